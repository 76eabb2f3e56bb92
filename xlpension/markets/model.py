"""What a market model must give. To add one, subclass `MarketModel` and list it in models.py."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.core.arrays import Floats
from xlpension.core.kinds import Choice
from xlpension.core.settings import SettingsGroup
from xlpension.markets.rates import RateModel
from xlpension.markets.scenarios import Outset, Scenarios

REAL_WORLD, RISK_NEUTRAL = "real_world", "risk_neutral"
PRICING = "pricing"
"""Risk-neutral through `Scenarios.deflators` only, and so free to sample where that pays."""
MEASURE = Choice("real_world|p|werkelijk", "risk_neutral|q|risiconeutraal")


class Conditions(Outset, Protocol):
    """The settings that all market models share, as `Market` offers them."""

    @property
    def seed(self) -> int: ...

    @property
    def rates(self) -> RateModel: ...

    @property
    def excess_volatility(self) -> float: ...

    def mean_excess(self, measure: str) -> float: ...

    def log_excess(self, measure: str) -> tuple[float, float]: ...


@dataclass(frozen=True)
class MarketModel(SettingsGroup):
    """A source of scenarios. A subclass gives `block`, and may declare settings of its own."""

    rates_move: ClassVar[bool] = True
    """Whether interest rates and inflation are uncertain. If not, yearly returns must be
    independent, because a payment that is linear in them is then valued without simulation."""
    lognormal: ClassVar[bool] = False
    """Whether rates stand still and equity is lognormal, as option formulas assume."""
    curve_setting: ClassVar[str | None] = None
    """The setting whose table has a `curve`, which stands in for `rate` if that is left out."""

    @property
    def own_curve(self) -> Curve | None:
        """That curve."""
        return None

    def block(self, market: Conditions, measure: str, block: int, years: int) -> Scenarios:
        """Return the block of `draws.BLOCK` scenarios with this number, for so many years.

        It must depend only on the seed and its number. Under any measure but REAL_WORLD, every
        asset times the block's deflators must have a mean equal to today's price.
        """
        raise NotImplementedError

    def excess_returns(self, market: Conditions, measure: str, blocks: range, years: int) -> Floats:
        """Return [block, year, scenario]: what 1 in equity grows to, over what cash grows to."""
        return np.stack([self.block(market, measure, one, years).excess for one in blocks])
