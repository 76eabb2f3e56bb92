"""The columns of a members' table as arrays, a value for each row."""

import datetime as dt
import math

import numpy as np
from numpy.typing import NDArray

from xlpension.basis.mortality import SEX
from xlpension.core.arrays import Floats, Mask
from xlpension.core.errors import InputError
from xlpension.core.kinds import AGE, EUROS, Choice, Number, fraction
from xlpension.core.record import notice, read_as
from xlpension.files.member_columns import Layout, twice
from xlpension.files.member_headers import PENSIONS
from xlpension.files.table import Table
from xlpension.people.entitlements import KIND, OLD_AGE, PARTNER
from xlpension.people.members import NOT_GIVEN, STATUS

DAYS_A_MONTH = 365.25 / 12
DEAD, GONE = range(len(STATUS.words), len(STATUS.words) + 2)
_STATUS = Choice(
    *STATUS.spellings,
    "deceased|overleden|dead|died|ovl|gestorven",
    "transferred|transferred out|commuted|overgedragen|uitgaande waardeoverdracht|afgekocht|afkoop",
)
# ISO 5218, which Dutch registers follow.
_SEX = Choice(f"{SEX.spellings[0]}|1", f"{SEX.spellings[1]}|2", SEX.spellings[2])
_YES = Choice("no|nee|n|false|onwaar|0", "yes|ja|j|y|true|waar|1|x")
_FACTOR, _ANY = fraction(0, 1.5), Number(0, 1e18)
_YOUNGEST_PARTNER = 15


def years_between(earlier: dt.date, later: dt.date) -> float:
    """Return the years and whole months between two days, to the nearest month."""
    months = 12 * (later.year - earlier.year) + later.month - earlier.month
    return round(months + (later.day - earlier.day) / DAYS_A_MONTH) / 12


def years_ahead(
    table: Table, column: int, first_day: dt.date | None, required: bool = False
) -> Floats:
    """Return the time from the valuation to each row's date; NaN where it has none."""
    dates, codes = table.dates(column, required)
    if first_day is None:
        if any(dates):
            header = table.headers[column]
            raise InputError(
                f"the dates in column {header} need the setting valuation_date, or year."
            )
        return np.full(len(table), np.nan)
    ahead = [
        np.nan if one is None else -years_between(one, first_day) + 1e-9 * (one >= first_day)
        for one in dates
    ]
    return np.array(ahead)[codes]


def ages(layout: Layout, name: str, born: str, first_day: dt.date | None) -> Floats:
    """Return the member's or the partner's ages. Zero stands for none, not for a newborn."""
    table, own, dates = layout.table, layout.column(name), layout.column(born)
    # A birth date stays true on any valuation date, so it wins if it can be used.
    if dates is not None and (first_day or own is None):
        found, column = 0.0 - years_ahead(table, dates, first_day, required=name == "age"), dates
        reason = f"that is not a birth date of someone alive before {first_day}"
        table.flag_cells(AGE.outside(found) & ~np.isnan(found), dates, reason, out_of_range=True)
        if own is not None:
            layout.pass_over(own, f"The birth dates in column {table.headers[dates]} are used.")
    elif own is not None:
        found, column = age_column(layout, own, required=name == "age"), own
        if dates is not None:
            layout.pass_over(dates, "Without valuation_date or year, the ages are used.")
    else:
        return np.full(len(table), np.nan)
    if name == "partner_age":
        table.flag_cells(found < _YOUNGEST_PARTNER, column, "that is too young for a partner", True)
    return found


def age_column(layout: Layout, column: int, required: bool = False) -> Floats:
    months = layout.meanings[column].in_months
    found = layout.table.numbers(
        column, Number(0, 12 * AGE.high, "months") if months else AGE, required
    )
    found = found / 12 if months else found
    return found if required else np.where(found == 0, np.nan, found)


def age_or_date(
    layout: Layout, names: tuple[str, str], age: Floats, first_day: dt.date | None
) -> Floats:
    """Return an age that a row may give as such, or as the date on which it is reached."""
    own, dates = map(layout.column, names)
    found = np.full(len(age), np.nan) if own is None else age_column(layout, own)
    if dates is not None and (first_day or own is None):
        ahead = years_ahead(layout.table, dates, first_day)
        by_date = np.maximum(age + np.round(ahead * 12) / 12, 0)
        differs = (np.abs(by_date - found) > 1) & (ahead > 0)
        layout.table.flag_cells(differs, dates, f"that does not agree with the {names[0]}")
        layout.table.flag_cells(by_date > AGE.high, dates, "nobody lives to that date")
        found = np.where(np.isnan(found), by_date, found)
    return found


