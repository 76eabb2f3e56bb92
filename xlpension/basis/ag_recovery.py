"""The loadings of AG's model for any table: its own, recovered from its figures, or built in.

In a table that AG made, n years after 2019, every age follows

    ln mu(x) = c0(x) + c1(x) n + c2(x) a^n + c3(x) eta^n

and B and beta are c1 and c2, scaled so that each sums to 1 over ages 0 to 90.
"""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.ag_model import (
    AGES,
    CLOSED_AFTER,
    FITTED,
    AgTrend,
    built_in_trend,
    through_kannisto,
)
from xlpension.basis.mortality import Mortality
from xlpension.core.arrays import Floats, Integers
from xlpension.core.memo import memoised
from xlpension.core.record import notice

_ORIGIN = 2019
_COVID = ((0.0, 0), (0.5, 2021), (0.75, 2023))  # eta, and from when: none, AG2022 and AG2024
_COVID_AGE = 55
_PROBES = np.arange(57, FITTED, 3)  # ages with many deaths, which are enough to tell the edition
_LOWEST_A, _HIGHEST_A = 0.85, 0.999
_REDEFINED_A = 0.96  # up to AG2018, the Dutch deviation had no constant and an `a` above this
_MISFIT = 3e-6  # a few units of the sixth decimal, to which AG rounds
_LEAST_UNITS = 20
_VAGUEST_SCALE = 0.1
_FEWEST_YEARS = 30

_TREND_ONLY = (
    "Longevity risk is the trend risk of AG's model, without parameter risk or model risk."
)
_BORROWED = "The covariance of the shocks is that of AG2022."


class Fit(NamedTuple):
    """One sex's table in the form above."""

    a: float
    eta: float
    terms: Floats
    """[age, 4]: c0 to c3."""
    misfit: Floats
    """[age, year], in q."""
    noise: Floats
    """By age: the standard error that rounding gives c2."""


def _rounding_unit(rates: Floats) -> float:
    units = (10.0**-decimals for decimals in range(2, 11))
    return next((u for u in units if np.abs(rates / u - np.round(rates / u)).max() < 1e-4), 1e-11)


@dataclass(frozen=True)
class _Problem:
    rates: Floats
    years: Floats
    """Since 2019."""
    eta: float
    unit: float

    def fit(self, a: float, ages: Integers) -> Fit:
        """Least squares, with weights that turn an error in ln mu into one in q."""
        rates = self.rates[ages]
        counts = (rates >= _LEAST_UNITS * self.unit) & (rates < 1)
        force = -np.log1p(-np.where(counts, rates, 0.5))
        weights, n = counts * force * (1 - rates), self.years
        covid = self.eta**n if self.eta else 0 * n
        design = weights[..., None] * np.column_stack([n**0, n, a**n, covid])
        design[ages < _COVID_AGE, :, 3] = 0
        solver, aim = np.linalg.pinv(design), weights * np.log(force)
        terms = np.einsum("xkn,xn->xk", solver, aim)
        noise = self.unit * np.sqrt((solver[:, 2] ** 2).sum(axis=1) / 12)
        noise[counts.sum(axis=1) < terms.shape[1]] = np.inf
        return Fit(a, self.eta, terms, np.einsum("xnk,xk->xn", design, terms) - aim, noise)

    def best(self, a: float, ages: Integers, steps: int) -> Fit:
        """The fit whose `a` leaves the least squared error, by Gauss and Newton."""
        for _ in range(steps):
            misfit = self.fit(a, ages).misfit
            slope = (self.fit(a + 1e-6, ages).misfit - misfit) / 1e-6
            step = (misfit * slope).sum() / max((slope**2).sum(), 1e-300)
            a = float(np.clip(a - step, _LOWEST_A, _HIGHEST_A))
        return self.fit(a, ages)


