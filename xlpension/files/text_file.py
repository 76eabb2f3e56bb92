"""Text files: the encoding and the separator are found from the content."""

import codecs
import io
import re

import numpy as np

from xlpension.core.errors import InputError, RangeError
from xlpension.files.limits import MAX_COLUMNS, MAX_ROWS
from xlpension.files.sheets import Sheet, TextSheet
from xlpension.files.text_kernels import hold_ascii, split_fields

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
DECLARED_SEPARATOR = re.compile(r'"?sep=([\t -~])"?[ ;,]*', re.IGNORECASE)
_BLOCK = 2**20  # characters
_SAMPLE = 200  # lines


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(_CONTROL.findall(data[:4000])) > min(len(data), 4000) / 100:
        raise InputError("it is neither a text file nor an Excel workbook.")
    try:
        data.isascii() or data.decode("utf-8")
    except UnicodeDecodeError:
        # What Windows writes in Western Europe, unless only a stray letter is.
        return "utf-8" if "€".encode() in data else "cp1252"
    return "utf-8"


def separator_of(lines: list[str]) -> str:
    """A space means runs of spaces. A comma comes last, as it may also mark decimals."""
    lines = [line for line in lines if line.strip()]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    counts = {mark: sum(mark in line for line in unquoted) for mark in ";\t|,"}
    best = max(";\t|", key=counts.__getitem__)
    # Remarks may hold another mark in every row, but the header above them does not.
    first = next((index for index, line in enumerate(unquoted) if best in line), 0)
    commas = {line.count(",") for line in unquoted[max(first - 1, 0) :]}
    if 2 * counts[best] <= counts[","] or (first and len(commas) == 1 and min(commas) > 1):
        best = ","
    return best if counts[best] >= 0.3 * len(lines) else " "


def _in_utf8(data: bytes) -> bytearray:
    """The text with one kind of line end, also after the last line."""
    text, recoded = io.TextIOWrapper(io.BytesIO(data), encoding_of(data), "replace"), bytearray()
    while block := text.read(_BLOCK):
        recoded += block.encode()
    recoded += b"\n"
    return recoded


def _prepared(data: bytes) -> tuple[bytearray, str]:
    """The text and its separator."""
    text = _in_utf8(data)
    sample = text[:_BLOCK].decode(errors="replace").split("\n", _SAMPLE)[:_SAMPLE]
    if _MARKUP.match("".join(sample[:5])):
        raise InputError("it is a web page or XML, not a table; save it from Excel as .xlsx.")
    if declared := DECLARED_SEPARATOR.fullmatch(sample[0]):
        text[: declared.end()] = b" " * declared.end()
    separator = declared[1] if declared else separator_of(sample)
    return text.replace(b"\t", b" ") if separator == " " else text, separator


def read_text(data: bytes, name: str) -> Sheet:
    if (most := max(data.count(b"\n"), data.count(b"\r"))) <= MAX_ROWS:
        text, separator = _prepared(data)
        most = text.count(b"\n")
    if most > MAX_ROWS:
        raise RangeError(f"it has more than {MAX_ROWS:,} lines, which is the limit.")
    characters = np.frombuffer(text, np.uint8)
    starts, fields = np.empty((2, most + 1), np.int64)
    if (count := split_fields(characters, ord(separator), starts, fields)) < 0:
        raise InputError(f"a quotation mark is out of place, or never closed, in row {-count}.")
    filled = hold_ascii(characters, starts[: count + 1])
    for row in np.flatnonzero(~filled & (np.diff(starts[: count + 1]) > fields[:count])).tolist():
        filled[row] = not text[starts[row] : starts[row + 1]].decode().isspace()
    rows = np.flatnonzero(filled)
    if (width := int(fields[rows].max(initial=0))) > MAX_COLUMNS:
        raise RangeError(f"it has more than {MAX_COLUMNS:,} columns, which is the limit.")
    return TextSheet(
        name,
        rows + 1,
        width,
        fields=fields[rows],
        spaced=separator == " ",
        text=text,
        starts=starts[rows],
        ends=starts[rows + 1],
    )
