"""Python's values as cells, and back."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from xlpension.core.errors import InputError, RangeError
from xlpension_udfs import functions  # noqa: F401 (declares them)
from xlpension_udfs.calls.calling import call
from xlpension_udfs.calls.declaration import Takes
from xlpension_udfs.calls.formula import function_named
from xlpension_udfs.inputs.cells import Given, Place, errors_in
from xlpension_udfs.inputs.settings import is_header


def as_cells(value: Any) -> Any:
    """As Excel sends it: every number a float, a flat list a column, and NaN a blank."""
    if hasattr(value, "keys") and getattr(value, "ndim", 2) == 2:  # columns by their headers
        value = [list(value), *zip(*(value[header] for header in value), strict=True)]
    elif hasattr(value, "tolist") or isinstance(value, range):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple):
        rows = (row if isinstance(row, list | tuple) else [row] for row in value)
        return [[as_cells(cell) for cell in row] for row in rows] or None
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, float) and math.isnan(value):
        return None
    return float(value) if type(value) is int else value


def call_from_python(name: str, arguments: Sequence[Any], settings: Mapping[str, Any]) -> Given:
    """What the cell would show, errors included."""
    function = function_named("PENSION_" + name.upper().removeprefix("PENSION_"))
    given = list(map(as_cells, arguments))
    if settings:
        takes = [one.argument.takes for one in function.parameters]
        if Takes.SETTINGS not in takes or len(given) > takes.index(Takes.SETTINGS):
            raise InputError(f"{function.signature} has no room left for settings as keywords.")
        given += [None] * (takes.index(Takes.SETTINGS) - len(given))
        given.append([[key, as_cells(value)] for key, value in settings.items()])
    return call(function, given, Place(Path.cwd()))


def to_python(result: Any) -> Any:
    for error in errors_in(result).values():
        raise (RangeError if error.code == "#NUM!" else InputError)(error.message)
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
