"""The close of a period: flows, status, both schemes, longevity, the reserve and differences."""

import numpy as np
import pytest
from pytest import approx

from support import cell, notices, refusal, table, value

MONTH = {"period_months": 1}
FLAT = {"protection": 0, "excess_share": 1}
ONE_PERCENT = [["age", "qx"], *([age, 0.01] for age in range(100)), [100, 1]]
STEPS = ["capital", "protection_return", "excess_return", "made_good", "reserve_flow"]
STEPS += ["mortality_credit", "released", "macro_longevity", "longevity_result"]
ENGLISH = ["id", "age", "capital", "premium", "costs", "risk_premium", "compensation"]
ENGLISH += ["transfer", "payment"]
DUTCH = ["Nummer", "Leeftijd", "Kapitaal", "Premie (€)", "Kosten", "Risicopremie", "Compensatie"]
DUTCH += ["Waardeoverdracht", "Uitkering"]
FLOWS = [
    ["A", 40, 100_000, 1_000, 10, 40, 50, -6_000, None],
    ["B", 50, 0, -100, 0, None, None, 20_100, None],
    ["C", 75, 200_000, None, 10, None, None, None, 1_490],
]


def close(members, fund_return=0, mortality=None, **settings):
    """At a rate of 0%. Every row of capitals must add up."""
    found = table("ALLOCATION", members, 0, 0, fund_return, mortality, **settings)
    if "new_capital" in found:
        moves = [*STEPS, *(name for name in found if name.startswith("booked_"))]
        assert sum(found[name] for name in moves) == approx(found["new_capital"], abs=0.021)
    return found


def limits(members, fund_return, **settings):
    found = close(members, fund_return, statement="limits", **settings)
    return dict(zip(found["limit"], found["result"], strict=True))


@pytest.mark.parametrize("header", [ENGLISH, DUTCH])
def test_flows_are_booked_at_the_start_and_earn_the_periods_return(header):
    found = close([header, *FLOWS], 0.01, **MONTH, **FLAT)
    assert found["new_capital"].tolist() == [95_950, 20_200, 200_485]
    assert found["return"] == approx(0.01)
    assert found["period_months"].tolist() == [1, 1, 1]


def test_the_assets_reconcile_in_cents_and_the_deposit_pays_the_compensation():
    members = [ENGLISH, *FLOWS, ["Compensatiedepot", None, 1_050, *[None] * 6]]
    settings = MONTH | {"opening_reserve": 3_333.33, "fill_from_premium": 0.1}
    found = close(members, 0.0123456, statement="assets", **settings)
    expected = round((300_000 + 900 - 20 - 40 + 14_100 - 1_490 + 1_050 + 3_333.33) * 1.0123456, 2)
    assert (found["closing_assets"], found["unallocated"], found["compensation"]) == (
        expected,
        0,
        0,
    )
    assert found["closing_deposit"] == round(1_000 * 1.0123456, 2)
    assert found["closing_reserve"] == round(3_423.33 * 1.0123456, 2)
    assert round(close(members, 0.0123456, **settings)["new_capital"].sum(), 2) == expected


