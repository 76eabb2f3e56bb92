"""One call from a cell in Excel, by either route: its arguments in, its result and reasons out."""

import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cachetools.func

from xlpension.core.errors import InputError, RangeError
from xlpension.files.limits import MAX_CELLS
from xlpension.files.sheets import is_blank
from xlpension_udfs.addin import onedrive, protocol
from xlpension_udfs.addin.latest_calls import LatestCalls
from xlpension_udfs.addin.reasons import Address, Caller, FormulaAt, Origin, Reason, Reasons
from xlpension_udfs.calls.calling import Called, call, failure, in_language, language_of
from xlpension_udfs.calls.declaration import CellFunction, Takes
from xlpension_udfs.calls.formula import spells_a_call
from xlpension_udfs.calls.marshalling import for_com, from_com, with_dates
from xlpension_udfs.calls.repeats import repeated
from xlpension_udfs.inputs import handles
from xlpension_udfs.inputs.cells import (
    CellError,
    Given,
    Grid,
    Place,
    as_grid,
    errors_in,
    flat,
    is_grid,
)

REASONS, LATEST_CALLS = Reasons(), LatestCalls()
_ORIGIN = re.compile(r"(.*)\x00(\d+)", re.DOTALL)


class Passed(NamedTuple):
    """An argument as Excel passed it. All but the value describe a range."""

    value: Any
    corner: Address | None = None
    rows: int = 1
    note: str = ""
    """open: it reaches the sheet's last row, and only its used rows were read.
    areas, large, large32: it was not read."""
    dates: Any = None
    """The range with its dates as dates, if its workbook has another date system."""

    def cells(self, name: str) -> Given:
        if self.note == "areas":
            raise InputError(f"{name} has several areas. Give one block of cells.")
        if self.note == "large":
            raise RangeError(f"{name} has more than {MAX_CELLS:,} cells. Give only those in use.")
        if self.note == "large32":
            raise RangeError(
                f"{name} has more than {protocol.MAX_CELLS_32_BIT:,} cells, too many for 32-bit "
                "Excel. Give only those in use, or save the table as a file and give its name."
            )
        return from_com(self.value if self.dates is None else with_dates(self.value, self.dates))


@cachetools.func.ttl_cache(maxsize=64, ttl=30)
def folder_of(path: str, workbook: str) -> Path | None:
    """A workbook's path is empty until it is saved, and a URL on OneDrive or SharePoint."""
    if "://" in path:
        return onedrive.synchronised(path, workbook)
    return Path(path) if path else None


def _filled_rows(grid: Grid) -> int:
    filled = len(grid)
    while filled and all(map(is_blank, grid[filled - 1])):  # type: ignore[arg-type]
        filled -= 1
    return filled


def _read(function: CellFunction, passed: Sequence[Passed]) -> list[Given]:
    """Whole columns all end at the last row that any of them fills, whatever else is on a sheet."""
    if len(passed) > len(function.parameters):
        raise InputError(f"Too many arguments: the function is {function.signature}.")
    given = [one.cells(own.name) for one, own in zip(passed, function.parameters, strict=False)]
    grids = {index: as_grid(given[index]) for index, one in enumerate(passed) if one.note == "open"}
    if not grids:
        return given
    # Two rows stay, because a single cell would be broadcast.
    spare = [passed[index].rows - max(2, _filled_rows(grid)) for index, grid in grids.items()]
    for index, grid in grids.items():
        rows = max(passed[index].rows - max(0, min(spare)), min(2, passed[index].rows))
        given[index] = [*grid[:rows], *[[None] * len(grid[0])] * (rows - len(grid))]
    return given


def _located(cells: Given, passed: Passed, caller: Caller | None, place: Place) -> Given:
    """A handle is only given an address in the formula's own workbook."""
    if not is_grid(cells):
        return cells
    book, corner = caller.anchor.book if caller else "", passed.corner
    own = (corner.sheet, corner[2:]) if corner and corner.book == book else ()
    return handles.located(as_grid(cells), place.date1904, book, *own)


def lost_handles(passed: Sequence[Passed]) -> list[handles.Lost]:
    read = (one.value if isinstance(one.value, tuple) else (one.value,) for one in passed)
    rows = (row if isinstance(row, tuple) else (row,) for one in read for row in one)
    return handles.lost_among(cell for row in rows for cell in row)


def keep_again(passed: Passed, caller: Caller | None, place: Place) -> None:
    """Read the range of a lost handle. If it has changed since, the handle stays lost."""
    if not errors_in(cells := as_grid(passed.cells("The table"))):
        handles.keep(as_grid(_located(cells, passed, caller, place)))


