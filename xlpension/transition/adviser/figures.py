"""Our results, gathered into the rows of an adviser's table."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Columns, Floats, Mask
from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice, Number
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people.adviser_table import (
    ADVISER_TABLE,
    ENTRANTS,
    FUND,
    AdviserTable,
    Entry,
    Group,
    Unused,
)

LIABILITIES, INVAREN, NET_BENEFIT, URM = "LIABILITIES", "INVAREN", "NET_BENEFIT", "URM"
NOBODY = "We have nobody in this group."
AS_PERCENT = "The figures have no % sign, and are read as percentages: 3.4 is 3.4%."
AS_FRACTION = "The figures have no % sign, and are read as fractions: 0.034 is 3.4%."
_LARGE_EFFECT = 0.3
_FINEST = 1e-6  # of a column's mean size: a smaller difference is none


@dataclass(frozen=True)
class Adviser(SettingsGroup):
    """The adviser's figures, and what is asked about them."""

    adviser_table: AdviserTable | None = setting(
        None,
        ADVISER_TABLE,
        "tabel_adviseur",
        "Give the adviser's table as a range with its headers, or as a file: provision, capital, "
        "net benefit or URM, by age, birth year or status.",
    )
    adviser_scenarios: int | None = setting(
        None,
        Number(0, 1e9, whole=True),
        "scenarios_adviseur",
        "The adviser simulated this many scenarios of their own; 0 says that they used the very "
        "same ones as we do. Default: as many as we simulate.",
    )
    adviser_view: str = setting(
        "comparison",
        Choice("comparison|vergelijking", "explanation|verklaring"),
        "weergave_adviseur",
        "The check on an adviser gives our figures beside theirs, or the assumptions that could "
        "explain the differences.",
    )


class Figure(NamedTuple):
    """The sum of a function's `column`, less that of `less`, over that of `over`."""

    source: str
    column: str
    over: str = ""
    less: str = ""


FIGURES = {
    "count": Figure(LIABILITIES, "count"),
    "provision": Figure(LIABILITIES, "value"),
    "own_provision": Figure(LIABILITIES, "own_pension"),
    "partner_provision": Figure(LIABILITIES, "partner_pension"),
    "neutral_provision": Figure(INVAREN, "value"),
    "capital": Figure(INVAREN, "capital"),
    "capital_ratio": Figure(INVAREN, "capital", "value"),
    "pension_before": Figure(INVAREN, "pension_before"),
    "pension_after": Figure(INVAREN, "pension_after"),
    "gain": Figure(NET_BENEFIT, "gain"),
    "effect": Figure(NET_BENEFIT, "gain", "pensions_old"),
}
for _side in ("old", "new"):
    FIGURES[f"net_{_side}"] = Figure(NET_BENEFIT, f"net_{_side}")
    FIGURES[f"net_{_side}_share"] = Figure(NET_BENEFIT, f"net_{_side}", "pensions_old")
for _old, _new, _at in ((f"old_{at}", f"new_{at}", at) for at in ("p5", "p50", "p95")):
    FIGURES |= {
        _old: Figure(URM, _old),
        _new: Figure(URM, _new),
        f"gain_{_at}": Figure(URM, _new, less=_old),
        f"change_{_at}": Figure(URM, _new, _old, _old),
    }


class Parties(NamedTuple):
    """Whom the rows of one of our results are about. Entrants and the fund have no age: NaN."""

    age: Floats
    born: Floats | None
    status: NDArray[Any]
    heads: Floats

    def of(self, group: Group) -> Mask:
        chosen = (
            np.isin(self.status, group.statuses)
            if group.statuses
            else ~np.isin(self.status, (ENTRANTS, FUND))
        )
        if group.born and self.born is not None:
            return chosen & (self.born >= group.born[0]) & (self.born <= group.born[1])
        if group.ages:
            return chosen & (self.age >= group.ages[0]) & (self.age <= group.ages[1])
        if group.born:
            raise InputError("The adviser's table is by birth year, so set valuation_date.")
        return chosen


def _within(total: Group, row: Group) -> bool:
    return not row.total and (not total.statuses or set(row.statuses) <= set(total.statuses))


def _is_percent(entry: Entry, theirs: Floats, ours: Floats) -> bool:
    """The two readings are a hundredfold apart, which no assumption explains.

    But our net benefit may lie close to zero, so there the digits that are printed come first.
    """
    if FIGURES[entry.figure].source == NET_BENEFIT:
        if entry.step >= 0.1:
            return True
        if entry.step < 0.01 and np.abs(theirs).max() < _LARGE_EFFECT:
            return False
    return bool(np.abs(theirs).sum() > 10 * np.abs(ours).sum())


