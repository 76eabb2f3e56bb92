"""Numbers as people write them: 1.234,56 or 1,234.56, with € or %.

A column has one decimal mark, found from the cells that can be read only one way. The cells are
sorted by shape (1.234,50 and 9.876,20 have the same), so that millions of them need only a few
regular expressions. A value is then its digits, divided by the power of ten that its shape gives.
"""

import functools
import itertools
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlpension.core.arrays import Floats, Mask
from xlpension.core.errors import InputError
from xlpension.files.sheets import Cell, Column, as_text
from xlpension.files.texts import Texts

POINT, COMMA = "point", "comma"
_SHAPE = bytes.maketrans(b"12345678", b"9" * 8)
_TO_POINT = bytes.maketrans(b",", b".")
_PLAINER = {
    "€": "$",
    "EUR": "$",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{THIN SPACE}": " ",
    "\N{MINUS SIGN}": "-",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{EN DASH}": "-",
    "\t": " ",
    "\r": " ",
}
_LONGEST = 60
_EXACT_DIGITS = 15
_YEARS_AND_MONTHS = re.compile(
    r"(\d{1,3}) *(?:y|yrs?|years?|j|jr|jaar)\.?(?:[ ,+]*(?:and |en )?(0?\d|1[01]) *"
    r"(?:m|months?|mnd|maand(?:en)?)\.?)?",
    re.IGNORECASE,
)


