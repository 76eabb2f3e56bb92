"""Soft rights behind the contract interface."""

import numpy as np
import pytest

from support import projected, refusal, table, value
from xlpension.contracts.soft.contract import SoftRights
from xlpension.markets.estimates import standard_error
from xlpension.markets.model import REAL_WORLD, RISK_NEUTRAL
from xlpension.markets.simulation import simulate_all, simulate_mean
from xlpension.people.membership import Membership
from xlpension.valuation.rights import for_membership
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack

MECHANISMS = [
    {"mechanism": "ram", "smoothing_years": 6},
    {"mechanism": "ar", "persistence": 0.8},
    {"shock_profile": pack([[1.0, 0.3], [3.0, 0.3], [8.0, 0.9]])},
]


def contract(**given):
    settings = Settings({"preset": "nijman"} | given, Place())
    return for_membership(settings.build(SoftRights), settings.build(Membership))


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_the_curve_prices_the_simulated_benefits(mechanism):
    soft = contract(**mechanism, scenarios=20_000)
    mean = simulate_mean(lambda x: projected(soft, x, 0).benefit, soft.market, RISK_NEUTRAL, 30)
    years = np.arange(31)
    closed = value("SOFT_CURVE", years, preset="nijman", **mechanism, curve_output="discount")
    assert (np.abs(mean[:, 0] - closed * 1.02**years) <= 4 * standard_error(mean) + 1e-12).all()


def test_the_real_world_benefit_has_the_promised_mean_and_risk():
    soft = contract(equity=0.25, scenarios=20_000)
    benefit = simulate_all(lambda x: projected(soft, x, 0).benefit, soft.market, REAL_WORLD, 15, 16)
    assert benefit.mean(axis=1) == pytest.approx(1, abs=0.002)
    # The paper measures a shock against the opening pot; it lands on one that has grown by 2 to 3%.
    promised = table("SOFT_RISK", range(16), preset="nijman", equity=0.25)["volatility"]
    assert benefit.std(axis=1) == pytest.approx(promised / 1.025, rel=0.02)


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("opening", [0.85, 1.0])
def test_a_fund_that_holds_the_exposure_pays_every_benefit_and_ends_empty(mechanism, opening):
    soft = contract(**mechanism, funding_ratio=opening)
    excess = soft.market.excess_returns(REAL_WORLD, 0, 60)[:, :8]
    projection, price = projected(soft, excess, 0), soft.price(0, 60)
    weights, shares = np.array(soft.run_off)[:61], soft.rules.shares(np.arange(61.0))
    pots = np.outer(weights * (1 + shares * (opening - 1) / (weights @ shares)), np.ones(8))
    assets = np.full(8, opening)
    for year in range(60):
        assets -= weights[year] / price[year] * projection.benefit[year]
        exposures = 0.5 * shares[1 : 61 - year, None] * pots[year + 1 :]
        assets += exposures.sum(axis=0) * (excess[year] - 1)
        pots[year + 1 :] += exposures * (excess[year] - 1)
    assert assets == pytest.approx(0, abs=1e-12)


def test_a_shock_reaches_benefits_in_equal_steps():
    soft = contract(smoothing_years=4, premium=0.0)
    excess = np.ones((7, 1))
    excess[1] = 0.8
    projection = projected(soft, excess, 0)
    assert projection.benefit[:, 0] == pytest.approx([1, 1, 0.975, 0.95, 0.925, 0.9, 0.9, 0.9])
    ratio = projection.funding_ratio[:, 0]
    assert ratio[2] < ratio[3] < ratio[4] < 1
    assert ratio[[0, 1, 5, 6]] == pytest.approx(1)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_new_accrual_bears_only_later_shocks(mechanism):
    soft = contract(**mechanism, funding_ratio=0.9)
    excess = soft.market.excess_returns(REAL_WORLD, 0, 20)[:, :4]
    projection, shares = projected(soft, excess, 0), soft.rules.shares(np.arange(21.0))
    entry = projection.entry_rights()
    for start, due in [(0, 20), (3, 3), (3, 5), (2, 19)]:
        later = 1 + 0.5 * shares[due - start : 0 : -1, None] * (excess[start:due] - 1)
        paid = projection.benefit[due] * entry[start, min(due - start, entry.shape[1] - 1)]
        assert paid == pytest.approx(soft.price(0, 20)[due] * later.prod(axis=0))
    assert value("NEW_ACCRUAL", 40, [0, 9], "soft", 0.9, **mechanism) == pytest.approx(1)


def test_the_young_bear_more_of_a_shortage():
    assert value("ECONOMIC_VALUE", [25, 70, 95], "soft", 1.0) == pytest.approx(1)
    young, retired, old = value("ECONOMIC_VALUE", [25, 70, 95], "soft", 0.9)
    assert young < 0.9 < retired < old < 1
    at_once = value("ECONOMIC_VALUE", [25, 50], "soft", 0.9, smoothing_years=1)
    assert at_once[0] == pytest.approx(at_once[1])


def test_a_transition_buys_soft_rights_at_their_market_value():
    hard, soft = value("VALUE", 70, 1, 68, 0.015), value("SOFT_VALUE", 70, 1, 68, 0.015)
    change = value("IMMEDIATE_INDEXATION", 70, "soft", "nominal", 0.95, 0)
    assert change == pytest.approx(0.95 * hard / soft - 1)


def test_a_shortage_that_nobody_can_bear_is_refused():
    message = refusal("ECONOMIC_VALUE", 45, "soft", 0.2, smoothing_years=50)
    assert "#NUM!" in message and "fewer years" in message
