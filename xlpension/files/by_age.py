"""Tables by age, in all their layouts: a column per sex or per year, or a row for each."""

import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from xlpension.basis.mortality import FEMALE, MALE, SEX, SEXES, UNISEX
from xlpension.core.arrays import Floats, Integers
from xlpension.core.errors import InputError
from xlpension.core.kinds import WHOLE_AGE, YEAR, Choice, Number
from xlpension.core.words import plain
from xlpension.files.numbers import NumberColumn, mark_in
from xlpension.files.reading import Reading
from xlpension.files.sheets import Cell, Sheet, as_text, is_blank
from xlpension.files.source import Opened, at_most
from xlpension.files.table import Table, header_word

AGE_HEADERS = {"age", "ages", "leeftijd", "lft", "x", "xy", "agex", "leeftijdx"}
SEX_HEADERS = {"sex", "gender", "geslacht", "sekse", "mv", "mf"}
_AGE_OVER_YEARS = {"xt", "ageyear", "leeftijdjaar", "leeftijdkalenderjaar"}
_YEAR_HEADERS = {"year", "jaar", "kalenderjaar", "calendaryear", "perioden", "t"}
_SEX_OR_ALL = Choice(
    *SEX.spellings[:2], f"{SEX.spellings[2]}|total|totaal|both|all|totaal mannen en vrouwen"
)
_AGE_WORDS = re.compile(r"\s*(\+|jaar( of ouder)?|years?)\s*$", re.IGNORECASE)
_YEAR = re.compile(r"(\d{4})(?:[.,]0*|JJ00)?\**")  # CBS writes 2025JJ00, and 2025* if provisional
_YEAR_WORDS = ("y", "year", "jaar")
_BLOCK_ROWS = 200  # in which the titles of two tables on one sheet are looked for
NO_YEAR = 0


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
            )
        values = np.full((len(ages), len(years)), np.nan)
        values[row, column] = self.value[own]
        return ages, years, values


def sex_named_in(text: str, letters: bool = True) -> str | None:
    """The one sex that a label names. In a sentence, a loose letter does not count."""
    words = re.findall(
        r"[Vv]\d(?!\d{3})|[A-Z]+(?![a-z])|[A-Za-z][a-z]*", text[:500]
    )  # v2 is no woman
    named = {SEX.find(word) for word in words if letters or len(word) > 1} & {MALE, FEMALE}
    return named.pop() if len(named) == 1 else None


def _year_in(cell: Cell) -> int:
    found = _YEAR.fullmatch(as_text(cell))
    return int(found[1]) if found and YEAR.low <= int(found[1]) <= YEAR.high else NO_YEAR


def _year_heading(header: str, measures: Sequence[str]) -> int:
    """The year in '2026', 'X2026' or 'qx man 2026', but not in 'revised 2026'."""
    words = re.findall(r"[A-Za-z][a-z]*|\d+(?:[.,]0+\b)?", header.title()[:200])
    rest = [
        word
        for word in words
        if not SEX.find(word) and plain(word) not in (*measures, *_YEAR_WORDS)
    ]
    return _year_in(header) or (_year_in(rest[0]) if len(rest) == 1 else NO_YEAR)


def all_numbers(row: Sequence[Cell]) -> bool:
    parsed = NumberColumn([cell for cell in row if not is_blank(cell)]).parse(mark_in)
    return not parsed.bad.any()


@dataclass(frozen=True)
class _Layout:
    header: int
    age: int
    sex: int | None
    year: int | None
    values: dict[int, tuple[str, int]]
    """The columns of figures, each with the sex and year that its header gives."""
    measure: str
    rank: int
    """Higher where the headers show more clearly that these are the figures sought."""


def _measure_in(header: str, measures: Sequence[str]) -> str:
    """'qx (man)' holds the measure 'qx'."""
    words = re.findall(r"[A-Za-z][a-z]*", header)
    rest = plain("".join(word for word in words if SEX.find(word) not in (MALE, FEMALE)))
    return next((one for one in measures if one in (plain(header), header_word(header), rest)), "")


