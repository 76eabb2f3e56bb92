"""A fund under the FTK, year by year, on a block of scenarios.

Rights are counted in today's. One such right pays `level` times its date's `pending`: the part of
spread cuts that will not yet have reached it by then.
"""

from typing import NamedTuple

from xlpension.contracts.ftk import decisions, longevity
from xlpension.contracts.ftk.decisions import LATEST_WEIGHT, Outlook, Rules
from xlpension.contracts.ftk.longevity import Shares, fund_factor
from xlpension.contracts.fund import EXHAUSTED
from xlpension.contracts.readings import Readings, hand_in, read
from xlpension.contracts.survival import LATER, NOW, Survival
from xlpension.core.arrays import Floats, Integers
from xlpension.core.kernels import inlined, kernel
from xlpension.core.lanes import (
    LANES,
    Lanes,
    aligned,
    any_of,
    exp,
    filled,
    load,
    maximum,
    minimum,
    store,
    where,
    zeros,
)
from xlpension.markets.scenarios import MAX_TERM, Economy, fill_bonds, log_bond

ASSETS, LIABILITIES, REAL_LIABILITIES, COSTS, BENEFITS, PER_BASE = range(6)
POLICY_RATIO, LEVEL, PAYING, BOUGHT, UNPAID = range(6, 11)
_SERIES = 11
_LOWEST_LEVEL = 1e-100  # so that cut after cut in an empty fund never divides by zero
_RECOVERY_TERM = 10  # the zero rate that a recovery plan takes as the growth of the liabilities
_DEEPEST_STEPS = 0.9  # deeper ones would leave later payments next to nothing: it comes at once


class Books(NamedTuple):
    """The fund at the start, and what is the same in every scenario. Payments include costs."""

    funding_ratio: float
    backlog: float
    years_below: float
    transition_years: int
    cut_years: int
    loading: float
    owed: Floats
    """By date."""
    new: Floats
    """[t, date]: what accrual at date t adds, in today's prices."""
    terms: Integers
    base: Floats
    contribution_rate: float
    """Negative if it follows the cost of accrual."""
    contribution_ratio: float
    contribution_years: int
    """Over how many that cost is averaged; 0 to keep the first."""
    shares: Shares


class _Ahead(NamedTuple):
    """One set of lanes, by date."""

    owed: Floats
    pending: Floats
    bonds: Floats
    """By term, like the next."""
    due: Floats
    """What is owed, times what is pending."""
    held: Floats
    """By cohort, with longevity risk: the rights that it has accrued."""
    sums: Floats
    """With longevity risk: what `longevity.add_up` gives."""


@inlined
def _value(rules: Rules, books: Books, ahead: _Ahead, date: int) -> tuple[Lanes, Lanes, Lanes]:
    """The value of the rights, the same with expected inflation, and the price of new rights."""
    total = real = price = filled(0.0)
    prices = 1.0
    for term in range(books.terms[date]):
        due, bond = load(ahead.owed, date + term), load(ahead.bonds, term)
        new = books.new[date, date + term]
        if term < books.cut_years:
            pending = load(ahead.pending, date + term)
            due, price = due * pending, price + new * bond * pending
        else:
            price += new * bond
        store(due, ahead.due, term)
        worth = due * bond
        total, real = total + worth, real + worth * prices
        prices *= 1 + rules.inflation
    return total, real, price


