"""A handle: a short text that stands for a table in memory, so that a range crosses over once.

It holds a digest of the table's content, so it can never stand for other cells than it was made
from. It also holds their address, where they can be read again after Python has restarted.
"""

import datetime as dt
import hashlib
import json
import re
import threading
from collections.abc import Iterable
from typing import Any, NamedTuple

import cachetools

from xlpension.core.errors import InputError
from xlpension.files.source import RangeSource, SoundRows
from xlpension_udfs.inputs.cells import Grid, errors_in, serial_number

HANDLE = "handle1:"  # the digit is the version of this stored format
_FORM = re.compile(rf"{HANDLE}([0-9a-f]{{20}})(?:@(.+)!([A-Z]{{1,3}}\d+:[A-Z]{{1,3}}\d+))?")
_MOST_CELLS = 8_000_000


class Located(tuple[Any, ...]):
    """Rows that know their workbook. `sheet` and `cells` are empty unless they are its range."""

    book = sheet = cells = ""
    date1904: bool | None = None


class Lost(NamedTuple):
    """A handle whose table is not in memory, and where that table stood."""

    digest: str
    sheet: str
    cells: str


def _size(kept: tuple[SoundRows, bool | None]) -> int:
    """The largest tables count for less, so that one formula's tables always fit together."""
    return min(len(kept[0]) * len(kept[0][0]), _MOST_CELLS // 4)


_tables: Any = cachetools.LRUCache(_MOST_CELLS, getsizeof=_size)
_latest: Any = cachetools.LRUCache(1000)  # the digest of each range
_lock = threading.Lock()


def located(rows: Grid, date1904: bool, book: str, sheet: str = "", at: Any = None) -> Located:
    """`at` is the row and column of the first cell, from 1."""
    from xlsxwriter.utility import xl_rowcol_to_cell

    found = Located(rows)
    found.book, found.date1904 = book, date1904
    if at:
        corners = (at[0] - 1, at[1] - 1), (at[0] + len(rows) - 2, at[1] + len(rows[0]) - 2)
        found.sheet, found.cells = sheet, ":".join(xl_rowcol_to_cell(*one) for one in corners)
    return found


def _digest(rows: Grid, date1904: bool | None) -> str:
    """The same whether Excel hands the cells over, or they are read from its file."""

    def number(day: dt.date) -> float:
        return serial_number(day, bool(date1904))

    alike = [[None if cell == "" else cell for cell in row] if "" in row else row for row in rows]
    return hashlib.sha256(json.dumps([date1904, alike], default=number).encode()).hexdigest()[:20]


def keep(rows: Grid) -> str:
    """The handle of these rows, which hold no error. It replaces an earlier one of their range."""
    own = rows if isinstance(rows, Located) else Located()
    digest = _digest(rows, own.date1904)
    with _lock:
        if own.cells:
            place = own.book, own.sheet, own.cells.partition(":")[0], len(rows[0])
            if _latest.get(place, digest) != digest:
                _tables.pop(_latest[place], None)
            _latest[place] = digest
        _tables.setdefault(digest, (SoundRows(map(tuple, rows)), own.date1904))
    return HANDLE + digest + (f"@{own.sheet}!{own.cells}" if own.cells else "")


def source(name: str, handle: str, date1904: bool) -> RangeSource:
    if not (parts := _FORM.fullmatch(handle.strip())):
        raise InputError("The text from PENSION_TABLE is damaged: calculate it again.")
    with _lock:
        kept = _tables.get(parts[1])
    if kept is None:
        changed = f", and {parts[2]}!{parts[3]} does not hold that table" if parts[2] else ""
        raise InputError(
            f"{name} is the handle of a table that is no longer in memory{changed}. "
            "Calculate its PENSION_TABLE again, as with Ctrl+Alt+F9."
        )
    return RangeSource(name, kept[0], date1904 if kept[1] is None else kept[1])


def lost_among(cells: Iterable[object]) -> list[Lost]:
    """The handles that reading a range may bring back."""
    texts = (cell.strip() for cell in cells if type(cell) is str and cell.startswith(HANDLE))
    found = dict.fromkeys(parts.groups() for parts in map(_FORM.fullmatch, texts) if parts)
    with _lock:
        return [Lost(*parts) for parts in found if parts[1] and parts[0] not in _tables]


def restore(lost: Lost, sheet: Grid, book: str, date1904: bool) -> None:
    """Keep what now stands where the table stood. `sheet` has its cells from A1."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(lost.cells)
    if 1 <= left <= right and 1 <= top <= bottom and (right - left) * (bottom - top) < 2**26:
        width, rows = right - left + 1, [row[left - 1 : right] for row in sheet[top - 1 : bottom]]
        rows += [()] * (bottom - top + 1 - len(rows))
        full = [[*row, *[None] * (width - len(row))] for row in rows]
        if not errors_in(full):
            keep(located(full, date1904, book, lost.sheet, (top, left)))


def forget_all() -> None:
    with _lock:
        _tables.clear()
