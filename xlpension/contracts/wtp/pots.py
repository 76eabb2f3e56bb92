"""The pots of a Wtp scheme, and what one date does to them, in lanes.

A pot is a cohort's capital for one pattern of payments: that of its converted rights, or that of
the pension which its premiums buy. `plan[pot, k]` is how many times its pattern a pot plans to pay
k years on; the last k in use holds for all later years.
"""

from typing import NamedTuple

from xlpension.contracts.survival import LATER, NOW, Survival, factor
from xlpension.core.arrays import Floats, Integers
from xlpension.core.kernels import inlined
from xlpension.core.lanes import (
    Lanes,
    any_of,
    filled,
    load,
    maximum,
    minimum,
    store,
    where,
)
from xlpension.markets.scenarios import MAX_TERM

LEAST_PLAN = 1e-200  # an empty pot keeps a plan, so that a later premium can scale it
DEEPEST_STEPS = 0.9  # a loss that would take more off later pensions comes at once
VALUE, _EXPOSED, _GROWN, PENSION = range(4)
JOINING = _EXPOSED  # a pool has no use for that note
NOTES = 4


class Pool(NamedTuple):
    """`PayoutPool` as numbers."""

    on: bool
    memoryless: bool
    buys_in: bool
    years: int
    share: float
    highest: float
    """The most payout capital for each euro of capital, or 0 for no bound."""
    lowest: float


class Rules(NamedTuple):
    """The settings as numbers, and the fund at the start."""

    reserve: float
    idle: float
    large: bool
    """Whether the reserve opens above its cap."""
    excused_until: int
    """The date before which it may stay there."""
    cap: float
    of_excess: float
    of_premium: float
    of_capital: float
    payout: float
    spreading: int
    variable: bool
    """Whether pensions in payment bear investment costs and get help from the reserve."""
    investment_costs: float
    loading: float
    pool: Pool
    reads_capitals: bool = False


class Pots(NamedTuple):
    """What is the same in every scenario: a pot per cohort, and then another for its premiums."""

    opening: Floats
    retires: Integers
    """The date at which it buys its pension, or -1 if that is in payment already."""
    last: Integers
    """The date of its last payment."""
    planned: Floats
    """By year: what the steps that a pool has already fixed make of a pension of 1."""
    payments: Floats
    """[pot, date], with costs and the fixed decrease, and with zeros after the last."""
    granted: Floats
    """By date: compensation from the deposit."""
    starts: Integers
    """By date: where its `entries` begin."""
    entries: Floats
    """A row for each date and each pot that holds money then, with the columns below."""


POT, FAR_FROM, EXPOSURE, HEDGE, LEFT, PATTERN, PREMIUM, FROM_LEVY, FROM_DEPOSIT = range(9)
"""The first term with a payment under the plan's last step; the shares in the past year's
returns; what the fixed decrease has left; the payment without that; and what is paid in."""


class State(NamedTuple):
    """One set of lanes."""

    capital: Floats
    plan: Floats
    level: Floats
    """The pension, with what the reserve adds, in times the pattern without its decrease."""
    bonds: Floats
    notes: Floats
    """By today's entry: the plan's value; that value with each payment weighted by the share of
    a new result that it bears; the capital with its return; and the pension from the pot itself."""
    lives: Floats
    """[pot, NOW or LATER], with longevity risk: its latest factors."""
    pensions: Floats
    """[pot, k], in a pool: its pension k years on by the fixed steps, and last that of today. Its
    `plan` is in proportion, and worth its capital. The last row is for a pension of 1."""
    weights: Floats
    """[today's entry, k], in a pool: the value of its pattern k years on, and last their sum. The
    last row is for the whole pool."""


@inlined
def _steps(rules: Rules, pots: Pots, pot: int, date: int) -> int:
    """How many years of its plan a pot uses: results are spread only once it has retired."""
    return rules.spreading if date > pots.retires[pot] else 1


