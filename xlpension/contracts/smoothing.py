"""The settings that every contract which spreads its shocks has in common."""

from dataclasses import dataclass

from xlpension.core.kinds import Choice, Number
from xlpension.core.settings import SettingsGroup, setting


@dataclass(frozen=True)
class Smoothing(SettingsGroup):
    """Over how long a shock is spread, and how the rate that prices a benefit compounds."""

    smoothing_years: int | None = setting(
        None,
        Number(1, 50, "years", whole=True),
        "uitsmeerperiode",
        "A shock reaches benefits over this many years; 1 is at once. Contract 1b passes on one "
        "part in this many each year. Default: 1 for a personal pension, else 10.",
        "van Loo (2017), section 5.1.3; van Ool (2016), section 7.1",
    )
    compounding: str = setting(
        "annual",
        Choice("annual|annually|yearly|jaarlijks", "continuous|continuously|continu"),
        "samenstelling",
        "The assumed or discount rate of a variable benefit compounds annually or continuously. "
        "The risk-free rate always compounds annually.",
    )
