"""Which column of an export is which. One that may bear on money is read or refused, never lost."""

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from xlpension.core.errors import InputError
from xlpension.core.record import column_found, notice
from xlpension.core.words import listed, plain, quoted
from xlpension.files.member_headers import AMOUNTS, PENSIONS, Meaning, meaning_of
from xlpension.files.member_suspects import is_harmless, looks_like
from xlpension.files.reading import Reading
from xlpension.files.sheets import Cell, Sheet, as_text, cells_of, codes_of
from xlpension.files.table import Table
from xlpension.files.units import MONEY, PERIOD, unit_of, units_in
from xlpension.people.bookings import BOOKED, FOR_THE_CLOSE
from xlpension.people.entitlements import KIND

Meanings = dict[int, Meaning | None]
"""By column. None is a column that the user told to ignore."""
_SAMPLE = 2_000  # different cells by which a column is judged
_PREFERRED = re.compile("deelnemer|member|pensioengevend|pensionable")
_LATER = {"salary": "salary", "part_time": "salary", "capital": "capital"} | dict.fromkeys(
    (*BOOKED.words, FOR_THE_CLOSE), FOR_THE_CLOSE
)
_FIELDS = {
    "age": ("age", "birth_date", "death_date", "deceased"),
    "partner_age": ("partner_age", "partner_birth_date"),
    "ids": ("id", "other_id"),
    "pension": (
        *PENSIONS,
        "kind",
        "end_age",
        "end_date",
        "start_age",
        "start_date",
        "disability_degree",
    ),
    "retirement_age": ("retirement_age", "retirement_date"),
    "booked": BOOKED.words,
    "books": ("carried", "period_end", "reserve", "deposit"),
}
_IN_MONEY = (*AMOUNTS, *(one for one in BOOKED.words if one != "deaths"))
_MARKS_A_CLOSE = {"newcapital", "protectionreturn", "madegood"}
_MARKS_INVAREN = {"capitalratio", "pensionafter", "count"}
_OF_INVAREN = re.compile("value|capitalratio|.*pension(?:before|after)")
_FUNDS_OWN = {"openingreserve": "reserve", "openingdeposit": "deposit"}
_AFTER_A_CLOSE = {
    "newcapital": "capital",
    "newage": "age",
    "newcount": "count",
    "newpartnerage": "partner_age",
    "carried": "carried",
    "periodend": "period_end",
}
_OF_THE_PAST = re.compile(
    "capital|(?:protection|excess)?return|madegood|period(?:start|months)|booked.*|reserveflow"
    "|mortalitycredit|released|macrolongevity|longevityresult"
)


def _told(reading: Reading) -> dict[str, str | None]:
    """Return what the settings say of headers: the name of ours that each has, or None."""
    told: dict[str, str | None] = dict.fromkeys(
        map(_bare, re.split("[|;]", reading.ignore_columns or ""))
    )
    for pair in filter(str.strip, re.split("[|;]", reading.map_columns or "")):
        header, sign, name = pair.rpartition("=")
        if not sign or not meaning_of(name.strip()):
            raise InputError(
                f"map_columns has {quoted(pair)}, but must give each header with one of our "
                "columns, as in NP2=partner_pension|Code=status."
            )
        told[_bare(header)] = name.strip()
    told.pop("", None)
    return told


def _bare(header: str) -> str:
    return " ".join(header.casefold().split())


def _is_a_close(headers: Sequence[str]) -> bool:
    """Return whether a table is the output of PENSION_ALLOCATION, and so opens the next period."""
    return set(map(plain, headers)) >= _MARKS_A_CLOSE


def _meanings(row: Sequence[Cell], told: dict[str, str | None]) -> Meanings:
    found: Meanings = {}
    closed, of_a_period = _is_a_close(list(map(as_text, row))), list[int]()
    converted = {plain(as_text(one)) for one in row} >= _MARKS_INVAREN
    for column, header in enumerate(map(as_text, row)):
        if (key := _bare(header) or str(column + 1)) not in told:
            if closed and (name := _AFTER_A_CLOSE.get(plain(header))):
                found[column] = Meaning(name)
            elif closed and _OF_THE_PAST.fullmatch(plain(header)):
                found[column] = None
            elif converted and (name := _FUNDS_OWN.get(plain(header))):
                found[column] = Meaning(name)
            elif converted and _OF_INVAREN.fullmatch(plain(header)):
                found[column] = None
            elif meaning := meaning_of(header):
                found[column] = meaning
                of_a_period += [column] * (meaning.name in BOOKED.words)
        elif (name := told[key]) and (meaning := meaning_of(name)):
            own = [one for one in units_in(header)[0] if one.kind in (MONEY, PERIOD)]
            found[column] = replace(
                meaning, units=meaning.units or tuple(own * (meaning.name in _IN_MONEY))
            )
        else:
            found[column] = None
    # Without capitals there is nothing to book, and a column of payments may hold pensions.
    for column in () if "capital" in _names(found) else of_a_period:
        del found[column]
    return found


