"""Our figures in the adviser's rows, and what rounding and chance explain."""

import numpy as np
import pytest

from adviser.made_tables import ASSETS, BASIS, FEW, MEMBERS, RATE, SMALL, checked, made
from scenario_files import made_set
from support import notices, refusal, table, value
from xlpension.transition.adviser.chance import LEVEL, Chance
from xlpension_udfs import api

THREE = [
    ["age", "pension", "salary", "status", "count"],
    [40.0, 5e3, 5e4, "active", 9.0],
    [44.0, 2e3, 0.0, "deferred", 1.0],
    [70.0, 2e4, 0.0, "retired", 4.0],
]


def ours(printed, **given):
    return [
        row["ours"] for row in checked(printed, members=THREE, assets=2e6, **given) if row["figure"]
    ]


def test_a_provision_in_each_kind_of_row_is_a_sum_of_annuities():
    each = [
        pension * count * value("ANNUITY", age, RATE, deferral=max(68 - age, 0), **BASIS)
        for age, pension, _, _, count in THREE[1:]
    ]
    rows = ["40-44", "1985", "Slapers 40+", "Gepensioneerden", "1950 t/m 1959", "20-24", "Totaal"]
    found = ours([["Groep", "Voorziening"], *([one, 1.0] for one in rows)])
    assert found == pytest.approx([sum(each[:2]), *each, each[2], 0, sum(each)])


def test_ratios_and_means_are_weighted_within_a_band():
    net = table("NET_BENEFIT", THREE, 2e6, RATE, "solidarity", **BASIS | SMALL)
    urm = table("URM", THREE, 2e6, RATE, "solidarity", **BASIS | SMALL)
    capital = table("INVAREN", THREE, 2e6, RATE, **BASIS | SMALL)["capital"]
    old, new = (np.average(urm[one][:2], weights=[9, 1]) for one in ("old_p50", "new_p50"))
    effect = np.average(net["effect"][:2], weights=net["pensions_old"][:2])
    header = ["Leeftijd", "Netto profijt", "Nieuw P50", "Verschil P50", "Gemiddeld kapitaal"]
    found = ours([header, ["40-44", "1%", 1.0, "1%", 1.0]], adviser_scenarios=0, **SMALL)
    assert found == pytest.approx([effect, new, new / old - 1, capital[:2].sum() / 10])
    rows = [["Status", "Netto profijt"], ["Toetreders", "1%"], ["Fonds", "1%"]]
    assert ours(rows, adviser_scenarios=0, **SMALL) == pytest.approx(net["effect"][-2:])


def test_rounding_explains_half_a_step_and_no_more():
    printed = made("provision")
    assert {row["verdict"] for row in checked(printed)} == {"rounding"}
    printed[2][1] += 2
    whole, *rows = checked(printed)
    assert whole["verdict"] == "differs"
    assert [row["group"] for row in rows if row["verdict"] == "differs"] == ["35-44"]


def test_a_total_may_be_the_sum_of_the_rounded_rows():
    printed = made("provision")
    printed[-1][1] = sum(row[1] for row in printed[1:-1])
    assert checked(printed)[-1]["rounding"] == 6 * 500


def test_members_in_no_row_are_shown_and_stay_out_of_the_total():
    printed = made("provision")
    del printed[1]
    _, missing, *rows = checked(printed)
    assert (missing["verdict"], missing["count"] + rows[-1]["count"]) == ("left out", 200)
    assert rows[-1]["ours"] == pytest.approx(sum(row["ours"] for row in rows[:-1]))


def test_other_head_counts_are_told_first():
    whole, *_ = checked([["Status", "Aantal"], ["Actief", 8.0]], members=THREE)
    assert whole["verdict"] == "differs" and "same members" in whole["note"]


def test_a_percentage_without_its_sign_is_read_either_way():
    printed = made("net", **FEW)
    fractions = [printed[0], *([label, round(one / 100, 3)] for label, one in printed[1:])]
    one, other = (checked(rows, adviser_scenarios=0, **FEW) for rows in (printed, fractions))
    assert one[0]["verdict"] == other[0]["verdict"] == "rounding"
    assert "as percentages" in one[1]["note"] and "as fractions" in other[1]["note"]


def test_a_ratio_of_one_decimal_is_no_percentage():
    row = checked([["Status", "Capital ratio"], ["Total", 1.3]])[-1]
    assert (row["adviser"], row["rounding"]) == (1.3, 0.005)


def test_a_birth_year_follows_the_month_of_the_valuation_date():
    members = [
        ["birth date", "pension"],
        ["1960-03-15", 1e4],
        ["1960-09-15", 1e4],
        ["1961-03-15", 1e4],
    ]
    printed = [["Geboortejaar", "Aantal"], [1960.0, 2.0], [1961.0, 1.0]]
    whole, *_ = checked(printed, members=members, valuation_date="2026-06-30")
    assert whole["verdict"] == "rounding"


