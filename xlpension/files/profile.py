"""Profiles: two columns of numbers, with or without a header."""

from collections.abc import Sequence

import numpy as np

from xlpension.basis.profile import Profile
from xlpension.core.errors import InputError
from xlpension.core.kinds import Number
from xlpension.core.memo import memoised
from xlpension.files.age_layouts import all_numbers
from xlpension.files.reading import Reading
from xlpension.files.sheets import Cell, Sheet, is_blank
from xlpension.files.source import Opened, Source, at_most
from xlpension.files.table import Table, header_word, repeated

_ANY = Number(-9999, 9999)  # the setting that holds the profile checks its range
_POINTS = ("horizon", "year", "years", "jaar", "looptijd", "strike", "uitoefenprijs")
_VALUES = ("share", "aandeel", "volatility", "volatiliteit", "impliedvolatility")


def first_wide_row(opened: Opened, what: str) -> tuple[Sheet, int, list[int]]:
    """The one sheet with a table, its first row under any titles, and that row's filled columns."""
    if opened.columns:
        raise InputError(f"it has no sheet {opened.columns[0]}.")
    found = []
    for sheet in opened.sheets:
        filled = ([c for c, cell in enumerate(row) if not is_blank(cell)] for row in sheet.top())
        found += [(sheet, row, own) for row, own in enumerate(filled) if len(own) > 1][:1]
    if not found:
        raise InputError(f"it needs {what}.")
    at_most(1, [sheet for sheet, *_ in found], "a table")
    return found[0]


def _by_headers(header: Sequence[Cell], columns: list[int]) -> list[int]:
    """The points and then the values, where the headers say which they are."""
    points, values = (
        [column for column in columns if header_word(header[column]) in words]
        for words in (_POINTS, _VALUES)
    )
    return points + values if len(points) == len(values) == 1 else columns


@memoised(megabytes=2)
def read_profile(source: Source, reading: Reading) -> Profile:
    with source.named_in_errors():
        opened = source.open()
        sheet, first, columns = first_wide_row(opened, "two columns of numbers")
        columns = _by_headers(sheet.row(first), columns)
        if len(columns) > 2:
            raise InputError(f"it needs two columns of numbers, but has {len(columns)} columns.")
        # One number in a row is enough to make it data, so that a slip there is not skipped.
        is_data = any(all_numbers([sheet.row(first)[column]]) for column in columns)
        table = Table(sheet, first - is_data, columns[0], reading)
        points, values = (table.numbers(column, _ANY) for column in columns)
        table.flag_cells(repeated(points), columns[0], "it is given twice")
        table.finish()
        order = np.argsort(points)
        return Profile(points[order], values[order], source.described(opened))
