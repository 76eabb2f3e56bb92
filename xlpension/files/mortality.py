"""Mortality tables: death rates or survivors, in one source or one for each sex."""

import re
from dataclasses import dataclass, replace

import numpy as np

from xlpension.basis.ag_model import AgTrend
from xlpension.basis.mortality import FEMALE, MALE, SEXES, UNISEX, Mortality
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import Number
from xlpension.core.memo import memoised
from xlpension.core.record import read_as
from xlpension.files.ag_parameters import table_from_parameters, trend_beside
from xlpension.files.age_layouts import NO_YEAR, sex_named_in
from xlpension.files.by_age import Figures, figures_by_age
from xlpension.files.death_rates import as_death_rates, at_exact_ages, names_yearly_survival
from xlpension.files.editions import edition_of, one_edition
from xlpension.files.reading import Reading
from xlpension.files.source import Source

_RATES = (
    "qx",
    "qy",
    "q",
    "sterftekans",
    "sterftekansen",
    "deathrate",
    "deathprobability",
    "mortality",
)
_SURVIVORS = ("lx", "ly", "l", "survivors", "overlevenden", "levenden")
# What else a life table holds. Some of it would pass for death rates.
_OTHER = re.compile(
    r"(?<![a-z])(?:[de][xy]|mu[xy]?|levensverwachting|expectancy)(?![a-z])",
    re.IGNORECASE,
)
_OTHER_SHEET = re.compile(
    r"(?<![a-z])(?:e[pc]?|p)[xy](?![a-z])|param|verwachting|expectanc|overlevingskans",
    re.IGNORECASE,
)
_FEW = 0.01  # the share still alive at which a table has run its course
_FIGURE = Number(0, 1e12)


@dataclass(frozen=True)
class _Rates:
    sex: str
    first_age: int
    first_year: int | None
    rates: Floats
    complete: bool
    """Whether hardly anyone outlives the figures."""
    surely: bool = True
    """Whether the sex was named in full, and not by a letter in the name of a file or sheet."""
    trend: AgTrend | None = None


def _looks_like_survivors(values: Floats) -> bool:
    """Falling from a radix: 1, or a number that no death rate comes near."""
    radix = (values[0] == 1) | (values[0] >= 100)
    return len(values) > 1 and bool((radix & (values[-1] < values[0])).all())


def _may_hold_rates(sheet: str, values: Floats) -> bool:
    """A sheet that is named after something else must show death rates or survivors."""
    if not _OTHER_SHEET.search(sheet) or len(values) < 2:
        return True
    rising = values.min() >= 0 and values[0] < values[-1] <= 1
    falling = (values[0] == 1 or values[0] >= 1000) and (np.diff(values) <= 0).all()
    yearly_survival = 0.99 < values[0] < 1 and 0 <= values[-1] < values[0]
    return bool(rising or falling or yearly_survival)


def _from_survivors(survivors: Floats, first_age: int) -> Floats:
    for row, _ in np.argwhere(np.diff(survivors, axis=0) > 0)[:1]:
        raise RangeError(f"the number of survivors rises from age {first_age + row} to the next.")
    if not survivors[0].all():
        raise RangeError(f"there are no survivors at age {first_age}.")
    survivors = survivors[(survivors > 0).any(axis=1)]
    following = np.vstack([survivors[1:], np.zeros_like(survivors[:1])])
    return 1 - following / np.where(survivors > 0, survivors, 1)


def _rates_of(figures: Figures, sex: str, file: str) -> _Rates:
    ages, years, values = figures.grid(sex)
    for name, steps in (("age", ages), ("year", years)):
        for before in steps[:-1][np.diff(steps) > 1][:1]:
            raise InputError(f"{name} {before + 1} is missing.")
    # Once everyone has died, a table may say no more.
    ended = np.logical_or.accumulate(values == (0 if figures.measure in _SURVIVORS else 1))
    values = np.where(np.isnan(values) & ended, figures.measure not in _SURVIVORS, values)
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise InputError(f"age {ages[row]} is missing in {years[column]}.")
    said = " ".join([*figures.headers[:2], *figures.labels])
    as_survivors = (
        not figures.measure and _looks_like_survivors(values) and not names_yearly_survival(said)
    )
    if figures.measure in _SURVIVORS or as_survivors:
        complete = bool((values[-1] <= _FEW * values[0]).all())
        values = _from_survivors(values, ages[0])
        read_as("survivors (lx)")
    else:
        values = as_death_rates(values, ages, figures, file)
        complete = bool(np.prod(1 - np.minimum(values[:, 0], 1)) <= _FEW)
    values = at_exact_ages(values, int(ages[0]), figures)
    generational = len(years) > 1 and years[0] != NO_YEAR
    return _Rates(sex, int(ages[0]), int(years[0]) if generational else None, values, complete)


