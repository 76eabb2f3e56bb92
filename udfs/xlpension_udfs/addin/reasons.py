"""Why a cell shows an error. Excel keeps only the code, so the reason is remembered here.

Excel does not say when a cell is overwritten or moved. A reason therefore counts only while the
cell still holds the formula that gave it, and shows the same code.
"""

import functools
import itertools
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import cachetools

from xlpension_udfs.language.choice import language_named

MAX_REASONS = 200_000
MAX_PER_CALL = 50_000
MAX_ARRAYS = 2_000
_LONGEST_CHAIN = 200  # of cells that pass an error on
Offset = tuple[int, int]


class Address(NamedTuple):
    book: str
    sheet: str
    row: int
    column: int

    def moved(self, by: Offset) -> "Address":
        return self._replace(row=self.row + by[0], column=self.column + by[1])


@dataclass(frozen=True)
class Caller:
    """Where a formula stands. The shape is that of an array formula; one that spills has 1 by 1."""

    anchor: Address
    shape: Offset
    formula: str

    def shows(self, name: str) -> bool:
        """Whether the formula calls this function, and never inside another."""
        opened: list[str] = []
        called = False
        for word, bracket in re.findall(r"([\w.]*)([()])", _without_texts(self.formula)):
            if word == name and any(opened):
                return False
            called |= word == name
            opened = [*opened, word] if bracket == "(" else opened[:-1]
        return called


@dataclass(frozen=True)
class Origin:
    """An error in an argument. `corner` is None unless the argument is a range."""

    argument: str
    code: str
    corner: Address | None
    offset: Offset


@dataclass(frozen=True, slots=True)
class Reason:
    code: str
    text: str
    """The whole message; or, with an origin, what goes before that one's."""
    origin: Origin | None = None
    language: str = ""


class _Call(NamedTuple):
    name: str
    reasons: Mapping[Offset, Reason]


class _Record(NamedTuple):
    caller: Caller
    calls: tuple[_Call, ...]
    """The latest ones, as many as the formula has; the outermost is last."""


FormulaAt = Callable[[Address], str | None]
"""What a cell holds now; None takes it on trust."""


def _without_texts(formula: str) -> str:
    return re.sub(r""""[^"]*"|'[^']*'""", "", formula).upper()


@functools.lru_cache(maxsize=256)
def functions_in(formula: str) -> tuple[str, ...]:
    return tuple(re.findall(r"(?<![\w.])([\w.]+)\(", _without_texts(formula)))


def _is_ours(name: str) -> bool:
    return name.startswith("PENSION_")


def _size(record: _Record) -> int:
    return min(MAX_REASONS, sum(1 + len(call.reasons) for call in record.calls))


class Reasons:
    """The latest errors of each formula, up to a number. Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._records: Any = cachetools.LRUCache(MAX_REASONS, getsizeof=_size)
        self._arrays: Any = cachetools.LRUCache(MAX_ARRAYS)  # anchors that speak for other cells

    def note(self, caller: Caller, name: str, reasons: Mapping[Offset, Reason]) -> None:
        """Every call is noted, so that one without errors pushes out an earlier reason."""
        if not reasons and caller.anchor not in self._records:
            return
        names = functions_in(caller.formula)
        if name not in names:  # it stands in a defined name, a format's condition or a macro
            return
        count = sum(_is_ours(one) and one != "PENSION_WHY" for one in names)
        call = _Call(name, dict(itertools.islice(reasons.items(), MAX_PER_CALL)))
        with self._lock:
            calls = (*self._calls_of(caller), call)[-count:]
            self._records.pop(caller.anchor, None)
            self._arrays.pop(caller.anchor, None)
            if any(one.reasons for one in calls):
                self._records[caller.anchor] = _Record(caller, calls)
                if caller.shape != (1, 1) or any(one.reasons.keys() - {(0, 0)} for one in calls):
                    self._arrays[caller.anchor] = None

    def forget(self, book: str) -> None:
        """A workbook of that name may come back with other input."""
        with self._lock:
            for anchor in [one for one in self._records if one.book == book]:
                del self._records[anchor]

    def explain(self, origin: Origin, caller: Caller | None, formula_at: FormulaAt) -> str:
        """The first cause of an error in an argument of `caller`; empty if none is known."""
        with self._lock:
            return next(self._search(origin, caller, formula_at), "")

    def witnesses(self, origin: Origin, caller: Caller | None) -> list[Address]:
        """The cells whose formulas `explain` may ask for."""
        asked: dict[Address, None] = {}
        with self._lock:
            list(self._search(origin, caller, asked.setdefault))
        return list(asked)

    def _calls_of(self, caller: Caller) -> tuple[_Call, ...]:
        record = self._records.get(caller.anchor)
        return record.calls if record and record.caller.formula == caller.formula else ()

    def _records_over(self, cell: Address) -> Iterator[tuple[_Record, Offset]]:
        for anchor in dict.fromkeys([cell, *self._arrays]):
            if anchor[:2] == cell[:2] and (record := self._records.get(anchor)):
                yield record, (cell.row - anchor.row, cell.column - anchor.column)

    def _search(
        self, origin: Origin, caller: Caller | None, formula_at: FormulaAt
    ) -> Iterator[str]:
        seen: set[Address] = set()

        def in_cell(cell: Address, code: str) -> Iterator[str]:
            if cell in seen or len(seen) >= _LONGEST_CHAIN:
                return
            seen.add(cell)
            for record, offset in self._records_over(cell):
                found = _find(record, offset, code)
                if found and still_stands(record.caller, cell, formula_at):
                    yield from worded(*found)

        def behind(origin: Origin, inner: _Record | None) -> Iterator[str]:
            if origin.corner is not None:
                return in_cell(origin.corner.moved(origin.offset), origin.code)
            found = inner and _find(inner, origin.offset, origin.code)
            return worded(*found) if found else iter(())

        def worded(name: str, reason: Reason, inner: _Record) -> Iterator[str]:
            text, origin, say = reason.text, reason.origin, language_named(reason.language)
            # Another function, such as IF, may since have skipped this call.
            if not all(map(_is_ours, functions_in(inner.caller.formula))):
                text = f"When {name} last ran in this formula: {text}"
            if origin is not None:
                yield from (say(text) + cause for cause in behind(origin, inner))
                text += f"{origin.argument} holds {origin.code}, which is passed on."
            yield say(text)

        return behind(origin, _Record(caller, self._calls_of(caller)) if caller else None)


def _find(record: _Record, offset: Offset, code: str) -> tuple[str, Reason, _Record] | None:
    """A function, its reason, and the calls before it."""
    rows, columns = record.caller.shape
    # In the formula's own cells the error may come from anywhere in a result, as through SUM.
    own_cell = 0 <= offset[0] < rows and 0 <= offset[1] < columns
    for anywhere in (False, True)[: 1 + own_cell]:
        for index, call in reversed(list(enumerate(record.calls))):
            for reason in call.reasons.values() if anywhere else [call.reasons.get(offset)]:
                if reason is not None and reason.code == code:
                    return call.name, reason, record._replace(calls=record.calls[:index])
    return None


def still_stands(caller: Caller, cell: Address, formula_at: FormulaAt) -> bool:
    at_anchor, at_cell = formula_at(caller.anchor), formula_at(cell)
    if at_anchor is None or at_cell is None:
        return True
    # A cell that was spilled into has no formula of its own.
    return at_anchor == caller.formula and (at_cell == at_anchor or not at_cell.startswith("="))
