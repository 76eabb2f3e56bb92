import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import plain_valuation as plain
from plain_valuation import CURVE, GENERATIONAL, PERIOD, Life
from support import ROOT, published, refusal, table, value

AGES, LATER, RATES = st.floats(20, 60), st.floats(60, 72), st.floats(-0.01, 0.06)
BASES = st.fixed_dictionaries(
    {
        "frequency": st.sampled_from([1, 12]),
        "timing": st.sampled_from(["advance", "arrears", "continuous"]),
        "partner_before": st.sampled_from(["known", "unknown", "none"]),
        "male_share": st.floats(0, 1),
    }
)


def provision(age, pension, partner_pension, retirement_age, rate, basis):
    header = ["age", "pension", "partner_pension", "retirement_age"]
    members = [header, [age, pension, partner_pension, retirement_age]]
    return value("LIABILITIES", members, rate, None, **basis)


@given(AGES, LATER, LATER, RATES, BASES)
def test_retiring_at_another_age_keeps_value(age, old, new, rate, basis):
    factor = value("RETIREMENT_FACTOR", age, old, new, rate, None, **basis)
    assert provision(age, factor, 0, new, rate, basis) == approx(
        provision(age, 1, 0, old, rate, basis), rel=1e-12
    )


@given(AGES, LATER, st.floats(0, 10_000), st.floats(0, 1), RATES, BASES)
def test_an_exchange_keeps_value(age, start, partner_pension, share, rate, basis):
    new = table("EXCHANGE", age, 12_000, partner_pension, start, share, rate, None, **basis)
    (own,), (partner,) = new["pension"], new["partner_pension"]
    assert partner == approx(share * own)
    assert provision(age, own, partner, start, rate, basis) == approx(
        provision(age, 12_000, partner_pension, start, rate, basis), rel=1e-12
    )


@given(AGES, LATER, st.integers(1, 15), st.floats(0.5, 1.5), RATES, BASES)
def test_high_low_keeps_value(age, start, years, share, rate, basis):
    new = table("HIGH_LOW", age, 12_000, start, years, share, rate, None, **basis)
    (high,), (low,) = new["high"], new["low"]
    first = value("VALUE", age, high, start, rate, None, term=years, **basis)
    rest = value("VALUE", age, low, start + years, rate, None, **basis)
    assert low == approx(share * high)
    assert first + rest == approx(value("VALUE", age, 12_000, start, rate, None, **basis))


def test_a_lump_sum_is_the_forward_value_of_the_share_given_up():
    settings = {"year": 2026, "frequency": 12, "timing": "arrears"}
    found = table("LUMP_SUM", 60, 12_000, 67.25, 0.1, CURVE, GENERATIONAL, **settings)
    life = Life(60, "unisex", 2026)
    price = plain.present_value(life.lives, CURVE, plain.schedule(7.25, None, 12, "arrears"))
    on_the_day = life.lives(7.25) * plain.discount(CURVE, 7.25)
    assert found["lump_sum"] == approx(1_200 * price / on_the_day, rel=1e-12)
    assert found["pension"] == approx(10_800)


@pytest.mark.parametrize(
    ("read", "name", "arguments"),
    [
        (value, "RETIREMENT_FACTOR", (60, 68, 65)),
        (table, "EXCHANGE", (60, 12_000, 8_400, 68, 0.0)),
        (table, "HIGH_LOW", (60, 12_000, 68, 5, 0.75)),
        (table, "LUMP_SUM", (60, 12_000, 68, 0.1)),
    ],
)
def test_factors_are_the_same_for_both_sexes(read, name, arguments):
    his, hers = (read(name, *arguments, 0.02, None, sex=sex) for sex in ("male", "female"))
    assert his == hers


def test_an_age_that_has_passed_is_refused():
    assert "new_age is 60" in refusal("RETIREMENT_FACTOR", 62, 68, 60, 0.02)
    assert "Nobody lives" in refusal("RETIREMENT_FACTOR", 62, 68, 105, 0.02, PERIOD)


TARIFF = list(
    csv.DictReader((ROOT / "tests/reference/transfer_tariff_2023.csv").read_text().splitlines())
)


def transfer(age, own, partner, retirement_age=68, rate=0.02472, mortality=PERIOD, **settings):
    return value("TRANSFER_VALUE", age, own, partner, retirement_age, rate, mortality, **settings)


@pytest.mark.parametrize("row", TARIFF, ids=lambda row: "-".join(list(row.values())[:4]))
def test_the_transfer_tariff_of_the_pensioenfederatie(row):
    age, retires, rate = (float(row[name]) for name in ("age", "retirement_age", "rate"))
    mortality = published("mortality/GB2010-2015_nl.csv")
    own = float(row["kind"] == "old_age")
    found = transfer(age, own, 1 - own, retires, rate, mortality, sex=row["sex"])
    assert found == approx(float(row["published"]), abs=5e-4)


# The member's and the partner's age in the table, for a member aged 55.
SET_BACK = {"male": (55 - 5, "female", 55 - 3 - 1), "female": (55 - 3, "male", 55 + 3 - 3)}


@pytest.mark.parametrize("sex", SET_BACK)
def test_the_transfer_value_of_cover_after_retirement_equals_the_plain_valuation(sex):
    age, partner_sex, partner_age = SET_BACK[sex]
    member, partner = Life(age + 13, sex), Life(partner_age + 13, partner_sex)
    rate = dict(CURVE)[25]
    reached = Life(age, sex).lives(13) * plain.discount(rate, 13)
    own, other = (
        plain.present_value(plain.chance_of(lives, member, partner), rate, plain.schedule())
        for lives in ("single", "reversionary")
    )
    # The law fixes what the other settings would change.
    settings = {"sex": sex, "partner_before": "none", "frequency": 4, "setback": 2}
    found = value("TRANSFER_VALUE", 55.02, [1, 0], [0, 1], 68, CURVE, PERIOD, **settings)
    assert found == approx([reached * (own - 0.5), reached * other], rel=1e-12)


def test_the_transfer_value_with_other_partner_frequencies():
    def partner(**settings):
        return transfer(45, 0, 1, sex="male", **settings)

    # A man of 35 or older has a partner with a chance of 0.9.
    assert partner(exchangeable=False) == approx(0.9 * partner(partner_frequency=1))
    assert partner(exchangeable=False) < partner() < partner(partner_frequency=1)


def test_a_transfer_value_runs_in_a_line_between_whole_ages():
    assert transfer(45.25, 1, 1) == approx(0.75 * transfer(45, 1, 1) + 0.25 * transfer(46, 1, 1))


def test_the_transfer_value_without_a_sex_is_the_mean_of_both():
    arguments = (45, 12_000, 8_400, 68, 0.025, PERIOD)
    his, hers = (value("TRANSFER_VALUE", *arguments, sex=sex) for sex in ("male", "female"))
    assert value("TRANSFER_VALUE", *arguments) == approx((his + hers) / 2)


def test_the_transfer_value_needs_a_period_table():
    why = refusal("TRANSFER_VALUE", 55, 1, 0, 68, 0.02, GENERATIONAL, year=2026)
    assert "GBM/V 2010-2015" in why
