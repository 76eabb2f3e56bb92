"""An adviser's table, in the ways that advisers print it."""

import math

import openpyxl
import pytest

from xlpension.core.errors import InputError
from xlpension.files.adviser import read_adviser_table
from xlpension.files.adviser_labels import group_in
from xlpension.files.reading import Reading
from xlpension.files.source import FileSource, RangeSource
from xlpension.people.adviser_table import Group

INF = math.inf


def read(*rows, **reading):
    return read_adviser_table(RangeSource("table", rows), Reading(**reading))


@pytest.mark.parametrize(
    ("label", "group"),
    [
        ("45", Group((45, 45))),
        ("30-34", Group((30, 34))),
        ("30 – 34 jaar", Group((30, 34))),
        ("30 tot 35", Group((30, 34))),
        ("30 tot en met 34", Group((30, 34))),
        ("85+", Group((85, INF))),
        ("85 jaar en ouder", Group((85, INF))),
        (">85", Group((86, INF))),
        ("<25", Group((-INF, 24))),
        ("t/m 24", Group((-INF, 24))),
        ("1960 t/m 1964", Group(born=(1960, 1964))),
        ("1964-1960", Group(born=(1960, 1964))),
        ("1998-02", Group(born=(1998, 2002))),
        ("1940 en ouder", Group(born=(-INF, 1940))),
        ("vóór 1940", Group(born=(-INF, 1939))),
        ("Gewezen deelnemers 30-34", Group((30, 34), statuses=("deferred",))),
        ("Actief + arbeidsongeschikt", Group(statuses=("active", "disabled"))),
        ("Totaal actieven", Group(statuses=("active",), total=True)),
        ("Alle deelnemers", Group(total=True)),
        ("Toekomstige deelnemers", Group(statuses=("entrant",))),
        ("Kostenvoorziening", None),
        ("Mannen 30-34", None),
        ("Totaal incl. kosten", None),
        ("45,5", None),
        ("400", None),
    ],
)
def test_labels(label, group):
    assert group_in(label) == group


@pytest.mark.parametrize(
    ("header", "cell", "figure", "value", "step"),
    [
        ("Technische voorziening (x € 1.000)", 1234.0, "provision", 1_234_000, 1000),
        ("VPV 31-12-2025 in € mln", "12,5", "provision", 12.5e6, 1e5),
        ("Liabilities (EUR millions)", "12.0", "provision", 12e6, 1e5),
        ("Voorziening OP", 7.0, "own_provision", 7, 1),
        ("Voorziening PP", 7.0, "partner_provision", 7, 1),
        ("Sekseneutrale voorziening", 7.0, "neutral_provision", 7, 1),
        ("Persoonlijk pensioenvermogen", "€ 1.234.567", "capital", 1_234_567, 1),
        ("Kapitaal / voorziening", "112,3%", "capital_ratio", 1.123, 0.001),
        ("Netto profijt effect", "-2,5%-punt", "effect", -0.025, 0.001),
        ("Δ netto profijt", "+3%", "effect", 0.03, 0.01),
        ("Net benefit (bp)", 125.0, "effect", 0.0125, 0.0001),
        ("Netto profijt (€ mln)", -1.25, "gain", -1.25e6, 1e4),
        ("Netto profijt FTK", "4,0%", "net_old_share", 0.04, 0.001),
        ("Nieuw 5e percentiel", 9000.0, "new_p5", 9000, 1),
        ("FTK mediaan (per maand)", 900.0, "old_p50", 10_800, 12),
        ("Pensioen Wtp, goed weer", 900.0, "new_p95", 900, 1),
        ("Verschil P95", "12%", "change_p95", 0.12, 0.01),
        ("Change in euros, bad weather", -40.0, "gain_p5", -40, 1),
    ],
)
def test_headers(header, cell, figure, value, step):
    (entry,) = read(["Leeftijd", header], [45.0, cell]).entries
    assert (entry.figure, entry.value, entry.step) == (figure, *map(pytest.approx, (value, step)))


@pytest.mark.parametrize(
    "header", ["Voorziening na renteschok", "Bruto profijt", "P50", "Nieuw P25", "Voorziening (%)"]
)
def test_a_header_with_a_word_too_many_or_too_few_is_not_used(header):
    table = read(["Age", "Capital", header], [45.0, 1.0, 2.0])
    assert [one.header for one in table.unused] == [header]
    assert [one.figure for one in table.entries] == ["capital"]


def test_two_rows_of_headers_under_a_title():
    table = read(
        ["Verwacht pensioen in euro's per maand"],
        [None, "Oud", None, "Nieuw", None],
        ["Geboortejaar", "Slecht", "Goed", "Slecht", "Goed"],
        ["1960-1964", 101.0, 202.0, 303.0, 404.0],
    )
    found = {one.figure: one.value for one in table.entries}
    assert found == {"old_p5": 1212, "old_p95": 2424, "new_p5": 3636, "new_p95": 4848}