def _names(meanings: Meanings) -> set[str]:
    return {one.name for one in meanings.values() if one}


def find_header(sheet: Sheet, reading: Reading) -> tuple[int, Meanings, bool] | None:
    """Return the header's row, what its columns mean, and whether a pension or capital is there.

    A row that names only people is the header if no better one follows.
    """
    people, told = None, _told(reading)
    for index, row in enumerate(sheet.top()):
        names = _names(meanings := _meanings(row, told))
        if not names & {"age", "birth_date"}:
            continue
        if names & {*PENSIONS, "capital"} - {"amount"} or {"amount", "kind"} <= names:
            return index, meanings, True
        if "birth_date" in names or names & {"id", "other_id", "status"}:
            people = people or (index, meanings, False)
    return people


def way_out(header: str, name: str) -> str:
    return (
        f"Set map_columns to '{header}={name}', or to whichever column of ours it is; or set "
        f"ignore_columns to '{header}'."
    )


@dataclass
class Layout:
    """The columns to read. An amount may stand in several, each with its own meaning."""

    table: Table
    meanings: dict[int, Meaning]
    doubts: dict[str, str] = field(default_factory=dict)
    """Why salary, capital or a period cannot be read, for the results that need them."""
    named: frozenset[int] = frozenset()
    """The columns that were understood or ignored on purpose."""
    told: frozenset[int] = frozenset()
    """Those of them of which the settings say what they are."""
    after_a_close: bool = False

    def columns(self, name: str) -> list[int]:
        return [column for column, one in self.meanings.items() if one.name == name]

    def column(self, name: str) -> int | None:
        return next(iter(self.columns(name)), None)

    def has(self, *names: str) -> bool:
        return any(one.name in names for one in self.meanings.values())

    def pass_over(self, column: int, why: str) -> None:
        self.meanings.pop(column, None)
        column_found(self.table.headers[column], None, why)

    def refuse(self, name: str, reason: str) -> None:
        if name not in _LATER:
            raise InputError(reason)
        self.doubts.setdefault(_LATER[name], reason)

    def distinct(self, column: int) -> list[Cell]:
        distinct = codes_of(self.table.compact(column))[0]
        return distinct[:: math.ceil(len(distinct) / _SAMPLE)]


def suspects(table: Table, meanings: Meanings, today: dt.date) -> dict[int, str]:
    """Return the columns that are not understood but may bear on money, with what they resemble."""
    layout, found = Layout(table, {}), {}
    for column, header in enumerate(table.headers):
        if column not in meanings and not is_harmless(header):
            found[column] = looks_like(header, layout.distinct(column), _names(meanings), today)
    return {column: name for column, name in found.items() if name}


def layout_of(table: Table, meanings: Meanings, titles: str, first_day: dt.date | None) -> Layout:
    """Settle what each column is. `titles` is the text above the header."""
    today, meanings = first_day or dt.date.today(), dict(meanings)
    _drop_lookalikes(table, meanings)
    closed, told = _is_a_close(table.headers), _told(table.reading)
    if closed:
        _open_after_a_close(table, meanings)
    layout = Layout(
        table,
        {column: one for column, one in meanings.items() if one},
        named=frozenset(meanings),
        told=frozenset(at for at, header in enumerate(table.headers) if _bare(header) in told),
        after_a_close=closed or set(map(plain, table.headers)) >= _MARKS_INVAREN,
    )
    for column, header in enumerate(table.headers):
        name = getattr(meanings.get(column), "name", None)
        filled = next((one for one, names in _FIELDS.items() if name in names), name)
        why = (
            "The setting ignore_columns names it."
            if column in layout.told
            else "It belongs to the period that was closed."
            if column in meanings
            else "No value depends on such a column."
        )
        column_found(header, "partner_pension" if name == "partner_pension" else filled, why)
    for column, name in suspects(table, meanings, today).items():
        header, example = table.headers[column], "part_time" if name == "factor" else name
        what = "a factor" if name == "factor" else name
        layout.refuse(
            name,
            f"column {header} is not understood, but looks like {what}. {way_out(header, example)}",
        )
    alike = defaultdict(list)
    for column, one in layout.meanings.items():
        alike[one.name, str(one.start_age)].append(column)
    for (name, _), columns in alike.items():
        _choose(layout, name, columns, today)
    _apply_title(layout, titles)
    return layout


