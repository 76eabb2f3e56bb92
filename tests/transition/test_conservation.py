"""Balances that must close: contracts make no value, and transitions share out just the assets."""

import numpy as np
import pytest

from economic_values import same_returns
from support import projected, published, table, value
from xlpension.contracts.fund import Fund
from xlpension.contracts.smoothing import Smoothing
from xlpension.contracts.stylised.pots import BufferedPots, PersonalPots
from xlpension.contracts.stylised.soft_collective import SoftCollective
from xlpension.markets.estimates import standard_error
from xlpension.markets.market import Market
from xlpension.markets.simulation import simulate_mean

CURVE = [[1, 0.01], [10, 0.028], [30, 0.022]]
MEMBERS = {
    "age": [23, 31.5, 47.25, 47.9, 66, 74.5, 93],
    "sex": ["m", "f", "m", "f", "m", "f", "f"],
    "pension": [0, 2000, 14000, 9000, 25000, 18000, 6000],
    "partner_pension": [0, 1400, 9000, 0, 17000, 12000, 0],
    "salary": [30000, 41000, 70000, 0, 65000, 0, 0],
    "count": [3, 10, 4, 2, 5, 8, 1],
}
METHODS = [
    *((contract, method) for contract in ("1b", "4a", "4c") for method in ("nominal", "economic")),
    *((contract, "spread") for contract in ("1b", "4a", "4c")),
    ("1b", "keep_shortage"),
]
QUICK = {"scenarios": 200, "initial_buffer": 0.05, "max_age": 100}


@pytest.mark.parametrize("contract", ["1b", "4a"])
@pytest.mark.parametrize(
    "settings",
    [{}, {"preset": "vanloo"}, {"rate": CURVE, "frequency": 12, "payout_ambition": 0.02}],
)
def test_1b_and_4a_are_worth_their_assets_at_every_age(contract, settings):
    found = value("ECONOMIC_VALUE", np.arange(18, 100.1, 0.5), contract, 1, **settings)
    assert found == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize(
    "contract",
    [
        SoftCollective(),
        SoftCollective(Fund(0.85, fund="green", contribution_ratio=1.2), smoothing=Smoothing(4)),
        PersonalPots(),
        PersonalPots(payout_ambition=0.01, payout_delay=1, life_cycle=0.6),
    ],
)
def test_simulation_agrees_with_the_closed_form(contract):
    assert contract.linear
    market = Market(scenarios=40_000)
    mean = simulate_mean(
        lambda excess: projected(contract, excess, 40).benefit, market, "risk_neutral", 60
    )
    exact = projected(contract, np.ones((60, 1)), 40).benefit[:, 0]
    assert (abs(mean[:, 0] - exact) <= 4 * standard_error(mean) + 1e-12).all()
    assert (standard_error(mean) < 0.01 * exact).all()


@pytest.mark.parametrize(
    ("contract", "settings"), [("1b", {"fund": "gray"}), ("4c", {"max_buffer": 0})]
)
def test_cells_that_simulate_1b_or_pots_also_find_1(contract, settings):
    found = value("ECONOMIC_VALUE", range(25, 99, 6), contract, 1, standard_errors=True, **settings)
    assert (abs(found[:, 0] - 1) < 4 * found[:, 1]).all()
    assert (found[:, 1] > 0).all() and (found[:, 1] < 0.015).all()


def test_1b_passes_on_a_tenth_of_its_shortage_each_year():
    paths = table("FUNDING_PATHS", 0.9, 2, contract="1b", equity=0, inflation=0)
    assert paths["purchasing_power"] == pytest.approx([1, 0.99, 0.99 - 0.009])
    assert paths["mean"] * paths["purchasing_power"] == pytest.approx(0.9)


