"""Tables that the user keeps by name: one JSON file each, holding the figures as they were read."""

import dataclasses
import functools
import json
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from xlpension.basis.ag_model import AgTrend
from xlpension.basis.age_table import AgeTable
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import Mortality
from xlpension.core.errors import InputError
from xlpension.core.folders import data_folder
from xlpension.core.memo import memoised
from xlpension.core.words import plain
from xlpension.files.source import FileSource
from xlpension.files.writing import replacing
from xlpension.people.members import Population

FORMAT_VERSION = 2
"""Version 2 is version 1 with `only_sex`, and is written only for a table that has one."""
_TREND_VERSION = 1
"""Of AG's loadings. They stand beside the figures, where an earlier release does not look."""
_TREND_FIELDS = ("loadings", "a", "own_covariance", "source")
Stored = Mortality | Curve | Population | AgeTable
# What format 1 holds of each kind. It is spelt out so that a new field cannot change the format.
_FIELDS: dict[str, tuple[type[Stored], tuple[str, ...]]] = {
    "mortality": (Mortality, ("male", "female", "first_age", "first_year")),
    "curve": (Curve, ("maturities", "rates", "headed_as_swaps")),
    "population": (Population, ("ages", "counts", "years")),
    "age_table": (AgeTable, ("ages", "male", "female")),
}
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,49}")
_RESERVED = ("default", "none")


def is_built_in(name: str) -> bool:
    return plain(name) in ("builtin", "builtinapproximation", "builtinapproximationofag2024")


def kind_of(table: Stored) -> str:
    return next(kind for kind, (holds, _) in _FIELDS.items() if isinstance(table, holds))


def _folder() -> Path:
    return data_folder() / "tables"


def _path(name: str) -> Path:
    return _path_in(data_folder(), name)


@functools.lru_cache(maxsize=64)
def _path_in(home: Path, name: str) -> Path:
    # The prefix keeps names such as CON and AUX from meaning a device on Windows.
    return home / "tables" / f"table-{name.lower()}.json"


def exists(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and _path(name).is_file()


def names() -> list[str]:
    return sorted(path.stem.removeprefix("table-") for path in _folder().glob("table-*.json"))


def add(name: str, table: Stored) -> None:
    if not _NAME.fullmatch(name) or name.lower() in _RESERVED or is_built_in(name):
        raise InputError(
            f"'{name}' cannot name a table. Start with a letter; use up to 50 letters, digits, "
            "- and _; and avoid builtin, default and none."
        )
    kind = kind_of(table)
    figures = {field: np.asarray(getattr(table, field)).tolist() for field in _FIELDS[kind][1]}
    if only_sex := getattr(table, "only_sex", None):
        figures["only_sex"] = only_sex
    record: dict[str, object] = {
        "version": FORMAT_VERSION if only_sex else 1,
        "name": name,
        "kind": kind,
        "source": table.source,
    }
    if (trend := getattr(table, "trend", None)) is not None:
        own = {field: np.asarray(getattr(trend, field)).tolist() for field in _TREND_FIELDS}
        record["trend"] = {"version": _TREND_VERSION} | own
    with suppress(OSError):  # the writing then fails, and says why
        _folder().mkdir(parents=True, exist_ok=True)
    with replacing(_path(name)) as scratch:
        scratch.write_text(json.dumps(record | {"figures": figures}), "utf-8")


def _check_stored(name: str) -> None:
    if not exists(name):
        raise InputError(f"No table is stored as '{name}'.")


def remove(name: str) -> None:
    _check_stored(name)
    _path(name).unlink()


def find(name: str) -> Stored | None:
    try:
        file = FileSource(_path(name)) if _NAME.fullmatch(name) else None
    except InputError:
        return None
    return _load(file) if file else None


def load(name: str) -> Stored:
    _check_stored(name)
    return _load(FileSource(_path(name)))


@memoised(megabytes=64)
def _load(file: FileSource) -> Stored:
    again = "Remove it and add it again."
    try:
        record = json.loads(file.path.read_text("utf-8"))
        if record["version"] in (1, FORMAT_VERSION):
            figures = record["figures"]
            if "years" in figures:
                figures["years"] = tuple(figures["years"])
            if "trend" in record and record["trend"]["version"] == _TREND_VERSION:
                figures["trend"] = AgTrend(*(record["trend"][field] for field in _TREND_FIELDS))
            table = _FIELDS[record["kind"]][0](**figures)
            return dataclasses.replace(table, source=f"{record['name']}, from {record['source']}")
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"The stored table {file.path} is damaged. {again}") from None
    raise InputError(
        f"The stored table {file.path} has format version {record['version']}, which this "
        "xlpension does not know. Upgrade xlpension."
    )
