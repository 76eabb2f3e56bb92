"""A text file of numbers, line by line, for files that are too large to hold at once."""

import codecs
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from xlpension.files.text_file import DECLARED_SEPARATOR, encoding_of, separator_of

_HEAD = 2**18  # bytes


@dataclass(frozen=True)
class NumberLines:
    """Gives a file's lines with commas between the cells and decimal points in them."""

    codec: str
    """One that encodes a line back to as many bytes as it had."""
    start: int
    separator: bytes
    first: tuple[bytes, ...]
    """Up to three of the first lines with any content."""

    @classmethod
    def of(cls, stream: BinaryIO) -> "NumberLines":
        head = stream.read(_HEAD)
        codec = encoding_of(head)
        if codec in ("utf-16", "utf-32"):
            codec += "-le" if head.startswith(codecs.BOM_UTF16_LE) else "-be"
        wide = codec.startswith(("utf-16", "utf-32"))
        mark = "\ufeff".encode(codec if wide else "utf-8")
        start, codec = len(mark) * head.startswith(mark), codec if wide else "latin-1"
        text = io.StringIO(head[start:].decode(codec, "replace"), newline="").readlines()
        if text and (declared := DECLARED_SEPARATOR.fullmatch(text[0].rstrip("\r\n"))):
            start, separator = start + len(text.pop(0).encode(codec)), declared[1]
        else:
            separator = separator_of(text[:9])
        unread = cls(codec, start, separator.encode(), ())
        first = tuple(filter(None, map(unread._plain, text[:9])))[:3]
        return cls(codec, start, separator.encode(), first)

    def _plain(self, text: str) -> bytes:
        line = text.encode("latin-1" if self.codec == "latin-1" else "utf-8").replace(b'"', b"")
        if self.separator != b",":
            line = line.replace(b",", b".").replace(self.separator, b",")
        return line.rstrip(b", \t\r\n")

    def read(self, stream: BinaryIO, place: int) -> Iterator[tuple[int, bytes, bool]]:
        """The lines with content from this byte on: where each starts, and whether it ends."""
        stream.seek(place)
        with io.TextIOWrapper(stream, self.codec, "replace", newline="") as lines:
            for text in lines:
                if line := self._plain(text):
                    yield place, line, text.endswith(("\r", "\n"))
                place += len(text) if self.codec == "latin-1" else len(text.encode(self.codec))
