"""A look at a worksheet's own bytes, for what calamine would miss or choke on.

Calamine fills a sheet's whole rectangle in memory, knows no number formats, and reads an error
cell, or a formula without a stored result, as blank. A blank can mean "none".
"""

import re
import struct
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR = re.compile(
    rb"""<c\s(?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?"""
    rb"<v>([^<]*)"
)
_UNCALCULATED = re.compile(
    rb"""<c\s(?![^>]*\bt="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)"""
    rb"(?:<v\s*/>|<v></v>)?</c>()"
)
_STYLED = re.compile(rb"""<c\s(?=[^>]*\bs="(\d+)")[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>""")
_BUILT_IN_PERCENT = {"9", "10"}
_ODS = re.compile(
    rb"<table:table(?:-row|-cell)?\s[^>]*>|<table:table-(?:row|cell)/?>|<table:covered[^>]*>"
)
_BINARY_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


@dataclass
class Survey:
    """Rows and columns count from 1."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    """Those that hold a value."""
    marked: dict[tuple[int, int], str] = field(default_factory=dict)
    """The text that stands for each error cell."""
    percent: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    """By column, the rows whose number is shown as a percentage."""

    @property
    def area(self) -> int:
        return max(self.rows, default=0) * max(self.columns, default=0)


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters.upper())))


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    """An XML part in pieces that end after a row."""
    rest = b""
    while block := stream.read(2**23):
        whole, end, rest = (rest + block).rpartition(b"row>")
        yield whole + end
    yield rest


def percent_styles(styles: bytes) -> set[bytes]:
    """Return the numbers of the cell styles in an .xlsx that show a percentage."""
    root = ElementTree.fromstring(styles)
    formats = _BUILT_IN_PERCENT | {
        one.get("numFmtId", "")
        for one in root.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", one.get("formatCode", ""))
    }
    own = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {str(number).encode() for number, one in own if one.get("numFmtId") in formats}


def of_xml(stream: IO[bytes], percent: set[bytes], tell: Callable[[], None]) -> Survey:
    """Survey a sheet's XML. `tell` is called before each piece of it."""
    found = Survey()
    for piece in _whole_tags(stream):
        tell()
        if places := _FILLED.findall(piece):
            columns, rows = map(set, zip(*places, strict=True))
            found.rows.update(map(int, rows))
            found.columns.update(map(_column_number, columns))
        marked = _ERROR.findall(piece) if b't="e"' in piece else []
        marked += _UNCALCULATED.findall(piece) if b"<f" in piece else []
        for column, row, text in marked:
            place = int(row), _column_number(column)
            found.marked[place] = text.decode() or "(a formula that was never calculated)"
        if any(b's="%s"' % style in piece for style in percent):
            for style, column, row in _STYLED.findall(piece):
                if style in percent:
                    found.percent[_column_number(column)].append(int(row))
    return found


def closed_up(stream: IO[bytes], survey: Survey) -> bytes:
    """Return a sheet's XML without the rows and columns that hold nothing."""
    from openpyxl.utils import get_column_letter

    rows = {row: b"%d" % number for number, row in enumerate(sorted(survey.rows), 1)}
    columns = {
        one: get_column_letter(number).encode()
        for number, one in enumerate(sorted(survey.columns), 1)
    }

    def moved(cell: re.Match[bytes]) -> bytes:
        before, after = (
            cell[0][: cell.start(1) - cell.start()],
            cell[0][cell.end(2) - cell.start() :],
        )
        return before + columns[_column_number(cell[1])] + rows[int(cell[2])] + after

    pieces = (_FILLED.sub(moved, piece) for piece in _whole_tags(stream))
    return re.sub(rb"<(?:\w+:)?dimension [^>]*/>", b"", b"".join(pieces), count=1)


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Yield the type of each record in a part of an .xlsb, and where its content starts."""
    at = 0
    while at < len(data):
        numbers = []
        for _ in range(2):  # the type and then the size, each in groups of seven bits
            number = shift = 0
            while data[at] & 128:
                number, shift, at = number | (data[at] & 127) << shift, shift + 7, at + 1
            numbers.append(number | data[at] << shift)
            at += 1
        yield numbers[0], at
        at += numbers[1]


def binary_sheets(book: bytes) -> tuple[dict[str, str], bool]:
    """Return the link to each sheet of an .xlsb by its name, and whether dates start in 1904."""
    links, date1904 = {}, False
    for kind, at in _records(book):
        if kind == 153:
            date1904 = bool(book[at] & 1)
        elif kind == 156:
            texts, at = [], at + 8
            for _ in range(2):
                size = 2 * struct.unpack_from("<I", book, at)[0]
                texts.append(book[at + 4 : at + 4 + size].decode("utf-16-le", "replace"))
                at += 4 + size
            links[texts[1]] = texts[0]
    return links, date1904


def of_binary(data: bytes) -> Survey:
    """Record 0 starts a row, 2 to 11 are cells with a value, and of those 3 and 11 are errors."""
    found, row = Survey(), 0
    for kind, at in _records(data):
        if kind == 0:
            row = struct.unpack_from("<I", data, at)[0] + 1
        elif 2 <= kind <= 11:
            found.rows.add(row)
            found.columns.add(column := struct.unpack_from("<I", data, at)[0] + 1)
            if kind in (3, 11):
                found.marked[row, column] = _BINARY_ERRORS.get(data[at + 8], "#N/A")
    return found


def of_open_document(content: bytes) -> list[Survey]:
    """Return a survey of each sheet in an .ods, in which a cell or row may stand for many."""
    found: list[Survey] = []
    row = height = column = 0
    for tag in _ODS.findall(content):
        repeats = re.search(rb'-repeated="(\d+)"', tag)
        count = int(repeats[1]) if repeats else 1
        if tag.startswith(b"<table:table-row"):
            row, height, column = row + height, count, 0
        elif tag.startswith(b"<table:table "):
            found.append(Survey())
            row = height = 0
        elif found:
            column += count
            if b"value-type" in tag:
                found[-1].rows.add(row + height)
                found[-1].columns.add(column)
            if b'calcext:value-type="error"' in tag:
                found[-1].marked[row + 1, column - count + 1] = "(an error)"
            if b'office:value-type="percentage"' in tag:
                found[-1].percent[column - count + 1].append(row + 1)
    return found
