"""Members, from an export of the administration."""

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.basis.mortality import SEX
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import AGE
from xlpension.core.memo import memoised
from xlpension.core.record import column_found, read_as
from xlpension.files.member_columns import find_columns
from xlpension.files.reading import Reading
from xlpension.files.sheets import as_text
from xlpension.files.source import Source, at_most
from xlpension.files.table import Table
from xlpension.files.texts import Texts
from xlpension.people.members import (
    MAX_MEMBERS,
    NOT_GIVEN,
    NUMBER_COLUMNS,
    STATUS,
    SURVIVOR,
    Members,
)

_DAYS_A_MONTH = 365.25 / 12


def _ages(table: Table, column: int, first_day: dt.date | None, required: bool) -> Floats:
    """Ages in years and whole months, to the nearest month."""
    if first_day is None:
        raise InputError("birth dates need the setting valuation_date, or year.")
    dates, codes = table.dates(column, required)

    def age(born: dt.date | None) -> float:
        if born is None:
            return np.nan
        months = 12 * (first_day.year - born.year) + first_day.month - born.month
        return (
            -1
            if born >= first_day
            else round(months + (first_day.day - born.day) / _DAYS_A_MONTH) / 12
        )

    ages = np.array(list(map(age, dates)))[codes]
    reason = f"that is not a birth date of someone alive before {first_day}"
    table.flag_cells(AGE.outside(ages) & ~np.isnan(ages), column, reason, out_of_range=True)
    return ages


def _ids(table: Table, column: int) -> NDArray[Any]:
    texts = table.compact(column)
    if isinstance(texts, np.ndarray) and (np.abs(texts) < 2**53).all() and not (texts % 1).any():
        ordered = np.sort(texts)
        if (ordered[1:] != ordered[:-1]).all():
            return texts.astype(np.int64).astype(np.dtypes.StringDType())
    if not (isinstance(texts, Texts) and texts.data.isascii() and b"=" not in texts.data):
        texts = Texts.of(list(map(as_text, table.cells(column))))
    ids, (distinct, codes) = texts.tolist(), texts.distinct()
    if len(distinct) < len(ids) or "" in ids:
        first = np.unique(codes, return_index=True)[1][codes]
        blank = ~table.filled(column)
        table.flag_cells(blank, column, "an id is needed")
        table.flag(
            (first != np.arange(len(ids))) & ~blank,
            lambda row: (
                f"column {table.headers[column]}, is '{ids[row]}': "
                f"a duplicate of the id in row {table.lines[first[row]]}."
            ),
        )
    return np.array(ids, np.dtypes.StringDType())


def _read(table: Table, columns: dict[str, int], first_day: dt.date | None, source: str) -> Members:
    table.number_columns = [columns[name] for name in NUMBER_COLUMNS if name in columns]
    numbers = {name: np.full(len(table), np.nan) for name in NUMBER_COLUMNS}
    for name, dates in (("age", "birth_date"), ("partner_age", "partner_birth_date")):
        # A birth date stays true on any valuation date, so it wins if it can be used.
        if dates in columns and (first_day or name not in columns):
            numbers[name] = _ages(table, columns[dates], first_day, required=name == "age")
            columns = {other: column for other, column in columns.items() if other != name}
    fields = {"birth_date": "age", "partner_birth_date": "partner_age", "id": "ids"}
    named = {column: fields.get(name, name) for name, column in columns.items()}
    for column, header in enumerate(table.headers):
        column_found(header, named.get(column), "xlpension reads no such column.")
    read_as("amounts in euros a year")
    for name, kind in NUMBER_COLUMNS.items():
        if name in columns:
            numbers[name] = table.numbers(columns[name], kind, required=name in ("age", "count"))
    words = {
        name: table.words(columns[name], choice)
        if name in columns
        else np.full(len(table), NOT_GIVEN, np.int8)
        for name, choice in (("sex", SEX), ("status", STATUS))
    }

    # Administrations put a survivor's pension in either column.
    survivor = (words["status"] == SURVIVOR) & (numbers["partner_pension"] > 0)
    if survivor.any():
        reason = "a survivor has one pension, in this column or the other"
        table.flag_cells(survivor & (numbers["pension"] > 0), columns["partner_pension"], reason)
        numbers["pension"][survivor] = numbers["partner_pension"][survivor]
        numbers["partner_pension"][survivor] = 0
    if "capital" in columns:  # someone with capital needs no pension
        if "pension" not in columns:
            blank = np.isnan(numbers["capital"]) & ~table.unreadable[columns["capital"]]
            table.flag_cells(blank, columns["capital"], "a number is needed; write 0 for none")
        stands_in = (numbers["capital"] > 0) | ("pension" not in columns)
        numbers["pension"][np.isnan(numbers["pension"]) & stands_in] = 0
    has_pensions, blank = "pension" in columns, np.isnan(numbers["pension"])
    if has_pensions and (blank := blank & ~table.unreadable[columns["pension"]]).any():
        numbers["pension"][blank] = 0
        # '€ -' is how Excel's accounting format shows zero.
        blank &= np.array(["€" not in str(cell) for cell in table.cells(columns["pension"])])
        table.flag_cells(blank, columns["pension"], "a number is needed; write 0 for none")
    for column in table.had_percent.intersection(table.number_columns):
        percent = np.array(["%" in str(cell) for cell in table.cells(column)])
        table.flag_cells(percent, column, "an amount is needed, not a percentage")
    for name, none in (("partner_pension", 0.0), ("salary", 0.0), ("count", 1.0), ("capital", 0.0)):
        numbers[name][np.isnan(numbers[name])] = none
    ids = _ids(table, columns["id"]) if "id" in columns else np.arange(1, len(table) + 1)
    table.finish()
    arrays = {name: read_only(array) for name, array in (numbers | words).items()}
    return Members(**arrays, ids=ids, lines=table.lines, source=source, has_pensions=has_pensions)  # type: ignore[arg-type]


@memoised(megabytes=1024)
def read_members(source: Source, reading: Reading, first_day: dt.date | None) -> Members:
    """`first_day` is the day at whose start ages are taken."""
    with source.named_in_errors():
        opened = source.open()
        if opened.columns:
            raise InputError(f"it has no sheet {opened.columns[0]}.")
        found = [(sheet, layout) for sheet in opened.sheets if (layout := find_columns(sheet))]
        if not found:
            raise InputError(
                "no members found. A header row is needed with pension, and age or birth_date."
            )
        at_most(1, [sheet for sheet, _ in found], "members")
        ((sheet, (header, columns)),) = found
        table = Table(sheet, header, columns.get("birth_date", columns.get("age", 0)), reading)
        if len(table) > MAX_MEMBERS:
            raise RangeError(f"it has more than {MAX_MEMBERS:,} members, which is the limit.")
        return _read(table, columns, first_day, source.described(opened))
