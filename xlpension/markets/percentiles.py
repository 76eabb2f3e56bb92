"""Percentiles over scenarios, interpolated as `np.percentile` does, in a fraction of its time."""

import numpy as np

from xlpension.core.arrays import Columns, Floats, Integers
from xlpension.core.kernels import kernel, share_out

USUAL_PERCENTILES = (5.0, 50.0, 95.0)
_BINS = 2048
_PIECE = 100_000  # outcomes for one thread at a time


def percentiles_of(outcomes: Floats, percentiles: tuple[float, ...]) -> Floats:
    """[percentile, row], for outcomes with a column per scenario; NaN unless all are finite."""
    last = outcomes.shape[1] - 1
    places = np.array(percentiles, dtype=float) / 100 * last
    below = places.astype(np.int64)
    ranks = np.concatenate([below, np.minimum(below + 1, last)])
    pieces = np.array_split(np.require(outcomes, float, ["C", "W"]), 1 + outcomes.size // _PIECE)
    low, high = np.split(np.vstack(list(share_out(lambda one: _ranked(one, ranks), pieces))).T, 2)
    return low + (high - low) * (places - below)[:, None]


def percentile_columns(
    outcomes: Floats, percentiles: tuple[float, ...], prefix: str = ""
) -> Columns:
    found = percentiles_of(outcomes, percentiles) if percentiles else ()
    return {f"{prefix}p{one:g}": row for one, row in zip(percentiles, found, strict=True)}


@kernel
def _ranked(outcomes: Floats, ranks: Integers) -> Floats:
    """Each row's values of these ranks. A histogram shows which few values need sorting."""
    size = outcomes.shape[1]
    found, picked = np.empty((len(outcomes), len(ranks))), np.empty(size)
    bins = np.empty(size, np.uint16)
    for row in range(len(outcomes)):
        values = outcomes[row]
        # A sample sets the scale; whatever lies beyond it falls in the outer bins.
        sample = values[:: 1 + 2 * (size // 256)]
        low, span = sample.min(), sample.max() - sample.min()
        per_bin = (_BINS - 2) / span if span > 0 else 1.0
        finite = True
        for s in range(size):
            finite &= abs(values[s]) < np.inf
            place = (values[s] - low) * per_bin + 1
            bins[s] = np.int32(min(place, _BINS - 1) if place > 0 else 0.0)
        counts = np.zeros(_BINS, np.int64)
        for s in range(size):
            counts[bins[s]] += 1
        holders = np.searchsorted(np.cumsum(counts), ranks, side="right")
        wanted = np.zeros(_BINS, np.bool_)
        wanted[holders] = True
        count = 0
        for s in range(size):
            if wanted[bins[s]]:
                picked[count] = values[s]
                count += 1
        picked[:count].sort()
        for index in range(len(ranks)):
            skipped = 0
            for lower in range(holders[index]):
                skipped += 0 if wanted[lower] else counts[lower]
            found[row, index] = picked[ranks[index] - skipped] if finite else np.nan
    return found
