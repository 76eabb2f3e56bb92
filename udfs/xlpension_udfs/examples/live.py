"""Tables of live formulas, computed as they are declared so that a workbook carries its values."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from xlpension.core.errors import InputError
from xlpension.core.kinds import FRACTION, Choice
from xlpension_udfs import functions  # noqa: F401 (declares them)
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.inputs.catalogue import FORMAT_VERSION, SETTINGS
from xlpension_udfs.inputs.cells import Given, Grid, Place, Value, as_grid, errors_in
from xlpension_udfs.reports.parts import (
    COLUMN_REFERENCE,
    FACTOR,
    FINE_PERCENT,
    GENERAL,
    WHOLE,
    Formula,
    Part,
)

Column = Sequence[Value] | str
"""Values, or a formula. With [@header] in it, every row has its own; else one fills the column."""


def _format_of(name: str) -> str:
    kind = getattr(SETTINGS[name].kind, "number", SETTINGS[name].kind)
    return {FRACTION: FINE_PERCENT, "euros": WHOLE}.get(getattr(kind, "unit", ""), GENERAL)


def changed(**changes: str) -> str:
    """The settings with some changed; the values are as typed in a formula."""
    names, values = ",".join(f'"{name}"' for name in changes), ",".join(changes.values())
    if len(changes) > 1:  # an array constant takes no % sign
        names, values = f"{{{names}}}", f"{{{values}}}"
    return f"PENSION_WITH(settings, {names}, {values})" if changes else "settings"


class Live:
    """The defined names of one workbook, and the parts that use them."""

    def __init__(self) -> None:
        self._names: dict[str, Given] = {}

    def settings(
        self,
        values: Mapping[str, Value],
        title: str = "Settings",
        name: str = "settings",
        **cells: str,
    ) -> Part:
        """An input block under a defined name. `cells` gives names to some settings' values."""
        values = {"format_version": FORMAT_VERSION, **values}
        rows: list[list[Value]] = [["name", "value", "meaning", "allowed"]]
        rows += [
            [key, value, SETTINGS[key].meaning, SETTINGS[key].kind.describe()]
            for key, value in values.items()
        ]
        line = {key: index for index, key in enumerate(values, 1)}
        self._names[name] = [row[:2] for row in rows]
        self._names |= {alias: values[key] for alias, key in cells.items()}
        return Part(
            title,
            rows,
            "To add a setting, insert a row inside the block. A blank value leaves its default.",
            formats={key: _format_of(key) for key in values},
            inputs=["value"],
            choices={
                line[key]: kind.words
                for key in values
                if isinstance(kind := SETTINGS[key].kind, Choice)
            },
            names={name: (0, 0, len(values), 1)}
            | {alias: (line[key], 1, line[key], 1) for alias, key in cells.items()},
        )

    def data(self, name: str, part: Part) -> Part:
        """A table that the user may change, under a defined name that includes its header."""
        self._names[name] = part.rows
        names = {name: (0, 0, len(part.rows) - 1, len(part.headers) - 1)}
        return dataclasses.replace(part, inputs=part.headers, names=names)

    def _value(self, text: str, columns: Mapping[str, Sequence[Value]], row: int = 0) -> Grid:
        known = dict(self._names)

        def stand_in(found: Any) -> str:
            cells, name = columns[found[2]], f"column_{len(known)}_"
            known[name] = cells[row] if found[1] else [[cell] for cell in cells]
            return name

        result = evaluate(COLUMN_REFERENCE.sub(stand_in, text), Place(), known.__getitem__)
        for error in errors_in(result).values():
            raise InputError(f"={text}: {error.message}")
        return as_grid(result)

    def table(
        self,
        title: str,
        columns: Mapping[str, Column],
        note: str = "",
        style: str = FACTOR,
        inputs: Sequence[str] = (),
        **formats: str,
    ) -> Part:
        """Columns of values and formulas. Under the header "", a formula that gives a table."""
        data = {name: one for name, one in columns.items() if not isinstance(one, str)}
        filled: list[list[Value]] = []
        formulas = []
        for header, given in columns.items():
            place = len(filled)
            if not isinstance(given, str):
                filled.append([header, *given])
            elif "[@" in given:
                rows = range(len(next(iter(data.values()))))
                data[header] = [self._value(given, data, row)[0][0] for row in rows]
                formulas += [Formula(given, row + 1, place, 1, 1) for row in rows]
                filled.append([header, *data[header]])
            else:
                grid = self._value(given, data)
                formulas.append(Formula(given, int(bool(header)), place, len(grid), len(grid[0])))
                filled += map(list, zip(*([[header]] if header else []), *grid, strict=True))
                data[header] = filled[place][1:]
        return Part(title, list(zip(*filled, strict=True)), note, style, formats, formulas, inputs)

    def spill(
        self, title: str, formula: str, note: str = "", style: str = FACTOR, **formats: str
    ) -> Part:
        """One formula that gives a whole table. The note shows it."""
        return self.table(title, {"": formula}, f"{note}\n={formula}", style, (), **formats)

    def calls(self, title: str, formulas: Mapping[str, tuple[str, str]], note: str = "") -> Part:
        """A row per label, from a formula and its number format: the value, and the text typed."""
        rows: list[list[Value]] = [["figure", "value", "formula"]]
        for label, (text, _) in formulas.items():
            rows.append([label, self._value(text, {})[0][0], f"={text}"])
        return Part(
            title,
            rows,
            note,
            formats={label: style for label, (_, style) in formulas.items()},
            formulas=[
                Formula(text, row, 1, 1, 1) for row, (text, _) in enumerate(formulas.values(), 1)
            ],
        )
