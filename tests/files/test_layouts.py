"""Mortality tables, curves and other tables by age, known by their content."""

import numpy as np
import pytest
from pytest import approx

from sample_files import read, text_file, workbook
from support import refusal, value
from xlpension.basis.age_table import AgeTable
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import Mortality
from xlpension.core.errors import InputError
from xlpension.people.members import Population

MEN, WOMEN = [[0.2, 0.1], [0.5, 0.4]], [[0.1, 0.05], [0.3, 0.2]]


@pytest.fixture
def saved(tmp_path):
    return lambda text, name="t.csv": text_file(tmp_path / name, text)


def by_year(rates):
    return [[None, 2025, 2026], [60, *rates[0]], [61, *rates[1]]]


def assert_both_sexes(found):
    assert (found.first_age, found.first_year) == (60, 2025)
    assert (found.male.tolist(), found.female.tolist()) == (MEN, WOMEN)


@pytest.mark.parametrize(
    "text",
    [
        "60,0.2,0.1\n61,1,1\n",
        "x,qx,qy\n60,0.2,0.1\n61,1,1\n",
        "age,GBV,GBM\n61+,1,1\n60,0.1,0.2\n",
        "age,lx male,lx female\n60,1000,1000\n61,800,900\n62,0,0\n",
        ",Mannen,,Vrouwen,\nage,lx,qx,lx,qx\n60,9,0.2,9,0.1\n61,9,1,9,1\n",
        "age,male,female,unisex\n60,0.2,0.1,0.15\n61,1,1,1\n",
        "Geslacht;Leeftijd;Perioden;Sterftekans\n"
        "Mannen;60 jaar;2025*;0,2\nVrouwen;60 jaar;2025*;0,1\n"
        "Mannen;61 jaar of ouder;2025*;1\nVrouwen;61 jaar of ouder;2025*;1\n",
        "Vrouwen\nage,qx\n60,0.1\n61,1\n\nMannen\nage,qx\n60,0.2\n61,1\n",
    ],
)
def test_period_tables(saved, text):
    found = read(Mortality, saved(text))
    assert (found.first_age, found.first_year) == (60, None)
    assert np.hstack([found.male, found.female]) == approx(np.array([[0.2, 0.1], [1, 1]]))


def test_one_sex_may_die_out_before_the_other(saved):
    found = read(Mortality, saved("age,men,women\n60,1000,1000\n61,5,500\n62,,100\n"))
    assert np.hstack([found.male, found.female]) == approx(
        np.array([[0.995, 0.5], [1, 0.8], [1, 1]])
    )


@pytest.mark.parametrize(
    "top",
    [
        "age,M2025,M2026,V2025,V2026",
        "age,qx_male_2025,qx_male_2026,qx_female_2025,qx_female_2026",
        ",men,,women,\nage,X2025,X2026,X2025,X2026",
    ],
)
def test_both_sexes_side_by_side(saved, top):
    assert_both_sexes(read(Mortality, saved(f"{top}\n60,0.2,0.1,0.1,0.05\n61,0.5,0.4,0.3,0.2\n")))


def test_a_sheet_for_each_sex_beside_one_of_parameters(tmp_path):
    parameters = [[None, "Mannen", None, "Vrouwen"], ["x", "A", "B", "A", "B"], [0, -5, 1, -6, 1]]
    sheets = {
        "Voorblad": [["Prognosetafel"]],
        "Parameterwaarden": parameters,
        "qx vrouwen 2024": [*by_year(WOMEN), [], ["Aan deze tafel zijn geen rechten te ontlenen."]],
        "qx mannen 2024": by_year(MEN),
    }
    assert_both_sexes(read(Mortality, workbook(tmp_path / "t.xlsx", sheets)))


def test_two_files_without_a_sex_are_men_then_women(saved):
    first, second = saved(by_year(MEN), "a.csv"), saved(by_year(WOMEN), "b.csv")
    assert_both_sexes(read(Mortality, f"{first};{second}"))
    assert_both_sexes(read(Mortality, [[first], [second]]))
    with pytest.raises(InputError, match="Swap them"):
        read(Mortality, f"{second};{first}")


