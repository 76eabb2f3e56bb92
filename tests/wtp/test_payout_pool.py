"""The payout pool: its capitals, both methods, bounds, the top-up, newcomers and the law."""

import numpy as np
import pytest
from pytest import approx

import plain_valuation as plain
from support import notices, refusal, table, value

# Nobody dies before 80, and everybody in the year after: at 71 and 0%, ten payments are left.
TEN_YEARS = [["age", "qx"], *([age, 0] for age in range(60, 80)), [80, 1]]
ONE = [["age", "pension"], [71, 100]]
POOL = [
    ["age", "sex", "status", "pension", "partner_pension", "count"],
    [69.5, "m", "retired", 20_000, 14_000, 3],
    [85, "f", "survivor", 9_000, 0, 2],
]
MEMORYLESS = {"payout_pool": "memoryless", "pool_share": 0.2}
BOUNDS = {"spreading_floor": -0.5, "spreading_cap": 0.5}


def pool(assets, members=ONE, **settings):
    return table("PAYOUT_POOL", members, assets, 0, TEN_YEARS, **settings)


def steps(figures):
    return [one for name, one in figures.items() if name.startswith("fixed_step_")]


def test_the_memoryless_case_in_the_manual():
    found = pool(900, **MEMORYLESS)
    assert (found["payout_capital"], found["spreading_capital"]) == approx((1000, -100))
    assert found["adjustment"] == approx(-0.02)
    assert (found["new_payout_capital"], found["new_spreading_capital"]) == approx((980, -80))
    assert found["next_adjustment"] == approx(-0.0163, abs=5e-5)
    assert not any(steps(found))


@pytest.mark.parametrize(
    ("settings", "bought"), [(MEMORYLESS, 98_000), ({"contract": "flexible"}, 90_000)]
)
def test_a_newcomer_buys_in_at_the_pools_ratio_but_not_in_the_flexible_scheme(settings, bought):
    members = [["age", "pension", "capital"], [71, 98, None], [76, None, 90_000]]
    found = pool(900, members, **settings)
    assert found["newcomers_payout_capital"] == approx(bought)
    assert found["newcomers_spreading_capital"] == approx(90_000 - bought)
    assert found["newcomers_pension"] == approx(bought / 5)
    assert found["adjustment"] == pool(900, [ONE[0], [71, 98]], **settings)["adjustment"]


def test_the_payout_capital_is_the_sex_neutral_provision():
    settings = {"frequency": 12, "cost_loading": 0.02}
    found = table("PAYOUT_POOL", POOL, 2e6, plain.CURVE, **settings)
    unisex = [[row[0], *row[2:]] for row in POOL]
    assert found["payout_capital"] == approx(value("LIABILITIES", unisex, plain.CURVE, **settings))


def test_overlapping_steps_are_equal_and_use_up_the_result():
    found = pool(890)  # the weights 0.1 to 1 give V* = 550, so x = -20%
    levels = np.cumprod(1 + np.array([found["adjustment"], *steps(found)]))
    assert levels == approx(1 - 0.02 * np.arange(1, 11))


def test_without_a_new_result_the_fixed_steps_come_true_year_after_year():
    assets, pension, found = 890, 100, pool(890)
    for age, promised in enumerate(steps(found), 72):
        pension *= 1 + found["adjustment"]
        assets -= pension
        carried = " ".join(map(repr, steps(found)))
        found = pool(assets, [ONE[0], [age, pension]], fixed_steps=carried)
        assert found["adjustment"] == approx(promised)
    assert assets == approx(pension * (1 + found["adjustment"]))


@pytest.mark.parametrize("method", ["memoryless", "overlapping"])
@pytest.mark.parametrize(("assets", "bound"), [(700, -0.1), (1400, 0.15)])
def test_what_lies_beyond_a_bound_is_passed_on_at_once(method, assets, bound):
    found = pool(assets, payout_pool=method, spreading_floor=-0.1, spreading_cap=0.15)
    assert found["new_spreading_capital"] / found["new_payout_capital"] == approx(bound)
    free = pool(assets, payout_pool=method)["adjustment"]
    assert found["passed_on_at_once"] == approx(found["adjustment"] - free)
    if method == "overlapping":
        assert 100 * np.cumprod(1 + np.array([found["adjustment"], *steps(found)])).sum() == approx(
            assets
        )


@pytest.mark.parametrize(
    ("assets", "reserve", "top_up"), [(900, 100, 2), (900, 4, 1), (900, 0, 0), (1100, 100, 0)]
)
def test_the_reserve_tops_up_a_fall_as_far_as_it_may(assets, reserve, top_up):
    found = pool(assets, **MEMORYLESS, opening_reserve=reserve)
    assert found["top_up"] == approx(top_up)
    assert found["adjustment_with_top_up"] == approx(found["adjustment"] + top_up / 100)


@pytest.mark.parametrize(
    ("settings", "fails"),
    [
        (MEMORYLESS | {"pool_share": 0.168}, None),
        (MEMORYLESS | {"pool_share": 0.167}, "first_half"),
        (MEMORYLESS | {"contract": "flexible"}, "equal_steps"),
        ({"air": "maximum"}, "risk_free"),
        ({"spreading_cap": "default"}, "bounds"),
        ({"fixed_steps": "1% " * 11}, "period"),
    ],
)
def test_each_legal_test_fails_alone(settings, fails):
    found = pool(900, **BOUNDS | settings)
    failed = [name for name, one in found.items() if name.startswith("test_") and not one]
    assert failed == ([f"test_{fails}"] if fails else [])
    assert found["payout_capital"] == approx(1000)
    said = notices("PAYOUT_POOL", ONE, 900, 0, TEN_YEARS, **BOUNDS | settings)
    assert ("Outside the law" in said) == bool(fails)


def test_a_fixed_decrease_lowers_the_payout_capital_of_the_flexible_scheme():
    found = pool(900, contract="flexible", fixed_decrease=0.01)
    assert found["payout_capital"] == approx(100 * (1 - 0.99**10) / 0.01)


def test_without_a_method_the_other_settings_choose_one():
    assert (
        pool(900, pool_share=0.2)
        == pool(900, **MEMORYLESS)
        == pool(900, payout_pool="geheugenloos")
    )
    assert pool(900) == pool(900, payout_pool="dakpan")
    assert pool(900, smoothing_years=1)["adjustment"] == approx(-0.1)


@pytest.mark.parametrize(
    ("members", "assets", "settings", "words"),
    [
        (ONE, 900, {"payout_pool": "none"}, "memoryless or overlapping"),
        (ONE, 0, {}, "needs a capital"),
        (ONE, 900, {"smoothing_years": 11}, "63a"),
        (ONE, 900, {"fixed_steps": "1 2"}, "Did you mean 1%?"),
        ([["age", "capital"], [70, 1]], 900, {}, "column pension"),
    ],
)
def test_refusals_give_the_cure(members, assets, settings, words):
    assert words in refusal("PAYOUT_POOL", members, assets, 0.02, **settings)
