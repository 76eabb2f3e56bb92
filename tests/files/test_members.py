import datetime as dt

import openpyxl
import pytest
from pytest import approx

from sample_files import read, text_file, workbook
from support import refusal, value
from xlpension.core.errors import InputError
from xlpension.people.members import Members

HEADER = "id;age;pension\n"
TWO = HEADER + "1;45;1000\n2;50;2000\n"


@pytest.fixture
def members(tmp_path):
    return lambda text, **reading: read(Members, text_file(tmp_path / "m.csv", text), **reading)


@pytest.fixture
def why(tmp_path):
    return lambda text: refusal(
        "LIABILITIES", text_file(tmp_path / "m.csv", text), 0.02, None, year=2027
    )


@pytest.mark.parametrize(
    "text",
    [
        TWO + "Totaal;;3000\n",
        TWO + "Total;95;3000\n",
        TWO + "Totaal (2 deelnemers);47,5;3000\nBron: administratie\n",
        TWO + ";Totaal;3000\n",
        TWO + ";;3000\n",
        TWO + "\n(2 rows affected)\n",
        HEADER
        + "1;45;1000\nSubtotaal;;1000\n"
        + HEADER
        + "2;50;2000\nSubtotaal;;2000\nSom;;3000\n",
        HEADER + ";jaren;€\n1;45;1000\n2;50;2000\n",
        HEADER + "---;---;---\n1;45;1000\n2;50;2000\n",
        HEADER + '="1";45;1.000,-\n="2";50;EUR 2 000,00\n',
        HEADER + "1\0\0;45;1000\n2;50;2000\n\x1a",
        "id age pension\n 1  45  1000\n 2  50  2000\n",
        "id,age,pension,note\n1,45,1000,a;b\n2,50,2000,c;d\n",
        "id;age;pension;partner_pension\n1;45;1000\n2;50;2000\n",
        "id;age;pension;partner_pension\n1;45;1000;NULL\n2;50;2000;n.v.t.\n",
        "employer;id;age;pension\nTotal;1;45;1000\nTotal;2;50;2000\n",
        "Nr;Deelnemernr;Leeftijd per 31-12-2026;Opgebouwd OP (€)\n8;1;45;1000\n9;2;50;2000\n",
        "id;member_age;pension per month;annual_pension\n1;45;83;1000\n2;50;167;2000\n",
        "id;age;pension;Geslacht (partner)\n1;45;1000;V\n2;50;2000;\n",
    ],
)
def test_what_dresses_an_export_changes_nothing(members, text):
    found = members(text)
    assert found.ids.tolist() == ["1", "2"]
    assert (found.age.tolist(), found.pension.tolist()) == ([45, 50], [1000, 2000])
    assert (found.partner_pension.tolist(), found.sex.tolist()) == ([0, 0], [-1, -1])


def test_headers_with_more_words_are_still_read(members):
    found = members(
        "Geslacht deelnemer;Leeftijd;Leeftijd (partner);Aanspraak OP;Aanspraak PP;"
        "Aantal deelnemers;Salaris;Pensioengevend salaris\nV;45;50;€ -;700;12;90000;80000\n"
    )
    names = ("sex", "partner_age", "pension", "partner_pension", "count", "salary")
    assert [getattr(found, name)[0] for name in names] == [1, 50, 0, 700, 12, 80_000]


def test_a_stray_letter_does_not_spoil_the_euro_signs(tmp_path):
    path = tmp_path / "m.csv"
    path.write_bytes("name;age;pension\nZo?;45;€ 1.000,50\n".encode().replace(b"?", b"\xeb"))
    assert read(Members, str(path)).pension == [1000.5]


def test_a_survivors_pension_may_stand_in_either_column(members):
    found = members("status;age;pension;partner_pension\nsurvivor;70;;500\nsurvivor;70;500;\n")
    assert (found.pension.tolist(), found.partner_pension.tolist()) == ([500, 500], [0, 0])


