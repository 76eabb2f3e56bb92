"""Any result against one or two settings."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from xlpension.core.errors import InputError, RangeError
from xlpension.core.words import listed, plain, quoted
from xlpension.files.sheets import as_text, is_blank
from xlpension_udfs.calls.calling import call_under
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.calls.formula import Call, parse, value_of
from xlpension_udfs.inputs.block import is_header, setting_named
from xlpension_udfs.inputs.cells import Given, Grid, Value, as_grid, errors_in, flat, is_grid
from xlpension_udfs.inputs.settings import Settings

MAX_POINTS = 2_500
_RESULT = re.compile(r"\s*=?\s*(?:pension_)?(\w+)\s*(\(.*\))?\s*(?:\.\s*([\w.]+))?\s*", re.I | re.S)


class _Result:
    """A function call with a column to take from it, such as TRANSITION(45).gain."""

    def __init__(self, text: Any, settings: Settings) -> None:
        found = _RESULT.fullmatch(text) if isinstance(text, str) else None
        node = found and parse(f"PENSION_{found[1]}{found[2] or '()'}")
        if not found or not isinstance(node, Call) or node.function.returns is Returns.CELLS:
            raise InputError(
                "result must name a calculation, such as ECONOMIC_VALUE(45) or "
                f"TRANSITION(45).gain, not {quoted(text)}."
            )
        self.function, self.column, self.settings = node.function, found[3], settings
        values = [value_of(one, settings.place) for one in node.arguments]
        given = zip(node.function.parameters, values, strict=False)
        self.arguments = {one.name: value for one, value in given if value is not None}
        if "settings" in self.arguments:
            raise InputError("Give the settings to PENSION_SENSITIVITY, not inside result.")

    def variable(self, cell: Any) -> str:
        """One of the function's own arguments, or else a setting."""
        for one in self.function.parameters:
            if plain(one.name) == plain(as_text(cell)) and one.argument.takes is Takes.ROWS:
                return one.name
        return setting_named(cell)

    def at(self, point: Mapping[str, Value]) -> Value:
        given: dict[str, Given] = dict(point)
        for one in self.function.parameters:
            setting, takes = one.argument.setting, one.argument.takes
            if one.name in point or setting in point or takes is Takes.SETTINGS:
                continue
            if one.name in self.arguments:
                given[one.name] = self.arguments[one.name]
            elif not setting and not one.optional:
                raise InputError(f"result needs a value for {one.name}: {self.function.signature}.")
        return self._pick(call_under(self.function, self.settings, given))

    def _pick(self, answer: Given) -> Value:
        grid: Any = as_grid(answer)
        if not is_grid(answer) or not isinstance(grid[0][0], str):
            if len(grid) > 1:
                raise InputError("result must give one number, not one for each row of a range.")
            if (self.column or "value").lower() != "value" and not errors_in(answer):
                raise InputError(f"result gives one number, not a table: leave out .{self.column}.")
            return grid[0][0]
        # Of a table by year or age, the last row counts.
        figures = (
            dict(grid[1:]) if is_header(grid[0]) else dict(zip(grid[0], grid[-1], strict=True))
        )
        if (self.column or "").lower() not in figures:
            raise InputError(f"result gives a table: end it with a point and {listed(figures)}.")
        return figures[self.column.lower()]


def sensitivity_grid(result: Any, settings: Settings, axes: list[tuple[Any, list[Value]]]) -> Grid:
    """`axes` holds one or two variables, each with its values."""
    target = _Result(result, settings)
    names = [target.variable(name) for name, _ in axes]
    down, *across = ([value for value in values if not is_blank(value)] for _, values in axes)  # type: ignore[arg-type]
    points = len(down) * len(across[0] if across else "1")
    if not 0 < points <= MAX_POINTS:
        raise RangeError(f"The values make {points:,} points; give 1 to {MAX_POINTS:,}.")
    if len(set(names)) < len(names):
        raise InputError(f"Both settings are {names[0]}.")
    if not across:
        rows = [[value, target.at({names[0]: value})] for value in down]
        return [[names[0], target.column or "value"], *rows]
    return [
        [f"{names[0]} \\ {names[1]}", *across[0]],
        *(
            [one, *(target.at({names[0]: one, names[1]: other}) for other in across[0])]
            for one in down
        ),
    ]


@cell_function(
    "result, name_1, values_1, [name_2], [values_2], [mortality], [settings]",
    Returns.CELLS,
    '"ECONOMIC_VALUE(45)", "funding_ratio", {0.9;1.1}, "equity", {0.25,0.75}',
)
def pension_sensitivity(
    result: Annotated[
        Given,
        Argument(
            Takes.CELLS,
            "Give a function as text, with a column if it gives a table: ECONOMIC_VALUE(45), "
            "TRANSITION(45).gain, DOORSNEE_COST. Arguments left out come from the settings.",
        ),
    ],
    name_1: Annotated[Given, Argument(Takes.CELLS, "This setting, or age, varies down the rows.")],
    values_1: Annotated[Given, Argument(Takes.CELLS, "Give the values for the rows.")],
    name_2: Annotated[
        Given, Argument(Takes.CELLS, "This setting, or age, varies across the columns.")
    ],
    values_2: Annotated[Given, Argument(Takes.CELLS, "Give the values for the columns.")],
    settings: Settings,
) -> Grid:
    """Returns a table of any result against one or two settings, on the same random numbers
    throughout.

    Of a table by year or age, the last row counts. A point that cannot be computed shows its own
    error.
    """
    axes = [(name_1, flat(values_1))]
    if name_2 or values_2:
        axes.append((name_2, flat(values_2)))
    return sensitivity_grid(result, settings, axes)
