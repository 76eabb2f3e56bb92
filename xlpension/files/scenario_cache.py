"""A scenario file, converted once to plain numbers that are mapped into memory block by block.

The file holds doubles as [series, block, date, scenario], then a JSON index, its checksum and its
length. The index has a CRC for each series of each block, which is checked whenever that is read.
"""

import contextlib
import functools
import hashlib
import json
import math
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError
from xlpension.core.folders import cache_folder, make_writable
from xlpension.core.record import read_as
from xlpension.files.source import FileSource, with_checksum
from xlpension.files.writing import replacing
from xlpension.markets.draws import BLOCK
from xlpension.markets.scenario_set import ScenarioSet
from xlpension.markets.scenarios import RealCurves

_VERSION = 2
_KEPT = 6  # sets on disk: a full one takes up to 500 MB
_TAIL = 32 + 8
_REBUILDING = threading.Lock()


@dataclass(frozen=True)
class Parsed:
    """A set as a reader gives it."""

    level: Floats
    loadings: Floats
    count: int
    checksum: str
    pieces: Iterable[Floats]
    """[scenario, date] for each block of the first series, then of the next, and so on."""
    real: RealCurves | None = None
    dnb_blocks: int = 0
    facts: list[str] = field(default_factory=list)
    """How the file was understood. The list is complete once all pieces are taken."""


class _DamagedError(Exception):
    pass


def _by_date(piece: Floats) -> Floats:
    """[date, scenario], padded to a whole block."""
    return np.ascontiguousarray(np.pad(piece, ((0, BLOCK - len(piece)), (0, 0)), mode="edge").T)


def _write(path: Path, parsed: Parsed) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        crcs = []
        for piece in map(_by_date, parsed.pieces):
            file.write(piece.data)
            crcs.append(zlib.crc32(piece.data))
        index = {
            "version": _VERSION,
            "level": parsed.level.tolist(),
            "loadings": parsed.loadings.tolist(),
            "count": parsed.count,
            "checksum": parsed.checksum,
            "crcs": crcs,
            "real": parsed.real and [parsed.real.level.tolist(), parsed.real.loadings.tolist()],
            "dnb_blocks": parsed.dnb_blocks,
            "facts": parsed.facts,
        }
        text = json.dumps(index).encode()
        file.write(text + hashlib.sha256(text).digest() + len(text).to_bytes(8, "little"))


def _index(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            file.seek(-_TAIL, 2)
            digest, length = file.read(32), int.from_bytes(file.read(8), "little")
            file.seek(-_TAIL - length, 2)
            text = file.read(length)
    except (OSError, ValueError, OverflowError):
        raise _DamagedError from None
    if hashlib.sha256(text).digest() != digest:
        raise _DamagedError
    return json.loads(text)


@functools.cache
def _spare_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="xlpension", ignore_cleanup_errors=True)


def _folder() -> Path:
    """Without a cache folder that can be written, a set is converted once per process."""
    folder = cache_folder() / "scenarios"
    try:
        make_writable(folder)
    except OSError:
        return Path(_spare_folder().name)
    return folder


def _tidy(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for old in sorted(folder.glob("set-*.f8"), key=lambda one: -one.stat().st_mtime)[_KEPT:]:
            old.unlink()


class _Cache:
    def __init__(self, source: FileSource, variant: str, parse: Callable[[], Parsed]) -> None:
        name = hashlib.sha256(repr((_VERSION, source.key, variant)).encode()).hexdigest()[:24]
        self.source, self.parse, self.name = source, parse, f"set-{name}.f8"
        self.path = _folder() / self.name
        try:
            index = _index(self.path)
        except _DamagedError:
            index = self._build()
        self.level, self.loadings = (read_only(np.array(index[k])) for k in ("level", "loadings"))
        self.count, self.checksum = index["count"], index["checksum"]
        self.crcs = np.reshape(index["crcs"], (-1, math.ceil(self.count / BLOCK)))
        self.real = index["real"] and RealCurves(*(read_only(np.array(k)) for k in index["real"]))
        self.dnb_blocks, self.facts = index["dnb_blocks"], index["facts"]

    def _build(self) -> dict[str, Any]:
        self.path = _folder() / self.name
        _write(self.path, self.parse())
        _tidy(self.path.parent)
        return _index(self.path)

    def _read(self, block: int, dates: int) -> Floats:
        try:
            shape = (*self.crcs.shape, len(self.level), BLOCK)
            mapped = np.memmap(self.path, np.float64, "r", shape=shape)[:, block]
        except (OSError, ValueError):
            raise _DamagedError from None
        sound = [zlib.crc32(one.data) for one in mapped] == self.crcs[:, block].tolist()
        paths = np.array(mapped[:, :dates].transpose(1, 0, 2), order="C")
        del mapped  # Windows cannot replace a file that is mapped
        if not sound:
            raise _DamagedError
        return paths

    def __call__(self, block: int, dates: int) -> Floats:
        with contextlib.suppress(_DamagedError):
            return self._read(block, dates)
        with _REBUILDING, self.source.named_in_errors():
            with contextlib.suppress(_DamagedError):  # another thread may have mended it
                return self._read(block, dates)
            if self._build()["checksum"] != self.checksum:
                raise InputError("it changed while it was in use. Calculate again.")
            return self._read(block, dates)


def cached_set(source: FileSource, variant: str, parse: Callable[[], Parsed]) -> ScenarioSet:
    """`variant` stands for whatever else than the file decides what `parse` gives."""
    cache = _Cache(source, variant, parse)
    digest = f"{cache.checksum} {source.picks} {variant}"
    described = with_checksum(source.name, cache.checksum)
    for fact in cache.facts:
        read_as(fact)
    paths = cache.count, digest, cache
    return ScenarioSet(cache.level, cache.loadings, *paths, described, cache.real, cache.dnb_blocks)


@dataclass(frozen=True)
class _InMemory:
    paths: Floats

    def __call__(self, block: int, dates: int) -> Floats:
        return self.paths[:, block, :dates].transpose(1, 0, 2)


def set_in_memory(name: str, parsed: Parsed) -> ScenarioSet:
    pieces = np.array(list(map(_by_date, parsed.pieces)))
    paths = read_only(pieces.reshape(parsed.loadings.shape[1] + 2, -1, *pieces.shape[1:]))
    digest = hashlib.sha256(paths.data).hexdigest()
    described = with_checksum(name, parsed.checksum)
    return ScenarioSet(
        parsed.level, parsed.loadings, parsed.count, digest, _InMemory(paths), described
    )
