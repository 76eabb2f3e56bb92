"""From market quotes to a curve: bootstrapping, extrapolation to a UFR, and shifts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import MATURITY, Curve
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import Choice, Number, fraction
from xlpension.core.memo import memoised
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting

_WHOLE_YEARS = np.arange(1.0, MATURITY.high + 1)
_MONTHS = np.arange(1.0, 12 * MATURITY.high + 1) / 12
_BASIS_POINT = 1e-4


@dataclass(frozen=True)
class _Extrapolation:
    smoothing_point: int
    convergence: float
    weights: dict[int, float]
    """The last liquid forward mixes the forwards from the smoothing point to these maturities."""


# DNB's methods, after the advice of the Commissie UFR (2013) and the Commissie Parameters (2019
# and 2022). The last has no UFR: the forward between 30 and 50 years goes on.
_DNB = {
    "ufr_2015": _Extrapolation(20, 0.10, {25: 8 / 15, 30: 4 / 15, 40: 2 / 15, 50: 1 / 15}),
    "ufr_2019": _Extrapolation(30, 0.02, {40: 2 / 3, 50: 1 / 3}),
    "ufr_2023": _Extrapolation(50, 0.0, {30: 1.0}),
}


@dataclass(frozen=True)
class CurveMethod(SettingsGroup):
    """What is done to a rate or curve before any function uses it."""

    quotes: str | None = setting(
        None,
        Choice("zero|spot|nulcoupon", "par_swap|par|swap|swaps"),
        "noteringen",
        "A curve holds zero rates, or par rates of swaps with a yearly coupon. Default: zero, "
        "but a column headed swap or par needs this setting.",
    )
    credit_adjustment: float = setting(
        0.0,
        fraction(0, 0.02),
        "kredietafslag",
        "This is taken off a curve's quotes first; EIOPA takes 0.1%.",
    )
    extrapolation: str = setting(
        "none",
        Choice("none|geen", "ufr_2015", "ufr_2019", "ufr_2023", "smith_wilson|eiopa"),
        "extrapolatie",
        "A curve's long maturities stay as given, or are made by one of DNB's methods or by "
        "EIOPA's.",
    )
    ufr: float | None = setting(
        None,
        fraction(0, 0.1),
        "ufr_niveau",
        "The forward rate tends to this ultimate forward rate. The methods ufr_2015, ufr_2019 "
        "and smith_wilson need it.",
    )
    last_liquid_point: int = setting(
        20,
        Number(1, 100, "years", whole=True),
        "laatste_liquide_punt",
        "The method smith_wilson takes the quotes up to this maturity.",
    )
    convergence: float | None = setting(
        None,
        Number(0.01, 1),
        "convergentie",
        "The method smith_wilson converges at this speed, alpha. Default: the lowest, from 0.05, "
        "that brings the forward within 1 bp of ufr 40 years after the last liquid point, and "
        "not before 60.",
    )
    shift: float = setting(
        0.0,
        fraction(-0.1, 0.1),
        "renteschok",
        "This is added to the zero rates, after all else that is done to a curve.",
    )
    shift_from: float = setting(
        0.0, MATURITY, "schok_vanaf", "The setting shift moves only the maturities above this one."
    )
    shift_to: float | None = setting(
        None,
        MATURITY,
        "schok_tot",
        "The setting shift moves only the maturities up to and including this one. Default: all.",
    )

    def check_together(self) -> None:
        if self.ufr is None and self.extrapolation not in ("none", "ufr_2023"):
            raise InputError(f"extrapolation {self.extrapolation} needs the setting ufr.")
        if self.shift_to is not None and self.shift_to <= self.shift_from:
            raise RangeError("shift_to must be above shift_from.")

    def apply(self, rate: float | Curve) -> float | Curve:
        """The rate or curve to discount with."""
        if self.quotes is None and isinstance(rate, Curve) and rate.headed_as_swaps:
            raise InputError(
                f"{rate.source} calls its rates swap rates. Set quotes to par_swap, or to zero if "
                "they are zero rates."
            )
        changed = self.credit_adjustment or self.shift or self.extrapolation != "none"
        if taken("quotes", self.quotes or "zero") == "zero" and not changed:
            return rate
        everywhere = self.shift_from == 0 and self.shift_to is None
        if not isinstance(rate, Curve) and self.extrapolation == "none" and everywhere:
            return rate - self.credit_adjustment + self.shift
        quoted = rate if isinstance(rate, Curve) else Curve(_WHOLE_YEARS, np.array([rate]))
        built = _build(self, quoted)
        source = f"{quoted.source or f'flat {rate}'}, adjusted by the settings"
        return Curve(built.maturities, built.rates, source)


@memoised(megabytes=4)
def _build(method: CurveMethod, quoted: Curve) -> Curve:
    curve = quoted = Curve(quoted.maturities, quoted.rates - method.credit_adjustment)
    if method.quotes == "par_swap":
        if (quoted.maturities % 1).any():
            raise InputError("Par swaps must have maturities of whole years.")
        curve = _bootstrap(quoted)
    if method.extrapolation == "smith_wilson":
        curve = _smith_wilson(quoted, method)
    elif method.extrapolation != "none":
        curve = _dnb_tail(curve, method)
    return (
        shifted(curve, method.shift, method.shift_from, method.shift_to) if method.shift else curve
    )


def _grid(curve: Curve) -> Floats:
    return np.union1d(curve.maturities, _WHOLE_YEARS)


def shifted(curve: Curve, shift: float, above: float = 0, up_to: float | None = None) -> Curve:
    """Add to the zero rates of the curve's own and of all whole maturities in a bucket."""
    grid = _grid(curve)
    in_bucket = (grid > above) & (grid <= (math.inf if up_to is None else up_to))
    return Curve(grid, curve.zero_rate(grid) + shift * in_bucket)


