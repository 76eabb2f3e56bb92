"""AG's model: tables from its parameters, and its loadings from a workbook or a table."""

import csv
import dataclasses
import json

import numpy as np
import pytest
from pytest import approx

from sample_files import read, workbook
from support import ag_table, notices, published, refusal, table, value
from xlpension.basis.ag_model import AG2022_COVARIANCE, kannisto
from xlpension.basis.ag_recovery import fitted, recovered, shocked
from xlpension.basis.dutch_mortality import dutch_approximation
from xlpension.basis.mortality import Mortality
from xlpension.files import stored
from xlpension.markets.longevity import deviations
from xlpension_udfs.language.choice import language_named

BOOK = "mortality/AG2022_as_published.xlsx"
ONE = [["age", "pension"], [60, 1000]]


def edition(year):
    return read(Mortality, f"{published(BOOK)}#{year}")


def expectancies(rates, year):
    """By cohort: man 0, woman 0, man 65, woman 65. Above 120, AG repeats the rate of 120."""

    def of(own, age):
        years = np.arange(160 - age)
        columns = np.minimum(year - rates.first_year + years, own.shape[1] - 1)
        return 0.5 + np.cumprod(1 - own[np.minimum(age + years, 120), columns]).sum()

    return [of(own, age) for age in (0, 65) for own in (rates.male, rates.female)]


@pytest.mark.parametrize(("year", "tolerance"), [(2022, 1e-12), (2020, 1e-10)])
def test_the_parameters_give_the_published_table(year, tolerance):
    built, printed = read(Mortality, f"{published(BOOK)}#Parameterwaarden {year}"), edition(year)
    assert (built.first_year, built.trend) == (2020, printed.trend)
    assert np.abs([built.male - printed.male, built.female - printed.female]).max() < tolerance


def test_known_rates_and_life_expectancies():
    built = read(Mortality, f"{published(BOOK)}#Parameterwaarden 2022")
    assert built.male[[65, 100], [3, 30]] == approx([0.010655890, 0.348777058], abs=1e-9)
    assert built.female[[65, 100], [3, 30]] == approx([0.007024397, 0.319901062], abs=1e-9)
    assert expectancies(built, 2023) == approx(
        [90.039667, 92.755384, 20.353216, 23.269502], abs=1e-6
    )
    assert expectancies(edition(2020), 2021) == approx([89.3, 91.7, 20.0, 22.9], abs=0.05)
    latest = read(Mortality, ag_table(2024))
    assert expectancies(latest, 2025) == approx([90.207, 92.941, 20.554, 23.429], abs=1e-3)


def test_one_years_shock():
    rates, since = edition(2022), np.arange(172) - 3
    paths = np.array([[-5], [1], [-5], [1]]) * rates.trend.persistence[:, None] ** since
    moved = shocked(rates, rates.trend, paths * (since >= 0))
    assert expectancies(moved, 2023) == approx(
        [90.317435, 93.028274, 20.628173, 23.525158], abs=1e-6
    )


def test_the_range_of_life_expectancy_at_65():
    rates = read(Mortality, ag_table(2024))
    trend, years = recovered(rates), np.arange(56)
    paths = np.concatenate([deviations(trend, 1, block, 56) for block in range(10)], axis=2)
    moves = trend.loadings.T[65:, :, None] * paths
    for own, move, expected in (
        (rates.male, moves[:, :2], [19.8, 21.3]),
        (rates.female, moves[:, 2:], [22.7, 24.1]),
    ):
        alive = np.cumprod((1 - own[65 + years, 3 + years, None]) ** np.exp(move.sum(1)), axis=0)
        assert np.percentile(0.5 + alive.sum(axis=0), [2.5, 97.5]) == approx(expected, abs=0.07)


def test_ag2020s_loadings_above_90_follow_its_yearly_closure():
    rates = edition(2020)
    moved = shocked(rates, rates.trend, [-5, 1, -5, 1])
    usual, force = (-np.log1p(-one.male[:, 30]) for one in (rates, moved))
    assert np.log(force / usual)[91:] == approx(np.log(kannisto(force) / usual[91:]), abs=2e-4)


