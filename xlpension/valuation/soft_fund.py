"""A closed fund of soft rights: its value, who pays for a wrong curve, and its equity share."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from xlpension.contracts.soft.contract import SoftRights
from xlpension.core.arrays import Columns, Floats, rows
from xlpension.core.errors import InputError
from xlpension.core.kinds import WHOLE_AGE
from xlpension.people.claims import claim_values, claims_of
from xlpension.people.groups import Groups
from xlpension.people.members import Members, members_from
from xlpension.people.membership import Membership
from xlpension.valuation.provision import cash_flows

WRONG_CURVES = ("risk_free", "expected_return")
_EMPTY = "The fund has no accrued pensions to value."


def fund_members(membership: Membership, fund: str | None) -> Members:
    """The fund's own members, or stylised ones: a green fund's work and a gray fund's draw."""
    members = membership.everyone()
    if membership.members is not None:
        return members
    kept = members.count * members.pension > 0
    if fund == "green":
        kept &= members.age <= membership.retirement_age
    elif fund == "gray":
        kept &= members.age >= membership.retirement_age
    if not kept.any():
        raise InputError(_EMPTY)
    return members_from(members.age[kept], members.pension[kept], count=members.count[kept])


def _values(members: Members, contract: SoftRights, membership: Membership) -> dict[str, Floats]:
    """Each member's rights on the market-consistent curve and on the two wrong ones."""
    curves = {
        "value": contract.curve,
        "risk_free": dataclasses.replace(contract.curve, premium=0.0),
        "expected_return": dataclasses.replace(contract.curve, smoothed=False),
    }
    claims = claims_of(members, membership.basis, membership.loadings)
    values = {
        name: claim_values(claims, curve.as_curve, len(members)).sum(axis=0)
        for name, curve in curves.items()
    }
    if not values["value"].sum() > 0:
        raise InputError(_EMPTY)
    return values


def soft_funding(
    assets: float | None, contract: SoftRights, membership: Membership
) -> dict[str, float]:
    """The fund's value and funding ratio on each curve. Without `assets`, it is fully funded."""
    members = fund_members(membership, contract.fund.fund)
    totals = {
        name: float(one.sum()) for name, one in _values(members, contract, membership).items()
    }
    assets = totals["value"] if assets is None else assets
    figures = {"assets": assets, "value": totals["value"]}
    figures["funding_ratio"] = assets / totals["value"]
    for name in WRONG_CURVES:
        figures |= {f"{name}_value": totals[name], f"{name}_funding_ratio": assets / totals[name]}
    return figures | {"equity_share": float(run_off(contract, membership)["equity_share"][0])}


def soft_transfers(
    assets: float | None, contract: SoftRights, membership: Membership, by: str = "age"
) -> Columns:
    """What each group gains if rights are adjusted until a wrong curve shows 100%.

    The group then owns the assets in proportion to its value on that curve.
    """
    members = fund_members(membership, contract.fund.fund)
    groups = Groups.of(members, by, membership.retirement_age)
    values = {
        name: groups.add_up(one) for name, one in _values(members, contract, membership).items()
    }
    total = values["value"].sum() if assets is None else assets
    owned = {name: total * one / one.sum() for name, one in values.items()}
    fair = owned["value"]
    table = {**groups.labels, "value": values["value"], "assets": fair}
    for name in WRONG_CURVES:
        gain = owned[name] - fair
        table[f"{name}_value"], table[f"{name}_transfer"] = values[name], gain
        table[f"{name}_gain"] = gain / np.where(fair > 0, fair, 1.0)
    return table


def _exposure(payments: Floats, contract: SoftRights, year: Floats) -> tuple[Floats, Floats]:
    """Equation 3, just after each year's payment: the value still owed, and ω.

    Give one stream of payments and any years, or a row per stream and one year.
    """
    curve, start = contract.curve, year[:, None]
    due = np.arange(payments.shape[-1] + 0.0)
    horizon = np.maximum(due - start, 0)
    risk_free = curve.risk_free.log_discount(start + horizon) - curve.risk_free.log_discount(start)
    values = payments * np.exp(risk_free + curve.log_price(horizon, start)) * (horizon > 0)
    owed = values.sum(axis=1)
    exposed = (values * contract.rules.shares(horizon)).sum(axis=1)
    return owed, exposed / np.where(owed > 0, owed, 1.0)


def run_off(contract: SoftRights, membership: Membership) -> Columns:
    """The closed fund by year, until its last payment, with every return as expected."""
    members = fund_members(membership, contract.fund.fund)
    payments = cash_flows(members, membership.basis, membership.loadings)["payments"]
    if not payments.any():
        raise InputError(_EMPTY)
    year = np.arange(len(payments) + 0.0)
    owed, exposure = _exposure(payments, contract, year)
    return {
        "year": year,
        "payments": payments,
        "value": owed,
        "exposure": exposure,
        "equity_share": contract.fund.equity * exposure,
    }


def equity_share(age: ArrayLike, contract: SoftRights, membership: Membership) -> Floats:
    """What a fund with one member of each of these whole ages must hold in equity today."""
    (age,) = rows(age)
    WHOLE_AGE.check_rows("age", age)
    pensions = membership.pensions_at(age)
    flows, years = [], pensions.years
    for person in pensions.people:
        one = dataclasses.replace(pensions, people=person[None, :], group=np.zeros(1, np.int64))
        flows.append(one.cash_flows(np.ones(1), 1, years)[0])
    _, exposure = _exposure(np.array(flows), contract, np.zeros(1))
    return contract.fund.equity * exposure[pensions.group]