@pytest.mark.parametrize("seed", range(8))
def test_any_fund_adds_up_to_the_cent(seed):
    draw = np.random.default_rng(seed)
    capital = draw.uniform(0, 3e5, 40).round(2)
    columns = [draw.uniform(20, 95, 40), capital, *draw.uniform(-50, 900, (2, 40)).round(2)]
    columns += [
        draw.integers(1, 5, 40) * 1.0,
        (draw.random(40) < 0.1) * 1.0,
        capital / 20,
        capital / 30,
    ]
    header = [
        "age",
        "capital",
        "premium",
        "payment",
        "count",
        "deaths",
        "pension",
        "partner_pension",
    ]
    members, fund_return = [header, *np.column_stack(columns).tolist()], draw.uniform(-0.7, 0.3)
    settings = {"opening_reserve": 2e5, "fill_from_excess": 0.1, "fill_from_premium": 0.03}
    settings |= {"contract": ["solidarity", "flexible"][seed % 2], "period_months": seed + 5}
    settings |= {"longevity_result": ["shared", "reserve"][seed // 4]}
    found = close(members, fund_return, **settings)["new_capital"]
    invested = (capital + columns[2] - columns[3]) @ columns[4] + 2e5
    assert round(found.sum(), 2) == round(invested * (1 + fund_return), 2) and found.min() >= 0
    assert abs(close(members, fund_return, statement="reserve", **settings)["rounding"]) < 0.03


def test_those_with_a_pension_in_payment_bear_a_pensioners_risk_at_any_age():
    members = [["age", "status", "capital"], [45, "active", 1e5], [45, "survivor", 1e5]]
    members += [[60, "retired", 1e5], [75, "retired", 1e5], [12, "orphan", 1e5]]
    found = close(members, -0.05, **MONTH)["return"]
    assert found[1:] == approx(found[3], abs=2e-7) and found[0] < 2 * found[3]


def test_in_the_flexible_scheme_each_capital_earns_its_own_mix():
    members = [["age", "capital"], [30, 1000], [75, 3000]]
    settings = {"contract": "flexible", "glide": "30:100%|68:20%", "fill_from_excess": 0.1}
    assert close(members, 160 / 4000, **settings)["new_capital"].tolist() == [1100, 3060]
    fixed = close(members, 100 / 4000, **settings, fixed_pension=True)
    assert fixed["new_capital"].tolist() == [1100, 3000]


def test_a_capital_that_reaches_its_pension_fills_the_risk_sharing_reserve():
    members = [["age", "capital"], [67 + 11 / 12, 1000], [67.5, 1000], [70, 1000]]
    found = close(members, contract="flexible", fill_from_capital=0.05, **MONTH)
    assert found["new_capital"].tolist() == [950, 1000, 1000, 50]


def test_the_case_of_excess_return_and_a_survivors_credit():
    # Cash earns 1%, and the protection portfolio's other 3 all go to the one who is hedged.
    members = [["age", "capital"], [30, 100], [60, 300]]
    settings = {"excess_share": f"30:1|60:{1 / 3!r}", "protection": "30:0|60:1"}
    settings |= {"protection_portfolio": 7, "longevity_result": "reserve", "opening_reserve": 50}
    found = table("ALLOCATION", members, 0.01, 0.01, 27 / 400, ONE_PERCENT, **settings)
    assert found["protection_return"][:2] == approx([1, 6])
    assert found["excess_return"][:2] == approx([10, 10])
    assert found["mortality_credit"][1] == approx(316 / 99)
    assert found["longevity_result"][2] == approx(-427 / 99)


def test_the_direct_method_shares_the_portfolios_rest_by_duration():
    lives = [["age", "qx"], *([age, 0] for age in range(60, 71)), [71, 1]]
    members = [["age", "capital"], [68, 1000], [70, 1000]]  # durations of 1.5 and 0.5
    found = close(members, 0.05, lives, protection=1, protection_portfolio=40)
    assert found["protection_return"] == approx([30, 10], rel=2e-4)
    assert found["excess_return"].sum() == approx(60)


@pytest.mark.parametrize(
    ("column", "dead", "alive"),
    [
        ("status", "overleden", "active"),
        ("overleden", "ja", "nee"),
        ("deaths", 1, 0),
        ("death_date", "2027-06-30", "2028-01-01"),
        ("death_date", "2026-11-30", None),
    ],
)
def test_those_who_die_release_their_capital_to_the_survivors(column, dead, alive):
    members = [["age", "capital", column], [40, 1000, alive], [50, 600, dead], [60, 2000, alive]]
    found = close(members, 0.1, ONE_PERCENT, **FLAT, year=2027)
    assert found["id"].tolist() == [1, 2, 3]
    assert found["new_capital"].tolist() == [1320, 0, 2640]
    assert (found["released"][1], found["status"][1]) == (approx(-660), "deceased")


def test_deaths_as_expected_leave_no_result_and_a_partner_takes_over():
    header = ["id", "age", "capital", "count", "deaths", "pension", "partner_pension"]
    members = [[*header, "partner_age"], ["old", 80, 1e5, 100, 1, 1000, 700, 80]]
    members += [["young", 40, 1e4, 200, 2, 1000, 700, 40]]
    found = close(members, 0, ONE_PERCENT, longevity_result="reserve")
    assert found["id"].tolist() == ["old", "young", "old partner"]
    alive = 0.99 ** np.arange(21)
    for_partner = 700 * alive.sum() / (1000 * alive.sum() + 700 * (alive * (1 - alive)).sum())
    assert found["new_capital"] == approx([1e7 - 1e5 * for_partner, 2e6, 1e5 * for_partner])
    assert found["new_count"].tolist() == [99, 198, 1]
    assert (found["status"][2], found["pension"][2]) == ("survivor", 700)


@pytest.mark.parametrize(("rule", "young"), [("shared", 1000 - 200 / 4), ("30:1|68:0", 800)])
def test_a_new_table_keeps_protected_pensions_whole_at_the_others_cost(rule, young):
    old, new = ([["age", "qx"], *([age, 0] for age in range(last)), [last, 1]] for last in (84, 85))
    members = [["age", "capital"], [30, 1000], [70, 3000]]
    settings = {"closing_mortality": value("TABLE", new), "longevity_protection": "67:0|68:1"}
    found = close(members, 0, old, **settings, longevity_result=rule)
    assert found["macro_longevity"] == approx([0, 3000 * (16 / 15 - 1)])
    assert found["new_capital"][0] == young


def test_a_transferred_row_takes_its_capital_along():
    members = [["age", "capital", "status"], [40, 1000, "active"], [41, 500, "overgedragen"]]
    found = close(members, 0.1)
    assert (found["booked_transfer"][1], found["new_capital"].tolist()) == (-500, [1100, 0])


def test_the_reserve_pays_top_ups_and_gives_up_what_exceeds_its_cap_on_31_december():
    members = [["age", "capital", "payment", "top_up"], [80, 1000, 300, 10]]
    settings = MONTH | {"opening_reserve": 170}
    november = close(members, **settings, valuation_date="2027-10-31", statement="reserve")
    assert (november["top_ups"], november["above_cap"], november["closing"]) == (-10, 0, 160)
    december = close(members, **settings, valuation_date="2027-11-30")
    assert december["new_capital"].tolist() == [731, 129]
    large = {"opening_reserve": 500}
    assert close([["age", "capital"], [80, 500]], **large, year=2035)["new_capital"][-1] == 500
    assert close([["age", "capital"], [80, 500]], **large, year=2036)["new_capital"][-1] == 150


@pytest.mark.parametrize(
    ("fund_return", "settings", "fails"),
    [
        (0.05, {}, []),
        (-0.5, {"excess_share": "40:1.5|50:0"}, ["negative_capital"]),
        (0.05, {"excess_share": "40:1|50:0.1", "equity": 0.9}, ["effective_exposure"]),
        (0.05, {"opening_deposit": 20}, ["compensation_funded"]),
        (0.05, {"year": 2037}, ["compensation_ends"]),
    ],
)
def test_the_legal_limits(fund_return, settings, fails):
    found = limits([ENGLISH, *FLOWS], fund_return, **MONTH, **settings)
    assert [name for name, result in found.items() if result == "not met"] == fails


def test_differences_with_the_administrator_are_listed_above_the_tolerance():
    members = [["id", "age", "kapitaal", "eindkapitaal"], ["A", 30, 1000, 1100.01]]
    members += [["B", 40, 1000, 1098], ["C", 50, 1000, 1105], ["reserve", None, 100, 110.5]]
    found = close(members, 0.1, **FLAT, statement="differences")
    assert found["id"].tolist() == ["C", "B", "reserve"]
    assert found["difference"].tolist() == [5, -2, 0.5]
    within = cell("ALLOCATION", members, 0, 0, 0.1, **FLAT, statement="differences", tolerance=5)
    assert within == [list(found)]


@pytest.mark.parametrize("settings", [{}, {"contract": "flexible", "fixed_decrease": 0.005}])
def test_the_expected_payments_are_worth_the_new_capitals(settings):
    settings = settings | MONTH | {"frequency": 12, "year": 2027}
    call = "ALLOCATION", [ENGLISH, *FLOWS], 0.02, 0.03, 0.01
    found = table(*call, **settings, protection=0.5, glide="0:0.5", statement="payments")
    assert found["date"][0] == "2027-02-01"
    assert found["amount"] @ 1.03 ** -(found["month"] / 12) == approx(313_500 * 1.01, abs=0.5)
    assert found["hedged"] == approx(
        found["amount"] / (4 if "contract" in settings else 2), abs=0.011
    )


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        (["Jaarpremie"], [[12_000], [0]], "map_columns"),
        (["Premie"], [["ja"], ["nee"]], "Row 2, column Premie"),
        (["Premie"], [["20%"], ["20%"]], "not a percentage"),
        (["Premie", "Inleg"], [[1, 2], [3, 4]], "both stand for premium"),
        (["deaths"], [[2], [0]], "more deaths than people"),
        (["new_capital"], [[1], [2]], "looks like capital"),
    ],
)
def test_a_doubt_about_a_column_refuses_the_close_and_not_the_provision(header, cells, words):
    plain = [["age", "pension", "capital"], [40, 1000, 1e4], [70, 2000, 3e4]]
    members = [one + more for one, more in zip(plain, [header, *cells], strict=True)]
    assert words in refusal("ALLOCATION", members, 0, 0, 0.01)
    assert value("LIABILITIES", members, 0.02) == value("LIABILITIES", plain, 0.02)


