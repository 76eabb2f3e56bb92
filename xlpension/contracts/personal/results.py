"""The figures of a life cycle and of a payout rule, by name."""

import numpy as np

from xlpension.contracts.personal import pricing
from xlpension.contracts.personal.account import project_all
from xlpension.contracts.personal.indicators import Figures, Indicators, indicators_of
from xlpension.contracts.personal.plan import PersonalPlan
from xlpension.contracts.personal.strategies import (
    discount_under,
    mean_exposure,
    merton_medians,
    optimal_plan,
    schedule_of,
)
from xlpension.contracts.personal.welfare import certainty_equivalent
from xlpension.core.errors import RangeError
from xlpension.law import general as law
from xlpension.markets.estimates import standard_error

_AIRS = ("risk_free", "optimal", "expected", "maximum", "real")


def _with_welfare_loss(figures: Figures) -> Figures:
    if (optimal := figures["optimal_certainty_equivalent"])[0] <= 0:
        raise RangeError("The optimal benefit is worth nothing: check minimum_consumption.")
    return figures | {"welfare_loss": 1 - figures["certainty_equivalent"] / optimal}


def _by_name(figures: Figures, exact: dict[str, float], standard_errors: bool) -> dict[str, float]:
    named = {name: float(one[0]) for name, one in figures.items()} | exact
    if standard_errors:
        simulated = {name: one for name, one in figures.items() if len(one) > 1}
        named |= {f"{name}_se": float(standard_error(one)) for name, one in simulated.items()}
    return named


def _salaries(plan: PersonalPlan) -> dict[str, float]:
    return {
        "final_salary": plan.life.final_salary,
        "replacement_rate_denominator": plan.life.replacement_base,
    }


def accumulation_only(plan: PersonalPlan, indicators: Indicators) -> bool:
    """Whether welfare is measured as if every strategy bought a fixed annuity."""
    if indicators.welfare_period == "thesis":
        return plan.saver.capital == 0 and plan.investing.split_age is None
    return indicators.welfare_period == "accumulation"


def life_cycle(
    plan: PersonalPlan, indicators: Indicators = Indicators(), standard_errors: bool = False
) -> dict[str, float]:
    """The welfare loss is against the optimal Merton rule under the same payout rule."""
    optimal = optimal_plan(plan, plan.preferences.gamma)
    if accumulation_only(plan, indicators):
        figures = indicators_of(plan, indicators, standard_errors, None) | {
            "certainty_equivalent": certainty_equivalent(plan.changed(ppr_contract=1)),
            "optimal_certainty_equivalent": certainty_equivalent(optimal.changed(ppr_contract=1)),
        }
    else:
        figures = indicators_of(plan, indicators, standard_errors, optimal)
    life = plan.life
    exact = _salaries(plan) | {"contribution": float(life.contributions[0])}
    if plan.strategy in ("OM", "MM") and life.retires:
        shares = merton_medians(plan)[0]
        exact["wealth_weighted_merton_share"] = mean_exposure(plan, shares)
        full = life.ages[shares >= min(plan.investing.max_equity, 1)]
        exact |= {"last_age_fully_in_equity": float(full[-1])} if len(full) else {}
    return _by_name(_with_welfare_loss(figures), exact, standard_errors)


def _highest_optimal_air(plan: PersonalPlan) -> float:
    """Over risk aversions from 1 to 40. Equation 6.1 is a parabola in 1/γ."""
    rate, rho = np.array(plan.market.flat_rate), plan.preferences.rho
    gammas = 1 / np.linspace(1 / 40, 1, 2000)
    return float(pricing.optimal_air(plan, gammas, rho, rate).max())


def _payout_terms(plan: PersonalPlan) -> dict[str, float]:
    life, schedule, market = plan.life, schedule_of(plan), plan.market
    _, equity, benefit = project_all(np.ones((life.years - 1, 1)), schedule)
    share, first = float(equity[0, 0]), float(benefit[0, 0])

    def duration(years: int) -> float:
        return float(pricing.n_durations(life, schedule.discount, years)[0])

    discounts = {}
    if life.payments > 1:
        discounts = {"air": schedule.discount}
        discounts |= {f"air_{air}": discount_under(plan, air) for air in _AIRS}
    terms = {
        "equity": share,
        "risk_premium": share * market.premium,
        **{name: pricing.flat_equivalent(plan, one) for name, one in discounts.items()},
        "annuity_factor": plan.saver.capital / first,
        "payout_fraction": first / plan.saver.capital,
        "death_probability": float(1 - life.survive[0]),
        "remaining_lifetime": float(life.remaining_lifetime[0]),
        "duration": duration(life.years),
        "n_duration": duration(plan.smoothing_years),
        "n_duration_5": duration(5),
        "n_duration_10": duration(10),
        "xi_same_first_benefit": pricing.xi_same_first_benefit(plan),
        "xi_of_money_pots": plan.constant_share / plan.smoothing_years,
        "highest_optimal_air": _highest_optimal_air(plan),
    }
    if market.volatility > 0:
        binds = max(market.premium, 0) / (law.AIR_EQUITY_CAP.value * market.volatility**2)
        terms["gamma_where_cap_binds"] = binds
    return terms


def payout(
    plan: PersonalPlan, indicators: Indicators = Indicators(), standard_errors: bool = False
) -> dict[str, float]:
    """The welfare loss is against the Merton share at the optimal rate, without smoothing."""
    plan = plan.in_payment()
    optimal = optimal_plan(plan, plan.preferences.gamma, smoothed=False)
    optimal = optimal.changed(air="optimal", fixed_decrease=0.0, ppr_contract=None)
    figures = _with_welfare_loss(indicators_of(plan, indicators, standard_errors, optimal))
    del figures["expected_capital"]
    return _by_name(figures, _payout_terms(plan) | _salaries(plan), standard_errors)
