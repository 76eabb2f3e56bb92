"""Mortality tables as they are published."""

from dataclasses import dataclass, field

import numpy as np

from xlpension.basis.ag_model import AgTrend
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import WHOLE_AGE, Choice, Tabular
from xlpension.core.memo import ByContent

MALE, FEMALE, UNISEX = "male", "female", "unisex"
SEXES = (MALE, FEMALE, UNISEX)
SEX = Choice(
    "male|m|man|men|males|mannen|mannelijk|gbm",
    "female|f|v|woman|women|females|vrouw|vrouwen|vrouwelijk|gbv",
    "unisex|u|x|uniseks|sekseneutraal",
)


@dataclass(frozen=True, eq=False)
class Mortality(ByContent):
    """One-year death probabilities: a row per age, and a column per calendar year.

    A period table has one column and no `first_year`. For a table with one set of rates, pass it
    as both `male` and `female`. `default_year` serves when the settings name no year.
    """

    male: Floats
    female: Floats
    first_age: int = 0
    first_year: int | None = None
    default_year: int | None = None
    source: str = field(default="", compare=False)
    only_sex: str | None = None
    """The sex whose rates these are, if the source had one set and said whose."""
    trend: AgTrend | None = None
    """The loadings of AG's model, if the source had them too."""

    def __post_init__(self) -> None:
        for sex in (MALE, FEMALE):
            rates = np.array(getattr(self, sex), dtype=float)
            rates = rates.reshape(-1, 1) if rates.ndim == 1 else rates
            object.__setattr__(self, sex, read_only(rates))
        if self.male.ndim != 2 or not self.male.size or self.male.shape != self.female.shape:
            raise InputError("The male and female death rates must cover the same ages and years.")
        if self.first_year is None and self.male.shape[1] > 1:
            raise InputError("A table with several years of death rates needs its first year.")
        for age in (self.first_age, self.last_age):
            WHOLE_AGE.check("An age of the table", age)
        for rates in (self.male, self.female):
            for row, column in np.argwhere(~((rates >= 0) & (rates <= 1)))[:1]:
                year = "" if self.first_year is None else f" in {self.first_year + column}"
                raise RangeError(
                    f"The death rate at age {self.first_age + row}{year} is "
                    f"{rates[row, column]:g}, but must be from 0 to 1."
                )

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.male) - 1

    @property
    def has_one_set(self) -> bool:
        """Whether men and women have the same rates."""
        return np.array_equal(self.male, self.female)


MORTALITY = Tabular(Mortality, "a mortality table")
