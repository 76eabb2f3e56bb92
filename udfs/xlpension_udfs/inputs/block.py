"""The cells of a settings block: which are names, and which are their values."""

import re
from collections.abc import Iterator
from typing import Any

from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice
from xlpension.core.words import nearest, plain, quoted
from xlpension.files.sheets import as_text, is_blank
from xlpension_udfs.inputs.catalogue import BY_SPELLING, SETTINGS, take_in_registered
from xlpension_udfs.inputs.cells import CellError, Given, as_grid, is_grid

_NAME_HEADERS = {"name", "setting", "settings", "naam", "instelling", "parameter"}


def is_header(row: Any) -> bool:
    words = [plain(as_text(cell)) for cell in row[:2]]
    return len(words) == 2 and words[0] in _NAME_HEADERS and words[1] in ("value", "waarde")


def setting_named(cell: Any) -> str:
    text = as_text(cell)
    if plain(text) not in BY_SPELLING:
        take_in_registered()
    if (name := BY_SPELLING.get(plain(text))) is None:
        spellings = (word for one in SETTINGS.values() for word in (one.name, one.dutch))
        raise InputError(
            f"There is no setting {quoted(text)}. Did you mean {nearest(text, spellings)}?"
        )
    return name


def is_setting(cell: Any) -> bool:
    return isinstance(cell, str) and plain(cell) in BY_SPELLING and not cell.strip().startswith("#")


def _pairs(grid: Any) -> Iterator[tuple[int, tuple[Any, Any]]]:
    """Yield each line's name and value, of every block that has those two headers.

    Further columns may hold notes, but not what looks like a value that has slipped.
    """
    width = len(grid[0])
    starts = {at for row in grid for at in range(width - 1) if is_header(row[at : at + 2])} or {0}
    headed = {
        at
        for row in grid
        if any(is_header(row[one : one + 2]) for one in starts)
        for at, cell in enumerate(row)
        if not is_blank(cell)
    }
    # A PENSION function's own table may stand beside the block, under the same two headers.
    starts = {at for at in starts if at == min(starts) or _holds_settings(grid, at)}
    for at in sorted(starts):
        first = (
            0
            if at == min(starts)
            else next(line for line, row in enumerate(grid) if is_header(row[at : at + 2]))
        )
        yield from (
            (line, (row[at], row[at + 1])) for line, row in enumerate(grid[first:], first + 1)
        )
    for line, row in enumerate(grid if width > 2 else (), 1):
        for at in (one for one in range(width - 1) if is_setting(row[one])):
            beside = at + 2 if at in starts else at + 1
            slipped = at in starts and is_blank(row[at + 1]) if at in headed else True
            if slipped and beside < width and beside not in headed and _fits(row[at], row[beside]):
                raise InputError(
                    f"Row {line} has {quoted(row[at])} and {quoted(row[beside])}, but not in two "
                    "columns side by side that are headed name and value. Move them there."
                )


def _holds_settings(grid: Any, at: int) -> bool:
    first = next(line for line, row in enumerate(grid) if is_header(row[at : at + 2]))
    names = [row[at] for row in grid[first + 1 :] if not is_blank(row[at])]
    of_a_function = {"origin", "state"} & set(map(as_text, grid[first][at + 2 : at + 4]))
    return not of_a_function and sum(map(is_setting, names)) >= len(names) - 1


def _fits(label: str, cell: Any) -> bool:
    """Return whether a cell could be this setting's value, unlike a note on it."""
    if not isinstance(cell, str) or is_blank(cell):
        return not is_blank(cell)
    kind = SETTINGS[setting_named(label)].kind
    choice = getattr(kind, "choice", kind)
    return bool(
        re.fullmatch(r"[-+\d][\d.,:%|/ -]*|\S+\.[a-z]{3,4}|sheet:.*", cell.strip())
        or (isinstance(choice, Choice) and choice.find(cell))
    )


def read_block(block: Given) -> dict[str, Given]:
    """The values by their settings' names. A blank value leaves a setting as it is."""
    grid: Any = as_grid(block)
    if not is_grid(block) and is_blank(grid[0][0]):
        return {}
    # More columns only under a header, so that names and values in one row cannot pass for notes.
    if len(grid[0]) != 2 and not any(is_header(row[at:]) for row in grid for at in range(len(row))):
        raise InputError(
            f"settings must be two columns, name and value, but has {len(grid[0])}. "
            'For a preset, write {"preset","vanloo"}.'
        )
    given: dict[str, Given] = {}
    for line, (label, value) in _pairs(grid):
        for error in (one for one in (label, value) if isinstance(one, CellError)):
            raise InputError(f"row {line} holds {error.code}.")
        if is_blank(label) and not is_blank(value):
            raise InputError(f"Row {line} of settings has the value {quoted(value)} but no name.")
        if is_blank(label) or is_header((label, value)) or as_text(label).startswith("#"):
            continue
        name = setting_named(label)
        if not is_blank(value) and given.setdefault(name, value) != value:
            raise InputError(
                f"{name} is set twice, to {quoted(given[name])} and to {quoted(value)}. "
                "To override a shared block, use PENSION_WITH."
            )
    return given
