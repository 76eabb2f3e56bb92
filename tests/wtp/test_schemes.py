"""The solidarity and the flexible scheme, path by path."""

import dataclasses

import numpy as np
import pytest

from fund_years import fund_years, levels_of
from numpy_wtp import Rules, net_values
from support import ROOT, refusal, table, value
from xlpension.markets.model import PRICING, REAL_WORLD
from xlpension.transition.wtp.grants import converted
from xlpension.valuation.accounts import discounted_accounts
from xlpension.valuation.model import Run
from xlpension_udfs.functions.choices import TRANSITION_PLAN
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

FUND = [
    ["age", "status", "pension", "partner_pension", "salary", "count"],
    [30.0, "active", 2000.0, 1400.0, 45000.0, 30.0],
    [50.5, "active", 14000.0, 9800.0, 60000.0, 20.0],
    [50.0, "deferred", 4000.0, 0.0, 0.0, 20.0],
    [66.0, "active", 21000.0, 0.0, 70000.0, 10.0],
    [72.0, "retired", 20000.0, 14000.0, 0.0, 20.0],
    [90.0, "survivor", 9000.0, 0.0, 0.0, 5.0],
]
USUAL = {
    "members": FUND,
    "rate": 0.025,
    "market": "rates",
    "funding_ratio": 1.3,
    "new_contribution_rate": 0.25,
    "benefit_horizon": 45,
    "year": 2027,
}
LIFE_CYCLE = ((35, 65, 90, 100), (0.9, 0.35, 0.15, 0))
CASES = {
    "plain": ({}, {}),
    "reserve": (
        {"initial_reserve": 0.05, "fill_from_excess": 0.1, "fill_from_premium": 0.05},
        {"of_excess": 0.1, "of_premium": 0.05},
    ),
    "large reserve": (
        {"initial_reserve": 0.28, "reserve_payout": 0.05, "fill_from_excess": 0.1},
        {"payout": 0.05, "of_excess": 0.1, "excused_until": 10},
    ),
    "costs and decrease": (
        {"cost_loading": 0.03, "investment_costs": 0.004, "fixed_decrease": 0.008}
        | {"smoothing_years": 3, "initial_reserve": 0.03, "compensation_deposit": 0.02},
        {"costs": 0.004, "decrease": 0.008, "smoothing": 3},
    ),
    "wiped out": (
        {"volatility": 0.6, "initial_reserve": 0.02, "reserve_cap": 0.1}
        | {"excess_share": value("TABLE", [["age", "share"], [35, 1.5], [68, 0.2]])},
        {"exposure": ((35, 68), (1.5, 0.2)), "cap": 0.1},
    ),
    "flexible": (
        {"to_contract": "flexible", "smoothing_years": 1}
        | {"fill_from_capital": 0.06, "fill_from_premium": 0.04},
        {"flexible": True, "exposure": LIFE_CYCLE, "smoothing": 1}
        | {"of_capital": 0.06, "of_premium": 0.04},
    ),
    "memoryless pool": (
        {"payout_pool": "memoryless", "spreading_floor": -0.1, "spreading_cap": 0.15}
        | {"initial_reserve": 0.03, "fill_from_premium": 0.05, "cost_loading": 0.02},
        {"pool": "memoryless", "bounds": (-0.1, 0.15), "of_premium": 0.05},
    ),
    "overlapping pool": (
        {"payout_pool": "overlapping", "smoothing_years": 5, "spreading_floor": -0.05},
        {"pool": "overlapping", "smoothing": 5, "bounds": (-0.05, np.inf)},
    ),
    "flexible pool": (
        {"to_contract": "flexible", "payout_pool": "overlapping", "fixed_decrease": 0.005},
        {"flexible": True, "exposure": LIFE_CYCLE, "pool": "overlapping", "decrease": 0.005},
    ),
    "fixed": (
        {"to_contract": "flexible", "fixed_pension": True, "investment_costs": 0.004},
        {"flexible": True, "exposure": LIFE_CYCLE, "fixed": True, "costs": 0.004},
    ),
}


def running(measure=REAL_WORLD, **settings):
    plan = TRANSITION_PLAN.of(Settings(USUAL | settings, Place(ROOT)))
    opening = converted(plan, plan.cohorts, plan.by_cohort(plan.capital))
    return plan.new, opening, plan.market.block(measure, 0, opening.years)


