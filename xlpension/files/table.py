"""The rows under a header, as typed columns. Bad cells are collected and reported together."""

import datetime as dt
import functools
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Floats, Integers, Mask
from xlpension.core.errors import InputError, RangeError, some_of
from xlpension.core.kinds import Choice, Number
from xlpension.core.record import read_as
from xlpension.core.words import plain, quoted
from xlpension.files import progress
from xlpension.files.data_rows import data_rows
from xlpension.files.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    half_converted,
    readings,
    stands_for_no_date,
)
from xlpension.files.numbers import NumberColumn, mark_in, says_nothing
from xlpension.files.reading import Reading
from xlpension.files.sheets import (
    Cell,
    Column,
    Sheet,
    as_text,
    blanks_in,
    cells_of,
    codes_of,
    is_blank,
)

_MOST = 10
_MANY_ROWS = 100_000  # fewer are checked before anyone waits


def header_word(cell: Cell) -> str:
    """A header without its unit: 'Pensioen (€ per jaar)' is 'pensioen'."""
    return plain(re.sub(r"\(.*?\)|\[.*?\]", "", as_text(cell)[:200]))


def repeated(values: np.ndarray) -> Mask:
    """Which rows have the value of an earlier row. NaN, a bad or blank cell, repeats nothing."""
    repeats = np.ones(len(values), bool)
    repeats[np.unique(values, return_index=True, equal_nan=False)[1]] = False
    return repeats


