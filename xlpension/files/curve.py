"""Curves: a column of maturities, and the right column of rates beside it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import MATURITY, Curve
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import RATE, Number, fraction
from xlpension.core.memo import memoised
from xlpension.core.record import read_as
from xlpension.core.words import listed, plain, quoted
from xlpension.files.age_layouts import all_numbers
from xlpension.files.dnb import dnb_file
from xlpension.files.reading import Reading
from xlpension.files.sheets import Cell, Sheet, as_text, is_blank
from xlpension.files.source import Opened, Source, at_most
from xlpension.files.table import Table, header_word, repeated
from xlpension.files.units import SHARE, unit_of

_MATURITY = re.compile(r"maturit|looptijd|term|tenor|horizon|(years?|jaar|jaren|t)$")
_RATE = re.compile(
    r"(zero|spot|nul|par|swap)?(coupon)?(rates?|rente|yield|)|rts|rentetermijnstructuur|value|waarde"
)
_TERM = re.compile(
    r"\s*(\d+(?:[.,]\d+)?)\s*(?:(y|yrs?|years?|j|jr|jaar|jaren)|(m|mo|mnd|months?|maand(?:en)?)"
    r"|(w|wk|weeks?|weken)|(d|days?|dag(?:en)?))\.?\s*",
    re.IGNORECASE,
)
_A_YEAR = (1, 12, 365 / 7, 365)  # of each unit in that pattern
_OVERNIGHT = {"on": 1 / 365, "overnight": 1 / 365, "tn": 2 / 365, "sn": 3 / 365}
_FORWARD = re.compile(r"(?i)forward|\bfwd|termijnrente|toekomstige rente")
_SPOT = re.compile(r"(?i)zero|spot|nul|rentetermijnstructuur|\brts\b|ultimate|\bufr\b")
_MONTHS = re.compile(r"month|maand|mnd", re.IGNORECASE)
_NOT_RATES = re.compile(
    r"(?:discount|disconterings?|disconto)factor|^(?:df|discount|price|prijs|koers)$"
)
_PAR = re.compile(r"^(?!.*(?:zero|spot|nul)).*(?:swap|^par(?:rate|rente|yield|$))")
_PLAUSIBLE = fraction(-0.05, 0.1)


@dataclass(frozen=True)
class _Layout:
    header: int
    maturity: int
    rates: dict[int, str]
    """The columns that could hold the rates, with their names."""
    rank: int
    """Higher where the sheet says more clearly that it holds the curve sought."""


def _filled(row: Sequence[Cell]) -> list[int]:
    return [column for column, cell in enumerate(row) if not is_blank(cell)]


def _is_term(cell: Cell) -> bool:
    in_words = _TERM.fullmatch(as_text(cell)) or plain(as_text(cell)) in _OVERNIGHT
    return not is_blank(cell) and (all_numbers([cell]) or bool(in_words))


def _eiopa_layout(name: str, top: list[Sequence[Cell]]) -> _Layout | None:
    """Countries across, then a row for each parameter, ending with the volatility adjustment."""
    labels = {
        as_text(row[column]): (index, column)
        for index, row in enumerate(top)
        for column in _filled(row)[:1]
    }
    if not {"LLP", "UFR", "VA"} <= set(labels) or labels["VA"][0] + 1 == len(top):
        return None
    last, column = labels["VA"]
    countries = next((row for row in top if "Euro" in map(as_text, row)), None)
    if countries is None or len(_filled(top[last + 1])) < 2:
        return None
    names = {one: as_text(countries[one]) for one in _filled(countries) if one > column}
    unadjusted = "withva" not in plain(name) and (
        "nova" in plain(name) or len(_filled(top[last])) == 1
    )
    return _Layout(last, column, names, rank=2 + unadjusted + 2 * ("shock" not in plain(name)))


def _layout(sheet: Sheet) -> _Layout | None:
    top = sheet.top()
    if eiopa := _eiopa_layout(sheet.name, top):
        return eiopa
    for index, row in enumerate(top):
        filled = _filled(row)
        maturity = next((one for one in filled if _MATURITY.match(header_word(row[one]))), None)
        if maturity is None or len(filled) < 2:
            continue
        below = [row[maturity] for row in top[index + 1 : index + 3]]  # units may come first
        if any(map(_is_term, below)) and not _MATURITY.match(header_word(below[0])):
            names = {column: as_text(row[column]) for column in filled if column != maturity}
            return _Layout(index, maturity, names, 1)
    # Without a known header, two columns of numbers can only be maturities and rates.
    for index, row in enumerate(top[:5]):
        if _is_term(row[(filled := _filled(row))[0]]):
            return _Layout(index - 1, filled[0], {filled[1]: ""}, 0) if len(filled) == 2 else None
    return None


def _turned(sheet: Sheet) -> Sheet:
    """For maturities that run across. Its rows are the sheet's columns."""
    return Sheet.from_rows(sheet.name, zip(*sheet.top(), strict=True), sheet.date1904)


def _with_date(sheet: Sheet, layout: _Layout, pick: str) -> Sheet | None:
    """Of a list of curves below one another, the rows that carry the date or name picked."""
    for column in layout.rates:
        labels = (plain(as_text(cell)) for cell in sheet.column(column))
        rows = [row for row, label in enumerate(labels) if label == plain(pick)]
        if len(rows) > 1 and rows[0] > layout.header:
            return sheet.part([*range(layout.header + 1), *rows], sheet.name)
    return None


