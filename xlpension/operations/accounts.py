"""Everyone who has a capital in a period, with their flows, their deaths and their pensions."""

import dataclasses
import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.mortality import UNISEX
from xlpension.basis.payments import Basis, Payments, annuities
from xlpension.core.arrays import Floats, Integers, Mask
from xlpension.core.errors import InputError, refuse_rows
from xlpension.core.record import notice
from xlpension.people import bookings as names
from xlpension.people.entitlements import Entitlements
from xlpension.people.members import NOT_GIVEN, SURVIVOR, Members
from xlpension.people.neutral import falling, weighted_values
from xlpension.transition.wtp.invaren import over

_KEPT = "age", "pension", "partner_pension", "retirement_age", "partner_age", "count", "capital"
_STRING = np.dtypes.StringDType()
_AS_PAYMENT = "The column of benefits gives the period's payments."
_NO_PAYMENTS = (
    "No payments are booked, though pensions are in payment. A column payment gives the period's "
    "amounts."
)


@dataclass(frozen=True)
class Accounts:
    """The rows of a close. Amounts are a row's total in euros, signed as for its capital."""

    people: Members
    capital: Floats
    flows: dict[str, Floats]
    """Premium, costs, risk_premium, compensation, transfer and payment."""
    top_ups: float
    """What the reserve paid beside the capitals."""
    deaths: Floats
    """How many people of each row died."""
    gone: Mask
    in_payment: Mask
    widowed: Integers
    """The rows in which a partner takes over. Those partners are the last rows, in this order."""
    theirs: dict[str, Floats]
    """The administrator's figures for one person, with NaN where there is none."""
    balances: dict[str, names.Balance]
    """The table's rows for the reserve and the deposit."""


def part_times(people: Members) -> Floats:
    return np.ones(len(people)) if people.part_time is None else people.part_time


def _joined(parts: list[Members], ids: Any) -> Members:
    """Return these people as one table, with what a close needs of them."""
    columns: Any = {
        name: np.concatenate([getattr(one, name) for one in parts])
        for name in (*_KEPT, "status", "lines")
    }
    firsts = np.cumsum([0, *map(len, parts)])
    held = [
        dataclasses.astuple(dataclasses.replace(one.further, member=one.further.member + first))
        for one, first in zip(parts, firsts, strict=False)
        if one.further is not None
    ]
    return Members(
        **columns,
        salary=np.concatenate([one.salary for one in parts]),
        part_time=np.concatenate([part_times(one) for one in parts]),
        doubts=parts[0].doubts,
        sex=np.full(firsts[-1], NOT_GIVEN, np.int8),
        ids=ids,
        source=parts[0].source,
        has_pensions=parts[0].has_pensions,
        further=Entitlements(*map(np.concatenate, zip(*held, strict=True))) if held else None,
    )


def _with_leavers(members: Members) -> tuple[Members, dict[str, Floats]]:
    """Return all rows in the table's order, and their columns for the period."""
    members.capitals()
    booked = members.bookings()
    if (leavers := members.leavers) is None:
        return members, booked
    people = _joined([members, leavers], np.concatenate([members.ids, leavers.ids]))
    order, others = np.argsort(people.lines, kind="stable"), leavers.bookings()
    people = people.only(order)
    if people.ids.dtype.kind == "i":
        people = dataclasses.replace(people, ids=np.arange(1, len(people) + 1))
    return people, {name: np.append(one, others[name])[order] for name, one in booked.items()}


def partners_ages(people: Members, rows: Integers) -> Floats:
    """A partner whose age is not given is as old as the member, since sex plays no part."""
    return np.where(np.isnan(people.partner_age[rows]), people.age[rows], people.partner_age[rows])


def _with_partners(people: Members, rows: Integers, deaths: Floats) -> Members:
    """Return the table with a row at its end for each partner who now gets a pension."""
    none, blank = np.zeros(len(rows)), np.full(len(rows), np.nan)
    partners = dataclasses.replace(
        people.only(rows),
        age=partners_ages(people, rows),
        pension=people.partner_pensions()[rows],
        partner_pension=none,
        capital=none,
        salary=none,
        retirement_age=blank,
        partner_age=blank,
        count=deaths[rows],
        status=np.full(len(rows), SURVIVOR, np.int8),
        further=None,
    )
    ids = people.ids.astype(_STRING)
    in_use, new = set(ids[np.strings.find(ids, " partner") > 0].tolist()), []
    for own in ids[rows].tolist():
        number, name = 1, f"{own} partner"
        while name in in_use:
            name = f"{own} partner {(number := number + 1)}"
        new.append(name)
    return _joined([people, partners], np.concatenate([ids, np.array(new, _STRING)]))


def flows_of(booked: dict[str, Any], none: Any) -> dict[str, Any]:
    """Return the six flows, signed, from columns without blanks. `none` is a column of zeros."""

    def given(name: str) -> Any:
        return booked.get(name, none)

    return {
        "premium": booked.get("premium", given("employer_premium") + given("employee_premium")),
        "costs": none - given("costs"),
        "risk_premium": none - given("risk_premium"),
        "compensation": given("compensation"),
        "transfer": given("transfer") + given("transfer_in") - given("transfer_out"),
        "payment": none - given("payment"),
    }


def _deaths(people: Members, booked: dict[str, Floats], last_day: dt.date | None) -> Floats:
    none = np.zeros(len(people))
    dead, deaths = booked.get(names.DEAD, none) > 0, np.nan_to_num(booked.get("deaths", none))
    if names.DIED_ON in booked and last_day:
        dead |= booked[names.DIED_ON] <= last_day.toordinal()
        if later := int((~dead & (booked[names.DIED_ON] > 0)).sum()):
            notice("later deaths", f"{later:,} deaths fall after the period, and are not booked.")
    with people.naming_rows(np.arange(len(people))):
        refuse_rows(deaths > people.count, lambda _: "it has more deaths than people.")
    return np.where(dead, people.count, deaths)


