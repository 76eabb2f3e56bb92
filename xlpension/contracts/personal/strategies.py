"""From a plan to its schedule: the equity share of each strategy (van Ool 2016, section 4.5)."""

from dataclasses import dataclass

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.contracts.personal import pricing
from xlpension.contracts.personal.account import Schedule, project
from xlpension.contracts.personal.plan import PersonalPlan
from xlpension.contracts.personal.saver import from_each_year
from xlpension.contracts.smoothing import Smoothing
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.memo import memoised
from xlpension.core.record import taken
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import percentiles_of
from xlpension.markets.simulation import simulate_runs

LINEAR = ("LDV", "LDVDE", "LDF", "inadequate_LDV")


@dataclass(frozen=True)
class _Mix:
    """See `Schedule`. Where `xi` is a number, `base` is that times the N-duration."""

    base: Floats
    extra: Floats | float = 0.0
    unseen: Floats | float = 0.0
    xi: Floats | float = np.nan


def _later_value(plan: PersonalPlan, amounts: Floats) -> Floats:
    """A survivor's risk-free value, in each year, of the amounts of the years after it."""
    weights = plan.life.alive * pricing.discount_at(plan.growth - 1)
    return np.append(from_each_year(amounts * weights)[1:], 0.0) / weights


def _merton(plan: PersonalPlan) -> _Mix:
    """Equations 2.6 and 2.11: f(1 + (H + G - X)/F)."""
    life, share = plan.life, plan.merton_share
    contributions, unseen = life.contributions, np.zeros(life.years)
    other_wealth = _later_value(plan, np.where(life.paid > 0, -plan.floor, 0.0))
    coming = _later_value(plan, contributions)
    due_now = contributions[0] - plan.floor * (life.retires == 0)
    if plan.saver.capital + due_now + coming[0] + other_wealth[0] <= 0:
        raise RangeError(
            "minimum_consumption is more than the capital, the contributions and the state "
            "pension can pay for."
        )
    if plan.investing.human_capital == "level":
        # Equation 2.9 counts this year's contribution as still to come.
        rate, left = plan.market.flat_rate, np.maximum(life.retires - np.arange(life.years), 0)
        coming = contributions * (-np.expm1(-rate * left) / rate if rate else left)
        unseen = contributions
    return _Mix(np.full(life.years, share), share * (coming + other_wealth), unseen)


def merton_medians(plan: PersonalPlan) -> tuple[Floats, Floats]:
    """The median equity share and opening capital under the optimal Merton rule, by year."""
    whole_life = plan.floor != 0 or plan.strategy == "LDVDE"
    return _merton_medians(optimal_plan(plan, plan.design_gamma, smoothed=False), whole_life)


@memoised(megabytes=4)
def _merton_medians(plan: PersonalPlan, whole_life: bool) -> tuple[Floats, Floats]:
    life, schedule = plan.life, schedule_of(plan)
    years = life.years - 1 if whole_life else life.retires

    def model(excess: Floats) -> Floats:
        capital, equity, _ = project(excess, schedule, 0, years)
        return np.stack([equity, capital])

    medians = np.array([np.full(life.years, plan.constant_share), np.zeros(life.years)])
    if years:
        paths = simulate_runs(model, plan.market, REAL_WORLD, life.years - 1, 2 * years)
        medians[:, :years] = [percentiles_of(one, (50,))[0] for one in paths]
    return read_only(medians[0]), read_only(medians[1])


def mean_exposure(plan: PersonalPlan, shares: Floats) -> float:
    """The mean of some equity shares, weighted by the median capital of the Merton rule."""
    weights = merton_medians(plan)[1]
    if plan.strategy != "LDVDE":
        weights = weights * (np.arange(len(weights)) < plan.life.retires)
    return float(np.average(shares, weights=weights) if weights.any() else shares[0])


def optimal_plan(plan: PersonalPlan, gamma: float, smoothed: bool = True) -> PersonalPlan:
    """The optimal Merton rule for this risk aversion, under the plan's own payout rule."""
    unused = ("equity", "glide", "glide_start", "opening_equity", "split_age", "xi", "design_gamma")
    changes = dict.fromkeys(unused) | {"strategy": "OM", "gamma": gamma, "design_rho": None}
    if plan.payout.ppr_contract == 1:
        changes["ppr_contract"] = 2
    if not smoothed:
        changes["smoothing"] = Smoothing(1, plan.payout.smoothing.compounding)
    return plan.changed(**changes)


