"""The contract interface: a contract's rules turn a block of scenarios into pensions."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from xlpension.contracts.fund import Fund
from xlpension.contracts.fund_paths import FundPaths
from xlpension.contracts.readings import Readings
from xlpension.contracts.traits import Traits
from xlpension.core.arrays import Floats
from xlpension.core.settings import SettingsGroup
from xlpension.markets.market import Market
from xlpension.markets.scenarios import Scenarios, StillScenarios
from xlpension.markets.simulation import Totals, totals_of
from xlpension.people.cohorts import Cohorts, accrued_cohorts
from xlpension.people.membership import Membership


@dataclass(frozen=True)
class Projection:
    """One right on a block of scenarios. Arrays are [year, scenario], from year 0, today."""

    benefit: Floats
    """What one of today's rights, a nominal pension of 1, pays in each year."""
    funding_ratio: Floats | None = None
    """The funding ratio at year end, after that year's adjustments."""
    entry: Callable[[], Floats] | None = None
    """See `entry_rights`; None if a right counts the same whenever it was accrued."""
    level: Floats | None = None
    """The right after each year's adjustment, if `benefit` is not paid at that moment."""

    def entry_rights(self) -> Floats:
        """Return [t, k, scenario]: how many of today's rights 1 accrued in year t counts for.

        That is k years later, and the last k holds for all years after it.
        """
        return self.entry() if self.entry else (1 / self.benefit)[:, None, :]


@dataclass(frozen=True)
class Holdings:
    """The nominal value in euros of a fund's rights: `values` at each of `ages`, and `by_year`."""

    ages: Floats
    values: Floats
    by_year: Floats
    spent_at: Callable[[Floats], Floats]
    """What goes to each year's payments, if every right's value buys pension at a `price`."""


@dataclass(frozen=True)
class Contract(SettingsGroup):
    """The rules of a contract, with the fund's position and its market.

    A subclass gives `title`, `traits` and `project`. For a whole fund, subclass `WholeFund` and
    give `run` instead. Nothing but `valuation.model` runs a contract.
    """

    fund: Fund = Fund()
    market: Market = Market()

    title: ClassVar[str]
    traits: ClassVar[Traits]

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        """Follow the right of someone of this age through a block of scenarios.

        `cohorts` are the fund's people. They are given to a whole fund, and whenever rates move.
        """
        raise NotImplementedError

    def right_in(self, paths: FundPaths, benefit: Floats) -> Projection:
        """Return the right that pays this `benefit` in a whole fund's run."""
        raise NotImplementedError

    def run(
        self,
        cohorts: Cohorts,
        scenarios: Scenarios,
        readings: Readings,
        weights: Floats | None = None,
    ) -> FundPaths:
        """Follow a whole fund through a block of scenarios, if the contract has that trait.

        `weights[date, scenario]` multiply the pensions that `readings` add up; None stands for 1.
        """
        raise NotImplementedError

    def benefit_totals(self, age: int, years: int) -> Totals:
        """Return what adds up the first years' benefits when rates stand still.

        A contract may override this to do so without keeping the paths.
        """

        def benefit(excess: Floats) -> Floats:
            return self.project(StillScenarios(excess[:years], self.market), age).benefit[:years]

        return totals_of(benefit)

    def cohorts(self, membership: Membership, years: int) -> Cohorts:
        """Return the fund's people as this contract needs them, for a run of so many years."""
        return accrued_cohorts(membership)

    def cohorts_by_age(self, membership: Membership, years: int) -> Cohorts:
        """Return those cohorts for a calculation that may ask about a right at any age."""
        return self.cohorts(membership, years)

    def opened(self, membership: Membership, years: int) -> Cohorts:
        """Return the cohorts with which a projection opens: with all that the people hold today."""
        return self.with_longevity(self.cohorts(membership, years), membership)

    def with_longevity(self, cohorts: Cohorts, membership: Membership) -> Cohorts:
        """Return the cohorts of these people with longevity risk, if the settings ask for that."""
        return cohorts

    @property
    def linear(self) -> bool:
        """Whether the risk-neutral mean of `benefit` is the path without risk."""
        return False

    def price(self, age: int, years: int) -> Floats:
        """Return what the contract charges for each year's payment, over its nominal value."""
        return np.ones(years + 1)

    @property
    def assets_per_right(self) -> float:
        """The assets behind rights with a nominal value of 1, at the start."""
        return self.fund.funding_ratio

    def for_liabilities(self, holdings: Callable[[], Holdings]) -> Self:
        """Return this contract with what depends on the fund's ages and their values filled in."""
        return self

    def for_valuation(self) -> "Contract":
        """Return a contract with the same risk-neutral means that is `linear`, if there is one."""
        return self

    def at(self, funding_ratio: float) -> Self:
        """Return this contract in a fund that opens at another funding ratio."""
        fund = dataclasses.replace(self.fund, funding_ratio=funding_ratio)
        return dataclasses.replace(self, fund=fund)
