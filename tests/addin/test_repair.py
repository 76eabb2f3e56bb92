"""Workbooks of colleagues and of other programs, as they open."""

import re
import zipfile
from xml.etree import ElementTree

import pytest
from pyopenvba.apps.excel import Range
from pyopenvba.apps.excel._special_cells import ExcelError

from support import ROOT
from xlpension_udfs.reports.addin_link import linked

COLLEAGUES = r"C:\Users\other\AppData\Roaming\Microsoft\Excel\XLSTART\XLPENSION.XLAM"
CALL = "=PENSION_ANNUITY(65,0.02)"


@pytest.fixture
def entered(excel, xlam, monkeypatch):
    """The add-in is loaded. This lists how a formula is entered, where, and which."""
    found, usual = [], Range.vba_set

    def noting(self, name, text, *rest, **named):
        if name.lower().startswith("formula"):
            found.append((name, self.vba_get("Address"), text))
        return usual(self, name, text, *rest, **named)

    excel.addin.path = r"C:\Zoë\XLSTART"
    excel.open_addin(xlam)
    monkeypatch.setattr(Range, "vba_set", noting)
    return found


def opening(excel):
    """The message boxes."""
    excel.book.saved = True
    excel.raise_event("WorkbookOpen", excel.book)
    assert excel.book.saved
    assert excel.server.starts == []
    return [prompt for _, prompt, *_ in excel.vba.dialogs]


def test_a_colleagues_link_is_pointed_at_this_addin(excel, entered):
    others = [r"C:\a\rates.xlsx", r"C:\a\my xlpension.xlam"]
    excel.book.links = [COLLEAGUES, "https://example.org/xlpension.xlam", *others]
    excel.put("A1", 14.0, CALL)
    assert opening(excel) == []
    assert excel.book.links == [excel.addin.vba_get("FullName")] * 2 + others
    assert entered == []


def test_a_workbook_that_was_open_before_the_addin_is_mended_too(excel, xlam):
    excel.book.links = [COLLEAGUES]
    excel.open_addin(xlam)
    assert excel.book.links == [excel.addin.vba_get("FullName")]


def test_bare_names_are_entered_again_each_in_its_own_way(excel, entered):
    block = "=PENSION_ANNUITY({60;70},0.02)"
    excel.range("C1:C2").vba_set("FormulaArray", block)
    excel.range("A1").vba_set("Formula2", CALL)
    excel.put("A2", 1.0, "=PENSION_AGE*(1+B1)+MY_PENSION_RULE(2)")
    excel.put("A3", CALL)  # text
    entered.clear()
    assert opening(excel) == []
    assert sorted(entered) == [("Formula2", "$A$1", CALL), ("FormulaArray", "$C$1:$C$2", block)]
    assert not excel.range("A3").vba_get("HasFormula")


def test_a_long_block_is_entered_by_replacing(excel, entered, monkeypatch):
    long = "=PENSION_ANNUITY({60;70},0.02)" + "+0" * 150
    excel.range("C1:C2").vba_set("FormulaArray", "=PENSION_ANNUITY({60;70},0.02)")
    monkeypatch.setattr(Range, "vba_get", spying(replaced := [], long))
    assert opening(excel) == []
    assert replaced == [("$C$1:$C$2,$XFD$1048576", "PENSION_", "PENSION_")]


def spying(replaced, formula):
    usual = Range.vba_get

    def get(self, name, arguments=None, named=None, **more):
        if name == "Replace":
            given = {key.lower(): one for key, one in named.items()}
            replaced.append((usual(self, "Address"), given["what"], given["replacement"]))
            return True
        return (
            formula
            if name == "FormulaArray"
            else usual(self, name, arguments or [], named or {}, **more)
        )

    return get


def test_beside_a_link_only_what_is_not_bound_is_entered(excel, entered):
    excel.book.links = [excel.addin.vba_get("FullName")]
    for row, shown in enumerate([14.0, ExcelError("#NUM!"), ExcelError("#NAME?")], 1):
        excel.put(f"A{row}", shown, CALL)
    excel.add_sheet("Saved without the add-in")
    excel.put("Saved without the add-in!B1", 14.0, CALL.replace("=", "=_xludf."))
    assert opening(excel) == []
    one_cell = CALL.replace("=", "=@")  # as Formula2 shows a formula that does not spill
    assert entered == [("Formula2", "$A$3", one_cell), ("Formula2", "$B$1", one_cell)]


@pytest.mark.parametrize("links", [[], [COLLEAGUES]])
def test_what_a_protected_sheet_prevents_is_told(excel, entered, links):
    excel.book.links = list(links)
    excel.put("A1", 14.0, CALL)
    excel.book.sheets_[0].vba_get("Protect")
    [message] = opening(excel)
    assert "Unprotect its sheets" in message
    assert ("The link to" if links else "Sheet Sheet1") in message


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("workbooks/[!~]*.xlsx")), ids=lambda one: one.stem
)
def test_our_workbooks_call_the_addin_as_excel_stores_it(path):
    with zipfile.ZipFile(path) as package:
        parts = {name: ElementTree.fromstring(package.read(name)) for name in package.namelist()}
    formulas = " ".join(
        one.text for part in parts.values() for one in part.iterfind(".//{*}c/{*}f")
    )
    calls = re.findall(r"(\[\d]!)?(PENSION_\w+)\(", re.sub(r'"[^"]*"', "", formulas))
    if path.stem != "self_test":  # which tries the other ways too
        assert {link for link, _ in calls} == {"[1]!"}
    book, link = parts["xl/workbook.xml"], parts["xl/externalLinks/externalLink1.xml"]
    order = [one.tag.partition("}")[2] for one in book]
    assert order[order.index("sheets") + 1] == "externalReferences"
    [first] = book.find("{*}externalReferences")[0].attrib.values()
    targets = {one.get("Id"): one.get("Target") for one in parts["xl/_rels/workbook.xml.rels"]}
    assert targets[first] == "externalLinks/externalLink1.xml"
    named = {one.get("name") for one in link.iterfind(".//{*}definedName")}
    assert named == {name for link, name in calls if link == "[1]!"}
    [target] = parts["xl/externalLinks/_rels/externalLink1.xml.rels"]
    assert (target.get("Target"), target.get("TargetMode")) == ("xlpension.xlam", "External")
    assert target.get("Type").endswith("/xlExternalLinkPath/xlStartup")


def test_a_text_in_a_formula_is_no_call():
    assert linked('PENSION_WHY("PENSION_A(")&MY_PENSION_B(PENSION_C())', 1) == (
        '[1]!PENSION_WHY("PENSION_A(")&MY_PENSION_B([1]!PENSION_C())'
    )
