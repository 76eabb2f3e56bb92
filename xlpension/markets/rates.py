"""Hull-White interest rates with inflation, in exact yearly steps, fitted to today's curve.

The rate's state x follows x' = exp(-a) x + shock, and a bond of h years loads on it with
-B(h) = -(1 - exp(-a h)) / a. The numeraire is the one-year bond, rolled over. So there is no
error of discretisation: every discounted bond is a martingale from one date to the next.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import RangeError
from xlpension.core.kernels import kernel
from xlpension.core.kinds import Number, fraction
from xlpension.core.lanes import LANES, aligned, load, store, store_pairs, zeros
from xlpension.core.memo import memoised
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.draws import BLOCK, PAIRS, pair_draws
from xlpension.markets.equity import lognormal_pair
from xlpension.markets.scenarios import MAX_TERM, RealCurves, Scenarios

_FITTED = "Fitted to DNB's CP2022 parameters of 2024Q1"
_CORRELATION = Number(-0.99, 0.99)
_NUMERAIRE_TERM = 20


@dataclass(frozen=True)
class RateModel(SettingsGroup):
    """The risks that market rates adds to equity."""

    rate_volatility: float = setting(
        0.0115,
        fraction(0, 0.03),
        "rentevolatiliteit",
        "With market rates, the short rate has this yearly standard deviation.",
        _FITTED,
    )
    mean_reversion: float = setting(
        0.04,
        Number(0.001, 2),
        "terugkeersnelheid",
        "With market rates, a shock to the short rate fades at this yearly speed.",
        _FITTED,
    )
    term_premium: float = setting(
        0.0,
        fraction(-0.05, 0.05),
        "termijnpremie",
        "In the real world, the short rate is expected to end up this far below today's forward "
        "rates.",
    )
    inflation_volatility: float = setting(
        0.013,
        fraction(0, 0.1),
        "inflatievolatiliteit",
        "With market rates, next year's inflation has this standard deviation.",
        _FITTED,
    )
    inflation_persistence: float = setting(
        0.33,
        Number(0, 0.99),
        "inflatiepersistentie",
        "With market rates, this share of a surprise in inflation is left a year later.",
        _FITTED,
    )
    rate_equity_correlation: float = setting(
        -0.6,
        _CORRELATION,
        "correlatie_rente_aandelen",
        "A year's shocks to the short rate and to equity have this correlation.",
        f"{_FITTED}; in DNB's set of 2026Q3 it is -0.2 for the ten-year rate",
    )
    rate_inflation_correlation: float = setting(
        0.5,
        _CORRELATION,
        "correlatie_rente_inflatie",
        "A year's shocks to the short rate and to inflation have this correlation.",
        f"{_FITTED}; in DNB's set of 2026Q3 it is 0.1 for the ten-year rate",
    )
    equity_inflation_correlation: float = setting(
        -0.5,
        _CORRELATION,
        "correlatie_aandelen_inflatie",
        "A year's shocks to equity and to inflation have this correlation.",
        f"{_FITTED}; in DNB's set of 2026Q3 it is -0.25",
    )

    def check_together(self) -> None:
        if self.term_premium and not self.rate_volatility:
            raise RangeError("A term_premium without rate_volatility would be an arbitrage.")
        self.mixing()

    def mixing(self) -> Floats:
        """From independent draws to the shocks to equity, the rate and inflation."""
        first, second = self.rate_equity_correlation, self.equity_inflation_correlation
        third = self.rate_inflation_correlation
        try:
            rows = [[1, first, second], [first, 1, third], [second, third, 1]]
            return np.linalg.cholesky(rows).astype(float)
        except np.linalg.LinAlgError:
            raise RangeError(
                "rate_equity_correlation, rate_inflation_correlation and "
                "equity_inflation_correlation cannot all hold at once. Bring one closer to 0."
            ) from None

    @property
    def yearly_volatility(self) -> float:
        """The standard deviation of a year's shock to the state."""
        twice = 2 * self.mean_reversion
        return self.rate_volatility * math.sqrt(-math.expm1(-twice) / twice)

    def sensitivity(self, terms: int) -> Floats:
        """B(h) for h below `terms`."""
        return -np.expm1(-self.mean_reversion * np.arange(terms)) / self.mean_reversion

    def variance(self, terms: int) -> Floats:
        """The variance of the logarithm of the bank account at each date below `terms`."""
        squares = (self.yearly_volatility * self.sensitivity(terms - 1)) ** 2
        return np.concatenate([[0.0], np.cumsum(squares)])

    def real_world_mean(self, years: int) -> Floats:
        """The state's mean by date, at which one-year rates are expected to follow the forwards."""
        convexity = np.diff(self.variance(years + 2)) / 2
        premium = -self.term_premium * np.expm1(-self.mean_reversion * np.arange(years + 1))
        return -(convexity + premium) / self.sensitivity(2)[1]

    @property
    def tilt(self) -> float:
        """By how many standard deviations a shock to the rate is lower with a long bond as the
        numeraire. Deflators of distant payments then vary far less than with cash."""
        return float(self.yearly_volatility * self.sensitivity(_NUMERAIRE_TERM + 1)[-1])


CERTAIN = RateModel(rate_volatility=0.0, inflation_volatility=0.0)


