"""Running a model over all scenarios, for `estimates` of its means or for every outcome."""

import functools
import threading
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import RangeError
from xlpension.core.kernels import share_out
from xlpension.core.lanes import LANES
from xlpension.markets.draws import BLOCK, PAIRS, RUN, block_sizes, runs_of
from xlpension.markets.estimates import added_up, estimate_of, estimate_of_totals
from xlpension.markets.market import Market
from xlpension.markets.scenarios import Scenarios

OnReturns = Callable[[Floats], Floats]
"""From a block of excess returns to outcomes, with the scenarios on the last axis."""

OnScenarios = Callable[[Scenarios], Floats]
"""From a block of scenarios to outcomes. Unlike returns alone, every market can give these."""

Totals = Callable[[Floats, int, int], Floats]
"""From blocks of excess returns and how many of their scenarios count, to the outcomes of those
added up by column. The last argument is how many columns are needed: see `_folded`."""

MAX_KEPT = 120_000_000  # outcomes held at once, 8 bytes each
_Outcomes = Callable[[range], Iterable[Floats]]
"""Those of some blocks, by their numbers, in parts that lie side by side."""


def _on_block(model: OnScenarios, market: Market, measure: str, years: int, block: int) -> Floats:
    return model(market.block(measure, block, years))[..., : market.scenarios - block * BLOCK]


def simulate_mean(model: OnReturns, market: Market, measure: str, years: int) -> Floats:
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
            columns = added_up(iter([found] if columns is None else [columns, found]))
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
    return added_up(totals[..., at : at + LANES] for at in range(0, totals.shape[-1], LANES))


def totals_of(model: OnReturns) -> Totals:
    """A thread adds up a run of blocks while each is still in its cache."""
    return lambda blocks, count, _: added_up(
        model(excess)[..., : count - block * BLOCK] for block, excess in enumerate(blocks)
    )


def simulate_all(model: OnReturns, market: Market, measure: str, years: int, size: int) -> Floats:
    """Every scenario's outcomes, for percentiles. `size` is how many one scenario has."""
    return _kept(
        lambda run: map(model, market.returns_of(measure, run, years)), market.scenarios, size
    )


def simulate_runs(model: OnReturns, market: Market, measure: str, years: int, size: int) -> Floats:
    """The same for a model that takes [block, year, scenario], and gives the blocks side by side.

    A brief kernel needs that: between short calls, threads mostly wait for each other.
    """
    return _kept(
        lambda run: [model(market.returns_of(measure, run, years))], market.scenarios, size
    )


def scenario_mean(model: OnScenarios, market: Market, measure: str, years: int) -> Floats:
    """`simulate_mean` on any market."""
    market = market.under(measure)
    return estimate_of(_each_block(model, market, measure, years), market.scenarios)


def _each_block(model: OnScenarios, market: Market, measure: str, years: int) -> Iterator[Floats]:
    """A block at a time, since a fund's takes long."""
    blocks = range(len(block_sizes(market.scenarios)))
    return share_out(functools.partial(_on_block, model, market, measure, years), blocks)


def scenario_outcomes(
    model: OnScenarios, market: Market, measure: str, years: int, size: int
) -> Floats:
    """`simulate_all` on any market."""
    market = market.under(measure)
    on_block = functools.partial(_on_block, model, market, measure, years)
    return _kept(lambda run: map(on_block, run), market.scenarios, size, 1)


def scenario_outcomes_and_means(
    model: OnScenarios, market: Market, measure: str, years: int, kept: int
) -> tuple[Floats, Floats]:
    """For outcomes [series, date]: all of the first `kept` series, and the others' estimates."""
    market = market.under(measure)
    check_kept(market.scenarios, kept * (years + 1))
    outcomes = np.empty((kept, years + 1, market.scenarios))

    def others() -> Iterator[Floats]:
        for block, series in enumerate(_each_block(model, market, measure, years)):
            outcomes[..., block * BLOCK : (block + 1) * BLOCK] = series[:kept]
            yield series[kept:]

    return outcomes, estimate_of(others(), market.scenarios)


def check_kept(scenarios: int, size: int) -> None:
    if size * scenarios > MAX_KEPT:
        raise RangeError(
            f"scenarios is {scenarios:,}, but percentiles of this many figures "
            f"leave room for {MAX_KEPT // size:,}."
        )


def _kept(outcomes: _Outcomes, scenarios: int, size: int, run: int = RUN) -> Floats:
    """A thread puts each block in its place while that is still in its cache."""
    check_kept(scenarios, size)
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
