"""Calculating the PENSION formulas of a saved workbook without Excel.

An argument may be a constant, a plain cell or another PENSION formula. Any other formula is not
trusted, because the value saved with it may rest on a PENSION result that is out of date.
"""

import contextlib
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections import defaultdict
from typing import Any

from xlpension.core.errors import InputError
from xlpension_udfs import functions  # noqa: F401 (declares them)
from xlpension_udfs.calls.broadcasting import MAX_CELLS
from xlpension_udfs.calls.calling import Called
from xlpension_udfs.calls.formula import Call, as_called, parse, value_of
from xlpension_udfs.inputs.cells import CellError, Given, Place, Value, as_grid, errors_in, is_grid
from xlpension_udfs.reports.parts import GENERAL, Page, Part

Address = tuple[str, int, int]  # sheet, row and column, from 1
_OURS = re.compile(r"PENSION_\w+\s*\(", re.IGNORECASE)
# How Excel saves the name of an add-in's function, and a reference to a spill.
_PREFIX = re.compile(r"(?:'[^']*'!|[\w.\[\]]+!|_xl\w+\.)(?=PENSION_\w+\s*\()", re.IGNORECASE)
_SPILL = re.compile(r"_xlfn\.ANCHORARRAY\(((?:'[^']*'!)?[^()']*)\)")
_WHOLE_SPILL = "_spill"
_MOST_NAMED = 20


class Unsupported(InputError):
    pass


