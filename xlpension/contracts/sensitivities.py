"""How each cohort's payments, and the value of its later ones, move with AG's mortality model.

Revaluing every cohort on a new table at each date of each scenario would take hours. So the
logarithm of both is taken to be linear in the shocks, with the exact slopes, and is then expressed
in the few signals of `markets.longevity`. A constant keeps the mean at the best estimate.
"""

from collections.abc import Iterator

import numpy as np

from xlpension.basis.ag_model import AgTrend
from xlpension.basis.ag_recovery import trend_of
from xlpension.basis.curve import Curve
from xlpension.basis.lives import life_table
from xlpension.core.arrays import Floats, Integers, product, read_only
from xlpension.core.memo import memoised
from xlpension.markets.longevity import SIGNALS, signal_weights
from xlpension.people.cohorts import (
    ENTRANT,
    Cohorts,
    Intake,
    on_joining,
    rights_behind,
)
from xlpension.people.membership import Membership
from xlpension.people.rights import Sensitivities
from xlpension.people.streams import (
    KNOWN_AT_DEATH,
    KNOWN_AT_RETIREMENT,
    Streams,
    nudged_claims,
    streams_of,
    totals_by_date,
)


def _slopes(streams: Streams, own: Integers) -> Floats:
    """Return [shock, date, year]: the slope of these streams' payments in a year's deviation."""
    flows, member, partner = streams.flows[own], streams.member[own], streams.partner[own]
    for_partner, years = partner >= 0, streams.hazard.shape[1]
    of_member = streams.hazard[member, None] * streams.loadings[member]
    of_partner = (streams.hazard[partner] * for_partner[:, None])[:, None] * streams.loadings[
        partner
    ]
    per_death = streams.per_death[own]
    added = per_death * streams.deaths[own, None]
    so_far = totals_by_date(added)
    bereaved = so_far.sum(axis=1)
    flows = flows * (~for_partner[:, None] | (bereaved > 0))
    each = flows / np.where(bereaved > 0, bereaved, np.inf)

    # A death in this year brings a pension, but takes away the chance of a later one. A partner's
    # deaths do not count until it is known who the partner is.
    brought = streams.alive[member, 1:] * per_death.sum(axis=1) + bereaved[:, 1:]
    met = so_far[:, KNOWN_AT_DEATH, 1:] - added[:, KNOWN_AT_DEATH] / 2
    working = np.arange(years) < streams.retires[own, None]
    by_date = flows, each, each * so_far[:, KNOWN_AT_DEATH], each * so_far[:, KNOWN_AT_RETIREMENT]
    by_year = (
        -of_member - of_partner,
        of_member * brought[:, None] - of_partner * met[:, None],
        of_partner,
        of_partner * working[:, None],
    )
    slopes = product(np.concatenate(by_date).T, np.concatenate(by_year).reshape(-1, 4 * years))
    return slopes.reshape(years + 1, 4, years).transpose(1, 0, 2) * np.tri(years + 1, years, -1)


def _on_signals(streams: Streams, own: Integers, discount: Floats, weights: Floats) -> Floats:
    """Return [date, NOW or LATER, signal], without the constant, until the last payment."""
    flows = streams.flows[own].sum(axis=0)
    end = int(np.flatnonzero(flows).max(initial=0)) + 1
    flows, slopes, discount = flows[:end], _slopes(streams, own)[:, :end, : end - 1], discount[:end]
    later, worth = np.zeros_like(slopes), np.zeros(end)
    later[:, :-1] = np.cumsum((slopes * discount[:, None])[:, :0:-1], axis=1)[:, ::-1]
    worth[:-1] = np.cumsum((flows * discount)[:0:-1])[::-1]
    dates = min(end, weights.shape[1])
    found = [
        np.einsum("ftu,ftku->tfk", one[:, :dates], weights[:, :dates, :, : end - 1])
        / np.where(size > 0, size, np.inf)[:dates, None, None]
        for one, size in ((slopes, flows), (later, worth))
    ]
    return np.stack(found, axis=1).reshape(dates, 2, -1)


def _streams(
    membership: Membership, intake: Intake, cohorts: Cohorts, trend: AgTrend
) -> Iterator[tuple[int, Streams]]:
    """Yield streams whose groups are pots, each with the date from which its own dates count."""
    accrued, accruing, joining = rights_behind(membership, intake, cohorts)
    for rights, first_pot in ((accrued, 0), (accruing, len(cohorts))):
        if rights is not None:
            claims = nudged_claims(rights, trend)
            pots = [first_pot + cohorts.of_member[one.claim.members] for one in claims]
            yield 0, streams_of(claims, pots)
    if joining is not None:
        claims = nudged_claims(joining, trend)
        for date, cohort in enumerate(np.flatnonzero(cohorts.status == ENTRANT), 1):
            lives = on_joining(membership, date).basis.lives
            years = life_table(lives, lives.sex).today - claims[0].claim.annuities.pattern.today
            pots = [np.array([len(cohorts) + cohort])] * len(claims)
            yield date, streams_of([one.later(years) for one in claims], pots)


@memoised(megabytes=128)
def sensitivities_of(
    membership: Membership, intake: Intake, cohorts: Cohorts, curve: Curve, decrease: float
) -> Sensitivities:
    """Return those of the cohorts that this membership and intake gave.

    Later payments are weighted by `curve`, and fall by `decrease` a year after retirement.
    """
    trend, dates = trend_of(membership.basis.lives.table), cohorts.years + 1
    times = np.arange(cohorts.pensions.shape[1])
    weights, covariance = signal_weights(trend, dates, len(times))
    found, today = np.zeros((dates, 2 * len(cohorts), 2, SIGNALS)), curve.discount(times)
    for start, streams in _streams(membership, intake, cohorts, trend):
        for pot in np.unique(streams.group[streams.flows.any(axis=1)]).tolist():
            retires = np.ceil(cohorts.retirement[pot % len(cohorts)] - 1e-9)
            discount = today * (1 - decrease) ** np.maximum(times - retires, 0)
            own = np.flatnonzero(streams.group == pot)
            rows = _on_signals(streams, own, discount[start:], weights[:, start:, :, start:])
            found[start : start + len(rows), pot, :, :-1] = rows
    for date, on_signals in enumerate(found.reshape(dates, -1, SIGNALS)):
        slopes = on_signals[:, :-1]
        on_signals[:, -1] = -(product(slopes, covariance[date]) * slopes).sum(axis=1) / 2
    return Sensitivities(trend, read_only(found))
