"""A stylised career: salary by age, the pension base, and the pension accrued on it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.age_table import AGE_TABLE, AgeTable
from xlpension.core.arrays import Floats
from xlpension.core.errors import RangeError
from xlpension.core.kinds import WHOLE_AGE, Choice, ChoiceOr, Number, NumberOr, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import general as law

_TABLE_7_1 = "van Loo (2017), table 7.1"
_SECTION_7_5 = "van Loo (2017), section 7.5"
_SALARY = Number(0, 1e7, "euros")
_USUAL_STEP = 0.01
_STEP = fraction(-0.05, 0.1)


@dataclass(frozen=True)
class Career(SettingsGroup):
    """The working life of the stylised member."""

    start_age: int = setting(
        25, WHOLE_AGE, "toetredingsleeftijd", "A stylised member joins at this age.", _TABLE_7_1
    )
    start_salary: float = setting(
        36_000.0,
        _SALARY,
        "startsalaris",
        "A stylised member of start_age earns this salary today, in euros.",
    )
    offset: float = setting(
        law.OFFSET,
        _SALARY,
        "franchise",
        "No pension accrues on this first part of a salary, in euros.",
    )
    wage_growth: float = setting(
        0.02,
        fraction(-0.1, 0.2),
        "loongroei",
        "Salaries and the offset rise by this much a year. Left out, it is inflation in URM "
        "and 2.4% in gross benefit.",
        _TABLE_7_1,
    )
    career: float | str | AgeTable = setting(
        _USUAL_STEP,
        NumberOr(_STEP, ChoiceOr(Choice("linear|lineair", "quadratic|kwadratisch"), AGE_TABLE)),
        "carriere",
        "A salary rises by this much per year of age, on top of wage_growth; linear is 1% a "
        "year. In a table, each rise holds from its age to the next, and arrives on the "
        "following birthday. Left out, it is 0 in URM.",
        _TABLE_7_1,
    )
    career_slope: float = setting(
        0.0063,
        fraction(-0.1, 0.2),
        "carriere_helling",
        "This is b1 in the quadratic career, in which a salary is 1 + b1 t + b2 t² after t years.",
        _SECTION_7_5,
    )
    career_curvature: float = setting(
        -0.00011,
        Number(-0.01, 0.01),
        "carriere_kromming",
        "This is b2 in the quadratic career, in which a salary is 1 + b1 t + b2 t² after t years.",
        _SECTION_7_5,
    )
    accrual: float = setting(
        0.01875,
        fraction(0.001, 0.05),
        "opbouwpercentage",
        "Each year, everyone accrues this share of the pension base.",
        _TABLE_7_1,
    )
    past_accrual: float = setting(
        0.02,
        fraction(0.001, 0.05),
        "opbouw_verleden",
        "Stylised members accrued this share of the pension base in each past year, and it was "
        "never indexed.",
        "van Loo (2017), table 5.3",
    )

    def check_together(self) -> None:
        if isinstance(self.career, AgeTable):
            self.career.check_values("career", _STEP)

    def salary_scale(self, age: ArrayLike) -> Floats:
        """Today's salary at each age, over the starting salary."""
        worked = np.asarray(age, dtype=float) - self.start_age
        if isinstance(self.career, AgeTable):
            ages = np.arange(WHOLE_AGE.high + 1.0)
            rises = np.log1p(self.career.in_steps(ages))
            level = np.cumsum(rises) - rises
            return np.exp(np.interp(worked + self.start_age, ages, level) - level[self.start_age])
        if self.career == "quadratic":
            return 1 + self.career_slope * worked + self.career_curvature * worked**2
        return (1 + (_USUAL_STEP if isinstance(self.career, str) else self.career)) ** worked

    def pension_base(self, age: ArrayLike) -> Floats:
        """Today's salary less the offset."""
        return self.start_salary * self.salary_scale(age) - self.offset

    def working_years(self, retirement_age: float) -> tuple[Floats, Floats]:
        """The whole ages worked, and the share of each year worked: less than 1 in the last."""
        ages = np.arange(self.start_age, retirement_age, dtype=float)
        if not len(ages):
            raise RangeError(
                f"retirement_age is {retirement_age:g}, but must be above start_age, "
                f"{self.start_age}."
            )
        for age in ages[self.pension_base(ages) <= 0][:1]:
            raise RangeError(
                f"The salary at age {age:g} does not exceed the offset of {self.offset:,.0f}. "
                "Check start_salary, offset and career."
            )
        return ages, np.minimum(retirement_age - ages, 1)

    def accrued_pension(self, age: Floats, retirement_age: float) -> Floats:
        """The yearly pension built up so far, on the pension bases of those past years."""
        ages, shares = self.working_years(retirement_age)
        years_ago = age[:, None] - ages
        bases = self.pension_base(ages) * (1 + self.wage_growth) ** -years_ago
        return self.past_accrual * (np.clip(years_ago, 0, shares) * bases).sum(axis=1)
