"""The tables of a close: capitals, assets, the reserve's year, legal limits and differences."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from xlpension.contracts.wtp.contract import Solidarity
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError
from xlpension.core.record import notice
from xlpension.law import wtp as law
from xlpension.markets.manager_returns import SchemeReturns
from xlpension.operations.accounts import part_times
from xlpension.operations.allocation import Close
from xlpension.people.bookings import DEPOSIT, RESERVE
from xlpension.people.groups import Groups
from xlpension.people.members import STATUS
from xlpension.transition.wtp.balance import CENT
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.limits import Limit, limit_table

FLOWS = tuple(
    f"booked_{name}"
    for name in ("premium", "costs", "risk_premium", "compensation", "transfer", "payment")
)
_FLOW_LINES = "premiums", "costs", "risk_premiums", "compensation", "transfers", "payments"
_FIRST = "capital", "protection_return", "excess_return", "made_good", "new_capital"
_LATER = (
    *FLOWS,
    "reserve_flow",
    "mortality_credit",
    "released",
    "macro_longevity",
    "longevity_result",
)
_STATUSES = np.array([*STATUS.words, "deceased", "transferred", ""], object)
_FURTHER = (
    "The output carries one own pension and one partner's pension for each member, so the next "
    "close values other kinds of pension as those."
)


def _cents(amount: Any) -> Any:
    return np.round(amount, 2) + 0.0


def own_rows(close: Close) -> dict[str, dict[str, float]]:
    """Return the rows of the reserve and the deposit, if the fund has those."""
    # A reserve that is still empty may be filled later in the year.
    fills = bool(close.scheme.fills[0]) and not close.opening.ends_the_year
    rows = {RESERVE: close.reserve, DEPOSIT: close.deposit}
    return {
        name: row
        for name, row in rows.items()
        if any(abs(one) >= CENT / 2 for one in row.values()) or (fills and name == RESERVE)
    }


def aged(ages: Floats, months: int) -> Floats:
    """Return ages at the period's end. Twelve months make exactly a year."""
    return np.round(12 * ages + months, 8) / 12


def survivors(close: Close) -> Floats:
    """Return each row's count for the next period. A row that has died out keeps its own."""
    count, deaths = close.accounts.people.count, close.accounts.deaths
    return np.where(deaths < count, count - deaths, count)


def _for_the_next_period(close: Close, extra: int) -> Columns:
    accounts, people, months = close.accounts, close.accounts.people, close.opening.months
    if people.further is not None:
        notice("further pensions", _FURTHER)
    dead = (accounts.deaths >= people.count) & (accounts.deaths > 0)
    status = np.where(dead, len(STATUS.words), people.status)
    status = np.where(accounts.gone & ~dead, len(STATUS.words) + 1, status)
    unknown = 0.0 if people.has_pensions else np.nan
    numbers = {
        "new_age": aged(people.age, months),
        "new_count": survivors(close),
        "retirement_age": people.retirement_age,
        "pension": people.own_pensions() + unknown,
        "partner_pension": people.partner_pensions() + unknown,
        "new_partner_age": aged(people.partner_age, months),
    }
    blank = np.full(extra, np.nan)
    columns: Columns = {"status": _STATUSES[np.append(status, [-1] * extra).astype(int)]}
    columns |= {name: np.ma.masked_invalid(np.append(one, blank)) for name, one in numbers.items()}
    columns["carried"] = np.full(len(people) + extra, "", object)
    columns["carried"][-extra] = close.year.as_text()
    if people.salary.any() and "salary" not in dict(people.doubts):  # a projection needs them
        for name, one in (("salary", people.salary), ("part_time", part_times(people))):
            columns[name] = np.ma.masked_invalid(np.append(one, blank))
    return columns


def capitals(close: Close, by: str) -> Columns:
    """Return each row's way from its opening to its new capital. By member, it opens the next."""
    opening, own = close.opening, own_rows(close)
    groups = Groups.of(close.accounts.people, by, close.basis.lives.retirement_age)
    every = close.steps | {"capital": close.accounts.capital, "new_capital": close.new_capital}
    table: Columns = {
        name: np.append(one.astype(object), list(own)) if own else one
        for name, one in groups.labels.items()
    }
    for name in (*_FIRST, *_LATER):
        amounts = every[name] if by == "member" else np.bincount(groups.index, every[name])
        table[name] = np.append(amounts, [row.get(name, 0.0) for row in own.values()]) + 0.0
    for name in ("made_good", "new_capital"):
        table[name] = _cents(table[name])
    later = {name: table.pop(name) for name in _LATER}
    invested = table["capital"] + sum(later[name] for name in FLOWS)
    earned = table["new_capital"] - later["released"] - later["reserve_flow"] - invested
    table["return"] = over(earned, invested * (np.abs(invested) >= CENT / 2))
    table |= later
    size = len(invested)
    table["period_months"] = np.full(size, opening.months)
    for name, day in (("period_start", opening.first_day), ("period_end", opening.last_day)):
        table[name] = np.full(size, day.isoformat() if day else "", object)
    return table | (_for_the_next_period(close, len(own)) if by == "member" else {})


