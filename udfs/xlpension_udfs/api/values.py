"""Python's values as cells, and a result as plain Python values. pandas is never imported here."""

import datetime as dt
import math
import os
import re
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.files.columns import ByColumns
from xlpension.files.texts import Texts
from xlpension_udfs import functions  # noqa: F401 (declares them)
from xlpension_udfs.calls.calling import call
from xlpension_udfs.calls.declaration import CellFunction, Takes
from xlpension_udfs.calls.formula import function_named
from xlpension_udfs.inputs.block import is_header, setting_named
from xlpension_udfs.inputs.cells import CellError, Given, Place, errors_in
from xlpension_udfs.language.choice import reason_for

_MANY_ROWS = 10_000  # from which it pays to go by columns
_CURVES = ("rate", "closing_rate")
_TERM = re.compile(r"\d+ ?[ymj]\w*", re.IGNORECASE)


def is_pandas(value: Any, kind: str) -> bool:
    """Return whether this is a DataFrame or a Series. Whoever has one has imported pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def as_cells(value: Any) -> Any:
    """Return a value as Excel sends it: numbers as floats, a list as a column, NaN as blank."""
    if hasattr(value, "keys") and getattr(value, "ndim", 2) == 2:  # columns by their headers
        headers, columns = zip(*value.items(), strict=True) if len(value.keys()) else ((), ())
        value = [headers, *zip(*columns, strict=True)]
    elif is_pandas(value, "Series") or is_pandas(value, "Index"):
        value = value.tolist()
    elif hasattr(value, "tolist") or isinstance(value, range):
        array = np.asarray(value)
        value = (array.astype("datetime64[D]") if array.dtype.kind == "M" else array).tolist()
    if isinstance(value, list | tuple):
        rows = (row if isinstance(row, list | tuple) else [row] for row in value)
        return [[as_cells(cell) for cell in row] for row in rows] or None
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if type(value).__name__ in ("NAType", "NaTType") or (
        isinstance(value, float) and math.isnan(value)
    ):
        return None
    if isinstance(value, dt.datetime):
        return value.date()
    return float(value) if type(value) is int or isinstance(value, Decimal) else value


def _column(series: Any) -> Floats | Texts:
    """Return a column of a frame without making a cell of each value."""
    kind = series.dtype.kind
    if kind == "f" or (kind in "iu" and not series.abs().max() > 2**53):
        return series.to_numpy(float, na_value=np.nan)
    codes, distinct = series.factorize()
    if kind == "M":  # as 19601231, which no date system misreads
        days = distinct.year * 10_000.0 + distinct.month * 100 + distinct.day
        return np.append(days, np.nan)[codes]
    values = distinct.tolist()
    if set(map(type, values)) != {str}:
        cells = [one if type(one) is int else as_cells(one) for one in values]
        if all(type(cell) in (float, type(None)) for cell in cells):
            return np.array([*cells, None], float)[codes]
        values = ["" if cell is None else str(cell) for cell in cells]
    return Texts.of(np.array([*values, ""], object)[codes].tolist())


def _is_curve(series: Any) -> bool:
    """Its index holds maturities, unless that only counts the rows or labels them with words."""
    index = series.index
    if index.dtype.kind in "iuf":
        return not np.array_equal(index, np.arange(len(index)))
    return all(isinstance(one, str) and _TERM.fullmatch(one) for one in index)


def as_argument(value: Any, setting: str | None, takes: Takes, rows: Any = None) -> Given:
    """Return the cells for one argument or setting. `rows` is the index of the rows of the call."""
    if is_pandas(value, "DataFrame"):
        if setting == "members" and len(value) >= _MANY_ROWS:
            return ByColumns(list(map(str, value)), [_column(one) for _, one in value.items()])
        if (
            setting != "members"
            and takes is not Takes.ROWS
            and value.index.name not in (None, *value)
        ):
            value = value.reset_index()
    elif is_pandas(value, "Series"):
        if setting in _CURVES and _is_curve(value) and not value.index.equals(rows):
            return as_cells({"maturity": value.index, "rate": value})
        if takes is Takes.WHOLE and setting not in _CURVES:
            return as_cells({value.index.name or "age": value.index, value.name or "value": value})
        if takes is Takes.ROWS and len(value) >= _MANY_ROWS and value.dtype.kind in "fiu":
            return ByColumns([], [value.to_numpy(float, na_value=np.nan)])
    return as_cells(value)


def arguments_for(
    function: CellFunction, arguments: Sequence[Any], settings: Mapping[str, Any]
) -> list[Given]:
    """Return the cells for a call. `settings` make up the block."""
    pairs = list(zip(arguments, function.parameters, strict=False))
    rows = row_index(function, arguments)
    given = [
        as_argument(value, one.argument.setting, one.argument.takes, rows) for value, one in pairs
    ]
    given += map(as_cells, arguments[len(pairs) :])
    if settings:
        takes = [one.argument.takes for one in function.parameters]
        if Takes.SETTINGS not in takes or len(given) > takes.index(Takes.SETTINGS):
            raise InputError(f"{function.signature} has no room left for settings as keywords.")
        given += [None] * (takes.index(Takes.SETTINGS) - len(given))
        given.append([[key, _as_setting(key, value)] for key, value in settings.items()])  # type: ignore[list-item]
    return given


def _as_setting(key: str, value: Any) -> Given:
    if is_pandas(value, "DataFrame") or is_pandas(value, "Series"):
        return as_argument(value, setting_named(key), Takes.WHOLE)
    return as_cells(value)


def row_index(function: CellFunction, arguments: Sequence[Any]) -> Any:
    """Return the index of the first Series that gives a number per row, or None."""
    for value, one in zip(arguments, function.parameters, strict=False):
        if one.argument.takes is Takes.ROWS and is_pandas(value, "Series"):
            return value.index
    return None


def call_from_python(name: str, arguments: Sequence[Any], settings: Mapping[str, Any]) -> Given:
    """Return what the cell would show, errors included."""
    function = function_named("PENSION_" + name.upper().removeprefix("PENSION_"))
    return call(function, arguments_for(function, arguments, settings), Place(Path.cwd()))


def raised(error: CellError) -> InputError:
    """Return the exception that stands for an error in a cell."""
    return (RangeError if error.code == "#NUM!" else InputError)(reason_for(error))


def to_python(result: Any) -> Any:
    """Return cells as a number, an array or a dict, and raise their first error."""
    for error in errors_in(result).values():
        raise raised(error)
    if not isinstance(result, list):
        return math.nan if result == "" else result

    def array(cells: Any) -> np.ndarray:
        numeric = all(cell == "" or isinstance(cell, float | int) for cell in cells)
        mixed = not numeric and set(map(type, cells)) != {str}
        cells = [math.nan if numeric and cell == "" else cell for cell in cells]
        return np.array(cells, object if mixed else None)

    header, *rows = result
    if not (isinstance(header[0], str) and header[0]):
        return np.squeeze(np.array([array(row) for row in result]))
    if len(header) == 2 and is_header(header):
        return dict(rows)
    return {name: array([row[index] for row in rows]) for index, name in enumerate(header)}
