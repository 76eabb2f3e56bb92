"""An adviser's table as it is printed: titles, one or two rows of headers, bands and totals."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.memo import memoised
from xlpension.core.record import read_as
from xlpension.core.words import listed, quoted
from xlpension.files.adviser_headers import Meaning, header_in, label_role, meaning_of
from xlpension.files.adviser_labels import group_in, joined, without_overlap
from xlpension.files.numbers import NumberColumn, mark_in
from xlpension.files.reading import Reading
from xlpension.files.sheets import Cell, Sheet, as_text, is_blank
from xlpension.files.source import Source, at_most
from xlpension.people.adviser_table import ENTRANTS, FUND, AdviserTable, Entry, Group, Unused

MAX_ROWS, MAX_COLUMNS = 2_000, 100
UNKNOWN_COLUMN = "The header names no figure that can be compared."
UNKNOWN_ROW = "The label names no age, birth year or status."
NO_FIGURES = "It has no figures."
NO_NUMBER = "The cell is not a number."
OPEN_TOTAL = "This total may include a row that is not used."
TOUCHING = "The bands touch, as in 30-35 and 35-40, so the end of each is counted in the next."
_EXAMPLES = "Provision, Capital, Net benefit (%) or New P50"
_POINTS = re.compile(r"(?<=[\d ])(?:%[- ]?(?:punt(?:en)?|points?|pt)|pp)\.?$", re.I)
_NO_LABEL = re.compile(r"[(\[]?(?:in )?(?:jaar|jaren|years?)?[)\]]?", re.I)
_FEWEST_TO_TELL = 3  # fewer figures may end in zeros by chance
_FINEST = 12


class _Row(NamedTuple):
    at: int
    label: str
    group: Group


def _is_figure(cell: Cell) -> bool:
    return not np.isnan(NumberColumn([_cleaned(cell)]).parse(mark_in).values[0])


def _cleaned(cell: Cell) -> Cell:
    return _POINTS.sub("%", cell.strip()) if isinstance(cell, str) else cell


def _header_row(sheet: Sheet) -> int | None:
    """Return the first row that heads a column of labels, and some other column."""
    for index, row in enumerate(sheet.top()):
        texts = [as_text(cell) for cell in row if not is_blank(cell)]
        if any(label_role(one) is not None for one in texts) and len(texts) > 1:
            return index
    for index, row in enumerate(sheet.top()[:-1]):  # the corner may be blank
        first, *others = (cell for cell in sheet.row(index + 1) if not is_blank(cell))
        corner = row[list(sheet.row(index + 1)).index(first)]
        if is_blank(corner) and group_in(as_text(first)) and any(map(_is_figure, others)):
            return index
    return None


def _headers(sheet: Sheet, header: int) -> tuple[list[str], int, int]:
    """Return the columns' whole headers, with the first and the last row that they take."""

    def texts(index: int) -> list[str]:
        return [as_text(cell) for cell in sheet.row(index)]

    own = texts(header)
    labels = [column for column, one in enumerate(own) if label_role(one) is not None]
    first = last = header

    def heads_figures(index: int) -> bool:
        row = texts(index) if 0 <= index < len(sheet) else []
        return any(row) and all(_NO_LABEL.fullmatch(row[one]) for one in labels or [0])

    def is_title(index: int) -> bool:
        filled = [column for column, one in enumerate(texts(index)) if one]
        return filled == [max(labels, default=0) + 1] and header_in(texts(index)[filled[0]]).strange

    def is_data(index: int) -> bool:
        cells = [one for one in texts(index) if one not in ("5%", "50%", "95%")]
        return any(map(_is_figure, cells))

    if heads_figures(header + 1) and not is_data(header + 1):
        last += 1
    elif heads_figures(header - 1) and not is_title(header - 1):
        first -= 1
    if first == last:
        return own, first, last
    whole, above = [], ""
    for column, (upper, lower) in enumerate(zip(texts(first), texts(last), strict=True)):
        above = "" if column in labels else upper or above  # a merged cell fills only its first
        whole.append(own[column] if column in labels else f"{above if lower else upper} {lower}")
    return [one.strip() for one in whole], first, last


def _label(sheet: Sheet, index: int, roles: dict[int, str]) -> list[str]:
    """Return a row's labels, with the two ends of a band as one."""
    texts = {column: as_text(sheet.row(index)[column]) for column in roles}
    ends = {roles[column]: text for column, text in texts.items() if roles[column] and text}
    start = ends.pop("from", "")
    end = " ".join(f"{word} {text}" for word, text in ends.items())
    band = f"{start} {end}".strip() if end else start + "+" * start.isdigit()
    return [*(text for column, text in texts.items() if not roles[column]), band]


