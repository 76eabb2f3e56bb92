"""Which rows under a header hold data, and which only dress the table: totals, units and notes.

A row that is left out here is never seen again, so each rule asks for clear signs. Whatever is in
doubt stays, and is reported by the checks on its cells.
"""

import collections
import re
from collections.abc import Sequence

import numpy as np

from xlpension.core.arrays import Mask
from xlpension.files.numbers import NumberColumn, mark_in
from xlpension.files.sheets import Cell, Column, Sheet, as_text, codes_of, is_blank
from xlpension.files.texts import Texts

_TOTAL = re.compile(
    r"\W*(?:(?:sub|eind|grand |generaal |algemeen |tussen)?-?(?:totaal|totalen"
    r"|totals?)(?:generaal)?\b"
    r"|(?:som|sum|gemiddelde?|average|mean|alle|all)\W*$|(?:som van|sum of) |\w+ (?:totaal"
    r"|total)\W*$)",
    re.IGNORECASE,
)
_NOTE = re.compile(r"\W*[^\W\d].*[ :©]|[#*`]|\(?\d+ (?:rows|records|rijen|regels)|\d\) ", re.I)
_UNIT = re.compile(
    r"[(\[]?(?:[-–=€%]*|euro?s?|jaar|jaren|years?|per (?:jaar|year)|[ql]x)[)\]]?", re.I
)
_LETTER = re.compile(r"[^\W\d]")
_LAST_ROWS = 20  # in which notes and totals under a table are looked for
_MOST_TOTALS = 10_000  # more are not totals: the key column's own check will list them


def _texts(row: Sequence[Cell]) -> list[str]:
    return [as_text(cell) for cell in row if not is_blank(cell)]


def _is_note(row: Sequence[Cell]) -> bool:
    """One cell of words, and not a row that was written with another separator."""
    first, *others = _texts(row)
    return not others and bool(_NOTE.match(first)) and len(re.findall(r"[,;\t|]\d", first)) < 2


def _adds_up(sheet: Sheet, index: int, above: Mask) -> bool:
    """Whether every filled cell of a row is the sum of its column."""
    for column, cell in enumerate(sheet.row(index)):
        if not is_blank(cell):
            values = NumberColumn(sheet.compact(column)).parse(mark_in).values
            if not abs(np.nansum(values[above]) - values[index]) <= 1e-6 * values[index]:
                return False
    return bool(above.sum() > 1)


def _labelled_totals(sheet: Sheet, candidates: Mask) -> dict[int, int]:
    """The rows whose first filled cell says total, each with the column of that cell."""
    found = {}
    for index in np.flatnonzero(candidates)[:_MOST_TOTALS].tolist():
        row = sheet.row(index)
        column = next(column for column, cell in enumerate(row) if not is_blank(cell))
        if _TOTAL.match(as_text(row[column])):
            found[index] = column
    return found


def _label_counts(sheet: Sheet, totals: dict[int, int], among: Mask) -> dict[int, int]:
    """How many of some rows carry each total's label. Total may also be a sex, or an employer."""
    counts: dict[int, int] = {}
    for column in set(totals.values()):
        cells = sheet.column(column)
        labels = {index: cells[index] for index, own in totals.items() if own == column}
        wanted = among & np.fromiter(map(set(labels.values()).__contains__, cells), bool)
        seen = collections.Counter(cells[index] for index in np.flatnonzero(wanted).tolist())
        counts |= {index: seen[label] for index, label in labels.items()}
    return counts


def _without_number(column: Column) -> Mask:
    if isinstance(column, np.ndarray):
        return np.isnan(column)
    found = np.ones(len(column), bool)
    if isinstance(column, Texts):
        found = ~column.start_with_digit()
        column = column.only(found)
    distinct, codes = codes_of(column)
    wordy = [
        is_blank(cell) or (isinstance(cell, str) and not cell.strip()[0].isdigit())
        for cell in distinct
    ]
    found[np.flatnonzero(found)] = np.array(wordy, bool)[codes]
    return found


def data_rows(sheet: Sheet, header: int, key: int) -> tuple[Mask, Mask]:
    """The rows of data, and those among them that may be totals after all.

    Column `key` has a number or a date in every row of data.
    """
    keep = np.arange(len(sheet)) > header
    keyless = _without_number(sheet.compact(key)) & keep
    header_cells = list(sheet.row(header)) if header >= 0 else None
    for index in np.flatnonzero(keyless)[:_MOST_TOTALS].tolist():
        row = sheet.row(index)
        units = index == header + 1 and all(map(_UNIT.fullmatch, _texts(row)))
        ruled = not "".join(_texts(row)).strip("-=_+ ") and len(_texts(row)[0]) > 2
        filled = [at for at, cell in enumerate(row) if not is_blank(cell)]
        stray = header_cells is not None and len(filled) == 1 and filled[0] >= _end_of(header_cells)
        keep[index] = not (
            stray or units or ruled or list(row) == header_cells or says_total(row[key])
        )
    for index in range(len(sheet) - 1, max(header, len(sheet) - _LAST_ROWS), -1):
        if keep[index] and not _is_note(sheet.row(index)):
            break
        keep[index] = False

    at_end = np.arange(len(sheet)) >= len(sheet) - _LAST_ROWS
    totals = _labelled_totals(sheet, keep & (keyless | at_end | sheet.rows_holding("tota", 0)))
    counts = _label_counts(sheet, totals, keep & ~keyless)
    doubtful = np.zeros(len(sheet), bool)
    for index in sorted(totals, reverse=True):
        row = sheet.row(index)
        is_all = as_text(row[totals[index]]).lower() in ("all", "alle")
        if is_all and (not keyless[index] or keep.sum() == 1):
            continue  # that is a group's name
        if keyless[index]:
            keep[index] = counts[index] > 0 or not is_blank(row[key])
        elif counts[index] == 1 or "subtota" in as_text(row[totals[index]]).lower():
            # It has a sum or a mean where the others have their key.
            only_label = sum(bool(_LETTER.search(text)) for text in _texts(row)) == 1
            doubtful[index] = keep[index] = not only_label or keep[index + 1 :].any()
    for last in np.flatnonzero(keep)[-1:].tolist():
        if is_blank(sheet.row(last)[key]):
            keep[last] = not _adds_up(sheet, last, keep & (np.arange(len(sheet)) < last))
    return keep, doubtful


def says_total(cell: Cell) -> bool:
    return bool(_TOTAL.match(as_text(cell)))


def _end_of(header: Sequence[Cell]) -> int:
    return max(column for column, cell in enumerate(header) if not is_blank(cell)) + 1
