"""A scenario's mortality in a fund's kernel: two factors on each pot's best estimate.

Pot c holds the rights that cohort c has today, and the pots after those hold what each accrues.
"""

from typing import NamedTuple

import numpy as np

from xlpension.core.arrays import Floats, for_kernel, product
from xlpension.core.kernels import inlined
from xlpension.core.lanes import LANES, Lanes, exp, filled, load, padded
from xlpension.markets.longevity import SIGNALS, deviations, signals_of
from xlpension.markets.scenarios import Scenarios
from xlpension.people.rights import Sensitivities

NOW, LATER = range(2)
"""The factor on a date's payment, and that on the value of all payments after it."""


class Survival(NamedTuple):
    """One block of scenarios. Without longevity risk it is `off`, and the arrays are empty."""

    off: bool
    weights: Floats
    """[date, pot, NOW or LATER, signal]."""
    signals: Floats
    """[date, signal, scenario]."""

    @classmethod
    def of(cls, known: Sensitivities, scenarios: Scenarios, seed: int) -> "Survival":
        """Return the mortality that goes with this block of the market."""
        paths = deviations(known.trend, seed, scenarios.number, scenarios.years)
        return cls(
            False, for_kernel(known.weights), padded(signals_of(paths[..., : scenarios.size]))
        )

    def factors(self, date: int) -> Floats:
        """Return [pot, NOW or LATER, scenario]."""
        logarithms = product(self.weights[date].reshape(-1, SIGNALS), self.signals[date])
        return np.exp(logarithms).reshape(-1, 2, logarithms.shape[1])


AS_EXPECTED = Survival(
    True, for_kernel(np.zeros((0, 0, 2, SIGNALS))), padded(np.zeros((0, SIGNALS, LANES)))
)


@inlined
def factor(survival: Survival, date: int, pot: int, which: int, first: int) -> Lanes:
    """A pot's factor NOW or LATER, for the lanes from scenario `first` on."""
    logarithm = filled(0.0)
    for signal in range(survival.signals.shape[1]):
        weight = survival.weights[date, pot, which, signal]
        logarithm += weight * load(survival.signals, date, signal, first)
    return exp(logarithm)
