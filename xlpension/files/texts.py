"""A column of text in one piece."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from xlpension.core.arrays import Integers, Mask
from xlpension.core.kernels import share_out
from xlpension.files import text_kernels as kernels

PIECE = 2**20  # bytes that one thread takes at a time; with their tables they stay in its cache
_AS_THEY_ARE = bytes(range(256))
_LONGEST_PADDED = 32
_VALUES_AT_ONCE = 2**13


def pieces_of(data: bytes, start: int = 0) -> list[slice]:
    """Return the data from `start` as one or more pieces of whole lines."""
    edges = [start]
    while 0 < (edge := data.find(b"\n", edges[-1] + PIECE) + 1) < len(data):
        edges.append(edge)
    return [slice(*one) for one in itertools.pairwise([*edges, len(data)])]


def count_of(character: str, text: kernels.Bytes) -> int:
    """Return how often a character occurs. This is many times quicker than bytes.count."""
    starts = range(0, len(text), PIECE)
    return sum(int(np.count_nonzero(text[at : at + PIECE] == ord(character))) for at in starts)


def rows_holding(word: str, text: kernels.Bytes, starts: Integers) -> Mask:
    """Return which rows of a text hold a word of small ASCII letters, in any case."""

    def places(start: int) -> Integers:
        small = text[start : start + PIECE + len(word) - 1] | 32
        room = max(len(small) - len(word) + 1, 0)
        hits = (small[at : at + room] == letter for at, letter in enumerate(word.encode()))
        return np.flatnonzero(functools.reduce(np.logical_and, hits)) + start

    found = np.zeros(len(starts), bool)
    for own in share_out(places, range(0, len(text), PIECE)):
        found[np.searchsorted(starts, own, side="right") - 1] = True
    return found


def _sort(text: kernels.Bytes, alike: bytes, codes: Integers, digits: Integers) -> bytes:
    """Fill in each value's code and digits, and return the first value with each code."""
    table = np.frombuffer(alike, np.uint8)
    starts, hashes = np.empty(len(codes) + 1, np.int64), np.empty(len(codes), np.uint64)
    slots = np.zeros(2 ** (2 * len(codes)).bit_length(), np.uint32)
    kernels.survey(text, table, starts, hashes, digits)
    found = kernels.number_values(text, table, starts, hashes, slots, codes)
    if found == len(codes):
        return text.tobytes()
    first = np.empty(found, np.int64)
    first[codes[::-1]] = np.arange(len(codes))[::-1]  # the first is written last
    return _between(text, starts[first], starts[first + 1])


def _all_differ(numbers: Integers) -> bool:
    return bool((numbers[1:] > numbers[:-1]).all() or np.diff(np.sort(numbers)).all())


def _between(text: kernels.Bytes, starts: Integers, ends: Integers) -> bytes:
    """Return parts of a text, some at a time: the index takes eight times their room."""

    def parts(at: int) -> bytes:
        own = ends[at : at + _VALUES_AT_ONCE]
        sizes = own - starts[at : at + _VALUES_AT_ONCE]
        return text[np.repeat(own - np.cumsum(sizes), sizes) + np.arange(sizes.sum())].tobytes()

    return b"".join(map(parts, range(0, len(starts), _VALUES_AT_ONCE)))


@dataclass(frozen=True)
class Texts:
    """Values in UTF-8, each followed by a newline."""

    data: bytes

    @classmethod
    def of(cls, values: list[str]) -> "Texts":
        text = "\n".join([*values, ""])
        if text.count("\n") > len(values):
            text = "".join(value.replace("\n", " ") + "\n" for value in values)
        return cls(text.encode(errors="replace"))

    @property
    def _bytes(self) -> kernels.Bytes:
        return np.frombuffer(self.data, np.uint8)

    @functools.cached_property
    def _starts(self) -> Integers:
        begins = np.ones(len(self.data), bool)
        np.equal(self._bytes[:-1], ord("\n"), out=begins[1:])
        return np.flatnonzero(begins)

    def __len__(self) -> int:
        return count_of("\n", self._bytes)

    def tolist(self) -> list[str]:
        values = self.data.decode(errors="replace").split("\n")
        values.pop()
        return values

    def at(self, index: int) -> str:
        start = self._starts[index]
        return self.data[start : self.data.index(b"\n", start)].decode(errors="replace")

    def empty(self) -> Mask:
        return self._bytes[self._starts] == ord("\n")

    def start_with_digit(self) -> Mask:
        first = self._bytes[self._starts]
        return (first >= ord("0")) & (first <= ord("9"))

    def only(self, wanted: Mask) -> "Texts":
        if wanted.all():
            return self
        rows = np.flatnonzero(wanted)
        ends = self._starts.take(rows + 1, mode="clip")
        ends[rows == len(wanted) - 1] = len(self.data)
        return Texts(_between(self._bytes, self._starts[rows], ends))

    def as_array(self) -> np.ndarray:
        """Return the values as NumPy's strings. Short ones in ASCII need no Python objects."""
        sizes = np.diff(self._starts, append=len(self.data))
        width = int(sizes.max(initial=1))
        if width > _LONGEST_PADDED or not self.data.isascii() or b"\0" in self.data:
            return np.array(self.tolist(), np.dtypes.StringDType())
        if len(self.data) == width * len(sizes) and width > 1:  # all are equally long
            padded = self._bytes.reshape(-1, width)[:, :-1]
            return padded.view(f"S{width - 1}")[:, 0].astype(np.dtypes.StringDType())
        padded = np.zeros((len(sizes), width), np.uint8)
        padded[np.arange(width, dtype=np.uint8) < sizes.astype(np.uint8)[:, None]] = self._bytes
        padded *= padded != ord("\n")
        return padded.view(f"S{width}")[:, 0].astype(np.dtypes.StringDType())

    def distinct(self) -> tuple["Texts", Integers]:
        """The distinct values, and which of them each value is."""
        return self.sorted_out(_AS_THEY_ARE)[:2]

    def sorted_out(self, alike: bytes) -> tuple["Texts", Integers, Integers]:
        """Return the first value of each sort, each value's sort, and its digits as one number.

        Values are of one sort if they are equal once translated by the table `alike`.
        """
        pieces = [self._bytes[one] for one in pieces_of(self.data)]
        edges = [0, *itertools.accumulate(count_of("\n", one) for one in pieces)]
        rows = [slice(*one) for one in itertools.pairwise(edges)]
        codes, digits = np.empty(edges[-1], np.int64), np.empty(edges[-1], np.int64)

        def sort(at: int) -> Texts:
            return Texts(_sort(pieces[at], alike, codes[rows[at]], digits[rows[at]]))

        found = list(share_out(sort, range(len(pieces))))
        if len(found) == 1:
            return found[0], codes, digits
        if alike is _AS_THEY_ARE and sum(map(len, found)) == len(codes) and _all_differ(digits):
            return self, np.arange(len(codes)), digits  # as ids do
        # Each piece has numbered its own sorts, so those are sorted out once more.
        together = Texts(b"".join(one.data for one in found))
        merged = np.empty(len(together), np.int64)
        sorts = Texts(_sort(together._bytes, alike, merged, np.empty_like(merged)))
        for own, one in zip(rows, found, strict=True):
            codes[own], merged = merged[codes[own]], merged[len(one) :]
        return sorts, codes, digits

    def holding(self, word: str) -> Mask:
        """Which values hold a word of small ASCII letters, in any case."""
        return rows_holding(word, self._bytes, self._starts)
