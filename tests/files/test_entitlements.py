"""People with several pensions, as an administrator exports them."""

import pytest
from pytest import approx

from support import ag_table, notices, published, refusal, table, value

BASIS = {"valuation_date": "2026-12-31", "frequency": 12}


def by_kind(name):
    given = published(f"members/{name}"), published("curves/DNB_RTS_2026-10-31.csv"), ag_table(2024)
    found = table("LIABILITIES", *given, by="kind", **BASIS)
    return dict(zip(found["kind"], found["value"], strict=True))


def test_both_layouts_give_the_values_of_a_separate_valuation_by_month():
    expected = {"old_age": 37_854_605, "temporary": 123_297, "disability": 1_009_819}
    expected |= {"partner": 10_721_984, "ex_partner": 132_728, "orphan": 263_123}
    assert by_kind("aanspraken_long_synthetic.csv") == approx(expected, rel=3e-4)
    del expected["temporary"]
    assert by_kind("aanspraken_wide_synthetic.csv") == approx(expected, rel=3e-4)


HEAD = [
    "id",
    "age",
    "sex",
    "status",
    "salary",
    "part time",
    "kind",
    "amount",
    "start age",
    "end age",
]
PEOPLE = [
    HEAD,
    [1, 55, "M", "active", 59_172, 0.5, "old age", 4000, 65, None],
    [1, 55, "M", "active", 59_172, 0.5, "old age", 6000, 68, None],
    [1, 55, "M", "active", 59_172, 0.5, "temporary", 2000, 65, 68],
    [1, 55, "M", "active", 59_172, 0.5, "partner", 7000, None, None],
    [2, 50, "V", "disabled", 0, 1, "disability", 9000, None, 67],
    [2, 50, "V", "disabled", 0, 1, "waiver", 3000, None, None],
    [2, 50, "V", "disabled", 0, 1, "old age", 5000, None, None],
    [3, 20, "V", "orphan", 0, 1, "orphan", 1500, None, None],
    [4, 70, "V", "survivor", 0, 1, "partner", 8000, None, None],
    [5, 60, "V", "ex-partner", 0, 1, "ex partner", 2500, None, None],
]
RATE, FEW = 0.025, {"scenarios": 4, "frequency": 12}


def test_each_kind_is_the_annuity_that_it_stands_for():
    def own(age, sex, amount, start, **more):
        return value("VALUE", age, amount, start, RATE, sex=sex, **FEW, **more)

    def latent(age, amount):
        return amount * value("ANNUITY", age, RATE, sex="M", lives="reversionary", **FEW)

    found = table("LIABILITIES", PEOPLE, RATE, by="kind", **FEW)
    assert dict(zip(found["kind"], found["value"], strict=True)) == approx(
        {
            "old_age": own(55, "M", 4000, 65) + own(55, "M", 6000, 68) + own(50, "V", 5000, 68),
            "temporary": own(55, "M", 2000, 65, term=3),
            "disability": own(50, "V", 9000, 50, term=17),
            "partner": latent(55, 7000) + own(70, "V", 8000, 70),
            "ex_partner": latent(63, 2500),
            "orphan": own(20, "V", 1500, 20, term=5),
            "waiver": own(50, "V", 3000, 50, term=18),
        }
    )


