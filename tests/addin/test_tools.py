"""The ribbon's buttons other than studies, pressed in the stand-in for Excel."""

import shutil

import openpyxl
import pytest
import xlsxwriter
from pyopenvba.apps.excel import _sheet_copy
from pyopenvba.exceptions import VBARuntimeError

from xlpension_udfs.inputs.catalogue import SETTINGS


def press(excel, tag):
    excel.vba.dialogs.clear()
    excel.press(tag)
    assert excel.application.status_bar is False
    return [prompt for _, prompt, *_ in excel.vba.dialogs]


def open_books(excel):
    return [book.name for book in excel.application.vba_get("Workbooks").vba_iterate()]


def test_new_opens_a_fresh_starter_even_without_a_workbook(excel, documents):
    (mine := documents / "xlpension first example.xlsx").write_text("mine")
    excel.application.active_book = None
    assert press(excel, "new") == []
    assert excel.application.active_book.name == "xlpension first example (2).xlsx"
    assert excel.application.active_book.sheets_[0].name == "Input"
    assert mine.read_text() == "mine"


@pytest.fixture
def model(excel, monkeypatch, tmp_path):
    """The interpreter cannot copy a sheet's validation lists, so it is spared them."""
    copy_sheet = _sheet_copy.copy_sheet

    def without_lists(source, *where):
        source.validations.clear()
        source.part_name = ""
        return copy_sheet(source, *where)

    monkeypatch.setattr(_sheet_copy, "copy_sheet", without_lists)
    excel.book.name, excel.book.path = "model.xlsx", str(tmp_path)
    excel.put("A1", [["mine", 1.5]])
    return excel.book


def test_settings_adds_one_sheet_that_formulas_can_use(excel, model):
    books = open_books(excel)
    assert press(excel, "settings") == []
    assert [sheet.name for sheet in model.sheets_] == ["Sheet1", "xlpension"]
    assert [one.value for one in model.sheets_[0].cells_.values()] == ["mine", 1.5]
    assert open_books(excel) == books
    block = model.vba_get("Names", ["xlpension_settings"]).vba_get("RefersToRange")
    address = "xlpension!" + block.vba_get("Address")
    in_force = {row[0]: row for row in excel.enter("H1", f"=PENSION_SETTINGS({address})")}
    assert in_force["rate"][3] == "given"
    assert in_force["rate"][1] == SETTINGS["rate"].default
    assert excel.enter("D1", f"=PENSION_ECONOMIC_VALUE(45,,,,{address})") == excel.enter(
        "D2", "=PENSION_ECONOMIC_VALUE(45)"
    )
    assert press(excel, "settings") == ["model.xlsx has a sheet xlpension already."]
    assert len(model.sheets_) == 2


def test_settings_says_that_it_takes_the_place_of_an_input_sheet(excel, model):
    excel.add_sheet("Invoer")
    assert press(excel, "settings") == ["Studies now read the new sheet, not Invoer."]


def test_a_sheet_that_cannot_be_added_leaves_nothing_open(excel, model, monkeypatch):
    def refuse(*_):
        raise VBARuntimeError(1004, "Excel cannot insert the sheets.")

    monkeypatch.setattr(_sheet_copy, "copy_sheet", refuse)
    books = open_books(excel)
    assert press(excel, "settings") == ["Excel cannot insert the sheets."]
    assert open_books(excel) == books


def test_values_saves_a_copy_and_leaves_the_workbook_alone(excel, model, tmp_path):
    with xlsxwriter.Workbook(original := tmp_path / "model.xlsx") as book:
        book.add_worksheet().write_formula("A1", "=PENSION_ANNUITY(65,2%)", None, 17.5)
    before, model.saved = original.read_bytes(), True
    model.save_copy = lambda path: shutil.copy(original, path)
    for name in ("model values.xlsx", "model values (2).xlsx"):
        [message] = press(excel, "values")
        assert message.startswith(f"The copy is {tmp_path / name}.")
        assert openpyxl.load_workbook(tmp_path / name).active["A1"].value == 17.5
    assert len(list(tmp_path.iterdir())) == 3
    assert (original.read_bytes(), model.saved, model.name) == (before, True, "model.xlsx")


def test_values_of_an_old_format_is_refused_and_leaves_no_file(excel, model, tmp_path):
    model.name = "model.xls"
    model.save_copy = lambda path: (tmp_path / path).write_bytes(b"\xd0\xcf\x11\xe0")
    [message] = press(excel, "values")
    assert "Only an .xlsx or .xlsm" in message
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("tag", ["settings", "values"])
def test_without_a_workbook_these_ask_for_one(excel, tag):
    excel.application.active_book = None
    [message] = press(excel, tag)
    assert message.startswith("Open the workbook")
