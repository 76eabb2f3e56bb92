"""What the FTK allows and demands at a year's end: indexation and cuts, in lanes."""

from typing import NamedTuple

from xlpension.contracts.fund import EXHAUSTED
from xlpension.core.arrays import Floats, Mask
from xlpension.core.kernels import inlined
from xlpension.core.lanes import (
    Lanes,
    any_of,
    filled,
    load,
    maximum,
    minimum,
    where,
)

LATEST_WEIGHT = 13 / 24
"""Of the last of twelve month-end ratios that lie on a line from the year before's."""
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
    plan_return: float
    """What a recovery plan expects of the assets in `equity`, net of costs."""
    plan_costs: float
    """What it takes off the return of all assets, beside the rate on those in bonds."""
    plan_indexes: bool
    threshold: float
    catch_up_share: float
    vev: float
    recovery_years: int
    mvev: float
    mvev_observations: float
    bridging_floor: float
    bridging_target: float
    bridging_threshold: float
    spreads_bridging: bool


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


@inlined
def _catch_up(rules: Rules, policy: Lanes, full: Lanes, regular: Lanes, backlog: Lanes) -> Lanes:
    spare = policy - maximum(rules.threshold + full, rules.vev)
    short = maximum((1 + backlog) / (1 + regular) - 1, 0.0)
    return minimum(rules.catch_up_share * maximum(spare, 0.0) / (1 + regular), short)


@inlined
def indexation(
    rules: Rules, policy: Lanes, share: Lanes, full: Lanes, prices: Lanes, backlog: Lanes
) -> tuple[Lanes, Lanes]:
    """Regular and catch-up indexation. `full` is what all future indexation costs, over the
    liabilities, and `backlog` what rights are short of full indexation, this year's included."""
    regular = share * maximum(prices - 1, 0.0)
    return regular, _catch_up(rules, policy, full, regular, backlog)


@inlined
def bridging_indexation(
    rules: Rules, ratio: Lanes, policy: Lanes, full: Lanes, prices: Lanes, backlog: Lanes
) -> tuple[Lanes, Lanes]:
    """Regular and catch-up indexation under a bridging plan. Catch-up keeps its usual test."""
    room = maximum(ratio / max(rules.bridging_threshold, rules.bridging_target) - 1, 0.0)
    room = where(policy >= rules.bridging_threshold, room, 0.0)
    regular = minimum(maximum(prices - 1, 0.0), room)
    catch_up = _catch_up(rules, policy, full, regular, backlog)
    return regular, minimum(catch_up, (1 + room) / (1 + regular) - 1)


@inlined
def bridging_cut(rules: Rules, left: int, ratio: Lanes, outlook: Outlook) -> Lanes:
    """The factor on all rights, with so many years of the transition FTK left."""
    kept, critical = (1 + outlook.change) / outlook.growth, filled(rules.bridging_target)
    for _ in range(left):
        critical = critical * kept - outlook.net
    factor = minimum(ratio / rules.bridging_floor, 1.0)
    floored, parts = maximum(ratio, rules.bridging_floor), left + 1 if rules.spreads_bridging else 1
    return factor * where(floored < critical, 1 + (floored / critical - 1) / parts, 1.0)


@inlined
def _critical_ratio(rules: Rules, full: Lanes, outlook: Outlook) -> Lanes:
    """The ratio from which the expected policy ratio just reaches required own funds in time.

    It steps back year by year. Expected indexation rises in a line from the threshold to `full`.
    """
    # From a ratio F, the year ends at a F + b before indexation, with a policy ratio of c F + d.
    a = outlook.growth / (1 + outlook.change)
    b = a * outlook.net
    c, d = LATEST_WEIGHT * a + (1 - LATEST_WEIGHT), LATEST_WEIGHT * b
    ratio = (rules.vev - d) / c
    inflation = max(rules.inflation, 0.0) if rules.plan_indexes else 0.0
    threshold, slope = min(rules.threshold, 1e6), inflation / maximum(full, 1e-6)
    for _ in range(rules.recovery_years - 1):
        partly = (ratio * (1 + slope * (d - threshold)) - b) / maximum(a - ratio * slope * c, 1e-6)
        ratio = minimum(maximum(partly, (ratio - b) / a), (ratio * (1 + inflation) - b) / a)
    return ratio


@inlined
def recovery_factor(
    rules: Rules, ratio: Lanes, policy: Lanes, full: Lanes, outlook: Outlook
) -> Lanes:
    if rules.recovery_years == 0 or not any_of(policy < rules.vev):
        return filled(1.0)
    critical = _critical_ratio(rules, full, outlook)
    short = (policy < rules.vev) & (ratio < critical) & (critical > 0)
    return where(short, 1 + (maximum(ratio, 0.0) / critical - 1) / rules.recovery_years, 1.0)


@inlined
def below_mvev(rules: Rules, ratio: Lanes) -> Mask:
    return ratio < rules.mvev - _NEGLIGIBLE


@inlined
def cut_to_mvev(rules: Rules, ratio: Lanes, years_below: Lanes) -> Lanes:
    due = (years_below >= rules.mvev_observations) & below_mvev(rules, ratio)
    return where(due, 1 - maximum(ratio / rules.mvev, EXHAUSTED), 0.0)
