"""A grid of cells, whether it came from a range, a text file or a workbook."""

import datetime as dt
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from xlpension.core.arrays import Floats, Integers, Mask
from xlpension.core.kernels import share_out
from xlpension.files.text_kernels import Bytes, gather
from xlpension.files.texts import Texts, rows_holding

Cell = float | str | bool | dt.date | None
Rows = Sequence[Sequence[Cell]]
Column = list[Cell] | Texts | Floats
"""A column in the form that is quickest to work through. Among numbers, NaN is a blank."""
_ROWS_AT_ONCE = 2**15
_TOP = 60  # rows in which a header is looked for


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def as_text(cell: Cell) -> str:
    """A label or an id as the user sees it: 7, not 7.0. `="007"` is how exports protect zeros."""
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    text = "" if cell is None else str(cell).strip()
    return text[2:-1].replace('""', '"') if text.startswith('="') and text.endswith('"') else text


def cells_of(column: Column) -> list[Cell]:
    if isinstance(column, np.ndarray):
        return [None if math.isnan(number) else number for number in column.tolist()]
    return list(column.tolist()) if isinstance(column, Texts) else column


def blanks_in(column: Column) -> Mask:
    if isinstance(column, np.ndarray):
        return np.isnan(column)
    distinct, codes = codes_of(column)
    return np.array(list(map(is_blank, distinct)), bool)[codes]


def codes_of(cells: Column) -> tuple[list[Cell], Integers]:
    """The distinct cells, and which of them each cell is."""
    if isinstance(cells, Texts):
        distinct, codes = cells.distinct()
        return list(distinct.tolist()), codes
    if isinstance(cells, np.ndarray):
        numbers, codes = np.unique(cells, return_inverse=True)
        return cells_of(numbers), codes
    number = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    return list(number), np.fromiter(map(number.__getitem__, cells), np.int64, len(cells))


@dataclass
class Sheet:
    """The rows that are not wholly blank. `lines` has their numbers, as the user counts them."""

    name: str
    lines: Integers
    width: int
    date1904: bool = False
    fields: Integers | None = None
    """For a text file: how many fields each row had."""
    spaced: bool = False
    """Whether runs of spaces part the fields, so that a blank one leaves no trace."""
    _rows: Rows = field(default=(), repr=False)
    in_workbook: bool = False
    percent_lines: Mapping[int, Integers] = field(default_factory=dict)
    """By column, the lines in which a workbook shows a number as a percentage."""

    @classmethod
    def from_rows(
        cls, name: str, rows: Iterable[Sequence[Cell]], date1904: bool = False
    ) -> "Sheet":
        kept = {line: row for line, row in enumerate(rows, 1) if not all(map(is_blank, row))}
        width = max(map(len, kept.values()), default=0)
        full = [
            row if len(row) == width else [*row, *[None] * (width - len(row))]
            for row in kept.values()
        ]
        return cls(name, np.fromiter(kept, np.int64, len(kept)), width, date1904, _rows=full)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> Sequence[Cell]:
        return self._rows[index]

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self._rows]

    def compact(self, index: int, rows: Mask | slice = slice(None)) -> Column:
        """Some rows of a column, in the form that is quickest to work through."""
        cells = self.column(index)
        return cells[rows] if isinstance(rows, slice) else list(itertools.compress(cells, rows))

    def top(self) -> list[Sequence[Cell]]:
        return [self.row(index) for index in range(min(len(self), _TOP))]

    def rows_holding(self, word: str, column: int) -> Mask:
        """Where a column holds a word, in any case."""
        return np.array(
            [type(cell) is str and word in cell.lower() for cell in self.column(column)], bool
        )

    def rows_with(self, word: str) -> Mask:
        """Return which rows hold a word in any column, in any case."""
        return np.any([self.rows_holding(word, column) for column in range(self.width)], axis=0)

    def titles(self, header: int) -> str:
        """Return the text above a header's row."""
        cells = (cell for row in self.top()[: max(header, 0)] for cell in row)
        return " ".join(filter(None, map(as_text, cells)))

    def shown_as_percent(self, column: int, lines: Integers) -> bool:
        return column in self.percent_lines and bool(
            np.isin(lines, self.percent_lines[column]).any()
        )

    def part(self, indices: Sequence[int], name: str) -> "Sheet":
        """Some of the rows, under their own numbers."""
        fields = None if self.fields is None else self.fields[indices]
        rows = list(map(self.row, indices))
        own = self.lines[indices], self.width, self.date1904, fields, self.spaced, rows
        return Sheet(name, *own, self.in_workbook, self.percent_lines)


@dataclass(kw_only=True)
class TextSheet(Sheet):
    """A text file: all its values in one piece, and where each row starts in that."""

    text: Bytes = field(repr=False)
    sizes: Bytes = field(repr=False)
    """The size of each value, by which a column is found without reading those before it."""
    firsts: Integers = field(repr=False)
    """Where each row starts in `sizes`."""
    starts: Integers = field(repr=False)
    ends: Integers = field(repr=False)
    _searched: dict[str, Mask] = field(default_factory=dict, repr=False)

    def row(self, index: int) -> Sequence[Cell]:
        values = Texts(self.text[self.starts[index] : self.ends[index]].tobytes()).tolist()
        return values + [""] * (self.width - len(values))

    def column(self, index: int) -> list[Cell]:
        return list(self.compact(index).tolist())

    def compact(self, index: int, rows: Mask | slice = slice(None)) -> Texts:
        fields, wanted = self.fields, np.zeros(len(self), bool)
        assert fields is not None
        wanted[rows] = True

        def values(start: int) -> bytes:
            part = slice(start, start + _ROWS_AT_ONCE)
            own = self.starts[part], self.firsts[part], fields[part]
            room = np.empty(self.ends[part][-1] - self.starts[start], np.uint8)
            return room[: gather(self.text, self.sizes, own, wanted[part], index, room)].tobytes()

        return Texts(b"".join(share_out(values, range(0, len(self), _ROWS_AT_ONCE))))

    def rows_holding(self, word: str, column: int) -> Mask:
        found = self.rows_with(word).copy()
        if found.any():
            found[found] = self.compact(column, found).holding(word)
        return found

    def rows_with(self, word: str) -> Mask:
        if word not in self._searched:
            self._searched[word] = rows_holding(word, self.text, self.starts)
        return self._searched[word]
