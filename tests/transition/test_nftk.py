"""The nFTK's rules: one at a time on paths worked out by hand, and together against plain NumPy."""

import math

import numpy as np
import pytest

import economic_values
import numpy_nftk
from support import projected, table, value
from xlpension.contracts.fund import Fund
from xlpension.contracts.stylised.nftk import Nftk, NftkRules
from xlpension.markets.market import Market

OPTIONS = ("indexation", "catch_up", "bonus", "recovery_cut", "mvev_cut")
THETA = 0.1 / (1 - 4.5 * 0.025)


def still(funding_ratio, years, **settings):
    """Ratio and benefit by year when every return is the risk-free rate."""
    calm = {"volatility": 0, "premium": 0, "inflation": 0, "scenarios": 2}
    found = table("FUNDING_PATHS", funding_ratio, years, **calm | settings)
    return found["p50"], found["purchasing_power"]


def follow(returns, funding_ratio=1.0, **rules):
    """The projection of a fund that is all in equity, on one path of excess returns."""
    nftk = Nftk(Fund(funding_ratio, equity=1.0), Market(), NftkRules(**rules))
    return projected(nftk, np.array(returns, dtype=float)[:, None], 0)


def close(expected):
    return pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("funding_ratio", "rise"), [(1.05, 0), (1.10, 0), (1.15, 0.005), (1.25, 0.015), (1.30, 0.02)]
)
def test_indexation_is_a_tenth_of_the_ratio_above_110(funding_ratio, rise):
    ratio, benefit = still(funding_ratio, 1)
    assert benefit == close([1, 1 + rise])
    assert ratio == close([funding_ratio, funding_ratio / (1 + rise)])


def test_indexation_stops_at_the_ambition():
    assert still(1.45, 1, catch_up=False, ambition=0.03)[1][1] == close(1.03)
    assert still(1.45, 1, catch_up=False, indexation=False)[1][1] == 1


def test_catch_up_uses_a_fifth_of_the_surplus_above_the_higher_threshold():
    assert still(1.43, 1)[1][1] == close(1.02 * (1 + 0.13 / 1.3 / 5))
    assert still(1.43, 1, vev=1.4)[1][1] == close(1.02 * (1 + 0.03 / 1.4 / 5))


def test_catch_up_stops_when_the_backlog_is_made_up():
    benefit = still(1.49, 3, backlog=0.01)[1]
    assert benefit[1:] / benefit[:-1] == close([1.02 * 1.01, 1.02, 1.02])


def test_the_backlog_grows_with_missed_indexation_and_cuts():
    # Year 1 misses 2% and cuts (0.8 - 0.9) / 0.9 / 10. Year 2 can afford to make up both.
    benefit = follow([0.8, 3], backlog=0, critical_funding_ratio=0.9).benefit[:, 0]
    assert benefit[2] / benefit[1] == close(1.02 * (1.02 + 1 / 90))


@pytest.mark.parametrize(("waiting", "left"), [(20, 0.2), (25, 0.1), (30, 0.0)])
def test_a_backlog_is_forgotten_after_thirty_years(waiting, left):
    rules = NftkRules(contribution_discount=False)
    nftk = Nftk(Fund(1.05, equity=1.0, ambition=0.0), rules=rules)
    benefit = projected(nftk, np.array([1.0] * waiting + [4.0])[:, None], 0).benefit
    assert benefit[-1, 0] == close(1 + left)


def test_the_recovery_cut_closes_a_tenth_of_the_gap():
    ratio, benefit = still(0.8, 1)
    assert benefit[1] == close(1 + (0.8 - 0.903) / 0.903 / 10)
    assert ratio[1] == close(0.8 / benefit[1])
    assert still(0.8, 1, recovery_cut=False)[1][1] == 1


def test_the_cut_to_mvev_is_booked_at_the_sixth_observation_and_paid_in_ten_steps():
    ratio, benefit = still(1.0, 15)
    assert ratio == close([1.0] * 4 + [1.04] * 12)
    steps = np.clip(np.arange(16) - 3, 0, 10)
    assert benefit == close(1 + steps * THETA * (1 / 1.04 - 1))


