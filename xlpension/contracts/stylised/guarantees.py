"""Guaranteed pensions: the yardsticks for the other contracts."""

from dataclasses import dataclass

import numpy as np

from xlpension.contracts.contract import Contract, Projection
from xlpension.core.arrays import Floats
from xlpension.core.kinds import fraction
from xlpension.core.settings import setting
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts


@dataclass(frozen=True)
class Nominal(Contract):
    """Never indexed and never cut, whatever the fund holds."""

    title = "nominal guarantee"
    priced_by_curve = True

    @property
    def linear(self) -> bool:
        return True

    def project(self, excess: Floats, age: int) -> Projection:
        return Projection(np.ones((len(excess) + 1, excess.shape[1])))

    def project_on(self, scenarios: Scenarios, cohorts: Cohorts, age: int) -> Projection:
        return self.project(scenarios.excess, age)


@dataclass(frozen=True)
class Real(Nominal):
    """A guaranteed indexation."""

    real_indexation: float = setting(
        0.025,
        fraction(0, 0.1),
        "vaste_indexatie",
        "The yearly indexation that the contract real guarantees.",
        "van Loo (2017), section 7.4.2",
    )

    title = "real guarantee"
    hypothetical = True

    def project(self, excess: Floats, age: int) -> Projection:
        indexed = (1 + self.real_indexation) ** np.arange(len(excess) + 1.0)
        return Projection(np.repeat(indexed[:, None], excess.shape[1], axis=1))
