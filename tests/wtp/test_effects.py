"""Net and gross benefit, the vba method, compensation, URM and the solvers."""

import numpy as np
import pytest

from scenario_files import made_set
from support import cell, refusal, table, value
from xlpension.files import scenario_cache

FUND = [
    ["id", "age", "status", "pension", "partner_pension", "salary", "count"],
    ["young", 30, "active", 2000, 1400, 45000, 30],
    ["middle", 50, "active", 14000, 9800, 60000, 20],
    ["left", 50, "deferred", 4000, 0, 0, 20],
    ["late", 60, "active", 19000, 13300, 70000, 10],
    ["old", 72, "retired", 20000, 14000, 0, 20],
]
RATE = 0.03
PROVISION = value("LIABILITIES", FUND, RATE, year=2027)
QUICK = {"scenarios": 512, "benefit_horizon": 60, "year": 2027}
CERTAIN = {"volatility": 0, "premium": 0, "scenarios": 4, "year": 2027}
UNADJUSTED = {"indexation": False, "recovery_cut": False, "mvev_cut": False}
PARTS = ("conversion", "doorsnee", "compensation", "new_contract")


def net(ratio=1.2, scheme="solidarity", **settings):
    return table("NET_BENEFIT", FUND, ratio * PROVISION, RATE, scheme, **QUICK | settings)


def today(result, name):
    return np.array(result[name][:5], float)


def scale(*rows):
    return value("TABLE", [["age", "share"], *map(list, rows)])


def test_rows_by_birth_year_and_status():
    result = net()
    statuses = ["active", "active", "deferred", "active", "retired", "entrant", "fund"]
    assert result["status"].tolist() == statuses
    assert today(result, "birth_year").tolist() == [1996, 1976, 1976, 1966, 1954]
    assert result["effect"][:6] == pytest.approx(result["gain"][:6] / result["pensions_old"][:6])
    assert sum(result[name] for name in PARTS) == pytest.approx(result["effect"])
    assert net(by="age")["gain"][1] == pytest.approx(result["gain"][1:3].sum())


@pytest.mark.parametrize("scheme", ["solidarity", "flexible"])
@pytest.mark.parametrize("market", ["lognormal", "rates"])
def test_without_a_reserve_a_scheme_is_worth_the_capital_put_in(scheme, market):
    settings = {"market": market, "scenarios": 2048, "fixed_decrease": 0.004, "entrants": 0}
    result = net(1.2, scheme, standard_errors=True, **settings)
    capital = table("INVAREN", FUND, 1.2 * PROVISION, RATE, year=2027)["capital"]
    errors = today(result, "net_new_se")
    assert (np.abs(today(result, "net_new") - capital) <= 4 * errors + 0.01).all()
    assert errors[4] < 0.003 * capital[4]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"initial_reserve": 0.05, "fill_from_premium": 0.1, "retained_funds": 0.02},
        {"compensation_deposit": 0.03, "cost_loading": 0.02, "investment_costs": 0.003},
        {"own_scale": scale((45, 0.02), (60, 0.04)), "own_scale_is": "extra_contribution"},
        {"closed": True, "invaren_method": "vba", "benefit_horizon": 20},
        {"max_age": 75, "fill_from_excess": 0.1, "benefit_horizon": 100},
    ],
)
def test_all_effects_add_up_to_zero(settings):
    settings = settings | {"new_contribution_rate": 0.25}
    exact = net(by="total", **CERTAIN | settings)
    assert abs(exact["gain"][0]) < 1e-9 * PROVISION
    assert [exact[name][0] for name in PARTS] == pytest.approx([0] * 4, abs=1e-9)
    sampled = net(by="total", market="rates", **settings)
    assert 0 < abs(sampled["gain"][0]) < 4 * sampled["gain_se"][0]


def test_standard_errors_match_the_spread_over_seeds():
    runs = [net(seed=seed, benefit_horizon=30, entrants=0) for seed in range(16)]
    spread = np.std([one["effect"][:5] for one in runs], axis=0, ddof=1)
    assert spread == pytest.approx(np.mean([one["effect_se"][:5] for one in runs], axis=0), rel=0.5)


def test_against_a_guarantee_at_full_funding_only_the_doorsnee_is_left():
    result = net(1.0, **CERTAIN | UNADJUSTED | {"benefit_horizon": 100})
    for name in ("conversion", "compensation", "new_contract"):
        assert today(result, name) == pytest.approx(0, abs=1e-8)
    doorsnee = today(result, "doorsnee")
    assert doorsnee[0] > 0 > doorsnee[1]
    assert doorsnee[[2, 4]].tolist() == [0, 0]


