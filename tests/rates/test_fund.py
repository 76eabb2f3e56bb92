"""The fund projection: its cohorts, its balances, and the same model in NumPy."""

from dataclasses import replace

import numpy as np
import pytest

from fund_projection import invented_members, kernel_fund
from fund_years import fund_years
from numpy_ftk import net_values, numpy_fund
from support import published, refusal, table, value
from xlpension.contracts.ftk.contract import Contributions, Ftk
from xlpension.contracts.ftk.rules import FtkRules
from xlpension.contracts.fund import Fund
from xlpension.contracts.readings import levels
from xlpension.contracts.stylised.nftk import NftkRules
from xlpension.markets.market import Market
from xlpension.markets.model import PRICING, REAL_WORLD, RISK_NEUTRAL
from xlpension.people.claims import Loadings
from xlpension.people.cohorts import ENTRANT, Intake
from xlpension.people.membership import Membership
from xlpension.valuation.accounts import discounted_accounts
from xlpension.valuation.model import Run

MARKET = Market(rate=0.025, market="rates")
SCHEME = Membership(members=invented_members(300), loadings=Loadings(0.02, 0.03))
NO_RULES = {"indexation": False, "recovery_cut": False, "mvev_cut": False}
QUICK = {"market": "rates", "scenarios": 512, "rate": 0.025}
RISKLESS = {"equity": 0, "scenarios": 2, "rate": 0.03}
WORKER = [["age", "pension", "salary", "count", "sex"], [60.5, 10_000, 50_000, 3, "F"]]
CASES = {
    "usual": {},
    "poor": {"fund": Fund(0.85, 0.7, 0.8, hedge=0.2), "rules": NftkRules(years_below=5)},
    "rich": {"fund": Fund(1.6, hedge=1.0), "investment_costs": 0.004},
    "cut at once": {"rules": NftkRules(cut_years=1, recovery_cut=False, mvev_observations=2)},
    "closed": {"intake": Intake(closed=True), "rules": NftkRules(cut_years=3, catch_up=False)},
    "smoothed": {"contributions": Contributions("smoothed", None, 4)},
    "fixed": {"contributions": Contributions("fixed"), "intake": Intake(entrants=0)},
    "own rate": {"contributions": Contributions(contribution_rate=0.2)},
    "bridging": {"fund": Fund(1.0), "ftk": FtkRules(0.04, 4, 1.08)},
}


def contract_for(case):
    return Ftk(**{"fund": Fund(1.12), "market": MARKET} | CASES[case])


@pytest.mark.parametrize("case", CASES)
def test_the_kernels_agree_with_numpy(case):
    contract = contract_for(case)
    cohorts, block = contract.cohorts(SCHEME, 25), MARKET.block(REAL_WORLD, 0, 25)
    expected = numpy_fund(contract, cohorts, block)
    np.testing.assert_allclose(kernel_fund(contract, cohorts, block), expected, rtol=1e-7)
    change = expected[1, 1:] / expected[1, :-1]
    assert (change < 1).any() and (change > 1).any()


@pytest.mark.parametrize("case", CASES)
def test_each_cohorts_account_agrees_with_numpy(case):
    contract = contract_for(case)
    cohorts, block = contract.cohorts(SCHEME, 25), MARKET.block(PRICING, 0, 25)
    benefits, contributions, rights = np.split(
        discounted_accounts(Run(contract, block, cohorts))[:-3], 3
    )
    missed = benefits + rights - contributions - net_values(contract, cohorts, block)
    assert (np.abs(missed) <= 1e-7 * (benefits + rights)).all()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("hedge", [0, 0.7])
def test_assets_roll_forward_on_every_path(case, hedge):
    """From the cohorts' own cash flows and claims, which the projection's totals do not use."""
    contract = contract_for(case)
    # Cuts at once let the swap be read off the liabilities.
    rules = replace(contract.rules, cut_years=1) if hedge else contract.rules
    contract = replace(contract, fund=replace(contract.fund, hedge=hedge), rules=rules)
    cohorts, block = contract.cohorts(SCHEME, 20), MARKET.block(REAL_WORLD, 1, 20)
    invested = level = carried = None
    for date, year in enumerate(fund_years(contract, cohorts, block)):
        claims, benefits = year.claims.sum(axis=0), year.benefits.sum(axis=0)
        np.testing.assert_allclose(1.03 * claims, year.liabilities, rtol=1e-10)
        np.testing.assert_allclose(benefits, year.total_benefits, rtol=1e-10)
        costs = 0.03 * benefits + contract.investment_costs * np.maximum(year.assets, 0)
        np.testing.assert_allclose(year.costs, costs, rtol=1e-10)
        if date:
            cash, at_risk = block.cash[date - 1], contract.fund.equity * np.maximum(invested, 0)
            grown = (invested - at_risk) * cash + at_risk * block.equity[date] / block.equity[
                date - 1
            ]
            swap = year.liabilities * level / year.level - carried * cash
            np.testing.assert_allclose(year.assets, grown + hedge * swap, rtol=1e-9)
        invested = year.assets + year.contributions - benefits - year.costs
        level, terms = year.level, cohorts.terms[date]
        bought = cohorts.new_payments[date, date : date + terms] @ block.bonds(date, terms)
        carried = 1.03 * (claims + bought * block.prices[date] - benefits)


