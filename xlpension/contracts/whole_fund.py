"""The base of the contracts that run on a fund's own cohorts."""

from dataclasses import dataclass

import numpy as np

from xlpension.contracts.contract import Contract, Projection
from xlpension.contracts.readings import levels
from xlpension.contracts.traits import Traits
from xlpension.core.arrays import Floats, product
from xlpension.core.errors import InputError
from xlpension.core.kinds import fraction
from xlpension.core.lanes import padded
from xlpension.core.settings import setting
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts, Intake, cohorts_of
from xlpension.people.membership import Membership


def lane_weights(weights: Floats | None, scenarios: Scenarios) -> Floats:
    """Return the weights of `Contract.run` for a kernel: filled in, and padded to whole lanes."""
    return padded(np.ones((scenarios.years + 1, scenarios.size)) if weights is None else weights)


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

    traits = Traits(whole_fund=True, moving_rates=True, has_funding_ratio=True)

    def cohorts(self, membership: Membership, years: int) -> Cohorts:
        return cohorts_of(membership, self.intake, self.market.inflation, years)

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

        def entry_rights() -> Floats:
            if paths.level is None:
                raise InputError(
                    f"The {self.title} has no uniform accrual to value. Choose contract ftk or "
                    "nftk, or use PENSION_FUND_ACCOUNTS."
                )
            return (1 / paths.level)[:, None, :]

        return Projection(paths.read, paths.funding_ratio, entry_rights)
