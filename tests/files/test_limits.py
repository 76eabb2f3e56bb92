"""What the reader will not open, or not take on."""

import socket
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from sample_files import text_file, workbook
from support import refusal, value
from xlpension.files import limits

MEMBERS = [["age", "pension"], [45, 1], [50, 1], [55, 1]]


def test_the_limits_leave_room_for_five_million_members():
    assert limits.MAX_ROWS > 5_000_000
    assert limits.MAX_BYTES > 5_000_000 * 200


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("source.MAX_BYTES", "larger than"),
        ("text_file.MAX_ROWS", "more than 1 lines"),
        ("text_file.MAX_COLUMNS", "more than 1 columns"),
        ("members.MAX_MEMBERS", "more than 1 members"),
    ],
)
def test_each_limit_is_named(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(f"xlpension.files.{limit}", 1)
    assert words in refusal("LIABILITIES", text_file(tmp_path / "m.csv", MEMBERS), 0.02)


def test_a_workbook_that_unpacks_to_a_huge_size(tmp_path):
    path = workbook(tmp_path / "m.xlsx", {"Members": MEMBERS})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as book, book.open("pad", "w") as part:
        for _ in range(70):
            part.write(bytes(2**20))
    assert "unpacks from 0.1 MB to 70 MB" in refusal("LIABILITIES", path, 0.02)


def test_a_stray_cell_in_the_far_corner_does_not_count_as_size(tmp_path):
    book = openpyxl.Workbook()
    for row in MEMBERS:
        book.active.append(row)
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "m.xlsx")
    assert value("LIABILITIES", tmp_path / "m.xlsx", 0.02) == value("LIABILITIES", MEMBERS, 0.02)


def test_what_is_no_table(tmp_path):
    path = Path(workbook(tmp_path / "m.xlsx", {"Members": MEMBERS}))
    path.write_bytes(path.read_bytes()[:-200])
    assert "damaged" in refusal("LIABILITIES", path, 0.02)
    path.write_bytes(bytes(range(256)))
    assert "neither a text file" in refusal("LIABILITIES", path, 0.02)
    assert "is not a file" in refusal("LIABILITIES", tmp_path, 0.02)
    assert "does not exist" in refusal("LIABILITIES", tmp_path / "gone.csv", 0.02)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("https://example.invalid/t.csv", "is a URL"),
        (' "FTP://example.invalid/t.xlsx#Sheet"', "is a URL"),
        ("https://example.invalid/men.csv;women.csv", "is a URL"),
        (r"\\example.invalid\share\t.csv", "another network share"),
        ("//example.invalid/share/t.csv", "another network share"),
    ],
)
def test_no_other_computer_is_reached(monkeypatch, text, words):
    attempts = []
    for name in ("socket", "getaddrinfo"):
        monkeypatch.setattr(socket, name, lambda *arguments, **_: attempts.append(arguments))
    assert words in refusal("ANNUITY", 60, 0.02, text)
    assert words in refusal("ANNUITY", 60, text)
    assert words in refusal("LIABILITIES", text, 0.02)
    assert attempts == []


def test_a_path_may_hold_the_marks_that_pick_and_part(tmp_path):
    (folder := tmp_path / "fund #1; 2026").mkdir()
    path = text_file(folder / "t.csv", "age,qx\n60,0.1\n61,1\n")
    assert value("ANNUITY", 60, 0.0, path) == approx(1.9)
