"""The market's settings, and the model that they choose."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from xlpension.basis.curve import RATE_OR_CURVE, Curve
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import Choice, ChoiceOr, Number, fraction
from xlpension.core.settings import SettingsGroup, declared, setting
from xlpension.markets.equity import WIPED_OUT
from xlpension.markets.model import MEASURE, REAL_WORLD, RISK_NEUTRAL, MarketModel
from xlpension.markets.models import (
    CP2022_SPELLINGS,
    LOGNORMAL,
    MARKET,
    MARKETS,
    NORMAL,
    RATES_SPELLINGS,
    FromFile,
)
from xlpension.markets.rates import RateModel
from xlpension.markets.scenario_set import SCENARIO_SET, ScenarioSet
from xlpension.markets.scenarios import Scenarios

# What a risk-neutral set may earn above cash in a year, since its numeraire may differ a little.
_SLACK, _SLACK_IF_DECLARED = 0.0025, 0.01
_TABLE_3_2 = "van Loo (2017), table 3.2"
_MOST_NORMAL_VOLATILITY = 0.3


@dataclass(frozen=True)
class Market(SettingsGroup):
    """Interest, equity and the scenarios drawn for it."""

    rate: float | Curve = setting(
        0.015,
        RATE_OR_CURVE,
        "rente",
        "Give the risk-free rate as a flat rate such as 2.5%, or as a curve: two columns of "
        "maturity and zero rate, a file or a stored name.",
        _TABLE_3_2,
    )
    rate_term: float = setting(
        20.0,
        Number(1, 100, "years"),
        "rentelooptijd",
        "Where a rule needs one flat rate, it takes the curve's zero rate at this maturity.",
    )
    premium: float = setting(
        0.035,
        fraction(-0.1, 0.2),
        "risicopremie",
        "Equity is expected to earn this much a year above the risk-free rate.",
        _TABLE_3_2,
    )
    volatility: float = setting(
        0.2,
        fraction(0, 0.8),
        "volatiliteit",
        "A year's return on equity has this standard deviation.",
        _TABLE_3_2,
    )
    scenarios: int = setting(
        10_000,
        Number(1, 1_000_000, whole=True),
        "aantal_scenarios",
        "This many scenarios are simulated.",
    )
    seed: int = setting(
        1,
        Number(0, 1e15, whole=True),
        "startwaarde",
        "The random numbers start from this seed: the same seed gives the same scenarios.",
    )
    market: str | ScenarioSet = setting(
        LOGNORMAL,
        ChoiceOr(MARKET, SCENARIO_SET),
        "markt",
        "The scenarios have equity risk alone, with lognormal or normal returns; have "
        "interest-rate and inflation risk too (rates); follow DNB's model (cp2022); or come "
        "from a file.",
        _TABLE_3_2,
    )
    inflation: float = setting(
        0.02,
        fraction(-0.1, 0.2),
        "inflatie",
        "Prices are expected to rise by this much a year.",
        "van Loo (2017), section 3.3",
    )
    valuation_market: str | ScenarioSet | None = setting(
        None,
        ChoiceOr(Choice(RATES_SPELLINGS, CP2022_SPELLINGS), SCENARIO_SET),
        "waarderingsmarkt",
        "These risk-neutral scenarios go with a real-world file in the setting market.",
    )
    scenario_measure: str | None = setting(
        None,
        MEASURE,
        "kansmaat_scenarioset",
        "The file in the setting market holds real-world or risk-neutral scenarios. Default: as "
        "its layout and returns show.",
    )
    rates: RateModel = RateModel()
    own_settings: MarketModel | None = None
    """The model that `market` or else `valuation_market` names, if it has settings of its own."""

    @classmethod
    def chosen_groups(cls, values: Mapping[str, Any]) -> dict[str, type]:
        name = values.get("market")
        name = values.get("valuation_market") if isinstance(name, ScenarioSet) else name
        return (
            {"own_settings": MARKETS[name]}
            if isinstance(name, str) and declared(MARKETS[name])
            else {}
        )

    def check_together(self) -> None:
        if self.market == NORMAL and self.volatility > _MOST_NORMAL_VOLATILITY:
            raise RangeError(
                f"With a volatility above {_MOST_NORMAL_VOLATILITY:.0%}, normal returns fall "
                "below -100% too often. Set market to lognormal."
            )
        if not isinstance(self.market, ScenarioSet):
            if self.valuation_market not in (None, self.market):
                raise InputError("valuation_market goes with a file in market: leave it out.")
            return
        others = {"rate": Curve.of(self.rate)} if self.rate is not Market.rate else {}
        if isinstance(self.valuation_market, ScenarioSet):
            others["valuation_market"] = self.valuation_market.curve
        terms = np.arange(1, 101)
        for name, curve in others.items():
            if np.abs(curve.zero_rate(terms) - self.curve.zero_rate(terms)).max() > 1e-4:
                raise InputError(
                    f"{self.market.source} starts from its own curve, and {name} has another. "
                    f"Leave {name} out, give it the same curve, or set market to rates or "
                    "cp2022."
                )

    @functools.cached_property
    def model(self) -> MarketModel:
        if isinstance(self.market, ScenarioSet):
            return FromFile(source=self.market)
        chosen = MARKETS[self.market]
        return self.own_settings if isinstance(self.own_settings, chosen) else chosen()

    @property
    def rates_move(self) -> bool:
        return self.model.rates_move

    def standing_still(self) -> "Market":
        """Return this market if its rates stand still, and else the lognormal one on its curve."""
        if not self.rates_move:
            return self
        still = {"market": LOGNORMAL, "valuation_market": None, "own_settings": None}
        return dataclasses.replace(self, rate=self._rate, **still)  # type: ignore[arg-type]

    @property
    def _rate(self) -> float | Curve:
        """A file always has its own curve, and a model may have one for when `rate` is left out."""
        if isinstance(self.market, ScenarioSet) or self.rate is Market.rate:
            return self.model.own_curve or self.rate
        return self.rate

    @functools.cached_property
    def curve(self) -> Curve:
        return Curve.of(self._rate)

    @functools.cached_property
    def flat_rate(self) -> float:
        rate = self._rate
        return float(rate.zero_rate(self.rate_term)) if isinstance(rate, Curve) else rate

    def mean_excess(self, measure: str) -> float:
        """The mean of what 1 in equity grows to in a year, over what it grows to risk-free."""
        return 1 + (self.premium if measure == REAL_WORLD else 0) / (1 + self.flat_rate)

    @property
    def excess_volatility(self) -> float:
        return self.volatility / (1 + self.flat_rate)

    def log_excess(self, measure: str) -> tuple[float, float]:
        """Return the mean and standard deviation of the log of a year's lognormal excess return."""
        mean = self.mean_excess(measure)
        variance = math.log1p((self.volatility / (mean * (1 + self.flat_rate))) ** 2)
        return math.log(mean) - variance / 2, math.sqrt(variance)

    @property
    def log_volatility(self) -> float:
        """The standard deviation of the log of a year's lognormal return, risk-neutral."""
        return self.log_excess(RISK_NEUTRAL)[1]

    def excess_quantile(self, chance: float) -> float:
        """The excess return that equity stays below with this real-world chance."""
        if self.market == NORMAL:
            shock = self.excess_volatility * NormalDist().inv_cdf(chance)
            return max(self.mean_excess(REAL_WORLD) + shock, WIPED_OUT)
        centre, spread = self.log_excess(REAL_WORLD)
        return math.exp(centre + spread * NormalDist().inv_cdf(chance))

    def returns_of(self, measure: str, blocks: range, years: int) -> Floats:
        """Return [block, year, scenario]: what 1 in equity grows to, over what cash grows to."""
        if self.rates_move:
            raise InputError(
                "This calculation rests on a fixed interest rate, so it cannot run on market "
                "rates, cp2022 or a scenario file. Set market to lognormal."
            )
        return self.model.excess_returns(self, measure, blocks, years)

    def excess_returns(self, measure: str, block: int, years: int) -> Floats:
        """Return [year, scenario]: the growth of equity over that of cash, in one block."""
        return self.returns_of(measure, range(block, block + 1), years)[0]

    def under(self, measure: str) -> "Market":
        """The market whose blocks have this measure, with as many `scenarios` as it can give."""
        if not isinstance(source := self.market, ScenarioSet):
            return self
        stated = self.scenario_measure
        if measure != REAL_WORLD and self.valuation_market is not None:
            if not isinstance(self.valuation_market, ScenarioSet):
                return dataclasses.replace(self, market=self.valuation_market, rate=self.curve)
            source, stated = self.valuation_market, RISK_NEUTRAL
        _check_measure(source, stated, measure)
        return dataclasses.replace(self, market=source, scenarios=min(self.scenarios, source.count))

    def block(self, measure: str, block: int, years: int) -> Scenarios:
        """One block of scenarios of a market that `under` gave."""
        scenarios = self.model.block(self, measure, block, years)
        vars(scenarios)["number"] = block
        return scenarios


