"""PENSION_ECONOMIC_VALUE for all ages against plain NumPy: on arrays, and from cells to cells."""

import itertools

import numpy as np

import numpy_nftk
from timing import compare, in_turns
from xlpension import Basis, Lives, Mortality
from xlpension.contracts.fund import Fund
from xlpension.contracts.stylised.nftk import Nftk
from xlpension.markets.draws import block_sizes
from xlpension.markets.market import Market
from xlpension.markets.model import RISK_NEUTRAL
from xlpension.people.membership import Membership
from xlpension.valuation.economic_value import economic_value
from xlpension_udfs.calls.calling import call
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Given, Place

SCENARIOS, RETIREMENT_AGE = 10_000, 65
AGES = np.arange(25.0, 101)
DEATH_RATES = np.append(2e-5 * 1.1 ** AGES[:-1], 1.0)
CASE = numpy_nftk.Case()
_AGE_CELLS = AGES[:, None].tolist()
_MORTALITY = [["age", "q"], *np.column_stack([AGES, DEATH_RATES]).tolist()]


def ours(funding_ratio: float, seed: int) -> Given:
    settings = [["retirement_age", float(RETIREMENT_AGE)], ["seed", float(seed)]]
    arguments: list[Given] = [_AGE_CELLS, "nftk", funding_ratio, _MORTALITY, settings]
    return call(FUNCTIONS["PENSION_ECONOMIC_VALUE"], arguments, Place())


def plain(funding_ratio: float, excess: np.ndarray) -> np.ndarray:
    retirement = RETIREMENT_AGE - int(AGES[0])
    return numpy_nftk.economic_values(CASE, funding_ratio, excess, DEATH_RATES, retirement)


def same_returns(market: Market, measure: str, years: int) -> np.ndarray:
    """The scenarios that a cell uses."""
    blocks = range(len(block_sizes(market.scenarios)))
    returns = np.hstack([market.excess_returns(measure, block, years) for block in blocks])
    return returns[:, : market.scenarios].copy()


def main() -> None:
    excess = same_returns(Market(), RISK_NEUTRAL, len(AGES))
    np.testing.assert_allclose(np.ravel(ours(1.0, 1)), plain(1.0, excess), rtol=1e-10)

    table = Mortality(DEATH_RATES[:, None], DEATH_RATES[:, None], first_age=int(AGES[0]))
    scheme = Membership(Basis(Lives(table, retirement_age=RETIREMENT_AGE)))

    def engine(funding_ratio: float, seed: int) -> np.ndarray:
        return economic_value(AGES, Nftk(Fund(funding_ratio), Market(seed=seed)), scheme)["value"]

    def plain_with_draws() -> np.ndarray:
        return plain(1.0, numpy_nftk.risk_neutral_returns(CASE, next(seeds), len(AGES), SCENARIOS))

    np.testing.assert_allclose(engine(1.0, 1), plain(1.0, excess), rtol=1e-10)
    # Each call gets a value that no call had before, so no answer comes from a memo.
    ratios, seeds = itertools.count(1.0, -1e-6), itertools.count(2)
    for what, target, fresh, theirs in (
        ("funding ratio", 30, lambda: (next(ratios), 1), lambda: plain(next(ratios), excess)),
        ("seed", 20, lambda: (1.0, next(seeds)), plain_with_draws),
    ):
        works = [lambda way=way, fresh=fresh: way(*fresh()) for way in (engine, ours)]
        in_arrays, in_cells, in_numpy = in_turns(*works, theirs, turns=25)
        work = f"nFTK values, {len(AGES)} ages, {SCENARIOS:,} scenarios, a new {what}"
        compare(work, in_arrays, in_numpy, f"{target} times")
        compare("The same from a cell", in_cells, in_numpy)


if __name__ == "__main__":
    main()
