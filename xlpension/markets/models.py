"""The market models that come with xlpension, and the list of them by the names that users type."""

from dataclasses import dataclass

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Floats
from xlpension.core.kinds import Choice
from xlpension.core.record import notice
from xlpension.markets.cp2022.model import Cp2022
from xlpension.markets.equity import returns
from xlpension.markets.model import PRICING, REAL_WORLD, Conditions, MarketModel
from xlpension.markets.rates import CERTAIN, RateModel, process_of
from xlpension.markets.scenario_set import ScenarioSet
from xlpension.markets.scenarios import Scenarios, StillScenarios

LOGNORMAL, NORMAL, RATES = "lognormal", "normal", "rates"
RATES_SPELLINGS = "rates|rentemodel|hull white"
CP2022_SPELLINGS = "cp2022|commissie parameters 2022"
ROLLED_OVER = (
    "The risk-neutral set has no block of discount factors, so it is discounted with one-year "
    "bonds, rolled over. On DNB's scenarios that makes distant payments too cheap: by 4% at 30 "
    "years and 11% at 60."
)


def _block_of(
    rates: RateModel, market: Conditions, measure: str, block: int, years: int
) -> Scenarios:
    process = process_of(
        rates,
        market.curve,
        market.inflation,
        market.log_excess(measure),
        years,
        measure == REAL_WORLD,
        measure == PRICING,
    )
    return process.block(market.seed, block)


@dataclass(frozen=True)
class Lognormal(MarketModel):
    """One lognormal equity at a fixed interest rate (van Loo 2017, section 3.2.2)."""

    rates_move = False
    lognormal = True

    def block(self, market: Conditions, measure: str, block: int, years: int) -> Scenarios:
        return _block_of(CERTAIN, market, measure, block, years)

    def excess_returns(self, market: Conditions, measure: str, blocks: range, years: int) -> Floats:
        return returns(market.seed, blocks, years, True, *market.log_excess(measure))


@dataclass(frozen=True)
class Normal(MarketModel):
    """One equity with normal yearly returns, at a fixed interest rate (van Ool 2016)."""

    rates_move = False

    def block(self, market: Conditions, measure: str, block: int, years: int) -> Scenarios:
        [excess] = self.excess_returns(market, measure, range(block, block + 1), years)
        return StillScenarios(excess, market)

    def excess_returns(self, market: Conditions, measure: str, blocks: range, years: int) -> Floats:
        mean = market.mean_excess(measure)
        return returns(market.seed, blocks, years, False, mean, market.excess_volatility)


@dataclass(frozen=True)
class MovingRates(MarketModel):
    """Lognormal equity, with interest rates and inflation that move as `RateModel` says."""

    def block(self, market: Conditions, measure: str, block: int, years: int) -> Scenarios:
        return _block_of(market.rates, market, measure, block, years)


@dataclass(frozen=True, kw_only=True)
class FromFile(MarketModel):
    """The scenarios in a file. `Market.under` checks that they have the measure that is asked."""

    source: ScenarioSet

    curve_setting = "market"

    @property
    def own_curve(self) -> Curve:
        return self.source.curve

    def block(self, market: Conditions, measure: str, block: int, years: int) -> Scenarios:
        if measure != REAL_WORLD and self.source.dnb_blocks and not self.source.discounted:
            notice("discounting", ROLLED_OVER)
        return self.source.block(block, years)


MARKET = Choice()
MARKETS: dict[str, type[MarketModel]] = {}


def register(spellings: str, model: type[MarketModel]) -> None:
    """Let the setting market name this model, as 'name|another spelling|Dutch name'."""
    MARKETS[MARKET.add(spellings)] = model


def curve_setting(market: object) -> str | None:
    """Return the setting that brings a curve, if market is this word or else a file."""
    return (MARKETS[word] if (word := MARKET.find(market)) else FromFile).curve_setting


register("lognormal|lognormaal", Lognormal)
register("normal|normaal|euler", Normal)
register(RATES_SPELLINGS, MovingRates)
register(CP2022_SPELLINGS, Cp2022)
