import csv
import functools
import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import plain_valuation as plain
from plain_valuation import CURVE, GENERATIONAL, LAST_AGE, PERIOD, Life
from support import ROOT, ag_table, cell, formula, refusal, value

# The Society of Actuaries' Standard Ultimate Life Table: a force of A + B c^x, at 5%.
A, B, C = 0.00022, 2.7e-6, 1.124
SULT = [["age", "qx"]] + [
    [age, -math.expm1(-A - B * C**age * (C - 1) / math.log(C))] for age in range(131)
]
SOA = list(csv.DictReader((ROOT / "tests/reference/soa_annuities.csv").read_text().splitlines()))
TOY = [["age", "qx"], [60, 0.1], [61, 0.2], [62, 0.5]]


@pytest.mark.parametrize("row", SOA, ids=lambda row: "-".join(list(row.values())[:8]))
def test_published_annuities(row):
    numbers = ("partner_age", "deferral", "term", "frequency")
    found = value(
        "ANNUITY",
        float(row["age"]),
        0.05,
        SULT,
        lives=row["lives"],
        timing=row["timing"],
        fractional=row["method"].replace("exact", "smooth"),
        **{name: float(row[name]) for name in numbers if row[name]},
    )
    assert found == approx(float(row["published"]), abs=float(row["tolerance"]))


def combinations(count):
    options = {
        "year": [None, 2020, 2026],
        "sex": ["male", "female", "unisex"],
        "rate": [0.025, -0.01, 0.0, CURVE],
        "age": [45, 52.25, 67.75, 99.5],
        "deferral": [0, 3, 7.5],
        "term": [None, 10, 4.25],
        "frequency": [1, 4, 12],
        "timing": ["advance", "arrears", "continuous"],
        "fractional": ["udd", "constant_force"],
        "lives": ["single", "joint", "last", "reversionary"],
        "partner_age": [41, 70.5],
    }
    draw = random.Random(2)
    return [{name: draw.choice(values) for name, values in options.items()} for _ in range(count)]


@pytest.mark.parametrize("case", combinations(120))
def test_any_combination_equals_the_plain_valuation(case):
    settings = {name: one for name, one in case.items() if name not in ("age", "rate")}
    found = value(
        "ANNUITY", case["age"], case["rate"], GENERATIONAL if case["year"] else PERIOD, **settings
    )

    @functools.cache
    def life(age, sex):
        return Life(case[age], sex, case["year"], case["fractional"])

    def of_couple(lives, sex, time):
        partner = life("partner_age", "female" if sex == "male" else "male")
        return plain.chance_of(lives, life("age", sex), partner)(time)

    def chance(time):
        """Unisex is one life on the mixed rates, and else the mean of two couples."""
        lives = case["lives"]
        if case["sex"] != "unisex":
            return of_couple(lives, case["sex"], time)
        own = life("age", "unisex").lives(time) * (lives in ("single", "last"))
        second = {"last": "reversionary"}.get(lives, lives)
        sexes = () if lives == "single" else ("male", "female")
        return own + sum(of_couple(second, sex, time) / 2 for sex in sexes)

    payments = plain.schedule(case["deferral"], case["term"], case["frequency"], case["timing"])
    # The plain valuation integrates by the midpoint rule, whose error is of the order 1/48² / 24.
    accuracy = 2e-5 if case["timing"] == "continuous" else 1e-10
    assert found == approx(plain.present_value(chance, case["rate"], payments), abs=accuracy)


@pytest.mark.parametrize(("age", "start"), [(45, 23), (67.25, 0.75), (68, 0), (80.5, 0)])
def test_a_pension_starts_at_retirement_or_now(age, start):
    found = value("VALUE", age, 12_000, 68, CURVE, GENERATIONAL, year=2026, frequency=12, term=20)
    payments = plain.schedule(start, 20, 12)
    assert found == approx(
        12_000 * plain.present_value(Life(age, "unisex", 2026).lives, CURVE, payments), rel=1e-12
    )


