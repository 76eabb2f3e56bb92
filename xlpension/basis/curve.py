"""Zero curves. Rates compound annually, and the forward rate is constant between maturities."""

import functools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from xlpension.core.arrays import Floats, read_only, rows
from xlpension.core.errors import InputError
from xlpension.core.kinds import RATE, Number, NumberOr, Tabular
from xlpension.core.memo import ByContent

MATURITY = Number(0, 200, "years")


@dataclass(frozen=True, eq=False)
class Curve(ByContent):
    """An interest rate curve: annually compounded zero rates at rising maturities in years.

    `maturities` and `rates` are arrays of one length, with 2.5% as 0.025. The forward rate is
    constant between two maturities, and past the last one the last forward rate goes on.
    """

    maturities: Floats
    rates: Floats
    source: str = field(default="", compare=False)
    headed_as_swaps: bool = field(default=False, compare=False)
    """Whether its source called them swap rates, which must not pass for zero rates unasked."""

    def __post_init__(self) -> None:
        maturities, rates = (read_only(column) for column in rows(self.maturities, self.rates))
        object.__setattr__(self, "maturities", maturities)
        object.__setattr__(self, "rates", rates)
        MATURITY.check_rows("maturity", maturities)
        if not len(rates) or maturities[0] <= 0 or (np.diff(maturities) <= 0).any():
            raise InputError("A curve needs maturities above zero, each once and in rising order.")
        if not (np.isfinite(rates) & (rates > -1)).all():
            raise InputError("A curve needs a rate above -100% at every maturity.")

    @classmethod
    def of(cls, rate: "float | Curve") -> "Curve":
        """A curve as it is, or a flat rate as a curve."""
        return rate if isinstance(rate, Curve) else _flat(RATE.check("rate", rate))

    @functools.cached_property
    def segments(self) -> Floats:
        """A row per stretch of constant forward rate: its start, log discount and that rate."""
        starts = np.concatenate([[0.0], self.maturities])
        log_discount = -starts * np.log1p(np.concatenate([[0.0], self.rates]))
        forwards = -np.diff(log_discount) / np.diff(starts)
        return read_only(np.column_stack([starts[:-1], log_discount[:-1], forwards]))

    def log_discount(self, time: ArrayLike) -> Floats:
        time = np.asarray(time, dtype=float)
        segment = self.segments[np.searchsorted(self.segments[:, 0], time, side="right") - 1]
        return segment[..., 1] - segment[..., 2] * (time - segment[..., 0])

    def discount(self, time: ArrayLike) -> Floats:
        return np.exp(self.log_discount(time))

    def zero_rate(self, maturity: ArrayLike) -> Floats:
        # Up to the first maturity the curve is flat, which also settles maturity 0.
        maturity = np.maximum(maturity, self.maturities[0])
        return np.expm1(-self.log_discount(maturity) / maturity)

    def forward_rate(self, start: ArrayLike, years: float | Floats = 1.0) -> Floats:
        """The yearly rate that can be locked in today for the `years` after `start`."""
        return np.expm1(
            (self.log_discount(start) - self.log_discount(np.add(start, years))) / years
        )

    def rolled(self, years: float) -> "Curve":
        """Return the curve that holds so many years on, if the forward rates come true."""
        later = self.maturities[self.maturities > years + 1e-9] - years
        later = later if len(later) else np.ones(1)
        return Curve(later, self.forward_rate(years, later))


@functools.lru_cache(maxsize=256)
def _flat(rate: float) -> Curve:
    return Curve(np.array([1.0]), np.array([rate]), f"flat {rate * 100:g}%")


CURVE = Tabular(Curve, "a curve of maturities and zero rates")
RATE_OR_CURVE = NumberOr(RATE, CURVE)
