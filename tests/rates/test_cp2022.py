"""The market cp2022: against DNB's workbook, a NumPy twin, and the absence of arbitrage."""

import dataclasses

import numpy as np
import openpyxl
import pytest

import numpy_cp2022
from interpreting import interpreted, last_call
from sample_files import read
from scenario_files import INVENTED
from support import published
from xlpension.basis.curve import Curve
from xlpension.core.lanes import LANES
from xlpension.markets.cp2022 import bonds, steps
from xlpension.markets.cp2022.model import Cp2022, fitted
from xlpension.markets.cp2022.parameters import Parameters
from xlpension.markets.estimates import standard_error
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD, RISK_NEUTRAL
from xlpension.markets.simulation import scenario_mean, scenario_outcomes

WORKBOOK = "scenarios/cp2022_2024q1_parameters_only.xlsx"
OWN = Parameters(np.array(INVENTED))
HUMPED = Curve(np.array([1.0, 5, 20, 50]), np.array([-0.004, 0.02, 0.031, 0.022]))
BASIS_POINT = 1e-4


def market_of(parameters, refit_short_rate=True, **settings):
    return Market(market="cp2022", own_settings=Cp2022(parameters, refit_short_rate), **settings)


@pytest.fixture
def dnbs():
    return read(Parameters, published(WORKBOOK))


def test_psi_and_phi_are_the_workbooks(dnbs):
    _, phi, psi = (list(one.values) for one in openpyxl.load_workbook(published(WORKBOOK)))
    block = market_of(dnbs).block(REAL_WORLD, 0, 100)
    np.testing.assert_allclose(block.loadings[1:101], psi, rtol=2e-6)
    in_yield = (block.level[:, 1:101] - np.transpose(phi)) / np.arange(1, 101)
    assert np.abs(in_yield).max() < 0.03 * BASIS_POINT
    assert block.real.loadings[10] == pytest.approx([0.838657, -8.846735, 4.328468], abs=1e-5)


def test_the_shift_and_the_forwards_behind_it(dnbs):
    wanted = dnbs.curve.log_discount(np.arange(101))
    shift, forwards = bonds.fit(dnbs.bonds(False, 100), dnbs.today, wanted)
    assert shift[[0, 1, 12]] == pytest.approx([-0.418798, 0.022341, 0.165275], abs=1e-5)
    assert forwards[[0, 1, 9, 19, 50]] == pytest.approx(
        [0.033726, 0.020614, 0.025259, 0.022753, 0.013584], abs=0.01 * BASIS_POINT
    )


def test_the_long_run_is_what_the_committee_prescribed(dnbs):
    mean = dnbs.mean(True)
    variances = (dnbs.covariances[0] + mean[0] * dnbs.covariances[1]).diagonal()[3:]
    growth = np.expm1(mean[1:] + dnbs.premiums - variances / 2)
    assert growth == pytest.approx([0.054, 0.02], abs=0.01 * BASIS_POINT)
    block = market_of(dnbs).block(REAL_WORLD, 0, 60)
    rate = np.expm1(-(block.level[60, 10] + block.loadings[10] @ mean) / 10)
    assert rate == pytest.approx(0.02, abs=0.02 * BASIS_POINT)


def test_a_refit_to_dnbs_later_curve(dnbs):
    curve = read(Curve, published("curves/DNB_RTS_2026-10-31.csv"))
    block = market_of(dnbs, False, rate=curve).block(REAL_WORLD, 0, 10)
    assert block.bonds(0, 153)[:, 0] == pytest.approx(curve.discount(np.arange(153)), abs=1e-12)
    assert block.level[10, 10] == pytest.approx(-0.237691, abs=1e-5)


@pytest.mark.parametrize(
    ("real_world", "expected", "tolerance"),
    [
        (True, [0.033566123, 0.002041131, 0.006329751, 0.026889270, 0.002895585], 1e-8),
        (False, [0.035722766, 0.037435795, 0.007015708, 0.020556347, 0.001582071], 1e-6),
    ],
)
def test_one_month(dnbs, real_world, expected, tolerance):
    shift = fitted(Cp2022(dnbs).outlook(market_of(dnbs), 1)).shift[0, :1] * (not real_world)
    draws, now = (
        np.repeat(one, LANES).reshape(-1, LANES) for one in ([0.5, -1, 0.25, 2, -0.75], dnbs.today)
    )
    equity, prices, _ = steps.advance(
        steps.step_of(dnbs, real_world, False), shift, draws, 0, 1, now
    )
    assert [*now[:, 0], equity[0], prices[0]] == pytest.approx(expected, abs=tolerance)


def test_the_real_world_has_the_published_spread_and_correlations(dnbs):
    def series(block):
        equity, prices = block.excess * block.cash - 1, block.inflation - 1
        rates = [block.zero_rates(term) for term in (1, 10, 20, 30)]
        nominal = block.bonds(10, 10)[9] / block.bonds(9, 11)[10]
        real = block.real_bonds(10, 10)[9] / block.real_bonds(9, 11)[10] * block.inflation[9]
        late = [rates[0][60], rates[3][60], equity[59], prices[59]]
        tenth = [nominal, real, block.states[9, 0], prices[9], equity[9]]
        changes = [one[year + 1] - one[year] for year in (0, 9) for one in rates]
        return np.stack([*late, *tenth, equity[0], *changes])

    found = scenario_outcomes(series, market_of(dnbs, scenarios=40_000), REAL_WORLD, 60, 18)
    table = [
        ([-1.7, 1.0, 5.1, 1.23], 0.15),
        ([0.4, 2.2, 4.4, 2.29], 0.1),
        ([-28.8, 9.6, 36.6, 7.5], 1.2),
        ([0.0, 1.8, 4.8, 2.0], 0.1),
    ]
    for own, (expected, tolerance) in zip(100 * found, table, strict=False):
        figures = [*np.percentile(own, [5, 50, 95]), own.mean()]
        assert figures == pytest.approx(expected, abs=tolerance)
    together = np.corrcoef(found)
    reported = [0.96, 0.15, 0.21, -0.39, -0.25, 0.27, 0.59, 0.57, 0.02, -0.42]
    assert together[4:9, 4:9][np.tril_indices(5, -1)] == pytest.approx(reported, abs=0.03)
    assert together[9, 10:14] == pytest.approx([-0.72, -0.62, -0.56, -0.52], abs=0.03)
    assert together[8, 14:] == pytest.approx([-0.65, -0.61, -0.57, -0.53], abs=0.03)


