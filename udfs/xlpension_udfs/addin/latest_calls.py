"""The latest calls of each formula, so that PENSION_EXPLAIN can make them again.

Excel passes only a cell's value. As with an error's reason, the calls count only while the cell
still holds the formula that made them.
"""

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import cachetools

from xlpension.core.errors import InputError
from xlpension_udfs.addin.reasons import Address, Caller, FormulaAt, functions_in, still_stands
from xlpension_udfs.calls.calling import Called
from xlpension_udfs.calls.declaration import CellFunction
from xlpension_udfs.calls.explaining import calculates
from xlpension_udfs.inputs.cells import Given, Place, as_grid, is_grid

MAX_CELLS = 5_000_000  # of the arguments that are kept
_PER_CALL = 50  # what a call's bookkeeping weighs, in cells
_MOST_WAITING, _SMALL = 256, 1000  # calls; the cells of one
_UNKNOWN = (
    "No call is known for that cell. If it holds a PENSION formula, calculate it again "
    "(F2, Enter), or put the formula itself inside PENSION_EXPLAIN."
)


class _Latest(NamedTuple):
    caller: Caller
    called: Called
    shape: tuple[int, int]
    size: int


def _size(arguments: Sequence[Any]) -> int:
    size = _PER_CALL
    for one in arguments:
        if type(one) is not float and is_grid(one):
            size += len(one) * len(one[0])
    return size


class LatestCalls:
    """Those of the formulas that were calculated last, up to a size. Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._latest: Any = cachetools.LRUCache(MAX_CELLS, getsizeof=lambda one: one.size)
        self._waiting: list[tuple[Caller, CellFunction, Sequence[Given], Place, Given]] = []

    def note(
        self,
        caller: Caller,
        function: CellFunction,
        given: Sequence[Given],
        place: Place,
        result: Given,
    ) -> None:
        """Keep as many calls as the formula has, of the functions that calculate something."""
        with self._lock:
            self._waiting.append((caller, function, given, place, result))
            # Between two calls Excel has the processor's cache, so filing many at once is quicker.
            small = type(result) is float and _size(given) < _SMALL
            if not small or len(self._waiting) >= _MOST_WAITING:
                self._file_waiting()

    def _file_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        for caller, function, given, place, result in waiting:
            names = [one for one in functions_in(caller.formula) if calculates(one)]
            if function.name not in names:
                continue
            grid, before = as_grid(result), self._latest.pop(caller.anchor, None)
            earlier = (
                before.called.calls if before and before.caller.formula == caller.formula else ()
            )
            calls = [*earlier, (function, given)][-len(names) :]
            size = min(sum(_size(arguments) for _, arguments in calls), MAX_CELLS)
            self._latest[caller.anchor] = _Latest(
                caller, Called(calls, place), (len(grid), len(grid[0])), size
            )

    def forget(self, book: str) -> None:
        with self._lock:
            self._file_waiting()
            for anchor in [one for one in self._latest if one.book == book]:
                del self._latest[anchor]

    def _over(self, cell: Address) -> list[_Latest]:
        with self._lock:
            self._file_waiting()
            if cell in self._latest:
                return [self._latest[cell]]
            return [
                one
                for anchor, one in self._latest.items()
                if anchor[:2] == cell[:2]
                and 0 <= cell.row - anchor.row < one.shape[0]
                and 0 <= cell.column - anchor.column < one.shape[1]
            ]

    def witnesses(self, cell: Address) -> list[Address]:
        """Return the cells whose formulas `called_in` will ask for."""
        return list(dict.fromkeys([cell, *(one.caller.anchor for one in self._over(cell))]))

    def called_in(self, cell: Address, formula_at: FormulaAt) -> Called:
        """Return the calls that gave a cell its value."""
        for one in self._over(cell):
            if still_stands(one.caller, cell, formula_at):
                return one.called
        raise InputError(_UNKNOWN)