@inlined
def far_values(pots: Pots, state: State, held: Floats, date: int) -> None:
    """Of the payments under each plan's last step.

    Two pots share each bond that is loaded: a third would not fit in AVX2's registers.
    """
    for row in range(0, len(held), 2):
        other = min(row + 1, len(held) - 1)
        a, b = int(held[row, POT]), int(held[other, POT])
        from_a, from_b = int(held[row, FAR_FROM]), int(held[other, FAR_FROM])
        end = min(max(pots.last[a], pots.last[b]) - date, MAX_TERM) + 1
        due_a, due_b = pots.payments[a, date:], pots.payments[b, date:]
        of_a = of_b = filled(0.0)
        both_from = max(from_a, from_b, 0)
        for term in range(max(min(from_a, from_b), 0), min(both_from, end)):
            bond = load(state.bonds, term)
            of_a += (due_a[term] if term >= from_a else 0.0) * bond
            of_b += (due_b[term] if term >= from_b else 0.0) * bond
        for term in range(both_from, end):
            bond = load(state.bonds, term)
            of_a += due_a[term] * bond
            of_b += due_b[term] * bond
        store(of_a, state.notes, row, VALUE)
        store(of_b, state.notes, other, VALUE)


@inlined
def grow(
    rules: Rules, pots: Pots, state: State, held: Floats, date: int, cash: Lanes, gain: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Value the plans, and note the capitals with the year's return: `gain` is equity's on top of
    `cash`. Gives their total before and after, and what of it was at risk."""
    before = after = at_risk = filled(0.0)
    for row in range(len(held)):
        pot = int(held[row, POT])
        steps = _steps(rules, pots, pot, date)
        near = spared = filled(0.0)
        for term in range(steps - 1):
            worth = pots.payments[pot, date + term] * load(state.bonds, term)
            near += worth * load(state.plan, pot, term)
            spared += near  # a payment is spared one step for each that comes after it
        value = near + load(state.notes, row, VALUE) * load(state.plan, pot, steps - 1)
        store(value, state.notes, row, VALUE)
        if steps > 1:
            store(value - spared * (1 / steps), state.notes, row, _EXPOSED)

        # A year ago the plan was worth the capital, so the hedge pays the plan's own return.
        capital = load(state.capital, pot)
        safe, exposed = capital * cash, held[row, EXPOSURE] * capital
        grown = safe + held[row, HEDGE] * where(capital > 0, value - safe, 0.0) + exposed * gain
        store(grown, state.notes, row, _GROWN)
        before, after, at_risk = before + capital, after + grown, at_risk + exposed
    return before, after, at_risk


@inlined
def revalue(
    rules: Rules, pots: Pots, survival: Survival, state: State, held: Floats, date: int, first: int
) -> Lanes:
    """Turn what `grow` noted to the scenario's mortality. Gives what that adds to the capitals.

    The hedge pays a plan's value at last year's mortality, unless an insurer guarantees it.
    """
    added = filled(0.0)
    for row in range(len(held)):
        pot = int(held[row, POT])
        now, later = (
            factor(survival, date, pot, NOW, first),
            factor(survival, date, pot, LATER, first),
        )
        usual, steps = load(state.notes, row, VALUE), _steps(rules, pots, pot, date)
        extra = (now - later) * pots.payments[pot, date] * load(state.plan, pot, 0)
        value = hedged = usual * later + extra
        store(value, state.notes, row, VALUE)
        if steps > 1:
            exposed = load(state.notes, row, _EXPOSED) * later + extra / steps
            store(exposed, state.notes, row, _EXPOSED)
        if rules.variable or date <= pots.retires[pot]:
            hedged = usual * load(state.lives, pot, LATER)
        more = held[row, HEDGE] * where(load(state.capital, pot) > 0, hedged - usual, 0.0)
        store(load(state.notes, row, _GROWN) + more, state.notes, row, _GROWN)
        store(now, state.lives, pot, NOW)
        store(later, state.lives, pot, LATER)
        added += more
    return added


@inlined
def keep(pots: Pots, state: State, held: Floats, date: int, taken: Lanes) -> tuple[Lanes, Lanes]:
    """Book the return, less what the reserve takes of each euro at risk. Gives the total of the
    capitals, and of those that retire."""
    kept = retiring = filled(0.0)
    for row in range(len(held)):
        pot = int(held[row, POT])
        given_up = held[row, EXPOSURE] * load(state.capital, pot) * taken
        capital = maximum(load(state.notes, row, _GROWN) - given_up, 0.0)
        store(capital, state.capital, pot)
        kept += capital
        if pots.retires[pot] == date > 0:
            retiring += capital
    return kept, retiring


@inlined
def _replan(
    rules: Rules, pots: Pots, state: State, row: int, pot: int, date: int, capital: Lanes
) -> Lanes:
    """Bring a plan to its capital, and move it on by a year. Gives what it plans for now."""
    steps, value, plan = _steps(rules, pots, pot, date), load(state.notes, row, VALUE), state.plan
    if steps == 1:
        now = maximum(load(plan, pot, 0) * (capital / value), LEAST_PLAN)
        for term in range(rules.spreading if date == pots.retires[pot] else 1):
            store(now, plan, pot, term)
        return now
    result = (capital - value) / load(state.notes, row, _EXPOSED)
    gradual, change = result > -DEEPEST_STEPS, filled(1.0)
    if any_of(~gradual):
        change, result = where(gradual, 1.0, capital / value), where(gradual, result, 0.0)
    step = result * (1 / steps)
    change += step
    now = later = maximum(load(plan, pot, 0) * change, LEAST_PLAN)
    for term in range(1, steps):
        change += step
        later = maximum(load(plan, pot, term) * change, LEAST_PLAN)
        store(later, plan, pot, term - 1)
    store(later, plan, pot, steps - 1)
    return now


@inlined
def pay(
    rules: Rules,
    pots: Pots,
    state: State,
    held: Floats,
    date: int,
    scale: Lanes,
    prices: Lanes,
    taken: Lanes,
) -> tuple[Lanes, Lanes, Lanes]:
    """Book each pot's flows, of which the reserve gets the share `taken` of what it is due.

    Gives the costs of investing, the payments, and what would keep all pensions at their level.
    The pots in a pool are left for that pool to pay.
    """
    fees = paid = needed = filled(0.0)
    for row in range(len(held)):
        pot = int(held[row, POT])
        retires, capital = pots.retires[pot], load(state.capital, pot) * scale
        fee = (rules.investment_costs if rules.variable or date < retires else 0.0) * capital
        if retires == date > 0:
            capital -= taken * rules.of_capital * capital
        premium, real = held[row, PREMIUM], held[row, PREMIUM] + held[row, FROM_LEVY]
        capital += (
            (real - rules.of_premium * premium * taken) * prices + held[row, FROM_DEPOSIT] - fee
        )

        if rules.pool.on and date >= retires:
            paid_in = (real - rules.of_premium * premium * taken) * prices + held[row, FROM_DEPOSIT]
            store(where(date == retires, capital, paid_in), state.notes, row, JOINING)
            store(capital, state.capital, pot)
            fees += fee
            continue
        now = _replan(rules, pots, state, row, pot, date, capital)
        alive = load(state.lives, pot, NOW) if len(state.lives) else filled(1.0)
        payment = minimum(now * alive * pots.payments[pot, date], capital)
        store(maximum(capital - payment, 0.0), state.capital, pot)
        fees, paid, pension = fees + fee, paid + payment, now * held[row, LEFT]
        if rules.variable and date > retires:
            needed += held[row, PATTERN] * alive * maximum(load(state.level, pot) - pension, 0.0)
            store(pension, state.notes, row, PENSION)
        else:
            store(pension, state.level, pot)
    return fees, paid, needed


@inlined
def top_up(pots: Pots, state: State, held: Floats, date: int, share: Lanes) -> None:
    """Close this share of the gap between each pension in payment and last year's."""
    for row in range(len(held)):
        pot = int(held[row, POT])
        if date > pots.retires[pot]:
            pension = load(state.notes, row, PENSION)
            gap = maximum(load(state.level, pot) - pension, 0.0)
            store(pension + share * gap, state.level, pot)
