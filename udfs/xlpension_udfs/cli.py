"""The command line. Each command imports what it needs, so that --help is quick."""

import codecs
import contextlib
import functools
import io
import itertools
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from xlpension._version import __version__
from xlpension_udfs.language.choice import reason_for, say

if TYPE_CHECKING:
    from xlpension_udfs.studies.steps import Finished

# A traceback with local variables could show member data.
_PLAIN: dict[str, Any] = {"no_args_is_help": True, "pretty_exceptions_enable": False}
app = typer.Typer(add_completion=False, **_PLAIN)
data = typer.Typer(help="Keep mortality tables, curves and other tables by name.", **_PLAIN)
app.add_typer(data, name="data")

Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write in.")]
AddinFolder = Annotated[
    Path | None, typer.Option("--dir", help="Another folder than Excel's start-up folder.")
]
ForCalc = Annotated[
    bool, typer.Option("--libreoffice", help="The extension for LibreOffice Calc, not for Excel.")
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"xlpension {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Pension calculations for Dutch funds, in Excel and from here.

    Where to start:

    \b
    xlpension demo      shows four calculations and an invented fund's plan
    xlpension install   adds the PENSION functions and the buttons to Excel
    xlpension new       writes a workbook to start from
    """


@contextlib.contextmanager
def _progress(first: str = "Starting") -> Iterator[Callable[[str], object]]:
    """Show progress, also that of large files. Without `first`, only once there is any."""
    from xlpension.files.progress import shown_by

    with contextlib.ExitStack() as stack:

        @functools.cache
        def status() -> Any:
            from rich.console import Console

            return stack.enter_context(Console(stderr=True).status(""))

        def show(text: str) -> None:
            from rich.text import Text

            status().update(Text(say(text)))  # a file's name is no markup

        if first:
            show(first)
        with shown_by(show):
            yield show


def _print_report(finished: "Finished") -> None:
    width = max((len(label) for label, _ in finished.headlines), default=0)
    for label, text in finished.headlines:
        print(f"{label:{width}}  {text:>16}")
    print("", *finished.notices, say(f"The report is {finished.report}"), sep="\n")


@app.command()
def demo(
    out: Folder = Path(),
    van_loo: Annotated[
        bool, typer.Option("--van-loo", help="Run the study of van Loo (2017) on a stylised fund.")
    ] = False,
) -> None:
    """Show the four headline calculations, and write the Wtp plan of an invented fund."""
    from xlpension_udfs.examples import invented_fund
    from xlpension_udfs.inputs.tables import pack
    from xlpension_udfs.installing.ahead import compiling_ahead
    from xlpension_udfs.reports.destination import insist_on, unused
    from xlpension_udfs.studies.demo import ANNUITY_KERNELS, PLAN_KERNELS, headlines, run_demo

    insist_on(unused(out / "demo report.xlsx"))
    with _progress("Calculating; the first run also compiles") as show:
        members = None
        if not van_loo:
            with compiling_ahead("demo", ANNUITY_KERNELS, PLAN_KERNELS):
                for formula, result in headlines():
                    print(f"{say(result)}\n  {formula}\n", flush=True)
            members = pack(invented_fund.as_rows(invented_fund.exports(2000)[0]))
        finished = run_demo(out, show, members)
    _print_report(finished)


@app.command()
def run(
    book: Annotated[Path, typer.Argument(help="A workbook with an input sheet. It is only read.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The report. Default: a new file beside the workbook."),
    ] = None,
    study: Annotated[
        str | None,
        typer.Option(
            help="Which button's study to run, or formulas for none. Default: its setting study."
        ),
    ] = None,
) -> None:
    """Run a study on a workbook's input sheet, as its button does, and its PENSION formulas."""
    from xlpension_udfs.reports.destination import insist_on, place_for
    from xlpension_udfs.studies.running import report_path
    from xlpension_udfs.studies.saved_book import run_saved
    from xlpension_udfs.studies.steps import Book

    if out:
        insist_on(out)
    wanted = out or report_path(Book(book.name, book.absolute().parent, ()), {}, None)
    path, moved = place_for(wanted)
    with _progress() as show:
        finished = run_saved(book, study, path, show)
    _print_report(finished)
    for notice in moved:
        print(say(notice), file=sys.stderr)
    if out and finished.report != out:  # a script must not take the old file for the new
        print(say(f"{out} is open in Excel or out of reach, and was not written."), file=sys.stderr)
        raise typer.Exit(1)


@app.command()
def new(
    book: Annotated[Path, typer.Argument(help="The workbook to make.")] = Path("xlpension.xlsx"),
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Another example to start from, such as self_test."),
    ] = None,
    settings: Annotated[
        bool,
        typer.Option(
            "--settings", help="Only a settings sheet. If BOOK exists, in a new file beside it."
        ),
    ] = False,
) -> None:
    """Write a workbook to start from: an input sheet and live formulas."""
    from xlpension.core.errors import InputError
    from xlpension_udfs.examples import settings_sheet, write_new, write_starter
    from xlpension_udfs.reports.destination import unused

    if not settings:
        print(say(f"Wrote {write_starter(book, example or 'first_example')}"))
        return
    if example:
        raise InputError("Give --example or --settings, not both.")
    # A model is never rewritten: only its own program keeps all that is in it.
    path = unused(book.with_name(f"{book.stem} settings.xlsx")) if book.is_file() else book
    print(say(f"Wrote {write_new(path, settings_sheet.pages)}"))
    print(
        say(f"Open it beside your model, right-click the tab {settings_sheet.SHEET}: Move or Copy.")
    )


