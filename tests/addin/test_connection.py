"""Starting Python, keeping it, and losing it."""

import datetime as dt
import re
import subprocess
import sys

import pytest
from pyopenvba.exceptions import VBARuntimeError

from support import ROOT, value
from xlpension_udfs.addin.environment import mended
from xlpension_udfs.inputs.cells import CellError

FORMULA, VALUE = "=PENSION_ANNUITY(65, 2%)", CellError("#VALUE!")
COMMAND = r'"C:\Zoë\venv\Scripts\python.exe" -I -m xlpension_udfs.addin.serve $(CLSID)'
START, STOP = (COMMAND, 1), (COMMAND, -1)


def test_python_is_started_once_and_gets_no_workbook(excel):
    for _ in range(3):
        excel.enter("A1", FORMULA)
    assert excel.server.starts == [START]
    assert excel.server.arguments == 3


def test_without_the_dll_cells_show_an_error_and_why_says_what_is_missing(excel):
    excel.server.loadable = "nowhere"
    assert excel.enter("A1", FORMULA) == VALUE
    assert "Could not load xlwings" in excel.why("A1")
    assert r"C:\Zoë\venv" in excel.why("A1")


def test_a_failed_start_is_not_tried_again_for_half_a_minute(excel, monkeypatch):
    def at(seconds):
        moment = dt.datetime(2026, 12, 31, 23, 59, 50) + dt.timedelta(seconds=seconds)
        monkeypatch.setattr(excel.vba.interpreter, "clock", lambda: moment)
        return excel.enter("A1", FORMULA)

    excel.server.problem = "Python did not start in time."
    assert at(0) == VALUE
    excel.server.problem = ""
    assert at(28) == VALUE
    assert "Python did not start in time. Run xlpension doctor" in excel.why("A1")
    assert excel.server.starts == [START]
    assert at(31) == value("ANNUITY", 65, 0.02)


def test_a_button_tries_again_at_once(excel):
    excel.server.problem = "Python did not start in time."
    excel.enter("A1", FORMULA)
    excel.press("values")
    assert excel.server.starts == [START, START]


def failing(excel, *numbers):
    left = list(numbers)

    def after():
        if left:
            raise VBARuntimeError(left.pop(), "Automation error")

    excel.server.after = after


@pytest.mark.parametrize("number", [462, 0x800706BA - 2**32, 0x800706BE - 2**32])
def test_a_python_that_has_gone_is_started_again(excel, number):
    failing(excel, number)
    assert excel.enter("A1", FORMULA) == value("ANNUITY", 65, 0.02)
    assert excel.server.starts == [START, STOP, (f"{COMMAND} ", 1)]


def test_a_formula_that_ends_python_is_not_tried_for_ever(excel):
    failing(excel, *[462] * 10)
    assert excel.enter("A1", FORMULA) == VALUE
    assert "Python stopped twice" in excel.why("A1")
    assert [mode for _, mode in excel.server.starts] == [1, -1, 1, -1]


def test_another_error_fails_one_cell_only(excel):
    failing(excel, 13)
    assert excel.enter("A1", FORMULA) == VALUE
    assert excel.enter("A1", FORMULA) == value("ANNUITY", 65, 0.02)
    assert excel.server.starts == [START]


@pytest.mark.parametrize("name", ["Zoë", "Şükrü", "Пенсия"])
@pytest.mark.parametrize("code_page", ["cp850", "cp437", "cp1252", "utf-8"])
def test_a_garbled_variable_is_restored_and_one_that_was_set_is_not(name, code_page):
    true = {"LocalAppData": rf"C:\Users\{name}\Local", "TEMP": rf"C:\Users\{name}\Temp", "A": "1"}
    garbled = true["LocalAppData"].encode(code_page, "replace").decode("latin-1")
    inherited = {"LOCALAPPDATA": garbled, "TEMP": r"D:\Temp", "A": "2"}
    assert mended(inherited, true) == {"LOCALAPPDATA": true["LocalAppData"]}


def test_xlwings_is_imported_in_one_place_which_removes_its_exit_hook():
    importing = re.compile(r"(?m)^ *(import|from) xlwings")
    found = [
        one.name for one in ROOT.glob("udfs/**/*.py") if importing.search(one.read_text("utf-8"))
    ]
    assert found == ["com.py"]
    program = (
        "import atexit, sys, types, xlwings\n"
        "for name in ('xlwings._xlwindows', 'xlwings._xlmac'):\n"
        "    hook = atexit.register(lambda: print('killed'))\n"
        "    sys.modules[name] = types.SimpleNamespace(cleanup=hook)\n"
        "import xlpension_udfs.addin.com"
    )
    assert subprocess.check_output([sys.executable, "-c", program]) == b""
