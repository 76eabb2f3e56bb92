"""The FTK's rules one by one, against the law's figures and plain arithmetic."""

import numpy as np
import pytest
from scipy.optimize import brentq

from support import refusal, table, value

MEMBERS = [["age", "pension"], [40, 5000], [60, 15_000], [75, 12_000]]
ONE_PAYMENT = {"members": [["age", "pension"], [48, 1000]], "max_age": 68}  # in 20 years
CALM = {"equity": 0, "scenarios": 2, "rate": 0.02, "closed": True, "paths": 1, **ONE_PAYMENT}


def test_the_policy_ratio():
    months = np.linspace(1.0, 1.22, 12).tolist()
    assert value("POLICY_RATIO", months) == pytest.approx(1.11)
    assert "but there are 11" in refusal("POLICY_RATIO", months[1:])
    assert "month 12 is blank" in refusal("POLICY_RATIO", [*months[1:], None])
    assert "Did you mean 118%" in refusal("POLICY_RATIO", [118] * 12)


def test_yearly_steps_average_twelve_months_on_a_line():
    found = table("FUND_PROJECTION", 1.08, 1, **CALM, investment_costs=0.03, recovery_cut=False)
    months = np.linspace(1.08, found["p50"][1], 13)[1:]
    assert found["policy_ratio"] == pytest.approx([1.08, value("POLICY_RATIO", months.tolist())])


@pytest.mark.parametrize("policy", [1.05, 1.1, 1.13, 1.22, 1.5, 2.5])
def test_future_proof_indexation_and_catch_up(policy):
    flows = table("CASHFLOWS", MEMBERS)["payments"]
    years, provision = np.arange(len(flows)), value("LIABILITIES", MEMBERS, 0.025)

    def cost(rate):
        return flows @ (((1 + rate) ** years - 1) / 1.052**years) / provision

    rate = np.clip(brentq(lambda one: cost(one) - (policy - 1.1), -0.5, 0.5), 0, 0.02)
    found = table("INDEXATION", policy, 0.035, MEMBERS, 0.025, vev=1.2, backlog=0.1)
    assert found["future_proof_rate"] == pytest.approx(rate, abs=1e-10)
    assert found["indexation"] == pytest.approx(rate / 0.02 * 0.035, abs=1e-10)
    assert found["full_indexation_ratio"] == pytest.approx(1.1 + cost(0.02))
    room = max(policy - 1.1 - cost(0.02), 0) / 5 / 1.035
    assert found["catch_up"] == pytest.approx(min(room, 0.1))


def test_catch_up_waits_for_required_own_funds_and_falling_prices_cut_nothing():
    found = table("INDEXATION", [1.5, 1.7], [0.02, -0.01], MEMBERS, 0.025, vev=1.6)
    assert found["indexation"] == pytest.approx([0.02, 0])
    assert found["catch_up"] == pytest.approx([0, 0.02])


@pytest.mark.parametrize(
    ("policy", "actual", "target", "expected"),
    [
        (1.04, 1.2, 0.95, 0),
        (1.2, 1.04, 0.95, 0),
        (1.06, 1.2, 0.95, 0.08),
        (1.06, 1.071, 0.95, 0.02),
        (1.2, 1.133, 1.1, 0.03),
    ],
)
def test_indexation_under_the_transition_ftk(policy, actual, target, expected):
    given = {"funding_ratio": actual, "target_funding_ratio": target, "transition_years": 1}
    assert table("INDEXATION", policy, 0.08, **given)["indexation"] == pytest.approx(expected)


def critical(growth, aim=1.2, full=None):
    """By running a plan forwards: the ratio from which the policy ratio is `aim` in ten years."""

    def gap(ratio):
        for _ in range(10):
            policy = np.linspace(ratio, ratio * growth, 13)[1:].mean()
            ratio *= growth / (1 + (0.02 * np.clip((policy - 1.1) / full, 0, 1) if full else 0))
        return policy - aim

    return brentq(gap, 0.1, 3)


def test_a_recovery_plan_cuts_a_tenth_of_the_gap():
    # Bonds are expected to earn the rate less 0.2%.
    found = table("FUND_PROJECTION", 0.9, 2, **CALM, vev=1.2, mvev_cut=False, indexation=False)
    assert found["depth_of_cut"][1] == pytest.approx((1 - 0.9 / critical(1.018 / 1.02)) / 10)


@pytest.mark.parametrize(
    ("mix", "expected"),
    [({}, 0.052), ({"commodities": 0.25, "unlisted_property": 0.5}, 0.04025)],
)
def test_a_recovery_plan_expects_each_class_to_earn_its_own_and_pensions_to_rise(mix, expected):
    hopeful = CALM | {"equity": 1, "volatility": 0, "premium": 0, "plan_indexation": True} | mix
    full = (1.02**19 - 1) * (1.02 / 1.052) ** 19
    edge = critical((1 + expected) / 1.02, full=full)
    for ratio, cut in ((edge + 1e-6, 0), (0.8 * edge, 0.02)):
        found = table("FUND_PROJECTION", ratio, 1, **hopeful, vev=1.2)
        assert found["depth_of_cut"][1] == pytest.approx(cut)


