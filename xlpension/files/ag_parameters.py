"""AG's sheet of parameters. Its cells are found by their labels, since editions move them about.

For men, and to the right for women, it has the columns x, A(x), B(x), alpha(x) and beta(x) for ages
0 to 90 or 120; the columns t, K(t) and kappa(t), of which the last year counts; and theta, a and c,
each with its value to the right. From AG2022 it also has the Covid term: frak-beta(x),
frak-kappa(t) and eta. Covariantiematrix C stands once, above headers such as 'epsilon mannen'.
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from xlpension.basis.ag_model import AGES, FITTED, AgParameters, AgTrend
from xlpension.basis.mortality import FEMALE, MALE, Mortality
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.words import plain
from xlpension.files.age_layouts import sex_named_in
from xlpension.files.numbers import number_in
from xlpension.files.sheets import Cell, Sheet, as_text, is_blank
from xlpension.files.source import Opened

_SHOCK = re.compile(r"(epsilon|delta)(m|v|f|w).*")


def _word(cell: Cell) -> str:
    return plain(cell[:50]) if isinstance(cell, str) else ""


def _number(cell: Cell) -> float:
    """Return NaN for anything else, which the model's checks then name."""
    if isinstance(cell, str):
        number = number_in("A parameter", cell.strip()[:50], True) if cell.strip() else None
        return math.nan if number is None else number
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else math.nan


def _header_of(sheet: Sheet) -> int | None:
    for index, row in enumerate(sheet.top()):
        labels = [_word(cell) for cell in row if isinstance(cell, str) and "x" in cell.lower()]
        if "bx" in labels and "betax" in labels:
            return index
    return None


def holds_parameters(sheet: Sheet) -> bool:
    return _header_of(sheet) is not None


class _Block:
    """The columns of one sex, from its column of ages up to the next."""

    def __init__(self, sheet: Sheet, header: int, columns: slice, people: str) -> None:
        self.labels = [_word(cell) for cell in sheet.row(header)[columns]]
        self.rows = [sheet.row(index)[columns] for index in range(header + 1, len(sheet))]
        self.people = people

    def _column(self, label: str) -> list[Cell]:
        if plain(label) not in self.labels:
            raise InputError(f"AG's parameters of {self.people} lack the column {label}.")
        return [row[self.labels.index(plain(label))] for row in self.rows]

    def _series(self, key: str, label: str) -> dict[int, float]:
        found: dict[int, float] = {}
        for at, cell in zip(map(_number, self._column(key)), self._column(label), strict=True):
            if at.is_integer() and not is_blank(cell):
                if int(at) in found:
                    raise InputError(f"AG's parameters of {self.people} have {key} = {at:g} twice.")
                found[int(at)] = _number(cell)
        return found

    def by_age(self, label: str) -> Floats:
        ages = AGES if max(self._series("x", "x"), default=0) >= FITTED else FITTED
        given = self._series("x", label)
        return np.array([given.get(age, math.nan) for age in range(ages)])

    def figure(self, label: str) -> float:
        for row in self.rows:
            for column, cell in enumerate(row[:-1]):
                if _word(cell) == label:
                    return _number(row[column + 1])
        raise InputError(
            f"AG's parameters of {self.people} lack {label}, with its value beside it."
        )

    def parameters(self) -> AgParameters:
        europe, dutch = self._series("t", "K(t)"), self._series("t", "kappa(t)")
        year, has_covid = max([*europe, *dutch], default=0), "frakbetax" in self.labels
        excess = self._series("t", "frak-kappa(t)") if has_covid else {}
        # An edition may give the Covid term only from the year in which its table starts.
        later = range(year + 1, max(excess, default=0) + 1)
        return AgParameters(
            self.people,
            A=self.by_age("A(x)"),
            B=self.by_age("B(x)"),
            alpha=self.by_age("alpha(x)"),
            beta=self.by_age("beta(x)"),
            year=year,
            K=europe.get(year, math.nan),
            kappa=dutch.get(year, math.nan),
            theta=self.figure("theta"),
            a=self.figure("a"),
            c=self.figure("c"),
            covid=self.by_age("frak-beta(x)") if has_covid else None,
            X=tuple(excess.get(one, math.nan if one > min(excess) else 0.0) for one in later),
            eta=self.figure("eta") if has_covid else 0.0,
        )

    def first_year(self, year: int) -> int:
        """Return the first year after `year` for which the parameters say everything."""
        excess = self._series("t", "frak-kappa(t)") if "frakbetax" in self.labels else {}
        return max(min(excess, default=0), year + 1)


