"""What members lose when the doorsneesystematiek ends (van Loo 2017, chapter 7).

The loss is the value of the accrual that someone misses from now on, when uniform accrual gives
way to a degressive scale that adds up to the same pension over a full career.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.curve import Curve
from xlpension.basis.payments import Payments, annuities
from xlpension.contracts.contract import Contract
from xlpension.contracts.traits import Use
from xlpension.core.arrays import Columns, Floats, Integers, product, rows
from xlpension.core.errors import InputError, RangeError, about_settings
from xlpension.core.kinds import AGE, Choice, Number
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.estimates import tabulate
from xlpension.markets.simulation import check_room
from xlpension.people.members import ACTIVE, Members
from xlpension.people.membership import Membership
from xlpension.valuation.model import bind
from xlpension.valuation.new_accrual import accrual_values
from xlpension.valuation.rights import stylised_rights

MAX_RETIREMENT_AGES = 250
_ROUNDING = 1e-8  # euros
ByWorkingYear = Callable[[Membership], list[Floats]]
"""Per whole age worked, an estimate per year left: today's value of 1 of today's pension base."""


@dataclass(frozen=True)
class Doorsnee(SettingsGroup):
    """How the loss is shown and added up."""

    unit: str = setting(
        "share",
        Choice("share|aandeel|percentage|fraction", "euros|euro|eur"),
        "eenheid",
        "The doorsnee loss is given as a share of the pension base, or in euros.",
    )
    total_pension_base: float = setting(
        112e9,
        Number(1, 1e15, "euros"),
        "totale_grondslag",
        "The stylised workers' pension bases are scaled to this total, by default that of all "
        "Dutch funds in 2015. A fund's own members are never scaled.",
        "van Loo (2017), section 7.3.3",
    )


@dataclass(frozen=True)
class Scale:
    """The accrual scales, by whole age worked."""

    ages: Floats
    shares: Floats
    """How much of each year is worked."""
    price: Floats
    """Equation 7.2.1: today's price of a pension of 1."""
    degressive_contribution: float
    """Equation 7.2.3."""

    @classmethod
    def of(cls, membership: Membership, curve: Curve) -> "Scale":
        career = membership.career
        ages, shares = career.working_years(membership.retirement_age)
        with about_settings("start_age and retirement_age"):
            price = stylised_rights(membership, ages, curve)[0].nominal
        bases = shares * career.pension_base(ages) * (1 + career.wage_growth) ** (ages - ages[0])
        return cls(ages, shares, price, career.accrual * bases.sum() / (bases / price).sum())

    @property
    def degressive_accrual(self) -> Floats:
        return self.degressive_contribution / self.price


@dataclass(frozen=True)
class Workers:
    """People and their salaries; the salary is zero for those who do not accrue."""

    age: Floats
    salary: Floats
    retirement_age: Floats
    count: Floats

    @classmethod
    def stylised(cls, membership: Membership, age: Floats) -> "Workers":
        working = (age >= membership.career.start_age) & (age < membership.retirement_age)
        salary = np.where(
            working, membership.career.start_salary * membership.career.salary_scale(age), 0
        )
        return cls(age, salary, np.full(len(age), membership.retirement_age), np.ones(len(age)))

    @classmethod
    def own(cls, membership: Membership, members: Members) -> "Workers":
        salary = members.salaries() * (members.statuses(membership.retirement_age) == ACTIVE)
        retirement_age = members.retirement_ages(membership.retirement_age)
        return cls(members.age, salary, retirement_age, members.full_time_equivalents())

    @classmethod
    def of(cls, membership: Membership, doorsnee: Doorsnee = Doorsnee()) -> "Workers":
        """The scheme's own members, row for row, or else its stylised workers."""
        if membership.members is not None:
            if not has_workers(membership):
                raise InputError(
                    f"{membership.members.source}: the doorsneesystematiek needs active members "
                    f"with a salary above the offset of {membership.career.offset:,.0f}."
                )
            return cls.own(membership, membership.members)
        workers = cls.stylised(
            membership, membership.career.working_years(membership.retirement_age)[0]
        )
        with about_settings("start_age and retirement_age"):
            counts = membership.head_counts(workers.age)
        total = (counts * workers.pension_base(membership)).sum()
        return dataclasses.replace(workers, count=counts * doorsnee.total_pension_base / total)

    def pension_base(self, membership: Membership) -> Floats:
        working = self.age < self.retirement_age
        return np.maximum(self.salary - membership.career.offset, 0) * working

    def over_career(self, membership: Membership, values_of: ByWorkingYear) -> Floats:
        """Per person, the estimate of their future pension bases weighted by `values_of`.

        A salary follows the career from its own level. Between birthdays the result is linear in
        age; it is zero before start_age.
        """
        result = np.zeros((len(self.age), 1))
        accrues = (self.salary > 0) & (self.age < self.retirement_age)
        accrues &= self.age >= membership.career.start_age
        retirement_ages = np.unique(self.retirement_age[accrues]).tolist()
        if len(retirement_ages) > MAX_RETIREMENT_AGES:
            raise RangeError(
                f"The active members have {len(retirement_ages):,} different retirement ages, each "
                f"with its own scale; the limit is {MAX_RETIREMENT_AGES}. Round them to months."
            )
        for retirement_age in retirement_ages:
            basis = membership.basis.with_lives(retirement_age=retirement_age)
            by_age = values_of(dataclasses.replace(membership, basis=basis, members=None))
            if result.shape[1] < by_age[0].shape[1]:
                check_room(len(self.age) * by_age[0].shape[1])
                result = np.zeros((len(self.age), by_age[0].shape[1]))
            chosen = np.flatnonzero(accrues & (self.retirement_age == retirement_age))
            worked = self.age[chosen].astype(int) - membership.career.start_age
            for index in np.unique(worked).tolist():
                people, age = chosen[worked == index], membership.career.start_age + index
                late = (self.age[people, None] - age) / min(retirement_age - age, 1)
                result[people] = (1 - late) * self._from(membership, people, age, by_age[index])
                if index + 1 < len(by_age) and late.any():
                    result[people] += late * self._from(
                        membership, people, age + 1, by_age[index + 1]
                    )
        return result

    def _from(self, membership: Membership, people: Integers, age: int, values: Floats) -> Floats:
        scale = membership.career.salary_scale(age + np.arange(len(values)))
        bases = np.maximum(
            self.salary[people, None] * scale / scale[0] - membership.career.offset, 0
        )
        return product(bases, values)


