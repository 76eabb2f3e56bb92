"""The tranched fund and the policy ladder behind the contract interface."""

import numpy as np
import pytest

from support import projected, refusal, table, value
from xlpension.contracts.registry import CONTRACTS
from xlpension.markets.estimates import standard_error
from xlpension.markets.model import REAL_WORLD, RISK_NEUTRAL
from xlpension.markets.simulation import simulate_mean
from xlpension.people.membership import Membership
from xlpension.valuation.rights import for_membership
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack

THREE = pack([["age", "a", "b", "c"], [30.0, 0.1, 0.3, 0.6], [70.0, 0.8, 0.2, 0.0]])
MEMBERS = [
    ["age", "pension", "partner_pension", "count"],
    [31, 2000, 1400, 50],
    [52.5, 14_000, 0, 30],
    [74, 21_000, 9000, 20],
]


def contract(name, **given):
    settings = Settings(given, Place())
    return for_membership(settings.build(CONTRACTS[name]), settings.build(Membership))


@pytest.mark.parametrize("method", ["nominal", "economic", "keep_shortage", "spread"])
@pytest.mark.parametrize("opening", [0.85, 1.2])
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("soft", {"soft_indexation": 0.02}),
        ("soft", {"mechanism": "ar", "rate": pack([[1.0, 0.01], [20.0, 0.03]])}),
        ("tranched", {}),
        ("tranched", {"allocation": THREE, "tranche_years": 4}),
    ],
)
def test_the_members_rights_are_worth_exactly_the_assets(name, settings, opening, method):
    found = table("MEMBER_TRANSITION", MEMBERS, name, method, opening, **settings, scenarios=64)
    assets = opening * found["nominal_value"].sum()
    assert (found["assets"].sum(), found["value_after"].sum()) == pytest.approx((assets, assets))


@pytest.mark.parametrize("name", ["soft", "tranched", "ladder"])
def test_the_funding_paths_open_at_the_funding_ratio(name):
    found = table("FUNDING_PATHS", 0.92, 12, contract=name, scenarios=200)
    assert (found["p5"][0], found["p95"][0]) == pytest.approx((0.92, 0.92))
    assert found["p5"][5] < 0.92 < found["p95"][5]


@pytest.mark.parametrize("name", ["soft", "tranched", "ladder"])
def test_without_a_risk_premium_the_average_benefit_is_the_economic_value(name):
    # At a zero rate, averaging by survival is valuing.
    settings = {"rate": 0, "premium": 0, "new_accrual": False, "standard_errors": True}
    settings |= {"scenarios": 4000, "equity": 0.3}
    found = table("AVERAGE_BENEFIT", [55, 80], name, "keep_shortage", 0.9, **settings)
    worth = value("ECONOMIC_VALUE", [55, 80], name, 0.9, **settings)[:, 0]
    assert (np.abs(1 + found["mean"] - worth) <= 4 * found["mean_se"]).all()


@pytest.mark.parametrize("settings", [{}, {"allocation": THREE, "tranche_years": 4}])
def test_the_closed_form_is_the_mean_of_the_simulated_benefits(settings):
    fund = contract("tranched", **settings, funding_ratio=0.88, scenarios=20_000, equity=0.35)
    mean = simulate_mean(lambda x: projected(fund, x, 45).benefit, fund.market, RISK_NEUTRAL, 25)
    closed = projected(fund.for_valuation(), np.ones((25, 1)), 45).benefit[:, 0]
    assert (np.abs(mean[:, 0] - closed) <= 4 * standard_error(mean) + 1e-12).all()


def test_a_benefit_follows_the_tranches_and_is_split_again_at_each_settlement():
    fund = contract("tranched", funding_ratio=0.9, tranche_years=3)
    excess = fund.market.excess_returns(REAL_WORLD, 0, 7)[:, :1]
    projection, settled = projected(fund, excess, 45), 1.0
    for year, ratio in enumerate(projection.funding_ratio[:, 0]):
        start = max(year - 1, 0) // 3 * 3
        mix, left = 0.2 + 0.6 * (20 + start) / 40, start + 3 - year
        values = table("TRANCHE_VALUE", ratio, fund.sizes[0], fund.ratio_volatility, left)
        stake = settled * (mix * values["senior"] + (1 - mix) * values["equity"])
        assert projection.benefit[year, 0] == pytest.approx(stake * 1.02**year)
        settled = settled if left else stake