def term_structure(model: RateModel, curve: Curve, years: int) -> tuple[Floats, Floats]:
    """The `level` and `loadings` of `Scenarios` at which the model reprices this curve."""
    variance = model.variance(years + MAX_TERM + 1)
    today = curve.log_discount(np.arange(len(variance))) - variance / 2
    later = np.lib.stride_tricks.sliding_window_view(today, MAX_TERM + 1)
    level = later - later[:, :1] + variance[: MAX_TERM + 1] / 2
    return read_only(level), read_only(-model.sensitivity(MAX_TERM + 1)[:, None])


def real_curves(model: RateModel, inflation: float, level: Floats, loadings: Floats) -> RealCurves:
    """A real bond is worth the nominal one, times the mean rise in prices under its measure."""
    terms, fading = np.arange(MAX_TERM + 1), model.inflation_persistence
    lasting = (1 - fading**terms) / (1 - fading)  # what a surprise adds to log prices over a term
    in_prices = model.inflation_volatility * lasting[1:]
    in_rates = model.yearly_volatility * model.sensitivity(MAX_TERM)
    risk = in_prices**2 / 2 - model.rate_inflation_correlation * in_prices * in_rates
    real = level + terms * math.log1p(inflation) + np.concatenate([[0.0], np.cumsum(risk)])
    real[1:] -= fading * lasting * math.log1p(inflation)  # only last year's surprise carries on
    return RealCurves(read_only(real), loadings, read_only(fading * lasting))


class _Steps(NamedTuple):
    """From a year's three draws to its outcomes. The means are by date."""

    median: float
    spread: float
    to_rate: Floats
    rate_kept: float
    rate_mean: Floats
    to_inflation: Floats
    inflation_kept: float
    inflation_mean: Floats
    to_likelihood: float
    tilt: float


@dataclass(frozen=True)
class Process:
    """A market of moving rates under one measure, which gives blocks of scenarios."""

    level: Floats
    loadings: Floats
    real: RealCurves
    steps: _Steps

    def block(self, seed: int, block: int) -> Scenarios:
        draws = _draws(seed, block, len(self.level) - 1)
        states, excess, inflation, likelihood = _paths(self.steps, *draws)
        weights = likelihood if self.steps.tilt else None
        paths = states, read_only(excess), inflation, weights
        return Scenarios(self.level, self.loadings, *paths, self.real)


@memoised(megabytes=8)
def process_of(
    model: RateModel,
    curve: Curve,
    inflation: float,
    log_excess: tuple[float, float],
    years: int,
    real_world: bool,
    tilted: bool,
) -> Process:
    """`log_excess` is the mean and the spread of the logarithm of equity's excess return."""
    (centre, spread), mixing, tilt = log_excess, model.mixing(), model.tilt * tilted
    kept, fading = math.exp(-model.mean_reversion), model.inflation_persistence
    dates = np.arange(years + 1)
    mean = model.real_world_mean(years) * real_world
    mean -= tilt * model.yearly_volatility * (1 - kept**dates) / (1 - kept)
    drift = tilt * model.rate_inflation_correlation * model.inflation_volatility
    steps = _Steps(
        median=math.exp(centre - tilt * model.rate_equity_correlation * spread),
        spread=spread,
        to_rate=mixing[1] * model.yearly_volatility,
        rate_kept=kept,
        rate_mean=mean,
        to_inflation=mixing[2] * model.inflation_volatility,
        inflation_kept=fading,
        inflation_mean=math.log1p(inflation) - drift * (1 - fading**dates) / (1 - fading),
        to_likelihood=tilt and tilt / model.yearly_volatility,
        tilt=tilt,
    )
    nominal = term_structure(model, curve, years)
    return Process(*nominal, real_curves(model, inflation, *nominal), steps)


@memoised(megabytes=96)
def _draws(seed: int, block: int, years: int) -> tuple[Floats, Floats]:
    """Equity's draws, and two more per year and pair from another stream."""
    equity, others = pair_draws(seed, block, 0, years), pair_draws(seed, block, 1, 2 * years)
    return read_only(equity), read_only(others)


@kernel
def _paths(steps: _Steps, equity: Floats, others: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    years, to_rate, to_inflation = len(equity), steps.to_rate, steps.to_inflation
    states, excess = aligned((years + 1, 1, BLOCK)), aligned((years, BLOCK))
    inflation, likelihood = aligned((years, BLOCK)), aligned((years * (steps.tilt != 0), BLOCK))
    rates, surprises = zeros((PAIRS,)), zeros((PAIRS,))
    states[0] = 0.0
    for year in range(years):
        rate_mean, usual = steps.rate_mean[year + 1], np.exp(steps.inflation_mean[year + 1])
        for pair in range(0, PAIRS, LANES):
            first, second = load(equity, year, pair), load(others, 2 * year, pair)
            shock = to_rate[0] * first + to_rate[1] * second
            rate = steps.rate_kept * load(rates, pair) + shock
            surprise = (
                steps.inflation_kept * load(surprises, pair)
                + to_inflation[0] * first
                + to_inflation[1] * second
                + to_inflation[2] * load(others, 2 * year + 1, pair)
            )
            store(rate, rates, pair)
            store(surprise, surprises, pair)
            store_pairs(rate_mean + rate, rate_mean - rate, states, year + 1, 0, 2 * pair)
            up, down = lognormal_pair(steps.median, steps.spread * first)
            store_pairs(up, down, excess, year, 2 * pair)
            up, down = lognormal_pair(usual, surprise)
            store_pairs(up, down, inflation, year, 2 * pair)
            if steps.tilt:
                up, down = lognormal_pair(np.exp(-(steps.tilt**2) / 2), steps.to_likelihood * shock)
                store_pairs(up, down, likelihood, year, 2 * pair)
    return states, excess, inflation, likelihood
