"""The extension's own code. It runs in LibreOffice's Python, which has none of our packages.

It hands each call to the worker as a line of JSON, and answers what that asks about the document.
"""

from __future__ import annotations

import functools
import json
import os
import re
import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

import unohelper
from com.sun.star.lang import Locale, XServiceInfo, XServiceName
from com.sun.star.sheet import LocalizedName, XAddIn, XCompatibilityNames
from com.sun.star.sheet.CellFlags import FORMULA
from com.sun.star.task import XJob
from org.xlpension import XPension

with open(os.path.join(os.path.dirname(__file__), "setup.json"), encoding="utf-8") as _file:
    SETUP = json.load(_file)
FUNCTIONS = SETUP["functions"]  # by the names of their methods
METHODS = {function["name"]: method for method, function in FUNCTIONS.items()}
FOR_EXCEL = r"(?:\[\d+\]!|'[^']*'[!#]\$?|_xludf\.|(?<![\w.]))(PENSION_\w+)\("
SERVICES = ("org.xlpension.Pension", "com.sun.star.sheet.AddIn")
CALC_ERRORS = {2007: 532, 2015: 519, 2023: 524, 2029: 525, 2036: 503, 2042: 32767}  # by Excel's
VALUE_ERROR, PAUSE_SECONDS = 2015, 30


def as_error(number: int) -> float:
    """Calc keeps an error as a NaN with its number in the lowest bits."""
    code = CALC_ERRORS.get(number, CALC_ERRORS[VALUE_ERROR])
    return struct.unpack("d", struct.pack("Q", 0x7FF8 << 48 | code))[0]


def formulas_with(sheet: Any, word: str) -> Iterator[tuple[int, int, str]]:
    """The column, row and text of each formula that holds a word."""
    search = sheet.createSearchDescriptor()
    search.SearchString, search.SearchType = word, 0  # in formulas, not in their results
    if found := sheet.findAll(search):
        for block in found.queryContentCells(FORMULA):
            corner = block.RangeAddress
            for row, texts in enumerate(block.getFormulaArray(), corner.StartRow):
                for column, text in enumerate(texts, corner.StartColumn):
                    yield column, row, text


def area_of(cells: Any) -> list[Any]:
    at = cells.RangeAddress
    return [cells.Spreadsheet.Name, at.StartColumn, at.StartRow, at.EndColumn, at.EndRow]


class Document:
    """What the worker may ask. An area is a sheet's name, and left, top, right and bottom."""

    def __init__(self, book: Any) -> None:
        self._book = book

    def _cells(self, area: list[Any]) -> Any:
        return self._book.Sheets.getByName(area[0]).getCellRangeByPosition(*area[1:])

    def formulas(self, word: str) -> list[Any]:
        sheets = self._book.Sheets
        return [[one.Name, text] for one in sheets for *_, text in formulas_with(one, word)]

    def named(self, sheet: str, name: str) -> list[Any] | None:
        for names in (self._book.Sheets.getByName(sheet).NamedRanges, self._book.NamedRanges):
            if names.hasByName(name):
                cells = names.getByName(name).ReferredCells
                return area_of(cells) if cells else None
        return None

    def typed(self, area: list[Any]) -> Any:
        """As typed. Unlike `values`, this never sets off a calculation."""
        return self._cells(area).getFormulaArray()

    def values(self, area: list[Any]) -> Any:
        """None stands for an error."""
        return self._cells(area).getDataArray()

    def first_error(self, area: list[Any]) -> list[Any] | None:
        """Its cell's sheet and formula, and the cell's row and column in that formula."""
        for block in self._cells(area).queryFormulaCells(4):  # FormulaResult.ERROR
            cell = block.getCellByPosition(0, 0)
            whole = cell.Spreadsheet.createCursorByRange(cell)
            whole.collapseToCurrentArray()
            at, corner = cell.CellAddress, whole.RangeAddress
            offset = at.Row - corner.StartRow, at.Column - corner.StartColumn
            return [area[0], cell.Formula, *offset]
        return None


