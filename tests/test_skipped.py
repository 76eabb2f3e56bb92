"""What a newcomer is told about the tests that need something from outside the project."""

import pytest

import support
from skipped import PUBLISHERS, SHARED, summary


@pytest.fixture
def no_files(monkeypatch, tmp_path):
    monkeypatch.setattr(support, "SHARED", tmp_path)
    monkeypatch.delenv("CI", raising=False)


def test_one_line_names_each_file_once_with_its_source_and_place(no_files):
    with pytest.raises(pytest.skip.Exception) as skipped:
        support.ag_table(2016)
    line = summary([f"Skipped: {skipped.value}"] * 2 + ["Skipped: needs git\nand a checkout"])
    assert line.startswith("3 skipped.") and str(SHARED / "data") in line
    assert line.endswith(
        ": mortality/AG2016_female.csv, mortality/AG2016_male.csv from actuarieelgenootschap.nl. "
        "Not for want of a file: needs git and a checkout."
    )


def test_in_ci_a_missing_file_fails(no_files, monkeypatch):
    monkeypatch.setenv("CI", "true")
    with pytest.raises(pytest.fail.Exception, match="AG2016_male"):
        support.ag_table(2016)


def test_the_manual_names_every_publisher():
    page = (support.ROOT / "docs/validation.md").read_text("utf-8")
    assert [who for who in PUBLISHERS if who not in page] == []
