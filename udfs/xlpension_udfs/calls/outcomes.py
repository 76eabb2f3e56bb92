"""What a function has calculated, and how that looks in cells."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpension.core.arrays import Columns
from xlpension.core.collector import collector_paused
from xlpension.core.errors import RangeError
from xlpension_udfs.calls.broadcasting import Broadcast
from xlpension_udfs.calls.declaration import Returns
from xlpension_udfs.inputs.cells import MAX_SHEET_ROWS, CellError, Given, Value, is_grid

NO_NUMBER = CellError("#NUM!", "The result is not a finite number: check the settings' extremes.")


@dataclass(frozen=True)
class ByRow:
    """A result for each row of the arguments' ranges."""

    rows: Broadcast
    returns: Returns


Outcome = ByRow | Columns | dict[str, float] | Given
"""Results by row, a table, figures by name, or cells as they are."""


def in_cells(outcome: Outcome) -> Given:
    """Return the rows that a spreadsheet shows for an outcome."""
    if isinstance(outcome, dict):
        return _table(outcome)
    if not isinstance(outcome, ByRow):
        return outcome
    cells: Any = _by_row(outcome.rows, is_table=outcome.returns is not Returns.VALUES)
    if outcome.returns is Returns.FIGURES and outcome.rows.size == 1 and is_grid(cells):
        return [["name", "value"], *map(list, zip(*cells, strict=True))]
    return cells


def _cells(column: np.ndarray) -> list[Value]:
    if isinstance(column, np.ma.MaskedArray):  # a figure without meaning
        return [
            "" if blank else cell
            for cell, blank in zip(
                _cells(column.filled(0)), np.ma.getmaskarray(column), strict=True
            )
        ]
    cells: list[Value] = column.tolist()
    if column.dtype.kind == "f" and not np.isfinite(column).all():
        return [cell if math.isfinite(cell) else NO_NUMBER for cell in cells]  # type: ignore[arg-type]
    return cells


def _lines(columns: list[np.ndarray]) -> list[list[Value]]:
    """Columns as rows of cells. For plain numbers, NumPy does that faster."""
    if all(column.dtype.kind == "f" and np.isfinite(column).all() for column in columns):
        return np.column_stack(columns).tolist()
    return list(map(list, zip(*map(_cells, columns), strict=True)))


def _table(result: Columns | dict[str, float]) -> list[list[Value]]:
    if not isinstance(next(iter(result.values())), np.ndarray):
        result = {"name": np.array(list(result)), "value": np.array(list(result.values()))}
    columns = [_cells(np.asanyarray(column)) for column in result.values()]
    if len(columns[0]) >= MAX_SHEET_ROWS:
        raise RangeError(
            f"The table has {len(columns[0]):,} rows, more than a sheet. Set by to age."
        )
    with collector_paused():  # or it takes three times as long
        return [list(result), *map(list, zip(*columns, strict=True))]


def _by_row(rows: Broadcast, is_table: bool) -> Given:
    if is_table and not rows.columns:
        return next(iter(rows.errors.values()), "")
    lines = _lines(list(rows.columns.values()) or [np.zeros(rows.size)])
    for row, cell in (dict.fromkeys(np.flatnonzero(rows.blank).tolist(), "") | rows.errors).items():
        lines[row] = [cell] * len(lines[row])
    if is_table or rows.shape[1] == 1:
        return [list(rows.columns)] * is_table + lines
    width = rows.shape[1]
    return [
        [cell for column in zip(*lines[start : start + width], strict=True) for cell in column]
        for start in range(0, rows.size, width)
    ]