def _blocks(sheet: Sheet) -> list[_Block]:
    """Return the men's and the women's. Men stand on the left, unless a title says otherwise."""
    header = _header_of(sheet)
    assert header is not None
    starts = [column for column, cell in enumerate(sheet.row(header)) if _word(cell) == "x"]
    if len(starts) != 2:
        raise InputError("AG's parameters need two columns x, for the ages of men and of women.")
    sides = [slice(*starts), slice(starts[1], None)]
    above = sheet.row(header - 1)[sides[0]] if header else ()
    if sex_named_in(" ".join(map(as_text, above)), letters=False) == FEMALE:
        sides.reverse()
    return [_Block(sheet, header, *one) for one in zip(sides, ("men", "women"), strict=True)]


def _shocks_in(cells: list[Cell]) -> Iterator[tuple[int, int]]:
    """Yield the column and the number of each shock that a row names."""
    for column, cell in enumerate(cells):
        if found := _SHOCK.fullmatch(_word(cell)):
            yield column, (found[1] == "delta") + 2 * (found[2] != MALE[0])


def _covariance(sheet: Sheet) -> Floats | None:
    """Return the matrix under the title Covariantiematrix, in the order of its own headers.

    One that cannot be read is not a number, so that no other takes its place unseen.
    """
    rows = [list(sheet.row(index)) for index in range(len(sheet))]
    titles = [
        (index, column)
        for index, row in enumerate(rows[:-5])
        for column, cell in enumerate(row)
        if _word(cell).startswith("covarian")
    ]
    for index, left in titles:
        named = list(_shocks_in(rows[index + 1][left:]))[:4]
        if sorted(shock for _, shock in named) == [0, 1, 2, 3]:
            given = [[_number(row[left + at]) for at, _ in named] for row in rows[index + 2 :][:4]]
            order = np.argsort([shock for _, shock in named])
            return np.array(given)[np.ix_(order, order)]
    return np.full((4, 4), math.nan) if titles else None


def _trend(sheet: Sheet, sexes: list[AgParameters]) -> AgTrend:
    loadings, a = np.vstack([one.loadings() for one in sexes]), np.array([one.a for one in sexes])
    source = sheet.name
    return AgTrend(loadings, a, _covariance(sheet), source)


def trend_beside(whole: Opened, edition: str | None) -> AgTrend | None:
    """Return the loadings on the parameter sheet of this edition, if it has AG's layout."""
    for sheet in whole.sheets:
        if edition and edition in sheet.name and holds_parameters(sheet):
            try:
                return _trend(sheet, [block.parameters() for block in _blocks(sheet)])
            except InputError:  # the table itself is sound, and PENSION_EXPLAIN names the fallback
                return None
    return None


def _is_cover(sheet: Sheet) -> bool:
    """A table has an age and a figure on one row."""
    return all(sum(not math.isnan(_number(cell)) for cell in row) < 2 for row in sheet.top())


def table_from_parameters(opened: Opened) -> Mortality | None:
    """Return the table that a source's parameters give, if it holds those and no other figures."""
    sheets = [sheet for sheet in opened.sheets if holds_parameters(sheet)]
    if not sheets or not all(holds_parameters(one) or _is_cover(one) for one in opened.sheets):
        return None
    names = [sheet.name for sheet in sheets]
    for pick in opened.columns:
        sheets = [one for one in sheets if plain(pick).removeprefix("ag") in plain(one.name)]
    if len(sheets) != 1:
        raise InputError(
            f"it holds AG's parameters in {' and '.join(names)}. "
            f"Pick one by adding #{names[0]} to the file's name."
        )
    blocks = _blocks(sheets[0])
    men, women = sexes = [block.parameters() for block in blocks]
    male, female = men.death_rates(), women.death_rates()
    if men.year != women.year:
        raise InputError(
            f"AG's parameter K(t) must end in the same year for both sexes, not in {men.year} "
            f"and {women.year}."
        )
    first_year = max(block.first_year(men.year) for block in blocks)
    known = slice(first_year - men.year - 1, None)
    trend = _trend(sheets[0], sexes)
    return Mortality(male[:, known], female[:, known], first_year=first_year, trend=trend)
