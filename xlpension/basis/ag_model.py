"""The projection model of the Koninklijk Actuarieel Genootschap (AG). For each sex,

    ln mu(x, t) = A(x) + B(x) K(t) + alpha(x) + beta(x) kappa(t) + covid(x) X(t)
    K(t)        = K(t - 1) + theta + epsilon(t)
    kappa(t)    = a kappa(t - 1) + c + delta(t)

with q = 1 - exp(-mu). K is Europe's trend and kappa the Dutch deviation from it. A published table
has the shocks epsilon and delta at zero.
"""

import functools
from dataclasses import dataclass, field

import numpy as np

from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.memo import ByContent

AGES = 121
FITTED = 91
"""AG estimates ages 0 to 90, and extends those by Kannisto's method."""
SHOCKS = ("epsilon of men", "delta of men", "epsilon of women", "delta of women")
"""The order of every axis of length 4."""
CLOSED_AFTER = 30
"""Years into a table, at which a yearly closure is turned into loadings: amid a fund's run-off."""
_PEOPLE = ("men", "women")
_YEARS = 172  # as in AG's own tables
_BASE = slice(80, FITTED)
_LINE = 1 / 11 + np.outer(np.arange(FITTED, AGES) - 85, np.arange(-5, 6)) / 110
_ROUNDING = 1e-6
_LARGEST_SHOCK = 0.25  # AG's own stay below 0.05

AG2022_COVARIANCE = read_only(
    np.array(
        [
            (2.361147, 0.417988, 2.680869, -0.485650),
            (0.417988, 0.802142, 0.476564, 0.475122),
            (2.680869, 0.476564, 3.488297, -0.560620),
            (-0.485650, 0.475122, -0.560620, 1.031688),
        ]
    )
)
# age; B and beta of men, then of women, times 1,000: a fit to AG2022
_FIT = np.array(
    [
        (0, 22.9, 19.4, 21.5, 7.9),
        (20, 11.8, 17.1, 11.3, 6.3),
        (40, 7.2, 6.1, 9.1, 7.1),
        (50, 9.6, 8.4, 8.5, 17.5),
        (60, 9.2, -8.5, 7.9, 12.7),
        (70, 11.1, 7.3, 10.7, 17.0),
        (80, 9.2, 18.5, 10.8, 14.4),
        (90, 4.6, 18.7, 5.9, 12.9),
        (100, 2.3, 18.9, 3.3, 12.5),
        (110, 1.2, 12.5, 1.8, 5.2),
        (120, 0.6, 1.6, 1.0, 2.0),
    ]
)


def _check_numbers(name: str, values: Floats) -> None:
    for index in np.flatnonzero(~np.isfinite(values))[:1]:
        where = f" at age {index}" * (np.ndim(values) > 0)
        raise InputError(f"AG's parameter {name} must be a number{where}.")


def _check_persistence(a: float, people: str) -> None:
    if not -1 < a < 1:
        raise RangeError(
            f"AG's parameter a of {people} is {a:g}, but must lie between -1 and 1, so that the "
            "Dutch deviation fades."
        )


