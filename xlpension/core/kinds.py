"""The kinds of value that an argument or a setting can hold, each with its check."""

import datetime as dt
import functools
import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.core.errors import InputError, RangeError, refuse_rows
from xlpension.core.words import listed, plain, quoted

FRACTION = "fraction"


def within(values: NDArray[np.float64], low: float, high: float) -> bool:
    """A quick look at all values, which spares the search for a bad one."""
    if values.size == 1:
        return low <= values.item() <= high
    return not values.size or low <= values.min() <= values.max() <= high


class Kind:
    """`check` returns the value in its standard form, or raises with the cure."""

    def check(self, name: str, value: Any) -> Any:
        raise NotImplementedError

    def describe(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Kind):
    low: float
    high: float
    unit: str = ""
    whole: bool = False

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)):
            raise InputError(f"{name} must be a number, not {quoted(value)}.")
        number = float(value)
        if not self.low <= number <= self.high or (self.whole and not number.is_integer()):
            raise RangeError(self.refusal(name, number))
        return int(number) if self.whole else number

    def outside(self, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        inside = (values >= self.low) & (values <= self.high)
        return ~(inside & (values == np.floor(values)) if self.whole else inside)

    def check_rows(self, name: str, values: NDArray[np.float64]) -> None:
        if self.whole or not within(values, self.low, self.high):
            refuse_rows(self.outside(values), lambda row: self.refusal(name, float(values[row])))

    def refusal(self, name: str, value: float) -> str:
        message = f"{name} is {quoted(value)}, but must be {self.describe()}."
        if self.unit == FRACTION and math.isfinite(value) and self.low <= value / 100 <= self.high:
            return f"{message} Did you mean {quoted(value)}%?"
        return message

    def describe(self) -> str:
        if self.unit == FRACTION:
            return f"from {self.low * 100:g}% to {self.high * 100:g}%"
        low, high = (f"{x:,.0f}" if abs(x) >= 1e4 else f"{x:g}" for x in (self.low, self.high))
        return f"{'a whole number ' * self.whole}from {low} to {high} {self.unit}".rstrip()


class Choice(Kind):
    """One of a few words. Each is given as 'word|other spelling|Dutch word'."""

    def __init__(self, *spellings: str) -> None:
        self.spellings: tuple[str, ...] = ()
        self.words: tuple[str, ...] = ()
        self._by_spelling: dict[str, str] = {}
        for one in spellings:
            self.add(one)

    def add(self, spellings: str) -> str:
        """Allow one more word, and return it."""
        word, *_ = every = spellings.split("|")
        self.spellings, self.words = (*self.spellings, spellings), (*self.words, word)
        self._by_spelling |= {plain(other) or other: word for other in every}
        return word

    def find(self, value: Any) -> str | None:
        if not isinstance(value, str):
            return None
        return self._by_spelling.get(plain(value) or value.strip())

    def check(self, name: str, value: Any) -> str:
        if (word := self.find(value)) is None:
            raise InputError(f"{name} must be {self.describe()}, not {quoted(value)}.")
        return word

    def describe(self) -> str:
        return listed(self.words)


class Flag(Kind):
    _WORDS = Choice("true|yes|on|waar|ja|aan", "false|no|off|onwaar|nee|uit")

    def check(self, name: str, value: Any) -> bool:
        if isinstance(value, numbers.Real) and value in (0, 1):
            return bool(value)
        if (word := self._WORDS.find(value)) is None:
            raise InputError(f"{name} must be TRUE or FALSE, not {quoted(value)}.")
        return word == "true"

    def describe(self) -> str:
        return "TRUE or FALSE"


class Text(Kind):
    def check(self, name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise InputError(f"{name} must be text, not {quoted(value)}.")
        return value

    def describe(self) -> str:
        return "text"


class Date(Kind):
    def check(self, name: str, value: Any) -> dt.date:
        if not isinstance(value, dt.date):
            raise InputError(f"{name} must be a date such as 2026-12-31, not {quoted(value)}.")
        return value

    def describe(self) -> str:
        return "a date"


@dataclass(frozen=True)
class Numbers(Kind):
    """A short rising list of numbers."""

    each: Number

    def check(self, name: str, value: Any) -> tuple[float, ...]:
        values = value if isinstance(value, tuple | list) else [value]
        if len(values) > 50:
            raise RangeError(f"{name} holds {len(values)} numbers; the limit is 50.")
        return tuple(sorted({self.each.check(name, one) for one in values}))

    def describe(self) -> str:
        return f"numbers {self.each.describe()}, with spaces between them"


@dataclass(frozen=True)
class Tabular(Kind):
    """A table object of the engines, which the Excel layer reads from a range, file or name."""

    holds: type
    what: str
    at_closing: bool = False
    """Whether it describes the end of a period, and not the valuation date."""

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, self.holds):
            raise InputError(f"{name} must be {self.what}, not {quoted(value)}.")
        return value

    def describe(self) -> str:
        return self.what


@dataclass(frozen=True)
class NumberOr(Kind):
    """A number, or else a value of another kind."""

    number: Number
    other: Kind

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, numbers.Real):
            return self.number.check(name, value)
        try:
            return self.other.check(name, value)
        except InputError:
            raise InputError(f"{name} must be {self.describe()}, not {quoted(value)}.") from None

    def describe(self) -> str:
        return f"a number {self.number.describe()}, or {self.other.describe()}"


@dataclass(frozen=True)
class ChoiceOr(Kind):
    """One of a few words, or else a table."""

    choice: Choice
    other: Tabular

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, self.other.holds):
            return value
        if (word := self.choice.find(value)) is None:
            raise InputError(f"{name} must be {self.describe()}, not {quoted(value)}.")
        return word

    def describe(self) -> str:
        return listed((*self.choice.words, self.other.describe()))


fraction = functools.partial(Number, unit=FRACTION)
AGE = Number(0, 150, "years")
WHOLE_AGE = Number(0, 150, "years", whole=True)
YEAR = Number(1750, 2400, whole=True)
EUROS = Number(0, 1e15, "euros")
SHARE = fraction(0, 1)
RATE = fraction(-0.1, 0.25)
FUNDING_RATIO = fraction(0.1, 5)