def test_recovery_from_ag2022():
    rates = edition(2022)
    own, found = rates.trend, recovered(rates)
    assert own.covariance == approx(AG2022_COVARIANCE, abs=1e-6)
    assert (found.loadings, found.a) == (approx(own.loadings, abs=1e-8), approx(own.a, abs=1e-8))
    found = recovered(Mortality(rates.male.round(6), rates.female.round(6), first_year=2020))
    errors = np.abs(found.loadings - own.loadings)[:, 40:]
    assert errors[::2].max() < 3e-5
    assert errors[1::2].max() < 5e-4
    assert found.a == approx(own.a, abs=1e-6)


@pytest.mark.parametrize(
    ("sex", "a", "theta", "excess"),
    [
        ("male", 0.92777, -1.982, (1.546786, 1.308376)),
        ("female", 0.94233, -1.889, (3.457220, 3.363414)),
    ],
)
def test_recovery_from_ag2024(sex, a, theta, excess):
    rates = getattr(read(Mortality, ag_table(2024)), sex)
    fit, n = fitted(rates, 2022), np.arange(3, 3 + rates.shape[1])
    assert (fit.a, fit.eta) == (approx(a, abs=1e-4), 0.75)
    assert fit.terms[:91, 1].sum() == approx(theta, abs=0.005)
    assert fit.terms[55:91, 3].sum() * 0.75**4 == approx(excess[1], abs=0.001)
    covid = np.where(n == 3, 0.75**4 * excess[0] / excess[1], 0.75**n)
    rebuilt = -np.expm1(-np.exp(fit.terms @ np.array([n**0, n, fit.a**n, covid])))
    assert np.abs(rebuilt - rates).max() < 1.5e-6


def invented(**changes):
    """A sheet of parameters in the layout of AG2020, with figures of our own."""
    rows = [[None] * 25 for _ in range(93)]
    figures = {"theta": -2.0, "a": 0.93, "c": 0.2} | changes
    for left, title, level in ((0, "Mannen", -10.5), (10, "Vrouwen", -11.0)):
        rows[0][left] = title
        rows[1][left : left + 5] = "x", "A(x)", "B(x)", "alpha(x)", "beta(x)"
        rows[1][left + 6 : left + 9] = "t", "K(t)", "kappa(t)"
        for age in range(91):
            rows[2 + age][left : left + 5] = age, level + age / 10, (136 - age) / 8281, 0.01, 1 / 91
        rows[2][left + 6 : left + 9] = 2019, -5.0, -1.0
        for row, name in enumerate(("theta", "a", "c"), 5):
            rows[row][left + 6 : left + 8] = name, figures[name]
    rows[0][20] = "Covariantiematrix C"
    rows[1][21:] = "epsilon mannen", "epsilon vrouwen", "delta mannen", "delta vrouwen"
    for row, variance in enumerate([2.0, 3.0, 0.5, 1.0]):
        rows[2 + row][21:] = [variance * (row == column) for column in range(4)]
    for row, column, cell in changes.get("cells", ()):
        rows[row][column] = cell
    return rows


def test_a_sheet_of_parameters_is_a_table_in_any_form(tmp_path):
    sheets = {"Voorblad": [["Prognosetafel"]], "Parameters": invented()}
    built = read(Mortality, workbook(tmp_path / "own.xlsx", sheets))
    force = np.exp(-10.5 + 6.5 + 71 / 8281 * -7 + 0.01 + (0.2 - 0.93) / 91)
    assert built.male[65, 0] == approx(1 - np.exp(-force), rel=1e-13)
    assert np.diag(built.trend.covariance).tolist() == [2, 0.5, 3, 1]
    with (tmp_path / "own.csv").open("w", newline="") as file:
        commas = [["" if c is None else str(c).replace(".", ",") for c in r] for r in invented()]
        csv.writer(file, delimiter=";").writerows(commas)
    expected = table("LONGEVITY_RISK", ONE, 0.02, str(tmp_path / "own.xlsx"), year=2026)
    for given in (invented(), str(tmp_path / "own.csv")):
        assert table("LONGEVITY_RISK", ONE, 0.02, given, year=2026) == approx(expected, rel=1e-9)


