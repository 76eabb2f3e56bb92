"""The transition study, from a saved workbook to its report."""

import csv
import math
import zipfile
from statistics import NormalDist

import openpyxl
import pytest

from support import ROOT, ag_table, published, table, value
from xlpension.core.errors import InputError
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.studies.audit import median_error
from xlpension_udfs.studies.running import run_study
from xlpension_udfs.studies.saved_book import run_saved
from xlpension_udfs.studies.steps import Book, Progress

QUICK = {"scenarios": 64, "funding_ratio": 0.95, "rate": 0.02}
MEMBERS = [
    ["id", "age", "pension", "salary"],
    ["007", 45, 12_000, 55_000],
    ['=HYPERLINK("x")', 70, 20_000, 0],
]


def book(folder, settings, **sheets):
    made = openpyxl.Workbook()
    made.active.title = "Model"
    block = [
        ["Our assumptions"],
        [],
        [None, "Naam", "Waarde"],
        *([None, *row] for row in settings.items()),
    ]
    for name, rows in {"Invoer": block, **sheets}.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    made.save(path := folder / "fund één.xlsx")
    return path


def run(path, out=None):
    return run_saved(path, None, out, lambda text: None)


def rows_of(report, sheet):
    return list(openpyxl.load_workbook(report)[sheet].iter_rows(values_only=True))


def texts(report, sheet):
    return " ".join(str(cell) for row in rows_of(report, sheet) for cell in row if cell is not None)


def row_with(report, sheet, first):
    return next(row for row in rows_of(report, sheet) if row[0] == first)


@pytest.fixture(scope="module")
def stylised(tmp_path_factory):
    own = {"sensitivity_result": "TRANSITION(45).gain", "sensitivity_rows": "equity 25% 0,5"}
    path = book(tmp_path_factory.mktemp("stylised"), QUICK | own)
    before = path.read_bytes()
    finished = run(path)
    assert path.read_bytes() == before
    return finished


def test_the_report_holds_what_the_formulas_give(stylised):
    report = stylised.report
    assert report.name == "fund één report.xlsx"
    moved = table("TRANSITION", 45, "4a", "economic", None, **QUICK)
    assert row_with(report, "Transition", 45)[:5] == pytest.approx([c[0] for c in moved.values()])
    assert row_with(report, "Doorsnee loss", 45)[1] == pytest.approx(value("DOORSNEE", 45, 0.02))
    paths = table("FUNDING_PATHS", None, 30, **QUICK)
    assert row_with(report, "Funding ratio", 10)[3] == pytest.approx(paths["p50"][10])
    assert row_with(report, "Own sensitivity", 0.5)[1] == pytest.approx(moved["gain"][0])


def test_no_page_is_left_out_and_every_check_holds(stylised):
    assert stylised.notices == [
        "Mortality is the built-in approximation of AG2024, not an official table."
    ]
    results = [row[4] for row in rows_of(stylised.report, "Audit")]
    assert results.count("holds") == 3 and "FAILS" not in results


def test_the_charts_are_native(stylised):
    assert len(openpyxl.load_workbook(stylised.report)["Summary"]._charts) == 4
    with zipfile.ZipFile(stylised.report) as parts:
        assert b"<c:areaChart>" in parts.read("xl/charts/chart1.xml")
        assert not any("media" in name for name in parts.namelist())


def test_own_members_go_in_a_file_of_their_own_with_their_ids_as_text(tmp_path):
    given = QUICK | {"members": "sheet:leden", "member_file": True}
    finished = run(book(tmp_path, given, Leden=MEMBERS))
    report, [listed] = finished.report, finished.files
    ids = {row[0] for row in csv.reader(listed.read_text("utf-8-sig").splitlines())}
    assert {'="007"', '="=HYPERLINK(""x"")"'} <= ids
    cells = {
        cell for sheet in openpyxl.load_workbook(report) for row in sheet.values for cell in row
    }
    assert not {"007", '=HYPERLINK("x")'} & cells
    assert "are empty: see smallest_group" in texts(report, "Summary")
    provision = row_with(report, "Summary", "Provision")[1]
    assert provision == pytest.approx(value("LIABILITIES", MEMBERS, 0.02))
    assert "FAILS" not in texts(report, "Audit")


def test_a_band_of_ages_loses_if_its_sum_does(tmp_path):
    ages = ([age, 300.0 * (age - 20), 50_000.0, 10.0] for age in map(float, range(40, 50)))
    fund = [["age", "pension", "salary", "count"], *ages]
    report = run(book(tmp_path, QUICK | {"members": "sheet:M"}, M=fund)).report
    rows = list(openpyxl.load_workbook(report)["Members"].values)
    first = next(at for at, row in enumerate(rows) if "Loses" in row)
    for band in (dict(zip(rows[first], row, strict=True)) for row in rows[first + 1 : first + 3]):
        assert band["To"] - band["From"] == 4
        assert band["Loses"] == ("yes" if band["Net"] < 0 else "no")


def test_a_fund_without_salaries_is_told_what_is_left_out(tmp_path):
    finished = run(book(tmp_path, QUICK | {"members": "sheet:M"}, M=[row[:3] for row in MEMBERS]))
    assert any(one.startswith("Compensation is left out") for one in finished.notices)
    assert "Compensation is left out" in texts(finished.report, "Summary")


