"""The figures in a table by age, whatever its layout."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from xlpension.basis.mortality import SEX, SEXES
from xlpension.core.arrays import Floats, Integers
from xlpension.core.errors import InputError
from xlpension.core.kinds import WHOLE_AGE, YEAR, Choice, Number
from xlpension.files.age_layouts import AgeLayout, blocks_by_sex, layout_by_age, year_in
from xlpension.files.numbers import NumberColumn, mark_in
from xlpension.files.reading import Reading
from xlpension.files.sheets import Cell, Sheet, as_text, codes_of, is_blank
from xlpension.files.source import Opened, at_most
from xlpension.files.table import Table, header_word

_SEX_OR_ALL = Choice(
    *SEX.spellings[:2], f"{SEX.spellings[2]}|t|total|totaal|both|all|totaal mannen en vrouwen"
)
_AGE_WORDS = re.compile(r"\s*(\+|jaar( of ouder)?|years?)\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Figures:
    """A record per figure. `measure` is the word that headed them, if any."""

    sex: Integers
    age: Integers
    year: Integers
    value: Floats
    line: Integers
    measure: str
    headers: list[str]
    had_percent: bool
    labels: list[str]
    """The sheet's name and titles, which may tell whose figures these are."""
    age_header: str = ""
    up_to: Floats | None = None
    """For a table of bands: the age at which each figure's band ends."""

    def of(self, sex: str) -> np.ndarray:
        return self.sex == SEXES.index(sex)

    def grid(self, sex: str) -> tuple[Integers, Integers, Floats]:
        """One sex's ages and years, and its figures by both; NaN where there is none."""
        own = self.of(sex)
        ages, row = np.unique(self.age[own], return_inverse=True)
        years, column = np.unique(self.year[own], return_inverse=True)
        place = row * len(years) + column
        for twice in np.flatnonzero(np.bincount(place) > 1)[:1]:
            first, second = self.line[own][place == twice][:2]
            year = years[twice % len(years)]
            raise InputError(
                f"age {ages[twice // len(years)]}{f' in {year}' if year else ''} "
                f"stands in row {first} and again in row {second}."
                + f" For another year alone, add #{years[-1]} to the file's name."
                * (len(years) > 1)
            )
        values = np.full((len(ages), len(years)), np.nan)
        values[row, column] = self.value[own]
        return ages, years, values


def _up_to_last(table: Table, column: int, kind: Number) -> Floats:
    """Return a column that may stop before the others do, as the men's survivors often do."""
    values = table.numbers(column, kind, required=False, cells=_without_dots(table, column))
    blank = np.isnan(values) & ~table.unreadable[column]
    blank[np.flatnonzero(~blank).max(initial=len(blank) * blank.all()) + 1 :] = False
    table.flag_cells(blank, column, "a number is needed")
    return values


def _without_dots(table: Table, column: int) -> list[Cell] | None:
    """CBS and the Human Mortality Database write a point where they have no figure."""
    return (
        [None if cell == "." else cell for cell in table.cells(column)]
        if "." in codes_of(table.compact(column))[0]
        else None
    )


