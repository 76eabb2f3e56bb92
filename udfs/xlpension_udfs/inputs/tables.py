"""From what a user gives for a table (a range, a name, a file) to the table itself."""

import datetime as dt
import json
import os
import re
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any

from xlpension.basis.age_table import AgeTable
from xlpension.basis.curve import Curve
from xlpension.basis.dutch_mortality import dutch_approximation
from xlpension.basis.mortality import Mortality
from xlpension.basis.profile import Profile
from xlpension.core.errors import InputError
from xlpension.core.kinds import Tabular
from xlpension.core.words import listed, quoted
from xlpension.files import stored
from xlpension.files.reading import Reading
from xlpension.files.sheets import Rows, is_blank
from xlpension.files.source import FileSource, RangeSource, Source
from xlpension.markets.cp2022.parameters import Parameters
from xlpension.markets.manager_returns import ManagerReturns
from xlpension.markets.scenario_set import ScenarioSet
from xlpension.people.adviser_table import AdviserTable
from xlpension.people.members import Members, Population
from xlpension.people.tranche_split import Allocation
from xlpension_udfs.inputs import handles
from xlpension_udfs.inputs.cells import MAX_CELL_TEXT, Given, Place, flat, is_grid
from xlpension_udfs.inputs.readers import (
    read_adviser_table,
    read_age_table,
    read_allocation,
    read_curve,
    read_members,
    read_mortality,
    read_parameters,
    read_population,
    read_profile,
    read_returns,
    read_scenarios,
)

PACKED = "table1:"  # the digit is the version of this stored format
SHEET = "sheet:"
_READERS: dict[type, Callable[..., Any]] = {
    Curve: read_curve,
    Population: read_population,
    AgeTable: read_age_table,
    Members: read_members,
    ScenarioSet: read_scenarios,
    Parameters: read_parameters,
    Profile: read_profile,
    Allocation: read_allocation,
    ManagerReturns: read_returns,
    AdviserTable: read_adviser_table,
}


def pack(rows: Rows) -> str:
    """A range as one cell of text, which a setting can hold; as a handle if it is too large."""
    if len(rows) * len(rows[0]) < MAX_CELL_TEXT:
        text = PACKED + json.dumps(rows, separators=(",", ":"), ensure_ascii=False, default=str)
        if len(text) <= MAX_CELL_TEXT:
            return text
    return handles.keep(rows)


def _unpack(text: str) -> Rows:
    try:
        rows = json.loads(text.removeprefix(PACKED), parse_int=float)
        if {type(rows), *map(type, rows)} == {list} and all(
            isinstance(cell, str | float | bool | None) for row in rows for cell in row
        ):
            return rows
    except (ValueError, TypeError, RecursionError):
        pass
    raise InputError("The text from PENSION_TABLE is damaged: calculate it again.")


def sheet_named_by(given: Given) -> str | None:
    if isinstance(given, str) and given.strip().lower().startswith(SHEET):
        return given.strip()[len(SHEET) :].strip()
    return None


def _path(text: str, folder: Path | None) -> Path:
    """A workbook is not trusted to make us reach another computer than the one it lies on."""
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", text):
        raise InputError(f"{quoted(text)} is a URL. xlpension only opens files: download it first.")
    if re.match(r"[\\/]{2}|[\\/]\?\?", text):
        share, own = (PureWindowsPath(one).drive.lower() for one in (text, folder or ""))
        if not share or share != own:
            raise InputError(
                f"{quoted(text)} is on another network share than the workbook. "
                "Map that share to a drive letter, or copy the file."
            )
    if (path := Path(text)).is_absolute():
        return path
    if folder is None:
        raise InputError(
            f"{quoted(text)} is a relative path, but the workbook is not saved in a folder on a "
            "disk, nor in one that OneDrive keeps there. Save it there, or give the full path."
        )
    return folder / path


def file_source(text: str, folder: Path | None) -> FileSource:
    """`book.xlsx#Sheet#Column` picks a sheet or column, unless a file has that very name."""
    parts = text.strip().strip('"').split("#")
    for count in range(len(parts), 1, -1):
        path = _path("#".join(parts[:count]), folder)
        if os.path.isfile(path):
            return FileSource(path, tuple(parts[count:]))
    return FileSource(_path(parts[0], folder), tuple(parts[1:]))


