"""The market cp2022: DNB's model, fitted to today's curve, as a source of scenarios."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.lives import Lives
from xlpension.basis.profile import Profile
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError
from xlpension.core.kinds import Flag
from xlpension.core.memo import ByContent, memoised
from xlpension.core.record import notice
from xlpension.core.settings import setting
from xlpension.markets.cp2022 import bonds, steps
from xlpension.markets.cp2022.bonds import MONTHS, RATE_STATE
from xlpension.markets.cp2022.parameters import PARAMETERS, Parameters
from xlpension.markets.draws import stream
from xlpension.markets.forecast import check_forecast, forecast_setting, price_rises
from xlpension.markets.model import REAL_WORLD, Conditions, MarketModel
from xlpension.markets.scenarios import MAX_TERM, RealCurves, Scenarios

PURPOSE = 2022
"""Tells this market's random stream from the others of a block."""
_USUAL_YEARS = 100  # shorter runs share the fit of so many years
_ANCHOR = 15  # the term of the rate from which DNB sets today's short rate
_BASIS_POINT = 1e-4
_APPENDIX = "Commissie Parameters (2022), technical appendix"
GENERATED = (
    "These scenarios are generated with DNB's model CP2022. They are not the scenario set that "
    "the law prescribes."
)
REFITTED = (
    "CP2022 is refitted to another curve than its own. That is not DNB's recalibration, which "
    "also changes the parameters."
)
UNSHIFTED = (
    "Neither rate nor market_parameters gives a market curve, so the curve is the one that follows "
    "from the 47 parameters alone. It meets the market's at 15 years only."
)


@dataclass(frozen=True, eq=False)
class Outlook(ByContent):
    """What the model is fitted to. Prices are in logarithms, for each year ahead."""

    parameters: Parameters
    curve: Curve
    today: Floats
    """The states."""
    dutch_prices: Floats
    """Their mean change in the real world."""
    break_even: Floats
    """The change in euro-area prices that today's bonds price in."""


@dataclass(frozen=True)
class Fitted:
    """The model on one curve, under both measures. Curves are as in `Scenarios`."""

    level: Floats
    loadings: Floats
    real: RealCurves
    """In Dutch prices."""
    euro_level: Floats
    """The real level in euro-area prices, whose loadings are the same."""
    shift: Floats
    """[year, month]: f, which the short rate's risk-neutral drift loses."""
    price_shift: Floats
    """By year, the integral of fR, which risk-neutral log prices lose."""
    dutch_margin: Floats
    """By year, what log prices rise more in the Netherlands than in the euro area."""


def _over_terms(yearly: Floats, years: int) -> Floats:
    """Return [date, term]: the sum of a yearly figure over each bond's life."""
    totals = np.concatenate([[0.0], np.cumsum(yearly)])
    ahead = np.lib.stride_tricks.sliding_window_view(totals, MAX_TERM + 1)[: years + 1]
    return ahead - ahead[:, :1]


@memoised(megabytes=16)
def fitted(outlook: Outlook) -> Fitted:
    parameters, today, horizon = outlook.parameters, outlook.today, len(outlook.dutch_prices)
    nominal, real = (parameters.bonds(one, horizon) for one in (False, True))
    wanted, years = outlook.curve.log_discount(np.arange(horizon + 1.0)), horizon - MAX_TERM
    as_published = outlook.curve == parameters.published  # DNB lets the last forward go on
    known = len(outlook.curve.rates) if as_published else horizon
    shift, _ = bonds.fit(nominal, today, wanted[: known + 1])
    price_shift = np.diff(bonds.logs_today(real, today, shift) - wanted) - outlook.break_even
    in_real_world = steps.step_of(parameters, True, False)
    margin = outlook.dutch_prices - steps.mean_price_rises(in_real_world, today, horizon)
    level, euro = (bonds.levels(one, shift, years, MAX_TERM) for one in (nominal, real))
    euro -= _over_terms(price_shift, years)
    loadings, real_loadings = (
        read_only(one.psi[::MONTHS][: MAX_TERM + 1].copy()) for one in (nominal, real)
    )
    dutch = RealCurves(read_only(euro + _over_terms(margin, years)), real_loadings)
    by_year = shift.reshape(horizon, MONTHS)
    return Fitted(read_only(level), loadings, dutch, read_only(euro), by_year, price_shift, margin)


