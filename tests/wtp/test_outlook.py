"""The amounts on a statement, and the risk attitude with its solver."""

import numpy as np
import pytest

from support import cell, notices, refusal, table, value
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD
from xlpension.operations.outlook import AMOUNTS, method_1
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.yearly_decisions import STUDY

RATE = 0.025
FUND = [
    ["age", "capital", "salary", "pension"],
    [35, 40_000, 45_000, 0],
    [55, 210_000, 60_000, 0],
    [75, 160_000, 0, 13_000],
]
RIGHTS = [["age", "pension", "salary"], [35, 4_000, 45_000], [55, 15_000, 60_000], [75, 13_000, 0]]
FEW = {"scenarios": 64, "entrants": 0, "new_contribution_rate": 0.25}
SAFE = FEW | {"excess_share": 0, "protection": 1}


def price(age, start=68):
    return value("VALUE", age, 1, start, RATE, sex="unisex", year=2026)


def test_method_1_gives_the_worked_example():
    found = method_1(10_000, 500, np.array([1, 2, 1.5]), np.array([1, 0.99, 0.97]))
    assert found == pytest.approx([10_400, 10_689.90, 10_544.95], abs=0.005)


@pytest.mark.parametrize(
    ("members", "settings"),
    [
        (FUND, {"contract": "solidarity", "opening_reserve": 20_000, "fill_from_excess": 0.05}),
        (FUND, {"contract": "flexible", "fixed_decrease": 0.005}),
        (FUND, {"contract": "solidarity", "payout_pool": "overlapping"}),
        (RIGHTS, {"contract": "ftk", "funding_ratio": 1.2, "sex": "unisex"}),
    ],
)
def test_a_statement_agrees_with_urm_for_one_member_a_cohort(members, settings):
    settings = FEW | {"market": "rates", "aow_age": 68} | settings
    assets = 430_000 if members is FUND else 1.2 * value("LIABILITIES", RIGHTS, RATE, sex="unisex")
    urm = table("URM", members, assets, RATE, settings["contract"], **settings)
    found = table("URM_STATEMENT", members, RATE, **settings)
    assert found["at_age"] == pytest.approx(urm["at_age"])
    for name, percentile in zip(AMOUNTS, (5, 50, 95), strict=True):
        assert found[name] == pytest.approx(urm[f"new_p{percentile}"], rel=1e-6)


def test_without_risk_a_statement_has_a_closed_form():
    members = [["age", "capital", "retirement_age"], [55, 1e5, 68], [55.25, 1e5, 68], [55, 1e5, 65]]
    found = table("URM_STATEMENT", members, RATE, aow_age=67, year=2026, **SAFE)
    early = price(67) / price(67, 67)
    deflated = 0.75 / 1.02**13 + 0.25 / 1.02**12
    expected = [
        1e5 / price(55) / 1.02**13 * early,
        1e5 / price(55.25) * deflated * early,
        1e5 / price(55, 65) / 1.02**10 * price(65, 65) / price(65, 67),
    ]
    assert found["pessimistic"] == pytest.approx(expected)
    assert found["optimistic"] == pytest.approx(expected)
    alive = price(55) * 1.025**13 / value("VALUE", 68, 1, 68, RATE, sex="unisex", year=2039)
    assert found["capital_expected"][0] == pytest.approx(1e5 * (1.025 / 1.02) ** 13 / alive)


def test_method_1_is_the_generic_method_if_nothing_is_uncertain():
    settings = FEW | {"contract": "ftk", "funding_ratio": 1.25, "volatility": 0}
    generic, first = (
        table("URM_STATEMENT", RIGHTS, RATE, urm_method=one, **settings)["expected"]
        for one in ("generic", "method_1")
    )
    # Method 1 books a year's accrual at its end, and the projection at its start.
    assert first[2] == pytest.approx(generic[2])
    assert first == pytest.approx(generic, rel=0.02)
    assert "defined benefits" in refusal("URM_STATEMENT", FUND, RATE, urm_method="method_1")
    assert "quarter" in notices("URM_STATEMENT", FUND, RATE, valuation_date="2027-01-31", **FEW)


