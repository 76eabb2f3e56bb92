"""The 47 parameters of CP2022: from DNB's workbook, or from any range or file that lists them."""

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.memo import memoised
from xlpension.core.record import read_as
from xlpension.core.words import plain, quoted
from xlpension.files import dnb
from xlpension.files.numbers import NumberColumn, mark_in
from xlpension.files.reading import Reading
from xlpension.files.sheets import Cell, Sheet, as_text, is_blank
from xlpension.files.source import Source, at_most, with_checksum
from xlpension.markets.cp2022.parameters import COUNT, LABELS, Parameters

_NEEDED = f"DNB's {COUNT} parameters in one column, with or without their names beside them"


def _numbers(cells: list[Cell], reading: Reading) -> Floats:
    """NaN for a cell that holds none."""
    return NumberColumn(cells).parse(lambda example: reading.decimal or mark_in(example)).values


def _columns(sheet: Sheet) -> tuple[list[list[Cell]], list[str]]:
    """Return the sheet's columns and the name of each place in them. Rows serve if it lies flat."""
    if len(sheet) < COUNT <= sheet.width:
        rows = [list(sheet.row(index)) for index in range(len(sheet))]
        return rows, [f"column {number + 1}" for number in range(sheet.width)]
    return list(map(sheet.column, range(sheet.width))), [f"row {line}" for line in sheet.lines]


def _listed(sheet: Sheet, reading: Reading) -> Floats:
    columns, places = _columns(sheet)
    found = [(cells, _numbers(cells, reading)) for cells in columns]
    found = [
        (cells, numbers)
        for cells, numbers in found
        if len(own := numbers[~np.isnan(numbers)]) > COUNT // 2 and (np.diff(own) != 1).any()
    ]  # a column that only counts the rows is no candidate
    if len(found) != 1:
        has = f"{len(found)} columns of numbers" if found else "no such column"
        raise InputError(f"it needs {_NEEDED}, but has {has}.")
    ((cells, numbers),) = found
    filled = np.flatnonzero(~np.isnan(numbers))
    rows = list(range(filled[0], filled[-1] + 1))
    names = max(
        ([as_text(one) for one in column] for column in columns),
        key=lambda texts: len(set(texts) & set(LABELS)),
    )
    if set(names) >= set(LABELS):  # so a list that was sorted is still read right
        if spare := [row for row in filled if row != _row_of(names[row], names)]:
            raise InputError(
                f"{places[spare[0]]} holds a number, but its name is none of DNB's parameters, "
                "or is given twice."
            )
        rows = list(map(names.index, LABELS))
    for row in (one for one in rows if np.isnan(numbers[one])):
        shown = "blank" if is_blank(cells[row]) else quoted(cells[row])
        raise InputError(f"{places[row]} is {shown}: a number is needed.")
    if len(rows) != COUNT:
        raise InputError(
            f"it needs {_NEEDED}, but has {len(rows)} numbers, from {places[rows[0]]} to "
            f"{places[rows[-1]]}."
        )
    return numbers[rows]


def _row_of(name: str, names: list[str]) -> int | None:
    return names.index(name) if name in LABELS else None


def _from_workbook(book: dnb.DnbBook, name: str, reading: Reading) -> Parameters:
    values = _listed(book.parameters(), reading)
    Parameters(values)  # a bad parameter is named before any curve that it spoils
    if not (book.has(dnb.PHI) or book.has(dnb.PSI)):
        return Parameters(values, source=with_checksum(name, book.checksum))
    years, today = book.years(), values[-dnb.STATES :]
    curve, break_even = book.curve(years, name, states=today), None
    read_as("the parameters, and today's curve from blocks 7 and 8")
    if book.has(dnb.PHI_EU) and book.has(dnb.PSI_REAL):
        real = book.curve(years, name, (dnb.PHI_EU, dnb.PSI_REAL), today)
        break_even = Curve(curve.maturities, (1 + curve.rates) / (1 + real.rates) - 1)
        read_as("break-even inflation from blocks 9 and 10")
    return Parameters(values, curve, break_even, curve.source)


@memoised(megabytes=2)
def read_parameters(source: Source, reading: Reading) -> Parameters:
    with source.named_in_errors():
        file = dnb.dnb_file(source)
        if isinstance(file, dnb.DnbBook):
            return _from_workbook(file, source.name, reading)
        if file is not None:
            raise InputError(
                "DNB's CSV holds scenarios, but no parameters. Give the workbook of that quarter, "
                "or give this file as market."
            )
        opened = source.open()
        if opened.columns:
            raise InputError(f"it has no sheet {opened.columns[0]}.")
        long = [one for one in opened.sheets if max(len(one), one.width) > COUNT // 2]
        sheets = [one for one in long if plain(one.name) == plain(dnb.PARAMETERS)] or long
        if not sheets:
            raise InputError(f"it needs {_NEEDED}.")
        at_most(1, sheets, "a table")
        return Parameters(_listed(sheets[0], reading), source=source.described(opened))
