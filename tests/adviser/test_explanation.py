"""Tables that we made with one assumption changed: it must be named, and its size recovered."""

import pytest

from adviser.made_tables import FEW, FEW_MEMBERS, checked, made
from support import value

QUICK = FEW | {"members": FEW_MEMBERS, "assets": 2.6e6}
THEIRS = {"seed": 2024}


def explained(printed, **given):
    whole, *rows = checked(printed, "explanation", **given)
    return whole["note"], rows[0], {row["assumption"]: row for row in reversed(rows)}


@pytest.mark.parametrize("kind", ["provision", "capital"])
@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize(
    ("change", "name", "needed"),
    [
        ({"shift": -0.0075}, "curve", -0.0075),
        ({"experience": 0.85}, "mortality", 0.85),
        ({"frequency": 1}, "payment timing", "yearly in advance"),
    ],
)
def test_an_exact_table(kind, rounded, change, name, needed):
    note, best, _ = explained(made(kind, rounded=rounded, **change))
    assert (best["assumption"], best["verdict"], best["figures_left"]) == (name, "fits", 0)
    if name != "payment timing":
        needed = pytest.approx(needed, rel=5e-3 if rounded else 1e-4)
    assert best["needed"] == needed
    assert note.endswith(f"fits the pattern best: {name}.")


@pytest.mark.parametrize(
    ("kind", "change", "name", "move"),
    [
        ("net", {"shift": 0.005}, "curve", 0.005),
        ("urm", {"experience": 0.7}, "mortality", -0.3),
        ("urm", {"new_contribution_rate": 0.26}, "new premium", 0.06),
        ("urm", {"career": 0.01}, "career", 0.01),
        ("urm", {"equity": 0.3, "excess_share": "35:80%|68:15%"}, "equity share", -0.2),
        ("net", {"frequency": 1, "timing": "arrears"}, "payment timing", ""),
    ],
)
def test_a_simulated_table_with_another_seed_and_rounded(kind, change, name, move):
    given = QUICK | {"new_contribution_rate": 0.2}
    _, best, _ = explained(made(kind, **given | THEIRS | change), **given)
    assert (best["assumption"], best["verdict"]) == (name, "fits")
    if move:
        assert abs(best["move"] - move) < 3 * best["move_se"] < abs(move) / 2
    else:
        assert best["needed"] == "yearly in arrears"


def test_the_life_cycle_of_a_flexible_scheme_on_the_same_scenarios():
    given = QUICK | {"scheme": "flexible", "glide": "30:80%|68:30%", "scenarios": 64}
    printed = made("urm", **given | {"glide": "30:92%|68:42%"})
    _, best, _ = explained(printed, adviser_scenarios=0, **given)
    assert (best["assumption"], best["move"]) == ("life cycle", pytest.approx(0.12, abs=0.001))


def test_another_seed_alone_leaves_nothing_to_explain():
    (whole,) = checked(made("urm", **QUICK | THEIRS), "explanation", **QUICK)
    assert whole["verdict"] == "within chance" and "Nothing is left" in whole["note"]


def test_two_changes_at_once_fit_no_assumption():
    note, best, all_of = explained(made("provision", shift=0.004, experience=0.8))
    assert note.startswith("No single assumption") and best["verdict"].startswith("closest")
    assert all_of["career"]["verdict"] == all_of["equity share"]["verdict"] == "no bearing"


def test_a_total_alone_cannot_tell_assumptions_apart():
    printed = made("provision", shift=0.001)
    note, _, all_of = explained([printed[0], printed[-1]])
    assert "cannot tell these apart" in note
    assert all_of["curve"]["verdict"] == all_of["mortality"]["verdict"] == "fits alike"


def test_the_settings_of_a_fit_close_the_gap_when_they_are_typed_in():
    printed = made("capital", experience="40:72%|90:90%")
    _, best, all_of = explained(printed, experience="40:80%|90:100%")
    assert best["move"] == pytest.approx(-0.1, abs=0.002)
    assert all_of["new premium"]["verdict"] == "no bearing"
    typed = dict([best["settings"].split("=")])
    assert checked(printed, **typed)[0]["verdict"] != "differs"


def test_a_funding_ratio_fixes_the_assets_in_euros():
    members = FEW_MEMBERS
    printed = made(
        "capital",
        members,
        assets=1.2
        * value("LIABILITIES", members, 0.025, frequency=12, valuation_date="2025-12-31"),
        rounded=False,
        shift=0.003,
    )
    _, best, _ = explained(printed, members=members, assets=None, funding_ratio=1.2)
    assert (best["verdict"], best["move"]) == ("fits", pytest.approx(0.003, rel=1e-3))