def _open_after_a_close(table: Table, meanings: Meanings) -> None:
    headers = set(map(plain, table.headers))
    if "periodmonths" in headers and "newage" not in headers:
        raise InputError(
            "it is a close that was added up by group. Only the output by member opens the next "
            "period: leave the setting by out."
        )
    notice(
        "opens after a close",
        "The members' table is the output of a close: new_capital is read as the capital, and "
        "what that period booked is not booked again.",
    )
    for column, one in list(meanings.items()):
        if (
            one
            and one.name in ("pension", "partner_pension", "status")
            and not table.filled(column).any()
        ):
            meanings[column] = None


def _drop_lookalikes(table: Table, meanings: Meanings) -> None:
    """Some headers mean what they seem only beside other columns, or with the right cells."""
    judge = Layout(table, {})
    for column, one in list(meanings.items()):
        word = plain(table.headers[column])
        if (
            one
            and word in ("soort", "type")
            and not any(KIND.find(as_text(cell)) for cell in judge.distinct(column))
        ):
            del meanings[column]
        if (
            one
            and word == "number"
            and any(table.named[:column])
            and "count" not in _names(meanings)
        ):
            header = table.headers[column]
            raise InputError(
                f"column {header} could be an id or a count. {way_out(header, 'count')}"
            )
    names = _names(meanings)
    for column, one in list(meanings.items()):
        if one and one.name == "amount" and "pension" not in names and "kind" in names:
            meanings[column] = replace(one, name="pension")
        elif (
            one
            and one.name in ("amount", "start_date", "end_date")
            and ("kind" not in names or one.name == "amount")
        ):
            del meanings[column]


def _choose(layout: Layout, name: str, columns: list[int], today: dt.date) -> None:
    """Keep the one to read of the columns that go by one name. Pensions are compared by value."""
    headers, meanings = layout.table.headers, dict(layout.meanings)
    preferences: list[Callable[[int], object]] = [
        lambda one: not any(unit.kind == PERIOD for unit in meanings[one].units),
        lambda one: name in ("id", "salary") and _PREFERRED.search(plain(headers[one])),
        lambda one: meanings[one].years is None,
        lambda one: (today - dt.timedelta(1)).year in (meanings[one].years or ()),
    ]
    kept = columns
    for prefers in preferences:
        kept = [one for one in kept if prefers(one)] or kept
    if name in ("id", "other_id") or (len(kept) > 1 and _all_equal(layout.table, kept)):
        kept = kept[:1]
    elif len(kept) > 1 and name in ("status", "sex", "kind"):  # a code beside its description
        kept = [max(kept, key=lambda one: max(len(as_text(cell)) for cell in layout.distinct(one)))]
    for column in set(columns) - set(kept):
        layout.pass_over(column, f"Column {headers[kept[0]]} is read as {name}.")
    if len(kept) > 1 and name not in PENSIONS:
        layout.refuse(name, twice(layout.table, kept, name))
        for column in kept:
            layout.pass_over(column, f"Several columns stand for {name}.")


def twice(table: Table, columns: list[int], name: str) -> str:
    headers = [table.headers[one] for one in columns]
    return (
        f"columns {listed(headers, 'and')} both stand for {name}. Set ignore_columns to the one "
        f"that is not to be read, or map_columns to what it is: '{headers[-1]}=OP65'."
    )


def _all_equal(table: Table, columns: list[int]) -> bool:
    first, *others = (cells_of(table.compact(one)) for one in columns)
    return all(one == first for one in others)


def _apply_title(layout: Layout, titles: str) -> None:
    """A unit in a title holds for the amounts whose own header names none."""
    about_amounts = re.search(r"(?i)bedrag|amount|uitkering|benefit|€|eur", titles)
    for kind in (MONEY, PERIOD)[: 1 + bool(about_amounts)]:
        unit = unit_of(kind, titles)
        if (
            unit
            and kind == PERIOD
            and not re.search(
                r"(?i)(?:per|/) ?(?:maand|month|mnd|kwartaal|quarter)|maandbedrag"
                r"|monthly (?:amount|benefit)",
                titles,
            )
        ):
            continue
        for column, one in layout.meanings.items():
            header = layout.table.headers[column]
            says_own = re.search("(?i)€|eur" if kind == MONEY else "(?i)jaar|year|annu", header)
            if (
                unit
                and one.name in (_IN_MONEY if kind == MONEY else (*PENSIONS, "salary"))
                and not says_own
                and kind not in (own.kind for own in one.units)
            ):
                layout.meanings[column] = replace(one, units=(*one.units, unit))
