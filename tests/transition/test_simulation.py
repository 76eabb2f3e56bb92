"""What holds for every simulation: honest errors, the same bits, one run, and clear refusals."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from economic_values import same_returns
from support import cell, refusal, table, value
from xlpension.core.memo import forget_all
from xlpension.markets import simulation
from xlpension.markets.market import Market
from xlpension_udfs.inputs.cells import CellError

MEMBERS = {"age": [30.5, 50, 50.7, 75], "pension": [2e3, 1e4, 1e4, 2e4], "salary": [4e4, 6e4, 0, 0]}


@pytest.mark.parametrize(("measure", "mean"), [("real_world", 1.07), ("risk_neutral", 1.03)])
def test_returns_have_the_stated_mean_and_deviation(measure, mean):
    market = Market(rate=0.03, premium=0.04, volatility=0.25)
    gross = 1.03 * same_returns(market, measure, 50)
    assert (gross.mean(), gross.std()) == pytest.approx((mean, 0.25), abs=0.001)
    assert abs(np.corrcoef(gross[:-1].ravel(), gross[1:].ravel())[0, 1]) < 0.01


def test_a_path_does_not_depend_on_how_many_years_or_scenarios_are_asked():
    short = table("FUNDING_PATHS", 1, 5, paths=3, scenarios=3)
    long = table("FUNDING_PATHS", 1, 40, paths=3, scenarios=1500)
    assert list(short["path_3"]) == list(long["path_3"][:6])
    assert short["path_3"][5] != table("FUNDING_PATHS", 1, 5, paths=3, seed=2)["path_3"][5]


@pytest.mark.parametrize(
    ("name", "arguments", "column"),
    [
        ("ECONOMIC_VALUE", (45, "nftk", 1), None),
        ("ECONOMIC_VALUE", (70, "4c", 1), None),
        ("DOORSNEE_COST", (0.015,), None),
        ("FUNDING_PATHS", (1, 8), "chance_of_cut"),
        ("TRANSITION", (30, "4a", "economic", 1), "assets"),
        ("MEMBER_TRANSITION", (MEMBERS, "4a", "economic", 1), "assets"),
        ("AVERAGE_BENEFIT", (60, "1b", "nominal", 1), "mean"),
    ],
)
def test_a_standard_error_is_the_spread_over_seeds(name, arguments, column):
    settings = {"scenarios": 601, "standard_errors": True, "valuation": "nftk", "max_age": 90}
    settings |= {"start_age": 45} if name in ("DOORSNEE_COST", "MEMBER_TRANSITION") else {}

    def run(seed):
        if column is None:
            return value(name, *arguments, seed=seed, **settings)
        found = table(name, *arguments, seed=seed, **settings)
        return found[column][-1], found[f"{column}_se"][-1]

    means, errors = np.transpose([run(seed) for seed in range(80)])
    # The spread of 80 draws is itself uncertain by 8%.
    assert means.std(ddof=1) == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.25)


@pytest.mark.parametrize("contract", ["nftk", "4c"])
def test_the_error_of_a_few_scenarios_is_that_of_their_pairs(contract):
    def run(pairs, **more):
        return value("ECONOMIC_VALUE", 60, contract, 1, scenarios=2 * pairs, **more)

    each_pair = np.diff([pairs * run(pairs) for pairs in range(1, 8)], prepend=0)
    expected = each_pair.mean(), each_pair.std(ddof=1) / np.sqrt(7)
    assert tuple(run(7, standard_errors=True)) == pytest.approx(expected, rel=1e-9)


def test_standard_errors_change_no_figure_and_are_zero_where_it_is_exact():
    plain = table("TRANSITION", [30, 80], "4a", "economic", 1)
    full = table("TRANSITION", [30, 80], "4a", "economic", 1, standard_errors=True)
    assert all(list(full[name]) == list(column) for name, column in plain.items())
    assert list(value("ECONOMIC_VALUE", 45, "4a", 1, standard_errors=True)) == [1, 0]


def test_the_bits_do_not_depend_on_the_threads():
    formulas = [
        'PENSION_TRANSITION({30;70}, "4c", "economic", 95%, , {"scenarios",1700})',
        'PENSION_FUNDING_PATHS(100%, 20, {"standard_errors",TRUE})',
        'PENSION_DOORSNEE_COST(2%, , {"valuation","nftk";"scenarios",3000})',
    ]
    command = [sys.executable, "-m", "xlpension_udfs", "eval", "--json", *formulas]
    one, five = (
        subprocess.run(
            command,
            env=os.environ | {"XLPENSION_THREADS": threads},
            capture_output=True,
            check=True,
        ).stdout
        for threads in ("1", "5")
    )
    assert one == five
    assert json.loads(one.splitlines()[-1]) > 1e10


@pytest.mark.parametrize(("contract", "runs"), [("nftk", 1), ("4c", 76)])
def test_a_cell_per_age_costs_no_more_simulations_than_a_range(contract, runs, monkeypatch):
    calls, simulate = [], simulation.simulate_totals
    monkeypatch.setattr(
        simulation, "simulate_totals", lambda *given: calls.append(1) or simulate(*given)
    )
    forget_all()
    singles = [value("ECONOMIC_VALUE", age, contract, 1, scenarios=99) for age in range(25, 101)]
    assert list(value("ECONOMIC_VALUE", range(25, 101), contract, 1, scenarios=99)) == singles
    assert len(calls) == runs


@pytest.mark.parametrize(
    ("call", "settings", "words"),
    [
        (("TRANSITION", 45, "4a", "keep_shortage", 0.9), {}, "nominal, economic or spread. Or"),
        (
            ("TRANSITION", 45, "4c", "keep_shortage", 0.9),
            {},
            "choose contract nftk, ftk, 1b, soft",
        ),
        (("TRANSITION", 45, "real", "nominal", 1), {}, "nominal, nftk, ftk, 1b, 4a, 4c, personal"),
        (("TRANSITION", 45, "4a", "fair", 1), {}, "nominal, economic, keep_shortage or spread"),
        (("TRANSITION", 45, "4a", "spread", 0.3), {"spread_years": 100}, "a shorter period"),
        (("FUNDING_PATHS", 1, 10), {"contract": "4a"}, "choose contract nftk, ftk, 1b, 4c, soft"),
        (("FUNDING_PATHS", 105, 10), {}, "Did you mean 105%?"),
        (("FUNDING_PATHS", 1, 150), {"scenarios": 1e6}, "leave room for 397,350"),
        (("FUNDING_PATHS", 1, 10), {"scenarios": 5, "paths": 6}, "more than there are scenarios"),
        (("ECONOMIC_VALUE", 45, "nftk", 1), {"scenarios": 1e12}, "from 1 to 1,000,000"),
        (("ECONOMIC_VALUE", 45, "nftk", 1), {"scenarios": 2, "standard_errors": True}, "least 3"),
        (("ECONOMIC_VALUE", 45, "nftk", 1), {"holiday_from": 1.4}, "above discount_from"),
        (("ECONOMIC_VALUE", 45, "4c", 1), {"initial_buffer": 0.3}, "above max_buffer"),
        (("ECONOMIC_VALUE", 45, "4c", 1), {"collar_low": 0.9}, "above collar_high"),
        (("ECONOMIC_VALUE", 45, "nftk", 1), {"max_age": 60}, "lives to draw a pension"),
        (("NEW_ACCRUAL", 60, 10, "nftk", 1), {}, "until retirement_age, 68"),
        (("AVERAGE_BENEFIT", 45.5, "4a", "nominal", 1), {}, "whole number"),
        (("DOORSNEE", 45, 0.02), {"retirement_age": 20}, "above start_age"),
        (("DOORSNEE", 45, 0.02), {"offset": 40_000}, "does not exceed the offset"),
    ],
)
def test_a_refusal_names_the_cure(call, settings, words):
    assert words in refusal(*call, **settings)


def test_a_bad_age_spoils_only_its_own_row():
    young, dead, blank = cell("ECONOMIC_VALUE", [45, 130, None], "4c", 1, scenarios=99)
    assert young == [value("ECONOMIC_VALUE", 45, "4c", 1, scenarios=99)]
    assert isinstance(dead[0], CellError) and blank == [""]


@pytest.mark.parametrize("contract", ["nftk", "1b", "4a", "4c"])
@pytest.mark.parametrize(
    ("funding_ratio", "settings"),
    [
        (0.1, {"contribution_ratio": 0, "outflow": 0.2, "years_below": 100, "scenarios": 1}),
        (0.1, {"volatility": 0.8, "equity": 1, "life_cycle": 1, "mvev_observations": 1}),
        (5, {"rate": -0.1, "premium": 0.2, "ambition": 0.1, "bonus_indexation": True}),
        (5, {"rate": 0.25, "premium": -0.1, "inflow": 1, "payout_ambition": 0.1}),
        (1, {"volatility": 0, "equity": 0, "life_cycle": 0, "ambition": 0, "smoothing_years": 1}),
    ],
)
def test_extreme_settings_give_numbers_that_make_sense(contract, funding_ratio, settings):
    settings, ages = {"scenarios": 100} | settings, [0, 25, 68, 120]
    found = table("TRANSITION", ages, contract, "economic", funding_ratio, **settings)
    assert min(found[name].min() for name in ("value_before", "assets", "value_after")) >= 0
    assert found["value_before"][-1] == pytest.approx(1)  # the last payment is made today
    benefit = table("AVERAGE_BENEFIT", ages, contract, "nominal", funding_ratio, **settings)
    assert (np.diff([[-1] * 4, benefit["p5"], benefit["p50"], benefit["p95"]], axis=0) >= 0).all()
