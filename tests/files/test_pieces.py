"""A text that is read in pieces, side by side, gives what it gives in one piece."""

import csv
import io
import random

import numpy as np
import openpyxl
import pytest

from xlpension.core.errors import InputError
from xlpension.files import progress, sheets, table, texts, workbook_file
from xlpension.files.members import read_members
from xlpension.files.numbers import NumberColumn, mark_in
from xlpension.files.reading import Reading
from xlpension.files.source import FileSource
from xlpension.files.text_file import read_text
from xlpension.files.texts import Texts

VALUES = [
    "",
    "7",
    "€ 1.234,50",
    " é ",
    "a\nb",
    "1\n2;3\n4",
    "x\r\n\r\ny",
    'a"b',
    "Totaal",
    "z" * 300,
]


def in_pieces(monkeypatch, size):
    monkeypatch.setattr(texts, "PIECE", size)
    monkeypatch.setattr(sheets, "_ROWS_AT_ONCE", size)


def outcome(data):
    try:
        sheet = read_text(data, "t")
    except InputError as error:
        return str(error)
    rows = [sheet.row(index) for index in range(len(sheet))]
    columns = [sheet.column(index) for index in range(sheet.width)]
    assert columns == [list(one) for one in zip(*rows, strict=True)]
    assert sheet.rows_with("tota").tolist() == ["tota" in " ".join(one).lower() for one in rows]
    return sheet.lines.tolist(), sheet.fields.tolist(), rows


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_pieces_give_the_same_rows_and_refusals_as_one(monkeypatch, encoding):
    draw, refused = random.Random(1), []
    for _ in range(60):
        buffer = io.StringIO()
        writer = csv.writer(buffer, delimiter=";", lineterminator=draw.choice(["\n", "\r\n"]))
        writer.writerows(draw.choices(VALUES, k=draw.randrange(6)) for _ in range(12))
        text = buffer.getvalue()
        if draw.random() < 0.3:
            at = draw.randrange(len(text))
            text = f'{text[:at]}"{text[at:]}'
        data = f"sep=;\n{text}".encode(encoding)
        in_pieces(monkeypatch, 2**20)
        whole = outcome(data)
        refused.append(isinstance(whole, str))
        for size in (3, 40):
            in_pieces(monkeypatch, size)
            assert outcome(data) == whole
    assert 10 < sum(refused) < 50


def test_a_quoted_line_break_may_fall_on_any_edge(monkeypatch):
    data = b'a;b;c;d\n1;"x\n2;y\nz";3;4\n5;6;7;8\n'
    for size in range(1, len(data)):
        in_pieces(monkeypatch, size)
        assert outcome(data)[2][1:] == [["1", "x 2;y z", "3", "4"], ["5", "6", "7", "8"]]


def test_values_and_numbers_are_the_same_in_pieces(monkeypatch):
    in_pieces(monkeypatch, 200)
    cents = np.random.default_rng(1).integers(-300, 300, 2000) ** 3
    values = [f"{one / 100:,.2f}" for one in cents]
    distinct, codes = Texts.of(values).distinct()
    assert distinct.tolist() == list(dict.fromkeys(values)) == distinct.as_array().tolist()
    assert distinct.as_array()[codes].tolist() == values
    assert NumberColumn(Texts.of(values)).parse(mark_in).values.tolist() == (cents / 100).tolist()


@pytest.mark.parametrize("last", ["0999", "A007", "7", "0007"])
def test_an_id_that_repeats_in_another_piece_is_found(monkeypatch, last):
    in_pieces(monkeypatch, 50)
    ids = [*(f"{one:04d}" for one in range(100)), last]
    distinct, codes = Texts.of(ids).distinct()
    assert distinct.as_array().tolist() == list(dict.fromkeys(ids))
    assert codes.tolist() == [ids.index(one) for one in ids]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("stage", ["Reading", "Checking"])
def test_a_long_read_shows_progress_and_can_be_stopped(monkeypatch, tmp_path, suffix, stage):
    rows = [["id", "age", "pension"], *([one, 40, 100 + one] for one in range(300))]
    path, told = tmp_path / f"Sheet.{suffix}", []
    if suffix == "csv":
        path.write_text("\n".join(";".join(map(str, row)) for row in rows))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    with progress.shown_by(told.append):
        read_members(FileSource(path), Reading(decimal="point"), None)
    assert told == []

    def stop(text):
        if text.startswith(stage):
            raise KeyboardInterrupt

    in_pieces(monkeypatch, 100)
    monkeypatch.setattr(table, "_MANY_ROWS", 100)
    monkeypatch.setattr(workbook_file, "_LONG", 100)
    monkeypatch.setattr(workbook_file, "_ROWS_AT_ONCE", 100)
    with progress.shown_by(stop), pytest.raises(KeyboardInterrupt):
        read_members(FileSource(path), Reading(), None)
    with progress.shown_by(told.append):
        assert len(read_members(FileSource(path), Reading(), None)) == 300
    shares = [int(one.split()[-1][:-1]) for one in told if one.startswith(f"{stage} Sheet: ")]
    assert len(set(shares)) > 2
    assert shares == sorted(shares)
