"""A range that crosses to Python once, as a handle."""

import datetime as dt
from pathlib import Path

import pytest

from sample_files import workbook
from support import cell, refusal, value
from xlpension_udfs.inputs import handles
from xlpension_udfs.inputs.cells import CellError, serial_number
from xlpension_udfs.studies.saved_book import run_saved

MEMBERS = [["id", "sex", "age", "pension"], ["007", "m", 45.5, 12000], ["008", "v", 70, 9000]]
PROVISION = "=PENSION_LIABILITIES(A1, 2%)"
VALUE = CellError("#VALUE!")


@pytest.fixture
def model(either_route):
    handles.forget_all()
    either_route.add_sheet("Leden!2026")
    either_route.put("Leden!2026!B2", MEMBERS)
    either_route.application.Caller = either_route.range("A1")
    handle = either_route.run("PENSION_TABLE", either_route.range("Leden!2026!B2:E4"), True)
    either_route.put("A1", handle, "=PENSION_TABLE(members, TRUE)")
    return either_route


def test_a_handle_is_short_and_stands_for_its_range(model):
    assert model.range("A1").vba_get("Value2").endswith("@Leden!2026!B2:E4")
    assert model.enter("A2", PROVISION) == value("LIABILITIES", MEMBERS, 0.02)
    assert "12000" not in repr(model.server.requests[-1])


def test_a_handle_follows_the_content(excel):
    seen = set()
    for pension in (12000, 12000.01, 12000):
        excel.put("C1", rows := [MEMBERS[0], ["007", "m", 45.5, pension]])
        seen.add(excel.enter("A1", "=PENSION_TABLE(C:F, TRUE)"))
        assert excel.enter("A2", PROVISION) == value("LIABILITIES", rows, 0.02)
    assert len(seen) == 2


@pytest.mark.parametrize("formula", [PROVISION, "=PENSION_LIABILITIES(, 2%, , G1:H1)"])
def test_after_a_restart_a_formula_brings_the_range_back_by_itself(model, formula):
    model.put("G1", [["members", model.range("A1").vba_get("Value2")]])
    handles.forget_all()
    assert model.enter("A2", formula) == value("LIABILITIES", MEMBERS, 0.02)


@pytest.mark.parametrize("change", ["a cell", "an error", "the sheet's name"])
def test_a_handle_never_stands_for_other_cells(model, change):
    handles.forget_all()
    if change == "the sheet's name":
        model.book.sheets_[1].vba_set("Name", "Other")
    else:
        model.put("Leden!2026!E4", 9001 if change == "a cell" else VALUE)
    assert model.enter("A2", PROVISION) == VALUE
    assert "Leden!2026!B2:E4 does not hold that table" in model.why("A2")


def test_a_table_that_fits_no_cell_becomes_a_handle_by_itself():
    members = [["age", "pension"], *([20 + number % 70, number] for number in range(5000))]
    handle = cell("TABLE", members)
    assert len(handle) < 30
    assert value("LIABILITIES", handle, 0.02) == value("LIABILITIES", members, 0.02)
    assert cell("WITH", None, "members", members) == [["members", handle]]
    handles.forget_all()
    assert "no longer in memory" in refusal("LIABILITIES", handle, 0.02)
    assert "damaged" in refusal("LIABILITIES", handle[:-1], 0.02)
    assert "TRUE or FALSE" in refusal("TABLE", members, "short")


def test_a_handle_of_format_1_still_finds_its_range(model):
    handles.forget_all()
    model.put("A1", "handle1:94111461c59d850fbe16@Leden!2026!B2:E4")
    assert model.enter("A2", PROVISION) == value("LIABILITIES", MEMBERS, 0.02)


@pytest.mark.parametrize("date1904", [False, True])
def test_a_study_on_a_saved_workbook_follows_a_handle(excel, tmp_path, date1904):
    born = dt.date(1970, 3, 1)
    rows = [["birth_date", "pension", "partner_pension"], [born, 100.1, 70], [born, 1e4 / 3, None]]
    rows[2][1] = float(f"{rows[2][1]:.15g}")  # XlsxWriter keeps 16 digits, where Excel keeps 17
    excel.book.Date1904 = date1904
    excel.add_sheet("Leden")
    excel.put(
        "Leden!A1", [rows[0], *([serial_number(born, date1904), *one[1:]] for one in rows[1:])]
    )
    handle = excel.enter("A1", "=PENSION_TABLE(Leden!A1:C3, TRUE)")

    def summary(members):
        handles.forget_all()
        given = {"members": members, "study": "fund", "year": 2026, "scenarios": 100}
        sheets = {"Input": [["name", "value"], *given.items()], "Leden": rows}
        path = workbook(tmp_path / "fund.xlsx", sheets, date_1904=date1904)
        return run_saved(Path(path), None, None, lambda _: None).headlines

    assert summary(handle) == summary("sheet:Leden")
