"""A fund that opens from its capitals, and the payout pool in its projection."""

import numpy as np
import pytest

from support import cell, notices, refusal, table, value
from xlpension.contracts.wtp.contract import WtpScheme
from xlpension_udfs import api

RATE = 0.025
CAPITALS = [["age", "capital"], [30, 20_000], [55, 210_000], [75, 160_000]]
RIGHTS = [
    ["age", "status", "pension", "partner_pension", "salary", "count"],
    [30, "active", 2000, 1400, 45000, 30],
    [50, "active", 14000, 9800, 60000, 20],
    [50, "deferred", 4000, 0, 0, 20],
    [72, "retired", 20000, 14000, 0, 20],
    [60, "survivor", 9000, 0, 0, 5],
]
POOL = [["age", "pension", "capital", "count"], [70, 20000, 280_000, 3], [85, 15000, 85_000, 2]]
FEW = {"scenarios": 32, "entrants": 0}
SAFE = FEW | {"excess_share": 0, "protection": 1, "glide": "20:0|90:0"}


def projected(members, ratio=1.0, years=5, contract="solidarity", **settings):
    return table(
        "FUND_PROJECTION", ratio, years, members, RATE, contract=contract, **FEW | settings
    )


def price(age):
    return value("VALUE", age, 1, 68, RATE, sex="unisex")


@pytest.mark.parametrize("contract", ["solidarity", "flexible"])
def test_the_opening_assets_are_the_capitals_and_what_stands_beside_them(contract):
    assert projected(CAPITALS, contract=contract)["assets"][0] == pytest.approx(390_000)
    beside = {"opening_reserve": 20_000, "opening_deposit": 5_000}
    found = projected(CAPITALS, contract=contract, **beside)
    assert (found["assets"][0], found["liabilities"][0]) == pytest.approx((415_000, 390_000))
    closed = cell("ALLOCATION", CAPITALS, RATE, RATE, 0.04, contract=contract, **beside)
    assert projected(closed, contract=contract)["assets"][0] == pytest.approx(415_000 * 1.04)


def test_every_fund_function_opens_from_capitals():
    arguments, settings = (1.0, 60, CAPITALS, RATE), SAFE | {"contract": "solidarity"}
    accounts = table("FUND_ACCOUNTS", *arguments, **settings)
    assert accounts["value"] == pytest.approx([20_000, 210_000, 160_000])
    assert accounts["gain"] == pytest.approx(0, abs=1e-6)
    assert table("FUND_PENSIONS", *arguments, inflation=0, **settings)[
        "result_p5"
    ] == pytest.approx(1)
    assert "beside capital" in refusal("FUND_PROJECTION", *arguments)


def test_a_pension_beside_a_capital_is_valued_once_unless_it_is_an_old_right():
    both = [["age", "capital", "pension"], [55, 210_000, 30_000]]
    assert projected(both)["assets"][0] == pytest.approx(210_000)
    assert projected(both, converted=False)["assets"][0] == pytest.approx(210_000 + 3e4 * price(55))
    said = notices("FUND_PROJECTION", 1.0, 2, both, RATE, contract="solidarity", **FEW)
    assert "only the capital counts" in said
    under_ftk = api.fund_projection.explain(1.0, 2, both, RATE, **FEW)
    assert under_ftk["state"][under_ftk["name"] == "members: capital"].tolist() == ["not used"]


@pytest.mark.parametrize("scheme", ["solidarity", "flexible"])
@pytest.mark.parametrize("old_right", [0, 8_000])
def test_a_capital_buys_its_annuity_in_urm(scheme, old_right):
    def urm(capital):
        members = [["age", "pension", "capital", "salary"], [55, old_right, capital, 60_000]]
        members.append([72, old_right, 0 if old_right else 90_000, 0])
        assets = capital + (old_right * (price(55) + price(72)) or 90_000)
        arguments, settings = (members, assets, RATE, scheme), SAFE | {"new_contribution_rate": 0.2}
        found = table("URM", *arguments, **settings)["new_p50"][0]
        assert table("MEMBER_URM", 1, *arguments, **settings)["new_p50"][0] == pytest.approx(found)
        return found

    assert urm(210_000) - urm(0) == pytest.approx(210_000 / price(55) / 1.02**13)


def test_existing_capital_is_in_the_old_pension_too():
    def old(capital):
        members = [["age", "pension", "capital"], [55, 8000, capital], [72, 8000, 0]]
        return table("URM", members, 250_000 + capital, RATE, "solidarity", **SAFE)["old_p50"][0]

    assert old(50_000) - old(0) == pytest.approx(50_000 / price(55) / 1.02**13)
    assert "capitals alone" in refusal("URM", CAPITALS, 300_000, RATE, "solidarity")
    assert "cannot take over" in refusal("URM", CAPITALS, 390_000, RATE, "ftk")


