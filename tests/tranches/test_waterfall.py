"""The waterfall over any number of tranches and groups."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import published, refusal, table, value
from xlpension.contracts.tranched.waterfall import tranche_values
from xlpension_udfs.inputs.tables import pack

sizes = st.lists(st.floats(0.01, 100), min_size=1, max_size=6).map(np.array)
THREE = [["group", "ambition", "senior", "junior", "equity"], ["all", 100, 0.5, 0.3, 0.2]]
BY_AGE = [["leeftijd", "hard", "middle", "soft"], [70, 0.9, 0.1, None], [30, 0.1, 0.3, 0.6]]


@given(sizes, st.floats(0, 0.3), st.floats(0, 20))
def test_tranches_add_up_to_the_assets_and_never_lose_from_a_gain(ambitions, volatility, years):
    ratio = np.linspace(0, 6, 61)
    values = tranche_values(ratio, ambitions, volatility, years)
    assert ambitions @ values == pytest.approx(ratio * ambitions.sum())
    assert (np.diff(values) > -1e-9).all()
    assert values[:, 10] == pytest.approx(1)


@given(sizes, st.floats(0, 1))
def test_losses_fall_on_the_most_junior_tranche_that_is_left(ambitions, ratio):
    left, expected = ratio * ambitions.sum(), []
    for ambition in ambitions:
        expected.append(min(left, ambition))
        left -= expected[-1]
    assert ambitions * tranche_values(ratio, ambitions) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("assets", "expected"),
    [(120, (50, 30, 40)), (150, (50, 50, 50)), (210, (55, 93, 62))],
)
def test_gains_go_to_equity_first_and_then_up_the_tranches(assets, expected):
    found = table("WATERFALL", None, assets, THREE)
    assert [found[name][0] for name in THREE[0][2:]] == pytest.approx(expected)


def test_two_tranches_pay_as_the_options_do():
    groups = [["group", "ambition", "senior", "equity"], ["old", 60, 1, 0], ["young", 40, 0, 1]]
    for settings in ({}, {"upside_strike": 1.2}):
        payoff = table("TRANCHE_VALUE", 1.8, 0.6, 0, 0, **settings)
        found = table("WATERFALL", None, 180, groups, **settings)
        assert found["rights"] == pytest.approx([60 * payoff["senior"], 40 * payoff["equity"]])
    assert "for two tranches" in refusal("WATERFALL", None, 180, THREE, upside_strike=1.2)


def test_a_tranche_that_nobody_holds_gets_nothing():
    found = table("WATERFALL", None, 70, [THREE[0], ["all", 100, 0.8, 0, 0.2], ["new", 0, 0, 1, 0]])
    assert found["rights"] == pytest.approx([70, 0]) and not found["junior"].any()


def test_the_ambition_is_the_value_of_the_indexed_pension():
    settings = {"preset": "nijman", "rate": 0.04, "ambition": 0.02}
    found = table("AMBITION_RATIO", [["age", "pension"], [83, 1], [45, 0]], 3, **settings)
    assert found["ambition"] == pytest.approx(1 + 1.02 / 1.04 + (1.02 / 1.04) ** 2)
    assert found["ambition_ratio"] == pytest.approx(3 / found["ambition"])
    assert found["funding_ratio"] == pytest.approx(3 / (1 + 1 / 1.04 + 1 / 1.04**2))
    assert found["senior_share"] == pytest.approx(0.8)


def test_members_are_split_by_age():
    members = [["id", "age", "pension"], ["a", 25, 1000], ["b", 50, 9000], ["c", 80, 20_000]]
    ambition = value("VALUE", [25, 50, 80], [1000, 9000, 20_000], 68, 1.015 / 1.02 - 1)
    found = table("WATERFALL", members, ambition.sum(), BY_AGE, by="member")
    assert found["hard"] == pytest.approx(ambition * [0.1, 0.5, 0.9])
    assert found["soft"] == pytest.approx(ambition * [0.6, 0.3, 0])
    fallen = table("WATERFALL", members, 0.9 * ambition.sum(), BY_AGE, by="member")["return"]
    assert fallen[0] < fallen[1] < fallen[2] == pytest.approx(0)


def test_a_funds_own_members_share_exactly_its_assets():
    found = table("WATERFALL", published("members/members_synthetic.csv"), 4e7, BY_AGE, year=2026)
    assert found["rights"].sum() == pytest.approx(4e7, rel=1e-12)


def test_an_allocation_from_a_dutch_file(tmp_path):
    text = (
        "Verdeling\nGroep;Ambitie (€);Senior;Equity\noud;6.000,00;90%;10%\njong;4.000,00;15%;85%\n"
    )
    (path := tmp_path / "verdeling.csv").write_text(text + "Totaal;10.000,00;;\n", "utf-8-sig")
    found = table("WATERFALL", None, 8000, path)
    assert found["Senior"] == pytest.approx([5400, 600])
    assert found["Equity"] == pytest.approx([300, 1700])


@pytest.mark.parametrize(
    ("allocation", "words"),
    [
        ([THREE[0], ["all", 100, 0.5, 0.3, 0.1]], "Row 2, has shares that add up to 90%"),
        ([THREE[0], ["all", 100, 1.1, -0.1, 0]], "column junior"),
        ([THREE[0], ["all", None, 0.5, 0.3, 0.2]], "column ambition"),
        ([THREE[0], ["all", 0, 0.5, 0.3, 0.2]], "no ambition"),
        ([THREE[0], [None, 1, 0.5, 0.3, 0.2]], "a name is needed"),
        ([*THREE, THREE[1]], "given twice"),
        ([THREE[1], THREE[1]], "a header row"),
        ([["group", "senior", "equity"], ["old", 1, 0]], "headed age"),
        ([["age", "senior", "rights"], [30, 1, 0]], "rename that tranche"),
    ],
)
def test_a_bad_allocation_is_refused(allocation, words):
    assert words in refusal("WATERFALL", None, 100, allocation)


def test_scenarios_take_their_holders_from_the_allocation():
    own = pack([["group", "senior", "equity"], ["retirees", 1.0, 0.0], ["actives", 0.5, 0.5]])
    found = table("TRANCHE_PAYOUT", 1, 0.6, 0.1, 10, allocation=own, scenarios=100)
    assert list(found["holder"]) == ["fund", "senior", "equity", "retirees", "actives"]
    assert found["mean"][4] == pytest.approx(found["mean"][1:3].mean())
    assert "two tranches" in refusal("TRANCHE_PAYOUT", 1, 0.6, 0.1, 10, allocation=pack(THREE))
