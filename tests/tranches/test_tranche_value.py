"""The closed forms, against integrals, simulation, finite differences and their identities."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from support import cell, formula, refusal, table, value
from xlpension.markets.options import Black
from xlpension_udfs.inputs.tables import pack

ratios, shares = st.floats(0.05, 4), st.floats(0.05, 0.95)
volatilities, terms = st.floats(0.02, 0.5), st.floats(0.25, 40)
OPTIONS = ("guarantee_put", "guarantee_call", "default_put", "upside_call")
SKEW = [[0.5, 0.16], [1.0, 0.10], [1.5, 0.08], [2.0, 0.075]]


def senior_payoff(ratio, share, strike):
    return np.minimum(ratio / share, 1) + np.maximum(ratio - strike, 0)


def expectation(payoff, ratio, volatility, years, kinks):
    spread = volatility * years**0.5
    points = [np.log(kink / ratio) / spread + spread / 2 for kink in kinks]

    def weighted(z):
        return payoff(ratio * np.exp(spread * z - spread**2 / 2)) * np.exp(-z * z / 2)

    inside = [point for point in points if abs(point) < 14]
    return integrate.quad(weighted, -14, 14, points=inside or None)[0] / (2 * np.pi) ** 0.5


@given(ratios, shares, volatilities, terms, st.floats(1, 4))
def test_the_senior_value_is_its_expected_payoff(ratio, share, volatility, years, strike):
    found = table("TRANCHE_VALUE", ratio, share, volatility, years, upside_strike=strike)
    expected = expectation(
        lambda end: senior_payoff(end, share, strike), ratio, volatility, years, (share, strike)
    )
    assert found["senior"] == pytest.approx(expected, abs=1e-7)
    assert share * found["senior"] + (1 - share) * found["equity"] == pytest.approx(ratio)
    assert sum(found[name] for name in OPTIONS) == pytest.approx(found["options"], abs=1e-12)
    assert found["uniform_stake"] + found["options"] == pytest.approx(found["senior"])
    assert found["fair_inflow"] * found["senior"] == pytest.approx(1)


@given(shares, st.floats(0, 0.8), st.floats(0, 60))
def test_at_full_funding_the_options_cancel_in_pairs(share, volatility, years):
    found = table("TRANCHE_VALUE", 1, share, volatility, years)
    assert found["upside_strike"] == 1 / share
    assert found["guarantee_put"] == pytest.approx(-found["guarantee_call"], abs=1e-14)
    assert found["default_put"] == pytest.approx(-found["upside_call"], abs=1e-14)
    assert (found["senior"], found["equity"]) == pytest.approx((1, 1), abs=1e-13)


@given(ratios, ratios, volatilities, terms)
def test_put_call_symmetry_and_parity(ratio, strike, volatility, years):
    option = Black(ratio, strike, volatility, years)
    assert option.put == pytest.approx(Black(strike, ratio, volatility, years).call, abs=1e-14)
    assert option.call - option.put == pytest.approx(ratio - strike, abs=1e-14)


@pytest.mark.parametrize("settings", [{}, {"upside_strike": 1.3, "volatility_skew": pack(SKEW)}])
@given(ratio=ratios, share=shares, volatility=st.floats(0.06, 0.5), years=terms)
def test_the_greeks_are_the_finite_differences(settings, ratio, share, volatility, years):
    step, bump = 1e-4 * ratio, 1e-5
    moved = ratio + step * np.array([0, -1, 1, 0, 0])
    shaken = volatility + bump * np.array([0, 0, 0, -1, 1])
    found = table("TRANCHE_VALUE", moved, share, shaken, years, **settings)
    for name in ("senior", "equity"):
        middle, down, up, calm, wild = found[name]
        differences = {
            "delta": (up - down) / (2 * step),
            "gamma": (up - 2 * middle + down) / step**2,
            "vega": (wild - calm) / (2 * bump),
        }
        for greek, difference in differences.items():
            assert found[f"{name}_{greek}"][0] == pytest.approx(difference, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("volatility", "years"), [(0, 10), (0.1, 0), (0, 0), (1e-200, 1e-200)])
def test_without_time_or_volatility_the_value_is_the_payoff(volatility, years):
    ratio = np.array([0.2, 0.5, 0.8, 1, 1.7, 2, 3])
    found = table("TRANCHE_VALUE", ratio, 0.5, volatility, years)
    assert found["senior"] == pytest.approx(senior_payoff(ratio, 0.5, 2), abs=1e-15)
    assert found["equity"] == pytest.approx([0, 0, 0.6, 1, 2.4, 3, 4], abs=1e-15)
    assert found["senior_delta"] == pytest.approx([2, 1, 0, 0, 0, 0.5, 1])
    assert found["equity_delta"] == pytest.approx([0, 1, 2, 2, 2, 1.5, 1])
    if volatility * years == 0 and volatility != 1e-200:
        assert not found["senior_gamma"].any()


def test_an_empty_fund_has_values_but_no_fair_inflow():
    found = dict(cell("TRANCHE_VALUE", 0, 0.6, 0.1, 10))
    assert (found["senior"], found["equity"], found["fair_inflow"].code) == (0, 0, "#NUM!")


@pytest.mark.parametrize("share", [0, 1, -0.2, 1.5])
@pytest.mark.parametrize("name", ["TRANCHE_VALUE", "TRANCHE_PAYOUT"])
def test_a_senior_share_outside_zero_and_one_is_refused(name, share):
    assert refusal(name, 1, share, 0.1, 10).startswith(f"#NUM!: senior_share is {share}")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((80, 0.6, 0.1, 10), "Did you mean 80%"),
        ((1, 60, 0.1, 10), "Did you mean 60%"),
        ((1, 0.6, 10, 10), "Did you mean 10%"),
        ((1, 0.6, -0.1, 10), "#NUM!: volatility"),
        ((1, 0.6, 0.1, -1), "#NUM!: years"),
        ((1, 0.6, None, 10), "volatility is blank"),
    ],
)
def test_slips_are_refused_with_the_cure(arguments, words):
    assert words in refusal("TRANCHE_VALUE", *arguments)


def test_ranges_give_a_table_or_a_grid_of_one_figure():
    header, good, bad, blank = cell("TRANCHE_VALUE", [0.8, "x", None], 0.6, 0.1, 10)
    assert dict(zip(header, good, strict=True)) == table("TRANCHE_VALUE", 0.8, 0.6, 0.1, 10)
    assert {one.code for one in bad} == {"#VALUE!"} and set(blank) == {""}
    grid = value("TRANCHE_FIGURE", "Equity Delta", [0.8, 1.1], 0.6, 0.1, [[1, 5, 10]])
    assert grid.shape == (2, 3) and grid[0, 2] == good[header.index("equity_delta")]
    assert "figure must be senior" in refusal("TRANCHE_FIGURE", "theta", 1, 0.6, 0.1, 10)
    assert formula("PENSION_TRANCHE_VALUE(#N/A, 60%, 10%, 10)").code == "#N/A"


def test_the_closed_forms_are_the_risk_neutral_means_of_the_scenarios():
    settings = {"measure": "risk_neutral", "standard_errors": True, "upside_strike": 1.25}
    closed = table("TRANCHE_VALUE", 0.85, 0.7, 0.15, 8, **settings)
    paths = table("TRANCHE_PATHS", 0.85, 0.7, 0.15, 8, **settings, scenarios=40_000)
    payout = table("TRANCHE_PAYOUT", 0.85, 0.7, 0.15, 8, **settings, scenarios=40_000)
    for row, name in enumerate(("senior", "equity"), 1):
        off = np.abs(paths[f"{name}_mean"] - closed[name])
        assert (off <= 4 * paths[f"{name}_mean_se"] + 1e-12).all()
        assert payout["mean"][row] == pytest.approx(paths[f"{name}_mean"][-1])


def test_in_every_scenario_the_holders_add_up_to_the_fund():
    found = table("TRANCHE_PATHS", 0.9, 0.6, 0.2, 10, paths=20, volatility_skew=pack(SKEW))
    for path in range(1, 21):
        fund, senior, equity, old = (
            found[f"{name}_path_{path}"] for name in ("fund", "senior", "equity", "age_65")
        )
        assert 0.6 * senior + 0.4 * equity == pytest.approx(fund)
        assert old == pytest.approx(0.8 * senior + 0.2 * equity)


def test_exact_steps_give_the_lognormal_distribution():
    found = table("TRANCHE_PAYOUT", 1.1, 0.7, 0.12, 6, ratio_drift=0.01, scenarios=200_000)
    law = stats.lognorm(0.12 * 6**0.5, scale=1.1 * np.exp((0.01 - 0.12**2 / 2) * 6))
    assert found["p5"][0] == pytest.approx(law.ppf(0.05), abs=0.002)
    assert found["std"][0] == pytest.approx(law.std(), abs=0.002)
    assert found["chance_of_shortfall"][:2] == pytest.approx(law.cdf([1, 0.7]), abs=0.002)


def test_a_certain_payout_has_no_spread():
    found = table("TRANCHE_PAYOUT", 1, 0.6, 0, 10, ratio_drift=0, scenarios=3)
    assert found["mean"] == pytest.approx(1) and found["chance_of_exactly_full"].all()
    assert not (found["std"].any() or found["skewness"].any() or found["excess_kurtosis"].any())


def test_any_other_strike_moves_value_between_the_tranches():
    found = table("TRANCHE_STRIKE", [1.2, 1.6, 2.5], 0.625, 0.15, 10)
    assert found["fair_strike"] == pytest.approx(1.6)
    assert found["senior_gain"][0] > 0 > found["senior_gain"][2]
    assert found["senior_gain"][1] == pytest.approx(0, abs=1e-15)
    expected = expectation(lambda end: senior_payoff(end, 0.625, 1.2), 1, 0.15, 10, (0.625, 1.2))
    assert found["transfer"][0] == pytest.approx(0.625 * (expected - 1))
    assert found["transfer"] == pytest.approx(-0.375 * found["equity_gain"], abs=1e-15)


@pytest.mark.parametrize(("share", "volatility"), [(2 / 3, 0.1), (0.8, 0.13)])
def test_a_skew_brings_the_fair_strike_closer(share, volatility):
    def option(payoff, strike):
        implied = np.interp(strike, *zip(*SKEW, strict=True)) + volatility - 0.1
        return expectation(payoff, 1, implied, 10, [strike])

    put = option(lambda end: max(share - end, 0) / share, share)
    fair = optimize.brentq(lambda k: option(lambda end: max(end - k, 0), k) - put, 1, 3)
    found = table("TRANCHE_VALUE", 1, share, volatility, 10, volatility_skew=pack(SKEW))
    assert found["upside_strike"] == pytest.approx(fair, abs=1e-7) and fair < 1 / share
    assert found["senior"] == pytest.approx(1, abs=1e-13)


@given(shares, volatilities, st.floats(0, 40))
def test_a_flat_skew_is_no_skew(share, volatility, years):
    flat = pack([[0.5, 0.2], [2.0, 0.2]])
    found = table("TRANCHE_STRIKE", 1.5, share, volatility, years, volatility_skew=flat)
    assert found["fair_strike"] == pytest.approx(1 / share, rel=1e-6)


@pytest.mark.parametrize(
    ("skew", "volatility", "words"),
    [
        (SKEW, 0.02, "below zero"),
        ([[0.6, 0.6], [1.0, 0.1]], 0.1, "no strike is fair"),
        ([[60, 0.14], [100, 0.1]], 0.1, "Did you mean 60%"),
        ([[0.6, 14], [1, 10]], 0.1, "Did you mean 14%"),
    ],
)
def test_an_impossible_skew_is_refused(skew, volatility, words):
    for name in ("TRANCHE_VALUE", "TRANCHE_PAYOUT"):
        assert words in refusal(name, 1, 0.6, volatility, 10, volatility_skew=pack(skew))


@given(ratios, shares, st.floats(0.01, 1))
def test_fair_inflow_is_worth_its_euro(ratio, share, mix):
    found = table("TRANCHE_INFLOW", ratio, share, 0.1, 10, mix)
    tranches = table("TRANCHE_VALUE", ratio, share, 0.1, 10)
    held = mix * tranches["senior"] + (1 - mix) * tranches["equity"]
    assert found["fair_inflow"] * held == pytest.approx(1)
    assert found["uniform_stake"] + found["options"] == pytest.approx(1)
    assert found["par_transfer"] == pytest.approx(1 - held)


def test_nobody_can_buy_into_an_empty_tranche():
    assert "worth nothing" in refusal("TRANCHE_INFLOW", 0.5, 0.6, 0.1, 0, 0)
