"""Scenarios of the market cp2022 in DNB's layout. Memory does not grow with their number."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.files import dnb, progress
from xlpension.files.writing import replacing
from xlpension.markets.cp2022.model import Cp2022, Outlook, fitted
from xlpension.markets.draws import block_sizes
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD


@dataclass(frozen=True)
class GeneratedSet:
    """A real-world set has 11 blocks, and a risk-neutral one 12."""

    market: Market
    measure: str
    years: int

    @property
    def outlook(self) -> Outlook:
        model = self.market.model
        assert isinstance(model, Cp2022)
        return model.outlook(self.market, self.years)

    @property
    def parameters(self) -> Floats:
        """The 47 numbers, with today's states as they were refitted."""
        outlook = self.outlook
        return np.concatenate([outlook.parameters.values[: -dnb.STATES], outlook.today])

    def blocks(self, name: str) -> Iterator[tuple[str, Iterator[list[float]]]]:
        """Yield each block's name and rows. `name` is the file's, for the progress."""
        for block in range(dnb.DISCOUNT + (self.measure != REAL_WORLD)):
            yield dnb.BLOCKS[block], self._rows(block, name)

    def _rows(self, block: int, name: str) -> Iterator[list[float]]:
        fit, dates = fitted(self.outlook), slice(self.years + 1)
        curves = {
            dnb.PHI: fit.level[dates].T,
            dnb.PSI: fit.loadings,
            dnb.PHI_EU: fit.euro_level[dates].T,
            dnb.PSI_REAL: fit.real.loadings,
            dnb.PHI_NL: fit.real.level[dates].T,
        }
        if block in curves:
            yield from curves[block][1 : dnb.TERMS + 1].tolist()
            return
        sizes, series = block_sizes(self.market.scenarios), dnb.PHI + (self.measure != REAL_WORLD)
        for number, size in enumerate(sizes):  # drawing them anew takes less than writing them
            progress.report(f"Writing {name}", (min(block, dnb.PHI) + number / len(sizes)) / series)
            scenarios = self.market.block(self.measure, number, self.years)
            if block < dnb.STATES:
                paths = scenarios.states[:, block]
            elif block == dnb.EQUITY:
                paths = scenarios.excess * scenarios.cash - 1
            elif block == dnb.DISCOUNT:
                paths = scenarios.deflators[1:]
            else:
                margin = fit.dutch_margin[: self.years, None] * (block == dnb.EU_PRICES)
                paths = scenarios.inflation * np.exp(-margin) - 1
            yield from paths.T[:size].tolist()


def write_csv(generated: GeneratedSet, path: Path) -> None:
    """Write every digit, so that the file gives the same results as the model."""
    with replacing(path) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
        for _, rows in generated.blocks(path.name):
            file.writelines(",".join(map(repr, row)) + "\n" for row in rows)