def test_two_sheets_without_a_sex_need_a_pick(tmp_path):
    path = workbook(tmp_path / "t.xlsx", {"Oud": by_year(MEN), "Nieuw": by_year(WOMEN)})
    assert "#Sheet" in refusal("ANNUITY", 60, 0.0, path, year=2025)
    assert value("ANNUITY", 60, 0.0, f"{path}#Nieuw#2026", max_age=61) == approx(1.95)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age,qx\n60,0.1\n62,0.2\n", "age 61 is missing"),
        ("age,qx\n60,0.1\n60,0.2\n", "age 60 stands in row 2 and again in row 3"),
        ("age,2025,2027\n60,0.1,0.1\n", "year 2026 is missing"),
        ("year,age,qx\n2025,60,0.1\n2025,61,0.1\n2026,60,0.1\n", "age 61 is missing in 2026"),
        ("age,qx\n60,0.1\n61,\n62,1\n", "Row 3, column qx, is blank"),
        ("age,male,female\n60,,0.1\n61,1,1\n", "Row 2, column male, is blank"),
        ("age,male,female\n60,,0.1\n61,,1\n", "Row 3, column male, is blank"),
        ("age,male,female\n60,0.1,0.1\n61,,0.2\n", "one sex stop at age 60"),
        ("age,lx\n60,900\n61,950\n", "survivors rises"),
        ("age,lx\n60,0\n61,0\n", "no survivors"),
        ("age,qx\n60,0.1\n61,0.2\n", "stops at age 61 with 72% still alive"),
        ("sex,age,qx\nmale,60,0.1\ntotal,60,0.1\ntotal,61,1\n", "none for the other sex"),
        ("maturity,rate\n1,0.02\n", "no mortality table found"),
    ],
)
def test_a_faulty_mortality_table_is_refused(saved, text, words):
    assert words in refusal("ANNUITY", 60, 0.02, saved(text), year=2025)


@pytest.mark.parametrize(
    ("text", "pick"),
    [
        ("0.5,-0.005\n10,0.025\n", ""),
        ("Curve\nper 31 december\n6M;(0,50%)\n10Y;2,50%\n", ""),
        ("Looptijd (maanden);Rente (%)\n6;0,5-\n120;2,5\n", ""),
        ("Term structure,December\nterm,zero,forward\n0,0,0\n0.5,-0.005,0\n10,0.025,0\n", ""),
        ("maturity,0.5,10\nrate,-0.005,0.025\n", ""),
        ("term,old,new\n0.5,0,-0.005\n5,0,\n10,0,0.025\n", "#New"),
        (
            "Looptijd in jaren;Periode;Waarde\n0,5;2026-09-30;0\n10;2026-09-30;0\n"
            "0,5;2026-10-31;-0,005\n10;2026-10-31;0,025\n",
            "#2026-10-31",
        ),
    ],
)
def test_curves(saved, text, pick):
    found = read(Curve, saved(text) + pick)
    assert found.maturities.tolist() == [0.5, 10]
    assert found.rates == approx([-0.005, 0.025])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("term,rate\n1,2.1\n10,2.5\n", "column rate holds rates such as 2.5"),
        ("term,rate\n1,0.05\n10,0.2\n", "Set rate_unit"),
        ("term,rate (%)\n1,0.021\n10,0.025\n", "Set rate_unit"),
        ("term,old,new\n1,0.02,0.03\n", "which column holds the rates: old or new?"),
        ("term,rate\n1,0.02\n1,0.03\n", "Row 3, column term, is '1': this maturity is given twice"),
        ("1,oops\n2,0.02\n3,0.03\n", "Row 1, column 2, is 'oops'"),
        ("term,forward rate\n1,0.02\n", "says forward rates"),
        ("term,discount factor\n1,0.98\n", "neither zero rates nor par swap rates"),
        ("term,swap rate\n1,0.02\n", "Set quotes"),
    ],
)
def test_a_doubtful_curve_is_refused(saved, text, words):
    assert words in refusal("CURVE", 10, saved(text))


def test_settings_settle_a_doubtful_curve(saved):
    path = saved("term,swap rate\n1,0.05\n10,0.2\n")
    assert value("CURVE", 10, path, rate_unit="percent", quotes="zero") == approx(0.002)
    assert value("CURVE", 10, path, rate_unit="fraction", quotes="zero") == approx(0.2)
    assert "no sheet or column Euro" in refusal("CURVE", 10, f"{path}#Euro")


@pytest.mark.parametrize(
    "text",
    [
        "age,count\n30,30\n31,70\nTotal,100\n",
        "leeftijd,mannen,vrouwen,totaal\n30,10,20,30\n31,30,40,70\n",
        "sex,age,count\nTotal,30,30\nTotal,31,70\n",
        "sex,age,count\nTotaal,Totaal,100\nTotaal,30,30\nTotaal,31,70\nM,Totaal,40\nM,30,10\n"
        "M,31,30\nV,30,20\nV,31,40\n",
    ],
)
def test_a_population_counts_everyone_once(saved, text):
    assert read(Population, saved(text)).at(np.array([30.0, 31, 32]), None).tolist() == [30, 70, 0]


@pytest.mark.parametrize(
    "text", ["age,factor\n30,0.5\n50,0.9\n", "age,pct\n30,50\n50,90\n", "age,%\n30,50%\n50,90%\n"]
)
def test_a_table_by_age_is_straight_between_its_ages(saved, text):
    assert read(AgeTable, saved(text)).at([20, 40, 60], "male") == approx([0.5, 0.7, 0.9])
