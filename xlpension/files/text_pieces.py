"""Splitting a text into values, in pieces of whole lines that threads take side by side.

A thread cannot know whether its piece starts inside a quotation, nor how wide the rows before it
are. So it assumes that it does not, and gives up on any quotation that the width could decide. The
pieces are then gone through in order, and one that gave up is split again with those after it.
"""

import codecs
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlpension.core.arrays import Integers, Mask
from xlpension.core.errors import InputError
from xlpension.core.kernels import share_out
from xlpension.files import progress
from xlpension.files import text_kernels as kernels
from xlpension.files.sheets import TextSheet
from xlpension.files.texts import count_of, pieces_of

_MANY_PIECES = 16  # a shorter file is read before anyone waits


class _Split(NamedTuple):
    """The rows of a piece. `rows` is minus the number of a row whose quotation is refused."""

    lines: int
    rows: int
    edges: Integers
    fields: Integers
    sizes: kernels.Bytes
    filled: Mask


class Splitter:
    """`encoding` is UTF-8 or cp1252. The first `passed` characters only declare the separator."""

    def __init__(self, data: bytes, encoding: str, separator: str, passed: int) -> None:
        self._data, self._separator, self._passed = np.frombuffer(data, np.uint8), separator, passed
        self._pieces = pieces_of(data, len(codecs.BOM_UTF8) * (encoding == "utf-8-sig"))
        self._is_utf8 = encoding != "cp1252"
        spelt = [bytes([one]) for one in range(256)]
        if not self._is_utf8:
            spelt[128:] = [one.decode(encoding, "replace").encode() for one in spelt[128:]]
        spelt[ord("\r")], spelt[ord("\t")] = b"\n", b" " if separator == " " else b"\t"
        table = b"".join(one.ljust(3) + bytes([len(one)]) for one in spelt)
        self._spellings = np.frombuffer(table, np.uint8)
        # A byte beyond ASCII may become three, and recoding needs some room to spare.
        rooms = (
            one.stop - one.start + 2 * int(np.count_nonzero(self._data[one] > 127)) + 2
            for one in self._pieces
        )
        self._places = [0, *itertools.accumulate(rooms)]
        self._text = np.empty(self._places[-1], np.uint8)
        self._splits: list[_Split] = []

    def _split(self, first: int, stop: int, width: int) -> _Split:
        """Split some pieces as one, into their own part of the text."""
        data = self._data[self._pieces[first].start : self._pieces[stop - 1].stop]
        is_ascii = data.max(initial=0) < 128
        if self._is_utf8 and not is_ascii:
            data = np.frombuffer(data.tobytes().decode(errors="replace").encode(), np.uint8)
        room, size = self._text[self._places[first] : self._places[stop]], len(data)
        if (self._is_utf8 or is_ascii) and self._separator != " " and not count_of("\r", data):
            room[:size] = data
        else:
            size = kernels.recode(data, self._spellings, room)
        if stop == len(self._pieces):
            room[size], size = ord("\n"), size + 1
        lines = count_of("\n", room[:size])
        room[: 0 if first else self._passed] = ord(" ")
        edges, fields = np.empty((2, lines + 1), np.int64)
        sizes, separator = np.empty(size, np.uint8), ord(self._separator)
        count = kernels.split_fields(room[:size], separator, width, edges, fields, sizes)
        edges, fields = edges[: max(count, 0) + 1], fields[: max(count, 0)]
        room[edges[-1] :] = 0  # what is left there must not be found as a word
        filled = np.zeros(len(fields), bool)
        kernels.hold_ascii(room, edges, filled)
        for row in np.flatnonzero(~filled & (np.diff(edges) > fields)).tolist():
            filled[row] = not room[edges[row] : edges[row + 1]].tobytes().decode().isspace()
        sizes = sizes[: fields.sum()].copy()
        return _Split(lines, count, edges + self._places[first], fields, sizes, filled)

    def _report(self, name: str, done: int) -> None:
        if len(self._pieces) >= _MANY_PIECES:
            progress.report(f"Reading {name}", done / len(self._pieces))

    def split(self, name: str) -> int:
        """Split every piece on its own, and return the number of lines."""
        pieces = range(len(self._pieces))
        for one in share_out(lambda at: self._split(at, at + 1, kernels.UNKNOWN_WIDTH), pieces):
            self._splits.append(one)
            self._report(name, len(self._splits))
        return sum(one.lines for one in self._splits)

    def _in_order(self, name: str) -> Iterator[_Split]:
        first, rows, width, end = 0, 0, 0, len(self._pieces)
        while first < end:
            one, taken = self._splits[first], 0
            while one.rows < 0:
                if first + taken == end:
                    raise InputError(
                        "a quotation mark is out of place, or never closed, "
                        f"in row {rows - one.rows}."
                    )
                self._report(name, first)
                taken = min(2 * taken or 1, end - first)
                one = self._split(first, first + taken, width)
            yield one
            first, rows = first + max(taken, 1), rows + one.rows
            width = int(one.fields.max(initial=width))

    def sheet(self, name: str) -> TextSheet:
        """Return the rows that are not blank, once the pieces are split."""
        splits = list(self._in_order(name))
        rows = np.flatnonzero(np.concatenate([one.filled for one in splits]))
        starts = np.concatenate([one.edges[:-1][one.filled] for one in splits])
        ends = np.concatenate([one.edges[1:][one.filled] for one in splits])
        fields = np.concatenate([one.fields for one in splits])
        firsts, fields = np.cumsum(fields)[rows], fields[rows]
        firsts -= fields
        rows += 1
        return TextSheet(
            name,
            rows,
            int(fields.max(initial=0)),
            fields=fields,
            spaced=self._separator == " ",
            text=self._text,
            sizes=np.concatenate([one.sizes for one in splits]),
            firsts=firsts,
            starts=starts,
            ends=ends,
        )
