"""What depends on where and when Excel calls a function."""

import datetime as dt
import sys

import pytest
from pyopenvba.interpreter import MISSING

from addin.fake_registry import fake_winreg
from addin.stand_in import Excel
from support import value
from xlpension_udfs.addin import onedrive
from xlpension_udfs.addin.answering import folder_of
from xlpension_udfs.inputs.cells import CellError, flat

VALUE, NUM, NA = map(CellError, ("#VALUE!", "#NUM!", "#N/A"))
AGES = "=PENSION_ANNUITY(A1:A3, 2%)"


def in_block(excel, block, formula, call=AGES):
    """As after Ctrl+Shift+Enter over these cells."""
    excel.put("A1", [[40], [50], [60]])
    return excel.enter(block, formula, calls=[call])


@pytest.mark.parametrize(
    "formula",
    [AGES, "=12*(PENSION_ANNUITY(A1:A3, 2%)+1)", f"='C:\\a (b)\\xlpension.xlam'!{AGES[1:]}"],
)
def test_a_block_that_is_too_small_is_an_error_with_the_size_needed(either_route, formula):
    assert in_block(either_route, "C1:C2", formula) == VALUE
    assert "needs 3 by 1 cells" in either_route.why("C1")


def test_a_block_that_is_too_narrow_is_an_error_too(excel):
    table = "=PENSION_ANNUITY(A1:A3, {0.02,0.03})"
    assert in_block(excel, "C1:C3", table, table) == VALUE
    assert "needs 3 by 2 cells" in excel.why("C1")


@pytest.mark.parametrize(
    ("block", "formula"),
    [
        ("C1", AGES),
        ("C1:C3", AGES),
        ("C1:D9", AGES),
        ("C1:E1", f"=TRANSPOSE({AGES[1:]})"),
        ("C1:C2", f"=INDEX({AGES[1:]},{{1;3}})"),
    ],
)
def test_a_block_that_loses_nothing_gets_the_result(excel, block, formula):
    assert in_block(excel, block, formula) == [
        [value("ANNUITY", age, 0.02)] for age in (40, 50, 60)
    ]


def test_blank_rows_need_no_room(excel):
    excel.put("Z99", "the interpreter reads no further than the used range")
    with_blanks = "=PENSION_ANNUITY(A1:A9, 2%)"
    assert len(in_block(excel, "C1:C3", with_blanks, with_blanks)) == 9


@pytest.mark.parametrize("argument", ["A2", "A1:B3", "A:A"])
def test_python_is_not_asked_before_the_precedents_are_calculated(excel, argument):
    excel.put("A1", [[40, None], [None, None], [60, None]])
    excel.put("A2", None, "=Z1+50")
    assert excel.enter("D1", f"=PENSION_ANNUITY({argument}, 2%)") == NA
    assert excel.server.requests == []
    excel.put("A2", 50, "=Z1+50")
    assert value("ANNUITY", 50, 0.02) in flat(
        excel.enter("D1", f"=PENSION_ANNUITY({argument}, 2%)")
    )


def test_a_blank_among_formulas_is_just_a_blank(excel):
    excel.put("A1", 40, "=Z1+40")
    excel.put("B2", "a note")
    assert excel.enter("D1", "=PENSION_ANNUITY(A1:A2, 2%)") == [[value("ANNUITY", 40, 0.02)], [""]]


@pytest.mark.parametrize(
    ("window", "toolbar", "asked"),
    [
        ("Function Arguments", False, False),
        ("Functieargumenten", False, False),
        ("Goal Seek Status", False, True),
        ("Function Arguments", True, True),  # that of another Excel
    ],
)
def test_python_is_not_asked_from_the_function_wizard(excel, window, toolbar, asked):
    excel.server.windows, excel.application.toolbar.Enabled = [window], toolbar
    expected = value("ANNUITY", 65, 0.02) if asked else NA
    assert excel.enter("A1", "=PENSION_ANNUITY(65, 2%)") == expected
    assert len(excel.server.requests) == asked


