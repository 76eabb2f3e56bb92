"""The period of a close: its settings, its dates, and the year to date that it carries on."""

import calendar
import dataclasses
import datetime as dt
import math
from dataclasses import dataclass

from xlpension.basis.age_table import AGE_TABLE, AgeTable
from xlpension.basis.curve import RATE_OR_CURVE, Curve
from xlpension.basis.mortality import MORTALITY, Mortality
from xlpension.basis.payments import Basis
from xlpension.contracts.wtp.opening import OpeningFunds
from xlpension.contracts.wtp.rules import check_by_age
from xlpension.core.errors import InputError
from xlpension.core.kinds import EUROS, SHARE, Choice, ChoiceOr, Number, NumberOr, Text, fraction
from xlpension.core.record import notice, taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import wtp as law
from xlpension.markets.manager_returns import MANAGER_RETURNS, ManagerReturns
from xlpension.people.bookings import Books

FUND_RETURN = fraction(-0.9, 0.9)
_SIGNED = Number(-1e13, 1e13, "euros")
_CARRIED = "year1"  # the digit is the version of this stored format
_BY_THE_YEAR = (
    "The reserve's filling is limited over the whole year, so a later loss takes it back: after "
    "the year's first period, give the last close's output as the members, or excess_to_date "
    f"({law.SOLIDARITY_FILLING.article})."
)


@dataclass(frozen=True)
class Period(SettingsGroup):
    """The period that is closed."""

    funds: OpeningFunds = OpeningFunds()
    closing_rate: float | Curve | None = setting(
        None,
        RATE_OR_CURVE,
        "slotrente",
        "This is the flat rate or the curve at the end of the period.",
    )
    fund_return: float | ManagerReturns | None = setting(
        None,
        NumberOr(FUND_RETURN, MANAGER_RETURNS),
        "fondsrendement",
        "Capitals, reserve and deposit together earned this return over the period, after costs. "
        "It may be the file of SIVI's message 4, which gives the return in euros.",
    )
    period_months: int = setting(
        12,
        Number(1, 12, "months", whole=True),
        "periode_maanden",
        "The period lasts this many months.",
    )
    excess_to_date: float | None = setting(
        None,
        _SIGNED,
        "overrendement_dit_jaar",
        "This is the collective excess return of the year's earlier periods, before filling, in "
        "euros. Default: as the last close's output carries it, and else 0.",
        law.SOLIDARITY_FILLING.article,
    )
    protection_portfolio: float | str | None = setting(
        None,
        NumberOr(_SIGNED, Text()),
        "beschermingsportefeuille",
        "For the direct method, give the protection portfolio's result in euros, or its key in "
        "SIVI's message 4, with | between several. Default: the indirect method, on the curves.",
        "Besluit uitvoering Pensioenwet, article 1c",
    )
    longevity_result: str | AgeTable = setting(
        "shared",
        ChoiceOr(Choice("shared|gedeeld", "reserve"), AGE_TABLE),
        "langlevenresultaat",
        "The result on deaths and on a new mortality table is shared by the survivors, goes to "
        "the reserve, or is shared by capital times this table of weights by age.",
        "Pensioenwet, articles 10a(4) and 10b(3)",
    )
    closing_mortality: Mortality | None = setting(
        None,
        MORTALITY,
        "nieuwe_sterftetafel",
        "This mortality table replaces the old one at the end of the period. Default: no change.",
    )
    longevity_protection: float | AgeTable | None = setting(
        None,
        NumberOr(SHARE, AGE_TABLE),
        "langlevenbescherming",
        "This share of a capital is protected against a new mortality table, by age. Default: "
        "protection.",
    )
    statement: str = setting(
        "capitals",
        Choice(
            "capitals|kapitalen",
            "assets|reconciliation|aansluiting",
            "reserve",
            "limits|wettelijke grenzen|grenzen",
            "differences|verschillen",
            "payments|uitkeringen",
        ),
        "overzicht",
        "A close gives the capitals, their reconciliation to the assets, the reserve's year to "
        "date, the legal limits, the differences with others' figures, or the expected payments.",
    )
    tolerance: float = setting(
        0.01,
        EUROS,
        "tolerantie",
        "A close lists the differences that are larger than this, in euros.",
    )

    def check_together(self) -> None:
        for name, kind in (("longevity_result", Number(0, 100)), ("longevity_protection", SHARE)):
            if isinstance(given := getattr(self, name), AgeTable):
                check_by_age(name, given)
                given.check_values(name, kind)


