"""Members as the Wtp sees them: men and women alike, with their payments weighted by year."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.mortality import SEXES, UNISEX
from xlpension.basis.payments import Annuities
from xlpension.core.arrays import Floats
from xlpension.people.members import Members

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
