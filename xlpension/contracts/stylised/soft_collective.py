"""SER variant 1B: soft rights in a collective fund (van Loo 2017, section 5.1.3)."""

from dataclasses import dataclass

import numpy as np

from xlpension.contracts.contract import Contract, Projection
from xlpension.contracts.fund import year_end_ratio
from xlpension.contracts.smoothing import Smoothing
from xlpension.contracts.stylised.moving_rates import relative_returns
from xlpension.contracts.traits import Traits
from xlpension.core.arrays import Floats
from xlpension.core.kernels import kernel
from xlpension.core.record import taken
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts

_USUAL_YEARS = 10


@dataclass(frozen=True)
class SoftCollective(Contract):
    """Each year all rights move by a fixed share of the distance to a funding ratio of 100%."""

    smoothing: Smoothing = Smoothing()

    title = "SER variant 1B"
    traits = Traits(
        moving_rates=True, collective=True, has_funding_ratio=True, carries_shortage=True
    )

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        fund = self.fund
        excess, equity, hedge = relative_returns(fund, scenarios, cohorts)
        return Projection(
            *_project(
                excess,
                hedge,
                fund.funding_ratio,
                equity,
                fund.contribution_ratio,
                *fund.flows,
                1 / (self.smoothing.smoothing_years or taken("smoothing_years", _USUAL_YEARS)),
            )
        )

    @property
    def linear(self) -> bool:
        """Benefits are linear in the returns, as long as the fund cannot run out of assets."""
        inflow, outflow = self.fund.flows
        return inflow * self.fund.contribution_ratio >= outflow


@kernel
def _project(
    excess: Floats,
    hedge: Floats | None,
    opening: float,
    equity: float,
    paid_in: float,
    inflow: float,
    outflow: float,
    share: float,
) -> tuple[Floats, Floats]:
    years, size = excess.shape
    benefit, ratios = np.ones((years + 1, size)), np.full((years + 1, size), opening)
    for year in range(years):
        for s in range(size):
            returned = excess[year, s]
            if hedge is not None:  # settled when it compiles
                returned += hedge[year, s] / ratios[year, s]
            ratio = year_end_ratio(ratios[year, s], returned, equity, paid_in, inflow, outflow)
            adjustment = 1 + share * (ratio - 1)
            ratios[year + 1, s] = ratio / adjustment
            benefit[year + 1, s] = benefit[year, s] * adjustment
    return benefit, ratios
