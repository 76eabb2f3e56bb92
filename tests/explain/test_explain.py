"""PENSION_EXPLAIN says what a figure rests on, in every place where a formula can stand."""

import pytest

from sample_files import workbook
from support import formula, table, value
from xlpension.law import general as law
from xlpension_udfs import api
from xlpension_udfs.calls.explaining import calculates
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import CellError

MEMBERS = {"age": [45, 70], "pension": [1000, 2000], "salary": [5e4, 0], "shoe_size": [44, 38]}
FEW = {"scenarios": 32}


def rows(name, /, *arguments, **settings):
    found = getattr(api, name).explain(*arguments, **settings)
    assert list(found) == ["name", "value", "state", "note"] and found["name"].is_unique
    return {row.name: row for row in found.itertuples()}


@pytest.mark.parametrize("name", [*filter(calculates, FUNCTIONS)])
def test_every_example_is_explained_without_a_blank(name):
    header, *found = formula(f"PENSION_EXPLAIN({FUNCTIONS[name].example})")
    assert header == ["name", "value", "state", "note"]
    for _, shown, state, note in found:
        assert state in ("given", "default", "not used", "notice") and note
        assert shown not in (None, "") or state == "notice"


def test_given_default_and_not_used():
    found = rows("economic_value", 45, "nftk", 1.1, glide="30:1|67:0.3", bonus_from=1.6, **FEW)
    assert (found["funding_ratio"].value, found["funding_ratio"].state) == (1.1, "given")
    assert (found["equity"].value, found["equity"].state) == (0.5, "default")
    assert found["glide"].state == found["bonus_from"].state == "not used"
    assert "no setting of the nFTK" in found["glide"].note
    assert "gamma" not in found


def test_a_rule_of_the_nftk_and_a_column_that_the_ftk_does_not_use():
    found = rows("fund_projection", 1.1, 5, MEMBERS, bonus_indexation=True, **FEW)
    assert found["bonus_indexation"].state == found["shoe_size"].state == "not used"
    assert "FTK" in found["bonus_indexation"].note and "salary" not in found
    assert found["contract"].value == "ftk"
    assert rows("liabilities", MEMBERS, 0.02)["salary"].state == "not used"


def test_a_derived_value_gives_the_same_result_when_it_is_typed_in():
    call = MEMBERS, 60_000, 0.025, "flexible"
    found = rows("urm", *call, **FEW)
    derived = {
        one: found[one].value
        for one in ("life_cycle", "new_contribution_rate", "protection", "entrants")
    }
    assert {found[one].state for one in derived} == {"default"}
    again = table("URM", *call, **FEW, **derived)
    assert again["new_p50"] == pytest.approx(table("URM", *call, **FEW)["new_p50"], rel=1e-9)


def test_a_second_time_is_not_cut_short_by_a_memo():
    value("ECONOMIC_VALUE", 45, "4c", 1.0, **FEW)
    first, second = (rows("economic_value", 45, "4c", 1.0, **FEW) for _ in range(2))
    assert first == second and "collar_low" in first


def test_an_argument_replaces_the_block_and_a_preset_is_named():
    found = rows("annuity", 65, 0.02, settings={"rate": 0.03, "preset": "vanloo"})
    assert found["rate"].value == 0.02 and "replaces the block's 0.03" in found["rate"].note
    assert found["max_age"].state == "given" and "preset vanloo" in found["max_age"].note


def test_a_file_with_its_sheet_unit_sex_and_fingerprint(tmp_path):
    rates = [["age", "qx"], *([age, 0.1] for age in range(110)), [110, 1]]
    mortality = workbook(tmp_path / "table.xlsx", {"Notes": [["x"]], "Vrouwen": rates})
    (curve := tmp_path / "curve.csv").write_text("maturity,rate\n1,2%\n30,3%\n")
    found = rows("annuity", 65, curve, mortality, sex="female")
    for word in ("SHA-256", "sheet Vrouwen", "death rates", "female"):
        assert word in found["mortality"].note
    assert "in percent" in found["rate"].note and "SHA-256" in found["rate"].note
    assert "built-in mortality" not in found


def test_the_notices():
    def notices(*call, **settings):
        return {name for name, row in rows(*call, **settings).items() if row.state == "notice"}

    assert notices("annuity", 65, 0.02) == {"built-in mortality", "yearly in advance"}
    assert notices("annuity", 65, 0.02, frequency=12, year=2030) == {"built-in mortality"}
    assert "legal figure: offset" in notices("doorsnee", 45, 0.02, year=2027)
    assert "legal figure: offset" not in notices("doorsnee", 45, 0.02, year=2027, offset=2e4)
    held = notices("indexation", 1.2, 0.02, expected_return=0.07)
    assert "legal limit: expected_return held" in held


def test_next_years_legal_figure_is_one_line(monkeypatch):
    typed = value("DOORSNEE", 45, 0.02, year=2027, unit="euros", offset=20_000)
    before = value("DOORSNEE", 45, 0.02, year=2026, unit="euros")
    monkeypatch.setitem(law.OFFSET.by_year, 2027, 20_000.0)
    assert value("DOORSNEE", 45, 0.02, year=2027, unit="euros") == typed
    assert value("DOORSNEE", 45, 0.02, year=2026, unit="euros") == before
    assert "of 2027 was taken" in rows("doorsnee", 45, 0.02, year=2028)["legal figure: offset"].note


def test_an_error_is_passed_on_and_a_plain_value_is_refused():
    assert formula("PENSION_EXPLAIN(PENSION_ANNUITY(65, 2.5))") == formula(
        "PENSION_ANNUITY(65, 2.5)"
    )
    assert isinstance(plain := formula("PENSION_EXPLAIN(5)"), CellError)
    assert "PENSION formula" in plain.message
    as_text = formula('PENSION_EXPLAIN("=PENSION_ANNUITY(65, 2%)")')
    assert as_text == formula("PENSION_EXPLAIN(PENSION_ANNUITY(65, 2%))")
