"""The button Transition plan: a paper for a board."""

import csv
import re

import numpy as np
import openpyxl
import pytest

from support import ROOT, table, value
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.studies import findings
from xlpension_udfs.studies.running import report_on
from xlpension_udfs.studies.steps import Book

GROUPS = [(30.0, "active", 2000.0, 45000.0), (50.0, "active", 14000.0, 60000.0)]
GROUPS += [(50.0, "deferred", 4000.0, 0.0), (72.0, "retired", 20000.0, 0.0)]
ALONE = ["=secret", 93.0, "retired", 77777.0, 0.0]
FUND = [
    ["id", "age", "status", "pension", "salary"],
    *([f"secret {row} {one}", *group] for row, group in enumerate(GROUPS) for one in range(10)),
    ALONE,
]
QUICK = {"scenarios": 200, "benefit_horizon": 45, "entrants": 0, "year": 2027}
SCALE = {"own_scale": "25:2%|45:6%", "own_scale_is": "extra_contribution"}
TERMS = SCALE | {"initial_reserve": "105%:1%|115%:4%", "compensation_deposit": "110%:0.5%"}
ASSETS = 6_000_000


def report(folder, **settings):
    given = Settings(QUICK | {"rate": 0.03} | settings, Place(ROOT))
    steps = report_on(given, Book("fund.xlsx", folder, ("Input",)), "transition_plan", None)
    while True:
        try:
            next(steps)
        except StopIteration as done:
            return done.value, openpyxl.load_workbook(done.value.report)


def under(sheet, title):
    """The table with this title, by its first column and then by header."""
    rows = list(sheet.iter_rows(values_only=True))
    first = next(index for index, row in enumerate(rows) if row[0] == title) + 1
    header, *body = (row for row in rows[first:] if row[1] is not None or not any(row) or row[2])
    body = body[: [*(row[0] for row in body), None].index(None)]
    return {row[0]: dict(zip(header, row, strict=True)) for row in body}


def text_of(sheet):
    return " ".join(str(cell) for row in sheet.values for cell in row if cell is not None)


def cells(function, *more, assets=ASSETS, rate=0.03, **settings):
    return table(function, FUND, assets, rate, *more, **TERMS | QUICK | settings)


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    settings = {"net_benefit_floor": -0.04, "floor_for": "active", "fund_name": "De Proef"}
    settings |= {"plan_funding_ratios": "85% 112%", "member_file": True}
    folder = tmp_path_factory.mktemp("plan")
    return report(folder, members=pack(FUND), assets=ASSETS, **TERMS | settings)


def test_the_summary_has_what_a_board_decides_on(plan):
    summary, paid = (
        text_of(plan[1]["Summary"]),
        cells("COMPENSATION_PLAN", by="total"),
    )
    effect = cells("NET_BENEFIT", "solidarity", by="status")["effect"][0]
    for sentence in (
        "The fund is 'De Proef'. The valuation date is 2026-12-31. It has 41 members",
        "The proposal is to convert to the solidarity scheme by the standard rule",
        f"Active members {'gain' if effect > 0 else 'lose'} {abs(effect):.1%} in net benefit",
        f"an extra premium of up to {paid['highest_extra_premium']:.1%}",
        "At a funding ratio of 85%, these limits are not met: funding_ratio",
        "scenarios is 200, but the law asks at least 10000",
    ):
        assert sentence in summary
    pensions = cells("URM", "solidarity")
    sample = under(plan[1]["Summary"], "Sample members")["deferred"]
    row = pensions["status"].tolist().index("deferred")
    assert sample["Old in bad weather"] == pytest.approx(pensions["old_p5"][row])
    assert sample["New in good weather"] == pytest.approx(pensions["new_p95"][row])


def test_nobody_can_be_picked_out(plan):
    finished, book = plan
    capitals = cells("INVAREN")
    own = [capitals[name][-1] for name in ("value", "capital", "pension_before", "pension_after")]
    for sheet in book:
        assert "secret" not in text_of(sheet)
        numbers = [cell for row in sheet.values for cell in row if isinstance(cell, float | int)]
        assert not np.isclose(np.array(numbers)[:, None], own, rtol=1e-7).any(), sheet.title
    [retired] = under(book["Net benefit"], "Retired members").values()
    assert (retired["From"], retired["To"], retired["Count"]) == (72, 93, 11)

    [path] = finished.report.parent.glob("*.csv")
    listed = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert [float(row["capital"]) for row in listed] == capitals["capital"].tolist()
    assert listed[-1]["id"] == '="=secret"'


def test_each_case_takes_its_own_tier_and_keeps_the_agreed_premium(plan):
    book = plan[1]
    owed = cells("INVAREN_TOTALS", rate=0.02)
    figures = under(book["Lower rates"], "By funding ratio")
    assert figures["Assets"]["At 112%"] == pytest.approx(1.12 * owed["provision_by_sex"])
    assert figures["Reserve"]["At 112%"] == pytest.approx(0.01 * owed["provision"])
    assert figures["Reserve"]["At 85%"] == figures["Compensation deposit"]["At 85%"] == 0

    premium = cells("COMPENSATION_PLAN", by="total")["premium"]
    case = {"assets": figures["Assets"]["At 112%"], "rate": 0.02, "new_contribution_rate": premium}
    effect = cells("NET_BENEFIT", "solidarity", by="status", **case)["effect"][0]
    assert figures["Effect on net benefit: active members"]["At 112%"] == pytest.approx(effect)


