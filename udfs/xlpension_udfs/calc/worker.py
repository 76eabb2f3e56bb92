"""The process that the extension starts: a call on each line of its input, a reply on each of its
output. In between it may ask about the document. It ends with LibreOffice."""

import datetime as dt
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cachetools

from xlpension.core.errors import InputError
from xlpension_udfs.addin.answering import Passed, answer
from xlpension_udfs.addin.requests import Reply, as_reply
from xlpension_udfs.calc import protocol
from xlpension_udfs.calc.blanks import Ask, blanks_among, locate
from xlpension_udfs.calc.formulas import Area, Expression, Found, calls_in
from xlpension_udfs.calls.calling import Called, call, failure
from xlpension_udfs.calls.declaration import CellFunction
from xlpension_udfs.calls.explaining import calculates
from xlpension_udfs.calls.formula import value_of
from xlpension_udfs.calls.marshalling import for_com
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import CellError, Given, Place, errors_in
from xlpension_udfs.language.choice import language_named, reason_for, say

_DATE_1904 = {dt.date(1899, 12, 30): False, dt.date(1904, 1, 1): True}
_LONGEST_CHAIN = 50
_OUT_OF_DATE = "The extension is of another version. Run xlpension install --libreoffice."
_latest: Any = cachetools.LRUCache(1000)
"""By document and function: the last error, and whether it was a doubt about a blank cell."""


class _PassedOn(Exception):
    """An argument holds an error, in this area."""


def _as_passed(given: Any) -> Any:
    """In a range, a blank is empty text."""
    if isinstance(given, list):
        return tuple(map(_as_passed, given))
    return None if given == "" else given


def _called(call: Found, sheet: str, place: Place, ask: Ask) -> Called | None:
    """Return the call with its arguments' values; None if only Calc can calculate those."""

    def cells(reference: str) -> Given:
        area = locate(reference, sheet, ask)
        if not (rows := area and ask("values", area)):
            raise LookupError
        if any(None in row for row in rows):
            raise _PassedOn(area)
        return _as_passed(rows)

    arguments = [one for one in call.arguments if not isinstance(one, Expression)]
    if call.name not in FUNCTIONS or len(arguments) < len(call.arguments):
        return None
    try:
        values = [value_of(one, place, cells) for one in arguments]
    except LookupError:
        return None
    return Called([(FUNCTIONS[call.name], values)], place)


def _again(found: Found, sheet: str, place: Place, ask: Ask) -> Given:
    called = _called(found, sheet, place, ask)
    return call(*called.calls[0], place) if called else None


def _to_explain(area: Area, place: Place, ask: Ask) -> Called | Given:
    """Return the calls in the first cell of an area, or its text if it has no formula."""
    first = area._replace(right=area.left, bottom=area.top)
    [[formula]] = ask("typed", first)
    if not (found := calls_in(formula)) or not formula.lstrip("{").startswith("="):
        return formula
    calls: list[tuple[CellFunction, Sequence[Given]]] = []
    for one in (one for one in found if calculates(one.name)):
        if not (called := _called(one, area.sheet, place, ask)):
            raise InputError(
                f"An argument of {one.name} is an expression that only Calc can calculate. "
                "Put it in a cell of its own."
            )
        calls += called.calls
    return Called(calls, place) if calls else None


def _why(area: Area, document: str, place: Place, ask: Ask, depth: int = 0) -> str:
    """Calc does not say which cell is calling, so the reason is found by calculating it again."""
    if not (error := ask("first_error", area)):
        return say("No error.")
    sheet, formula, *offset = error
    for found in calls_in(formula):
        try:
            result = _again(found, sheet, place, ask)
        except _PassedOn as cause:
            if depth < _LONGEST_CHAIN:
                return _why(cause.args[0], document, place, ask, depth + 1)
            break
        if errors := errors_in(result):
            return reason_for(errors.get((offset[0], offset[1])) or next(iter(errors.values())))
        last, in_doubt = _latest.get((document, found.name), (None, False))
        if last and last.message and (result is None or in_doubt):
            reason = f"When {found.name} last gave an error in this document: {last.message}"
            return language_named(last.language)(reason)
    return say("No reason is known for this error: it is not from a PENSION function's own checks.")


def _calculate(
    ask: Ask, name: str, given: list[Any], document: str, path: str, day_zero: list[int]
) -> Given:
    function, zero = FUNCTIONS[name], dt.date(*day_zero)
    place = Place(Path(path).parent if path else None, _DATE_1904.get(zero, False))
    if zero not in _DATE_1904:
        problem = (
            f"This document counts dates from {zero}. Choose 30 December 1899 or 1904 under "
            "Tools, Options, LibreOffice Calc, Calculate."
        )
        return say(problem) if name == "PENSION_WHY" else CellError("#VALUE!", problem)
    if name == "PENSION_WHY":
        return _why(Area(*given[0]["area"]), document, place, ask)
    try:
        if function.takes_a_call:
            cell: Any = _to_explain(Area(*given[0]["area"]), place, ask)
            return for_com(call(function, [cell], place), place.date1904)
        blanks = blanks_among(function, given, ask)
    except _PassedOn:
        return CellError("#VALUE!", "An argument of that formula holds an error.")
    except InputError as error:
        _latest[document, name] = CellError.of(error), True
        return CellError.of(error)
    passed = [Passed(None if at in blanks else _as_passed(one)) for at, one in enumerate(given)]
    result = answer(function, passed, None, place, lambda _: None)
    if first := next(iter(errors_in(result).values()), None):
        _latest[document, name] = first, False
    return result


def _send(message: Any) -> None:
    sys.stdout.write(json.dumps(message) + "\n")
    sys.stdout.flush()


def _ask(*question: Any) -> Any:
    """To find the answer, Calc may first have to calculate other formulas."""
    _send(["ask", *question])
    while (message := json.loads(sys.stdin.readline()))[0] != "answer":
        _send(_reply(*message))
    return message[1]


def _reply(version: int, name: str, *details: Any) -> Reply:
    if version != protocol.VERSION or name not in FUNCTIONS:
        return ["failed", say(_OUT_OF_DATE)]
    try:
        return as_reply(_calculate(_ask, name, *details))
    except Exception as error:
        return ["failed", reason_for(failure(error))]


def main() -> None:
    while line := sys.stdin.readline():
        _send(_reply(*json.loads(line)))


if __name__ == "__main__":
    main()