@inlined
def _in_scenario(
    books: Books, ahead: _Ahead, date: int, value: Lanes, real: Lanes, price: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Turn what `_value` gave, and what it left in `due`, to the scenario's mortality."""
    sums, due = ahead.sums, load(ahead.due, 0)
    now, later = fund_factor(sums, NOW, 1.0, 0.0), fund_factor(sums, LATER, 1.0, 0.0)
    store(due * now, ahead.due, 0)
    for term in range(1, books.terms[date]):
        store(load(ahead.due, term) * later, ahead.due, term)
    new = books.new[date, date] * load(ahead.pending, date)
    price = new * fund_factor(sums, NOW, 0.0, 1.0) + (price - new) * fund_factor(
        sums, LATER, 0.0, 1.0
    )
    return due * now + (value - due) * later, due * now + (real - due) * later, price


@inlined
def _charge(books: Books, date: int, price: Lanes, costs: Floats, seen: int) -> tuple[Lanes, int]:
    """The contribution rate. `costs` is a ring of those of accrual, of which `seen` came before."""
    if books.contribution_rate >= 0 or books.base[date] == 0:
        return filled(max(books.contribution_rate, 0.0)), seen
    cost, total = books.contribution_ratio / books.base[date] * price, filled(0.0)
    for year in range(len(costs)):
        if seen == 0 or (books.contribution_years > 0 and year == seen % len(costs)):
            store(cost, costs, year)
        total += load(costs, year)
    return total / len(costs), seen + 1


@inlined
def _spread_cut(books: Books, ahead: _Ahead, date: int, cut: Lanes, value: Lanes) -> Lanes:
    """Take `cut` off the value now, in equal steps. Gives the factor on the level."""
    steps, reached = books.cut_years, value
    for term in range(min(steps, books.terms[date])):
        reached -= load(ahead.due, term) * load(ahead.bonds, term) * (1 - (term + 1) / steps)
    depth = where(cut > 0, cut * value / reached, 0.0)
    at_once = depth > _DEEPEST_STEPS
    depth = where(at_once, 0.0, depth)
    for term in range(steps - 1):
        later = (1 - depth * ((term + 1) / steps)) / (1 - depth)
        store(load(ahead.pending, date + term) * later, ahead.pending, date + term)
    return 1 - where(at_once, cut, depth)


@inlined
def _growth(rules: Rules, economy: Economy, date: int, first: int) -> Lanes:
    """Of the assets over the liabilities, as a recovery plan expects it."""
    long_bond = exp(log_bond(economy, date, _RECOVERY_TERM, first) / _RECOVERY_TERM)
    return (
        1 - rules.equity + (rules.equity * (1 + rules.plan_return) - rules.plan_costs) * long_bond
    )


@inlined
def _follow(
    rules: Rules,
    books: Books,
    economy: Economy,
    survival: Survival,
    first: int,
    ahead: _Ahead,
    costs: Floats,
    series: Floats,
) -> None:
    """One set of lanes through all dates."""
    for date in range(len(ahead.owed)):
        store(books.owed[date], ahead.owed, date)
    for date in range(len(ahead.pending)):
        store(1.0, ahead.pending, date)
    for cohort in range(len(ahead.held)):
        store(0.0, ahead.held, cohort)
    ratio = policy = filled(books.funding_ratio)
    level = prices = hedged = filled(1.0)
    in_full, below, seen = filled(1 + books.backlog), filled(books.years_below), 0
    assets = carried = cash = filled(0.0)

    for date in range(series.shape[1]):
        terms = books.terms[date]
        fill_bonds(economy, date, first, ahead.bonds[:terms])
        value, real_value, price = _value(rules, books, ahead, date)
        usual_value, usual_price = value, price
        if not survival.off:
            longevity.add_up(survival, books.shares, ahead.held, date, first, ahead.sums)
            value, real_value, price = _in_scenario(books, ahead, date, value, real_value, price)
        rate, seen = _charge(books, date, price, costs, seen)
        if date == 0:
            assets = ratio * value
        else:
            inflation = load(economy.inflation, date - 1, first)
            prices *= inflation
            # The hedge swaps cash for the return on the liabilities at last year's mortality.
            gain = rules.equity * assets * (load(economy.excess, date - 1, first) - 1)
            swap = rules.hedge * level * hedged
            assets = (assets + gain) * cash + swap * (usual_value - carried * cash)
            assets = maximum(assets, 0.0)  # a fund cannot owe more on it than it has

            owes, liabilities = value > 0, level * value
            now = where(owes, assets / liabilities, ratio)
            policy = LATEST_WEIGHT * now + (1 - LATEST_WEIGHT) * ratio
            outflow = load(ahead.due, 0) / value
            outlook = Outlook(
                _growth(rules, economy, date, first),
                rate * prices * books.base[date] / liabilities - outflow,
                prices * price / liabilities - outflow,
            )
            in_full *= maximum(inflation, 1.0)
            below, cut = where(decisions.below_mvev(rules, policy), below + 1, 0.0), filled(0.0)
            room, backlog = (policy - rules.threshold) * value, in_full / level - 1
            share, full = decisions.future_proof(rules, ahead.due[:terms], room)
            full /= value
            if date <= books.transition_years:
                factor = decisions.bridging_cut(rules, books.transition_years - date, now, outlook)
                regular, catch_up = decisions.bridging_indexation(
                    rules, now, policy, full, inflation, backlog
                )
            else:
                factor = decisions.recovery_factor(rules, now, policy, full, outlook)
                regular, catch_up = decisions.indexation(
                    rules, policy, share, full, inflation, backlog
                )
                cut = where(owes, decisions.cut_to_mvev(rules, now, below), 0.0)
            factor = where(factor == 1, (1 + regular) * (1 + catch_up), factor)
            factor = where(owes & (cut == 0), where(factor > EXHAUSTED, factor, EXHAUSTED), 1.0)
            level, ratio = level * factor, now / (factor * (1 - cut))
            if any_of(cut > 0):
                below = where(cut > 0, 0.0, below)
                level *= _spread_cut(books, ahead, date, cut, value)
                value, real_value, price = _value(rules, books, ahead, date)
                usual_value, usual_price = value, price
                if not survival.off:
                    value, real_value, price = _in_scenario(
                        books, ahead, date, value, real_value, price
                    )
            level = maximum(level, _LOWEST_LEVEL)

        bought, pending = prices / level, load(ahead.pending, date)
        for term in range(date, date + terms):
            if books.new[date, term] != 0:
                store(load(ahead.owed, term) + books.new[date, term] * bought, ahead.owed, term)
        due = load(ahead.owed, date) * pending
        carried, cash = usual_value + bought * usual_price - due, 1 / load(ahead.bonds, 1)
        if not survival.off:
            due *= fund_factor(ahead.sums, NOW, 1.0, bought)
            hedged = fund_factor(ahead.sums, LATER, 1.0, bought)
            longevity.accrue(books.shares, ahead.held, date, bought)
        fees = rules.investment_costs * assets
        held = assets + rate * prices * books.base[date] - fees
        payments = minimum(due * level, held)
        paid = where(payments < due * level, maximum(payments / (due * level), EXHAUSTED), 1.0)
        store(assets, series, ASSETS, date, first)
        store(level * value, series, LIABILITIES, date, first)
        store(level * real_value, series, REAL_LIABILITIES, date, first)
        store(fees + payments * (1 - 1 / books.loading), series, COSTS, date, first)
        store(payments / books.loading, series, BENEFITS, date, first)
        store(rate * prices, series, PER_BASE, date, first)
        store(policy, series, POLICY_RATIO, date, first)
        store(level, series, LEVEL, date, first)
        store(level * pending * paid, series, PAYING, date, first)
        store(1 - paid, series, UNPAID, date, first)
        store(bought, series, BOUGHT, date, first)
        assets = held - payments


@kernel
def project(
    rules: Rules, books: Books, economy: Economy, survival: Survival
) -> tuple[Floats, Floats]:
    """[series, date, scenario]; and [term, scenario], what is pending at the last date."""
    years, size = economy.excess.shape
    series, pending = aligned((_SERIES, years + 1, size)), aligned((books.cut_years, size))
    ahead = _Ahead(
        aligned((len(books.owed), LANES)),
        aligned((years + books.cut_years, LANES)),
        aligned((MAX_TERM + 1, LANES)),
        aligned((MAX_TERM + 1, LANES)),
        aligned((books.shares.sizes.shape[1] // 2, LANES)),
        aligned((2, 4, LANES)),
    )
    costs = aligned((max(books.contribution_years, 1), LANES))
    for first in range(0, size, LANES):
        _follow(rules, books, economy, survival, first, ahead, costs, series)
        hand_in(ahead.pending[years:], pending, first)
    return series, pending


@kernel
def read_pensions(
    readings: Readings, shares: Shares, survival: Survival, series: Floats, weights: Floats
) -> Floats:
    """The readings' rows."""
    _, dates, size = series.shape
    result, totals = aligned((readings.rows, size)), zeros((readings.rows, LANES))
    one, held = aligned((1, LANES)), aligned((shares.accrual.shape[1], LANES))
    store(1.0, one, 0)
    for first in range(0, size, LANES):
        for cohort in range(len(held)):
            store(0.0, held, cohort)
        for date in range(dates):
            longevity.accrue(shares, held, date, load(series, BOUGHT, date, first))
            weight = load(series, PAYING, date, first) * load(weights, date, first)
            read(readings, date, one, held, weight, survival, first, totals)
        hand_in(totals, result, first)
    return result
