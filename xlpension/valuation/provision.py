"""The provision for a fund's own members, and their expected cash flows."""

from dataclasses import replace

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.payments import Basis
from xlpension.core.arrays import Columns, Floats
from xlpension.people.claims import Claim, Loadings, claims_of
from xlpension.people.members import Members


def liabilities(
    members: Members, rate: float | Curve, basis: Basis = Basis(), loadings: Loadings = Loadings()
) -> Floats:
    """The present value of each row's pensions, in euros."""
    values = np.zeros(len(members))
    for claim in claims_of(members, basis, loadings):
        claim.add_values(Curve.of(rate), values)
    return values


def _flows(claims: list[Claim], periods: int) -> Floats:
    years = max(claim.annuities.years for claim in claims)
    flows = np.zeros((2, 2, (years + 5) * periods))
    for claim in claims:
        flows[int(claim.for_partner)] += claim.annuities.cash_flows(claim.amounts, periods, years)
    return flows


def cash_flows(
    members: Members, basis: Basis = Basis(), loadings: Loadings = Loadings(), periods: int = 1
) -> Columns:
    """Expected payments, by the time in years from now.

    `payments` is for discounting: a payment between two rows is split over both, which keeps its
    size and its mean time. `paid_in_period` is what falls from one row up to the next.
    """
    flows = _flows(claims_of(members, basis, loadings), periods)
    if basis.payments.fractional == "woolhouse":  # it moves payments to the anniversaries
        as_paid = replace(basis, payments=replace(basis.payments, fractional="udd"))
        flows[:, 1] = _flows(claims_of(members, as_paid, loadings), periods)[:, 1]
    own, partner = flows[..., : np.flatnonzero(flows.any(axis=(0, 1))).max(initial=0) + 1]
    return {
        "year": np.arange(own.shape[1]) / periods,
        "payments": own[0] + partner[0],
        "own_pension": own[0],
        "partner_pension": partner[0],
        "paid_in_period": own[1] + partner[1],
    }