def assert_free_of_arbitrage(market, dates):
    def discounted(block):
        nominal, real = block.bonds(0, 90), block.real_bonds(0, 90)
        return np.array(
            [
                block.deflators[date]
                * np.stack(
                    [
                        block.equity[date],
                        *(block.bonds(date, 21)[::20] / nominal[[date, date + 20]]),
                        *(block.real_bonds(date, 21)[::20] / real[[date, date + 20]])
                        * block.prices[date],
                    ]
                )
                for date in dates
            ]
        )

    estimate = scenario_mean(discounted, market, RISK_NEUTRAL, max(dates))
    assert (np.abs(estimate[..., 0] - 1) < 4 * standard_error(estimate) + 0.0002).all()
    assert standard_error(estimate)[:2].max() < 0.01


def test_dnbs_risk_neutral_scenarios_are_martingales(dnbs):
    assert_free_of_arbitrage(market_of(dnbs, scenarios=20_000), (1, 10, 30, 60))


@pytest.mark.parametrize("market", [market_of(OWN), Market(market="rates", inflation=0.03)])
def test_invented_scenarios_are_martingales_too(market):
    assert_free_of_arbitrage(dataclasses.replace(market, rate=HUMPED), (1, 10, 40))


@pytest.mark.parametrize("measure", [REAL_WORLD, RISK_NEUTRAL])
def test_the_kernel_follows_the_published_equations(measure):
    market = market_of(OWN, rate=HUMPED, seed=7)
    outlook, block = market.model.outlook(market, 25), market.block(measure, 1, 25)
    twin = numpy_cp2022.paths(
        OWN, fitted(outlook), outlook.today, measure == REAL_WORLD, 7, 1024, 25
    )
    states, equity, prices, bank = (numpy_cp2022.in_pairs(one)[..., 512:] for one in twin)
    np.testing.assert_allclose(block.states, states, atol=1e-9)
    np.testing.assert_allclose(block.excess * block.cash, equity, rtol=1e-9)
    np.testing.assert_allclose(block.inflation, prices, rtol=1e-9)
    if measure == RISK_NEUTRAL:
        np.testing.assert_allclose(block.deflators[1:], 1 / bank.cumprod(axis=0), rtol=1e-9)
    for years in (0, 3, 120):  # a scenario does not depend on how long the run is
        shared = min(years, 25) + 1
        assert (market.block(measure, 1, years).equity[:shared] == block.equity[:shared]).all()


def test_the_kernel_stays_within_its_arrays():
    market = market_of(OWN, seed=8)
    compiled, given = last_call(steps, "paths", lambda: market.block(RISK_NEUTRAL, 0, 1))
    expected, _ = interpreted(compiled, *given[:-1], given[-1].copy())
    for found, own in zip(compiled(*given), expected, strict=True):
        np.testing.assert_allclose(found, own, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("rate", [HUMPED, -0.01, 0.08])
def test_any_curve_is_fitted_exactly_and_moves_the_short_rate(rate):
    curve, terms = Curve.of(rate), np.arange(153)
    block = market_of(OWN, rate=rate).block(RISK_NEUTRAL, 0, 5)
    assert np.log(block.bonds(0, 153)[:, 0]) == pytest.approx(curve.log_discount(terms), abs=1e-12)
    unshifted = OWN.bonds(False, 15).logs(block.states[0, :, 0])[-1]
    assert unshifted == pytest.approx(curve.log_discount(15), abs=1e-12)


def test_bonds_without_risk_have_their_closed_form():
    calm = np.array(INVENTED)
    calm[[14, 15, 17, 18, *range(21, 27), *range(39, 44)]] = 0
    terms, logs = np.arange(0, 61.0), {}
    for state, speed in ((1, calm[16]), (2, calm[19])):
        mean, today = calm[3 + state], calm[44 + state]
        logs[state] = mean * terms - (today - mean) * np.expm1(-speed * terms) / speed
    for real in (False, True):
        found = Parameters(calm).bonds(real, 60).logs(calm[44:])[::12]
        assert found == pytest.approx(real * logs[2] - logs[1], abs=1e-10)


@pytest.mark.parametrize("name", ["lognormal", "normal"])
def test_real_bonds_when_prices_are_certain(name):
    block = Market(rate=HUMPED, market=name, inflation=0.03).block(REAL_WORLD, 0, 8)
    for date in (0, 8):
        indexed = block.bonds(date, 40) * 1.03 ** np.arange(40)[:, None]
        np.testing.assert_allclose(block.real_bonds(date, 40), indexed, rtol=1e-12)
    np.testing.assert_allclose(1 + block.real_rates(7), (1 + block.zero_rates(7)) / 1.03)