def _pattern(decimal: str, thousands: str) -> re.Pattern[bytes]:
    whole = rf"(?:9\d{{0,2}}(?:(?:{thousands}\d{{3}})+|(?:[ ']\d{{3}})+)|\d+)"
    number = rf"(?:{whole}(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"""(?:'|=")? *(?:[+-]? *\$?|\$ *[+-]) *{number} *[$%]? *"?""".encode())


_VALID = {POINT: _pattern(r"\.", ","), COMMA: _pattern(",", r"\.")}
# Accounting formats show none as a dash, and databases as NULL.
_NOTHING = re.compile(rb" *(?:\$? *-|null|n\.?v\.?t\.?)? *", re.IGNORECASE)
_ROUND = re.compile(rb"(?<=\d)([.,])(?:--?|==?)")  # 1.234,- is a round amount
_NEGATIVE = re.compile(rb"^ *(?:\(([\d.,$% ]+)\)|([\d.,$ ]*\d)-) *$", re.MULTILINE)  # (5) and 5-


@dataclass(frozen=True)
class Parsed:
    values: Floats
    """NaN where a cell is blank or bad."""
    bad: Mask
    percent: bool
    """Whether any cell carried a % sign."""


def _plainer(data: bytes) -> bytes:
    """Return values with one spelling for each sign. No digit or decimal mark changes."""
    # A dollar sign stands in for the euro's three bytes; a real one is not a number here.
    data = data.replace(b"$", b"?")
    for fancy, plain in _PLAINER.items():
        if fancy.encode()[0] in data:  # far quicker than looking for all its bytes
            data = data.replace(fancy.encode(), plain.encode())
    data = _ROUND.sub(rb"\1", data) if b"-" in data or b"=" in data else data
    return _NEGATIVE.sub(rb"-\1\2", data) if b"-" in data or b"(" in data else data


def _divisor(shape: bytes, mark: str) -> float:
    """Return what a number's digits are divided by; NaN where one division is not exact."""
    if b"e" in shape.lower() or shape.count(b"9") + shape.count(b"0") > _EXACT_DIGITS:
        return np.nan
    decimals = shape.partition(b"." if mark == POINT else b",")[2]
    return float((-1 if b"-" in shape else 1) * 10 ** (decimals.count(b"9") + decimals.count(b"0")))


class NumberColumn:
    def __init__(self, cells: Column) -> None:
        self._values: Floats | None = None  # those of cells that are numbers already
        self._textual: Mask | slice = slice(None)
        if isinstance(cells, np.ndarray):
            self._values, self._textual, cells = cells, slice(0), Texts(b"")
        elif not isinstance(cells, Texts):
            numeric = [isinstance(c, float | int) and not isinstance(c, bool) for c in cells]
            self._values = np.full(len(cells), np.nan)
            self._values[numeric] = np.array(list(itertools.compress(cells, numeric)), float)
            self._textual = ~np.array(numeric, bool)
            others = itertools.compress(cells, self._textual.tolist())
            cells = Texts.of(["" if cell is None else str(cell) for cell in others])
        self._texts = cells
        examples, self._shape_of, self._digits = cells.sorted_out(_SHAPE)
        self._shapes = _plainer(examples.data.translate(_SHAPE)).split(b"\n")[:-1]
        short = {one for one in self._shapes if len(one) < _LONGEST}
        self._blank = set(filter(_NOTHING.fullmatch, short))
        self._valid = {mark: set(filter(one.fullmatch, short)) for mark, one in _VALID.items()}

    def _having(self, shapes: set[bytes]) -> Mask:
        if not shapes:
            return np.zeros(len(self._shape_of), bool)
        return np.array([one in shapes for one in self._shapes], bool).take(self._shape_of)

    def evident_mark(self) -> str | None:
        """The mark that most of the cells with only one reading use."""
        point, comma = (
            self._valid[POINT] - self._valid[COMMA],
            self._valid[COMMA] - self._valid[POINT],
        )
        if point and comma:
            return POINT if self._having(point).sum() >= self._having(comma).sum() else COMMA
        return POINT if point else COMMA if comma else None

    def _in_doubt(self) -> set[bytes]:
        return {
            one for one in self._valid[POINT] & self._valid[COMMA] if b"." in one or b"," in one
        }

    def settles(self, column: "NumberColumn") -> bool:
        """Return whether the mark that this column shows can be trusted for that one's doubts.

        Amounts seldom have three decimals. So to give them those takes more than an odd cell.
        """
        if (mark := self.evident_mark()) is None:
            return False
        sign = b"." if mark == POINT else b","
        shrunk = column._having({one for one in column._in_doubt() if sign in one}).sum()
        evident = self._valid[mark] - self._valid[COMMA if mark == POINT else POINT]
        precise = any(re.search(rb"[.,]\d{3,}\D*$", one) for one in evident)
        return bool(precise or self._having(evident).sum() >= shrunk)

    def doubtful(self) -> str | None:
        """A cell whose value depends on the mark."""
        both = self._in_doubt()
        if not both:
            return None
        text = _plainer(self._texts.at(int(np.argmax(self._having(both)))).encode())
        return text.decode().replace("$", "€").strip()

    def parse(self, settle: Callable[[str], str]) -> Parsed:
        """`settle` gets a doubtful cell and gives the mark, if the column itself does not."""
        mark = self.evident_mark()
        if mark is None or not self.settles(self):
            mark = settle(example) if (example := self.doubtful()) else POINT
        valid = self._valid[mark]
        divisors = {one: _divisor(one, mark) for one in valid}
        found = np.array([divisors.get(one, np.nan) for one in self._shapes]).take(self._shape_of)
        np.divide(self._digits, found, out=found)
        if inexact := {one for one, divisor in divisors.items() if math.isnan(divisor)}:
            long, noise = self._having(inexact), b" $%'=\"" + (b"," if mark == POINT else b".")
            digits = _plainer(self._texts.only(long).data).translate(_TO_POINT, noise)
            found[long] = list(map(float, digits.split()))
        if with_sign := {one for one in valid if b"%" in one}:
            found[self._having(with_sign)] /= 100
        unreadable = self._having(set(self._shapes) - valid - self._blank)
        if self._values is None:
            return Parsed(found, unreadable, bool(with_sign))
        values, bad = self._values.copy(), np.zeros(len(self._values), bool)
        values[self._textual], bad[self._textual] = found, unreadable
        return Parsed(values, bad, bool(with_sign))


def says_nothing(cell: Cell) -> bool:
    """Blank, or a stand-in for blank."""
    return bool(_NOTHING.fullmatch(as_text(cell).encode(errors="replace")))


def mark_in(example: str) -> str:
    """The reading of a doubtful number that does not make it a thousand times as large."""
    return POINT if "." in example else COMMA


@functools.lru_cache(maxsize=512)
def number_in(name: str, text: str, small: bool) -> float | None:
    """The number that one cell of text spells, if any. A `small` number has no thousands."""

    def settle(example: str) -> str:
        if small:
            return mark_in(example)
        raise InputError(
            f"{name} is the text '{example}', in which the mark may stand for decimals or for "
            "thousands. Enter it as a number."
        )

    (value,) = NumberColumn([text]).parse(settle).values
    return None if np.isnan(value) else float(value)


def years_and_months(text: str) -> float | None:
    """Return the years in a text such as '67 jaar en 3 maanden' or '67y3m', if it is one."""
    found = _YEARS_AND_MONTHS.fullmatch(text.strip()) if len(text) < _LONGEST else None
    return int(found[1]) + int(found[2] or 0) / 12 if found else None
