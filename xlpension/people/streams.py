"""A fund's claims as a few streams of payments, each of which rests on one life or on two.

A stream holds its members' exact expected payments by date. In another scenario of mortality, those
are multiplied by what that scenario does to one typical member: of their mean age, and with a
partner of their partners' mean age.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlpension.basis import payment_kernels as kernels
from xlpension.basis.ag_model import AgTrend
from xlpension.basis.ag_recovery import shocked
from xlpension.core.arrays import Floats, Integers, distinct_rows
from xlpension.people.claims import Claim
from xlpension.people.rights import Rights, add_payments

_NUDGE = 0.01
_AGE_STEP = 0.25
_PARTNER_STEP = 3  # years of age difference that share a stream
_ALL_DIE = 12.0  # the hazard of a table's last year: finite, so that chances can be divided
KNOWN_TODAY, KNOWN_AT_DEATH, KNOWN_AT_RETIREMENT = range(3)
"""When a partner is taken to be alive."""


class Nudged(NamedTuple):
    """A claim, and its pattern of payments after a small lasting move in each of the shocks."""

    claim: Claim
    patterns: tuple[kernels.Pattern, ...]

    def later(self, years: float) -> "Nudged":
        """Return the claim of people who are as old so many years further on in the table."""
        annuities = self.claim.annuities
        pattern = annuities.pattern._replace(today=annuities.pattern.today + years)
        return self._replace(
            claim=replace(self.claim, annuities=replace(annuities, pattern=pattern))
        )


def nudged_claims(rights: Rights, trend: AgTrend) -> list[Nudged]:
    """Shock the table itself, so that setbacks, experience and unisex rates all follow from it."""
    basis, moved = rights.basis, []
    for nudge in _NUDGE * np.eye(4):
        other = basis.with_lives(mortality=shocked(basis.lives.table, trend, nudge))
        moved.append([one.annuities.pattern for one in replace(rights, basis=other).claims()])
    return list(map(Nudged, rights.claims(), zip(*moved, strict=True)))


@dataclass(frozen=True)
class Streams:
    """Year u runs from date u to the next. In a scenario, a life's hazard in that year is

    hazard[life, u] exp(loadings[life, :, u] · deviations[u])
    """

    hazard: Floats
    loadings: Floats
    member: Integers
    """Each stream's life."""
    partner: Integers
    """The life that draws the pension after the member's death; -1 if the member draws it."""
    retires: Integers
    cover: Floats
    """[stream, when the partner is known, year]: the chance that a death brings a pension."""
    flows: Floats
    """[stream, date]."""
    group: Integers
    of_rows: tuple[Integers, ...]
    """For each claim, the stream of each of its rows."""

    @functools.cached_property
    def alive(self) -> Floats:
        """[life, date]."""
        return np.exp(-totals_by_date(self.hazard))

    @functools.cached_property
    def per_death(self) -> Floats:
        """`cover`, over the partner's chance of living to the moment at which that is known."""
        partner, scaled = self.alive[self.partner], self.cover.copy()
        scaled[:, KNOWN_AT_DEATH] *= 2 / (partner[:, :-1] + partner[:, 1:])
        scaled[:, KNOWN_AT_RETIREMENT] /= self.alive[self.partner, self.retires, None]
        return scaled

    @functools.cached_property
    def deaths(self) -> Floats:
        """[stream, year]: the member's chance of dying then."""
        return (self.alive[:, :-1] * -np.expm1(-self.hazard))[self.member]

    @functools.cached_property
    def drawing(self) -> Floats:
        """[stream, date]: the chance that there is someone to draw the pension."""
        bereaved = totals_by_date(self.deaths * self.per_death.sum(axis=1))
        for_partner = self.partner[:, None] >= 0
        return np.where(for_partner, self.alive[self.partner] * bereaved, self.alive[self.member])

    def if_drawn(self, discount: Floats) -> Floats:
        """Return [stream, date]: the value of a payment if there is someone to draw it."""
        return self.flows * discount / np.where(self.drawing > 0, self.drawing, np.inf)


def totals_by_date(by_year: Floats) -> Floats:
    """Return the sum over the years before each date, along the last axis."""
    return np.concatenate([np.zeros((*by_year.shape[:-1], 1)), np.cumsum(by_year, axis=-1)], -1)


