"""Dates as people and systems write them."""

import datetime as dt
import re

from xlpension.core.words import plain
from xlpension.files.numbers import says_nothing
from xlpension.files.sheets import Cell, as_text

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
_TIME = r"(?:[T ]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}|(\d{{4}})(\d\d)(\d\d)(?:[.,]0+)?"
)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}){_TIME}")
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?)[-/ ]*(?P<month>[^\W\d]+)\.?[-/ ,]*(?P<year>\d{4})")
_NAME_AND_DAY = re.compile(r"(?P<month>[^\W\d]+)\.? (?P<day>\d\d?),? (?P<year>\d{4})")
_SERIAL = re.compile(r"(\d{1,5})(?:[.,]\d*)?")
_TELLING = 8  # dates; fewer could fall that way by chance
_MONTH_NAMES = "jan,feb,mar maa mrt,apr,may mei,jun,jul,aug,sep,oct okt,nov,dec"
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split(","), 1)
    for name in names.split()
}


def _date(year: str | int, month: str | int, day: str | int) -> dt.date | None:
    try:
        return dt.date(int(year), int(month), int(day))
    except ValueError:
        return None


def _from_serial(serial: int, date1904: bool) -> dt.date | None:
    if serial < 61 or 1850 <= serial <= 2200:  # a code, an age or a year, rather than 1900-1906
        return None
    return (dt.date(1904, 1, 1) if date1904 else dt.date(1899, 12, 30)) + dt.timedelta(serial)


def readings(
    cell: Cell, date1904: bool = False, any_mark: bool = False
) -> dict[str, dt.date | None]:
    """The date by day-first and by month-first order; None where the cell is none.

    With dashes or points the day comes first, as in Dutch. Slashes leave the order open, and with
    `any_mark` they all do.
    """
    if isinstance(cell, float) and 1e7 <= cell < 1e8 and cell.is_integer():
        date = _date(int(cell) // 10_000, int(cell) // 100 % 100, int(cell) % 100)
        return {DAY_FIRST: date, MONTH_FIRST: date}
    text, date = as_text(cell).lstrip("'"), None
    if isinstance(cell, dt.date):
        date = dt.date(cell.year, cell.month, cell.day)
    elif found := _YEAR_LAST.fullmatch(text):
        first, mark, second, year = found.groups()
        date = _date(year, second, first)
        if mark == "/" or any_mark:
            return {DAY_FIRST: date, MONTH_FIRST: _date(year, first, second)}
    elif found := _YEAR_FIRST.fullmatch(text):
        date = _date(*filter(None, found.groups()))
    elif found := _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text):
        date = _date(found["year"], _MONTHS.get(plain(found["month"])[:3], 0), found["day"])
    elif found := _SERIAL.fullmatch(text):
        date = _from_serial(int(found[1]), date1904)
    return {DAY_FIRST: date, MONTH_FIRST: date}


def half_converted(cells: list[Cell], dates: list[dt.date | None]) -> bool:
    """Whether Excel took the month for the day, and left as text what did not fit."""
    kinds = [
        (isinstance(cell, str), date.day > 12)
        for cell, date in zip(cells, dates, strict=True)
        if date
    ]
    return len(kinds) >= _TELLING and set(kinds) == {(True, True), (False, False)}


def stands_for_no_date(cell: Cell, date: dt.date | None) -> bool:
    """Return whether this is one of the ways in which systems write that there is no date."""
    if date is not None:
        return date <= dt.date(1900, 1, 2) or date.year >= 2999
    return says_nothing(cell) or not as_text(cell).strip("0-/.: ")
