"""What must hold on every path, and the engine against plain re-implementations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import personal_pension as plain
from personal_pension import SURVIVAL, Case
from support import projected, table
from xlpension.contracts.personal.account import project_all
from xlpension.contracts.personal.strategies import schedule_of
from xlpension.contracts.registry import CONTRACTS
from xlpension_udfs.functions.choices import PERSONAL_PLAN
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

FEW = {"preset": "vanool", "scenarios": 200}
CURVE = [[1.0, 0.005], [10.0, 0.02], [40.0, 0.03]]


@st.composite
def plans(draw):
    """Any strategy under any payout rule."""
    one_of = {
        "strategy": ["OM", "MM", "LDV", "LDVDE", "LDF", "inadequate_LDV", "CM", "sustainable"],
        "air": ["risk_free", "optimal", "expected", "maximum", "real", "bnw", 0.04],
        "smoothing_years": [1, 2, 5, 7, 10, 40],
        "smoothing_rule": ["growth_rate", "linear", "money_pots"],
        "smoothing_scope": ["retirement", "closed", "open"],
        "compounding": ["annual", "continuous"],
        "opening_age": [25, 60, 67, 80],
        "gamma": [1, 3.5, 12],
        "rate": [-0.005, 0.0, 0.03, CURVE],
        "fixed_decrease": [0.0, 0.01],
        "minimum_consumption": ["default", 0, 15_000],
        "max_equity": [0.6, 1.0, 1.5],
    }
    settings = FEW | {name: draw(st.sampled_from(values)) for name, values in one_of.items()}
    if settings["smoothing_rule"] != "money_pots":
        settings["around"] = draw(st.sampled_from(["risk_free", "expected"]))
    if draw(st.booleans()):
        settings |= {"mortality": "builtin", "pooled_before_retirement": True, "inflation": 0.02}
    settings["capital"] = 0 if settings["opening_age"] == 25 else 150_000
    return PERSONAL_PLAN.of(Settings(settings, Place()))


@given(plans())
def test_the_budget_closes_on_every_path(plan):
    life = plan.life
    excess = plan.market.excess_returns("real_world", 0, life.years - 1)
    capital, equity, benefit = project_all(excess, schedule_of(plan))
    flows = np.zeros(capital.shape) + life.contributions[:, None]
    flows[life.retires :] -= benefit
    risk_free = plan.market.curve.discount(np.arange(life.years))
    growth = (risk_free[:-1] / risk_free[1:])[:, None] * (1 + equity[:-1] * (excess - 1))
    pooled = (life.alive[:-1] / life.alive[1:])[:, None]
    expected = (capital + flows)[:-1] * np.maximum(growth, 0) * pooled
    np.testing.assert_allclose(capital[1:], expected, rtol=1e-9, atol=1e-2)
    np.testing.assert_allclose(benefit[-1], capital[-1], atol=1e-8)
    assert (benefit > 0).all()
    assert ((equity >= 0) & (equity <= plan.investing.max_equity)).all()


@given(plans())
def test_smoothing_does_not_change_market_value(plan):
    """Exactly: on all paths of a binomial tree that is fair under the risk-neutral measure."""
    life, steps = plan.life, 9
    signs = (np.arange(2**steps) >> np.arange(steps)[:, None] & 1) * 2 - 1
    excess, first = np.ones((life.years - 1, 2**steps)), max(life.retires - 4, 0)
    excess[first : first + steps] += 0.2 * signs
    benefit = project_all(excess, schedule_of(plan))[2].mean(axis=1)
    weights = life.alive * plan.market.curve.discount(np.arange(life.years))
    paid_in = plan.saver.capital + weights @ life.contributions
    assert weights[life.retires :] @ benefit == approx(paid_in, rel=1e-11)


def paths_of(name, first, **settings):
    years = table(name, first, **(FEW | settings), paths=200)
    return years, np.array([years[f"path_{one + 1}"] for one in range(200)]).T


@given(st.integers(1, 20), st.floats(0.05, 0.6), st.floats(0, 0.04))
def test_money_pots_equal_the_linear_growth_rate_rule(years, equity, rate):
    # A pot per payment, each with its own equity share (equations 7.5 to 7.7).
    returns = plain.engine_returns(Case(rate=rate, scenarios=200), 32)
    horizons = np.arange(33)
    shares = equity * np.clip(horizons - np.arange(32)[:, None], 0, years) / years
    held = (horizons > np.arange(32)[:, None]) * 1.0
    cost = SURVIVAL / (1 + held * rate + shares * 0.06).prod(axis=0)
    grown = (1 + (held * rate)[..., None] + shares[..., None] * returns[:, None]).prod(axis=0)
    pots = (300_000 * cost / cost.sum() / SURVIVAL)[:, None] * grown

    common = {"smoothing_years": years, "rate": rate}
    by_year, found = paths_of(
        "PAYOUT_YEARS", 3e5, smoothing_rule="money_pots", equity=equity, air="expected", **common
    )
    np.testing.assert_allclose(found, pots, rtol=1e-10)
    assert by_year["pot"] == approx(cost / cost.sum())
    linear = {"smoothing_rule": "linear", "equity": "sustainable", "xi": equity / years}
    found = paths_of("PAYOUT_YEARS", 3e5, air="bnw", **linear, **common)[1]
    np.testing.assert_allclose(found, pots, rtol=1e-10)


def test_the_assumed_rate_of_money_pots_is_equation_7_6():
    pots = {"smoothing_rule": "money_pots", "smoothing_years": 10, "equity": 0.3, "air": "bnw"}
    h = np.arange(1, 33)
    mean_share = 0.3 * np.where(h <= 10, (h + 1) / 20, 1 - 9 / (2 * h))
    years = table("PAYOUT_YEARS", 3e5, **FEW, **pots, compounding="continuous")
    assert years["air"][1:] == approx(0.01 + mean_share * 0.06, abs=1e-13)
    level = table("PAYOUT_YEARS", 3e5, **FEW, **pots, volatility=0)["benefit_mean"]
    assert level == approx(level[0], rel=1e-12)


def test_bnw_takes_away_the_early_fall_under_a_constant_share():
    sure = FEW | {"smoothing_years": 10, "equity": 0.214, "volatility": 0}
    for air, lowest in (("expected", (0.93, 0.96)), ("bnw", (0.985, 1.001))):
        benefit = table("PAYOUT_YEARS", 3e5, air=air, **sure)["benefit_mean"]
        assert lowest[0] < benefit.min() / benefit[0] < lowest[1]


@pytest.mark.parametrize(
    "case",
    [
        Case(scenarios=1500),
        Case(0.025, 0.04, 0.15, 1, 0.03, 0.035, 7, "expected", 50_000, 18_000, 1001),
        Case(-0.004, 0.05, 0.25, 2.6, 0.0, 0.0, 1, scenarios=700),
        Case(gamma=0.7, smoothing_years=13, scenarios=64),
        Case(gamma=20, smoothing_years=3, scenarios=513),
    ],
)
def test_every_indicator_equals_plain_numpy(case):
    expected = plain.plain_life_cycle(case, plain.engine_returns(case, 74))
    found = table("LIFECYCLE", plain.GLIDE, **case.settings)
    assert {name: found[name] for name in expected} == approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("rule", ["growth_rate", "linear"])
def test_smoothing_before_retirement_shields_the_first_benefit(rule):
    def spread(scope):
        settings = FEW | {"smoothing_years": 10, "smoothing_rule": rule, "smoothing_scope": scope}
        found = table("LIFECYCLE", "CM", equity=0.3, opening_age=62, capital=2e5, **settings)
        return found["benefit_q95"] - found["benefit_q05"]

    assert spread("closed") < 0.7 * spread("retirement")
    assert spread("open") == approx(spread("closed"), rel=0.05)


def test_the_sustainable_life_cycle_keeps_the_yearly_surprise_level():
    settings = {"preset": "vanool", "scenarios": 20_000, "smoothing_years": 10, "state_pension": 0}
    settings |= {"smoothing_rule": "linear", "air": "expected"}
    level = table("PAYOUT_YEARS", 3e5, equity="sustainable", xi=0.03, **settings)["vol_unexpected"]
    assert level[1:] == approx(0.03 * 0.2, rel=0.08)
    rising = table("PAYOUT_YEARS", 3e5, equity=0.22, **settings)["vol_unexpected"]
    assert rising[25] > 2 * rising[1]


def test_the_tables_by_year_agree_with_the_figures():
    settings = FEW | {"smoothing_years": 5, "air": "expected", "equity": 0.4}
    figures, (years, paths) = (
        table("PAYOUT", 2e5, **settings),
        paths_of("PAYOUT_YEARS", 2e5, **settings),
    )
    weights = SURVIVAL[:-1]
    assert years["benefit_p5"] == approx(np.percentile(paths, 5, axis=1))
    assert years["benefit_mean"] == approx(paths.mean(axis=1))
    assert np.average(years["rr_p95"], weights=SURVIVAL) == approx(figures["avg_rr_q95"])
    assert np.average(years["vol"][1:], weights=weights) == approx(figures["vol_yearly"])
    assert np.average(years["p_decrease"][1:], weights=weights) == approx(figures["avg_p_decrease"])
    for name in ("payout_fraction", "n_duration", "air", "remaining_lifetime"):
        assert years[name][0] == approx(figures[name])
    assert years["survival"] == approx(SURVIVAL)


def test_risk_neutral_benefits_are_worth_the_capital():
    settings = {"preset": "vanool", "scenarios": 20_000, "smoothing_years": 10, "air": "expected"}
    years = table("PAYOUT_YEARS", 3e5, measure="risk_neutral", **settings)
    assert (SURVIVAL / 1.01 ** np.arange(33)) @ years["benefit_mean"] == approx(3e5, rel=5e-4)


def test_standard_errors_match_the_spread_over_seeds():
    settings = {"preset": "vanool", "scenarios": 2000, "smoothing_years": 5, "standard_errors": 1}
    runs = [table("PAYOUT", 3e5, gamma=3, seed=seed, **settings) for seed in range(40)]
    for name in ("welfare_loss", "vol_yearly", "avg_p_decrease", "growth_total"):
        told = np.mean([run[f"{name}_se"] for run in runs])
        assert told == approx(np.std([run[name] for run in runs], ddof=1), rel=0.35)


def test_variant_4a_is_a_variable_annuity_at_the_expected_return():
    settings = {"preset": "vanool", "scenarios": 200, "air": "expected", "payout_ambition": 0}
    settings |= {"glide": "67:0.4|99:0.1", "life_cycle": "67:0.4|99:0.1"}
    contract = Settings(settings, Place()).build(CONTRACTS["4a"])
    excess = contract.market.excess_returns("real_world", 0, 32)
    benefits = paths_of("PAYOUT_YEARS", 3e5, **settings)[1]
    assert projected(contract, excess, 67).benefit[:, :200] == approx(benefits / benefits[0])