def _total(close: Close, name: str) -> float:
    return float(close.steps[name].sum() + close.reserve[name] + close.deposit[name])


def assets(close: Close) -> dict[str, float]:
    """Return the way from the opening to the closing assets, and who holds them, in cents."""
    reserve, deposit = close.reserve, close.deposit
    moves = {
        "opening_capitals": close.accounts.capital.sum(),
        "opening_reserve": reserve["capital"],
        "opening_deposit": deposit["capital"],
        **{line: _total(close, name) for line, name in zip(_FLOW_LINES, FLOWS, strict=True)},
        "investment_result": close.result,
    }
    lines, closing = {name: _cents(one) for name, one in moves.items()}, _cents(sum(moves.values()))
    held = {
        "closing_capitals": _cents(close.new_capital.sum()),
        "closing_reserve": reserve["new_capital"],
        "closing_deposit": deposit["new_capital"],
    }
    figures = {
        "period_months": close.opening.months,
        **lines,
        "rounding": _cents(closing - sum(lines.values())),
        "closing_assets": closing,
        **held,
        "unallocated": _cents(closing - sum(held.values())),
        "protection_return": _cents(close.steps["protection_return"].sum()),
        "excess_return": _cents(close.steps["excess_return"].sum()),
    }
    if isinstance(given := close.experience.fund_return, SchemeReturns):
        figures |= {
            "manager_assets": _cents(given.closing),
            "manager_difference": _cents(given.closing - closing),
            "manager_mismatches": len(given.mismatches()),
        }
    return {name: float(one) for name, one in figures.items()}


def _reserve_share(close: Close) -> float:
    held = close.reserve["new_capital"]
    return held and float(held / (held + close.new_capital.sum()))


def reserve(close: Close) -> dict[str, float]:
    """Return the reserve's statement for the year to date, in cents."""
    year, closing = close.year, close.reserve["new_capital"]
    moves = {
        "opening": year.opening,
        "return": year.investment_return,
        "filling_from_premium": year.from_premium,
        "filling_from_excess": year.from_excess,
        "filling_from_capital": year.from_capital,
        "longevity_result": year.longevity,
        "top_ups": year.top_ups,
        "made_good": year.made_good,
        "other": year.other,
        "above_cap": year.above_cap,
    }
    lines = {name: _cents(one) for name, one in moves.items()}
    figures = {
        "months_to_date": year.months,
        **lines,
        "rounding": _cents(closing - sum(lines.values())),
        "closing": closing,
        "share_of_assets": _reserve_share(close),
        "excess_to_date": _cents(year.excess),
    }
    return {name: float(one) for name, one in figures.items()}


def limits(close: Close) -> Columns:
    """Return the legal limits that a period's figures can decide."""
    year, people, first_day = close.year, close.accounts.people, close.opening.first_day
    negative, exposed = close.lowest < -CENT / 2, close.exposure > law.MOST_EXPOSURE.value + 1e-12
    cap, share, most = law.LARGEST_RESERVE, _reserve_share(close), law.SOLIDARITY_FILLING
    held, excess = close.reserve["new_capital"], max(year.excess, 0)
    granted = bool((close.steps["booked_compensation"] > 0).any())
    in_time = not first_day or first_day.year + 1 < law.LARGE_RESERVE_ENDS.value
    last_year = law.LAST_COMPENSATION_YEAR.value
    found = [
        Limit(
            "negative_capital",
            "No capital is negative. One that was has been made good.",
            law.LOWEST_CAPITAL,
            True,
            not negative.any(),
            float(_cents(over(close.lowest, people.count).min())),
            law.LOWEST_CAPITAL.value,
            negative,
        ),
        Limit(
            "effective_exposure",
            f"Nobody's effective exposure is above {law.MOST_EXPOSURE.value:.0%}.",
            law.MOST_EXPOSURE,
            True,
            not exposed.any(),
            float(close.exposure.max()),
            law.MOST_EXPOSURE.value,
            exposed,
        ),
        Limit(
            "filling_from_excess",
            f"The reserve takes at most {most.value:.0%} of the year's positive excess return.",
            most,
            isinstance(close.scheme, Solidarity),
            year.filled_from_excess <= most.value * excess + CENT,
            float(_cents(year.filled_from_excess)),
            float(_cents(most.value * excess)),
        ),
        Limit(
            "reserve_cap",
            f"On 31 December the reserve is at most {cap.value:.0%} of capitals and reserve, "
            "unless it has been larger since the conversion.",
            cap,
            close.opening.ends_the_year and not (year.large and in_time),
            held <= cap.value * (held + close.new_capital.sum()) + CENT,
            share,
            cap.value,
        ),
        Limit(
            "compensation_funded",
            "The deposit holds the compensation that it grants.",
            law.COMPENSATION_UNFUNDED,
            granted and bool(close.deposit["booked_compensation"]),
            close.unfunded < CENT / 2,
            float(_cents(close.unfunded)),
            law.COMPENSATION_UNFUNDED.value,
        ),
        Limit(
            "compensation_ends",
            "Compensation ends in its last year.",
            law.LAST_COMPENSATION_YEAR,
            granted and bool(first_day),
            not first_day or first_day.year <= last_year,
            float(first_day.year if first_day else 0),
            float(last_year),
        ),
    ]
    return limit_table(found, people, close.basis.lives.retirement_age)


