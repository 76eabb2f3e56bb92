"""Calling a declared function with cells, the one way for Excel, `eval` and the examples."""

import functools
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from xlpension.core import record
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import RATE
from xlpension.files.sheets import is_blank
from xlpension_udfs.calls import fault_log
from xlpension_udfs.calls.broadcasting import Broadcast, Spread
from xlpension_udfs.calls.declaration import CellFunction, Parameter, Returns, Takes
from xlpension_udfs.calls.outcomes import ByRow, Outcome, in_cells
from xlpension_udfs.calls.repeats import call_or_repeat
from xlpension_udfs.inputs.block import read_block
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.inputs.cells import (
    A_RANGE,
    CellError,
    Given,
    Place,
    as_grid,
    errors_in,
    flat,
    is_grid,
    simplest,
)
from xlpension_udfs.inputs.settings import Settings, to_number
from xlpension_udfs.language.choice import language_in


def call(function: CellFunction, arguments: Sequence[Given], place: Place) -> Given:
    """The function's value, or its rows. Whatever goes wrong comes out as an error value."""
    result = _result(function, arguments, place)
    if type(result) is float or not (language := language_of(function, arguments)):
        return result
    return in_language(result, language)


def language_of(function: CellFunction, arguments: Sequence[Given]) -> str:
    """Return the language that a call's settings name, or those of the call that it is given."""
    for one, given in zip(function.parameters, arguments, strict=False):
        if isinstance(given, Called):
            return given.language
        if one.argument.takes is Takes.SETTINGS:
            return language_in(given)
    return ""


def in_language(result: Given, language: str) -> Given:
    """Mark a result's errors. Only those that somebody asks about are ever translated."""
    if not (errors := errors_in(result)):
        return result
    rows = [list(row) for row in as_grid(result)]
    for (row, column), one in errors.items():
        rows[row][column] = CellError(
            one.code, one.message, one.passed_on, one.language or language
        )
    return simplest(rows)


def _result(function: CellFunction, arguments: Sequence[Given], place: Place) -> Given:
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused cell by cell
            return simplest(call_or_repeat(_call, function, arguments, place))
    except Exception as error:
        return failure(error)


@dataclass(frozen=True)
class Called:
    """Calls that were made, as the value of an argument that takes them."""

    calls: Sequence[tuple[CellFunction, Sequence[Given]]]
    place: Place

    @property
    def language(self) -> str:
        return next(filter(None, (language_of(*one) for one in self.calls)), "")


def call_under(function: CellFunction, settings: Settings, given: Mapping[str, Given]) -> Given:
    """Call by names: of the function's arguments, or of settings. The rest come from `settings`."""
    by_row = {one.name for one in function.parameters if one.argument.takes is Takes.ROWS}
    named = (name for name in given if name in SETTINGS)
    settings = settings.changed(
        **{name: given[name] for name in named if not (name in by_row and is_grid(given[name]))}
    )
    arguments: list[Given] = []
    for one in function.parameters:
        name = one.argument.setting
        if one.argument.takes is Takes.SETTINGS:
            arguments.append([["name", "value"], *([*row] for row in settings.given.items())])  # type: ignore[list-item]
        elif name is None or one.name in given:
            arguments.append(given.get(one.name))
        else:
            cell = settings.cell(name)
            arguments.append(SETTINGS[name].default if cell is None else cell)
    return call(function, arguments, settings.place)