@memoised(megabytes=96)
def _block(outlook: Outlook, real_world: bool, seed: int, block: int, years: int) -> Scenarios:
    fit, neutral = fitted(outlook), not real_world
    one_year = np.column_stack([fit.level[:years, 1], np.tile(fit.loadings[1], (years, 1))])
    states, excess, inflation, likelihood = steps.paths(
        steps.step_of(outlook.parameters, real_world, neutral),
        outlook.today.copy(),
        fit.shift[:years] * neutral,
        (fit.dutch_margin - fit.price_shift * neutral)[:years],
        one_year,
        stream(seed, block, PURPOSE),
    )
    weights = likelihood if neutral else None
    level = fit.level[: years + 1]
    return Scenarios(level, fit.loadings, states, read_only(excess), inflation, weights, fit.real)


@dataclass(frozen=True)
class Cp2022(MarketModel):
    """Stochastic variance, nominal and real curves, equity and prices, as in DNB's sets."""

    market_parameters: Parameters | None = setting(
        None,
        PARAMETERS,
        "marktparameters",
        "With market cp2022, give DNB's workbook of a quarter, or a range of the 47 parameters on "
        "its first sheet. Its curve applies if rate is left out.",
        _APPENDIX,
    )
    refit_short_rate: bool = setting(
        True,
        Flag(),
        "korte_rente_herijken",
        "With market cp2022 on another curve than its own, today's short rate follows the 15-year "
        "rate, as in DNB's sets. FALSE keeps it as it is among the parameters.",
        _APPENDIX,
    )
    inflation_forecast: Profile | None = forecast_setting()
    lives: Lives = Lives()
    """Only its first day counts, which places the forecast."""

    curve_setting = "market_parameters"

    def check_together(self) -> None:
        check_forecast(self.inflation_forecast)

    @property
    def parameters(self) -> Parameters:
        if self.market_parameters is None:
            raise InputError(
                "Market cp2022 needs the setting market_parameters: DNB's workbook of a quarter, "
                "or a range of its 47 parameters."
            )
        return self.market_parameters

    @property
    def own_curve(self) -> Curve:
        return self.parameters.curve

    def _states_on(self, curve: Curve) -> Floats:
        """Return today's states, and tell the reader which curve the model stands on."""
        parameters, terms = self.parameters, np.arange(1, 101)
        own, states = parameters.curve, parameters.today.copy()
        if np.abs(curve.zero_rate(terms) - own.zero_rate(terms)).max() < _BASIS_POINT / 100:
            if parameters.published is None:
                notice("cp2022 curve", UNSHIFTED)
            return states
        notice("cp2022 refit", REFITTED)
        gap = float(curve.log_discount(_ANCHOR) - own.log_discount(_ANCHOR))
        # DNB's own curve lies a little off the unshifted one, and must move nothing.
        is_dnbs = parameters.published is None and abs(gap) < _ANCHOR * _BASIS_POINT
        if not is_dnbs and self.refit_short_rate:
            states[RATE_STATE] += gap / parameters.bonds(False, _ANCHOR).psi[-1, RATE_STATE]
        return states

    def _dutch_prices(self, usual: float, years: int) -> Floats:
        """A year of the projection may straddle two calendar years of the forecast."""
        if (forecast := self.inflation_forecast) is None:
            return np.full(years, np.log1p(usual))
        first_day = self.lives.first_day
        first_year = first_day.year if first_day else None
        rises = np.log1p(price_rises(forecast, usual, first_year, years + 1))
        assert first_day is not None
        gone = (first_day.month - 1) / MONTHS
        return (1 - gone) * rises[:-1] + gone * rises[1:]

    def outlook(self, market: Conditions, years: int) -> Outlook:
        """Return what the model is fitted to, for a run of so many years."""
        parameters, horizon = self.parameters, max(years, _USUAL_YEARS) + MAX_TERM
        notice("cp2022", GENERATED)
        break_even = np.full(horizon, np.log1p(market.inflation))
        if parameters.break_even is not None:
            break_even = -np.diff(parameters.break_even.log_discount(np.arange(horizon + 1.0)))
        dutch = self._dutch_prices(market.inflation, horizon)
        return Outlook(parameters, market.curve, self._states_on(market.curve), dutch, break_even)

    def block(self, market: Conditions, measure: str, block: int, years: int) -> Scenarios:
        outlook = self.outlook(market, years)
        kept = _block(outlook, measure == REAL_WORLD, market.seed, block, years)
        return dataclasses.replace(kept)  # what a caller derives from it must not stay in the memo
