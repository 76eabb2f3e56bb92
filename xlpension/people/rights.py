"""Members' pensions on their way to cash flows by group, and how those move with mortality."""

from dataclasses import dataclass

import numpy as np

from xlpension.basis import payment_kernels
from xlpension.basis.ag_model import AgTrend
from xlpension.basis.payments import Basis
from xlpension.core.arrays import Floats, Integers, read_only
from xlpension.core.kernels import share_out
from xlpension.core.memo import ByContent
from xlpension.people.claims import Claim, Loadings, claims_of
from xlpension.people.members import Members


@dataclass(frozen=True)
class Rights:
    """Members, with the assumptions under which their pensions become claims."""

    members: Members
    basis: Basis = Basis()
    loadings: Loadings = Loadings()

    def claims(self) -> list[Claim]:
        return claims_of(self.members, self.basis, self.loadings)


@dataclass(frozen=True, eq=False)
class Sensitivities(ByContent):
    """How the cohorts' payments move with mortality: see `contracts.sensitivities`."""

    trend: AgTrend
    weights: Floats
    """[date, pot, NOW or LATER, signal], as `contracts.survival` reads them."""

    def beside(self, other: "Sensitivities") -> "Sensitivities":
        """Return those of these cohorts followed by the other's."""
        (old, new), (more_old, more_new) = (np.split(one.weights, 2, 1) for one in (self, other))
        weights = np.concatenate([old, more_old, new, more_new], axis=1)
        return Sensitivities(self.trend, read_only(weights))


def add_payments(claim: Claim, rows: Integers, flows: Floats) -> None:
    """Add each of a claim's pensions to one of the `rows` of `flows`, which is [row, 2, date]."""
    people, pattern = claim.annuities.people, claim.annuities.pattern
    keys, which = np.unique(rows * len(people) + claim.annuities.group, return_inverse=True)
    amounts = np.bincount(which, claim.amounts, len(keys)).astype(float)
    keys, amounts = keys[amounts > 0], amounts[amounts > 0]
    edges = np.searchsorted(keys, np.arange(len(flows) + 1) * len(people))
    holders = people[keys % len(people)]

    def add(row: int) -> None:
        own = slice(edges[row], edges[row + 1])
        payment_kernels.add_cash_flows(pattern, holders[own], amounts[own], 1, flows[row])

    list(share_out(add, np.flatnonzero(np.diff(edges)).tolist()))
