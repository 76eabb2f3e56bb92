"""`xlpension run` calculates a workbook's PENSION formulas, and names those that it cannot."""

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from support import ROOT, value
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.studies.saved_book import run_saved
from xlpension_udfs.studies.saved_formulas import SavedFormulas


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    book = openpyxl.Workbook()
    sheet, other = book.active, book.create_sheet("Our fund's data")
    sheet.title = "Model"
    for row in (["sex", "male"], ["frequency", 12]):
        other.append(row)
    book.defined_names["block"] = DefinedName("block", attr_text="'Our fund''s data'!$A$1:$B$2")
    cells = {
        "A1": 45,
        "A2": 55,
        "A3": "=A2+1",
        "B1": "=[1]!PENSION_VALUE(A1, 1000, 68, 2%, , block)",
        "B2": "=PENSION_VALUE(A2, B1, 68, 0.02, , 'Our fund''s data'!A:B)",
        "B3": "=PENSION_ANNUITY(A3, 2%)",
        "B4": "=2*PENSION_ANNUITY(65, 2%)",
        "B5": "=PENSION_ANNUITY(B5, 2%)",
        "B6": "=PENSION_ANNUITY(65, 2.5)",
        "B7": "=PENSION_ANNUITY(D2, 2%)",
        "B8": "=PENSION_WHY(_xlfn.ANCHORARRAY(D1))",
        "B9": "=PENSION_ANNUITY(Ages[age], 2%)",
        "D1": ArrayFormula("D1:D2", "=PENSION_LIFE_EXPECTANCY(A1:A2)"),
        "D2": 99,  # a saved value that is out of date
    }
    for address, cell in cells.items():
        sheet[address] = cell
    book.save(path := tmp_path_factory.mktemp("formulas") / "model.xlsx")
    finished = run_saved(path, None, None, len)
    rows = openpyxl.load_workbook(finished.report)["Formulas"].iter_rows(values_only=True)
    return finished.notices, {row[0]: row[2] for row in rows if str(row[1]).startswith("=")}


def test_cells_names_and_other_formulas_serve_as_arguments(run):
    results, block = run[1], {"sex": "male", "frequency": 12}
    first = value("VALUE", 45, 1000, 68, 0.02, **block)
    assert results["Model!B1"] == pytest.approx(first)
    assert results["Model!B2"] == pytest.approx(value("VALUE", 55, first, 68, 0.02, **block))
    assert results["Model!B7"] == pytest.approx(
        value("ANNUITY", value("LIFE_EXPECTANCY", 55), 0.02)
    )
    assert results["Model!B8"] == "No error."


def test_the_rest_is_named_with_the_reason(run):
    reasons = dict(notice.split(": ", 1) for notice in run[0])
    assert list(reasons) == [f"Model!B{row}" for row in (3, 4, 5, 6, 9)]
    assert "Model!A3 holds a formula that only Excel knows" in reasons["Model!B3"]
    assert "refers to itself" in reasons["Model!B5"]
    assert "Did you mean 2.5%?" in reasons["Model!B6"]
    assert all(run[1][cell] is None for cell in reasons)


def test_the_example_gives_its_saved_values():
    path = ROOT / "workbooks" / "first_example.xlsx"
    page, saved = (
        SavedFormulas(path.read_bytes(), Place()).page(),
        openpyxl.load_workbook(path, data_only=True),
    )
    assert page.notices == []
    numbers = [row for row in page.parts[0].rows if isinstance(row[2], float)]
    assert len(numbers) >= 5
    for label, _, result, _ in numbers:
        sheet, address = label.split("!")
        assert result == pytest.approx(saved[sheet][address].value)