class Layout:
    """The cells of the table that we can compute, and how each follows from our results."""

    def __init__(
        self, table: AdviserTable, parties: Mapping[str, Parties], results: Mapping[str, Columns]
    ) -> None:
        self._parties = parties
        self.unused, self.notes = list(table.unused), dict[str, str]()
        self.entries: list[Entry] = []
        self.rows: list[NDArray[np.intp]] = []
        """For each cell: the rows of our result that it gathers."""
        self._parts: list[list[Entry]] = []
        self.left_out: dict[str, float] = {}
        """By header: how many of our members are in none of its rows."""
        for header in dict.fromkeys(one.header for one in table.entries):
            self._place([one for one in table.entries if one.header == header])
        if not self.entries:
            raise InputError("The fund has nobody in any row of the adviser's table.")
        self.ours = self.gather(results)
        self.theirs, self.rounding = self._as_meant()
        self.assumed = np.array([one.figure != "count" for one in self.entries])
        """Which cells rest on assumptions, and not on the members' table alone."""

    def _place(self, column: Sequence[Entry]) -> None:
        figure = FIGURES[column[0].figure]
        parties = self._parties[figure.source]
        masks = {one.group: parties.of(one.group) for one in column}
        covered = np.zeros(len(parties.age), bool)
        for one in column:
            mask, parts = masks[one.group], []
            if one.group.total and (parts := [p for p in column if _within(one.group, p.group)]):
                if one.group.ages or one.group.born:
                    parts = [p for p in parts if not (masks[p.group] & ~mask).any()]
                held = np.any([masks[part.group] for part in parts], axis=0) if parts else mask
                mask = held & mask if one.group[:3] != Group()[:3] else held
            no_members = {ENTRANTS, FUND} & {*one.group.statuses}
            if not mask.any() and (figure.over or one.per_head or no_members):
                self.unused.append(Unused(one.label, one.header, NOBODY))
                continue
            covered |= mask
            self.entries.append(one)
            self.rows.append(np.flatnonzero(mask))
            self._parts.append(parts)
        named = {one.group.statuses for one in column}
        meant = parties.of(Group(statuses=named.pop() if len(named) == 1 else ()))
        if missing := float(parties.heads[meant & ~covered].sum()):
            self.left_out[column[0].header] = missing

    @property
    def counts(self) -> Floats:
        """How many of our members each cell is about."""
        sources = (self._parties[FIGURES[one.figure].source] for one in self.entries)
        return np.array([of.heads[rows].sum() for of, rows in zip(sources, self.rows, strict=True)])

    @property
    def mean_ages(self) -> list[float]:
        """The mean whole age of each cell's members; NaN where they have none."""
        sources = (self._parties[FIGURES[one.figure].source] for one in self.entries)
        years = [of.age[rows] @ of.heads[rows] for of, rows in zip(sources, self.rows, strict=True)]
        return (np.array(years) / np.where(self.counts > 0, self.counts, np.nan)).tolist()

    def gather(self, results: Mapping[str, Columns]) -> Floats:
        """Return our figure for each cell. Ratios and means are of sums, so large cohorts weigh."""
        found = np.empty(len(self.entries))
        for at, (entry, rows) in enumerate(zip(self.entries, self.rows, strict=True)):
            figure = FIGURES[entry.figure]
            table, parties = results[figure.source], self._parties[figure.source]
            heads = parties.heads[rows]
            weight = heads if figure.source == URM else np.ones(len(rows))  # URM is per head
            amount = table[figure.column][rows] - (table[figure.less][rows] if figure.less else 0)
            over = heads.sum() if entry.per_head else 1.0
            if figure.over:
                of_fund = entry.group.statuses == (FUND,)  # which has no pensions of its own
                over = table[figure.over].sum() if of_fund else table[figure.over][rows] @ weight
            found[at] = amount @ weight / over if over else 0.0
        return found

    def _as_meant(self) -> tuple[Floats, Floats]:
        """Return the adviser's figures in our units, and how far rounding may have moved each."""
        theirs = np.array([one.value for one in self.entries])
        rounding = np.array([one.step / 2 for one in self.entries])
        headers = np.array([one.header for one in self.entries])
        for at, (one, parts) in enumerate(zip(self.entries, self._parts, strict=True)):
            adds_up = not (FIGURES[one.figure].over or one.per_head)
            if parts and adds_up and math.isclose(sum(part.value for part in parts), one.value):
                rounding[at] *= len(parts)  # it may be the sum of the rounded rows
        for header, entry in {one.header: one for one in self.entries}.items():
            own = headers == header
            if entry.maybe_percent:
                percent = _is_percent(entry, theirs[own], self.ours[own])
                self.notes[header] = AS_PERCENT if percent else AS_FRACTION
                theirs[own] /= 100 if percent else 1
                rounding[own] = np.minimum(rounding[own] / (100 if percent else 1), 0.005)
            if entry.figure == "count":
                rounding[own] = min(entry.step, 1.0) / 2
            rounding[own] = np.maximum(rounding[own], _FINEST * (np.abs(theirs[own]).mean() or 1.0))
        return theirs, rounding