def _check_headers(figures: Figures, sexes: list[str]) -> None:
    for header in filter(_OTHER.search, figures.headers):
        raise InputError(f"column {header} holds neither death rates (qx) nor survivors (lx).")
    if len(sexes) == 2 and UNISEX in sexes:
        raise InputError(f"it has {sexes[0]} and unisex rates, but none for the other sex.")


def _parts(source: Source, reading: Reading) -> tuple[list[_Rates], str]:
    """The sets of rates in a source, each with the sex that it or its labels name."""
    with source.named_in_errors():
        whole = source.open()
        if (built := table_from_parameters(whole)) is not None:
            read_as("built from AG's parameters")
            return [
                _Rates(sex, 0, built.first_year, getattr(built, sex), True, trend=built.trend)
                for sex in (MALE, FEMALE)
            ], source.described(whole)
        opened, parts = one_edition(whole), []
        sought = "mortality table", (*_RATES, *_SURVIVORS, "px", "py", "mx", "my"), _FIGURE
        for figures in figures_by_age(
            opened, *sought, reading, per_sex=True, gaps="at the end", may_hold=_may_hold_rates
        ):
            sexes = [sex for sex in SEXES if figures.of(sex).any()]
            _check_headers(figures, sexes)
            for sex in sexes[:2]:
                part = _rates_of(figures, sex, source.name)
                name, title = figures.labels
                label = sex_named_in(title, letters=False) or sex_named_in(name)
                label = label or sex_named_in(source.name)
                surely = label == sex_named_in(f"{title} {name} {source.name}", letters=False)
                parts.append(
                    replace(part, sex=label, surely=surely) if sex == UNISEX and label else part
                )
        if len(parts) > 1 and sorted(part.sex for part in parts) != [FEMALE, MALE]:
            raise InputError(
                "two sheets hold a mortality table, and do not say that one is for men and one "
                "for women. Name them so, or pick one by adding #Sheet to the file's name."
            )
        trend = trend_beside(whole, edition_of(opened))
        return [replace(part, trend=trend) for part in parts], source.described(opened)


def _male_and_female(parts: list[_Rates]) -> tuple[_Rates, _Rates]:
    if len(parts) == 1:
        read_as(f"{parts[0].sex} rates")
        return parts[0], parts[0]
    if len(parts) > 2 or parts[0].sex == parts[1].sex != UNISEX:
        raise InputError("the rates of one sex are given twice. Give one table for each sex.")
    first, second = parts
    male, female = (second, first) if first.sex == FEMALE or second.sex == MALE else (first, second)
    if (male.first_age, male.first_year, male.rates.shape[1]) != (
        female.first_age,
        female.first_year,
        female.rates.shape[1],
    ):
        raise InputError("the tables for men and women do not cover the same ages and years.")
    if male.sex == female.sex and _years_lived(male) > _years_lived(female):
        raise InputError(
            "neither table names its sex, and the first, which should be the men's, has the "
            "longer lives. Swap them, or put male and female in the files' names."
        )
    named = UNISEX not in (male.sex, female.sex)
    read_as("male and female rates" + ", in that order" * (not named))
    return male, female


def _years_lived(part: _Rates) -> float:
    return float(np.cumprod(1 - part.rates[:, 0]).sum())


def _closed(part: _Rates, ages: int) -> Floats:
    """The rates up to the other sex's last age: nobody survives this table's own."""
    if len(part.rates) == ages:
        return part.rates
    if not part.complete:
        last_age = part.first_age + len(part.rates) - 1
        raise InputError(
            f"the rates of one sex stop at age {last_age}, and those of the other run to "
            f"{part.first_age + ages - 1}."
        )
    return np.vstack([part.rates[:-1], np.ones((ages - len(part.rates) + 1, part.rates.shape[1]))])


@memoised(megabytes=64)
def read_mortality(sources: tuple[Source, ...], reading: Reading) -> Mortality:
    read = [_parts(source, reading) for source in sources]
    with sources[-1].named_in_errors():
        male, female = _male_and_female([part for parts, _ in read for part in parts])
        ages = max(len(male.rates), len(female.rates))
        return Mortality(
            _closed(male, ages),
            _closed(female, ages),
            male.first_age,
            male.first_year,
            source=" and ".join(description for _, description in read),
            only_sex=male.sex if male is female and male.surely and male.sex != UNISEX else None,
            trend=male.trend if male.trend == female.trend else None,
        )
