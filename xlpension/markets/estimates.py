"""Means over scenarios, and the standard error of what is made of them.

An *estimate* is an array whose last axis holds the mean over all scenarios, followed by its
jackknife replicates: the same mean without one batch of mirrored pairs at a time. Put whole
estimates through any formula, and the spread of the outcomes gives that formula's standard error.
An exact figure is an estimate without replicates.
"""

from collections.abc import Iterator

import numpy as np

from xlpension.core.arrays import Columns, Floats, read_only
from xlpension.core.errors import RangeError
from xlpension.core.kernels import kernel
from xlpension.markets.draws import BLOCK, PAIRS


def added_up(blocks: Iterator[Floats]) -> Floats:
    totals = np.array(next(blocks), dtype=float)
    for outcomes in blocks:
        totals[..., : outcomes.shape[-1]] += outcomes
    return totals


def estimate_of(blocks: Iterator[Floats], scenarios: int) -> Floats:
    return estimate_of_totals(added_up(blocks), scenarios)


def estimate_of_totals(totals: Floats, scenarios: int) -> Floats:
    """The estimate of a mean, from the outcomes of all blocks added up column by column."""
    assert totals.shape[-1] >= min(scenarios, BLOCK)
    rows = np.require(totals, float, ["C", "W"]).reshape(-1, totals.shape[-1])
    estimate = _jackknife(rows, scenarios)
    return read_only(estimate.reshape(*totals.shape[:-1], estimate.shape[-1]))


@kernel
def _jackknife(totals: Floats, scenarios: int) -> Floats:
    columns = min(scenarios, BLOCK)
    batches = (columns + 1) // 2
    estimate, per_other = np.empty((len(totals), batches + 1)), np.empty(batches)
    for batch in range(batches):
        size = scenarios // BLOCK * 2 + min(max(scenarios % BLOCK - 2 * batch, 0), 2)
        # A single pair says nothing of its own error.
        per_other[batch] = 1 / (scenarios - size) if batches > 1 else np.nan
    sums = np.empty(PAIRS)
    for row in range(len(totals)):
        own, others = totals[row], estimate[row, 1:]
        others[batches - 1] = own[columns - 1]
        for batch in range(columns // 2):
            others[batch] = own[2 * batch] + own[2 * batch + 1]
        for batch in range(PAIRS):
            sums[batch] = others[batch] if batch < batches else 0.0
        half = PAIRS // 2
        while half:  # in halves, which rounds least
            low, high = sums[:half], sums[half:]
            for batch in range(half):
                low[batch] += high[batch]
            half //= 2
        total = sums[0]
        estimate[row, 0] = total / scenarios
        for batch in range(batches):
            others[batch] = (total - others[batch]) * per_other[batch]
    return estimate


def mean_of(outcomes: np.typing.NDArray[np.generic]) -> Floats:
    """The estimate of the mean of outcomes that `simulate_all` kept."""
    scenarios = outcomes.shape[-1]
    blocks = (outcomes[..., first : first + BLOCK] for first in range(0, scenarios, BLOCK))
    return estimate_of(blocks, scenarios)  # type: ignore[arg-type]


def standard_error(estimate: Floats) -> Floats:
    batches = estimate.shape[-1] - 1
    if batches == 0:
        return np.zeros(estimate.shape[:-1])
    if batches == 1:
        raise RangeError("A standard error needs at least 3 scenarios.")
    return np.sqrt((batches - 1) * estimate[..., 1:].var(axis=-1))


def tabulate(estimates: Columns, standard_errors: bool) -> Columns:
    """Columns from estimates (two axes) and plain columns (one); errors go last, as name_se."""
    table = {name: one[:, 0] if one.ndim == 2 else one for name, one in estimates.items()}
    if standard_errors:
        table |= {
            f"{name}_se": standard_error(one) for name, one in estimates.items() if one.ndim == 2
        }
    return table
