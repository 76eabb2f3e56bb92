"""PENSION_SENSITIVITY gives what the function itself gives at each point."""

import numpy as np
import pytest

from support import cell, refusal, table, value
from xlpension_udfs.inputs.cells import CellError

QUICK = {"scenarios": 500}
MORTALITY = {"age": range(20, 101), "q": np.append(np.geomspace(0.001, 0.4, 80), 1)}


def test_two_settings_make_a_grid_and_win_over_arguments():
    arguments = ("funding_ratio", [0.9, 1.2], "Aandelen", [0.25, 0.75], MORTALITY)
    header, *rows = cell("SENSITIVITY", 'ECONOMIC_VALUE(45, "nftk", 100%)', *arguments, **QUICK)
    assert header == ["funding_ratio \\ equity", 0.25, 0.75]
    for ratio, *found in rows:
        assert found == [
            value("ECONOMIC_VALUE", 45, "nftk", ratio, MORTALITY, equity=equity, **QUICK)
            for equity in header[1:]
        ]


def test_a_column_of_a_table_by_age_and_fund():
    result = 'TRANSITION(, "4a", "nominal").gain'
    rows = cell("SENSITIVITY", result, "age", [30, 70], "fund", ["green", "gray"], **QUICK)
    direct = table("TRANSITION", [30, 70], "4a", "nominal", 1, fund="gray", **QUICK)
    assert [row[2] for row in rows[1:]] == list(direct["gain"])


def test_a_named_figure_and_the_last_row_of_a_table():
    found = table("SENSITIVITY", "DOORSNEE_SUMMARY.release", "wage_growth", [0.03], preset="vanloo")
    assert (
        found["release"] == table("DOORSNEE_SUMMARY", preset="vanloo", wage_growth=0.03)["release"]
    )
    settings = QUICK | {"percentiles": 2.5}
    found = table("SENSITIVITY", "=pension_funding_paths(, 7).p2.5", "rate", [0.03], **settings)
    assert found["p2.5"] == table("FUNDING_PATHS", 1, 7, rate=0.03, **settings)["p2.5"][-1]


def test_common_random_numbers_make_a_smooth_line():
    ratios = np.arange(1.10, 1.2, 0.005)
    line = table("SENSITIVITY", "ECONOMIC_VALUE(45)", "funding_ratio", ratios, scenarios=2000)
    _, error = value("ECONOMIC_VALUE", 45, "nftk", 1.1, scenarios=2000, standard_errors=True)
    assert (np.diff(line["value"]) > 0).all()
    assert np.diff(line["value"]).std() < error / 5


def test_a_bad_point_spoils_only_itself():
    _, good, bad = cell("SENSITIVITY", "DOORSNEE_COST", "rate", [0.02, 2.5])
    assert good == [0.02, value("DOORSNEE_COST", 0.02)]
    assert isinstance(bad[1], CellError) and "2.5%" in bad[1].message


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((12, "rate", 0.02), "must name a calculation"),
        (("ECONOMIC_VALUE", "rate", 0.02), "needs a value for age"),
        (("TRANSITION(45)", "rate", 0.02), "value_after or gain"),
        (("DOORSNEE(45).gain", "rate", 0.02), "leave out .gain"),
        (("DOORSNEE({45;46})", "rate", 0.02), "one number"),
        (("DOORSNEE(45)", "equty", 0.5), "Did you mean equity?"),
        (("DOORSNEE(45)", "rate", 0.02, "rente", 0.03), "Both settings are rate"),
        (("DOORSNEE(45)", "rate", [0.02] * 51, "equity", [0.5] * 51), "give 1 to 2,500"),
    ],
)
def test_a_refusal_names_the_cure(arguments, words):
    assert words in refusal("SENSITIVITY", *arguments)
