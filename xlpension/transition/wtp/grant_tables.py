"""A plan's compensation as tables: who gets it, what it costs, and who pays."""

import numpy as np

from xlpension.core.arrays import Columns
from xlpension.core.errors import InputError
from xlpension.law.parameter import outside_the_law
from xlpension.law.wtp import COMPENSATION_ROOM
from xlpension.transition.wtp.grants import Grants, base_values, premium_room, scale_ages
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.plan import TransitionPlan


def compensation_plan(plan: TransitionPlan, by: str | None) -> Columns | dict[str, float]:
    """Return the table of PENSION_COMPENSATION_PLAN: by year, by `age`, or in `total`."""
    if by not in (None, "age", "total"):
        raise InputError("The compensation goes by year, or with the setting by, by age or total.")
    grants, cohorts, market = Grants.unchecked(plan), plan.cohorts, plan.market
    ages = scale_ages(cohorts, grants.terms)
    years = ages.shape[1]
    rates, values = grants.rates(cohorts)[:, :years], base_values(cohorts, market)[:, :years]
    premium, levy = plan.new.premium(cohorts), grants.levy(cohorts)[:years]
    limit, cost = premium + premium_room(plan), rates * values
    if premium + levy.max() > limit + 1e-8:
        what = f"premium and extra premium come to {premium + levy.max():.1%}, above {limit:.1%}"
        outside_the_law("extra premium", what, COMPENSATION_ROOM.article)
    if by == "total":
        return {
            "cost": cost.sum(),
            "deposit": plan.balance.compensation,
            "shortfall": (1 - grants.funded) * cost.sum(),
            "deposit_unused": max(grants.unused, 0),
            "highest_extra_premium": levy.max(),
            "premium": premium,
            "premium_limit": limit,
        }
    if by == "age":
        shown, row = np.unique(ages[values > 0], return_inverse=True)
        base, paid = (
            np.bincount(row, one[values > 0], len(shown)).astype(float) for one in (values, cost)
        )
        return {"age": shown, "scale": over(paid, base), "base_value": base, "cost": paid}
    dates = np.arange(years)
    bases = cohorts.base[:, :years] * (1 + market.inflation) ** dates
    granted, of_year = (rates * bases).sum(axis=0), cost.sum(axis=0)
    left = plan.balance.compensation - grants.funded * np.cumsum(of_year)
    return {
        "year": dates + (cohorts.first_year or 0),
        "pension_base": bases.sum(axis=0),
        "granted": granted,
        "cost": of_year,
        "from_deposit": grants.funded * granted,
        "shortfall": (1 - grants.funded) * granted,
        "extra_premium": levy,
        "total_premium": premium + levy,
        "deposit_left": np.maximum(left, 0).round(2) / market.curve.discount(dates),
    }
