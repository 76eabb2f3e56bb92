"""What the accrued pensions turn out to cost, in each scenario of AG's mortality model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xlpension.basis.ag_recovery import trend_of
from xlpension.basis.curve import Curve
from xlpension.basis.lives import Lives
from xlpension.core.arrays import Floats, Integers, for_kernel, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kernels import inlined, kernel, share_out
from xlpension.core.kinds import YEAR, Flag
from xlpension.core.lanes import LANES, Lanes, aligned, exp, filled, load, padded, store
from xlpension.core.memo import memoised
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.draws import block_sizes
from xlpension.markets.estimates import mean_of, standard_error
from xlpension.markets.longevity import deviations
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentile_columns
from xlpension.people.rights import Rights
from xlpension.people.streams import Streams, nudged_claims, streams_of
from xlpension.valuation.micro_longevity import micro_variance
from xlpension.valuation.provision import liabilities

_SOLVENCY_PERCENTILE = 99.5
_MOST_PASSED = 50


@dataclass(frozen=True)
class RunOffRisk(SettingsGroup):
    """What PENSION_LONGEVITY_RISK takes in."""

    longevity_from: int | None = setting(
        None,
        YEAR,
        "langleven_vanaf",
        "In PENSION_LONGEVITY_RISK, mortality has its first shock in this year; AG's own series "
        "start in 2020. Default: the valuation year.",
    )
    micro_longevity: bool = setting(
        False,
        Flag(),
        "micro_langleven",
        "TRUE lets PENSION_LONGEVITY_RISK also show, apart, the spread that comes from chance in "
        "who dies when.",
    )

    def years_passed(self, lives: Lives) -> int:
        """Return how many years with a shock lie before the valuation year."""
        today, first = lives.calendar_time, self.longevity_from
        if first is None:
            taken("longevity_from", "the valuation year" if today is None else int(today))
            return 0
        if today is None:
            raise InputError("longevity_from needs the setting year or valuation_date.")
        if not 0 <= int(today) - first <= _MOST_PASSED:
            raise RangeError(
                f"longevity_from is {first}, but must be from {int(today) - _MOST_PASSED} to the "
                f"valuation year, {int(today)}."
            )
        return int(today) - first


class _Book(NamedTuple):
    """`Streams` for the kernel."""

    hazard: Floats
    loadings: Floats
    needed: Integers
    """By life: the last date that any stream asks for."""
    member: Integers
    partner: Integers
    retires: Integers
    last: Integers
    cover: Floats
    values: Floats
    """[stream, date]: of a payment, if there is someone to draw it."""


@inlined
def _survive(book: _Book, paths: Floats, first: int, alive: Floats) -> None:
    for life in range(len(alive)):
        total = filled(0.0)
        store(1.0, alive, life, 0)
        for year in range(book.needed[life]):
            move = filled(0.0)
            for shock in range(4):
                move += book.loadings[life, shock, year] * load(paths, year, shock, first)
            total -= book.hazard[life, year] * exp(move)
            store(exp(total), alive, life, year + 1)


@inlined
def _for_partner(book: _Book, stream: int, alive: Floats) -> Lanes:
    """The value of a partner's pension, as `Streams.drawing` has it."""
    member, partner = book.member[stream], book.partner[stream]
    per_retired = 1 / load(alive, partner, min(book.retires[stream], book.last[stream]))
    value = bereaved = filled(0.0)
    for year in range(book.last[stream]):
        left = load(alive, partner, year + 1)
        covered = book.cover[stream, 0, year] + book.cover[stream, 2, year] * per_retired
        if book.cover[stream, 1, year] != 0:
            covered += 2 * book.cover[stream, 1, year] / (load(alive, partner, year) + left)
        bereaved += covered * (load(alive, member, year) - load(alive, member, year + 1))
        value += book.values[stream, year + 1] * left * bereaved
    return value


