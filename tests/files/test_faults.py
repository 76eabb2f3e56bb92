"""Small, invented files in the layouts of real ones, each with its right value."""

import json
from pathlib import Path

import pytest
from pytest import approx

from support import refusal, table, value
from xlpension.core.errors import InputError
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.inputs.cells import CellError, Place
from xlpension_udfs.studies import running

FOLDER = Path(__file__).with_name("faults")
CASES = {one["name"]: one for one in json.loads((FOLDER / "cases.json").read_text("utf-8"))}
END_OF_2026 = {"valuation_date": "2026-12-31"}
# What cannot be read for certain, with the words that name the cause. All the rest gives its value.
REFUSED = {
    "woman_on_sheet_that_the_error_suggests": "has male rates only",
    "pp_percent_xlsx": "not a percentage",
    "mixed_marks_one_edit": "Set decimal",
    "dup_ids_unread": "duplicate of the id in row 2",
    "long_format": "column bedrag",
    "inch_quote": "quotation mark",
    "two_sheets_other_header": "each hold members",
    "mort_cut_at_80": "stops at age 80",
    "curve_fwd": "forward rates",
}


@pytest.mark.parametrize("name", CASES)
def test_it_gives_the_right_value_or_names_the_cause(name):
    case = CASES[name]
    found = evaluate(case["formula"], Place(FOLDER))
    if name in REFUSED:
        error = found if isinstance(found, CellError) else found[0][0]
        assert case["may_refuse"] and REFUSED[name] in error.message
    else:
        assert found == approx(case["right"], abs=case["tolerance"])


def provision(name, **settings):
    return value("LIABILITIES", FOLDER / name, 0.025, **END_OF_2026, **settings)


def test_the_dead_are_left_out():
    alive = table("LIABILITIES", FOLDER / "members_clean.csv", 0.025, by="member", **END_OF_2026)
    assert provision("dead_col.csv") == approx(alive["value"].sum() - alive["value"][1])


def test_a_unit_in_a_title_is_applied_once():
    assert provision("title_x1000.csv") == approx(1000 * provision("members_clean.csv"))


def test_a_salary_with_a_year_brings_contributions():
    dated, plain = (
        table("FUND_PROJECTION", 1.1, 2, FOLDER / name, scenarios=2, **END_OF_2026)["contributions"]
        for name in ("salp_Salaris_2026.csv", "members_clean.csv")
    )
    assert dated.tolist() == plain.tolist() and dated[0] > 0


def test_a_scale_in_bands_gives_nothing_between_them():
    by_age = {"age": [35, 40, 45, 50, 55, 60, 65], "value": [0, 0.2, 0, 0.64, 0, 0.3, 0]}
    found, typed = (
        table("COMPENSATION", 0.02, own_scale=one) for one in (FOLDER / "scale_from_to.csv", by_age)
    )
    assert found["own_cost"] == approx(typed["own_cost"])
    assert "no band holds age 45" in refusal(
        "ANNUITY", 65, 0.02, experience=FOLDER / "scale_from_to.csv"
    )


def test_a_far_cell_is_no_size():
    assert value("LIABILITIES", FOLDER / "stray_within.xlsx", 0.02) == value(
        "VALUE", 45, 1, 68, 0.02
    )


def input_settings(name):
    import openpyxl

    rows = [list(row) for row in openpyxl.load_workbook(FOLDER / name).active.values]
    return running.read_block(running._block_in(rows))


def test_a_second_block_is_read_and_a_value_that_slipped_is_refused():
    expected = {"rate": 0.025, "scenarios": 100, "funding_ratio": 1.18, "equity": 0.4}
    assert input_settings("input_two_blocks_side.xlsx") == expected
    with pytest.raises(InputError, match=r"Row 3 has 'funding_ratio' and 1\.18"):
        input_settings("input_shifted.xlsx")