@pytest.mark.parametrize(
    ("header", "amount", "months", "paid"),
    [
        ("Uitkering", 1_200, 1, 1_200),
        ("Uitkering", 14_400, 1, 0),
        ("Uitkering per maand", 1_200, 3, 3_600),
        ("Uitkering deze maand", 1_200, 1, 1_200),
        ("Uitbetaald", -1_200, 1, 1_200),
        ("Pensioen", 1_200, 1, 0),
    ],
)
def test_a_benefit_is_booked_only_if_it_is_the_periods(header, amount, months, paid):
    members = [["leeftijd", "kapitaal", header], [75, 200_000, amount]]
    assert close(members, period_months=months)["booked_payment"] == -paid
    assert ("No payments" in notices("ALLOCATION", members, 0, 0, 0, period_months=months)) == (
        not paid
    )


def test_a_title_about_monthly_amounts_leaves_the_capital_alone():
    members = [
        ["Bedragen per maand", None, None],
        ["leeftijd", "kapitaal", "premie"],
        [40, 900, 10],
    ]
    assert close(members, **MONTH)["new_capital"] == 910


def test_someone_with_a_row_per_pension_has_one_capital_and_one_premium():
    members = [["id", "age", "kind", "amount", "capital", "premium", "status"]]
    members += [
        [7, 40, kind, amount, 1000, 50, "active"] for kind, amount in (("OP", 9), ("PP", 6))
    ]
    members += [[8, 50, "OP", 9, 300, 0, "overleden"], [8, 50, "PP", 6, 300, 0, "overleden"]]
    assert close(members)["new_capital"].tolist() == [1350, 0]
    survivor = [8, 47, "PP", 6, 0, 0, "survivor"]
    assert "duplicate of the id" in refusal("ALLOCATION", [*members, survivor], 0, 0, 0)


@pytest.mark.parametrize(
    ("more", "settings", "words"),
    [
        ({"top_up": 5}, {}, "reserve pays 5.00 more"),
        ({"payment": 5000}, {}, "larger than all"),
        ({"premium": 1, "uitkering": 70}, MONTH, "Head it pension or payment"),
        ({}, {"statement": "differences"}, "administrator_capital"),
        ({}, {"protection_portfolio": "matching"}, "result in euros"),
        ({}, {"longevity_result": "30:0|60:0"}, "nobody can take"),
    ],
)
def test_refusals_give_the_cure(more, settings, words):
    members = [["age", "capital", *more], [75, 1000, *more.values()]]
    assert words in refusal("ALLOCATION", members, 0, 0, 0, **settings)