def _is_the_periods(people: Members, paid: Floats, basis: Basis, curve: Curve, months: int) -> bool:
    """Return whether amounts are nearer to a period's pensions than to those of a year."""
    rows = np.flatnonzero(paid * people.capital > 0)
    with people.naming_rows(rows):
        price = annuities(basis, UNISEX, people.age[rows], np.zeros(len(rows))).values(curve)
    yearly = over(people.capital[rows], price).sum()
    return bool(paid[rows].sum() <= yearly * (months / 12) ** 0.5)


def _settle_payments(
    people: Members,
    booked: dict[str, Floats],
    paying: Mask,
    basis: Basis,
    curve: Curve,
    months: int,
) -> Members:
    """A column such as Uitkering is the period's payment if its size or its neighbours say so."""
    paid = np.nan_to_num(booked.pop(names.PERHAPS_PAID, np.zeros(len(people))))
    beside_flows = any(name in booked for name in names.FLOWS)
    if paid.any():
        periods = (
            beside_flows if months == 12 else _is_the_periods(people, paid, basis, curve, months)
        )
        if periods and not paid[~paying].any():
            notice("benefit as payment", _AS_PAYMENT)
            booked["payment"] = paid
            return dataclasses.replace(people, pension=people.pension * 12 / months)
        if beside_flows:
            raise InputError(
                f"{people.source}: the column of benefits may hold yearly pensions or the period's "
                "payments. Head it pension or payment, or say so in map_columns."
            )
    if paying.any() and "payment" not in booked:
        notice("no payments", _NO_PAYMENTS)
    return people


def accounts_of(
    members: Members, basis: Basis, curve: Curve, months: int, last_day: dt.date | None
) -> Accounts:
    """Return the accounts of a table of members, for a period of these months."""
    people, booked = _with_leavers(members)
    retires = people.retirement_ages(basis.lives.retirement_age)
    in_payment, none = ~people.waiting() | (people.age >= retires), np.zeros(len(people))
    deaths, gone = _deaths(people, booked, last_day), booked.get(names.GONE, none) > 0
    # The status of someone who has died no longer says whether their pension was in payment.
    paid = np.nan_to_num(booked.get("payment", booked.get(names.PERHAPS_PAID, none)))
    in_payment |= (booked.get(names.DEAD, none) > 0) & (paid > 0)
    if names.PERHAPS_PAID in members.books.monthly:
        notice("benefit as payment", _AS_PAYMENT)
        booked["payment"] = booked.pop(names.PERHAPS_PAID) * in_payment * months
    people = _settle_payments(people, booked, in_payment, basis, curve, months)

    totals = {
        name: np.nan_to_num(one) * people.count * (months if name in members.books.monthly else 1)
        for name, one in booked.items()
        if name in names.FLOWS
    }
    capital, flows = people.capital * people.count, flows_of(totals, none)
    if not capital.any() and not flows["premium"].any() and not flows["transfer"].any():
        raise InputError(f"{members.source}: a column capital is needed, with opening capitals.")
    if gone.any():
        notice("transferred out", "What a transferred row has left is booked as its transfer.")
        flows["transfer"] = flows["transfer"] - gone * (capital + sum(flows.values()))
    theirs = {name: one for name, one in booked.items() if name.startswith("administrator")}

    widowed = np.flatnonzero((deaths > 0) & in_payment & (people.partner_pensions() > 0))
    if len(widowed):
        people = _with_partners(people, widowed, deaths)

    def longer(column: Any, value: Any = 0) -> Any:
        return np.pad(column, (0, len(widowed)), constant_values=value) if len(widowed) else column

    return Accounts(
        people,
        longer(capital),
        {name: longer(one) for name, one in flows.items()},
        float(totals.get("top_up", none).sum()),
        longer(deaths),
        longer(gone),
        longer(in_payment, True),
        widowed,
        {name: longer(one, np.nan) for name, one in theirs.items()},
        {
            name: row
            for name in (names.RESERVE, names.DEPOSIT)
            if (row := getattr(members.books, name))
        },
    )


def chances_of_dying(people: Members, basis: Basis, months: int) -> Floats:
    """Return the sex-neutral chance of dying within these months."""
    # One monthly payment at the period's end, without interest, is worth the chance to get it.
    fractional = basis.payments.fractional.replace("woolhouse", "udd")
    once = dataclasses.replace(basis, payments=Payments(12, "advance", fractional))
    paid = annuities(once, UNISEX, people.age, np.full(len(people), months / 12), term=1 / 12)
    return np.clip(1 - 12 * paid.values(Curve.of(0.0)), 0, 1)


def partners_shares(
    accounts: Accounts,
    pattern: Members,
    values: Floats,
    basis: Basis,
    curve: Curve,
    decrease: float,
) -> Floats:
    """Return the share of each capital that a partner's pension takes if the member dies now.

    `values` are those of the pattern on this curve. Before retirement, that cover is insured.
    """
    amounts, shares = pattern.partner_pensions() * pattern.count, np.zeros(len(pattern))
    if len(rows := np.flatnonzero(accounts.in_payment & (amounts > 0))):
        with pattern.naming_rows(rows):
            paid = annuities(basis, UNISEX, partners_ages(pattern, rows), np.zeros(len(rows)))
        years = paid.years + 1 if decrease else 1
        (price,) = weighted_values(paid, curve, [falling(decrease)], years)
        shares[rows] = over(amounts[rows] * price, values[rows])
    return shares
