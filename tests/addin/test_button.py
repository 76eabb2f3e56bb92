"""The ribbon's callback, run to its end against the real studies."""

import threading

import pytest
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import VBAInt
from python_calamine import CalamineWorkbook

from support import value
from xlpension_udfs.inputs.cells import CellError
from xlpension_udfs.language.english import ENGLISH
from xlpension_udfs.reports.parts import Page
from xlpension_udfs.reports.workbook import laid_out
from xlpension_udfs.studies import STUDIES, running
from xlpension_udfs.studies.steps import Finished, Progress, SheetWanted

YES = VBAInt(6, "Long")
INPUT = [["name", "value"], ["funding_ratio", 1.05], ["rate", 0.025], ["scenarios", 200]]


@pytest.fixture
def statuses(excel, tmp_path):
    """What the status bar shows while the server works. The workbook has an input sheet."""
    excel.book.name, excel.book.path = "fund.xlsx", str(tmp_path)
    excel.add_sheet("Input")
    excel.put("Input!B3", INPUT)
    seen = []
    excel.server.after = lambda: seen.append(excel.application.status_bar)
    return seen


def press(excel, study="transition"):
    """The message boxes. However it ends, Excel and the workbook are left as they were."""

    def contents():
        return [{at: one.value for at, one in s.cells_.items()} for s in excel.book.sheets_]

    before, excel.book.saved = contents(), True
    excel.press(study)
    assert excel.application.status_bar is False
    assert excel.application.vba_get("EnableCancelKey") == 1
    assert excel.book.saved
    assert contents() == before
    return [prompt for _, prompt, *_ in excel.vba.dialogs]


def test_the_button_opens_a_report_on_the_input_sheet(excel, statuses, tmp_path):
    [message] = press(excel)
    assert message.startswith("Mortality is the built-in approximation")
    [report] = tmp_path.iterdir()
    assert excel.application.active_book.name == report.name == "fund report.xlsx"
    assert any("Writing the report" in str(text) for text in statuses)
    book = CalamineWorkbook.from_path(report)
    rows = [row for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python()]
    assert ["scenarios", 200] in [row[:2] for row in rows]


@pytest.fixture
def small_study(monkeypatch):
    """What the study was given, and whether it was closed."""
    seen = {}

    def run_study(book, study, out):
        seen["book"], seen["study"] = book, study
        try:
            yield Progress("Reading")
            for name in book.sheet_names:
                seen[name] = [list(row) for row in (yield SheetWanted(name))]
            yield Progress("Writing")
            seen.pop("meanwhile", tuple)()
            out, moved = running.keep(laid_out([Page("Summary", "")], ENGLISH), out)
            return Finished(out, [], [*seen.get("notices", []), *moved])
        finally:
            seen["closed"] = True

    monkeypatch.setattr(running, "run_study", run_study)
    return seen


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_gets_each_sheet_from_a1(excel, statuses, small_study, tmp_path, study):
    excel.add_sheet("2026")
    excel.put("2026!B2", CellError("#N/A"))
    excel.book.Date1904 = True
    assert press(excel, study) == []
    book = small_study["book"]
    assert (book.name, book.folder, book.date1904) == ("fund.xlsx", tmp_path, True)
    assert small_study["study"] == study
    assert small_study["Sheet1"] == [[None]]
    assert small_study["Input"] == [[None] * 3] * 2 + [[None, *row] for row in INPUT]
    assert small_study["2026"] == [[None, None], [None, CellError("#N/A")]]


def test_bad_input_is_a_message_and_no_report(excel, statuses, tmp_path):
    excel.put("Input!C4", 105)
    [message] = press(excel)
    assert "funding_ratio" in message
    assert "105%" in message
    assert list(tmp_path.iterdir()) == []


def test_escape_stops_the_study_without_a_word(excel, statuses, small_study, tmp_path):
    def escape():
        if len(excel.server.requests) == 3:
            assert excel.application.vba_get("EnableCancelKey") == 2  # xlErrorHandler
            raise VBARuntimeError(18, "User interrupt occurred")

    excel.server.after = escape
    assert press(excel) == []
    assert small_study["closed"]
    assert list(tmp_path.iterdir()) == []
    assert press(excel) == []
    assert (tmp_path / "fund report.xlsx").exists()


