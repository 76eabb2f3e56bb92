"""A column of text in one piece."""

import functools
import re
from dataclasses import dataclass

import numpy as np

from xlpension.core.arrays import Floats, Integers, Mask
from xlpension.files import text_kernels as kernels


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
        ends = np.flatnonzero(self._bytes == ord("\n"))
        return np.concatenate([np.zeros(1, np.int64), ends + 1])[:-1]

    def __len__(self) -> int:
        return self.data.count(b"\n")

    def tolist(self) -> list[str]:
        values = self.data.decode(errors="replace").split("\n")
        values.pop()
        return values

    def at(self, index: int) -> str:
        start = self._starts[index]
        return self.data[start : self.data.index(b"\n", start)].decode(errors="replace")

    def empty(self) -> Mask:
        return self._bytes[self._starts] == ord("\n")

    def only(self, wanted: Mask) -> "Texts":
        if wanted.all():
            return self
        starts = self._starts[wanted]
        return Texts(kernels.gather(self._bytes, starts, np.ones_like(starts), 0).tobytes())

    def distinct(self) -> tuple["Texts", Integers]:
        """The distinct values, and which of them each value is."""
        codes, first = np.empty_like(self._starts), np.empty(len(self._starts), bool)
        roomy = 2 ** (2 * len(codes)).bit_length()
        # A small table stays in the processor's cache, and is enough for all but ids.
        for size in (min(roomy, 2**17), roomy):
            if kernels.number_values(self._bytes, self._starts, size, codes, first):
                break
        return self.only(first), codes

    def short_numbers(self, mark: str) -> Floats:
        """The values as numbers, unchecked. NaN for an exponent, or more than 15 digits."""
        values = np.empty(len(self))
        kernels.short_numbers(self._bytes, ord(mark), values)
        return values

    def holding(self, word: str) -> Mask:
        """Which values hold a word, in any case."""
        found = np.zeros(len(self), bool)
        if places := [one.start() for one in re.finditer(word.encode(), self.data.lower())]:
            found[np.searchsorted(self._starts, places, side="right") - 1] = True
        return found
