"""Every function under its own name, with pandas in and out."""

import inspect
import subprocess
import sys
import typing

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support import formula
from xlpension import InputError
from xlpension_udfs import api, pension
from xlpension_udfs.api import values
from xlpension_udfs.api.offered import python_name
from xlpension_udfs.calls.formula import parse, value_of
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Place

CURVE = pd.Series([0.02, 0.025, 0.03], index=[1, 10, 30])


def fund(size=6):
    draw = np.random.default_rng(size)
    born = pd.Timestamp("1945-01-01") + pd.to_timedelta(draw.integers(0, 20_000, size), "D")
    frame = pd.DataFrame(
        {
            "id": np.arange(size) * 3 + 7,
            "birth_date": born,
            "sex": pd.Categorical(draw.choice(["m", "v"], size)),
            "pension": draw.integers(0, 30_000, size),
            "partner_pension": pd.array([pd.NA, *[700.5] * (size - 1)], "Float64"),
            "partner_birth_date": [pd.NaT, *born[:-1]],
            "name": [None, *["Total Recall"] * (size - 1)],
        }
    )
    return frame.set_axis([f"p{row}" for row in range(size)])


@pytest.mark.parametrize(
    "name",
    [one for one in FUNCTIONS if one not in ("PENSION_WHY", "PENSION_EXPLAIN", "PENSION_WITH")],
)
def test_each_example_by_keywords_gives_what_the_cell_shows(name):
    function = FUNCTIONS[name]
    offered = getattr(api, python_name(function))
    cells = [value_of(one, Place()) for one in parse(function.example).arguments]
    found = offered(
        **{one.name: cell for one, cell in zip(function.parameters, cells, strict=False)}
    )
    shown = formula(function.example)
    if isinstance(found, pd.DataFrame):
        assert list(found) == shown[0]
        pd.testing.assert_frame_equal(
            found.reset_index(drop=True).astype(object).fillna(""),
            pd.DataFrame(shown[1:], columns=shown[0]).astype(object).fillna(""),
            check_dtype=False,
        )
    else:
        assert np.array_equal(found, np.squeeze(shown))
    assert list(inspect.signature(offered).parameters)[: len(function.parameters)] == [
        one.name for one in function.parameters
    ]
    assert function.summary in offered.__doc__ and "return" in typing.get_type_hints(offered)


def test_members_keep_their_index_and_blanks_are_blanks():
    frame = fund()
    found = api.liabilities(members=frame, rate=0.025, by="member", year=2026)
    assert found.index.equals(frame.index) and found["partner_pension"]["p0"] == 0
    assert found["value"].sum() == approx(pension("LIABILITIES", frame, 0.025, year=2026))


def test_going_by_columns_gives_what_the_rows_give(monkeypatch):
    frame = fund(40)
    frame.loc["p3"] = None
    by_rows = api.liabilities(frame, 0.025, by="member", year=2026)
    monkeypatch.setattr(values, "_MANY_ROWS", 2)
    pd.testing.assert_frame_equal(api.liabilities(frame, 0.025, by="member", year=2026), by_rows)
    assert "p3" not in by_rows.index
    ages = pd.Series([65, np.nan, 70], index=list("abc"))
    assert api.annuity(ages, 0.02).isna().tolist() == [False, True, False]
    frame.loc["p5", "pension"] = -1
    with pytest.raises(InputError, match="Row 7, column pension, is -1"):
        api.liabilities(frame, 0.025, year=2026)


def test_series_are_matched_on_their_index():
    ages, pensions = pd.Series({"a": 45, "b": 70}), pd.Series({"b": 2000, "a": 1000})
    found = api.value(age=ages, pension=pensions, retirement_age=68, rate=0.02)
    assert found["b"] == approx(2000 * api.annuity(70, 0.02))
    assert api.options(ages, 1.0, scenarios=32).index.tolist() == ["a", "b"]
    with pytest.raises(InputError, match="another index"):
        api.value(ages, pd.Series({"a": 1, "c": 2}), 68, 0.02)


def test_a_series_as_a_curve_keeps_its_maturities():
    expected = pension("ANNUITY", 65, [[1, 0.02], [10, 0.025], [30, 0.03]])
    assert api.annuity(65, CURVE) == pension("ANNUITY", 65, CURVE) == expected
    assert api.annuity(65, settings={"rate": CURVE}) == expected
    assert api.annuity(65, CURVE.set_axis(["1Y", "10Y", "30Y"])) == expected
    assert api.annuity(65, CURVE.rename("rate").rename_axis("maturity").to_frame()) == expected


def test_a_series_of_flat_rates_stays_one():
    flat = pension("ANNUITY", 65, [0.02, 0.03])
    assert pension("ANNUITY", 65, pd.Series([0.02, 0.03])).tolist() == flat.tolist()
    frame = pd.DataFrame({"age": [65, 65], "rate": [0.02, 0.03]}, index=[7, 9])
    assert api.annuity(frame["age"], frame["rate"]).tolist() == flat.tolist()


def test_settings_as_keywords_a_mapping_or_a_block():
    expected = pension("ANNUITY", 65, 0.02, sex="male", frequency=12)
    block = api.with_({"sex": "female", "frequency": 12}, "sex", "male")
    assert api.annuity(65, 0.02, settings=block) == expected
    assert api.annuity(65, 0.02, settings={"geslacht": "v", "frequency": 12}, sex="m") == expected
    with pytest.raises(InputError, match="Did you mean frequency"):
        api.annuity(65, 0.02, frequncy=12)
    with pytest.raises(TypeError, match="age is needed"):
        api.annuity(rate=0.02)


def test_the_first_formula_does_not_import_pandas():
    code = (
        "import sys, xlpension_udfs.addin.com, xlpension_udfs.addin.requests, xlpension_udfs as x;"
        "x.pension('ANNUITY', 65, 0.02); assert 'pandas' not in sys.modules; x.api.thresholds()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
