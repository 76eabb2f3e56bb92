"""The budget restriction of a personal account, year by year, for a block of scenarios.

At the start of a year the contribution comes in or the benefit goes out. The rest earns the
financial return, and then the biometric return of those who survive.
The benefit is the capital over an annuity factor, so the budget closes whatever smoothing does.
"""

from typing import NamedTuple

import numpy as np

from xlpension.contracts.personal import spreading
from xlpension.contracts.personal.spreading import EMPTY
from xlpension.core.arrays import Floats, Mask, for_kernel
from xlpension.core.kernels import inlined, kernel
from xlpension.core.lanes import (
    AHEAD,
    LANES,
    Each,
    Lanes,
    aligned,
    clip,
    filled,
    load,
    maximum,
    padded,
    prefetch,
    store,
)


class Schedule(NamedTuple):
    """What is known today of each year."""

    capital: float
    contributions: Floats
    growth: Floats
    """What 1 grows to free of risk."""
    pooled: Floats
    """1 plus the biometric return."""
    base: Floats
    """The equity share is `base + extra / (invested - unseen)`, from 0 to `limit`."""
    extra: Floats
    unseen: Floats
    per_duration: Mask
    """Whether that share is per year of each scenario's own N-duration."""
    limit: float
    retires: int
    smooths_from: int
    discount: Floats
    """At the assumed rate, to today."""
    prices: Floats
    """[year, k]: the price then of 1 paid k years on; the last k covers all later payments."""
    durations: Floats
    reference: float
    """The excess return that is no shock."""
    linear: bool
    sharing: Floats
    """The value of the coming contributions that share a shock, under open smoothing."""
    buys_level: Floats
    """The part of a contribution that takes no share in adjustments still to come."""


@inlined
def equity_share(base: float, extra: float, seen: Each, factor: Each, limit: float) -> Each:
    return clip((base + extra / maximum(seen, EMPTY)) * factor, 0.0, limit)


@inlined
def portfolio_excess(share: Each, excess: Each) -> Each:
    """What a mix grows to, over what it grows to free of risk."""
    return maximum(share * excess + (1 - share), EMPTY)


class _Kept(NamedTuple):
    """The results, by year and scenario. The first two start in year `since`."""

    since: int
    capital: Floats
    equity: Floats
    benefit: Floats


@inlined
def _shock(schedule: Schedule, year: int, share: Lanes, excess: Lanes, duration: Lanes) -> Lanes:
    """The yearly adjustment that a return brings."""
    if schedule.linear:
        usual = portfolio_excess(share, schedule.reference)
        return (portfolio_excess(share, excess) / usual - 1) / duration
    # Equation 7.2: the return beyond the reference, over the N-duration.
    per_year = schedule.growth[year] / schedule.durations[year + 1]
    return share * (excess - schedule.reference) * per_year


