"""Longevity risk in a fund projection, URM and net benefit."""

import dataclasses
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import numpy_wtp
from numpy_ftk import numpy_fund
from support import ROOT, table
from xlpension.basis.ag_recovery import shocked
from xlpension.contracts.readings import levels
from xlpension.contracts.registry import CONTRACTS
from xlpension.core.errors import InputError
from xlpension.markets.longevity import deviations
from xlpension.markets.model import PRICING, REAL_WORLD
from xlpension.people.membership import Membership
from xlpension.valuation.accounts import discounted_accounts
from xlpension.valuation.model import Run
from xlpension_udfs import api
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

FUND = [
    ["age", "sex", "status", "pension", "partner_pension", "salary", "count"],
    [30.0, "female", "active", 2000.0, 1400.0, 45000.0, 30.0],
    [50.0, "male", "active", 14000.0, 9800.0, 60000.0, 20.0],
    [50.0, "unisex", "deferred", 4000.0, 0.0, 0.0, 20.0],
    [72.0, "male", "retired", 20000.0, 14000.0, 0.0, 20.0],
    [85.0, "female", "survivor", 9000.0, 0.0, 0.0, 5.0],
]
USUAL = {"members": FUND, "rate": 0.025, "year": 2027.0, "funding_ratio": 1.2}
CERTAIN = {"volatility": 0.0, "premium": 0.0}


def running(name, years, measure=REAL_WORLD, **settings):
    given = Settings(USUAL | {"longevity_risk": True} | settings, Place(ROOT))
    contract, people = given.build(CONTRACTS[name]), given.build(Membership)
    cohorts = contract.with_longevity(contract.cohorts(people, years), people)
    return contract, people, cohorts, contract.market.block(measure, 1, years)


def foreseen(contract, people, cohorts, scenario, date):
    """[pot, date]: the exact payments on the table that this scenario has at this date."""
    trend, rates = cohorts.sensitivities.trend, people.basis.lives.table
    path = deviations(trend, contract.market.seed, 1, 174)[..., scenario] * (date > 0)
    path[date:] = path[date - 1] * trend.persistence ** np.arange(1, 175 - date)[:, None]
    basis = people.basis.with_lives(
        mortality=shocked(rates, trend, np.pad(path.T, ((0, 0), (5, 0))))
    )
    moved = contract.cohorts(replace(people, basis=basis), cohorts.years)
    return np.vstack([moved.pensions, moved.unit])


@pytest.mark.parametrize("cover", [{"partner_before": "unknown"}, {"partner_after": "unknown"}])
def test_each_cohorts_factors_are_close_to_an_exact_revaluation(cover):
    contract, people, cohorts, block = running("ftk", 40, **cover)
    usual, survival = np.vstack([cohorts.pensions, cohorts.unit]), contract.survival(cohorts, block)
    ages, discount = np.tile(cohorts.age, 2), 1.025 ** -np.arange(usual.shape[1])
    for date in (1, 15, 40):
        found = survival.factors(date)
        sizes = np.zeros((len(discount), 2))
        sizes[date, 0], sizes[date + 1 :, 1] = 1, discount[date + 1 :]
        counts = (usual @ sizes > 0) & ((ages + date >= 25) & (ages + date <= 95))[:, None]
        for scenario in (0, 3):
            exact = (foreseen(contract, people, cohorts, scenario, date) @ sizes)[counts]
            error = np.abs(found[counts, scenario] - exact / (usual @ sizes)[counts])
            assert (error < 0.1 * found[counts].std(axis=1) + 1e-4).all()


def test_the_value_on_another_curve_than_todays_forward_rates():
    """The factor on later payments keeps today's weights, which costs a part of its effect."""
    contract, people, cohorts, block = running("ftk", 10, closed=True)
    later, sizes = contract.survival(cohorts, block).factors(10)[:5, 1], cohorts.pensions[:, 11:]
    for rate in (0.015, 0.035):
        discount = (1 + rate) ** -np.arange(sizes.shape[1])
        found = sizes @ discount @ later
        exact = [
            foreseen(contract, people, cohorts, s, 10)[:5, 11:].sum(0) @ discount
            for s in range(0, 24, 2)
        ]
        assert found[:24:2].std() == approx(np.std(exact), rel=0.1)


