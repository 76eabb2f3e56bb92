"""From a workbook's input sheet to a report: the one path of the buttons and the command line."""

import contextlib
import itertools
from collections.abc import Generator, Mapping, Sequence
from pathlib import Path
from typing import Any

from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice
from xlpension.core.record import Record
from xlpension.core.words import listed, plain
from xlpension.files.sheets import is_blank
from xlpension.files.source import RangeSource
from xlpension.files.writing import replacing
from xlpension_udfs.inputs import handles, tables
from xlpension_udfs.inputs.block import is_header, is_setting, read_block
from xlpension_udfs.inputs.cells import CellError, Given, Grid, Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.language.choice import errors_in_language_of, language_named, users_language
from xlpension_udfs.reports.destination import documents, obstacle, place_for, unused
from xlpension_udfs.reports.parts import Page
from xlpension_udfs.reports.workbook import free_path, laid_out, save
from xlpension_udfs.studies import STUDIES
from xlpension_udfs.studies.audit import audit_page, summary_page
from xlpension_udfs.studies.findings import findings_of
from xlpension_udfs.studies.steps import Book, Finished, Progress, SheetWanted, Steps

INPUT_SHEETS = ("xlpension", "Input", "Invoer", "Inputs", "Settings", "Instellingen")


def named_input_sheet(book: Book) -> str | None:
    by_plain = {plain(name): name for name in book.sheet_names}
    return next((by_plain[plain(name)] for name in INPUT_SHEETS if plain(name) in by_plain), None)


def _input_sheet(book: Book) -> str:
    found = named_input_sheet(book)
    if found is None and len(book.sheet_names) != 1:
        raise InputError(
            f"{book.name} has no input sheet. Name it {listed(INPUT_SHEETS[:3])}, and give it two "
            "columns headed name and value. `xlpension new` writes one to start from."
        )
    return found or book.sheet_names[0]


def _block_in(rows: Grid) -> Grid:
    """Return the rows from the headers name and value; without those, the only two columns."""
    width = max(map(len, rows), default=0)
    full: list[list[Any]] = [[*row, *[None] * (width - len(row))] for row in rows]
    for line, column in itertools.product(range(len(full)), range(width - 1)):
        if is_header(full[line][column : column + 2]):
            # Titles stay as blanks, so that a message counts rows as the sheet does.
            titles = [
                row
                if any(map(is_setting, row[:-1])) and sum(not is_blank(one) for one in row) > 1
                else [None] * width
                for row in full[:line]
            ]
            return titles + full[line:]
    used = [column for column in range(width) if not all(is_blank(row[column]) for row in full)]
    if len(used) != 2:
        raise InputError("it needs two columns side by side, headed name and value.")
    return [[row[column] for column in used] for row in full]


def _read_inputs(book: Book) -> Generator[SheetWanted, Grid | None, Settings]:
    name = _input_sheet(book)
    rows = yield SheetWanted(name)
    try:
        block = _block_in(rows or ())
        given = read_block(block)
    except InputError as error:
        with errors_in_language_of(rows):
            raise InputError(f"Sheet {name}: {error}") from None

    by_lower = {one.lower(): one for one in book.sheet_names}
    for lost in handles.lost_among(given.values()):
        if own := by_lower.get(lost.sheet.lower()):
            handles.restore(lost, (yield SheetWanted(own)) or (), book.name, book.date1904)

    sheets = {}
    for wanted in sorted(set(filter(None, map(tables.sheet_named_by, given.values())))):
        if (own := by_lower.get(wanted.lower())) is None:
            raise InputError(f"{book.name} has no sheet {wanted}.")
        cells = (yield SheetWanted(own)) or ()
        # As text, an error is listed with its row and column if that column is read.
        plain_cells = [[c.code if isinstance(c, CellError) else c for c in row] for row in cells]
        sheets[wanted] = RangeSource(f"sheet {own}", plain_cells, book.date1904)
    return Settings(given, Place(book.folder, book.date1904, sheets))


