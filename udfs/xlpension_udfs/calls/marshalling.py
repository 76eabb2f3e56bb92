"""Between cells and what pywin32 carries to and from VBA."""

import datetime as dt
import hashlib
import itertools
import math
import re
import threading
from typing import Any

import cachetools
import numpy as np

from xlpension.files.source import SoundRows
from xlpension_udfs.inputs.cells import (
    ERROR_NUMBERS,
    CellError,
    Given,
    Value,
    as_grid,
    flat,
    is_grid,
    serial_number,
)
from xlpension_udfs.inputs.tables import PACKED

COM_ERROR_BASE = -2146828288  # plus Excel's number for the error
COM_MISSING = -2147352572
MAX_ARRAY_TEXT = 255  # a longer text in a VBA function's array turns all of it into #VALUE!

_CODES = {COM_ERROR_BASE + number: code for code, number in ERROR_NUMBERS.items()}
_AS_THEY_ARE = {float, bool, type(None)}
_TAG = re.compile(r"…#[0-9a-f]{24}$")
_long_texts: Any = cachetools.LRUCache(2**24, getsizeof=len)
_long_texts_lock = threading.Lock()
# Tables known to need no conversion. Their digest is needed anyway, and is quicker than a look.
_plain_tables: set[bytes] = set()
_MOST_PLAIN_TABLES = 256


def _shortened(text: str) -> str:
    """Cut to fit an array. The tag at its end brings the whole text back as an argument."""
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * MAX_ARRAY_TEXT:
        return text
    tag = "…#" + hashlib.sha256(units).hexdigest()[:24]
    with _long_texts_lock:
        _long_texts[tag] = text
    return units[: 2 * (MAX_ARRAY_TEXT - len(tag))].decode("utf-16-le", "ignore") + tag


def _restored(text: str) -> Value:
    if "…" not in text or not (tag := _TAG.search(text)):
        return text
    with _long_texts_lock:
        whole = _long_texts.get(tag[0])
    if whole is None and text.startswith(PACKED):
        return CellError(
            "#VALUE!", "A table in these settings is no longer in memory: press Ctrl+Alt+F9."
        )
    return whole or text


def _received(cell: Any) -> Value:
    if type(cell) in _AS_THEY_ARE:
        return cell
    if isinstance(cell, str):
        return _restored(cell)
    if isinstance(cell, dt.datetime):  # whole numbers and currency come from macros only
        return cell.date()
    if cell == COM_MISSING:
        return None
    if isinstance(cell, int) and 2000 <= cell - COM_ERROR_BASE < 3000:
        return CellError(_CODES.get(cell, "#VALUE!"))
    return float(cell)


def _is_plain(cell: Any) -> bool:
    return type(cell) in _AS_THEY_ARE or (type(cell) is str and "…" not in cell)


def _digest(rows: SoundRows) -> bytes | None:
    try:
        return rows.digest
    except Exception:  # a macro may pass any object
        return None


def with_dates(numbers: Any, typed: Any) -> Any:
    """A range's Value2, with the dates from its Value. That also rounds currency, so no more."""
    if isinstance(numbers, tuple):
        return tuple(map(with_dates, numbers, typed))
    return typed if isinstance(typed, dt.datetime) else numbers


def from_com(given: Any) -> Given:
    """A value, an array of one dimension (a row), or an array of two."""
    if not isinstance(given, tuple):
        return given if type(given) is float else _received(given)
    rows = given if given and isinstance(given[0], tuple) else (given,)
    if not rows[0]:
        return None
    whole = SoundRows(rows)
    if len(rows[0]) > 2 and _digest(whole) in _plain_tables:
        return whole
    if _AS_THEY_ARE.issuperset(map(type, itertools.chain.from_iterable(rows))):
        odd = []
    else:
        odd = [at for at, row in enumerate(rows) if not _AS_THEY_ARE.issuperset(map(type, row))]
    if all(_is_plain(cell) for at in odd for cell in rows[at]):
        if len(rows[0]) > 2 and (digest := _digest(whole)):
            if len(_plain_tables) >= _MOST_PLAIN_TABLES:
                _plain_tables.clear()
            _plain_tables.add(digest)
        return whole
    received = list(rows)
    for at in odd:
        received[at] = tuple(map(_received, rows[at]))
    return received


def _sent(cell: Any, date1904: bool, in_array: bool) -> Value:
    if isinstance(cell, str):
        return _shortened(cell) if in_array else cell
    if cell is None:  # would arrive as Null, which no cell can show
        return ""
    if isinstance(cell, CellError):
        return cell
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, dt.date):
        return serial_number(cell, date1904)
    if math.isfinite(cell):
        return float(cell)  # 32-bit VBA has no type for a large integer
    return CellError("#NUM!", "The result is not a finite number.")


def for_com(result: Given, date1904: bool) -> Given:
    """Only what VBA can hand to a cell, and errors. Rows are lists: pywin32 unpacks a tuple."""
    if not is_grid(result):
        return _sent(result, date1904, in_array=False)
    cells: Any = flat(result)
    if set(map(type, cells)) == {float} and math.isfinite(sum(cells)):
        return result
    return [
        [
            cell if type(cell) is float and math.isfinite(cell) else _sent(cell, date1904, True)
            for cell in row
        ]
        for row in as_grid(result)
    ]