def test_the_standard_error_is_that_of_net_benefit_and_the_advisers_follows_their_number():
    net = table("NET_BENEFIT", THREE, 2e6, RATE, "solidarity", **BASIS | SMALL)
    printed = [["Age", "Net benefit"], [40.0, "1%"], [44.0, "1%"], [70.0, "1%"]]
    rows = checked(printed, members=THREE, assets=2e6, adviser_scenarios=64, **SMALL)[1:]
    assert [row["our_se"] for row in rows] == pytest.approx(net["effect_se"][:3], rel=0.02)
    assert rows[0]["adviser_se"] == pytest.approx(2 * rows[0]["our_se"])


def test_the_standard_error_of_a_percentile_is_its_spread_over_seeds():
    given = SMALL | {"scenarios": 1024}
    runs = [
        table("URM", THREE, 2e6, RATE, "solidarity", seed=one, **BASIS | given)
        for one in range(2, 32)
    ]
    spread = [np.std([run[name][0] for run in runs], ddof=1) for name in ("new_p5", "new_p95")]
    printed = [["Age", "New P5", "New P95"], [40.0, 1.0, 1.0]]
    rows = checked(printed, members=THREE, assets=2e6, **given)[-2:]
    assert [row["our_se"] for row in rows] == pytest.approx(spread, rel=0.5)


def test_hundreds_of_figures_from_another_seed_are_put_down_to_chance():
    names = ["age", "status", *(f"{side}_p{at}" for side in ("old", "new") for at in (5, 50, 95))]
    theirs = table("URM", MEMBERS, ASSETS, RATE, "solidarity", seed=2024, **BASIS | SMALL)
    printed = [names, *map(list, zip(*(theirs[one].tolist() for one in names), strict=True))]
    whole, *rows = checked(printed, **SMALL)
    assert len(rows) > 500 and whole["verdict"] == "within chance"


def test_a_scenario_file_has_an_error_too_unless_both_used_it(tmp_path):
    made_set(256).csv(path := tmp_path / "real.csv")
    given = SMALL | {"market": str(path), "rate": str(path), "benefit_horizon": 40}
    printed = [["Age", "New P50"], [40.0, 1.0], [70.0, 1.0]]
    for theirs, has_error in ((None, True), (0, False)):
        whole, *rows = checked(
            printed, members=THREE, assets=2e6, adviser_scenarios=theirs, **given
        )
        assert (rows[-1]["our_se"] > 0) == ("adviser_scenarios" in whole["note"]) == has_error


def test_chance_is_rarely_blamed_on_a_table_whose_errors_go_together():
    draw, alarms, seen = np.random.RandomState(1), 0, 0
    factors = draw.normal(size=(3, 40))

    def errors(count):
        return draw.normal(size=(count, 3)) @ factors + 0.2 * draw.normal(size=(count, 40))

    for _ in range(40):
        chance = Chance(errors(24), np.full(40, 0.01))
        alarms += sum(chance.of_all(gap) < LEVEL for gap in errors(25))
        # One standard error in each figure is no chance, if it goes against their pattern.
        seen += chance.of_all(errors(1)[0] + np.sqrt(3) * draw.choice([-1, 1], 40)) < LEVEL
    assert alarms <= 20 and seen >= 36


def test_explain_lists_the_users_settings_and_not_the_variations():
    arguments = made("provision", shift=0.002), MEMBERS, RATE, None, "explanation"
    found = api.check_adviser.explain(*arguments, **BASIS)
    notes = dict(zip(found["name"], found["note"], strict=True))
    assert "column Voorziening (x € 1.000) as provision" in notes["adviser_table"]
    assert not any("also took" in notes[name] for name in ("shift", "experience", "frequency"))
    assert "yearly in advance" not in notices("CHECK_ADVISER", *arguments, **BASIS)


@pytest.mark.parametrize(
    ("printed", "more", "reason"),
    [
        ([["Geboortejaar", "Voorziening"], [1960.0, 1.0]], {}, "set valuation_date"),
        ([["Age", "Capital"], [40.0, 1.0]], {}, "need assets"),
        ([["Age", "New P5"], [40.0, 1.0]], {"assets": 2e6}, "need to_contract"),
        ([["Age", "Capital ratio"], [20.0, "1%"]], {"assets": 2e6}, "nobody in any row"),
    ],
)
def test_refusals(printed, more, reason):
    assert reason in refusal("CHECK_ADVISER", printed, THREE, RATE, **more)