def test_each_function_has_one_way_to_defer():
    assert value("VALUE", 50, 1, 68, 0.02, None, deferral=5) == value("VALUE", 50, 1, 68, 0.02)
    assert value("ANNUITY", 50, 0.02, None, retirement_age=60) == value("ANNUITY", 50, 0.02)
    assert value("ANNUITY", 50, 0.02, None, deferral=18) == value("VALUE", 50, 1, 68, 0.02)


def test_a_small_table_worked_out():
    assert value("ANNUITY", 60, 0.1, TOY) == approx(1 + 0.9 / 1.1 + 0.72 / 1.21)
    assert value("LIFE_EXPECTANCY", 60, TOY) == approx(0.5 + 0.9 + 0.72)
    constant = 0.1 / -math.log(0.9) + 0.9 * 0.2 / -math.log(0.8)
    assert value("LIFE_EXPECTANCY", 60, TOY, fractional="constant_force") == approx(constant)


def test_monthly_and_continuous_follow_the_closed_forms():
    rate, m = 0.04, 12
    yearly, d, force = value("ANNUITY", 65, rate, SULT), rate / (1 + rate), math.log1p(rate)
    i_m, d_m = m * math.expm1(force / m), -m * math.expm1(-force / m)
    monthly = (rate * d * yearly - (rate - i_m)) / (i_m * d_m)
    continuous = (rate * d * yearly - (rate - force)) / force**2
    assert value("ANNUITY", 65, rate, SULT, frequency=m) == approx(monthly, rel=1e-12)
    assert value("ANNUITY", 65, rate, SULT, timing="continuous") == approx(continuous, rel=1e-12)


@pytest.mark.parametrize(("timing", "share"), [("advance", 11 / 24), ("arrears", 13 / 24)])
def test_woolhouse_deferred_and_temporary(timing, share):
    def factor(**settings):
        return value("ANNUITY", 50.5, CURVE, SULT, **settings)

    endowments = factor(deferral=15, term=1) - factor(deferral=25, term=1)
    found = factor(deferral=15, term=10, frequency=12, timing=timing, fractional="woolhouse")
    assert found == approx(factor(deferral=15, term=10) - share * endowments, rel=1e-12)


@pytest.mark.parametrize(
    ("fractional", "timing"),
    list(
        itertools.product(["udd", "constant_force", "woolhouse", "smooth"], ["advance", "arrears"])
    ),
)
def test_nobody_is_paid_after_the_last_age(fractional, timing):
    settings = {"fractional": fractional, "timing": timing, "year": 2026, "experience": 0.5}
    assert value("ANNUITY", LAST_AGE, -0.05, GENERATIONAL, **settings) == (timing == "advance")
    assert value("VALUE", 50, 1, LAST_AGE + 1, 0.0, GENERATIONAL, frequency=12, **settings) == 0
    assert "covers ages 40 to 100" in refusal("ANNUITY", LAST_AGE + 1, 0.02, PERIOD, **settings)


def test_max_age_ends_the_table():
    assert value("ANNUITY", 60, 0.0, TOY, max_age=61) == approx(1.9)


def test_experience_does_not_reopen_a_table_that_ends_early():
    padded = [*TOY[:3], [62, 1], [63, 1], [64, 1]]
    assert value("ANNUITY", 60, 0.0, padded, experience=0.5) == approx(1 + 0.95 + 0.95 * 0.9)


def test_experience_by_age_and_sex_equals_a_scaled_table():
    factors = '{"age","male","female";50,0.6,0.7;90,1,0.9}'
    packed = formula(f"PENSION_TABLE({factors})")
    for sex, ends in (("male", (0.6, 1)), ("female", (0.7, 0.9))):
        scaled = [[age, rate * np.interp(age, (50, 90), ends)] for age, rate in SULT[1:]]
        found = value("ANNUITY", 45, 0.02, SULT, experience=packed, sex=sex)
        assert found == approx(value("ANNUITY", 45, 0.02, scaled), rel=1e-12)


def test_setbacks():
    def factor(age, **settings):
        return value("ANNUITY", age, 0.02, GENERATIONAL, year=2026, **settings)

    assert factor(65, setback=3) == approx(factor(62), rel=1e-12)
    assert factor(65, setback=-2) == approx(factor(67), rel=1e-12)
    by_sex = {"setback_male": 5, "setback_female": 1}
    assert factor(65, sex="male", **by_sex) == approx(factor(60, sex="male"), rel=1e-12)
    assert factor(65, sex="female", **by_sex) == approx(factor(64, sex="female"), rel=1e-12)
    assert factor(65, lives="joint", partner_age=60, partner_setback=4) == approx(
        factor(65, lives="joint", partner_age=56), rel=1e-12
    )


