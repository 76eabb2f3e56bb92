"""SIVI's messages, and the study that writes them beside its report."""

import json
from pathlib import Path

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from support import notices, refusal, table
from xlpension.core.errors import InputError
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.language.choice import language_named
from xlpension_udfs.studies import running
from xlpension_udfs.studies.saved_book import finish
from xlpension_udfs.studies.steps import Book

MEMBERS = [
    ["id", "age", "capital", "premium", "payment", "compensation", "administrator_capital"],
    ["007", 39 + 11 / 12, 60_000.0, 500.0, None, 100.0, 61_300.0],
    ["=1+1", 70.0, 140_000.0, None, 900.0, None, None],
    ["reserve", None, 9_000.0, None, None, None, None],
    ["deposit", None, 1_400.0, None, None, None, None],
]
MONTH = {"period_months": 1.0, "valuation_date": "2026-12-31", "frequency": 12.0}


def portfolio(key, start, net, result, **more):
    amounts = {"startAmount": start, "netAmount": net, "returnAmount": result}
    return {
        "entityType": "portfolio",
        "refKey": key,
        **amounts,
        "endAmount": start + net + result,
    } | more


def message(folder, *more_schemes, number="4._Rendementsinformatie_(00002)", **changes):
    period = {"entityType": "reportingPeriod", "startDate": "2027-01-01", "endDate": "2027-01-31"}
    scheme = {
        "entityType": "scheme",
        "refKey": "S1",
        "pensionSchemeName": "Basis",
        "financialInformation": [period],
        "investment": [
            portfolio("M", 110_400, -400, 700, description="Matching"),
            portfolio("R", 100_000, 0, 1_400, returnPercentage=1.4),
        ],
    } | changes
    schemes = [scheme, *(scheme | {"refKey": key} for key in more_schemes)]
    content = {
        "commonTechnical": [{"party": [{"entityType": "sender", "organizationName": "Beheer"}]}],
        "commonFunctional": [{"afdDefinitionName": f"VBPUO-001.00-Bericht_{number}"}],
        "party": [
            {
                "entityType": "pensionProvider",
                "puvCode": "U0000",
                "organizationName": "Fonds",
                "pension": schemes,
            }
        ],
    }
    path = folder / f"returns{len(list(folder.iterdir()))}.json"
    path.write_text(json.dumps(content), "utf-8-sig")
    return str(path)


def close(returns, **settings):
    return table("ALLOCATION", MEMBERS, 0.02, 0.02, returns, **MONTH | settings)


def test_message_4_gives_the_return_and_the_protection_portfolio(tmp_path):
    path = message(tmp_path)
    assert close(path)["new_capital"].tolist() == close(0.01)["new_capital"].tolist()
    found = close(path, protection_portfolio="matching", statement="assets")
    assert (found["protection_return"], found["investment_result"]) == (700, 2_100)
    assert (found["manager_difference"], found["manager_mismatches"]) == (0, 0)
    assert close(message(tmp_path, "S2"), sivi_scheme="S2")["new_capital"].sum() == approx(212_100)


def test_amounts_that_do_not_add_up_are_reported(tmp_path):
    cohort = {"refKey": "C", "startAmount": 60_000, "startAge": 0, "endAge": 600}
    cohort |= {
        "protectionReturnAmount": 100,
        "excessReturnAmount": 600,
        "excessReturnPercentage": 2,
    }
    wrong = portfolio("P", 210_400, -400, 2_100, endAmount=212_000, returnPercentage=0.01)
    path = message(tmp_path, investment=[wrong], pension=[cohort])
    found = close(path, statement="differences", tolerance=50)
    rows = zip(found["source"], found["item"], found["difference"], strict=True)
    by_item = {(source, item): one for source, item, one in rows}
    assert by_item.pop(("manager", "excess_return")) == approx(
        600 - close(path)["excess_return"][0], abs=0.01
    )
    by_item.pop(("administrator", "new_capital"))
    assert by_item == {
        ("manager", "closing_assets"): -100,
        ("message", "end_amount"): -100,
        ("message", "return_by_percentage"): 2_078.96,
        ("message", "excess_by_percentage"): -600,
        ("message", "start_amount_of_cohorts"): -150_400,
        ("message", "return_of_cohorts"): -1_400,
    }
    assert "5 amounts" in notices("ALLOCATION", MEMBERS, 0.02, 0.02, path, **MONTH)


@pytest.mark.parametrize(
    ("changes", "settings", "words"),
    [
        ({}, {"period_months": 12}, "period_months is 12"),
        ({}, {"valuation_date": "2027-01-31"}, "starts on 2027-02-01"),
        ({}, {"sivi_scheme": "S9"}, "set sivi_scheme to S1"),
        ({}, {"protection_portfolio": "X"}, "has M and R"),
        ({"number": "1._Vermogen_(0001a)"}, {}, "stand in message 4"),
        ({"investment": []}, {}, "at least one portfolio"),
        ({"investment": [portfolio("P", 1, 0, 1, returnAmount="1,5")]}, {}, "returnAmount of P"),
        ({"investment": [portfolio("P", 1e9, 0, 1e7)]}, {}, "whole scheme"),
    ],
)
def test_a_message_that_does_not_fit_is_refused(tmp_path, changes, settings, words):
    assert words in refusal(
        "ALLOCATION", MEMBERS, 0, 0, message(tmp_path, **changes), **MONTH | settings
    )


