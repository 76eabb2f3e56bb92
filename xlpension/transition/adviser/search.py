"""How far one assumption must move to bring our figures to the adviser's, and which does best."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.transition.adviser.chance import LEVEL, Chance

FITS, ALIKE, WORSE = "fits", "fits alike", "fits less well"
CLOSEST, NO_FIT = "closest, but does not fit", "does not fit"
NO_BEARING, FIXED = "no bearing", "cannot be moved"
_MOST_STEPS = {False: 3, True: 8}  # in a first search, and in the last
_MOST_CONFIRMED = 4
_CLOSE_ENOUGH = 0.5  # of the move's standard error
_CONTENDS, _HELPS = 2.0, 0.7  # the gap that is left: over the least, and over today's
_TOLD_APART = 3.0  # standard errors


@dataclass(frozen=True)
class Lever:
    """One assumption. Its move is 0 where we have it."""

    name: str
    figures: Callable[[float, bool], Floats]
    """Our figures after a move: on all scenarios if the flag is set, or else on the first few."""
    probe: float = 0.0
    """A first move to try. It is 0 for a choice, which is made or not."""
    bounds: tuple[float, float] = (0.0, 0.0)
    jumps: bool = False
    """Whether a move of 0 changes something too, as when a floating premium becomes fixed."""


@dataclass(frozen=True)
class Fit:
    lever: Lever
    verdict: str
    move: float = 0.0
    error: float = 0.0
    """The standard error of the move."""
    gap: Floats | None = None
    """What is left of the adviser's figures less ours."""
    left: float = 1.0
    """The size of that gap, over its size today."""
    chance: float = 0.0
    on_all: bool = True
    """Whether the gap was found on all scenarios."""
    at_bound: bool = False
    reason: str = ""
    figures_left: int = 0