def test_the_premium_s_effect_is_shown_apart(plan):
    sheet = plan[1]["Assumptions"]
    premium = cells("COMPENSATION_PLAN", by="total")["premium"]
    settings = under(sheet, "Old beside new")
    assert settings["New contribution rate"]["New"] == pytest.approx(premium)
    assert [settings[name]["Origin"] for name in ("Equity", "Rate")] == ["default", "given"]

    same = {"contribution_rate": premium, "new_contribution_rate": premium}
    alike = cells("NET_BENEFIT", "solidarity", by="status", contribution_policy="fixed", **same)
    planned = cells("NET_BENEFIT", "solidarity", by="status")
    shown = under(sheet, "The premium's effect apart")["active"]
    assert shown["By the contract"] * planned["pensions_old"][0] == pytest.approx(alike["gain"][0])
    assert shown["By the contract"] + shown["By the premium"] == pytest.approx(planned["effect"][0])


def test_every_check_holds_and_no_sheet_is_left_out(plan):
    book = plan[1]
    assert {one["Result"] for one in under(book["Audit"], "Balance checks").values()} == {"holds"}
    assert not re.search(r"The sheet .* is left out", text_of(book["Summary"]))


def test_a_case_that_the_law_forbids_costs_only_its_own_column(tmp_path):
    settings = {"funding_ratio": 1.2, "spread_years": 20, "plan_rate_shock": 0}
    _, book = report(tmp_path, plan_funding_ratios="95% 110%", to_contract="flexible", **settings)
    assert "95%, figures are left out. spread_years is 20" in text_of(book["Funding ratios"])
    assets = under(book["Funding ratios"], "By funding ratio")["Assets"]
    assert assets["At 95%"] is None
    assert assets["At 110%"] > 0
    assert "Lower rates" not in book.sheetnames
    assert not list(tmp_path.glob("*.csv"))


def test_a_funding_ratio_is_over_the_reported_provision_and_no_euro_vanishes(tmp_path):
    women = [[*FUND[0], "sex"], *([*row, "f"] for row in FUND[1:])]
    reported = value("LIABILITIES", women, 0.03, year=2027)
    one_case = {"plan_funding_ratios": "120%", "plan_rate_shock": 0, "funding_ratio": 1.2}
    sheet = report(tmp_path, members=pack(women), **TERMS | one_case)[1]["Invaren"]
    *uses, total = (one["Amount"] for one in under(sheet, "Where the assets go").values())
    assert under(sheet, "By status")["total"]["Value"] < 0.97 * reported
    assert [sum(uses), total] == pytest.approx([1.2 * reported] * 2, abs=0.02)


def test_a_flat_scale_without_a_deposit_is_its_own_extra_premium():
    found = cells("COMPENSATION_PLAN", own_scale="18:3%", compensation_deposit=0)
    assert len(found["year"]) == 10
    assert found["extra_premium"] == pytest.approx(0.03)
    assert found["granted"] == pytest.approx(0.03 * found["pension_base"])
    assert found["cost"] == pytest.approx(found["granted"] / 1.03 ** np.arange(10))


def test_the_deposit_and_the_extra_premium_pay_for_the_scale():
    years, total = (cells("COMPENSATION_PLAN", by=by) for by in (None, "total"))
    levied = (years["extra_premium"] * years["pension_base"]) @ 1.03 ** -np.arange(10.0)
    assert total["deposit"] + levied == pytest.approx(total["cost"])
    assert 0 < total["deposit"] == pytest.approx(cells("INVAREN_TOTALS")["compensation_deposit"])
    assert years["deposit_left"][-1] == 0


def test_another_language_reuses_the_figures_but_a_changed_file_does_not(tmp_path, monkeypatch):
    def run(pension, language):
        (path := tmp_path / "fund.csv").write_text(f"age,pension,count\n70,{pension},20\n")
        one_case = {"plan_funding_ratios": "120%", "plan_rate_shock": 0, "funding_ratio": 1.2}
        return report(tmp_path, members=str(path), language=language, **one_case)[1]

    assets = under(run(1000, "english")["Summary"], "Main figures")["Assets shared out"]["Value"]
    with monkeypatch.context() as patch:
        patch.setattr(findings, "_worked_out", None)
        dutch = run(1000, "dutch")
    assert assets in [row[1] for row in dutch["Samenvatting"].values]
    assert ("taal", "dutch", "opgegeven") in [row[:3] for row in dutch["Verantwoording"].values]
    figures = under(run(20000, "english")["Summary"], "Main figures")
    assert figures["Assets shared out"]["Value"] == pytest.approx(20 * assets)
