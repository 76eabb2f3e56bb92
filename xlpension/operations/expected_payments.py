"""The pensions that the capitals of a close are expected to pay, month by month."""

import dataclasses

import numpy as np

from xlpension.core.arrays import Columns, Floats
from xlpension.operations.allocation import Close, shares_at, table_ages
from xlpension.operations.period import months_later
from xlpension.operations.statements import aged
from xlpension.people.claims import Claim, claims_of
from xlpension.people.neutral import falling, pattern_of, pension_values
from xlpension.transition.wtp.invaren import over


def _by_month(claim: Claim, scale: Floats, decrease: float, years: int) -> Floats:
    """Return a claim's payments, if each member has `scale` times their pension."""
    paid, flows = claim.annuities, np.zeros((years + 5) * 12)
    amounts = np.bincount(paid.group, claim.amounts * scale[claim.members], len(paid.people))
    starts = np.floor(paid.people[:, 1]) * bool(decrease)
    for start in np.unique(starts):
        rows = np.flatnonzero(starts == start)
        some = dataclasses.replace(paid, people=paid.people[rows], group=np.arange(len(rows)))
        left = falling(decrease)(np.floor(np.arange(len(flows)) / 12), start)
        flows += some.cash_flows(amounts[rows].astype(float), 12, years)[1] * left
    return flows


def expected_payments(close: Close) -> Columns:
    """Return the payments that the new capitals buy on the closing curve, and the part hedged."""
    basis, months, rows = close.basis, close.opening.months, np.flatnonzero(close.new_capital)
    if basis.payments.fractional == "woolhouse":  # it moves payments to the anniversaries
        basis = dataclasses.replace(
            basis, payments=dataclasses.replace(basis.payments, fractional="udd")
        )
    people = close.accounts.people.only(rows)
    people = dataclasses.replace(
        people, age=aged(people.age, months), partner_age=aged(people.partner_age, months)
    )
    pattern, retirement_age = pattern_of(people), basis.lives.retirement_age
    decrease = close.scheme.fixed_decrease(retirement_age)
    (values,) = pension_values(pattern, basis, [close.experience.closing], decrease)
    in_payment = ~people.waiting() | (people.age >= people.retirement_ages(retirement_age))
    _, hedge = shares_at(close.scheme, table_ages(people.age, in_payment, basis), in_payment)

    claims, scale = claims_of(pattern, basis), over(close.new_capital[rows], values)
    years = max((claim.annuities.years for claim in claims), default=0)
    amount, hedged = (
        np.round(sum((_by_month(claim, one, decrease, years) for claim in claims), np.zeros(1)), 2)
        for one in (scale, scale * hedge)
    )
    ahead, first_day = np.flatnonzero(amount), close.opening.next_day
    dates = [
        months_later(first_day, one).isoformat() if first_day else "" for one in ahead.tolist()
    ]
    return {
        "month": ahead,
        "date": np.array(dates, object),
        "amount": amount[ahead],
        "hedged": hedged[ahead],
    }