@pytest.mark.parametrize("case", CASES)
def test_every_path_equals_the_plain_version(case):
    settings, rules = CASES[case]
    scheme, cohorts, block = running(PRICING, **settings)
    benefits, premiums, closing = np.split(discounted_accounts(Run(scheme, block, cohorts))[:-3], 3)
    plain = Rules(0.25, **rules, compensation=cohorts.from_deposit)
    expected = net_values(cohorts, cohorts.capital, cohorts.reserve, plain, block)
    scale = (benefits + closing).max(axis=0) + cohorts.capital.sum()
    assert np.abs((benefits + closing - premiums - expected) / scale).max() < 1e-10


@pytest.mark.parametrize("case", CASES)
def test_no_capital_or_reserve_leaves_its_legal_range(case):
    scheme, cohorts, block = running(**CASES[case][0] | {"compensation_deposit": 0.0})
    above, emptied = np.ones(block.size, bool), False
    for date, year in enumerate(fund_years(scheme, cohorts, block)):
        capitals = year.claims
        assert capitals.min() >= 0
        assert year.benefits.min() >= 0
        np.testing.assert_allclose(year.benefits.sum(axis=0), year.total_benefits, 1e-10, 1e-6)
        reserve = year.assets - capitals.sum(axis=0)
        assert (reserve >= -1e-12 * year.assets).all()
        # A reserve from conversion may be larger until 2037, or until it has once been smaller.
        larger = reserve > (scheme.rules.reserve_cap + 1e-12) * year.assets
        assert not (larger & ~above).any()
        above = larger & (date < 9) & (case == "large reserve")
        assert above.any() == (case == "large reserve" and date < 9)
        emptied |= (capitals[0] == 0).any()
    assert emptied == (case == "wiped out")


@pytest.mark.parametrize("case", [one for one in CASES if one != "wiped out"])
def test_the_assets_roll_forward_if_everything_earns_the_rate(case):
    certain = {"market": "lognormal", "volatility": 0.0, "premium": 0.0, "retained_funds": 0.01}
    scheme, cohorts, block = running(**CASES[case][0] | certain)
    expected = None
    for year in fund_years(scheme, cohorts, block):
        if expected is not None:
            assert year.assets == pytest.approx(expected, rel=1e-12)
        flows = year.contributions - year.benefits.sum(axis=0) - year.costs
        expected = (year.assets + flows) * 1.025


def levels_of_the_pensioners(scheme, cohorts, block):
    row = cohorts.age.tolist().index(72)
    return levels_of(scheme, cohorts, block, row)[:30]


@pytest.mark.parametrize(
    ("settings", "decrease"),
    [
        ({"to_contract": "flexible", "fixed_pension": True}, 0),
        ({"excess_share": 0, "protection": 1}, 0),
        ({"volatility": 0.0, "premium": 0.0, "protection": 1, "fixed_decrease": 0.007}, 0.007),
    ],
)
def test_a_protected_pension_ignores_interest_rates(settings, decrease):
    levels = levels_of_the_pensioners(*running(**settings))
    assert levels / levels[0] / (1 - decrease) ** np.arange(30)[:, None] == pytest.approx(1)


def with_one_loss(**settings):
    scheme, cohorts, block = running(market="lognormal", **settings)
    excess = np.ones_like(block.excess)
    excess[2] = 0.8
    levels = levels_of_the_pensioners(scheme, cohorts, dataclasses.replace(block, excess=excess))
    return levels[:, 0] / levels[0, 0]


@pytest.mark.parametrize("years", [1, 4, 10])
def test_a_loss_arrives_in_equal_steps_and_is_then_over(years):
    steps = np.diff(with_one_loss(smoothing_years=years))
    assert steps[2] < 0
    assert steps == pytest.approx([0, 0, *[steps[2]] * years, *[0] * (27 - years)], abs=1e-12)
    if years == 1:
        assert steps[2] == pytest.approx(-0.2 * 0.35)


def test_the_reserve_keeps_a_pension_from_falling():
    assert with_one_loss(initial_reserve=0.15)[:12] == pytest.approx(1)
    assert with_one_loss(initial_reserve=0.15, reserve_payout=0)[3] < 1


