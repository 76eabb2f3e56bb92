"""Existing rights as the simulations need them: nominal value by the year of payment."""

import dataclasses
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from xlpension.basis.annuity import pension_value
from xlpension.basis.curve import Curve
from xlpension.basis.payments import Annuities
from xlpension.contracts.contract import Contract, Holdings
from xlpension.contracts.fund import INFLOW, OUTFLOW
from xlpension.core.arrays import Floats, Integers, product, read_only
from xlpension.core.errors import InputError, RangeError, refuse_rows
from xlpension.core.memo import ArrayArgument, memoised
from xlpension.core.record import taken
from xlpension.people.claims import Claim
from xlpension.people.members import ACTIVE, Members
from xlpension.people.membership import Membership

_SomeContract = TypeVar("_SomeContract", bound=Contract)
_USUAL_YOUNGEST = 25
_PIECE = 8192  # rights at a time, which bounds the memory for a large fund
MAX_KINDS = 2_000_000
_FLOW_LIMITS = {"inflow": INFLOW, "outflow": OUTFLOW}


@dataclass(frozen=True)
class Rights:
    """A row per kind of right: its holder's whole age, and its value by year for 1 of pension."""

    ages: Integers
    by_year: Floats

    @classmethod
    def of(cls, annuities: Annuities, curve: Curve, years: int) -> "Rights":
        return cls(annuities.people[:, 0].astype(np.int64), annuities.values_by_year(curve, years))

    @property
    def years(self) -> int:
        return self.by_year.shape[1]

    @functools.cached_property
    def nominal(self) -> Floats:
        # A running sum: a row gives the same bits however many empty years follow it.
        return product(self.by_year, np.ones((self.years, 1)))[:, 0]

    def pieces(self) -> Iterator[tuple[slice, "Rights"]]:
        for first in range(0, len(self.ages), _PIECE):
            piece = slice(first, first + _PIECE)
            yield piece, Rights(self.ages[piece], self.by_year[piece])

    def scaled(self, by_year: Floats) -> "Rights":
        return Rights(self.ages, self.by_year * by_year[: self.years])


def horizon(membership: Membership, needed: int) -> int:
    """The years to simulate. It seldom depends on the ages asked, so they share one simulation."""
    usual = membership.last_age + 1 - _USUAL_YOUNGEST
    return usual if needed <= usual else max(needed, membership.last_age + 1)


def stylised_rights(membership: Membership, age: Floats, curve: Curve) -> tuple[Rights, Integers]:
    """The rights at each distinct age, and which of them each age has."""
    return _stylised_rights(membership, ArrayArgument(age), curve)


@memoised(megabytes=16)
def _stylised_rights(
    membership: Membership, ages: ArrayArgument, curve: Curve
) -> tuple[Rights, Integers]:
    age = ages.values
    pensions = membership.pensions_at(age)
    rights = Rights.of(pensions, curve, horizon(membership, pensions.years))
    refuse_rows(
        rights.nominal[pensions.group] <= 0,
        lambda row: f"Nobody aged {age[row]:g} lives to draw a pension: check retirement_age.",
    )
    return Rights(read_only(rights.ages), read_only(rights.by_year)), read_only(pensions.group)


@dataclass(frozen=True)
class FundRights:
    """All rights in a fund. Member `holder[i]` has one of `kind[i]`, worth `euros[i]`."""

    rights: Rights
    holder: Integers
    kind: Integers
    euros: Floats
    values: Floats
    """The nominal value in euros of each kind."""
    cohorts: Rights
    """All of it added up by whole age, in euros."""

    def spent_at(self, price: Floats) -> Floats:
        """See `Holdings.spent_at`."""
        spent = np.zeros(self.rights.years)
        for piece, rights in self.rights.pieces():
            priced = rights.scaled(price)
            bought = self.values[piece] / np.where(priced.nominal > 0, priced.nominal, 1.0)
            spent += product(bought[None, :], priced.by_year)[0]
        return spent