def has_formulas(data: bytes) -> bool:
    """A quick look, which spares most workbooks a second and slower reading."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as parts:
        sheets = (name for name in parts.namelist() if "worksheets/" in name)
        return any(
            re.search(rb"(?i)<(?:\w+:)?f[ >][^<]*PENSION_", parts.read(one)) for one in sheets
        )


def _label(address: Address) -> str:
    from openpyxl.utils import get_column_letter

    return f"{address[0]}!{get_column_letter(address[2])}{address[1]}"


class SavedFormulas:
    def __init__(self, data: bytes, place: Place) -> None:
        import openpyxl

        self._place = place
        self._constants: dict[Address, Value] = {}
        self._formulas: dict[Address, str] = {}
        self._areas: dict[str, dict[Address, tuple[int, int]]] = defaultdict(dict)
        """By sheet, the array formulas with the last row and column that each fills."""
        self._last: dict[str, tuple[int, int]] = {}
        self._results: dict[Address, Given | InputError] = {}
        with warnings.catch_warnings(action="ignore"):  # about features that play no part here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            self._names = {("", n.lower()): one.value for n, one in book.defined_names.items()}
            for sheet in book.worksheets:
                self._names |= {
                    (sheet.title, n.lower()): d.value for n, d in sheet.defined_names.items()
                }
                sheet.reset_dimensions()
                self._last[sheet.title] = 1, 1
                for cell in itertools.chain.from_iterable(sheet.iter_rows()):
                    if cell.value is not None:
                        self._keep((sheet.title, cell.row, cell.column), cell)

    def _keep(self, address: Address, cell: Any) -> None:
        from openpyxl.utils import range_boundaries

        sheet, *end = address
        if cell.data_type == "f":
            self._formulas[address] = str(getattr(cell.value, "text", cell.value))
            if hasattr(cell.value, "ref"):
                end = list(range_boundaries(cell.value.ref)[:1:-1])
                self._areas[sheet][address] = end[0], end[1]
        elif cell.data_type == "e":
            self._constants[address] = CellError(cell.value)
        else:
            self._constants[address] = float(cell.value) if type(cell.value) is int else cell.value
        self._last[sheet] = max(self._last[sheet][0], end[0]), max(self._last[sheet][1], end[1])

    def _result(self, address: Address) -> Given:
        if address not in self._results:
            self._results[address] = Unsupported(f"{_label(address)} refers to itself.")
            try:
                cells = functools.partial(self._cells, address[0])
                called_in = functools.partial(self._called, address[0])
                self._results[address] = value_of(
                    self._call(address), self._place, cells, called_in
                )
            except InputError as error:
                self._results[address] = error
            except RecursionError:
                self._results[address] = Unsupported("Its chain of formulas is too long.")
        if isinstance(result := self._results[address], InputError):
            raise result
        return result

    def _call(self, address: Address) -> Call:
        text = _SPILL.sub(rf"\1{_WHOLE_SPILL}", _PREFIX.sub("", self._formulas[address]))
        with contextlib.suppress(InputError):
            if isinstance(node := parse(text), Call):
                return node
        raise Unsupported(f"{_label(address)} holds a formula that only Excel knows.")

    def _called(self, sheet: str, reference: str) -> Called | Given:
        """Return the call that fills the first cell of a reference."""
        sheet, (left, top, *_), _ = self._locate(sheet, reference)
        row, column = top or 1, left or 1
        spills = (
            one
            for one, (down, across) in self._areas[sheet].items()
            if one[1] <= row <= down and one[2] <= column <= across
        )
        if (anchor := next(spills, (sheet, row, column))) not in self._formulas:
            return None
        self._result(anchor)  # to find a formula that refers to itself
        return as_called(self._call(anchor), self._place, functools.partial(self._cells, sheet))

    def _locate(self, sheet: str, reference: str) -> tuple[str, Any, bool]:
        """Return a reference's sheet and its bounds, and whether it stands for a whole spill."""
        from openpyxl.utils import range_boundaries

        named = self._names.get((sheet, reference.lower())) or self._names.get(
            ("", reference.lower())
        )
        owner, _, cells = (named or reference).rpartition("!")
        owner = owner.removeprefix("'").removesuffix("'").replace("''", "'").lower()
        sheet = next((one for one in self._last if one.lower() == owner), "") if owner else sheet
        area = cells.removesuffix(_WHOLE_SPILL)
        if not sheet or not re.fullmatch(r"\$?[A-Z]{1,3}\$?\d+|[$A-Z\d]+:[$A-Z\d]+", area, re.I):
            raise Unsupported(f"{reference} is not a range of this workbook.")
        try:
            return sheet, range_boundaries(area), area != cells
        except ValueError:
            raise Unsupported(f"{reference} is not a range of this workbook.") from None

    def _cells(self, sheet: str, reference: str) -> Given:
        sheet, (left, top, right, bottom), whole_spill = self._locate(sheet, reference)
        if whole_spill and (sheet, top, left) in self._formulas:
            return self._result((sheet, top, left))
        rows = range(top or 1, (bottom or self._last[sheet][0]) + 1)
        columns = range(left or 1, (right or self._last[sheet][1]) + 1)
        if len(rows) * len(columns) > MAX_CELLS:
            raise Unsupported(f"{reference} has more than {MAX_CELLS:,} cells.")
        spilled = {
            (row, column): (anchor, row - anchor[1], column - anchor[2])
            for anchor, (last_row, last_column) in self._areas[sheet].items()
            for row in range(max(anchor[1], rows.start), min(last_row + 1, rows.stop))
            for column in range(max(anchor[2], columns.start), min(last_column + 1, columns.stop))
        }

        def cell(row: int, column: int) -> Value:
            anchor, down, across = spilled.get((row, column), ((sheet, row, column), 0, 0))
            if anchor not in self._formulas:
                return self._constants.get(anchor)
            grid = as_grid(self._result(anchor))
            inside = down < len(grid) and across < len(grid[0])
            return (
                grid[down][across]
                if inside
                else next(iter(errors_in(grid).values()), CellError("#N/A"))
            )

        return [[cell(row, column) for column in columns] for row in rows]

    def page(self) -> Page:
        """Every PENSION formula with its result. Those without one are its notices."""
        rows: list[list[Value]] = [["cell", "formula", "result", "remark"]]
        tables, notices = [], []
        for address, text in self._formulas.items():
            if not _OURS.search(text):
                continue
            label, shown, remark = _label(address), None, None
            try:
                result = self._result(address)
            except InputError as error:
                remark = f"Not calculated: {error}"
            else:
                if errors := list(errors_in(result).values()):
                    remark = f"{errors[0].code} {errors[0].message}"
                shown = "↓" if is_grid(result) else result
                if is_grid(result):
                    grid = as_grid(result)
                    headed = isinstance(grid[0][0], str) and grid[0][0]
                    header = [] if headed else [["value"] * len(grid[0])]
                    tables.append(Part(label, [*header, *grid], text, GENERAL, quoted=True))
            rows.append([label, text, shown, remark])  # type: ignore[list-item]
            notices += [f"{label}: {remark}"] if remark else []
        if len(notices) > _MOST_NAMED:
            notices[_MOST_NAMED:] = [f"And {len(notices) - _MOST_NAMED:,} more: see Formulas."]
        return Page(
            "Formulas",
            "The workbook's PENSION formulas, calculated afresh. An arrow points to a table below.",
            [
                Part("All formulas", rows, style=GENERAL, verbatim=("cell", "formula", "result")),
                *tables,
            ],
            notices=notices,
        )
