"""A study runs in steps, so that a button and the command line can drive the same one."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from pathlib import Path

from xlpension_udfs.inputs.cells import Grid


@dataclass(frozen=True)
class Book:
    """The user's workbook, as far as a study may know it."""

    name: str
    folder: Path | None
    """None if it is not saved on a disk."""
    sheet_names: tuple[str, ...]
    date1904: bool = False


@dataclass(frozen=True)
class Progress:
    text: str


@dataclass(frozen=True)
class SheetWanted:
    """The driver sends back this sheet's cells, from A1."""

    name: str


@dataclass(frozen=True)
class Finished:
    report: Path
    headlines: list[tuple[str, str]]
    """The summary's figures: a label and its value as text."""
    notices: Sequence[str] = ()
    """What a reader must know: a failed check, a page left out, an approximate table, or that
    the report could not go where it was meant to."""
    files: Sequence[Path] = ()
    """What was written beside the report."""


Steps = Generator[Progress | SheetWanted, Grid | None, Finished]
"""Raises InputError with words for the user. Closing it early leaves no report."""
