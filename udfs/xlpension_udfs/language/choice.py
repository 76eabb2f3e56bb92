"""Which language applies: that of a formula's or a sheet's settings, or else the user's own."""

import contextlib
import functools
import itertools
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from xlpension.core.errors import InputError
from xlpension.core.folders import data_folder
from xlpension.core.kinds import Choice
from xlpension.core.words import plain
from xlpension.files.writing import replacing
from xlpension_udfs.language.english import ENGLISH, Language

if TYPE_CHECKING:  # it loads Numba, for which the command line's --help should not wait
    from xlpension_udfs.inputs.cells import CellError

LANGUAGES = Choice("english|en|engels", "dutch|nl|nederlands")
VARIABLE = "XLPENSION_LANGUAGE"
_FILE, _VERSION = "language.json", 1


@functools.cache
def _stored(folder: Path) -> str | None:
    """A damaged file counts as none."""
    try:
        stored = json.loads((folder / _FILE).read_text("utf-8"))
        return LANGUAGES.find(stored["language"]) if stored["version"] == _VERSION else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def users_language() -> str:
    return LANGUAGES.find(os.environ.get(VARIABLE, "")) or _stored(data_folder()) or "english"


def keep_language(name: str) -> None:
    """Make this the user's own language."""
    stored = {"version": _VERSION, "language": LANGUAGES.check("language", name)}
    with contextlib.suppress(OSError):  # writing will say what is wrong
        data_folder().mkdir(parents=True, exist_ok=True)
    with replacing(data_folder() / _FILE) as scratch:
        scratch.write_text(json.dumps(stored), "utf-8")
    _stored.cache_clear()


def language_named(name: str = "") -> Language:
    """Without a name, the user's own. The catalogue is only read once Dutch is asked for."""
    if (name or users_language()) == "english":
        return ENGLISH
    from xlpension_udfs.language.catalogue import dutch

    return dutch()


def language_in(block: object) -> str:
    """Return the language that a settings block names, even if the rest cannot be read; or ''."""
    for row in block if isinstance(block, list | tuple) else ():
        for label, value in itertools.pairwise(row):
            is_named = isinstance(label, str) and plain(label) in ("language", "taal")
            if is_named and "#" not in str(label) and (name := LANGUAGES.find(value)):
                return name
    return ""


def say(text: str) -> str:
    """Return a text in the user's own language."""
    return language_named()(text)


def reason_for(error: "CellError | InputError") -> str:
    """Return an error's message as its reader gets it."""
    message = str(error) if isinstance(error, InputError) else error.message
    return language_named(getattr(error, "language", ""))(message)


@contextlib.contextmanager
def errors_in_language_of(block: object) -> Iterator[None]:
    """Mark an error that is raised meanwhile, so that `reason_for` words it as this block asks."""
    try:
        yield
    except InputError as error:
        vars(error)["language"] = language_in(block)
        raise