def test_a_member_with_the_funds_own_mix_has_the_funds_return():
    alike = pack([["age", "senior", "equity"], [40.0, 0.7, 0.3]])
    fund = contract("tranched", allocation=alike, equity=1, ambition=0, funding_ratio=1.1)
    excess = fund.market.excess_returns(REAL_WORLD, 0, 35)
    assert projected(fund, excess, 30).benefit[1:] == pytest.approx(
        1.1 * np.cumprod(excess, axis=0)
    )


def test_inflow_is_fair_while_the_young_bear_the_shortage():
    assert value("NEW_ACCRUAL", 30, [0, 15], "tranched", 0.8) == pytest.approx(1)
    young, old = value("ECONOMIC_VALUE", [30, 70], "tranched", 0.8)
    assert young < 0.8 < old < 1


def plain_ladder(excess, top):
    """In euros, discounted: a benefit, a funding ratio, and the assets less the net inflow."""
    assets, owed, benefit, in_full, paid_in, earned = 1.1, 1.0, 1.0, 1.2, 0.0, 0.0
    for growth in excess:
        price = np.interp(assets / owed, [1, top], [1.25, 1])
        gain, flow = assets * 0.5 * (growth - 1), owed * (0.035 * price - 0.015)
        assets, owed, in_full = assets + gain + flow, owed * 1.02, in_full * 1.02
        rise = np.interp(assets / owed, [1, top], [1, 1.02])
        rise *= 1 + 0.2 * max(assets / (owed * rise) / top - 1, 0)
        rise = min(rise, in_full / benefit)
        benefit, owed, paid_in, earned = benefit * rise, owed * rise, paid_in + flow, earned + gain
        yield benefit, (1.1 + paid_in + earned) / owed


def test_the_ladder_follows_its_rules_and_its_balance_closes():
    ladder = contract("ladder", funding_ratio=1.1, fund="green", ladder_top=1.3)
    excess = ladder.market.excess_returns(REAL_WORLD, 0, 60)[:, :40]
    projection = projected(ladder, excess, 0)
    for path in range(40):
        benefit, ratio = zip(*plain_ladder(excess[:, path], 1.3), strict=True)
        assert projection.benefit[1:, path] == pytest.approx(benefit)
        assert projection.funding_ratio[1:, path] == pytest.approx(ratio)
    assert (np.diff(projection.benefit, axis=0) >= 0).all()
    assert projection.benefit[-1].max() == pytest.approx(1.2 * 1.02**60)


def test_the_ladders_assets_and_contributions_are_worth_its_benefits_and_what_is_left():
    ladder = contract("ladder", funding_ratio=1.1, ladder_top=1.3, scenarios=4000)

    def unexplained(excess):
        projection = projected(ladder, excess, 0)
        owed, ratio = projection.benefit, projection.funding_ratio  # inflow equals outflow
        price = np.interp(ratio[:-1], [1, 1.3], [1.25, 1])
        return 1.1 + (0.025 * owed[:-1] * (price - 1)).sum(axis=0) - ratio[-1] * owed[-1]

    mean = simulate_mean(unexplained, ladder.market, RISK_NEUTRAL, 30)
    assert abs(mean[0]) < 4 * standard_error(mean) < 0.03


def test_the_ladder_indexes_in_full_from_a_real_funding_ratio_of_100_percent():
    fund = table("AMBITION_RATIO", None, 1e6)
    assert contract("ladder").top == pytest.approx(fund["ambition"] / fund["nominal_value"])


def test_a_transition_to_the_ladder_shares_out_exactly_the_assets():
    found = table("MEMBER_TRANSITION", MEMBERS, "ladder", "economic", 0.95, scenarios=64)
    assert found["assets"].sum() == pytest.approx(0.95 * found["nominal_value"].sum())


def test_a_ladder_without_ambition_is_a_nominal_guarantee():
    found = value("ECONOMIC_VALUE", [30, 70], "ladder", 1.2, ambition=0, backlog=0, scenarios=64)
    assert found == pytest.approx(1)


def test_a_ladder_upside_down_is_refused():
    assert "ladder_top" in refusal("ECONOMIC_VALUE", 45, "ladder", 1, ladder_top=0.9)
