"""DNB's 47 parameters, and the conditions under which they make a model.

The states X are the variance v, the short rate r and expected inflation pi. Five shocks move them,
equity and euro-area prices.
"""

import functools
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import RATE, Tabular
from xlpension.core.memo import ByContent, memoised
from xlpension.markets.cp2022.bonds import MONTHS, Affine, affine
from xlpension.markets.scenarios import MAX_TERM

# As on DNB's sheet, which writes Gamma and the capital Pi in Cyrillic.
LABELS = tuple(
    "EPv∞ EPr∞ EPπ∞ EQv∞ EQr∞ EQπ∞ "  # noqa: SIM905
    "Kv,v Kv,r Kv,π Kr,r Kr,π Kπ,r Kπ,π Mv,v Mv,r Mv,π Mr,r Mr,π Mπ,r Mπ,π "
    "ω σvr σvπ σr1 σπ1 σr2 σπ2 Г(1,1) Г(2,2) Г(3,3) Г(4,4) Г(5,5) ηs ηπ "
    "σS1 σS2 σS3 σS4 σS5 σП1 σП2 σП3 σП4 σП5 v0 r0 π0".split()
)
COUNT = len(LABELS)
_OMEGA, _GAMMA, _FIRST_VARIANCE = 21, 28, 45  # parameters count from 1, as in DNB's documents
_LEAST_FELLER = 2 / 3  # below it, the variance's step needs Andersen's exponential branch
_LARGEST_LOADING = 1e4


@dataclass(frozen=True, eq=False)
class Parameters(ByContent):
    """The numbers in DNB's order, with the curves that were published beside them, if any."""

    values: Floats
    published: Curve | None = None
    break_even: Curve | None = None
    """The rise in euro-area prices at which DNB's real and nominal bonds pay the same."""
    source: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", read_only(np.array(self.values, dtype=float)))
        if self.values.shape != (COUNT,):
            raise InputError(f"CP2022 has {COUNT} parameters, not {self.values.size}.")
        _check(self)

    def mean(self, real_world: bool) -> Floats:
        """The states' long-run mean."""
        return self.values[:3] if real_world else self.values[3:6]

    def reversion(self, real_world: bool) -> Floats:
        """The matrix by which the states return to their mean: K, or else M."""
        p = self.values[6:13] if real_world else self.values[13:20]
        return np.array([[p[0], 0, 0], [p[1], p[3], p[5]], [p[2], p[4], p[6]]])

    @property
    def loadings(self) -> Floats:
        """[v, r, pi, equity and prices; shock]."""
        p = self.values[20:27]
        states = [[p[0], 0, 0, 0, 0], [p[1], p[3], p[5], 0, 0], [p[2], p[4], p[6], 0, 0]]
        return np.vstack([states, self.values[34:44].reshape(2, 5)])

    @property
    def variances(self) -> Floats:
        """Each shock's variance is [0] + v [1]."""
        return np.array([[0.0, 1, 1, 1, 1], self.values[27:32]])

    @property
    def covariances(self) -> Floats:
        """The covariance of the states, equity and prices is [0] + v [1]."""
        return np.einsum("ij,kj,lj->kil", self.loadings, self.variances, self.loadings)

    @property
    def premiums(self) -> Floats:
        """What equity earns above r, and prices rise above pi, in the real world."""
        return self.values[32:34]

    @property
    def today(self) -> Floats:
        return self.values[44:]

    def bonds(self, real: bool, years: int) -> Affine:
        return _bonds(self, real, years)

    @functools.cached_property
    def curve(self) -> Curve:
        """The curve that applies if the user gives none: DNB's, or else the model's unshifted."""
        if self.published is not None:
            return self.published
        terms = np.arange(1.0, MAX_TERM + 1)
        rates = np.expm1(-self.bonds(False, MAX_TERM).logs(self.today)[MONTHS::MONTHS] / terms)
        for row in np.flatnonzero(RATE.outside(rates))[:1]:
            raise RangeError(
                f"Parameters 4 to 6 (EQ) and 14 to 20 (M) give a {row + 1}-year rate of "
                f"{rates[row]:.1%} today, but it must be {RATE.describe()}."
            )
        return Curve(terms, rates, f"the curve that follows from {self.source or 'the parameters'}")


@memoised(megabytes=4)
def _bonds(parameters: Parameters, real: bool, years: int) -> Affine:
    reversion, mean = parameters.reversion(False), parameters.mean(False)
    found = affine(reversion, mean, parameters.covariances, real, years)
    for month in np.flatnonzero(~(np.abs(found.psi) < _LARGEST_LOADING).all(axis=1))[:1]:
        raise RangeError(
            f"With these parameters a {'real' if real else 'nominal'} bond of "
            f"{month / MONTHS:.0f} years has no finite price. The risk-neutral mean reversion, "
            "parameters 14 to 20 (M), must be stronger, or the shocks of parameters 21 to 30 "
            "(ω, σ and Г) smaller."
        )
    return found


def _named(number: int) -> str:
    return f"{number} ({LABELS[number - 1]})"


def _check(parameters: Parameters) -> None:
    p = dict(enumerate(parameters.values.tolist(), 1))

    def refuse(number: int, condition: str) -> NoReturn:
        raise RangeError(f"parameter {_named(number)} is {p[number]:g}, but must be {condition}.")

    for number in (one for one in p if not abs(p[one]) < 1e12):
        refuse(number, "a number of ordinary size")
    for number in (one for one in (1, 4, 7, 14, _OMEGA) if p[one] <= 0):
        refuse(number, "above 0")
    for number in (one for one in (*range(_GAMMA, _GAMMA + 5), _FIRST_VARIANCE) if p[one] < 0):
        refuse(number, "0 or more, since a variance cannot be negative")
    for number in (one for one in (1, 2, 3, 4, 5, 6, 33, 34, 45, 46, 47) if abs(p[one]) >= 1):
        refuse(number, "between -1 and 1: 5% must stand as 0.05")
    for number in (one for one in range(7, 21) if abs(p[one]) > MONTHS):
        refuse(number, f"between -{MONTHS} and {MONTHS}, or a monthly step overshoots the mean")
    if abs(p[_GAMMA] - 1) > 1e-9:
        refuse(_GAMMA, "1, since the first shock's variance is v itself")
    for mean, first in ((1, 7), (4, 14)):
        if (feller := 2 * p[first] * p[mean] / p[_OMEGA] ** 2) < _LEAST_FELLER:
            raise RangeError(
                f"parameters {_named(first)}, {_named(mean)} and {_named(_OMEGA)} let the variance "
                f"stay at zero: 2 × {LABELS[first - 1]} × {LABELS[mean - 1]} / ω² is {feller:.3f}, "
                "but must be 2/3 or more."
            )
        rate, up, down, prices = (p[first + step] for step in range(3, 7))
        if rate + prices <= 0 or rate * prices <= up * down:
            raise RangeError(
                f"parameters {_named(first + 3)} to {_named(first + 6)} do not bring the short "
                "rate and inflation back to their means: the eigenvalues of their matrix must "
                "have real parts above 0."
            )
    for row, what in ((3, "35 to 39 (σS)"), (4, "40 to 44 (σП)")):
        fixed, by_variance = parameters.covariances[:, row, row]
        if (spread := np.sqrt(fixed + by_variance * max(p[1], p[4]))) > 1:
            raise RangeError(
                f"parameters {what} and 28 to 32 (Г) give a yearly volatility of {spread:.0%}, "
                "but it must be below 100%."
            )


PARAMETERS = Tabular(Parameters, f"DNB's workbook, or a range of its {COUNT} parameters")