def test_accrual_in_1b_is_worth_the_mean_funding_ratio_of_its_day():
    """The shortage shrinks by 10% a year, and a 25-year-old is paid after nearly all of it."""
    ratio = table("FUNDING_PATHS", 1, 10, contract="1b", measure="risk_neutral")["mean"][10]
    found, error = value("NEW_ACCRUAL", 25, 10, "1b", 1, standard_errors=True)
    assert ratio < 0.99
    assert found == pytest.approx(ratio, abs=4 * error)
    assert value("NEW_ACCRUAL", 25, [0, 10, 40], "4a", 0.9) == pytest.approx(1)


def test_the_buffer_of_4c_only_moves_money():
    market, equity = Market(scenarios=500), 0.45
    contract = BufferedPots(
        life_cycle=equity,
        collective_equity=equity,
        initial_buffer=0.05,
        payout_ambition="risk_free",
    )
    excess = same_returns(market, "real_world", 40)
    projection = projected(contract, excess, 30)
    pots, buffer = projection.benefit, projection.benefit * (projection.funding_ratio - 1)
    earned = pots[:-1] * (equity * excess + 1 - equity) + buffer[:-1]
    np.testing.assert_allclose((pots + buffer)[1:], earned, 1e-12)
    size = buffer / pots
    filled = np.diff(buffer, axis=0) > 1e-12
    assert (size.min(), size[1:][filled].max()) == pytest.approx((0, 0.2), abs=1e-12)
    # While the buffer is neither empty nor full, the pots get the return within the collar.
    credited = (pots[1:] / pots[:-1] - 1 + equity) / equity
    collared = np.clip(excess, market.excess_quantile(0.2), market.excess_quantile(0.8))
    free = (size[1:] > 1e-9) & (size[1:] < 0.2 - 1e-9)
    np.testing.assert_allclose(credited[free], collared[free], 1e-12)


def test_the_paths_of_4c_do_not_shift_with_the_moment_of_payment():
    now, later = (
        table("FUNDING_PATHS", 1, 5, contract="4c", payout_delay=delay, **QUICK) for delay in (0, 1)
    )
    assert now["p50"][0] == pytest.approx(1.05)
    np.testing.assert_array_equal(now["purchasing_power_p5"], later["purchasing_power_p5"])


@pytest.mark.parametrize(("contract", "method"), METHODS)
@pytest.mark.parametrize(("funding_ratio", "rate"), [(0.87, 0.015), (1.23, CURVE)])
def test_a_stylised_fund_shares_out_just_its_assets(contract, method, funding_ratio, rate):
    ages = np.arange(25, 101)
    counts = 100 + 60 * np.sin(ages / 7)
    # Past accrual, from its definition: 2% of each past year's pension base.
    accrued = [
        sum(
            0.02 * (36_000 * 1.01 ** (then - 25) - 19_172) / 1.02 ** (age - then)
            for then in range(25, min(age, 68))
        )
        for age in ages
    ]
    liabilities = counts * value("VALUE", ages, accrued, 68, rate, max_age=100)
    settings = QUICK | {"rate": rate, "population": {"age": ages, "count": counts}}
    found = table("TRANSITION", ages, contract, method, funding_ratio, **settings)
    assert np.average(found["assets"], weights=liabilities) == pytest.approx(funding_ratio, 1e-12)
    assert found["gain"] == pytest.approx(found["value_after"] - found["value_before"])
    if method == "economic":
        assert np.ptp(found["value_after"] / found["value_before"]) < 1e-12
    if contract != "4c" and method != "keep_shortage":
        assert found["value_after"] == pytest.approx(found["assets"], 1e-12)


@pytest.mark.parametrize(("contract", "method"), METHODS)
@pytest.mark.parametrize(("funding_ratio", "rate"), [(1.19, 0.02), (0.91, CURVE)])
def test_own_members_get_just_the_assets(contract, method, funding_ratio, rate):
    settings = QUICK | {"rate": rate, "frequency": 12, "cost_loading": 0.02}
    found = table("MEMBER_TRANSITION", MEMBERS, contract, method, funding_ratio, **settings)
    liabilities = value("LIABILITIES", MEMBERS, rate, **settings)
    assert found["nominal_value"].sum() == pytest.approx(liabilities, 1e-12)
    assert found["assets"].sum() == pytest.approx(funding_ratio * liabilities, 1e-12)
    assert found["assets"][0] == 0 and (found["assets"][1:] > 0).all()


