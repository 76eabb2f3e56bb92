"""Where a statute decides a figure, and what-ifs that are marked with the article they break."""

import pytest
from pytest import approx

from support import notices, refusal, table, value
from xlpension_udfs.language.choice import language_named

M = [["age", "pension"], [30, 2000], [45, 12000], [60, 20000], [70, 20000], [85, 15000]]
S = [["age", "pension", "salary"], [30, 2000, 45000], [50, 14000, 60000], [72, 20000, 0]]
CAPITALS = [["age", "capital"], [40, 100_000], [60, 100_000]]
RATE, FEW = 0.025, {"scenarios": 32, "benefit_horizon": 20}
PROVISION = 743_379


def test_the_reserve_takes_its_share_of_the_years_excess_return_and_not_of_each_month():
    month = {"period_months": 1, "fill_from_excess": 0.1, "protection": 0}
    up = table("ALLOCATION", CAPITALS, 0, 0, 0.05, **month)["new_capital"]
    assert up[-1] == 1000
    after = [CAPITALS[0], [40, up[0]], [60, up[1]]]
    down = table(
        "ALLOCATION", after, 0, 0, -0.05, **month, opening_reserve=1000, excess_to_date=10_000
    )
    assert down["new_capital"][-1] == 0 and down["new_capital"].sum() == approx(210_000 * 0.95)


def test_a_cut_to_a_funds_own_target_comes_at_once():
    calm = {"equity": 0, "scenarios": 2, "closed": True, "transition_years": 2}
    found = table("FUND_PROJECTION", 0.96, 2, M, RATE, **calm, target_funding_ratio=1.05)
    assert found["depth_of_cut"][1:] == approx([0.09, 0], abs=0.005)
    assert found["p50"][2] == approx(1.05)


@pytest.mark.parametrize("beyond", [{}, {"expected_return": 0.1}, {"inflation": 0.01}])
def test_the_most_that_a_fund_may_index_is_the_most_that_the_law_allows(beyond):
    found = table("INDEXATION", 1.15, 0.03, M, RATE, **beyond)
    assert found["indexation"] == approx(0.0083, abs=5e-5)


def test_a_forecast_of_prices_counts_by_year():
    def full(**settings):
        return table("INDEXATION", 1.15, 0.03, M, RATE, year=2027, **settings)[
            "full_indexation_ratio"
        ]

    assert full(inflation_forecast="2027:0.03|2150:0.03") == approx(full(inflation=0.03))
    assert full() < full(inflation_forecast="2027:0.03|2028:0.03") < full(inflation=0.03)


def test_minimum_own_funds_cannot_fill_the_reserve():
    def filling(reserve):
        found = table("INVAREN_LIMITS", M, 1.06 * PROVISION + 1, RATE, initial_reserve=reserve)
        return found["result"][found["limit"] == "filling"][0]

    assert (filling(0.05), filling(0.06)) == ("met", "not met")


def test_gross_benefit_takes_wages_at_the_legal_rate():
    def effect(**settings):
        return table("GROSS_BENEFIT", S, 500_000, RATE, "flexible", **settings)["effect"][0]

    assert effect() == effect(wage_growth=0.024) < effect(wage_growth=0.02) - 0.01


def test_on_a_statement_a_salary_follows_prices():
    def median(**settings):
        return table("URM", S, 500_000, RATE, "solidarity", **settings)["new_p50"][0]

    assert median() == median(career=0, wage_growth=0.02)
    assert median(career=0.01) / median() == approx(1.27, abs=0.005)


def test_catch_up_goes_on_under_a_bridging_plan():
    found = table("INDEXATION", 1.6, 0.03, M, RATE, transition_years=1, backlog=0.2)
    assert found["catch_up"] == approx(0.056, abs=5e-4)


def test_a_bridging_plan_and_the_wider_indexation_have_effects_of_their_own():
    given = FEW | {"transition_years": 1, "early_indexation": 0.05, "by": "status"}
    found = table("NET_BENEFIT", S, 520_000, RATE, "solidarity", **given)
    retired = found["status"] == "retired"
    assert found["bridging_effect"][retired] != 0 and found["indexation_effect"][retired] > 0
    assert "bridging_effect" not in table("NET_BENEFIT", S, 520_000, RATE, "solidarity", **FEW)


def test_the_projection_return_rests_on_the_gross_equity_parameter():
    assert table("INVAREN", M, 1e6, RATE, air=0.0351)["capital"].sum() == approx(1e6)
    assert "limit is 0.94%" in refusal("INVAREN", M, 1e6, RATE, air=0.0351, equity_parameter=0.052)


