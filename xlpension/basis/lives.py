"""From a published table to the death rates of the people being valued."""

import calendar
import datetime as dt
import functools
from dataclasses import dataclass, replace

import numpy as np

from xlpension.basis.age_table import AGE_TABLE, AgeTable, at_ages
from xlpension.basis.dutch_mortality import DEFAULT_YEAR, dutch_approximation
from xlpension.basis.mortality import FEMALE, MALE, MORTALITY, SEX, UNISEX, Mortality
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError, RangeError, refuse_rows
from xlpension.core.kinds import (
    AGE,
    SHARE,
    WHOLE_AGE,
    YEAR,
    Choice,
    Date,
    Flag,
    Number,
    NumberOr,
    fraction,
    within,
)
from xlpension.core.memo import memoised
from xlpension.core.record import notice, taken
from xlpension.core.settings import SettingsGroup, setting

SETBACK = Number(-30, 30, "years", whole=True)
BUILT_IN = "Mortality is the built-in approximation of AG2024, not an official table."
_OLD, _HIGH_RATE, _MANY_ALIVE = 100, 0.25, 0.05
_EXPERIENCE = fraction(0, 5)


@dataclass(frozen=True)
class Lives(SettingsGroup):
    """The mortality that applies: a table, the calendar year, the sex, and any corrections.

    Each field is the setting of that name. Ages and setbacks are in years.
    """

    mortality: Mortality | None = setting(
        None,
        MORTALITY,
        "sterftetafel",
        "Give the mortality table as a stored name, a range, a file, or two files as men;women. "
        "Default: the built-in approximation of AG2024.",
    )
    year: int | None = setting(
        None,
        YEAR,
        "jaar",
        "Ages hold on 1 January of this year. A generational table needs it, or valuation_date; "
        f"the built-in approximation falls back on {DEFAULT_YEAR}.",
    )
    valuation_date: dt.date | None = setting(
        None,
        Date(),
        "peildatum",
        "Birth dates become ages at the end of this day. Default: the start of the setting year.",
    )
    sex: str = setting(
        UNISEX,
        SEX,
        "geslacht",
        "The death rates of this sex apply; unisex mixes the rates of both sexes.",
    )
    male_share: float = setting(
        0.5, SHARE, "aandeel_mannen", "Men have this weight in everything that is unisex."
    )
    retirement_age: float = setting(
        68.0, AGE, "pensioenleeftijd", "The pension starts at this age."
    )
    max_age: int | None = setting(
        None,
        WHOLE_AGE,
        "eindleeftijd",
        "Nobody reaches a later birthday than this one. Default: the mortality table's last age.",
    )
    cohort: int | None = setting(
        None,
        YEAR,
        "geboortejaar_tafel",
        "Every age gets the death rates of this birth year, and the setting year plays no part "
        "in them.",
    )
    period: bool = setting(
        False,
        Flag(),
        "periodetafel",
        "TRUE keeps the death rates of the valuation year for all later years, as in a period "
        "table.",
    )
    setback: int = setting(
        0,
        SETBACK,
        "leeftijdsterugstelling",
        "Everyone gets the death rates of someone who is this many years younger.",
    )
    setback_male: int | None = setting(
        None,
        SETBACK,
        "terugstelling_man",
        "Men get the death rates of a man who is this many years younger. Default: setback.",
    )
    setback_female: int | None = setting(
        None,
        SETBACK,
        "terugstelling_vrouw",
        "Women get the death rates of a woman who is this many years younger. Default: setback.",
    )
    experience: float | AgeTable = setting(
        1.0,
        NumberOr(_EXPERIENCE, AGE_TABLE),
        "ervaringssterfte",
        "The death rates are multiplied by this factor, which may be a table by real age.",
    )
    factor_mix: str = setting(
        "rates",
        Choice("rates|sterftekansen", "values|waarden"),
        "weging_factoren",
        "The unisex factors for members' choices mix the death rates of men and women, or value "
        "each sex apart and mix those values.",
    )

    def check_together(self) -> None:
        if isinstance(self.experience, AgeTable):
            self.experience.check_values("experience", _EXPERIENCE)
        if (
            self.year
            and self.valuation_date
            and not -1 <= self.valuation_date.year - self.year <= 0
        ):
            raise InputError(
                f"year is {self.year} but valuation_date is {self.valuation_date}. Leave one out."
            )

    @property
    def table(self) -> Mortality:
        """The table that was given, or else the built-in one."""
        table = self.mortality or taken("mortality", dutch_approximation())
        if table.default_year:
            notice("built-in mortality", BUILT_IN)
        return table

    @property
    def first_day(self) -> dt.date | None:
        """The day at whose start the valuation holds, if the settings say."""
        if self.valuation_date:
            return self.valuation_date + dt.timedelta(days=1)
        if not self.year:
            return None
        return taken("valuation_date", dt.date(self.year - 1, 12, 31)) + dt.timedelta(days=1)

    @property
    def calendar_time(self) -> float | None:
        """Where in a generational table today lies, in years and whole months."""
        if self.year or not self.first_day:
            return self.year or taken("year", self.table.default_year)
        return taken("year", self.first_day.year) + (self.first_day.month - 1) / 12

    def later(self, months: int) -> "Lives":
        """Return these lives on a valuation date that lies so many months further on."""
        if (first_day := self.first_day) is None:
            if not self.table.default_year:
                return self
            first_day = dt.date(self.table.default_year, 1, 1)
        years, month = divmod(first_day.month - 1 + months, 12)
        year, month = first_day.year + years, month + 1
        day = dt.date(year, month, min(first_day.day, calendar.monthrange(year, month)[1]))
        own_year = self.year + months // 12 if self.year and not months % 12 else None
        return replace(self, year=own_year, valuation_date=day - dt.timedelta(days=1))

    def life_table(self, sex: str) -> "LifeTable":
        """Kept here too: finding it in the memo takes longer than valuing one pension."""
        if sex not in self._life_tables:
            self._life_tables[sex] = life_table(self, sex)
        return self._life_tables[sex]

    @functools.cached_property
    def _life_tables(self) -> dict[str, "LifeTable"]:
        return {}

    def setback_of(self, sex: str) -> int:
        own = self.setback_male if sex == MALE else self.setback_female
        return taken(f"setback_{sex}", self.setback) if own is None else own


