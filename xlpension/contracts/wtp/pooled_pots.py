"""What one date does to the pots in a payout pool, in lanes. It follows `PayoutPool.adjust`."""

from xlpension.contracts.survival import LATER, NOW
from xlpension.contracts.wtp.pots import (
    DEEPEST_STEPS,
    JOINING,
    LEAST_PLAN,
    LEFT,
    PATTERN,
    PENSION,
    POT,
    VALUE,
    Pool,
    Pots,
    Rules,
    State,
)
from xlpension.core.arrays import Floats
from xlpension.core.kernels import inlined
from xlpension.core.lanes import Lanes, filled, load, maximum, minimum, store, where

_NEXT_TO_NOTHING = 1e-6  # a pool that is this small beside its newcomers starts afresh
_NOISE = 1e-12


@inlined
def open_pool(pots: Pots, state: State) -> None:
    """Put the pensions that are in payment already in the pool, with their fixed steps."""
    steps = len(pots.planned)
    for pot in range(len(state.pensions)):
        inside = 1.0 if pot == len(pots.retires) or pots.retires[pot] < 0 else 0.0
        for term in range(steps):
            store(inside * pots.planned[term], state.pensions, pot, term)
        store(inside, state.pensions, pot, steps)


@inlined
def _weigh(pots: Pots, state: State, held: Floats, date: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Fill the weights. Gives the pool's capital, what joins it, the payout capital, and that
    after the step which is due."""
    steps, whole = len(pots.planned), len(state.weights) - 1
    capital = joining = payout = due = filled(0.0)
    for term in range(steps):
        store(0.0, state.weights, whole, term)
    for row in range(len(held)):
        pot = int(held[row, POT])
        if date < pots.retires[pot]:
            continue
        far, price, level = load(state.notes, row, VALUE), filled(0.0), date == pots.retires[pot]
        noise = _NOISE * far
        for term in range(steps):
            plan = load(state.plan, pot, 0 if level else term)
            if term < steps - 1:
                weight = pots.payments[pot, date + term] * load(state.bonds, term)
                if len(state.lives):
                    weight *= load(state.lives, pot, LATER if term else NOW)
                far -= weight * plan
            else:
                weight = where(far > noise, far / plan, 0.0)
            store(weight, state.weights, row, term)
            worth = weight * load(state.pensions, pot, term)
            store(load(state.weights, whole, term) + worth, state.weights, whole, term)
            price += weight
        store(price, state.weights, row, steps)
        joins = load(state.notes, row, JOINING)
        capital, joining = capital + (load(state.capital, pot) - joins), joining + joins
        payout += price * load(state.pensions, pot, steps)
        due += price * load(state.pensions, pot, 0)
    return capital, joining, payout, due


@inlined
def _decide(pool: Pool, worth: Floats, capital: Lanes, due: Lanes) -> None:
    """Replace the value of each year's planned pensions by the factor on those pensions."""
    steps, later_years = len(worth) - 1, max(pool.years - 1, 1)
    value = exposed = later = filled(0.0)
    for term in range(steps):
        value += load(worth, term)
        exposed += load(worth, term) * min((term + 1) / pool.years, 1.0)
        later += load(worth, term) * min(term / later_years, 1.0)
    at_once, result = capital / value, (capital - value) / exposed
    gradual = result > -DEEPEST_STEPS
    if pool.memoryless:
        wanted = 1 + pool.share * (at_once - 1)
    else:
        wanted = where(gradual, 1 + result * (1 / pool.years), at_once)
    level = maximum(wanted, pool.lowest * capital / due)
    if pool.highest > 0:
        level = minimum(level, pool.highest * capital / due)
    bound, rest = (
        ((level < wanted) | (level > wanted)) & (later > 0),
        (at_once / level - 1) * value / later,
    )
    for term in range(steps):
        factor = level
        if not pool.memoryless:
            usual = where(gradual, 1 + result * min((term + 1) / pool.years, 1.0), at_once)
            bent = level * (1 + rest * min(term / later_years, 1.0))
            factor = where(bound, where(rest > -DEEPEST_STEPS, bent, at_once), usual)
        store(where(value > 0, where(capital > 0, factor, 0.0), 1.0), worth, term)


@inlined
def _adjust(
    pool: Pool, pots: Pots, state: State, held: Floats, date: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Adjust the pensions, and let newcomers buy theirs. Gives the capital of all together, and
    the value of today's payments and of the later ones."""
    steps, whole, unit = len(pots.planned), len(state.weights) - 1, len(state.pensions) - 1
    capital, joining, payout, due = _weigh(pots, state, held, date)
    _decide(pool, state.weights[whole], capital, due)
    goes_on = minimum(capital, payout) > _NEXT_TO_NOTHING * joining
    if not pool.buys_in:
        goes_on = filled(0.0) > 0
    ratio = where(goes_on, payout / capital, 1.0)
    for term in range(steps):
        planned = load(state.pensions, unit, term) * load(state.weights, whole, term)
        store(where(goes_on, planned, 1.0), state.pensions, unit, term)
    now = later = filled(0.0)
    for row in range(len(held)):
        pot = int(held[row, POT])
        if date < pots.retires[pot]:
            continue
        bought = ratio * load(state.notes, row, JOINING) / load(state.weights, row, steps)
        own = filled(0.0)
        for term in range(steps):
            pension = load(state.pensions, pot, term) * load(state.weights, whole, term)
            pension += bought * load(state.pensions, unit, term)
            store(pension, state.pensions, pot, term)
            if term:
                own += pension * load(state.weights, row, term)
        store(own, state.notes, row, VALUE)
        now, later = now + load(state.pensions, pot, 0) * load(state.weights, row, 0), later + own
    return capital + joining, now, later


@inlined
def _move_on(pensions: Floats) -> None:
    steps = len(pensions) - 1
    store(load(pensions, 0), pensions, steps)
    for term in range(1, steps):
        store(load(pensions, term), pensions, term - 1)


@inlined
def pay_pool(
    rules: Rules, pots: Pots, state: State, held: Floats, date: int
) -> tuple[Lanes, Lanes]:
    """Pay the pool's pensions, and share what it has left in proportion to the later ones.

    Gives the payments, and what would keep all pensions at their level.
    """
    steps, unit = len(pots.planned), len(state.pensions) - 1
    capital, now, later = _adjust(rules.pool, pots, state, held, date)
    # A pool pays no more than it has, and its last payment takes all of that.
    paid = where(later > 0, minimum(now, capital), capital)
    fit, needed = where(now > 0, paid / now, 1.0), filled(0.0)
    cover = where(later > 0, (capital - paid) / later, 0.0)
    for row in range(len(held)):
        pot = int(held[row, POT])
        if date < pots.retires[pot]:
            continue
        pension = load(state.pensions, pot, 0) * fit * held[row, LEFT]
        store(cover * load(state.notes, row, VALUE), state.capital, pot)
        _move_on(state.pensions[pot])
        for term in range(steps):
            plan = maximum(cover * load(state.pensions, pot, term), LEAST_PLAN)
            store(plan, state.plan, pot, term)
        if date > pots.retires[pot]:
            alive = load(state.lives, pot, NOW) if len(state.lives) else filled(1.0)
            needed += held[row, PATTERN] * alive * maximum(load(state.level, pot) - pension, 0.0)
            store(pension, state.notes, row, PENSION)
        else:
            store(pension, state.level, pot)
    _move_on(state.pensions[unit])
    today = maximum(load(state.pensions, unit, steps), LEAST_PLAN)
    for term in range(steps):
        store(load(state.pensions, unit, term) / today, state.pensions, unit, term)
    return paid, needed