def _is_neutral(premium: float, error: float, declared: str | None) -> bool:
    """Unless the user says so, a set must also be large enough to show that it has no premium."""
    if declared is not None:
        return declared == RISK_NEUTRAL and abs(premium) - 3 * error < _SLACK_IF_DECLARED
    return abs(premium) < min(4 * error + _SLACK, _SLACK_IF_DECLARED - 2 * error)


def _check_measure(source: ScenarioSet, declared: str | None, wanted: str) -> None:
    declared = declared or (RISK_NEUTRAL if source.discounted else None)
    earning = [
        (asset, *found)
        for asset, found in source.premiums.items()
        if not _is_neutral(*found, declared)
    ]
    neutral = not earning
    if wanted == REAL_WORLD and neutral:
        raise InputError(
            f"{source.source} is a risk-neutral set, whose percentiles and chances are not those "
            "of the real world. Give a real-world set or market rates; to see them all the same, "
            "set measure to risk_neutral. If it is real-world, say so in scenario_measure."
        )
    if wanted != REAL_WORLD and neutral and declared is None and source.lacks_only_discount:
        raise InputError(
            f"{source.source} looks risk-neutral, but is cut short: block 12, the stochastic "
            "discount factor, row 1, is missing. Only if one-year bonds are its numeraire, set "
            "scenario_measure to risk_neutral."
        )
    if wanted != REAL_WORLD and not neutral:
        asset, premium, error = earning[0]
        doubtful = declared is None and _is_neutral(premium, error, RISK_NEUTRAL)
        raise InputError(
            f"{source.source} is a real-world set, so it gives no market values: in it {asset} "
            f"earns {premium:.2%} a year above cash (standard error {error:.2%}). Set "
            "valuation_market to rates, cp2022 or a risk-neutral file."
            + " If this one is risk-neutral after all, say so in scenario_measure."
            * doubtful
        )
