"""The requests that a spreadsheet can make.

A reply is a list that starts with its kind. pywin32 cannot send an Excel error, so errors travel
beside the values as numbers, where no text of a user's can pass for one.
"""

import functools
import gc
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from xlpension.core.errors import InputError
from xlpension_udfs.addin import protocol
from xlpension_udfs.addin.answering import (
    LATEST_CALLS,
    REASONS,
    Passed,
    answer,
    answer_repeat,
    folder_of,
    keep_again,
    lost_handles,
    witnesses,
)
from xlpension_udfs.addin.reasons import Address, Caller
from xlpension_udfs.calls.calling import failure
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import ERROR_NUMBERS, CellError, Place, errors_in
from xlpension_udfs.language.choice import reason_for

if TYPE_CHECKING:
    from xlpension_udfs.addin.button import Button

Reply = list[Any]
_OUT_OF_DATE = (
    "The add-in was built by another version of xlpension. Close Excel and run xlpension install."
)


@functools.cache
def _button() -> "Button":
    """Made at the first press, so that no formula waits for the studies to be imported."""
    from xlpension_udfs.addin.button import Button

    return Button()


def _passed(packed: tuple[Any, ...]) -> Passed:
    if len(packed) == 1:
        return Passed(packed[0])
    value, book, sheet, row, column, *rest = packed
    return Passed(value, Address(book, sheet, row, column), *rest)


def _read_whole(arguments: tuple[Any, ...]) -> list[Any] | None:
    """The values; None if a range comes with a note or with dates. See `Passed`."""
    values = []
    for one in arguments:
        if len(one) > 1 and one[6:] not in (("",), ("", None)):
            return None
        values.append(one[0])
    return values


def _caller_and_place(packed: tuple[Any, ...] | None) -> tuple[Caller | None, Place]:
    if packed is None:  # a macro
        return None, Place()
    book, sheet, row, column, rows, columns, formula, path, date1904 = packed
    caller = Caller(Address(book, sheet, row, column), (rows, columns), formula)
    return caller, Place(folder_of(path, book), date1904)


@functools.cache
def _settle() -> None:
    """Once Numba is loaded: each large result would make the collector walk all its objects."""
    gc.freeze()


def _calculate(name: str, packed: tuple[Any, ...], checked: Any) -> Reply:
    """`packed` holds the caller and then the arguments.

    The reply `formulas` lists cells. VBA fills in their formulas and asks again with `checked`.
    The reply `ranges` lists those of lost handles. VBA sends each to `keep`, and asks again with
    `checked` False.
    """
    if name not in FUNCTIONS:
        raise InputError(_OUT_OF_DATE)
    function, (caller, place) = FUNCTIONS[name], _caller_and_place(packed[0])
    if caller and caller.shape == (1, 1) and (values := _read_whole(packed[1:])):
        value = answer_repeat(function, values, caller, place)
        if value is not None:
            return ["value", value]
    passed = list(map(_passed, packed[1:]))
    if checked is None and (cells := witnesses(function, passed, caller)):
        return ["formulas", [[*cell, ""] for cell in cells]]
    formulas = {Address(*row[:4]): row[4] for row in checked or ()}
    result: Any = answer(function, passed, caller, place, lambda cell: formulas.get(cell, ""))
    _settle()
    reply = as_reply(result)
    if reply[0] != "value" and caller and checked is None and (lost := lost_handles(passed)):
        return ["ranges", [[one.sheet, one.cells] for one in lost]]
    return reply


def as_reply(result: Any) -> Reply:
    if isinstance(result, CellError):
        return ["error", ERROR_NUMBERS[result.code]]
    spots = [[*at, ERROR_NUMBERS[error.code]] for at, error in errors_in(result).items()]
    for row, column, _ in spots:
        result[row][column] = ""
    return ["errors", result, spots] if spots else ["value", result]


def _keep(packed_caller: tuple[Any, ...], packed_range: tuple[Any, ...]) -> None:
    keep_again(_passed(packed_range), *_caller_and_place(packed_caller))


def _forget(book: str) -> None:
    REASONS.forget(book)
    LATEST_CALLS.forget(book)


def _start(tag: str, name: str, path: str, date1904: bool, sheets: tuple[str, ...] | None) -> Reply:
    """Without an open workbook, the name is empty."""
    from xlpension_udfs.studies.steps import Book

    return _button().start(tag, Book(name, folder_of(path, name), sheets or (), date1904))


_REQUESTS: dict[str, Callable[..., Reply | None]] = {
    "calculate": _calculate,
    "keep": _keep,
    "forget": _forget,
    "start": _start,
    "step": lambda sheet: _button().step(_passed(sheet) if sheet else None),
    "stop": lambda _: _button().stop(),
}


def reply_to(version: Any, request: Any, details: Any) -> Reply:
    """Never raises: pywin32 would send the exception's text, which may hold member data."""
    try:
        if version != protocol.VERSION:
            raise InputError(_OUT_OF_DATE)
        return _REQUESTS[request](*details) or ["done"]
    except Exception as error:
        return ["failed", reason_for(failure(error))]
