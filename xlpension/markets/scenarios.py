"""A block of economic scenarios: the nominal curve at every date, equity and prices.

Dates are whole years from 0, today. Every source of scenarios gives its curves in one form,

    log P(t, t + h) = level[t, h] + loadings[h] · states[t]

and its real curves, if it has any, in the same form.
"""

import functools
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Floats, for_kernel
from xlpension.core.errors import InputError
from xlpension.core.kernels import inlined, kernel
from xlpension.core.lanes import LANES, Lanes, aligned, exp, filled, load, padded, store

MAX_TERM = 152
"""The longest bond, in years: beyond any payment to someone alive."""


class Economy(NamedTuple):
    """`Scenarios` for a kernel, padded to whole lanes."""

    level: Floats
    loadings: Floats
    states: Floats
    excess: Floats
    inflation: Floats


class RealCurves(NamedTuple):
    """The log prices of bonds that pay the rise in Dutch prices. See `Scenarios` for the shapes."""

    level: Floats
    loadings: Floats
    on_inflation: Floats | None = None
    """By term, the loading on the log change in prices in the year up to the date, if any."""


@dataclass(frozen=True)
class Scenarios:
    """Arrays have the scenarios on their last axis, and must not be changed."""

    level: Floats
    """[date, term], for terms from 0 to MAX_TERM."""
    loadings: Floats
    """[term, state]."""
    states: Floats
    """[date, state, scenario]."""
    excess: Floats
    """[year, scenario]: what 1 in equity grows to in that year, over what cash grows to."""
    inflation: Floats
    """[year, scenario]: prices at the end of that year over those at its start."""
    likelihood: Floats | None = None
    """[year, scenario]: if the numeraire is not cash, the year's discount factor times `cash`."""
    real: RealCurves | None = None
    number: int = field(default=0, kw_only=True)
    """Which block of its market this is, so that other risks can be drawn to go with it."""

    rates_move: ClassVar[bool] = True
    """False promises that today's forward rates and expected inflation come true."""

    @property
    def years(self) -> int:
        return len(self.excess)

    @property
    def size(self) -> int:
        return self.excess.shape[1]

    @functools.cached_property
    def cash(self) -> Floats:
        """[year, scenario]: what 1 grows to in the one-year bond bought at that year's start."""
        moved = (self.loadings[1, :, None] * self.states[:-1]).sum(axis=1)
        return np.exp(-self.level[: self.years, 1, None] - moved)

    @functools.cached_property
    def bank(self) -> Floats:
        """[date, scenario]: 1 rolled over in cash. Only `deflators` give market values."""
        return _accumulated(self.cash)

    @functools.cached_property
    def deflators(self) -> Floats:
        """[date, scenario]: a market value is the mean of payments times these."""
        return _accumulated((1 if self.likelihood is None else self.likelihood) / self.cash)

    @functools.cached_property
    def equity(self) -> Floats:
        """[date, scenario]: the total return index of equity."""
        return _accumulated(self.cash * self.excess)

    @functools.cached_property
    def prices(self) -> Floats:
        """[date, scenario]: the price index."""
        return _accumulated(self.inflation)

    def bonds(self, date: int, terms: int) -> Floats:
        """[h, scenario]: the price at `date` of 1 due h years later, for h below `terms`."""
        assert terms <= MAX_TERM + 1 and date <= self.years
        return _bonds(self.economy, date, terms)[:, : self.size]

    @functools.cached_property
    def economy(self) -> Economy:
        paths = map(padded, (self.states, self.excess, self.inflation))
        curves = map(for_kernel, (self.level, self.loadings))
        return Economy(*curves, *paths)

    def zero_rates(self, term: int) -> Floats:
        """[date, scenario]: the annually compounded rate for this many years."""
        moved = (self.loadings[term, :, None] * self.states).sum(axis=1)
        return np.expm1(-(self.level[: self.years + 1, term, None] + moved) / term)

    def _real_logs(self, dates: slice, terms: slice) -> Floats:
        """Return [date, term, scenario]."""
        if self.real is None:
            raise InputError(
                "This needs real interest rates, which the scenario file lacks. Give one of DNB's "
                "sets with its blocks 9 to 11, or set market to cp2022 or rates."
            )
        level, loadings, on_inflation = self.real
        moved = np.einsum("hk,dks->dhs", loadings[terms], self.states[dates])
        if on_inflation is not None:
            moved += on_inflation[terms, None] * self._last_price_change[dates, None]
        return level[: self.years + 1][dates, terms, None] + moved

    @functools.cached_property
    def _last_price_change(self) -> Floats:
        return np.pad(np.log(self.inflation), ((1, 0), (0, 0)))

    def real_bonds(self, date: int, terms: int) -> Floats:
        """[h, scenario]: the price at `date` of 1 that rises with prices until it is due h years
        later, for h below `terms`. A file without real curves is refused."""
        assert terms <= MAX_TERM + 1 and date <= self.years
        return np.exp(self._real_logs(slice(date, date + 1), slice(terms))[0])

    def real_rates(self, term: int) -> Floats:
        """[date, scenario]: the annually compounded real rate for this many years."""
        return np.expm1(-self._real_logs(slice(None), slice(term, term + 1))[:, 0] / term)


