"""The linear glide path, or the equity share and assumed rate, with the highest welfare.

Every candidate meets the same scenarios, so the certainty equivalent is a smooth function of it.
"""

import dataclasses
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from xlpension.contracts.personal.indicators import Indicators, indicators_of
from xlpension.contracts.personal.plan import PersonalPlan
from xlpension.contracts.personal.results import accumulation_only, life_cycle, payout
from xlpension.contracts.personal.welfare import certainty_equivalent
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import RATE, SHARE, Choice
from xlpension.core.memo import memoised
from xlpension.core.settings import SettingsGroup, setting

_GRID = 11
_HALVINGS = 16


@dataclass(frozen=True)
class CutLimit(SettingsGroup):
    """What the best strategy must keep to."""

    max_cut_chance: float | None = setting(
        None,
        SHARE,
        "maximale_kans_verlaging",
        "The best strategy may have at most this chance of a cut. Default: no cap.",
    )
    cut_chance: str = setting(
        "avg_p_decrease",
        Choice("avg_p_decrease", "avg_p_large_decrease", "p_decrease_1y", "p_decrease_5y"),
        "kans_verlaging",
        "The setting max_cut_chance caps the chance that has this name.",
    )

    def allows(self, plan: PersonalPlan, indicators: Indicators) -> bool:
        if self.max_cut_chance is None:
            return True
        if self.cut_chance not in (figures := indicators_of(plan, indicators, False, None)):
            raise RangeError(f"There are too few payments to measure {self.cut_chance}.")
        return bool(figures[self.cut_chance][0] <= self.max_cut_chance)

    def out_of_reach(self, cure: str) -> RangeError:
        return RangeError(f"Nothing keeps {self.cut_chance} within max_cut_chance. {cure}")


def _edge(allowed: Callable[[float], bool], inside: float, outside: float) -> float:
    """The last allowed point on the way from one to the other."""
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if allowed(middle) else (inside, middle)
    return inside


def _highest(
    plan_at: Callable[[Floats], PersonalPlan],
    starts: Sequence[Sequence[float]],
    bounds: Sequence[tuple[float, float]],
) -> tuple[float, PersonalPlan]:
    """The best plan within the bounds, and its welfare. The search runs on a unit cube."""
    from scipy.optimize import minimize

    low, high = np.transpose(bounds)
    width = high - low

    def plan_in(cube: Floats) -> PersonalPlan:
        return plan_at(np.clip(low + cube * width, low, high))

    def loss(cube: Floats) -> float:
        return -float(np.log(max(certainty_equivalent(plan_in(cube))[0], 1e-9)))

    options = {"eps": 1e-5, "ftol": 1e-11, "gtol": 1e-6, "maxfun": 300}
    cubes = (np.clip((one - low) / np.where(width > 0, width, 1), 0, 1) for one in starts)
    tries = (
        minimize(loss, cube, method="L-BFGS-B", bounds=[(0, 1)] * len(low), options=options)
        for cube in cubes
    )
    best = min(tries, key=lambda one: one.fun)
    return -best.fun, plan_in(best.x)


def _allowed_stretches(allowed: Callable[[float], bool], top: float) -> list[tuple[float, float]]:
    grid = np.linspace(0, top, 2 * _GRID - 1).tolist()
    stretches = []
    for passes, run in itertools.groupby(range(len(grid)), lambda index: allowed(grid[index])):
        if passes:
            first, *_, last = [*run] * 2
            low = _edge(allowed, grid[first], grid[first - 1]) if first else 0.0
            high = _edge(allowed, grid[last], grid[last + 1]) if last + 1 < len(grid) else top
            stretches.append((low, high))
    return stretches


