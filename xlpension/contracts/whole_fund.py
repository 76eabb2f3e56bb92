"""The base of the contracts that run on a fund's own cohorts."""

from dataclasses import dataclass, replace

import numpy as np

from xlpension.contracts.contract import Contract, Projection
from xlpension.contracts.fund_paths import FundPaths
from xlpension.contracts.readings import levels
from xlpension.contracts.registry import insist_on
from xlpension.contracts.sensitivities import sensitivities_of
from xlpension.contracts.survival import AS_EXPECTED, Survival
from xlpension.contracts.traits import Traits, Use
from xlpension.core.arrays import Floats, product
from xlpension.core.errors import InputError
from xlpension.core.kinds import Flag, fraction
from xlpension.core.lanes import padded
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts, Intake, cohorts_of
from xlpension.people.membership import Membership


def lane_weights(weights: Floats | None, scenarios: Scenarios) -> Floats:
    """Return the weights of `Contract.run` for a kernel: filled in, and padded to whole lanes."""
    return padded(np.ones((scenarios.years + 1, scenarios.size)) if weights is None else weights)


@dataclass(frozen=True)
class Longevity(SettingsGroup):
    """Whether mortality is uncertain while a fund is projected."""

    longevity_risk: bool = setting(
        False,
        Flag(),
        "langlevenrisico",
        "TRUE gives each scenario of a fund projection, URM and net benefit its own mortality, "
        "by AG's projection model.",
    )


@dataclass(frozen=True)
class WholeFund(Contract):
    """A contract for a fund's own cohorts. A subclass gives `run`; all else follows from that."""

    intake: Intake = Intake()
    investment_costs: float = setting(
        0.0,
        fraction(0, 0.05),
        "vermogensbeheerkosten",
        "A fund projection takes this share of the assets as costs each year.",
    )
    longevity: Longevity = Longevity()

    traits = Traits(whole_fund=True, moving_rates=True, has_funding_ratio=True)

    def cohorts(self, membership: Membership, years: int) -> Cohorts:
        return cohorts_of(membership, self.intake, self.market.inflation, years)

    def with_longevity(self, cohorts: Cohorts, membership: Membership) -> Cohorts:
        if not self.longevity.longevity_risk:
            return cohorts
        market = self.market
        insist_on(type(self), Use.LONGEVITY, type(market.model), membership.members is not None)
        decrease = self.decrease_of(cohorts)
        found = sensitivities_of(membership, self.intake, cohorts, market.curve, decrease)
        return replace(cohorts, sensitivities=found)

    def survival(self, cohorts: Cohorts, scenarios: Scenarios) -> Survival:
        """Return the mortality that goes with this block of the market, for a kernel."""
        if cohorts.sensitivities is None:
            return AS_EXPECTED
        return Survival.of(cohorts.sensitivities, scenarios, self.market.seed)

    def decrease_of(self, cohorts: Cohorts) -> float:
        """Return by how much these cohorts' pensions are planned to fall each year."""
        return 0.0

    def value_today(self, cohorts: Cohorts, payments: Floats) -> Floats:
        """Return the value of each row of payments [row, date] on today's curve, with costs."""
        discount = self.market.curve.discount(np.arange(payments.shape[1]))
        return (1 + cohorts.cost_loading) * product(payments, discount[:, None])[:, 0]

    def opening_contribution(self, cohorts: Cohorts) -> float:
        """Return contribution_ratio times the cost of uniform accrual, over the pension base."""
        bases = cohorts.base.sum(axis=0)
        date = int(np.argmax(bases > 0))  # today, unless only entrants will accrue
        cost = self.value_today(cohorts, cohorts.new_payments[date : date + 1, date:])[0]
        return float(self.fund.contribution_ratio * cost / bases[date]) if bases[date] else 0.0

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        assert cohorts is not None
        paths = self.run(cohorts, scenarios, levels(cohorts, cohorts.nearest(age), scenarios.years))
        return self.right_in(paths, paths.read)

    def right_in(self, paths: FundPaths, benefit: Floats) -> Projection:
        def entry_rights() -> Floats:
            if paths.level is None:
                raise InputError(
                    f"The {self.title} has no uniform accrual to value. Choose contract ftk or "
                    "nftk, or use PENSION_FUND_ACCOUNTS."
                )
            return (1 / paths.level)[:, None, :]

        return Projection(benefit, paths.funding_ratio, entry_rights)
