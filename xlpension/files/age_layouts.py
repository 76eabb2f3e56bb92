"""Where a table by age has what: a column per sex or per year, or a row for each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from xlpension.basis.mortality import FEMALE, MALE, SEX, UNISEX
from xlpension.core.kinds import YEAR
from xlpension.core.words import plain
from xlpension.files.numbers import NumberColumn, mark_in
from xlpension.files.sheets import Cell, Sheet, as_text, is_blank
from xlpension.files.table import header_word
from xlpension.files.units import SHARE, unit_of, units_in

AGE_HEADERS = {"age", "ages", "leeftijd", "lft", "x", "xy", "agex", "leeftijdx"}
_FROM = {
    "leeftijdvan",
    "van",
    "vanaf",
    "leeftijdvanaf",
    "vanleeftijd",
    "vanafleeftijd",
    "from",
    "agefrom",
    "fromage",
}
_TO = {
    "leeftijdtot",
    "tot",
    "tm",
    "totenmet",
    "leeftijdtm",
    "leeftijdtotenmet",
    "totleeftijd",
    "to",
    "ageto",
    "toage",
}
SEX_HEADERS = {"sex", "gender", "geslacht", "sekse", "mv", "mf"}
_AGE_ON_A_DAY = re.compile(
    r"(?:leeftijd|age)(?:op|per|on|at)?(?:31dec|1jan|january1|december31)\w*"
)
_AGE_OVER_YEARS = {"rowcolumn", "xt", "ageyear", "leeftijdjaar", "leeftijdkalenderjaar"}
_YEAR_HEADERS = {"year", "jaar", "kalenderjaar", "calendaryear", "perioden", "t"}
_YEAR = re.compile(r"(\d{4})(?:[.,]0*|JJ00)?\**")  # CBS writes 2025JJ00, and 2025* if provisional
_YEAR_WORDS = ("y", "year", "jaar")
_BLOCK_ROWS = 200  # in which the titles of two tables on one sheet are looked for
NO_YEAR = 0


def sex_named_in(text: str, letters: bool = True) -> str | None:
    """The one sex that a label names. In a sentence, a loose letter does not count."""
    words = re.findall(
        r"[Vv]\d(?!\d{3})|[A-Z]+(?![a-z])|[A-Za-z][a-z]*", text[:500]
    )  # v2 is no woman
    named = {SEX.find(word) for word in words if letters or len(word) > 1} & {MALE, FEMALE}
    return named.pop() if len(named) == 1 else None


def year_in(cell: Cell) -> int:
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
    return year_in(header) or (year_in(rest[0]) if len(rest) == 1 else NO_YEAR)


def all_numbers(row: Sequence[Cell]) -> bool:
    parsed = NumberColumn([cell for cell in row if not is_blank(cell)]).parse(mark_in)
    return not parsed.bad.any()


@dataclass(frozen=True)
class AgeLayout:
    header: int
    age: int
    sex: int | None
    year: int | None
    values: dict[int, tuple[str, int]]
    """The columns of figures, each with the sex and year that its header gives."""
    measure: str
    rank: int
    """Higher where the headers show more clearly that these are the figures sought."""
    up_to: int | None = None


def _measure_in(header: str, measures: Sequence[str]) -> str:
    """'qx (man)' holds the measure 'qx'."""
    words = re.findall(r"[A-Za-z][a-z]*", units_in(header)[1] if units_in(header)[0] else header)
    rest = plain("".join(word for word in words if SEX.find(word) not in (MALE, FEMALE)))
    return next((one for one in measures if one in (plain(header), header_word(header), rest)), "")


def _find_header(top: list[Sequence[Cell]]) -> tuple[int, int] | None:
    """The header's row and the age's column; row -1 if the figures start at once."""
    for index, row in enumerate(top):
        if "->" in as_text(row[0]):  # a property, as above the Society of Actuaries' tables
            continue
        words = [header_word(cell) for cell in row]
        filled = [column for column, cell in enumerate(row) if not is_blank(cell)]
        names = AGE_HEADERS | _AGE_OVER_YEARS | _FROM
        ages = [one for one in filled if words[one] in names or _AGE_ON_A_DAY.fullmatch(words[one])]
        if ages and len(filled) > 1:
            return index, ages[0]
        years = [column for column in filled if year_in(row[column])]
        if len(years) > 1 and years[0] > 0 and year_in(row[years[1]]) == year_in(row[years[0]]) + 1:
            return index, years[0] - 1
    if top and all_numbers(top[0]):
        return -1, next(column for column, cell in enumerate(top[0]) if not is_blank(cell))
    return None


def layout_by_age(
    sheet: Sheet, measures: Sequence[str], picks: tuple[str, ...]
) -> AgeLayout | None:
    top = sheet.top()
    if (found := _find_header(top)) is None:
        return None
    header, age = found
    row = top[max(header, 0)]
    others = [column for column, cell in enumerate(row) if column != age and not is_blank(cell)]
    if header < 0:
        sexes = {1: [UNISEX], 2: [MALE, FEMALE]}.get(len(others), [])
        values = {column: (sex, NO_YEAR) for column, sex in zip(others, sexes, strict=False)}
        return AgeLayout(header, age, None, None, values, "", 0) if values and not picks else None

    sex = next((column for column in others if header_word(row[column]) in SEX_HEADERS), None)
    year = next((column for column in others if header_word(row[column]) in _YEAR_HEADERS), None)
    up_to = next((column for column in others if header_word(row[column]) in _TO), None)
    names = {one: as_text(row[one]) for one in others if one not in (sex, year, up_to)}
    if picks and not (year is not None and year_in(picks[0])):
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
        wide = [column for column in wide if year_in(names[column])]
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
    if not values and len(candidates := _likeliest(names, top[header + 1 :])) == 1:
        values = dict.fromkeys(candidates, (UNISEX, NO_YEAR))
    measure = "" if wide else best
    return AgeLayout(header, age, sex, year, values, measure, rank, up_to) if values else None


def _likeliest(names: dict[int, str], rows: list[Sequence[Cell]]) -> list[int]:
    """Return the columns of figures beside remarks, or among several the one in percent."""

    def has_figures(column: int) -> bool:
        cells = [row[column] for row in rows[:10] if not is_blank(row[column])]
        return 2 * sum(all_numbers([cell]) for cell in cells) > len(cells)

    if len(names) == 1:
        return list(names)
    figures = [
        one for one in names if has_figures(one) and not re.search("(?i)geboorte|birth", names[one])
    ]
    shares = [
        one
        for one in figures
        if unit_of(SHARE, names[one]) or any("%" in str(row[one]) for row in rows)
    ]
    return shares or figures


def blocks_by_sex(sheet: Sheet) -> list[Sheet]:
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
