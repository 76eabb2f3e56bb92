"""The base of the contracts that run on a fund's own cohorts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlpension.contracts.contract import Contract, Projection
from xlpension.contracts.readings import Readings, levels
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import fraction
from xlpension.core.lanes import padded
from xlpension.core.settings import setting
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts, Intake, cohorts_of
from xlpension.people.membership import Membership


@dataclass(frozen=True)
class FundPaths:
    """A whole fund on a block of scenarios, in euros: [date, scenario], from date 0.

    Stocks are after a date's returns and adjustments, and before its cash flows.
    """

    assets: Floats
    liabilities: Floats
    real_liabilities: Floats
    """If pensions rose with expected inflation from then on."""
    costs: Floats
    benefits: Floats
    per_base: Floats
    """Contributions, for each euro of pension base in today's prices."""
    read: Floats
    """[row, scenario]: the totals of the readings."""
    closing_claims: Callable[[], Floats]
    """[cohort, scenario]: the value of rights or capital at the last date."""
    policy_ratio: Floats | None = None
    level: Floats | None = None
    """Of all rights once spread cuts have run out, if that is the same at all ages."""

    @property
    def funding_ratio(self) -> Floats:
        return self.over(self.liabilities)

    def over(self, liabilities: Floats) -> Floats:
        """The assets over these; not a number once nothing is owed."""
        return self.assets / np.where(liabilities > 0, liabilities, np.nan)

    def contributions(self, cohorts: Cohorts) -> Floats:
        return cohorts.base[:, : len(self.assets)].sum(axis=0)[:, None] * self.per_base


@dataclass(frozen=True)
class WholeFund(Contract):
    """A subclass gives `_run`. Every result of a fund projection follows from that."""

    intake: Intake = Intake()
    investment_costs: float = setting(
        0.0,
        fraction(0, 0.05),
        "vermogensbeheerkosten",
        "Yearly costs in a fund projection, as a share of the assets.",
    )

    def run(
        self,
        cohorts: Cohorts,
        scenarios: Scenarios,
        readings: Readings,
        weights: Floats | None = None,
    ) -> FundPaths:
        """The fund on these scenarios. `weights[date, scenario]` multiply what is read."""
        assert scenarios.years <= cohorts.years
        if weights is None:
            weights = np.ones((scenarios.years + 1, scenarios.size))
        return self._run(cohorts, scenarios, readings, padded(weights))

    def _run(
        self, cohorts: Cohorts, scenarios: Scenarios, readings: Readings, weights: Floats
    ) -> FundPaths:
        """The same, with weights that are padded to whole lanes."""
        raise NotImplementedError

    def cohorts(self, membership: Membership, years: int) -> Cohorts:
        return cohorts_of(membership, self.intake, self.market.inflation, years)

    @property
    def on_scenarios(self) -> bool:
        return True

    def project(self, excess: Floats, age: int) -> Projection:
        raise InputError(
            f"The {self.title} runs on a whole fund, and this calculation has no place for that. "
            "Choose contract nftk, or use the functions PENSION_FUND_..."
        )

    def project_on(self, scenarios: Scenarios, cohorts: Cohorts, age: int) -> Projection:
        paths = self.run(cohorts, scenarios, levels(cohorts, cohorts.nearest(age), scenarios.years))

        def entry_rights() -> Floats:
            if paths.level is None:
                raise InputError(
                    f"The {self.title} has no uniform accrual to value. Choose contract ftk or "
                    "nftk, or use PENSION_FUND_ACCOUNTS."
                )
            return (1 / paths.level)[:, None, :]

        return Projection(paths.read, paths.funding_ratio, entry_rights)
