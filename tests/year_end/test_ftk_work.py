"""The premium, the recovery plan and the feasibility test."""

import numpy as np
import pytest
from pytest import approx

from support import notices, refusal, table, value

HEAD = ["age", "pension", "partner_pension", "salary", "part_time", "count"]
FUND = [
    HEAD,
    [35, 4000, 2800, 49_172, 0.8, 30],
    [55, 16e3, 11_200, 79_172, 1, 20],
    [72, 2e4, 0, 0, 1, 15],
]
BASIS = {"frequency": 12, "year": 2026}
RATE = 0.025


def accrued(rate, **settings):
    new = [HEAD, [35, 450, 315, 0, 1, 30], [55, 1125, 787.5, 0, 1, 20]]
    return value("LIABILITIES", new, rate, **BASIS, **settings)


def premium(**settings):
    return table("PREMIUM", FUND, RATE, **BASIS | settings)


def test_accrual_is_priced_as_the_provision_will_hold_it():
    found = premium(cost_loading=0.02)
    assert found["pension_base"] == approx(30 * 0.8 * 30_000 + 20 * 60_000)
    assert found["own_pension"] + found["partner_pension"] == approx(
        accrued(RATE, cost_loading=0.02)
    )


def test_the_parts_of_the_premium_and_its_funding_ratio():
    price, base = (premium()[name] for name in ("price", "pension_base"))
    found = premium(vev=1.2, yearly_costs=0.03 * price, contribution_rate=0.93 * price / base)
    assert (found["cost_covering"] / price, found["premium_funding_ratio"]) == approx((1.23, 0.9))
    assert premium(disability_premium=0.01)["price"] == approx(price + 0.01 * base)


def test_a_years_cover_for_death_by_hand():
    toy = [["age", "qx"], *([age, 0.01] for age in range(60, 69)), [69, 1]]
    member = [HEAD[:4], [65, 1000, 500, 29_172]]
    found = table("PREMIUM", member, 0, toy, accrual=0.02, age_difference=0, partner_before="none")
    # Covered: what has accrued, and three years of 100. The partner is alive at mid-year.
    payments = sum(0.99**year for year in range(1, 5)) / 0.995
    assert found["death_cover"] == approx(0.01 * 800 * payments)


def test_the_projection_charges_the_same_price():
    given = BASIS | {"partner_accrual": 0, "scenarios": 2}
    charged = table("FUND_PROJECTION", 1.1, 1, FUND, RATE, **given)["contributions"][0]
    assert charged == approx(premium(partner_accrual=0)["price"], rel=1e-4)


def test_the_damped_premium_on_a_mean_curve():
    found, at_mean = (
        premium(damping_rate=0.035, vev=1.2),
        table("PREMIUM", FUND, 0.035, **BASIS, vev=1.2),
    )
    assert found["damped"] == approx(at_mean["cost_covering"])
    assert premium(damping_rate=0.035, vev=1.2, contribution_policy="smoothed")[
        "premium"
    ] == approx(found["damped"])
    assert "damping_rate" in refusal("PREMIUM", FUND, RATE, damping="mean_curve")


@pytest.mark.parametrize(
    ("equity", "expected"),
    [(1, 0.052), (0, 0.023), (0.5, (0.072 + 0.0262) / 2 - (0.1**2 + 0.04**2) / 2)],
)
def test_the_damped_premium_on_expected_return_pays_for_indexation(equity, expected):
    found = premium(equity=equity, vev=1.1)
    level, rising = (
        table("PREMIUM", FUND, one, **BASIS)["price"]
        for one in (expected, (1 + expected) / 1.02 - 1)
    )
    assert (found["damped_price"], found["damped"]) == approx((level, rising))
    assert premium(equity=equity, vev=2)["damped"] == approx(max(2 * level, rising))


def test_a_premium_needs_salaries():
    assert "active members with a salary" in refusal("PREMIUM", [HEAD, FUND[-1]], RATE)


CAUSES = ["premium", "payments", "indexation", "curve", "return", "other"]


def plan(policy, actual=None, **settings):
    return table("RECOVERY_PLAN", policy, actual, FUND, RATE, **BASIS | settings)


