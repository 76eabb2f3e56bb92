"""Equity returns from the draws: what 1 grows to in a year, over what it grows to free of risk."""

import numpy as np

from xlpension.core.arrays import Floats, read_only
from xlpension.core.kernels import inlined, kernel
from xlpension.core.lanes import LANES, Lanes, aligned, exp, load, maximum, store_pairs
from xlpension.core.memo import memoised
from xlpension.markets.draws import BLOCK, PAIRS, fill_normal, stream

WIPED_OUT = 1e-6  # equity cannot lose more than everything


@inlined
def lognormal_pair(median: float, shock: Lanes) -> tuple[Lanes, Lanes]:
    """The return whose logarithm is `shock` above the median's, and its mirror image."""
    factor = exp(shock)
    return median * factor, median / factor


@memoised(megabytes=128)
def returns(
    seed: int, blocks: range, years: int, lognormal: bool, centre: float, spread: float
) -> Floats:
    """[block, year, scenario]. If lognormal, `centre` and `spread` are those of the logarithm."""
    return read_only(_returns(seed, blocks[0], len(blocks), years, lognormal, centre, spread))


@kernel
def _returns(
    seed: int, first: int, blocks: int, years: int, lognormal: bool, centre: float, spread: float
) -> Floats:
    excess, draws = aligned((blocks, years, BLOCK)), aligned((PAIRS,))
    median = np.exp(centre)
    for block in range(blocks):
        own = stream(seed, first + block, 0)
        for year in range(years):
            fill_normal(own, draws)
            for pair in range(0, PAIRS, LANES):
                shock = spread * load(draws, pair)
                if lognormal:
                    up, down = lognormal_pair(median, shock)
                else:
                    up, down = centre + shock, centre - shock
                    up, down = maximum(up, WIPED_OUT), maximum(down, WIPED_OUT)
                store_pairs(up, down, excess, block, year, 2 * pair)
    return excess
