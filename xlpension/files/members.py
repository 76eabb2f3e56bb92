"""Members, from an export of the administration: a row per person, or per entitlement."""

import dataclasses
import datetime as dt
import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Floats, Integers, Mask, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.memo import memoised
from xlpension.core.record import notice, read_as
from xlpension.files import member_bookings as bookings
from xlpension.files import member_values as values
from xlpension.files import people
from xlpension.files.member_checks import check_blanks, check_rows
from xlpension.files.member_columns import (
    Layout,
    Meanings,
    find_header,
    layout_of,
    suspects,
    way_out,
)
from xlpension.files.member_headers import AGES, AMOUNTS
from xlpension.files.member_totals import leave_out_totals
from xlpension.files.reading import Reading
from xlpension.files.sheets import Sheet, as_text
from xlpension.files.source import Source, at_most
from xlpension.files.table import Table
from xlpension.files.texts import Texts
from xlpension.people.bookings import DEAD, FOR_THE_CLOSE, GONE
from xlpension.people.entitlements import DISABILITY, WAIVER, Entitlements, among
from xlpension.people.members import (
    COUNT,
    DECEASED,
    MAX_MEMBERS,
    RETIRED,
    SURVIVOR,
    TRANSFERRED,
    LeftOut,
    Members,
)

_Values = dict[str, NDArray[Any]]
_ENDING = ("temporary", "disability", "orphan", "waiver")
_STRING = np.dtypes.StringDType()


def _ids(table: Table, column: int) -> tuple[NDArray[Any], Integers | None]:
    """Return the different ids, and each row's among them unless no id repeats."""
    texts = table.compact(column)
    if isinstance(texts, np.ndarray) and (np.abs(texts) < 2**53).all() and not (texts % 1).any():
        ordered = np.sort(texts)
        if (ordered[1:] != ordered[:-1]).all():
            return texts.astype(np.int64).astype(_STRING), None
    if not (isinstance(texts, Texts) and texts.data.isascii() and b"=" not in texts.data):
        texts = Texts.of(list(map(as_text, table.cells(column))))
    distinct, codes = texts.distinct()
    return distinct.as_array(), None if len(distinct) == len(codes) else codes


def _personal(layout: Layout, first_day: dt.date | None) -> _Values:
    """Return what each row says of its person."""
    table, blank = layout.table, np.full(len(layout.table), np.nan)
    found: _Values = {
        "age": values.ages(layout, "age", "birth_date", first_day),
        "partner_age": values.ages(layout, "partner_age", "partner_birth_date", first_day),
        "sex": values.words(layout, "sex"),
        "status": values.words(layout, "status"),
        "count": blank
        if (column := layout.column("count")) is None
        else table.numbers(column, COUNT),
        "salary": blank,
        "capital": blank,
    }
    if layout.has("partner_sex"):
        found["partner_sex"] = values.words(layout, "partner_sex")
    for name in ("salary", "part_time", "capital"):
        if (column := layout.column(name)) is not None:
            with table.apart(functools.partial(layout.refuse, name), name != "capital"):
                found[name] = (
                    values.factors(layout, name)
                    if name == "part_time"
                    else values.amounts(layout, column)
                )
    return found


def _entitlements(
    layout: Layout, pensions: dict[int, Floats], start: Floats, end: Floats
) -> Entitlements:
    """Return every amount above zero, with its row for a member. `start` and `end` go by row."""
    by_row = values.words(layout, "kind") if layout.has("kind") else None
    degree = None
    if layout.has("disability_degree"):
        degree = np.nan_to_num(values.factors(layout, "disability_degree"), nan=1)
    holders = [np.flatnonzero((one > 0) & ~layout.table.left_out) for one in pensions.values()]
    member, done = np.concatenate([np.zeros(0, np.int64), *holders]), 0
    kind, paid = np.empty(len(member), np.int8), np.empty(len(member))
    starts, ends = np.full(len(member), np.nan), np.full(len(member), np.nan)
    for rows, (column, amount) in zip(holders, pensions.items(), strict=True):
        meaning, own, done = (
            layout.meanings[column],
            slice(done, done + len(rows)),
            done + len(rows),
        )
        is_own = meaning.name == "pension"
        kind[own], paid[own] = values.kind_of(meaning.name), amount[rows]
        if is_own and by_row is not None:
            kind[own] = np.maximum(by_row[rows], 0)
        if not math.isnan(meaning.start_age):
            starts[own] = meaning.start_age
        elif is_own:
            starts[own] = start[rows]
        # Beside pensions that end by their nature, an end age is theirs.
        if meaning.name in _ENDING or (is_own and not layout.has(*_ENDING)):
            ends[own] = end[rows]
    if degree is not None:
        paid *= np.where(among(kind, DISABILITY, WAIVER), degree[member], 1)
    return Entitlements(member, kind, paid, starts, ends, layout.table.lines[member])


