"""The risk in a soft pension, by horizon and by age."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from xlpension.contracts.soft.contract import SoftRights
from xlpension.contracts.soft.curve import PAPER
from xlpension.core.arrays import Columns, rows
from xlpension.core.errors import RangeError
from xlpension.core.kinds import Choice, Number
from xlpension.core.settings import SettingsGroup, setting

WHOLE_HORIZON = Number(0, 200, "years", whole=True)


@dataclass(frozen=True)
class Bands(SettingsGroup):
    """The shape of the bands around a soft pension."""

    bands: str = setting(
        "lognormal",
        Choice("lognormal|lognormaal", "normal|normaal"),
        "bandbreedte",
        "Shocks to a soft pension compound, or they add up as in the paper, with a floor of zero.",
        f"{PAPER}, section 2.5",
    )


def risk_profile(
    horizon: ArrayLike,
    contract: SoftRights,
    percentiles: tuple[float, ...],
    shape: Bands = Bands(),
) -> Columns:
    """The shares, the volatility w σ √Σα², and percentiles of a payment over its expectation."""
    (horizon,), rules, equity = rows(horizon), contract.rules, contract.fund.equity
    WHOLE_HORIZON.check_rows("horizon", horizon)
    if not all(0 < one < 100 for one in percentiles):
        raise RangeError("A band has no edge at 0 or 100: give percentiles between them.")
    shares, row = rules.shares(np.arange(WHOLE_HORIZON.high + 1.0)), horizon.astype(int)
    volatility = equity * contract.market.volatility * np.sqrt(np.cumsum(shares**2))[row]
    table = {
        "horizon": horizon,
        "share": shares[row],
        "mean_share": rules.mean_shares(np.maximum(horizon, 1)) * (horizon > 0),
        "exposure": equity * shares[row],
        "volatility": volatility,
    }
    for one in percentiles:
        shock = NormalDist().inv_cdf(one / 100) * volatility
        normal = shape.bands == "normal"
        table[f"p{one:g}"] = (
            np.maximum(1 + shock, 0) if normal else np.exp(shock - volatility**2 / 2)
        )
    return table


def pension_bands(
    age: int,
    pension: float,
    last_age: int,
    contract: SoftRights,
    percentiles: tuple[float, ...],
    shape: Bands = Bands(),
) -> Columns:
    """One member's right in each later year: its expectation, volatility and percentiles."""
    if age > last_age:
        raise RangeError(
            f"age is {age}, but the mortality table, with max_age, ends at {last_age}."
        )
    year = np.arange(last_age - age + 1)
    profile = risk_profile(year, contract, percentiles, shape)
    expected = pension * (1 + contract.rules.soft_indexation) ** year
    return {
        "year": year,
        "age": age + year,
        "expected": expected,
        "volatility": profile["volatility"],
        **{f"p{one:g}": expected * profile[f"p{one:g}"] for one in percentiles},
    }