def steps_of(folder, out=None, **settings):
    given = MONTH | {"members": pack(MEMBERS), "rate": 0.02, "closing_rate": 0.02} | settings
    book = Book("fund.xlsx", folder, ())
    return running.report_on(Settings(given, Place(folder)), book, "monthly_close", out)


def study(folder, out=None, **settings):
    return finish(steps_of(folder, out, **settings), lambda text: None)


@pytest.fixture(scope="module")
def january(tmp_path_factory):
    folder = tmp_path_factory.mktemp("close")
    return study(folder, fund_return=message(folder))


def scheme_in(finished, number):
    [path] = [one for one in finished.files if one.stem.endswith(f"SIVI {number}")]
    content = json.loads(path.read_bytes())
    sender, receiver = content["commonTechnical"][0]["party"]
    assert "Source: SIVI – VB-PUO Standard, version" in sender["applicationSenderName"]
    assert len(sender["applicationSenderName"]) <= 60 and receiver["organizationName"] == "Beheer"
    assert f"Bericht_{number}" in content["commonFunctional"][0]["afdDefinitionName"]
    return content["party"][0]["pension"][0]


def test_message_1_has_the_new_capitals_by_the_new_age(january):
    scheme = scheme_in(january, 1)
    assert (scheme["startAmount"], scheme["financialInformation"][0]["startDate"]) == (
        212_100,
        "2027-02-01",
    )
    assert [one["startAmount"] for one in scheme["pension"]] == close(0.01)["new_capital"].tolist()
    kinds = [
        (one.get("startAge"), one.get("endAge"), one.get("reserveType"))
        for one in scheme["pension"]
    ]
    assert kinds == [(480, 491, None), (840, 851, None), (None, None, "1"), (None, None, "4")]


def test_message_2_has_the_flows_and_message_3_what_the_capitals_buy(january):
    scheme = scheme_in(january, 2)
    assert [one["netAmount"] for one in scheme["pension"]] == [600, -900, 0, -100]
    assert scheme["financialTransaction"][0]["netAmount"] == -400
    payments = scheme_in(january, 3)["financialTransaction"]
    assert payments[13]["expectedPensionPaymentDate"] == "2028-03-01"
    worth = sum(one["amount"] / 1.02 ** (month / 12) for month, one in enumerate(payments))
    assert worth == approx(close(0.01)["new_capital"][:2].sum(), abs=0.5)


def test_members_stand_in_files_and_not_in_the_report(january):
    book = CalamineWorkbook.from_path(january.report)
    cells = {
        cell
        for name in book.sheet_names
        for row in book.get_sheet_by_name(name).to_python()
        for cell in row
    }
    assert not cells & {"007", "=1+1"}
    assert '"=""007""",administrator,new_capital' in january.files[-1].read_text("utf-8-sig")
    assert '"=""=1+1""",' in january.files[0].read_text("utf-8-sig")


def test_the_saved_capitals_open_the_next_month_in_either_language_and_are_never_replaced(
    tmp_path, monkeypatch
):
    dutch = language_named("dutch")
    monkeypatch.setattr(
        running, "language_named", lambda name: dutch if name == "dutch" else language_named(name)
    )
    wrong = message(tmp_path, investment=[portfolio("P", 210_400, -400, 2_100, endAmount=1)])
    out = tmp_path / "close.xlsx"
    first = study(tmp_path, out, fund_return=wrong, language="dutch", fill_from_excess=0.1).files[0]
    saved = first.read_bytes()
    second = study(tmp_path, out, members=first.name, fund_return=0.02, language="dutch").files[0]
    assert (second.name, first.read_bytes(), dutch.missing) == (
        "close kapitalen (2).csv",
        saved,
        set(),
    )
    march = table("ALLOCATION", str(second), 0.02, 0.02, 0, period_months=1)
    assert march["id"].tolist() == ["007", "=1+1", "reserve", "deposit"]
    assert (march["capital"].sum(), march["period_start"][0]) == (
        approx(212_100 * 1.02),
        "2027-03-01",
    )


def test_a_run_that_fails_or_is_cut_short_leaves_nothing(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="also need sivi_provider"):
        study(tmp_path, fund_return=0.01, sivi_code="U0000")
    steps = steps_of(tmp_path, fund_return=0.01)
    while next(steps).text != "Writing the report":
        pass
    steps.close()

    def replace(scratch, target, move=Path.replace):
        if target.suffix == ".xlsx":
            raise PermissionError(13, "Permission denied")
        return move(scratch, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match="cannot be written"):
        running.keep_all(b"report", tmp_path / "close.xlsx", {"a.csv": b"1", "b.json": b"2"})
    assert list(tmp_path.iterdir()) == []
