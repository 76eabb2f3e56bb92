"""One real period of the solidarity scheme: from the fund's return to each member's capital."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import MATURITY, RATE_OR_CURVE, Curve
from xlpension.basis.payments import Basis
from xlpension.contracts.wtp.contract import Solidarity
from xlpension.core.arrays import Columns, Floats
from xlpension.core.cents import to_cents
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import EUROS, Number, fraction
from xlpension.core.record import notice
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import wtp as law
from xlpension.people.claims import claims_of
from xlpension.people.groups import Groups
from xlpension.people.members import Members
from xlpension.transition.wtp.balance import CENT
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.neutral import falling, sex_neutral, weighted_values

_BY_THE_YEAR = (
    "The reserve's filling is limited over the whole year, so a later loss takes it back: give "
    f"excess_to_date after the year's first period ({law.SOLIDARITY_FILLING.article})."
)


@dataclass(frozen=True)
class Period(SettingsGroup):
    """The period whose return is allocated."""

    closing_rate: float | Curve | None = setting(
        None,
        RATE_OR_CURVE,
        "slotrente",
        "This is the flat rate or the curve at the end of the period.",
    )
    fund_return: float | None = setting(
        None,
        fraction(-0.9, 0.9),
        "fondsrendement",
        "Capitals and reserve together earned this return over the period, after costs.",
    )
    period_months: int = setting(
        12,
        Number(1, 12, "months", whole=True),
        "periode_maanden",
        "The period lasts this many months.",
    )
    opening_reserve: float = setting(
        0.0,
        EUROS,
        "reserve_primo",
        "The solidarity reserve holds this amount at the start of the period, in euros.",
    )
    excess_to_date: float | None = setting(
        None,
        Number(-1e13, 1e13, "euros"),
        "overrendement_dit_jaar",
        "This is the collective excess return of the year's earlier periods, before filling, in "
        "euros. Default: 0, as in a year's first period.",
        law.SOLIDARITY_FILLING.article,
    )


def _as_it_turned_out(opening: Curve, closing: Curve, years: float) -> Curve:
    """The opening curve over the period, and the closing curve from its end."""
    within = opening.maturities[opening.maturities < years]
    # The last maturity keeps the closing curve's last forward rate, however far that lies.
    after = np.unique(np.minimum(closing.maturities + years, MATURITY.high))
    maturities = np.concatenate([within, [years], after])
    log_discount = opening.log_discount(np.minimum(maturities, years))
    log_discount += closing.log_discount(np.maximum(maturities - years, 0))
    return Curve(maturities, np.expm1(-log_discount / maturities))


def _values(members: Members, basis: Basis, curves: list[Curve], decrease: float) -> Floats:
    """Each member's expected pensions on each curve, to any scale."""
    given = members.own_pensions() + members.other_pensions() > 0
    shape = dataclasses.replace(
        sex_neutral(members),
        pension=np.where(given, members.pension, 1.0),
        partner_pension=members.partner_pension * given,
    )
    values = np.zeros((len(curves), len(members)))
    for claim in claims_of(shape, basis):
        years = claim.annuities.years + 1 if decrease else 1
        for row, curve in enumerate(curves):
            (unit,) = weighted_values(claim.annuities, curve, [falling(decrease)], years)
            values[row] += claim.by_member(unit, len(members))
    return values


def allocate(
    members: Members,
    opening: Curve,
    closing: Curve,
    fund_return: float,
    period: Period = Period(),
    scheme: Solidarity = Solidarity(),
    basis: Basis = Basis(),
    by: str = "member",
    equity: float | None = None,
) -> Columns:
    """The columns of PENSION_ALLOCATION. `equity` is the share of the assets that bears risk."""
    capital, ages = members.capitals() * members.count, np.floor(members.age)
    if not capital.any():
        raise InputError(f"{members.source}: a column capital is needed, with opening capitals.")
    years = period.period_months / 12
    cash = 1 / float(opening.discount(years))
    curves = [opening, _as_it_turned_out(opening, closing, years)]
    rules, decrease = scheme.rules, scheme.fixed_decrease(basis.lives.retirement_age)
    before, after = _values(members, basis, curves, decrease)
    hedged = rules.protection_at(ages) * over(after - before, before)
    protection = capital * (cash * (1 + hedged) - 1)

    total = (capital.sum() + period.opening_reserve) * (1 + fund_return)
    reserve = period.opening_reserve * (1 + fund_return)
    excess = fund_return * capital.sum() - protection.sum()
    room = max(rules.reserve_cap * total - reserve, 0)
    earlier = period.excess_to_date or 0.0
    if rules.fill_from_excess and period.period_months < 12 and period.excess_to_date is None:
        notice("legal limit: filling by the year", _BY_THE_YEAR)
    filling = rules.fill_from_excess * (max(earlier + excess, 0) - max(earlier, 0))
    filling = max(min(filling, room), -reserve)
    weights = rules.excess_share_at(ages) * capital
    if not weights.any() and abs(excess - filling) >= CENT:
        raise RangeError(
            f"excess_share is 0 for every member, so nobody can take the excess return of "
            f"{excess:,.2f} (Pensioenwet, article 10a(4))."
        )
    if equity is not None and weights.any():
        effective = over(weights, capital).max() * equity * capital.sum() / weights.sum()
        law.MOST_EXPOSURE.at_most("the effective exposure", float(effective))
    shared = over(weights * (excess - filling), weights.sum())

    # No capital may be negative: the reserve makes that good, and then the other members.
    closing_capital = np.maximum(capital + protection + shared, law.LOWEST_CAPITAL.value)
    short = float((closing_capital - (capital + protection + shared)).sum())
    closing_reserve = max(reserve + filling - short, 0)
    closing_capital *= (total - closing_reserve) / closing_capital.sum()
    in_cents = to_cents(closing_capital, round(total, 2) - round(closing_reserve, 2))

    groups = Groups.of(members, by, basis.lives.retirement_age)
    labels = groups.labels
    made_good = np.round(closing_capital - (capital + protection + shared), 2) + 0.0
    rows = groups.add_up(np.column_stack([capital, protection, shared, made_good, in_cents]))
    if period.opening_reserve or filling:
        earned, paid = reserve - period.opening_reserve, closing_reserve - reserve - filling
        last = [period.opening_reserve, 0.0, earned + filling, round(paid, 2), closing_reserve]
        rows = np.vstack([rows, last])
        labels = {name: np.append(one.astype(object), "reserve") for name, one in labels.items()}
    opened, protected, excess_return, floor, closed = rows.T
    return labels | {
        "capital": opened,
        "protection_return": protected,
        "excess_return": excess_return,
        "made_good": floor,
        "new_capital": np.round(closed, 2),
        "return": over(closed - opened, opened),
    }