def test_period_cohort_and_valuation_date_choose_the_rates():
    def factor(**settings):
        return value("ANNUITY", 60, 0.02, GENERATIONAL, **settings)

    assert factor(year=2020, period=True) == value("ANNUITY", 60, 0.02, PERIOD)
    assert factor(cohort=1970) == approx(factor(year=2030), rel=1e-12)
    assert factor(valuation_date="31-12-2026") == factor(year=2027)
    midyear = plain.present_value(Life(60, "unisex", 2026.5).lives, 0.02, plain.schedule())
    assert factor(valuation_date="2026-06-30") == approx(midyear, rel=1e-12)
    assert factor(year=2026, male_share=1) == factor(year=2026, sex="male")


def test_the_usual_partner_is_a_woman_three_years_younger():
    for sex, age in (("male", 62), ("female", 68)):
        usual = value("ANNUITY", 65, 0.02, PERIOD, lives="joint", sex=sex)
        assert usual == value("ANNUITY", 65, 0.02, PERIOD, lives="joint", sex=sex, partner_age=age)


@pytest.mark.parametrize("sex", ["male", "female", "unisex"])
def test_the_built_in_table_is_within_one_percent_of_ag2024(sex):
    ages = range(20, 91)
    for year, rate in itertools.product((2022, 2026, 2040), (-0.005, 0.025, 0.05)):
        for name, arguments in (("ANNUITY", (ages, rate)), ("VALUE", (ages, 1, 68, rate))):
            ours, theirs = (
                value(name, *arguments, mortality, sex=sex, year=year)
                for mortality in (None, ag_table(2024))
            )
            assert ours == approx(theirs, rel=0.01)


@given(
    age=st.floats(0, 120),
    partner_age=st.floats(0, 120),
    rate=st.floats(-0.02, 0.08),
    settings=st.fixed_dictionaries(
        {
            "frequency": st.sampled_from([1, 2, 12]),
            "timing": st.sampled_from(["advance", "arrears", "continuous"]),
            "fractional": st.sampled_from(["udd", "constant_force", "woolhouse", "smooth"]),
            "deferral": st.floats(0, 30),
            "term": st.none() | st.floats(0, 60),
        }
    ),
)
def test_joint_and_last_survivor_are_the_two_single_lives(age, partner_age, rate, settings):
    def factor(age, sex, **more):
        return value("ANNUITY", age, rate, None, sex=sex, **settings, **more)

    joint, last, reversionary = (
        factor(age, "male", lives=lives, partner_age=partner_age)
        for lives in ("joint", "last", "reversionary")
    )
    his, hers = factor(age, "male"), factor(partner_age, "female")
    assert joint + last == approx(his + hers, rel=1e-8, abs=1e-8)
    assert joint + reversionary == approx(hers, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        ((60, 0.02, GENERATIONAL), {}, "needs the setting year"),
        ((60, 0.02, GENERATIONAL), {"year": 2019}, "covers 2020 to 2060"),
        ((39, 0.02, PERIOD), {}, "covers ages 40 to 100"),
        ((60, 2.5), {}, "Did you mean 2.5%?"),
        ((60, 0.02, [[60, 0.1], [61, 1.2]]), {}, "age 61 is 1.2"),
        ((60, 0.02, None), {"experience": 90}, "Did you mean 90%?"),
        ((60, 0.02, None), {"year": 2030, "valuation_date": "2026-12-31"}, "Leave one out"),
        ((60, 0.02, PERIOD), {"lives": "joint", "partner_age": 20}, "partner_age is 20"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, settings, words):
    assert words in refusal("ANNUITY", *arguments, **settings)


def test_an_age_outside_the_table_spoils_only_its_own_row():
    (good,), (bad,) = cell("ANNUITY", [62, 63], 0.02, TOY)
    assert (good, bad.code) == (1, "#NUM!")
