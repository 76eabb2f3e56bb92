"""From rows to people: rows with one id are one person, whose entitlements are gathered."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Floats, Integers, Mask, distinct_rows, read_only
from xlpension.core.record import notice
from xlpension.files.sheets import as_text
from xlpension.files.table import Table
from xlpension.people import entitlements as kinds
from xlpension.people.bookings import BOOKED
from xlpension.people.entitlements import Entitlements, among
from xlpension.people.members import (
    ACTIVE,
    DEFERRED,
    DIVORCED,
    NOT_GIVEN,
    ORPHANED,
    RETIRED,
    SURVIVOR,
    LeftOut,
)

_OLDEST_ORPHAN = 30


def _given(column: NDArray[Any]) -> Mask:
    return ~np.isnan(column) if column.dtype.kind == "f" else column != NOT_GIVEN


def with_any_row(person: Integers, rows: Mask) -> Mask:
    """Return all rows of the people who have one among these."""
    chosen = np.zeros(len(person), bool)
    chosen[person[rows]] = True
    return chosen[person]


def once_each(
    table: Table, values: Mapping[str, NDArray[Any]], person: Integers, id_column: int
) -> dict[str, NDArray[Any]]:
    """Return each person's values. Rows may leave one blank, but may not contradict another."""
    if not values:
        return {}
    people, found = int(person.max()) + 1, {}
    first_rows = np.empty(people, np.int64)
    first_rows[person[::-1]] = np.arange(len(person))[::-1]  # the first is written last
    for name, column in values.items():
        given = _given(column)
        if name in ("salary", "capital", "part_time", *BOOKED.words):
            given &= column != 0
        if name == "retirement_age":  # accrual goes on until the latest
            found[name] = np.full(people, np.nan)
            np.fmax.at(found[name], person[given], column[given])
        elif name == "status":  # the most active one: each pension keeps its own start
            found[name] = np.full(people, np.iinfo(np.int8).max, np.int8)
            np.minimum.at(found[name], person, column)
        else:
            first = first_rows
            if not given.all() and len(rows := np.flatnonzero(given)[::-1]):
                first = first_rows.copy()
                first[person[rows]] = rows
            found[name] = column[first]
            if given.any() and (bad := given & (column != found[name][person])).any():
                flag_duplicates(table, bad, first[person], id_column, f"whose {name} is another")
    return found


def flag_duplicates(table: Table, bad: Mask, first: Integers, column: int, why: str) -> None:
    def describe(row: int) -> str:
        own = as_text(table.row(row)[column])
        return (
            f"column {table.headers[column]}, is '{own}': a duplicate of the id in row "
            f"{table.lines[first[row]]}, {why}."
        )

    table.flag(bad, describe)


def _or(values: Floats, blank: float) -> Floats:
    return np.where(np.isnan(values), blank, values)


def _surely_distinct(*columns: Floats) -> bool:
    """Return whether no two rows share a hash. Sorting those is quicker than grouping the rows."""
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        hashes ^= column.view(np.uint64)
        hashes ^= hashes >> np.uint64(32)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
    hashes.sort()
    return bool((hashes[1:] != hashes[:-1]).all())


def flag_doubled(table: Table, held: Entitlements, person: Integers, id_column: int) -> None:
    """A pension that stands twice for one person, to the cent, was exported twice."""
    who = person[held.member] * float(len(kinds.KIND.words)) + held.kind
    ages = _or(held.start_age, -1) * 1e3 + _or(held.end_age, 0)
    if _surely_distinct(who, held.amount, ages):
        return
    first, group = distinct_rows(who, held.amount, ages)
    rows, bad = np.arange(len(person)), np.zeros(len(person), bool)
    again = held.member != held.member[first[group]]
    bad[held.member[again]], rows[held.member[again]] = True, held.member[first[group]][again]
    flag_duplicates(table, bad, rows, id_column, "with the same pension")


def as_held(
    table: Table, held: Entitlements, status: NDArray[np.int8], age: Floats
) -> tuple[Entitlements, LeftOut]:
    """Return the entitlements with the kind that their holder's status gives them, and the rest."""
    own, kind = status[held.member], held.kind.copy()
    for_partner = among(
        kind, kinds.PARTNER, kinds.KNOWN_PARTNER, kinds.UNKNOWN_PARTNER, kinds.EX_PARTNER
    )
    kind[for_partner & (own == SURVIVOR)] = kinds.PARTNER_IN_PAYMENT
    kind[for_partner & (own == DIVORCED)] = kinds.EX_PARTNER
    kind[own == ORPHANED] = kinds.ORPHAN
    is_child = (own == ORPHANED) | ((own == NOT_GIVEN) | (own == SURVIVOR)) & (
        age[held.member] <= _OLDEST_ORPHAN
    )
    if (latent := (kind == kinds.ORPHAN) & ~is_child).any():
        notice(
            "latent orphan's pension",
            f"{latent.sum():,} orphan's pensions of living members are not valued one by one: "
            "orphan_loading stands for those.",
        )
    unending = np.zeros(len(status), bool)
    unending[
        held.member[
            (kind == kinds.TEMPORARY)
            & np.isnan(held.end_age)
            & np.isnan(held.start_age)
            & (own != RETIRED)
        ]
    ] = True
    table.flag(
        unending,
        lambda _: "has a temporary pension that is not in payment, without its starting age.",
    )
    unsure = (kind == kinds.DISABILITY) & among(own, ACTIVE, DEFERRED)
    if unsure.any():
        notice(
            "disability pension",
            f"{unsure.sum():,} disability pensions of members who are not marked as disabled are "
            "valued as in payment. If they are only insured, leave them out.",
        )
    orphans = held.only(latent)
    passed_over = LeftOut("latent orphan's pension", len(orphans.amount), orphans.amount.sum())
    return dataclasses.replace(held, kind=kind).only(~latent), passed_over


def split_off_usual(
    held: Entitlements, status: NDArray[np.int8]
) -> tuple[Floats, Floats, Entitlements | None]:
    """Return each person's own and partner's pension, and the entitlements that fit in neither."""
    people, open_ended = len(status), np.isnan(held.start_age) & np.isnan(held.end_age)
    survivor = status[held.member] == SURVIVOR
    own = open_ended & (
        (held.kind == kinds.OLD_AGE) | (held.kind == kinds.PARTNER_IN_PAYMENT) & survivor
    )
    partner = held.kind == kinds.PARTNER
    pension, partner_pension = (
        np.bincount(held.member, held.amount * one, people).astype(float, copy=False)
        for one in (own, partner)
    )
    if not (others := ~own & ~partner).any():
        return pension, partner_pension, None
    further = held.only(others)
    for one in dataclasses.fields(further):
        read_only(getattr(further, one.name))
    return pension, partner_pension, further
