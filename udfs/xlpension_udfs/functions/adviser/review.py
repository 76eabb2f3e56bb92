"""The check on an adviser as two tables: the comparison, and the explanation of what is left."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError
from xlpension.core.record import notice, taken
from xlpension.transition.adviser import search
from xlpension.transition.adviser.chance import LEVEL, Chance
from xlpension.transition.adviser.figures import NET_BENEFIT, URM, Adviser
from xlpension.transition.adviser.search import Fit, Lever, Search
from xlpension_udfs.functions.adviser import assumptions as known
from xlpension_udfs.functions.adviser.calculations import Calculations, off_record
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import PACKED

ROUNDING, CHANCE, DIFFERS = "rounding", "within chance", "differs"
NOT_USED, LEFT_OUT, WHOLE_TABLE = "not used", "left out", "whole table"
_COMPARISON = (
    "group column figure count adviser ours difference relative our_se adviser_se rounding chance "
    "verdict note"
)
_EXPLANATION = (
    "assumption verdict ours needed move move_se gap_left figures_left chance scenarios settings "
    "note"
)
_SAME_FILE = (
    "The adviser is taken to have other scenarios than those of our file. If they used the same, "
    "chance explains nothing: set adviser_scenarios to 0."
)
_MID_YEAR = (
    "Net benefit and URM are by whole age. The valuation date is not at a year's end, so a birth "
    "year here holds some members of the next."
)
_COUNTS = "The head counts differ, so first check that both use the same members."
_NOT_IN_TABLE = "These members of ours are in no row of this column, nor in its total."
_AT_BOUND = "This is as far as it can move."


def _columns(names: str, rows: Sequence[dict[str, Any]]) -> Columns:
    def cell(value: Any) -> Any:
        return value.item() if isinstance(value, np.generic) else value

    return {
        name: np.array([cell(row.get(name, "")) for row in rows], dtype=object)
        for name in names.split()
    }


class Review:
    """One adviser's table under one block of settings. The search runs only if it is asked for."""

    def __init__(self, settings: Settings) -> None:
        terms = settings.build(Adviser)
        if (table := terms.adviser_table) is None:
            raise InputError("Give the adviser's figures as adviser_table.")
        self._ours = ours = Calculations(table, settings)
        self.layout = ours.layout
        self.scenarios = max((one.scenarios for one in ours.markets.values()), default=0)
        self.their_scenarios = terms.adviser_scenarios if ours.markets else 0
        errors, self._their_share = ours.errors(self.their_scenarios)
        if self.their_scenarios is None:
            self.their_scenarios = taken("adviser_scenarios", self.scenarios)
        self._chance = Chance(errors * np.hypot(1, self._their_share), self.layout.rounding)
        self._assumed = self._chance.only(self.layout.assumed)
        self.gap = self.layout.theirs - self.layout.ours
        self.counts_differ = not self._chance.rounding_explains(self.gap)[
            ~self.layout.assumed
        ].all()

        self.remarks = [*table.remarks, *[_COUNTS] * self.counts_differ]
        self.remarks += [_SAME_FILE] * (ours.from_file and terms.adviser_scenarios is None)
        self.remarks += [_MID_YEAR] * (
            ours.is_mid_year and bool({NET_BENEFIT, URM} & {*ours.sources})
        )
        for number, text in enumerate(self.remarks, 1):
            notice(f"adviser {number}", text)

    @functools.cached_property
    def chance(self) -> float:
        """How often chance and rounding give a table that is this far off, head counts aside."""
        assumed = self.layout.assumed
        return self._assumed.of_all(self.gap[assumed]) if assumed.any() else 1.0

    @property
    def verdict(self) -> str:
        if self._chance.rounding_explains(self.gap).all():
            return ROUNDING
        return DIFFERS if self.chance < LEVEL or self.counts_differ else CHANCE

    @property
    def finding(self) -> str:
        """The comparison in a sentence or two."""
        each = self._chance.of_each(self.gap)
        count = f"{(each < LEVEL).sum():,} of {len(each):,} figures"
        if self.verdict == ROUNDING:
            return "Every figure equals ours within the adviser's rounding."
        if self.verdict == CHANCE:
            return (
                "Simulation error and rounding can explain the table as a whole. "
                f"Taken one by one, {count} differ by more."
            )
        if not self._chance.is_simulated:
            return f"Rounding cannot explain the table: {count} differ by more."
        return (
            "Simulation error and rounding cannot explain the table as a whole. "
            f"Taken one by one, {count} differ by more."
        )

    def _compared(self) -> Iterator[dict[str, Any]]:
        layout, chance, counts = self.layout, self._chance, self.layout.counts
        each, rounded = chance.of_each(self.gap), chance.rounding_explains(self.gap)
        own = chance.standard_error / np.hypot(1, self._their_share)
        for at, entry in enumerate(layout.entries):
            ours, gap = layout.ours[at], self.gap[at]
            per_head = entry.per_head and not entry.figure[-1].isdigit()
            yield {
                "group": entry.label,
                "column": entry.header,
                "figure": entry.figure + "_per_head" * per_head,
                "count": counts[at],
                "adviser": layout.theirs[at],
                "ours": ours,
                "difference": gap,
                "relative": gap / abs(ours) if ours else "",
                "our_se": own[at],
                "adviser_se": own[at] * self._their_share[at],
                "rounding": layout.rounding[at],
                "chance": each[at],
                "verdict": ROUNDING if rounded[at] else DIFFERS if each[at] < LEVEL else CHANCE,
                "note": layout.notes.get(entry.header, ""),
            }

    def comparison(self) -> Columns:
        """Return the whole table's verdict, what is not compared, and then a row per figure."""
        whole = {"group": WHOLE_TABLE, "verdict": self.verdict, "chance": self.chance}
        rows: list[dict[str, Any]] = [whole | {"note": " ".join([self.finding, *self.remarks])}]
        rows += (
            {"group": one.label, "column": one.header, "verdict": NOT_USED, "note": one.reason}
            for one in self.layout.unused
        )
        rows += (
            {"column": header, "count": count, "verdict": LEFT_OUT, "note": _NOT_IN_TABLE}
            for header, count in self.layout.left_out.items()
        )
        return _columns(_COMPARISON, [*rows, *self._compared()])

    def _figures(self, assumption: known.Assumption, move: float, on_all: bool) -> Floats:
        changes = functools.partial(assumption.changes, move)
        return self._ours.figures(changes, on_all)[self.layout.assumed]

    @functools.cached_property
    def fits(self) -> list[tuple[known.Assumption, Fit]]:
        """Each assumption's fit, the best first; none if nothing is left to explain."""
        if self.chance >= LEVEL:
            return []
        ours, layout = self._ours, self.layout
        found = off_record(known.assumptions, ours.settings, ours.sources, ours.converts)
        levers = {
            Lever(
                one.name, functools.partial(self._figures, one), one.probe, one.bounds, one.jumps
            ): one
            for one in found
        }
        rough = ours.figures(lambda _: {}, False)[layout.assumed] if ours.first_search else None
        cells = layout.theirs[layout.assumed], layout.ours[layout.assumed]
        whole = {known.EQUITY: (known.FTK_EQUITY, known.LIFE_CYCLE)}

        def chance_after(fit: Fit) -> Chance:
            changes = functools.partial(levers[fit.lever].changes, fit.move)
            errors = ours.errors(self.their_scenarios, changes)[0] * np.hypot(1, self._their_share)
            return Chance(errors, layout.rounding).only(layout.assumed)

        fits = Search(*cells, rough, self._assumed).fits(list(levers), whole, chance_after)
        # Of the other payment timings, only those that fit too are worth a row.
        best = next(one for one in fits if one.lever.name == known.TIMING)
        return [
            (levers[one.lever], one)
            for one in fits
            if one.lever.name != known.TIMING or one is best or one.verdict == search.ALIKE
        ]

    @property
    def conclusion(self) -> str:
        """The explanation in a sentence or two."""
        if not self.fits:
            return "Nothing is left for an assumption to explain."
        best = self.fits[0][1]
        alike = list(dict.fromkeys(a.name for a, fit in self.fits if fit.verdict == search.ALIKE))
        if len(alike) > 1:
            return (
                f"The table cannot tell these apart, since each closes the gap: {', '.join(alike)}."
            )
        if best.verdict in (search.FITS, search.ALIKE):
            return f"One assumption closes the gap and fits the pattern best: {best.lever.name}."
        none = "No single assumption closes the gap."
        if best.verdict == search.CLOSEST:
            return f"{none} The closest leaves {best.left:.1%} of it: {best.lever.name}."
        return none

    def _explained(self, assumption: known.Assumption, fit: Fit) -> dict[str, Any]:
        ours = assumption.ours
        row = {"assumption": assumption.name, "verdict": fit.verdict, "ours": ours}
        if fit.gap is None:
            return row | {"note": fit.reason}
        changes = assumption.changes(fit.move, URM if URM in self._ours.sources else "")
        typed = (
            f"{name}={value:.8g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in changes.items()
            if not str(value).startswith(PACKED)
        )
        if assumption.choice:
            row["needed"] = assumption.choice
        else:
            needed = next(iter(changes.values()))
            row["needed"] = needed if isinstance(needed, float) else "by age"
            row |= {"move": fit.move, "move_se": fit.error}
        few = self.scenarios if fit.on_all else max(self._ours.first_search.values())
        return row | {
            "gap_left": fit.left,
            "figures_left": fit.figures_left,
            "chance": fit.chance,
            "scenarios": few or "",
            "settings": "; ".join(typed),
            "note": _AT_BOUND * fit.at_bound,
        }

    def explanation(self) -> Columns:
        """Return the table as it stands, with the conclusion, and then a row per assumption."""
        rows: list[dict[str, Any]] = [
            {
                "assumption": "none",
                "verdict": self.verdict,
                "gap_left": 1.0,
                "figures_left": int((self._chance.of_each(self.gap) < LEVEL).sum()),
                "chance": self.chance,
                "scenarios": self.scenarios or "",
                "note": " ".join([self.conclusion, *self.remarks]),
            },
            *(self._explained(*one) for one in self.fits),
        ]
        if self.fits and not self._ours.converts:
            rows += (
                {"assumption": one, "verdict": search.NO_BEARING} for one in known.OF_A_TRANSITION
            )
        return _columns(_EXPLANATION, rows)
