"""The nFTK's rules, year by year, on blocks of scenarios.

The rules are functions of lanes. `project` follows one set of lanes through all years, so their
state never leaves the processor's registers and first cache.
"""

from typing import NamedTuple

import numpy as np

from xlpension.contracts.fund import EXHAUSTED, year_end_ratio
from xlpension.core.arrays import Floats
from xlpension.core.kernels import inlined, kernel
from xlpension.core.lanes import (
    AHEAD,
    LANES,
    Lanes,
    clip,
    filled,
    load,
    maximum,
    minimum,
    prefetch,
    store,
    where,
    zeros,
)

OPTIONS = ("indexation", "catch_up", "bonus", "recovery_cut", "mvev_cut")
_NEGLIGIBLE = 1e-12  # keeps a fund that sits exactly at the MVEV from counting as below it
MAX_CUT_YEARS = 10
_STRETCH = MAX_CUT_YEARS // 2
_LANE = np.arange(float(LANES))


class Rules(NamedTuple):
    """The settings as numbers. A rule that is off has a zero rate or an infinite threshold."""

    opening_ratio: float
    equity: float
    inflow: float
    outflow: float
    contribution_ratio: float
    holiday_ratio: float
    discount_slope: float
    ambition: float
    indexation_threshold: float
    indexation_slope: float
    catch_up_threshold: float
    catch_up_share: float
    backlog: float
    backlog_years: int
    lookback_years: int
    bonus_threshold: float
    bonus_share: float
    expected_growth: float
    critical_ratio: float
    recovery_share: float
    mvev: float
    mvev_observations: float
    opening_count: float
    cut_years: int
    cut_step: float


@inlined
def _contribution(rules: Rules, opening: Lanes) -> Lanes:
    slope = rules.discount_slope
    return clip(rules.holiday_ratio * slope - opening * slope, 0.0, rules.contribution_ratio)


@inlined
def _indexation(rules: Rules, ratio: Lanes, backlog: Lanes) -> tuple[Lanes, Lanes]:
    """Regular and catch-up indexation."""
    affordable = (ratio - rules.indexation_threshold) * rules.indexation_slope
    surplus = (ratio - rules.catch_up_threshold) * (rules.catch_up_share / rules.catch_up_threshold)
    return clip(affordable, 0.0, rules.ambition), clip(surplus, 0.0, backlog)


@inlined
def _bonus(rules: Rules, ratio: Lanes, paid_in: Lanes, given: Lanes) -> Lanes:
    """Equation 3.4.1 with in- and outflow: next year's expected surplus is one share smaller."""
    aim = ratio - rules.bonus_share * (ratio - rules.bonus_threshold)
    needed = aim * (1 + rules.inflow - rules.outflow) - rules.inflow * paid_in + rules.outflow
    total = ratio * rules.expected_growth / maximum(needed, 1.0) - 1
    return where(ratio > rules.bonus_threshold, maximum(total - given, 0.0), 0.0)


