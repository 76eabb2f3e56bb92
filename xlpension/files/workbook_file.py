"""Workbooks, read with calamine once `sheet_survey` has shown that this is safe."""

import bisect
import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from xlpension.core.errors import InputError, RangeError
from xlpension.files import progress, sheet_survey
from xlpension.files.limits import MAX_BYTES, MAX_CELLS, MAX_PACKING
from xlpension.files.sheet_survey import Survey
from xlpension.files.sheets import Sheet

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    RuntimeError,
    SyntaxError,
    IndexError,
    struct.error,
)
_SMALL = 1_000_000  # cells in a rectangle that is not worth closing up
_LONG = 2**24  # bytes of XML; less is read before anyone waits
_ROWS_AT_ONCE = 50_000
_SURVEYED, _PARSED = 0.3, 0.9  # the shares of the time that have passed after these stages


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


class Workbook:
    """The worksheets of a file, each read when asked for."""

    def __init__(self, data: bytes) -> None:
        import python_calamine as calamine

        self._parts: dict[str, str] = {}
        self._surveys: list[Survey] = []
        self._percent: set[bytes] = set()
        self.date1904 = False
        try:
            if data.startswith(_ZIP):
                self._archive = zipfile.ZipFile(io.BytesIO(data))
                self._inspect(len(data))
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        except calamine.PasswordError:
            raise InputError("it is protected by a password; save a copy without one.") from None
        except (calamine.CalamineError, *UNREADABLE):
            raise InputError("it is damaged, or not a workbook; save it as .xlsx.") from None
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
        names = self._archive.namelist()
        if "content.xml" in names:  # calamine reads all its sheets on opening
            self._surveys = sheet_survey.of_open_document(self._archive.read("content.xml"))
            for number, survey in enumerate(self._surveys, 1):
                _check_area(str(number), survey)
        elif "xl/workbook.bin" in names:
            self._inspect_binary()
        else:
            self._inspect_xml(names)

    def _targets(self, part: str) -> dict[str | None, str]:
        links = ElementTree.fromstring(self._archive.read(f"xl/_rels/{part}.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        return {link: one[1:] if one[:1] == "/" else f"xl/{one}" for link, one in targets.items()}

    def _inspect_binary(self) -> None:
        targets = self._targets("workbook.bin")
        links, self.date1904 = sheet_survey.binary_sheets(self._archive.read("xl/workbook.bin"))
        self._parts = {name: targets.get(link, "") for name, link in links.items()}

    def _inspect_xml(self, names: list[str]) -> None:
        if "xl/styles.xml" in names:
            self._percent = sheet_survey.percent_styles(self._archive.read("xl/styles.xml"))
        book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        targets = self._targets("workbook.xml")
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            self._parts[sheet.get("name", "")] = targets.get(link, "")
        self.date1904 = any(
            one.get("date1904") in ("1", "true") for one in book.iterfind("{*}workbookPr")
        )

    def _survey(self, name: str) -> Survey:
        if self._surveys:
            return self._surveys[self._book.sheet_names.index(name)]
        if not self._parts:  # an .xls, which is small by its nature
            return Survey()
        with self._archive.open(self._parts[name]) as stream:
            if self._parts[name].endswith(".bin"):
                return sheet_survey.of_binary(stream.read())
            size = self._archive.getinfo(self._parts[name]).file_size

            def tell() -> None:
                if size >= _LONG:
                    progress.report(f"Reading {name}", _SURVEYED * stream.tell() / size)

            return sheet_survey.of_xml(stream, self._percent, tell)

    def _closed_up(self, name: str, survey: Survey) -> Any:
        """Return a copy of the workbook for calamine, in which this sheet has no gaps."""
        from python_calamine import CalamineWorkbook

        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for part in self._archive.namelist():
                if part == self._parts[name]:
                    with self._archive.open(part) as stream:
                        archive.writestr(part, sheet_survey.closed_up(stream, survey))
                elif part not in self._parts.values():
                    archive.writestr(part, self._archive.read(part))
        copy.seek(0)
        return CalamineWorkbook.from_filelike(copy)

    def sheet(self, name: str) -> Sheet:
        from python_calamine import CalamineError

        try:
            survey, book = self._survey(name), self._book
            lines, columns = sorted(survey.rows), sorted(survey.columns)
            in_use = len(lines) * len(columns)
            # A far, stray cell does not count as size.
            if (
                survey.area > max(_SMALL, 2 * in_use)
                and in_use <= MAX_CELLS
                and self._parts.get(name, "").endswith(".xml")
            ):
                book = self._closed_up(name, survey)
            else:
                _check_area(name, survey)
                lines, columns = [], []
            rows: list[Any] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except (CalamineError, *UNREADABLE):
            raise InputError(f"sheet {name} is damaged.") from None

        def place(number: int, kept: list[int]) -> int:
            return bisect.bisect_left(kept, number) if kept else number - 1

        for (line, number), text in survey.marked.items():
            row, column = place(line, lines), place(number, columns)
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([None] * (column + 1 - len(rows[row])))
            rows[row][column] = text
        sheet = Sheet.from_rows(name, _with_progress(name, rows), self.date1904)
        return replace(
            sheet,
            lines=np.array(lines, np.int64)[sheet.lines - 1] if lines else sheet.lines,
            in_workbook=True,
            percent_lines={
                place(one, columns): np.array(own) for one, own in survey.percent.items()
            },
        )


def _with_progress(name: str, rows: list[Any]) -> Iterator[Any]:
    for done in range(0, len(rows), _ROWS_AT_ONCE):
        if len(rows) > _ROWS_AT_ONCE:
            progress.report(f"Reading {name}", _PARSED + (1 - _PARSED) * done / len(rows))
        yield from rows[done : done + _ROWS_AT_ONCE]


def _check_area(name: str, survey: Survey) -> None:
    if survey.area > MAX_CELLS:
        raise RangeError(
            f"sheet {name} spans {max(survey.rows):,} rows by {max(survey.columns):,} columns; the "
            f"limit is {MAX_CELLS:,} cells. Clear any stray cell far from the table."
        )