def test_under_the_ftk_the_funding_ratio_bears_it():
    passive = dict.fromkeys(["indexation", "recovery_cut", "mvev_cut"], False)
    contract, people, cohorts, block = running("ftk", 30, closed=True, **passive, **CERTAIN)
    ratio = contract.run(cohorts, block, levels(cohorts, 0, 30)).funding_ratio
    for date, scenario in [(1, 0), (10, 1), (10, 2), (30, 4), (30, 7)]:
        worth = foreseen(contract, people, cohorts, scenario, date).sum(axis=0)
        worth = worth * 1.025 ** -np.arange(len(worth))
        assets = 1.2 * contract.value_today(cohorts, cohorts.pensions).sum() - worth[:date].sum()
        error = ratio[date, scenario] - assets / worth[date:].sum()
        assert abs(error) < 0.06 * ratio[date].std()


@pytest.mark.parametrize("name", ["solidarity", "flexible"])
def test_under_a_wtp_scheme_each_cohorts_own_pension_bears_it(name):
    alone = {"closed": True, "smoothing_years": 1.0, "reserve_cap": 0.0}
    contract, people, cohorts, block = running(name, 22, **alone, **CERTAIN)
    found = contract.run(cohorts, block, levels(cohorts, range(4), 22)).read.reshape(4, 23, -1)
    discount = 1.025 ** -np.arange(cohorts.pensions.shape[1])
    capital = 1.2 * cohorts.pensions[:4] @ discount
    for date in range(23):
        worth = (foreseen(contract, people, cohorts, 2, date)[:4] * discount)[:, date:]
        level = capital / worth.sum(axis=1)
        capital -= level * worth[:, 0]
        assert (np.abs(found[:, date, 2] - level) < 0.1 * found[:, date].std(axis=1) + 1e-12).all()


def lives_of(contract, cohorts, block):
    return list(map(contract.survival(cohorts, block).factors, range(block.years + 1)))


@pytest.mark.parametrize("more", [{}, {"funding_ratio": 0.95, "years_below": 4.0, "equity": 0.2}])
def test_the_ftk_kernel_equals_the_plain_version(more):
    usual = {"market": "rates", "hedge": 0.6, "frequency": 12.0, "cost_loading": 0.02}
    contract, _, cohorts, block = running("ftk", 25, **usual | more)
    paths = contract.run(cohorts, block, levels(cohorts, 0, 25))
    found = paths.funding_ratio, paths.read, paths.contributions(cohorts), paths.benefits
    expected = numpy_fund(contract, cohorts, block, lives_of(contract, cohorts, block))
    np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("fixed", [False, True])
def test_the_wtp_kernel_equals_the_plain_version(fixed):
    settings = {"market": "rates", "new_contribution_rate": 0.25, "initial_reserve": 0.05}
    name, cycle = "flexible" if fixed else "solidarity", ((35, 65, 90, 100), (0.9, 0.35, 0.15, 0))
    contract, _, cohorts, block = running(name, 30, PRICING, fixed_pension=fixed, **settings)
    paid, premiums, closing = np.split(discounted_accounts(Run(contract, block, cohorts))[:-3], 3)
    rules = numpy_wtp.Rules(
        0.25, **{"flexible": True, "fixed": True, "exposure": cycle} if fixed else {}
    )
    value, lives = (
        contract.value_today(cohorts, cohorts.pensions),
        lives_of(contract, cohorts, block),
    )
    expected = numpy_wtp.net_values(cohorts, 1.15 * value, 0.05 * value.sum(), rules, block, lives)
    assert np.abs(paid + closing - premiums - expected).max() < 1e-9 * value.sum()


@pytest.mark.parametrize("name", ["ftk", "solidarity", "flexible"])
def test_the_accounts_add_up_on_every_path(name):
    costs = {"cost_loading": 0.02, "investment_costs": 0.003, "initial_reserve": 0.04}
    contract, _, cohorts, block = running(
        name, 100, PRICING, hedge=0.7, frequency=12.0, **costs, **CERTAIN
    )
    *by_cohort, spent, surplus, assets = discounted_accounts(Run(contract, block, cohorts))
    paid, premiums, closing = np.split(np.array(by_cohort), 3)
    np.testing.assert_allclose((paid + closing - premiums).sum(0) + spent + surplus, assets, 1e-9)
    assert paid[3].std() > 1e-4 * paid[3].mean()


def test_the_closing_rights_under_the_ftk_are_its_liabilities():
    contract, _, cohorts, block = running("ftk", 20, closed=True, mvev_cut=False)
    paths = contract.run(cohorts, block, levels(cohorts, 0, 20))
    np.testing.assert_allclose(paths.closing_claims().sum(axis=0), paths.liabilities[-1], 1e-10)


