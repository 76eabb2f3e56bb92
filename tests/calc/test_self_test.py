"""The self-test workbook, as a user would meet it."""

import re

import pytest

from calc.office import Office
from calc.test_workbooks import Saved, cells
from support import ROOT, value
from xlpension_udfs.examples import write_starter
from xlpension_udfs.examples.excel_links import ASKED, CALCULATED
from xlpension_udfs.functions import FUNCTIONS

# Calc asks about a cell, and not about a formula. tests/addin has that.
BEYOND_CALC = ("why", "explain")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return Saved(write_starter(tmp_path_factory.mktemp("self_test") / "book.xlsx", "self_test"))


def shown(book, sheets):
    """The verdict, and the tests that did not pass."""
    sheet, address = book.locate("", "outcomes")
    rows = cells(sheets, sheet, "A" + address[1:])
    [[verdict]] = cells(sheets, *book.locate("", "verdict"))
    return verdict, {name: outcome for name, outcome in rows if outcome != "PASS"}


@pytest.fixture(scope="module")
def runs(office, book):
    typed = {
        f"found_{one}": cells(book.cached, *book.locate("", f"stored_{one}")) for one in BEYOND_CALC
    }
    [[link]] = cells(book.cached, *book.locate("", "stored_link"))
    sheets = [book.locate("", name)[0] for name in ("verdict", "outcomes")]
    sound = book.task() | {"texts": typed, "sheets": sheets}
    tasks = {
        "number": sound | {"changes": {"stored_link": link * (1 + 1e-5)}},
        "text": sound | {"changes": {"stored_funding_paths": 1.0}},
    }
    done = dict(zip(tasks, office.run(list(tasks.values())), strict=True))
    return done | {"no add-in": Office(book.path.parent).run([sound])[0]}


def test_it_is_saved_without_a_pass(book):
    verdict, others = shown(book, book.cached)
    assert verdict == "NOT RUN"
    assert others == dict.fromkeys(["link", "range", "error", *FUNCTIONS], "NOT RUN")
    assert any("RAND()" in text for text in book.formulas.values())


def test_its_formulas_are_ones_that_excel_can_load(book):
    for text in book.formulas.values():
        assert "%" not in re.sub(r'"[^"]*"', "", text)
        assert max(map(len, text.split('"')[1::2]), default=0) <= 255
        assert len(text) < 8192


def test_it_passes_with_the_addin(book, runs):
    assert shown(book, runs["number"][0]) == ("PASS", {})


def test_one_wrong_cell_fails_it(book, runs):
    assert shown(book, runs["number"][1]) == ("FAIL", {"link": "FAIL"})
    assert shown(book, runs["text"][1]) == ("FAIL", {"PENSION_FUNDING_PATHS": "FAIL"})


def test_it_fails_without_the_addin(book, runs):
    verdict, others = shown(book, runs["no add-in"][0])
    assert verdict == "FAIL"
    assert others.keys() >= {"link", "PENSION_VALUE", "PENSION_FUNDING_PATHS"}


def test_the_text_to_send_back_has_every_link(book, runs):
    [[text]] = cells(runs["number"][0], *book.locate("", "text_to_send"))
    assert "; functions PASS; " in text
    # Calc does not tell a block's size, and spells a workbook's own name in another way.
    expected = dict.fromkeys(CALCULATED, "PASS") | {"block": "FAIL", "folder": "FAIL"}
    assert value("CURVE", 10, f"{book.path}#Curve") == pytest.approx(0.02)
    expected |= dict.fromkeys(ASKED, "not tried")
    assert dict(one.split(" ", 1) for one in text.split("; ")[3:]) == expected
    [[failing]] = cells(runs["text"][1], *book.locate("", "text_to_send"))
    assert "functions FAIL, first PENSION_FUNDING_PATHS" in failing


def test_the_manual_lists_the_same_links_as_untried():
    untried = (ROOT / "docs/excel.md").read_text("utf-8").partition("### Not tried")[2]
    assert re.findall(r"(?m)^\| `(\w+)` \|", untried) == [*CALCULATED, *ASKED]
