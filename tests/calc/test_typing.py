"""Formulas typed into a running Calc that has the extension."""

import pytest
from pytest import approx

from calc.office import Office
from support import refusal, value
from xlpension_udfs.functions import FUNCTIONS

AT_2, AT_0 = value("ANNUITY", 65, 0.02), value("ANNUITY", 65, 0)
DATA = "$'Zoë''s data'"
TYPED = {
    "plain": [
        {
            "A1": "=PENSION_VALUE(45,12000,68,2.5%)",
            "A2": '=pension_annuity(65,,,{"rate",0.02;"sex","female"})',
            "A3": '=PENSION_CURVE(10,"curve.csv")',
            "B1": "60",
            "B3": "-1",
            "C1:C3": "=PENSION_ANNUITY(B1:B3;0.02)",
            "D1": "=PENSION_WHY(C1:C3)",
        }
    ],
    "blanks": [
        {
            "D1": "rate",
            "E1": "2%",
            "A1": "=PENSION_ANNUITY(65,B1,,D1:E1)",
            "A2": f"=1*PENSION_ANNUITY(66,{DATA}.$A$9,,D1:E1)",
            "A3": "=PENSION_ANNUITY(67,interest,,D1:E1)",
            "A4": "=PENSION_ANNUITY(68,0,,D1:E1)",
            "A5": "=PENSION_ANNUITY(69,B5)",
            "A6": "=PENSION_WHY(A5)",
        },
        {"B1": "0"},
        {"B1": ""},
        {"A4": "=PENSION_ANNUITY(65,0,,D1:E1)", "A6": "=PENSION_WHY(A4)"},
    ],
    "why": [
        {
            "A1": "=2*PENSION_ANNUITY(65,2.5)",
            "A2": "=PENSION_VALUE(45,A1,68,2%)",
            "A3": "=PENSION_LIFE_EXPECTANCY(1-2)",
            "A4": "=1/0",
            "A5": "1",
            **{f"B{row}": f"=PENSION_WHY(A{row})" for row in range(1, 6)},
        }
    ],
    "explain": [
        {
            "A1": "65",
            "A2": '=2*PENSION_ANNUITY(A1,2%,,{"equity",0.4})',
            "B1:D30": "=PENSION_EXPLAIN(A2)",
        }
    ],
    "handle": [
        {
            "A1": "birth_date",
            "B1": "pension",
            "A2": "1980-07-01",
            "B2": "1000",
            "C1": "=PENSION_TABLE(A1:B2,TRUE())",
            "C2": '=PENSION_LIABILITIES(C1,2%,,{"year",2026})',
        },
        {"B2": "2000"},
    ],
}


@pytest.fixture(scope="module")
def typed(office, tmp_path_factory):
    folder = tmp_path_factory.mktemp("Mijn modellen é")
    (folder / "curve.csv").write_text("maturity,rate\n1,0.03\n100,0.03\n")
    names = {"interest": f"{DATA}.$B$2"}
    urls = {name: (folder / f"{name}.ods").as_uri() for name in TYPED}
    tasks = {name: {"typed": TYPED[name], "url": urls[name], "names": names} for name in TYPED}
    tasks |= {"help": "help", "opened again": {"url": urls["plain"], "changes": {}}}
    return dict(zip(tasks, office.run(list(tasks.values())), strict=True))


def column(rows, index):
    return [row[index] for row in rows]


def test_constants_ranges_and_a_file_beside_the_document(typed):
    [rows] = typed["plain"]
    assert column(rows, 0) == approx(
        [value("VALUE", 45, 12000, 68, 0.025), value("ANNUITY", 65, 0.02, sex="female"), 0.03]
    )
    assert column(rows, 2) == [approx(value("ANNUITY", 60, 0.02)), "", "#NUM!"]
    assert rows[0][3].startswith("Row 3: age is -1")
    assert typed["opened again"][0]["Sheet1"] == rows


def test_a_blank_cell_is_not_taken_for_zero(typed):
    blank, zero, cleared, _ = (column(rows, 0) for rows in typed["blanks"])
    expected = [value("ANNUITY", age, 0.02) for age in (65, 66, 67)] + [value("ANNUITY", 68, 0)]
    assert blank[:4] == approx(expected)
    assert blank[4] == "#VALUE!"
    assert blank[5].startswith("rate is blank")
    assert (zero[0], cleared[0]) == approx((AT_0, AT_2))


def test_where_a_blank_cannot_be_told_from_zero_there_is_an_error(typed):
    shown = column(typed["blanks"][-1], 0)
    assert shown[3] == "#VALUE!"
    assert "rate is a blank cell in one formula and 0 in another" in shown[5]


def test_why_gives_the_first_cause(typed):
    first, passed_on, calculated, foreign, none = column(typed["why"][0], 1)
    assert f"#NUM!: {first}" == f"#NUM!: {passed_on}" == refusal("ANNUITY", 65, 2.5)
    assert calculated.startswith("When PENSION_LIFE_EXPECTANCY last gave an error")
    assert "age is -1" in calculated
    assert foreign.startswith("No reason is known")
    assert none == "No error."


def test_explain_finds_the_call_in_a_cell(typed):
    rows = [row[1:4] for row in typed["explain"][0]]
    assert ["equity", 0.4, "not used"] in rows and ["rate", 0.02, "given"] in rows


def test_a_handle_follows_its_range(typed):
    before, after = typed["handle"]
    members = [["birth_date", "pension"], ["1980-07-01", 1000]]
    assert before[1][2] == approx(value("LIABILITIES", members, 0.02, year=2026))
    assert after[1][2] == approx(2 * before[1][2])


def test_the_function_wizard_has_every_functions_help(typed):
    assert typed["help"] == {
        name: [function.summary, [one.name for one in function.parameters]]
        for name, function in FUNCTIONS.items()
    }


def test_it_can_be_installed_again_and_removed(tmp_path):
    office, task = Office(tmp_path), {"typed": [{"A1": "=PENSION_ANNUITY(65,2%)"}]}
    for _ in range(2):
        office.xlpension("install", "--libreoffice")
    assert office.run([task]) == [[[[approx(AT_2)]]]]
    assert "ok    Calc" in office.xlpension("doctor")
    assert "Removed" in office.xlpension("uninstall", "--libreoffice")
    assert office.run([task]) == [[[["#NAME?"]]]]
    assert "not installed" in office.xlpension("uninstall", "--libreoffice")
