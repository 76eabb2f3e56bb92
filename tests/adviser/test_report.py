"""The study: in both languages, and without any member's own figures."""

import pytest
from python_calamine import CalamineWorkbook

from adviser.made_tables import ASSETS, BASIS, MEMBERS, RATE, made
from support import table
from xlpension.transition.adviser import search
from xlpension_udfs.examples import adviser
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.language.choice import language_named
from xlpension_udfs.studies import running
from xlpension_udfs.studies.saved_book import finish
from xlpension_udfs.studies.steps import Book


def report(folder, printed, members=MEMBERS, **given):
    given |= BASIS | {"adviser_table": pack(printed), "members": pack(members), "rate": RATE}
    steps = running.report_on(Settings(given, Place()), Book("a.xlsx", folder, ()), "adviser", None)
    done = finish(steps, lambda text: None)
    book = CalamineWorkbook.from_path(done.report)
    return done, [
        one
        for name in book.sheet_names
        for row in book.get_sheet_by_name(name).to_python()
        for one in row
    ]


def test_the_first_page_gives_the_conclusion_and_all_is_dutch(tmp_path, monkeypatch):
    dutch = language_named("dutch")
    monkeypatch.setattr(running, "language_named", lambda _: dutch)
    printed = [
        [*row, "Duration" if row[0] == "Leeftijd" else 9.0] for row in made("capital", shift=0.0025)
    ]
    done, _ = report(tmp_path, printed, assets=ASSETS, language="dutch")
    assert ("Benodigde verschuiving: rentecurve", "0,25%") in done.headlines
    assert any("past het best bij het patroon: rentecurve" in one for one in done.notices)
    dutch("\n".join([search.ALIKE, search.WORSE, search.CLOSEST, search.FIXED]))
    assert not dutch.missing


def test_no_members_figure_is_shown_or_follows_from_a_total(tmp_path):
    members = [["age", "pension", "count"], [40.0, 5e3, 30.0], [50.0, 7e3, 12.0], [90.0, 2e4, 1.0]]
    values = table("LIABILITIES", members, RATE, by="age", **BASIS)["value"]
    rows = zip([40.0, 50.0, 90.0, "Total"], [*values.round(), values.sum().round()], strict=True)
    _, cells = report(tmp_path, [["Age", "Provision"], *([a, float(b)] for a, b in rows)], members)
    shown = [any(cell == pytest.approx(one, abs=1) for cell in cells) for one in values]
    assert shown == [True, False, False]


def test_the_example_finds_what_its_adviser_did():
    explanation = next(page for page in adviser.pages() if page.name == "Explanation").parts[0]
    assert explanation.rows[2][:4] == ("mortality", "fits", 1.0, pytest.approx(0.92, abs=0.002))
