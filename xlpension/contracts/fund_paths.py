"""The balance sheet of a whole fund on a block of scenarios."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.people.cohorts import Cohorts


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
    unpaid: Floats | None = None
    """The share of a date's pensions for which the assets did not suffice, if that can happen."""

    @property
    def funding_ratio(self) -> Floats:
        return self.over(self.liabilities)

    def over(self, liabilities: Floats) -> Floats:
        """The assets over these; not a number once nothing is owed."""
        return self.assets / np.where(liabilities > 0, liabilities, np.nan)

    def contributions(self, cohorts: Cohorts) -> Floats:
        return cohorts.base[:, : len(self.assets)].sum(axis=0)[:, None] * self.per_base
