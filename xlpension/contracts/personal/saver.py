"""The member of a personal pension: ages, contributions and chances of survival."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from xlpension.basis import payment_kernels
from xlpension.basis.age_table import AgeTable
from xlpension.basis.lives import Lives, life_table
from xlpension.contracts.shared_settings import contribution_rate_setting
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import RangeError, about_settings
from xlpension.core.kinds import SHARE, WHOLE_AGE, Choice, Flag, Number, NumberOr
from xlpension.core.memo import memoised
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people.career import Career

INCOME = Number(0, 1e7, "euros")


@dataclass(frozen=True)
class Saver(SettingsGroup):
    """Who saves, how much, and what the pension is measured against."""

    lives: Lives = Lives()
    career: Career = Career()
    opening_age: int | None = setting(
        None,
        WHOLE_AGE,
        "beginleeftijd",
        "The saver has this age today. Default: start_age for a life cycle, else retirement_age.",
    )
    capital: float = setting(
        0.0,
        Number(0, 1e12, "euros"),
        "kapitaal",
        "The saver has this personal capital today, in euros.",
    )
    contribution_rate: float | AgeTable = contribution_rate_setting()
    state_pension: float | None = setting(
        None,
        INCOME,
        "aow",
        "This yearly state pension, at today's level, is paid from retirement_age. Default: the "
        "offset.",
        "van Ool (2016), section 4.6",
    )
    replacement_base: float | str = setting(
        "gross",
        NumberOr(Number(1, 1e7, "euros"), Choice("gross|bruto", "net|netto")),
        "vervangingsbasis",
        "Replacement rates divide by the final salary (gross), by that less its contribution "
        "(net), or by an amount.",
    )
    pooled_before_retirement: bool = setting(
        False,
        Flag(),
        "sterftewinst_opbouw",
        "With TRUE, those who die before retirement leave their capital to the pool, so that "
        "survivors earn a biometric return from the start.",
    )

    def check_together(self) -> None:
        self.fall_back(contribution_rate=0.2)
        if isinstance(self.contribution_rate, AgeTable):
            self.contribution_rate.check_values("contribution_rate", SHARE)

    @property
    def retirement_age(self) -> int:
        if not float(age := self.lives.retirement_age).is_integer():
            raise RangeError(
                f"retirement_age is {age:g}, but a personal pension runs in whole years."
            )
        return int(age)

    def aged(self, age: int) -> "Saver":
        return dataclasses.replace(self, opening_age=age)


@dataclass(frozen=True)
class Life:
    """Arrays by year, from today to the last payment. Money is in the euros of its year."""

    ages: Floats
    retires: int
    """The year of the first payment."""
    alive: Floats
    """The chance of living to each age. It stays 1 while capital is not pooled."""
    salaries: Floats
    contributions: Floats
    final_salary: float
    replacement_base: float
    state_pension: float

    @property
    def years(self) -> int:
        return len(self.ages)

    @property
    def paid(self) -> Floats:
        """The chance of each year's payment."""
        return np.where(np.arange(self.years) < self.retires, 0.0, self.alive)

    @property
    def survive(self) -> Floats:
        """The chance of living one more year."""
        return np.append(self.alive[1:] / self.alive[:-1], 0.0)

    @property
    def remaining_lifetime(self) -> Floats:
        """In whole years."""
        return from_each_year(self.alive) / self.alive - 1

    @property
    def payments(self) -> int:
        return self.years - self.retires

    def check_two_payments(self) -> None:
        if self.payments < 2:
            raise RangeError(
                f"Nobody lives past {self.ages[-1]:g}, which leaves only one payment. "
                "Check opening_age, retirement_age and max_age."
            )

    def replacement_rate(self, benefit: Floats) -> Floats:
        return (benefit + self.state_pension) / self.replacement_base


def from_each_year(values: Floats) -> Floats:
    """The sum of each year's value and all later ones."""
    return np.cumsum(values[::-1])[::-1]


def _survival(lives: Lives, age: int, years_ahead: int) -> Floats:
    """For someone who reaches `age` in some years, up to the last birthday that anyone sees."""
    table = life_table(lives, lives.sex)
    with about_settings("opening_age and retirement_age"):
        table.check_ages(np.array([float(age)]))
    times = np.arange(table.last_age - age + 1.0)
    alive = np.zeros(len(times))
    payment_kernels.survival(table.rates, table.today + years_ahead, 0, float(age), times, alive)
    return alive[alive > 0]


@memoised(megabytes=4)
def life_of(saver: Saver) -> Life:
    career, retirement_age = saver.career, saver.retirement_age
    age = taken("opening_age", career.start_age) if saver.opening_age is None else saver.opening_age
    if age < min(career.start_age, retirement_age):
        raise RangeError(f"opening_age is {age}, which is below start_age, {career.start_age}.")
    retires = max(retirement_age - age, 0)
    unpooled = 0 if saver.pooled_before_retirement else retires
    alive = np.append(np.ones(unpooled), _survival(saver.lives, age + unpooled, unpooled))
    if len(alive) <= retires:
        raise RangeError(
            f"retirement_age is {retirement_age}, but nobody lives past {age + len(alive) - 1}. "
            "Check max_age and the mortality table."
        )

    def earnings(ages: Floats) -> tuple[Floats, Floats]:
        wages = (1 + career.wage_growth) ** (ages - age)
        rate = saver.contribution_rate
        rates = rate.in_steps(ages) if isinstance(rate, AgeTable) else rate
        salary = career.start_salary * career.salary_scale(ages) * wages
        return salary, rates * np.maximum(career.pension_base(ages), 0) * wages

    ages = age + np.arange(len(alive), dtype=float)
    salaries, contributions = (one * (ages < retirement_age) for one in earnings(ages))
    if saver.capital + contributions.sum() <= 0:
        raise RangeError(
            "There is nothing to pay a pension from: capital is 0 and no contribution is due. "
            "Check capital, contribution_rate, start_salary and offset."
        )
    # For someone long retired, the final salary is brought up to today's wages.
    since = (1 + career.wage_growth) ** max(age - retirement_age, 0)
    salary, contribution = (one[0] * since for one in earnings(np.array([retirement_age - 1.0])))
    base = saver.replacement_base
    if isinstance(base, str):
        base = salary - contribution * (base == "net")
    if base <= 0:
        raise RangeError("Replacement rates need a final salary: set start_salary above 0.")
    state_pension = (
        taken("state_pension", career.offset)
        if saver.state_pension is None
        else saver.state_pension
    )
    return Life(
        ages=read_only(ages),
        retires=retires,
        alive=read_only(alive),
        salaries=read_only(salaries),
        contributions=read_only(contributions),
        final_salary=float(salary),
        replacement_base=float(base),
        state_pension=state_pension * (1 + career.wage_growth) ** retires,
    )
