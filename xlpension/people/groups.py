"""Members gathered into the rows of a result."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Columns, Floats, Integers
from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice, Number
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people.members import STATUS, Members


@dataclass(frozen=True)
class Breakdown(SettingsGroup):
    """How results for members are added up."""

    by: str | None = setting(
        None,
        Choice(
            "total|totaal",
            "member|deelnemer|id",
            "status",
            "age|leeftijd|cohort",
            "kind|soort|pensioensoort",
        ),
        "per",
        "A result has one row per member, status, whole age or kind of pension, or one for the "
        "total. Default: the total for liabilities, per age in a projection, and else per "
        "member.",
    )
    periods: int = setting(
        1, Number(1, 12, whole=True), "perioden", "A table of cash flows has this many rows a year."
    )


def check_not_by_kind(by: str | None) -> None:
    if by == "kind":
        raise InputError(
            "by is kind, but this result is per person. Only PENSION_LIABILITIES and "
            "PENSION_RATE_RISK split by kind of pension."
        )


@dataclass(frozen=True)
class Groups:
    """Members gathered into the rows of a result: `labels` is its first column."""

    labels: Columns
    index: Integers

    @classmethod
    def of(cls, members: Members, by: str, retirement_age: float) -> "Groups":
        if by == "member":
            return cls({"id": members.ids}, np.arange(len(members)))
        if by == "total":
            return cls({"group": np.array(["total"])}, np.zeros(len(members), np.int64))
        if by == "age":
            return cls.by_age(members.age)
        check_not_by_kind(by)
        codes, index = _present(members.statuses(retirement_age))
        return cls({"status": np.array(STATUS.words)[codes]}, index)

    @classmethod
    def by_age(cls, age: Floats) -> "Groups":
        ages, index = _present(age.astype(int))
        return cls({"age": ages}, index)

    def __len__(self) -> int:
        return len(next(iter(self.labels.values())))

    def add_up(self, values: Floats) -> Floats:
        """Sum the members' rows by group."""
        totals = np.zeros((len(self), *values.shape[1:]))
        np.add.at(totals, self.index, values)
        return totals


def _present(codes: NDArray[np.integer]) -> tuple[Integers, Integers]:
    """The small whole numbers that occur, and where each row's stands among them."""
    present = np.bincount(codes) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[codes]
