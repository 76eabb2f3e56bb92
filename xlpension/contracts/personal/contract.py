"""The personal pension behind the contract interface, so that a fund can compare it with others."""

from dataclasses import dataclass, replace

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.contracts.contract import Contract, Projection
from xlpension.contracts.personal.account import project_all
from xlpension.contracts.personal.plan import Investing, Payout, PersonalPlan, Preferences
from xlpension.contracts.personal.pricing import discount_at
from xlpension.contracts.personal.saver import Saver
from xlpension.contracts.personal.strategies import schedule_of, usual_shares
from xlpension.contracts.traits import Traits
from xlpension.core.arrays import Floats
from xlpension.core.memo import memoised
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts


def _level_after(by_year: Floats, years: int) -> Floats:
    """For years 0 to `years`; the last one goes on, for a partner who outlives the member."""
    return by_year[np.minimum(np.arange(years + 1), len(by_year) - 1)]


@dataclass(frozen=True)
class PersonalPension(Contract):
    """Every member's assets become a capital, with the stylised career's equity share by age."""

    saver: Saver = Saver()
    preferences: Preferences = Preferences()
    investing: Investing = Investing()
    payout: Payout = Payout()

    title = "personal pension"
    traits = Traits(by_age=True, priced_by_curve=True)

    def price(self, age: int, years: int) -> Floats:
        plan = _plan_from(self, age)
        return _level_after(schedule_of(plan).discount / discount_at(plan.growth - 1), years)

    def for_valuation(self) -> Contract:
        return _WorthItsCapital(self.fund, self.market, self)

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        plan, excess, years = _plan_from(self, age), scenarios.excess, scenarios.years
        life, schedule = plan.life, schedule_of(plan)
        returns = np.ones((life.years, excess.shape[1]))
        returns[:years] = excess[: life.years]
        capital, _, paid = project_all(returns, schedule)
        # Until retirement, the pension is what the capital would buy.
        level = capital / schedule.prices.sum(axis=1)[:, None]
        level[life.retires :] = paid
        level *= self.fund.funding_ratio / level[0]
        grown = capital * (discount_at(plan.growth - 1) * life.alive)[:, None]
        pot = _level_after(grown[: life.retires + 1], years) * self.fund.funding_ratio
        return Projection(_level_after(level, years), entry=lambda: (1 / pot)[:, None, :])


@dataclass(frozen=True)
class _WorthItsCapital(Contract):
    """The budget closes on every path, so whatever is paid is worth what was put in."""

    pension: PersonalPension = PersonalPension()

    title = PersonalPension.title
    traits = PersonalPension.traits

    @property
    def linear(self) -> bool:
        return True

    def price(self, age: int, years: int) -> Floats:
        return self.pension.price(age, years)

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        opening = np.full((scenarios.years + 1, scenarios.size), self.fund.funding_ratio)
        benefit = opening * self.price(age, scenarios.years)[:, None]
        return Projection(benefit, entry=lambda: (1 / opening)[:, None, :])


@memoised(megabytes=4)
def _plan_from(contract: PersonalPension, age: int) -> PersonalPlan:
    """A capital of 1 without contributions, for someone of this age."""
    investing = contract.investing
    career = PersonalPlan(
        replace(contract.saver, opening_age=None, capital=0.0),
        contract.market.standing_still(),  # a capital is worth itself, however it is invested
        contract.preferences,
        investing,
        contract.payout,
        equity=contract.fund.equity if investing.strategy in ("CM", "sustainable") else None,
    )
    ages, changes = career.life.ages, {}
    if career.strategy != "sustainable":
        shares = usual_shares(career)
        changes = {"strategy": AgeTable(ages, shares, shares), "glide": None, "equity": None}
    return career.changed(
        opening_age=int(min(max(age, ages[0]), ages[-1])),
        capital=1.0,
        contribution_rate=0.0,
        ppr_contract=1 if career.buys_fixed_annuity else career.payout.ppr_contract,
        **changes,
    )