@inlined
def _follow(
    schedule: Schedule,
    excess: Floats,
    first: int,
    levels: Floats,
    history: Floats,
    kept: _Kept,
    at: int,
) -> None:
    """One set of lanes through a life; their results go to column `at`."""
    years, reach, smooths_from = len(schedule.growth), len(levels) - 1, schedule.smooths_from
    for row in range(reach + 1):
        store(1.0, levels, row)
        store(1.0, history, row)
    capital, factor, duration = filled(schedule.capital), filled(1.0), filled(1.0)

    for year in range(years):
        row, paid_in = year - kept.since, schedule.contributions[year]
        smoothed, newest = reach > 0 and year >= smooths_from, reach - 1 + year - smooths_from
        if 0 <= row < len(kept.capital):
            store(capital, kept.capital, row, at)
            store(0.0, kept.equity, row, at)
        if year == smooths_from or (year > smooths_from and not smoothed):
            factor = filled(schedule.prices[year].sum())
        if smoothed and schedule.buys_level[year] > 0.0:
            bought = schedule.buys_level[year] / schedule.prices[year].sum()
            added = bought * factor / maximum(capital, EMPTY)
            if schedule.linear:
                for k in range(reach + 1):
                    store(load(levels, k) + added, levels, k)
            else:
                spreading.dilute_history(history, newest, added, levels)
        if year >= schedule.retires:
            payment = maximum(capital, EMPTY) / factor
            store(payment, kept.benefit, year - schedule.retires, at)
            capital = maximum(capital - payment, 0.0)
        if year == years - 1:
            break

        prefetch(excess, year + AHEAD, first)
        prices, returned = schedule.prices[year + 1], load(excess, year, first)
        if smoothed and schedule.linear:
            duration = spreading.own_duration(levels, prices)
        base, extra, invested = schedule.base[year], schedule.extra[year], capital + paid_in
        share = filled(min(base, schedule.limit))
        if extra != 0.0 or schedule.per_duration[year]:
            times = duration if schedule.per_duration[year] else filled(1.0)
            share = equity_share(
                base, extra, invested - schedule.unseen[year], times, schedule.limit
            )
        if 0 <= row < len(kept.equity):
            store(share, kept.equity, row, at)

        if smoothed:
            adjustment = _shock(schedule, year, share, returned, duration)
            if schedule.sharing[year] > 0.0:
                adjustment *= invested / (invested + schedule.sharing[year])
            if schedule.linear:
                factor = spreading.adjust_levels(levels, adjustment, prices)
            else:
                factor = spreading.adjust_history(history, newest + 1, adjustment, prices)
        sure = schedule.growth[year] * schedule.pooled[year]
        capital = invested * sure * portfolio_excess(share, returned)


@kernel
def _project(
    excess: Floats, schedule: Schedule, kept_from: int, kept_until: int
) -> tuple[Floats, Floats, Floats]:
    (blocks, _, size), years, rows = excess.shape, len(schedule.growth), schedule.prices.shape[1]
    kept = _Kept(
        kept_from,
        aligned((kept_until - kept_from, blocks * size)),
        aligned((kept_until - kept_from, blocks * size)),
        aligned((years - schedule.retires, blocks * size)),
    )
    levels, history = aligned((rows, LANES)), aligned((rows + years, LANES))
    for block in range(blocks):
        for first in range(0, size, LANES):
            _follow(schedule, excess[block], first, levels, history, kept, block * size + first)
    return kept.capital, kept.equity, kept.benefit


def project(
    excess: Floats, schedule: Schedule, kept_from: int, kept_until: int
) -> tuple[Floats, Floats, Floats]:
    """Opening capital and equity share in a range of years, and the benefit from retirement on.

    `excess` is one block, or several whole ones, whose results come side by side.
    """
    blocks = excess if excess.ndim == 3 else padded(excess)[None]
    size = len(blocks) * excess.shape[-1]
    capital, equity, benefit = _project(for_kernel(blocks), schedule, kept_from, kept_until)
    return capital[:, :size], equity[:, :size], benefit[:, :size]


def project_all(excess: Floats, schedule: Schedule) -> tuple[Floats, Floats, Floats]:
    return project(excess, schedule, 0, len(schedule.growth))


def grow(excess: Floats, shares: Floats, opening: float) -> Floats:
    """An account without flows, over its risk-free growth: a pot of variant 4A or 4C."""
    years = len(shares)
    none, ones = np.zeros(years), np.ones(years)
    schedule = Schedule(
        capital=float(opening),
        contributions=none,
        growth=ones,
        pooled=ones,
        base=shares,
        extra=none,
        unseen=none,
        per_duration=np.zeros(years, bool),
        limit=np.inf,
        retires=years,
        smooths_from=years,
        discount=ones,
        prices=ones.reshape(-1, 1),
        durations=ones,
        reference=1.0,
        linear=False,
        sharing=none,
        buys_level=none,
    )
    return project_all(excess, schedule)[0]


def benefits(excess: Floats, schedule: Schedule) -> Floats:
    return project(excess, schedule, 0, 0)[2]
