"""A formula that is copied down, or recalculated, differs only in its numbers.

Its settings and tables are then kept from the call before. Anything out of the ordinary takes the
usual way, which alone words errors.
"""

import dataclasses
import math
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import Mortality
from xlpension.core import record
from xlpension.core.errors import InputError
from xlpension.files.source import SoundRows
from xlpension_udfs.calls.declaration import CellFunction, Returns, Takes
from xlpension_udfs.inputs.cells import Given, Place
from xlpension_udfs.inputs.settings import Settings

_MOST_KEPT, _MOST_CELLS = 16, 50_000
_SMALL_TABLES = (Mortality, Curve, AgeTable)  # others would stay alive beyond their memo's bound
_kept: dict[Any, tuple[dict[str, Any], Settings]] = {}
_lock = threading.Lock()

Call = Callable[[CellFunction, Sequence[Given], Place], tuple[Given, Settings | None]]
"""The usual way. It also tells under which settings the function ran, if it ran once."""


def _split(function: CellFunction, arguments: Sequence[Given]) -> tuple[Any, dict[str, Any]] | None:
    """All but the numbers as a key, and the numbers; None unless this is one good row."""
    key: list[Any] = []
    numbers = {}
    for one, given in zip(function.parameters, arguments, strict=False):
        if one.argument.takes is Takes.ROWS and given is not None:
            kind = one.argument.kind
            if type(given) is not float or not kind or not kind.low <= given <= kind.high:
                return None
            if kind.whole and not given.is_integer():
                return None
            numbers[one.name] = np.array([given])
            key.append(...)
        elif type(given) is SoundRows and len(given) * len(given[0]) <= _MOST_CELLS:
            key.append(given.digest)
        elif given is None or type(given) in (float, str):
            key.append(given)
        else:
            return None
    return (tuple(key), numbers) if numbers and len(key) == len(arguments) else None


def _only_small_tables(settings: Settings) -> bool:
    return all(isinstance(table, _SMALL_TABLES) for table, _ in settings.loaded)


def _again(function: CellFunction, key: Any, numbers: dict[str, Any]) -> float | None:
    if (kept := _kept.get(key)) is None:
        return None
    values, settings = kept
    try:
        # A file or a stored table may have changed. If not, its memo gives the same object.
        if all(load() is table for table, load in settings.loaded):
            result = function.body(**values | numbers)
            if type(result) is np.ndarray and math.isfinite(value := result.item()):
                return value
    except InputError:
        pass
    return None


def call_or_repeat(
    usual: Call, function: CellFunction, arguments: Sequence[Given], place: Place
) -> Given:
    simple = function.returns is Returns.VALUES and not place.sheets and not record.current()
    if not simple or (split := _split(function, arguments)) is None:
        return usual(function, arguments, place)[0]
    key, numbers = (function.body, split[0], place.folder, place.date1904), split[1]
    if (value := _again(function, key, numbers)) is not None:
        return value

    calls = []

    def body(**values: Any) -> Any:
        calls.append(values)
        return function.body(**values)

    result, settings = usual(dataclasses.replace(function, body=body), arguments, place)
    one_number = type(result) is list and [type(cell) for row in result for cell in row] == [float]
    with _lock:
        _kept.pop(key, None)
        if one_number and settings and len(calls) == 1 and _only_small_tables(settings):
            _kept[key] = calls[0], settings
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]
    return result
