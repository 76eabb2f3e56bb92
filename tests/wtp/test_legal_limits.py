"""Each legal limit on both sides of its edge, in a fund with a provision of 6,000."""

import pytest

from support import table, value

SHORT_LIVES = [["age", "qx"], *([age, 0] for age in range(65, 70)), [70, 1]]
TWO = [["id", "age", "pension"], ["A", 65, 1000], ["B", 68, 1000]]


def limits(assets, shift=None, **settings):
    if shift:
        settings["capital_shift"] = value(
            "TABLE", [["age", "factor"], [65, shift], [68, 2 - shift]]
        )
    return table("INVAREN_LIMITS", TWO, assets, 0, SHORT_LIVES, **{"spread_years": 1} | settings)


def row_of(name, result):
    index = result["limit"].tolist().index(name)
    return {header: column[index] for header, column in result.items()}


@pytest.mark.parametrize(
    ("name", "assets", "settings", "result"),
    [
        ("funding_ratio", 5400, {}, "met"),
        ("funding_ratio", 5399.9, {}, "not met"),
        ("spreading", 5900, {"spread_years": 10}, "does not apply"),
        ("spreading", 6000, {"spread_years": 11}, "not met"),
        ("spreading", 6001, {"spread_years": 11}, "met"),
        ("filling", 6299, {"set_aside": 300}, "does not apply"),
        ("filling", 6300, {"set_aside": 240}, "met"),
        ("filling", 6300, {"set_aside": 241}, "not met"),
        ("filling", 6300, {"set_aside": 300, "minimum_own_funds": 0}, "met"),
        ("filling", 6600, {"retained_funds": 0.04, "initial_reserve": 0.06}, "met"),
        ("filling", 6600, {"retained_funds": 0.04, "compensation_deposit": 0.061}, "not met"),
        ("levy", 6300, {}, "does not apply"),
        ("levy", 5700, {"set_aside": 300}, "met"),
        ("levy", 5700, {"set_aside": 301}, "not met"),
        ("levy", 5700, {"set_aside": 100, "pensioners": "provision"}, "met"),
        ("levy", 5700, {"set_aside": 101, "pensioners": "provision"}, "not met"),
        ("reserve", 8000, {"set_aside": 1300, "year": 2036}, "met"),
        ("reserve", 8000, {"set_aside": 1300, "year": 2037}, "not met"),
        ("reserve", 8000, {"set_aside": 1200, "year": 2037}, "met"),
        ("small_shift", 6299, {}, "met"),
        ("small_shift", 6299, {"shift": 1.001}, "not met"),
        ("small_shift", 6300, {"shift": 1.1}, "met"),
        ("small_shift", 6600, {"shift": 1.101}, "not met"),
        ("small_shift", 6601, {"shift": 1.101}, "does not apply"),
        ("small_shift", 6900, {"shift": 1.01, "set_aside": 700}, "not met"),
        ("free_shift", 6600, {"shift": 1.06}, "does not apply"),
        ("free_shift", 7200, {"shift": 1.05}, "met"),
        ("free_shift", 7200, {"shift": 1.051}, "not met"),
        ("equal_adjustment", 7200, {"pensioners": "equal"}, "met"),
        ("floor", 6000, {"set_aside": 300}, "met"),
        ("floor", 6000, {"set_aside": 301}, "not met"),
        ("floor", 6000, {"set_aside": 301, "floor_basis": "after_filling"}, "met"),
        ("floor", 7800, {"set_aside": 1800}, "met"),
        ("floor", 7800, {"set_aside": 1801}, "not met"),
        ("shortage_for_all", 6000, {}, "does not apply"),
        ("shortage_for_all", 5900, {"spread_years": 4}, "met"),
        ("shortage_for_all", 6300, {"shift": 1.05}, "not met"),
    ],
)
def test_the_edge_of_each_limit(name, assets, settings, result):
    assert row_of(name, limits(assets, **settings))["result"] == result


def test_it_says_for_whom_and_by_which_article():
    row = row_of("free_shift", limits(7200, shift=1.06))
    assert (row["count"], row["for_whom"]) == (1, "retired aged 68")
    assert row["article"] == "Pensioenwet, article 150n(6)"
    assert row["found"] == pytest.approx(0.94 / 0.95)
    assert row_of("funding_ratio", limits(5000))["for_whom"] == "the fund"
    each = limits(7200, shift=1.06, by="member")
    assert each["free_shift"].tolist() == [True, False]
    assert each["floor"].tolist() == [True, True]
