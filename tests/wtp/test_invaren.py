"""The standard rule, against a case worked out by hand and a plain valuation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plain_valuation as plain
from support import published, refusal, table, value
from xlpension.core.cents import to_cents

SHORT_LIVES = [["age", "qx"], *([age, 0] for age in range(65, 70)), [70, 1]]
TWO = [["id", "age", "pension"], ["A", 65, 1000], ["B", 68, 1000]]
FUND = [
    ["id", "sex", "age", "status", "pension", "partner_pension", "count"],
    ["a", "M", 41.5, "active", 8200, 5740, 3],
    ["b", "F", 53, "deferred", 17500, 0, 1],
    ["c", "F", 66.25, "active", 21000, 14700, 2],
    ["d", "M", 72, "retired", 21000, 14700, 2],
    ["e", "F", 91, "survivor", 9800, 0, 1],
]


def provision(members=FUND, rate=0.02, **settings):
    return table("INVAREN_TOTALS", members, 2e6, rate, **settings)["provision"]


def cents(amounts):
    return int(np.rint(np.asarray(amounts) * 100).astype(np.int64).sum())


def test_the_case_in_the_docs():
    # A is paid at terms 3, 4 and 5, and B at 0, 1 and 2: q is 1, 1, 1 and ¼, ½, ¾.
    terms = {"spread_years": 4, "set_aside": 300}
    result = table("INVAREN", TWO, 6900, 0, SHORT_LIVES, **terms)
    assert list(result)[:3] == ["id", "value", "capital"]
    assert result["value"].tolist() == [3000, 3000]
    assert result["capital"].tolist() == [3400, 3200]
    assert result["pension_after"] == pytest.approx([3400 / 3, 3200 / 3])
    totals = table("INVAREN_TOTALS", TWO, 6900, 0, SHORT_LIVES, **terms)
    assert (totals["shared_out"], totals["value_exposed"], totals["reserve"]) == (6600, 4500, 300)
    assert totals["scaling"] == pytest.approx(600 / 4500)


def test_a_payment_at_a_whole_term_takes_the_next_step():
    # In arrears A is paid at terms 4 and 5, and B at 1 and 2: q is 1, 1 and ½, ¾.
    result = table("INVAREN", TWO, 4325, 0, SHORT_LIVES, spread_years=4, timing="arrears")
    assert result["capital"].tolist() == [2200, 2125]


@pytest.mark.parametrize(
    ("years", "ratio", "frequency", "timing"),
    [(10, 1.25, 1, "advance"), (7, 0.93, 12, "arrears"), (25, 1.1, 4, "advance")],
)
def test_against_a_plain_valuation(years, ratio, frequency, timing):
    def both(row):
        _, _, age, status, pension, partner_pension, count = row
        start = 0 if status in ("retired", "survivor") else 68 - age
        own = plain.schedule(start, None, frequency, timing)
        flows = [(t, size * pension * plain.Life(age, "unisex").lives(t)) for t, size in own]
        for sex, other, older in (("male", "female", -3), ("female", "male", 3)):
            chance = plain.chance_of(
                "reversionary", plain.Life(age, sex), plain.Life(age + older, other)
            )
            dates = plain.schedule(0, 64, frequency, timing) if partner_pension else []
            flows += [(t, size * partner_pension / 2 * chance(t)) for t, size in dates]
        worth = [(t, count * flow * plain.discount(plain.CURVE, t)) for t, flow in flows]
        steps = (min((math.floor(t + 1e-9) + 1) / years, 1) * one for t, one in worth)
        return sum(one for _, one in worth), sum(steps)

    members = [FUND[0], ["a", "M", 44.5, *FUND[1][3:]], *FUND[2:]]
    values, exposed = np.array([both(row) for row in members[1:]]).T
    assets = round(ratio * values.sum(), 2)
    settings = {"spread_years": years, "frequency": frequency, "timing": timing}
    result = table("INVAREN", members, assets, plain.CURVE, plain.PERIOD, **settings)
    assert result["value"] == pytest.approx(values, rel=1e-10)
    expected = values + exposed * (assets - values.sum()) / exposed.sum()
    assert result["capital"] == pytest.approx(expected, abs=0.01)


def test_at_full_funding_everybody_gets_their_provision():
    sexless = [[row[0], *row[2:]] for row in FUND]
    own = table("LIABILITIES", sexless, 0.02, by="member", cost_loading=0.02)["value"]
    result = table("INVAREN", FUND, own.sum(), 0.02, cost_loading=0.02)
    assert result["value"] == pytest.approx(own, rel=1e-12)
    assert result["capital"] == pytest.approx(own, abs=0.01)
    assert result["pension_after"] == pytest.approx(result["pension_before"], rel=1e-12)


@pytest.mark.parametrize("ratio", [0.9, 1.3])
def test_one_year_shares_pro_rata(ratio):
    result = table("INVAREN", FUND, ratio * provision(), 0.02, spread_years=1)
    assert result["capital"] == pytest.approx(ratio * result["value"], abs=0.01)
    for name in ("pension", "partner_pension"):
        assert result[f"{name}_after"] == pytest.approx(ratio * result[f"{name}_before"])


@pytest.mark.parametrize("sex", ["unisex", "male"])
def test_men_and_women_get_the_same(sex):
    header = ["sex", "age", "pension", "partner_pension"]
    members = [header, ["M", 60, 9000, 6300], ["F", 60, 9000, 6300], ["M", 75, 9000, 0]]
    for assets in 500_000 + np.arange(4) / 100:
        capital = table("INVAREN", members, assets, 0.02, sex=sex)["capital"]
        assert abs(capital[0] - capital[1]) < 0.011
    result = table("INVAREN", members, 500_000, 0.02, sex=sex)
    assert result["value"][0] == result["value"][1]
    assert result["value"][2] == pytest.approx(value("VALUE", 75, 9000, 68, 0.02))
    by_sex = table("INVAREN_TOTALS", members, 500_000, 0.02, sex=sex)["provision_by_sex"]
    assert by_sex == pytest.approx(value("LIABILITIES", members, 0.02))


@pytest.mark.parametrize("by", ["member", "age", "status", "total"])
def test_capitals_add_up_to_the_cent(by):
    members, curve = (
        published("members/deelnemers_synthetic.csv"),
        [[1, 0.021], [10, 0.029], [30, 0.031], [60, 0.024]],
    )
    settings = {"valuation_date": "2026-12-31", "frequency": 12, "set_aside": 1_234_567.89}
    capital = table("INVAREN", members, 41_234_567.77, curve, by=by, **settings)["capital"]
    assert cents(capital) == 4_123_456_777 - 123_456_789
    assert capital == pytest.approx(np.round(capital, 2), abs=1e-7)


@given(st.lists(st.sampled_from([0, 1 / 3, 0.07, 12.345, 7e9 / 9]) | st.floats(0, 1e9), min_size=1))
def test_rounding_keeps_the_total_and_moves_nobody_by_more_than_a_cent(amounts):
    amounts = np.array(amounts, dtype=float)
    rounded = to_cents(amounts, amounts.sum())
    assert cents(rounded) == round(amounts.sum() * 100)
    assert np.abs(rounded - amounts).max() <= 0.01001
    assert not rounded[amounts == 0].any()


def test_rounding_keeps_equals_equal_if_it_can():
    assert to_cents(np.array([1.004, 1.004, 1.002]), 3.01).tolist() == [1, 1, 1.01]


def test_the_parts_of_what_is_set_aside():
    total, parts = provision(), {"retained_funds": 0.01, "compensation_deposit": 0.02}
    named = table("INVAREN_TOTALS", FUND, 1.2 * total, 0.02, initial_reserve=0.05, **parts)
    assert named["shared_out"] == pytest.approx(1.12 * total, abs=0.02)
    in_all = table("INVAREN_TOTALS", FUND, 1.2 * total, 0.02, set_aside=0.08 * total, **parts)
    assert in_all == pytest.approx(named)


def test_defined_contribution_capital_keeps_its_value_unless_it_joins_the_rule():
    members = [["age", "pension", "kapitaal"], [65, 1000, 500], [68, 1000, None], [65, None, 1500]]
    outside = table("INVAREN", members, 8600, 0, SHORT_LIVES, spread_years=4)
    assert outside["value"].tolist() == [3500, 3000, 1500]
    assert outside["capital"].tolist() == [3900, 3200, 1500]
    assert outside["pension_after"] == pytest.approx(outside["capital"] / 3)
    inside = table("INVAREN", members, 8650, 0, SHORT_LIVES, spread_years=4, capital_in_rule=True)
    assert inside["capital"].tolist() == [3850, 3150, 1650]


def test_a_projection_return_raises_the_first_pension_and_not_the_capital():
    result = table("INVAREN", TWO, 6000, 0, SHORT_LIVES, fixed_decrease=0.01)
    assert result["capital"].tolist() == [3000, 3000]
    assert result["pension_after"] == pytest.approx([3000 / (1 + 0.99 + 0.99**2)] * 2)


@pytest.mark.parametrize("spread", [0, 0.005])
def test_equal_adjustments_stay_among_pensioners(spread):
    arguments = ("INVAREN", FUND, 1.2 * provision(), 0.02)
    rule, equal = table(*arguments), table(*arguments, pensioners="equal", fixed_decrease=spread)
    assert equal["capital"][:3] == pytest.approx(rule["capital"][:3], abs=0.011)
    change = (equal["pension_after"] / equal["pension_before"])[3:]
    assert change[0] == pytest.approx(change[1])


def test_pensioners_can_be_lifted_to_their_provision():
    result = table("INVAREN", FUND, 0.97 * provision(), 0.02, pensioners="provision")
    assert result["capital_ratio"][3:] == pytest.approx(1)
    assert result["capital"].sum() == pytest.approx(0.97 * provision(), abs=0.01)


def test_a_shift_keeps_the_total():
    shift = value("TABLE", [["age", "factor"], [65, 1.1], [68, 1]])
    result = table("INVAREN", TWO, 6300, 0, SHORT_LIVES, spread_years=1, capital_shift=shift)
    assert result["capital"].tolist() == [3300, 3000]


@pytest.mark.parametrize(
    ("assets", "settings", "words"),
    [
        (0, {}, ["assets is 0", "150o(1)"]),
        (-1, {}, ["assets is -1"]),
        (1.05, {}, ["in euros"]),
        (6600, {"set_aside": 6600.01}, ["set_aside", "150n(7)"]),
        (6600, {"set_aside": 6600}, ["set_aside", "150n(7)"]),
        (6600, {"set_aside": 0.05}, ["must be in euros", "initial_reserve"]),
        (6600, {"set_aside": 10, "retained_funds": 0.01}, ["part of it", "60.00"]),
        (6000, {"spread_years": 11}, ["spread_years is 11", "annex 2a, article 2"]),
        (6600, {"spread_years": 11, "set_aside": 700}, ["98.33%", "annex 2a, article 2"]),
        (6600, {"spread_years": 0}, ["spread_years is 0"]),
        (1000, {}, ["negative", "10a(6)"]),
        (6600, {"fixed_decrease": 0.02}, ["limit is 1.89%", "63a"]),
    ],
)
def test_refusals_name_the_rule(assets, settings, words):
    message = refusal("INVAREN", TWO, assets, 0, SHORT_LIVES, **settings)
    assert message.startswith("#NUM!")
    assert all(one in message for one in words), message


def test_a_longer_period_is_allowed_just_above_full_funding():
    assert table("INVAREN", TWO, 6000.02, 0, SHORT_LIVES, spread_years=11)["capital"].sum() > 6000


def test_members_without_rights():
    assert "no rights" in refusal("INVAREN", [["age", "pension"], [40, 0]], 100, 0.02)
    only_capital = [["age", "pension", "capital"], [40, 0, 100]]
    assert "capital_in_rule" in refusal("INVAREN", only_capital, 110, 0.02)
    assert table("INVAREN", only_capital, 100, 0.02)["capital"] == [100]
    assert table("INVAREN", [*TWO, ["C", 66, 0]], 6600, 0, SHORT_LIVES)["capital"][2] == 0
    assert "column pension is needed" in refusal("LIABILITIES", [["age", "capital"], [40, 1]], 0.02)
