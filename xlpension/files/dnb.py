"""DNB's scenario sets (CP2022): blocks of numbers, as sheets or stacked in a CSV.

The older layout has eight blocks. A real-world set adds three for real curves, and a risk-neutral
one also its discount factors.
"""

import hashlib
import itertools
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import RATE
from xlpension.core.words import listed, plain, quoted
from xlpension.files import progress
from xlpension.files.number_lines import NumberLines
from xlpension.files.sheets import Sheet, is_blank
from xlpension.files.source import FileSource, Source, with_checksum
from xlpension.files.workbook_file import UNREADABLE, Workbook, is_workbook
from xlpension.markets.draws import BLOCK

BLOCKS = (
    "1_Toestandsvariabele_1",
    "2_Toestandsvariabele_2",
    "3_Toestandsvariabele_3",
    "4_Aandelenrendement",
    "5_Prijsinflatie_EU",
    "6_Prijsinflatie_NL",
    "7_Renteparameter_phi_N",
    "8_Renteparameter_Psi_N",
    "9_Renteparameter_phi_R_EU",
    "10_Renteparameter_Psi_R",
    "11_Renteparameter_phi_R_NL",
    "12_Stochastische_discontovoet",
)
STATES, EQUITY, EU_PRICES, NL_PRICES, PHI, PSI = 3, 3, 4, 5, 6, 7
PHI_EU, PSI_REAL, PHI_NL, DISCOUNT = 8, 9, 10, 11
_ENDS = (PSI + 1, PHI_NL + 1, DISCOUNT + 1)  # how many blocks a set may have
_LAST_SHEET = re.compile("^12[a-z]|stochast|discontov")  # its exact name is not confirmed
PARAMETERS = "0_Parameters"
_FIRST_STATES = slice(47, 50)  # the rows of X(0) in that sheet's column C
TERMS = 100
FEWEST_YEARS = 10
_LINES_PER_REPORT = 4096
_NUMBERS = re.compile(rb"[-+\d.,eE \t]+")


@dataclass(frozen=True)
class Layout:
    count: int
    years: int
    blocks: int = _ENDS[0]

    def shape(self, block: int) -> tuple[int, int]:
        if PHI <= block < DISCOUNT:
            return TERMS, STATES if block in (PSI, PSI_REAL) else self.years + 1
        return self.count, self.years + (block < STATES)


class DnbFile:
    """`pieces` gives a block's numbers, BLOCK rows at a time; `layout` has checked the shape."""

    checksum: str

    def layout(self) -> Layout:
        raise NotImplementedError

    def _rows(self, block: int, count: int) -> Iterator[Any]:
        raise NotImplementedError

    def _numbers(self, rows: list[Any]) -> Floats:
        raise NotImplementedError

    def _cells(self, row: Any) -> Sequence[Any]:
        raise NotImplementedError

    def pieces(self, block: int, shape: tuple[int, int]) -> Iterator[Floats]:
        (count, width), rows = shape, self._rows(block, shape[0])
        for first in range(0, count, BLOCK):
            piece = list(itertools.islice(rows, min(BLOCK, count - first)))
            if len(piece) < min(BLOCK, count - first):
                raise InputError(
                    f"block {BLOCKS[block]} should have {count:,} rows, "
                    f"but row {first + len(piece) + 1:,} is missing."
                )
            try:
                numbers = self._numbers(piece)
            except (ValueError, TypeError):
                numbers = np.empty((0, 0))
            if numbers.shape != (len(piece), width) or not np.isfinite(numbers).all():
                self._refuse(block, first, piece, width)
            _check_values(block, first, numbers)
            yield numbers
        if next(rows, None) is not None:
            raise InputError(f"block {BLOCKS[block]} should end at row {count:,}, but goes on.")

    def _refuse(self, block: int, first: int, piece: list[Any], width: int) -> None:
        for number, cells in enumerate(map(self._cells, piece), first + 1):
            where = f"block {BLOCKS[block]}, row {number:,}"
            if len(cells) != width:
                raise InputError(f"{where}, has {len(cells)} numbers where {width} belong.")
            for column, cell in enumerate(cells, 1):
                if not _is_number(cell):
                    shown = "blank" if is_blank(cell) else quoted(cell)
                    raise InputError(f"{where}, column {column}, is {shown}: a number is needed.")
        raise InputError(f"block {BLOCKS[block]} cannot be read from row {first + 1:,} on.")

    def first_states(self) -> Floats:
        raise NotImplementedError

    def term_structure(self, years: int, blocks: tuple[int, int]) -> tuple[Floats, Floats]:
        """These blocks of phi and Psi, with a row per term from 1."""
        (phi,), (psi,) = (self.pieces(one, Layout(0, years).shape(one)) for one in blocks)
        return phi, psi

    def curve(
        self,
        years: int,
        name: str,
        blocks: tuple[int, int] = (PHI, PSI),
        states: Floats | None = None,
    ) -> Curve:
        """Today's curve, which is the nominal one unless other blocks are named."""
        phi, psi = self.term_structure(years, blocks)
        states = self.first_states() if states is None else states
        terms = np.arange(1.0, TERMS + 1)
        with np.errstate(over="ignore"):
            rates = np.expm1(-(phi[:, 0] + (psi * states).sum(axis=1)) / terms)
        for row in np.flatnonzero(RATE.outside(rates))[:1]:
            raise RangeError(
                f"blocks {BLOCKS[blocks[0]]} and {BLOCKS[blocks[1]]}, row {row + 1}, give a rate "
                f"of {rates[row]:.1%} today. Are the blocks in their order?"
            )
        return Curve(terms, rates, with_checksum(name, self.checksum))

    def years(self) -> int:
        return self.layout().years


