"""Members' choices in one chain keep the value, and are held to the law's bounds."""

import pytest
from pytest import approx

from plain_valuation import PERIOD
from support import cell, refusal, table, value

RATE, MONTHLY = 0.025, {"frequency": 12, "year": 2026}


def chosen(age=62, pension=18_000, partner=12_600, retires=68, **choices):
    found = table("CHOICES", age, pension, partner, retires, RATE, **MONTHLY | choices)
    return {name: column[0] for name, column in found.items()}


def worth(age, pension, start, **more):
    return value("VALUE", age, pension, start, RATE, **MONTHLY, **more)


def partners(age, pension):
    return pension * value("ANNUITY", age, RATE, lives="reversionary", **MONTHLY)


def test_the_whole_chain_keeps_the_value():
    found = chosen(
        new_age="64 jaar en 7 maanden",
        partner_share=0.5,
        high_years="5y6m",
        aow_bridge=9000,
        purchase=2e4,
    )
    start, turns = 64 + 7 / 12, 70 + 1 / 12
    assert (found["start_age"], found["high_until"], found["aow_age"]) == approx(
        (start, turns, 67.25)
    )
    paid = worth(62, found["high"], start, term=5.5) + worth(62, found["low"], turns)
    paid += worth(62, 9000, start, term=67.25 - start) + partners(62, found["partner_pension"])
    before = worth(62, 18_000, 68) + partners(62, 12_600)
    assert (paid, found["commutation_value"]) == approx((before + 2e4, before))
    assert (found["low"] / found["high"], found["partner_pension"] / found["pension"]) == approx(
        (0.75, 0.5)
    )


def test_each_choice_alone_is_that_of_its_own_function():
    early = value("RETIREMENT_FACTOR", 62, 68, 65.5, RATE, **MONTHLY)
    assert chosen(new_age=65.5)["pension"] == approx(18_000 * early)
    assert chosen(partner_share=0)["pension"] == approx(
        table("EXCHANGE", 62, 18e3, 12_600, 68, 0, RATE, **MONTHLY)["pension"]
    )
    assert chosen(high_years=2.25)["high"] == approx(
        table("HIGH_LOW", 62, 18e3, 68, 2.25, 0.75, RATE, **MONTHLY)["high"]
    )
    assert chosen(lump_sum_share=0.1)["lump_sum"] == approx(
        table("LUMP_SUM", 62, 18e3, 68, 0.1, RATE, **MONTHLY)["lump_sum"]
    )
    assert [chosen()[name] for name in ("pension", "high", "low")] == approx([18_000] * 3)


def test_a_pension_whose_age_has_passed_is_worth_a_pension_from_now():
    assert value("RETIREMENT_FACTOR", 66, 65, 68, RATE, **MONTHLY) == approx(
        worth(66, 1, 66) / worth(66, 1, 68)
    )
    assert chosen(66, retires=65, high_years=5) == chosen(66, retires=66, high_years=5)
    assert "has passed" in cell("RETIREMENT_FACTOR", 66, 68, 65, RATE).message


def test_factors_may_mix_the_values_of_men_and_women():
    def mixed(start):
        return 0.8 * worth(62, 1, start, sex="male") + 0.2 * worth(62, 1, start, sex="female")

    found = value(
        "RETIREMENT_FACTOR", 62, 68, 63, RATE, male_share=0.8, factor_mix="values", **MONTHLY
    )
    assert found == approx(mixed(68) / mixed(63))


@pytest.mark.parametrize(
    ("age", "expected"),
    [(65 + 1 / 12, 67), (65, 67.25), (66, 67), (40, 67.25), (69.25, 66 + 10 / 12)],
)
def test_the_aow_age_goes_by_the_date_of_birth(age, expected):
    assert chosen(age)["aow_age"] == approx(expected)


@pytest.mark.parametrize(
    ("within", "beyond", "article"),
    [
        ({"age": 55, "new_age": 57.25}, {"age": 55, "new_age": 57}, "18a(4)"),
        ({"new_age": 72.25}, {"new_age": 72.5}, "18a(4)"),
        ({"partner": 0, "partner_share": 0.7}, {"partner": 0, "partner_share": 0.71}, "article 61"),
        ({"high_years": 5, "low_share": 0.75}, {"high_years": 5, "low_share": 0.74}, "article 63"),
        ({"high_years": 5, "low_share": 4 / 3}, {"high_years": 5, "low_share": 1.34}, "article 63"),
        (
            {"new_age": 66, "high_years": 5, "aow_bridge": 28_284},
            {"new_age": 66, "high_years": 5, "aow_bridge": 28_300},
            "article 63",
        ),
        (
            {"new_age": 65, "high_years": "aow", "low_share": 0.5},
            {"lump_sum_share": 0.1},
            "article 65",
        ),
    ],
)
def test_each_legal_bound_on_both_sides(within, beyond, article):
    assert chosen(**within)["within_law"] and chosen(**within)["note"] == ""
    assert not chosen(**beyond)["within_law"] and article in chosen(**beyond)["note"]


def test_a_small_pension_may_be_commuted():
    assert [chosen(pension=one)["may_commute"] for one in (632.62, 632.63)] == [True, False]


def test_choices_that_cannot_be_are_refused():
    call = "CHOICES", 62, 1000, 0, 68, RATE
    assert "more than the whole pension" in refusal(*call, new_age=62, aow_bridge=2e4)
    assert "after the AOW age" in refusal(*call, high_years="aow")
    assert "choose one" in refusal(*call, high_years=5, lump_sum_share=0.1)


def test_an_incoming_transfer_buys_back_what_went_out():
    tariff = PERIOD
    out = value("TRANSFER_VALUE", "45y5m", 9000, 6300, 68, RATE, tariff)
    found = table("TRANSFER_IN", "45y5m", out, 0.7, 68, RATE, tariff)
    assert (found["pension"], found["partner_pension"]) == approx((9000, 6300))
