"""Writing small tables as files, and reading them back as a cell's argument is read."""

import csv
import datetime as dt
import io
import struct
import zipfile
from xml.sax.saxutils import escape

import xlsxwriter

from xlpension.core.kinds import Tabular
from xlpension.files.reading import Reading
from xlpension_udfs.inputs import tables
from xlpension_udfs.inputs.cells import Place


def text_file(path, content, encoding="utf-8", separator=",", newline="\n"):
    if not isinstance(content, str):
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=separator, lineterminator="\n").writerows(content)
        content = buffer.getvalue()
    path.write_bytes(content.replace("\n", newline).encode(encoding))
    return str(path)


def workbook(path, sheets, **options):
    options |= {"default_date_format": "dd-mm-yyyy", "in_memory": True}
    with xlsxwriter.Workbook(path, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return str(path)


def read(holds, given, **reading):
    kind = Tabular(holds, "a table")
    return tables.load("table", kind, given, Place(), Reading(**reading), dt.date(2027, 1, 1))


def open_document(path, rows):
    def cell(one):
        if isinstance(one, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(one)}</text:p>'
        return f'<table:table-cell office:value-type="float" office:value="{one}">'

    lines = ("".join(cell(one) + "</table:table-cell>" for one in row) for row in rows)
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    names = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"'
        for one in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as parts:
        parts.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        parts.writestr("META-INF/manifest.xml", "<manifest/>")
        parts.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Blad1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return str(path)


def binary_workbook(path, rows):
    """The fewest records of Microsoft's [MS-XLSB] that make a sheet."""

    def record(kind, data=b""):
        def number(one):
            return bytes([one]) if one < 128 else bytes([one % 128 + 128, one // 128])

        return number(kind) + number(len(data)) + data

    def text(one):
        return struct.pack("<I", len(one)) + one.encode("utf-16-le")

    def cell(column, one):
        kind, data = (6, text(one)) if isinstance(one, str) else (5, struct.pack("<d", one))
        return record(kind, struct.pack("<II", column, 0) + data)

    size = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
    sheet = record(129) + record(148, size) + record(145)
    for index, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", index))
        sheet += b"".join(cell(column, one) for column, one in enumerate(row))
    bundle = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Blad1"))
    links = '<Relationships><Relationship Id="rId1" Target="{}" Type="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    with zipfile.ZipFile(path, "w") as parts:
        parts.writestr("_rels/.rels", links.format("xl/workbook.bin", f"{kinds}officeDocument"))
        parts.writestr(
            "xl/workbook.bin", record(131) + record(143) + bundle + record(144) + record(132)
        )
        parts.writestr(
            "xl/_rels/workbook.bin.rels", links.format("worksheets/sheet1.bin", f"{kinds}worksheet")
        )
        parts.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return str(path)
