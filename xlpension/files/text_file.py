"""Text files: the encoding and the separator are found from the content."""

import codecs
import io
import re

import numpy as np

from xlpension.core.errors import InputError, RangeError
from xlpension.files.limits import MAX_COLUMNS, MAX_ROWS
from xlpension.files.sheets import Sheet
from xlpension.files.text_pieces import Splitter
from xlpension.files.texts import count_of, pieces_of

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
_EURO = "€".encode()  # its first byte alone is found far sooner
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
        for piece in () if data.isascii() else pieces_of(data):
            data[piece].decode("utf-8")
    except UnicodeDecodeError:
        # What Windows writes in Western Europe, unless only a stray letter is.
        return "utf-8" if _EURO[:1] in data and _EURO in data else "cp1252"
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


def _in_utf8(data: bytes, encoding: str) -> bytes:
    """The text with one kind of line end."""
    text = io.TextIOWrapper(io.BytesIO(data), encoding, "replace")
    return b"".join(block.encode() for block in iter(lambda: text.read(_BLOCK), ""))


def _splitter(data: bytes) -> Splitter:
    encoding = encoding_of(data)
    if encoding.startswith(("utf-16", "utf-32")):
        data, encoding = _in_utf8(data, encoding), "utf-8"
    top = (_in_utf8(data[: 2 * _BLOCK + 8], encoding) + b"\n")[:_BLOCK]
    sample = top.decode(errors="replace").split("\n", _SAMPLE)[:_SAMPLE]
    if _MARKUP.match("".join(sample[:5])):
        raise InputError("it is a web page or XML, not a table; save it from Excel as .xlsx.")
    if declared := DECLARED_SEPARATOR.fullmatch(sample[0]):
        return Splitter(data, encoding, declared[1], declared.end())
    return Splitter(data, encoding, separator_of(sample), 0)


def read_text(data: bytes, name: str) -> Sheet:
    if (most := max(count_of(one, np.frombuffer(data, np.uint8)) for one in "\n\r")) <= MAX_ROWS:
        splitter = _splitter(data)
        most = splitter.split(name)
    if most > MAX_ROWS:
        raise RangeError(f"it has more than {MAX_ROWS:,} lines, which is the limit.")
    if (sheet := splitter.sheet(name)).width > MAX_COLUMNS:
        raise RangeError(f"it has more than {MAX_COLUMNS:,} columns, which is the limit.")
    return sheet