def _identity(layout: Layout) -> tuple[NDArray[Any] | None, Integers | None, int | None]:
    """Return the people's ids, each row's person if any has several rows, and the ids' column."""
    table, column = layout.table, layout.column("id")
    if column is not None:
        ids, person = _ids(table, column)
        if (ids == "").any():
            table.flag_cells(~table.filled(column), column, "an id is needed")
        return ids, person, column
    if (column := layout.column("other_id")) is not None and table.filled(column)[
        ~table.left_out
    ].all():
        return *_ids(table, column), column
    return None, None, None


def _or_zero(column: Floats) -> Floats:
    """Return np.nan_to_num, with no more work than the column needs."""
    if np.isinf(column).any():
        return np.nan_to_num(column)
    if (blank := np.isnan(column)).all():
        return np.zeros(len(column))
    return np.where(blank, 0.0, column) if blank.any() else column


def _set_aside(
    layout: Layout, found: _Values, pensions: dict[int, Floats], first_day: dt.date | None
) -> dict[str, Mask]:
    """Leave out the rows that are no members, and return them by the reason."""
    table, funds_own = layout.table, layout.table.left_out.copy()
    age, *amounts = map(_or_zero, (found["age"], *pensions.values(), found["capital"]))
    leave_out_totals(table, age, amounts, _or_zero(found["count"]) if layout.has("count") else None)
    if (totals := table.left_out & ~funds_own).any():
        read_as(f"without {totals.sum()} rows of totals")
    if (dead := values.dead(layout, found["status"], first_day) & ~table.left_out).any():
        table.left_out |= dead
        notice(
            "deceased",
            f"{dead.sum():,} rows of people who have died are left out, with their partner's "
            "pension. A survivor needs a row of their own."
            + " Only a period's close releases their capital."
            * layout.has("capital"),
        )
    if (gone := (found["status"] == values.GONE) & ~table.left_out).any():
        table.left_out |= gone
        notice("transferred", f"{gone.sum():,} rows of {TRANSFERRED} pensions are left out.")
    if table.left_out.all():
        raise InputError("it has no living members.")
    return {"totals": totals, DECEASED: dead, TRANSFERRED: gone}


class _Rows(NamedTuple):
    """All rows of a table as arrays, before any is chosen."""

    personal: _Values
    pensions: dict[int, Floats]
    booked: dict[str, Floats]
    ids: NDArray[Any] | None
    person: Integers | None
    id_column: int | None


def _read(layout: Layout, first_day: dt.date | None, source: str) -> Members:
    table = layout.table
    table.number_columns = [
        column for column, one in layout.meanings.items() if one.name in (*AMOUNTS, *AGES, "count")
    ]
    own_rows = bookings.funds_own_rows(layout)
    found, pensions = _personal(layout, first_day), values.pension_columns(layout)
    booked, monthly = bookings.booked_columns(layout, pensions)
    read_as("amounts in euros a year")
    if layout.after_a_close:  # its capitals are those of all people in a row
        found["capital"] = found["capital"] / np.where(found["count"] > 0, found["count"], 1)
    has_money = bookings.has_money(found["capital"], booked)
    check_blanks(layout, pensions, found["capital"], has_money)
    aside = _set_aside(layout, found, pensions, first_day)
    ids, person, id_column = _identity(layout)
    dead, gone = _leaving(table, aside, person)
    if (leaving := (dead | gone) & has_money).any():
        if person is not None:
            leaving = people.with_any_row(person, leaving) & (dead | gone)
        booked |= {name: np.where(one, 1.0, np.nan) for name, one in ((DEAD, dead), (GONE, gone))}
    books = bookings.books_of(layout, own_rows, found["capital"], booked, monthly)
    rows = _Rows(found, pensions, booked, ids, person, id_column)
    members, leavers = _people(layout, rows, first_day, dead), None
    if leaving.any():
        table.left_out = ~leaving
        as_living = found | {"status": bookings.without_leaving(found["status"])}
        try:
            leavers = _people(layout, rows._replace(personal=as_living), first_day, ~leaving)
        except InputError as error:
            layout.refuse(FOR_THE_CLOSE, str(error))
    left_out = [
        LeftOut(
            reason,
            int(chosen.sum()),
            sum(float(np.nansum(one[chosen])) for one in pensions.values()),
            None if ids is None else ids[chosen if person is None else person[chosen]],
        )
        for reason, chosen in aside.items()
    ]
    return dataclasses.replace(
        members,
        source=source,
        doubts=tuple(layout.doubts.items()),
        left_out=tuple(one for one in (*left_out, *members.left_out) if one.rows),
        books=books,
        leavers=leavers and dataclasses.replace(leavers, source=source, books=books),
    )


def _leaving(table: Table, aside: dict[str, Mask], person: Integers | None) -> tuple[Mask, Mask]:
    """Return all rows of those who have died, and of those whose pensions were all transferred."""
    dead, gone = aside[DECEASED], aside[TRANSFERRED]
    if person is None:
        return dead, gone
    dead = people.with_any_row(person, dead) & ~aside["totals"]
    return dead, gone & ~dead & ~people.with_any_row(person, ~table.left_out)


