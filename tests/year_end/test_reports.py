"""The year-end report and the book of factors, from an input sheet to their cells."""

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from support import ROOT, table, value
from xlpension.core.errors import InputError
from xlpension_udfs.examples import invented_fund
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.studies import running
from xlpension_udfs.studies.saved_book import finish, run_saved
from xlpension_udfs.studies.steps import Book

OPENING, CLOSING = map(invented_fund.as_rows, invented_fund.exports(60))
BASIS = {"valuation_date": "2025-12-31", "frequency": 12.0}


def report(folder, study, **given):
    steps = running.report_on(
        Settings(BASIS | given, Place()), Book("b.xlsx", folder, ()), study, None
    )
    done = finish(steps, lambda text: None)
    book = CalamineWorkbook.from_path(done.report)
    return done, {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def line(rows, label):
    return next(row for row in rows if row[0] == label)


def test_the_report_is_about_the_closing_date_and_basis(tmp_path):
    given = {"members": pack(OPENING), "closing_members": pack(CLOSING), "rate": 0.02}
    given |= {
        "closing_rate": 0.025,
        "closing_basis": "setback=1",
        "assets": 1e7,
        "closing_assets": 9e6,
    }
    done, sheets = report(tmp_path, "year_end", **given)
    owed = value("LIABILITIES", CLOSING, 0.025, year=2027, frequency=12, setback=1)
    assert line(sheets["Summary"], "Provision on 2026-12-31")[1] == approx(owed)
    assert line(sheets["Summary"], "Funding ratio")[1] == approx(9e6 / owed)
    opening = value("LIABILITIES", OPENING, 0.02, **BASIS)
    assert line(sheets["Summary"], "Result of the period")[1] == approx(
        9e6 - owed - (1e7 - opening)
    )
    lower = value("LIABILITIES", CLOSING, 0.015, year=2027, frequency=12, setback=1)
    assert line(sheets["Sensitivities"], "All rates 1 point lower")[1] == approx(lower)
    assert "Recovery plan" in sheets and not any("FAILS" in one for one in done.notices)


def test_one_file_without_assets_gives_what_it_can_and_says_so(tmp_path):
    done, sheets = report(tmp_path, "year_end", members=pack(OPENING), rate=0.02)
    assert "Result" not in sheets and "Contribution" in sheets
    assert any("no funding ratio" in one for one in done.notices)
    with pytest.raises(InputError, match="needs the setting rate"):
        report(tmp_path, "year_end", members=pack(OPENING))


def test_the_example_workbook_runs_as_it_is(tmp_path):
    done = run_saved(ROOT / "workbooks/year_end.xlsx", None, tmp_path / "r.xlsx", lambda text: None)
    assert dict(done.headlines)["Policy ratio"] == "116.0%"
    assert not any("unexplained" in one or "left out" in one for one in done.notices)


def test_the_book_of_factors_has_those_of_the_cell_functions(tmp_path):
    _, sheets = report(tmp_path, "factor_book", rate=0.025)
    early = value("RETIREMENT_FACTOR", 63.25, 68, 63.25, 0.025, **BASIS)
    assert line(sheets["Earlier and later"], 63)[4] == approx(early)
    assert line(sheets["Exchange"], 68)[1] == approx(
        table("EXCHANGE", 68, 1, 1, 68, 0, 0.025, **BASIS)["factor"]
    )
    assert line(sheets["High and low"], 66)[2] == approx(
        table("HIGH_LOW", 66, 1, 66, 5, 0.75, 0.025, **BASIS)["high"]
    )
    assert line(sheets["Commutation"], 40)[1] == approx(value("VALUE", 40, 1, 68, 0.025, **BASIS))
