"""A fund's ambition, and the waterfall over its members (de Bakker 2010, chapter 4)."""

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.contracts.tranched.contract import Tranched
from xlpension.contracts.tranched.waterfall import tranche_values
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError
from xlpension.core.words import quoted
from xlpension.people.groups import Groups
from xlpension.people.members import Members
from xlpension.people.membership import Membership
from xlpension.valuation.provision import liabilities

_OWN_COLUMNS = ("group", "id", "age", "status", "ambition", "rights", "shock", "return")


def _ambitions(members: Members, contract: Tranched, membership: Membership) -> Floats:
    """[member, tranche]: the market value of pensions that rise by `ambition` every year."""
    nominal = contract.market.curve
    real = Curve(nominal.maturities, (1 + nominal.rates) / (1 + contract.fund.ambition) - 1)
    values = liabilities(members, real, membership.basis, membership.loadings)
    return values[:, None] * contract.tranches.split.at(members.age)


def _total(ambitions: Floats) -> float:
    if not (total := float(ambitions.sum())) > 0:
        raise InputError("The fund has no ambition to set its assets against.")
    return total


def ambition_ratio(assets: float, contract: Tranched, membership: Membership) -> dict[str, float]:
    """Equation 4.1, beside the nominal funding ratio and the share of the most senior tranche."""
    members = membership.everyone()
    ambitions = _ambitions(members, contract, membership)
    total = _total(ambitions)
    nominal = liabilities(
        members, contract.market.curve, membership.basis, membership.loadings
    ).sum()
    return {
        "ambition_ratio": assets / total,
        "ambition": total,
        "funding_ratio": assets / nominal,
        "nominal_value": nominal,
        "senior_share": ambitions[:, 0].sum() / total,
    }


def waterfall(
    assets: float,
    contract: Tranched,
    membership: Membership = Membership(),
    upside_strike: float | None = None,
    by: str = "age",
) -> Columns:
    """Each group's rights in each tranche, if the waterfall settles at these assets.

    The groups are the allocation's if it gives their ambitions, else the scheme's members.
    """
    split = contract.tranches.split
    for index, name in enumerate(split.tranches):
        if name in (*_OWN_COLUMNS, *split.tranches[:index]):
            raise InputError(
                f"The result has a column {quoted(name)} already: rename that tranche."
            )
    if split.ambitions is None:
        members = membership.everyone()
        groups = Groups.of(members, by, membership.retirement_age)
        labels, ambitions = groups.labels, groups.add_up(_ambitions(members, contract, membership))
    else:
        labels = {"group": np.array(split.groups)} if split.ages is None else {"age": split.ages}
        ambitions = split.ambitions[:, None] * split.shares
    ratio, sizes = assets / _total(ambitions), ambitions.sum(axis=0)
    rights = ambitions * tranche_values(ratio, sizes, upside_strike=upside_strike)
    before, after = ambitions.sum(axis=1), rights.sum(axis=1)
    return {
        **labels,
        "ambition": before,
        **dict(zip(split.tranches, rights.T, strict=True)),
        "rights": after,
        "shock": after - before,
        "return": (after - before) / np.where(before > 0, before, 1.0),
    }