def test_the_first_year_of_a_plan_by_the_templates_formulas():
    found = plan(1.04, 1.08, frequency=1, partner_accrual=0, contribution_ratio=0.8, equity=0.6)
    owed = value("LIABILITIES", FUND, RATE, year=2026)
    price, paid = premium(frequency=1, partner_accrual=0)["price"], 15 * 2e4
    earned = 0.6 * 0.052 + 0.4 * (RATE - 0.002)
    assert [found[name][0] for name in ("opening", "premium", "payments", "return")] == approx(
        [
            1.08,
            (0.8 - 1.08) * price / (owed + price),
            0.08 * paid / (owed - paid),
            1.08 * (earned - RATE) / (1 + RATE),
        ]
    )
    assets = (1.08 * owed + 0.8 * price - paid) * (1 + earned)
    closing = (owed + price - paid) * (1 + RATE) * (1 + found["adjustment"][0])
    assert found["closing"][0] == approx(assets / closing)
    assert found["opening"] + sum(found[name] for name in CAUSES) == approx(found["closing"])
    assert np.abs(found["other"]).max() < 0.002


def test_indexation_is_held_back_before_anything_is_cut():
    required, critical = (plan(1.1)[name][0] for name in ("required_ratio", "critical_ratio"))
    assert (
        critical
        == table("THRESHOLDS", contract="ftk", members=FUND, rate=RATE, **BASIS)[
            "critical_funding_ratio"
        ]
    )
    at, above, below = (plan(critical + step) for step in (0, 0.02, -0.05))
    for one in (at, above, below):
        assert one["policy_ratio"][-1] == approx(required)
    assert at["adjustment"] == approx(0, abs=1e-7)
    assert above["adjustment"].min() >= 0 < above["adjustment"].max()
    assert below["adjustment"] == approx(below["adjustment"][0]) and below["adjustment"][0] < 0
    assert plan(critical, plan_indexation=True)["adjustment"][0] < 0


def test_no_plan_is_due_above_required_own_funds():
    assert plan(1.3, 0.95)["adjustment"].min() == 0


STILL = {"scenarios": 2, "equity": 0, "recovery_cut": False, "mvev_cut": False, "indexation": False}


def test_the_pension_result_by_hand_weighs_birth_years_by_heads():
    people = {70: (1000, 9), 85: (50_000, 1)}
    fund = [["age", "pension", "count"], *([age, *one] for age, one in people.items())]

    def result(age):
        paid = table("CASHFLOWS", [["age", "pension"], [age, 1]])["payments"][:60]
        return paid @ 1.02 ** -np.arange(len(paid)) / (1.1 * paid.sum())

    found = table("FEASIBILITY", 1.2, fund, RATE, backlog=0.1, **STILL)
    assert found["result_p50"] == approx(0.9 * result(70) + 0.1 * result(85))
    by_age = table("FEASIBILITY", 1.2, fund, RATE, backlog_since_2015=0.1, by="age", **STILL)
    assert by_age["result_p50"] == approx([result(70), result(85)])


def test_disability_pensions_and_entrants_are_not_in_the_result():
    def found(disability, **more):
        fund = [
            ["age", "status", "OP", "AOP", "salary"],
            [50, "disabled", 9e3, disability, 0],
            [30, "active", 900, 0, 4e4],
        ]
        return table("FEASIBILITY", 1.5, fund, RATE, **STILL, **more)["result_p50"]

    assert found(0, entrants=0) == approx(found(8000))


def test_a_fund_that_always_indexes_in_full_has_a_result_of_one():
    rich = {"scenarios": 2, "equity": 0, "backlog": 0, "contribution_ratio": 3}
    assert table("FEASIBILITY", 3, FUND, RATE, **rich)["result_p5"] == approx(1)


def test_the_funds_own_bounds():
    def found(**bounds):
        return table("FEASIBILITY", 1.05, FUND, RATE, scenarios=64, backlog=0, **bounds)

    plain = found()
    median, gap = plain["result_p50"], 1 - plain["result_p5"] / plain["result_p50"]
    assert "passed" not in plain and plain["shortfall"] == approx(gap)
    assert found(lowest_result=median - 0.01, largest_shortfall=gap + 0.01)["passed"] == 1
    assert found(lowest_result=median + 0.01, largest_shortfall=gap + 0.01)["passed"] == 0
    assert found(largest_shortfall=gap - 0.01)["shortfall_met"] == 0
    first = found(lowest_result=0.5, lowest_result_at_vev=0.5)
    assert first["result_at_vev"] > median and first["first_test_met"] == 1
    assert found(lowest_result=0.5, lowest_result_at_vev=0.9)["first_test_met"] == 0
    assert "DNB publishes" in notices("FEASIBILITY", 1.05, FUND, RATE, scenarios=64)
