"""The analysis of the result: why the provision and the own funds changed over a period."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Columns
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import EUROS, Number, Tabular, Text
from xlpension.core.record import notice, taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.operations.mutations import Granted, Mutations
from xlpension.operations.provisions import Provisions
from xlpension.people import entitlements as kinds
from xlpension.people.members import Members
from xlpension.valuation.premium import yearly_costs_setting

STEPS = (
    "opening",
    "interest",
    "payments",
    "accrual",
    "indexation",
    "curve",
    "assumptions",
    "mortality",
    "retirements",
    "disability",
    "entries",
    "transfers",
    "partners",
    "costs",
    "other",
    "closing",
)
_SIGNED = Number(-EUROS.high, EUROS.high, "euros")


@dataclass(frozen=True)
class Closing(SettingsGroup):
    """The fund at the end of the period."""

    closing_members: Members | None = setting(
        None,
        Tabular(Members, "a table of members", at_closing=True),
        "deelnemers_ultimo",
        "These are the members at the end of the period, with the same ids as at its start.",
    )
    closing_basis: str | None = setting(
        None,
        Text(),
        "grondslagen_ultimo",
        "These assumptions differ at the end of the period, as in "
        "mortality=AG2026.xlsx|cost_loading=3%.",
    )


@dataclass(frozen=True)
class Ledger(SettingsGroup):
    """The period's figures from the fund's books, in euros."""

    closing_assets: float | None = setting(
        None,
        EUROS,
        "vermogen_ultimo",
        "The fund holds this much at the end of the period, in euros. Default: what follows from "
        "assets, investment_result and the cash flows.",
    )
    investment_result: float | None = setting(
        None,
        _SIGNED,
        "beleggingsresultaat",
        "The investments earned this much over the period, in euros and after their costs. "
        "Default: what closing_assets and the cash flows leave.",
    )
    premium_income: float = setting(
        0.0, EUROS, "premiebaten", "The fund received this much premium in the period, in euros."
    )
    benefits_paid: float | None = setting(
        None,
        EUROS,
        "uitkeringen",
        "The fund paid this much in pensions over the period, in euros. Default: as expected.",
    )
    costs_paid: float | None = setting(
        None,
        EUROS,
        "uitvoeringskosten",
        "Running the fund cost this much over the period, in euros. Default: what the provision "
        "released and the premium held for that.",
    )
    transfer_balance: float = setting(
        0.0,
        _SIGNED,
        "saldo_overdrachten",
        "Transfers and commutations brought in this much over the period, in euros; it is "
        "negative if more went out.",
    )
    yearly_costs: float = yearly_costs_setting()


def _aged(opening: Provisions, months: int) -> Provisions:
    """Return the opening members a period older, on the forward curve. Nobody has died."""
    members, lives, years = opening.members, opening.basis.lives, months / 12
    # A period table is renewed each year, and that is a change of assumptions.
    basis = dataclasses.replace(opening.basis, lives=lives if lives.period else lives.later(months))
    beyond = members.partner_age + years >= lives.table.last_age + 1
    older = dataclasses.replace(
        members,
        age=members.age + years * (opening.survival(years) > 0),
        partner_age=members.partner_age + years * ~beyond,
    )
    return Provisions(older, opening.curve.rolled(years), basis, opening.loadings)


def provision_steps(
    opening: Provisions, closing: Provisions, months: int, granted: Granted = Granted()
) -> dict[str, float]:
    """Return the provision at both ends, and each of STEPS in between, in euros.

    The people's own changes are valued at the end of the period, on the opening basis and the
    rolled opening curve. The curve, and then the assumptions, are changed on the closing members.
    """
    years, count, payments = months / 12, opening.members.count, opening.basis.payments
    if payments.timing != "continuous" and payments.frequency * months % 12:
        notice(
            "payments and period",
            "The period ends between two payment dates, and a valuation counts those from its own "
            "date. The step other holds that shift; frequency 12 avoids it.",
        )
    as_paid = dataclasses.replace(
        payments, fractional=payments.fractional.replace("woolhouse", "udd")
    )
    due, due_today = dataclasses.replace(
        opening, basis=dataclasses.replace(opening.basis, payments=as_paid)
    ).by_kind(
        lambda paid: paid.values_within(Curve.of(0.0), years),
        lambda paid: paid.values_within(opening.curve, years),
    )
    expected = (opening.values - due_today) / float(opening.curve.discount(years))
    aged = _aged(opening, months)
    actual = dataclasses.replace(aged, members=closing.members)
    steps = Mutations(opening, aged, actual, years).changes(granted)

    # On one life the expectation is also the survivor's new value times the chance to survive,
    # unless the payment dates shift. They do when a yearly pension starts between two valuations.
    latent = [kinds.PARTNER, kinds.EX_PARTNER]
    shift = (
        np.delete(opening.survival(years) * aged.values - expected, latent, 0).sum(axis=0) * count
    )
    steps["mortality"] += (aged.values - expected).sum(axis=0) @ count - shift.sum()
    steps["retirements"] += shift[np.unique(opening.starting_within(years))].sum()

    start, paid = opening.values.sum(axis=0) @ count, due.sum(axis=0) @ count
    rolled = actual.values.sum(axis=0) @ closing.members.count
    on_new_curve = dataclasses.replace(actual, curve=closing.curve)
    same_basis = (closing.basis, closing.loadings) == (aged.basis, aged.loadings)
    end = (on_new_curve if same_basis else closing).provision
    pensions = paid / (1 + opening.loadings.cost_loading)
    steps |= {
        "interest": expected.sum(axis=0) @ count - start + paid,
        "payments": -pensions,
        "costs": pensions - paid,
        "curve": on_new_curve.provision - rolled,
        "assumptions": end - on_new_curve.provision,
        "other": 0.0,
    }
    steps |= {"opening": start, "other": end - start - sum(steps.values()), "closing": end}
    noise = 1e-12 * max(start, end)
    return {name: float(steps[name]) if abs(steps[name]) > noise else 0.0 for name in STEPS}


def _asset_steps(
    provision: dict[str, float], assets: float, ledger: Ledger, years: float
) -> dict[str, float]:
    in_premium, benefits, costs = (
        ledger.yearly_costs * years,
        ledger.benefits_paid,
        ledger.costs_paid,
    )
    benefits = taken("benefits_paid", -provision["payments"]) if benefits is None else benefits
    costs = taken("costs_paid", in_premium - provision["costs"]) if costs is None else costs
    flows = {
        "payments": -benefits,
        "accrual": ledger.premium_income - in_premium,
        "transfers": ledger.transfer_balance,
        "costs": in_premium - costs,
    }
    known, earned, end = (
        assets + sum(flows.values()),
        ledger.investment_result,
        ledger.closing_assets,
    )
    if earned is None:
        assert end is not None
        earned = taken("investment_result", end - known)
    end = taken("closing_assets", known + earned) if end is None else end
    steps = {"opening": assets, "interest": earned, "other": end - known - earned, "closing": end}
    return dict.fromkeys(STEPS, 0.0) | flows | steps


def result_table(
    provision: dict[str, float], months: int, assets: float | None, ledger: Ledger = Ledger()
) -> Columns:
    """Return the columns of PENSION_RESULT. `assets` are those at the start, in euros.

    A step's change in the funding ratio is what it does after all the steps above it.
    """
    owed = np.array(list(provision.values()))
    table: Columns = {"step": np.array(STEPS), "provision": owed}
    if ledger.closing_assets is None and ledger.investment_result is None:
        if assets is not None:
            notice("provision only", "Own funds also need closing_assets or investment_result.")
        return table
    if assets is None:
        raise InputError("The result in own funds needs the setting assets: those at the start.")
    if owed[0] <= 0 or owed[-1] <= 0:
        raise RangeError("A funding ratio needs a provision above zero at both ends.")
    held = np.array(list(_asset_steps(provision, assets, ledger, months / 12).values()))
    ratios = np.cumsum(held[:-1]) / np.cumsum(owed[:-1])
    return table | {
        "assets": held,
        "own_funds": held - owed,
        "funding_ratio": np.append(np.diff(ratios, prepend=0), held[-1] / owed[-1]),
    }
