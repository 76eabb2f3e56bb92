"""A fund's provision on one date, person by person and by kind of pension."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.mortality import SEXES
from xlpension.basis.payments import Annuities, Basis, Payments, annuities
from xlpension.core.arrays import Floats, Integers
from xlpension.people import entitlements as kinds
from xlpension.people.claims import Loadings, claims_of
from xlpension.people.members import Members
from xlpension.valuation.provision import liabilities

IN_PAYMENT = len(kinds.SHOWN_KINDS)
"""A partner's pension that is being paid has a row of its own, after the kinds that are shown."""
ROWS = IN_PAYMENT + 1
_ROW_OF_KIND = np.array([*range(IN_PAYMENT), kinds.PARTNER, kinds.PARTNER, IN_PAYMENT])


@dataclass(frozen=True)
class Provisions:
    """Members with the curve and the basis on which they are valued.

    Its tables are [kind, person], for one person of each row, whatever that row's count.
    """

    members: Members
    curve: Curve
    basis: Basis = Basis()
    loadings: Loadings = Loadings()

    @functools.cached_property
    def provision(self) -> float:
        return float(liabilities(self.members, self.curve, self.basis, self.loadings).sum())

    def _table(self, row: Integers, person: Integers, figures: Floats) -> Floats:
        people = len(self.members)
        sums = np.bincount(row * people + person, figures, ROWS * people)
        return sums.astype(float).reshape(ROWS, people)

    def by_kind(self, *figures: Callable[[Annuities], Floats]) -> Floats:
        """Return a table for each figure, which is given for annuities of 1 a year."""
        each = dataclasses.replace(self.members, count=np.ones(len(self.members)))
        tables = np.zeros((len(figures), ROWS, len(each)))
        for claim in claims_of(each, self.basis, self.loadings):
            row = claim.kinds(each)
            row = row if claim.for_partner else np.where(row == kinds.PARTNER, IN_PAYMENT, row)
            for table, figure in zip(tables, figures, strict=True):
                table += self._table(row, claim.members, claim.amounts * figure(claim.annuities))
        return tables

    @functools.cached_property
    def values(self) -> Floats:
        """The present values, in euros."""
        return self.by_kind(lambda paid: paid.values(self.curve))[0]

    @functools.cached_property
    def amounts(self) -> Floats:
        """The yearly pensions, in euros."""
        held = self.members.entitlements()
        return self._table(_ROW_OF_KIND[held.kind], held.member, held.amount)

    @functools.cached_property
    def statuses(self) -> Integers:
        return self.members.statuses(self.basis.lives.retirement_age).astype(np.int64)

    @functools.cached_property
    def _starts(self) -> tuple[Integers, Floats]:
        members, held = self.members, self.members.entitlements()
        held = held.only(held.kind == kinds.OLD_AGE)
        usual = members.retirement_ages(self.basis.lives.retirement_age) * members.waiting()
        starts = np.where(np.isnan(held.start_age), usual[held.member], held.start_age)
        return held.member, np.maximum(starts - members.age[held.member], 0)

    def first_start(self) -> Floats:
        """Return the years until each person's first old-age pension; NaN without one."""
        first = np.full(len(self.members), np.nan)
        np.fmin.at(first, *self._starts)
        return first

    def starting_within(self, years: float) -> Integers:
        """Return the people of whom an old-age pension starts in the coming years."""
        person, starts = self._starts
        return person[(starts > 0) & (starts <= years + 1e-6)]

    def survival(self, years: float) -> Floats:
        """Return each person's chance of living so many years more."""
        payments = Payments(
            12, fractional=self.basis.payments.fractional.replace("woolhouse", "udd")
        )
        monthly, alive = Basis(self.basis.lives, payments), np.zeros(len(self.members))
        sexes = self.members.sexes(self.basis.lives.sex)
        for code in np.unique(sexes).tolist():
            age = self.members.age[own := sexes == code]
            once = annuities(monthly, SEXES[code], age, np.full(len(age), years), term=1 / 12)
            alive[own] = 12 * once.values(Curve.of(0.0))
        return alive