@dataclass(frozen=True, eq=False)
class AgTrend(ByContent):
    """How death rates move with the model's shocks. That is all that longevity risk needs of it.

    Making one checks nothing, so that a table whose parameter sheet is at fault still serves
    everything else. Call `check` before use.
    """

    loadings: Floats
    """[shock, age]: B or beta, for ages 0 to 120."""
    a: Floats
    """Of men and of women."""
    own_covariance: Floats | None = None
    """The matrix C of a year's shocks. Without it, that of AG2022 applies."""
    source: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        for name, shape in (("loadings", (4, AGES)), ("a", (2,)), ("own_covariance", (4, 4))):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, read_only(np.array(given, float).reshape(shape)))

    @property
    def covariance(self) -> Floats:
        return AG2022_COVARIANCE if self.own_covariance is None else self.own_covariance

    @property
    def persistence(self) -> Floats:
        """For each shock, the share that is left a year later."""
        return np.array([1, self.a[0], 1, self.a[1]])

    @functools.cached_property
    def root(self) -> Floats:
        """The symmetric root of the covariance, which exists even if a variance is zero."""
        sizes, axes = np.linalg.eigh(self.covariance)
        return read_only((axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T)

    def check(self) -> None:
        """Refuse parameters that make no valid model."""
        for sex, people in enumerate(_PEOPLE):
            _check_numbers(f"a of {people}", self.a[sex])
            _check_persistence(self.a[sex], people)
            _check_numbers(f"B(x) of {people}", self.loadings[2 * sex])
            _check_numbers(f"beta(x) of {people}", self.loadings[2 * sex + 1])
        matrix, name = self.covariance, "AG's covariance matrix C"
        for row, column in np.argwhere(~np.isfinite(matrix))[:1]:
            raise InputError(
                f"{name} needs a number for {SHOCKS[row]} with {SHOCKS[column]}, under the headers "
                "epsilon mannen, delta mannen, epsilon vrouwen and delta vrouwen."
            )
        for row, column in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING)[:1]:
            raise RangeError(
                f"{name} must be symmetric, but has {matrix[row, column]:g} and "
                f"{matrix[column, row]:g} for {SHOCKS[row]} with {SHOCKS[column]}."
            )
        if (least := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING:
            raise RangeError(
                f"{name} must be positive semi-definite, but gives a mix of the shocks a variance "
                f"of {least:.3g}."
            )
        sizes = np.abs(self.loadings) * np.sqrt(np.abs(np.diag(matrix)))[:, None]
        for shock, age in np.argwhere(sizes > _LARGEST_SHOCK)[:1]:
            raise RangeError(
                f"AG's parameter {('B', 'beta')[shock % 2]}(x) of {_PEOPLE[shock // 2]}, with C, "
                f"moves the death rate at age {age} by {sizes[shock, age]:.0%} a year, but that "
                f"must be at most {_LARGEST_SHOCK:.0%}. Is one of the two in another unit?"
            )


@functools.cache
def built_in_trend() -> AgTrend:
    """Return an approximation of AG2022's loadings, with that edition's a and C."""
    loadings = [np.interp(np.arange(AGES), _FIT[:, 0], one) / 1000 for one in _FIT.T[1:]]
    return AgTrend(np.array(loadings), np.array([0.923464, 0.941746]))


def kannisto(force: Floats) -> Floats:
    """Return the force of mortality at ages 91 to 120: its logit stays on the line of 80 to 90."""
    return 1 / (1 + np.exp(-_LINE @ np.log(force[_BASE] / (1 - force[_BASE]))))


def through_kannisto(loading: Floats, force: Floats) -> Floats:
    """Extend a loading to age 120, for an edition that closes each year's `force` by itself."""
    beyond = (1 - kannisto(force)) * (_LINE @ (loading[_BASE] / (1 - force[_BASE])))
    return np.append(loading[:FITTED], beyond)


@dataclass(frozen=True)
class AgParameters:
    """One sex's parameters under AG's names. Those by age run from 0 to 90 or to 120."""

    people: str
    A: Floats
    B: Floats
    alpha: Floats
    beta: Floats
    year: int
    """The last in which K and kappa were observed."""
    K: float
    kappa: float
    theta: float
    a: float
    c: float
    covid: Floats | None = None
    """None before AG2022."""
    X: tuple[float, ...] = ()
    """In the years after `year`. The last then falls by the factor `eta` a year."""
    eta: float = 0.0

    def check(self) -> None:
        """Refuse parameters that give no table."""
        for name in ("A", "B", "alpha", "beta", "covid", "K", "kappa", "theta", "a", "c", "eta"):
            if (given := getattr(self, name)) is not None:
                _check_numbers(f"{name}{'(x)' * np.ndim(given)} of {self.people}", given)
        _check_persistence(self.a, self.people)
        if self.covid is not None and not (self.X and np.isfinite(self.X).all()):
            raise InputError(
                f"AG's parameter frak-kappa(t) of {self.people} must be a number in {self.year + 1}"
                " and in each later year that is given."
            )
        if not 0 <= self.eta <= 1:
            raise RangeError(
                f"AG's parameter eta of {self.people} is {self.eta:g}, but must be from 0 to 1."
            )
        if len(self.B) == FITTED and self.covid is not None and (self.B[_BASE] <= 0).any():
            raise RangeError(
                f"AG's parameter B(x) of {self.people} must be above 0 at ages 80 to 90, from "
                "which the higher ages follow."
            )

    def _by_age(self) -> list[Floats]:
        """Return A, B, alpha, beta and covid. From AG2022, they are closed once, at `year`."""
        given = [self.A, self.B, self.alpha, self.beta]
        if self.covid is None or len(self.A) == AGES:
            return [*given, np.zeros(len(self.A)) if self.covid is None else self.covid]
        europe = self.A + self.B * self.K
        dutch = np.log(kannisto(np.exp(europe + self.alpha + self.beta * self.kappa)))
        europe = np.log(kannisto(np.exp(europe)))
        b = np.exp(_LINE @ np.log(self.B[_BASE]))
        alpha = self.alpha[-1] * (AGES - 1 - np.arange(FITTED, AGES)) / (AGES - FITTED)
        beta, covid = (dutch - europe - alpha) / self.kappa, np.full(len(b), self.covid[-1])
        beyond = europe - b * self.K, b, alpha, beta, covid
        return [np.append(*parts) for parts in zip([*given, self.covid], beyond, strict=True)]

    def _force(self) -> Floats:
        level, b, alpha, beta, covid = (one[:, None] for one in self._by_age())
        years = np.arange(1, _YEARS + 1)
        kappa = self.a**years * self.kappa + self.c * (1 - self.a**years) / (1 - self.a)
        given = self.X or (0.0,)
        excess = np.append(given, given[-1] * self.eta**years)[:_YEARS]
        europe = level + b * (self.K + self.theta * years)
        force = np.exp(europe + alpha + beta * kappa + covid * excess)
        return force if len(force) == AGES else np.vstack([force, kannisto(force)])

    def death_rates(self) -> Floats:
        """Return the best estimate of q: [age, year], from the year after `year`."""
        self.check()
        with np.errstate(all="ignore"):
            force = self._force()
        for age, year in np.argwhere(~np.isfinite(force))[:1]:
            raise RangeError(
                f"AG's parameters A(x), B(x) and K(t) of {self.people} must give a force of "
                f"mortality below 1 at ages 80 to 90, and a finite one at age {age} in "
                f"{self.year + 1 + year}."
            )
        return -np.expm1(-force)

    def loadings(self) -> Floats:
        """Return B and beta for ages 0 to 120."""
        with np.errstate(all="ignore"):
            _, b, _, beta, _ = self._by_age()
            if len(b) == AGES:
                return np.array([b, beta])
            force = self._force()[:, CLOSED_AFTER]
            return np.array([through_kannisto(b, force), through_kannisto(beta, force)])
