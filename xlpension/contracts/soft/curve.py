"""How soft rights spread shocks, and the discount curve that follows from it.

After Nijman, van Stalborch, van Toor and Werker. The payment due in h years bears a share α(h) of
this year's unexpected return, so it earns that share of the risk premium.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.curve import MATURITY, Curve
from xlpension.basis.profile import Profile
from xlpension.contracts.smoothing import Smoothing
from xlpension.core.arrays import Floats
from xlpension.core.kinds import SHARE, Choice, Number, Tabular, fraction
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting

PAPER = "Nijman, van Stalborch, van Toor and Werker"
HORIZON = Number(0, 1e9, "years")
_USUAL_YEARS = 10


@dataclass(frozen=True)
class SoftRules(SettingsGroup):
    """What soft rights promise."""

    smoothing: Smoothing = Smoothing()
    mechanism: str = setting(
        "ram",
        Choice("ram", "ar|autoregressive|autoregressief"),
        "mechanisme",
        "Soft rights take a shock in equal steps over smoothing_years, or each year a fixed share "
        "of what is left of it.",
        f"{PAPER}, section 2.4",
    )
    persistence: float = setting(
        0.9,
        fraction(0, 0.999),
        "persistentie",
        "Mechanism ar leaves this share of a shock for later years.",
        f"{PAPER}, section 2.5",
    )
    shock_profile: Profile | None = setting(
        None,
        Tabular(Profile, "two columns: a horizon in whole years, and a share"),
        "schokprofiel",
        "This table gives the share of a shock that the payment at each horizon bears, in place "
        "of mechanism.",
    )
    soft_indexation: float = setting(
        0.0,
        fraction(-0.05, 0.1),
        "zachte_indexatie",
        "Soft rights are expected to rise by this much a year, which comes off their discount "
        "rate. For real rights this is inflation, unless rate is real already.",
        f"{PAPER}, section 3",
    )

    def check_together(self) -> None:
        if self.shock_profile is not None:
            horizons = Number(0, 150, "years", whole=True)
            self.shock_profile.check("shock_profile", "horizon", horizons, SHARE)

    @property
    def ram_years(self) -> int:
        return self.smoothing.smoothing_years or taken("smoothing_years", _USUAL_YEARS)

    def shares(self, horizon: Floats) -> Floats:
        """α at whole horizons. Today's payment bears nothing."""
        if (own := self.shock_profile) is not None:
            later = own.points > 0
            if not later.any():
                return own.values[0] * (horizon > 0)
            return np.interp(horizon, [0, *own.points[later]], [0, *own.values[later]])
        if self.mechanism == "ar":
            return 1 - self.persistence**horizon
        return np.minimum(horizon / self.ram_years, 1.0)

    def mean_shares(self, horizon: Floats) -> Floats:
        """The mean of α(1) to α(h), at whole horizons from 1."""
        own = self.shock_profile
        if own is None and self.mechanism == "ar":
            return 1 - self.persistence / (1 - self.persistence) * self.shares(horizon) / horizon
        last = self.ram_years if own is None else max(int(own.points[-1]), 1)
        shares = self.shares(np.arange(last + 1.0))
        early = np.minimum(horizon, last)
        return (np.cumsum(shares)[early.astype(int)] + shares[-1] * (horizon - early)) / horizon


@dataclass(frozen=True)
class SoftCurve:
    """Equation 2: the risk-free rate, less the indexation, plus `premium` times the mean share.

    `premium` is the equity share times the equity premium. Between whole years, the spread of the
    forward rate over the risk-free one is constant.
    """

    rules: SoftRules
    risk_free: Curve
    premium: float
    smoothed: bool = True
    """False gives every horizon the whole premium."""

    def _rate(self, force: Floats) -> Floats:
        """`compounding` changes how a rate is quoted, never a value."""
        return force if self.rules.smoothing.compounding == "continuous" else np.expm1(force)

    def log_price(self, horizon: Floats, start: ArrayLike = 0.0) -> Floats:
        """At whole horizons: the log of the soft discount factor over the risk-free one.

        A later `start` takes the risk-free rates that today's curve implies for then.
        """
        years = np.maximum(horizon, 1.0)
        risk_free = self.risk_free.forward_rate(start, years)
        share = self.rules.mean_shares(years) if self.smoothed else 1.0
        soft = risk_free - self.rules.soft_indexation + self.premium * share
        return horizon * (np.log1p(risk_free) - np.log1p(soft))

    def log_discount(self, horizon: Floats) -> Floats:
        whole = np.floor(horizon)
        spread = self.log_price(whole)
        if (part := horizon - whole).any():
            spread = spread + part * (self.log_price(whole + 1) - spread)
        return self.risk_free.log_discount(horizon) + spread

    def discount(self, horizon: Floats) -> Floats:
        return np.exp(self.log_discount(horizon))

    def zero_rate(self, horizon: Floats) -> Floats:
        # The curve is flat up to here, which also settles horizon 0.
        horizon = np.maximum(horizon, min(self.risk_free.maturities[0], 1))
        return self._rate(-self.log_discount(horizon) / horizon)

    def forward_rate(self, start: Floats, years: float = 1.0) -> Floats:
        return self._rate((self.log_discount(start) - self.log_discount(start + years)) / years)

    @functools.cached_property
    def as_curve(self) -> Curve:
        """The same discount factors, for valuing annuities."""
        times = np.union1d(self.risk_free.maturities, np.arange(1, MATURITY.high + 1))
        return Curve(times, np.expm1(-self.log_discount(times) / times))