@pytest.mark.parametrize("members", [FUND, RIGHTS])
def test_risk_starts_at_nothing_and_rises_with_exposure(members):
    none, some, more = (
        table(
            "RISK_ATTITUDE",
            members,
            RATE,
            inflation=0,
            smoothing_years=1,
            **SAFE | {"excess_share": one},
        )
        for one in (0, 0.3, 0.8)
    )
    assert none["risk"] == pytest.approx(0, abs=1e-12)
    assert none["expectation"] == pytest.approx(1)
    for name in ("risk", "long_term_risk"):
        assert (more[name] > some[name]).all() and (some[name] > 0).all()
    assert some["phase"].tolist() == ["accrual", "accrual", "payout"]


def test_the_measures_have_a_closed_form():
    """Three certain payments are left, and a result reaches them at once."""
    lives = [["age", "qx"], [70, 0], [71, 0], [72, 1]]
    settings = SAFE | {"excess_share": 0.5, "smoothing_years": 1, "scenarios": 512}
    found = table("RISK_ATTITUDE", [["age", "capital"], [70, 3e4]], RATE, lives, **settings)
    change = (0.5 + 0.5 * Market(rate=RATE).block(REAL_WORLD, 0, 2).excess) / 1.02
    whole = (1 + change[0] + change[0] * change[1]) / 3
    (bad, median), yearly = np.percentile(whole, [5, 50]), np.percentile(change, [5, 50], axis=1)
    nominal, real = (((rise / 1.025) ** np.arange(3)).sum() for rise in (1, 1.02))
    assert found["risk"] == pytest.approx((1 - yearly[0] / yearly[1]).mean())
    assert found["long_term_risk"] == pytest.approx(1 - bad / median)
    assert found["expectation"] == pytest.approx(median * real / nominal)


def test_cohorts_hold_five_birth_years_and_pass_or_fail():
    members = [["age", "capital"], *([age, 1e5] for age in range(40, 80))]
    found = table("RISK_ATTITUDE", members, RATE, year=2027, risk_limit="40:0.2|60:0.9", **FEW)
    assert (found["birth_year"] // 5 == found["to_birth_year"] // 5).all()
    assert found["count"].sum() == 40
    assert ((found["result"] == "pass") == (found["risk"] <= found["risk_limit"])).all()
    assert set(found["result"]) == {"pass", "fail"}
    assert set(table("RISK_ATTITUDE", FUND, RATE, **FEW)["result"]) == {"no limits"}


@pytest.mark.parametrize(
    ("contract", "setting"), [("solidarity", "excess_share"), ("flexible", "glide")]
)
def test_the_best_exposure_passes_and_leaves_no_room(contract, setting):
    settings = FEW | {"contract": contract, "risk_limit": 0.35, "payout_risk_limit": 0.02}
    header, *rows = cell("BEST_EXPOSURE", FUND, RATE, **settings)

    def tested(factor):
        shares = value("TABLE", [header, *([age, min(share * factor, 1.5)] for age, share in rows)])
        return table("RISK_ATTITUDE", FUND, RATE, max_equity=1.5, **settings | {setting: shares})

    assert set(tested(1)["result"]) == {"pass"}
    assert "fail" in tested(1.03)["result"]
    assert tested(1)["expectation"].mean() > tested(0.9)["expectation"].mean()


def test_limits_that_cannot_be_met_are_named():
    assert "needs a limit on risk" in refusal("BEST_EXPOSURE", FUND, RATE, **FEW)
    assert "No exposure" in refusal(
        "BEST_EXPOSURE", FUND, RATE, risk_limit=0.05, expectation_floor=2, **FEW
    )


def test_the_study_reports_the_pool_and_keeps_statements_beside_it(tmp_path):
    settings = FEW | {"members": pack(FUND), "rate": RATE, "payout_pool": "overlapping"}
    settings |= {"opening_reserve": 2e4, "risk_limit": 0.45, "payout_risk_limit": 0.04}
    inputs = Inputs(Settings(settings, Place(tmp_path)))
    pages = [chapter(inputs) for chapter in (*STUDY.chapters, *STUDY.extras)]
    pool = table("PAYOUT_POOL", [FUND[0], FUND[3]], 160_000, RATE)
    assert pages[0].headlines[0].value == pytest.approx(pool["adjustment"])
    assert [check.holds for page in pages for check in page.checks] == [True, True]
    headers = {one for page in pages for part in page.parts for one in part.headers}
    assert headers.isdisjoint({"id", "capital", "pension_p50"})
    assert len(STUDY.files(inputs)["statements.csv"].splitlines()) == len(FUND)