def test_the_cut_to_mvev_replaces_the_recovery_cut():
    assert still(0.8, 2, years_below=5, cut_years=1)[1] == close([1, 0.8 / 1.04, 0.8 / 1.04])
    assert still(0.95, 10, mvev_cut=False)[1] == close([1] * 11)


def test_one_good_year_restarts_the_count():
    ratio = follow([1, 1, 1.05, 1 / 1.05, 1, 1, 1, 1, 1]).funding_ratio[:, 0]
    assert ratio == close([1, 1, 1, 1.05, 1, 1, 1, 1, 1, 1.04])


def test_the_opening_count_holds_only_below_mvev():
    ratio = follow([1 / 1.04] + [1] * 5, 1.04, years_below=5).funding_ratio[:, 0]
    assert ratio == close([1.04, 1, 1, 1, 1, 1, 1.04])


def test_two_spread_cuts_run_side_by_side():
    benefit = follow([1, 0.95] + [1] * 5, years_below=5).benefit[:, 0]
    assert benefit[7] == close((1 + 7 * THETA * (1 / 1.04 - 1)) * (1 - THETA * 0.05))


@pytest.mark.parametrize(
    ("opening", "contribution_ratio", "paid"),
    [(1.4, 1, 1), (1.45, 1.2, 1.1), (1.75, 1, 0.5), (1.6, 0.6, 0.6), (2.2, 1, 0)],
)
def test_contributions_fall_in_a_rich_fund(opening, contribution_ratio, paid):
    plain = {"indexation": False, "catch_up": False, "contribution_ratio": contribution_ratio}
    assert still(opening, 1, **plain)[0][1] == close(opening + 0.025 * (paid - 1))
    full = still(opening, 1, contribution_discount=False, **plain)[0][1]
    assert full == close(opening + 0.025 * (contribution_ratio - 1))


def test_bonus_indexation_hands_out_a_third_of_the_surplus():
    settings = {"bonus_indexation": True, "contribution_discount": False, "catch_up": False}
    total = 1.8 / (1.8 - 0.3 / 3) - 1
    assert still(1.8, 1, **settings)[1][1] == close(1.02 * (1 + total - 0.02))
    assert still(1.49, 1, **settings)[1][1] == close(1.02)


@pytest.mark.parametrize(("fund", "net"), [("green", 0.02), ("standard", 0), ("gray", -0.02)])
def test_inflow_dilutes_a_surplus_and_outflow_leaves_it_behind(fund, net):
    assert still(1.08, 1, fund=fund)[0][1] == close((1.08 + net) / (1 + net))


def test_the_thresholds_follow_their_formulas():
    found = table("THRESHOLDS", equity=0.3, rate=0.02, fund="green", contribution_ratio=0.8)
    assert found["critical_funding_ratio"] == close(0.96 - 0.075 + 8.5 * 0.013 + 0.3 * 0.2)
    variance = math.log(1 + (0.2 / 1.055) ** 2)
    bad_year = 1.055 * math.exp(-variance / 2 - 1.959964 * math.sqrt(variance)) / 1.02
    assert found["vev"] == pytest.approx(1 / (0.3 * bad_year + 0.7))
    capped = table("THRESHOLDS", equity=0, rate=0.06)
    assert capped["critical_funding_ratio"] == capped["vev"] == 1.04


def test_with_a_curve_the_rules_use_the_zero_rate_at_rate_term():
    curve = [[1, 0.01], [10, 0.02], [20, 0.025]]
    assert table("THRESHOLDS", rate=curve) == pytest.approx(table("THRESHOLDS", rate=0.025))
    assert table("THRESHOLDS", rate=curve, rate_term=10)["flat_rate"] == close(0.02)


def test_the_chances_count_the_years_in_which_benefits_move():
    found = table("FUNDING_PATHS", 1, 15, volatility=0, premium=0, scenarios=2)
    assert list(found["chance_of_cut"]) == [0] * 4 + [1] * 10 + [0] * 2
    assert list(found["chance_of_cut_so_far"]) == [0] * 4 + [1] * 12
    assert found["purchasing_power"][3] == close(1.02**-3)