def test_of_two_sheets_of_parameters_none_is_guessed(tmp_path):
    sheets = {"Parameterwaarden 2022": invented(), "Parameterwaarden 2020": invented(theta=-1.0)}
    path = workbook(tmp_path / "two.xlsx", sheets)
    assert "Pick one" in refusal("ANNUITY", 65, 0.02, path, year=2026)
    assert value("ANNUITY", 65, 0.02, f"{path}#2022", year=2026) == approx(
        value("ANNUITY", 65, 0.02, invented(), year=2026)
    )


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"a": 1.02}, "a of men is 1.02, but must lie between -1 and 1"),
        ({"theta": "?"}, "theta of men must be a number"),
        ({"cells": [(42, 12, None)]}, "B(x) of women must be a number at age 40"),
        ({"cells": [(1, 3, None)]}, "lack the column alpha(x)"),
        ({"cells": [(7, 16, None)]}, "women lack c"),
        ({"cells": [(87, 1, 3.0)]}, "force of mortality below 1 at ages 80 to 90"),
        ({"cells": [(2, 22, 1.0)]}, "C must be symmetric"),
        ({"cells": [(2, 22, 9.0), (3, 21, 9.0)]}, "C must be positive semi-definite"),
        ({"cells": [(1, 21, "?")]}, "under the headers epsilon mannen"),
        ({"cells": [(2, 21, None)]}, "C needs a number for epsilon of men"),
        ({"cells": [(2, 21, 2e3)]}, "B(x) of men, with C, moves the death rate at age 0 by 73%"),
    ],
)
def test_parameters_that_make_no_model_are_refused(changes, why):
    assert why in refusal("LONGEVITY_RISK", ONE, 0.02, invented(**changes), year=2026)


def test_a_fault_in_the_parameters_leaves_the_table_beside_them_usable(tmp_path):
    rates = [["x", 2026, 2027], [60, 0.2, 0.19], [61, 0.5, 0.4], [62, 1, 1]]
    sheets = {"qx mannen 2026": rates, "qx vrouwen 2026": rates}
    path = workbook(tmp_path / "t.xlsx", sheets | {"Parameterwaarden 2026": invented(a=1.0)})
    assert value("LIFE_EXPECTANCY", 60, path, year=2026) == approx(0.5 + 0.8 + 0.8 * 0.6)
    assert "a of men is 1" in refusal("LONGEVITY_RISK", ONE, 0.02, path, year=2026)


def test_a_stored_table_keeps_its_loadings_in_format_1(tmp_path, monkeypatch):
    built = read(Mortality, workbook(tmp_path / "own.xlsx", {"Parameters": invented()}))
    monkeypatch.setattr(stored, "data_folder", lambda: tmp_path)
    for trend in (built.trend, dataclasses.replace(built.trend, own_covariance=None), None):
        stored.add(name := f"own{id(trend)}", own := dataclasses.replace(built, trend=trend))
        assert stored.load(name) == own
        assert json.loads((tmp_path / f"tables/table-{name}.json").read_text())["version"] == 1


def as_rows(rates):
    return [
        ["age", *range(2022, 2022 + rates.shape[1])],
        *([x, *r] for x, r in enumerate(rates.tolist())),
    ]


@pytest.mark.parametrize(
    ("given", "told"),
    [
        (invented, "AG's own, from mortality."),
        (lambda: ag_table(2024), "recovered from the table"),
        (lambda: ag_table(2016), "AG2022: the table is of AG2018 or earlier"),
        (lambda: None, "AG2022: the mortality table is the built-in"),
        (lambda: published("mortality/GB2010-2015_nl.csv"), "AG2022: a period table"),
        (lambda: as_rows(dutch_approximation().male), "AG2022: the table does not follow"),
        (lambda: as_rows(dutch_approximation().male[:, :9]), "AG2022: the table has too few"),
    ],
)
def test_explain_says_where_the_loadings_come_from(given, told):
    found = notices("LONGEVITY_RISK", ONE, 0.02, given(), year=2026, scenarios=4, frequency=12)
    assert told in found
    assert ("covariance of the shocks is that of AG2022" in found) != ("AG's own," in told)
    (dutch := language_named("dutch"))(found)
    assert not dutch.missing