_Compared = tuple[str, Any, str, Floats, Floats]
"""Whose figures they are, about which rows, of what, and ours beside theirs."""


def _with_the_administrator(close: Close) -> Iterator[_Compared]:
    people, own = close.accounts.people, {RESERVE: close.reserve, DEPOSIT: close.deposit}
    columns = {
        "administrator_capital": ("new_capital", close.new_capital, survivors(close)),
        "administrator_protection": (
            "protection_return",
            close.steps["protection_return"],
            people.count,
        ),
        "administrator_excess": ("excess_return", close.steps["excess_return"], people.count),
    }
    for name, theirs in close.accounts.theirs.items():
        item, ours, count = columns[name]
        yield "administrator", people.ids, item, ours, theirs * count
        for label, balance in close.accounts.balances.items():
            stated = np.array([dict(balance.booked).get(name, np.nan)])
            yield (
                "administrator",
                np.array([label]),
                item,
                np.array([own[label].get(item, 0.0)]),
                stated,
            )
        if blanks := int(np.isnan(theirs).sum()) - len(close.accounts.widowed):
            notice("not compared", f"{blanks:,} rows have no figure of the administrator.")


def _with_the_manager(close: Close, given: SchemeReturns) -> Iterator[_Compared]:
    def one(source: str, where: str, item: str, ours: float, theirs: float) -> _Compared:
        return source, np.array([where]), item, np.array([ours]), np.array([theirs])

    yield one(
        "manager", given.key, "closing_assets", assets(close)["closing_assets"], given.closing
    )
    months = np.floor(12 * close.accounts.people.age + 1e-6)
    spans = sorted({own.months for own in given.cohorts if own.months})
    for first, last in spans:
        # One cohort's last age may be the next one's first. Statuses of one age count together.
        shared_edge = any(other == last > first for other, _ in spans)
        inside = (months >= first) & (months <= last - shared_edge)
        cohorts = [own for own in given.cohorts if own.months == (first, last)]
        keys = " ".join(own.key for own in cohorts)
        for item, stated in (
            ("protection_return", sum(own.protection for own in cohorts)),
            ("excess_return", sum(own.excess for own in cohorts)),
        ):
            yield one("manager", keys, item, close.steps[item][inside].sum(), stated)
    for mismatch in given.mismatches():
        yield one("message", *mismatch)


def has_figures_to_compare(close: Close) -> bool:
    return bool(close.accounts.theirs) or isinstance(close.experience.fund_return, SchemeReturns)


def differences(close: Close, tolerance: float) -> Columns:
    """Return the figures of others that differ from ours by more than the tolerance in euros."""
    if not has_figures_to_compare(close):
        raise InputError(
            "There is nothing to compare. Give the members a column administrator_capital, or "
            "give SIVI's message 4 as fund_return."
        )
    compared = list(_with_the_administrator(close))
    if isinstance(given := close.experience.fund_return, SchemeReturns):
        compared += _with_the_manager(close, given)
    parts = []
    for source, ids, item, ours, theirs in compared:
        difference = _cents(theirs - _cents(ours))
        rows = np.flatnonzero(np.abs(difference) > (0 if source == "message" else tolerance) + 1e-6)
        rows = rows[np.argsort(-np.abs(difference[rows]), kind="stable")]
        labels = (np.full(len(rows), one, object) for one in (source, item))
        amounts = _cents(ours[rows]), _cents(theirs[rows]), difference[rows]
        parts.append((ids[rows].astype(object), *labels, *amounts))
    headers = "id", "source", "item", "ours", "theirs", "difference"
    return dict(zip(headers, map(np.concatenate, zip(*parts, strict=True)), strict=True))