def _fitted(result: Given, function: CellFunction, caller: Caller | None) -> Given:
    """Excel would drop, without a sign, what a Ctrl+Shift+Enter block has no room for."""
    if caller is None or caller.shape == (1, 1) or not caller.shows(function.name):
        return result
    grid, (rows, columns) = as_grid(result), caller.shape
    if all(cell == "" for cell in flat([*grid[rows:], *(row[columns:] for row in grid)])):
        return result
    raise InputError(
        f"The result needs {_filled_rows(grid):,} by {len(grid[0]):,} cells (rows by columns), but "
        f"the formula's block has {rows:,} by {columns:,}. Select a block of that size, and "
        "confirm with Ctrl+Shift+Enter. For only a part of the result, use INDEX."
    )


def _origins(function: CellFunction, passed: Sequence[Passed], given: list[Given]) -> list[Origin]:
    """Number the arguments' errors in their messages, to recognise them in the result."""
    origins: list[Origin] = []
    for index, (one, parameter) in enumerate(zip(passed, function.parameters, strict=False)):
        found = errors_in(given[index])
        if errors := found and {at: error for at, error in found.items() if not error.message}:
            given[index] = rows = [list(row) for row in as_grid(given[index])]
            for (row, column), error in errors.items():
                rows[row][column] = CellError(error.code, f"\x00{len(origins)}", passed_on=True)
                origins.append(Origin(parameter.name, error.code, one.corner, (row, column)))
    return origins


def _reason(error: CellError, origins: list[Origin]) -> Reason:
    if error.passed_on and (numbered := _ORIGIN.fullmatch(error.message)):
        return Reason(error.code, numbered[1], origins[int(numbered[2])], error.language)
    return Reason(error.code, error.message, language=error.language)


def _explains(function: CellFunction) -> bool:
    return len(function.parameters) == 1 and function.parameters[0].argument.takes is Takes.ANYTHING


def _first_error(function: CellFunction, passed: Sequence[Passed]) -> Origin | None:
    return next(iter(_origins(function, passed, _read(function, passed))), None)


def _called(
    passed: Sequence[Passed], caller: Caller | None, formula_at: FormulaAt
) -> Called | None:
    """Return the calls in the cell that was passed, or those inside the caller's own formula."""
    if len(passed) != 1 or errors_in(cells := passed[0].cells("cell")) or spells_a_call(cells):
        return None
    if passed[0].corner:
        return LATEST_CALLS.called_in(passed[0].corner, formula_at)
    return LATEST_CALLS.called_in(caller.anchor, lambda _: caller.formula) if caller else None


def witnesses(
    function: CellFunction, passed: Sequence[Passed], caller: Caller | None
) -> list[Address]:
    """The cells whose formulas `answer` may ask for."""
    if function.takes_a_call and passed and passed[0].corner:
        return LATEST_CALLS.witnesses(passed[0].corner)
    try:
        origin = _first_error(function, passed) if _explains(function) else None
    except InputError:
        return []
    return REASONS.witnesses(origin, caller) if origin else []


def answer_repeat(
    function: CellFunction, values: Sequence[Any], caller: Caller, place: Place
) -> float | None:
    """What `answer` would give, if only the numbers differ from an earlier call; else None.

    Such a call has no errors to trace, no handles and no result to fit.
    """
    try:
        given = [one if type(one) is float else from_com(one) for one in values]
    except Exception:  # a macro may pass anything, and `answer` words that
        return None
    if (value := repeated(function, given, place)) is not None:
        LATEST_CALLS.note(caller, function, given, place, value)
        REASONS.note(caller, function.name, {})
    return value


def answer(
    function: CellFunction,
    passed: Sequence[Passed],
    caller: Caller | None,
    place: Place,
    formula_at: FormulaAt,
    only_error: str | None = None,
) -> Given:
    """The result, fit for COM. With `only_error`, any error makes the whole result that one."""
    origins: list[Origin] = []
    given: list[Given] = []
    try:
        if _explains(function) and (origin := _first_error(function, passed)):
            why = REASONS.explain(origin, caller, formula_at)
            # It is in its reader's language already, and English leaves all text as it is.
            given = [CellError(origin.code, why, language="english")]
        elif function.takes_a_call and (called := _called(passed, caller, formula_at)):
            given = [called]  # type: ignore[list-item]
        else:
            given = _read(function, passed)
            origins = _origins(function, passed, given)
            for index, own in enumerate(function.parameters[: len(given)]):
                if own.argument.takes is Takes.CELLS:
                    given[index] = _located(given[index], passed[index], caller, place)
        result = _fitted(for_com(call(function, given, place), place.date1904), function, caller)
        if caller is not None:
            LATEST_CALLS.note(caller, function, given, place, result)
    except Exception as error:
        result = in_language(failure(error), language_of(function, given))
    if only_error and (first := next(iter(errors_in(result).values()), None)):
        result = dataclasses.replace(first, code=only_error)
    if caller is not None and not _explains(function):
        reasons = {at: _reason(error, origins) for at, error in errors_in(result).items()}
        REASONS.note(caller, function.name, reasons)
    return result
