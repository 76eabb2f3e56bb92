"""What the FTK allows and demands at a year's end: indexation and cuts, in lanes."""

from typing import NamedTuple

import numpy as np

from xlpension.contracts.fund import EXHAUSTED
from xlpension.core.arrays import Floats, Mask
from xlpension.core.kernels import inlined, kernel
from xlpension.core.lanes import (
    LANES,
    Lanes,
    aligned,
    any_of,
    filled,
    load,
    maximum,
    minimum,
    store,
    where,
)

_NEWTON_STEPS = 20
_SETTLED = 1e-6  # a step this small leaves an error of about its square
_NEGLIGIBLE = 1e-12


class Rules(NamedTuple):
    """The settings as numbers. A rule that is off has a zero or an infinite threshold."""

    equity: float
    hedge: float
    investment_costs: float
    inflation: float
    expected_return: float
    threshold: float
    catch_up_share: float
    vev: float
    recovery_years: int
    mvev: float
    mvev_observations: float
    bridging_floor: float
    bridging_target: float
    bridging_threshold: float


class Outlook(NamedTuple):
    """A year as a recovery plan expects it, over the liabilities."""

    growth: Lanes
    net: Lanes
    """Contributions less benefits."""
    change: Lanes
    """Accrual less benefits."""


@inlined
def _discounted(due: Floats, factor: Lanes) -> tuple[Lanes, Lanes]:
    """The sum of payment h times factor to the power h, and its slope in the factor."""
    total = slope = filled(0.0)
    for term in range(len(due) - 1, -1, -1):
        total, slope = total * factor + load(due, term), slope * factor + total
    return total, slope


@inlined
def future_proof(rules: Rules, due: Floats, room: Lanes) -> tuple[Lanes, Lanes]:
    """The share of inflation that `room` can pay for every year, and the cost of all of it."""
    flat = 1 / (1 + rules.expected_return)
    bare = indexed = filled(0.0)
    for term in range(len(due) - 1, -1, -1):
        payment = load(due, term)
        bare, indexed = bare * flat + payment, indexed * (flat * (1 + rules.inflation)) + payment
    full, aim = indexed - bare, bare + room
    partly = moving = (room > 0) & (room < full)

    # Newton's method on the logarithm of the sum, which is nearly a line.
    guess = flat * (1 + rules.inflation * (room / full * (2 * bare + full) / (2 * bare + room)))
    guess = where(partly, guess, flat)
    for _ in range(_NEWTON_STEPS):
        if not any_of(moving):
            break
        total, slope = _discounted(due, guess)
        step = where(moving, 2 * (total - aim) / (total + aim) * total / slope, 0.0)
        guess, moving = guess - step, maximum(step, -step) >= _SETTLED
    return where(partly, (guess / flat - 1) / rules.inflation, where(room > 0, 1.0, 0.0)), full


@kernel
def future_proof_of(rules: Rules, payments: Floats, room: Floats) -> Floats:
    """Those two as rows, for one fund's payments."""
    due, found = aligned((len(payments), LANES)), np.empty((2, len(room)))
    for term in range(len(payments)):
        store(payments[term], due, term)
    for first in range(0, len(room), LANES):
        share, full = future_proof(rules, due, load(room, first))
        store(share, found, 0, first)
        store(full, found, 1, first)
    return found


@inlined
def indexation(
    rules: Rules, policy: Lanes, share: Lanes, full: Lanes, prices: Lanes, backlog: Lanes
) -> tuple[Lanes, Lanes]:
    """Regular and catch-up indexation. `full` is what all future indexation costs, over the
    liabilities, and `backlog` what rights are short of full indexation, this year's included."""
    regular = share * maximum(prices - 1, 0.0)
    spare = policy - maximum(rules.threshold + full, rules.vev)
    short = maximum((1 + backlog) / (1 + regular) - 1, 0.0)
    return regular, minimum(rules.catch_up_share * maximum(spare, 0.0) / (1 + regular), short)


@inlined
def bridging_indexation(rules: Rules, policy: Lanes, ratio: Lanes, prices: Lanes) -> Lanes:
    room = ratio / max(rules.bridging_threshold, rules.bridging_target) - 1
    return where(policy >= rules.bridging_threshold, maximum(minimum(prices - 1, room), 0.0), 0.0)


@inlined
def _critical_ratio(aim: float, years: int, outlook: Outlook) -> Lanes:
    """The ratio from which the expected path reaches `aim` in so many years."""
    kept, ratio = (1 + outlook.change) / outlook.growth, filled(aim)
    for _ in range(years):
        ratio = ratio * kept - outlook.net
    return ratio


@inlined
def bridging_factor(
    rules: Rules, left: int, ratio: Lanes, policy: Lanes, prices: Lanes, outlook: Outlook
) -> Lanes:
    """On all rights, with so many years of the transition FTK left."""
    critical = _critical_ratio(rules.bridging_target, left, outlook)
    factor = minimum(ratio / rules.bridging_floor, 1.0)
    floored = ratio / factor
    factor *= where(floored < critical, 1 + (floored / critical - 1) / (left + 1), 1.0)
    return where(factor == 1, 1 + bridging_indexation(rules, policy, ratio, prices), factor)


@inlined
def recovery_factor(rules: Rules, ratio: Lanes, policy: Lanes, outlook: Outlook) -> Lanes:
    if rules.recovery_years == 0:
        return filled(1.0)
    critical = _critical_ratio(rules.vev, rules.recovery_years, outlook)
    short = (policy < rules.vev) & (ratio < critical) & (critical > 0)
    return where(short, 1 + (maximum(ratio, 0.0) / critical - 1) / rules.recovery_years, 1.0)


@inlined
def below_mvev(rules: Rules, ratio: Lanes) -> Mask:
    return ratio < rules.mvev - _NEGLIGIBLE


@inlined
def cut_to_mvev(rules: Rules, ratio: Lanes, years_below: Lanes) -> Lanes:
    due = (years_below >= rules.mvev_observations) & below_mvev(rules, ratio)
    return where(due, 1 - maximum(ratio / rules.mvev, EXHAUSTED), 0.0)
