"""How liabilities move with the interest rate, by valuing them again on shifted curves."""

import itertools
from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.curve_methods import shifted
from xlpension.basis.payments import Basis
from xlpension.core.arrays import Columns, Floats
from xlpension.core.kinds import Number, Numbers
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people.claims import Groups, Loadings, claim_values, claims_of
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
    groups = Groups.of(members, by, basis.lives.retirement_age)

    def total(curve: Curve) -> Floats:
        return groups.add_up(claim_values(claims, curve, len(members)).sum(axis=0))

    def down_and_up(above: float = 0, up_to: float | None = None) -> list[Floats]:
        return [total(shifted(curve, sign * _BASIS_POINT, above, up_to)) for sign in (-1, 1)]

    own, partner = map(groups.add_up, claim_values(claims, curve, len(members)))
    value, (down, up) = own + partner, down_and_up()
    per_euro = 1 / np.where(value > 0, value, np.inf)
    # Shifting the continuous rates instead weighs each payment by its time.
    earlier, later = (
        total(Curve(curve.maturities, (1 + curve.rates) * np.exp(sign * 1e-6) - 1))
        for sign in (-1, 1)
    )
    table = {
        **groups.labels,
        "value": value,
        "own_pension": own,
        "partner_pension": partner,
        "count": groups.add_up(members.count),
        "duration": (down - up) / (2 * _BASIS_POINT) * per_euro,
        "macaulay_duration": (earlier - later) / 2e-6 * per_euro,
        "convexity": (down - 2 * value + up) / _BASIS_POINT**2 * per_euro,
        "dv01": (down - up) / 2,
    }
    for above, up_to in itertools.pairwise((0, *buckets.buckets, None) if buckets else ()):
        down, up = down_and_up(above or 0, up_to)
        table[f"dv01_{above}_{up_to or 'up'}"] = (down - up) / 2
    return table
