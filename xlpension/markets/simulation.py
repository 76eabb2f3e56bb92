"""Running a model over all scenarios, and the standard error of what is made of its means.

An *estimate* is an array whose last axis holds the mean over all scenarios, followed by its
jackknife replicates: the same mean without one batch of mirrored pairs at a time. Put whole
estimates through any formula, and the spread of the outcomes gives that formula's standard error.
An exact figure is an estimate without replicates.
"""

import threading
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from xlpension.core.arrays import Columns, Floats, read_only
from xlpension.core.errors import RangeError
from xlpension.core.kernels import kernel, share_out
from xlpension.core.lanes import LANES
from xlpension.markets.draws import BLOCK, PAIRS, RUN, runs_of
from xlpension.markets.market import Market
from xlpension.markets.scenarios import Scenarios

Model = Callable[[Floats], Floats]
"""From a block of excess returns to outcomes, with the scenarios on the last axis."""

ScenarioModel = Callable[[Scenarios], Floats]
"""The same from a block of scenarios, which every market can give."""

Totals = Callable[[Floats, int, int], Floats]
"""From blocks of excess returns and how many of their scenarios count, to the outcomes of those
added up by column. The last argument is how many columns are needed: see `_folded`."""

MAX_KEPT = 120_000_000  # outcomes held at once, 8 bytes each
_Outcomes = Callable[[range], Iterable[Floats]]
"""Those of some blocks, by their numbers, in parts that lie side by side."""


def _of_scenarios(model: ScenarioModel, market: Market, measure: str, years: int) -> _Outcomes:
    return lambda run: (
        model(market.block(measure, block, years))[..., : market.scenarios - block * BLOCK]
        for block in run
    )


def _added_up(blocks: Iterator[Floats]) -> Floats:
    totals = np.array(next(blocks), dtype=float)
    for outcomes in blocks:
        totals[..., : outcomes.shape[-1]] += outcomes
    return totals


def _estimate(blocks: Iterator[Floats], scenarios: int) -> Floats:
    return estimate_of_totals(_added_up(blocks), scenarios)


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


def simulate_mean(model: Model, market: Market, measure: str, years: int) -> Floats:
    """The estimate of a model's mean. Memory does not grow with the number of scenarios."""
    return simulate_totals(totals_of(model), market, measure, years)


def simulate_totals(
    totals: Totals, market: Market, measure: str, years: int, replicates: bool = True
) -> Floats:
    """The same for a model that does its own adding up, and so need not keep any paths."""
    scenarios, total, columns = market.scenarios, np.zeros(1), None

    def of_run(run: range) -> tuple[Floats, Floats]:
        blocks = market.returns_of(measure, run, years)
        found = totals(blocks, scenarios - run[0] * BLOCK, BLOCK if replicates else LANES)
        return found, _folded(found).sum(axis=-1, keepdims=True)

    for found, sums in share_out(of_run, runs_of(scenarios)):
        total = total + sums
        if replicates:
            columns = _added_up(iter([found] if columns is None else [columns, found]))
    if columns is None:
        return read_only(total / scenarios)
    others = estimate_of_totals(columns, scenarios)[..., 1:]
    return read_only(np.concatenate([total / scenarios, others], axis=-1))


def _folded(totals: Floats) -> Floats:
    """Columns added up into LANES of them, from left to right, as a model may do itself.

    So a mean has the same bits with and without its replicates.
    """
    if totals.shape[-1] <= LANES:
        return totals
    return _added_up(totals[..., at : at + LANES] for at in range(0, totals.shape[-1], LANES))


def totals_of(model: Model) -> Totals:
    """A thread adds up a run of blocks while each is still in its cache."""
    return lambda blocks, count, _: _added_up(
        model(excess)[..., : count - block * BLOCK] for block, excess in enumerate(blocks)
    )