def _group(texts: list[str]) -> Group | None:
    group: Group | None = Group()
    for one in map(group_in, texts):
        group = joined(group, one) if group is not None and one is not None else None
    return None if group == Group() else group


def _rows(
    sheet: Sheet, start: int, roles: dict[int, str], headers: list[Cell], unused: list[Unused]
) -> list[_Row]:
    """A label on a row of its own, or left blank below its first row, holds for what follows."""
    rows: list[_Row] = []
    heading, above, bare_total = "", [""] * (len(roles) + 1), None
    for index in (one for one in range(start, len(sheet)) if list(sheet.row(one)) != headers):
        own = _label(sheet, index, roles)
        name = " ".join(filter(None, own))
        if all(is_blank(cell) for at, cell in enumerate(sheet.row(index)) if at not in roles):
            group = _group(own)
            if group is None or group.ages or group.born or group.total:
                unused.append(Unused(name, "", NO_FIGURES))
            heading = heading if group and (group.ages or group.born or group.total) else name
            continue
        first = next((at for at, one in enumerate(own) if one), 0)
        texts = [heading, *(above := [*above[:first], *own[first:]])]
        if _group(own) in (Group(statuses=(ENTRANTS,)), Group(statuses=(FUND,))):
            texts = own  # they have no age, and belong under no heading
        label = " ".join(filter(None, texts)) if name else f"#{sheet.lines[index]}"
        if not name or (group := _group(texts)) is None:
            unused.append(Unused(label, "", UNKNOWN_ROW))
            continue
        rows.append(_Row(index, label, group))
        bare_total = (
            _Row(index, name, Group(total=True)) if _group(own) == Group(total=True) else None
        )
    if bare_total:
        # A last total is that of all rows, unless each part has its own and this one has not.
        totals = [row.group for row in rows[:-1] if row.group.total]
        if not totals or rows[-1].group in totals:
            rows[-1] = bare_total
    return rows


def _step(values: Floats, cells: list[Cell], signed: bool, is_ratio: bool) -> float:
    """Return the power of ten to which these figures were rounded."""
    values = np.abs(values[np.isfinite(values)])
    coarsest = -2 if signed else 0
    if not is_ratio and len(set(values[values > 0])) >= _FEWEST_TO_TELL:
        coarsest = int(math.log10(values.max())) - 1
    zeros = [re.search(r"[.,](\d?0)\s*%?$", one) for one in cells if isinstance(one, str)]
    if decimals := max((len(one[1]) for one in zeros if one), default=0):  # 5,0 says more than 5
        coarsest = min(coarsest, -decimals - 2 * signed)
    for power in range(coarsest, -_FINEST, -1):
        units = values / 10.0**power
        if (np.abs(units - np.rint(units)) <= 1e-13 * units).all():
            return 10.0**power
    return 0.0


