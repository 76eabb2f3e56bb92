"""Savers, strategies, assumed rates and welfare, against closed forms."""

from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from personal_pension import SURVIVAL
from plain_valuation import GENERATIONAL
from support import table, value
from xlpension.markets.market import Market
from xlpension.markets.percentiles import percentiles_of

FEW = {"preset": "vanool", "scenarios": 400}
SURE = {"preset": "vanool", "scenarios": 2, "volatility": 0}
HORIZONS = np.arange(33)


def shares(strategy, **settings):
    years = table("LIFECYCLE_YEARS", strategy, **(FEW | settings))
    return dict(zip(years["age"], years["equity_p50"], strict=True))


def test_salaries_contributions_and_the_state_pension_follow_wages():
    settings = {"start_salary": 40_000, "offset": 15_000, "career": 0.01, "wage_growth": 0.02}
    settings |= {"opening_age": 50, "capital": 1e5, "state_pension": 18_000, "scenarios": 2}
    settings |= {"contribution_rate": "20:10%|60:25%", "rate": 0.03}
    ages = np.arange(50, 68)
    salaries = 40_000 * 1.01 ** (ages - 25) * 1.02 ** (ages - 50)
    paid_in = np.where(ages < 60, 0.1, 0.25) * (salaries - 15_000 * 1.02 ** (ages - 50))
    capital = 1e5 * 1.03**18 + paid_in @ 1.03 ** (68 - ages)
    benefit = capital / value("ANNUITY", 68, 0.03, year=2044)
    found = table("LIFECYCLE", "CM", equity=0, year=2026, **settings)
    assert found["expected_capital"] == approx(capital)
    assert found["rr_q50"] == approx((benefit + 18_000 * 1.02**18) / salaries[-1])
    assert found["avg_p_decrease"] == found["vol_yearly"] == found["avg_size_decrease"] == 0


def test_pooling_before_retirement_buys_a_deferred_annuity():
    settings = {"opening_age": 40, "capital": 5e4, "contribution_rate": 0, "equity": 0}
    lives = {"sex": "female", "valuation_date": "2026-06-30"}
    found = table("LIFECYCLE", "CM", pooled_before_retirement=True, **settings, **lives)
    assert found["benefit_q50"] == approx(5e4 / value("VALUE", 40, 1, 68, 0.015, **lives))


def test_a_generational_table_and_a_curve_price_the_fixed_annuity():
    curve, lives = [[1, 0.01], [10, 0.025], [30, 0.02]], {"year": 2026, "sex": "male"}
    years = table("PAYOUT_YEARS", 2e5, GENERATIONAL, ppr_contract=1, rate="default", **lives)
    assert years["benefit_p5"] == approx(2e5 / value("ANNUITY", 68, 0.015, GENERATIONAL, **lives))
    packed = value("TABLE", curve)
    years = table("PAYOUT_YEARS", 2e5, equity=0, rate=packed, scenarios=2, **lives)
    assert years["benefit_p95"] == approx(2e5 / value("ANNUITY", 68, curve, **lives))


@pytest.mark.parametrize("minimum", ["default", 0, 16_000])
def test_the_merton_rule_counts_all_wealth(minimum):
    """Equations 2.11 and 2.12, in the first year and after retirement."""
    settings = FEW | {"minimum_consumption": minimum, "human_capital": "actual", "gamma": 9}
    years = table("LIFECYCLE_YEARS", "OM", opening_age=57, capital=175_000, **settings)
    safe = 0 if minimum == "default" else 12_953 - minimum
    annuity, paid_in = SURVIVAL @ 1.01**-HORIZONS, years["contribution"][:10]
    wealth = 175_000 + paid_in @ 1.01 ** -np.arange(10) + safe * annuity / 1.01**10
    assert years["equity_p50"][0] == approx(1.5 / 9 * wealth / (175_000 + paid_in[0]))
    invested = 3e5 * (1 - 1 / annuity)
    share = 1.5 / 9 * (1 + safe * (annuity - 1) / invested)
    assert table("PAYOUT", 3e5, **settings)["equity"] == approx(share)


def test_the_merton_rule_keeps_a_minimum_consumption_safe_where_a_constant_mix_does_not():
    settings = FEW | {"minimum_consumption": 27_000, "gamma": 3, "opening_age": 67, "capital": 3e5}
    assert table("LIFECYCLE", "OM", **settings)["p_below_minimum"] == 0
    constant = table("LIFECYCLE", "CM", equity=0.5, **settings)
    assert constant["p_below_minimum"] > 0.05
    assert constant["certainty_equivalent"] == approx(27_000 - 12_953, rel=1e-3)