@dataclass(frozen=True)
class LifeTable:
    """Death rates by real age, from 0 to the last age, where they are 1.

    Someone aged x today reaches age a in column `today + a - x`, which may lie between two columns.
    """

    rates: Floats
    today: float
    first_age: int
    cut_off: str = ""
    """Why nothing may be valued beyond the last age, if the table just stops there."""

    @property
    def last_age(self) -> int:
        return len(self.rates) - 1

    def check_ages(self, age: Floats, name: str = "age", until: Floats | None = None) -> None:
        """Refuse ages outside the table, and payments `until` an age at which it says nothing."""
        if self.cut_off and (until is None or (until > self.last_age + 1 + 1e-9).any()):
            raise RangeError(self.cut_off)
        if within(age, self.first_age, min(self.last_age, AGE.high)):
            return
        AGE.check_rows(name, age)
        refuse_rows(
            (age < self.first_age) | (age >= self.last_age + 1),
            lambda row: (
                f"{name} is {age[row]:g}, but the mortality table, with max_age and setback, "
                f"covers ages {self.first_age} to {self.last_age}."
            ),
        )


@memoised(megabytes=32)
def life_table(lives: Lives, sex: str) -> LifeTable:
    """The rates for one sex, after setback, experience factors, cohort and maximum age."""
    table = lives.table
    weights = {MALE: lives.male_share, FEMALE: 1 - lives.male_share} if sex == UNISEX else {sex: 1}
    _check_sex(table, sex)
    setbacks = [lives.setback_of(one) for one in weights]
    last_age = table.last_age + max(setbacks)
    if lives.max_age is not None:
        last_age = min(last_age, lives.max_age)
    taken("max_age", last_age)
    # A table that starts at birth also serves those whom a setback takes below zero.
    first_age = max(table.first_age + max(setbacks), 0) if table.first_age else 0
    if last_age < first_age:
        raise RangeError(f"max_age and setback leave no ages: the table starts at {first_age}.")

    ages = np.arange(last_age + 1.0)
    rates = np.zeros((len(ages), table.male.shape[1]))
    for (one, weight), setback in zip(weights.items(), setbacks, strict=True):
        table_age = ages.astype(int) - setback
        own = getattr(table, one)[np.clip(table_age - table.first_age, 0, len(table.male) - 1)]
        # No factor lets anyone outlive an age at which the table has all die.
        factors = np.where(own < 1, at_ages(lives.experience, ages, one)[:, None], 1)
        own = np.minimum(own * factors, 1)
        own[table_age >= table.last_age] = 1
        rates += weight * own
    rates[-1] = 1

    today = 0.0
    if table.first_year is not None and lives.cohort is not None:
        column = np.clip(lives.cohort + ages - table.first_year, 0, rates.shape[1] - 1)
        rates = np.take_along_axis(rates, column.astype(int)[:, None], axis=1)
    elif table.first_year is not None:
        today = _column_of_today(lives, table.first_year)
        if lives.period:
            rates, today = rates[:, int(today), None].copy(), 0.0
    ended_by_user = lives.max_age is not None and lives.max_age <= table.last_age + max(setbacks)
    return LifeTable(read_only(rates), today, first_age, "" if ended_by_user else _cut_off(table))


def _check_sex(table: Mortality, sex: str) -> None:
    if table.only_sex and sex == UNISEX:
        notice(
            "one sex",
            f"The mortality table has {table.only_sex} rates only, and they stand for both sexes.",
        )
    elif table.only_sex not in (None, sex):
        raise InputError(
            f"{table.source} has {table.only_sex} rates only, but {sex} rates are needed. "
            "Give a table with both sexes, or two files as men;women."
        )


def _cut_off(table: Mortality) -> str:
    """A table that stops while death rates are low, and many are alive, is only a part of one."""
    alive = max(np.prod(1 - rates[:, 0]) for rates in (table.male, table.female))
    last_rate = min(table.male[-1, 0], table.female[-1, 0])
    if table.last_age >= _OLD or last_rate >= _HIGH_RATE or alive < _MANY_ALIVE:
        return ""
    return (
        f"{table.source or 'The mortality table'} stops at age {table.last_age} with {alive:.0%} "
        "still alive, and payments go on after that. Give the whole table, or set max_age to "
        f"{table.last_age} to let everyone die at that age."
    )


def _column_of_today(lives: Lives, first_year: int) -> float:
    last_year = first_year + lives.table.male.shape[1] - 1
    if (today := lives.calendar_time) is None:
        raise InputError(
            f"The mortality table is generational ({first_year} to {last_year}), "
            "so it needs the setting year."
        )
    if not first_year <= today < last_year + 1:
        raise RangeError(
            f"year is {int(today)}, but the mortality table ({lives.table.source or 'as given'}) "
            f"covers {first_year} to {last_year}."
        )
    return float(today - first_year)
