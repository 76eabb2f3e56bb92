"""What the server keeps between calls never changes an answer."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from addin.fake_com import com_error
from addin.test_server import calculate
from support import cell, value
from xlpension.basis.mortality import Mortality
from xlpension.files import stored
from xlpension_udfs.calls import repeats
from xlpension_udfs.calls.calling import _call, call
from xlpension_udfs.calls.formula import Call, parse
from xlpension_udfs.calls.marshalling import from_com
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Place, simplest


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_repeated_example_gives_the_same_bits(name):
    function = FUNCTIONS[name]
    literals = [None if isinstance(one, Call) else one for one in parse(function.example).arguments]
    given = [from_com(tuple(map(tuple, one))) if type(one) is list else one for one in literals]
    if repeats._split(function, given) is None:
        assert call(function, given, Place()) == call(function, literals, Place())
        return
    for first in (given[0], given[0], given[0] * 0.9):
        arguments = [first, *given[1:]]
        try:
            expected = simplest(_call(function, arguments, Place())[0])
        except ValueError:
            continue
        assert call(function, arguments, Place()) == expected


def test_a_second_call_is_a_repeat_and_a_bad_one_is_still_refused(monkeypatch):
    calculate("PENSION_ANNUITY", 65.0, 0.0213, None, (("max_age", 90.0),))
    expected = value("ANNUITY", [66, 67], 0.0213, max_age=90)[0]
    with monkeypatch.context() as patch:
        patch.setattr("xlpension_udfs.calls.calling._call", None)
        reply = calculate("PENSION_ANNUITY", 66.0, 0.0213, None, (("max_age", 90.0),))
    assert reply == ["value", expected]
    for age, error in [(95.0, 2036), (-1.0, 2036), (True, 2015), (com_error(2042), 2042)]:
        assert calculate("PENSION_ANNUITY", age, 0.0213, None, (("max_age", 90.0),))[1] == error
    assert cell("ANNUITY", None, 0.0213) == ""


def certain_until(last):
    return [float(age == last) for age in range(last + 1)]


def payments(table):
    """From 60 without interest, twice: the second is a repeat."""
    first, second = (calculate("PENSION_ANNUITY", 60.0, 0.0, table) for _ in range(2))
    assert first == second
    return first[1]


def test_a_changed_stored_table_file_or_range_gives_a_new_answer(home, tmp_path):
    file = tmp_path / "table.csv"
    for last in (70, 105, 80):
        rates = certain_until(last)
        stored.add("mine", Mortality(rates, rates))
        file.write_text("age,qx\n" + "".join(f"{age},{q}\n" for age, q in enumerate(rates)))
        rows = (("age", "male", "female"), *((float(age), q, q) for age, q in enumerate(rates)))
        assert [payments(one) for one in ("mine", str(file), rows)] == [last - 59] * 3
    stored.remove("mine")
    file.unlink()
    broken = (*rows[:-1], (80.0, com_error(2007), 1.0))
    assert [payments(one) for one in ("mine", str(file), broken)] == [2015, 2015, 2007]


def test_a_sheet_of_repeats_sees_a_file_change_at_once_and_a_stored_table_soon(
    home, tmp_path, monkeypatch
):
    file, clock = tmp_path / "table.csv", SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(repeats, "time", clock)
    now = 0.0
    for last in (70, 105):
        rates = certain_until(last)
        stored.add("many", Mortality(rates, rates))
        file.write_text("age,qx\n" + "".join(f"{age},{q}\n" for age, q in enumerate(rates)))
        assert {payments(str(file)) for _ in range(20)} == {last - 59}
        now += 0.11  # less than `xlpension data add` takes to start
        assert {payments("many") for _ in range(20)} == {last - 59}


def test_few_calls_are_kept():
    for step in range(100):
        calculate("PENSION_ANNUITY", 65.0, step / 10_000)
    assert len(repeats._kept) <= 16


SMALL_KERNEL = """
import numpy as np
from xlpension.core import arrays
print(arrays.product(np.array([[2.0]]), np.array([[3.0]])).item())
print(len(arrays._product.stats.cache_hits))
"""


def test_a_damaged_or_unwritable_kernel_cache_costs_time_only(tmp_path):
    def answer_and_hits(home=tmp_path, prelude=""):
        command = [sys.executable, "-c", prelude + SMALL_KERNEL]
        environment = os.environ | {"XLPENSION_HOME": str(home)}
        return subprocess.check_output(command, env=environment, text=True).split()

    assert answer_and_hits() == ["6.0", "0"]
    for kind in ("nbc", "nbi"):
        [file] = tmp_path.rglob(f"*.{kind}")
        file.write_bytes(file.read_bytes()[:100])
        assert answer_and_hits() == ["6.0", "0"]
    assert answer_and_hits() == ["6.0", "1"]  # it has mended itself
    # Permissions would not stop root. On Windows, tempfile would try such a folder for ever.
    no_tempfile = "import tempfile; tempfile.TemporaryFile = lambda **_: exit(1)"
    assert answer_and_hits(file, no_tempfile) == ["6.0", "0"]
