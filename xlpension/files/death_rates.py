"""From what a mortality table holds to one-year death probabilities at exact ages."""

import re

import numpy as np

from xlpension.core.arrays import Floats, Integers
from xlpension.core.errors import InputError
from xlpension.core.record import read_as
from xlpension.files.by_age import Figures
from xlpension.files.units import MONEY, SHARE, unit_of

_YEARLY_SURVIVAL = re.compile(
    r"(?i)(?<![a-z])p[xy](?![a-z])|(?:[eé][eé]n|1|one)[- ]?(?:jarige?"
    r"|year) +(?:overlevingskans|surviv)"
)
# The Human Mortality Database calls its central rates just death rates.
_CENTRAL = re.compile(
    r"(?i)(?<![a-z])m[xy](?![a-z])|death rates \((?:period|cohort) \dx\d|centra(?:l|le"
    r"|al) (?:death|mortality|sterfte)"
)
_FORCE = re.compile(r"(?i)force of mortality|sterfte-?intensiteit|hazard rate")
_YOUNGER = re.compile(
    r"(?i)31[- /]?(?:dec|12\b)|december 31|einde? van het jaar|end of (?:the )?year"
)
_OLDER = re.compile(r"(?i)\b1[- ]?jan|january 1\b|\bALB\b|last birthday|laatste verjaardag")
_MANY_AGES, _FAR_TOO_HIGH = 30, 30


def names_yearly_survival(text: str) -> bool:
    return bool(_YEARLY_SURVIVAL.search(text))


def _times_usual(rates: Floats, ages: Integers) -> float:
    """Return how these rates compare with Gompertz's law for a modern population, as a median."""
    usual = np.minimum(1e-4 * np.exp(0.092 * (np.maximum(ages, 15) - 15)), 0.5)
    return float(np.median(rates[:, 0] / usual))


def _in_fractions(values: Floats, ages: Integers, figures: Figures) -> Floats:
    texts = *figures.headers[:2], figures.labels[1]
    unit = unit_of(SHARE, *texts)
    if unit is None and (times := unit_of(MONEY, *texts)) and times.factor == 1000:
        unit = times._replace(words="per mille", factor=1e-3)
    # A cell that shows 0.5% holds a fraction already, and so does a table that is '80% of' another.
    if (
        unit
        and not figures.had_percent
        and (values.max() > 1 or _times_usual(values, ages) * np.sqrt(unit.factor) > 1)
    ):
        read_as(f"in {unit.words}")
        return values * unit.factor
    read_as("in percent" if figures.had_percent else "in fractions")
    return values


def as_death_rates(values: Floats, ages: Integers, figures: Figures, file: str) -> Floats:
    """Return [age, year] as q, from q, from survival chances p, or from central rates m."""
    own = " ".join(figures.headers[:2])
    # A title may list all that a life table holds, so a header that says q wins over it.
    said = own if figures.measure else " ".join([own, *figures.labels, file])
    if _FORCE.search(said):
        raise InputError("it holds forces of mortality. Give death rates (qx) or survivors (lx).")
    values = _in_fractions(values, ages, figures)
    falls_from_high = (
        len(ages) > 2 and ages[0] < 90 and values[0, 0] > 0.5 and values[-1, 0] < values[0, 0]
    )
    if names_yearly_survival(said) and (figures.measure or falls_from_high):
        read_as("one-year survival chances (px)")
        return 1 - values
    if falls_from_high and values.max() <= 1:
        raise InputError(
            f"its figures fall from {values[0, 0]:g} at age {ages[0]}, as survival chances "
            "do. Head "
            "them px if they are for one year, or lx if they are from the first age."
        )
    if _CENTRAL.search(said):
        read_as("central death rates (mx), made into m / (1 + m / 2)")
        return np.minimum(values / (1 + values / 2), 1)
    rising = len(ages) >= _MANY_AGES and values[-2, 0] > 5 * values[len(ages) // 4, 0] > 0
    if rising and _times_usual(values, ages) > _FAR_TOO_HIGH:
        raise InputError(
            f"its death rate at age {ages[len(ages) // 2]} is {values[len(ages) // 2, 0]:g}. "
            "If that is "
            "in percent or per mille, say so in the header."
        )
    read_as("death rates (qx)")
    return values


def at_exact_ages(rates: Floats, first_age: int, figures: Figures) -> Floats:
    """Return the rates from birthday to birthday, of a table whose ages are half a year off.

    Those who are x on 31 December were on average x - 1/2 on 1 January, so the year from their
    birthday is half of theirs and half of the next age's. Newborns lived only half a year.
    """
    title = (
        figures.labels[1]
        if re.search(r"(?i)(?:leeftijd|age) \(?(?:op|on|at|per|last)|\bALB\b", figures.labels[1])
        else ""
    )
    said, survive = f"{figures.age_header} {title}", 1 - np.clip(rates, 0, 1)
    if rates.max() > 1 or len(rates) < 2 or not (_YOUNGER.search(said) or _OLDER.search(said)):
        return rates
    between, found = np.sqrt(survive[:-1] * survive[1:]), survive.copy()
    if _YOUNGER.search(said):
        read_as("ages at the end of the year, made into exact ages")
        found[:-1] = between
        found[0] = survive[0] * np.sqrt(survive[1]) if first_age == 0 else found[0]
    else:
        read_as("ages at the last birthday, made into exact ages")
        found[1:] = between
    # An age at which all die stays the last.
    return np.where(np.vstack([rates[1:], rates[-1:]]) == 1, rates, 1 - found)