def fitted(rates: Floats, first_year: int) -> Fit:
    """Return the best fit to one sex's rates [age, year], over the editions' Covid terms."""
    years = first_year + np.arange(rates.shape[1], dtype=float)
    unit, tried = _rounding_unit(rates), []
    for eta, since in _COVID:
        problem = _Problem(rates[:, years >= since], years[years >= since] - _ORIGIN, eta, unit)
        probe = problem.best(0.94, _PROBES, 6)
        tried.append((float((probe.misfit**2).mean()), probe.a, problem))
    # A Covid term must earn its place, for it blurs the others.
    least = min(error for error, _, _ in tried)
    _, a, problem = next(one for one in tried if one[0] <= 1.5 * least + unit**2 / 100)
    ages = np.arange(min(len(rates), AGES))
    fit = problem.fit(problem.best(a, ages[:FITTED], 2).a, ages)
    # The highest ages have the most digits, but have the form only from AG2022.
    closer = problem.best(fit.a, ages, 2)
    return closer if np.abs(closer.misfit).max() <= _MISFIT else fit


def _loadings(fit: Fit, rates: Floats) -> Floats:
    """Return B and beta. Above age 90, an edition before AG2022 does not have the form."""
    both = (fit.terms[:, 1:3] / fit.terms[:FITTED, 1:3].sum(axis=0)).T
    if len(fit.terms) == AGES and np.abs(fit.misfit).max() <= _MISFIT:
        return both
    force = -np.log1p(-rates[:FITTED, CLOSED_AFTER])
    return np.array([through_kannisto(one, force) for one in both])


@memoised(megabytes=4)
def recovered(table: Mortality) -> AgTrend | str:
    """Return the loadings that a table's own figures show, or else why they show none."""
    if table.default_year:
        return "the mortality table is the built-in approximation too"
    if table.first_year is None:
        return "a period table has no trend"
    last_year = table.first_year + table.male.shape[1] - 1
    years = last_year - max(table.first_year, _COVID[-1][1])
    if table.first_age or table.last_age < FITTED - 1 or years < _FEWEST_YEARS:
        return "the table has too few ages or years to recover them"
    sexes = table.male, table.female
    with np.errstate(all="ignore"):
        fits = [fitted(rates, table.first_year) for rates in sexes]
    if not all(np.abs(fit.misfit[:FITTED]).max() <= _MISFIT for fit in fits):
        return "the table does not follow AG's model to six decimals"
    for fit in fits:
        if not np.linalg.norm(fit.noise[:FITTED]) < _VAGUEST_SCALE * abs(
            fit.terms[:FITTED, 2].sum()
        ):
            return "the table's figures do not determine them"
    if max(fit.a for fit in fits) > _REDEFINED_A:
        return "the table is of AG2018 or earlier, whose covariance is not known here"
    loadings = np.vstack(list(map(_loadings, fits, sexes)))
    return AgTrend(loadings, np.array([fit.a for fit in fits]))


def trend_of(table: Mortality) -> AgTrend:
    """Return the best loadings that there are for this table, and note where they come from."""
    if (trend := table.trend) is not None:
        told = f"The longevity loadings are AG's own, from {trend.source}."
    elif isinstance(found := recovered(table), AgTrend):
        trend = found
        told = "The longevity loadings are recovered from the table, which came without AG's own."
    else:
        trend = built_in_trend()
        told = f"The longevity loadings are the built-in approximation of AG2022: {found}."
    trend.check()
    notice("longevity loadings", told + f" {_BORROWED}" * (trend.own_covariance is None))
    notice("longevity risk", _TREND_ONLY)
    return trend


def shocked(table: Mortality, trend: AgTrend, deviations: ArrayLike) -> Mortality:
    """Return the table if K and kappa of both sexes deviate so much from their best estimates.

    `deviations` is [shock, year of the table], in which one column may stand for all years.
    """
    ages = np.minimum(table.first_age + np.arange(len(table.male)), AGES - 1)
    moves = trend.loadings[:, ages, None] * np.reshape(deviations, (4, 1, -1))
    with np.errstate(divide="ignore"):
        male, female = (
            -np.expm1(np.log1p(-rates) * np.exp(own.sum(axis=0)))
            for rates, own in ((table.male, moves[:2]), (table.female, moves[2:]))
        )
    return dataclasses.replace(table, male=male, female=female)