def _entries(
    sheet: Sheet,
    rows: list[_Row],
    headers: dict[int, str],
    title: str,
    reading: Reading,
    unused: list[Unused],
) -> Iterator[Entry]:
    cells = {at: [_cleaned(sheet.row(row.at)[at]) for row in rows] for at in headers}
    columns = {at: NumberColumn(own) for at, own in cells.items()}
    titled, seen = header_in(title), dict[tuple[Meaning, tuple[str, ...]], str]()
    for at, name in headers.items():

        def settle(example: str, at: int = at) -> str:
            marks = {one.evident_mark() for one in columns.values() if one.settles(columns[at])}
            if "%" in example or reading.decimal or len(marks) == 1:
                return mark_in(example) if "%" in example else reading.decimal or str(marks.pop())
            raise InputError(
                f"column {headers[at]} holds numbers such as {example}, in which the mark may "
                "stand for decimals or for thousands. Set decimal to point or comma."
            )

        if not name and all(map(is_blank, cells[at])):
            continue
        own, loose = header_in(name), columns[at].parse(mark_in)
        lines = sheet.lines[[row.at for row in rows]]
        signed = loose.percent or sheet.shown_as_percent(at, lines)
        parsed = loose if own.strange or not name else columns[at].parse(settle)
        largest = float(np.abs(np.nan_to_num(parsed.values)).max())
        if not name or (meaning := meaning_of(own, titled, signed, largest)) is None:
            unused.append(Unused("", name or f"#{at + 1}", UNKNOWN_COLUMN))
            continue
        key = meaning._replace(factor=1.0), own.statuses
        if key in seen:
            raise InputError(
                f"columns {quoted(seen[key])} and {quoted(name)} both hold {meaning.figure}. "
                "Keep the one that is for these settings."
            )
        seen[key] = name
        if np.isnan(parsed.values).all() and not parsed.bad.any():
            unused.append(Unused("", name, NO_FIGURES))
        step = _step(parsed.values, cells[at], signed, meaning.is_ratio) * meaning.factor
        # A range does not tell whether its cells are formatted as percentages.
        unsure = meaning.is_ratio and not signed and meaning.factor in (0.01, 1.0)
        statuses = own.statuses or titled.statuses * (len(titled.statuses) == 1)
        for row, value, bad, cell in zip(rows, parsed.values, parsed.bad, cells[at], strict=True):
            group = joined(row.group, Group(statuses=own.statuses))
            bare = loose.percent and isinstance(cell, str) and "%" not in cell and abs(value) > 0
            if bad or bare or (group is None and not np.isnan(value)):
                unused.append(Unused(row.label, name, UNKNOWN_ROW if group is None else NO_NUMBER))
            elif group is not None and not np.isnan(value):
                yield Entry(
                    row.label,
                    name,
                    group._replace(statuses=group.statuses or statuses),
                    meaning.figure,
                    meaning.per_head,
                    float(value * (1.0 if unsure else meaning.factor)),
                    step / meaning.factor if unsure else step,
                    unsure,
                )


def _table(sheet: Sheet, header: int, reading: Reading, source: str) -> AdviserTable:
    if len(sheet) > MAX_ROWS or sheet.width > MAX_COLUMNS:
        raise RangeError(
            f"it may have {MAX_ROWS:,} rows and {MAX_COLUMNS} columns. Give the figures by cohort."
        )
    headers, first, last = _headers(sheet, header)
    roles = {at: role for at, one in enumerate(headers) if (role := label_role(one)) is not None}
    if not roles:
        roles = {next(at for at, cell in enumerate(sheet.row(last + 1)) if not is_blank(cell)): ""}
    unused: list[Unused] = []
    rows = _rows(sheet, last + 1, roles, list(sheet.row(header)), unused)
    if any(one.reason == UNKNOWN_ROW for one in unused):
        unused += [Unused(row.label, "", OPEN_TOTAL) for row in rows if row.group.total]
        rows = [row for row in rows if not row.group.total]
    if not rows:
        raise InputError(
            "no row has a label such as 45, 30-34, 1960 t/m 1964, 85+, Slapers or Total"
            + "".join(f": the first is {quoted(one.label)}" for one in unused[:1])
            + "."
        )
    groups = without_overlap([row.group for row in rows])
    remarks = (TOUCHING,) * (groups != [row.group for row in rows])
    rows = [row._replace(group=group) for row, group in zip(rows, groups, strict=True)]
    lines: dict[Group, int] = {}
    for row in rows:
        if (line := lines.setdefault(row.group, sheet.lines[row.at])) != sheet.lines[row.at]:
            raise InputError(
                f"rows {line} and {sheet.lines[row.at]} are both about {quoted(row.label)}. Rows "
                "may differ by age, birth year and status; add up any other split first."
            )
    others = {at: one for at, one in enumerate(headers) if at not in roles}
    entries = tuple(_entries(sheet, rows, others, sheet.titles(first), reading, unused))
    if not entries:
        names = listed([quoted(one) for one in others.values() if one][:8] or ["any column"])
        raise InputError(f"there is no figure to compare in {names}. Head a column {_EXAMPLES}.")
    for name, figure in {one.header: one.figure for one in entries}.items():
        read_as(f"column {name} as {figure}")
    return AdviserTable(entries, tuple(unused), remarks, source)


@memoised(megabytes=8)
def read_adviser_table(source: Source, reading: Reading) -> AdviserTable:
    with source.named_in_errors():
        opened = source.open()
        if opened.columns:
            raise InputError(f"it has no sheet {opened.columns[0]}.")
        found = [(one, row) for one in opened.sheets if (row := _header_row(one)) is not None]
        if not found:
            raise InputError(
                "it needs a header row, with Age, Birth year or Status above the labels, and a "
                f"figure such as {_EXAMPLES}."
            )
        at_most(1, [sheet for sheet, _ in found], "a table")
        return _table(*found[0], reading, source.described(opened))