def test_32_bit_excel_is_not_made_to_read_what_it_cannot_hold(xlam):
    excel = Excel(xlam, win64=False)
    assert excel.enter("A1", "=PENSION_ANNUITY(B1:U1000000, 2%)") == NUM
    assert "too many for 32-bit Excel" in excel.why("A1")


@pytest.mark.parametrize("other_is_1904", [True, False])
def test_dates_in_another_workbook_are_read_in_its_own_system(either_route, other_is_1904):
    born, excel = dt.date(1980, 7, 1), either_route
    own, excel.book = excel.book, excel.vba.add_workbook()
    own.Date1904, excel.book.Date1904 = not other_is_1904, other_is_1904
    # The interpreter's Value knows only the 1900 system, so the serial number is of that.
    excel.put("A1", [["birth_date", "pension"], [(born - dt.date(1899, 12, 30)).days, 1000.00004]])
    excel.range("A2").vba_set("NumberFormat", "yyyy-mm-dd")
    excel.range("B2").vba_set("NumberFormat", "$#,##0.00")
    members, excel.book = excel.range("A1:B2"), own
    excel.put("A1", [["year", 2026]])
    excel.application.Caller = excel.range("D1")
    found = excel.run("PENSION_LIABILITIES", members, 0.02, MISSING, excel.range("A1:B1"))
    rows = [["birth_date", "pension"], [born, 1000.00004]]
    assert found == value("LIABILITIES", rows, 0.02, year=2026)


SITE = "https://fonds.sharepoint.example/sites/Actuariaat/Shared Documents"


@pytest.fixture
def synchronise(tmp_path, monkeypatch):
    registry = {}
    monkeypatch.setitem(sys.modules, "winreg", fake_winreg(registry))

    def add(address, mount, folder):
        key = rf"SOFTWARE\SyncEngines\Providers\OneDrive\{len(registry)}"
        for name, text in (("UrlNamespace", address), ("MountPoint", str(tmp_path / mount))):
            registry["user", 64, key, name] = text
        (own := tmp_path / mount / folder).mkdir(parents=True)
        (own / "model.xlsx").touch()
        return own

    return add


@pytest.mark.parametrize(
    ("library", "mount", "folder", "address"),
    [
        (f"{SITE}/", "Actuariaat - Documenten", "2026/Zoë", f"{SITE}/2026/Zoë"),
        (SITE.replace(" ", "%20"), "Documenten", "jaar werk", f"{SITE.upper()}/jaar%20werk"),
        (SITE, "Actuariaat - Modellen", "2026", f"{SITE}/Algemeen/Modellen/2026"),
        (SITE, "Documenten", "", SITE),
        (
            "https://d.docs.live.net",
            "OneDrive",
            "Pensioen",
            "https://d.docs.live.net/0a1b/Pensioen",
        ),
    ],
)
def test_a_relative_name_is_found_beside_a_workbook_on_onedrive(
    either_route, synchronise, library, mount, folder, address
):
    (synchronise(library, mount, folder) / "curve.csv").write_text("maturity,rate\n1,0.02\n99,0.02")
    either_route.book.name, either_route.book.path = "model.xlsx", address
    folder_of.cache_clear()
    assert either_route.enter("A1", '=PENSION_CURVE(10, "curve.csv")') == pytest.approx(0.02)


def test_a_folder_that_only_looks_like_the_workbooks_is_not_taken(synchronise):
    synchronise(SITE, "Actuariaat - Modellen", "2026")
    assert onedrive.synchronised(f"{SITE}/Archief/2026", "model.xlsx") is None
    assert onedrive.synchronised(f"{SITE} 2/Modellen/2026", "model.xlsx") is None
    assert onedrive.synchronised(f"{SITE}/Modellen/2026", "other.xlsx") is None
    synchronise(SITE, "Modellen", "2026")
    assert onedrive.synchronised(f"{SITE}/Modellen/2026", "model.xlsx") is None
