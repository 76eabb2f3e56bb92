"""A range in gives an array out: blank where a row is blank, and an error where a row is bad."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpension.core.arrays import Columns, Floats, Integers, Mask, distinct_rows
from xlpension.core.errors import InputError, RangeError, RowError
from xlpension.core.kinds import Number
from xlpension.core.words import listed
from xlpension.files.columns import ByColumns
from xlpension.files.sheets import is_blank
from xlpension_udfs.inputs.cells import CellError, Given, Value, as_grid, flat
from xlpension_udfs.inputs.settings import to_number

MAX_CELLS = 4_000_000
MAX_CASES = 10_000
Compute = Callable[[dict[str, Floats], dict[str, Value]], Columns]
"""From the good rows' numbers and the values of one case, to a result for those rows."""


@dataclass
class Spread:
    """An argument that is broadcast. A number per row if it has a `kind`, else a case per row."""

    name: str
    given: Given
    kind: Number | None

    def __post_init__(self) -> None:
        grid = as_grid(self.given)
        self.shape = len(grid), len(grid[0])
        self.errors: dict[int, CellError] = {}
        if isinstance(grid, ByColumns):
            self.cells: Any = grid.columns[0]
            self.numbers: Floats = np.asarray(self.cells)
            self.blank = np.isnan(self.numbers)
            return
        self.cells = flat(grid)
        self.blank = np.zeros(len(self.cells), bool)
        if self.kind is not None and set(map(type, self.cells)) == {float}:
            self.numbers = np.array(self.cells)
            return
        self.numbers = np.zeros(len(self.cells))
        seen: dict[tuple[type, Value], float | CellError | None] = {}
        for index, cell in enumerate(self.cells):
            if (key := (type(cell), cell)) not in seen:
                seen[key] = self._read(cell, index)
            if isinstance(found := seen[key], CellError):
                self.errors[index] = found
            elif found is None:
                self.blank[index] = True
            else:
                self.numbers[index] = found

    def _read(self, cell: Any, index: int) -> float | CellError | None:
        """A case is numbered by the first cell that has it."""
        if isinstance(cell, CellError):
            return cell.through(self.name)
        if is_blank(cell):
            return None
        if self.kind is None:
            return index
        try:
            return float(self.kind.check(self.name, to_number(self.name, self.kind, cell)))
        except InputError as error:
            return CellError.of(error)


class Broadcast:
    """The rows of one call, numbered across the broadcast shape."""

    def __init__(self, spreads: list[Spread]) -> None:
        self.spreads = spreads
        try:
            self.shape = np.broadcast_shapes((1, 1), *(one.shape for one in spreads))
        except ValueError:
            sizes = (
                f"{s.name} is {s.shape[0]} by {s.shape[1]}" for s in spreads if s.shape != (1, 1)
            )
            raise InputError(f"The ranges differ in shape: {listed(sizes, 'and')}.") from None
        self.size = self.shape[0] * self.shape[1]
        if self.size > MAX_CELLS:
            raise RangeError(f"The ranges make {self.size:,} results; the limit is {MAX_CELLS:,}.")
        self.blank = self._blank_rows()
        self.good = ~self.blank
        self.errors: dict[int, CellError] = {}
        self.columns: Columns = {}
        self._find_bad_rows()

    def _over_rows(self, spread: Spread, per_cell: np.ndarray) -> np.ndarray:
        if spread.shape == self.shape:
            return per_cell
        return np.broadcast_to(per_cell.reshape(spread.shape), self.shape).reshape(-1)

    def _blank_rows(self) -> Mask:
        """A row is blank if all ranges of one shape are; without ranges, if all its numbers are."""
        blank = np.zeros(self.size, bool)
        for shape in {one.shape for one in self.spreads}:
            alike = [one for one in self.spreads if one.shape == shape]
            if shape == (1, 1):
                alike = [one for one in alike if one.kind is not None and self.size == 1]
            if alike and alike[0].blank.any():
                blank |= self._over_rows(alike[0], np.all([one.blank for one in alike], axis=0))
        return blank

    def _find_bad_rows(self) -> None:
        # Excel's own errors go first: they are passed on whatever else is wrong with the row.
        for theirs, one in itertools.product((True, False), self.spreads):
            errors = {
                index: error
                for index, error in one.errors.items()
                if isinstance(one.cells[index], CellError) == theirs
            }
            if errors:
                cell = self._over_rows(one, np.arange(len(one.cells)))
                for row in np.flatnonzero(np.isin(cell, list(errors)) & self.good).tolist():
                    self._refuse(row, errors[cell[row]])
        for one in self.spreads:
            if one.blank.any():
                for row in np.flatnonzero(self._over_rows(one, one.blank) & self.good).tolist():
                    self._refuse(row, CellError("#VALUE!", f"{one.name} is blank, but is needed."))
            if one.kind is not None and one.kind.outside(one.numbers).any():
                numbers = self._over_rows(one, one.numbers)
                for row in np.flatnonzero(one.kind.outside(numbers) & self.good).tolist():
                    self._refuse(row, CellError("#NUM!", one.kind.refusal(one.name, numbers[row])))

    def _refuse(self, row: int, error: CellError) -> None:
        self.good[row] = False
        if self.size > 1:
            line, column = divmod(row, self.shape[1])
            where = f"Row {line + 1}" + f", column {column + 1}" * (self.shape[1] > 1)
            error = CellError(error.code, f"{where}: {error.message}", error.passed_on)
        self.errors[row] = error

    def _cases(self) -> list[Integers]:
        rows = np.flatnonzero(self.good)
        varying = [one for one in self.spreads if one.kind is None and one.shape != (1, 1)]
        if not varying or not len(rows):
            return [rows] if len(rows) else []
        first, case = distinct_rows(*(self._over_rows(one, one.numbers)[rows] for one in varying))
        if len(first) > MAX_CASES:
            names = listed((one.name for one in varying), "and")
            raise RangeError(f"{names} make {len(first):,} cases; the limit is {MAX_CASES:,}.")
        return np.split(rows[np.argsort(case, kind="stable")], np.cumsum(np.bincount(case))[:-1])

    def run(self, compute: Compute) -> None:
        """Fill `columns`. What goes wrong alike in every case is no row's fault, and is raised."""
        numbers = {one.name: self._over_rows(one, one.numbers) for one in self.spreads}
        failures, cases = [], self._cases()
        for rows in cases:
            case = {
                one.name: one.cells[int(numbers[one.name][rows[0]])]
                for one in self.spreads
                if one.kind is None
            }
            try:
                self._run_case(
                    compute, {n: v for n, v in numbers.items() if n not in case}, case, rows
                )
            except InputError as error:
                failures.append(error)
                if len(failures) == len(cases) and len(set(map(str, failures))) == 1:
                    raise
                for row in rows[self.good[rows]].tolist():
                    self._refuse(row, CellError.of(error))

    def _run_case(
        self, compute: Compute, numbers: dict[str, Floats], case: dict[str, Value], rows: Integers
    ) -> None:
        while len(rows):
            try:
                result = compute({name: all_rows[rows] for name, all_rows in numbers.items()}, case)
            except RowError as error:
                if not numbers or error.rows.shape != rows.shape:
                    raise
                for index in np.flatnonzero(error.rows).tolist():
                    self._refuse(int(rows[index]), CellError("#NUM!", error.describe(index)))
                rows = rows[~error.rows]
                continue
            for name, column in result.items():
                if name not in self.columns:
                    self.columns[name] = np.zeros(self.size, column.dtype)
                self.columns[name][rows] = column
            return