def _input_files(book: Book, given: Mapping[str, Given]) -> list[Path]:
    """Every path that the settings' texts could mean."""
    texts = [book.name, *(cell for cell in given.values() if isinstance(cell, str))]
    parts = (
        part.strip().strip('"') for text in texts for part in text.replace("|", ";").split(";")
    )
    names = {name for part in parts for name in (part, part.partition("#")[0])} | {book.name}
    return [Path(book.folder or "", name) for name in names if name.lower().endswith(".xlsx")]


def report_path(book: Book, given: Mapping[str, Given], out: Path | None) -> Path:
    if out is None:
        folder = book.folder or documents()
        return free_path(folder, f"{Path(book.name).stem} report")
    if out.suffix.lower() != ".xlsx":
        raise InputError(f"The report is a workbook, so {out} must end in .xlsx.")
    inputs = filter(Path.is_file, _input_files(book, given))
    if out.exists() and any(map(out.samefile, inputs)):
        raise InputError(f"{out} is an input of this study. Give the report another name.")
    return out


def keep(report: bytes, wanted: Path) -> tuple[Path, list[str]]:
    """Where the report now is. If its place was lost during the study, a notice says so."""
    try:
        save(wanted, report)
    except InputError:
        problem = obstacle(wanted) or f"{wanted} cannot be written."
        for folder in (wanted.parent, documents()):
            with contextlib.suppress(InputError):
                save(path := unused(folder / wanted.name), report)
                return path, [f"{problem} The file is now {path}."]
        raise
    return wanted, []


def keep_all(
    report: bytes, wanted: Path, files: Mapping[str, bytes]
) -> tuple[Path, list[str], list[Path]]:
    """Write the report and the files beside it, all or none. No file replaces one that exists."""
    if not files:
        return *keep(report, wanted), []
    path, moved = place_for(wanted)
    beside = [unused(path.with_name(f"{path.stem} {name}")) for name in files]
    with contextlib.suppress(OSError):  # writing will say what is wrong
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        # Each takes its place once all are written, and the report does so last.
        with contextlib.ExitStack() as together:
            for target, content in zip([path, *beside], [report, *files.values()], strict=True):
                together.enter_context(replacing(target)).write_bytes(content)
    except BaseException:
        for one in beside:
            with contextlib.suppress(OSError):
                one.unlink()
        raise
    return path, moved, beside


def run_study(
    book: Book, study: str | None = None, out: Path | None = None, more: Sequence[Page] = ()
) -> Steps:
    """Without `out`, the report gets a new name beside the workbook. `more` pages go in it too."""
    yield Progress("Checking the inputs")
    settings = yield from _read_inputs(book)
    with errors_in_language_of(list(settings.given.items())):
        return (yield from report_on(settings, book, study, out, more))


def report_on(
    settings: Settings, book: Book, study: str | None, out: Path | None, more: Sequence[Page] = ()
) -> Steps:
    if not settings.holds("language") and users_language() != "english":
        settings = settings.changed(language=users_language())
    record = Record()
    with record.kept():
        settings = Settings(settings.given, settings.place)
        chosen = STUDIES[Choice(*STUDIES).check("study", study or settings.value("study"))]
        in_force, say = settings.in_force(), language_named(settings.value("language"))
    path = report_path(book, settings.given, out)
    found = yield from findings_of(chosen, settings, record)
    pages, files = list(found.pages), dict(found.files)

    yield Progress("Writing the report")
    apart = []
    # The user's own formulas may show members' figures.
    if more and (files or settings.holds("members")):
        files["formulas.xlsx"] = laid_out(more, say)
        apart = [say(notice) for page in more for notice in page.notices]
    else:
        pages += more
    summary = summary_page(chosen, pages, found.rests_on, found.left_out)
    audit = audit_page(book, pages, in_force, found.rests_on)
    named = {say(Path(name).stem) + Path(name).suffix: one for name, one in files.items()}
    path, moved, beside = keep_all(laid_out([summary, *pages, audit], say), path, named)
    moved = [*map(say, moved), *(say(f"Beside the report: {one.name}") for one in beside)]
    headlines = [(say(one.label), say(one.text)) for page in pages for one in page.headlines]
    return Finished(path, headlines, [*say(summary.text).split("\n")[1:], *apart, *moved], beside)