def _people(layout: Layout, given: _Rows, first_day: dt.date | None, but: Mask) -> Members:
    """Return the people in the rows that are not left out, except those with a row in `but`."""
    table, (found, pensions, booked, ids, person, id_column) = layout.table, given
    found, age, status = dict(found), found["age"], found["status"]
    retires = values.age_or_date(layout, ("retirement_age", "retirement_date"), age, first_day)
    start = values.age_or_date(layout, ("start_age", "start_date"), age, first_day)
    end = values.age_or_date(layout, ("end_age", "end_date"), age, first_day)

    # With one old-age pension to a person, its start is the retirement age.
    if person is None and not layout.has("kind"):
        found["retirement_age"], start = (
            np.where(np.isnan(start), retires, start),
            np.full(len(age), np.nan),
        )
    else:
        found["retirement_age"] = (
            np.full(len(age), np.nan) if layout.has("kind") else np.fmax(start, retires)
        )
        start = np.where(np.isnan(start), retires, start)
        start[(status == SURVIVOR) | (status == RETIRED) & np.isnan(start)] = np.nan
    held = _entitlements(layout, pensions, start, end)
    check_rows(layout, pensions, held, age, status)
    held, latent = people.as_held(table, held, status, age)

    rows, lines = np.flatnonzero(~table.left_out), table.lines
    if person is not None and id_column is not None:
        people.flag_doubled(table, held, person, id_column)
        found = people.once_each(table, found, person, id_column)
        with table.apart(functools.partial(layout.refuse, FOR_THE_CLOSE)):
            booked = people.once_each(table, booked, person, id_column)
        lines = np.zeros(len(found["age"]), np.int64)
        lines[person[rows][::-1]] = table.lines[rows][::-1]  # the first is written last
        stays = lines > 0
        stays[person[but]] = False
        rows = np.flatnonzero(stays)
        held = dataclasses.replace(held, member=person[held.member])
    table.finish()

    pension, partner_pension, further = people.split_off_usual(held, found["status"])
    for name, none in (("salary", 0.0), ("capital", 0.0), ("count", 1.0), ("part_time", 1.0)):
        if name in found:
            found[name] = np.where(np.isnan(found[name]), none, found[name])
    numbered = ids is None or (not layout.has("id") and person is None)
    columns: Any = {name: read_only(one) for name, one in found.items()}
    members = Members(
        **columns,
        pension=read_only(pension),
        partner_pension=read_only(partner_pension),
        further=further,
        ids=np.cumsum(~table.left_out) if numbered or ids is None else ids,
        known_as=ids,
        lines=lines,
        has_pensions=bool(pensions),
        left_out=(latent,),
        booked=read_only(np.column_stack(list(booked.values()))) if booked else None,
    )
    return members if len(rows) == len(members) else members.only(rows)


def _table(sheet: Sheet, header: int, meanings: Meanings, reading: Reading) -> Table:
    by_name = {one.name: column for column, one in meanings.items() if one}
    return Table(sheet, header, by_name.get("birth_date", by_name.get("age", 0)), reading)


def _unread_pensions(
    sheet: Sheet, header: int, meanings: Meanings, reading: Reading, today: dt.date
) -> str | None:
    """Return the header of a column that may hold pensions, on a sheet that lists people."""
    try:
        table = _table(sheet, header, meanings, reading)
    except InputError:
        return None
    unknown = {column: one for column, one in meanings.items() if not one or one.name != "amount"}
    found = (
        column for column, name in suspects(table, unknown, today).items() if "pension" in name
    )
    return next((table.headers[column] for column in found), None)


@memoised(megabytes=1024)
def read_members(source: Source, reading: Reading, first_day: dt.date | None) -> Members:
    """Return the people in a table. `first_day` is the day at whose start ages are taken."""
    with source.named_in_errors():
        opened, today = source.open(), first_day or dt.date.today()
        if opened.columns:
            raise InputError(f"it has no sheet {opened.columns[0]}.")
        found = [(sheet, *one) for sheet in opened.sheets if (one := find_header(sheet, reading))]
        unread = {
            sheet.name: header
            for sheet, index, meanings, whole in found
            if not whole and (header := _unread_pensions(sheet, index, meanings, reading, today))
        }
        at_most(
            1, [sheet for sheet, *_, whole in found if whole or sheet.name in unread], "members"
        )
        for header in unread.values():
            raise InputError(
                f"column {header} is not understood, and no other holds a pension. "
                f"{way_out(header, 'pension')}"
            )
        if not (found := [one for one in found if one[-1]]):
            raise InputError(
                "no members found. A header row is needed with pension, and age or birth_date. "
                "The setting map_columns says what other headers mean."
            )
        [(sheet, index, meanings, _)] = found
        if (
            len(sheet) - index > MAX_MEMBERS + 100
            or len(table := _table(sheet, index, meanings, reading)) > MAX_MEMBERS
        ):
            raise RangeError(f"it has more than {MAX_MEMBERS:,} members, which is the limit.")
        return _read(
            layout_of(table, meanings, sheet.titles(index), first_day),
            first_day,
            source.described(opened),
        )
