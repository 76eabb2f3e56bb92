"""What the ribbon's buttons do, each as steps for the add-in's VBA to take."""

import contextlib
import functools
import os
import tempfile
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path

from xlpension.core.errors import InputError
from xlpension.files.writing import replacing
from xlpension_udfs.inputs.cells import Grid
from xlpension_udfs.language.choice import say
from xlpension_udfs.reports.destination import documents, place_for, unused
from xlpension_udfs.studies.steps import Book, Progress, SheetWanted


@dataclass(frozen=True)
class Order:
    """`save` a copy of the workbook as this file, or `insert` this file's sheet in it."""

    verb: str
    path: Path


@dataclass(frozen=True)
class Outcome:
    to_open: Path | None
    messages: list[str]


Work = Generator[Progress | SheetWanted | Order, Grid | None, Outcome]


@dataclass(frozen=True)
class Tool:
    title: str
    summary: str
    image: str
    work: Callable[[Book], Work]


def _need(book: Book, which: str) -> None:
    if not book.name:
        raise InputError(f"Open the workbook {which} first.")


def study(name: str, book: Book) -> Work:
    from xlpension_udfs.studies import running

    _need(book, "with the input sheet")
    path, moved = place_for(running.report_path(book, {}, None))
    finished = yield from running.run_study(book, name, path)
    return Outcome(finished.report, [*finished.notices, *map(say, moved)])


def _example(name: str, _: Book) -> Work:
    from xlpension_udfs.examples import write_starter

    path, moved = place_for(unused(documents() / f"xlpension {name.replace('_', ' ')}.xlsx"))
    yield Progress("Writing the workbook")
    return Outcome(write_starter(path, name), list(map(say, moved)))


def _settings_sheet(book: Book) -> Work:
    from xlpension_udfs.examples import settings_sheet
    from xlpension_udfs.reports.workbook import write_workbook
    from xlpension_udfs.studies.running import named_input_sheet

    _need(book, "to add the settings to")
    if settings_sheet.SHEET in map(str.lower, book.sheet_names):
        raise InputError(f"{book.name} has a sheet {settings_sheet.SHEET} already.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_workbook(path := Path(folder, "xlpension new sheet.xlsx"), settings_sheet.pages())
        yield Order("insert", path)
    earlier = named_input_sheet(book)
    remarks = [say(f"Studies now read the new sheet, not {earlier}.")] if earlier else []
    return Outcome(None, remarks)


def _values_copy(book: Book) -> Work:
    from xlpension_udfs.addin.values_copy import with_values

    _need(book, "to copy")
    own = Path(book.name)
    suffix = own.suffix if own.suffix.lower().startswith(".xl") else ".xlsx"  # none until saved
    name = f"{book.name.removesuffix(suffix)} values{suffix}"
    path, moved = place_for(unused((book.folder or documents()) / name))
    # Beside the result, so that no member's figures pass through a temporary folder.
    saved = path.with_name(f"~{os.urandom(4).hex()}{suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield Order("save", saved)
        copy = with_values(saved.read_bytes())
    finally:
        with contextlib.suppress(OSError):
            saved.unlink()
    with replacing(path) as scratch:
        scratch.write_bytes(copy.content)
    done = (
        f"The copy is {path}. PENSION formulas replaced by their values: {copy.formulas:,}. "
        "These, and any what-if data tables, no longer follow the inputs."
    )
    return Outcome(None, list(map(say, [done, *copy.notices, *moved])))


TOOLS = {
    "new": Tool(
        "New workbook",
        "Open a workbook to start from, with an input sheet and live formulas.",
        "FileNew",
        functools.partial(_example, "first_example"),
    ),
    "settings": Tool(
        "Add settings",
        "Add a sheet named xlpension, with a block of settings, to this workbook.",
        "SheetInsert",
        _settings_sheet,
    ),
    "values": Tool(
        "Copy with values",
        "Save a copy with the PENSION formulas as values, for someone without the add-in.",
        "PasteValues",
        _values_copy,
    ),
    "self_test": Tool(
        "Self-test",
        "Open a workbook that checks every PENSION function in this Excel.",
        "AcceptInvitation",
        functools.partial(_example, "self_test"),
    ),
}