def test_a_report_that_does_not_open_is_named(excel, statuses, small_study, tmp_path, monkeypatch):
    def refuse(*_):
        raise VBARuntimeError(1004, "A workbook of that name is already open.")

    monkeypatch.setattr("pyopenvba.apps.excel._io.load_workbook", refuse)
    [message] = press(excel)
    assert str(tmp_path / "fund report.xlsx") in message
    assert message.endswith("already open.")


def test_a_sheet_with_a_stray_cell_far_away_is_refused(excel, statuses):
    excel.put("Input!XFD1000000", "x")
    [message] = press(excel)
    assert message.startswith("Sheet Input has more than")


def test_without_a_workbook_the_button_asks_for_one(excel):
    excel.application.active_book = None
    assert press(excel) == ["Open the workbook with the input sheet first."]


def test_without_python_the_button_says_what_is_missing(excel, statuses):
    excel.server.loadable = "nowhere"
    [message] = press(excel)
    assert "Could not load xlwings" in message


def test_a_failed_check_is_shown_with_the_report(excel, statuses, small_study):
    small_study["notices"] = ["A CHECK FAILS: assets.", *["Another notice."] * 200]
    [message] = press(excel)
    assert message.startswith("A CHECK FAILS: assets.\n\nAnother")
    assert len(message) < 1024
    assert excel.application.active_book.name == "fund report.xlsx"


@pytest.mark.parametrize("when", ["before", "meanwhile"])
def test_a_folder_that_cannot_be_written_sends_the_report_to_documents(
    excel, statuses, small_study, tmp_path, documents, when
):
    folder = tmp_path / "share"
    excel.book.path = str(folder)
    small_study["meanwhile"] = folder.touch  # a file in a folder's place stops root too
    if when == "before":
        folder.touch()
    [message] = press(excel)
    assert f"{folder} cannot be written" in message
    assert [one.name for one in documents.iterdir()] == ["fund report.xlsx"]
    assert str(documents / "fund report.xlsx") in message
    assert sum("Writing" in str(one) for one in statuses) == 1


def test_with_nowhere_to_write_the_study_does_not_start(
    excel, statuses, small_study, tmp_path, documents
):
    documents.rmdir()
    (tmp_path / "share").touch()
    excel.book.path = str(tmp_path / "share")
    [message] = press(excel)
    assert message.endswith("Save the workbook in a folder of your own, and try again.")
    assert small_study == {}


@pytest.fixture
def slow_step(small_study):
    """The study's last step lasts until `release` is set. `threads` gets its thread."""
    release, threads = threading.Event(), []

    def wait():
        threads.append(threading.current_thread())
        assert release.wait(60)

    small_study["meanwhile"] = wait
    yield release, threads
    release.set()


def test_during_a_long_step_excel_gets_its_turn_and_formulas_an_answer(
    excel, statuses, slow_step, tmp_path
):
    release, threads = slow_step
    answers = []

    def idle():
        if threads and not release.is_set():
            assert excel.application.status_bar == "xlpension: Writing (Esc stops)"
            answers.append(excel.run("PENSION_ANNUITY", 65.0, 0.02))
            if len(answers) == 3:
                release.set()

    excel.server.idle = idle
    assert press(excel) == []
    assert answers == [value("ANNUITY", 65, 0.02)] * 3
    assert (tmp_path / "fund report.xlsx").exists()


@pytest.mark.parametrize("how", ["escape", "second press"])
def test_stopping_in_the_last_step_returns_at_once_and_leaves_no_report(
    excel, statuses, small_study, slow_step, tmp_path, monkeypatch, how
):
    release, threads = slow_step
    asked = []
    monkeypatch.setattr(
        excel.vba.interpreter, "show_message", lambda text, *_: asked.append(text) or YES
    )

    def idle():
        if threads and how == "escape":
            raise VBARuntimeError(18, "User interrupt occurred")
        if threads:
            excel.press("self_test")

    excel.server.idle = idle
    press(excel)
    assert asked == ["xlpension is still working. Stop it?"] * (how != "escape")
    assert [request for _, request, _ in excel.server.requests].count("start") == 1
    assert "closed" not in small_study
    release.set()
    threads[0].join()
    assert small_study["closed"]
    assert list(tmp_path.iterdir()) == []