def test_real_files_are_named_with_their_checksums(tmp_path):
    files = {
        "mortality": ag_table(2024),
        "rate": published("curves/DNB_RTS_2026-10-31.csv"),
        "members": published("members/deelnemers_synthetic.csv"),
        "own_scale": published("compensation/hoogovens_scale.csv"),
    }
    finished = run(book(tmp_path, QUICK | files | {"valuation_date": "31-12-2026"}))
    assert finished.notices == []
    audit = texts(finished.report, "Audit")
    for name in ("AG2024_female", "DNB_RTS_2026-10-31", "deelnemers_synthetic", "hoogovens_scale"):
        assert f"{name}.csv (SHA-256 " in audit


def test_the_example_workbook_runs_and_no_report_is_replaced(tmp_path):
    path = tmp_path / "example.xlsx"
    path.write_bytes((ROOT / "workbooks" / "first_example.xlsx").read_bytes())
    (earlier := tmp_path / "example report.xlsx").write_text("kept")
    assert run(path).report.name == "example report (2).xlsx"
    assert earlier.read_text() == "kept"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"funding_ratio": 105}, "Did you mean 105%"),
        ({"fundingrato": 1}, "Sheet Invoer: There is no setting 'fundingrato'"),
        ({"members": "sheet:Nobody"}, "has no sheet Nobody"),
        ({"mortality": "gone.csv"}, "gone.csv does not exist"),
        ({"rate": "#N/A"}, "#N/A"),
        ({"method": "keep_shortage"}, "Transition: The SER variant 4A cannot carry a shortage"),
    ],
)
def test_a_failed_run_says_why_and_leaves_the_old_report(tmp_path, settings, words):
    path, out = book(tmp_path, QUICK | settings), tmp_path / "old.xlsx"
    out.write_text("old")
    with pytest.raises(InputError, match=words):
        run(path, out)
    assert out.read_text() == "old"
    assert set(tmp_path.iterdir()) == {path, out}


@pytest.mark.parametrize("name", ["fund één.xlsx", "members.xlsx"])
def test_an_input_is_never_the_report(tmp_path, name):
    members = book(tmp_path, {}, M=MEMBERS).rename(tmp_path / "members.xlsx")
    path = book(tmp_path, QUICK | {"members": f"{members.name}#M"})
    with pytest.raises(InputError, match="is an input of this study"):
        run(path, tmp_path / name)


def test_a_cancelled_run_leaves_nothing(tmp_path):
    steps = run_study(Book("fund.xlsx", tmp_path, ("Input",)))
    step = next(steps)
    while step != Progress("Writing the report"):
        step = steps.send(None if isinstance(step, Progress) else [["scenarios", 8.0]])
    steps.close()
    assert list(tmp_path.iterdir()) == []


def test_a_workbook_without_an_input_sheet_is_told_how_to_get_one(tmp_path):
    made = openpyxl.Workbook()
    made.create_sheet("Other")
    made.save(path := tmp_path / "model.xlsx")
    with pytest.raises(InputError, match="has no input sheet"):
        run(path)


@pytest.mark.parametrize("lost", ["name", "folder"])
def test_a_finished_report_is_kept_when_its_place_is_lost(tmp_path, monkeypatch, lost):
    (documents := tmp_path / "Documents").mkdir()
    monkeypatch.setattr("platformdirs.user_documents_path", lambda: documents)
    out, shown = tmp_path / "share" / "board.xlsx", []

    def meanwhile(text):
        shown.append(text)
        if text == "Writing the report":  # these obstacles stop root too
            out.mkdir(parents=True) if lost == "name" else out.parent.touch()

    finished = run_saved(book(tmp_path, QUICK | {"years": 2}), "fund", out, meanwhile)
    expected = out.with_stem("board (2)") if lost == "name" else documents / out.name
    assert finished.report == expected and len(shown) == len(set(shown))
    assert finished.notices[-1].endswith(f"The file is now {expected}.")
    assert row_with(expected, "Summary", "Funding ratio today")[1] == pytest.approx(0.95)


def test_the_audit_sheet_has_each_setting_that_counts_once_and_the_standard_errors(stylised):
    firsts = [row[0] for row in rows_of(stylised.report, "Audit")]
    listed = [name for name in firsts if name in SETTINGS]
    assert len(listed) == len(set(listed)) and {"equity", "offset", "scenarios"} <= set(listed)
    assert not {"gamma", "reserve_cap", "credit_aa"} & set(listed)
    assert row_with(stylised.report, "Audit", "vev")[1] == pytest.approx(
        table("THRESHOLDS", **QUICK)["vev"]
    )
    assert "with seed 1." in firsts[1]
    paths = table("FUNDING_PATHS", None, 30, standard_errors=True, **QUICK)
    row = row_with(stylised.report, "Audit", "Chance of a cut within 10 years")
    assert row[2] == pytest.approx(paths["chance_of_cut_so_far_se"][10])


def test_a_medians_standard_error_is_that_of_a_normal_sample():
    normal = NormalDist(1, 0.2)
    quantiles = {"p45": [normal.inv_cdf(0.45)], "p55": [normal.inv_cdf(0.55)]}
    expected = 0.2 * math.sqrt(math.pi / 2 / 400)
    assert median_error(quantiles, "", 0, 400) == pytest.approx(expected, rel=0.005)
