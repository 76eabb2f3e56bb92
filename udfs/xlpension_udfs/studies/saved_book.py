"""Driving a study without Excel, from a workbook on disk."""

from collections.abc import Callable
from pathlib import Path

from xlpension.core.errors import InputError
from xlpension.files.source import FileSource
from xlpension.files.workbook_file import Workbook, is_workbook
from xlpension_udfs.inputs.cells import ERROR_NUMBERS, CellError, Grid, Place
from xlpension_udfs.language.choice import language_named
from xlpension_udfs.reports.workbook import laid_out
from xlpension_udfs.studies.running import keep, named_input_sheet, report_path, run_study
from xlpension_udfs.studies.saved_formulas import SavedFormulas, has_formulas
from xlpension_udfs.studies.steps import Book, Finished, Progress, Steps

ONLY_FORMULAS = "formulas"


def finish(
    steps: Steps, show: Callable[[str], object], sheet: Callable[[str], Grid] = lambda _: ()
) -> Finished:
    answer = None
    try:
        while True:
            step, answer = steps.send(answer), None
            if isinstance(step, Progress):
                show(step.text)
            else:
                answer = sheet(step.name)
    except StopIteration as end:
        return end.value


def run_saved(
    path: Path, study: str | None, out: Path | None, show: Callable[[str], object]
) -> Finished:
    """For the study, a formula on the input sheet counts with the value saved with it."""
    source = FileSource(path.absolute())
    with source.named_in_errors():
        try:
            data = path.read_bytes()
        except OSError as error:
            raise InputError(f"it cannot be read ({error.strerror}).") from None
        if not is_workbook(data):
            raise InputError("it is not an Excel workbook.")
        saved = Workbook(data)

    def cells(name: str) -> Grid:
        with source.named_in_errors():
            sheet = saved.sheet(name)
        rows = {line: sheet.row(index) for index, line in enumerate(sheet.lines.tolist())}
        return [
            [CellError(str(one)) if one in ERROR_NUMBERS else one for one in rows.get(line, ())]
            for line in range(1, max(rows, default=0) + 1)
        ]

    book = Book(path.name, source.path.parent, tuple(saved.names), saved.date1904)
    formulas = []
    if has_formulas(data):
        show("Calculating the workbook's formulas")
        formulas = [SavedFormulas(data, Place(book.folder, book.date1904)).page()]
    if study == ONLY_FORMULAS or (formulas and not study and not named_input_sheet(book)):
        if not formulas:
            raise InputError(f"{book.name} has no PENSION formulas.")
        say = language_named()
        report, moved = keep(laid_out(formulas, say), report_path(book, {}, out))
        count = len(formulas[0].parts[0].rows) - 1
        notices = list(map(say, [*formulas[0].notices, *moved]))
        return Finished(report, [(say("PENSION formulas"), say(f"{count:,}"))], notices)
    return finish(run_study(book, study, out, formulas), show, cells)
