"""A table that arrives by columns, as a data frame does, and is read without making its rows."""

import functools
import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpension.core.arrays import Floats, Mask
from xlpension.files.sheets import Cell, Column, Sheet, cells_of
from xlpension.files.source import SoundRows
from xlpension.files.texts import Texts


class ByColumns(SoundRows):
    """It passes for rows of cells. A column holds numbers, with NaN for a blank, or texts."""

    headers: list[str]
    columns: list[Floats | Texts]

    def __new__(cls, headers: list[str], columns: list[Floats | Texts]) -> "ByColumns":
        """Without headers, there is no header row."""
        table = super().__new__(cls)
        table.headers, table.columns = headers, columns
        return table

    @functools.cached_property
    def _height(self) -> int:
        return len(self.columns[0])

    def __len__(self) -> int:
        return self._height + bool(self.headers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        if (row := range(len(self))[index] - bool(self.headers)) < 0:
            return self.headers
        return [
            one.at(row) if isinstance(one, Texts) else cells_of(one[row : row + 1])[0]
            for one in self.columns
        ]

    def __iter__(self) -> Iterator[Any]:
        yield from [self.headers] * bool(self.headers)
        yield from zip(*map(cells_of, self.columns), strict=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByColumns) and self.digest == other.digest

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.digest)

    @functools.cached_property
    def digest(self) -> bytes:
        digest = hashlib.sha256(repr((self.headers, len(self))).encode())
        for column in self.columns:
            digest.update(column.data if isinstance(column, Texts) else column.tobytes())
        return digest.digest()

    def as_sheet(self, name: str, date1904: bool) -> tuple[Sheet, str]:
        blank = np.ones(self._height, bool)
        for column in self.columns:
            blank &= column.empty() if isinstance(column, Texts) else np.isnan(column)
        table = ByColumns(self.headers, [_only(one, ~blank) for one in self.columns])
        lines = np.append(1, np.flatnonzero(~blank) + 2)
        return _ColumnSheet(
            name, lines, len(self.columns), date1904, table=table
        ), self.digest.hex()


def _only(column: Floats | Texts, rows: Mask) -> Floats | Texts:
    return column.only(rows) if isinstance(column, Texts) else column[rows]


@dataclass(kw_only=True)
class _ColumnSheet(Sheet):
    table: ByColumns

    def row(self, index: int) -> Sequence[Cell]:
        return self.table[index]

    def column(self, index: int) -> list[Cell]:
        return [self.table.headers[index], *cells_of(self.table.columns[index])]

    def compact(self, index: int, rows: Mask | slice = slice(None)) -> Column:
        """A header above numbers reads as a blank."""
        wanted = np.zeros(len(self), bool)
        wanted[rows] = True
        below = _only(self.table.columns[index], wanted[1:])
        if not wanted[0]:
            return below
        if isinstance(below, Texts):
            return Texts(Texts.of([self.table.headers[index]]).data + below.data)
        return np.append(np.nan, below)

    def rows_holding(self, word: str, column: int) -> Mask:
        cells = self.compact(column)
        return cells.holding(word) if isinstance(cells, Texts) else np.zeros(len(self), bool)
