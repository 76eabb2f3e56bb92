"""Named tables and packed ranges. What is in format_1/ must keep loading: never write it anew."""

import datetime as dt
import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from sample_files import read, text_file
from support import cell, refusal, value
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import Mortality
from xlpension.core.errors import InputError
from xlpension.files import stored

FORMAT_1 = Path(__file__).parent / "format_1"
FLAT = Curve(np.array([1.0]), np.array([0.02]))


@pytest.fixture
def old_tables(home):
    return shutil.copytree(FORMAT_1, home / "tables")


def test_format_1_keeps_loading(old_tables):
    assert value("ANNUITY", 60, 0.0, "old_mortality", year=2025, sex="male") == approx(1.9 + 0.738)
    assert value("ANNUITY", 60, 0.0, "OLD_mortality", year=2026, sex="female") == approx(
        1.96 + 0.8832
    )
    assert value("CURVE", [1, 10], "old_curve") == approx([0.01, 0.025])
    assert stored.load("old_population").at(np.array([30.0, 50]), 2025).tolist() == [11, 22]
    assert stored.load("old_age_table").at(61, "female") == approx(0.85)


@pytest.mark.parametrize("kind", ["mortality", "curve", "population", "age_table"])
def test_format_1_is_what_is_written(old_tables, kind):
    stored.add("new", stored.load(f"old_{kind}"))
    old, new = (
        json.loads((old_tables / f"table-{name}.json").read_text())
        for name in (f"old_{kind}", "new")
    )
    assert (new.keys(), new["version"], new["figures"]) == (old.keys(), 1, old["figures"])


def test_a_stored_table_outlives_its_file_and_keeps_its_checksum(home, tmp_path):
    path = Path(text_file(tmp_path / "own.csv", "age,qx\n60,0.1\n61,1\n"))
    checksum = hashlib.sha256(path.read_bytes()).hexdigest()[:16]
    stored.add("Own", read(Mortality, str(path)))
    path.unlink()
    assert stored.names() == ["own"]
    assert stored.load("own").source == f"Own, from own.csv (SHA-256 {checksum})"
    assert value("ANNUITY", 60, 0.0, "own") == approx(1.9)
    assert "own is a mortality" in refusal("CURVE", 1, "own")
    stored.remove("OWN")
    assert "nor a stored table" in refusal("ANNUITY", 60, 0.0, "own")


def test_stored_swap_rates_do_not_become_zero_rates(home):
    stored.add("swaps", read(Curve, [["term", "par rate"], [1.0, 0.02]]))
    assert "Set quotes" in refusal("CURVE", 1, "swaps")


@pytest.mark.parametrize("name", ["../up", "two words", "2024", "builtin", "default", ""])
def test_names_that_cannot_be_used(home, name):
    with pytest.raises(InputError, match="cannot name a table"):
        stored.add(name, FLAT)
    for action in (stored.load, stored.remove):
        with pytest.raises(InputError, match="No table is stored"):
            action(name)


def test_a_folder_that_cannot_be_written(home):
    (home / "tables").write_text("in the way")
    with pytest.raises(InputError, match="cannot be written"):
        stored.add("flat", FLAT)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"version": 3}', "Upgrade xlpension"),
        ('{"version": 1, "fig', "damaged"),
        ("[]", "damaged"),
    ],
)
def test_a_newer_or_damaged_table_is_refused(old_tables, content, words):
    (old_tables / "table-old_curve.json").write_text(content)
    assert words in refusal("CURVE", 1, "old_curve")


def test_packed_text_of_version_1_keeps_loading():
    packed = 'table1:[["age","qx",null],[60.0,0.1,true],[61,"100%",null]]'
    assert value("ANNUITY", 60, 0.0, packed) == approx(1.9)
    assert cell("TABLE", [["age", "qx"], [60, None]]) == 'table1:[["age","qx"],[60.0,null]]'


def test_a_packed_range_is_the_range():
    members = [["dob", "pension"], [dt.datetime(1960, 3, 4), 1000]]
    direct, packed = (
        value("LIABILITIES", one, 0.02, None, year=2027)
        for one in (members, cell("TABLE", members))
    )
    assert direct == packed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('table1:[["age"', "damaged"),
        ('table1:["age"]', "damaged"),
        ("table1:[[[1]]]", "damaged"),
        ("table1:5", "damaged"),
        ("table2:[]", "newer xlpension"),
        ("handle2:0", "newer xlpension"),
    ],
)
def test_other_packed_text_is_refused(text, words):
    assert words in refusal("ANNUITY", 60, 0.0, text)