def test_the_doorsnee_part_of_two_members_in_their_last_years():
    # Nobody dies before 70, and each year's accrual costs 3 × 1.875% of the base without interest.
    lives = [["age", "qx"], *([age, 0] for age in range(20, 70)), [70, 1]]
    members = [["age", "pension", "salary"], [60, 1000, 30000], [67, 1000, 50000]]
    settings = CERTAIN | {"entrants": 0, "offset": 10000, "career": 0, "benefit_horizon": 20}
    result = table("NET_BENEFIT", members, 5000, 0.05, "flexible", lives, **settings)
    costs = 0.01875 * np.array([20000 / 1.05**8, 40000 / 1.05]) * (1 + 1 / 1.05 + 1 / 1.05**2)
    gains = costs.sum() * np.array([1, 2]) / 3 - costs
    assert (result["doorsnee"] * result["pensions_old"])[:2] == pytest.approx(gains)


def test_existing_capital_is_worth_itself_in_both_schemes():
    members = [
        [*row, capital] for row, capital in zip(FUND, ["capital", 0, 0, 5000, 0, 0], strict=True)
    ]
    result = table("NET_BENEFIT", members, 1.2 * PROVISION + 1e5, RATE, "solidarity", **QUICK)
    assert result["gain"] == pytest.approx(net()["gain"])
    assert result["net_old"][2] == pytest.approx(net()["net_old"][2] + 1e5)


def test_vba_shares_by_the_market_value_of_the_old_rights():
    arguments, settings = (FUND, 1.1 * PROVISION, RATE), QUICK | {"invaren_method": "vba"}
    capital = table("INVAREN", *arguments, **settings)["capital"]
    assert capital.sum() == pytest.approx(1.1 * PROVISION, abs=0.011)
    # Those who no longer accrue have nothing else in their accounts.
    worth = net(1.1)["pensions_old"]
    assert capital[2] / capital[4] == pytest.approx(worth[2] / worth[4], rel=0.02)
    assert table("INVAREN", *arguments, **settings | UNADJUSTED | CERTAIN)[
        "capital_ratio"
    ] == pytest.approx(1.1)


@pytest.mark.parametrize(("set_aside", "result"), [(0.09, "met"), (0.11, "not met")])
def test_under_vba_no_cohort_may_lose(set_aside, result):
    settings = UNADJUSTED | CERTAIN | {"invaren_method": "vba", "initial_reserve": set_aside}
    limits = table("INVAREN_LIMITS", FUND, 1.1 * PROVISION, RATE, **settings)
    found = dict(zip(limits["limit"], limits["result"], strict=True))
    assert (found["market_value"], found["scenarios"]) == (result, "not met")


def test_a_lump_sum_is_worth_its_share_of_the_base():
    settings = CERTAIN | {"own_scale": scale((49, 0), (50, 0.5), (51, 0))}
    cost = 0.5 * 20 * (60000 - 19172)
    settings["compensation_deposit"] = cost / PROVISION
    result, without = net(**settings), net(**CERTAIN)
    before, after = (
        table("INVAREN", FUND, 1.2 * PROVISION, RATE, year=2027, set_aside=one)["capital"]
        for one in (0, cost)
    )
    expected = after - before + [0, cost, 0, 0, 0]
    assert today(result, "gain") - today(without, "gain") == pytest.approx(expected, abs=0.03)
    assert (result["compensation"] * result["pensions_old"])[:5] == pytest.approx(
        expected, abs=0.03
    )


def test_compensation_from_contributions_leaves_the_others_alone():
    settings = {"own_scale": scale((30, 0), (50, 0.02)), "own_scale_is": "cohort_contribution"}
    change = today(net(**CERTAIN | settings), "gain") - today(net(**CERTAIN), "gain")
    assert change[0] < 0 < change[1]
    assert change[[2, 4]] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"own_scale": scale((30, 0.5))}, "38s"),
        ({"own_scale": scale((30, 0.031)), "own_scale_is": "extra_contribution"}, "3.10% on top"),
        ({"compensation_deposit": 0.01, "own_scale_is": "jaarlijks", "year": 2028}, "to 9 or less"),
        ({"spread_years": 15, "initial_reserve": 0.25}, "annex 2a"),
    ],
)
def test_compensation_stays_within_the_law(settings, words):
    settings = QUICK | settings | {"new_contribution_rate": 0.3}
    assert words in refusal("NET_BENEFIT", FUND, 1.2 * PROVISION, RATE, "flexible", **settings)