def test_the_mvev_cut_comes_at_the_sixth_measurement_and_may_be_phased():
    given = CALM | {"recovery_cut": False, "years_below": 1, "inflation": 0}
    at_once = table("FUND_PROJECTION", 0.936, 16, **given, cut_years=1)
    assert at_once["p50"] == pytest.approx([0.936] * 5 + [1.04] * 12)
    assert at_once["purchasing_power_p50"] == pytest.approx([1] * 5 + [0.9] * 12)
    phased = table("FUND_PROJECTION", 0.936, 16, **given)
    assert phased["p50"] == pytest.approx(at_once["p50"])
    assert phased["purchasing_power_p50"][4:15] == pytest.approx(np.linspace(1, 0.9, 11))


def test_no_mvev_cut_if_the_actual_ratio_has_recovered():
    given = CALM | {"equity": 1, "volatility": 0, "premium": 0.06, "years_below": 5}
    found = table("FUND_PROJECTION", 1.0, 1, **given, recovery_cut=False)
    assert found["policy_ratio"][1] < 1.04 < found["p50"][1] and found["chance_of_cut"][1] == 0


def test_a_bridging_plan_cuts_to_90_at_once_and_steers_to_its_target():
    found = table("FUND_PROJECTION", 0.8, 3, **CALM, transition_years=2, recovery_cut=False)
    first = 0.9 / (1 - (1 - 0.9 / (0.95 * 1.02 / 1.018)) / 2)
    assert found["p50"] == pytest.approx([0.8, first, 0.95, 0.95])


def test_own_funds_for_equity_alone():
    found = table("OWN_FUNDS", MEMBERS, 0.025, equity=0.5, hedge=1)
    assert found["required_funding_ratio"] == pytest.approx(1 / (1 - 0.15))
    assert found["liabilities"] == pytest.approx(value("LIABILITIES", MEMBERS, 0.025))


@pytest.mark.parametrize(
    ("age", "rate", "hedge", "factor"),
    [(48, 0.03, 0.4, 0.76), (63, 0.03, 0, 0.67), (56, 0.03, 1.3, 1.33), (48, -0.005, 0, 1.32)],
)
def test_own_funds_for_interest_alone(age, rate, hedge, factor):
    members = [["age", "pension"], [age, 1]]
    found = table("OWN_FUNDS", members, rate, equity=0, hedge=hedge, max_age=68)
    loss = (1 - hedge) * (((1 + rate) / (1 + rate * factor)) ** (68 - age) - 1)
    assert loss > 0 and [found["s1_interest"], found["own_funds"]] == pytest.approx([loss] * 2)


@pytest.mark.parametrize(("hedge", "factor", "link"), [(0.5, 0.76, 0.4), (1.4, 1.32, 0)])
def test_own_funds_by_repeating_the_square_root(hedge, factor, link):
    mix = {
        "equity": 0.5,
        "emerging_equity": 0.08,
        "private_equity": 0.04,
        "unlisted_property": 0.1,
        "commodities": 0.03,
        "developed_currency": 0.2,
        "developed_currencies": 2,
        "emerging_currency": 0.06,
        "emerging_currencies": 3,
        "credit_duration": 6,
        "insurance_risk": 0.03,
        "active_risk": 0.01,
    } | {f"credit_{one}": 0.04 for one in ("aaa", "aa", "a", "bbb", "lower")}
    found = table("OWN_FUNDS", rate=0.03, hedge=hedge, **mix, **ONE_PAYMENT)

    def combined(losses, correlation):
        matrix = np.where(np.eye(len(losses)), 1, correlation)
        return np.sqrt(np.array(losses) @ matrix @ losses)

    assets, s1 = 1, (1 - hedge) * ((1.03 / (1 + 0.03 * factor)) ** 20 - 1)
    for _ in range(60):
        s2 = assets * combined([0.25 * 0.3, 0.08 * 0.4, 0.04 * 0.4, 0.1 * 0.15], 0.75)
        s3 = assets * combined([combined([0.02] * 2, 0.5), combined([0.007] * 3, 0.75)], 0.25)
        s5 = assets * 0.04 * 6 * (0.006 + 0.008 + 0.013 + 0.018 + 0.053)
        parts = np.array([s1, s2, s3, assets * 0.03 * 0.35, s5, 0.03, assets * 0.01])
        assets = 1 + np.sqrt(parts @ parts + 2 * link * s1 * (s2 + s5) + s2 * s5)
    expected = [assets, assets - 1, *parts, assets - 1 - parts.sum()]
    assert list(found.values())[:-1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"equity": 0.2, "private_equity": 0.3}, "parts of equity"),
        ({"credit_a": 0.6}, "more than 100%"),
        ({"active_risk": 1}, "no own funds are enough"),
    ],
)
def test_portfolios_that_cannot_be(settings, words):
    assert words in refusal("OWN_FUNDS", **settings)