def test_entitlements_reach_every_result_and_people_count_once():
    owed, flows = (
        value("LIABILITIES", PEOPLE, RATE, **FEW),
        table("CASHFLOWS", PEOPLE, periods=12, **FEW),
    )
    assert flows["payments"] @ (1 + RATE) ** -flows["year"] == approx(owed)
    assert table("RATE_RISK", PEOPLE, RATE, **FEW)["count"] == 5
    projected = table("FUND_PROJECTION", 1.1, 1, PEOPLE, RATE, **FEW)
    assert projected["liabilities"][0] == approx(owed, rel=1e-4)
    assert projected["contributions"][0] / projected["contribution_rate"][0] == approx(20_000)
    capitals = table("INVAREN", PEOPLE, 8e5, RATE, **FEW)
    assert (len(capitals["id"]), capitals["capital"].sum()) == (5, approx(8e5))
    assert table("INVAREN_TOTALS", PEOPLE, 8e5, RATE, **FEW)["provision_by_sex"] == approx(owed)
    calm = FEW | {"volatility": 0, "by": "total"}
    assert table("NET_BENEFIT", PEOPLE, 8e5, RATE, "flexible", **calm)["gain"] == approx(
        0, abs=0.01
    )
    urm = table("URM", PEOPLE, 8e5, RATE, "flexible", **FEW)
    assert (urm["count"][urm["age"] == 55], urm["pension"][urm["age"] == 55]) == (1, 10_000)


def test_part_time_counts_in_the_compensation():
    def loss(share):
        fund = [["age", "pension", "salary", "Deeltijdfactor"], [45, 9000, 6e4, share]]
        return table("MEMBER_DOORSNEE", fund, RATE)["compensation"]

    assert loss(0.6) == approx(0.6 * loss(1))


def test_a_degree_of_disability_counts_only_when_told():
    fund = [["age", "status", "AOP", "AO-percentage"], [50, "disabled", 10_000, 40]]
    assert "AO-percentage=disability_degree" in refusal("LIABILITIES", fund, RATE)
    whole = value("LIABILITIES", fund, RATE, ignore_columns="AO-percentage")
    assert value(
        "LIABILITIES", fund, RATE, map_columns="AO-percentage=disability_degree"
    ) == approx(0.4 * whole)


def test_a_disabled_members_salary_is_no_premium_waiver():
    fund = [["age", "status", "OP", "salary"], [50, "disabled", 10_000, 50_000]]
    assert "premium waiver" in notices("LIABILITIES", fund, RATE)


def checked(members, **settings):
    found = table("DATA_CHECK", members, **settings)
    return [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)]


def test_the_data_checks_totals_are_those_of_the_file():
    import pandas as pd

    path = published("members/aanspraken_long_synthetic.csv")
    export, found = (
        pd.read_csv(path, sep=";", decimal=",", encoding="cp1252"),
        checked(path, **BASIS),
    )
    totals = [one for one in found if one["status"] == "total"]
    assert float(totals[0]["count"]) == export["Deelnemernr"].nunique()
    sums = {one["kind"]: float(one["amount"]) for one in totals if one["item"] == "pension"}
    by_kind = export.groupby("Pensioensoort")["Aanspraak"].sum()
    assert sums["partner"] + sums["partner_in_payment"] == approx(by_kind["PP"])
    assert (sums["old_age"], sums["orphan"]) == approx((by_kind["OP"], by_kind["WzP"]))


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ([6, 40, "M", "retired", 0, 1, "old age", 900, None, None], "retired under 55"),
        ([6, 40, "M", "active", 0, 1, "old age", 900, None, None], "active without a salary"),
        ([6, 70, "M", "retired", 0, 1, "old age", 9e5, None, None], "an own pension above 250,000"),
        ([6, 27, "M", "orphan", 0, 1, "orphan", 900, None, None], "a pension that has ended"),
        ([4, 70, "V", "survivor", 0, 1, "temporary", 90, 60, 65], "a pension that has ended"),
    ],
)
def test_an_implausible_row_is_named_by_its_number(row, note):
    found = [one for one in checked([*PEOPLE, row]) if one["item"] == "implausible"]
    assert [(int(one["row"]), one["note"]) for one in found] == [(12, note)]


def test_what_was_left_out_is_in_the_data_check():
    dead = [7, 80, "M", "Overleden", 0, 1, "old age", 1234, None, None]
    [found] = (one for one in checked([*PEOPLE, dead]) if one["item"] == "left out")
    assert (found["note"], float(found["amount"])) == ("deceased", 1234)