def months_later(day: dt.date, months: int) -> dt.date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return dt.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def at_the_opening(basis: Basis, books: Books) -> Basis:
    """Return the basis at the date on which the table was closed, if it says."""
    if books.closed_on is None:
        return basis
    first_day = basis.lives.first_day
    given = first_day and first_day - dt.timedelta(1)
    if given and given > books.closed_on:
        raise InputError(
            f"The members' table was closed on {books.closed_on}, but the settings open after "
            f"{given}. Give the latest close's output, or change valuation_date."
        )
    if given != books.closed_on:
        notice(
            "date of the last close",
            f"The period starts after {books.closed_on}, on which the members' table was closed.",
        )
    return basis.with_lives(valuation_date=books.closed_on, year=None)


@dataclass(frozen=True)
class YearToDate:
    """What the calendar year has brought so far. Amounts are euros, signed as for the reserve."""

    months: float = 0.0
    excess: float = 0.0
    """The collective excess return, before filling."""
    large: float = 0.0
    """1 if the reserve opened the year above its cap."""
    filled_before: float = 0.0
    """The filling from the year's excess return before the first close. It is in `opening`."""
    opening: float = 0.0
    investment_return: float = 0.0
    from_premium: float = 0.0
    from_excess: float = 0.0
    from_capital: float = 0.0
    longevity: float = 0.0
    top_ups: float = 0.0
    made_good: float = 0.0
    other: float = 0.0
    above_cap: float = 0.0

    @property
    def filled_from_excess(self) -> float:
        return self.filled_before + self.from_excess

    def plus(self, **amounts: float) -> "YearToDate":
        sums = {name: getattr(self, name) + float(one) for name, one in amounts.items()}
        return dataclasses.replace(self, **sums)

    def as_text(self) -> str:
        """Return it as one cell, which the next close reads."""
        figures = dataclasses.asdict(self).items()
        return " ".join([_CARRIED, *(f"{name}:{one:.15g}" for name, one in figures if one)])

    @classmethod
    def read(cls, text: str) -> "YearToDate":
        version, *pairs = text.split()
        if version != _CARRIED and version.rstrip("0123456789") == _CARRIED[:-1]:
            raise InputError("Column carried was written by a newer xlpension.")
        try:
            figures = {name: float(one) for name, one in (pair.split(":") for pair in pairs)}
            if version == _CARRIED and all(map(math.isfinite, figures.values())):
                return cls(**figures)
        except (TypeError, ValueError):
            pass
        raise InputError("Column carried is damaged: copy it again from the last close's output.")


@dataclass(frozen=True)
class Opening:
    """The fund as the period starts. Amounts are in euros."""

    months: int
    first_day: dt.date | None
    reserve: float
    deposit: float
    year: YearToDate

    @property
    def next_day(self) -> dt.date | None:
        return self.first_day and months_later(self.first_day, self.months)

    @property
    def last_day(self) -> dt.date | None:
        return self.next_day and self.next_day - dt.timedelta(1)

    @property
    def ends_the_year(self) -> bool:
        return self.year.months + self.months >= 12


def opening_of(
    books: Books,
    period: Period,
    first_day: dt.date | None,
    capitals: float,
    cap: float,
    fill: float,
) -> Opening:
    """Return the opening. `cap` is the reserve's, and `fill` its share of an excess return.

    What the table says comes first, so that one block of settings serves all months of a year.
    """
    months, carried = period.period_months, books.carried and YearToDate.read(books.carried)
    reserve, deposit = (
        row.opening if row else 0.0 if carried else getattr(period.funds, name)
        for row, name in ((books.reserve, "opening_reserve"), (books.deposit, "opening_deposit"))
    )
    gone_by = first_day.month - 1 if first_day else carried.months if carried else 0
    if carried and carried.months < 12 and gone_by:
        year = dataclasses.replace(carried, months=gone_by)
    else:
        large = reserve > cap * (capitals + reserve) + 1  # a euro spares one that was just capped
        year = YearToDate(gone_by % 12 * bool(first_day), large=float(large), opening=reserve)
        if not carried and (earlier := period.excess_to_date) is not None:
            year = year.plus(excess=earlier, filled_before=fill * max(earlier, 0))
        elif not carried:
            taken("excess_to_date", 0.0)
            if fill and months < 12 and (gone_by or not first_day):
                notice("legal limit: filling by the year", _BY_THE_YEAR)
    if year.months + months > 12:
        notice(
            "past the year's end",
            "The period runs past 31 December, and its end is taken for the end of the year.",
        )
    return Opening(months, first_day, reserve, deposit, year)
