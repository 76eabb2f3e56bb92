"""Scenarios made by someone else, such as DNB's."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import RangeError
from xlpension.core.kinds import Tabular
from xlpension.core.memo import ByContent
from xlpension.markets.draws import block_sizes
from xlpension.markets.scenarios import MAX_TERM, RealCurves, Scenarios

_TESTED_BLOCKS, _TESTED_YEARS, _TESTED_TERM = 20, 30, 10
_ENOUGH_FOR_PAIRS = 60
WITH_REAL_CURVES, WITH_DISCOUNT = 11, 12
"""How many blocks DNB's real-world and risk-neutral sets have."""


def by_whole_term(maturities: Floats, logs: Floats) -> Floats:
    """Rows of log discount factors by maturity, as rows for the terms from 0 to MAX_TERM.

    As in a `Curve`, the forward rate is constant between maturities, and the last one goes on.
    """
    known, logs = np.concatenate([[0.0], maturities]), np.vstack([np.zeros_like(logs[:1]), logs])
    terms = np.arange(MAX_TERM + 1.0)
    left = np.minimum(np.searchsorted(known, terms, side="right"), len(known) - 1) - 1
    weight = ((terms - known[left]) / (known[left + 1] - known[left]))[:, None]
    return (1 - weight) * logs[left] + weight * logs[left + 1]


@dataclass(frozen=True, eq=False)
class ScenarioSet(ByContent):
    """`level` and `loadings` are as in `Scenarios`; the paths stay on disk until they are used."""

    level: Floats
    loadings: Floats
    count: int
    digest: str
    """Stands for the content of the paths."""
    read: Callable[[int, int], Floats] = field(compare=False)
    """From a block's number and how many dates are wanted to [date, series, scenario].

    The series are the states, then the growth of equity and of prices in the year up to the date,
    and in a set that is `discounted` that year's discount factor.
    """
    source: str = field(default="", compare=False)
    real: RealCurves | None = field(default=None, compare=False)
    """Only files have them, so the digest stands for these too."""
    dnb_blocks: int = 0
    """How many blocks it has, if it is in DNB's layout."""

    @property
    def discounted(self) -> bool:
        """Whether it brings its own numeraire. If not, that is the one-year bond, rolled over."""
        return self.dnb_blocks == WITH_DISCOUNT

    @property
    def lacks_only_discount(self) -> bool:
        return self.dnb_blocks == WITH_REAL_CURVES

    @property
    def years(self) -> int:
        return len(self.level) - 1

    @functools.cached_property
    def curve(self) -> Curve:
        today = self.read(0, 1)[0, : self.loadings.shape[1], 0]
        logs = self.level[0, 1:] + (self.loadings[1:] * today).sum(axis=1)
        terms = np.arange(1.0, MAX_TERM + 1)
        return Curve(terms, np.expm1(-logs / terms), f"{self.source}, at time 0")

    def block(self, block: int, years: int) -> Scenarios:
        if years > self.years:
            raise RangeError(
                f"{self.source} covers {self.years} years, but this calculation needs {years}. "
                "Shorten it with years or max_age, or set market to rates."
            )
        paths, equity = self.read(block, years + 1), self.loadings.shape[1]
        states, inflation = paths[:, :equity].copy(), paths[1:, equity + 1].copy()
        cash = Scenarios(self.level, self.loadings, states, inflation, inflation).cash
        excess = read_only(paths[1:, equity] / cash)
        weights = paths[1:, equity + 2] * cash if self.discounted else None
        return Scenarios(self.level, self.loadings, states, excess, inflation, weights, self.real)

    @functools.cached_property
    def premiums(self) -> dict[str, tuple[float, float]]:
        """The mean yearly return above the numeraire of equity and of bonds, with its error."""
        years, equity, bonds = min(self.years, _TESTED_YEARS), [], []
        for block, size in enumerate(block_sizes(self.count)[:_TESTED_BLOCKS]):
            scenarios = self.block(block, years)
            bought = (1 + scenarios.zero_rates(_TESTED_TERM)[:-1]) ** -_TESTED_TERM
            sold = (1 + scenarios.zero_rates(_TESTED_TERM - 1)[1:]) ** (1 - _TESTED_TERM)
            weights = 1.0 if scenarios.likelihood is None else scenarios.likelihood
            equity.append((weights * scenarios.excess)[:, :size] - 1)
            bonds.append((weights * sold / bought / scenarios.cash)[:, :size] - 1)
        found = {"equity": np.hstack(equity), "a ten-year bond": np.hstack(bonds)}
        return {name: _mean_and_error(one, self.discounted) for name, one in found.items()}


def _mean_and_error(gains: Floats, by_year: bool) -> tuple[float, float]:
    """Gains are [year, scenario]. In a risk-neutral set each year's is a draw of its own."""
    values = gains.ravel() if by_year else gains.mean(axis=0)
    if len(values) >= _ENOUGH_FOR_PAIRS and not by_year:  # neighbours may mirror each other
        values = values[: len(values) // 2 * 2].reshape(-1, 2).mean(axis=1)
    return float(values.mean()), float(values.std()) / math.sqrt(max(len(values) - 1, 1))


SCENARIO_SET = Tabular(ScenarioSet, "a scenario file")
