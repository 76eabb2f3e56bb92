"""The Wtp schemes in plain NumPy, written from the formulas in the docs.

It shares only the cohorts' cash flows and the scenarios with xlpension. All scenarios of a block
are handled at once, the annuities are matrix products, and only pots with money take part.
"""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class Rules:
    premium: float
    exposure: tuple = ((35, 68), (1.0, 0.35))
    protection: tuple = ((40, 68), (0.25, 1.0))
    flexible: bool = False
    fixed: bool = False
    decrease: float = 0.0
    smoothing: int = 10
    cap: float = 0.15
    excused_until: int = 0
    of_premium: float = 0.0
    of_excess: float = 0.0
    of_capital: float = 0.0
    payout: float = 0.25
    costs: float = 0.0
    compensation: object = field(default=0.0)
    """[cohort, date]: euros from a deposit."""
    pool: str = ""
    pool_share: float = 0.2
    bounds: tuple = (-1.0, np.inf)


def _ratio(top, bottom):
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)


def _steps(rules, worth, capital, due):
    """[k, scenario]: the factor on a pool's planned pensions, whose values by year are `worth`."""
    ahead, value = np.arange(len(worth))[:, None], worth.sum(axis=0)

    def spread(first, weights):
        result = _ratio(capital - first * value, first * (worth * weights).sum(axis=0))
        return np.where(result > -0.9, first * (1 + result * weights), _ratio(capital, value))

    if rules.pool == "memoryless":
        wanted = 1 + rules.pool_share * (_ratio(capital, value) - 1) + 0 * ahead
    else:
        wanted = spread(1.0, np.minimum((ahead + 1) / rules.smoothing, 1))
    floor, cap = (_ratio(capital, due) / max(1 + one, 1e-99) for one in rules.bounds)
    level = np.clip(wanted[0], cap, floor)
    if rules.pool == "memoryless":
        return level + 0 * ahead
    later = spread(level, np.minimum(ahead / (rules.smoothing - 1), 1))
    return np.where((level != wanted[0]) & worth[1:].any(axis=0), later, wanted)


def _pool(rules, prices, pensions, shape, capital, joining):
    """A pool's date. `prices` and `pensions` are [pot, k, scenario], with the pension that was last
    paid in front. `shape` is that of a pension of 1. Gives both anew, and the capitals left."""
    price, held = prices.sum(axis=1), (capital - joining).sum(axis=0)
    payout, due = ((price * pensions[:, k]).sum(axis=0) for k in (0, 1))
    steps = _steps(rules, (prices * pensions[:, 1:]).sum(axis=0), held, due)
    buys_in = (np.minimum(held, payout) > 1e-6 * joining.sum(axis=0)) & (not rules.flexible)
    shape = np.where(buys_in, _ratio(shape[1:], shape[0]) * steps, 1)
    bought = np.where(buys_in, _ratio(payout, held), 1) * joining / price
    pensions = pensions[:, 1:] * steps + bought[:, None] * shape
    now, later = pensions[:, 0] * prices[:, 0], (pensions * prices)[:, 1:].sum(axis=1)
    whole, owed = capital.sum(axis=0), now.sum(axis=0)
    paid = np.where(later.any(axis=0), np.minimum(owed, whole), whole)
    cover = _ratio(whole - paid, later.sum(axis=0))
    pensions, shape = np.concatenate([pensions, pensions[:, -1:]], 1), np.vstack([shape, shape[-1]])
    return pensions, shape, pensions[:, 0] * _ratio(paid, owed), cover, cover * later