def test_statuses_across_with_the_figure_in_the_title():
    table = read(
        ["Tabel 4: netto profijt per cohort"],
        ["Cohort", "Actieven", "Slapers"],
        [1970.0, "1,5%", "-0,5%"],
        [1940.0, "-", None],
    )
    assert [(one.figure, one.group, one.value) for one in table.entries] == [
        ("effect", Group(born=(1970, 1970), statuses=("active",)), 0.015),
        ("effect", Group(born=(1970, 1970), statuses=("deferred",)), -0.005),
    ]


def test_a_status_holds_for_the_rows_below_it():
    merged = read(
        ["Status", "Leeftijd van", "Leeftijd t/m", "Kapitaal"],
        ["Actief", 30.0, 39.0, 1.0],
        [None, 40.0, None, 2.0],
        ["Slaper", 30.0, 39.0, 3.0],
        ["Totaal", None, None, 6.0],
    )
    headed = read(
        ["Leeftijd", "Kapitaal"],
        *(["Actieven"], ["30-39", 1.0], ["40+", 2.0], ["Slapers"], ["30-39", 3.0], ["Totaal", 6.0]),
    )
    for table in (merged, headed):
        assert [one.group for one in table.entries] == [
            Group((30, 39), statuses=("active",)),
            Group((40, INF), statuses=("active",)),
            Group((30, 39), statuses=("deferred",)),
            Group(total=True),
        ]


def test_each_part_may_have_its_own_total():
    parts = [
        ["Actief", "30+", 1.0],
        [None, "Totaal", 1.0],
        ["Slaper", "30+", 2.0],
        [None, "Totaal", 2.0],
    ]
    for more, last in (([], ("deferred",)), ([[None, "Totaal", 3.0]], ())):
        table = read(["Status", "Leeftijd", "Kapitaal"], *parts, *more)
        assert table.entries[-1].group == Group(statuses=last, total=True)


def test_a_row_of_units_under_the_headers():
    table = read(
        ["Leeftijd", "Kapitaal", "Netto profijt"], ["(jaar)", "x € 1.000", "€"], [45.0, 2.0, 3.0]
    )
    assert [(one.figure, one.value) for one in table.entries] == [("capital", 2000), ("gain", 3)]


def test_entrants_do_not_take_the_age_above_them():
    table = read(["Age", "Status", "Effect"], [90.0, "retired", "1%"], [None, "entrant", "2%"])
    assert table.entries[-1].group == Group(statuses=("entrant",))


def test_bands_that_touch_do_not_overlap():
    table = read(["Age", "Capital"], ["30-35", 1.0], ["35-40", 2.0], ["40+", 3.0])
    assert [one.group.ages for one in table.entries] == [(30, 34), (35, 39), (40, INF)]
    assert "bands touch" in table.remarks[0]


def test_nothing_is_dropped_in_silence():
    table = read(
        ["Groep", "Voorziening", "Duration"],
        ["Actieven", 5.0, 20.0],
        ["Slapers", "n.b.", 21.0],
        ["Kostenvoorziening", 1.0, None],
        ["Totaal", 6.0, None],
        ["Bron: berekening van de adviseur"],
    )
    assert [one.label for one in table.entries] == ["Actieven"]
    assert {one.label or one.header for one in table.unused} == {
        *("Slapers", "Kostenvoorziening", "Totaal", "Duration", "Bron: berekening van de adviseur")
    }


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([["Age", "Sex", "Capital"], [45.0, "M", 1.0], [45.0, "F", 2.0]], "both about '45'"),
        ([["Age", "TV 2025", "TV 2026"], [45.0, 1.0, 2.0]], "'TV 2025' and 'TV 2026' both hold"),
        ([["Age", "Duration"], [45.0, 1.0]], "no figure to compare in 'Duration'"),
        ([["Age", "Capital"], ["young", 1.0]], "the first is 'young'"),
        ([["Age", "Capital"], [45.0, "1.234"]], "Set decimal"),
        ([["Age", "Capital"]], "no row has a label"),
        ([[45.0, 1.0], [46.0, 2.0]], "needs a header row"),
    ],
)
def test_refusals(rows, reason):
    with pytest.raises(InputError, match=reason):
        read(*rows)


def test_rounding_to_hundreds_is_seen():
    table = read(["Age", "New P50"], [30.0, 12_300.0], [40.0, 15_000.0], [50.0, 9_700.0])
    assert {one.step for one in table.entries} == {100}


def test_files(tmp_path):
    text = "Bedragen x € 1.000\nLeeftijd;Kapitaal;Netto profijt\n30-34;1.234;1,5%\n35+;987;-0,3%\n"
    (csv := tmp_path / "adviser.csv").write_text(text, "cp1252")
    book = openpyxl.Workbook()
    rows = [["Leeftijd", "Kapitaal (x 1000)", "Netto profijt"], ["30-34", 1234, 0.015]]
    for row in [*rows, ["35+", 987, -0.003]]:
        book.active.append(row)
    for cell in book.active["C"]:
        cell.number_format = "0.0%"
    book.save(xlsx := tmp_path / "adviser.xlsx")
    for path in (csv, xlsx):
        entries = read_adviser_table(FileSource(path), Reading()).entries
        assert [one.value for one in entries] == pytest.approx([1234e3, 987e3, 0.015, -0.003])