def _is_number(cell: Any) -> bool:
    try:
        return not isinstance(cell, bool) and bool(np.isfinite(float(cell)))
    except (ValueError, TypeError):
        return False


def _check_values(block: int, first: int, numbers: Floats) -> None:
    if block >= PHI:
        return
    highest = 1 if block > EQUITY else 100
    bad = np.abs(numbers) > 100 if block < STATES else (numbers <= -1) | (numbers > highest)
    for row, column in np.argwhere(bad)[:1]:
        raise RangeError(
            f"block {BLOCKS[block]}, row {first + row + 1:,}, column {column + 1}, is "
            f"{numbers[row, column]:g}, which is out of range: 5% must stand as 0.05."
        )


class DnbBook(DnbFile):
    """A workbook, of which one sheet at a time is in memory."""

    def __init__(self, source: FileSource) -> None:
        data = source.read()
        self.checksum, self._book = hashlib.sha256(data).hexdigest(), Workbook(data)
        self._names = {plain(name): name for name in self._book.names}
        for name in filter(_LAST_SHEET.search, list(self._names) * self.has(PHI_NL)):
            self._names.setdefault(plain(BLOCKS[DISCOUNT]), self._names[name])
        self._latest: tuple[int, list[Sequence[Any]]] = -1, []

    def has(self, block: int) -> bool:
        return plain(BLOCKS[block]) in self._names

    def parameters(self) -> Sheet:
        if plain(PARAMETERS) not in self._names:
            raise InputError(f"sheet {PARAMETERS} is missing.")
        return self._book.sheet(self._names[plain(PARAMETERS)])

    def _sheet(self, block: int) -> list[Sequence[Any]]:
        if self._latest[0] != block:
            self._latest = -1, []
            if not self.has(block):
                raise InputError(f"sheet {BLOCKS[block]} is missing.")
            sheet = self._book.sheet(self._names[plain(BLOCKS[block])])
            for row in np.flatnonzero(sheet.lines != np.arange(1, len(sheet) + 1))[:1]:
                raise InputError(f"block {BLOCKS[block]}, row {row + 1:,}, is empty.")
            if not len(sheet):
                raise InputError(f"block {BLOCKS[block]}, row 1, is empty.")
            self._latest = block, [sheet.row(index) for index in range(len(sheet))]
        return self._latest[1]

    def years(self) -> int:
        return max(len(self._cells(row)) for row in self._sheet(PHI)) - 1

    def layout(self) -> Layout:
        if missing := [BLOCKS[one] for one in range(_ENDS[0]) if not self.has(one)]:
            raise InputError(
                f"it lacks the sheets {listed(missing, 'and')}, so it has no scenarios. "
                "For its curve alone, give it as rate and set market to rates; to generate "
                "its scenarios, give it as market_parameters and set market to cp2022."
            )
        last = max(filter(self.has, range(len(BLOCKS))))
        blocks = next(end for end in _ENDS if end > last)
        for block in (one for one in range(blocks) if not self.has(one)):
            raise InputError(
                f"block {BLOCKS[block]}, row 1, is missing: a set with sheet {BLOCKS[last]} needs "
                "that sheet too."
            )
        years = self.years()
        return Layout(len(self._sheet(0)), years, blocks)

    def _rows(self, block: int, count: int) -> Iterator[Any]:
        return iter(self._sheet(block))

    def _cells(self, row: Any) -> Sequence[Any]:
        end = len(row)
        while end and is_blank(row[end - 1]):
            end -= 1
        return row[:end]

    def _numbers(self, rows: list[Any]) -> Floats:
        return np.array([self._cells(row) for row in rows], dtype=float)

    def first_states(self) -> Floats:
        if plain(PARAMETERS) not in self._names:
            cells = [self._sheet(block)[0][0] for block in range(STATES)]
        else:
            sheet = self.parameters()
            lines = range(_FIRST_STATES.start, _FIRST_STATES.stop)
            rows = np.flatnonzero(np.isin(sheet.lines, lines)).tolist()
            cells = [sheet.row(row)[2] for row in rows if sheet.width > 2]
        if len(cells) != STATES or not all(map(_is_number, cells)):
            raise InputError(f"sheet {PARAMETERS} needs today's three states in C47:C49.")
        return np.array(cells, dtype=float)


