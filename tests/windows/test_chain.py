"""From the installer to a cell: the installed add-in's VBA, xlwings' DLL, COM and its own Python.

Every figure must equal that of the Python that runs these tests.
"""

import datetime as dt
from pathlib import Path

import pytest
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import MISSING, VBAInt
from pytest import approx
from python_calamine import CalamineWorkbook

from addin.stand_in import without_reasons
from sample_files import workbook
from support import published, refusal, value
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.calls.marshalling import for_com
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import ERROR_NUMBERS, CellError, Place, as_grid, errors_in, flat
from xlpension_udfs.studies.saved_book import run_saved

VALUE, NUM, NA = map(CellError, ("#VALUE!", "#NUM!", "#N/A"))


def alike(expected):
    """Within 1e-9. A difference of two amounts keeps their rounding, so near zero they set it."""
    cells = flat(without_reasons(for_com(expected, False)))
    scale = max([1.0, *(abs(one) for one in cells if type(one) is float)])
    return [approx(c, rel=1e-9, abs=1e-12 * scale) if type(c) is float else c for c in cells]


def annuity(age):
    return approx(value("ANNUITY", age, 0.02), rel=1e-9)


@pytest.fixture(scope="module")
def fund(laptop):
    """Settings with the publishers' own files, which lie beside the workbook."""
    files = {
        "rate": "curves/DNB_RTS_2026-10-31.csv",
        "members": "members/deelnemers_synthetic.csv",
        "mortality": "mortality/AG2022_as_published.xlsx",
    }
    names = {setting: laptop.fetch(published(file)) for setting, file in files.items()}
    names["mortality"] += "#2022"
    more = {"valuation_date": "2026-12-31", "funding_ratio": 1.1, "scenarios": 500.0}
    return [["name", "value"], *map(list, (names | more).items())]


@pytest.mark.parametrize(
    "formula",
    [
        "=PENSION_VALUE(45, 12000, 68, , , A1:B7)",
        "=PENSION_LIABILITIES(, , , A1:B7)",
        "=PENSION_FUNDING_PATHS(, 15, A1:B7)",
        '=PENSION_TRANSITION({25;45;65;85}, "4a", "economic", , , A1:B7)',
        "=PENSION_DOORSNEE({30;45;60}, , , A1:B7)",
        "=PENSION_DOORSNEE_COST(, , A1:B7)",
    ],
)
def test_the_main_job_on_the_publishers_files(laptop, excel, fund, formula):
    expected = evaluate(formula, Place(laptop.work), lambda _: fund)
    assert not errors_in(expected)
    excel.put("A1", fund)
    assert flat(excel.enter("D1", formula)) == alike(expected)


def figures(path):
    book = CalamineWorkbook.from_path(path)
    rows = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: [one for one in flat(own) if type(one) is float] for name, own in rows.items()}


def press(excel, fund):
    """What the status bar showed."""
    excel.add_sheet("Input")
    excel.put("Input!A1", fund)
    shown = []
    excel.server.after = lambda: shown.append(excel.application.status_bar)
    excel.press("transition")
    assert excel.application.status_bar is False
    return shown


def test_a_button_shows_its_progress_and_opens_its_report(laptop, excel, fund):
    shown = press(excel, fund)
    assert len(set(shown)) > 5
    assert "xlpension: Writing the report (Esc stops)" in shown
    assert excel.application.active_book.name == "model report.xlsx"
    saved = Path(workbook(laptop.work / "saved.xlsx", {"Input": fund}))
    expected = figures(run_saved(saved, "transition", None, print).report)
    found = figures(laptop.work / "model report.xlsx")
    assert sum(map(len, expected.values())) > 1000
    assert found == {name: alike([one]) if one else [] for name, one in expected.items()}


def test_escape_stops_a_button_and_the_server_goes_on(laptop, excel, fund):
    def escape():
        if "(2 of" in excel.application.status_bar:
            raise VBARuntimeError(18, "User interrupt occurred")

    excel.book.name, excel.server.idle = "stopped.xlsx", escape
    press(excel, fund)
    assert excel.server.requests[-1][1] == "stop"
    assert excel.vba.dialogs == []
    assert excel.enter("A1", "=PENSION_ANNUITY(65, 2%)") == annuity(65)
    assert not list(laptop.work.glob("stopped*"))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_example(excel, name):
    example = FUNCTIONS[name].example
    assert flat(excel.enter("A1", f"={example}")) == alike(evaluate(example, Place()))