@memoised(megabytes=1)
def _best_glide(plan: PersonalPlan, indicators: Indicators, limit: CutLimit) -> PersonalPlan:
    life, top = plan.life, plan.investing.max_equity
    today, retirement = life.ages[0], life.ages[life.retires]
    final_top = 0.0 if plan.buys_fixed_annuity else min(top, 1.0)
    fixed = {"ppr_contract": 1} if accumulation_only(plan, indicators) else {}

    def plan_at(point: Sequence[float] | Floats, **more: int) -> PersonalPlan:
        opening, start, final = map(float, point)
        return plan.changed(opening_equity=opening, glide_start=start, equity=final, **more)

    # The chance of a cut does not depend on the capital, so only on the final share.
    stretches = _allowed_stretches(
        lambda final: limit.allows(plan_at((top, today, final)), indicators), final_top
    )
    if not stretches:
        raise limit.out_of_reach("Lower air or fixed_decrease, or raise the cap.")
    merton = min(plan.merton_share, top)
    starts = [(top, (today + retirement) / 2, merton), ((top + merton) / 2, today, merton)]
    found = (
        _highest(
            lambda point: plan_at(point, **fixed), starts, [(0, top), (today, retirement - 1), one]
        )
        for one in stretches
    )
    best = max(found, key=lambda one: one[0])[1].changed(ppr_contract=plan.payout.ppr_contract)
    if not limit.allows(best, indicators):
        # With a count of scenarios the edge is ragged, and with open smoothing it moves a little.
        opening, start = best.investing.opening_equity or 0.0, best.investing.glide_start or 0.0

        def allowed(final: float) -> bool:
            return limit.allows(plan_at((opening, start, final)), indicators)

        inside = [sum(one) / 2 for one in _allowed_stretches(allowed, final_top)]
        if not inside:
            raise limit.out_of_reach("Lower air or fixed_decrease, or raise the cap.")
        nearest = min(inside, key=lambda one: abs(one - best.constant_share))
        best = plan_at((opening, start, _edge(allowed, nearest, best.constant_share)))
    return best


def best_glide(
    plan: PersonalPlan,
    indicators: Indicators = Indicators(),
    limit: CutLimit = CutLimit(),
    standard_errors: bool = False,
) -> dict[str, float]:
    """`opening_equity`, `glide_start` and `equity`, then the figures of that life cycle."""
    if plan.strategy not in ("LDV", "LDF"):
        raise InputError(f"strategy is {plan.strategy}, but a line is sought: give LDV or LDF.")
    if not plan.life.retires:
        raise RangeError("A glide path needs an opening_age below retirement_age.")
    plan = plan.changed(glide=None, opening_equity=None, glide_start=None, equity=None)
    if indicators.welfare_period == "thesis":  # the thesis seeks no line, and so sets no period
        indicators = dataclasses.replace(indicators, welfare_period="life")
    best = _best_glide(plan, indicators, limit)
    line = {
        "opening_equity": best.investing.opening_equity or 0.0,
        "glide_start": best.investing.glide_start or 0.0,
        "equity": best.constant_share,
    }
    return line | life_cycle(best, indicators, standard_errors)


@memoised(megabytes=1)
def _best_payout(plan: PersonalPlan, indicators: Indicators, limit: CutLimit) -> PersonalPlan:
    from scipy.optimize import minimize_scalar

    top, rate = min(plan.investing.max_equity, 1.0), plan.market.flat_rate

    def plan_at(point: Sequence[float] | Floats) -> PersonalPlan:
        return plan.changed(equity=float(point[0]), air=float(point[1]))

    bounds = [(0, top), (RATE.low, RATE.high)]
    free = _highest(plan_at, [(min(plan.merton_share, top), rate)], bounds)[1]
    if limit.allows(free, indicators):
        return free

    # The cap binds, and a higher rate means more cuts: search along the highest rate allowed.
    def at_the_cap(equity: float) -> tuple[float, PersonalPlan]:
        def allowed(air: float) -> bool:
            return limit.allows(plan_at((equity, air)), indicators)

        if not allowed(RATE.low):
            return 0.0, free
        air = _edge(allowed, RATE.low, RATE.high)
        # Without risk the edge is the risk-free rate itself, which halving only comes near.
        capped = plan_at((equity, rate if air < rate and allowed(rate) else air))
        return float(certainty_equivalent(capped)[0]), capped

    shares = np.linspace(0, min(top, 2 * free.constant_share + 0.1), _GRID)
    found = [at_the_cap(one) for one in shares]
    index = max(range(_GRID), key=lambda one: found[one][0])
    if found[index][0] <= 0:
        raise limit.out_of_reach("Raise the cap.")
    around = shares[max(index - 1, 0)], shares[min(index + 1, _GRID - 1)]
    refined = minimize_scalar(
        lambda equity: -at_the_cap(equity)[0], bounds=around, options={"xatol": 1e-3}
    )
    return max(found[index], at_the_cap(refined.x), key=lambda one: one[0])[1]


def best_payout(
    plan: PersonalPlan,
    indicators: Indicators = Indicators(),
    limit: CutLimit = CutLimit(),
    standard_errors: bool = False,
) -> dict[str, float]:
    """`equity` and `air`, then the figures of that payout rule."""
    plan = plan.in_payment().changed(equity=None, glide=None, ppr_contract=None, fixed_decrease=0.0)
    plan.life.check_two_payments()
    best = _best_payout(plan, indicators, limit)
    chosen = {"equity": best.constant_share, "air": float(best.air)}
    return chosen | payout(best, indicators, standard_errors) | chosen
