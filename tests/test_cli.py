import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from support import ag_table, published, refusal, value
from xlpension.core.errors import InputError
from xlpension_udfs.cli import app
from xlpension_udfs.studies import saved_book


def xlpension(*arguments, stdin=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def test_eval_prints_a_line_of_json_for_each_formula():
    lines = [
        "=PENSION_VALUE(45, 12000, 68, 2.5%)",
        "",
        'pension_annuity({65;-1}, -0.5%, , {"year",2030;"sex","male"})',
        "PENSION_ANNUITY(#N/A, 2%)",
    ]
    result = xlpension("eval", "--json", stdin="\n".join(lines))
    one, rows, error = map(json.loads, result.stdout.splitlines())
    assert one == value("VALUE", 45, 12000, 68, 0.025)
    assert rows[0] == [value("ANNUITY", 65, -0.005, year=2030, sex="male")]
    assert rows[1][0]["error"] == "#NUM!" and "Row 2" in rows[1][0]["message"]
    assert error["error"] == "#N/A"
    assert result.exit_code == 1


def test_eval_prints_a_table_with_tabs():
    result = xlpension("eval", "PENSION_THRESHOLDS()")
    assert result.exit_code == 0
    assert "mvev\t1.04" in result.stdout.splitlines()


def test_with_no_arguments_it_says_where_to_start():
    shown = CliRunner().invoke(app, []).output
    assert all(text in shown for text in ("Where to start", "xlpension demo", "xlpension install"))


def test_the_demo_shows_the_four_calculations_and_writes_a_plan(tmp_path):
    shown = xlpension("demo", "--out", tmp_path).stdout
    assert f"€ {value('VALUE', 45, 12000, 68, 0.025):,.0f}" in shown
    assert f"{value('DOORSNEE', 45, 0.025):.0%} of a year's pension base" in shown
    assert shown.count("  =PENSION_") == 4
    assert "left out" not in shown
    assert "Net benefit" in openpyxl.load_workbook(tmp_path / "demo report.xlsx").sheetnames


def test_the_demo_runs_the_study_of_van_loo_by_a_flag(tmp_path):
    result = xlpension("demo", "--van-loo", "--out", tmp_path / "new folder")
    assert f"€ {value('DOORSNEE_COST', 0.025):,.0f}" in result.stdout
    assert [path.name for path in (tmp_path / "new folder").iterdir()] == ["demo report.xlsx"]


def test_new_never_replaces_a_file(tmp_path):
    xlpension("new", path := tmp_path / "fund.xlsx")
    before = path.read_bytes()
    with pytest.raises(InputError, match="exists already"):
        xlpension("new", path)
    assert path.read_bytes() == before


def test_bad_input_ends_with_a_message_and_no_traceback(tmp_path):
    (path := tmp_path / "book.xlsx").write_text("not a workbook")
    command = [sys.executable, "-m", "xlpension_udfs", "run", str(path)]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.strip() == "xlpension: book.xlsx: it is not an Excel workbook."


def test_a_named_table_outlives_its_file(home, tmp_path):
    (path := tmp_path / "curve.csv").write_text("looptijd;rente\n1;2\n30;3,5\n")
    with pytest.raises(InputError, match="rate_unit"):
        xlpension("data", "add", "DNB", path)
    xlpension("data", "add", "DNB", path, "--rate-unit", "percent")
    with pytest.raises(InputError, match="--replace"):
        xlpension("data", "add", "dnb", path, "--rate-unit", "percent")
    path.unlink()
    assert value("CURVE", 30, "dnb") == pytest.approx(0.035)
    assert "curve, maturities 1 to 30" in xlpension("data", "list").stdout
    xlpension("data", "remove", "dnb")
    assert "nor a stored table" in refusal("CURVE", 30, "dnb")


@pytest.mark.parametrize(
    ("file", "described"),
    [
        ("mortality/AG2022_both_sexes.xlsx", "mortality, ages 0 to 120, years 2020 to 2191"),
        ("mortality/GB2010-2015_nl.csv", "mortality, ages 0 to 120"),
        ("curves/DNB_RTS_2026-10-31.csv", "curve, maturities 1 to 100"),
        ("curves/EIOPA_RFR_20251231_Term_Structures.xlsx", "curve, maturities 1 to 150"),
        ("population/bevolking_2000_2025.csv", "population, ages 0 to 105"),
    ],
)
def test_the_kind_of_table_is_recognised(home, file, described):
    assert described in xlpension("data", "add", "mine", published(file)).stdout


def test_a_scale_by_age_needs_its_kind(home):
    scale = published("compensation/hoogovens_scale.csv")
    with pytest.raises(InputError, match="--kind age_table"):
        xlpension("data", "add", "scale", scale)
    added = xlpension("data", "add", "scale", scale, "--kind", "age_table")
    assert "age_table, ages 28 to 67" in added.stdout


def test_two_files_make_one_mortality_table(home):
    xlpension("data", "add", "AG2024", *ag_table(2024).split(";"))
    by_name, by_file = (
        value("ANNUITY", 65, 0.02, table, year=2026) for table in ("ag2024", ag_table(2024))
    )
    assert by_name == by_file


@pytest.mark.parametrize(
    ("file", "words"),
    [("mortality/AG2018_repeated_years.xlsx", "2139"), ("members/members_synthetic.csv", "--kind")],
)
def test_a_faulty_table_and_members_are_not_stored(home, file, words):
    with pytest.raises(InputError, match=words):
        xlpension("data", "add", "mine", published(file))
    assert "No tables" in xlpension("data", "list").stdout


def test_new_starts_from_any_example(tmp_path):
    xlpension("new", tmp_path / "check", "--example", "Self test")
    assert openpyxl.load_workbook(tmp_path / "check.xlsx").sheetnames[0] == "Self-test"
    with pytest.raises(InputError, match=r"first_example, .*van_loo_2017"):
        xlpension("new", tmp_path / "other.xlsx", "--example", "none")


def test_new_puts_settings_beside_a_model_and_leaves_it_alone(tmp_path):
    (model := tmp_path / "model.xlsm").write_text("the user's")
    assert "Move or Copy" in xlpension("new", model, "--settings").stdout
    assert model.read_text() == "the user's"
    assert openpyxl.load_workbook(tmp_path / "model settings.xlsx").sheetnames == ["xlpension"]


@pytest.fixture
def formulas(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "=PENSION_ANNUITY(65,0.02)"
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def hold_open(path, monkeypatch):
    """As Excel does on Windows."""
    opening, replacing = Path.open, Path.replace

    def refuse():
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(
        Path, "open", lambda self, *a, **k: refuse() if self == path else opening(self, *a, **k)
    )
    monkeypatch.setattr(
        Path, "replace", lambda self, to: refuse() if to == path else replacing(self, to)
    )


def test_a_place_that_cannot_be_written_is_refused_before_the_work(formulas, monkeypatch):
    (report := formulas.with_name("report.xlsx")).touch()
    hold_open(report, monkeypatch)
    monkeypatch.setattr(saved_book, "run_saved", None)
    with pytest.raises(InputError, match=r"is open in Excel.*Close the file"):
        xlpension("run", formulas, "--out", report)
    with pytest.raises(InputError, match=r"cannot be written.*another place"):
        xlpension("demo", "--out", formulas / "folder")


def test_a_report_opened_during_the_run_gets_another_name(formulas, monkeypatch):
    (report := formulas.with_name("report.xlsx")).write_text("old")
    run_saved = saved_book.run_saved
    monkeypatch.setattr(
        saved_book, "run_saved", lambda *given: hold_open(report, monkeypatch) or run_saved(*given)
    )
    result = xlpension("run", formulas, "--out", report)
    monkeypatch.undo()
    assert (result.exit_code, report.read_text()) == (1, "old")
    assert "is open in Excel" in result.stderr
    assert openpyxl.load_workbook(report.with_name("report (2).xlsx")).sheetnames == ["Formulas"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_eval_reads_a_file_as_windows_saves_it(encoding):
    lines = 'PENSION_TABLE("Zoë")\rPENSION_TABLE("€")\r\n'.encode(encoding)
    result = CliRunner(charset="cp1252").invoke(app, ["eval"], input=lines)
    assert result.stdout.split() == ['table1:[["Zoë"]]', 'table1:[["€"]]']
