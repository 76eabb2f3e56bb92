"""Functions about settings and errors."""

from typing import Annotated, Any

from xlpension.core.errors import InputError
from xlpension.core.kinds import Flag
from xlpension.files.sheets import is_blank
from xlpension_udfs.calls.calling import Called, in_language
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.calls.explaining import Row, explain
from xlpension_udfs.calls.formula import as_called, parse, spells_a_call
from xlpension_udfs.inputs import handles, tables
from xlpension_udfs.inputs.block import setting_named
from xlpension_udfs.inputs.cells import (
    CellError,
    Given,
    Grid,
    Value,
    as_grid,
    errors_in,
    flat,
    is_grid,
)
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.language.choice import language_named, reason_for, say
from xlpension_udfs.language.english import Language


@cell_function("cell", Returns.CELLS, "PENSION_ANNUITY(65, 2.5)")
def pension_why(
    cell: Annotated[Given, Argument(Takes.ANYTHING, "Give the cell or range that shows an error.")],
) -> str:
    """Tells why a PENSION function gave an error.

    For a range, the reason for its first error.
    """
    for error in errors_in(cell).values():
        return reason_for(error) or say(
            f"No reason is known for this {error.code}. If a PENSION function gave it, "
            "calculate that cell again (F2, Enter)."
        )
    return say("No error.")


@cell_function("[settings]", Returns.CELLS, '{"preset","vanloo";"rente",0.02}')
def pension_settings(settings: Settings) -> Grid:
    """Returns a table of every setting in force, with its meaning.

    `name`, `value`, `meaning`, `origin` (given, preset or default), `allowed`, `dutch` and
    `source`. It checks every value, and shows the checksum of each table.
    """
    header, *rows = settings.in_force()
    own = language_named(settings.value("language") if settings.holds("language") else "")
    prose = [name in ("meaning", "allowed", "source") for name in header]
    return [header, *([_worded(own, *one) for one in zip(row, prose, strict=True)] for row in rows)]


def _worded(language: Language, cell: Value, is_prose: bool) -> Value:
    return language.phrase(cell) if is_prose and isinstance(cell, str) else cell


@cell_function(
    "settings, name, value", Returns.CELLS, '{"sex","male";"frequency",12}, "sex", "female"'
)
def pension_with(
    settings: Settings,
    name: Annotated[Given, Argument(Takes.CELLS, "Give a setting's name, or a range of names.")],
    value: Annotated[
        Given, Argument(Takes.CELLS, "Give the setting's value, or as many values as names.")
    ],
) -> Grid:
    """Returns a settings block with some settings replaced, for one formula.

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
    table: Annotated[Given, Argument(Takes.CELLS, "Give a range with its header row.")],
    handle: Annotated[
        Given, Argument(Takes.CELLS, "TRUE gives a short handle, also if the table is small.")
    ],
) -> str:
    """Packs a range in one cell, which other formulas and settings take for the table itself.

    A table that fits in 32,767 characters is packed as text. A larger one stays in memory, and the
    cell shows a short handle: formulas that refer to it do not send the range to Python again.
    """
    rows: Any = as_grid(table)
    if is_grid(handle):
        raise InputError("handle must be one cell, not a range.")
    if not is_blank(handle) and Flag().check("handle", handle):  # type: ignore[arg-type]
        return handles.keep(rows)
    return tables.pack(rows)


@cell_function("cell", Returns.CELLS, 'PENSION_VALUE(45, 12000, 68, 2.5%, , {"equity",0.4})')
def pension_explain(
    cell: Annotated[
        Called | Given,
        Argument(
            Takes.CALL, "Give the cell that holds a PENSION formula, or such a formula as text."
        ),
    ],
    settings: Settings,
) -> Given:
    """Returns a table of all that a PENSION formula's result rests on, and of what it did not use.

    `name`, `value`, `state` and `note`. A setting that counts is `given` or `default`, with the
    value that was really used; a file's note says how it was read. A setting or a column of the
    members that had no effect is `not used`. A `notice` tells of the built-in mortality, yearly
    payments, a legal figure from another year, or a legal limit that is passed.
    """
    if spells_a_call(cell):
        cell = as_called(parse(str(cell)), settings.place)
    if not isinstance(cell, Called):
        raise InputError(
            "cell must hold a PENSION formula, such as PENSION_VALUE(45, 1000, 68, 2%)."
        )
    try:
        rows = explain(cell)
    except InputError as error:
        rows = CellError.of(error)
    if isinstance(rows, CellError):
        return in_language(rows, cell.language)
    own = language_named(cell.language)
    return [list(Row._fields), *([*row._replace(note=own(row.note))] for row in rows)]
