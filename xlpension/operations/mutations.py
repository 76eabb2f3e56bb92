"""What happened to each person between two files of members, and what that did to the provision."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Floats, Integers, Mask
from xlpension.core.errors import InputError
from xlpension.core.kinds import fraction
from xlpension.core.record import notice, taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.operations.provisions import IN_PAYMENT, ROWS, Provisions
from xlpension.people import entitlements as kinds
from xlpension.people import members as people
from xlpension.people.career import Career
from xlpension.people.members import ACTIVE, DEFERRED, DISABLED, RETIRED, SURVIVOR, Members

CAUSES = (
    "accrual",
    "indexation",
    "mortality",
    "retirements",
    "disability",
    "partners",
    "entries",
    "transfers",
    "other",
)
ACCRUAL, INDEXATION, MORTALITY, RETIREMENTS, DISABILITY, PARTNERS, ENTRIES, TRANSFERS, OTHER = (
    range(len(CAUSES))
)
_OWN, _FOR_DISABLED = [kinds.OLD_AGE, kinds.TEMPORARY], [kinds.DISABILITY, kinds.WAIVER]
_ROUNDING = 1.0  # euros a year, since an administration may round to whole euros
_MOST_ACCRUAL = 0.05  # of a year's salary
_HALF_A_MONTH = 1 / 24
_GRANTED = fraction(-0.9, 0.5)


@dataclass(frozen=True)
class Granted(SettingsGroup):
    """The indexation that stands in the closing file and not yet in the opening one."""

    career: Career = Career()
    granted_indexation: float | None = setting(
        None,
        _GRANTED,
        "verleende_toeslag",
        "Between the two files of members, pensions were indexed by this much; a cut is negative. "
        "Default: the rise that most pensioners show, and most deferred members.",
    )
    active_indexation: float | None = setting(
        None,
        _GRANTED,
        "toeslag_actieven",
        "Between the two files of members, the pensions of those who accrue were indexed by this "
        "much. Default: as those of the others, unless most rose by less.",
    )


def _ids(members: Members) -> NDArray[Any]:
    if members.known_as is None:
        raise InputError(
            f"{members.source}: a column id is needed, by which a person is found in both files."
        )
    return members.known_as


def _numbered(*ids: NDArray[Any]) -> list[Integers]:
    """Return a number for each id. Excel drops leading zeros, so those count only if they must."""
    for spelt in ([np.strings.lstrip(one, "0") for one in ids], ids):
        known: dict[str, int] = {}
        numbers = [
            np.array([known.setdefault(id_, len(known)) for id_ in one.tolist()], np.int64)
            for one in spelt
        ]
        if all(np.bincount(one).max() == 1 for one in numbers[:2]):
            break
    return numbers


class Mutations:
    """Compares `aged`, the opening members a period older, with the `closing` ones.

    Both are valued on one curve and basis, so that only the people's own changes remain.
    """

    def __init__(
        self, opening: Provisions, aged: Provisions, closing: Provisions, years: float
    ) -> None:
        self.opening, self.aged, self.closing, self.years = opening, aged, closing, years
        before, after = opening.members, closing.members
        marked = {one.reason: one.ids for one in after.left_out if one.ids is not None}
        reasons = [one for one in (people.DECEASED, people.TRANSFERRED) if one in marked]
        own, later, *gone = _numbered(_ids(before), _ids(after), *map(marked.__getitem__, reasons))
        self._marked = {why: np.isin(own, one) for why, one in zip(reasons, gone, strict=True)}
        _, first, second = np.intersect1d(own, later, assume_unique=True, return_indices=True)
        if not len(first):
            notice("no match", "No id stands in both files of members: all left, and all are new.")
        # A survivor may take over the member's id.
        same = (closing.statuses[second] != SURVIVOR) | (opening.statuses[first] == SURVIVOR)
        self.before, self.after = first[same], second[same]
        self.count = np.minimum(before.count[self.before], after.count[self.after])

    def _indexation(self, granted: Granted) -> Floats:
        """Return the rate for each person in the closing file."""
        was, now = self.opening.statuses[self.before], self.closing.statuses[self.after]
        own = [kinds.OLD_AGE, IN_PAYMENT]
        old = self.opening.amounts[own][:, self.before].sum(axis=0)
        new = self.closing.amounts[own][:, self.after].sum(axis=0)

        def most(*statuses: int, unanimous: bool = False) -> float | None:
            alike = np.isin(was, statuses) & (was == now) & (old > 0)
            if not alike.any():
                return None
            factor = np.quantile(new[alike] / old[alike], 0.5, method="lower")
            agree = alike & (np.abs(new - old * factor) <= _ROUNDING)
            if unanimous and (agree.sum() < alike.sum() or np.ptp(old[alike]) == 0):
                return None
            return float(new[agree].sum() / old[agree].sum() - 1)

        paid = deferred = granted.granted_indexation
        if paid is None:
            paid, deferred = most(RETIRED, SURVIVOR), most(DEFERRED)
            paid, deferred = _first(paid, deferred), _first(deferred, paid)
        if (active := granted.active_indexation) is None:
            active = _first(deferred, most(ACTIVE, unanimous=True)) or 0.0
            if granted.granted_indexation is None and (most(ACTIVE) or 0) < active - 1e-4:
                active = min(active, 0.0)
            taken("active_indexation", round(active, 8))
        paid, deferred = paid or 0.0, deferred or 0.0
        for rate in (paid, deferred):
            taken("granted_indexation", round(rate, 8))
        status = self.closing.statuses
        rates = np.where(np.isin(status, (DEFERRED, people.DIVORCED)), deferred, paid)
        return np.where(np.isin(status, (ACTIVE, DISABLED)), active, rates)

    def _corrected(self) -> Floats:
        """Return the aged values of those who stay, with the age and sex of the closing file."""
        aged, after = self.aged.members, self.closing.members
        values = self.aged.values[:, self.before]
        shift, sexes = self._age_shift(), after.sex[self.after]
        if (wrong := np.abs(shift) > _HALF_A_MONTH).any():
            notice(
                "ages do not fit",
                f"{wrong.sum():,} people are not older by the length of the period. What that "
                "does to the provision is in the step other.",
            )
        if (differs := (np.abs(shift) > 1e-9) | (sexes != aged.sex[self.before])).any():
            some = dataclasses.replace(
                aged.only(self.before[differs]),
                age=after.age[self.after[differs]],
                sex=sexes[differs],
            )
            values[:, differs] = dataclasses.replace(self.aged, members=some).values
        return values

    def _causes(self, rise: Floats, rounding: Floats) -> Integers:
        """Return [kind, person]: why the value of a pension changed, apart from indexation."""
        was, now = self.opening.statuses[self.before], self.closing.statuses[self.after]
        up, down = rise > rounding, rise < -rounding
        accrues = np.isin(was, (ACTIVE, DISABLED)) | np.isin(now, (ACTIVE, DISABLED))
        cause = np.full(rise.shape, OTHER)
        cause[_OWN] = np.where(accrues & (rise[_OWN] > 0), ACCRUAL, OTHER)
        cause[_FOR_DISABLED] = DISABILITY
        cause[kinds.EX_PARTNER] = np.where(down[kinds.EX_PARTNER], MORTALITY, PARTNERS)

        held = self.opening.amounts[:, self.before] > 0
        married = held[kinds.OLD_AGE] & ~held[kinds.PARTNER]
        corrected = (cause[kinds.OLD_AGE] == OTHER) & (up | down)[kinds.OLD_AGE]
        cause[kinds.PARTNER] = np.select(
            [
                corrected,
                down[kinds.PARTNER] & ~up[kinds.EX_PARTNER],
                accrues & (rise[kinds.PARTNER] > 0) & ~married,
            ],
            [OTHER, MORTALITY, ACCRUAL],
            PARTNERS,
        )
        planned, start = (
            self.aged.first_start()[self.before],
            self.closing.first_start()[self.after],
        )
        retires = (now == RETIRED) & (was != RETIRED)
        retires |= np.isin(self.before, self.opening.starting_within(self.years))
        chosen = [*_OWN, kinds.PARTNER]
        as_planned = accrues & ~down[[kinds.OLD_AGE, kinds.PARTNER]].any(axis=0)
        moved = np.abs(start - planned) > _HALF_A_MONTH + np.abs(self._age_shift())
        cause[chosen] = np.where(moved | (retires & ~as_planned), RETIREMENTS, cause[chosen])
        return cause

    def _age_shift(self) -> Floats:
        return self.closing.members.age[self.after] - self.aged.members.age[self.before]

    def _brought_in(self, rise: Floats, career: Career) -> Floats:
        """Return the share of each person's rise that is too large for accrual."""
        before, after = self.opening.members, self.closing.members
        salary = np.maximum(before.salary[self.before], after.salary[self.after])
        share = np.zeros(len(rise))
        if (large := (salary > 0) & (rise > _MOST_ACCRUAL * salary)).any():
            works = 1.0 if after.part_time is None else after.part_time[self.after]
            usual = career.accrual * np.maximum(salary - career.offset, 0) * works * self.years
            share[large] = 1 - usual[large] / rise[large]
        return share

    def _of_those_who_stay(self, rates: Floats, career: Career) -> Floats:
        aged, closing = self.aged.values[:, self.before], self.closing.values[:, self.after]
        corrected, rate = self._corrected(), rates[self.after]
        amounts = self.closing.amounts[:, self.after]
        rise = amounts - self.opening.amounts[:, self.before] * (1 + rate)
        rounding = np.where(rate != 0, _ROUNDING, 1e-6)
        rounded = (np.abs(rise) <= rounding) & (amounts > 0) & (rate != 0)
        indexed = corrected * rate + rounded * rise * closing / np.where(rounded, amounts, 1)
        cause, change = self._causes(rise, rounding), (closing - corrected - indexed) * self.count
        totals = _by_cause(cause, change)
        brought = (change * (cause == ACCRUAL)).sum(axis=0) @ self._brought_in(rise[0], career)
        totals[[ACCRUAL, TRANSFERS]] += -brought, brought
        totals[INDEXATION] += indexed.sum(axis=0) @ self.count
        totals[OTHER] += (corrected - aged).sum(axis=0) @ self.count
        return totals

    def _of_those_who_left(self) -> Floats:
        gone = self.opening.members.count.copy()
        gone[self.before] -= self.count
        absent: Mask = np.isin(np.arange(len(gone)), self.before, invert=True) & (gone > 0)
        waiting = absent & np.isin(self.opening.statuses, (ACTIVE, DEFERRED))
        transferred = absent & self._marked.get(people.TRANSFERRED, False)
        if people.DECEASED in self._marked:
            transferred |= waiting & ~self._marked[people.DECEASED]
        elif (unsure := waiting & ~transferred).any():
            notice(
                "taken to have died",
                f"{unsure.sum():,} members without a pension in payment are missing from the "
                "closing file, and count as deaths. To tell transfers apart, keep them in that "
                "file with the status deceased or transferred.",
            )
        cause = np.where(transferred, TRANSFERS, MORTALITY)
        return _by_cause(cause, -gone * self.aged.values.sum(axis=0))

    def _of_those_who_came(self, rates: Floats) -> Floats:
        new, status = self.closing.members.count.copy(), self.closing.statuses
        new[self.after] -= self.count
        bereaved = np.isin(status, (SURVIVOR, people.ORPHANED))
        cause = np.select([bereaved, status == people.DIVORCED], [MORTALITY, PARTNERS], ENTRIES)
        cause = np.tile(cause, (ROWS, 1))
        cause[_FOR_DISABLED] = DISABILITY
        # The opening provision for a survivor did not hold this period's indexation.
        values, part = self.closing.values * new, bereaved * rates / (1 + rates)
        totals = _by_cause(cause, values * (1 - part))
        totals[INDEXATION] += values.sum(axis=0) @ part
        return totals

    def changes(self, granted: Granted) -> dict[str, float]:
        """Return the change in euros by cause, from the aged members if none of them had died."""
        rates = self._indexation(granted)
        totals = self._of_those_who_stay(rates, granted.career) + self._of_those_who_left()
        return dict(zip(CAUSES, (totals + self._of_those_who_came(rates)).tolist(), strict=True))


def _first(one: float | None, other: float | None) -> float | None:
    return other if one is None else one


def _by_cause(cause: Integers, change: Floats) -> Floats:
    return np.bincount(cause.ravel(), change.ravel(), len(CAUSES)).astype(float)