class Table:
    """`header` indexes the header row, or is -1. Column `key` has a value in every data row."""

    def __init__(self, sheet: Sheet, header: int, key: int, reading: Reading) -> None:
        self.sheet, self.reading = sheet, reading
        if sheet.in_workbook:
            read_as(f"sheet {sheet.name}")
        given = sheet.row(header) if header >= 0 else [None] * sheet.width
        self.headers = [as_text(cell) or f"{index + 1}" for index, cell in enumerate(given)]
        self.number_columns: Sequence[int] = ()
        """Columns that may show which decimal mark the table uses."""
        self.named = [not is_blank(cell) for cell in given]
        self.had_percent: set[int] = set()
        self.unreadable: dict[int, Mask] = {}
        self._flags: list[tuple[Integers, Callable[[int], str], bool]] = []
        self._seen: set[int] = set()
        self._keep, maybe_totals = data_rows(sheet, header, key)
        self.lines = sheet.lines[self._keep]
        self.left_out = np.zeros(len(self.lines), bool)
        """Rows that turned out to be no data, so that their faults do not count."""
        if not len(self.lines):
            raise InputError("it has a header but no rows.")
        self.flag(
            maybe_totals[self._keep],
            lambda row: "is labelled as a total but is filled like the rest: delete or relabel it.",
        )
        if sheet.fields is not None:
            first = max(header, 0)
            self._check_fields(sheet.fields[self._keep], sheet.fields[first], sheet.row(first))

    def _check_fields(self, fields: Integers, expected: int, header: Sequence[Cell]) -> None:
        surplus = np.zeros(len(fields), bool)
        for column in range(expected, self.sheet.width):
            surplus |= self.filled(column)
        self.flag(
            surplus,
            lambda row: (
                f"has {fields[row]} fields where the header has {expected}: "
                "is a separator inside a value without quotes?"
            ),
        )
        named = max(column for column, cell in enumerate(header) if not is_blank(cell)) + 1
        short = fields < named
        if not short.any():
            return
        # Some programs leave out the blank fields at the end of a row, but then in every row.
        keeps_blanks = (~short & ~self.filled(named - 1)).any()
        if self.sheet.spaced or keeps_blanks or (short[-1] and short.sum() == 1 < len(fields) - 1):
            self.flag(
                short,
                lambda row: (
                    f"has {fields[row]} fields where the header has {named}: "
                    "is a value missing, or the file cut short?"
                ),
            )

    def __len__(self) -> int:
        return len(self.lines)

    @functools.cached_property
    def _indexes(self) -> Integers:
        return np.flatnonzero(self._keep)

    def row(self, row: int) -> Sequence[Cell]:
        return self.sheet.row(int(self._indexes[row]))

    def rows_with(self, word: str) -> Mask:
        """Return which rows hold a word in any column, in any case."""
        return self.sheet.rows_with(word)[self._keep]

    def cells(self, column: int) -> list[Cell]:
        return cells_of(self.compact(column))

    def compact(self, column: int) -> Column:
        if len(self) >= _MANY_ROWS:
            self._seen.add(column)
            progress.report(f"Checking {self.sheet.name}", len(self._seen) / (self.sheet.width + 1))
        return self.sheet.compact(column, self._keep)

    def filled(self, column: int) -> Mask:
        return ~blanks_in(self.compact(column))

    def flag(self, bad: Mask, describe: Callable[[int], str], out_of_range: bool = False) -> None:
        """Note bad rows; `finish` raises for all of them at once."""
        if bad.any():
            self._flags.append((np.flatnonzero(bad), describe, out_of_range))

    def flag_cells(self, bad: Mask, column: int, reason: str, out_of_range: bool = False) -> None:
        def describe(row: int) -> str:
            cell = self.row(row)[column]
            value = "blank" if is_blank(cell) else quoted(cell)
            return f"column {self.headers[column]}, is {value}: {reason}."

        self.flag(bad, describe, out_of_range)

    def finish(self) -> None:
        """Raise for all bad rows that were noted."""
        flags = [(rows[~self.left_out[rows]], say, kind) for rows, say, kind in self._flags]
        if count := sum(len(rows) for rows, *_ in flags):
            found = {
                (self.lines[row], say(row))
                for rows, say, _ in flags
                for row in rows[:_MOST].tolist()
            }
            problems = (f"Row {line}, {text}" for line, text in sorted(found))
            only_ranges = all(in_range for rows, _, in_range in flags if len(rows))
            raise (RangeError if only_ranges else InputError)(some_of(problems, count, _MOST))

    @contextmanager
    def apart(self, keep: Callable[[str], None], wanted: bool = True) -> Iterator[None]:
        """Hand what is wrong with the columns that are read meanwhile to `keep`, and go on."""
        before, self._flags = self._flags, [] if wanted else self._flags
        try:
            yield
            if wanted:
                self.finish()
        except InputError as error:
            if not wanted:
                raise
            keep(str(error))
        finally:
            self._flags = before

    def numbers(
        self, column: int, kind: Number, required: bool = True, cells: list[Cell] | None = None
    ) -> Floats:
        """NaN where blank. `cells` stands in for the column's own, after a caller's cleaning."""

        def settle(example: str) -> str:
            if kind.high < 1000 or "%" in example:
                return mark_in(example)
            if self.reading.decimal:
                return self.reading.decimal
            others = (NumberColumn(self.compact(other)) for other in self.number_columns)
            marks = {one.evident_mark() for one in others if one.settles(own)} - {None}
            if len(marks) == 1:
                return str(marks.pop())
            raise InputError(
                f"column {self.headers[column]} holds numbers such as {example}, in which the mark "
                "may stand for decimals or for thousands. Set decimal to point or comma."
            )

        own = NumberColumn(self.compact(column) if cells is None else cells)
        parsed = own.parse(settle)
        if parsed.percent or self.sheet.shown_as_percent(column, self.lines):
            self.had_percent.add(column)
        self.unreadable[column] = parsed.bad
        blank = np.isnan(parsed.values) & ~parsed.bad
        self.flag_cells(parsed.bad, column, "not a number, or not written like the others")
        self.flag_cells(blank & required, column, "a number is needed")
        outside = kind.outside(parsed.values) & ~np.isnan(parsed.values)
        self.flag_cells(outside, column, f"it must be {kind.describe()}", out_of_range=True)
        return parsed.values

    def words(self, column: int, choice: Choice, required: bool = True) -> NDArray[np.int8]:
        """Return indices into the choice's words, and -1 for a blank."""
        distinct, codes = codes_of(self.compact(column))
        words = [choice.find(as_text(cell)) for cell in distinct]
        found = np.array([choice.words.index(word) if word else -1 for word in words], np.int8)[
            codes
        ]
        excused = np.array(
            [not required and (says_nothing(one) or as_text(one) == "0") for one in distinct]
        )
        self.flag_cells((found < 0) & ~excused[codes], column, f"it must be {choice.describe()}")
        return found

    def dates(self, column: int, required: bool = True) -> tuple[list[dt.date | None], Integers]:
        """The distinct dates, and which of them each row has."""
        distinct, codes = codes_of(self.compact(column))
        any_mark = self.reading.date_order == MONTH_FIRST
        both = [readings(cell, self.sheet.date1904, any_mark) for cell in distinct]
        votes = {
            order: sum(one[order] is not None and one[other] is None for one in both)
            for order, other in ((DAY_FIRST, MONTH_FIRST), (MONTH_FIRST, DAY_FIRST))
        }
        order = max(votes, key=votes.__getitem__)
        doubtful = (
            cell for cell, one in zip(distinct, both, strict=True) if len(set(one.values())) > 1
        )
        if not votes[order] and (example := next(doubtful, None)):
            if self.reading.date_order is None:
                raise InputError(
                    f"column {self.headers[column]} holds dates such as {example}, which may have "
                    "the day or the month first. Set date_order to dmy or mdy."
                )
            order = self.reading.date_order
        none = [
            not required and stands_for_no_date(cell, one[order])
            for cell, one in zip(distinct, both, strict=True)
        ]
        dates = [None if nothing else one[order] for one, nothing in zip(both, none, strict=True)]
        if half_converted(distinct, dates):
            raise InputError(
                f"column {self.headers[column]} has text for every date after the 12th of a month "
                "and real dates for the rest, so Excel has likely swapped their day and month. "
                "Give the exported file itself."
            )
        bad = [date is None and not nothing for date, nothing in zip(dates, none, strict=True)]
        self.flag_cells(np.array(bad)[codes], column, "a date such as 31-12-1960 is needed")
        return dates, codes
