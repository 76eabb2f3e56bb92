"""Calling a declared function with cells, the one way for Excel, `eval` and the examples."""

import gc
import math
import threading
import traceback
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import RATE
from xlpension.files.sheets import is_blank
from xlpension_udfs.calls import fault_log
from xlpension_udfs.calls.broadcasting import Broadcast, Compute, Spread
from xlpension_udfs.calls.declaration import CellFunction, Parameter, Returns, Takes
from xlpension_udfs.calls.repeats import call_or_repeat
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.inputs.cells import (
    MAX_SHEET_ROWS,
    CellError,
    Given,
    Place,
    Value,
    as_grid,
    errors_in,
    flat,
    is_grid,
    simplest,
)
from xlpension_udfs.inputs.settings import Settings, read_block, to_number

_pausing_collector = threading.Lock()
_NO_NUMBER = CellError("#NUM!", "The result is not a finite number: check the settings' extremes.")


def call(function: CellFunction, arguments: Sequence[Given], place: Place) -> Given:
    """The function's value, or its rows. Whatever goes wrong comes out as an error value."""
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused cell by cell
            return simplest(call_or_repeat(_call, function, arguments, place))
    except Exception as error:
        return failure(error)


def call_under(function: CellFunction, settings: Settings, given: Mapping[str, Given]) -> Given:
    """Call by names: of the function's arguments, or of settings. The rest come from `settings`."""
    settings = settings.changed(**{name: given[name] for name in given if name in SETTINGS})
    arguments: list[Given] = []
    for one in function.parameters:
        name = one.argument.setting
        if one.argument.takes is Takes.SETTINGS:
            arguments.append([["name", "value"], *([*row] for row in settings.given.items())])  # type: ignore[list-item]
        elif name is None or one.name in given:
            arguments.append(given.get(one.name))
        else:
            cell = settings.cell(name)
            arguments.append(SETTINGS[name].default if cell is None else cell)
    return call(function, arguments, settings.place)