def has_workers(membership: Membership) -> bool:
    """Whether anyone in the scheme has a pension base."""
    if membership.members is None:
        return True
    workers = Workers.own(membership, membership.members)
    return bool((workers.pension_base(membership) * workers.count).any())


def by_working_year(
    membership: Membership, rate_by_age: Floats, values: list[Floats]
) -> list[Floats]:
    """Weigh the value of 1 in each year left by a rate on that year's grown pension base."""
    rates = rate_by_age * membership.career.working_years(membership.retirement_age)[1]
    growth = (1 + membership.career.wage_growth) ** np.arange(len(rates))
    return [(rates[index:] * growth[: len(own)])[:, None] * own for index, own in enumerate(values)]


def contribution_values(membership: Membership, curve: Curve) -> list[Floats]:
    """Per whole age worked: today's value of 1 paid at the start of each year left, if alive."""
    ages, _ = membership.career.working_years(membership.retirement_age)
    yearly = dataclasses.replace(membership.basis, payments=Payments())
    with about_settings("start_age and retirement_age"):
        stream = annuities(yearly, yearly.lives.sex, ages, np.zeros(len(ages)))
    values = stream.values_by_year(curve, len(ages) + 1)
    return [values[index, : len(ages) - index, None] for index in range(len(ages))]


def losses(
    workers: Workers, contract: Contract, membership: Membership, replicates: bool
) -> Floats:
    """Equations 7.3.1 and 7.3.2: the estimate of each person's loss in euros."""
    model = bind(contract, membership, Use.VALUE)

    def missed(membership: Membership) -> list[Floats]:
        shortfall = (
            membership.career.accrual
            - Scale.of(membership, contract.market.curve).degressive_accrual
        )
        values = [own[:, : None if replicates else 1] for own in accrual_values(model, membership)]
        return by_working_year(membership, shortfall, values)

    loss = workers.over_career(membership, missed)
    loss[np.abs(loss) < _ROUNDING] = 0.0  # a starter's loss is a sum that cancels
    return loss


def over_base(euros: Floats, base: Floats) -> Floats:
    """Estimates as a share of a pension base; without a base there is nothing to lose."""
    return euros / np.where(base > 0, base, np.inf)[:, None]


def doorsnee_loss(
    age: ArrayLike,
    valuation: Contract,
    membership: Membership = Membership(),
    doorsnee: Doorsnee = Doorsnee(),
    standard_errors: bool = False,
) -> Columns:
    """`loss` for a stylised member of each age, with accrual valued under a contract."""
    (age,) = rows(age)
    AGE.check_rows("age", age)
    membership.career.working_years(membership.retirement_age)
    workers = Workers.stylised(membership, age)
    loss = losses(workers, valuation, membership, standard_errors)
    if doorsnee.unit == "share":
        loss = over_base(loss, workers.pension_base(membership))
    return tabulate({"loss": loss}, standard_errors)


def doorsnee_cost(
    valuation: Contract,
    membership: Membership = Membership(),
    doorsnee: Doorsnee = Doorsnee(),
    standard_errors: bool = False,
) -> Columns:
    """`cost`, equation 7.3.3: all losses in euros. Those who gain pay nothing back."""
    workers = Workers.of(membership, doorsnee)
    loss = np.maximum(losses(workers, valuation, membership, standard_errors), 0)
    return tabulate({"cost": product(workers.count[None, :], loss)}, standard_errors)


def peak_cost(
    valuation: Contract, membership: Membership = Membership(), doorsnee: Doorsnee = Doorsnee()
) -> dict[str, float]:
    """The flat rate from 0% to 15% at which the cost is highest, and that cost (figure 7.2)."""
    from scipy.optimize import minimize_scalar

    def cost(rate: float) -> float:
        market = dataclasses.replace(valuation.market, rate=float(rate))
        at_rate = dataclasses.replace(valuation, market=market)
        return float(doorsnee_cost(at_rate, membership, doorsnee)["cost"][0])

    # Flooring the losses at zero can give a second, lower top; a coarse look finds the right one.
    best = max(np.arange(0.01, 0.15, 0.02), key=cost)
    bounds = (max(best - 0.02, 0), min(best + 0.02, 0.15))
    found = minimize_scalar(lambda rate: -cost(rate), bounds=bounds, options={"xatol": 1e-5})
    return {"rate": float(found.x), "cost": -float(found.fun)}
