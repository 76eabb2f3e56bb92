"""Groups that are too small to be anonymous are merged with their neighbours, or marked."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from xlpension.core.record import notice
from xlpension.people.members import STATUS
from xlpension_udfs.reports.parts import Data, Part
from xlpension_udfs.studies.inputs import Inputs

TOO_FEW = "smallest_group"
"""The name of the notice that a table is empty."""
MAIN_STATUSES = ("active", "deferred", "retired")
_JOINS = {
    "disabled": "active",
    "ex_partner": "deferred",
    "survivor": "retired",
    "orphan": "retired",
}
_LABELS = ("age", "birth_year", "status")


def rows_of(table: Data, rows: Sequence[int]) -> Data:
    return {name: [column[row] for row in rows] for name, column in table.items()}


def merged(table: Data, groups: Sequence[Sequence[int]], means: Mapping[str, str]) -> Data:
    """Return a row for each group of rows, without the labels.

    Figures add up, except those in `means`, which names the column that weighs each.
    """

    def one(name: str, rows: Sequence[int]) -> float:
        if name not in means:
            return math.fsum(table[name][row] for row in rows)
        weights = [table[means[name]][row] for row in rows]
        total = math.fsum(
            table[name][row] * weight for row, weight in zip(rows, weights, strict=True)
        )
        return total / sum(weights) if any(weights) else 0.0

    return {name: [one(name, rows) for rows in groups] for name in table if name not in _LABELS}


def age_bands(
    ages: Sequence[int], counts: Sequence[float], least: int, years: int = 1
) -> list[list[int]]:
    """Return the rows of each band of rising ages: `least` people and so many `years` or more."""
    bands: list[list[int]] = [[]]
    for row in range(len(ages)):
        band = bands[-1]
        if (
            band
            and ages[row] - ages[band[0]] >= years
            and sum(counts[one] for one in band) >= least
        ):
            bands.append([])
        bands[-1].append(row)
    if sum(counts[one] for one in bands[-1]) < least:
        short = bands.pop()
        bands = [*bands[:-1], bands[-1] + short] if bands else []
    return bands


def by_age(table: Data, least: int, means: Mapping[str, str], years: int = 1) -> Data:
    """Return a table by age, with a column count, in bands. `age` is then a band's mean age."""
    ages = table["age"]
    if not (bands := age_bands(ages, table["count"], least, years)):
        notice(
            TOO_FEW, f"Tables by age of fewer than {least} people are empty: see smallest_group."
        )
    mean = merged({"count": table["count"], "mean": ages}, bands, {"mean": "count"})["mean"]
    return {
        "age": [round(one, 1) for one in mean],
        "from": [ages[band[0]] for band in bands],
        "to": [ages[band[-1]] for band in bands],
    } | merged(table, bands, means)


def members_by_age(
    table: Data, inputs: Inputs, means: Mapping[str, str] | None = None, years: int = 1
) -> Data:
    """Return a table of all members by age in bands, if the fund has members of its own."""
    if (members := inputs["members"]) is None:
        return table
    heads = dict(enumerate(np.bincount(members.age.astype(int), members.count).tolist()))
    # An age that no member has is that of future entrants, who are nobody yet.
    counts = [heads.get(age) or inputs["smallest_group"] for age in table["age"]]
    found = by_age(table | {"count": counts}, inputs["smallest_group"], means or {}, years)
    del found["count"]
    return found


def by_status(
    table: Data, counts: Mapping[str, float], least: int, means: Mapping[str, str]
) -> Data:
    """Return a table by status in which a small one has joined the main status nearest to it.

    If a main status is too small even so, all members are one row.
    """
    groups: dict[str, list[int]] = defaultdict(list)
    for row, status in enumerate(table["status"]):
        groups[_JOINS[status] if status in _JOINS and counts[status] < least else status].append(
            row
        )
    people = {name: rows for name, rows in groups.items() if name in STATUS.words}
    if any(sum(counts[table["status"][row]] for row in rows) < least for rows in people.values()):
        others = {name: rows for name, rows in groups.items() if name not in people}
        groups = {"all members": [row for rows in people.values() for row in rows]} | others
    return {"status": list(groups)} | merged(table, list(groups.values()), means)


def heads_by_status(inputs: Inputs) -> dict[str, float]:
    members = inputs["members"]
    heads = np.bincount(
        members.statuses(inputs["retirement_age"]), members.count, len(STATUS.words)
    )
    return dict(zip(STATUS.words, heads.tolist(), strict=True))


def too_small(parts: Sequence[Part], inputs: Inputs) -> list[str]:
    """Return a notice if these tables, which must stay apart to reconcile, have a small group."""
    least = inputs["smallest_group"]
    counts: list[Any] = [count for part in parts for count in part.column("count")]
    notice = f"Some groups have fewer than {least} people, so treat this report as personal data."
    return [notice] * any(0 < count < least for count in counts)
