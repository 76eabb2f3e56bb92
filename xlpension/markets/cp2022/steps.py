"""CP2022's paths in monthly steps (appendix, equations 51 to 59), kept by whole years.

The variance takes the quadratic step of Andersen (2008), in a form without divisions. Equity and
prices feed back into nothing, so their monthly changes are added up by year. For the same reason
the fourth and fifth shock are drawn once a year, with the sum of their twelve variances: given the
variance's path, that has exactly the distribution of twelve draws.
"""

import math
from typing import NamedTuple

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.core.kernels import inlined, kernel
from xlpension.core.lanes import (
    LANES,
    Lanes,
    aligned,
    exp,
    filled,
    load,
    maximum,
    sqrt,
    store,
    store_pairs,
)
from xlpension.markets.cp2022.bonds import MONTHS
from xlpension.markets.cp2022.parameters import Parameters
from xlpension.markets.draws import BLOCK, PAIRS, Stream, fill_normal

_STEP = 1 / MONTHS
DRAWS = 3 * MONTHS + 2
"""For a pair of scenarios in a year: three for each month, and then the last two shocks."""
_Six = tuple[float, float, float, float, float, float]
_Seven = tuple[float, float, float, float, float, float, float]


class Step(NamedTuple):
    """A month under one measure. The shocks n1 to n5 are those of the appendix."""

    next_mean: tuple[float, float]
    """The next variance's mean is [0] + [1] v."""
    next_spread: tuple[float, float]
    """Half its variance is [0] + [1] v."""
    first_shock: tuple[float, float, float]
    """n1 is [0] + [1] v + [2] times the change in v."""
    slopes: tuple[float, float, float, float]
    """The variances of n2 to n5 are a month's length plus v times these."""
    rate: _Six
    inflation: _Six
    """The changes in r and pi load on 1, v, r, pi, n2 and n3, with n1 written out."""
    on_change: tuple[float, float]
    """They also load on the change in v."""
    equity: _Seven
    prices: _Seven
    """Besides r or pi, their log changes load on 1, v and n1 to n5."""
    redone: bool
    """Whether drifts and variances are taken halfway through a first pass."""


def step_of(parameters: Parameters, real_world: bool, redone: bool) -> Step:
    reversion, mean = parameters.reversion(real_world), parameters.mean(real_world)
    loadings, speed = parameters.loadings, reversion[0, 0]
    kept, omega = math.exp(-speed * _STEP), loadings[0, 0]
    spread = omega**2 * (1 - kept) / speed / 2
    first = np.array([-speed * mean[0] * _STEP, speed * _STEP, 1]) / omega

    def of_state(row: int) -> Floats:
        drift = np.array([(reversion[row] * mean).sum(), *-reversion[row]]) * _STEP
        drift[:2] += loadings[row, 0] * first[:2]
        return np.concatenate([drift, loadings[row, 1:3]])

    def of_index(row: int) -> Floats:
        drift = -parameters.covariances[:, row, row] / 2
        drift[0] += parameters.premiums[row - 3] * real_world
        return np.concatenate([drift * _STEP, loadings[row]])

    parts = (
        np.array([mean[0] * (1 - kept), kept]),
        np.array([mean[0] * (1 - kept) / 2, kept]) * spread,
        first,
        parameters.variances[1, 1:] * _STEP,
        *map(of_state, (1, 2)),
        loadings[1:3, 0] * first[2],
        *map(of_index, (3, 4)),
    )
    return Step(*(tuple(part.tolist()) for part in parts), redone)  # type: ignore[arg-type, call-arg]


def mean_price_rises(step: Step, states: Floats, years: int) -> Floats:
    """Return each year's exact mean of the log change in euro-area prices, without any shift.

    All drifts are linear in the states, so the means follow a step without its shocks.
    """
    month = np.eye(5)  # on 1, v, r, pi and log prices
    month[1, :2] = step.next_mean
    change = month[1] - np.eye(5)[1]
    for row, own, weight in zip((2, 3), (step.rate, step.inflation), step.on_change, strict=True):
        month[row] += np.array([*own[:4], 0]) + weight * change
    first = np.array([*step.first_shock[:2], 0, 0, 0]) + step.first_shock[2] * change
    month[4] += np.array([*step.prices[:2], 0, _STEP, 0]) + step.prices[2] * first
    year, means = np.linalg.matrix_power(month, MONTHS), [np.array([1, *states, 0])]
    for _ in range(years):
        means.append(year @ means[-1])
    return np.diff(np.array(means)[:, 4])


@inlined
def _scaled(slope: float, variance: Lanes, draw: Lanes) -> Lanes:
    if slope < 1e-30:  # DNB's third is, and roots take most of the time
        return math.sqrt(_STEP) * draw
    return sqrt(_STEP + slope * variance) * draw


@inlined
def _linear(on: _Six, v: Lanes, r: Lanes, pi: Lanes, second: Lanes, third: Lanes) -> Lanes:
    return on[0] + on[1] * v + on[4] * second + on[5] * third + on[2] * r + on[3] * pi