class Worker:
    """The Python that has xlpension. It is started once, and again if it has gone."""

    def __init__(self) -> None:
        self._process: Any = None
        self._problem, self._failed_at = "", 0.0

    def _start(self) -> None:
        # LibreOffice points these at its own Python and libraries.
        own = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH")
        self._process = subprocess.Popen(
            SETUP["worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={name: value for name, value in os.environ.items() if name not in own},
            creationflags=0x08000000 * (sys.platform == "win32"),  # without a window
        )

    def _exchange(self, message: Any, document: Document) -> Any:
        while True:
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()
            kind, *details = json.loads(self._process.stdout.readline())
            if kind != "ask":
                return [kind, *details]
            try:
                message = ["answer", getattr(document, details[0])(*details[1:])]
            except Exception:  # no such sheet, or no such cells
                message = ["answer", None]

    def ask(self, message: Any, document: Document) -> Any:
        if self._problem and time.monotonic() - self._failed_at < PAUSE_SECONDS:
            return ["failed", self._problem]
        for _ in range(2):
            try:
                if self._process is None:
                    self._start()
                return self._exchange(message, document)
            except (OSError, ValueError):
                self._process = None
        self._problem = SETUP["no_start"]
        self._failed_at = time.monotonic()
        return ["failed", self._problem]


WORKER = Worker()


class Pension(unohelper.Base, XPension, XAddIn, XCompatibilityNames, XServiceName, XServiceInfo):
    def __init__(self, context: Any) -> None:
        self.locale = Locale("en", "US", "")

    def answer(self, name: str, book: Any, arguments: Any) -> Any:
        path = unohelper.fileUrlToSystemPath(book.URL) if book.URL.startswith("file:") else ""
        zero = book.NullDate
        given = [
            {"area": area_of(one)} if hasattr(one, "Spreadsheet") else one for one in arguments
        ]
        place = [book.RuntimeUID, path, [zero.Year, zero.Month, zero.Day]]
        kind, result, *spots = WORKER.ask([SETUP["version"], name, given, *place], Document(book))
        if kind == "failed" and name == "PENSION_WHY":
            return ((f"{SETUP['no_answer']} {result}",),)
        if kind in ("failed", "error"):
            return ((as_error(result if kind == "error" else VALUE_ERROR),),)
        rows = result if isinstance(result, list) else [[result]]
        for row, column, number in spots[0] if spots else ():
            rows[row][column] = as_error(number)
        return tuple(tuple(c if isinstance(c, str) else float(c) for c in row) for row in rows)

    def _argument(self, method: str, index: int) -> list[str]:
        """The document counts as the first."""
        return [["", ""], *FUNCTIONS[method]["arguments"]][index]

    def getProgrammaticFuntionName(self, shown: str) -> str:  # spelled so by UNO
        return METHODS.get(shown, "")

    def getDisplayFunctionName(self, method: str) -> str:
        return FUNCTIONS[method]["name"] if method in FUNCTIONS else ""

    def getFunctionDescription(self, method: str) -> str:
        return FUNCTIONS[method]["summary"] if method in FUNCTIONS else ""

    def getDisplayArgumentName(self, method: str, index: int) -> str:
        return self._argument(method, index)[0]

    def getArgumentDescription(self, method: str, index: int) -> str:
        return self._argument(method, index)[1]

    def getProgrammaticCategoryName(self, method: str) -> str:
        return "Add-In"

    getDisplayCategoryName = getProgrammaticCategoryName

    def getCompatibilityNames(self, method: str) -> Any:
        """The name in a file for Excel."""
        return (LocalizedName(Locale("en", "US", ""), self.getDisplayFunctionName(method)),)

    def getLocale(self) -> Any:
        return self.locale

    def setLocale(self, locale: Any) -> None:
        self.locale = locale

    def getServiceName(self) -> str:
        return SERVICES[0]

    getImplementationName = getServiceName

    def getSupportedServiceNames(self) -> tuple[str, ...]:
        return SERVICES

    def supportsService(self, name: str) -> bool:
        return name in SERVICES


def forwarding(name: str) -> Any:
    return lambda self, book, *arguments: self.answer(name, book, arguments)


for _method, _function in FUNCTIONS.items():
    setattr(Pension, _method, forwarding(_function["name"]))


@functools.lru_cache(maxsize=64)  # an array has the same text in each cell
def bound(formula: str) -> str:
    """The formula with Calc's own names for the calls that were written for Excel."""

    def own(call: re.Match[str]) -> str:
        method = METHODS.get((call[1] or "").upper())
        return f"{SERVICES[0]}.{method}(".upper() if method else call[0]

    return re.sub(rf'"[^"]*"|{FOR_EXCEL}', own, formula, flags=re.IGNORECASE)


def enter(sheet: Any, column: int, row: int, formula: str) -> None:
    """A formula in braces is that of an array, which is entered from its first cell."""
    cell = sheet.getCellByPosition(column, row)
    if not formula.startswith("{"):
        cell.Formula = formula
        return
    block = sheet.createCursorByRange(cell)
    block.collapseToCurrentArray()
    if (block.RangeAddress.StartColumn, block.RangeAddress.StartRow) == (column, row):
        block.setArrayFormula(formula[1:-1])


class Opening(unohelper.Base, XJob):
    """Calc does not look among its add-ins for the functions of a workbook that it opens."""

    def __init__(self, context: Any) -> None:
        pass

    def execute(self, arguments: Any) -> None:
        environment = next(one.Value for one in arguments if one.Name == "Environment")
        book: Any = next((one.Value for one in environment if one.Name == "Model"), None)
        entries = [
            (sheet, column, row, bound(formula))
            for sheet in getattr(book, "Sheets", ())
            for column, row, formula in formulas_with(sheet, "PENSION_")
            if bound(formula) != formula and not sheet.isProtected()
        ]
        if not entries:
            return
        automatic = book.isAutomaticCalculationEnabled()
        book.UndoManager.lock()
        book.enableAutomaticCalculation(False)
        try:
            for entry in entries:
                enter(*entry)
        finally:
            book.enableAutomaticCalculation(automatic)
            book.UndoManager.unlock()


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Pension, SERVICES[0], SERVICES)
g_ImplementationHelper.addImplementation(Opening, "org.xlpension.Opening", ())