@kernel
def revalue(book: _Book, paths: Floats) -> Floats:
    """The value of all streams in each scenario of the deviations [year, shock, scenario]."""
    values = aligned((paths.shape[2],))
    alive = aligned((len(book.hazard), book.values.shape[1], LANES))
    for first in range(0, len(values), LANES):
        _survive(book, paths, first, alive)
        total = filled(0.0)
        for stream in range(len(book.member)):
            if book.partner[stream] >= 0:
                total += _for_partner(book, stream, alive)
            else:
                for date in range(book.last[stream] + 1):
                    total += book.values[stream, date] * load(alive, book.member[stream], date)
        store(total, values, first)
    return values


def relative_values(streams: Streams, curve: Curve) -> Callable[[Floats], Floats]:
    """Return what turns deviations [year, shock, scenario] into values over the best estimate."""
    dates = np.arange(streams.flows.shape[1])
    values = streams.if_drawn(discount := curve.discount(dates))
    last, needed = ((values != 0) * dates).max(axis=1), np.zeros(len(streams.hazard), np.int64)
    np.maximum.at(needed, streams.member, last)
    np.maximum.at(needed, streams.partner, last * (streams.partner >= 0))
    lives = streams.hazard, streams.loadings, needed, streams.member, streams.partner
    arrays: tuple[Any, ...] = *lives, streams.retires, last, streams.cover, values
    book = _Book(*map(for_kernel, arrays))
    usual = revalue(book, padded(np.zeros((len(dates), 4, 1))))[0]
    whole = (streams.flows * discount).sum() or 1.0
    return lambda paths: 1 + (revalue(book, padded(paths))[: paths.shape[2]] - usual) / whole


@memoised(megabytes=32)
def _run_off(
    rights: Rights, curve: Curve, scenarios: int, seed: int, passed: int, micro: bool
) -> tuple[float, Floats, float]:
    """Return the best estimate, each scenario's value over that, and the variance by chance."""
    best = float(liabilities(rights.members, curve, rights.basis, rights.loadings).sum())
    trend = trend_of(rights.basis.lives.table)
    claims = nudged_claims(rights, trend)
    streams, sizes = streams_of(claims), block_sizes(scenarios)
    relative, years = relative_values(streams, curve), streams.hazard.shape[1]

    def of_block(block: int) -> Floats:
        return relative(deviations(trend, seed, block, years, passed)[..., : sizes[block]])

    ratios = np.concatenate(list(share_out(of_block, range(len(sizes)))))
    own = [one.claim for one in claims]
    by_chance = micro_variance(own, rights.members.count, streams, curve) if micro else 0.0
    return best, read_only(ratios), by_chance


def longevity_risk(
    rights: Rights,
    rate: float | Curve,
    scenarios: int,
    seed: int,
    terms: RunOffRisk = RunOffRisk(),
    percentiles: tuple[float, ...] = (),
    standard_errors: bool = False,
) -> dict[str, float]:
    """Return the rows of PENSION_LONGEVITY_RISK, in euros."""
    passed, micro = terms.years_passed(rights.basis.lives), terms.micro_longevity
    best, ratios, by_chance = _run_off(rights, Curve.of(rate), scenarios, seed, passed, micro)
    gain, square = mean_of(ratios - 1), mean_of((ratios - 1) ** 2)
    estimates = {"mean": best * (1 + gain), "sd": best * np.sqrt(np.maximum(square - gain**2, 0))}
    wanted = tuple(sorted({*USUAL_PERCENTILES, _SOLVENCY_PERCENTILE, *percentiles}))
    found = estimates | percentile_columns(best * ratios[None], wanted)
    figures = {"best_estimate": best} | {name: float(one[0]) for name, one in found.items()}
    if micro:
        figures["micro_sd"] = math.sqrt(by_chance)
        figures["total_sd"] = math.hypot(figures["sd"], figures["micro_sd"])
    if standard_errors:
        figures |= {f"{name}_se": float(standard_error(one)) for name, one in estimates.items()}
    return figures
