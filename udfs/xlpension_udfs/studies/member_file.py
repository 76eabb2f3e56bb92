"""Members' own figures go in a file of their own, and never in a report."""

import csv
import io
import re
from collections.abc import Callable
from typing import Any

from xlpension.core.arrays import Columns
from xlpension_udfs.studies.inputs import Inputs

_ROWS_AT_ONCE = 50_000
# A spreadsheet shows these ids as they are. It would take others for a number, date or formula.
_STAYS_TEXT = re.compile(r"[1-9]\d{0,10}|[A-Za-z]\d*|[A-Za-z]{4}[\w ]*", re.ASCII)


def _as_text(text: str) -> str:
    """A quote is doubled, so that no id can end the string and go on as a formula."""
    return '="' + text.replace('"', '""') + '"'


def _cells(name: str, column: Any, dutch: bool) -> list[Any]:
    cells: list[Any] = column.tolist()
    if name == "id":
        return [one if _STAYS_TEXT.fullmatch(str(one)) else _as_text(str(one)) for one in cells]
    if dutch and column.dtype.kind == "f":
        return [one if one is None else repr(one).replace(".", ",") for one in cells]
    return cells


def as_csv(table: Columns, dutch: bool) -> bytes:
    """Return a table with all its digits. A Dutch one has semicolons and decimal commas."""
    content = io.BytesIO()
    text = io.TextIOWrapper(content, "utf-8-sig", newline="")
    writer = csv.writer(text, delimiter=";" if dutch else ",")
    writer.writerow(table)
    for first in range(0, len(table["id"]), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        writer.writerows(
            zip(*(_cells(name, one[rows], dutch) for name, one in table.items()), strict=True)
        )
    text.flush()
    return content.getvalue()


def when_asked(table: Callable[[Inputs], Columns]) -> Callable[[Inputs], dict[str, bytes]]:
    """Return what writes this table by member beside a report, if member_file asks for that."""

    def files(inputs: Inputs) -> dict[str, bytes]:
        if inputs["members"] is None or not inputs["member_file"]:
            return {}
        return {"members.csv": as_csv(table(inputs), inputs["language"] == "dutch")}

    return files