def _files(text: str, folder: Path | None) -> list[Source]:
    """`men.csv;women.csv` names two files, unless the semicolon is part of one's path."""
    parts = [one for one in re.split("[;|]", text) if one.strip()]
    if len(parts) > 1 and os.path.isfile(_path(text.strip().strip('"'), folder)):
        parts = [text]
    return [file_source(one, folder) for one in parts]


def _points(name: str, text: str) -> Rows:
    """`30:1|67:0.375` is a short table by age, typed in one cell."""
    points = [[part.strip() for part in point.split(":")] for point in re.split("[;|]", text)]
    if any(len(point) != 2 for point in points):
        raise InputError(f"{name} is {quoted(text)}; write each age and value as in 30:1|67:0.375.")
    return [["age", "value"], *points]


def may_be_table(given: Given) -> bool:
    """False for a number, or a mere word that names no stored table."""
    if isinstance(given, str):
        return not re.fullmatch(r"[\w -]*", given) or stored.exists(given.strip())
    return is_grid(given)


def _sources(name: str, given: Given, place: Place) -> list[Source]:
    if isinstance(given, str):
        if given.startswith(PACKED):
            return [RangeSource(name, _unpack(given), place.date1904)]
        if given.startswith(handles.HANDLE):
            return [handles.source(name, given, place.date1904)]
        if re.match(r"(table|handle)\d+:", given):
            raise InputError(f"{name} was packed by a newer xlpension: calculate it again.")
        if re.match(r"\s*\d[\d.,]*\s*%?\s*:", given):
            return [RangeSource(name, _points(name, given), place.date1904)]
        if (sheet := sheet_named_by(given)) is not None:
            if sheet not in place.sheets:
                raise InputError(
                    f"{name} is {quoted(given)}, which only a study can follow. In a formula, "
                    "give the range itself, or PENSION_TABLE(range) in a setting."
                )
            return [place.sheets[sheet]]
        return _files(given, place.folder)
    if len(given) * len(given[0]) == 2:  # type: ignore[arg-type, index]
        texts = [cell for cell in flat(given) if not is_blank(cell)]  # type: ignore[arg-type]
        if texts and all(
            isinstance(text, str) and re.search(r"\.[A-Za-z]", text) for text in texts
        ):
            return [file_source(str(text), place.folder) for text in texts]
    return [RangeSource(name, given, place.date1904)]  # type: ignore[arg-type]


def read_table(
    holds: type, sources: list[Source], reading: Reading, first_day: dt.date | None = None
) -> Any:
    most = 2 if holds is Mortality else 1
    if not 1 <= len(sources) <= most:
        raise InputError(
            f"Give one file{', or one for each sex' * (most - 1)}, not {len(sources)}."
        )
    if holds is Mortality:
        return read_mortality(tuple(sources), reading)
    return _READERS[holds](sources[0], reading, *([first_day] if holds is Members else []))


def load(
    name: str,
    kind: Tabular,
    given: Given,
    place: Place,
    reading: Reading,
    first_day: dt.date | None,
) -> Any:
    if isinstance(given, str) and re.fullmatch(r"\s*[\w -]+\s*", given):
        word = given.strip()
        if kind.holds is Mortality and stored.is_built_in(word):
            return dutch_approximation()
        if (table := stored.find(word)) is not None:
            if not isinstance(table, kind.holds):
                raise InputError(
                    f"{name} must be {kind.what}; {word} is a {stored.kind_of(table)}."
                )
            return table
        if place.folder is None or not os.path.isfile(place.folder / word):
            known = f"are {listed(names, 'and')}" if (names := stored.names()) else "is none"
            raise InputError(
                f"{name} is {quoted(word)}, which is neither a number, a file nor a stored table "
                f"(there {known}; see xlpension data add)."
            )
    if not isinstance(given, str) and not is_grid(given):
        raise InputError(f"{name} must be {kind.what}, not {quoted(given)}.")
    if name == "own_scale" and len(sources := _sources(name, given, place)) == 1:
        return read_age_table(sources[0], reading, True)
    return read_table(kind.holds, _sources(name, given, place), reading, first_day)