def _choose(opened: Opened) -> tuple[Sheet, _Layout, int]:
    found = [(sheet, layout) for sheet in opened.sheets if (layout := _layout(sheet))]
    across = (_turned(sheet) for sheet in opened.sheets if len(sheet) == 2)
    found = found or [(sheet, layout) for sheet in across if (layout := _layout(sheet))]
    if not found:
        raise InputError("no curve found. It needs a column of maturities and a column of rates.")
    best = max(layout.rank for _, layout in found)
    found = [(sheet, layout) for sheet, layout in found if layout.rank == best]
    at_most(1, [sheet for sheet, _ in found], "a curve")
    ((sheet, layout),) = found
    columns, names = list(layout.rates), list(layout.rates.values())
    choices = f"{listed(names[:8])}{', ...' * (len(names) > 8)}"
    for pick in opened.columns:
        if picked := [c for c in columns if plain(layout.rates[c]) == plain(pick)]:
            columns = picked
        elif part := _with_date(sheet, layout, pick):
            sheet = part
        else:
            raise InputError(f"it has no sheet or column {pick}.")
    if len(columns) > 1:
        words = {column: header_word(layout.rates[column]) for column in columns}
        columns = [
            c for c in columns if words[c] == "euro" or (words[c] and _RATE.fullmatch(words[c]))
        ]
    if len(columns) != 1:
        raise InputError(
            f"which column holds the rates: {choices}? "
            f"Pick one by adding #{names[0]} to the file's name, or give just two columns."
        )
    return sheet, layout, columns[0]


def _in_years(cell: Cell, header: str) -> Cell:
    text = f"{as_text(cell)} months" if _MONTHS.search(header) else cell
    found = _TERM.fullmatch(as_text(cell)) or _TERM.fullmatch(as_text(text))
    if not found:
        return _OVERNIGHT.get(plain(as_text(cell)), cell)
    return float(found[1].replace(",", ".")) / _A_YEAR[(found.lastindex or 2) - 2]


def _as_fractions(rates: Floats, header: str, title: str, reading: Reading) -> Floats:
    """For rates without a % sign. Only a header and figures that agree settle their unit."""
    too_large = bool(_PLAUSIBLE.outside(rates).any())
    # A title may well mention a percentage, such as that of the UFR.
    unit = unit_of(SHARE, header, re.sub(r"\d ?(?:%|bp)", "", title) * too_large)
    if not too_large and not unit:
        return rates
    if unit and unit.factor != 0.01:
        return rates * unit.factor
    if reading.rate_unit is None and not (unit and RATE.outside(rates).any()):
        example = rates[np.argmax(np.abs(rates))]
        raise RangeError(
            f"column {header} holds rates such as {example:g}, which may be percentages: "
            f"did you mean {example:g}%? Set rate_unit to percent or fraction."
        )
    return rates if reading.rate_unit == "fraction" else rates / 100


def _check_zero_rates(header: str, *labels: str) -> None:
    """The first text that says what the rates are decides: the header, or else a title or name."""
    if _NOT_RATES.search(plain(header)):
        raise InputError(f"column {header} holds neither zero rates nor par swap rates.")
    for text in (one.replace("_", " ") for one in (header, *labels)):
        if _SPOT.search(text) or _PAR.match(plain(text)):
            return
        if _FORWARD.search(text):
            raise InputError(
                f"{quoted(text)} says forward rates, but a curve needs zero rates or par swap "
                "rates. If they are zero rates, head the column zero."
            )


@memoised(megabytes=8)
def read_curve(source: Source, reading: Reading) -> Curve:
    with source.named_in_errors():
        if scenarios := dnb_file(source):
            return scenarios.curve(scenarios.years(), source.name)
        opened = source.open()
        sheet, layout, column = _choose(opened)
        top = layout.header
        if not layout.rank and top >= 0 and is_blank(sheet.row(top)[column]):  # just a title
            sheet, top = sheet.part(range(top + 1, len(sheet)), sheet.name), -1
        table = Table(sheet, top, layout.maturity, reading)
        table.headers[column] = layout.rates[column] if layout.rank else table.headers[column]
        header, title = table.headers[column], sheet.titles(top) * (layout.rank < 2)
        _check_zero_rates(header, title, sheet.name)
        unit = table.headers[layout.maturity]
        terms = [_in_years(cell, unit) for cell in table.cells(layout.maturity)]
        maturities = table.numbers(layout.maturity, MATURITY, cells=terms)
        # Where a column was picked among others, it may quote only some of the maturities.
        rates = table.numbers(column, Number(-999, 999), required=not opened.columns)
        reason = "this maturity is given twice; of several dates, pick one by adding #Date"
        table.flag_cells(repeated(maturities), layout.maturity, reason)
        table.finish()

        given = ~np.isnan(rates) & (maturities > 0)  # a rate for no time at all says nothing
        if not given.any():
            raise InputError("it has no rate for a maturity above zero.")
        as_read = rates.copy()
        if column not in table.had_percent:
            rates[given] = _as_fractions(rates[given], header, title, reading)
        percent = column in table.had_percent or (rates != as_read)[given].any()
        unit = getattr(unit_of(SHARE, header), "words", "percent") if percent else "fractions"
        read_as(f"column {header}, in {unit}")
        if re.search("(?i)continu", header):
            rates = np.expm1(rates)
            read_as("continuously compounded")
        reason = f"a rate must be {RATE.describe()}"
        table.flag_cells(RATE.outside(rates) & given, column, reason, out_of_range=True)
        table.finish()
        order = np.argsort(maturities[given])
        described, par = source.described(opened), bool(_PAR.match(plain(header)))
        return Curve(maturities[given][order], rates[given][order], described, par)