def _read(sheet: Sheet, layout: AgeLayout, kind: Number, reading: Reading, gaps: str) -> Figures:
    table, seen = Table(sheet, layout.header, layout.age, reading), set()
    for column, label in layout.values.items():
        if label in seen:
            what = f"year {label[1]}" if label[1] else f"header {table.headers[column]}"
            raise InputError(
                f"{what} repeats in the header, at column {column + 1}. The two columns may "
                "differ, so none is chosen: get a sound copy of the table."
            )
        seen.add(label)
    table.number_columns = list(layout.values)
    cells = [_AGE_WORDS.sub("", c) if isinstance(c, str) else c for c in table.cells(layout.age)]
    ages = table.numbers(layout.age, WHOLE_AGE, cells=cells)
    years = None
    if layout.year is not None:
        cells = [year_in(cell) or cell for cell in table.cells(layout.year)]
        years = table.numbers(layout.year, YEAR, cells=cells)
    sexes = None if layout.sex is None else table.words(layout.sex, _SEX_OR_ALL)
    # Whether figures may be missing at the end of a column, or anywhere: the caller checks those.
    one_run = years is None and sexes is None and gaps == "at the end"

    def read(column: int) -> Floats:
        if one_run:
            return _up_to_last(table, column, kind)
        return table.numbers(column, kind, not gaps, _without_dots(table, column))

    values = np.concatenate(list(map(read, layout.values)))
    ends = None if layout.up_to is None else table.numbers(layout.up_to, WHOLE_AGE, required=False)
    table.finish()
    given = ~np.isnan(values)

    def per_figure(by_row: np.ndarray | None, by_column: list[int]) -> Integers:
        if by_row is None:
            return np.repeat(by_column, len(table))[given]
        return np.tile(by_row.astype(np.int64), len(layout.values))[given]

    if not given.any():
        raise InputError("it has no figures.")
    return Figures(
        sex=per_figure(sexes, [SEXES.index(sex) for sex, _ in layout.values.values()]),
        age=per_figure(ages, []),
        year=per_figure(years, [year for _, year in layout.values.values()]),
        value=values[given],
        line=per_figure(table.lines, []),
        measure=layout.measure,
        headers=[table.headers[column] for column in layout.values],
        had_percent=bool(table.had_percent),
        labels=[sheet.name, _titles(sheet, layout.header)],
        age_header=table.headers[layout.age],
        up_to=None if ends is None else np.tile(ends, len(layout.values))[given],
    )


def _titles(sheet: Sheet, header: int) -> str:
    """Of the many properties above a table from the Society of Actuaries, only its name counts."""
    if header < 0 or header_word(sheet.row(header)[0]) != "rowcolumn":
        return sheet.titles(header)
    properties = {header_word(row[0]): as_text(row[1]) for row in sheet.top()[:header]}
    if properties.get("scalingfactor", "0") != "0":
        raise InputError("its scaling factor is not 0. Give a table of plain rates.")
    return properties.get("tablename", "")


def _first(sheet: Sheet, layout: AgeLayout) -> Floats:
    """The numbers in the first column of figures."""
    cells = sheet.column(min(layout.values))[layout.header + 1 :]
    parsed = NumberColumn([cell for cell in cells if not is_blank(cell)]).parse(mark_in)
    return parsed.values[~parsed.bad]


def _of_year(sheet: Sheet, layout: AgeLayout, year: int) -> Sheet:
    if layout.year is None:
        return sheet
    rows = [row for row, cell in enumerate(sheet.column(layout.year)) if year_in(cell) == year]
    if not rows:
        raise InputError(f"it has no rows for {year}.")
    return sheet.part([*range(layout.header + 1), *rows], sheet.name)


def figures_by_age(
    opened: Opened,
    what: str,
    measures: Sequence[str],
    kind: Number,
    reading: Reading,
    per_sex: bool = False,
    gaps: str = "",
    may_hold: Callable[[str, Floats], bool] | None = None,
) -> list[Figures]:
    """The figures on the sheets that hold such a table.

    `measures` are the headers to look for, best first. With `per_sex`, each sex may have a table
    of its own, and its own last age. Where no header names a measure, `may_hold` judges a sheet by
    its name and its first column of figures. `gaps` allows blanks "at the end" or "anywhere".
    """
    sheets = [part for one in opened.sheets for part in (blocks_by_sex(one) if per_sex else [one])]
    found = [(s, layout) for s in sheets if (layout := layout_by_age(s, measures, opened.columns))]
    if may_hold and found:
        others = [s for s, own in found if not (own.measure or may_hold(s.name, _first(s, own)))]
        found = [(s, layout) for s, layout in found if all(s is not one for one in others)]
        if not found:
            raise InputError(f"sheet {others[0].name} holds other figures than a {what}.")
    best = max((layout.rank for _, layout in found), default=0)
    found = [(sheet, layout) for sheet, layout in found if layout.rank == best]
    if not found and opened.columns:
        raise InputError(f"it has no sheet or column {opened.columns[0]} with {what}.")
    if not found:
        raise InputError(
            f"no {what} found. A column headed age or leeftijd is needed, beside columns headed "
            f"{measures[0]}, male and female, or years."
        )
    at_most(1 + per_sex, [sheet for sheet, _ in found], f"a {what}")
    if opened.columns and (year := year_in(opened.columns[0])):
        found = [(_of_year(sheet, layout, year), layout) for sheet, layout in found]
    return [_read(sheet, layout, kind, reading, gaps) for sheet, layout in found]