@pytest.mark.parametrize("measure", [REAL_WORLD, RISK_NEUTRAL])
@pytest.mark.parametrize("closed", [True, False])
def test_a_fully_hedged_fund_without_equity_keeps_its_surplus(measure, closed):
    """So does an open one, if its contributions cover the accrual."""
    contract = Ftk(Fund(1.2, 0, hedge=1), MARKET, Intake(closed), rules=NftkRules(**NO_RULES))
    cohorts, block = contract.cohorts(SCHEME, 50), MARKET.block(measure, 0, 50)
    paths = contract.run(cohorts, block, levels(cohorts, 0, 50))
    surplus = paths.assets - paths.liabilities
    np.testing.assert_allclose(surplus / block.bank, surplus[0, 0], rtol=1e-9)


@pytest.mark.parametrize("case", ["usual", "poor", "smoothed"])
def test_without_risky_assets_the_accounts_close_on_every_path(case):
    contract = replace(contract_for(case), fund=Fund(1.1, 0, hedge=0), investment_costs=0.002)
    cohorts = contract.cohorts(SCHEME, 30)
    found = discounted_accounts(Run(contract, MARKET.block(RISK_NEUTRAL, 0, 30), cohorts))
    benefits, contributions, rights = found[:-3].reshape(3, len(cohorts), -1).sum(axis=1)
    costs, surplus, assets = found[-3:]
    np.testing.assert_allclose(benefits + rights - contributions + costs + surplus, assets, 1e-9)


@pytest.mark.parametrize("market", ["rates", "lognormal"])
def test_generational_accounts_and_the_closing_surplus_are_the_opening_assets(market):
    given = {"market": market, "scenarios": 4000, "cost_loading": 0.02, "standard_errors": True}
    balance = table("FUND_BALANCE", 1.15, 30, **given)
    by_age, by_status = (
        table("FUND_ACCOUNTS", 1.15, 30, **given, by=by) for by in ("age", "status")
    )
    assert balance["assets"] == pytest.approx(1.15 * 1.02 * by_age["provision"].sum())
    total = by_age["value"].sum() + balance["costs"] + balance["closing_surplus"]
    assert abs(total - balance["assets"]) < 4 * balance["unexplained_se"] < 0.03 * balance["assets"]
    assert by_status["value"].sum() == pytest.approx(balance["generations"])
    assert list(by_status["status"]) == ["active", "retired", "entrant"]


def test_a_guarantee_is_worth_its_provision():
    found = table("FUND_ACCOUNTS", 1.1, 20, **NO_RULES, **QUICK, closed=True, standard_errors=True)
    assert (abs(found["gain"]) <= 4 * found["gain_se"] + 1e-6).all()


def test_economic_value_is_a_closed_funds_account():
    given = {"closed": True, "max_age": 90, **QUICK, "scenarios": 4000, "standard_errors": True}
    found = table("FUND_ACCOUNTS", 1.2, 65, **given)
    rows = np.isin(found["age"], [50, 70])
    provision = found["provision"][rows]
    direct = value("ECONOMIC_VALUE", [50, 70], "ftk", 1.2, **given)
    margin = 4 * (direct[:, 1] + found["value_se"][rows] / provision)
    assert (abs(found["value"][rows] / provision - direct[:, 0]) < margin).all()


def test_it_opens_with_the_members_liabilities():
    members = published("members/members_synthetic.csv")
    curve = [[1, 0.021], [10, 0.029], [30, 0.031], [60, 0.024]]
    given = {"year": 2027, "frequency": 12, "cost_loading": 0.02, "orphan_loading": 0.03}
    found = table("FUND_PROJECTION", 1.1, 5, members, curve, **given, closed=True, **NO_RULES)
    liabilities = value("LIABILITIES", members, curve, **given)
    assert found["liabilities"][0] == pytest.approx(liabilities, rel=2e-4)
    flows = table("CASHFLOWS", members, **given)["payments"][:6]
    assert found["benefits"] + found["costs"] == pytest.approx(flows)
    real = value("LIABILITIES", members, 1.03 / 1.02 - 1, **given)
    flat = table("FUND_PROJECTION", 1.1, 0, members, 0.03, **given)
    assert flat["real_p50"] == pytest.approx(flat["assets"] / real, rel=2e-4)


def test_one_workers_accrual_and_contributions_by_hand():
    given = {"entrants": 0, "wage_growth": 0.03, "career": 0.01, "offset": 20_000, **RISKLESS}
    found = table("FUND_PROJECTION", 1, 12, WORKER, **given, **NO_RULES)
    years = np.arange(8)
    base = 3 * (50_000 * 1.01**years - 20_000) * 1.03**years * [*[1] * 7, 0.5]
    flows = table("CASHFLOWS", WORKER)["payments"] / 30_000
    price = [flows[year:] @ 1.03 ** -np.arange(len(flows) - year) for year in years]
    assert found["contributions"] == pytest.approx([*(0.01875 * base * price), *[0] * 5])
    assert found["benefits"] == pytest.approx(flows[:13] * (30_000 + 0.01875 * base.sum()))
    assert found["p50"] == pytest.approx(1)
    paying = table("FUND_PROJECTION", 1, 7, WORKER, **given, contribution_rate=0.25)
    alive = [value("ANNUITY", 60.5, 0, sex="F", deferral=one, term=1) for one in years.tolist()]
    assert paying["contributions"] == pytest.approx(0.25 * base * alive)


