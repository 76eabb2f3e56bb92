"""Micro longevity risk in a pool of finite size (Bovenberg and others 2014, section A.1).

Each year the survivors share what the dead leave. The *ratio* is a survivor's benefit over that
in an endless pool, where deaths are as the table says.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from xlpension.contracts.personal.account import benefits, project_all
from xlpension.contracts.personal.indicators import spread_of
from xlpension.contracts.personal.plan import PersonalPlan
from xlpension.contracts.personal.strategies import schedule_of
from xlpension.contracts.personal.welfare import Utility
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import refuse_rows
from xlpension.core.kinds import WHOLE_AGE, Choice, Number
from xlpension.core.memo import memoised
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES
from xlpension.markets.simulation import simulate_mean

POOL_SIZE = Number(1, 1e7, "members", whole=True)
_SMALLEST_FUND = 20
_LARGEST_LOG = 600  # of a utility; the loss is total long before


@dataclass(frozen=True)
class Pool(SettingsGroup):
    """Who shares the mortality result."""

    pool: str = setting(
        "cohort",
        Choice("cohort|closed|gesloten", "fund|open|fonds"),
        "solidariteitskring",
        "A pool is a closed cohort that retires together, or a fund whose retirees are of all "
        "ages and are replaced as they die.",
    )
    pool_end_age: int = setting(
        100,
        WHOLE_AGE,
        "kring_eindleeftijd",
        "At this age a cohort's last survivors are insured, so that their benefit ratio stays as "
        "it is.",
    )


@dataclass(frozen=True)
class _Ratio:
    """The ratio at one age."""

    percentiles: Floats
    mean: float
    volatility: float
    """Of the collective result in the year that led to it."""
    nobody_left: float
    utility: float
    """The mean of its power 1 - γ, or of its logarithm."""


def _survivors(size: int, alive: float) -> tuple[Floats, Floats]:
    """The numbers alive, oneself included, that can occur, and their binomial chances."""
    from scipy.special import gammaln, xlog1py, xlogy

    others = size - 1
    # High risk aversion weighs the upper tail, so the window is wide.
    margin = 12 * np.sqrt(others * alive * (1 - alive)) + 100
    low, high = max(int(others * alive - margin), 0), min(int(others * alive + margin), others)
    count = np.arange(low, high + 1.0)
    logs = xlogy(count, alive) + xlog1py(others - count, -alive)
    logs -= gammaln(count + 1) + gammaln(others - count + 1)
    chances = np.exp(logs - logs.max())
    return count + 1, chances / chances.sum()


def _in_a_cohort(size: int, before: float, alive: float, utility: Utility) -> _Ratio:
    """Exact: with L alive where the table expects n·p, the ratio is n·p/L."""
    living, chances = (one[::-1] for one in _survivors(size, alive))
    ratios = size * alive / living
    places = np.searchsorted(np.cumsum(chances), np.array(USUAL_PERCENTILES) / 100 - 1e-12)
    # The year's result is p(1 + deaths/L) - 1, and given L those deaths are binomial too.
    recent = (before - alive) / (1 - alive) if alive < 1 else 0.0
    deaths = (size - living) * recent
    mean = (chances * deaths / living).sum()
    square = (chances * (deaths * (1 - recent) + deaths**2) / living**2).sum()
    utilities = np.log(ratios)
    if not utility.is_log:
        utilities = np.exp(np.minimum((1 - utility.gamma) * utilities, _LARGEST_LOG))
    return _Ratio(
        ratios[places],
        (chances * ratios).sum(),
        float(alive / before * spread_of(mean, square)),
        (1 - alive) ** size,
        (chances * utilities).sum(),
    )


def _in_a_fund(yearly: float, years: int, utility: Utility) -> _Ratio:
    """Independent yearly results of this variance, which add up to a lognormal ratio."""
    variance, gamma = years * np.log1p(yearly), utility.gamma
    normal = np.array([NormalDist().inv_cdf(one / 100) for one in USUAL_PERCENTILES])
    power = np.exp(min(gamma * (gamma - 1) * variance / 2, _LARGEST_LOG))
    return _Ratio(
        np.exp(np.sqrt(variance) * normal - variance / 2),
        1.0,
        float(np.sqrt(yearly)) if years else 0.0,
        0.0,
        -variance / 2 if utility.is_log else power,
    )


def _ratios(plan: PersonalPlan, pool: Pool, size: int) -> list[_Ratio]:
    life, utility = plan.life, Utility.of(plan)
    if pool.pool == "cohort":
        last = max(pool.pool_end_age - int(life.ages[0]), 0)
        alive = life.alive[np.minimum(np.arange(life.years), last)]
        pairs = zip([1.0, *alive], alive, strict=False)
        return [_in_a_cohort(size, *pair, utility) for pair in pairs]
    # Each age is there in proportion to its survival, with the capital that it expects.
    expected = np.full((life.years - 1, 1), plan.market.mean_excess(REAL_WORLD))
    capital, _, benefit = project_all(expected, schedule_of(plan))
    at_stake, counts = (capital - benefit)[:-1, 0], size * life.alive[:-1] / life.alive.sum()
    odds = 1 / life.survive[:-1] - 1
    yearly = (counts * at_stake**2 * odds).sum() / (counts * at_stake).sum() ** 2
    return [_in_a_fund(yearly, year, utility) for year in range(life.years)]


def _retired(plan: PersonalPlan, pool: Pool, sizes: Floats) -> PersonalPlan:
    """Without a minimum consumption, the size of the capital does not matter."""
    refuse_rows(
        (sizes < _SMALLEST_FUND) & (pool.pool == "fund"),
        lambda row: f"size is {sizes[row]:g}, but a fund of all ages needs {_SMALLEST_FUND}.",
    )
    plan = plan.in_payment().changed(capital=1e5, minimum_consumption=None)
    plan.life.check_two_payments()
    return plan


def pool_by_year(plan: PersonalPlan, size: int, pool: Pool = Pool()) -> Columns:
    """The ratio by age."""
    plan = _retired(plan, pool, np.array([size]))
    ratios = _ratios(plan, pool, size)
    percentiles = np.transpose([one.percentiles for one in ratios])
    return {
        "age": plan.life.ages,
        **{f"p{one:g}": row for one, row in zip(USUAL_PERCENTILES, percentiles, strict=True)},
        "mean": np.array([one.mean for one in ratios]),
        "result_volatility": np.array([one.volatility for one in ratios]),
        "p_nobody_left": np.array([one.nobody_left for one in ratios]),
    }


@memoised(megabytes=4)
def _utility_by_year(plan: PersonalPlan) -> Floats:
    utility, schedule = Utility.of(plan), schedule_of(plan)

    def model(excess: Floats) -> Floats:
        return utility.by_year(benefits(excess, schedule))

    return simulate_mean(model, plan.market, REAL_WORLD, plan.life.years - 1)[:, 0]


def _cost(plan: PersonalPlan, pool: Pool, size: int) -> list[float]:
    life, ratios = plan.life, _ratios(plan, pool, size)
    utility, endless = Utility.of(plan), _utility_by_year(plan)
    # Deaths and returns are independent, so each year's mean utility is a product.
    own = np.array([one.utility for one in ratios])
    finite, best = (
        utility.certain_benefit((utility.weights * one).sum())
        for one in (endless + own if utility.is_log else endless * own, endless)
    )
    values = life.alive * schedule_of(plan).discount
    return [
        float(1 - finite / best),
        float(np.average([one.volatility for one in ratios[1:]], weights=life.alive[:-1])),
        *(ratios[min(years, life.years - 1)].percentiles[0] for years in (10, 20)),
        float(np.average([one.nobody_left for one in ratios], weights=values)),
    ]


def pool_cost(plan: PersonalPlan, sizes: Floats, pool: Pool = Pool()) -> Columns:
    """A row per size of pool."""
    plan = _retired(plan, pool, sizes)
    rows = {size: _cost(plan, pool, int(size)) for size in np.unique(sizes)}
    names = ("welfare_loss", "result_volatility", "p5_10y", "p5_20y", "unclaimed")
    columns = np.transpose([rows[size] for size in sizes])
    return {"size": sizes, **dict(zip(names, columns, strict=True))}
