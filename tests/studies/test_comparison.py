"""The study that compares contracts, and the benefit by year that it shows."""

import numpy as np
import openpyxl
import pytest

from support import refusal, table, value
from xlpension.contracts.registry import CONTRACTS
from xlpension.contracts.stylised.guarantees import Nominal
from xlpension.contracts.traits import Traits
from xlpension.core.errors import InputError
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.studies.running import report_on
from xlpension_udfs.studies.saved_book import finish
from xlpension_udfs.studies.steps import Book

QUICK = {"scenarios": 64.0, "funding_ratio": 0.95, "rate": 0.02, "max_age": 80.0}


def report(folder, **changes):
    steps = report_on(
        Settings(QUICK | changes, Place()), Book("fund", folder, ()), "comparison", None
    )
    return openpyxl.load_workbook(finish(steps, lambda text: None).report)


def under(sheet, title, first):
    """By header, the row that starts with `first` in the table of this title."""
    rows = list(sheet.iter_rows(values_only=True))
    start = next(line for line, row in enumerate(rows) if str(row[0]).startswith(title))
    header, *rest = (row for row in rows[start:] if row[1] is not None)
    return dict(zip(header, next(row for row in rest if row[0] == first), strict=True))


@pytest.fixture(scope="module")
def stylised(tmp_path_factory):
    return report(tmp_path_factory.mktemp("comparison"))


def test_every_contract_shows_what_its_formulas_give(stylised):
    values = under(stylised["Value by age"], "Market value by age", 45)
    medians = under(stylised["Average benefit"], "Median by age", 45)
    values, medians = (
        {str(key).lower(): one for key, one in row.items()} for row in (values, medians)
    )
    compared = {
        name: one
        for name, one in CONTRACTS.items()
        if not one.traits.hypothetical and name not in ("solidarity", "flexible")
    }
    for name, contract in compared.items():
        method = "keep_shortage" if contract.traits.carries_shortage else "nominal"
        worth, benefit = (
            table(function, 45, name, method, **QUICK)
            for function in ("TRANSITION", "AVERAGE_BENEFIT")
        )
        assert values[contract.title.lower()] == pytest.approx(worth["value_after"][0])
        assert medians[contract.title.lower()] == pytest.approx(benefit["p50"][0])
    assert len(stylised["Benefit by year"]._charts) == len(compared)
    results = [row[4] for row in stylised["Audit"].iter_rows(values_only=True)]
    assert results.count("holds") == len(compared) and "FAILS" not in results


def test_no_contract_seems_to_take_all_from_a_member_without_rights_yet(stylised):
    values = under(stylised["Value by age"], "Market value by age", 25)
    medians = under(stylised["Average benefit"], "Median by age", 25)
    assert 0 not in values.values() and -1 not in medians.values()


def test_own_members_and_a_contract_that_refuses_its_settings(tmp_path, monkeypatch):
    for name in set(CONTRACTS) - {"soft", "tranched", "ladder"}:
        monkeypatch.setattr(CONTRACTS[name], "traits", Traits(hypothetical=True))
    members = pack([["age", "pension"], [40.0, 5000.0], [72.0, 20_000.0]])
    sheet = report(tmp_path, members=members, ladder_top=0.9)["Value by age"]
    assert any("Policy ladder is left out. ladder_bottom" in str(cell.value) for cell in sheet["A"])
    for title in ("Soft real rights", "Tranched fund"):
        assert under(sheet, "All of today's rights", title)["Value"] == pytest.approx(0.95)


def test_a_new_contract_joins_by_its_line_in_the_registry(tmp_path, monkeypatch):
    for name in set(CONTRACTS) - {"nominal", "1b"}:
        monkeypatch.setattr(CONTRACTS[name], "traits", Traits(hypothetical=True))
    monkeypatch.setitem(CONTRACTS, "1b", type("New", (Nominal,), {"title": "newcomer"}))
    values = under(report(tmp_path)["Value by age"], "Market value by age", 45)
    assert [name for name in values if name] == ["Age", "Nominal guarantee", "Newcomer"]


def test_settings_that_suit_no_contract_leave_no_report(tmp_path):
    with pytest.raises(InputError, match="retirement_age"):
        report(tmp_path, retirement_age=95.0)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "method"), [("nftk", "spread"), ("tranched", "keep_shortage")])
def test_the_benefits_by_year_average_to_the_average_benefit(name, method):
    settings = {"preset": "nijman", "scenarios": 200, "new_accrual": False}
    by_year = table("BENEFIT_PATHS", 60, name, method, 0.9, **settings)
    assert (by_year["age"] == np.arange(65, 86)).all()
    average = table("AVERAGE_BENEFIT", 60, name, method, 0.9, **settings)["mean"]
    assert by_year["mean"].mean() - 1 == pytest.approx(average[0])


def test_the_first_benefit_has_the_immediate_indexation():
    first = table("BENEFIT_PATHS", 70, "4a", "economic", 0.9, scenarios=64)["p50"][0]
    change = value("IMMEDIATE_INDEXATION", 70, "4a", "economic", 0.9, 0, scenarios=64)
    assert first == pytest.approx(1 + change)
    assert "whole number" in refusal("BENEFIT_PATHS", 70.5, "4a", "economic", 0.9)