def _own_path(plan: PersonalPlan, table: AgeTable) -> Floats:
    """A few points are joined by lines; a table of single years must not skip any."""
    life, ages = plan.life, table.ages
    steps = np.diff(ages)
    dense = 2 * len(ages) > ages[-1] - ages[0] + 1 or 2 * (steps == 1).sum() > len(steps)
    if len(ages) > 2 and (steps == 1).any() and dense:
        working = life.ages[: life.retires]
        missing = np.setdiff1d(np.union1d(np.arange(ages[0], ages[-1]), working), ages)
        if len(missing):
            raise InputError(
                f"The glide path lists single years, but has a gap: age {missing[0]:g} is missing. "
                "Give every age until retirement, or only the ages at which the line bends."
            )
    return table.at(life.ages, plan.saver.lives.sex)


def _line(plan: PersonalPlan, opening: float, start: float, final: float) -> Floats:
    """`opening` until the age `start`, then straight to where the strategy ends."""
    life, split = plan.life, plan.investing.split_age
    ages, retirement = life.ages, life.ages[life.retires]
    if plan.strategy == "LDVDE":
        return np.interp(ages, [start, ages[-1] + 1], [opening, 0])
    if plan.strategy != "LDV":
        return np.interp(ages, [start, retirement], [opening, 0])
    if split is None or split <= start:
        return np.interp(ages, [start, retirement], [opening, final])
    at_split = opening * (retirement - split) / (retirement - start)
    return np.interp(ages, [start, split, retirement], [opening, at_split, final])


def _linear(plan: PersonalPlan, final: float) -> Floats:
    life, investing = plan.life, plan.investing
    today, full = life.ages[0], min(investing.max_equity, 1.0)
    end = life.ages[-1] if plan.strategy == "LDVDE" else life.ages[life.retires]
    if end == today:
        return np.full(life.years, final)
    for name in ("glide_start", "split_age"):
        if (age := getattr(investing, name)) is not None and age >= end:
            raise RangeError(f"{name} is {age:g}, but must be below {end:g}, where the line ends.")
    opening, start = investing.opening_equity, investing.glide_start
    if opening is None and start is None:
        merton = merton_medians(plan)[0]
        if plan.saver.capital > 0 and plan.strategy in ("LDF", "inadequate_LDV"):
            opening = merton[0]  # section 5.2: so late, the same exposure would start far too high
        else:
            # Ever more equity: first a higher opening share, then a later start.
            starts = np.arange(today, end, 0.5)
            tries = [(0.0, today), *((full, one) for one in starts)]
            exposures = [mean_exposure(plan, _line(plan, *one, final)) for one in tries]
            wanted = mean_exposure(plan, merton)
            opening, start = (np.interp(wanted, exposures, one) for one in np.transpose(tries))
    opening = taken("opening_equity", full if opening is None else float(opening))
    return _line(
        plan, opening, taken("glide_start", float(today if start is None else start)), final
    )


def sharing_contributions(plan: PersonalPlan) -> Floats:
    """η: the value of the next N contributions, each for the part of a shock still to come."""
    life, years = plan.life, plan.smoothing_years
    if plan.scope != "open":
        return np.zeros(life.years)
    weights = life.alive * pricing.discount_at(plan.growth - 1)
    values, shared = np.append(life.contributions * weights, np.zeros(years)), np.zeros(life.years)
    for ahead in range(1, years):
        shared += (1 - ahead / years) * values[ahead : ahead + life.years]
    return shared / weights


def xi_of(plan: PersonalPlan) -> float:
    xi = plan.investing.xi
    return taken("xi", pricing.xi_same_first_benefit(plan)) if xi is None else xi


