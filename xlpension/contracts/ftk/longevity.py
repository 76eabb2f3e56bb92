"""Longevity risk under the FTK: the cohorts' own factors, added up to those of the whole fund."""

from typing import NamedTuple

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.contracts.survival import Survival, factor
from xlpension.core.arrays import Floats, for_kernel
from xlpension.core.kernels import inlined
from xlpension.core.lanes import Lanes, filled, load, store, where
from xlpension.people.cohorts import Cohorts

_USUAL, _FOUND, _NEW_USUAL, _NEW_FOUND = range(4)
"""The rights held, in the best estimate and in the scenario; then this date's accrual in both."""


class Shares(NamedTuple):
    """What weighs the cohorts' factors."""

    sizes: Floats
    """[date, pot, NOW or LATER]: the expected payment, and the value of later ones on today's
    forward rates. It is empty without longevity risk."""
    accrual: Floats
    """[date, cohort]."""

    @classmethod
    def of(cls, cohorts: Cohorts, curve: Curve) -> "Shares":
        accrual = for_kernel(cohorts.accrual.T)
        if cohorts.sensitivities is None:
            return cls(for_kernel(np.zeros((0, 0, 2))), accrual)
        payments, dates = np.concatenate([cohorts.pensions, cohorts.unit]).T, cohorts.years + 1
        discount = curve.discount(np.arange(len(payments)))[:, None]
        later = np.cumsum((payments * discount)[:0:-1], axis=0)[::-1] / discount[:-1]
        return cls(for_kernel(np.stack([payments[:dates], later[:dates]], axis=2)), accrual)


@inlined
def add_up(
    survival: Survival, shares: Shares, held: Floats, date: int, first: int, sums: Floats
) -> None:
    """Fill `sums`: [NOW or LATER, one of the four above]. `held` is what cohorts have accrued."""
    count = len(held)
    for which in range(2):
        usual = found = new_usual = new_found = filled(0.0)
        for pot in range(2 * count):
            size = shares.sizes[date, pot, which]
            if size > 0:
                own = size * factor(survival, date, pot, which, first)
                rights = filled(1.0) if pot < count else load(held, pot - count)
                accrual = 0.0 if pot < count else shares.accrual[date, pot - count]
                usual, found = usual + rights * size, found + rights * own
                new_usual, new_found = new_usual + accrual * size, new_found + accrual * own
        store(usual, sums, which, _USUAL)
        store(found, sums, which, _FOUND)
        store(new_usual, sums, which, _NEW_USUAL)
        store(new_found, sums, which, _NEW_FOUND)


@inlined
def fund_factor(sums: Floats, which: int, held: float, bought: Lanes | float) -> Lanes:
    """The factor on `held` times the rights held, together with `bought` times the accrual."""
    usual = held * load(sums, which, _USUAL) + bought * load(sums, which, _NEW_USUAL)
    found = held * load(sums, which, _FOUND) + bought * load(sums, which, _NEW_FOUND)
    return where(usual > 0, found / usual, 1.0)


@inlined
def accrue(shares: Shares, held: Floats, date: int, bought: Lanes) -> None:
    for cohort in range(len(held)):
        if shares.accrual[date, cohort] != 0:
            store(load(held, cohort) + shares.accrual[date, cohort] * bought, held, cohort)
