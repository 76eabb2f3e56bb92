"""The end of the doorsneesystematiek, and the compensation for it (Pensioenwet, article 150f)."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.contracts.wtp.opening import ConvertedCohorts
from xlpension.contracts.wtp.rules import check_by_age
from xlpension.contracts.wtp.tiers import tier_at
from xlpension.core.arrays import Floats, Integers
from xlpension.core.errors import RangeError
from xlpension.law import wtp as law
from xlpension.markets.market import Market
from xlpension.people.cohorts import Cohorts
from xlpension.people.members import ACTIVE
from xlpension.transition.stylised.compensation import Compensation, scale_at
from xlpension.transition.wtp.balance import CENT
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.plan import TransitionPlan


def _expected_prices(cohorts: Cohorts, market: Market) -> Floats:
    return (1 + market.inflation) ** np.arange(cohorts.years + 1, dtype=float)


def base_values(cohorts: Cohorts, market: Market) -> Floats:
    """[cohort, date]: today's value of each year's pension base, at expected inflation."""
    discount = market.curve.discount(np.arange(cohorts.years + 1))
    values = cohorts.base * _expected_prices(cohorts, market) * discount
    values[:, -1] = 0  # the accounts close before the last date's premium
    return values


def accrual_values(cohorts: Cohorts, market: Market) -> Floats:
    """[cohort, date]: today's value of each year's uniform accrual, without indexation."""
    paid = cohorts.unit * market.curve.discount(np.arange(cohorts.unit.shape[1]))
    price = np.cumsum(paid[:, ::-1], axis=1)[:, ::-1][:, : cohorts.years + 1]
    values = (
        (1 + cohorts.cost_loading) * cohorts.accrual * _expected_prices(cohorts, market) * price
    )
    values[:, -1] = 0
    return values


def doorsnee_gain(cohorts: Cohorts, market: Market) -> Floats:
    """By cohort: what it would have paid at a uniform, cost-covering rate, above its own cost."""
    base, cost = base_values(cohorts, market), accrual_values(cohorts, market)
    return (base * over(cost.sum(axis=0), base.sum(axis=0)) - cost).sum(axis=1)


def scale_ages(cohorts: Cohorts, terms: Compensation) -> Integers:
    """[cohort, date of the compensation period]: the age at which the scale is read."""
    once = terms.own_scale_is == "lump_sum"
    dates = np.arange(1 if once else terms.compensation_years)
    if len(dates) > cohorts.years:
        raise RangeError("benefit_horizon is shorter than compensation_years.")
    year, last = cohorts.first_year, law.LAST_COMPENSATION_YEAR
    if year is not None and year + len(dates) - 1 > last.value:
        cure = f"Set compensation_years to {last.value - year + 1:g} or less." * (
            year <= last.value
        )
        raise RangeError(
            f"Compensation would run from {year} to the end of {year + len(dates) - 1}, but must "
            f"end by 31 December {last.value:g} ({last.article}). {cure}".strip()
        )
    return cohorts.age[:, None] + dates * (terms.own_scale_is == "extra_contribution")


def _by_loss(plan: TransitionPlan) -> Compensation:
    """A deposit without a scale goes to today's active members, in proportion to their loss."""
    cohorts, terms = plan.cohorts, plan.terms.compensation
    if terms.own_scale_is != "lump_sum":
        terms = dataclasses.replace(terms, own_scale_is="cohort_contribution")
    ages, active = scale_ages(cohorts, terms), cohorts.status == ACTIVE
    base = base_values(cohorts, plan.market)[:, : ages.shape[1]].sum(axis=1)
    rates = over(np.maximum(-doorsnee_gain(cohorts, plan.market), 0), base)[active]
    if not rates.any():
        raise RangeError(
            "compensation_deposit is set, but no active member loses by the end of the "
            "doorsneesystematiek. Give own_scale, or check the salaries."
        )
    return with_scale(terms, cohorts.age[active], rates / rates.max())


def with_scale(terms: Compensation, ages: Integers, rates: Floats) -> Compensation:
    return dataclasses.replace(terms, own_scale=AgeTable(ages.astype(float), rates, rates))