def test_the_first_year_is_lognormal():
    found = table("FUNDING_PATHS", 1.2, 1, scenarios=100_000, indexation=False, catch_up=False)
    centre, spread = numpy_nftk.Case().lognormal(0.035)
    for name, score in (("p5", -1.644854), ("p50", 0), ("p95", 1.644854)):
        exact = 1.2 * (0.5 + 0.5 * math.exp(centre + score * spread))
        assert found[name][1] == pytest.approx(exact, abs=0.003)
    full = table("FUNDING_PATHS", 1.2, 1, scenarios=100_000)["chance_of_full_indexation"][1]
    score = (math.log(2 * 1.3 / 1.2 - 1) - centre) / spread
    assert full == pytest.approx(math.erfc(score / math.sqrt(2)) / 2, abs=0.004)


@pytest.mark.parametrize(
    ("funding_ratio", "changes"),
    [
        (1.0, {}),
        (0.83, {"fund": "gray", "years_below": 4, "cut_years": 7, "rate": 0.031}),
        (1.37, {"fund": "green", "bonus_indexation": True, "contribution_ratio": 1.15}),
        (1.12, {"equity": 0.8, "ambition": 0.004, "volatility": 0.15, "cut_years": 1}),
        (0.97, {"mvev_cut": False, "contribution_discount": False, "premium": 0.05}),
    ],
)
def test_plain_numpy_gives_the_same_paths_and_values(funding_ratio, changes):
    case, settings = numpy_nftk.Case(**changes), changes | {"scenarios": 700, "seed": 9}
    market = Market(case.rate, 20.0, case.premium, case.volatility, scenarios=700, seed=9)
    excess = economic_values.same_returns(market, "real_world", 60)
    paths = table("FUNDING_PATHS", funding_ratio, 60, paths=700, **settings)
    ratios = np.column_stack([paths[f"path_{one + 1}"] for one in range(700)])
    np.testing.assert_allclose(ratios, numpy_nftk.project(case, funding_ratio, excess)[1], 1e-9)

    ages, rates = economic_values.AGES, economic_values.DEATH_RATES
    excess = economic_values.same_returns(market, "risk_neutral", len(ages))
    found = value(
        "ECONOMIC_VALUE", ages, "nftk", funding_ratio, {"age": ages, "q": rates}, **settings
    )
    plain = numpy_nftk.economic_values(case, funding_ratio, excess, rates, 68 - 25)
    np.testing.assert_allclose(found, plain, 1e-9)


@pytest.mark.parametrize("settings", [{}, {"bonus_indexation": True, "fund": "gray"}])
def test_the_options_add_up_to_the_value(settings):
    ages, settings = range(25, 101, 5), settings | {"scenarios": 1000}
    found = table("OPTIONS", ages, 1.1, **settings)
    assert found["guarantee"] + sum(found[name] for name in OPTIONS) == close(found["value"])
    assert found["value"] == close(value("ECONOMIC_VALUE", ages, "nftk", 1.1, **settings))
    signs = [1, 1, int("bonus_indexation" in settings), -1, -1]
    assert [np.sign(found[name][0]) for name in OPTIONS] == signs


@pytest.mark.parametrize("kept", OPTIONS)
def test_a_rule_on_its_own_gets_the_whole_difference(kept):
    switches = {name.replace("bonus", "bonus_indexation"): name == kept for name in OPTIONS}
    found = table("OPTIONS", 45, 1, scenarios=500, **switches)
    assert abs(found[kept][0]) > 0.005
    for name in OPTIONS:
        assert found[name] == pytest.approx((found["value"] - 1) * (name == kept), abs=1e-12)


@pytest.mark.parametrize("exempt", [True, False])
def test_new_accrual_and_a_pending_cut(exempt):
    """The cut comes in year 4, and someone aged 30 is paid long after its tenth step."""
    settings = {"volatility": 0, "scenarios": 2, "exempt_new_accrual": exempt}
    found = value("NEW_ACCRUAL", 30, [0, 3, 4, 8, 13], "nftk", 1, **settings)
    left = 1 + np.array([10, 1, 5]) * THETA * (1 / 1.04 - 1)
    pending = [1, 1] if exempt else left[0] / left[1:]
    assert found == close([left[0], left[0], *pending, 1])


def test_a_real_guarantee_is_an_annuity_at_the_real_rate():
    nominal, real = (value("VALUE", [30, 80], 1, 68, rate) for rate in (0.015, 1.015 / 1.025 - 1))
    assert value("ECONOMIC_VALUE", [30, 80], "real", 1) == close(real / nominal)
