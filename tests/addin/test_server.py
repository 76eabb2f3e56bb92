"""The server's side alone, with the values that pywin32 would give it."""

import dataclasses
import datetime as dt
import decimal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addin.fake_com import COM_MISSING, com_error, com_server
from support import refusal, value
from xlpension_udfs.addin import protocol
from xlpension_udfs.calls.marshalling import for_com, from_com
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import CellError


def ask(request, *details, version=protocol.VERSION):
    return com_server().CallUDF(protocol.SERVER_MODULE, "handle", (version, request, details))


def calculate(name, *arguments, row=1):
    caller = ("threads.xlsx", "Sheet1", row, 1, 1, 1, f"={name}()", "", False)
    return ask("calculate", name, (caller, *((one,) for one in arguments)), None)


def why(row, number):
    packed = (None, (com_error(number), "threads.xlsx", "Sheet1", row, 1, 1, ""))
    kind, cells = ask("calculate", "PENSION_WHY", packed, None)
    assert kind == "formulas"
    checked = tuple((*cell[:4], "=PENSION_ANNUITY()") for cell in cells)
    return ask("calculate", "PENSION_WHY", packed, checked)[1]


def test_only_the_errors_of_an_array_are_listed_for_vba():
    ages = [(65.0,)] * 10_000
    kind, grid = calculate("PENSION_ANNUITY", tuple(ages), 0.02)
    assert (kind, grid) == ("value", [[value("ANNUITY", 65, 0.02)]] * 10_000)
    ages[7], ages[9_000] = (-1.0,), (-2146826246,)
    kind, grid, spots = calculate("PENSION_ANNUITY", tuple(ages), 0.02)
    assert (kind, spots) == ("errors", [[7, 0, 2036], [9_000, 0, 2042]])


def test_what_a_macro_may_pass_is_read():
    row = (1, decimal.Decimal("2.5"), dt.datetime(2026, 1, 31, tzinfo=dt.UTC), COM_MISSING)
    assert from_com(row) == [(1.0, 2.5, dt.date(2026, 1, 31), None)]
    assert from_com(()) is None
    assert from_com(com_error(2099)) == CellError("#VALUE!")


def test_results_become_types_that_every_vba_has():
    row = [2**40, np.float32(0.5), np.True_, None, dt.date(2026, 1, 1), float("inf")]
    [[*cells, error]] = for_com([row], date1904=False)
    assert cells == [2.0**40, 0.5, True, "", 46023.0]
    assert list(map(type, cells)) == [float, float, bool, str, float]
    assert error.code == "#NUM!"
    assert for_com(dt.date(2026, 1, 1), date1904=True) == 46023 - 1462


@given(st.text(min_size=1, max_size=4), st.integers(50, 300))
def test_a_text_of_any_length_fits_an_array_and_comes_back_whole(piece, count):
    [[sent, _]] = for_com([[piece * count, 1.0]], date1904=False)
    assert len(sent.encode("utf-16-le")) <= 2 * 255
    assert from_com(sent) == piece * count


def test_an_addin_of_another_version_is_told_to_install_again():
    for reply in (ask("stop", None, version=0), calculate("PENSION_OF_LATER")):
        assert reply[0] == "failed"
        assert "xlpension install" in reply[1]


def test_a_fault_is_an_error_and_its_text_is_not_shown(monkeypatch):
    def broken(**_):
        raise KeyError("member 1234")

    function = dataclasses.replace(FUNCTIONS["PENSION_ANNUITY"], body=broken)
    monkeypatch.setitem(FUNCTIONS, function.name, function)
    assert calculate(function.name, 65.0, 0.02) == ["error", 2015]
    assert why(1, 2015).startswith("A fault in xlpension: KeyError")
    assert "1234" not in why(1, 2015)


_SCALARS = st.none() | st.booleans() | st.floats() | st.text(max_size=5) | st.integers()
_ANYTHING = st.recursive(_SCALARS, lambda inner: st.lists(inner, max_size=3).map(tuple))


@given(st.sampled_from(["calculate", "forget", "step", "stop", "other"]), _ANYTHING, _ANYTHING)
def test_the_server_answers_whatever_it_is_sent(request_name, first, second):
    assert ask(request_name, first)[0] in ("failed", "done")
    assert calculate("PENSION_ANNUITY", first, second)[0] in ("value", "error", "errors")
    assert calculate("PENSION_ANNUITY", 65.0, 0.02) == ["value", value("ANNUITY", 65, 0.02)]


@pytest.mark.parametrize("scenarios", [1e12, -1.0])
def test_an_absurd_simulation_is_refused(scenarios):
    reply = calculate("PENSION_FUNDING_PATHS", 1.0, 10.0, ("scenarios", scenarios))
    assert reply == ["error", 2036]


def test_threads_get_their_own_answers_and_reasons():
    def work(row):
        settings = (("scenarios", 200.0), ("seed", row % 4.0))
        simulated = calculate("PENSION_ECONOMIC_VALUE", 45.0, "nftk", 1.0, None, settings, row=row)
        assert calculate("PENSION_ANNUITY", -float(row), 0.02, row=row) == ["error", 2036]
        return simulated[1], "#NUM!: " + why(row, 2036)

    com_server()
    rows = range(1, 65)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(work, rows))
    assert results == [
        (
            value("ECONOMIC_VALUE", 45, "nftk", 1, scenarios=200, seed=row % 4),
            refusal("ANNUITY", -row, 0.02),
        )
        for row in rows
    ]