def test_the_linear_strategies_have_their_shapes():
    line = {"glide_start": 47, "opening_equity": 0.8, "equity": 0.3}
    at = (30, 57, 67, 80)
    expected = {
        "LDV": (0.8, 0.55, 0.3, 0.3),
        "LDF": (0.8, 0.4, 0, 0),
        "inadequate_LDV": (0.8, 0.4, 0.3, 0.3),
        "LDVDE": (0.8, 0.8 * 43 / 53, 0.8 * 33 / 53, 0.8 * 20 / 53),
        "CM": (0.3,) * 4,
    }
    for strategy, wanted in expected.items():
        assert [shares(strategy, **line)[age] for age in at] == approx(wanted)
    assert shares("LDV", split_age=57, **line)[62] == approx(0.35)
    falling = shares("LDVDE", glide="40:1|67:0.33")
    assert falling[78] == approx(0.22)


@pytest.mark.parametrize("strategy", ["LDV", "LDF", "CM"])
@pytest.mark.parametrize("gamma", [4, 12])
def test_without_a_glide_a_strategy_has_the_exposure_of_the_merton_rule(strategy, gamma):
    merton = table("LIFECYCLE_YEARS", "OM", gamma=gamma, **FEW)
    weights, own = merton["capital_p50"][:42], list(shares(strategy, gamma=gamma).values())[:42]
    assert weights @ own == approx(weights @ merton["equity_p50"][:42], rel=1e-3)


def test_an_own_glide_path_may_be_points_a_range_or_every_year():
    ages = np.arange(25, 68)
    yearly = [
        ["leeftijd", "aandelen"],
        *np.transpose([ages, np.interp(ages, [30, 67], [1, 0.4])]).tolist(),
    ]
    expected = table("LIFECYCLE", [[30, 1], [67, 0.4]], **FEW)
    assert table("LIFECYCLE", yearly, **FEW) == approx(expected)
    assert table("LIFECYCLE", "30:100%|67:40%", **FEW) == expected
    assert table("LIFECYCLE", "own", glide="30: 1; 67: 0,4", **FEW) == expected


def test_each_assumed_rate_follows_its_formula():
    market = {"rate": 0.02, "premium": 0.05, "volatility": 0.16, "inflation": 0.015}
    found = table("PAYOUT", 1e5, gamma=3, rho=0.035, air=0.031, **(FEW | market))
    price = (0.05 / 0.16) ** 2
    expected = {
        "equity": 0.05 / 3 / 0.16**2,
        "air": 0.031,
        "air_risk_free": 0.02,
        "air_optimal": 0.02 + 0.015 / 3 - (1 / 3 - 1) * price / 6,
        "air_expected": 0.02 + price / 3,
        "air_maximum": 0.02 + 0.35 * 0.05,
        "air_real": (1.02 + price / 3) / 1.015 - 1,
        "benefit_q50": 1e5 / (SURVIVAL @ 1.031**-HORIZONS),
    }
    assert {name: found[name] for name in expected} == approx(expected)


def test_a_fixed_decrease_lowers_a_sure_benefit_by_that_much_each_year():
    years = table("PAYOUT_YEARS", 3e5, equity=0, fixed_decrease=0.012, **SURE)
    assert years["benefit_mean"] == approx(years["benefit_mean"][0] * 0.988**HORIZONS)


def test_the_chance_of_a_decrease_has_a_closed_form_without_smoothing():
    found = table("PAYOUT", 3e5, preset="vanool", air="expected", compounding="continuous")
    expected = 0.01 + 0.06 * 1.5 / 7
    exact = NormalDist().cdf((np.expm1(expected) - expected) / (0.2 * 1.5 / 7))
    assert exact == approx(0.50245, abs=1e-5)
    assert found["avg_p_decrease"] == approx(exact, abs=1e-4)


@pytest.mark.parametrize("gamma", [0.5, 1, 1 + 1e-9, 1.001, 4])
def test_the_certainty_equivalent_equals_quadrature(gamma):
    nodes, chances = np.polynomial.hermite_e.hermegauss(30)
    growth = (1.01 + 0.3 * (0.06 + 0.2 * nodes)) / 1.025
    weights = SURVIVAL * np.exp(-0.02 * HORIZONS)
    if abs(gamma - 1) < 1e-6:
        yearly = np.average(np.log(growth), weights=chances)
        factor = np.exp(np.average(yearly * HORIZONS, weights=weights))
    else:
        yearly = np.average(growth ** (1 - gamma), weights=chances)
        factor = np.average(yearly**HORIZONS, weights=weights) ** (1 / (1 - gamma))
    found = table("PAYOUT", 3e5, preset="vanool", gamma=gamma, equity=0.3, air=0.025)
    assert found["certainty_equivalent"] / found["benefit_q50"] == approx(factor, rel=1e-3)