def test_new_partners_pension_costs_what_the_valuation_says():
    members = [["age", "pension", "partner_pension", "salary", "sex"], [50, 1000, 600, 40_000, "M"]]
    found = table("FUND_PROJECTION", 1, 0, members, entrants=0, offset=0, **RISKLESS)
    price = value("LIABILITIES", members, 0.03, partner_before="none") / 1000
    assert found["contribution_rate"] == pytest.approx(0.01875 * price)


def test_entrants_keep_the_pension_base_level_and_live_longer():
    cohorts = Ftk().cohorts(Membership(), 60)
    assert cohorts.base.sum(axis=0) == pytest.approx(cohorts.base[:, 0].sum(), rel=0.02)
    for date in (1, 30):
        (row,) = np.flatnonzero((cohorts.status == ENTRANT) & (cohorts.age == 25 - date))
        expected = value("VALUE", 25, 1, 68, 0, year=cohorts.first_year + date)
        assert cohorts.unit[row].sum() == pytest.approx(expected)


def test_pension_results_of_a_pension_that_is_never_or_always_indexed():
    members = [["age", "pension"], [70, 1000]]
    never = table("FUND_PENSIONS", 1, 20, members, closed=True, year=2027, **NO_RULES, **RISKLESS)
    flows = table("CASHFLOWS", members, year=2027)["payments"]
    assert never["result_p50"] == pytest.approx(
        np.average(1.02 ** -np.arange(21), weights=flows[:21])
    )
    assert never["purchasing_power_p5"] == pytest.approx(1.02**-10)
    assert never["share_paid"] == pytest.approx(flows[:21].sum() / flows.sum())
    assert never["birth_year"] == 1956
    always = table("FUND_PENSIONS", 4, 50, backlog=0, wage_growth=0.03, **RISKLESS)
    assert always["age"].min() < 25
    assert always["result_p5"] == pytest.approx(1) and always[
        "purchasing_power_p95"
    ] == pytest.approx(1)


def test_the_table_by_year_is_made_of_the_paths():
    found = table("FUND_PROJECTION", 1.0, 15, **QUICK, percentiles=25)
    contract = Ftk(Fund(1.0), MARKET)
    block = MARKET.block(REAL_WORLD, 0, 15)
    ratio, level, *_ = numpy_fund(contract, contract.cohorts(Membership(), 15), block)
    cuts = np.ma.masked_less(1 - level[1:] / level[:-1], 1e-12)
    assert found["p25"] == pytest.approx(np.percentile(ratio, 25, axis=1))
    assert found["chance_of_cut"][1:] == pytest.approx(cuts.count(axis=1) / 512)
    assert found["depth_of_cut"][1:] == pytest.approx(cuts.mean(axis=1).filled(0))
    assert found["purchasing_power_p50"] == pytest.approx(np.median(level / block.prices, axis=1))
    same = table("FUNDING_PATHS", 1.0, 15, contract="ftk", **QUICK)
    for name in ("p5", "mean", "chance_of_cut_so_far", "chance_of_full_indexation"):
        assert same[name] == pytest.approx(found[name])


def test_extremes_give_numbers():
    wild = {"equity": 1, "hedge": 1.5, "rate_volatility": 0.03, "volatility": 0.6, **QUICK}
    for more in ({}, NO_RULES, {"transition_years": 10}, {"inflation": 0}, {"inflation": -0.02}):
        assert np.isfinite(table("FUND_PROJECTION", 0.3, 60, **wild, **more)["p5"]).all()
    run_off = table("FUND_BALANCE", 1.1, 120, closed=True, **RISKLESS)
    assert run_off["unexplained"] == pytest.approx(0, abs=1e-9 * run_off["assets"])


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("FUND_PROJECTION", {"contract": "nftk"}, "choose contract ftk"),
        ("FUND_PROJECTION", {"closed": True, "entrants": 5}, "no entrants"),
        ("FUND_PROJECTION", {"hedge": 60}, "Did you mean 60%"),
        ("FUND_PROJECTION", {"scenarios": 1_000_000}, "leave room for"),
        ("FUND_PROJECTION", {"members": [["age", "pension"], [40, 0]]}, "no accrued pensions"),
        ("FUND_PROJECTION", {"contribution_policy": "smoothed", "contribution_rate": 0.2}, "fixed"),
        ("FUND_ACCOUNTS", {"by": "member"}, "follows cohorts"),
    ],
)
def test_refusals(name, settings, words):
    assert words in refusal(name, 1.1, 60, **{"scenarios": 4, **settings})