@pytest.mark.parametrize("air", [0.025 + 0.35 * 0.029, "maximum"])
def test_a_projection_return_prices_the_first_pension_at_that_rate(air):
    assets = value("VALUE", 72, 20000, 68, 0.025)
    result = table("INVAREN", [["age", "pension"], [72, 20000]], assets, 0.025, air=air)
    assert result["pension_after"] == pytest.approx(assets / value("ANNUITY", 72, 0.03515))


def test_the_flexible_scheme_follows_a_glide_path():
    glide = value("TABLE", [["age", "share"], [70, 0.5], [80, 0.0]])
    levels = with_one_loss(to_contract="flexible", glide=glide, smoothing_years=1)
    assert levels[3] == pytest.approx(1 - 0.2 * 0.3)


def test_the_first_pension_is_that_of_the_conversion():
    settings = {"fixed_decrease": 0.008, "set_aside": 5e5}
    level = levels_of_the_pensioners(*running(assets=2e7, **settings))[0, 0]
    converted_fund = table("INVAREN", FUND, 2e7, 0.025, year=2027, **settings)
    assert level * 20000 * 20 == pytest.approx(converted_fund["pension_after"][4])


@pytest.mark.parametrize(
    ("scheme", "settings", "words"),
    [
        ("solidarity", {"smoothing_years": 11}, "63a"),
        ("solidarity", {"new_contribution_rate": 0.31}, "18a"),
        ("solidarity", {"fill_from_premium": 0.11}, "10d(2)"),
        ("solidarity", {"fixed_decrease": 0.0096, "equity_parameter": 0.052}, "limit is 0.94%"),
        ("solidarity", {"fixed_decrease": 0.003, "excess_share": 0.1}, "limit is 0.29%"),
        ("flexible", {"fill_from_premium": 0.06, "fill_from_capital": 0.05}, "10e(2)"),
        ("solidarity", {"air": 0.036}, "come to 1.10% above the curve"),
        ("solidarity", {"air": "maximum", "fixed_decrease": 0.001}, "63a"),
        ("solidarity", {"air": "optimal"}, "air must be a rate"),
        ("4a", {}, "solidarity or flexible"),
    ],
)
def test_what_the_law_forbids_is_refused(scheme, settings, words):
    assert words in refusal("NET_BENEFIT", FUND, 2e7, 0.025, scheme, **settings)


@pytest.mark.parametrize("scheme", ["solidarity", "flexible"])
def test_the_schemes_serve_wherever_a_contract_does(scheme):
    settings = {"scenarios": 512, "standard_errors": True}
    worth, error = value("ECONOMIC_VALUE", 75, scheme, 1.1, **settings)
    assert abs(worth - 1.1) < 4 * error < 0.02
    balance = table(
        "FUND_BALANCE", 1.1, 15, FUND, contract=scheme, initial_reserve=0.05, **settings
    )
    assert abs(balance["unexplained"]) < 4 * balance["unexplained_se"]
    # Without risk, a pension and its new accrual are just what a guarantee would pay.
    certain = {"volatility": 0, "premium": 0, "scenarios": 2}
    assert table("AVERAGE_BENEFIT", 45, scheme, "nominal", 1, **certain)["p50"] == pytest.approx(
        0, abs=1e-9
    )
    assert "PENSION_INVAREN" in refusal("IMMEDIATE_INDEXATION", 75, scheme, "nominal", 1.1, 0)


@pytest.mark.parametrize("scheme", ["solidarity", "flexible"])
def test_an_age_without_accrual_is_worth_its_capital_too(scheme):
    found = value("ECONOMIC_VALUE", [20, 25, 45], scheme, 1.1, volatility=0, scenarios=2)
    assert found == pytest.approx(1.1, rel=1e-9)


def test_results_by_age_are_refused_where_no_cohort_has_that_age():
    members = [["age", "pension"], [45, 1000]]
    assert "PENSION_NET_BENEFIT" in refusal("ECONOMIC_VALUE", 25, "flexible", 1, members=members)
    assert "nobody aged 20" in refusal("ECONOMIC_VALUE", 20, "flexible", 1, closed=True)
