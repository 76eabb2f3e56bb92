"""The assumed interest rate, the price of a benefit, and the N-duration."""

import numpy as np

from xlpension.contracts.personal.plan import PersonalPlan
from xlpension.contracts.personal.saver import Life, from_each_year
from xlpension.core.arrays import Floats
from xlpension.law import general as law

_CONVERGED, _MOST_ROUNDS = 1e-13, 200


def discount_at(rates: Floats, continuous: bool = False) -> Floats:
    """Discount factors to today, from the rate of each year."""
    logs = rates if continuous else np.log1p(rates)
    return np.exp(logs - np.cumsum(logs))


def prices(life: Life, discount: Floats, reach: int) -> Floats:
    """[year, k]: a survivor's price of 1 paid k years on; k = reach covers all later payments."""
    values = np.append(life.paid * discount, np.zeros(reach))
    table = values[np.arange(life.years)[:, None] + np.arange(reach + 1)]
    table[:, reach] = from_each_year(values)[reach:]
    return table / (life.alive * discount)[:, None]


def annuity_factors(life: Life, discount: Floats) -> Floats:
    return prices(life, discount, 0)[:, 0]


def n_durations(life: Life, discount: Floats, years: int) -> Floats:
    """Equation 7.3: the mean of min(horizon, N) by value. The payment due now has horizon 1."""
    table = prices(life, discount, years - 1)
    return (table * np.arange(1, years + 1)).sum(axis=1) / table.sum(axis=1)


def next_year(durations: Floats) -> Floats:
    """The N-duration of what stays invested after each year's payment."""
    return np.append(durations[1:], 1.0)


def expected_discount(plan: PersonalPlan, shares: Floats) -> Floats:
    return discount_at(plan.growth - 1 + shares * plan.premiums, plan.continuous)


def optimal_air(plan: PersonalPlan, gamma: Floats | float, rho: float, rate: Floats) -> Floats:
    """Equation 6.1, in a form that also holds where the borrowing limit binds."""
    premium, variance = max(plan.market.premium, 0), plan.market.volatility**2
    share = np.minimum(premium / (gamma * max(variance, 1e-12)), plan.investing.max_equity)
    certain = rate + share * premium - gamma * share**2 * variance / 2
    return rho / gamma + (1 - 1 / gamma) * certain


def _pot_discount(
    plan: PersonalPlan, shares: Floats, cap: float, per_duration: Floats | None
) -> Floats:
    """Equation 7.6: each payment is discounted at the expected return of its own exposure."""
    life, reach = plan.life, plan.smoothing_years
    year = np.arange(life.years)
    horizon = year - year[:, None]  # [year, payment]
    smoothed = (year >= plan.smooths_from)[:, None]
    discount = expected_discount(plan, shares)
    for _ in range(_MOST_ROUNDS):
        unit = shares / next_year(n_durations(life, discount, reach))
        if per_duration is not None:
            unit = np.where(np.isnan(per_duration), unit, per_duration)
        exposure = np.where(smoothed, unit[:, None] * np.clip(horizon, 0, reach), shares[:, None])
        rates = (plan.growth - 1)[:, None] + np.minimum(exposure, cap) * plan.premiums[:, None]
        logs = rates if plan.continuous else np.log1p(rates)
        before, discount = discount, np.exp(-(logs * (horizon > 0)).sum(axis=0))
        if np.abs(discount / before - 1).max() < _CONVERGED:
            break
    return discount


def assumed_discount(
    plan: PersonalPlan, air: float | str, shares: Floats, per_duration: Floats | None = None
) -> Floats:
    """Discount factors at an assumed rate, given the equity share of each year.

    `per_duration` is the share per year of N-duration where the plan fixes that, else NaN.
    """
    rate = plan.growth - 1
    if not isinstance(air, str):
        return discount_at(np.full(len(rate), air), plan.continuous)
    if air == "risk_free":
        return discount_at(rate, plan.continuous)
    if air == "optimal":
        rho = plan.preferences.design_rho
        rho = plan.preferences.rho if rho is None else rho
        return discount_at(optimal_air(plan, plan.design_gamma, rho, rate), plan.continuous)
    cap = law.AIR_EQUITY_CAP.value if air == "maximum" else np.inf
    if air == "bnw" or plan.payout.smoothing_rule == "money_pots":
        discount = _pot_discount(plan, shares, cap, per_duration)
    else:
        discount = expected_discount(plan, np.minimum(shares, cap))
    if air == "real":
        retired = np.arange(len(rate)) >= plan.life.retires
        return discount / discount_at(
            np.where(retired, plan.market.inflation, 0.0), plan.continuous
        )
    return discount


def with_fixed_decrease(plan: PersonalPlan, discount: Floats) -> Floats:
    if plan.buys_fixed_annuity:
        return discount
    retired = np.maximum(np.arange(plan.life.years) - plan.life.retires, 0)
    return discount * (1 - plan.payout.fixed_decrease) ** retired


def flat_equivalent(plan: PersonalPlan, discount: Floats) -> float:
    """One rate for the years after retirement: their mean, weighted by duration."""
    life = plan.life
    later = discount[life.retires :] / discount[life.retires]
    values = life.alive[life.retires :] * later
    rate = float(-(values * np.log(later)).sum() / (values * np.arange(len(later))).sum())
    return rate if plan.continuous else float(np.expm1(rate))


def sustainable_shares(plan: PersonalPlan, xi: float) -> Floats:
    """Equation 7.4: ξ times the N-duration, at the expected return of those very shares."""
    shares = np.zeros(plan.life.years)
    for _ in range(_MOST_ROUNDS):
        durations = n_durations(plan.life, expected_discount(plan, shares), plan.smoothing_years)
        before, shares = shares, np.minimum(xi * durations, plan.investing.max_equity)
        if np.abs(shares - before).max() < _CONVERGED:
            break
    return shares


def xi_same_first_benefit(plan: PersonalPlan) -> float:
    """The ξ at which the sustainable life cycle opens with the benefit of a constant share."""
    life, share = plan.life, plan.constant_share
    if life.payments == 1:
        return share
    shares, retired = np.full(life.years, share), slice(life.retires, None)

    def price(discount: Floats) -> float:
        return float(annuity_factors(life, discount)[life.retires])

    wanted, xi = price(expected_discount(plan, shares)), 0.0
    for _ in range(_MOST_ROUNDS):
        discount = expected_discount(plan, shares)
        durations = n_durations(life, discount, plan.smoothing_years)
        # Newton's step: a year's return bears on the value of all later payments.
        later = (from_each_year(life.paid * discount) - life.paid * discount)[retired]
        later /= (life.alive * discount)[life.retires]
        gap = (price(discount) - wanted) / plan.market.premium if plan.market.premium else 0.0
        before, xi = (
            xi,
            ((later * shares[retired]).sum() + gap) / (later * durations[retired]).sum(),
        )
        shares = xi * durations
        if abs(xi - before) < _CONVERGED:
            break
    return float(xi)
