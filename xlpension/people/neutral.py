"""Members as the Wtp sees them: men and women alike, with their payments weighted by year."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.mortality import SEXES, UNISEX
from xlpension.basis.payments import Annuities, Basis
from xlpension.core.arrays import Floats
from xlpension.people.claims import Loadings, claims_of
from xlpension.people.entitlements import ORPHAN, ORPHANS_END_AGE, Entitlements
from xlpension.people.members import ORPHANED, Members

Weights = Callable[[Floats, Floats], Floats]
"""From whole years ahead (a row) and years to retirement (a column) to each payment's weight."""

_GROUPS_AT_ONCE = 32_768


def sex_neutral(members: Members) -> Members:
    """Regeling Pensioenwet, article 21(3): neither a member's sex nor the setting plays a part."""
    unisex = np.full(len(members), SEXES.index(UNISEX), np.int8)
    # Under the Wtp, capital alone is enough.
    return dataclasses.replace(members, sex=unisex, partner_sex=None, has_pensions=True)


def in_full(year: Floats, start: Floats) -> Floats:
    return np.ones(len(year))


def falling(fixed_decrease: float) -> Weights:
    """The pension that a projection return above the curve buys, without any excess return."""
    return lambda year, start: (1 - fixed_decrease) ** np.maximum(year - np.floor(start), 0)


def weighted_values(
    annuities: Annuities, curve: Curve, weights: Sequence[Weights], years: int
) -> Floats:
    """The annuities' values, a row for each of the weights, which are level from `years` on."""
    values, ahead = np.empty((len(weights), len(annuities.people))), np.arange(years + 0.0)
    for first in range(0, len(annuities.people), _GROUPS_AT_ONCE):
        piece = slice(first, first + _GROUPS_AT_ONCE)
        some = dataclasses.replace(annuities, people=annuities.people[piece])
        by_year = some.values_by_year(curve, years)
        for row, weight in enumerate(weights):
            values[row, piece] = (by_year * weight(ahead, some.people[:, 1:2])).sum(axis=1)
    return values.take(annuities.group, axis=1)


def pattern_of(people: Members) -> Members:
    """Return these people sex-neutral, with a pension of 1 for those who have a capital alone."""
    given = people.own_pensions() + people.other_pensions() > 0
    orphans = ~given & (people.status == ORPHANED) & (people.age < ORPHANS_END_AGE)
    further = people.further
    if len(rows := np.flatnonzero(orphans)):
        open_ended = np.full((2, len(rows)), np.nan)
        own = rows, np.full(len(rows), ORPHAN, np.int8), np.ones(len(rows)), *open_ended, rows
        parts: Any = [own] if further is None else [dataclasses.astuple(further), own]
        further = Entitlements(*map(np.concatenate, zip(*parts, strict=True)))
    return dataclasses.replace(
        sex_neutral(people),
        pension=np.where(given | orphans, people.pension, 1.0),
        partner_pension=people.partner_pension * given,
        further=further,
    )


def pension_values(
    pattern: Members,
    basis: Basis,
    curves: list[Curve],
    decrease: float,
    loadings: Loadings = Loadings(),
) -> Floats:
    """Return [curve, row]: the value of each row's expected pensions."""
    values = np.zeros((len(curves), len(pattern)))
    for claim in claims_of(pattern, basis, loadings):
        years = claim.annuities.years + 1 if decrease else 1
        for row, curve in enumerate(curves):
            (unit,) = weighted_values(claim.annuities, curve, [falling(decrease)], years)
            values[row] += claim.by_member(unit, len(pattern))
    return values