@memoised(megabytes=512)
def fund_rights(membership: Membership, curve: Curve) -> FundRights:
    claims: list[Claim] = membership.claims()
    years = horizon(membership, max(claim.annuities.years for claim in claims))
    offsets = np.cumsum([0, *(len(claim.annuities.people) for claim in claims)])
    if offsets[-1] > MAX_KINDS:
        raise RangeError(
            f"The members have {offsets[-1]:,} different pensions by age, sex, retirement age and "
            f"partner's age; a simulation takes {MAX_KINDS:,}. Round the ages to months."
        )
    rights = Rights(np.empty(offsets[-1], np.int64), np.empty((offsets[-1], years)))
    for claim, first, end in zip(claims, offsets, offsets[1:], strict=False):
        part = Rights.of(claim.annuities, curve, years)
        rights.ages[first:end], rights.by_year[first:end] = part.ages, part.by_year
    kind = np.concatenate([c.annuities.group + at for c, at in zip(claims, offsets, strict=False)])
    pension = np.concatenate([claim.amounts for claim in claims])
    by_kind, ages = np.bincount(kind, pension, len(rights.ages)), np.unique(rights.ages)
    nominal, cohorts = np.empty(len(by_kind)), np.zeros((len(ages), years))
    for piece, part in rights.pieces():
        nominal[piece] = part.nominal
        cohorts += product((part.ages == ages[:, None]) * by_kind[piece], part.by_year)
    if not cohorts.sum() > 0:
        raise InputError("The fund has no accrued pensions to value.")
    holder = np.concatenate([claim.members for claim in claims])
    return FundRights(
        rights, holder, kind, pension * nominal[kind], by_kind * nominal, Rights(ages, cohorts)
    )


@memoised(megabytes=8)
def for_membership(contract: _SomeContract, membership: Membership) -> _SomeContract:
    """The contract, with what it leaves open measured on the scheme's people."""
    curve, fund = contract.market.curve, contract.fund
    by_members = contract.traits.collective and not fund.fund
    left_open = [name for name in _FLOW_LIMITS if by_members and getattr(fund, name) is None]
    members = membership.members if left_open else None
    if members is not None and members.salaries().any():
        measured = _measured_flows(membership, members, curve)
        for name in left_open:
            if not 0 <= measured[name] <= _FLOW_LIMITS[name].high:
                raise RangeError(
                    f"The members' yearly {name} is {measured[name]:.0%} of their liabilities, too "
                    f"much to hold for decades. Set {name}, or fund to standard, green or gray."
                )
            fund = dataclasses.replace(fund, **{name: taken(name, measured[name])})  # type: ignore[arg-type]
        contract = dataclasses.replace(contract, fund=fund)

    def holdings() -> Holdings:
        held = fund_rights(membership, curve)
        cohorts = held.cohorts
        by_year = cohorts.by_year.sum(axis=0)
        return Holdings(cohorts.ages.astype(float), cohorts.nominal, by_year, held.spent_at)

    return contract.for_liabilities(holdings)


@memoised(megabytes=1)
def _measured_flows(membership: Membership, members: Members, curve: Curve) -> dict[str, float]:
    """The coming year's accrual of own pension, and its benefits, over the liabilities."""
    # In arrears, the year's last payment would count towards the next year.
    in_advance = dataclasses.replace(membership.basis.payments, timing="advance")
    basis = dataclasses.replace(membership.basis, payments=in_advance)
    by_year = fund_rights(dataclasses.replace(membership, basis=basis), curve).cohorts.by_year
    base = (
        np.maximum(members.salary - membership.career.offset, 0) * members.full_time_equivalents()
    )
    accrual = (
        membership.career.accrual * base * (members.statuses(membership.retirement_age) == ACTIVE)
    )
    retirement_ages = members.retirement_ages(membership.retirement_age)
    with members.naming_rows(np.arange(len(members))):
        inflow = pension_value(members.age, accrual, retirement_ages, curve, basis).sum()
    total = by_year.sum()
    return {"inflow": float(inflow / total), "outflow": float(by_year[:, 0].sum() / total)}
