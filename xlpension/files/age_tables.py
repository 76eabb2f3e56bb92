"""Populations, and figures by age such as experience factors or a compensation scale."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.age_table import AgeTable
from xlpension.basis.mortality import FEMALE, MALE, SEXES, UNISEX
from xlpension.core.errors import InputError
from xlpension.core.kinds import WHOLE_AGE, Number
from xlpension.core.memo import memoised
from xlpension.core.record import read_as
from xlpension.core.words import listed
from xlpension.files.age_layouts import NO_YEAR
from xlpension.files.by_age import Figures, figures_by_age
from xlpension.files.reading import Reading
from xlpension.files.source import Source
from xlpension.files.units import MONEY, SHARE, unit_of
from xlpension.people.members import COUNT, Population

_COUNTS = ("count", "aantal", "population", "bevolking", "number", "n", "aantallen", "personen")
_FACTORS = ("factor", "value", "waarde", "share", "frequency", "frequentie", "hx", "hy")
_MOST_OPEN_GROUPS = 1000  # one for each sex and year
_EQUITY = ("equity", "aandelen")


def _without_open_groups(figures: Figures) -> Figures:
    """CBS gives '95 or older' beside the ages from 95 that it adds up, and under the same age."""
    keys = np.column_stack([figures.sex, figures.year, figures.age])
    _, key, times = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    keep = ~np.isnan(figures.value)
    for one in np.flatnonzero(times == 2)[:_MOST_OPEN_GROUPS]:
        pair = np.flatnonzero(key == one)
        row = pair[np.nan_to_num(figures.value[pair]).argmax()]
        older = (keys[:, :2] == keys[row, :2]).all(axis=1) & (figures.age >= figures.age[row])
        whole = figures.value[row]
        if older.sum() > 2 and np.isclose(np.nansum(figures.value[older]), 2 * whole, rtol=1e-3):
            keep[row] = False
            read_as(f"without the total of ages from {figures.age[row]}")
    names = "sex", "age", "year", "value", "line"
    return replace(figures, **{name: getattr(figures, name)[keep] for name in names})


@memoised(megabytes=8)
def read_population(source: Source, reading: Reading) -> Population:
    with source.named_in_errors():
        opened = source.open()
        (figures,) = figures_by_age(opened, "population", _COUNTS, COUNT, reading, gaps="anywhere")
        figures = _without_open_groups(figures)
        # Beside men and women, a total would count everyone twice.
        sexes = [sex for sex in (MALE, FEMALE) if figures.of(sex).any()]
        sexes = sexes if len(sexes) == 2 else [sex for sex in SEXES if figures.of(sex).any()][-1:]
        read_as(f"{listed(sexes, 'and')} head counts")
        ages, years = np.unique(figures.age), np.unique(figures.year)
        counts = np.zeros((len(ages), len(years)))
        for sex in sexes:
            own_ages, own_years, values = figures.grid(sex)
            places = np.ix_(np.searchsorted(ages, own_ages), np.searchsorted(years, own_years))
            counts[places] += np.nan_to_num(values)
        if unit := unit_of(MONEY, *figures.headers[:2], figures.labels[1]):
            counts *= unit.factor
            read_as(f"in {unit.words}")
        named_years = () if years[0] == NO_YEAR else tuple(years.tolist())
        return Population(ages.astype(float), counts, named_years, source.described(opened))


def _scale(figures: Figures, reading: Reading) -> float:
    """Return what the figures are multiplied by. A cell that shows a % is a fraction already."""
    title = (
        figures.labels[1]
        if re.search(r"(?i)\(%\)|in (?:%|procent|percent)", figures.labels[1])
        else ""
    )
    unit, largest = unit_of(SHARE, *figures.headers, title), figures.value.max()
    if unit is None or figures.had_percent:
        return 1.0
    # From a range, 70% and 105% arrive as 0.7 and 1.05.
    may_be_fractions = largest <= 1 or (largest <= 2 and figures.value.min() >= 0.25)
    if unit.factor == 0.01 and may_be_fractions and reading.rate_unit is None:
        raise InputError(
            f"column {figures.headers[0]} says percent, but no figure exceeds {max(largest, 1):g}. "
            "Set rate_unit to fraction or percent."
        )
    return 1.0 if may_be_fractions and reading.rate_unit == "fraction" else unit.factor


def _by_band(figures: Figures, none_between: bool) -> Figures:
    """Return a table of bands from one age to another as a figure for each age."""
    assert figures.up_to is not None
    ends = np.nan_to_num(figures.up_to, nan=WHOLE_AGE.high).astype(np.int64)
    if np.isin(ends, figures.age)[ends > figures.age].any():  # each ends where the next starts
        ends = ends - 1
    for row in np.flatnonzero(ends < figures.age)[:1]:
        raise InputError(f"the band in row {figures.line[row]} ends before it starts.")
    band = np.repeat(np.arange(len(ends)), ends - figures.age + 1)
    ages = np.concatenate(
        [np.arange(first, last + 1) for first, last in zip(figures.age, ends, strict=True)]
    )
    gaps = np.setdiff1d(
        np.arange(ages.min(), min(ages.max() + 1 + none_between, WHOLE_AGE.high + 1)), ages
    ).astype(np.int64)
    if len(gaps) and not none_between:
        raise InputError(f"no band holds age {gaps[0]}.")
    read_as("bands of ages" + ", with nothing outside them" * none_between)
    sexes = np.unique(figures.sex)

    def with_gaps(column: np.ndarray, outside: ArrayLike) -> np.ndarray:
        return np.append(column, np.broadcast_to(outside, (len(sexes), len(gaps))))

    return replace(
        figures,
        sex=with_gaps(figures.sex[band], sexes[:, None]),
        age=with_gaps(ages, gaps),
        year=with_gaps(figures.year[band], figures.year[0]),
        value=with_gaps(figures.value[band], 0.0),
        line=with_gaps(figures.line[band], 0),
    )


@memoised(megabytes=8)
def read_age_table(source: Source, reading: Reading, is_scale: bool = False) -> AgeTable:
    """Return a figure by age and sex. A compensation scale gives nothing outside its bands."""
    with source.named_in_errors():
        opened = source.open()
        measures = _FACTORS + _EQUITY
        (figures,) = figures_by_age(opened, "table by age", measures, Number(0, 9999), reading)
        if len(np.unique(figures.year)) > 1:
            raise InputError("it has figures for several years; pick one by adding #Year.")
        scale = _scale(figures, reading)
        figures = figures if figures.up_to is None else _by_band(figures, is_scale)
        present = [sex for sex in SEXES if figures.of(sex).any()]
        unit = (
            "percent"
            if figures.had_percent or scale == 0.01
            else "fractions"
            if scale == 1
            else f"units of {scale:g}"
        )
        read_as(f"{listed(present, 'and')} figures, in {unit}")
        ages = np.unique(figures.age).astype(float)

        def of(sex: str) -> np.ndarray:
            own_ages, _, values = figures.grid(
                next(one for one in (sex, UNISEX, *present) if one in present)
            )
            return np.interp(ages, own_ages, values[:, 0]) / (1 / scale)

        return AgeTable(ages, of(MALE), of(FEMALE), source.described(opened))