@pytest.mark.parametrize("pool", ["none", "memoryless"])
def test_what_invaren_puts_out_goes_straight_in(pool):
    settings = FEW | {"market": "rates", "year": 2027, "payout_pool": pool}
    settings |= {"initial_reserve": 0.05, "compensation_deposit": 0.02, "partner_accrual": 0.7}
    converted = cell("INVAREN", RIGHTS, 1.9e7, RATE, **settings)
    direct, again = (
        table("URM", one, 1.9e7, RATE, "solidarity", **settings) for one in (RIGHTS, converted)
    )
    for name in ("new_p5", "new_p50", "new_p95"):
        assert again[name] == pytest.approx(direct[name], rel=1e-6)
    assert projected(converted, years=3, **settings)["assets"][0] == pytest.approx(1.9e7)


def test_a_pool_changes_all_pensions_alike_in_invaren():
    found = table("INVAREN", RIGHTS, 1.9e7, RATE, payout_pool="overlapping")
    retired, survivor = (found["pension_after"] / found["pension_before"])[3:]
    assert retired == pytest.approx(survivor)
    limits = table("INVAREN_LIMITS", RIGHTS, 1.9e7, RATE, payout_pool="overlapping")
    assert limits["result"][limits["limit"] == "equal_adjustment"] == "met"


@pytest.mark.parametrize(
    "rules",
    [
        {"payout_pool": "memoryless", "pool_share": 0.25},
        {"payout_pool": "memoryless", "spreading_floor": -0.02, "fixed_steps": "0.01 0.005"},
        {"payout_pool": "overlapping", "fixed_steps": "-0.004 -0.004 -0.002"},
        {"payout_pool": "overlapping", "spreading_floor": -0.03, "opening_reserve": 4_000},
        {"payout_pool": "overlapping", "contract": "flexible", "fixed_decrease": 0.001},
    ],
)
def test_the_first_adjustment_is_that_of_the_payout_pool(rules):
    pool = table("PAYOUT_POOL", POOL, 1_010_000, RATE, **rules)
    assert pool["adjustment"] < -1e-3
    paid = pool["payments"] + pool["top_up"]
    assert projected(POOL, **rules)["benefits"][0] == pytest.approx(paid, rel=1e-10)
    apart = rules | {"opening_spreading": pool["spreading_capital"]}
    without = [[age, pension, count] for age, pension, _, count in POOL]
    assert projected(without, **apart)["benefits"][0] == pytest.approx(paid, rel=1e-10)


def test_the_fixed_steps_come_true_in_the_projection():
    rules = {"payout_pool": "overlapping", "smoothing_years": 5}
    pool = table("PAYOUT_POOL", POOL, 1_010_000, RATE, **rules)
    level = projected(POOL, inflation=0, **SAFE | rules)["purchasing_power_p50"]
    steps = [pool[f"fixed_step_{year}"] for year in range(1, 5)]
    assert level[1:] / level[:-1] - 1 == pytest.approx([*steps, 0], abs=1e-10)


def test_a_newcomer_buys_in_as_in_the_payout_pool():
    members, rules = [*POOL, [68, 0, 250_000, 1]], {"payout_pool": "memoryless"}
    pool = table("PAYOUT_POOL", members, 1_010_000, RATE, **rules)
    paid = pool["payments"] + pool["newcomers_pension"] * (1 + pool["adjustment"])
    assert projected(members, **rules)["benefits"][0] == pytest.approx(paid)


@pytest.mark.parametrize("pool", ["memoryless", "overlapping"])
def test_the_accounts_add_up_with_a_pool(pool):
    settings = FEW | {"contract": "solidarity", "payout_pool": pool, "volatility": 0}
    members = [*POOL, [60, 0, 250_000, 2]]
    found = table("FUND_BALANCE", 1.0, 70, members, RATE, opening_reserve=3e4, **settings)
    assert (found["assets"], found["unexplained"]) == pytest.approx((1_540_000, 0), abs=1e-4)


def test_one_run_serves_all_ages(monkeypatch):
    runs, run = [], WtpScheme.run
    monkeypatch.setattr(WtpScheme, "run", lambda *given: runs.append(1) or run(*given))
    assert np.isfinite(
        value("DOORSNEE", 45, 0.015, valuation="solidarity", scenarios=32, seed=19)
    ).all()
    assert len(runs) == 1


def test_a_close_carries_the_salaries_to_a_projection():
    members = [["age", "capital", "salary", "part_time"], [40, 5e4, 6e4, 0.5], [70, 2e5, 0, 1]]
    closed = cell("ALLOCATION", members, RATE, RATE, 0.04, opening_reserve=1e4)
    found = projected(closed, new_contribution_rate=0.2, offset=2e4)
    assert found["contributions"][0] == pytest.approx(0.2 * 0.5 * 4e4)
