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
from xlpension.markets.draws import BLOCK


def added_up(blocks: Iterator[Floats]) -> Floats:
    totals = np.array(next(blocks), dtype=float)
    for outcomes in blocks:
        totals[..., : outcomes.shape[-1]] += outcomes
    return totals


def estimate_of(blocks: Iterator[Floats], scenarios: int) -> Floats:
    return estimate_of_totals(added_up(blocks), scenarios)


def estimate_of_totals(totals: Floats, scenarios: int) -> Floats:
    """The estimate of a mean, from the outcomes of all blocks added up column by column."""
    columns = min(scenarios, BLOCK)
    assert totals.shape[-1] >= columns
    totals = totals[..., :columns]  # a kernel gives a whole block, and empty columns are no batches
    counts = scenarios // BLOCK + (np.arange(columns) < scenarios % BLOCK)
    sums, sizes = totals[..., ::2].copy(), counts[::2].copy()
    sums[..., : columns // 2] += totals[..., 1::2]
    sizes[: columns // 2] += counts[1::2]
    total = sums.sum(axis=-1, keepdims=True)
    # A single pair says nothing of its own error.
    others = (total - sums) / (scenarios - sizes) if len(sizes) > 1 else total * np.nan
    return read_only(np.concatenate([total / scenarios, others], axis=-1))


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
