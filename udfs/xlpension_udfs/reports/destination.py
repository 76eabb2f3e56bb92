"""Where a new workbook can go. It is found out before the work that makes it."""

import itertools
import os
from pathlib import Path

import platformdirs

from xlpension.core.errors import InputError
from xlpension.core.folders import try_writing


def documents() -> Path:
    return platformdirs.user_documents_path()


def unused(path: Path) -> Path:
    """`path`, numbered if a file has that name. It keeps its extension, which may be .xlsm."""
    numbered = (path.with_stem(f"{path.stem} ({number})") for number in itertools.count(2))
    return next(itertools.filterfalse(os.path.exists, itertools.chain([path], numbered)))


def obstacle(path: Path) -> str | None:
    """Why `path` cannot be written, if it cannot. Nothing is changed or left behind."""
    try:
        if os.path.exists(path):
            path.open("r+b").close()
    except OSError as error:
        return f"{path} is open in Excel, or cannot be replaced ({error.strerror})."
    try:
        try_writing(next(filter(os.path.exists, path.absolute().parents), path.parent))
    except OSError as error:
        return f"The folder {path.absolute().parent} cannot be written ({error.strerror})."
    return None


def insist_on(path: Path) -> None:
    if problem := obstacle(path):
        raise InputError(f"{problem} Close the file if it is open, or choose another place.")


def place_for(wanted: Path) -> tuple[Path, list[str]]:
    """`wanted`; else a new name beside it or in Documents, with a notice that says so."""
    if (problem := obstacle(wanted)) is None:
        return wanted, []
    for folder in filter(os.path.isdir, (wanted.parent, documents())):
        if obstacle(path := unused(folder / wanted.name)) is None:
            return path, [f"{problem} The file is now {path}."]
    raise InputError(f"{problem} Save the workbook in a folder of your own, and try again.")
