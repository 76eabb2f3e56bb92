"""The process that the extension starts: a call on each line of its input, a reply on each of its
output. In between it may ask about the document. It ends with LibreOffice."""

import datetime as dt
import json
import sys
from pathlib import Path
from typing import Any

import cachetools

from xlpension.core.errors import InputError
from xlpension_udfs.addin.answering import Passed, answer
from xlpension_udfs.addin.requests import Reply, as_reply
from xlpension_udfs.calc import protocol
from xlpension_udfs.calc.blanks import Ask, blanks_among, locate
from xlpension_udfs.calc.formulas import Area, Expression, Found, calls_in
from xlpension_udfs.calls.calling import failure
from xlpension_udfs.calls.formula import Call, value_of
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import CellError, Given, Place, errors_in

_DATE_1904 = {dt.date(1899, 12, 30): False, dt.date(1904, 1, 1): True}
_LONGEST_CHAIN = 50
_OUT_OF_DATE = "The extension is of another version. Run xlpension install --libreoffice."
_latest: Any = cachetools.LRUCache(1000)
"""By document and function: the last reason, and whether it was a doubt about a blank cell."""


class _PassedOn(Exception):
    """An argument holds an error, in this area."""


def _as_passed(given: Any) -> Any:
    """In a range, a blank is empty text."""
    if isinstance(given, list):
        return tuple(map(_as_passed, given))
    return None if given == "" else given


def _again(call: Found, sheet: str, place: Place, ask: Ask) -> Given:
    """The call's result, calculated here. None if only Calc can calculate its arguments."""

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
        return value_of(Call(FUNCTIONS[call.name], arguments), place, cells)
    except LookupError:
        return None


def _why(area: Area, document: str, place: Place, ask: Ask, depth: int = 0) -> str:
    """Calc does not say which cell is calling, so the reason is found by calculating it again."""
    if not (error := ask("first_error", area)):
        return "No error."
    sheet, formula, *offset = error
    for call in calls_in(formula):
        try:
            result = _again(call, sheet, place, ask)
        except _PassedOn as cause:
            if depth < _LONGEST_CHAIN:
                return _why(cause.args[0], document, place, ask, depth + 1)
            break
        if errors := errors_in(result):
            return (errors.get((offset[0], offset[1])) or next(iter(errors.values()))).message
        reason, in_doubt = _latest.get((document, call.name), ("", False))
        if reason and (result is None or in_doubt):
            return f"When {call.name} last gave an error in this document: {reason}"
    return "No reason is known for this error: it is not from a PENSION function's own checks."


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
        return problem if name == "PENSION_WHY" else CellError("#VALUE!", problem)
    if name == "PENSION_WHY":
        return _why(Area(*given[0]["area"]), document, place, ask)
    try:
        blanks = blanks_among(function, given, ask)
    except InputError as error:
        _latest[document, name] = str(error), True
        return CellError.of(error)
    passed = [Passed(None if at in blanks else _as_passed(one)) for at, one in enumerate(given)]
    result = answer(function, passed, None, place, lambda _: None)
    if first := next(iter(errors_in(result).values()), None):
        _latest[document, name] = first.message, False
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
        return ["failed", _OUT_OF_DATE]
    try:
        return as_reply(_calculate(_ask, name, *details))
    except Exception as error:
        return ["failed", failure(error).message]


def main() -> None:
    while line := sys.stdin.readline():
        _send(_reply(*json.loads(line)))


if __name__ == "__main__":
    main()