def net_values(cohorts, opening, reserve, rules, scenarios, lives=None):
    """[cohort, scenario]: discounted pensions and closing capital, less discounted premiums.

    With longevity risk, `lives[date]` has each pot's factors on that date's and on later payments.
    """
    count, size, spread = len(cohorts), scenarios.size, rules.smoothing
    loading, deflators = 1 + cohorts.cost_loading, scenarios.deflators
    pattern = loading * np.concatenate([cohorts.pensions, cohorts.unit])
    retires, age = np.tile(np.ceil(cohorts.retirement - 1e-9), 2), np.tile(cohorts.age, 2)
    left = (1 - rules.decrease) ** np.maximum(np.arange(pattern.shape[1]) - retires[:, None], 0)
    falling = pattern * left
    base = np.concatenate([0 * cohorts.base, cohorts.base])
    granted = np.concatenate([0 * cohorts.base, rules.compensation + 0 * cohorts.base])
    joined = np.cumsum(base, axis=1) + (np.arange(2 * count) < count)[:, None] > 0
    owed = np.cumsum(pattern[:, ::-1], axis=1)[:, ::-1] > 0

    capitals, levels, net = np.zeros((3, 2 * count, size))
    capitals[:count] = opening[:, None]
    plans, reserve = np.ones((2 * count, spread, size)), np.full(size, float(reserve))
    large = reserve > rules.cap * (reserve + opening.sum())
    pensions, shape = np.zeros((2 * count, spread + 1, size)), np.ones((spread + 1, size))
    borne = np.arange(1, spread + 1) / spread

    for date in range(scenarios.years + 1):
        pots = np.flatnonzero(joined[:, date] & owed[:, date])
        if not len(pots):
            break
        capital, level, paying = capitals[pots], levels[pots], date > retires[pots]
        terms = max(np.flatnonzero(owed[pots].any(axis=0))[-1] + 1 - date, spread)
        bonds, due = scenarios.bonds(date, terms), falling[pots, date : date + terms]
        value = due @ bonds * plans[pots, 0]
        plan = plans[pots[paying]]
        near = due[paying, :spread, None] * bonds[:spread] * plan
        far = due[paying, spread:] @ bonds[spread:] * plan[:, -1]
        value[paying] = near.sum(axis=1) + far
        exposed = np.einsum("k,pks->ps", borne, near) + far
        hedged, alive = value, np.ones_like(value)
        if lives is not None:
            (alive, later), soon = lives[date][pots].swapaxes(0, 1), due[:, :1] * plans[pots, 0]
            hedged = value * lives[max(date - 1, 0)][pots, 1]
            value = alive * soon + later * (value - soon)
            soon = soon[paying] / spread
            exposed = alive[paying] * soon + later[paying] * (exposed - soon)
            hedged = np.where(paying[:, None] & rules.fixed, value, hedged)

        if date:
            cash, excess = scenarios.cash[date - 1], scenarios.excess[date - 1]
            ages = np.maximum(age[pots] + date - 1, cohorts.retirement_age * paying)
            exposure = np.interp(ages, *rules.exposure)[:, None]
            hedge = np.interp(ages, *rules.protection)[:, None]
            hedge *= 1 - exposure * rules.flexible
            if rules.fixed:
                exposure[paying], hedge[paying] = 0, 1
            protected = capital * cash + hedge * (hedged - capital * cash) * (capital > 0)
            gains = exposure * capital * cash * (excess - 1)
            after = (protected + gains).sum(axis=0)
            before = capital.sum(axis=0)
            reserve = reserve * np.where(before > 0, _ratio(np.maximum(after, 0), before), cash)
            assets = np.maximum(after + reserve, 0)
            gain = np.maximum(gains.sum(axis=0), 0)
            filling = np.clip(rules.cap * assets - reserve, 0, rules.of_excess * gain)
            capital = np.maximum(protected + gains * (1 - _ratio(filling, gain)), 0)
            reserve = np.maximum(reserve + after - capital.sum(axis=0), 0)
            large &= (date < rules.excused_until) & (reserve > rules.cap * assets)
            reserve = np.where(large, reserve, np.minimum(reserve, rules.cap * assets))
            capital *= _ratio(assets - reserve, capital.sum(axis=0))
            reserve = assets - capital.sum(axis=0)
        if date == scenarios.years:
            net[pots] += capital * deflators[date]
            break

        premium = rules.premium * base[pots, date, None] * scenarios.prices[date]
        retiring = (retires[pots] == date)[:, None] * (date > 0 and not rules.fixed)
        wanted = rules.of_premium * premium + rules.of_capital * retiring * capital
        room = rules.cap * (capital.sum(axis=0) + premium.sum(axis=0) + reserve) - reserve
        filling = np.clip(room, 0, wanted.sum(axis=0))
        charged = rules.costs * ~(rules.fixed & (date >= retires[pots]))[:, None]
        capital = capital * (1 - charged) + premium + granted[pots, date, None]
        capital -= wanted * _ratio(filling, wanted.sum(axis=0))

        at_once = capital / value
        result = ((capital[paying] - value[paying]) / exposed)[:, None, :]
        gradual = (result > -0.9) & (spread > 1)
        plan *= np.where(gradual, 1 + result * borne[:, None], at_once[paying, None, :])
        now = np.maximum(plans[pots, 0] * at_once, 1e-200)
        now[paying] = plan[:, 0]
        plans[pots[~paying], 0] = now[~paying]
        starting = retires[pots] == date
        plans[pots[starting]] = now[starting, None, :]
        plans[pots[paying]] = np.maximum(
            np.concatenate([plan[:, 1:], plan[:, -1:]], axis=1), 1e-200
        )
        capitals[pots] = np.maximum(capital - now * alive * due[:, :1], 0)

        if rules.pool and (inside := date >= retires[pots]).any():
            own, prices = pots[inside], due[inside, :spread, None] * bonds[:spread]
            prices[:, -1] += due[inside, spread:] @ bonds[spread:]
            if lives is not None:
                prices[:, 0] *= alive[inside]
                prices[:, 1:] *= later[inside, None]
            paid_in = premium + granted[pots, date, None] - wanted * _ratio(filling, wanted.sum(0))
            joining = np.where(starting[:, None], capital, paid_in)[inside]
            pensions[own], shape, now[inside], cover, capitals[own] = _pool(
                rules, prices, pensions[own], shape, capital[inside], joining
            )
            plans[own] = np.maximum(cover * pensions[own, 1:], 1e-200)

        now *= left[pots, date, None]
        gap = np.maximum(level - now, 0) * (paying & (not rules.fixed))[:, None]
        needed = pattern[pots, date] @ (alive * gap)
        spent = np.minimum(needed, rules.payout * reserve)
        levels[pots] = now + gap * _ratio(spent, needed)
        reserve = reserve + filling - spent
        paid = levels[pots] * alive * pattern[pots, date, None] / loading
        net[pots] += (paid - premium) * deflators[date]
    return net[:count] + net[count:]