class _Text(DnbFile):
    """Read line by line: a full set is over a gigabyte. Blocks are told apart by their widths."""

    def __init__(self, source: FileSource, lines: NumberLines) -> None:
        self._source, self._lines = source, lines
        starts: list[int] = []
        widths, firsts, last, previous, ended = [], [], 0, 0, True
        with source.stream() as stream:
            self.checksum = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
            for place, text, ends in lines.read(stream, lines.start):
                if len(starts) % _LINES_PER_REPORT == 0:
                    progress.report(f"Checking {source.name}", place / source.size)
                starts.append(place)
                widths.append(text.count(b",") + 1)
                firsts.append(hash(text[: text.find(b",")]))
                last, previous, ended = len(text) - text.rfind(b",") - 1, last, ends
        self._starts, self._layout = starts, _located(np.array(widths), np.array(firsts))
        if not ended and last < min(previous - 4, 9):
            block = self._layout.blocks - 1
            rows = self._layout.shape(block)[0]
            raise InputError(f"block {BLOCKS[block]}, row {rows:,}, is cut short.")

    def layout(self) -> Layout:
        return self._layout

    def _rows(self, block: int, count: int) -> Iterator[Any]:
        first = sum(self._layout.shape(earlier)[0] for earlier in range(block))
        with self._source.stream() as stream:
            lines = self._lines.read(stream, self._starts[first])
            yield from (text for _, text, _ in itertools.islice(lines, count))

    def _cells(self, row: Any) -> Sequence[Any]:
        return row.decode(errors="replace").split(",")

    def _numbers(self, rows: list[Any]) -> Floats:
        return np.loadtxt(rows, delimiter=",", ndmin=2, comments=None, encoding="latin-1")

    def first_states(self) -> Floats:
        shape = (1, self._layout.years + 1)
        return np.array([next(self.pieces(block, shape))[0, 0] for block in range(STATES)])


def _located(widths: Any, firsts: Any) -> Layout:
    """The layout that the rows suggest, or the first place where they leave it."""
    # All scenarios start from the same state, so column 1 changes where a state's block ends.
    years = int(np.median(widths[:3])) - 1
    narrower = np.flatnonzero((widths[:-1] == years) & (widths[1:] == years))
    state_rows = int(narrower[0]) if len(narrower) else len(widths)
    runs = np.diff([0, *np.flatnonzero(np.diff(firsts[:state_rows])) + 1, state_rows])
    count = max(round(state_rows / STATES), 1)
    if not len(narrower):
        count = int(runs[0])
    elif len(runs) == STATES:
        count = int(np.median(runs))
        for block in np.flatnonzero(runs != count)[:1]:
            raise InputError(
                f"block {BLOCKS[block]} ends at row {runs[block]:,}, and the other states' at row "
                f"{count:,}: a row is missing or doubled."
            )
    layout, line = Layout(count, years), 0
    for block, name in enumerate(BLOCKS):
        rows, width = layout.shape(block)
        found = widths[line : line + rows]
        if block in _ENDS and not len(found):
            return Layout(count, years, block)
        if block in _ENDS and found[0] == widths[line - 1]:
            raise InputError(f"block {BLOCKS[block - 1]} should end at row {TERMS}, but goes on.")
        for row in np.flatnonzero(found != width)[:1]:
            raise InputError(
                f"block {name}, row {row + 1:,} (row {line + row + 1:,} of the file), has "
                f"{found[row]} numbers where {width} belong: it is cut short, or a row is missing "
                "or doubled before it."
            )
        if len(found) < rows:
            raise InputError(f"it is cut short: block {name}, row {len(found) + 1:,}, is missing.")
        line += rows
    if line < len(widths):
        raise InputError(f"block {BLOCKS[-1]} should end at row {count:,}, but goes on.")
    return Layout(count, years, len(BLOCKS))


def dnb_file(source: Source) -> DnbFile | None:
    """The source as one of DNB's sets, if a glance at it says that it is one."""
    if not isinstance(source, FileSource):
        return None
    with source.stream() as stream:
        if is_workbook(stream.read(2**16)):
            try:
                with zipfile.ZipFile(stream) as book, book.open("xl/workbook.xml") as part:
                    named = re.search(rb"(?i)renteparameter|toestandsvariabele", part.read(2**20))
            except UNREADABLE:
                return None
            return DnbBook(source) if named else None
        stream.seek(0)
        lines = NumberLines.of(stream)
    rows = [line.split(b",") for line in lines.first]
    if len(rows) < STATES or min(map(len, rows[:2])) <= FEWEST_YEARS:
        return None
    # Scenarios start from one state. That shows a set with a bad cell, which then gets named.
    same_start = _is_number(rows[0][0]) and rows[0][0] in (rows[1][0], rows[2][0])
    as_published = lines.separator in b",;" and all(map(_NUMBERS.fullmatch, lines.first))
    return _Text(source, lines) if same_start or as_published else None
