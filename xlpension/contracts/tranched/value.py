"""The senior and the equity tranche as options on the ambition ratio (de Bakker 2010).

Values are per unit of the holder's own ambition, at zero carry and undiscounted.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.profile import Profile
from xlpension.contracts.tranched.waterfall import THESIS
from xlpension.core.arrays import Columns, Floats, distinct_rows, rows
from xlpension.core.errors import refuse_rows
from xlpension.core.kinds import SHARE, Number, Tabular, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.options import Black

AMBITION_RATIO = fraction(0, 10)
SENIOR_SHARE = fraction(0.0001, 0.9999)
VOLATILITY = fraction(0, 1)
YEARS_LEFT = Number(0, 150, "years")
UPSIDE_STRIKE = fraction(1, 20)
_WIDEST_LOG_STRIKE, _HALVINGS = 256.0, 62


@dataclass(frozen=True)
class Upside(SettingsGroup):
    """Where the senior tranche starts to share in gains."""

    upside_strike: float | None = setting(
        None,
        UPSIDE_STRIKE,
        "winstdelingsgrens",
        "From this ambition ratio, the senior tranche shares in gains. Default: the fair one.",
        f"{THESIS}, section 6.2",
    )
    volatility_skew: Profile | None = setting(
        None,
        Tabular(Profile, "two columns: a strike, and an implied volatility"),
        "volatiliteitsskew",
        "This table gives the implied volatility by strike. It moves as a whole, so that at a "
        "strike of 100% it is the volatility given to the function.",
        f"{THESIS}, section 6.4",
    )

    def check_together(self) -> None:
        if self.volatility_skew is not None:
            self.volatility_skew.check(
                "volatility_skew", "strike", fraction(0, 20), fraction(-1, 1)
            )

    def check_volatility(self, volatility: Floats) -> None:
        if (skew := self.volatility_skew) is None:
            return
        lowest = volatility + (skew.values.min() - skew.at(1.0))
        refuse_rows(
            lowest < 0,
            lambda row: (
                f"volatility is {volatility[row] * 100:g}%, which takes volatility_skew below zero."
            ),
        )

    def implied(self, volatility: Floats, strike: ArrayLike) -> Floats:
        skew = self.volatility_skew
        return volatility if skew is None else volatility + (skew.at(strike) - skew.at(1.0))

    def fair_strike(self, senior_share: Floats, volatility: Floats, years: Floats) -> Floats:
        """The strike at which the upside call pays for the default put, at a ratio of 100%."""
        if self.volatility_skew is None:
            return 1 / senior_share
        first, kind = distinct_rows(senior_share, volatility, years)
        share, at_the_money, term = senior_share[first], volatility[first], years[first]

        def option(strike: ArrayLike) -> Black:
            return Black(1.0, strike, self.implied(at_the_money, strike), term)

        default_put = option(share).put / share
        refuse_rows(
            (option(1.0).call < default_put)[kind],
            lambda row: (
                "volatility_skew is so steep that the default put is worth more than all the "
                "upside, so no strike is fair. Such prices allow arbitrage."
            ),
        )
        low, width = np.zeros(len(first)), _WIDEST_LOG_STRIKE
        for _ in range(_HALVINGS):
            width /= 2
            low += width * (option(np.exp(low + width)).call > default_put)
        # Where the put is worth nothing, so is the call at any strike that is far enough out.
        return np.where(default_put > 0, np.exp(low), 1 / share)[kind]


class TwoTranches:
    """Senior = uniform stake + guarantee put − guarantee call − default put + upside call."""

    def __init__(
        self,
        ambition_ratio: ArrayLike,
        senior_share: ArrayLike,
        volatility: ArrayLike,
        years: ArrayLike,
        upside: Upside = Upside(),
        strike: ArrayLike | None = None,
    ) -> None:
        """`strike` is an upside strike that was fixed earlier, or one for each row."""
        ratio, share, volatility, years = rows(ambition_ratio, senior_share, volatility, years)
        SENIOR_SHARE.check_rows("senior_share", share)
        VOLATILITY.check_rows("volatility", volatility)
        YEARS_LEFT.check_rows("years", years)
        upside.check_volatility(volatility)
        self.ratio, self.share = ratio, share
        self.fair_strike = functools.partial(upside.fair_strike, share, volatility, years)
        if strike is None:
            strike = upside.upside_strike or self.fair_strike()
        self.strike = np.broadcast_to(np.asarray(strike, float), ratio.shape)

        def option(at: ArrayLike) -> Black:
            return Black(ratio, at, upside.implied(volatility, at), years)

        self.guarantee, self.default, self.upside = option(1.0), option(share), option(self.strike)

    @functools.cached_property
    def senior(self) -> Floats:
        return self.default.capped / self.share + self.upside.call

    def for_equity(self, of_call: str) -> Floats:
        """Equity is a call at the senior share, less the upside call that it has written."""
        default, upside = getattr(self.default, of_call), getattr(self.upside, of_call)
        return (default - self.share * upside) / (1 - self.share)

    def for_senior(self, greek: str, of_ratio: float = 0.0) -> Floats:
        """A Greek of the senior tranche; `of_ratio` is that of the ambition ratio itself."""
        return (of_ratio - getattr(self.default, greek)) / self.share + getattr(self.upside, greek)

    @property
    def equity(self) -> Floats:
        return self.for_equity("call")


def _per(value: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):  # what is worth nothing has no fair price
        return 1 / value


# The four options carry the senior tranche's sign, so that they add up to `options`.
FIGURES: dict[str, Callable[[TwoTranches], Floats]] = {
    "senior": lambda fund: fund.senior,
    "equity": lambda fund: fund.equity,
    "options": lambda fund: fund.senior - fund.ratio,
    "uniform_stake": lambda fund: fund.ratio,
    "guarantee_put": lambda fund: fund.guarantee.put,
    "guarantee_call": lambda fund: 0.0 - fund.guarantee.call,
    "default_put": lambda fund: 0.0 - fund.default.put / fund.share,
    "upside_call": lambda fund: fund.upside.call,
    "upside_strike": lambda fund: fund.strike,
    "senior_delta": lambda fund: fund.for_senior("delta", 1.0),
    "equity_delta": lambda fund: fund.for_equity("delta"),
    "senior_gamma": lambda fund: fund.for_senior("gamma"),
    "equity_gamma": lambda fund: fund.for_equity("gamma"),
    "senior_vega": lambda fund: fund.for_senior("vega"),
    "equity_vega": lambda fund: fund.for_equity("vega"),
    "fair_inflow": lambda fund: _per(fund.senior),
}


def strike_transfer(
    strike: ArrayLike,
    senior_share: ArrayLike,
    volatility: ArrayLike,
    years: ArrayLike,
    upside: Upside = Upside(),
) -> Columns:
    """What each tranche gains from an upside strike, in a fund that opens at 100%."""
    strike, *design = rows(strike, senior_share, volatility, years)
    UPSIDE_STRIKE.check_rows("upside_strike", strike)
    fund = TwoTranches(1.0, design[0], design[1], design[2], upside, strike)
    fair, gain = fund.fair_strike(), fund.senior - 1
    return {
        "upside_strike": strike,
        "fair_strike": fair,
        "senior_gain": gain,
        "equity_gain": fund.equity - 1,
        "transfer": fund.share * gain,
    }


def inflow(fund: TwoTranches, senior_mix: ArrayLike) -> Columns:
    """Equation 9.3, for one euro of contribution with `senior_mix` of its ambition senior."""
    mix, _ = rows(senior_mix, fund.ratio)
    SHARE.check_rows("senior_mix", mix)
    price = mix * fund.senior + (1 - mix) * fund.equity
    refuse_rows(
        ~(price > 1e-300),
        lambda row: (
            f"At an ambition_ratio of {fund.ratio[row]:.0%} this mix is worth nothing, so no "
            "ambition makes up for a contribution."
        ),
    )
    return {
        "ambition_ratio": fund.ratio,
        "price": price,
        "fair_inflow": 1 / price,
        "uniform_stake": fund.ratio / price,
        "options": 1 - fund.ratio / price,
        "par_transfer": 1 - price,
    }
