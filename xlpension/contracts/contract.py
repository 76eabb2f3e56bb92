"""The contract interface: a contract turns scenarios into adjustments of benefits."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from xlpension.contracts.fund import Fund
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.settings import SettingsGroup
from xlpension.markets.market import Market
from xlpension.markets.scenarios import Scenarios
from xlpension.markets.simulation import Totals, totals_of
from xlpension.people.cohorts import Cohorts, accrued_cohorts
from xlpension.people.membership import Membership


@dataclass(frozen=True)
class Projection:
    """A block of scenarios under a contract. Arrays have a row per year from 0, today."""

    benefit: Floats
    """What one of today's rights pays in each year."""
    funding_ratio: Floats | None = None
    """At year end, after that year's adjustments."""
    entry: Callable[[], Floats] | None = None
    """See `entry_rights`; None if a right counts the same whenever it was accrued."""
    level: Floats | None = None
    """The right after each year's adjustment, if `benefit` is not paid at that moment."""

    def entry_rights(self) -> Floats:
        """[t, k, scenario]: how many of today's rights 1 accrued in year t counts for, k years on.

        The last k holds for all later years.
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
    """A contract for one fund in one market. A subclass gives `project`; the rest is optional."""

    fund: Fund = Fund()
    market: Market = Market()
    people: Membership | None = dataclasses.field(default=None, kw_only=True)
    """Whose liabilities move with the scenarios. Filled in only where `on_scenarios` holds."""

    title: ClassVar[str]
    by_age: ClassVar[bool] = False
    """Whether adjustments differ by age."""
    collective: ClassVar[bool] = False
    """Whether accrual and benefits flow through one fund, and share in its surplus or shortage."""
    hypothetical: ClassVar[bool] = False
    """Whether it is only a way to value rights, which no fund's assets can deliver."""
    has_funding_ratio: ClassVar[bool] = False
    carries_shortage: ClassVar[bool] = False
    """Whether it can open at another funding ratio than 100% and leave rights as they are."""
    priced_by_curve: ClassVar[bool] = False
    """Whether `linear` also holds when rates move."""

    def project(self, excess: Floats, age: int) -> Projection:
        """Apply the contract to excess returns, a row per year and a column per scenario."""
        raise NotImplementedError

    def benefit_totals(self, age: int, years: int) -> Totals:
        """Adds up the benefits of the first years. A contract may do so without keeping paths."""
        return totals_of(lambda excess: self.project(excess[:years], age).benefit[:years])

    @property
    def on_scenarios(self) -> bool:
        """Whether it needs `project_on`, because excess returns are not all that moves."""
        return self.market.rates_move

    def cohorts(self, membership: Membership, years: int) -> Cohorts:
        """What `project_on` needs to know of a scheme's people, for a run of so many years."""
        return accrued_cohorts(membership)

    def cohorts_by_age(self, membership: Membership, years: int) -> Cohorts:
        """The same, where results are asked for any age."""
        return self.cohorts(membership, years)

    def project_on(self, scenarios: Scenarios, cohorts: Cohorts, age: int) -> Projection:
        """`project` under moving rates and prices, in a fund that has these cohorts."""
        raise InputError(
            f"The payments of the {self.title} are defined for a fixed interest rate and lognormal "
            "returns. Set market to lognormal, or choose contract ftk, nftk or 1b."
        )

    @property
    def linear(self) -> bool:
        """Whether the risk-neutral mean of `benefit` is the path without risk."""
        return False

    def price(self, age: int, years: int) -> Floats:
        """What the contract charges for each year's payment, over its nominal value."""
        return np.ones(years + 1)

    @property
    def assets_per_right(self) -> float:
        """The assets behind rights with a nominal value of 1, at the start."""
        return self.fund.funding_ratio

    def for_liabilities(self, holdings: Callable[[], Holdings]) -> Self:
        """This contract, with what depends on the fund's ages and their values filled in."""
        return self

    def for_valuation(self) -> "Contract":
        """A contract with the same risk-neutral means, which may be `linear` where this is not."""
        return self

    def at(self, funding_ratio: float) -> Self:
        fund = dataclasses.replace(self.fund, funding_ratio=funding_ratio)
        return dataclasses.replace(self, fund=fund)
