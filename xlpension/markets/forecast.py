"""The user's forecast of Dutch prices, which the FTK's rules and the market cp2022 both follow."""

import functools

import numpy as np

from xlpension.basis.profile import Profile
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import YEAR, Tabular, fraction
from xlpension.core.settings import setting
from xlpension.law.ftk import LEAST_INFLATION

forecast_setting = functools.partial(
    setting,
    None,
    Tabular(Profile, "two columns: a calendar year, and the rise in prices"),
    "inflatieraming",
    "This table gives the CPB's forecast of prices by calendar year. Default, and after its "
    "last year: inflation.",
    LEAST_INFLATION.article,
)


def check_forecast(forecast: Profile | None) -> None:
    if forecast is not None:
        forecast.check("inflation_forecast", "year", YEAR, fraction(-0.05, 0.2))


def price_rises(
    forecast: Profile | None, usual: float, first_year: int | None, years: int
) -> Floats:
    """Return the rise in prices that is expected in each calendar year from the first on."""
    if forecast is None:
        return np.full(years, usual)
    if first_year is None:
        raise InputError("inflation_forecast is by calendar year, so it needs the setting year.")
    coming = first_year + np.arange(years)
    covered = (coming >= forecast.points[0]) & (coming <= forecast.points[-1])
    return np.where(covered, forecast.at(coming), usual)