@app.command()
def examples(out: Folder = Path()) -> None:
    """Write all example workbooks, without replacing any file."""
    from xlpension_udfs.examples import write_examples

    for path in write_examples(out):
        print(say(f"Wrote {path}"))


@app.command()
def scenarios(
    out: Annotated[Path, typer.Argument(help="The file to write: .csv or .xlsx.")],
    parameters: Annotated[
        str, typer.Option(metavar="FILE", help="DNB's workbook, or a file of its 47 parameters.")
    ],
    measure: Annotated[str, typer.Option(help="real_world or risk_neutral.")] = "real_world",
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="A setting, such as scenarios=2000, rate=curve.csv, shift=1% or seed=2.",
        ),
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace OUT if it exists.")] = False,
) -> None:
    """Generate a scenario set with DNB's model CP2022, and write it in DNB's layout."""
    from xlpension.core.errors import InputError
    from xlpension_udfs.inputs.cells import Place
    from xlpension_udfs.studies.scenario_sets import write_set

    pairs = [("market_parameters", parameters), ("measure", measure)]
    for text in settings or ():
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise InputError(f"--set takes a name and a value, as in scenarios=2000, not {text}.")
        pairs.append((name, value))
    with _progress():
        told = write_set(out, pairs, Place(Path.cwd()), replace)
    print(*told, sep="\n")


def _input_lines() -> Iterator[str]:
    """Notepad and PowerShell save UTF-8 or UTF-16, where Python expects Windows' code page."""
    stream = sys.stdin.buffer
    first = stream.readline()
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        yield from (first + stream.read()).decode("utf-16", "replace").splitlines()
        return
    for line in (one for piece in itertools.chain([first], stream) for one in piece.splitlines()):
        try:
            yield line.decode("utf-8-sig")
        except UnicodeDecodeError:
            yield line.decode(sys.stdin.encoding, "replace")


@app.command("eval")
def evaluate(
    formulas: Annotated[
        list[str] | None, typer.Argument(help="Default: one per line of standard input.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON each.")] = False,
) -> None:
    """Calculate formulas as a cell would, such as "PENSION_VALUE(45, 12000, 68, 2.5%)"."""
    from xlpension_udfs import functions  # noqa: F401
    from xlpension_udfs.calls import formula
    from xlpension_udfs.inputs.cells import Place, as_grid, errors_in

    failed = False
    for text in formulas or filter(str.strip, _input_lines()):
        with _progress(""):
            result = formula.evaluate(text.lstrip("\N{BYTE ORDER MARK}"), Place(Path.cwd()))
        errors = dict.fromkeys(errors_in(result).values())
        failed |= bool(errors)
        if as_json:
            print(json.dumps(result, default=lambda e: {"error": e.code, "message": reason_for(e)}))
        else:
            for row in as_grid(result):
                print(
                    *("" if cell is None else getattr(cell, "code", cell) for cell in row), sep="\t"
                )
            for error in errors:
                print(reason_for(error), file=sys.stderr)
        sys.stdout.flush()
    raise typer.Exit(failed)