def simulate_all(model: Model, market: Market, measure: str, years: int, size: int) -> Floats:
    """Every scenario's outcomes, for percentiles. `size` is how many one scenario has."""
    return _kept(
        lambda run: map(model, market.returns_of(measure, run, years)), market.scenarios, size
    )


def simulate_runs(model: Model, market: Market, measure: str, years: int, size: int) -> Floats:
    """The same for a model that takes [block, year, scenario], and gives the blocks side by side.

    A brief kernel needs that: between short calls, threads mostly wait for each other.
    """
    return _kept(
        lambda run: [model(market.returns_of(measure, run, years))], market.scenarios, size
    )


def scenario_mean(model: ScenarioModel, market: Market, measure: str, years: int) -> Floats:
    """`simulate_mean` on any market."""
    market = market.under(measure)
    return _estimate(_each_block(model, market, measure, years), market.scenarios)


def _each_block(model: ScenarioModel, market: Market, measure: str, years: int) -> Iterator[Floats]:
    """A block at a time, since a fund's takes long."""
    outcomes = _of_scenarios(model, market, measure, years)
    return share_out(lambda run: next(iter(outcomes(run))), runs_of(market.scenarios, 1))


def scenario_outcomes(
    model: ScenarioModel, market: Market, measure: str, years: int, size: int
) -> Floats:
    """`simulate_all` on any market."""
    market = market.under(measure)
    return _kept(_of_scenarios(model, market, measure, years), market.scenarios, size, 1)


def scenario_outcomes_and_means(
    model: ScenarioModel, market: Market, measure: str, years: int, kept: int
) -> tuple[Floats, Floats]:
    """For outcomes [series, date]: all of the first `kept` series, and the others' estimates."""
    market = market.under(measure)
    _check_kept(market.scenarios, kept * (years + 1))
    outcomes = np.empty((kept, years + 1, market.scenarios))

    def others() -> Iterator[Floats]:
        for block, series in enumerate(_each_block(model, market, measure, years)):
            outcomes[..., block * BLOCK : (block + 1) * BLOCK] = series[:kept]
            yield series[kept:]

    return outcomes, _estimate(others(), market.scenarios)


def _check_kept(scenarios: int, size: int) -> None:
    if size * scenarios > MAX_KEPT:
        raise RangeError(
            f"scenarios is {scenarios:,}, but percentiles of this many figures "
            f"leave room for {MAX_KEPT // size:,}."
        )


def _kept(outcomes: _Outcomes, scenarios: int, size: int, run: int = RUN) -> Floats:
    """A thread puts each block in its place while that is still in its cache."""
    _check_kept(scenarios, size)
    kept: list[Floats] = []
    making = threading.Lock()

    def keep(blocks: range) -> None:
        first = blocks[0] * BLOCK
        for part in outcomes(blocks):
            with making:
                if not kept:
                    kept.append(np.empty((*part.shape[:-1], scenarios)))
            kept[0][..., first : first + part.shape[-1]] = part[..., : scenarios - first]
            first += part.shape[-1]

    list(share_out(keep, runs_of(scenarios, run)))
    return kept[0]


def mean_of(outcomes: np.typing.NDArray[np.generic]) -> Floats:
    """The estimate of the mean of outcomes that `simulate_all` kept."""
    scenarios = outcomes.shape[-1]
    blocks = (outcomes[..., first : first + BLOCK] for first in range(0, scenarios, BLOCK))
    return _estimate(blocks, scenarios)  # type: ignore[arg-type]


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


def check_paths(paths: int, scenarios: int) -> None:
    if paths > scenarios:
        raise RangeError(f"paths is {paths}, which is more than there are scenarios.")


def check_room(figures: int) -> None:
    """Refuse estimates for more rows than memory should hold."""
    if figures > MAX_KEPT // 4:
        raise RangeError(
            f"standard_errors is limited to {MAX_KEPT // 4 // (PAIRS + 1):,} rows. "
            "Group the members with a count column, or turn it off."
        )
