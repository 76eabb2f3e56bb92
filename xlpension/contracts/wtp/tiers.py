"""A share that a transition plan lets depend on the funding ratio."""

from collections.abc import Callable

import numpy as np

from xlpension.basis.profile import Profile
from xlpension.core.kinds import FUNDING_RATIO, Number, NumberOr, Tabular

Tiered = float | Profile
IN_TIERS = " It may go in tiers by funding ratio, as in 105%:2%|115%:5%."


class Tiers(NumberOr):
    """One share, or a share from each funding ratio up to the next, with none below the first."""

    def __init__(self, share: Number) -> None:
        super().__init__(share, Tabular(Profile, "two columns: a funding ratio, and the share"))

    def check(self, name: str, value: object) -> Tiered:
        checked = super().check(name, value)
        if isinstance(checked, Profile):
            checked.check(name, "funding ratio", FUNDING_RATIO, self.number)
        return checked


def tier_at(given: Tiered, funding_ratio: Callable[[], float]) -> float:
    """Return the share that applies. The ratio is found only if there are tiers."""
    if not isinstance(given, Profile):
        return given
    # Assets that are rounded to the cent still reach a tier.
    reached = int(np.searchsorted(given.points, funding_ratio() + 1e-8))
    return float(given.values[reached - 1]) if reached else 0.0