@data.command("add")
def add_table(
    name: str,
    files: Annotated[list[str], typer.Argument(help="A file, or one for men and one for women.")],
    kind: Annotated[
        str | None,
        typer.Option(
            help="mortality, curve, population or age_table. Default: one of the first three."
        ),
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, if in doubt.")] = None,
    rate_unit: Annotated[str | None, typer.Option(help="fraction or percent, if in doubt.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a table of that name.")
    ] = False,
) -> None:
    """Keep a copy of a table, for any workbook to use by name."""
    from xlpension.files.reading import Reading
    from xlpension_udfs.inputs import named_tables

    print(
        named_tables.add(name, files, kind, Reading(decimal=decimal, rate_unit=rate_unit), replace)
    )


@data.command("list")
def list_tables() -> None:
    """Show the tables that are kept."""
    from xlpension_udfs.inputs import named_tables

    print(
        "\n".join(named_tables.listing())
        or say("No tables are kept. See xlpension data add --help.")
    )


@data.command("remove")
def remove_table(name: str) -> None:
    """Forget a table. The file that it came from stays."""
    from xlpension.files import stored

    stored.remove(name)
    print(say(f"Removed {name}."))


def _only_calc(folder: Path | None) -> None:
    from xlpension.core.errors import InputError

    if folder is not None:
        raise InputError("--dir is for Excel's add-in: LibreOffice keeps its extensions itself.")


@app.command()
def install(
    folder: AddinFolder = None,
    libreoffice: ForCalc = False,
    language: Annotated[
        str | None, typer.Option(help="english or dutch, for help and messages. It is kept.")
    ] = None,
) -> None:
    """Build the add-in for this Python, and have Excel load it. Needs no administrator."""
    from xlpension_udfs.installing import install as addin

    if language is not None:
        addin.choose_language(language)
    if libreoffice:
        from xlpension_udfs.calc import extension

        _only_calc(folder)
        addin.check_isolation()
        path, then = extension.install(), "Restart LibreOffice to load it."
    else:
        path = addin.install(folder)
        then = "Open it in Excel." if folder else "Restart Excel to load it."
        if not addin.registers():
            then = (
                "Its functions need Excel for Windows. Here, use xlpension run and xlpension eval, "
                "or xlpension install --libreoffice."
            )
    with _progress() as show:
        addin.compile_kernels(show)
    print(say(f"Built {path}\n{then}"))


@app.command()
def uninstall(folder: AddinFolder = None, libreoffice: ForCalc = False) -> None:
    """Remove the add-in. Workbooks and named tables stay."""
    from xlpension_udfs.installing import install as addin

    if libreoffice:
        from xlpension_udfs.calc import extension

        _only_calc(folder)
        path = extension.uninstall()
    else:
        path = addin.uninstall(folder)
    print(say(f"Removed {path}" if path else "The add-in is not installed."))


@app.command()
def doctor() -> None:
    """Check each link from Excel to the engine, and give the cure for any that fails."""
    from xlpension_udfs.installing.doctor import findings

    failed = False
    for one in findings():
        failed |= one.state == "FAIL"
        print(f"{one.state:4}  {one.link:7}  {one.text}", flush=True)
        if one.cure:
            print(f"{'':15}{one.cure}")
    raise typer.Exit(failed)


def main() -> None:
    from xlpension.core.errors import InputError

    # A Windows pipe may have a code page without € or a user's letters.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        # On Windows, "fonds [2025].xlsx" would be taken for a pattern and match "fonds 2.xlsx".
        app(prog_name="xlpension", windows_expand_args=False)
    except InputError as error:
        sys.exit(f"xlpension: {reason_for(error)}")
    except Exception as error:
        from xlpension_udfs.calls import fault_log

        fault_log.record(error)
        raise
