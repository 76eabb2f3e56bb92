"""How liabilities move with the interest rate, by valuing them again on shifted curves."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.curve_methods import shifted
from xlpension.basis.payments import Basis
from xlpension.core.arrays import Columns, Floats
from xlpension.core.kinds import Number, Numbers
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people.claims import Claim, Loadings, claim_values, claims_of
from xlpension.people.entitlements import SHOWN_KINDS
from xlpension.people.groups import Groups
from xlpension.people.members import Members

_BASIS_POINT = 1e-4


@dataclass(frozen=True)
class Buckets(SettingsGroup):
    """The maturities by which rate risk is split."""

    buckets: tuple[float, ...] = setting(
        (5, 10, 15, 20, 25, 30, 40, 50),
        Numbers(Number(1, 150, "years", whole=True)),
        "looptijdklassen",
        "Rate risk is split into buckets that end at these maturities; one more takes the rest.",
    )


_Split = tuple[Columns, Floats, Callable[[Curve], Floats]]
"""The groups' labels and head counts, and the value of their own and their partners' pensions."""


def _by_person(members: Members, claims: list[Claim], by: str, basis: Basis) -> _Split:
    groups = Groups.of(members, by, basis.lives.retirement_age)

    def values(curve: Curve) -> Floats:
        return np.array([groups.add_up(one) for one in claim_values(claims, curve, len(members))])

    return groups.labels, groups.add_up(members.count), values


def _by_kind(members: Members, claims: list[Claim], by: str, basis: Basis) -> _Split:
    """Someone with several kinds of pension is counted under each."""
    kinds, holds = (
        [claim.kinds(members) for claim in claims],
        np.zeros((len(SHOWN_KINDS), len(members)), bool),
    )
    for claim, kind in zip(claims, kinds, strict=True):
        holds[kind[claim.amounts > 0], claim.members[claim.amounts > 0]] = True
    present = np.flatnonzero(holds.any(axis=1)) if holds.any() else np.zeros(1, np.int64)
    regrouped = [replace(claim, members=kind) for claim, kind in zip(claims, kinds, strict=True)]
    return (
        {by: np.array(SHOWN_KINDS)[present]},
        (holds * members.count).sum(axis=1)[present],
        lambda curve: claim_values(regrouped, curve, len(SHOWN_KINDS))[:, present],
    )


def liability_table(
    members: Members,
    rate: float | Curve,
    basis: Basis = Basis(),
    loadings: Loadings = Loadings(),
    by: str = "total",
    buckets: Buckets | None = None,
) -> Columns:
    """Value and rate risk per group; with `buckets`, also the value of 1 bp in each of them.

    `duration` and `convexity` are the first two derivatives to a parallel shift of the zero rates,
    over the value; `dv01` is what the value gains when they fall by 1 bp.
    """
    curve, claims = Curve.of(rate), claims_of(members, basis, loadings)
    labels, count, by_group = (_by_kind if by == "kind" else _by_person)(members, claims, by, basis)

    def total(curve: Curve) -> Floats:
        return by_group(curve).sum(axis=0)

    def down_and_up(above: float = 0, up_to: float | None = None) -> list[Floats]:
        return [total(shifted(curve, sign * _BASIS_POINT, above, up_to)) for sign in (-1, 1)]

    own, partner = by_group(curve)
    value, (down, up) = own + partner, down_and_up()
    per_euro = 1 / np.where(value > 0, value, np.inf)
    # Shifting the continuous rates instead weighs each payment by its time.
    earlier, later = (
        total(Curve(curve.maturities, (1 + curve.rates) * np.exp(sign * 1e-6) - 1))
        for sign in (-1, 1)
    )
    table = {
        **labels,
        "value": value,
        "own_pension": own,
        "partner_pension": partner,
        "count": count,
        "duration": (down - up) / (2 * _BASIS_POINT) * per_euro,
        "macaulay_duration": (earlier - later) / 2e-6 * per_euro,
        "convexity": (down - 2 * value + up) / _BASIS_POINT**2 * per_euro,
        "dv01": (down - up) / 2,
    }
    for above, up_to in itertools.pairwise((0, *buckets.buckets, None) if buckets else ()):
        down, up = down_and_up(above or 0, up_to)
        table[f"dv01_{above}_{up_to or 'up'}"] = (down - up) / 2
    return table