def test_gross_benefit_of_a_premium_ladder():
    lives = [["age", "qx"], *([age, 0] for age in range(20, 70)), [70, 1]]
    members = [["age", "capital", "salary"], [65, 50000, 30000]]
    settings = {"old_premium_scale": scale((20, 0.1), (66, 0.3)), "new_contribution_rate": 0.2}
    settings |= {"entrants": 0, "offset": 10000, "career": 0}
    result = table("GROSS_BENEFIT", members, 50000, 0.05, "flexible", lives, **settings)
    bases = 20000 * (1.024 / 1.05) ** np.arange(3)
    old, new = bases @ [0.1, 0.3, 0.3], 0.2 * bases.sum()
    assert (result["gross_old"][0], result["gross_new"][0]) == pytest.approx((old, new))
    assert result["effect"][0] == pytest.approx((new - old) / (50000 + old))


def test_gross_benefit_of_uniform_accrual_is_the_doorsnee_at_an_equal_premium():
    gross = table("GROSS_BENEFIT", FUND, PROVISION, RATE, "solidarity", **CERTAIN | UNADJUSTED)
    assert gross["gross_old"][:5] == pytest.approx(
        gross["pensions_old"][:5]
        - table("LIABILITIES", FUND, RATE, year=2027, by="member")["value"],
        abs=0.01,
    )


def test_urm_without_risk_is_the_converted_pension_less_inflation():
    settings = CERTAIN | UNADJUSTED | {"inflation": 0.025}
    result = table("URM", FUND, 1.2 * PROVISION, RATE, "solidarity", **settings)
    first = table("INVAREN", FUND, 1.2 * PROVISION, RATE, year=2027)["pension_after"]
    assert result["at_age"].tolist() == [68, 68, 68, 68, 82]
    for row, years in ((2, 18), (4, 10)):
        assert result["old_p5"][row] == pytest.approx(FUND[row + 1][3] / 1.025**years)
        assert result["new_p95"][row] == pytest.approx(first[row] / 20 / 1.025**years)
    bases = (70000 - 19172) * 1.025 ** np.arange(8)
    assert result["old_p50"][3] == pytest.approx((19000 + 0.01875 * bases.sum()) / 1.025**8)


def test_urm_percentiles_of_a_pension_wholly_in_equity():
    settings = {"life_cycle": 1, "smoothing_years": 1, "scenarios": 4096, "year": 2027}
    result = table("URM", FUND, PROVISION, RATE, "flexible", entrants=0, **settings)
    mean = 1 + 0.035 / 1.03
    variance = np.log1p((0.2 / 1.03 / mean) ** 2)
    logs = 10 * (np.log(mean) - variance / 2) + np.sqrt(10 * variance) * np.array(
        [-1.645, 0, 1.645]
    )
    found = [result[f"new_p{one}"][4] for one in (5, 50, 95)]
    assert found == pytest.approx(20000 * np.exp(logs) / 1.02**10, rel=0.05)


@pytest.mark.parametrize(("member", "row", "line"), [("middle", 1, 0), ("old", 4, 10)])
def test_a_member_who_is_the_whole_cohort_gets_its_pension(member, row, line):
    settings = QUICK | {"market": "rates", "initial_reserve": 0.05, "compensation_deposit": 0.02}
    arguments = (FUND, 1.2 * PROVISION, RATE, "solidarity")
    cohort, own = (
        table("URM", *arguments, **settings),
        table("MEMBER_URM", member, *arguments, **settings),
    )
    assert own["age"][line] == cohort["at_age"][row]
    for name in ("old_p5", "old_p95", "new_p5", "new_p50", "new_p95"):
        assert own[name][line] == pytest.approx(cohort[name][row], rel=1e-6)


def test_a_member_keeps_their_own_retirement_age():
    members = [
        ["age", "pension", "status", "retirement_age"],
        [60, 1000, "deferred", 65],
        [60, 5000, "deferred", 68],
    ]
    assets = value("LIABILITIES", members, RATE, year=2027)
    own = table("MEMBER_URM", 1, members, assets, RATE, "flexible", **CERTAIN)
    assert (own["age"][0], own["new_p50"][0]) == pytest.approx((65, 1000 / 1.02**5))
    assert "no member with the id '3'" in refusal(
        "MEMBER_URM", 3, members, assets, RATE, "flexible"
    )


