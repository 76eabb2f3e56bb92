"""Populations, and figures by age such as experience factors or a compensation scale."""

import re

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.basis.mortality import FEMALE, MALE, SEXES, UNISEX
from xlpension.core.errors import InputError
from xlpension.core.kinds import Number
from xlpension.core.memo import memoised
from xlpension.core.record import read_as
from xlpension.core.words import listed
from xlpension.files.by_age import NO_YEAR, figures_by_age
from xlpension.files.reading import Reading
from xlpension.files.source import Source
from xlpension.people.members import COUNT, Population

_COUNTS = ("count", "aantal", "population", "bevolking", "number", "n", "aantallen", "personen")
_FACTORS = ("factor", "value", "waarde", "share", "frequency", "frequentie", "hx", "hy")
_EQUITY = ("equity", "aandelen")
_PERCENT = re.compile(r"%|pct|percent|procent", re.IGNORECASE)


@memoised(megabytes=8)
def read_population(source: Source, reading: Reading) -> Population:
    with source.named_in_errors():
        opened = source.open()
        (figures,) = figures_by_age(opened, "population", _COUNTS, COUNT, reading)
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
        named_years = () if years[0] == NO_YEAR else tuple(years.tolist())
        return Population(ages.astype(float), counts, named_years, source.described(opened))


@memoised(megabytes=8)
def read_age_table(source: Source, reading: Reading) -> AgeTable:
    """Under a header that says percent, 64 is 64%, unless no figure exceeds 1."""
    with source.named_in_errors():
        opened = source.open()
        measures = _FACTORS + _EQUITY
        (figures,) = figures_by_age(opened, "table by age", measures, Number(0, 999), reading)
        if len(np.unique(figures.year)) > 1:
            raise InputError("it has figures for several years; pick one by adding #Year.")
        scale = 1.0
        if any(map(_PERCENT.search, figures.headers)) and not figures.had_percent:
            if figures.value.max() <= 1 and reading.rate_unit is None:
                raise InputError(
                    f"column {figures.headers[0]} says percent but no figure exceeds 1. "
                    "Set rate_unit to fraction or percent."
                )
            scale = 100.0 if figures.value.max() > 1 or reading.rate_unit == "percent" else 1.0
        present = [sex for sex in SEXES if figures.of(sex).any()]
        read_as(f"{listed(present, 'and')} figures, in {'fractions' if scale == 1 else 'percent'}")
        ages = np.unique(figures.age).astype(float)

        def of(sex: str) -> np.ndarray:
            own_ages, _, values = figures.grid(
                next(one for one in (sex, UNISEX, *present) if one in present)
            )
            return np.interp(ages, own_ages, values[:, 0]) / scale

        return AgeTable(ages, of(MALE), of(FEMALE), source.described(opened))
