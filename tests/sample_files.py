"""Writing small tables as files, and reading them back as a cell's argument is read."""

import csv
import datetime as dt
import io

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
