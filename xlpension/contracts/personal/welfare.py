"""Certainty equivalents under constant relative risk aversion (van Ool 2016, section 2.2.2)."""

from dataclasses import dataclass

import numpy as np

from xlpension.contracts.personal.account import benefits
from xlpension.contracts.personal.plan import PersonalPlan
from xlpension.contracts.personal.strategies import schedule_of
from xlpension.core.arrays import Floats
from xlpension.core.kernels import kernel
from xlpension.core.memo import memoised
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.simulation import simulate_mean

_DESTITUTE = 1e-6  # of a usual benefit; stands in for an income at or below the minimum
_NEAR_LOG = 1e-6
_POWER_BITS = 6  # gamma stays below 65


@dataclass(frozen=True)
class Utility:
    """Of the benefit above `floor`, in units of `usual` so that no power overflows."""

    gamma: float
    floor: float
    usual: float
    weights: Floats
    """For each payment: survival times time preference, adding up to 1."""

    @classmethod
    def of(cls, plan: PersonalPlan) -> "Utility":
        life = plan.life
        alive = life.alive[life.retires :] / life.alive[life.retires]
        weights = alive * np.exp(-plan.preferences.rho * np.arange(len(alive)))
        usual = (plan.saver.capital + life.contributions.sum()) / alive.sum() + max(-plan.floor, 0)
        return cls(plan.preferences.gamma, plan.floor, usual, weights / weights.sum())

    @property
    def is_log(self) -> bool:
        return abs(self.gamma - 1) < _NEAR_LOG

    def by_year(self, benefit: Floats) -> Floats:
        """Each payment's utility, without the constant factor 1/(1 - γ)."""
        surplus = benefit - self.floor
        surplus *= 1 / self.usual
        np.log(np.maximum(surplus, _DESTITUTE, out=surplus), out=surplus)
        if self.is_log:
            return surplus
        surplus *= 1 - self.gamma
        return np.exp(surplus, out=surplus)

    def over_life(self, benefit: Floats) -> Floats:
        if self.gamma > 1 and self.gamma.is_integer():
            return _whole_power(benefit, self.floor, self.usual, int(self.gamma) - 1, self.weights)
        return np.einsum("t,ts->s", self.weights, self.by_year(benefit))

    def certain_benefit(self, mean: Floats) -> Floats:
        """The level, sure benefit with this mean utility."""
        # One scenario can outweigh all others, and leave a replicate without it at rounding noise.
        surplus = (
            np.exp(mean) if self.is_log else np.maximum(mean, 1e-300) ** (1 / (1 - self.gamma))
        )
        return self.floor + self.usual * surplus


@kernel
def _whole_power(
    benefit: Floats, floor: float, usual: float, power: int, weights: Floats
) -> Floats:
    """`Utility.over_life` by repeated squaring, which is far quicker than logarithms."""
    total = np.zeros(benefit.shape[1])
    for year in range(len(benefit)):
        paid, weight = benefit[year], weights[year]
        for s in range(len(total)):
            square, utility = usual / max(paid[s] - floor, _DESTITUTE * usual), weight
            for bit in range(_POWER_BITS):
                utility *= square if power >> bit & 1 else 1.0
                square *= square
            total[s] += utility
    return total


@memoised(megabytes=4)
def certainty_equivalent(plan: PersonalPlan) -> Floats:
    """The estimate of the level, sure benefit that is as good as the plan's."""
    utility, schedule = Utility.of(plan), schedule_of(plan)

    def model(excess: Floats) -> Floats:
        return utility.over_life(benefits(excess, schedule))

    mean = simulate_mean(model, plan.market, REAL_WORLD, plan.life.years - 1)
    return utility.certain_benefit(mean)
