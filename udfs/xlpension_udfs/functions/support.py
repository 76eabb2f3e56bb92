"""Functions about settings and errors."""

from typing import Annotated, Any

from xlpension.core.errors import InputError
from xlpension.core.kinds import Flag
from xlpension.files.sheets import is_blank
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.inputs import handles, tables
from xlpension_udfs.inputs.cells import Given, Grid, as_grid, errors_in, flat, is_grid
from xlpension_udfs.inputs.settings import Settings, setting_named


@cell_function("cell", Returns.CELLS, "PENSION_ANNUITY(65, 2.5)")
def pension_why(
    cell: Annotated[Given, Argument(Takes.ANYTHING, "A cell or range that shows an error.")],
) -> str:
    """Why a PENSION function gave an error.

    For a range, the reason for its first error.
    """
    for error in errors_in(cell).values():
        return error.message or (
            f"No reason is known for this {error.code}. If a PENSION function gave it, "
            "calculate that cell again (F2, Enter)."
        )
    return "No error."


@cell_function("[settings]", Returns.CELLS, '{"preset","vanloo";"rente",0.02}')
def pension_settings(settings: Settings) -> Grid:
    """Table of every setting in force, with its meaning.

    `name`, `value`, `meaning`, `origin` (given, preset or default), `allowed`, `dutch` and
    `source`. It checks every value, and shows the checksum of each table.
    """
    return settings.in_force()


@cell_function(
    "settings, name, value", Returns.CELLS, '{"sex","male";"frequency",12}, "sex", "female"'
)
def pension_with(
    settings: Settings,
    name: Annotated[Given, Argument(Takes.CELLS, "A setting's name, or a range of names.")],
    value: Annotated[Given, Argument(Takes.CELLS, "Its value, or as many values as names.")],
) -> Grid:
    """A settings block with some settings replaced, for one formula.

    A range as the value of one name is packed as by PENSION_TABLE.
    """
    names = flat(name)
    values: list[Any] = (
        [tables.pack(value)]  # type: ignore[arg-type]
        if len(names) == 1 and is_grid(value)
        else flat(value)
    )
    if len(names) != len(values):
        raise InputError(f"There are {len(names)} names but {len(values)} values.")
    changes = dict(zip(map(setting_named, names), values, strict=True))
    if any(map(is_blank, values)):
        raise InputError("A value is blank. To undo a setting, give it the value default.")
    return [[*row] for row in (settings.given | changes).items()]  # type: ignore[list-item]


@cell_function("table, [handle]", Returns.CELLS, '{"age","count";30,120;50,200;70,90}')
def pension_table(
    table: Annotated[Given, Argument(Takes.CELLS, "A range with its header row.")],
    handle: Annotated[
        Given, Argument(Takes.CELLS, "TRUE for a short handle, also if the table is small.")
    ],
) -> str:
    """A range in one cell, which other formulas and settings take for the table itself.

    A table that fits in 32,767 characters is packed as text. A larger one stays in memory, and the
    cell shows a short handle: formulas that refer to it do not send the range to Python again.
    """
    rows: Any = as_grid(table)
    if is_grid(handle):
        raise InputError("handle must be one cell, not a range.")
    if not is_blank(handle) and Flag().check("handle", handle):  # type: ignore[arg-type]
        return handles.keep(rows)
    return tables.pack(rows)
