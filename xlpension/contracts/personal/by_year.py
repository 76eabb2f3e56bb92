"""A personal pension year by year."""

import numpy as np

from xlpension.contracts.personal import pricing
from xlpension.contracts.personal.account import project_all
from xlpension.contracts.personal.indicators import NO_CHANGE, spread_of
from xlpension.contracts.personal.plan import PersonalPlan
from xlpension.contracts.personal.strategies import schedule_of
from xlpension.contracts.smoothing import Smoothing
from xlpension.core.arrays import Columns, Floats, read_only
from xlpension.core.kinds import fraction
from xlpension.core.memo import memoised
from xlpension.core.record import taken
from xlpension.markets.estimates import mean_of, tabulate
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentile_columns
from xlpension.markets.simulation import check_kept, check_paths, simulate_all

EQUITY_RETURN = fraction(-0.99, 2)
_USUAL_SMOOTHING = 10


def _pricing_columns(plan: PersonalPlan) -> Columns:
    life, schedule = plan.life, schedule_of(plan)
    factors = pricing.annuity_factors(life, schedule.discount)
    horizon = np.arange(life.years) - life.retires
    # The rate to each payment, from the first; that one takes the rate of its own year.
    until = life.retires + np.maximum(horizon, 1)
    logs = np.log(schedule.discount[life.retires] / schedule.discount[until]) / (
        until - life.retires
    )
    pots = life.paid * schedule.discount
    return {
        "survival": life.alive,
        "death_probability": 1 - life.survive,
        "remaining_lifetime": life.remaining_lifetime,
        "air": logs if plan.continuous else np.expm1(logs),
        "annuity_factor": factors,
        "payout_fraction": (horizon >= 0) / factors,
        "n_duration": schedule.durations,
        "pot": pots / pots.sum(),
    }


def _changes(plan: PersonalPlan, benefit: Floats, excess: Floats) -> Columns:
    """Estimates for each year's change from the year before; 0 up to the first payment."""
    life, rows = plan.life, []
    for year in range(life.retires + 1, life.years):
        before, after = benefit[year - 1], benefit[year]
        change = (after - before) / (before + life.state_pension)
        # What moves with the last return is what could not be foreseen a year earlier.
        shock = excess[year - 1] - excess[year - 1].mean()
        spread = shock.std()
        surprise = (change - change.mean()) * shock / (spread if spread > NO_CHANGE else np.inf)
        cut = after < before * (1 - NO_CHANGE)
        rows.append(mean_of(np.stack([cut, change, change**2, surprise])))
    means = np.concatenate([np.zeros((life.retires + 1, *rows[0].shape)), rows])
    return {
        "p_decrease": means[:, 0],
        "vol": spread_of(means[:, 1], means[:, 2]),
        "vol_unexpected": means[:, 3],
    }


def by_year(
    plan: PersonalPlan,
    percentiles: tuple[float, ...] = (),
    paths: int = 0,
    measure: str = REAL_WORLD,
    standard_errors: bool = False,
) -> Columns:
    """A row per age, for a survivor. Capital is before that year's contribution or benefit."""
    plan.life.check_two_payments()
    check_paths(paths, plan.market.scenarios)
    return dict(_by_year(plan, percentiles, paths, measure, standard_errors))


@memoised(megabytes=32)
def _by_year(
    plan: PersonalPlan,
    percentiles: tuple[float, ...],
    paths: int,
    measure: str,
    standard_errors: bool,
) -> Columns:
    life = plan.life
    check_kept(plan.market.scenarios, 4 * life.years)  # before an optimum is sought
    schedule = schedule_of(plan)

    def model(excess: Floats) -> Floats:
        outcomes = np.zeros((4, life.years, excess.shape[1]))
        outcomes[0], outcomes[1], outcomes[2, life.retires :] = project_all(excess, schedule)
        outcomes[3, :-1] = excess
        return outcomes

    capital, equity, benefit, excess = simulate_all(
        model, plan.market, measure, life.years - 1, 4 * life.years
    )
    benefits = percentile_columns(benefit, USUAL_PERCENTILES, "benefit_")
    retired = np.arange(life.years) >= life.retires
    saving = {"salary": life.salaries, "contribution": life.contributions} if life.retires else {}
    table = tabulate(
        {
            "age": life.ages,
            **benefits,
            "benefit_mean": mean_of(benefit),
            **{
                name.replace("benefit", "rr"): life.replacement_rate(column) * retired
                for name, column in benefits.items()
            },
            **percentile_columns(capital, USUAL_PERCENTILES, "capital_"),
            "capital_mean": mean_of(capital),
            **percentile_columns(equity, USUAL_PERCENTILES, "equity_"),
            **_changes(plan, benefit, excess),
            **saving,
            **_pricing_columns(plan),
            **percentile_columns(benefit, percentiles, "benefit_"),
            **{f"path_{one + 1}": benefit[:, one] for one in range(paths)},
        },
        standard_errors,
    )
    return {name: read_only(column.copy()) for name, column in table.items()}


def uniform_adjustment(plan: PersonalPlan, equity_return: float) -> Columns:
    """The life cycle that gives all ages one adjustment (Bovenberg and others 2014, A.5 and A.6).

    Each age holds the capital that it expects, and has no adjustments still to come.
    """
    smoothing = plan.payout.smoothing
    plan = plan.changed(
        strategy="sustainable",
        smoothing=Smoothing(
            smoothing.smoothing_years or taken("smoothing_years", _USUAL_SMOOTHING),
            smoothing.compounding,
        ),
        smoothing_rule="linear",
        around="expected",
        ppr_contract=None if plan.payout.ppr_contract == 1 else plan.payout.ppr_contract,
    )
    life, schedule = plan.life, schedule_of(plan)
    life.check_two_payments()
    expected = np.full((life.years - 1, 1), plan.market.mean_excess(REAL_WORLD))
    capital, equity, benefit = (one[:-1, 0] for one in project_all(expected, schedule))
    invested = capital + life.contributions[:-1] - np.append(np.zeros(life.retires), benefit)
    sharing, duration = schedule.sharing[:-1], schedule.durations[1:]
    # Every age is seen today, so at this year's risk-free rate.
    shock = equity * ((1 + equity_return) / plan.growth[0] - 1)
    own_part = np.divide(invested, invested + sharing, out=np.ones(len(shock)), where=sharing > 0)
    return {
        "age": life.ages[:-1],
        "capital": invested,
        "sharing_contributions": sharing,
        "n_duration": duration,
        "equity": equity,
        "capital_change": shock,
        "adjustment": shock * own_part / duration,
    }