def root_between(
    function: Callable[[float], float], low: float, high: float, failure: str
) -> float:
    """Return where the function is zero, or refuse with `failure` if its sign does not change."""
    from scipy.optimize import brentq

    if not function(low) * function(high) <= 0:
        raise RangeError(failure)
    return float(brentq(function, low, high, xtol=1e-15))


def _bootstrap(swaps: Curve) -> Curve:
    """The constant forward between two quotes that prices the longer swap at par."""
    discounts = np.ones(1)
    for maturity, coupon in zip(swaps.maturities, swaps.rates, strict=True):
        ahead = np.arange(1, maturity - len(discounts) + 2)

        def extended(forward: float, known: Floats = discounts, ahead: Floats = ahead) -> Floats:
            return np.concatenate([known, known[-1] * np.exp(-forward * ahead)])

        def above_par(forward: float, coupon: float = coupon) -> float:
            return float(coupon * extended(forward)[1:].sum() + extended(forward)[-1] - 1)

        failure = f"No zero rate prices the {maturity:g}-year swap at par: check the quotes."
        discounts = extended(root_between(above_par, -0.5, 1, failure))
    return Curve(
        swaps.maturities, discounts[swaps.maturities.astype(int)] ** (-1 / swaps.maturities) - 1
    )


def _dnb_tail(market: Curve, method: CurveMethod) -> Curve:
    rule = _DNB[method.extrapolation]
    point, needed = rule.smoothing_point, max(rule.smoothing_point, *rule.weights)
    if market.maturities[-1] < needed:
        raise RangeError(
            f"{method.extrapolation} needs quotes up to {needed} years, "
            f"but the curve ends at {market.maturities[-1]:g}."
        )
    last_liquid = sum(
        weight * (market.log_discount(point) - market.log_discount(other)) / (other - point)
        for other, weight in rule.weights.items()
    )
    grid = _grid(market)
    beyond = np.maximum(grid - point, 0)
    tail = beyond * last_liquid
    if rule.convergence:
        ultimate = math.log1p(method.ufr or 0)
        fading = -np.expm1(-rule.convergence * beyond) / rule.convergence
        tail = beyond * ultimate + (last_liquid - ultimate) * fading
    return Curve(grid, np.expm1((tail - market.log_discount(grid - beyond)) / grid))


def _smith_wilson(quoted: Curve, method: CurveMethod) -> Curve:
    """The smoothest curve that prices the liquid quotes and whose forward tends to the UFR."""
    liquid = quoted.maturities <= method.last_liquid_point
    if not liquid.any():
        raise RangeError("The curve has no maturity up to last_liquid_point.")
    maturities, rates = quoted.maturities[liquid, None], quoted.rates[liquid, None]
    if method.quotes == "par_swap":
        dates = np.arange(1, maturities.max() + 1)
        flows = rates * (dates <= maturities) + (dates == maturities)
    else:
        dates = maturities[:, 0]
        flows = np.diag(((1 + rates) ** maturities)[:, 0])
    ultimate = math.log1p(method.ufr or 0)
    flows = flows * np.exp(-ultimate * dates)  # every instrument costs 1

    def over_ultimate(times: Floats, speed: float) -> Floats:
        """Discount factors over those at the UFR."""

        def wilson(times: Floats) -> Floats:
            near, far = np.minimum.outer(times, dates), np.maximum.outer(times, dates)
            return speed * near - (np.exp(speed * (near - far)) - np.exp(-speed * (near + far))) / 2

        weights = np.linalg.solve(flows @ wilson(dates) @ flows.T, 1 - flows.sum(axis=1))
        return 1 + wilson(times) @ flows.T @ weights

    def gap(speed: float) -> float:
        around = max(method.last_liquid_point + 40, 60) + np.array([-1e-3, 1e-3])
        before, after = over_ultimate(around, speed)
        return abs(after - before) / abs(after + before) / 1e-3 - _BASIS_POINT

    failure = "Smith-Wilson does not converge on these quotes: check them, and ufr."
    speed = method.convergence or (0.05 if gap(0.05) <= 0 else root_between(gap, 0.05, 1, failure))
    taken("convergence", speed)
    grid = np.union1d(quoted.maturities, _MONTHS)
    relative = over_ultimate(grid, speed)
    if (relative <= 0).any():
        raise RangeError(failure)
    return Curve(grid, np.expm1(ultimate - np.log(relative) / grid))
