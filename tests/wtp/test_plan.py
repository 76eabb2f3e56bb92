"""The button Transition plan."""

import openpyxl
import pytest

from support import ROOT, table
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.studies.running import report_on
from xlpension_udfs.studies.steps import Book

FUND = [
    ["id", "age", "status", "pension", "salary"],
    ["=1+1", 30.0, "active", 2000.0, 45000.0],
    ["b", 50.0, "active", 14000.0, 60000.0],
    ["c", 50.0, "deferred", 4000.0, 0.0],
    ["d", 72.0, "retired", 20000.0, 0.0],
]
QUICK = {"scenarios": 200, "benefit_horizon": 45, "entrants": 0, "year": 2027}


def report(folder, **settings):
    given = Settings(QUICK | {"rate": 0.03} | settings, Place(ROOT))
    steps = report_on(given, Book("fund.xlsx", folder, ("Input",)), "transition_plan", None)
    while True:
        try:
            next(steps)
        except StopIteration as done:
            return done.value, openpyxl.load_workbook(done.value.report)


def rows_under(sheet, title):
    rows = list(sheet.iter_rows(values_only=True))
    first = next(index for index, row in enumerate(rows) if row[0] == title) + 2
    return rows[first : [*(row[0] for row in rows), None].index(None, first)]


def test_the_plan_shows_what_the_cells_do(tmp_path):
    aims = {"net_benefit_floor": -0.04, "floor_for": "active", "plan_funding_ratios": "85% 115%"}
    finished, book = report(tmp_path, members=pack(FUND), assets=560_000, **aims)
    [few] = [one for one in finished.notices if "Mortality" not in one]
    assert "scenarios is 200, but the law asks at least 10000" in few
    assert {"Compensation", "Lower rates", "Higher rates", "Gross benefit"} < set(book.sheetnames)

    capitals = table("INVAREN", FUND, 560_000, 0.03, year=2027)
    listed = rows_under(book["Capital per member"], "By member")
    assert [row[2] for row in listed] == capitals["capital"].tolist()
    assert not any(one.data_type == "f" for row in book["Capital per member"] for one in row)

    low, high = rows_under(book["Funding ratios"], "By funding ratio")
    assert "funding_ratio" in low
    assert "none" in high
    provision = table("INVAREN_TOTALS", FUND, 560_000, 0.02, year=2027)["provision"]
    effect = table("NET_BENEFIT", FUND, 1.15 * provision, 0.02, "solidarity", **QUICK)["effect"]
    (shown,) = rows_under(book["Lower rates"], "Effect on net benefit: retired members")
    assert (shown[0], shown[3]) == pytest.approx((1954, effect[3]))


def test_a_case_that_the_law_forbids_is_left_out_with_its_reason(tmp_path):
    settings = {"funding_ratio": 1.2, "spread_years": 20, "plan_rate_shock": 0}
    _, book = report(tmp_path, plan_funding_ratios="95% 110%", to_contract="flexible", **settings)
    text = " ".join(str(row[0]) for row in book["Funding ratios"].iter_rows(values_only=True))
    assert "95% is left out. spread_years is 20" in text
    assert len(rows_under(book["Funding ratios"], "By funding ratio")) == 1
    assert not {"Lower rates", "Capital per member"} & set(book.sheetnames)
