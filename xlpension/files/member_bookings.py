"""The columns and rows that a period's close needs. A fault in them refuses only the close."""

import functools
import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Floats, Mask
from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice, Number
from xlpension.core.record import notice, read_as
from xlpension.core.words import plain
from xlpension.files import member_values as values
from xlpension.files.member_columns import Layout, way_out
from xlpension.files.sheets import as_text, is_blank
from xlpension.files.units import MONEY, PERIOD, units_in
from xlpension.people import bookings as names
from xlpension.people.bookings import BOOKED, FOR_THE_CLOSE, Balance, Books
from xlpension.people.members import COUNT

_SIGNED = Number(-1e15, 1e15, "euros")
_FUNDS_OWN = Choice(
    f"{names.RESERVE}|solidarity reserve|risk sharing reserve|solidariteitsreserve"
    "|risicodelingsreserve",
    f"{names.DEPOSIT}|compensation deposit|depot|compensatiedepot",
)
_BENEFIT = re.compile("(?:bruto|gross)?(?:(?:pensioen)?uitkering|benefit)(?:in)?(?:euro?)?")
_MOST_WITHOUT_AGE = 1_000
_A_FLOW = re.compile(
    r"premi|contribut|inleg|kosten|\bcosts?\b|compensat|overdracht|transfer|payment|betaal|betal"
    r"|afkoop|commut|aanvul"
)
_NO_FLOW = re.compile(
    "perc|pct|%|rate|factor|grondslag|base|vrij|waiver|datum|date|code|soort|type|frequen|termijn"
    "|cumul|staffel|indic"
)


def funds_own_rows(layout: Layout) -> dict[str, int]:
    """Return the rows of the reserve and the deposit, which have no age, and leave them out."""
    table, found = layout.table, dict[str, int]()
    if not layout.has("capital"):
        return found
    aged = [table.filled(one) for one in (*layout.columns("age"), *layout.columns("birth_date"))]
    for row in np.flatnonzero(~np.any(aged, axis=0))[:_MOST_WITHOUT_AGE].tolist():
        if name := next(filter(None, map(_FUNDS_OWN.find, table.row(row))), None):
            if name in found:
                lines = table.lines[[found[name], row]]
                raise InputError(f"rows {lines[0]} and {lines[1]} both stand for the {name}.")
            found[name], table.left_out[row] = row, True
            read_as(f"row {table.lines[row]} as the {name}")
    return found


def _amounts(layout: Layout, column: int) -> Floats:
    table, meaning = layout.table, layout.meanings[column]
    found = table.numbers(column, COUNT if meaning.name == "deaths" else _SIGNED, required=False)
    if column in table.had_percent:
        table.flag_cells(np.abs(found) > 0, column, "an amount is needed, not a percentage")
    if meaning.name in names.DEDUCTIONS and (found < 0).any() and not (found > 0).any():
        notice(
            f"signed {meaning.name}",
            f"Column {table.headers[column]} has only negative amounts, so they are read as "
            "deductions, and not as corrections.",
        )
        found = -found
    return found * math.prod(one.factor for one in meaning.units if one.kind == MONEY)


def _doubt_unknown_flows(layout: Layout) -> None:
    for column, header in enumerate(layout.table.headers):
        words = header.lower().replace("_", " ")
        if column in layout.named or not _A_FLOW.search(words) or _NO_FLOW.search(words):
            continue
        if any(re.match(r"\W*[\d.,]*[1-9]", as_text(one)) for one in layout.distinct(column)):
            layout.refuse(
                FOR_THE_CLOSE,
                f"column {header} is not understood, but looks like an amount to book. A close "
                f"takes the period's own amounts. {way_out(header, 'premium')}",
            )


def _perhaps_paid(layout: Layout, pensions: dict[int, Floats]) -> tuple[Floats, bool] | None:
    """Return a pension column that may be the period's payment, and whether it is a month's."""
    for column, amounts in pensions.items():
        meaning, words = layout.meanings[column], units_in(layout.table.headers[column])[1]
        period = math.prod(one.factor for one in meaning.units if one.kind == PERIOD)
        if _BENEFIT.fullmatch(plain(words)) and period in (1, 12) and column not in layout.told:
            return amounts / period, period == 12
    return None


def booked_columns(
    layout: Layout, pensions: dict[int, Floats]
) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Return the period's columns by name, with NaN for a blank, and those that are per month."""
    table, found, monthly = layout.table, dict[str, Floats](), list[str]()
    if not layout.has("capital"):
        return found, ()
    _doubt_unknown_flows(layout)
    for column, one in layout.meanings.items():
        if one.name in BOOKED.words:
            with table.apart(functools.partial(layout.refuse, one.name)):
                found[one.name] = _amounts(layout, column)
            monthly += [one.name] * any(unit.kind == PERIOD for unit in one.units)
    if "payment" not in found and (paid := _perhaps_paid(layout, pensions)):
        found[names.PERHAPS_PAID] = paid[0]
        monthly += [names.PERHAPS_PAID] * paid[1]
    for column in layout.columns("death_date"):
        dates, codes = table.dates(column, required=False)
        found[names.DIED_ON] = np.array([one.toordinal() if one else np.nan for one in dates])[
            codes
        ]
    return found, tuple(monthly)


def has_money(capital: Floats, booked: dict[str, Floats]) -> Mask:
    """Return the rows that have a capital, or anything to book."""
    flows = (np.abs(one) > 0 for name, one in booked.items() if name in names.FLOWS)
    return functools.reduce(np.logical_or, flows, capital > 0)


def without_leaving(status: NDArray[np.int8]) -> NDArray[np.int8]:
    """Return the statuses, with none for those who have died or were transferred."""
    return np.where(status >= values.DEAD, np.int8(-1), status)


def _only_one(layout: Layout, name: str, cells: list[Any]) -> Any:
    if len(distinct := {one for one in cells if one and not is_blank(one)}) > 1:
        layout.refuse(FOR_THE_CLOSE, f"column {name} differs by row: give the output of one close.")
    return next(iter(distinct), None)


def books_of(
    layout: Layout,
    own_rows: dict[str, int],
    capital: Floats,
    booked: dict[str, Floats],
    monthly: tuple[str, ...],
) -> Books:
    """Return what the table says beside its people."""
    table, carried, closed_on = layout.table, None, None
    balances = {
        name: Balance(
            float(np.nan_to_num(capital[row])),
            tuple((key, float(one[row])) for key, one in booked.items() if not np.isnan(one[row])),
        )
        for name, row in own_rows.items()
    }
    for name in (names.RESERVE, names.DEPOSIT):  # as PENSION_INVAREN gives them
        for own in layout.columns(name):
            balances[name] = Balance(float(np.nansum(_amounts(layout, own))))
    with table.apart(functools.partial(layout.refuse, FOR_THE_CLOSE)):
        if (column := layout.column("carried")) is not None:
            carried = _only_one(layout, "carried", layout.distinct(column))
        if (column := layout.column("period_end")) is not None:
            closed_on = _only_one(layout, "period_end", table.dates(column, required=False)[0])
    return Books(
        tuple(booked),
        monthly,
        balances.get(names.RESERVE),
        balances.get(names.DEPOSIT),
        as_text(carried),
        closed_on,
    )