def test_each_shape_of_argument(excel):
    excel.put("A1", [[40, 50], [60, 70]])
    a40, a50, a60, a70 = map(annuity, (40, 50, 60, 70))
    for ages, expected in {
        "A1": a40,
        "A1:A2": [[a40], [a60]],
        "A1:B1": [[a40, a50]],
        "A1:B2": [[a40, a50], [a60, a70]],
        "A:A": [[a40], [a60]],
        "{40,50}": [[a40, a50]],
        "{40;60}": [[a40], [a60]],
        '"40"': a40,
        "Z9": "",
    }.items():
        assert excel.enter("D5", f"=PENSION_ANNUITY({ages}, 2%)") == expected, ages
    assert excel.run("PENSION_ANNUITY", VBAInt(40, "Integer"), 0.02, MISSING) == a40


@pytest.mark.parametrize("given", [True, 0.1 + 0.2, "007", "Zoë € 😀", "=1+1", "x" * 255])
def test_a_value_comes_back_as_it_went(excel, given):
    excel.put("A1", given)
    [[_, found]] = excel.enter("C1", '=PENSION_WITH(, "mortality", A1)')
    assert (found, type(found)) == (given, type(given))


def test_more_rows_than_65536_cross_both_ways(excel):
    excel.put("A1", [[40 + row % 2 * 20] for row in range(66_000)])
    found = as_grid(excel.enter("C1", "=PENSION_ANNUITY(A1:A66000, 2%)"))
    assert (len(found), found[0], found[-1]) == (66_000, [annuity(40)], [annuity(60)])


def test_a_date_from_a_workbook_with_another_date_system(excel):
    own, excel.book = excel.book, excel.vba.add_workbook()
    own.Date1904 = True
    excel.put("A1", (dt.date(1980, 7, 1) - dt.date(1899, 12, 30)).days)
    (born := excel.range("A1")).vba_set("NumberFormat", "yyyy-mm-dd")
    excel.book = own
    excel.application.Caller = excel.range("A1")
    assert excel.run("PENSION_TABLE", born) == 'table1:[["1980-07-01"]]'


def test_errors_go_both_ways_and_why_explains_them(excel):
    excel.put("A1", [[CellError(code)] for code in ERROR_NUMBERS])
    found = excel.enter("C1", f"=PENSION_ANNUITY(A1:A{len(ERROR_NUMBERS)}, 2%)")
    assert found == [[CellError(code)] for code in ERROR_NUMBERS]
    excel.put("E1", [[65], [-1], ["old"]])
    assert excel.enter("F1", "=PENSION_ANNUITY(E1:E3, 2%)") == [[annuity(65)], [NUM], [VALUE]]
    assert excel.why("F2").startswith("Row 2: age is -1")
    assert excel.enter("G1", "=PENSION_ANNUITY(65, 2.5)") == NUM
    assert f"#NUM!: {excel.why('G1')}" == refusal("ANNUITY", 65, 2.5)


def test_a_block_that_is_too_small(excel):
    assert excel.enter("A1:A2", "=PENSION_ANNUITY({40;50;60}, 2%)") == VALUE
    assert "needs 3 by 1" in excel.why("A1")


def test_a_handle_outlives_the_end_of_python(laptop, excel):
    members = [["age", "pension"], *([20 + row % 70, row] for row in range(5000))]
    excel.put("C1", members)
    assert len(excel.enter("A1", "=PENSION_TABLE(C1:D5001)")) < 50
    expected = approx(value("LIABILITIES", members, 0.02), rel=1e-9)
    assert excel.enter("A2", "=PENSION_LIABILITIES(A1, 2%)") == expected
    before = excel.server.inside("__import__('os').getpid()")
    assert laptop.run("taskkill", "/f", "/pid", str(before))[0] == 0
    assert excel.enter("A2", "=PENSION_LIABILITIES(A1, 2%)") == expected
    assert excel.server.inside("__import__('os').getpid()") != before
