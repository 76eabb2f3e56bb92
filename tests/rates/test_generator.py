"""Market rates: free of arbitrage, fitted to the curve, and the flat-rate model at its limit."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import norm

from support import cell, published, refusal, table, value
from xlpension.basis.curve import Curve
from xlpension.contracts.registry import CONTRACTS
from xlpension.files.workbook_file import Workbook
from xlpension.markets.estimates import standard_error
from xlpension.markets.market import Market
from xlpension.markets.model import PRICING, REAL_WORLD, RISK_NEUTRAL
from xlpension.markets.rates import RateModel
from xlpension.markets.simulation import scenario_mean, scenario_outcomes
from xlpension_udfs.inputs.cells import CellError

HUMPED = Curve(np.array([1.0, 5, 20, 50]), np.array([-0.004, 0.02, 0.031, 0.018]))
MARKET = Market(rate=HUMPED, market="rates", scenarios=20_000)
STILL = {"market": "rates", "rate_volatility": 0, "inflation_volatility": 0}
QUICK = {"scenarios": 512, "max_age": 100}


def close(estimate, expected, errors=4):
    assert (abs(estimate[..., 0] - expected) <= errors * standard_error(estimate) + 1e-12).all()


@pytest.mark.parametrize("measure", [RISK_NEUTRAL, PRICING])
def test_discounted_bonds_and_equity_are_martingales(measure):
    dates, terms = [1, 2, 10, 25, 40], [0, 1, 10, 30]

    def bonds(block):
        return np.array([block.bonds(date, 31)[terms] * block.deflators[date] for date in dates])

    prices = scenario_mean(bonds, MARKET, measure, 40)
    close(prices, HUMPED.discount(np.add.outer(dates, terms)))
    assert (standard_error(prices) < 0.03 * prices[..., 0]).all()
    equity = scenario_mean(lambda one: one.equity * one.deflators, MARKET, measure, 40)
    close(equity, 1)
    assert standard_error(equity).max() < 0.03


@pytest.mark.parametrize("measure", [REAL_WORLD, RISK_NEUTRAL])
def test_the_simulated_curve_starts_as_todays(measure):
    bonds = MARKET.block(measure, 3, 5).bonds(0, 151)
    assert bonds == pytest.approx(
        np.outer(HUMPED.discount(np.arange(151)), np.ones(512)), rel=1e-12
    )


@pytest.mark.parametrize("measure", [RISK_NEUTRAL, PRICING])
def test_a_bond_option_has_hull_and_whites_price(measure):
    a, sigma, expiry, term = 0.1, 0.01, 8, 12
    market = Market(HUMPED, market="rates", scenarios=40_000, rates=RateModel(sigma, a))
    near, far = HUMPED.discount([expiry, expiry + term])
    strike = 1.03 * far / near
    spread = sigma * (1 - np.exp(-a * term)) / a * np.sqrt((1 - np.exp(-2 * a * expiry)) / (2 * a))
    up = np.log(far / near / strike) / spread + spread / 2

    def call(block):
        return np.maximum(block.bonds(expiry, term + 1)[-1] - strike, 0) * block.deflators[-1]

    expected = far * norm.cdf(up) - strike * near * norm.cdf(up - spread)
    close(scenario_mean(call, market, measure, expiry), expected)


def test_tilted_draws_value_inflation_as_plain_ones_do():
    plain, tilted = (
        scenario_mean(lambda one: (one.prices * one.deflators)[[5, 15]], MARKET, measure, 15)
        for measure in (RISK_NEUTRAL, PRICING)
    )
    close(plain - tilted, 0)


@pytest.mark.parametrize("premium", [0, 0.01])
def test_real_world_short_rates_follow_the_forwards(premium):
    market = Market(HUMPED, market="rates", scenarios=64, rates=RateModel(term_premium=premium))
    mean = scenario_mean(lambda one: np.log(one.cash), market, REAL_WORLD, 60)[:, 0]
    years = np.arange(60)
    expected = np.log1p(HUMPED.forward_rate(years)) - premium * (1 - np.exp(-0.04 * years))
    assert mean == pytest.approx(expected, abs=1e-12)  # mirrored pairs make this exact


def first_year(market):
    def shocks(one):
        rates = [np.log1p(one.zero_rates(term)[1]) for term in (10, 30)]
        return np.array([*rates, np.log(one.excess[0]), *np.log(one.prices[[1, 10]])])

    return scenario_outcomes(shocks, market, REAL_WORLD, 10, 5)


def test_the_defaults_are_fitted_to_dnbs_parameters():
    path = published("scenarios/cp2022_2024q1_parameters_only.xlsx")
    with open(path, "rb") as file:
        book = Workbook(file.read())
    p = book.sheet("0_Parameters").column(2)[1:48]
    psi = np.array([book.sheet("8_Renteparameter_Psi_N").column(one) for one in range(3)]).T
    # The states, then the logarithms of equity and prices, with the variance at its mean.
    drift = np.zeros((5, 5))
    drift[:3, :3] = -np.array([[p[6], 0, 0], [p[7], p[9], p[11]], [p[8], p[10], p[12]]])
    drift[3, 1] = drift[4, 2] = 1
    loads = np.array(
        [[p[20], 0, 0, 0, 0], [*p[21:26:2], 0, 0], [*p[22:27:2], 0, 0], p[34:39], p[39:44]]
    )
    noise = loads @ np.diag([0, 1, 1, 1, 1] + p[0] * np.array(p[27:32])) @ loads.T

    def covariance(years):
        decays = [expm(drift * time) for time in np.arange(0.01, years, 0.02)]
        return sum(one @ noise @ one.T for one in decays) * 0.02

    views = np.array([[*-psi[9] / 10, 0, 0], [*-psi[29] / 30, 0, 0], *np.eye(5)[3:]])
    theirs, ours = views @ covariance(1) @ views.T, first_year(MARKET)
    sizes = np.sqrt(np.diag(theirs))
    assert ours.std(axis=1) == pytest.approx([*sizes, covariance(10)[4, 4] ** 0.5], rel=0.07)
    assert np.corrcoef(ours[1:4]) == pytest.approx(
        (theirs / np.outer(sizes, sizes))[1:, 1:], abs=0.05
    )


def test_the_correlations_are_those_asked():
    model = RateModel(
        rate_equity_correlation=0.3,
        rate_inflation_correlation=-0.2,
        equity_inflation_correlation=0.6,
    )
    found = np.corrcoef(first_year(Market(market="rates", scenarios=40_000, rates=model))[1:4])
    assert [found[0, 1], found[0, 2], found[1, 2]] == pytest.approx([0.3, -0.2, 0.6], abs=0.025)


def test_a_scenario_does_not_depend_on_how_many_years_are_asked():
    short, long = (MARKET.block(REAL_WORLD, 1, years) for years in (5, 30))
    assert (short.bank == long.bank[:6]).all() and (short.prices == long.prices[:6]).all()


@pytest.mark.parametrize("contract", ["nftk", "1b", "ftk", "cuts_only"])
def test_without_rate_risk_paths_are_the_flat_models(contract):
    given = {"contract": contract, "rate": 0.03, "equity": 0.4, "hedge": 0.3, **QUICK}
    flat, still = (table("FUNDING_PATHS", 0.97, 25, **given, **more) for more in ({}, STILL))
    for name, column in flat.items():
        assert still[name] == pytest.approx(column, abs=1e-9), name


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *(("ECONOMIC_VALUE", ([30, 70], one, 1.1)) for one in ("nftk", "ftk", "4a", "real")),
        ("NEW_ACCRUAL", (40, [0, 12], "nftk", 0.95)),
        ("NEW_ACCRUAL", (40, [0, 12], "1b", 0.95)),
        ("OPTIONS", ([30, 70], 0.95)),
        ("TRANSITION", ([30, 70], "4a", "economic", 0.95)),
        ("AVERAGE_BENEFIT", ([30, 70], "nftk", "nominal", 0.95)),
    ],
)
def test_without_rate_risk_values_are_the_flat_models(name, arguments):
    def numbers(**more):
        if name in ("ECONOMIC_VALUE", "NEW_ACCRUAL"):
            return value(name, *arguments, **QUICK, **more)
        return np.array(list(table(name, *arguments, **QUICK, **more).values()))

    assert numbers(**STILL) == pytest.approx(numbers(), abs=1e-9)


def test_soft_rights_in_a_hedged_fund_without_equity_keep_their_value():
    paths = table("FUNDING_PATHS", 1, 30, contract="1b", market="rates", equity=0, hedge=1, **QUICK)
    assert paths["p5"] == pytest.approx(1) and paths["p95"] == pytest.approx(1)
    naked = table("FUNDING_PATHS", 1, 30, contract="1b", market="rates", equity=0, hedge=0, **QUICK)
    assert naked["p95"][1] - naked["p5"][1] > 0.3


def test_a_years_stylised_funding_ratio_by_hand():
    members = [["age", "pension"], [50, 1.0]]
    given = {"members": members, "market": "rates", "contract": "1b", "paths": 3, "hedge": 0.4}
    found = table("FUNDING_PATHS", 1.2, 1, **given, scenarios=4)
    flows, block = (
        table("CASHFLOWS", members)["payments"],
        Market(market="rates").block(REAL_WORLD, 0, 1),
    )
    before, after = flows @ block.bonds(0, len(flows)), flows[1:] @ block.bonds(1, len(flows) - 1)
    assets = 1.2 * before * (block.equity[1] + block.bank[1]) / 2
    ratio = (assets + 0.4 * (after - before * block.bank[1])) / after
    expected = ratio / (1 + (ratio - 1) / 10)
    assert [found[f"path_{one}"][1] for one in (1, 2, 3)] == pytest.approx(expected[:3])


@pytest.mark.parametrize("contract", CONTRACTS)
def test_no_contract_falls_back_on_the_lognormal_market(contract):
    calls = [("FUNDING_PATHS", 0.95, 5), ("NEW_ACCRUAL", 40, 5, contract, 0.95)]
    for call in [*calls, ("ECONOMIC_VALUE", 45, contract, 0.95)]:
        given = {"contract": contract, "scenarios": 16, "max_age": 80}
        moving = cell(*call, market="rates", **given)
        if isinstance(moving, CellError):
            assert "contract" in moving.message or "market" in moving.message, moving
        elif not CONTRACTS[contract].traits.priced_by_curve:
            assert moving != cell(*call, **given)


def test_options_add_up_under_moving_rates():
    parts = table("OPTIONS", [30, 70], 1.05, market="rates", **QUICK)
    assert sum(list(parts.values())[1:-1]) == pytest.approx(parts["value"])


def test_the_scenario_table_tests_itself():
    found = table(
        "SCENARIOS", 20, 0.02, market="rates", measure="risk_neutral", standard_errors=True
    )
    assert found["short_rate_p50"][0] == pytest.approx(0.02)
    assert found["inflation_p50"][1:] == pytest.approx(0.02, abs=1e-5)
    for name in ("cash_test", "bond_test", "equity_test"):
        assert (abs(found[name] - 1) <= 4 * found[f"{name}_se"] + 1e-12).all()


@pytest.mark.parametrize(
    ("name", "arguments", "settings", "words"),
    [
        ("ECONOMIC_VALUE", (45, "4c", 1), {}, "Set market to lognormal"),
        ("FUNDING_PATHS", (1, 5), {"contract": "4c"}, "Set market to lognormal"),
        ("AVERAGE_BENEFIT", (45, "4a", "nominal", 1), {}, "Set market to lognormal"),
        ("SCENARIOS", (5,), {"rate_equity_correlation": 0.9}, "cannot all hold"),
        ("SCENARIOS", (5,), {"rate_volatility": 0, "term_premium": 0.01}, "arbitrage"),
        ("SCENARIOS", (5,), {"rate_volatility": 1.15}, "Did you mean 1.15%"),
        ("SCENARIOS", (5,), {"market": 5}, "market must be"),
        ("SCENARIOS", (5, [0.01, 0.02]), {}, "rate must be one cell"),
        ("SCENARIOS", (5,), {"market": "lognormal", "valuation_market": "rates"}, "with a file"),
        ("SCENARIOS", (5,), {"market": "rats"}, "rates, cp2022 or a scenario file"),
    ],
)
def test_refusals(name, arguments, settings, words):
    assert words in refusal(name, *arguments, **{"market": "rates", "scenarios": 8, **settings})
