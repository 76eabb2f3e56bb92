"""What a figure rests on, as rows of name, value, state and note. See `core.record`."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.basis.dutch_mortality import dutch_approximation
from xlpension.contracts.registry import CONTRACT, CONTRACTS
from xlpension.core.memo import ByContent
from xlpension.core.record import Record
from xlpension.core.words import listed, plain, quoted
from xlpension_udfs.calls.calling import Called, Invocation
from xlpension_udfs.calls.declaration import FUNCTIONS
from xlpension_udfs.calls.outcomes import ByRow
from xlpension_udfs.inputs import handles, tables
from xlpension_udfs.inputs.catalogue import BY_SPELLING, PRESETS, SETTINGS, take_in_registered
from xlpension_udfs.inputs.cells import A_RANGE, CellError, Given, Value, is_grid
from xlpension_udfs.inputs.settings import is_default, names_in

GIVEN, DEFAULT, NOT_USED, NOTICE = "given", "default", "not used", "notice"
A_COLUMN = "a column of members"
_MOST_POINTS = 12


class Row(NamedTuple):
    name: str
    value: Value
    state: str
    note: str


def calculates(name: str) -> bool:
    """Return whether a function has a result to explain, unlike those about settings and errors."""
    about_others = ("WHY", "EXPLAIN", "WITH", "TABLE", "SETTINGS")
    return name in FUNCTIONS and name.removeprefix("PENSION_") not in about_others


def explain(called: Called) -> list[Row] | CellError:
    """Make the calls again under a record, and return what they rest on, or else their error."""
    record, given, replaced = Record(), dict[str, Given](), dict[str, Given]()
    for function, arguments in called.calls:
        invocation = Invocation(function, arguments, called.place)
        own = {
            one.argument.setting: cell
            for one in function.parameters
            if one.argument.setting and (cell := invocation.given[one.name]) not in (None, "")
        }
        with record.kept():
            outcome = invocation.outcome()
        if isinstance(outcome, ByRow) and not outcome.rows.good.any():
            outcome = next(iter(outcome.rows.errors.values()), None)
        if isinstance(outcome, CellError):
            return outcome
        block = invocation.block()
        replaced |= {name: cell for name, cell in block.items() if own.get(name, cell) != cell}
        given = block | own | given
    subject = listed(dict.fromkeys(function.name for function, _ in called.calls), "or")
    offered = {
        name
        for function, _ in called.calls
        for need in function.needs.values()
        for name in need.names()
    }
    rows = account(record, given, lambda name: _why_not(name, record, subject, name in offered))
    for at, row in enumerate(rows):
        if row.name in replaced:
            remark = f"The argument replaces the block's {quoted(_as_given(replaced[row.name]))}."
            rows[at] = row._replace(note=f"{remark} {row.note}")
    return rows


def account(
    record: Record,
    given: Mapping[str, Given],
    why_not: Callable[[str], str],
    base: Mapping[str, Any] | None = None,
) -> list[Row]:
    """Return the settings that counted, those given in vain, unused columns, and the notices.

    A study varies settings itself. With their `base` values, its own variations are left out.
    """
    take_in_registered()
    counted = record.counted()
    values: dict[str, dict[Any, None]] = defaultdict(dict)
    derived: dict[str, dict[Any, None]] = defaultdict(dict)
    for reads in counted:
        for mine, theirs in ((values, reads.settings), (derived, reads.derived)):
            for name, seen in theirs.items():
                mine[name] |= seen
    preset = next(iter(values.get("preset", ())), None)
    undone = {name for name, cell in given.items() if is_default(cell)}
    for name, value in (base or {}).items():
        if value in values[name] or name in given.keys() - undone:
            values[name] = dict.fromkeys(values[name].keys() & {value})
    rows = []
    for name in (one for one in SETTINGS if values.get(one)):
        open_ended = None in values[name] and derived[name]
        found = [
            *(derived[name] if open_ended else ()),
            *(one for one in values[name] if one is not None),
        ] or [None]
        from_preset = name not in given and name in PRESETS.get(preset or "", ())
        state = GIVEN if (name in given and name not in undone) or from_preset else DEFAULT
        remarks = [f"It comes from the preset {preset}."] * from_preset
        rows.append(
            _used(name, list(dict.fromkeys(found)), given.get(name), state, remarks, record)
        )
    rows += [
        Row(name, _as_given(cell), NOT_USED, why_not(name))
        for name, cell in given.items()
        if not values.get(name)
    ]
    for table in filter(values.get, ("members", "closing_members")):
        rows += (one for one in _unused_columns(record, table) if one not in rows)
    notices = {name: text for reads in counted for name, text in reads.notices.items()}
    return rows + [Row(name, "", NOTICE, text) for name, text in notices.items()]


def _used(
    name: str, found: list[Any], cell: Given, state: str, remarks: list[str], record: Record
) -> Row:
    first, *others = found
    value = _shown(first)
    if isinstance(first, ByContent) and (source := getattr(first, "source", "")):
        facts = record.behind[name].facts
        # The last bits of the built-in table differ by machine, and so would its fingerprint.
        known = "SHA-256" in source or first is dutch_approximation()
        fingerprint = "" if known else f", fingerprint {first.fingerprint[:16]}"
        remarks.append(f"The table is {source}{fingerprint}.")
        remarks += [f"It was read as: {'; '.join(facts)}."] * bool(facts)
        value = value if cell is None else _as_given(cell)
    if others:
        shown = [str(_shown(one)) for one in others[:3]] + ["others"] * (len(others) > 3)
        remarks.append(f"It also took {listed(shown, 'and')}.")
    source = f" Source: {SETTINGS[name].source}." * (
        state == DEFAULT and bool(SETTINGS[name].source)
    )
    return Row(name, value, state, " ".join([*remarks, SETTINGS[name].meaning + source]))


def _shown(value: Any) -> Value:
    """Return a value as a user would type it."""
    if value is None or value == ():
        return "none"
    if isinstance(value, AgeTable) and len(value.ages) <= _MOST_POINTS:
        points = zip(value.ages, value.in_steps(value.ages), strict=True)
        return "|".join(f"{age:g}:{share * 100:.6g}%" for age, share in points)
    if isinstance(value, ByContent):
        return getattr(value, "source", "") or "the usual table"
    if isinstance(value, tuple):
        return " ".join(f"{one:g}" for one in value)
    if isinstance(value, np.generic):
        return value.item()
    return value.isoformat() if isinstance(value, dt.date) else value


def _as_given(cell: Any) -> Value:
    """A table's own cells may be members' data, so they are not repeated."""
    packed = isinstance(cell, str) and cell.startswith((tables.PACKED, handles.HANDLE))
    return A_RANGE if packed or is_grid(cell) else cell


def _why_not(name: str, record: Record, subject: str, could: bool) -> str:
    if name == "language":
        return "It gives the language of errors and notes, and moves no figure."
    if not could:
        return f"{subject} has no use for this setting."
    chosen = [
        CONTRACTS[word]
        for setting, found in record.settings.items()
        for word in found
        if SETTINGS[setting].kind is CONTRACT
    ]
    owners = [word for word, contract in CONTRACTS.items() if name in names_in(contract)]
    if chosen and owners:
        titles = listed(dict.fromkeys(one.title for one in chosen))
        if not any(name in names_in(one) for one in chosen):
            return f"It is no setting of the {titles}, only of contract {listed(owners)}."
        subject += f" under the {titles}"
    meaning = SETTINGS[name].meaning
    return f"With the other settings as they are, {subject} does not depend on it. {meaning}"


def _unused_columns(record: Record, table: str) -> Iterator[Row]:
    for header, (field, why_not) in record.behind[table].headers.items():
        if field not in record.columns:
            # Under its bare header, a column could pass for the setting of that name.
            name = f"members: {header}" if plain(header) in BY_SPELLING else header
            why = "The result does not depend on it." if field else why_not
            yield Row(name, A_COLUMN, NOT_USED, why)
