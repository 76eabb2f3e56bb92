"""The personal pension as a contract, held to the engine that it wraps and to the budget."""

import numpy as np
import pytest

from support import projected, refusal, table, value
from xlpension.contracts.personal.contract import PersonalPension
from xlpension.markets.estimates import standard_error
from xlpension.markets.model import RISK_NEUTRAL
from xlpension.markets.simulation import simulate_mean
from xlpension.people.membership import Membership
from xlpension.valuation.economic_value import purchase_price
from xlpension.valuation.rights import stylised_rights
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

CASES = [
    {},
    {"strategy": "LDV", "air": "expected", "smoothing_years": 10.0},
    {"strategy": "LDF"},
    {"strategy": "CM", "equity": 0.6, "air": 0.03, "pooled_before_retirement": True},
    {"strategy": "sustainable", "smoothing_years": 5.0, "air": "expected"},
]


@pytest.mark.parametrize("settings", CASES)
@pytest.mark.parametrize("age", [40, 68, 80])
def test_the_simulated_benefits_are_worth_the_capital(settings, age):
    given = settings | {"funding_ratio": 0.9, "scenarios": 2048.0}
    contract = Settings(given, Place()).build(PersonalPension)
    rights, _ = stylised_rights(Membership(), np.array([age + 0.0]), contract.market.curve)
    weights = rights.by_year / purchase_price(contract, rights)

    def model(excess):
        return weights @ projected(contract, excess, age).benefit[:-1]

    worth = simulate_mean(model, contract.market, RISK_NEUTRAL, rights.years)
    assert worth[0, 0] == pytest.approx(0.9, abs=4 * standard_error(worth)[0] + 1e-9)
    assert value("ECONOMIC_VALUE", age, "personal", None, **given) == pytest.approx(0.9)


def test_a_pensioner_gets_the_variable_annuity_of_that_capital():
    settings = {"strategy": "CM", "equity": 0.35, "air": "expected", "smoothing_years": 10}
    settings |= {"scenarios": 512}
    paths = table("BENEFIT_PATHS", 68, "personal", "nominal", 1, **settings)
    payout = table("PAYOUT_YEARS", value("VALUE", 68, 1, 68, 0.015), **settings)
    for name in ("p5", "p50", "p95"):
        assert paths[name] == pytest.approx(payout[f"benefit_{name}"], rel=1e-9)


def test_at_a_constant_share_without_smoothing_it_is_variant_4a():
    settings = {"strategy": "CM", "equity": 0.4, "life_cycle": 0.4, "air": "expected"}
    ours, pots = (
        table("AVERAGE_BENEFIT", [30, 55, 75], contract, "nominal", 1.1, scenarios=512, **settings)
        for contract in ("personal", "4a")
    )
    for name in ours:
        assert ours[name] == pytest.approx(pots[name], rel=1e-9)


def test_its_benefits_are_refused_when_rates_move():
    assert "lognormal" in refusal("BENEFIT_PATHS", 68, "personal", "nominal", 1, market="rates")
