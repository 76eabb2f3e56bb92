"""What is asked of a fund's cohorts while it is projected.

All their pensions at all dates would not fit in any cache, so a run adds up only what is wanted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlpension.contracts.survival import NOW, Survival, factor
from xlpension.core.arrays import Floats, Integers
from xlpension.core.kernels import inlined
from xlpension.core.lanes import Lanes, load, store
from xlpension.people.cohorts import Cohorts


class Readings(NamedTuple):
    """Each adds to a `row` of the result: at its date, `old` times what one of today's rights of
    its `cohort` pays, and `new` times the pension that has accrued since, in the cohort's `unit`s.
    """

    rows: int
    starts: Integers
    """They are in order of date: where each date's begin."""
    cohort: Integers
    row: Integers
    old: Floats
    new: Floats
    paid: bool = False
    """Whether they count what the fund pays, to as many people as live in the scenario. If not,
    they count the pension of someone who is alive. Only longevity risk sets the two apart."""

    @classmethod
    def of(
        cls,
        cohorts: Cohorts,
        rows: int,
        *,
        date: ArrayLike,
        cohort: ArrayLike,
        row: ArrayLike,
        old: ArrayLike,
        new: ArrayLike,
    ) -> "Readings":
        """From columns that are broadcast. Readings that would add nothing are left out."""
        given = np.broadcast_arrays(date, cohort, row, old, new)
        dates, *_, olds, news = given
        counts = (olds != 0) | (news != 0)
        order = np.argsort(dates[counts], kind="stable")
        dates, *indexes, olds, news = (one[counts][order] for one in given)
        return cls(
            rows,
            np.searchsorted(dates, np.arange(cohorts.years + 2)).astype(np.int64),
            *(one.astype(np.int64) for one in indexes),
            *(one.astype(float) for one in (olds, news)),
        )

    def add_up(self, old: Floats, new: Floats, weights: Floats | None) -> Floats:
        """Return `FundPaths.read` for a contract that is written in NumPy.

        `old` is what 1 of today's rights pays, and `new` the pension accrued since, in `unit`s.
        Both are [date, cohort, scenario], in which one cohort may stand for all.
        """
        dates = len(old)
        date = np.repeat(np.arange(dates), np.diff(self.starts[: dates + 1]))
        cohort, row = self.cohort[: len(date)], self.row[: len(date)]
        of_old, of_new = self.old[: len(date)], self.new[: len(date)]
        pensions = of_old[:, None] * old[date, np.minimum(cohort, old.shape[1] - 1)]
        pensions += of_new[:, None] * new[date, np.minimum(cohort, new.shape[1] - 1)]
        totals = np.zeros((self.rows, old.shape[2]))
        np.add.at(totals, row, pensions if weights is None else pensions * weights[date])
        return totals


def levels(cohorts: Cohorts, followed: ArrayLike, years: int) -> Readings:
    """What one of today's rights pays: a row per date, for one followed cohort after another."""
    cohort = np.reshape(followed, (-1, 1))
    row = np.arange(len(cohort) * (years + 1)).reshape(len(cohort), -1)
    date = np.arange(years + 1)
    return Readings.of(cohorts, row.size, date=date, cohort=cohort, row=row, old=1, new=0)


def benefit_sums(cohorts: Cohorts, weights: Floats, group: Integers) -> Readings:
    """Benefits, summed with `weights[k, cohort, date]`: a row per group, k after k."""
    groups, dates = int(group.max()) + 1, weights.shape[2]
    return Readings.of(
        cohorts,
        len(weights) * groups,
        date=np.arange(dates),
        cohort=np.arange(len(cohorts))[:, None],
        row=(groups * np.arange(len(weights))[:, None] + group)[..., None],
        old=weights * cohorts.pensions[:, :dates],
        new=weights * cohorts.unit[:, :dates],
    )


@inlined
def read(
    readings: Readings,
    date: int,
    old: Floats,
    new: Floats,
    weight: Lanes,
    survival: Survival,
    first: int,
    totals: Floats,
) -> None:
    """Add a date's readings. `old` has one row for all cohorts, or like `new` a row for each."""
    moves = readings.paid and not survival.off
    for index in range(readings.starts[date], readings.starts[date + 1]):
        cohort, row = readings.cohort[index], readings.row[index]
        pension = readings.old[index] * load(old, min(cohort, len(old) - 1))
        accrued = load(new, cohort)
        if moves and readings.old[index] != 0:
            pension *= factor(survival, date, cohort, NOW, first)
        if moves and readings.new[index] != 0:
            accrued *= factor(survival, date, len(new) + cohort, NOW, first)
        pension += readings.new[index] * accrued
        store(load(totals, row) + weight * pension, totals, row)


@inlined
def hand_in(totals: Floats, result: Floats, first: int) -> None:
    """Move the totals of one set of lanes to their place among all scenarios."""
    for row in range(len(totals)):
        store(load(totals, row), result, row, first)
        store(0.0, totals, row)
