"""How groups of members, or ages, split their ambition over the tranches of a fund."""

from dataclasses import dataclass, field

import numpy as np

from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError
from xlpension.core.kinds import Tabular
from xlpension.core.memo import ByContent


@dataclass(frozen=True, eq=False)
class Allocation(ByContent):
    """A row of `shares` per group, with a column per tranche, the most senior first.

    In a table by age, `ages` rises and the shares run in straight lines between them.
    `ambitions` is each group's ambition in euros, if the table gives it.
    """

    tranches: tuple[str, ...]
    groups: tuple[str, ...]
    shares: Floats
    ages: Floats | None = None
    ambitions: Floats | None = None
    source: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        for name in ("shares", "ages", "ambitions"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, read_only(np.array(given, dtype=float)))
        if not self.shares.size or self.shares.shape != (len(self.groups), len(self.tranches)):
            raise InputError("An allocation needs a share for each group in each tranche.")
        if (self.shares < 0).any() or not np.allclose(self.shares.sum(axis=1), 1, 0, 1e-9):
            raise InputError("The shares of each group in an allocation must add up to 100%.")
        if self.ages is not None and not (np.diff(self.ages) > 0).all():
            raise InputError("An allocation by age needs each age once, in rising order.")

    def at(self, age: Floats) -> Floats:
        """A row of shares for each age."""
        if self.ages is None:
            raise InputError(
                "To split members over the tranches, allocation needs a first column headed age."
            )
        return np.column_stack([np.interp(age, self.ages, column) for column in self.shares.T])


ALLOCATION = Tabular(Allocation, "a table of groups or ages, with a column per tranche")
