"""The example workbooks, recalculated by another spreadsheet than the code that wrote them."""

import shutil

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils import range_boundaries

from support import ROOT, value
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.calls.marshalling import for_com
from xlpension_udfs.inputs.cells import Place, as_grid, flat

EXAMPLES = sorted(one for one in (ROOT / "workbooks").glob("*.xlsx") if one.stem != "self_test")
CHANGED, CHANGES = "first_example.xlsx", {"interest": 0.0375}


class Saved:
    """A workbook as its file has it."""

    def __init__(self, path):
        self.path, self.book = path, openpyxl.load_workbook(path)
        cached = openpyxl.load_workbook(path, data_only=True)
        self.cached = {
            sheet.title: list(sheet.iter_rows(1, None, 1, None, True)) for sheet in cached
        }
        self.formulas = {}
        for sheet in self.book:
            for cell in (one for row in sheet.iter_rows() for one in row if one.data_type == "f"):
                text = getattr(cell.value, "text", cell.value)
                if "PENSION_" in text:
                    self.formulas[sheet.title, getattr(cell.value, "ref", cell.coordinate)] = text

    def locate(self, sheet, reference):
        if reference in self.book.defined_names:
            reference = self.book.defined_names[reference].attr_text
        other, _, address = reference.rpartition("!")
        return other.strip("'") or sheet, address.replace("$", "")

    def task(self):
        return {"url": self.path.as_uri(), "changes": CHANGES if self.path.name == CHANGED else {}}


def cells(sheets, sheet, address):
    """With empty text for a blank and a number for TRUE, as in Calc."""
    left, top, right, bottom = range_boundaries(address)

    def at(row, column):
        rows = sheets[sheet]
        found = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        return "" if found is None else float(found) if isinstance(found, int) else found

    return [[at(row, col) for col in range(left - 1, right)] for row in range(top - 1, bottom)]


def alike(expected):
    """A file keeps 16 digits, and processors may differ in the last few.

    A difference of two amounts keeps their rounding, so the largest sets the scale near zero.
    """
    values = flat(for_com(expected, False))
    scale = max([1.0, *(abs(one) for one in values if isinstance(one, float))])
    return [
        one if isinstance(one, str) else pytest.approx(float(one), rel=1e-9, abs=1e-12 * scale)
        for one in values
    ]


def write_awkward_cells(path):
    """Blanks, errors and bare names, which an example has no reason to hold."""
    annuity = value("ANNUITY", 65, 0.02, frequency=12)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["frequency", "term", "rate"])
        sheet.write_column("B1", [12, None, 0.02])
        sheet.write_column("C1", [65, None, -1, "old"])
        sheet.write_formula("E1", "=PENSION_ANNUITY(C1,B9,C9,A1:B3)", None, annuity)
        sheet.write_formula("E2", "=2*PENSION_ANNUITY(C1,,,A1:B3)", None, 2 * annuity)
        sheet.write_formula("E3", "=PENSION_ANNUITY(C1,2.5)", None, "#NUM!")
        sheet.write_array_formula("F1:F4", "{=PENSION_ANNUITY(C1:C4,,,A1:B3)}", None, annuity)
        sheet.write_column("F3", ["#NUM!", "#VALUE!"])
        sheet.write_string("F2", "")


@pytest.fixture(scope="module")
def recalculated(office, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("calc")
    write_awkward_cells(scratch / "awkward.xlsx")
    for path in EXAMPLES:  # Calc leaves a lock beside a workbook if it is cut short
        shutil.copy(path, scratch)
    books = [Saved(path) for path in scratch.glob("*.xlsx")]
    results = office.run([book.task() for book in books])
    return {book.path.name: (book, *result) for book, result in zip(books, results, strict=True)}


@pytest.mark.parametrize("name", [*(path.name for path in EXAMPLES), "awkward.xlsx"])
def test_every_pension_cell_recalculates_to_its_saved_value(recalculated, name):
    book, sheets, _ = recalculated[name]
    assert book.formulas
    for place, text in book.formulas.items():
        assert flat(cells(sheets, *place)) == alike(cells(book.cached, *place)), (place, text)


def test_a_changed_input_gives_the_new_values(recalculated):
    book, before, after = recalculated[CHANGED]
    moved = 0
    for (sheet, address), text in book.formulas.items():

        def reference(name, sheet=sheet):
            return cells(after, *book.locate(sheet, name))

        expected = evaluate(text.replace("[1]!", ""), Place(book.path.parent), reference)
        assert flat(cells(after, sheet, address)) == alike(as_grid(expected)), text
        moved += cells(after, sheet, address) != cells(before, sheet, address)
    assert cells(after, *book.locate("", "interest")) == [[CHANGES["interest"]]]
    assert moved >= 3
