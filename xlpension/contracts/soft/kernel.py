"""The pots behind soft rights, year by year, on a block of scenarios."""

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.core.kernels import kernel


@kernel
def grow_pots(
    excess: Floats, opening: Floats, equity: Floats, weights: Floats, depth: int
) -> tuple[Floats, Floats]:
    """[t, k, scenario]: the pot of the payment due in year t + k as it stands in year t, for k
    below `depth`. And [t, scenario]: all pots still unpaid, added up with `weights`.

    `opening` and `weights` go by year of payment, and `equity` by the years left until it.
    """
    years, size = excess.shape
    kept, assets = np.empty((years + 1, depth, size)), np.zeros((years + 1, size))
    pots = np.empty((len(opening), size))
    for due in range(len(opening)):
        pots[due] = opening[due]
    for year in range(years + 1):
        total = assets[year]
        for due in range(year, len(opening)):
            pot, weight = pots[due], weights[due]
            if year > 0 and (weight != 0 or due < years + depth):
                share, returns = equity[due - year + 1], excess[year - 1]
                for s in range(size):
                    pot[s] *= share * returns[s] + (1 - share)
            if weight != 0:
                for s in range(size):
                    total[s] += weight * pot[s]
            if due - year < depth:
                copy = kept[year, due - year]
                for s in range(size):
                    copy[s] = pot[s]
    return kept, assets
