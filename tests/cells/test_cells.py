"""How a cell behaves, whatever it calculates."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from support import cell, formula, refusal, table, value
from xlpension.core.memo import forget_all
from xlpension.core.settings import declared
from xlpension.core.words import plain
from xlpension_udfs.inputs.catalogue import SETTINGS, TOPICS
from xlpension_udfs.inputs.cells import CellError

NA = CellError("#N/A")


def test_a_column_and_a_row_broadcast_to_a_block():
    block = value("VALUE", [40, 50, 60], 1000, 68, [[0.01, 0.02, 0.03, 0.04]])
    assert block.shape == (3, 4)
    assert block[1, 2] == value("VALUE", 50, 1000, 68, 0.03)


def test_each_row_stands_alone():
    ages, pensions = [45, None, None, "old", -1, NA, 45], [100, None, 100, 100, 100, 100, "100"]
    (good,), (blank,), *bad, (as_text,) = cell("VALUE", ages, pensions, 68, 0.02)
    assert good == as_text == value("VALUE", 45, 100, 68, 0.02)
    assert blank == ""
    assert [error.code for (error,) in bad] == ["#VALUE!", "#VALUE!", "#NUM!", "#N/A"]
    for row, (error,) in enumerate(bad, 3):
        assert error.message.startswith(f"Row {row}: age")


@pytest.mark.parametrize("place", range(6))
def test_an_error_in_any_argument_comes_out(place):
    arguments = [45, 100, 68, 0.02, None, None]
    arguments[place] = CellError("#DIV/0!")
    assert cell("VALUE", *arguments).code == "#DIV/0!"


def test_an_error_inside_a_table_comes_out():
    assert cell("ANNUITY", 65, [[1, 0.02], [10, NA]]).code == "#N/A"
    assert cell("ANNUITY", 65, 0.02, sex=NA).code == "#N/A"


@pytest.mark.parametrize(
    ("call", "code", "words"),
    [
        ('VALUE("old", 100, 68, 2%)', "#VALUE!", "age must be a number, not 'old'"),
        ("VALUE(TRUE, 100, 68, 2%)", "#VALUE!", "age must be a number, not TRUE"),
        ("VALUE(-5, 100, 68, 2%)", "#NUM!", "age is -5"),
        ("VALUE(45, 100, 68, 2.5)", "#NUM!", "Did you mean 2.5%?"),
        ("VALUE(45, 100, 68)", "#VALUE!", "rate is blank"),
        ("FUNDING_PATHS(105, 10)", "#NUM!", "Did you mean 105%?"),
        ('ANNUITY(65, 2%, "missing.csv")', "#VALUE!", "missing.csv does not exist"),
        ('ANNUITY(65, 2%, {"age","qx";65,0.1;66,1.2;67,1})', "#NUM!", "age 66 is 1.2"),
        ("VALUE({40;50}, {1;2;3}, 68, 2%)", "#VALUE!", "age is 2 by 1 and pension is 3 by 1"),
        ('ANNUITY(65, 2%, , {"frequentcy",12})', "#VALUE!", "Did you mean frequency?"),
        ('ANNUITY(65, 2%, , {"sex","male";"geslacht","v"})', "#VALUE!", "sex is set twice"),
        ('ANNUITY(65, 2%, , {"format_version",2})', "#NUM!", "format_version is 2"),
        ('ECONOMIC_VALUE(45, "nftk", 1, , {"scenarios",1E+12})', "#NUM!", "1 to 1,000,000"),
        ('ECONOMIC_VALUE(45, "4b", 1)', "#VALUE!", "not '4b'"),
        ("ANNUITY(65, 2%, , , 1)", "#VALUE!", "Too many arguments"),
        ("ANNUITTY(65, 2%)", "#NAME?", "Did you mean PENSION_ANNUITY?"),
        ("ANNUITY(65, 2%", "#VALUE!", "cannot be read"),
        ("ANNUITY(A1, 2%)", "#NAME?", "no cells here"),
    ],
)
def test_bad_input_names_its_cause(call, code, words):
    error = formula(f"=PENSION_{call}")
    assert error.code == code
    assert words in error.message


def test_why_tells_the_reason():
    assert "Did you mean 2.5%?" in formula("PENSION_WHY(PENSION_ANNUITY(65, 2.5))")
    assert formula("PENSION_WHY(PENSION_ANNUITY({65;-1}, 2%))").startswith("Row 2: age is -1")
    assert formula("PENSION_WHY(1)") == "No error."


def test_names_may_be_dutch_in_any_case_and_those_of_other_functions_are_ignored():
    block = [[" Geslacht", "Vrouw"], ["FREQUENTIE", 12], [None, None], ["Wage growth", 0.03]]
    english = value("ANNUITY", 65, 0.02, sex="female", frequency=12)
    assert value("ANNUITY", 65, 0.02, None, block) == english != value("ANNUITY", 65, 0.02)


def test_an_argument_wins_over_a_setting_and_a_row_over_the_preset():
    assert value("ANNUITY", 65, 0.02, rate=0.05) == value("ANNUITY", 65, 0.02)
    assert value("ANNUITY", 65, None, rate=0.05) == value("ANNUITY", 65, 0.05)
    shown = table("SETTINGS", preset="vanloo", max_age=110)
    origins = dict(zip(shown["name"], shown["origin"], strict=True))
    assert (origins["max_age"], origins["cohort"], origins["seed"]) == (
        "given",
        "preset",
        "default",
    )


def test_the_settings_table_can_be_fed_back():
    spilled = cell("SETTINGS", preset="vanloo", sex="male")
    assert value("DOORSNEE_COST", None, None, spilled) == value(
        "DOORSNEE_COST", preset="vanloo", sex="male"
    )


def test_with_overrides_one_formula():
    changed = 'PENSION_WITH({"sex","male";"frequency",12}, "sex", "female")'
    assert formula(f"PENSION_ANNUITY(65, 2%, , {changed})") == value(
        "ANNUITY", 65, 0.02, sex="female", frequency=12
    )


def test_each_setting_is_declared_once_under_names_of_its_own():
    groups = [group for topic in TOPICS.values() for group in topic]
    assert [
        one.name for group in groups for one in declared(group) if one != SETTINGS[one.name]
    ] == []
    spellings = [word for one in SETTINGS.values() for word in {plain(one.name), plain(one.dutch)}]
    assert [word for word in spellings if spellings.count(word) > 1] == []


def test_a_changed_file_gives_a_new_answer(tmp_path):
    curve = tmp_path / "curve.csv"
    for rate in (0.02, 0.035):
        curve.write_text(f"maturity,rate\n1,{rate}\n50,{rate}\n")
        assert value("ANNUITY", 65, curve) == pytest.approx(value("ANNUITY", 65, rate))


def test_threads_get_the_answers_of_one():
    def work(number):
        ratio = 0.9 + number % 4 / 10
        return [
            value("ECONOMIC_VALUE", 30 + number, "nftk", ratio, scenarios=1500),
            *value("VALUE", np.linspace(20, 90, 600), 100, 68, number / 1000)[::100],
            refusal("ANNUITY", -number - 1, 0.02),
        ]

    alone = list(map(work, range(16)))
    forget_all()
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(16))) == alone
