"""What a fund's own members are owed, as streams of payments, and how they are grouped."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.basis.annuity import couples
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import SEXES
from xlpension.basis.payments import PARTNER_PENSION, Annuities, Basis, annuities
from xlpension.core.arrays import Columns, Floats, Integers, Mask, for_kernel
from xlpension.core.errors import InputError
from xlpension.core.kernels import kernel
from xlpension.core.kinds import Choice, Number, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people.members import RETIRED, STATUS, Members


@dataclass(frozen=True)
class Loadings(SettingsGroup):
    """What is added to the value of the pensions themselves."""

    orphan_loading: float = setting(
        0.0,
        fraction(0, 0.5),
        "wezenopslag",
        "Orphans' pensions add this share to the partners' pensions that are not yet in payment.",
    )
    cost_loading: float = setting(
        0.0, fraction(0, 0.25), "kostenopslag", "Costs add this share to every payment."
    )


@dataclass(frozen=True)
class Breakdown(SettingsGroup):
    """How results for members are added up."""

    by: str | None = setting(
        None,
        Choice("total|totaal", "member|deelnemer|id", "status", "age|leeftijd|cohort"),
        "per",
        "A result has one row per member, status or whole age, or one for the total. Default: "
        "the total for liabilities, per age in a projection, and else per member.",
    )
    periods: int = setting(
        1, Number(1, 12, whole=True), "perioden", "A table of cash flows has this many rows a year."
    )


@dataclass(frozen=True)
class Claim:
    """Pensions of one kind: `members[i]` has `amounts[i]` times annuity i."""

    members: Integers
    amounts: Floats
    annuities: Annuities
    for_partner: bool = False

    def add_values(self, curve: Curve, values: Floats) -> None:
        """Add these pensions' values to those by member."""
        factors = self.annuities.values_by_year(curve, 1).reshape(-1)
        _add_values(self.members, self.amounts, for_kernel(self.annuities.group), factors, values)


@kernel
def _add_values(
    members: Integers, amounts: Floats, group: Integers, factors: Floats, values: Floats
) -> None:
    for index in range(len(members)):
        values[members[index]] += amounts[index] * factors[group[index]]


def claims_of(members: Members, basis: Basis, loadings: Loadings = Loadings()) -> list[Claim]:
    """Every pension of these members, loadings included."""
    if not members.has_pensions:
        raise InputError(f"{members.source}: a column pension is needed beside capital.")
    sexes, waiting, claims = members.sexes(basis.lives.sex), members.status < RETIRED, []

    def holders(chosen: Mask, pension: Floats) -> tuple[Integers, Floats, Floats, Floats]:
        """These rows, with their age, the years until their pension starts, and its amount."""
        columns = members.age, members.retirement_age, waiting, members.count, pension
        own = tuple(map(for_kernel, columns))
        rows = np.flatnonzero(chosen)
        found = np.empty((3, len(rows)))
        _gather(rows, own, basis.lives.retirement_age, 1 + loadings.cost_loading, found)
        return rows, found[0], found[1], found[2]

    for code, sex in enumerate(SEXES):
        if not (of_sex := sexes == code).any():
            continue
        chosen, age, start, amounts = holders(of_sex, members.pension)
        with members.naming_rows(chosen):
            claims.append(Claim(chosen, amounts, annuities(basis, sex, age, start)))
        if not (covered := of_sex & (members.partner_pension > 0)).any():
            continue
        chosen, age, start, amounts = holders(covered, members.partner_pension)
        amounts *= 1 + loadings.orphan_loading
        partner_age = members.partner_age[chosen]
        for member_sex, share in couples(basis, sex).items():
            with members.naming_rows(chosen):
                partner = annuities(
                    basis, member_sex, age, start, lives=PARTNER_PENSION, partner_age=partner_age
                )
            claims.append(Claim(chosen, share * amounts, partner, for_partner=True))
    return claims


@kernel
def _gather(
    rows: Integers, columns: tuple[NDArray[Any], ...], usual: float, loading: float, found: Floats
) -> None:
    """In one pass, because the columns of a large fund do not fit in the processor's cache."""
    age, retirement_age, waiting, count, pension = columns
    for at, row in enumerate(rows):
        retires = usual if np.isnan(retirement_age[row]) else retirement_age[row]
        found[0, at] = age[row]
        found[1, at] = max(retires - age[row], 0.0) * waiting[row]
        found[2, at] = pension[row] * (count[row] * loading)


def claim_values(claims: list[Claim], curve: Curve, count: int) -> Floats:
    """Two rows with a column per member: the value of the own and of the partner's pension."""
    values = np.zeros((2, count))
    for claim in claims:
        claim.add_values(curve, values[int(claim.for_partner)])
    return values


@dataclass(frozen=True)
class Groups:
    """Members gathered into the rows of a result: `labels` is its first column."""

    labels: Columns
    index: Integers

    @classmethod
    def of(cls, members: Members, by: str, retirement_age: float) -> "Groups":
        if by == "member":
            return cls({"id": members.ids}, np.arange(len(members)))
        if by == "total":
            return cls({"group": np.array(["total"])}, np.zeros(len(members), np.int64))
        if by == "age":
            return cls.by_age(members.age)
        codes, index = _present(members.statuses(retirement_age))
        return cls({"status": np.array(STATUS.words)[codes]}, index)

    @classmethod
    def by_age(cls, age: Floats) -> "Groups":
        ages, index = _present(age.astype(int))
        return cls({"age": ages}, index)

    def __len__(self) -> int:
        return len(next(iter(self.labels.values())))

    def add_up(self, values: Floats) -> Floats:
        """Sum the members' rows by group."""
        totals = np.zeros((len(self), *values.shape[1:]))
        np.add.at(totals, self.index, values)
        return totals


def _present(codes: NDArray[np.integer]) -> tuple[Integers, Integers]:
    """The small whole numbers that occur, and where each row's stands among them."""
    present = np.bincount(codes) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[codes]