@pytest.mark.parametrize(
    ("source", "form"),
    [
        ("assets", "lump_sum"),
        ("assets", "extra_contribution"),
        ("contributions", "cohort_contribution"),
    ],
)
def test_the_cheapest_scale_reaches_the_floor_and_no_more(source, form):
    settings = {"own_scale_is": form, "new_contribution_rate": 0.2, "fill_from_excess": 0.05}
    floor = net(**settings)["effect"][[0, 1, 3]].min() + 0.012
    aims = {"floor_for": "active", "compensation_from": source}
    found = table(
        "COMPENSATION_FLOOR",
        FUND,
        1.2 * PROVISION,
        RATE,
        "solidarity",
        floor,
        **QUICK | settings | aims,
    )
    settings["own_scale"] = scale(*zip(found["age"], found[form], strict=True))
    settings["compensation_deposit"] = found["cost"].sum() / PROVISION * (source == "assets")
    effects = net(**settings)["effect"][[0, 1, 3]]
    assert floor <= effects.min() + 1e-9 < floor + 1e-4
    if form != "extra_contribution":
        paid = found[form][np.searchsorted(found["age"], [30, 50, 60])] > 0
        assert effects[paid] == pytest.approx(floor, abs=1e-4)


def test_a_floor_that_is_met_costs_nothing():
    header, *rows = cell(
        "COMPENSATION_FLOOR", FUND, 1.2 * PROVISION, RATE, "flexible", -0.5, **QUICK
    )
    assert [row[header.index("cost")] for row in rows] == [0] * len(rows)


@pytest.mark.parametrize(
    ("ratio", "settings", "words"),
    [
        (1.06, {"floor_for": "active", "initial_reserve": 0.045}, "leaves 0.50% of the provision"),
        (1.2, {"floor_for": "active", "compensation_from": "premie"}, "highest floor is about"),
        (0.95, {}, "highest floor is about"),
    ],
)
def test_a_floor_out_of_reach_says_why(ratio, settings, words):
    arguments = (FUND, ratio * PROVISION, RATE, "solidarity", 0.2)
    assert words in refusal("COMPENSATION_FLOOR", *arguments, **QUICK | settings)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"capital_floor": 0}, 0.9),
        ({}, 1.0),
        ({"retained_funds": 0.01, "initial_reserve": 0.0525}, 1.0625),
        ({"spread_years": 1, "pension_floor": 0.0725, "compensation_deposit": 0.02}, 1.0925),
        ({"spread_years": 15, "capital_floor": 0}, 1.0001),
    ],
)
def test_the_lowest_funding_ratio(settings, expected):
    assert value("LOWEST_FUNDING_RATIO", FUND, RATE, "solidarity", **settings) == expected


def test_the_lowest_funding_ratio_for_a_floor_on_net_benefit():
    settings = CERTAIN | UNADJUSTED | {"benefit_horizon": 60}
    found = value("LOWEST_FUNDING_RATIO", FUND, RATE, "flexible", net_benefit_floor=0, **settings)
    lowest = [
        net(one, "flexible", **settings)["effect"][:5].min() for one in (found - 0.001, found)
    ]
    assert lowest[0] < 0 <= lowest[1]
    assert "capital_floor" in refusal(
        "LOWEST_FUNDING_RATIO", FUND, RATE, "flexible", capital_floor=2
    )


def test_a_scenario_file_serves_the_measure_that_it_has(tmp_path, monkeypatch):
    monkeypatch.setattr(scenario_cache, "cache_folder", lambda: tmp_path / "cache")
    real, neutral = (made_set(600, 45, one).csv(tmp_path / f"{one}.csv") for one in (0.04, 0))
    arguments = (FUND, 1.2 * PROVISION, real, "solidarity")
    settings = {"market": real, "benefit_horizon": 45, "year": 2027}
    assert "is a real-world set" in refusal("NET_BENEFIT", *arguments, **settings)
    pensions = table("URM", *arguments, **settings)
    assert (pensions["new_p5"] < pensions["new_p95"]).all()
    total = table("NET_BENEFIT", *arguments, valuation_market=neutral, by="total", **settings)
    assert abs(total["gain"][0]) < 4 * total["gain_se"][0]
    settings |= {"valuation_market": neutral, "invaren_method": "vba"}
    limits = table("INVAREN_LIMITS", *arguments[:3], **settings)
    assert (limits["found"][-1], limits["result"][-1]) == (600, "not met")
