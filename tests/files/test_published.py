"""The publishers' files, as they ship. Expected figures come from a plain reading of each."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from sample_files import read
from support import ag_table, published, refusal, table, value
from xlpension.basis.age_table import AgeTable
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import Mortality
from xlpension.people.members import Population


def rows_of(path, encoding="utf-8-sig", separator=","):
    return list(csv.reader(Path(path).read_text(encoding).splitlines(), delimiter=separator))


@pytest.mark.parametrize(("edition", "first_year"), [(2016, 2016), (2024, 2022)])
def test_a_projection_table_in_two_files_in_either_order(edition, first_year):
    men, women = ag_table(edition).split(";")
    found = read(Mortality, f"{women};{men}")
    assert (found.first_age, found.first_year) == (0, first_year)
    for rates, path in ((found.male, men), (found.female, women)):
        assert np.array_equal(rates, np.array([row[1:] for row in rows_of(path)[1:]], float))


def test_both_sexes_on_one_sheet_among_many():
    path = published("mortality/AG2022_both_sexes.xlsx")
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    rates = np.array([row[2:] for row in book["AG2022"].values][1:243], float)
    book.close()
    found = read(Mortality, path)
    assert found.first_year == 2020
    assert np.array_equal(np.vstack([found.male, found.female]), rates)


def test_a_year_that_repeats_is_refused_by_name():
    why = refusal("ANNUITY", 65, 0.02, published("mortality/AG2018_repeated_years.xlsx"), year=2020)
    assert "year 2139 repeats" in why


def test_a_period_table_saved_by_a_dutch_excel():
    path = published("mortality/GB2010-2015_nl.csv")
    rows = [
        [float(one.replace(",", ".")) for one in row] for row in rows_of(path, "cp1252", ";")[3:]
    ]
    found = read(Mortality, path)
    assert found.first_year is None
    assert np.array_equal(np.hstack([found.male, found.female]), np.array(rows)[:, 1:])


@pytest.mark.parametrize("year", [1950, 2021])
def test_the_human_mortality_database_gives_its_own_life_expectancy(year):
    path = published("mortality/HMD_NLD_male.txt")
    lines = map(str.split, Path(path).read_text().splitlines())
    theirs = next(float(line[-1]) for line in lines if line[:2] == [str(year), "65"])
    assert value("LIFE_EXPECTANCY", 65, path, year=year, period=True) == approx(theirs, abs=0.01)
    assert value("LIFE_EXPECTANCY", 65, f"{path}#{year}") == approx(theirs, abs=0.01)


def test_dnbs_curve():
    path = published("curves/DNB_RTS_2026-10-31.csv")
    rows = np.array(rows_of(path)[1:], float)
    assert value("CURVE", rows[:, 0], path) == approx(rows[:, 1], abs=1e-15)


@pytest.mark.parametrize(
    ("pick", "first_rates"),
    [("", [0.02076, 0.02163]), ("#RFR_spot_with_VA#Belgium", [0.02216, 0.02303])],
)
def test_eiopas_workbook(pick, first_rates):
    found = read(Curve, published("curves/EIOPA_RFR_20251231_Term_Structures.xlsx") + pick)
    assert found.maturities.tolist() == list(range(1, 151))
    assert found.rates[:2] == approx(first_rates)


def test_eiopas_workbook_of_a_month_whose_shock_sheets_hold_values():
    path = published("curves/EIOPA_RFR_20240630_Term_Structures.xlsx")
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name("RFR_spot_no_VA").to_python(False)
    assert read(Curve, path).rates == approx([row[2] for row in rows[10:160]])


def test_the_soas_export():
    path = published("mortality/SOA_t17.csv")
    rates = [float(row[1]) for row in rows_of(path, "cp1252") if row and row[0].isdigit()]
    assert read(Mortality, path).female[:, 0] == approx(rates)


def test_a_population_does_not_add_its_totals_to_its_sexes():
    path = published("population/bevolking_with_totals.csv")
    found = read(Population, path)
    assert 17e6 < found.at(np.arange(106.0), 2020).sum() < 18e6


def test_a_population_adds_up_both_sexes():
    path = published("population/bevolking_2000_2025.csv")
    header, *rows = rows_of(path)
    theirs = sum(float(row[header.index("2016")]) for row in rows if row[1] == "45")
    assert read(Population, path).at(np.array([45.0]), 2016) == [theirs]


def test_a_scale_in_whole_percentages():
    found = read(AgeTable, published("compensation/hoogovens_scale.csv"))
    assert found.at([35, 54, 67], "unisex") == approx([0, 0.64, 0.08])


def test_the_dutch_export_and_the_clean_one_give_the_same_members():
    dutch, clean = (
        table(
            "LIABILITIES",
            published(f"members/{name}_synthetic.csv"),
            0.025,
            valuation_date="31-12-2026",
            by="member",
        )
        for name in ("deelnemers", "members")
    )
    assert dutch["id"].tolist() == [f"{number:06d}" for number in range(1, 201)]
    assert all(np.array_equal(dutch[name], clean[name]) for name in clean)
