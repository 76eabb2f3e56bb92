"""Bond prices in CP2022: ln P(t, h) = phi(t, h) + Psi(h) · X(t) (appendix, equations 14 to 40).

Arrays by month have a row for term 0. A real bond pays the rise in euro-area prices.
"""

from typing import NamedTuple

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.core.kernels import inlined, kernel

MONTHS = 12
_PER_MONTH = 4  # steps of Runge-Kutta
RATE_STATE = 1


class Affine(NamedTuple):
    """The log price of a bond without any shift, by its term in months."""

    phi: Floats
    psi: Floats
    """[term, state]."""

    def logs(self, states: Floats) -> Floats:
        return self.phi + (self.psi * states).sum(axis=1)


def affine(reversion: Floats, mean: Floats, covariances: Floats, real: bool, years: int) -> Affine:
    """Solve the Riccati equations. The covariance of the five shocks is [0] + v [1]."""
    pull = (reversion * mean).sum(axis=1)
    found = _solved(reversion.copy(), pull, covariances.copy(), float(real), MONTHS * years)
    return Affine(found[:, 3], found[:, :3])


@inlined
def _slope(
    reversion: Floats, pull: Floats, covariances: Floats, real: float, at: Floats, slope: Floats
) -> None:
    """The derivative by term of `at`, which holds Psi and then phi."""
    exposure = (at[0], at[1], at[2], 0.0, real)
    fixed, by_variance = -real * covariances[0, 4, 4], -real * covariances[1, 4, 4]
    for row in range(5):
        for column in range(5):
            fixed += exposure[row] * covariances[0, row, column] * exposure[column]
            by_variance += exposure[row] * covariances[1, row, column] * exposure[column]
    slope[0], slope[1], slope[2], slope[3] = by_variance / 2, -1.0, real, fixed / 2
    for state in range(3):
        slope[3] += at[state] * pull[state]
        for other in range(3):
            slope[other] -= reversion[state, other] * at[state]


@kernel
def _solved(
    reversion: Floats, pull: Floats, covariances: Floats, real: float, months: int
) -> Floats:
    found, work = np.zeros((months + 1, 4)), np.zeros((4, 4))
    now, at, slope, change = work[0], work[1], work[2], work[3]
    step, ahead, weights = 1 / (MONTHS * _PER_MONTH), (0.0, 0.5, 0.5, 1.0), (1.0, 2.0, 2.0, 1.0)
    for tick in range(months * _PER_MONTH):
        for stage in range(4):
            for one in range(4):
                at[one] = now[one] + ahead[stage] * step * slope[one]
            _slope(reversion, pull, covariances, real, at, slope)
            for one in range(4):
                change[one] += weights[stage] * step / 6 * slope[one]
        for one in range(4):
            now[one] += change[one]
            found[tick // _PER_MONTH + 1, one], change[one] = now[one], 0.0
    return found


def _weights(bond: Affine) -> Floats:
    """What a month's shift adds to the log price of a bond that ends so many months after it."""
    on_rate = bond.psi[:, RATE_STATE]
    return -(on_rate[:-1] + on_rate[1:]) / (2 * MONTHS)


def fit(bond: Affine, states: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Return the monthly shift f that gives these log prices for the whole years from 0 on.

    DNB derives f from yearly forward rates, which its prices then miss by up to 9 basis points.
    So this solves for the forwards that go in, and returns those too. Each moves only later
    prices, so they are found a year at a time. Solving f itself by month would make it oscillate.
    Where `wanted` ends before the bond's terms do, the last forward goes on.
    """
    steps = -np.diff(bond.psi[:, RATE_STATE])
    return _fitted(bond.logs(states), steps, _weights(bond), np.array(wanted))


@kernel
def _fitted(own: Floats, steps: Floats, weights: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    shift, forwards = np.zeros(len(steps)), np.zeros(len(steps) // MONTHS)
    unit, effect = np.zeros(MONTHS), 0.0  # of a forward rate of 1, within its own year
    for month in range(MONTHS):
        rest = -1.0
        for earlier in range(month):
            rest -= steps[month - earlier] * unit[earlier]
        unit[month] = rest / steps[0]
        effect += weights[MONTHS - 1 - month] * unit[month]
    for year in range(len(forwards)):
        end = MONTHS * (year + 1)
        for month in range(end - MONTHS, end):
            rest = MONTHS * (own[month] - own[month + 1])
            for earlier in range(month):
                rest -= steps[month - earlier] * shift[earlier]
            shift[month] = rest / steps[0]
        if year + 1 < len(wanted):
            missing = wanted[year + 1] - own[end]
            for month in range(end):
                missing -= weights[end - 1 - month] * shift[month]
            forwards[year] = missing / effect
        else:
            forwards[year] = forwards[year - 1]
        for month in range(MONTHS):
            shift[end - MONTHS + month] += forwards[year] * unit[month]
    return shift, forwards


def levels(bond: Affine, shift: Floats, years: int, terms: int) -> Floats:
    """Return phi as [date, term], for whole years from 0 up to and with these."""
    ahead = np.lib.stride_tricks.sliding_window_view(shift, MONTHS * terms)[::MONTHS][: years + 1]
    weights, found = _weights(bond), np.zeros((years + 1, terms + 1))
    for term in range(1, terms + 1):
        months = MONTHS * term
        moved = np.einsum("dm,m->d", ahead[:, :months], weights[:months][::-1].copy())
        found[:, term] = bond.phi[months] + moved
    return found


def logs_today(bond: Affine, states: Floats, shift: Floats) -> Floats:
    """Return today's log prices with this shift, for every term in whole years."""
    years = len(shift) // MONTHS
    return levels(bond, shift, 0, years)[0] + (bond.psi[::MONTHS] * states).sum(axis=1)
