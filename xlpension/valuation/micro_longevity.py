"""Chance in who dies when: the variance of the run-off value if the table is exactly right.

Members are independent. A member's pensions hang together through the year of the member's death,
so each stream gets a vector over those years, and the variance of a member is the squared length of
the sum of that member's vectors.
"""

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Floats
from xlpension.people.claims import Claim
from xlpension.people.entitlements import EX_PARTNER
from xlpension.people.streams import Streams

_PIECE = 2000  # members at a time


def _from_end(values: Floats) -> Floats:
    """Return [stream, year]: the sum over the dates after each year's start."""
    return np.cumsum(values[:, :0:-1], axis=1)[:, ::-1]


def _vectors(streams: Streams, values: Floats) -> tuple[Floats, Floats]:
    """Return [stream, year] for the member's death, and for the partner's life after that.

    `values` are those of each date's payment, if there is someone to draw it.
    """
    expected, covered = values * streams.alive[streams.partner], streams.per_death.sum(axis=1)
    so_far, deaths = np.cumsum(values, axis=1), streams.deaths
    after = _from_end(expected)
    # A payment comes with all those between the death and itself.
    squares = _from_end(expected * (2 * so_far - values)) - 2 * so_far[:, :-1] * after
    mean = np.where(streams.partner[:, None] >= 0, covered * after, so_far[:, :-1])
    spread = np.maximum(covered * squares - (covered * after) ** 2, 0)
    mean = mean - (deaths * mean).sum(axis=1, keepdims=True)
    return np.sqrt(deaths) * mean, np.sqrt(deaths * spread)


def micro_variance(claims: list[Claim], counts: Floats, streams: Streams, curve: Curve) -> float:
    """Return the variance in squared euros. A row stands for `counts` people who are alike."""
    member, amount = (
        np.concatenate([getattr(c, n) for c in claims]) for n in ("members", "amounts")
    )
    stream = np.concatenate(streams.of_rows)
    of_ex = np.zeros(len(streams.flows), bool)
    for claim, own in zip(claims, streams.of_rows, strict=True):
        of_ex[own] = claim.kind == EX_PARTNER
    totals = np.bincount(stream, amount, len(of_ex))
    values = streams.if_drawn(curve.discount(np.arange(streams.flows.shape[1])))
    death, after = _vectors(streams, values / np.where(totals > 0, totals, 1)[:, None])
    vectors = np.hstack([death, after * ~of_ex[:, None], after * of_ex[:, None]])
    vectors = np.ascontiguousarray(vectors[:, vectors.any(axis=0)])

    order = np.argsort(member, kind="stable")
    member, stream = member[order], stream[order]
    amount = amount[order] / np.sqrt(np.where(counts > 0, counts, 1))[member]
    variance = 0.0
    for rows in np.split(np.arange(len(member)), np.searchsorted(member, member[::_PIECE])[1:]):
        if len(rows):
            firsts = np.flatnonzero(np.diff(member[rows], prepend=-1))
            sums = np.add.reduceat(amount[rows, None] * vectors[stream[rows]], firsts)
            variance += float((sums**2).sum())
    return variance
