"""Where a table comes from: a file or a range, with what the user picked in it."""

import functools
import hashlib
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from xlpension.core.errors import InputError, RangeError
from xlpension.core.memo import StandsIn
from xlpension.core.words import listed, plain
from xlpension.files.limits import MAX_BYTES, MAX_STREAMED
from xlpension.files.sheets import Rows, Sheet, as_text, is_blank
from xlpension.files.text_file import read_text
from xlpension.files.workbook_file import Workbook, is_workbook


@dataclass(frozen=True)
class Opened:
    """A source's sheets, and the picks that did not name one: those name columns."""

    sheets: list[Sheet]
    columns: tuple[str, ...]
    checksum: str


def with_checksum(name: str, checksum: str) -> str:
    """How messages and reports name a table."""
    return f"{name} (SHA-256 {checksum[:16]})"


def at_most(most: int, sheets: list[Sheet], what: str) -> None:
    """Refuse to guess among sheets that each hold what is sought."""
    if len(sheets) > most:
        names = [sheet.name for sheet in sheets]
        raise InputError(
            f"sheets {listed(names, 'and')} each hold {what}. "
            f"Pick one by adding #{names[0]} to the file's name."
        )


class Source(StandsIn):
    """Sources are equal if they must hold the same table, so they can key a memo."""

    name: str

    def open(self) -> Opened:
        raise NotImplementedError

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and self.key == other.key

    def described(self, opened: Opened) -> str:
        return with_checksum(self.name, opened.checksum)

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            kind = RangeError if isinstance(error, RangeError) else InputError
            raise kind(f"{self.name}: {error}") from None


class FileSource(Source):
    """A file, known by its path, size and time of change. `picks` name a sheet or a column."""

    def __init__(self, path: Path, picks: tuple[str, ...] = ()) -> None:
        self.path, self.picks = path, picks
        self.name = "#".join((path.name, *picks))
        try:
            status = path.stat()
        except (OSError, ValueError):
            raise InputError(f"The file {path} does not exist or cannot be reached.") from None
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file.")
        self.size = status.st_size
        self.key = path, picks, status.st_size, status.st_mtime_ns, status.st_ctime_ns

    @contextmanager
    def stream(self, most: int = MAX_STREAMED) -> Iterator[BinaryIO]:
        if self.size > most:
            raise RangeError(f"it is larger than {most / 2**20:,.0f} MB, the limit.")
        try:
            with self.path.open("rb") as stream:
                yield stream
        except OSError as error:
            raise InputError(f"it cannot be read ({error.strerror}).") from None

    def read(self) -> bytes:
        with self.stream(MAX_BYTES) as stream:
            return stream.read()

    def open(self) -> Opened:
        data = self.read()
        checksum = hashlib.sha256(data).hexdigest()
        if not is_workbook(data):
            if len(self.picks) > 1:
                raise InputError("a text file has no sheets, so it takes one # at most.")
            return Opened([read_text(data, self.path.stem)], self.picks, checksum)
        book = Workbook(data)
        by_plain = {plain(name): name for name in book.names}
        chosen = [by_plain[plain(pick)] for pick in self.picks if plain(pick) in by_plain]
        columns = tuple(pick for pick in self.picks if plain(pick) not in by_plain)
        if len(columns) > 1:
            raise InputError(f"it has no sheet {columns[0]}, only {listed(book.names, 'and')}.")
        return Opened([book.sheet(name) for name in chosen or book.visible], columns, checksum)


class SoundRows(tuple[Any, ...]):
    """Rows of cells that hold no error and do not change, so they are gone through only once."""

    @functools.cached_property
    def digest(self) -> bytes:
        import pickle  # only to write: the fastest exact picture of nested tuples

        return hashlib.sha256(pickle.dumps(tuple(self))).digest()

    def as_sheet(self, name: str, date1904: bool) -> tuple[Sheet, str]:
        """Return these rows as a sheet, with their checksum."""
        sheet = Sheet.from_rows(name, self, date1904)
        # Blanks and numbers are spelt one way, however the cells were read.
        digest = hashlib.sha256()
        for index in range(len(sheet)):
            cells = (as_text(cell) for cell in sheet.row(index) if not is_blank(cell))
            digest.update(("\t".join(cells) + "\n").encode(errors="replace"))
        return sheet, digest.hexdigest()


class RangeSource(Source):
    """Cells handed over by Excel, known by their content."""

    def __init__(self, name: str, rows: Rows, date1904: bool = False) -> None:
        self.name, self._date1904 = name, date1904
        self._rows = rows if isinstance(rows, SoundRows) else SoundRows(rows)

    @functools.cached_property
    def key(self) -> tuple[str, bytes, bool]:  # type: ignore[override]
        return self.name, self._rows.digest, self._date1904

    def open(self) -> Opened:
        sheet, checksum = self._rows.as_sheet(self.name, self._date1904)
        return Opened([sheet], (), checksum)
