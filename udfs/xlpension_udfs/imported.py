"""The PENSION functions for xlwings' own "Import Functions": name this module under UDF Modules.

xlwings' wrappers cannot return an Excel error, and would show an exception as text, which SUM
skips. So a result with any error becomes a value that no cell can show, and with that #VALUE!.
"""

import contextlib
import inspect
from collections.abc import Callable
from typing import Any

from xlpension_udfs.addin.com import xlwings
from xlpension_udfs.language.choice import say

# isort: split
from xlpension.files.limits import MAX_CELLS
from xlpension_udfs.addin import protocol, vba
from xlpension_udfs.addin.answering import Passed, answer, folder_of, keep_again, lost_handles
from xlpension_udfs.addin.function_help import argument_help, fitted
from xlpension_udfs.addin.reasons import Address, Caller
from xlpension_udfs.calls.declaration import CellFunction
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import CellError, Place

# Unfit for a cell twice over: it has three dimensions, and None arrives as Null.
UNSHOWABLE = [[[None, None], [None, None]], [[None, None], [None, None]]]


class _Unread(xlwings.conversion.Accessor):  # type: ignore[misc]
    """Leaves a range as Excel's own object: xlwings reads .Value, which rounds currency."""

    @classmethod
    def reader(cls, options: Any) -> Any:
        def keep(context: Any) -> None:
            if context.range is not None:
                context.value = context.range.api

        return xlwings.conversion.Pipeline().append_stage(keep)


def _corner(target: Any) -> Address:
    sheet = target.Worksheet
    return Address(sheet.Parent.Name, sheet.Name, target.Row, target.Column)


def _passed(given: Any, date1904: bool) -> Passed:
    """As PackedRange in the add-in's PensionBridge.cls."""
    if not hasattr(given, "Areas"):
        return Passed(given)
    sheet, corner, rows = given.Worksheet, _corner(given), given.Rows.Count
    if given.Areas.Count > 1:
        return Passed(None, corner, rows, "areas")
    note = ""
    if corner.row + rows - 1 == sheet.Rows.Count:
        last_row = max(corner.row, sheet.UsedRange.Row + sheet.UsedRange.Rows.Count - 1)
        last = sheet.Cells(last_row, corner.column + given.Columns.Count - 1)
        given, note = sheet.Range(sheet.Cells(corner.row, corner.column), last), "open"
    if given.CountLarge > MAX_CELLS:
        return Passed(None, corner, rows, "large")
    dates = None if sheet.Parent.Date1904 == date1904 else given.Value
    return Passed(given.Value2, corner, rows, note, dates)


def _result(function: CellFunction, target: Any, arguments: tuple[Any, ...]) -> Any:
    def formula_at(cell: Address) -> str:
        try:
            sheet = target.Application.Workbooks(cell.book).Worksheets(cell.sheet)
            return sheet.Cells(cell.row, cell.column).Formula
        except Exception:  # the sheet is gone, or hides its formulas
            return ""

    book, anchor = target.Worksheet.Parent, _corner(target)
    caller = Caller(anchor, (target.Rows.Count, target.Columns.Count), formula_at(anchor))
    place = Place(folder_of(book.Path, book.Name), book.Date1904)
    passed = [_passed(one, place.date1904) for one in arguments]
    for lost in lost_handles(passed):
        with contextlib.suppress(Exception):  # the sheet is gone, which the result will say
            cells = book.Worksheets(lost.sheet).Range(lost.cells)
            keep_again(_passed(cells, place.date1904), caller, place)
    return answer(function, passed, caller, place, formula_at, only_error="#VALUE!")


def _udf(function: CellFunction) -> Callable[..., Any]:
    def udf(caller, *arguments):  # type: ignore[no-untyped-def]  # xlwings converts by hints
        try:
            result = _result(function, caller.api, arguments)
        except Exception:
            return [[UNSHOWABLE]]
        return [[UNSHOWABLE if isinstance(result, CellError) else result]]

    helps = {vba.vba_name(one.name): argument_help(one) for one in function.parameters}
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    optional = (inspect.Parameter(name, kind, default=None) for name in helps)
    udf.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [inspect.Parameter("caller", kind), *optional]
    )
    udf.__name__, udf.__doc__ = function.name, fitted(say(function.summary))
    for name, text in helps.items():
        xlwings.arg(name, _Unread, doc=text)(udf)
    xlwings.arg("caller", "raw")(udf)
    xlwings.ret("raw")(udf)
    return xlwings.func(category=protocol.CATEGORY)(udf)  # last: the others reset the category


globals().update({name: _udf(function) for name, function in FUNCTIONS.items()})
