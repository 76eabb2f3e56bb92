"""Guaranteed pensions: the yardsticks for the other contracts."""

from dataclasses import dataclass, replace

import numpy as np

from xlpension.contracts.contract import Contract, Projection
from xlpension.contracts.traits import Traits
from xlpension.core.kinds import fraction
from xlpension.core.settings import setting
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts


@dataclass(frozen=True)
class Nominal(Contract):
    """Never indexed and never cut, whatever the fund holds."""

    title = "nominal guarantee"
    traits = Traits(moving_rates=True, priced_by_curve=True)

    @property
    def linear(self) -> bool:
        return True

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        return Projection(np.ones((scenarios.years + 1, scenarios.size)))


@dataclass(frozen=True)
class Real(Nominal):
    """A guaranteed indexation."""

    real_indexation: float = setting(
        0.025,
        fraction(0, 0.1),
        "vaste_indexatie",
        "The contract real guarantees this yearly indexation.",
        "van Loo (2017), section 7.4.2",
    )

    title = "real guarantee"
    traits = replace(Nominal.traits, hypothetical=True)

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        indexed = (1 + self.real_indexation) ** np.arange(scenarios.years + 1.0)
        return Projection(np.repeat(indexed[:, None], scenarios.size, axis=1))
