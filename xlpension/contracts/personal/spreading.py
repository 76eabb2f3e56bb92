"""How smoothing turns shocks into the price of the payment due now, for one set of lanes.

`prices[k]` is the price of 1 paid k years on; the last, k = N, covers all later payments. The
*factor* is the price of all payments, with their adjustments to come, over the one due now.

The growth-rate rule keeps the *history* of its last N yearly adjustments, each as 1 + x. The
linear rule keeps the *level* of each of the N + 1 payments.
"""

from xlpension.core.arrays import Floats
from xlpension.core.kernels import inlined
from xlpension.core.lanes import Lanes, filled, load, maximum, store

EMPTY = 1e-9
"""The floor under a capital, a return factor and an adjustment: none can go negative."""


@inlined
def adjust_history(history: Floats, newest: int, adjustment: Lanes, prices: Floats) -> Lanes:
    """Record an adjustment, and give the factor.

    This is equation 7.1 by Horner's rule: the step to payment k + 1 holds the last N - k of them.
    """
    reach = len(prices) - 1
    store(maximum(1 + adjustment, EMPTY), history, newest)
    step, factor = filled(1.0), filled(prices[reach])
    for back in range(reach):
        step *= load(history, newest - back)
        factor = prices[reach - 1 - back] + step * factor
    return factor


@inlined
def dilute_history(history: Floats, newest: int, added: Lanes, levels: Floats) -> None:
    """Add a level amount, over the payment due now, to every payment; restate the history.

    `levels` is room for N + 1 rows.
    """
    reach, step, later = len(levels) - 1, filled(1.0), filled(1.0)
    store(1.0, levels, 0)
    for back in range(reach):
        step *= load(history, newest - back)
        store(step, levels, reach - back)
    for k in range(reach):
        store(load(levels, k) * load(levels, k + 1), levels, k + 1)
    for back in range(reach):
        step = (load(levels, reach - back) + added) / (load(levels, reach - back - 1) + added)
        store(step / later, history, newest - back)
        later = step


@inlined
def own_duration(levels: Floats, prices: Floats) -> Lanes:
    """Next year's N-duration, with the adjustments that are still to come."""
    duration = cost = filled(0.0)
    for k in range(len(levels)):
        horizon = min(k + 1, len(levels) - 1)
        worth = prices[k] * load(levels, horizon)
        cost, duration = cost + worth, duration + horizon * worth
    return duration / cost


@inlined
def adjust_levels(levels: Floats, adjustment: Lanes, prices: Floats) -> Lanes:
    """Move them a year on after a linear adjustment, over the payment then due; give the factor."""
    reach, factor = len(levels) - 1, filled(0.0)
    scale = 1 / (load(levels, 1) * maximum(1 + adjustment, EMPTY))
    for k in range(reach + 1):
        horizon = min(k + 1, reach)
        level = load(levels, horizon) * scale * maximum(1 + horizon * adjustment, EMPTY)
        store(level, levels, k)
        factor += prices[k] * level
    return factor