@dataclass(frozen=True)
class Grants:
    """A plan's compensation, for any cohorts of its fund."""

    terms: Compensation
    size: float
    """The factor on the scale."""
    funded: float
    """The share that the deposit pays; extra premium pays the rest."""
    unused: float

    @classmethod
    def of(cls, plan: TransitionPlan) -> "Grants":
        """Return the plan's compensation, or refuse one that needs more than the tax limit."""
        grants = cls.unchecked(plan)
        if grants.funded < 1:
            _check_premium(plan, float(grants.levy(plan.cohorts).max()))
        return grants

    @classmethod
    def unchecked(cls, plan: TransitionPlan) -> "Grants":
        terms, deposit = plan.terms.compensation, plan.balance.compensation
        check_by_age("own_scale", terms.own_scale)
        by_loss = terms.own_scale is None and deposit > 0
        whole = cls(_by_loss(plan) if by_loss else terms, 1.0, 1.0, 0.0)
        if terms.own_scale is not None:
            share = plan.terms.invaren.compensation_share
            whole = cls(terms, tier_at(share, lambda: plan.balance.reported_ratio), 1.0, 0.0)
        cost = float((whole.rates(plan.cohorts) * base_values(plan.cohorts, plan.market)).sum())
        if by_loss:
            return dataclasses.replace(whole, size=deposit / cost)
        funded = deposit / cost if cost > deposit + CENT else 1.0
        return dataclasses.replace(whole, funded=funded, unused=deposit - funded * cost)

    def rates(self, cohorts: Cohorts) -> Floats:
        """[cohort, date]: the compensation, as a share of the pension base."""
        rates = np.zeros_like(cohorts.base)
        if self.terms.own_scale is not None:
            ages = scale_ages(cohorts, self.terms)
            rates[:, : ages.shape[1]] = self.size * scale_at(
                self.terms.own_scale, ages.astype(float)
            )
        return rates

    def values(self, cohorts: Cohorts, market: Market) -> tuple[Floats, Floats]:
        """By cohort, today's value of the compensation and of the extra premium for it."""
        base = base_values(cohorts, market)
        return (self.rates(cohorts) * base).sum(axis=1), (self.levy(cohorts) * base).sum(axis=1)

    def amounts(self, cohorts: Cohorts, market: Market) -> tuple[Floats, Floats]:
        """Return `from_deposit` and `from_levy` of `ConvertedCohorts`."""
        granted = self.rates(cohorts) * cohorts.base
        return self.funded * granted * _expected_prices(cohorts, market), (
            1 - self.funded
        ) * granted

    def levy(self, cohorts: Cohorts) -> Floats:
        """By date, the extra premium over the pension base."""
        granted = (self.rates(cohorts) * cohorts.base).sum(axis=0)
        return (1 - self.funded) * over(granted, cohorts.base.sum(axis=0))


def premium_room(plan: TransitionPlan) -> float:
    """Return the extra premium that the tax limit leaves for compensation. Costs come on top."""
    limit = law.PREMIUM_LIMIT.value + law.COMPENSATION_ROOM.value
    return limit * (1 + plan.cohorts.cost_loading) - plan.new.premium(plan.cohorts)


def _check_premium(plan: TransitionPlan, levy: float) -> None:
    premium = plan.new.premium(plan.cohorts)
    if levy > premium_room(plan) + 1e-8:
        raise RangeError(
            f"The compensation needs an extra premium of {levy:.2%} on top of {premium:.2%}, but "
            f"the limit is {law.PREMIUM_LIMIT.value:.0%} plus {law.COMPENSATION_ROOM.value:.0%} "
            f"({law.COMPENSATION_ROOM.article}). Raise compensation_deposit, lower own_scale, or "
            "spread it over more years with own_scale_is and compensation_years."
        )


def converted(plan: TransitionPlan, cohorts: Cohorts, capital: Floats) -> ConvertedCohorts:
    """These cohorts as the new scheme finds them."""
    plan.sharing.check_period()
    grants, balance = Grants.of(plan), plan.balance
    from_deposit, from_levy = grants.amounts(cohorts, plan.market)
    return dataclasses.replace(
        ConvertedCohorts.of(cohorts, capital, balance.reserve, balance.retained + grants.unused),
        from_deposit=from_deposit,
        from_levy=from_levy,
    )