def test_an_insurer_bears_it_for_a_fixed_pension_at_a_fair_price():
    contract, _, cohorts, block = running("flexible", 30, fixed_pension=True, **CERTAIN)
    assert contract.run(cohorts, block, levels(cohorts, 3, 30)).read == approx(1.2)
    given = 1.2, 60, FUND, 0.025
    fixed = {"contract": "flexible", "fixed_pension": True, "scenarios": 512} | CERTAIN
    found = table("FUND_BALANCE", *given, longevity_risk=True, **fixed)
    assert abs(found["unexplained"]) < 2e-4 * found["assets"]


def test_without_shocks_nothing_changes_so_the_market_keeps_its_scenarios():
    contract, people, cohorts, _ = running("ftk", 1)
    rates = replace(
        people.basis.lives.table,
        trend=replace(cohorts.sensitivities.trend, own_covariance=np.zeros((4, 4))),
    )
    people = replace(people, basis=people.basis.with_lives(mortality=rates))
    for name in ("ftk", "solidarity"):
        contract, _, _, block = running(name, 20, PRICING, market="rates")
        plain = contract.cohorts(people, 20)
        off, on = (
            discounted_accounts(Run(contract, block, one))
            for one in (plain, contract.with_longevity(plain, people))
        )
        np.testing.assert_allclose(on, off, rtol=1e-9, atol=1e-4)


def test_today_is_the_best_estimate():
    off, on = (
        table("FUND_PROJECTION", 1.2, 0, FUND, 0.025, longevity_risk=one, scenarios=3)
        for one in (False, True)
    )
    assert on["liabilities"] == approx(off["liabilities"], rel=1e-14)


def test_each_block_has_its_own_mortality():
    contract, _, cohorts, _ = running("ftk", 3)
    one, other = (
        contract.survival(cohorts, contract.market.block(REAL_WORLD, n, 3)) for n in (0, 1)
    )
    assert abs(np.corrcoef(one.signals[3, 0], other.signals[3, 0])[0, 1]) < 0.25


def test_urm_is_the_pension_of_someone_who_is_alive():
    """Longer lives raise what a cohort is paid, and lower what each of its members gets."""
    members = [["id", "age", "pension"], ["a", 72.0, 20000.0], ["b", 50.0, 9000.0]]
    settings = {
        "smoothing_years": 1,
        "reserve_cap": 0,
        "scenarios": 512,
        "inflation": 0,
        "longevity_risk": True,
    }
    settings |= CERTAIN | {"year": 2027, "benefit_horizon": 45}
    urm = table("URM", members, 5e5, 0.025, "solidarity", **settings)
    own = table("MEMBER_URM", "a", members, 5e5, 0.025, "solidarity", **settings)
    contract, _, cohorts, _ = running(
        "solidarity", 10, members=members, smoothing_years=1.0, reserve_cap=0.0, **CERTAIN
    )
    level = contract.run(
        cohorts, contract.market.block(REAL_WORLD, 0, 10), levels(cohorts, 1, 10)
    ).read
    low, middle, high = np.percentile(level[10], [5, 50, 95])
    assert high / low > 1.05
    for found, row in ((urm, 1), (own, 10)):
        ratios = [found[name][row] / found["new_p50"][row] for name in ("new_p5", "new_p95")]
        assert ratios == approx([low / middle, high / middle], rel=1e-6)


def test_net_benefit_takes_it_in_and_stays_a_zero_sum():
    settings = CERTAIN | {
        "year": 2027,
        "benefit_horizon": 60,
        "scenarios": 64,
        "early_indexation": 0.02,
    }
    off, on = (
        table("NET_BENEFIT", FUND, 1.7e7, 0.025, "solidarity", longevity_risk=flag, **settings)
        for flag in (False, True)
    )
    assert abs(on["gain"].sum()) < 1e-3
    assert off["gain_se"].max() < 1e-3 < 1 < on["gain_se"].max()


def test_where_it_plays_no_part_it_is_refused_or_shown_as_not_used():
    found = api.funding_paths.explain(1.1, 5, longevity_risk=True, scenarios=4)
    assert found["state"][found["name"] == "longevity_risk"].tolist() == ["not used"]
    contract, people, cohorts, _ = running("ftk", 1)

    class Unaware(type(contract)):
        traits = dataclasses.replace(contract.traits, longevity=False)

    with pytest.raises(InputError, match="takes deaths as expected"):
        Unaware(longevity=contract.longevity).with_longevity(cohorts, people)