def test_costs_come_on_top_of_the_limit_on_the_premium():
    given = FEW | {"new_contribution_rate": 0.31}
    assert "18a" in refusal("NET_BENEFIT", S, 5e5, RATE, "flexible", **given)
    assert len(table("NET_BENEFIT", S, 5e5, RATE, "flexible", cost_loading=0.04, **given)["gain"])


def test_the_statutory_real_funding_ratio():
    found = table("INDEXATION", 1.3, 0.02, M, RATE)
    assert (found["full_indexation_ratio"], found["real_funding_ratio"]) == approx(
        (1.311, 0.992), abs=5e-4
    )


BENEFIT = ("NET_BENEFIT", S, 5e5, RATE)
WHAT_IFS = [
    (("INVAREN", M, 1e6, RATE), {"pensioners": "equal", "air": "maximum"}, "1ca(2)"),
    (("ALLOCATION", CAPITALS, 0, 0, 0.05), {"period_months": 1, "fill_from_excess": 0.1}, "10d(2)"),
    (("ALLOCATION", CAPITALS, 0, 0, 0.05), {"excess_share": "40:1|60:0.1", "equity": 0.9}, "135"),
    (("FUND_PROJECTION", 1.1, 2), {"expected_return": 0.07, **FEW}, "15 and 23a"),
    (("FUND_PROJECTION", 1.1, 2), {"transition_years": 3, **FEW}, "51b"),
    (("INDEXATION", 1.15, 0.03), {"inflation": 0.01}, "15 and 23a"),
    (("INVAREN_LIMITS", M, 1e6, RATE), {"minimum_own_funds": 0}, "11(3)"),
    (("GROSS_BENEFIT", S, 5e5, RATE, "flexible"), {"wage_growth": 0.02}, "46e(6)"),
    (("URM", S, 5e5, RATE, "flexible"), {"career": 0.01, **FEW}, "14b(4)"),
    (("URM", S, 5e5, RATE, "flexible"), FEW, "46e(5)"),
    ((*BENEFIT, "flexible"), {"transition_years": 1, **FEW}, "46c(3)"),
    ((*BENEFIT, "flexible"), {"air": "maximum", **FEW}, "for the solidarity scheme"),
    ((*BENEFIT, "flexible"), {"fixed_pension": True, **FEW}, "1f(3)"),
    ((*BENEFIT, "flexible"), {"fill_from_capital": 0.02, **FEW}, "10e(2)"),
    ((*BENEFIT, "flexible"), {"contribution_rate": 0.35, **FEW}, "18a"),
    ((*BENEFIT, "solidarity"), {"fixed_decrease": 0.005, **FEW}, "for the flexible scheme"),
    (("INVAREN", S, 5e5, RATE), {"invaren_method": "vba", **FEW}, "46c"),
    (("HIGH_LOW", 68, 12_000, 68, 5, 0.5, RATE), {}, "article 63"),
    (("EXCHANGE", 68, 12_000, 0, 68, 1, RATE), {}, "article 61"),
    (("LUMP_SUM", 68, 12_000, 68, 0.5, RATE), {}, "article 65"),
]


@pytest.mark.parametrize(("call", "settings", "article"), WHAT_IFS)
def test_a_what_if_keeps_its_figure_and_is_marked(call, settings, article):
    said = notices(*call, **settings)
    assert article in said
    if call[0] in ("INVAREN", "FUND_PROJECTION", "GROSS_BENEFIT", "URM", "NET_BENEFIT"):
        (dutch := language_named("dutch"))(said)  # these reach a report
        assert dutch.missing == set()


@pytest.mark.parametrize(
    "call",
    [
        ("HIGH_LOW", 68, 12_000, 68, 5, 0.75, RATE),
        ("EXCHANGE", 68, 12_000, 0, 68, 0.7, RATE),
        ("INVAREN", M, 1e6, RATE),
        ("INDEXATION", 1.15, 0.03),
        ("GROSS_BENEFIT", S, 5e5, RATE, "flexible"),
    ],
)
def test_what_the_law_allows_is_not_marked(call):
    assert "the law" not in notices(*call).replace("The law asks for the fund's policy", "")


def test_the_fund_of_these_tests():
    assert value("LIABILITIES", M, RATE) == approx(PROVISION, abs=0.5)


def test_a_fund_that_forgoes_indexation_first_has_a_lower_critical_ratio():
    def found(**settings):
        limits = table("THRESHOLDS", contract="ftk", members=S, rate=RATE, **settings)
        paths = table("FUND_PROJECTION", 1.1, 1, S, RATE, scenarios=512, **settings)
        return limits["critical_funding_ratio"], paths["chance_of_cut"][1]

    assert found() == approx(found(indexation=False))
    assert all(a < b for a, b in zip(found(), found(plan_indexation=True), strict=True))
