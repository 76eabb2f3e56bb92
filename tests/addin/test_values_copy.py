"""The copy with values, read back by other libraries."""

import io
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from support import ROOT
from xlpension.core.errors import InputError
from xlpension_udfs.addin.values_copy import with_values

SHEET, BOOK, LINKS = "xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        return {name: package.read(name).decode() for name in package.namelist()}


def packed(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as package:
        for name, text in parts.items():
            package.writestr(name, text)
    return data.getvalue()


def saved(*rows, **names):
    """A workbook whose sheet O'Neil holds these rows of cells, spelt as Excel saves them."""
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        book.add_worksheet("O'Neil")
        for name, text in names.items():
            book.define_name(name, text)
    parts = parts_of(data.getvalue())
    cells = "".join(f'<row r="{line}">{row}</row>' for line, row in enumerate(rows, 1))
    parts[SHEET] = parts[SHEET].replace("<sheetData/>", f"<sheetData>{cells}</sheetData>")
    return parts


def copied(parts):
    copy = with_values(packed(parts))
    for text in parts_of(copy.content).values():
        ElementTree.fromstring(text)
    book = openpyxl.load_workbook(io.BytesIO(copy.content))
    cells = {
        cell.coordinate: (cell.data_type, getattr(cell.value, "text", cell.value))
        for row in book.active.iter_rows()
        for cell in row
        if cell.value is not None
    }
    return copy, book, cells


def test_the_starter_keeps_every_value_and_all_but_its_sheets():
    data = (ROOT / "workbooks/first_example.xlsx").read_bytes()
    copy = with_values(data).content
    before, after = (CalamineWorkbook.from_filelike(io.BytesIO(one)) for one in (data, copy))
    for name in before.sheet_names:
        assert (
            after.get_sheet_by_name(name).to_python() == before.get_sheet_by_name(name).to_python()
        )
    old, new = parts_of(data), parts_of(copy)
    assert new.keys() == {name for name in old if "externalLink" not in name}
    changed = {name for name in new if old[name] != new[name] and "worksheets" not in name}
    assert changed == {BOOK, LINKS, "[Content_Types].xml"}
    assert not any("external" in new[name] for name in changed)
    sheets = [text for name, text in new.items() if "worksheets" in name]
    assert not any("PENSION_" in text or " cm=" in text for text in sheets)


def test_text_stays_text_and_a_spill_keeps_its_cells():
    _, _, cells = copied(
        saved(
            '<c r="A1" t="str" cm="1"><f t="array" ref="A1:B3" ca="1">[1]!PENSION_SETTINGS()</f>'
            '<v>007</v></c><c r="B1" t="str"><f ca="1"/><v>=1+1</v></c>'
            '<c r="C1" t="str"><f>A1&amp;"PENSION_VALUE("</f><v>x</v></c>',
            '<c r="A2" t="str"><v xml:space="preserve"> 1-2 &lt;é </v></c>'
            '<c r="B2" t="e"><v>#NUM!</v></c><c r="C2" s="0"/>',
            '<c r="A3"><v>0.10000000000000003</v></c><c r="B3" t="b"><v>1</v></c>',
            '<c r="A4"><f>MY_PENSION_VALUE(1)+PENSION_OWN(2)</f><v>3</v></c>',
        )
    )
    assert cells == {
        "A1": ("s", "007"),
        "B1": ("s", "=1+1"),
        "C1": ("f", '=A1&"PENSION_VALUE("'),
        "A2": ("s", " 1-2 <é "),
        "B2": ("e", "#NUM!"),
        "A3": ("n", 0.10000000000000003),
        "B3": ("b", True),
        "A4": ("f", "=MY_PENSION_VALUE(1)+PENSION_OWN(2)"),
    }


def test_formulas_copied_down_names_and_data_tables_become_values():
    copy, book, cells = copied(
        saved(
            '<c r="A1"><f t="shared" ref="A1:A2" si="0">2*_xludf.pension_annuity(D1)</f>'
            "<v>1</v></c>"
            '<c r="B1"><f t="shared" ref="B1:B2" si="1">A1+kept</f><v>2</v></c>'
            '<c r="C1"><f t="dataTable" ref="C1:C2" dt2D="0" dtr="0" r1="D1"/><v>7</v></c>',
            '<c r="A2"><f t="shared" si="0"/><v>3</v></c>'
            '<c r="B2"><f t="shared" si="1"/><v>4</v></c><c r="C2"><v>8</v></c>',
            '<c r="A3"><f>1+Twice</f><v>5</v></c>',
            twice="=2*factor",
            factor="=PENSION_ANNUITY(65,0.02)",
            kept="=1",
        )
    )
    assert {at: value for at, (_, value) in cells.items()} == {
        "A1": 1,
        "A2": 3,
        "A3": 5,
        "C1": 7,
        "C2": 8,
        "B1": "=A1+kept",
        "B2": "=A2+kept",
    }
    assert (list(book.defined_names), copy.formulas) == (["kept"], 3)


def test_a_reference_to_a_spill_becomes_its_range():
    _, book, cells = copied(
        saved(
            '<c r="A1"><f t="array" ref="A1:A2">PENSION_ANNUITY(D1:D2)</f><v>1</v></c>'
            '<c r="B1"><f>SUM(_xlfn.ANCHORARRAY(A1),_xlfn.ANCHORARRAY(E1))</f><v>3</v></c>',
            '<c r="A2"><v>2</v></c>',
            factors="=_xlfn.ANCHORARRAY('O''Neil'!$A$1)",
        )
    )
    assert cells["B1"] == ("f", "=SUM($A$1:$A$2,_xlfn.ANCHORARRAY(E1))")
    assert book.defined_names["factors"].value == "'O''Neil'!$A$1:$A$2"


def linked(*targets):
    parts = saved('<c r="A1"><f>[1]!PENSION_ANNUITY(65)</f><v>1</v></c>')

    def add(part, kind, content):
        parts[f"xl/{part}"] = content
        link = f'<Relationship Id="{part}" Type="{RELATION}/{kind}" Target="{part}"/>'
        parts[LINKS] = parts[LINKS].replace("</Rel", link + "</Rel")
        declared = f'<Override PartName="/xl/{part}" ContentType="{kind}"/></Types>'
        parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", declared)
        return f'<externalReference r:id="{part}"/>'

    add("calcChain.xml", "calcChain", "<calcChain/>")
    tags = ""
    for number, target in enumerate(targets):
        tags += add(f"externalLinks/link{number}.xml", "externalLink", "<externalLink/>")
        parts[f"xl/externalLinks/_rels/link{number}.xml.rels"] = f'<a Target="{target}"/>'
    references = f"</sheets><externalReferences>{tags}</externalReferences>"
    parts[BOOK] = parts[BOOK].replace("</sheets>", references)
    return with_values(packed(parts))


def test_the_link_to_the_addin_goes_unless_later_links_would_shift():
    alone = parts_of(linked("file:///C:/XLSTART/xlpension.xlam").content)
    assert alone.keys() == saved().keys()
    assert not any("xternal" in text or "calcChain" in text for text in alone.values())
    last = linked("other.xlsx", "xlpension.xlam")
    assert (parts_of(last.content)[BOOK].count("<externalReference "), last.notices) == (1, [])
    first = linked("xlpension.xlam", "other.xlsx")
    assert parts_of(first.content)[BOOK].count("<externalReference ") == 2
    assert "Don't Update" in first.notices[0]


def test_a_tables_column_formula_goes_and_a_rule_is_named():
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet("Fund")
        columns = [{"header": "age"}, {"header": "value", "formula": "=PENSION_ANNUITY([@age])"}]
        sheet.add_table("A1:B3", {"columns": columns})
        sheet.data_validation("D1", {"validate": "custom", "value": "=PENSION_ANNUITY(D1)>1"})
    copy = with_values(data.getvalue())
    assert "PENSION" not in parts_of(copy.content)["xl/tables/table1.xml"]
    assert copy.notices == ["A conditional format or validation on Fund still needs xlpension."]


def test_a_workbook_without_pension_formulas_needs_no_copy():
    with pytest.raises(InputError, match="no PENSION formulas"):
        with_values(packed(saved('<c r="A1"><f>1+1</f><v>2</v></c>')))


def chart_on_names(cached):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet, chart = book.add_worksheet("Own"), book.add_chart({"type": "line"})
        book.define_name("factors", "=PENSION_ANNUITY({60;70},0.02)")
        sheet.write_column("B1", [19.5, 14.25])
        chart.add_series({"values": "=Own!$B$1:$B$2", "categories": "=Own!$A$1:$A$2"})
        sheet.insert_chart("C1", chart)
    parts, part = parts_of(data.getvalue()), "xl/charts/chart1.xml"
    parts[part] = parts[part].replace("Own!$B$1:$B$2", "[0]!factors")  # as Excel saves it
    if not cached:
        parts[part] = re.sub("<c:numCache>.*?</c:numCache>", "", parts[part])
    copy = with_values(packed(parts))
    return copy, ElementTree.fromstring(parts_of(copy.content)["xl/charts/chart1.xml"])


def test_a_chart_on_a_name_that_goes_keeps_its_points():
    copy, chart = chart_on_names(cached=True)
    assert [one.text for one in chart.iterfind(".//{*}val/{*}numLit//{*}v")] == ["19.5", "14.25"]
    assert [one.text for one in chart.iterfind(".//{*}f")] == ["Own!$A$1:$A$2"]
    assert copy.notices == []
    assert "A part of a chart" in chart_on_names(cached=False)[0].notices[0]