class _Lives:
    """The lives that streams share: one for each table and quarter of a year of age."""

    def __init__(self, years: int) -> None:
        self.dates = np.arange(years + 1.0)
        self.numbers: dict[tuple[int, float, float], int] = {}
        self.alive: list[Floats] = []

    def of(self, nudged: Nudged, table: str, ages: Floats) -> Integers:
        pattern = nudged.claim.annuities.pattern
        tables = [getattr(one, table) for one in (pattern, *nudged.patterns)]
        ages = np.minimum(np.round(ages / _AGE_STEP) * _AGE_STEP, len(tables[0]) - _AGE_STEP)
        keys = [(id(tables[0]), pattern.today, age) for age in ages.tolist()]
        for key in keys:
            if key not in self.numbers:
                self.numbers[key] = len(self.alive)
                self.alive.append(found := np.empty((len(tables), len(self.dates))))
                for rates, row in zip(tables, found, strict=True):
                    kernels.survival(rates, key[1], pattern.fractional, key[2], self.dates, row)
        return np.array([self.numbers[key] for key in keys], np.int64)

    def hazards(self) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            hazards = -np.diff(np.log(self.alive))
            loadings = np.log(hazards[:, 1:] / hazards[:, :1]) / _NUDGE
        hazard = np.nan_to_num(hazards[:, 0], nan=0.0, posinf=_ALL_DIE)
        return hazard, np.where(np.isfinite(loadings), loadings, 0.0)


def _cover(pattern: kernels.Pattern, age: Floats, start: Floats, years: int) -> Floats:
    """Return `Streams.cover`, by the rules of the partner's pension in `payment_kernels`."""
    cover, year = np.zeros((len(age), 3, years)), np.arange(years)
    before = np.clip(start[:, None] - year, 0, 1)
    ages = np.arange(len(pattern.partnered))
    partnered = np.interp(age[:, None] + year + 0.5, ages, pattern.partnered)
    for kind, share in ((pattern.cover_before, before), (pattern.cover_after, 1 - before)):
        if kind == kernels.UNKNOWN:
            cover[:, KNOWN_AT_DEATH] += share * partnered
    cover[:, KNOWN_TODAY] = before * (pattern.cover_before == kernels.KNOWN)
    if pattern.cover_after == kernels.KNOWN:
        anew = ((start > 0) & (pattern.cover_before != kernels.KNOWN))[:, None]
        at_retirement = np.interp(age + start, ages, pattern.partnered_at_retirement)
        cover[:, KNOWN_TODAY] += (1 - before) * ~anew
        cover[:, KNOWN_AT_RETIREMENT] = (1 - before) * anew * at_retirement[:, None]
    return cover


def _gathered(claim: Claim, group: Integers) -> tuple[Integers, Integers, Floats]:
    """Return each stream's first row, each row's stream, and [3, stream]: the typical person."""
    kind, people = claim.annuities.pattern.lives, claim.annuities.people[claim.annuities.group].T
    assert kind in (kernels.SINGLE, kernels.TEMPORARY, kernels.PARTNER_PENSION)
    age, start, other = people
    apart = other + start + age if kind == kernels.TEMPORARY else (other - age) / _PARTNER_STEP
    keys = group.astype(float), np.floor(age), np.floor(age + start + 1e-9), np.floor(apart + 0.499)
    first, stream = distinct_rows(*keys)
    weights = claim.amounts + 1e-12
    totals = np.array([np.bincount(stream, weights * one) for one in people])
    return first, stream, totals / np.bincount(stream, weights)


def streams_of(claims: Sequence[Nudged], groups: Sequence[Integers] | None = None) -> Streams:
    """Return the streams of these claims. Rows in different `groups` share no stream."""
    years = max(one.claim.annuities.years for one in claims) + 1
    lives, parts, of_rows, count = _Lives(years), [], [], 0
    for number, nudged in enumerate(claims):
        claim, pattern = nudged.claim, nudged.claim.annuities.pattern
        group = np.zeros(len(claim.members), np.int64) if groups is None else groups[number]
        first, stream, (age, start, other) = _gathered(claim, group)
        flows = np.zeros((len(first), 2, years + 5))  # the kernel runs a little past the last life
        add_payments(claim, stream, flows)
        partner, cover = np.full(len(first), -1), np.zeros((len(first), 3, years))
        if pattern.lives == kernels.PARTNER_PENSION:
            partner = lives.of(nudged, "partner_rates", other)
            cover = _cover(pattern, age, start, years)
        member, retires = lives.of(nudged, "rates", age), np.minimum(np.round(start), years)
        own = member, partner, retires.astype(np.int64), cover, flows[:, 0, : years + 1]
        parts.append((*own, group[first]))
        of_rows.append(stream + count)
        count += len(first)
    member, partner, retires, cover, flows, group = map(np.concatenate, zip(*parts, strict=True))
    return Streams(*lives.hazards(), member, partner, retires, cover, flows, group, tuple(of_rows))
