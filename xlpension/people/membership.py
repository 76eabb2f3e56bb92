"""A pension scheme as the transition studies see it: its basis, its career and its people."""

from dataclasses import dataclass

import numpy as np

from xlpension.basis.annuity import years_to_retirement
from xlpension.basis.lives import life_table
from xlpension.basis.payments import Annuities, Basis, annuities
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, about_settings
from xlpension.core.kinds import YEAR
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people.career import Career
from xlpension.people.claims import Claim, Loadings, claims_of
from xlpension.people.members import MEMBERS, POPULATION, Members, Population, members_from


@dataclass(frozen=True)
class Membership(SettingsGroup):
    """The fund's people: its own members, or stylised careers in a population's proportions."""

    basis: Basis = Basis()
    career: Career = Career()
    loadings: Loadings = Loadings()
    population: Population | None = setting(
        None,
        POPULATION,
        "bevolking",
        "This table says how many stylised members there are at each age. Default: as many "
        "joined every year.",
    )
    population_year: int | None = setting(
        None,
        YEAR,
        "bevolkingsjaar",
        "The head counts of this year are taken from a population. Default: year.",
    )
    members: Members | None = setting(
        None,
        MEMBERS,
        "deelnemers",
        "Give the members as a range with a header row, or a file. A member needs a pension, and "
        "an age or birth date. Default: stylised members of every age.",
    )

    @property
    def retirement_age(self) -> float:
        return self.basis.lives.retirement_age

    @property
    def last_age(self) -> int:
        return life_table(self.basis.lives, self.basis.lives.sex).last_age

    def pensions_at(self, age: Floats) -> Annuities:
        """A pension of 1 a year from the retirement age, for stylised members of these ages."""
        start = years_to_retirement(age, self.retirement_age)
        return annuities(self.basis, self.basis.lives.sex, age, start)

    def head_counts(self, ages: Floats) -> Floats:
        """The stylised population at whole ages, which rise by one."""
        if self.population is not None:
            year = self.population_year or taken("population_year", self.basis.lives.year)
            counts = self.population.at(ages, year)
            if not counts.any():
                raise InputError(f"The population has nobody aged {ages[0]:g} to {ages[-1]:g}.")
            return counts
        table = life_table(self.basis.lives, self.basis.lives.sex)
        table.check_ages(ages)
        survive = 1 - table.rates[ages[:-1].astype(int), int(table.today)]
        return np.concatenate([[1.0], np.cumprod(survive)])

    def everyone(self) -> Members:
        """The fund's own members, or else the stylised ones at each whole age."""
        if self.members is not None:
            return self.members
        ages = np.arange(self.career.start_age, max(self.last_age, self.career.start_age) + 1.0)
        with about_settings("start_age"):
            accrued = self.career.accrued_pension(ages, self.retirement_age)
            return members_from(ages, accrued, count=self.head_counts(ages))

    def claims(self) -> list[Claim]:
        """All rights accrued so far."""
        if self.members is not None:
            return claims_of(self.members, self.basis, self.loadings)
        stylised = self.everyone()
        with about_settings("start_age"):
            pensions = self.pensions_at(stylised.age)
        return [Claim(np.arange(len(stylised)), stylised.count * stylised.pension, pensions)]