@inlined
def advance(
    step: Step, shift: Floats, draws: Floats, pair: int, sign: float, now: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    """Move the states in `now` on by as many months as `shift` has.

    Return the log changes of equity and of euro-area prices, and the integral of the short rate.
    """
    v, r, pi = load(now, 0, pair), load(now, 1, pair), load(now, 2, pair)
    all_v = all_r = all_pi = all_second = all_third = filled(0.0)
    months = len(shift)
    for month in range(months):
        z1, z2 = sign * load(draws, 3 * month, pair), sign * load(draws, 3 * month + 1, pair)
        z3 = sign * load(draws, 3 * month + 2, pair)
        mean = step.next_mean[0] + step.next_mean[1] * v
        fixed = sqrt(mean * mean - (step.next_spread[0] + step.next_spread[1] * v))
        rest = mean - fixed
        # Rounding can leave this square a hair below zero.
        next_v = maximum(fixed + z1 * (rest * z1 + 2 * sqrt(fixed * rest)), 0.0)
        change = next_v - v
        to_r, to_pi = step.on_change[0] * change - shift[month] * _STEP, step.on_change[1] * change
        at_v, at_r, at_pi = v, r, pi
        if step.redone:
            second, third = _scaled(step.slopes[0], v, z2), _scaled(step.slopes[1], v, z3)
            at_r = r + 0.5 * (to_r + _linear(step.rate, v, r, pi, second, third))
            at_pi = pi + 0.5 * (to_pi + _linear(step.inflation, v, r, pi, second, third))
            at_v = v + 0.5 * change
        second, third = _scaled(step.slopes[0], at_v, z2), _scaled(step.slopes[1], at_v, z3)
        r = r + to_r + _linear(step.rate, at_v, at_r, at_pi, second, third)
        pi = pi + to_pi + _linear(step.inflation, at_v, at_r, at_pi, second, third)
        v, all_v, all_r, all_pi = next_v, all_v + at_v, all_r + at_r, all_pi + at_pi
        all_second, all_third = all_second + second, all_third + third
    on = step.first_shock
    shocks = (
        months * on[0] + on[1] * all_v + on[2] * (v - load(now, 0, pair)),
        all_second,
        all_third,
        sign * sqrt(months * _STEP + step.slopes[2] * all_v) * load(draws, 3 * months, pair),
        sign * sqrt(months * _STEP + step.slopes[3] * all_v) * load(draws, 3 * months + 1, pair),
    )
    equity = _STEP * all_r + months * step.equity[0] + step.equity[1] * all_v
    prices = _STEP * all_pi + months * step.prices[0] + step.prices[1] * all_v
    for shock in range(5):
        equity += step.equity[2 + shock] * shocks[shock]
        prices += step.prices[2 + shock] * shocks[shock]
    store(v, now, 0, pair)
    store(r, now, 1, pair)
    store(pi, now, 2, pair)
    return equity, prices, _STEP * all_r


@kernel
def paths(
    step: Step, today: Floats, shift: Floats, added: Floats, one_year: Floats, stream: Stream
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return a block's `states`, `excess`, `inflation` and `likelihood`, as `Scenarios` has them.

    `shift` is [year, month], `added` is what each year adds to log prices, and `one_year` holds phi
    and Psi of the one-year bond by date. The likelihood is empty unless the step is redone.
    """
    years = len(added)
    states, excess = aligned((years + 1, 3, BLOCK)), aligned((years, BLOCK))
    inflation, likelihood = aligned((years, BLOCK)), aligned((years * step.redone, BLOCK))
    now, grown, draws = aligned((2, 3, PAIRS)), aligned((2, 3, LANES)), aligned((DRAWS, PAIRS))
    for state in range(3):
        for pair in range(0, PAIRS, LANES):
            start = filled(today[state])
            store(start, now, 0, state, pair)
            store(start, now, 1, state, pair)
            store_pairs(start, start, states, 0, state, 2 * pair)
    for year in range(years):
        fill_normal(stream, draws.reshape(-1))
        months, sides = shift[year], (now[0], now[1])
        for pair in range(0, PAIRS, LANES):
            for side in range(2):
                bond = filled(one_year[year, 0])
                for state in range(3):
                    bond += one_year[year, 1 + state] * load(now, side, state, pair)
                equity, prices, rate = advance(
                    step, months, draws, pair, 1.0 - 2 * side, sides[side]
                )
                store(exp(equity + bond), grown, side, 0)
                store(exp(prices + added[year]), grown, side, 1)
                if step.redone:
                    store(exp(-rate - bond), grown, side, 2)
            for state in range(3):
                one, other = load(now, 0, state, pair), load(now, 1, state, pair)
                store_pairs(one, other, states, year + 1, state, 2 * pair)
            store_pairs(load(grown, 0, 0), load(grown, 1, 0), excess, year, 2 * pair)
            store_pairs(load(grown, 0, 1), load(grown, 1, 1), inflation, year, 2 * pair)
            if step.redone:
                store_pairs(load(grown, 0, 2), load(grown, 1, 2), likelihood, year, 2 * pair)
    return states, excess, inflation, likelihood
