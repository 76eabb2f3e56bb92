"""What a cell can hold, and where a formula stands."""

import datetime as dt
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from xlpension.core.errors import InputError, RangeError
from xlpension.files.sheets import Cell
from xlpension.files.source import SoundRows, Source

ERROR_NUMBERS = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    "#VALUE!": 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    "#NUM!": 2036,
    "#N/A": 2042,
    "#GETTING_DATA": 2043,
    "#SPILL!": 2045,
    "#CONNECT!": 2046,
    "#BLOCKED!": 2047,
    "#UNKNOWN!": 2048,
    "#FIELD!": 2049,
    "#CALC!": 2050,
    "#BUSY!": 2051,
}
A_RANGE = "(a range)"
MAX_SHEET_ROWS, MAX_CELL_TEXT = 1_048_576, 32_767


@dataclass(frozen=True)
class CellError:
    """An Excel error, with the reason that PENSION_WHY gives for it."""

    code: str
    message: str = ""
    passed_on: bool = False
    language: str = ""
    """The one in which its reader gets the message, which is English here; '' for the user's."""

    @classmethod
    def of(cls, error: InputError) -> "CellError":
        code = "#NUM!" if isinstance(error, RangeError) else "#VALUE!"
        return cls(code, str(error), language=getattr(error, "language", ""))

    def through(self, argument: str) -> "CellError":
        """This error, coming out of a function that was given it."""
        if self.message:
            return self
        return CellError(self.code, f"{argument} holds {self.code}, which is passed on.", True)


Value = Cell | CellError
Grid = Sequence[Sequence[Value]]
Given = Value | Grid
"""An argument or a result: one value, or rows of them. None is blank or omitted."""
_GRIDS = list, tuple


def as_grid(given: Given) -> Grid:
    return given if isinstance(given, _GRIDS) else ((given,),)


def simplest(given: Given) -> Given:
    """A range of one cell as that cell."""
    grid = as_grid(given)
    return grid[0][0] if len(grid) == 1 and len(grid[0]) == 1 else grid


def is_grid(given: Given) -> bool:
    return isinstance(given, _GRIDS)


def flat(given: Given) -> list[Value]:
    return list(itertools.chain.from_iterable(as_grid(given)))


def serial_number(day: dt.date, date1904: bool) -> float:
    day_zero = dt.date(1904, 1, 1) if date1904 else dt.date(1899, 12, 30)
    return float(day.toordinal() - day_zero.toordinal())


def errors_in(given: Given) -> dict[tuple[int, int], CellError]:
    """The errors by their row and column, from 0."""
    if not isinstance(given, _GRIDS):
        return {(0, 0): given} if isinstance(given, CellError) else {}
    grid = as_grid(given)
    if isinstance(grid, SoundRows) or CellError not in set(map(type, flat(grid))):
        return {}
    return {
        (row, column): value
        for row, values in enumerate(grid)
        for column, value in enumerate(values)
        if isinstance(value, CellError)
    }


@dataclass(frozen=True)
class Place:
    """What a function may know of the workbook that calls it."""

    folder: Path | None = None
    """Where relative paths start; None if the workbook is not saved on a disk."""
    date1904: bool = False
    sheets: Mapping[str, Source] = field(default_factory=dict)
    """The sheets that a study's settings refer to."""