class Outset(Protocol):
    """What a market starts from."""

    @property
    def curve(self) -> Curve: ...

    @property
    def inflation(self) -> float: ...


class StillScenarios(Scenarios):
    """A block in which only equity is uncertain. Its curves are made only if they are asked for."""

    rates_move = False
    _outset: Outset

    def __init__(self, excess: Floats, outset: Outset) -> None:
        vars(self).update(excess=excess, _outset=outset)

    @functools.cached_property
    def level(self) -> Floats:
        dates = np.arange(self.years + 1)[:, None]
        today = np.log(self._outset.curve.discount(np.arange(self.years + MAX_TERM + 1.0)))
        return today[dates + np.arange(MAX_TERM + 1)] - today[dates]

    @functools.cached_property
    def loadings(self) -> Floats:
        return np.zeros((MAX_TERM + 1, 1))

    @functools.cached_property
    def states(self) -> Floats:
        return np.zeros((self.years + 1, 1, self.size))

    @functools.cached_property
    def inflation(self) -> Floats:
        return np.full(self.excess.shape, 1 + self._outset.inflation)

    @functools.cached_property
    def real(self) -> RealCurves:
        rise = np.arange(MAX_TERM + 1) * np.log1p(self._outset.inflation)
        return RealCurves(self.level + rise, self.loadings)


@kernel
def _accumulated(growth: Floats) -> Floats:
    index = np.ones((len(growth) + 1, growth.shape[1]))
    for year in range(len(growth)):
        before, after, factor = index[year], index[year + 1], growth[year]
        for s in range(len(after)):
            after[s] = before[s] * factor[s]
    return index


@inlined
def log_bond(economy: Economy, date: int, term: int, first: int) -> Lanes:
    logarithm = filled(economy.level[date, term])
    for state in range(economy.states.shape[1]):
        logarithm += economy.loadings[term, state] * load(economy.states, date, state, first)
    return logarithm


@inlined
def fill_bonds(economy: Economy, date: int, first: int, bonds: Floats) -> None:
    """A row per term, for the lanes from scenario `first` on."""
    for term in range(len(bonds)):
        store(exp(log_bond(economy, date, term, first)), bonds, term)


@kernel
def _bonds(economy: Economy, date: int, terms: int) -> Floats:
    bonds = aligned((terms, economy.states.shape[2]))
    for term in range(terms):
        for first in range(0, bonds.shape[1], LANES):
            store(exp(log_bond(economy, date, term, first)), bonds, term, first)
    return bonds