def test_log_utility_takes_the_time_preference_as_its_assumed_rate():
    found = table("PAYOUT", 3e5, gamma=1, rho=0.027, air="optimal", **FEW)
    assert (found["air"], found["equity"], found["welfare_loss"]) == approx((0.027, 1, 0))


def test_the_wrong_annuity_or_preference_costs_welfare():
    settings = {"preset": "vanool", "scenarios": 10_000, "welfare_period": "life", "air": "optimal"}

    def loss(strategy, **more):
        return table("LIFECYCLE", strategy, **settings, **more)["welfare_loss"]

    assert loss("OM") == approx(0, abs=1e-12)
    assert 0 < loss("OM", design_rho=0.06) < loss("OM", design_gamma=3)
    assert 0 < loss("inadequate_LDV", glide_start=35) < loss("LDF", glide_start=35)


def test_the_best_payout_rule_is_mertons():
    found = table("BEST_PAYOUT", 3e5, preset="vanool", scenarios=4000, gamma=5, rho=0.03)
    assert found["equity"] == approx(0.3, abs=0.015)
    assert found["air"] == approx(found["air_optimal"], abs=0.001)
    assert found["welfare_loss"] <= 0


@pytest.mark.parametrize(
    ("measure", "cap", "years"), [("avg_p_decrease", 0.25, 1), ("avg_p_large_decrease", 0.002, 5)]
)
def test_the_best_payout_rule_under_a_cap_beats_a_grid(measure, cap, years):
    settings = FEW | {"gamma": 3, "smoothing_years": years}
    best = table("BEST_PAYOUT", 3e5, max_cut_chance=cap, cut_chance=measure, **settings)
    assert 0.9 * cap < best[measure] <= cap
    for equity in np.linspace(0, 0.5, 9):
        for air in np.linspace(-0.02, 0.03, 9):
            other = table("PAYOUT", 3e5, equity=equity, air=air, **settings)
            if other[measure] <= cap:
                assert other["certainty_equivalent"] <= best["certainty_equivalent"] * 1.0001


def test_without_any_cut_the_best_payout_is_all_but_free_of_risk():
    best = table("BEST_PAYOUT", 3e5, max_cut_chance=0, **FEW)
    assert (best["equity"], best["air"], best["avg_p_decrease"]) == approx((0, 0.01, 0), abs=2e-3)
    assert best["avg_p_decrease"] == 0


@pytest.mark.parametrize(
    ("strategy", "cap"), [("LDV", "default"), ("LDV", 0.02), ("LDF", "default")]
)
def test_the_best_glide_path_beats_its_neighbours_and_the_papers(strategy, cap):
    settings = FEW | {"gamma": 4, "welfare_period": "life"}
    limit = {"max_cut_chance": cap, "cut_chance": "avg_p_large_decrease"}
    best = table("BEST_GLIDE", strategy, **limit, **settings)
    line = {name: best[name] for name in ("opening_equity", "glide_start", "equity")}
    assert table("LIFECYCLE", strategy, **line, **settings).items() <= best.items()
    assert cap == "default" or 0.9 * cap < best["avg_p_large_decrease"] <= cap
    others = [{"opening_equity": 1, "glide_start": age} for age in (30, 50)]
    for name, step, top in (
        ("opening_equity", 0.05, 1),
        ("glide_start", 2, 66),
        ("equity", 0.03, 1),
    ):
        others += [line | {name: np.clip(line[name] + one, 0, top)} for one in (step, -step)]
    for other in others:
        found = table("LIFECYCLE", strategy, **other, **settings)
        if cap == "default" or found["avg_p_large_decrease"] <= cap:
            assert found["certainty_equivalent"] <= best["certainty_equivalent"] * (1 + 1e-9)


def test_normal_returns_have_the_stated_moments():
    market = Market(rate=0.03, premium=0.05, volatility=0.18, market="normal")
    for measure, mean in (("real_world", 1.08), ("risk_neutral", 1.03)):
        returns = market.excess_returns(measure, 0, 400) * 1.03
        assert (returns.mean(), returns.std()) == approx((mean, 0.18), abs=1e-3)
    below = market.excess_returns("real_world", 0, 400) < market.excess_quantile(0.2)
    assert below.mean() == approx(0.2, abs=0.004)


@pytest.mark.parametrize("size", [1, 2, 7, 513, 5000])
def test_percentiles_equal_numpys(size):
    normal = np.random.default_rng(size).standard_normal(size)
    rows = np.array(
        [normal, np.exp(9 * normal), np.minimum(normal, -1), 0 * normal, normal.round()]
    )
    wanted = (0, 0.1, 5, 50, 97.5, 100)
    assert percentiles_of(rows, wanted) == approx(np.percentile(rows, wanted, axis=1), rel=1e-12)
    rows[0, -1], rows[1, 0] = np.nan, np.inf
    assert np.isnan(percentiles_of(rows, wanted)[:, :2]).all()