def words(layout: Layout, name: str) -> NDArray[np.int8]:
    if (column := layout.column(name)) is None:
        return np.full(len(layout.table), NOT_GIVEN, np.int8)
    choice = {"status": _STATUS, "kind": KIND, "deceased": _YES}.get(name, _SEX)
    optional = name in ("partner_sex", "deceased") or layout.after_a_close
    return layout.table.words(column, choice, required=not optional)


def dead(layout: Layout, status: NDArray[np.int8], first_day: dt.date | None) -> Mask:
    found = (status == DEAD) | (words(layout, "deceased") == 1)
    if (column := layout.column("death_date")) is not None:
        dates, codes = layout.table.dates(column, required=False)
        found |= np.array([bool(one) and one < (first_day or dt.date.max) for one in dates])[codes]  # type: ignore[operator]
    return found


def amounts(layout: Layout, column: int) -> Floats:
    """Return a column in euros a year; NaN where it is blank."""
    table, meaning = layout.table, layout.meanings[column]
    found = table.numbers(column, EUROS, required=False)
    if column in table.had_percent:
        percent = np.array(["%" in str(cell) for cell in table.cells(column)])
        table.flag_cells(
            percent if percent.any() else found > 0, column, "an amount is needed, not a percentage"
        )
    if not meaning.units:
        return found
    read_as(f"column {table.headers[column]} in {' '.join(one.words for one in meaning.units)}")
    return found * meaning.factor if meaning.factor > 1 else found / (1 / meaning.factor)


def factors(layout: Layout, name: str) -> Floats:
    """A factor is a percentage if its header, its cells or its size says so."""
    table, column = layout.table, layout.column(name)
    assert column is not None
    found = table.numbers(column, _ANY, required=False)
    if (
        column not in table.had_percent
        and np.nanmedian(np.append(found[found > 0], 1)) > _FACTOR.high
    ):
        read_as(f"column {table.headers[column]} in percent")
        table.flag_cells((found > 0) & (found <= 1), column, "the other rows give percentages")
        found = found / 100
    table.flag_cells(found > _FACTOR.high, column, f"it must be {_FACTOR.describe()}", True)
    return found


def pension_columns(layout: Layout) -> dict[int, Floats]:
    """Return the pensions by column, without a column that only adds up others."""
    table = layout.table
    found = {
        column: amounts(layout, column)
        for column, one in layout.meanings.items()
        if one.name in PENSIONS
    }
    own = layout.columns("pension")
    aged = [one for one in own if not math.isnan(layout.meanings[one].start_age)]
    for column in set(own) - set(aged) if aged else ():
        parts = np.nansum([found[one] for one in aged], axis=0)
        if np.allclose(np.nan_to_num(found[column]), parts, rtol=0, atol=0.01 * len(aged) + 0.5):
            layout.pass_over(column, "It adds up the old-age pensions in the other columns.")
            del found[column]
        elif "tota" in table.headers[column].lower():
            raise InputError(twice(table, [aged[0], column], "pension"))
    for name in {layout.meanings[one].name for one in found}:
        alike = [one for one in layout.columns(name) if math.isnan(layout.meanings[one].start_age)]
        # One column may be for those who wait and the other for those who are paid.
        if (sum(found[one] > 0 for one in alike) > np.int64(1)).any():
            raise InputError(twice(table, alike, name))
    for column in layout.columns("partner_pension"):
        _check_not_a_share(
            table, column, found[column], [found[one] for one in layout.columns("pension")]
        )
    return found


def _check_not_a_share(table: Table, column: int, partner: Floats, own: list[Floats]) -> None:
    given = partner > 0
    if not own or not given.any() or column in table.had_percent:
        return
    shares, pensions = partner[given], np.nansum(own, axis=0)[given]
    all_alike = (
        len(shares) > 2 and shares.min() == shares.max() <= 100 and pensions.min() < pensions.max()
    )
    if (shares.min() < 1 >= shares.max() or all_alike) and np.median(pensions) > 1000:
        if len(shares) == 1:  # one row cannot tell
            notice(
                "small partner's pension", "A partner's pension under one euro is read as euros."
            )
        else:
            table.flag_cells(given, column, "an amount is needed, not a share of the own pension")


def kind_of(name: str) -> int:
    """Return the kind of pension that a column of this name holds."""
    usual = {"pension": OLD_AGE, "partner_pension": PARTNER}
    return usual[name] if name in usual else KIND.words.index(name)