@pytest.mark.parametrize(
    ("born", "months"),
    [
        ("1-1-1967", 720),
        ("10 jan. 1967", 720),
        ("20JAN1967", 719),
        ("1966-12-10 00:00:00", 721),
        ("25.12.1966", 720),
        ("12/25/1966", 720),
    ],
)
def test_birth_dates_go_to_the_nearest_month(members, born, months):
    assert members(f"birth_date;pension\n{born};1\n").age * 12 == approx([months])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "1;45;1.234\n2;50;950\n", ["column pension", "1.234", "Set decimal"]),
        ("dob;pension\n03/04/1960;1\n", ["column dob", "03/04/1960", "Set date_order"]),
        ("dob;pension\n13/04/1960;1\n04/13/1960;1\n", ["Row 3, column dob, is '04/13/1960'"]),
        ("dob;pension\n19-1-61;1\n31-2-1960;1\n1-1-2030;1\n", ["Row 2,", "Row 3,", "Row 4,"]),
        (
            TWO + "3;oud;1\n4;-1;x\n",
            ["Row 4, column age, is 'oud'", "Row 5, column pension, is 'x'"],
        ),
        (TWO + "3;45;\n", ["Row 4, column pension, is blank", "write 0"]),
        (TWO + "3;45;(50)\n4;45;70%\n", ["Row 4, column pension", "not a percentage"]),
        (TWO + "1;60;500\n", ["Row 4, column id, is '1'", "duplicate of the id in row 2"]),
        (HEADER + "1;45;1,50\n2;45;2,50\n3;45;3.50\n", ["Row 4, column pension, is '3.50'"]),
        (TWO + ";;500\n", ["Row 4, column age, is blank"]),
        (TWO + "A3 x,45,500\n", ["Row 4"]),
        ("name;age;pension\nBos;45;1\nSom, J.;;1\n", ["Row 3, column age, is blank"]),
        ("firm;age;pension\nTotal;45;1\nTotal;46;2\nTotal;;1\n", ["Row 4, column age, is blank"]),
        (HEADER + "1;45;1\nSubtotaal;45;7\n2;50;2\n", ["Row 3, is labelled as a total"]),
        ("age,pension\n45,1000,50\n", ["Row 2, has 3 fields"]),
        ("age;pension;salary\n45;9;\n50;40000\n55;9;\n", ["Row 3, has 2 fields"]),
        ("age pension salary\n45 9 1\n50 40000\n55 9 1\n", ["Row 3, has 2 fields"]),
        ("age;pension;status\n8;1;stagiair\n", ["Row 2, column status, is 'stagiair'"]),
        ("age;pension;pensioen\n45;1;2\n", ["both stand for pension"]),
        ("age;pension;number\n45;1;200\n", ["an id or a count"]),
        ("age;pension;partnerpensioen 2\n45;1;2\n", ["looks like partner_pension"]),
        (HEADER + "".join(f"{n};45;x\n" for n in range(25)), ["Row 11,", "And 15 more"]),
        (HEADER + '1;"45;1\n', ["quotation mark"]),
        (HEADER, ["no rows"]),
        ("", ["no members found"]),
        ("<html><table><tr><td>age", ["web page"]),
    ],
)
def test_nothing_is_dropped_or_guessed_in_silence(why, text, words):
    message = why(text)
    assert "m.csv" in message
    assert [one for one in words if one not in message] == [], message


def test_a_setting_or_another_cell_settles_what_is_ambiguous(members):
    assert members(HEADER + "1;45;1.234\n", decimal="comma").pension == [1234]
    assert members(HEADER + "1;45;1.234\n", decimal="point").pension == [1.234]
    assert members(HEADER + "1;45,5;1.234\n").pension == [1234]
    assert members(HEADER + "1;45.5;1.234\n", decimal="comma").pension == [1234]
    for mark in "/-":
        text = f"dob;pension\n01{mark}07{mark}1967;1\n"
        assert members(text, date_order="dmy").age == [59.5]
        assert members(text, date_order="mdy").age == [60]


def test_dates_that_excel_half_converted_are_refused():
    dates = [dt.date(1960, 3, day) for day in range(1, 5)] + [
        f"{day}-3-1960" for day in range(20, 25)
    ]
    with pytest.raises(InputError, match="swapped"):
        read(Members, [["dob", "pension"], *([date, 1.0] for date in dates)])


def test_birth_dates_need_a_valuation_date():
    assert "valuation_date" in refusal("LIABILITIES", [["dob", "pension"], ["1-1-1960", 1]], 0.02)


def test_an_error_in_a_workbook_is_not_a_blank(tmp_path):
    for content, words in (("#N/A", "#N/A"), ("=1+1", "never calculated")):
        book = openpyxl.Workbook()
        book.active.append(["age", "pension", "partner_pension"])
        book.active.append([45, 1000, content])
        book.save(tmp_path / "m.xlsx")
        assert words in refusal("LIABILITIES", tmp_path / "m.xlsx", 0.02)


def test_two_sheets_of_members_need_a_pick(tmp_path):
    sheets = {name: [["age", "pension"], [70, euros]] for name, euros in (("Oud", 1), ("Nieuw", 2))}
    path, factor = workbook(tmp_path / "m.xlsx", sheets), value("ANNUITY", 70, 0.02)
    assert "adding #Oud" in refusal("LIABILITIES", path, 0.02)
    assert value("LIABILITIES", f"{path}#nieuw", 0.02) == approx(2 * factor)


def test_a_long_file_keeps_its_rows_and_their_numbers(members, why):
    rows = [f"{n};45;{n}\n" + "\n" * (n % 400 == 0) for n in range(1, 1501)]
    text = HEADER + "".join(rows)
    assert members(text + "Totaal;45;1125750\n").pension.tolist() == list(range(1, 1501))
    assert "Row 1505, column pension" in why(text + "0;45;x\n")


def test_a_changed_file_is_read_again(members):
    assert [len(members(text)) for text in (TWO, TWO + "3;60;1\n")] == [2, 3]
