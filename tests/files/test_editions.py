"""The Actuarial Association's workbook, and others that are laid out like it."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

from sample_files import read, workbook
from support import published, refusal, value
from xlpension.basis.mortality import Mortality

AG2022 = "mortality/AG2022_as_published.xlsx"
SEXES = {"male": "mannen", "female": "vrouwen"}


@pytest.fixture(scope="module")
def printed():
    """Each sheet's figures, without its ages and years."""
    book = openpyxl.load_workbook(published(AG2022), read_only=True, data_only=True)
    sheets = {
        sheet.title: np.array([row[1:173] for row in list(sheet.values)[1:122]], float)
        for sheet in book
        if sheet.title[0] in "qe"
    }
    book.close()
    return sheets


@pytest.mark.parametrize(("pick", "edition"), [("2022", 2022), ("2020", 2020), ("AG2022", 2022)])
def test_a_pick_takes_that_edition_for_both_sexes(printed, pick, edition):
    found = read(Mortality, f"{published(AG2022)}#{pick}")
    assert (found.first_age, found.first_year) == (0, 2020)
    assert np.array_equal(found.male, printed[f"qx mannen {edition}"])
    assert np.array_equal(found.female, printed[f"qx vrouwen {edition}"])


@pytest.mark.parametrize("sex", SEXES)
@pytest.mark.parametrize("year", [2020, 2027, 2060])
@pytest.mark.parametrize("period", [True, False])
def test_it_gives_the_life_expectancies_that_it_prints(printed, sex, year, period):
    expectancies = printed[f"e{'p' if period else 'c'}x {SEXES[sex]} 2022"]
    rates, ages, first = printed[f"qx {SEXES[sex]} 2022"], np.arange(121), year - 2020
    table = f"{published(AG2022)}#2022"
    found = value("LIFE_EXPECTANCY", ages, table, year=year, sex=sex, period=period)
    assert found[:101] == approx(expectancies[:101, first], abs=1e-4)
    # The workbook lets those who turn 120 live on, where xlpension gives them half a year.
    for age in ages:
        years = first + (ages[age:] - age) * (not period)
        reach_120 = np.prod(1 - rates[ages[age:-1], years[:-1]])
        beyond = reach_120 * (expectancies[120, years[-1]] - 0.5)
        assert found[age] + beyond == approx(expectancies[age, first], abs=1e-9)


@pytest.mark.parametrize("pick", ["", "#2024"])
def test_of_several_editions_none_is_guessed(pick):
    why = refusal("ANNUITY", 65, 0.02, published(AG2022) + pick, year=2026)
    assert "editions 2020 and 2022. Pick one by adding #2022" in why


@pytest.mark.parametrize("sheet", ["epx mannen 2022", "ecx vrouwen 2022"])
def test_its_other_sheets_are_no_tables_even_if_picked(sheet):
    why = refusal("ANNUITY", 65, 0.02, f"{published(AG2022)}#{sheet}", year=2026)
    assert f"sheet {sheet} holds other figures than a mortality table" in why


def by_year(*figures):
    return [["x", 2026, 2027], *([age, one, one * 0.99] for age, one in enumerate(figures, 60))]


MEN, WOMEN = by_year(0.2, 0.5, 0.9), by_year(0.1, 0.4, 0.8)
OTHERS = {
    "Voorblad": [["Prognosetafel AG2026"]],
    "Parameterwaarden 2026": [["x", "mannen", "vrouwen"], [60, 0.02, 0.03], [61, 0.01, 0.02]],
    "ecx mannen 2026": by_year(101.0, 100.1, 99.2),
    "px vrouwen 2026": by_year(0.9, 0.6, 0.2),
    "Levensverwachting": by_year(0.9, 0.7, 0.5),
}


@pytest.mark.parametrize("pick", ["", "#2026"])
@pytest.mark.parametrize("others", [{}, OTHERS])
def test_one_edition_needs_no_pick(tmp_path, pick, others):
    sheets = others | {"qx vrouwen 2026": WOMEN, "qx mannen 2026": MEN}
    found = read(Mortality, workbook(tmp_path / "AG2026.xlsx", sheets) + pick)
    assert found.first_year == 2026
    assert (found.male[0].tolist(), found.female[0].tolist()) == (MEN[1][1:], WOMEN[1][1:])


def test_a_year_that_is_no_edition_still_picks_its_column(tmp_path):
    path = workbook(tmp_path / "t.xlsx", {"qx mannen 2026": MEN, "qx vrouwen 2026": WOMEN})
    assert read(Mortality, f"{path}#2027").male[0].tolist() == MEN[1][2:]
    path = workbook(tmp_path / "u.xlsx", {"AG2026": MEN})
    assert read(Mortality, f"{path}#2026").male[0].tolist() == MEN[1][1:2]


def test_an_edition_with_one_sex_is_refused(tmp_path):
    path = workbook(tmp_path / "t.xlsx", {"qx mannen 2026": MEN, "qx vrouwen 2024": WOMEN})
    assert "none for the other sex" in refusal("ANNUITY", 60, 0.02, f"{path}#2026", year=2026)


@pytest.mark.parametrize("rows", [MEN, by_year(1e5, 8e4, 1e2), [["x", "qx"], [60, 0.2], [61, 0.1]]])
def test_a_table_on_a_sheet_named_parameters_is_still_a_table(tmp_path, rows):
    found = read(Mortality, workbook(tmp_path / "t.xlsx", {"Parameters": rows}))
    assert found.male[0, 0] == approx(0.2)