def _find_header(top: list[Sequence[Cell]]) -> tuple[int, int] | None:
    """The header's row and the age's column; row -1 if the figures start at once."""
    for index, row in enumerate(top):
        words = [header_word(cell) for cell in row]
        filled = [column for column, cell in enumerate(row) if not is_blank(cell)]
        ages = [column for column in filled if words[column] in AGE_HEADERS | _AGE_OVER_YEARS]
        if ages and len(filled) > 1:
            return index, ages[0]
        years = [column for column in filled if _year_in(row[column])]
        if (
            len(years) > 1
            and years[0] > 0
            and _year_in(row[years[1]]) == _year_in(row[years[0]]) + 1
        ):
            return index, years[0] - 1
    if top and all_numbers(top[0]):
        return -1, next(column for column, cell in enumerate(top[0]) if not is_blank(cell))
    return None


def _layout(sheet: Sheet, measures: Sequence[str], picks: tuple[str, ...]) -> _Layout | None:
    top = sheet.top()
    if (found := _find_header(top)) is None:
        return None
    header, age = found
    row = top[max(header, 0)]
    others = [column for column, cell in enumerate(row) if column != age and not is_blank(cell)]
    if header < 0:
        sexes = {1: [UNISEX], 2: [MALE, FEMALE]}.get(len(others), [])
        values = {column: (sex, NO_YEAR) for column, sex in zip(others, sexes, strict=False)}
        return _Layout(header, age, None, None, values, "", 0) if values and not picks else None

    sex = next((column for column in others if header_word(row[column]) in SEX_HEADERS), None)
    year = next((column for column in others if header_word(row[column]) in _YEAR_HEADERS), None)
    names = {column: as_text(row[column]) for column in others if column not in (sex, year)}
    if picks and not (year is not None and _year_in(picks[0])):
        names = {column: name for column, name in names.items() if plain(name) == plain(picks[0])}
    # A row above the header may say which columns are whose.
    above = [sex_named_in(as_text(cell)) for cell in top[header - 1]] if header else []
    sexes_above = above if {MALE, FEMALE} <= set(above) else []

    def sex_of(column: int) -> str:
        labels = [*sexes_above[: column + 1], sex_named_in(names[column])]
        return next((label for label in reversed(labels) if label), UNISEX)

    measure_of = {column: _measure_in(name, measures) for column, name in names.items()}
    best = next((one for one in measures if one in measure_of.values()), "")
    # Dutch tables write qx for men and qy for women.
    feminine = {column for column, one in measure_of.items() if best and one == best[:-1] + "y"}
    years = {column: _year_heading(name, measures) for column, name in names.items()}
    # One year beside a measure is a table of years only if the header says nothing else.
    wide = [column for column in names if years[column]]
    if len({years[column] for column in wide}) < 2:
        wide = [column for column in wide if _year_in(names[column])]
    if wide:
        values = {column: (sex_of(column), years[column]) for column in wide}
    elif best:
        values = {
            column: (FEMALE if column in feminine else sex_of(column), NO_YEAR)
            for column in names
            if measure_of[column] == best or column in feminine
        }
        if feminine:
            values = {
                c: (MALE if sex == UNISEX else sex, NO_YEAR) for c, (sex, _) in values.items()
            }
    else:
        values = {column: (sex_of(column), NO_YEAR) for column in names if sex_of(column) != UNISEX}
    # A sheet of parameters has columns for each sex too, but several, under other names.
    just_sexes = len(values) <= 2 and all(SEX.find(header_word(names[one])) for one in values)
    rank = 0 if not values else 2 if wide or best or just_sexes else 1
    if not values and len(names) == 1:
        values = dict.fromkeys(names, (UNISEX, NO_YEAR))
    return _Layout(header, age, sex, year, values, "" if wide else best, rank) if values else None


