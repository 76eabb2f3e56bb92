"""A Wtp scheme, year by year, on a block of scenarios: its reserve, and the steps in pots.py.

One set of lanes goes through all dates before the next, so that its pots stay in the cache.
"""

from xlpension.contracts.readings import Readings, hand_in, read
from xlpension.contracts.survival import LATER, Survival
from xlpension.contracts.wtp.pooled_pots import open_pool, pay_pool
from xlpension.contracts.wtp.pots import (
    NOTES,
    POT,
    PREMIUM,
    Pots,
    Rules,
    State,
    far_values,
    grow,
    keep,
    pay,
    revalue,
    top_up,
)
from xlpension.core.arrays import Floats, Mask
from xlpension.core.kernels import inlined, kernel
from xlpension.core.lanes import (
    LANES,
    Lanes,
    aligned,
    clip,
    filled,
    load,
    maximum,
    minimum,
    store,
    where,
    zeros,
)
from xlpension.markets.scenarios import MAX_TERM, Economy, fill_bonds

ASSETS, CAPITALS, COSTS, BENEFITS = range(4)
_SERIES = 4


@inlined
def _share_with_reserve(
    rules: Rules, reserve: Lanes, large: Mask, assets: Lanes, kept: Lanes, made_good: Lanes
) -> tuple[Lanes, Mask, Lanes]:
    """The reserve, whether it is still excused for being large, and the factor on all capitals.

    The reserve is what the capitals do not hold, so it makes good any negative capital. All
    capitals share what it cannot pay, and what it holds above the cap.
    """
    left = maximum(reserve - made_good, 0.0)
    large &= left > rules.cap * assets
    reserve = where(kept > 0, where(large, left, minimum(left, rules.cap * assets)), assets)
    return reserve, large, where(kept > 0, (assets - reserve) / kept, 1.0)


@inlined
def _follow(
    rules: Rules,
    pots: Pots,
    economy: Economy,
    survival: Survival,
    readings: Readings,
    weights: Floats,
    first: int,
    state: State,
    totals: Floats,
    series: Floats,
    closing: Floats,
) -> None:
    """One set of lanes through all dates."""
    count, years = len(state.capital) // 2, len(economy.excess)
    for pot in range(2 * count):
        store(pots.opening[pot], state.capital, pot)
        store(1.0 if pots.retires[pot] < 0 else 0.0, state.level, pot)
        for term in range(rules.spreading):
            store(1.0, state.plan, pot, term)
    for pot in range(len(state.lives)):
        store(1.0, state.lives, pot, LATER)
    open_pool(pots, state)
    reserve, gain, large = filled(rules.reserve), filled(0.0), filled(rules.large * 1.0) > 0
    cash = prices = bank = filled(1.0)

    for date in range(years + 1):
        held, premiums = pots.entries[pots.starts[date] : pots.starts[date + 1]], 0.0
        terms = max(len(pots.granted) - date, rules.spreading, 2)
        for row in range(len(held)):
            terms = max(terms, pots.last[int(held[row, POT])] + 1 - date)
            premiums += held[row, PREMIUM]
        fill_bonds(economy, date, first, state.bonds[:terms])
        if date:
            gain = cash * (load(economy.excess, date - 1, first) - 1)
            prices, bank = prices * load(economy.inflation, date - 1, first), bank * cash

        far_values(pots, state, held, date)
        before, after, at_risk = grow(rules, pots, state, held, date, cash, gain)
        if not survival.off:
            after += revalue(rules, pots, survival, state, held, date, first)
        reserve *= where(before > 0, maximum(after, 0.0) / before, cash)
        assets, scale = maximum(after + reserve, 0.0), filled(1.0)
        filling = clip(
            rules.cap * assets - reserve, 0.0, rules.of_excess * at_risk * maximum(gain, 0.0)
        )
        kept, retiring = keep(pots, state, held, date, where(filling > 0, filling / at_risk, 0.0))
        if date:
            excused = large & (date < rules.excused_until)
            reserve, large, scale = _share_with_reserve(
                rules, reserve, excused, assets, kept, kept - after
            )
        capitals, deposit = kept * scale, filled(0.0)
        for term in range(min(len(pots.granted) - date, MAX_TERM + 1)):
            deposit += pots.granted[date + term] * load(state.bonds, term)
        store(capitals + reserve + deposit + rules.idle * bank, series, ASSETS, date, first)
        store(capitals, series, CAPITALS, date, first)
        for row in range(len(held) if date == years else 0):
            pot = int(held[row, POT])
            own = load(closing, pot % count, first) + load(state.capital, pot) * scale
            store(own, closing, pot % count, first)

        weight = load(weights, date, first)
        if rules.reads_capitals:
            old, new = state.capital[:count], state.capital[count:]
            read(readings, date, old, new, weight * scale, survival, first, totals)

        wanted = rules.of_premium * premiums * prices + rules.of_capital * retiring * scale
        room = rules.cap * (capitals + reserve + premiums * prices) - reserve
        filling = clip(room, 0.0, wanted)
        taken = where(wanted > 0, filling / wanted, 0.0)
        fees, paid, needed = pay(rules, pots, state, held, date, scale, prices, taken)
        if rules.pool.on:
            from_pool, for_pool = pay_pool(rules, pots, state, held, date)
            paid, needed = paid + from_pool, needed + for_pool
        spent = minimum(needed, rules.payout * reserve)
        if rules.variable:
            top_up(pots, state, held, date, where(needed > 0, spent / needed, 0.0))
        store(fees + (paid + spent) * (1 - 1 / rules.loading), series, COSTS, date, first)
        store((paid + spent) / rules.loading, series, BENEFITS, date, first)
        if not rules.reads_capitals:
            old, new = state.level[:count], state.level[count:]
            read(readings, date, old, new, weight, survival, first, totals)

        for row in range(len(held)):
            if pots.last[int(held[row, POT])] == date:
                store(0.0, state.level, int(held[row, POT]))
        reserve, cash = reserve + (filling - spent), 1 / load(state.bonds, 1)


@kernel
def project(
    rules: Rules,
    pots: Pots,
    economy: Economy,
    survival: Survival,
    readings: Readings,
    weights: Floats,
) -> tuple[Floats, Floats, Floats]:
    """[series, date, scenario]; the readings' rows; and each cohort's capital at the last date."""
    (years, size), count = economy.excess.shape, len(pots.opening)
    series, closing = aligned((_SERIES, years + 1, size)), zeros((count // 2, size))
    result, totals = aligned((readings.rows, size)), zeros((readings.rows, LANES))
    state = State(
        aligned((count, LANES)),
        aligned((count, rules.spreading, LANES)),
        aligned((count, LANES)),
        aligned((MAX_TERM + 1, LANES)),
        aligned((count, NOTES, LANES)),
        aligned((0 if survival.off else count, 2, LANES)),
        aligned((count + 1 if rules.pool.on else 0, rules.spreading + 1, LANES)),
        aligned((count + 1 if rules.pool.on else 0, rules.spreading + 1, LANES)),
    )
    for first in range(0, size, LANES):
        _follow(
            rules, pots, economy, survival, readings, weights, first, state, totals, series, closing
        )
        hand_in(totals, result, first)
    return series, result, closing
