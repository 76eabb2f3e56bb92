"""The manual and the example workbooks say what the product does."""

import re

import openpyxl
import pytest

from support import ROOT, formula
from xlpension_udfs.examples import EXAMPLES
from xlpension_udfs.inputs.cells import as_grid, errors_in, flat
from xlpension_udfs.reference import PAGES
from xlpension_udfs.reports.workbook import write_workbook

DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
by_name = {"ids": lambda path: path.name}


@pytest.mark.parametrize("name", PAGES)
def test_the_reference_pages_are_current(name):
    stored = (ROOT / "docs" / name).read_text("utf-8")
    assert stored == PAGES[name](), "run: python -m xlpension_udfs.reference docs"


def _shows(result, quoted):
    """Whether a cell of the result rounds to the number as it is quoted."""
    digits = quoted.strip().replace(",", "").replace("−", "-")
    scale, digits = 100 if digits.endswith("%") else 1, digits.removesuffix("%")
    margin = 0.5000001 * 10 ** -len(digits.partition(".")[2])
    numbers = (cell for cell in flat(as_grid(result)) if isinstance(cell, float | int))
    return any(abs(scale * cell - float(digits)) <= margin for cell in numbers)


@pytest.mark.parametrize("page", DOCS, **by_name)
def test_every_formula_in_the_manual_gives_the_result_that_it_quotes(page):
    blocks = re.findall(r"```excel\n(.*?)```", page.read_text("utf-8"), re.S)
    for line in filter(None, "\n".join(blocks).splitlines()):
        text, _, quoted = line.partition("→")
        result = formula(text.strip())
        assert result != "" and not errors_in(result), (line, result)
        assert [one for one in quoted.split(";") if one and not _shows(result, one)] == [], line


@pytest.mark.parametrize("page", DOCS, **by_name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose)
    assert [
        link for link in links if not _leads_to(page.parent / (link[0] or page.name), link[1])
    ] == []


def _leads_to(path, anchor):
    if not path.exists() or not anchor:
        return path.exists()
    headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
    return anchor in (re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings)


def test_the_readme_leads_to_every_page():
    readme = DOCS[0].read_text("utf-8")
    assert [page.name for page in DOCS[1:] if f"docs/{page.name}" not in readme] == []


def _cells(path, data_only):
    return {
        (sheet.title, cell.coordinate): getattr(cell.value, "text", cell.value)
        for sheet in openpyxl.load_workbook(path, data_only=data_only)
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    }


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_workbooks_are_current(name, tmp_path):
    stored, made = ROOT / "workbooks" / f"{name}.xlsx", tmp_path / "made.xlsx"
    write_workbook(made, EXAMPLES[name]())
    assert any(str(text).startswith("=[1]!PENSION_") for text in _cells(stored, False).values())
    for data_only in (False, True):
        expected = {
            place: cell if isinstance(cell, str) else pytest.approx(cell, rel=1e-6, abs=1e-6)
            for place, cell in _cells(made, data_only).items()
        }
        assert _cells(stored, data_only) == expected, "empty workbooks/; run xlpension examples"


def test_workbooks_holds_only_the_examples():
    assert {path.stem for path in (ROOT / "workbooks").glob("[!~]*")} == set(EXAMPLES)


def test_the_python_examples_run():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S)
    names = {}
    exec("\n".join(blocks), names)
    assert len(names["paths"]["year"]) == 11


@pytest.mark.parametrize("page", DOCS, **by_name)
def test_no_array_constant_holds_a_percent_sign(page):
    """Excel refuses one there, although `eval` takes it."""
    blocks = re.findall(r"```excel\n(.*?)```", page.read_text("utf-8"), re.S)
    assert re.findall(r"\{[^}]*%", re.sub(r'"[^"]*"', "", "\n".join(blocks))) == []