def test_an_export_on_a_curve_gets_just_the_assets():
    members = published("members/deelnemers_synthetic.csv")
    curve = value("TABLE", [[1, 0.021], [10, 0.029], [30, 0.031], [60, 0.024]])
    settings = {"rate": curve, "year": 2027, "scenarios": 200}
    found = table("MEMBER_TRANSITION", members, "4c", "economic", 1.17, **settings)
    assert len(found["id"]) == 200
    assert found["assets"].sum() == pytest.approx(1.17 * value("LIABILITIES", members, **settings))


def test_a_fund_that_is_converted_in_pieces_gets_just_the_assets():
    ages = np.random.default_rng(1).uniform(25, 90, 20_000)
    members, settings = {"age": ages, "pension": 100 * ages}, QUICK | {"by": "age", "rate": 0.02}
    found = table("MEMBER_TRANSITION", members, "4a", "economic", 1.1, **settings)
    assert found["nominal_value"] == pytest.approx(
        table("LIABILITIES", members, **settings)["value"]
    )
    assert found["assets"].sum() == pytest.approx(1.1 * found["nominal_value"].sum(), 1e-12)


def test_staying_changes_nothing():
    found = table("TRANSITION", [30, 70], "nftk", "keep_shortage", 0.9, **QUICK)
    assert found["gain"] == pytest.approx(0, abs=1e-14)


def test_a_spread_cut_grows_in_equal_steps():
    """One member and three sure payments, which bear 0, 1/2 and 1 of a cut of 20%."""
    mortality = {"age": [70, 71, 72], "q": [0, 0, 1]}
    settings = {"members": {"age": [70], "pension": [1]}, "rate": 0, "spread_years": 2}
    found = table("TRANSITION", [70, 71, 72], "1b", "spread", 0.9, mortality, **settings)
    assert found["assets"] == pytest.approx([(1 + 0.9 + 0.8) / 3, (1 + 0.9) / 2, 1])


def test_immediate_indexation_is_the_ratio_of_two_annuity_factors():
    found = value("IMMEDIATE_INDEXATION", [70, 85], "4a", "nominal", 0.9, 0.01, life_cycle=0.4)
    old, new = (value("ANNUITY", [70, 85], rate) for rate in (0.015, 0.015 + 0.4 * 0.035 - 0.01))
    assert found == pytest.approx(0.9 * old / new - 1)
    assert value("IMMEDIATE_INDEXATION", 70, "1b", "nominal", 0.9, 0.01) == pytest.approx(-0.1)
    assert value("IMMEDIATE_INDEXATION", 70, "1b", "spread", 0.9, 0.01) == pytest.approx(0)


def test_a_pot_priced_at_its_expected_return_pays_a_level_benefit_on_average():
    settings = {"standard_errors": True, "new_accrual": False}
    found = table("AVERAGE_BENEFIT", [50, 70], "4a", "nominal", 1, **settings)
    first = value("IMMEDIATE_INDEXATION", [50, 70], "4a", "nominal", 1, 0)
    assert (abs(found["mean"] - first) < 4 * found["mean_se"]).all()


def test_new_accrual_dilutes_a_direct_cut():
    found = table("AVERAGE_BENEFIT", [25, 45, 70], "nominal", "nominal", 0.8, scenarios=2)
    scales = table("ACCRUAL_SCALES", 0.015)
    years = scales["age"] - 45
    bases = scales["pension_base"] * 1.02**years
    past, future = 0.02 * bases[years < 0].sum(), (scales["degressive_accrual"] * bases)[20:].sum()
    assert found["p50"] == pytest.approx([0, -0.2 * past / (past + future), -0.2])
