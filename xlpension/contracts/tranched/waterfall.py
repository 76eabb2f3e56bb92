"""The waterfall of de Bakker (2010), over any number of tranches.

The k most senior tranches together act as his senior tranche, with their combined share λ: they
are whole down to an ambition ratio of λ, and share in gains from 1/λ. Put-call symmetry makes that
fair for each k, and so for each tranche.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import Number
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.options import Black
from xlpension.people.tranche_split import ALLOCATION, Allocation

THESIS = "de Bakker (2010)"
_BY_AGE = Allocation(
    ("senior", "equity"),
    ("age_25", "age_65"),
    np.array([[0.2, 0.8], [0.8, 0.2]]),
    ages=np.array([25.0, 65.0]),
)
_THINNEST = 1e-9  # gives a tranche that nobody holds a value per unit all the same


@dataclass(frozen=True)
class Tranches(SettingsGroup):
    """Who holds which tranche, and for how long."""

    allocation: Allocation | None = setting(
        None,
        ALLOCATION,
        "trancheverdeling",
        "This table gives each age's or group's shares in the tranches, the most senior first. "
        "Default: 20% senior up to age 25, rising to 80% at 65, and the rest equity.",
        f"{THESIS}, section 8.2",
    )
    tranche_years: int = setting(
        10,
        Number(1, 100, "years", whole=True),
        "tranchelooptijd",
        "The waterfall settles after this many years.",
        f"{THESIS}, section 5.1",
    )

    @property
    def split(self) -> Allocation:
        return self.allocation or taken("allocation", _BY_AGE)


def tranche_values(
    ratio: ArrayLike,
    ambitions: Floats,
    volatility: float = 0.0,
    years: ArrayLike = 0.0,
    upside_strike: float | None = None,
) -> Floats:
    """[tranche, ...]: each one's value over its own ambition; with no years left, its payoff."""
    if upside_strike is not None and len(ambitions) != 2:
        raise InputError(
            f"upside_strike is for two tranches, but allocation has {len(ambitions)}. "
            "Leave it out, and each gets its fair strike."
        )
    ratio, sizes = np.asarray(ratio, float), np.maximum(ambitions / ambitions.sum(), _THINNEST)
    sizes /= sizes.sum()
    owned = [np.zeros_like(ratio)]
    for share in np.cumsum(sizes)[:-1]:
        upside = Black(ratio, upside_strike or 1 / share, volatility, years).call
        owned.append(Black(ratio, share, volatility, years).capped + share * upside)
    layers = np.maximum(np.diff([*owned, ratio], axis=0), 0)
    return layers / sizes.reshape(-1, *[1] * ratio.ndim)
