"""A check of the members' data: totals to reconcile, and rows that do not look right."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from xlpension.core.arrays import Columns, Floats, Integers, Mask, distinct_rows
from xlpension.people import entitlements as kinds
from xlpension.people import members as people
from xlpension.people.entitlements import KIND, Entitlements
from xlpension.people.members import ACTIVE, DEFERRED, DISABLED, RETIRED, STATUS, Members

COLUMNS = ("item", "status", "kind", "count", "amount", "row", "note")
MOST_LISTED = 1000
"""So many rows of one finding are listed. Its total counts them all."""
_YOUNGEST, _EARLIEST_PENSION, _OLDEST, _LATEST, _LARGEST_GAP = 15, 55, 105, 5, 25
_LARGE_PENSION, _LARGE_SALARY = 250_000, 1_000_000

_Line = tuple[Any, ...]
_Finding = tuple[str, Mask]


def _totals(members: Members, held: Entitlements, status: Integers) -> Iterator[_Line]:
    groups = {STATUS.words[code]: status == code for code in np.unique(status).tolist()}
    groups["total"] = np.ones(len(members), bool)
    for name, own in groups.items():
        yield "people", name, "", float(members.count[own].sum()), "", "", ""
    amounts = {KIND.words[one]: held.total(len(members), one) for one in np.unique(held.kind)}
    sums = [("pension", kind, one) for kind, one in amounts.items()]
    sums += [("salary", "", members.salary), ("capital", "", members.capital)]
    for name, own in groups.items():
        for item, kind, amount in sums:
            if (has := own & (amount > 0)).any():
                count = members.count[has]
                yield item, name, kind, float(count.sum()), float(count @ amount[has]), "", ""
    for one in members.left_out:
        yield "left out", "", "", one.rows, float(one.amount), "", one.reason
    for _, reason in members.doubts:
        yield "not read", "", "", "", "", "", reason


def _twins(members: Members, own: Floats) -> Mask:
    """Round amounts are alike too often to tell anything."""
    first, group = distinct_rows(
        members.age, own, members.partner_pensions(), members.sex.astype(float)
    )
    return (first[group] != np.arange(len(own))) & (own % 1 > 0) & (own > 1000)


def _about_people(members: Members, status: Integers, retires: Floats) -> Iterator[_Finding]:
    age, own, salary = members.age, members.own_pensions(), members.salary
    partner, other, active = members.partner_pensions(), members.other_pensions(), status == ACTIVE
    yield "no pension or capital", own + partner + other + members.capital == 0
    yield f"older than {_OLDEST}", age > _OLDEST
    yield f"a member under {_YOUNGEST}", (age < _YOUNGEST) & (status != people.ORPHANED)
    yield f"retired under {_EARLIEST_PENSION}", (status == RETIRED) & (age < _EARLIEST_PENSION)
    waits = np.isin(status, (ACTIVE, DEFERRED, DISABLED))
    yield f"not retired {_LATEST} years after the retirement age", waits & (age > retires + _LATEST)
    yield "active without a salary", active & (salary == 0) & salary.any()
    yield f"a salary above {_LARGE_SALARY:,}", salary > _LARGE_SALARY
    yield "an own pension above the salary", active & (salary > 0) & (own > salary)
    yield f"an own pension above {_LARGE_PENSION:,}", own > _LARGE_PENSION
    yield "a partner's pension above the own pension", (partner > own) & (own > 0) & ~active
    gap = np.abs(members.partner_age - age)
    yield f"a partner who differs over {_LARGEST_GAP} years in age", gap > _LARGEST_GAP
    if members.part_time is not None:
        unusual = (members.part_time == 0) | (members.part_time > 1)
        yield "a part-time factor of 0 or above 1", active & unusual
    yield "disabled without a disability pension or waiver", (status == DISABLED) & (other == 0)
    yield "the same age, sex and pensions as an earlier row", _twins(members, own)


def _about_pensions(held: Entitlements, age: Floats, status: Integers) -> Iterator[_Finding]:
    orphans_end = np.where(held.kind == kinds.ORPHAN, kinds.ORPHANS_END_AGE, np.nan)
    yield (
        "a pension that has ended",
        np.where(np.isnan(held.end_age), orphans_end, held.end_age) <= age,
    )
    waiting = (held.kind == kinds.OLD_AGE) & (held.start_age > age + 1e-6)
    yield "retired, with an old-age pension that has not started", waiting & (status == RETIRED)
    yield (
        "a disability pension of someone who is not disabled",
        (held.kind == kinds.DISABILITY) & (status != DISABLED),
    )


def data_check(members: Members, retirement_age: float) -> Columns:
    """Return the columns of PENSION_DATA_CHECK. A finding is a doubt, and changes no value."""
    status, held = members.statuses(retirement_age).astype(np.int64), members.entitlements()
    retires, findings = members.retirement_ages(retirement_age), list[Any]()
    for note, bad in _about_people(members, status, retires):
        own = np.flatnonzero(bad)
        findings.append((note, members.lines[own], own, None, members.own_pensions()[own]))
    for note, bad in _about_pensions(held, members.age[held.member], status[held.member]):
        findings.append((note, held.line[bad], held.member[bad], held.kind[bad], held.amount[bad]))
    lines = list(_totals(members, held, status))
    findings = [one for one in findings if len(one[1])]
    for note, rows, _, _, amounts in findings:
        lines.append(("finding", "", "", len(rows), float(amounts.sum()), "", note))
    for note, rows, person, kind, amounts in findings:
        for at in np.argsort(rows, kind="stable")[:MOST_LISTED].tolist():
            whose, what = (
                STATUS.words[status[person[at]]],
                "" if kind is None else KIND.words[kind[at]],
            )
            count = float(members.count[person[at]])
            lines.append(
                ("implausible", whose, what, count, float(amounts[at]), int(rows[at]), note)
            )
    return dict(zip(COLUMNS, np.array(lines, object).T, strict=True))