def failure(error: Exception) -> CellError:
    if isinstance(error, InputError):
        return CellError.of(error)
    if isinstance(error, MemoryError):
        return CellError("#NUM!", "There is not enough memory: use fewer scenarios or rows.")
    # The exception's own text could hold member data, so only its place is told.
    fault_log.record(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{Path(frame.filename).name}, line {frame.lineno}"
    return CellError("#VALUE!", f"A fault in xlpension: {type(error).__name__} in {where}.")


def _is_table(given: Given) -> bool:
    """Whether a rate is a curve, and not flat rates: a row or column of them, or a block."""
    grid = as_grid(given)
    if len(grid[0]) == 1:
        return False
    if len(grid) > 1 and len(grid[0]) == 2:
        return True
    numbers = [to_number("rate", RATE, cell) for cell in flat(grid)]
    if len(grid) == 1:
        first = numbers[0]
        return len(numbers) == 2 and isinstance(first, float) and first >= 1
    return any(isinstance(one, float) and one >= 1 for one in numbers)


def _takes(parameter: Parameter, given: Given) -> Takes:
    argument = parameter.argument
    is_curve = argument.setting == "rate" and _is_table(given)
    return Takes.WHOLE if is_curve else argument.takes


def _blank(given: Given) -> bool:
    return not is_grid(given) and is_blank(given)  # type: ignore[arg-type]


def _call(function: CellFunction, arguments: Sequence[Given], place: Place) -> Given:
    parameters = function.parameters
    if len(arguments) > len(parameters):
        raise InputError(f"Too many arguments: the function is {function.signature}.")
    padded = [*map(simplest, arguments), *[None] * (len(parameters) - len(arguments))]
    given = {one.name: value for one, value in zip(parameters, padded, strict=True)}
    takes = {one.name: _takes(one, given[one.name]) for one in parameters}

    for name, value in given.items():
        by_row = takes[name] in (Takes.ROWS, Takes.CASES) and is_grid(value)
        if not by_row and takes[name] is not Takes.ANYTHING:
            for error in errors_in(value).values():
                return error.through(name)

    block = next((given[name] for name in given if takes[name] is Takes.SETTINGS), None)
    settings = Settings(read_block(block), place)
    row_names = [name for name in given if takes[name] is Takes.ROWS]
    if row_names and all(_blank(given[name]) for name in row_names):
        return ""
    for one in parameters:
        if _blank(given[one.name]) and one.argument.setting:
            given[one.name] = settings.cell(one.argument.setting)
            if given[one.name] is None and one.optional and takes[one.name] is Takes.CASES:
                given[one.name] = SETTINGS[one.argument.setting].default
            takes[one.name] = _takes(one, given[one.name])
        may_be_blank = one.optional or takes[one.name] in (Takes.ANYTHING, Takes.SETTINGS)
        if _blank(given[one.name]) and not may_be_blank:
            raise InputError(f"{one.name} is blank, but is needed: {function.signature}.")

    wholes = {
        str(one.argument.setting): given[one.name]
        for one in parameters
        if takes[one.name] is Takes.WHOLE and not _blank(given[one.name])
    }
    settings = settings.changed(**wholes)

    def compute(numbers: dict[str, Floats], case: dict[str, Value]) -> Any:
        named = {
            str(one.argument.setting): case[one.name] for one in parameters if one.name in case
        }
        in_case, values = settings.changed(**named), given | numbers
        for one in parameters:
            if takes[one.name] in (Takes.CASES, Takes.WHOLE):
                values[one.name] = in_case.value(str(one.argument.setting))
            elif takes[one.name] is Takes.SETTINGS:
                values[one.name] = in_case  # type: ignore[assignment]
        result = function.body(**values)
        return {"value": result} if isinstance(result, np.ndarray) else result

    spread = [one for one in parameters if takes[one.name] in (Takes.ROWS, Takes.CASES)]
    returns = function.returns
    if returns is Returns.VALUES_OR_TABLE:
        returns = Returns.VALUES if settings.value("by") in (None, "total") else Returns.TABLE
    if returns is Returns.VALUES or row_names:
        rows = Broadcast([Spread(one.name, given[one.name], one.argument.kind) for one in spread])
        cells: Any = _by_row(rows, compute, is_table=returns is not Returns.VALUES)
        if returns is Returns.FIGURES and rows.size == 1 and is_grid(cells):
            return [["name", "value"], *map(list, zip(*cells, strict=True))]
        return cells
    if takes.get("rate") is Takes.CASES and is_grid(given["rate"]):  # or two would pass for a curve
        raise InputError("rate must be one cell, or a curve: a table is for one rate at a time.")
    result = compute({}, {one.name: given[one.name] for one in spread})  # type: ignore[misc]
    return result if returns is Returns.CELLS else _table(result)


def _cells(column: np.ndarray) -> list[Value]:
    cells: list[Value] = column.tolist()
    if column.dtype.kind == "f" and not np.isfinite(column).all():
        return [cell if math.isfinite(cell) else _NO_NUMBER for cell in cells]  # type: ignore[arg-type]
    return cells


def _lines(columns: list[np.ndarray]) -> list[list[Value]]:
    """Columns as rows of cells. For plain numbers, NumPy does that faster."""
    if all(column.dtype.kind == "f" and np.isfinite(column).all() for column in columns):
        return np.column_stack(columns).tolist()
    return list(map(list, zip(*map(_cells, columns), strict=True)))


def _table(result: Columns | dict[str, float]) -> list[list[Value]]:
    if not isinstance(next(iter(result.values())), np.ndarray):
        result = {"name": np.array(list(result)), "value": np.array(list(result.values()))}
    columns = [_cells(np.asarray(column)) for column in result.values()]
    if len(columns[0]) >= MAX_SHEET_ROWS:
        raise RangeError(
            f"The table has {len(columns[0]):,} rows, more than a sheet. Set by to age."
        )
    # The collector would walk through all rows again and again: that triples the time.
    with _pausing_collector:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return [list(result), *map(list, zip(*columns, strict=True))]
        finally:
            if collecting:
                gc.enable()


def _by_row(rows: Broadcast, compute: Compute, is_table: bool) -> Given:
    if is_table and len({one.shape for one in rows.spreads} - {(1, 1)}) > 1:
        raise InputError("A table has one row per input row, so its ranges must have one shape.")
    rows.run(compute)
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