def _blocks(sheet: Sheet) -> list[Sheet]:
    """A sheet with the men's table above the women's, each under its title, as two sheets."""
    titles: dict[str, int] = {}
    for index in range(min(len(sheet), _BLOCK_ROWS)):
        texts = [cell for cell in sheet.row(index) if not is_blank(cell)]
        if len(texts) == 1 and (sex := sex_named_in(as_text(texts[0]), letters=False)):
            titles.setdefault(sex, index)
    if len(titles) < 2:
        return [sheet]
    first, second = sorted(titles.values())
    blocks = [
        sheet.part(range(*ends), sheet.name) for ends in ((first, second), (second, len(sheet)))
    ]
    return blocks if all(_find_header(block.top()) for block in blocks) else [sheet]


def _up_to_last(table: Table, column: int, kind: Number) -> Floats:
    """A column that may stop before the others do, as the men's survivors often do."""
    values = table.numbers(column, kind, required=False)
    blank = np.isnan(values) & ~table.unreadable[column]
    blank[np.flatnonzero(~blank).max(initial=len(blank) * blank.all()) + 1 :] = False
    table.flag_cells(blank, column, "a number is needed")
    return values


def _read(sheet: Sheet, layout: _Layout, kind: Number, reading: Reading, ragged: bool) -> Figures:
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
        cells = [_year_in(cell) or cell for cell in table.cells(layout.year)]
        years = table.numbers(layout.year, YEAR, cells=cells)
    sexes = None if layout.sex is None else table.words(layout.sex, _SEX_OR_ALL)
    ragged &= set(layout.values.values()) == {(MALE, NO_YEAR), (FEMALE, NO_YEAR)}
    read = functools.partial(_up_to_last, table) if ragged and years is None else table.numbers
    values = np.concatenate([read(column, kind) for column in layout.values])
    table.finish()
    given = ~np.isnan(values)

    def per_figure(by_row: np.ndarray | None, by_column: list[int]) -> Integers:
        if by_row is None:
            return np.repeat(by_column, len(table))[given]
        return np.tile(by_row.astype(np.int64), len(layout.values))[given]

    titles = (as_text(cell) for row in sheet.top()[: max(layout.header, 0)] for cell in row)
    return Figures(
        sex=per_figure(sexes, [SEXES.index(sex) for sex, _ in layout.values.values()]),
        age=per_figure(ages, []),
        year=per_figure(years, [year for _, year in layout.values.values()]),
        value=values[given],
        line=per_figure(table.lines, []),
        measure=layout.measure,
        headers=[table.headers[column] for column in layout.values],
        had_percent=bool(table.had_percent),
        labels=[sheet.name, " ".join(filter(None, titles))],
    )


def _first(sheet: Sheet, layout: _Layout) -> Floats:
    """The numbers in the first column of figures."""
    cells = sheet.column(min(layout.values))[layout.header + 1 :]
    parsed = NumberColumn([cell for cell in cells if not is_blank(cell)]).parse(mark_in)
    return parsed.values[~parsed.bad]


def _of_year(sheet: Sheet, layout: _Layout, year: int) -> Sheet:
    if layout.year is None:
        return sheet
    rows = [row for row, cell in enumerate(sheet.column(layout.year)) if _year_in(cell) == year]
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
    may_hold: Callable[[str, Floats], bool] | None = None,
) -> list[Figures]:
    """The figures on the sheets that hold such a table.

    `measures` are the headers to look for, best first. With `per_sex`, each sex may have a table
    of its own, and its own last age. Where no header names a measure, `may_hold` judges a sheet by
    its name and its first column of figures.
    """
    sheets = [part for one in opened.sheets for part in (_blocks(one) if per_sex else [one])]
    found = [(s, layout) for s in sheets if (layout := _layout(s, measures, opened.columns))]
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
    if opened.columns and (year := _year_in(opened.columns[0])):
        found = [(_of_year(sheet, layout, year), layout) for sheet, layout in found]
    return [_read(sheet, layout, kind, reading, per_sex) for sheet, layout in found]