class Search:
    """Each assumption is solved on the first few scenarios, and the likely ones again on all.

    `rough` holds our figures on those few. It is None if they are all that there are.
    """

    def __init__(self, theirs: Floats, ours: Floats, rough: Floats | None, chance: Chance) -> None:
        self._theirs, self._ours, self._rough, self._chance = theirs, ours, rough, chance
        self._today = chance.distance(theirs - ours)

    def _gap(self, lever: Lever, move: float, on_all: bool) -> Floats:
        if on_all or self._rough is None:
            return self._theirs - lever.figures(move, True)
        return self._theirs - self._ours - (lever.figures(move, False) - self._rough)

    def _fit(self, lever: Lever, move: float, gap: Floats, slope: Floats, on_all: bool) -> Fit:
        error = self._chance.error_along(slope) if slope.any() else 0.0
        # An exact figure may be off by what the error of the move does to it.
        leeway = _TOLD_APART * error * np.abs(slope) * (self._chance.standard_error == 0)
        chance = self._chance.of_all(gap, leeway)
        far = int((self._chance.of_each(np.maximum(np.abs(gap) - leeway, 0)) < LEVEL).sum())
        left = (self._chance.distance(gap) / self._today) ** 0.5
        at_bound = bool(lever.probe) and move in lever.bounds
        return Fit(lever, NO_FIT, move, error, gap, left, chance, on_all, at_bound, "", far)

    def _solve(self, lever: Lever, start: float, on_all: bool) -> Fit:
        """Return the move that leaves the least, by Gauss-Newton steps along secants."""
        chance, today = self._chance, self._theirs - self._ours
        gaps = {start: self._gap(lever, start, on_all)}
        if (np.abs(gaps[start] - today) <= 1e-6 * chance.rounding).all():
            return Fit(lever, NO_BEARING)
        if not lever.probe:
            return self._fit(lever, start, gaps[start], 0 * today, on_all)
        other = start - lever.probe / 2 if lever.jumps else 0.0
        gaps[other] = self._gap(lever, other, on_all) if lever.jumps else today
        (low, high), tried, is_exact = lever.bounds, 0, not chance.is_simulated
        while True:
            best = min(gaps, key=lambda move: chance.distance(gaps[move]))
            near = min(gaps.keys() - {best}, key=lambda move: abs(move - best))
            slope = (gaps[near] - gaps[best]) / (best - near)
            fit, size = self._fit(lever, best, gaps[best], slope, on_all), chance.distance(slope)
            step = float(gaps[best] @ chance.weighed(slope)) / size if size else 0.0
            move = min(max(best + step, low), high)
            # Where much is left anyway, a closer move would change nothing that is reported.
            futile = (move - best) ** 2 * size < 0.04 * chance.distance(gaps[best])
            settled = abs(move - best) <= _CLOSE_ENOUGH * fit.error
            futile = futile and fit.chance < LEVEL**3 and (tried > 0 or start != lever.probe)
            if settled or futile or move in gaps or tried == _MOST_STEPS[on_all or is_exact]:
                return fit
            if on_all and not is_exact and abs(move - best) <= _TOLD_APART * fit.error:
                # So short a step follows the secant well within the simulation error.
                return self._fit(lever, move, gaps[best] - (move - best) * slope, slope, on_all)
            tried += 1
            try:
                gaps[move] = self._gap(lever, move, on_all)
            except InputError:  # such as a limit in the law
                low, high = (low, (best + move) / 2) if move > best else ((best + move) / 2, high)

    def _tried(self, lever: Lever, starts: Sequence[float], on_all: bool) -> Fit:
        for start in starts:
            try:
                return self._solve(lever, start, on_all)
            except InputError as error:
                reason = str(error)
        return Fit(lever, FIXED, reason=reason)

    def _told_apart(self, fit: Fit, best: Fit) -> bool:
        """Return whether a fit's gap leans towards the best one by more than chance would."""
        assert fit.gap is not None and best.gap is not None
        towards = fit.gap - best.gap
        if not (size := self._chance.distance(towards)):
            return False
        share = float(fit.gap @ self._chance.weighed(towards)) / size
        return share > _TOLD_APART * self._chance.error_along(towards)

    def _confirmed(self, fits: Sequence[Fit], again: bool = False) -> list[Fit]:
        """Solve the likely ones on all scenarios, if they are not yet, or else `again`."""
        solved = sorted(fits, key=lambda one: one.left)
        enough = min(_CONTENDS * solved[0].left, _HELPS) if solved else 0.0
        for at, one in enumerate(solved[:_MOST_CONFIRMED]):
            if (again or not one.on_all) and (one.left <= enough or one.chance >= LEVEL):
                fit = self._tried(one.lever, [one.move or one.lever.probe], True)
                solved[at] = one if fit.gap is None else fit
        return sorted(solved, key=lambda one: (one.chance < LEVEL, one.left))

    def _under(self, chance: Chance, fits: Sequence[Fit]) -> list[Fit]:
        """Judge these fits anew, against another simulation error."""
        today = self._theirs - self._ours
        self._chance, self._today = chance, chance.distance(today)
        judged = [
            self._fit(one.lever, one.move, gap, (today - gap) / (one.move or np.inf), one.on_all)
            for one in fits
            if (gap := one.gap) is not None
        ]
        return self._confirmed(judged, again=True)

    def fits(
        self,
        levers: Sequence[Lever],
        parts: Mapping[str, Sequence[str]],
        chance_after: Callable[[Fit], Chance],
    ) -> list[Fit]:
        """Return a fit for each assumption, the best first.

        Some move several `parts` together. If a part has no bearing, only the whole is kept.
        """
        found = []
        for lever in levers:
            low, high = lever.bounds
            starts = [at for at in (lever.probe, -lever.probe) if low <= at <= high]
            found.append(self._tried(lever, starts or [lever.probe], self._rough is None))
        idle = {one.lever.name for one in found if one.verdict == NO_BEARING}
        same = {part for own in parts.values() if idle.intersection(own) for part in own}
        found = [one for one in found if one.lever.name not in same]
        solved = self._confirmed([one for one in found if one.gap is not None])
        if solved and self._chance.is_simulated and solved[0].chance < LEVEL:
            # A move changes the errors too, as when it takes a percentile off full indexation.
            best = solved[0]
            solved = self._under(chance_after(best), solved) if best.left < _HELPS else solved
        verdicts = [
            NO_FIT if one.chance < LEVEL else WORSE if self._told_apart(one, solved[0]) else ALIKE
            for one in solved
        ]
        if verdicts.count(ALIKE) == 1:
            verdicts[0] = FITS
        elif solved and ALIKE not in verdicts and solved[0].left < 0.95:
            verdicts[0] = CLOSEST
        judged = [dataclasses.replace(one, verdict=verdicts[at]) for at, one in enumerate(solved)]
        return judged + [one for one in found if one.gap is None]
