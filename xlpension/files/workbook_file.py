"""Excel workbooks, read with calamine after a look at what it would miss or choke on.

Calamine fills a sheet's whole rectangle in memory, and reads an error cell, or a formula without
a stored result, as blank. A blank can mean "none", so those cells are marked here.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from xlpension.core.errors import InputError, RangeError
from xlpension.files.limits import MAX_BYTES, MAX_CELLS, MAX_PACKING
from xlpension.files.sheets import Sheet

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR = re.compile(
    rb"""<c\s(?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?"""
    rb"<v>([^<]*)"
)
_UNCALCULATED = re.compile(
    rb"""<c\s(?![^>]*\bt="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)"""
    rb"(?:<v\s*/>|<v></v>)?</c>()"
)
UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, SyntaxError)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters.upper())))


def _whole_tags(stream: Any) -> Iterator[bytes]:
    """An XML part in pieces that end after a row."""
    rest = b""
    while block := stream.read(2**23):
        whole, end, rest = (rest + block).rpartition(b"row>")
        yield whole + end
    yield rest


class Workbook:
    """The worksheets of a file, each read when asked for."""

    def __init__(self, data: bytes) -> None:
        import python_calamine as calamine

        self._parts: dict[str, str] = {}
        self.date1904 = False
        try:
            if data.startswith(_ZIP):
                self._archive = zipfile.ZipFile(io.BytesIO(data))
                self._inspect(len(data))
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        except calamine.PasswordError:
            raise InputError("it is protected by a password; save a copy without one.") from None
        except (calamine.CalamineError, *UNREADABLE):
            raise InputError(
                "it is damaged, or not an .xlsx, .xlsm or .xls workbook; save it as .xlsx."
            ) from None
        sheets = [
            s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]

    def _inspect(self, packed: int) -> None:
        unpacked = sum(part.file_size for part in self._archive.infolist())
        if unpacked > MAX_BYTES or unpacked > max(MAX_PACKING * packed, MAX_BYTES / 16):
            raise RangeError(
                f"it unpacks from {packed / 2**20:,.1f} MB to {unpacked / 2**20:,.0f} MB. "
                f"The limit is {MAX_BYTES / 2**20:,.0f} MB, and {MAX_PACKING} times its size."
            )
        if self._archive.testzip():  # also catches a part that understates its size
            raise zipfile.BadZipFile
        book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            target = targets.get(link, "")
            self._parts[sheet.get("name", "")] = target[1:] if target[:1] == "/" else f"xl/{target}"
        self.date1904 = any(
            one.get("date1904") in ("1", "true") for one in book.iterfind("{*}workbookPr")
        )

    def _marked_cells(self, name: str) -> dict[tuple[int, int], str]:
        marked, height, width = {}, 0, 0
        with self._archive.open(self._parts[name]) as stream:
            for piece in _whole_tags(stream):
                if places := _FILLED.findall(piece):
                    columns, rows = map(set, zip(*places, strict=True))
                    height = max(height, *map(int, rows))
                    width = max(width, *map(_column_number, columns))
                found = _ERROR.findall(piece) if b't="e"' in piece else []
                found += _UNCALCULATED.findall(piece) if b"<f" in piece else []
                for column, row, text in found:
                    place = int(row) - 1, _column_number(column) - 1
                    marked[place] = text.decode() or "(a formula that was never calculated)"
        if height * width > MAX_CELLS:
            raise RangeError(
                f"sheet {name} spans {height:,} rows by {width:,} columns; the limit is "
                f"{MAX_CELLS:,} cells. Clear any stray cell far from the table."
            )
        return marked

    def sheet(self, name: str) -> Sheet:
        from python_calamine import CalamineError

        try:
            marked = self._marked_cells(name) if self._parts else {}
            rows: list[Any] = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except (CalamineError, *UNREADABLE):
            raise InputError(f"sheet {name} is damaged.") from None
        for (row, column), text in marked.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([None] * (column + 1 - len(rows[row])))
            rows[row][column] = text
        return replace(Sheet.from_rows(name, rows, self.date1904), in_workbook=True)
