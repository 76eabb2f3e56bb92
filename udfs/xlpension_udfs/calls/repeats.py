"""A formula that is copied down, or recalculated, differs only in its numbers.

Its settings and tables are then kept from the call before. Anything out of the ordinary takes the
usual way, which alone words errors.
"""

import dataclasses
import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import Mortality
from xlpension.core import record
from xlpension.core.errors import InputError
from xlpension.files import stored
from xlpension.files.source import SoundRows
from xlpension_udfs.calls.declaration import CellFunction, Returns, Takes
from xlpension_udfs.inputs.cells import Given, Place
from xlpension_udfs.inputs.settings import Settings

_MOST_KEPT, _MOST_CELLS = 16, 50_000
_SMALL_TABLES = (Mortality, Curve, AgeTable)  # others would stay alive beyond their memo's bound
_MANY, _TRUSTED = 16, 0.1  # repeats that show a whole sheet at work; seconds


@dataclasses.dataclass(slots=True)
class _Kept:
    values: dict[str, Any]
    settings: Settings
    only_stored: bool
    checks: int = 0
    trusted_until: float = -math.inf


_kept: dict[Any, _Kept] = {}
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


def _names_stored_tables(settings: Settings) -> bool:
    """Whether each table that was read is a stored one: no file of the user's, and no range."""
    cells = (load.args[2] for _, load in settings.loaded)
    return all(isinstance(cell, str) and stored.exists(cell.strip()) for cell in cells)


def _unchanged(kept: _Kept) -> bool:
    """A file or a stored table may have changed. If not, its memo gives the same object.

    Only the command line changes a stored table, and that takes longer to start than `_TRUSTED`.
    """
    now = time.monotonic()
    if now < kept.trusted_until:
        return True
    if not all(load() is table for table, load in kept.settings.loaded):
        return False
    kept.checks += 1
    if kept.checks >= _MANY and kept.only_stored:
        kept.trusted_until = now + _TRUSTED
    return True


def _again(function: CellFunction, key: Any, numbers: dict[str, Any]) -> float | None:
    if (kept := _kept.get(key)) is None:
        return None
    try:
        if _unchanged(kept):
            result = function.body(**kept.values | numbers)
            if type(result) is np.ndarray and math.isfinite(value := result.item()):
                return value
    except InputError:
        pass
    return None


def _keyed(
    function: CellFunction, arguments: Sequence[Given], place: Place
) -> tuple[Any, dict[str, Any]] | None:
    simple = function.returns is Returns.VALUES and not place.sheets and not record.current()
    if not simple or (split := _split(function, arguments)) is None:
        return None
    return (function.body, split[0], place.folder, place.date1904), split[1]


def repeated(function: CellFunction, arguments: Sequence[Given], place: Place) -> float | None:
    """The value of a call that repeats an earlier one. None for any other, and after any error."""
    try:
        if (keyed := _keyed(function, arguments, place)) is None:
            return None
        with np.errstate(all="ignore"):
            return _again(function, *keyed)
    except Exception:  # the usual way meets it again, and words it
        return None


def call_or_repeat(
    usual: Call, function: CellFunction, arguments: Sequence[Given], place: Place
) -> Given:
    if (keyed := _keyed(function, arguments, place)) is None:
        return usual(function, arguments, place)[0]
    key, numbers = keyed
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
            _kept[key] = _Kept(calls[0], settings, _names_stored_tables(settings))
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]
    return result