@inlined
def _cuts(rules: Rules, ratio: Lanes, count: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The recovery cut, the cut to MVEV, and the new count of year ends below the MVEV."""
    below = where(ratio < rules.mvev - _NEGLIGIBLE, count + 1, 0.0)
    due = below >= rules.mvev_observations
    gap = (ratio - rules.critical_ratio) * (rules.recovery_share / rules.critical_ratio)
    to_mvev = ratio * (1 / rules.mvev) - 1
    return where(due, 0.0, minimum(gap, 0.0)), where(due, to_mvev, 0.0), where(due, 0.0, below)


@inlined
def _step(rules: Rules, cut: Lanes) -> Lanes:
    """One of the equal steps of a spread cut; together they cannot take more than everything."""
    return maximum(rules.cut_step * cut, (EXHAUSTED - 1) / rules.cut_years)


class _Memory(NamedTuple):
    """What one set of lanes has to look back on, a row per year."""

    missed: Floats
    """A ring of the changes in the backlog."""
    factors: Floats
    """All adjustments but the cut to MVEV."""
    steps: Floats
    """Of the cut to MVEV decided in each year, after MAX_CUT_YEARS empty years."""
    benefit: Floats
    """Added up over the blocks so far."""


@inlined
def _decide(
    rules: Rules, excess: Floats, hedge: Floats | None, first: int, memory: _Memory, detail: Floats
) -> None:
    missed, factors, steps, _ = memory
    known = min(rules.backlog_years, len(missed))
    for year in range(len(missed)):
        store((year >= len(missed) - known) * rules.backlog / rules.backlog_years, missed, year)
    backlog = recent = filled(rules.backlog * known / rules.backlog_years)
    ratio, below, oldest = filled(rules.opening_ratio), filled(rules.opening_count), 0

    for year in range(len(excess)):
        prefetch(excess, year + AHEAD, first)
        returned, paid_in = load(excess, year, first), _contribution(rules, ratio)
        if hedge is not None:  # settled when it compiles
            returned += load(hedge, year, first) / ratio
        ratio = year_end_ratio(ratio, returned, rules.equity, paid_in, rules.inflow, rules.outflow)
        regular, catch_up = _indexation(rules, ratio, backlog)
        recovery, cut, below = _cuts(rules, ratio, below)

        change = rules.ambition - regular - catch_up - recovery - cut
        recent += change - load(missed, oldest)
        backlog = maximum(minimum(backlog + change, recent), 0.0)
        store(change, missed, oldest)
        oldest = oldest + 1 if oldest + 1 < len(missed) else 0

        factor, bonus = 1 + regular, filled(0.0)
        factor += factor * catch_up
        factor += factor * recovery
        if rules.bonus_share > 0:
            bonus = _bonus(rules, ratio, paid_in, regular + catch_up)
            factor += factor * bonus
        ratio /= factor + factor * cut
        store(factor, factors, year)
        store(_step(rules, cut), steps, year + MAX_CUT_YEARS)
        if len(detail):
            store(load(steps, year + MAX_CUT_YEARS), detail, 0, year + 1, first)
            store(ratio, detail, 1, year + 1, first)
        if len(detail) > 2:
            store(regular, detail, 2, year + 1, first)
            store(catch_up, detail, 3, year + 1, first)
            store(bonus, detail, 4, year + 1, first)
            store(recovery, detail, 5, year + 1, first)


@inlined
def _pay(rules: Rules, memory: _Memory, settled: Lanes) -> None:
    """Add what `settled` pays. A spread cut is in the ratio at once, and reaches benefits later."""
    _, factors, steps, benefit = memory
    store(load(benefit, 0) + settled, benefit, 0)
    for year in range(len(factors)):
        after = year + MAX_CUT_YEARS + 1
        finished = 1 + rules.cut_years * load(steps, after - rules.cut_years)
        paid = settled = settled * (load(factors, year) * finished)
        running = filled(1.0)
        for taken in range(1, MAX_CUT_YEARS):
            running += taken * (taken < rules.cut_years) * load(steps, after - taken)
            # In fewer years than lie between two cuts one step at most is not 0: a sum will do.
            if taken % _STRETCH == 0 or rules.mvev_observations < _STRETCH:
                paid, running = paid * running, filled(1.0)
        paid *= running
        store(load(benefit, year + 1) + paid, benefit, year + 1)


@kernel
def project(
    rules: Rules, excess: Floats, count: int, columns: int, hedge: Floats | None, details: int
) -> tuple[Floats, Floats]:
    """Benefits by year, added up over the first `count` scenarios of these blocks into `columns`.

    And for the last block the first `details` of: the step of the cut to MVEV decided in each
    year, the funding ratio, and the rates of the first four OPTIONS.
    """
    blocks, years, size = excess.shape
    benefit, detail = zeros((years + 1, columns)), zeros((details, years + 1, size))
    memory = _Memory(
        zeros((rules.lookback_years, LANES)),
        zeros((years, LANES)),
        zeros((MAX_CUT_YEARS + years, LANES)),
        zeros((years + 1, LANES)),
    )
    for first in range(0, size, LANES):
        if details:
            store(rules.opening_ratio, detail, 1, 0, first)
        for block in range(blocks):
            left = count - block * size - first
            if left > 0:
                _decide(rules, excess[block], hedge, first, memory, detail)
                _pay(rules, memory, where(load(_LANE, 0) < left, 1.0, 0.0))
        column = first % columns
        for year in range(years + 1):
            store(load(benefit, year, column) + load(memory.benefit, year), benefit, year, column)
            store(0.0, memory.benefit, year)
    return benefit, detail


@kernel
def exempt_entry(cut_years: int, benefit: Floats, steps: Floats) -> Floats:
    """`Projection.entry_rights` for accrual that is spared the rest of cuts already decided."""
    rights = np.empty((len(benefit), cut_years, benefit.shape[1]))
    for year in range(len(benefit)):
        for s in range(benefit.shape[1]):
            rights[year, 0, s] = 1 / benefit[year, s]
        for later in range(1, cut_years):
            rights[year, later] = rights[year, 0]
        for taken in range(1, min(cut_years, year + 1)):
            for hit in np.flatnonzero(steps[year + 1 - taken]):
                step = steps[year + 1 - taken, hit]
                for later in range(1, cut_years):
                    then = 1 + min(taken + later, cut_years) * step
                    rights[year, later, hit] *= (1 + taken * step) / then
    return rights