def _mix(plan: PersonalPlan) -> _Mix:
    life, strategy, investing = plan.life, plan.strategy, plan.investing
    if strategy == "OM":
        return _merton(plan)
    if strategy == "MM":
        return _Mix(merton_medians(plan)[0])
    after, xi = np.full(life.years, plan.constant_share), np.nan
    if "sustainable" in (strategy, plan.equity):
        xi = xi_of(plan)
        after = pricing.sustainable_shares(plan, xi)
    if strategy == "sustainable":
        return _Mix(after, after * sharing_contributions(plan), xi=xi)

    table = investing.strategy if isinstance(investing.strategy, AgeTable) else investing.glide
    if table is not None:
        shares = _own_path(plan, table)
    elif strategy in LINEAR:
        shares = _linear(plan, after[life.retires])
    elif strategy == "own":
        raise InputError("Strategy own needs the setting glide, or give the range as strategy.")
    elif isinstance(plan.equity, float):
        shares = after
    else:
        shares = np.full(life.years, mean_exposure(plan, merton_medians(plan)[0]))

    retired = np.arange(life.years) >= life.retires
    if strategy == "LDVDE":
        ends = life.ages[life.retires], life.ages[-1] + 1
        falling = np.interp(life.ages, ends, [shares[life.retires], 0])
        keeps_line = table is None or table.ages[-1] > ends[0]
        return _Mix(shares if keeps_line else np.where(retired, falling, shares))
    if (
        plan.equity == "sustainable"
        or strategy == "inadequate_LDV"
        or (table is None and strategy == "LDV")
    ):
        return _Mix(np.where(retired, after, shares), xi=np.where(retired, xi, np.nan))
    return _Mix(shares)


def _exposures(plan: PersonalPlan) -> tuple[Floats, Floats, Floats, Floats]:
    """A mix as arrays, with none after buying a fixed annuity: base, extra, unseen and ξ."""
    mix, life = _mix(plan), plan.life
    arrays = np.array(np.broadcast_arrays(mix.base, mix.extra, mix.unseen, mix.xi))
    if plan.buys_fixed_annuity:
        arrays[:2, life.retires :], arrays[3] = 0, np.nan
    return arrays[0], arrays[1], arrays[2], arrays[3]


def usual_shares(plan: PersonalPlan) -> Floats:
    """The equity share of each year; its median where it follows the capital."""
    shares = merton_medians(plan)[0] if plan.strategy == "OM" else _exposures(plan)[0]
    return np.clip(shares, 0, plan.investing.max_equity)


def discount_under(plan: PersonalPlan, air: float | str) -> Floats:
    """The discount factors that the plan's shares would give another assumed rate."""
    base, _, _, xi = _exposures(plan)
    return _discount(plan, air, base, _per_duration(plan, base, xi))


def _per_duration(plan: PersonalPlan, base: Floats, xi: Floats) -> Floats:
    """The share per year of N-duration, in the years that it follows each scenario's own."""
    rule, years = plan.payout.smoothing_rule, plan.smoothing_years
    if rule == "money_pots":
        xi = np.where(np.isnan(xi), np.minimum(base, plan.investing.max_equity) / years, xi)
    follows = (np.arange(len(base)) >= plan.smooths_from) & (rule != "growth_rate") & (years > 1)
    return np.where(follows, xi, np.nan)


def _discount(plan: PersonalPlan, air: float | str, base: Floats, per_duration: Floats) -> Floats:
    shares = np.minimum(base, plan.investing.max_equity)
    return pricing.assumed_discount(plan, air, shares, per_duration)


@memoised(megabytes=8)
def schedule_of(plan: PersonalPlan) -> Schedule:
    life, years = plan.life, plan.smoothing_years
    base, extra, unseen, xi = _exposures(plan)
    per_duration = _per_duration(plan, base, xi)
    discount = pricing.with_fixed_decrease(plan, _discount(plan, plan.air, base, per_duration))
    follows = ~np.isnan(per_duration)
    rescaled = np.divide(per_duration, base, out=np.ones(life.years), where=follows & (base > 0))
    around_mean = plan.payout.around == "expected"
    return Schedule(
        capital=plan.saver.capital,
        contributions=life.contributions.copy(),
        growth=plan.growth,
        pooled=np.append(1 / life.survive[:-1], 1.0),
        base=base * rescaled,
        extra=extra * rescaled,
        unseen=unseen,
        per_duration=follows,
        limit=plan.investing.max_equity,
        retires=life.retires,
        smooths_from=plan.smooths_from,
        discount=discount,
        prices=pricing.prices(life, discount, years if years > 1 else 0),
        durations=pricing.n_durations(life, discount, years),
        reference=plan.market.mean_excess(REAL_WORLD) if around_mean else 1.0,
        linear=plan.payout.smoothing_rule != "growth_rate" and years > 1,
        sharing=sharing_contributions(plan),
        buys_level=life.contributions * (plan.scope != "open"),
    )