def failure(error: Exception) -> CellError:
    if isinstance(error, InputError):
        return CellError.of(error)
    if isinstance(error, MemoryError):
        return CellError("#NUM!", "There is not enough memory: use fewer scenarios or rows.")
    # The exception's own text could hold member data, so only its place is told.
    fault_log.record(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{Path(frame.filename).name}, line {frame.lineno}"
    return CellError("#VALUE!", f"A fault in xlpension: {type(error).__name__} in {where}.")


def _is_table(given: Given) -> bool:
    """Whether a rate is a curve, and not flat rates: a row or column of them, or a block."""
    grid = as_grid(given)
    if len(grid[0]) == 1:
        return False
    if len(grid) > 1 and len(grid[0]) == 2:
        return True
    numbers = [to_number("rate", RATE, cell) for cell in flat(grid)]
    if len(grid) == 1:
        first = numbers[0]
        return len(numbers) == 2 and isinstance(first, float) and first >= 1
    headed = all(isinstance(one, str) and one.strip() for one in numbers[: len(grid[0])])
    return headed or any(isinstance(one, float) and one >= 1 for one in numbers)


def _takes(parameter: Parameter, given: Given) -> Takes:
    argument = parameter.argument
    is_curve = argument.setting == "rate" and _is_table(given)
    return Takes.WHOLE if is_curve else argument.takes


def _blank(given: Given) -> bool:
    return not is_grid(given) and is_blank(given)  # type: ignore[arg-type]


def _call(
    function: CellFunction, arguments: Sequence[Given], place: Place
) -> tuple[Given, Settings | None]:
    invocation = Invocation(function, arguments, place)
    return in_cells(invocation.outcome()), invocation.only_case


class Invocation:
    """One call of a function: its arguments are sorted out, and merged with its settings."""

    def __init__(self, function: CellFunction, arguments: Sequence[Given], place: Place) -> None:
        parameters = function.parameters
        if len(arguments) > len(parameters):
            raise InputError(f"Too many arguments: the function is {function.signature}.")
        padded = [*map(simplest, arguments), *[None] * (len(parameters) - len(arguments))]
        self.function, self.place = function, place
        self.given = {one.name: value for one, value in zip(parameters, padded, strict=True)}
        self.takes = {one.name: _takes(one, self.given[one.name]) for one in parameters}
        self._cases: list[Settings] = []

    @property
    def only_case(self) -> Settings | None:
        """The settings under which the function ran, if it ran once."""
        return self._cases[0] if len(self._cases) == 1 else None

    def _taking(self, *takes: Takes) -> list[Parameter]:
        return [one for one in self.function.parameters if self.takes[one.name] in takes]

    def block(self) -> dict[str, Given]:
        """Return what the argument settings holds."""
        return read_block(
            next((self.given[one.name] for one in self._taking(Takes.SETTINGS)), None)
        )

    def outcome(self) -> Outcome:
        """Calculate. An error in an argument is passed on, and other bad input is raised."""
        given, rows = self.given, self._taking(Takes.ROWS)
        for name, value in given.items():
            by_row = self.takes[name] in (Takes.ROWS, Takes.CASES) and is_grid(value)
            if not by_row and self.takes[name] is not Takes.ANYTHING:
                for error in errors_in(value).values():
                    return error.through(name)
        settings = Settings(self.block(), self.place)
        if rows and all(_blank(given[one.name]) for one in rows):
            return ""
        settings = self._filled_in(settings)
        for one in rows if record.current() else ():
            if one.argument.setting:
                cell = given[one.name]
                record.used(one.argument.setting, A_RANGE if is_grid(cell) else cell)

        spread, returns = self._taking(Takes.ROWS, Takes.CASES), self.function.returns
        if returns is Returns.VALUES_OR_TABLE:
            returns = Returns.VALUES if settings.check("by") in (None, "total") else Returns.TABLE
        if returns is Returns.VALUES or rows:
            ranges = Broadcast(
                [Spread(one.name, given[one.name], one.argument.kind) for one in spread]
            )
            if (
                returns is not Returns.VALUES
                and len({one.shape for one in ranges.spreads} - {(1, 1)}) > 1
            ):
                raise InputError(
                    "A table has one row per input row, so its ranges must have one shape."
                )
            ranges.run(functools.partial(self._compute, settings))
            return ByRow(ranges, returns)
        if self.takes.get("rate") is Takes.CASES and is_grid(given["rate"]):
            # Or two rates would pass for a curve.
            raise InputError(
                "rate must be one cell, or a curve: a table is for one rate at a time."
            )
        return self._compute(settings, {}, {one.name: given[one.name] for one in spread})

    def _filled_in(self, settings: Settings) -> Settings:
        """Fill blank arguments from the settings, and put the tables among them in the settings."""
        given, takes = self.given, self.takes
        for one in self.function.parameters:
            if _blank(given[one.name]) and one.argument.setting:
                given[one.name] = settings.cell(one.argument.setting)
                takes[one.name] = _takes(one, given[one.name])
                if given[one.name] is None and one.optional:
                    takes[one.name] = Takes.WHOLE  # so its default applies
            may_be_blank = one.optional or takes[one.name] in (
                Takes.ANYTHING,
                Takes.CALL,
                Takes.SETTINGS,
            )
            if _blank(given[one.name]) and not may_be_blank:
                raise InputError(f"{one.name} is blank, but is needed: {self.function.signature}.")
        tables = (one for one in self._taking(Takes.WHOLE) if not _blank(given[one.name]))
        return settings.changed(**{str(one.argument.setting): given[one.name] for one in tables})

    def _compute(
        self, settings: Settings, numbers: dict[str, Floats], case: Mapping[str, Given]
    ) -> Any:
        function = self.function
        chosen = (one for one in function.parameters if one.name in case)
        self._cases.append(
            settings := settings.changed(
                **{str(one.argument.setting): case[one.name] for one in chosen}
            )
        )
        for one in self._taking(Takes.CASES, Takes.WHOLE):
            settings.check(str(one.argument.setting))
        result = function.run({**self.given, **numbers}, settings)
        return {"value": result} if isinstance(result, np.ndarray) else result
