"""How a Wtp scheme opens: from the members' capitals, and the pensions that those pay."""

import dataclasses
import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.mortality import UNISEX
from xlpension.core.arrays import Floats, Mask, read_only
from xlpension.core.errors import RangeError, refuse_rows
from xlpension.core.kinds import EUROS, Flag, Number
from xlpension.core.memo import memoised
from xlpension.core.record import notice, taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import wtp as law
from xlpension.people.cohorts import Cohorts
from xlpension.people.entitlements import Entitlements
from xlpension.people.members import ACTIVE, Members
from xlpension.people.membership import Membership
from xlpension.people.neutral import pattern_of, pension_values, sex_neutral

_TOKEN = 1e-6  # euros: cohorts need something to be projected
_BOTH = {
    True: "In {} rows a pension stands beside a capital. It is taken for the pension which that "
    "capital pays or is expected to buy, so only the capital counts. If they are old rights that "
    "come on top, set converted to FALSE.",
    False: "In {} rows a pension stands beside a capital. It is taken for an old right that "
    "comes on top, so both count. If it is what that capital buys, set converted to TRUE in a "
    "projection or URM.",
}


@dataclass(frozen=True)
class OpeningFunds(SettingsGroup):
    """What a fund under the Wtp holds beside its members' capitals."""

    opening_reserve: float = setting(
        0.0,
        EUROS,
        "reserve_primo",
        "The solidarity or risk-sharing reserve holds this amount at the start, in euros, unless "
        "the members' table has a row for it.",
    )
    opening_deposit: float = setting(
        0.0,
        EUROS,
        "depot_primo",
        "The compensation deposit holds this amount at the start, in euros, unless the members' "
        "table has a row for it.",
    )

    def beside(self, members: Members) -> tuple[float, float]:
        """Return the reserve and the deposit. What the table says comes first."""
        books = members.books
        reserve, deposit = (
            row.opening if row else 0.0 if books.carried else getattr(self, name)
            for row, name in (
                (books.reserve, "opening_reserve"),
                (books.deposit, "opening_deposit"),
            )
        )
        return reserve, deposit


@dataclass(frozen=True)
class Standing(SettingsGroup):
    """What the capitals in a table of members stand for."""

    funds: OpeningFunds = OpeningFunds()
    converted: bool | None = setting(
        None,
        Flag(),
        "ingevaren",
        "TRUE says that the fund has converted, so that a pension beside a capital is what that "
        "capital pays. With FALSE it is an old right that comes on top. Default: TRUE, unless "
        "someone who is not yet paid has a pension and no capital, or a transition's assets cover "
        "both.",
    )
    opening_spreading: float = setting(
        0.0,
        Number(-1e13, 1e13, "euros"),
        "spreidingsvermogen_primo",
        "A projection of a fund that has converted adds this spreading capital, in euros, to the "
        "capitals of those with a pension in payment. Leave it out if their capitals hold it.",
    )

    def told(self, members: Members) -> bool | None:
        """Return whether the fund has converted, if a setting or the table's own rows say."""
        if self.converted is not None:
            return self.converted
        if members.books.carried or any(self.funds.beside(members)) or self.opening_spreading:
            return taken("converted", True)
        return None

    def has_converted(self, members: Members, retirement_age: float) -> bool:
        """Return that for a projection, which knows no assets to judge by."""
        if (told := self.told(members)) is not None:
            return told
        old = has_pension(members) & (members.capitals() == 0)
        return taken("converted", not (old & ~in_payment(members, retirement_age)).any())


@dataclass(frozen=True, eq=False)
class ConvertedCohorts(Cohorts):
    """Cohorts with what a conversion gave them, or what they hold since, in euros."""

    capital: Floats
    reserve: float
    idle: float
    """Assets that serve no member: own funds, and a deposit that is larger than needed."""
    from_deposit: Floats
    """[cohort, date]: compensation that is fixed today, and held in bonds until it is granted."""
    from_levy: Floats
    """[cohort, date]: compensation in today's prices, paid by an extra premium of that year."""
    running: bool = False
    """Whether pensions in payment go on from their amounts. If not, they are bought anew today."""
    deposit: float = 0.0
    """The part of `idle` that is a compensation deposit, for which no scale is known yet."""

    @classmethod
    def of(
        cls, cohorts: Cohorts, capital: Floats, reserve: float, idle: float = 0.0
    ) -> "ConvertedCohorts":
        given = {one.name: getattr(cohorts, one.name) for one in dataclasses.fields(Cohorts)}
        nothing = np.zeros_like(cohorts.base)
        return cls(
            **given,
            capital=capital,
            reserve=reserve,
            idle=idle,
            from_deposit=nothing,
            from_levy=nothing,
        )

    @functools.cached_property
    def levy(self) -> Floats:
        """By date: the extra premium, as a share of the pension base."""
        base = self.base.sum(axis=0)
        return self.from_levy.sum(axis=0) / np.where(base > 0, base, 1)


def has_capitals(members: Members) -> bool:
    """Return whether a table opens from capitals. Without any pension, all may be zero."""
    return bool(members.capitals().any()) or not has_pension(members).any()


def has_pension(members: Members) -> Mask:
    return members.own_pensions() + members.partner_pensions() + members.other_pensions() > 0


def in_payment(members: Members, retirement_age: float) -> Mask:
    return ~members.waiting() | (members.age >= members.retirement_ages(retirement_age))


def notice_both(members: Members, converted: bool) -> None:
    """Say how a row with both a pension and a capital is read."""
    if both := int((has_pension(members) & (members.capitals() > 0)).sum()):
        notice("pension beside capital", _BOTH[converted].format(f"{both:,}"))


def under_the_wtp(membership: Membership) -> Membership:
    """Return the scheme sex-neutral, and with salaries up to the cap."""
    members, today = membership.members, membership.basis.lives.calendar_time
    assert members is not None
    cap = law.SALARY_CAP.at(None if today is None else int(today), "the salary cap")
    members = replace(sex_neutral(members), salary=np.minimum(members.salary, cap))
    return replace(membership, basis=membership.basis.with_lives(sex=UNISEX), members=members)


@dataclass(frozen=True)
class Capitals:
    """Members with the pensions that their capitals pay. Euros are a row's total."""

    membership: Membership
    capital: Floats
    price: Floats
    """Of the row's pensions, at the projection return."""
    bought: Floats
    """The part of one person's own pension that a capital without a pension buys."""

    @property
    def members(self) -> Members:
        assert self.membership.members is not None
        return self.membership.members


def _over(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.inf)


def _mixed(*parts: tuple[Members, Floats]) -> Members:
    """Return people who hold the pensions of all these tables, each times its factor by row."""
    held: list[Any] = [
        dataclasses.astuple(replace(own, amount=own.amount * factor[own.member]))
        for one, factor in parts
        if (own := one.further) is not None
    ]
    return replace(
        parts[0][0],
        pension=np.sum([one.pension * factor for one, factor in parts], axis=0),
        partner_pension=np.sum([one.partner_pension * factor for one, factor in parts], axis=0),
        further=Entitlements(*map(np.concatenate, zip(*held, strict=True))) if held else None,
    )


def _prices(membership: Membership, members: Members, curve: Curve, decrease: float) -> Floats:
    return pension_values(members, membership.basis, [curve], decrease, membership.loadings)[0]


def buying(
    membership: Membership,
    curve: Curve,
    decrease: float,
    factor: Floats,
    spent: Floats,
    partner_share: Floats | float = 0.0,
) -> tuple[Membership, Floats]:
    """Return the scheme with each row's pensions times `factor`, and with the own pension that
    `spent` euros buy. The second result is that pension, for one person."""
    members = membership.members
    assert members is not None
    none = np.zeros(len(members))
    parts, bought = [(members, factor)], none
    if spent.any():
        unit = pattern_of(replace(members, pension=none, partner_pension=none, further=None))
        unit = replace(unit, partner_pension=none + partner_share)
        price = _prices(membership, unit, curve, decrease)
        with members.naming_rows(np.arange(len(members))):
            refuse_rows((spent > 0) & (price <= 0), lambda _: "its capital can buy no pension.")
        parts.append((unit, bought := _over(spent, price)))
    return replace(membership, members=_mixed(*parts)), bought


@memoised(megabytes=256)
def capitals_of(
    membership: Membership,
    curve: Curve,
    decrease: float,
    converted: bool,
    partner_share: float,
    spreading: float,
    buys_in: bool,
) -> Capitals:
    """Return each row's capital. A pension for which no capital stands counts at its value.

    With `buys_in`, a capital without a pension joins those in payment in their pool's ratio.
    """
    assert membership.members is not None
    given = membership.members.capitals() * membership.members.count
    notice_both(membership.members, converted)
    members = (membership := under_the_wtp(membership)).members
    assert members is not None
    paid = in_payment(members, membership.retirement_age)
    if (
        not (members.salaries() > 0).any()
        and (members.statuses(membership.retirement_age) == ACTIVE).any()
    ):
        notice("no salaries", "No premiums come in, since the members' table has no salaries.")
    price = _prices(membership, members, curve, decrease)
    if not given.any() and not price.any():
        given = _TOKEN * members.count
    pays = (given > 0) & (price > 0) & converted
    value = price if converted or not decrease else _prices(membership, members, curve, 0.0)
    capital, spent, pool = given + value * ~pays, given * ~pays, paid & (price > 0)
    if spreading:
        if capital[pool].sum() + min(spreading, 0) <= 0:
            raise RangeError(
                f"opening_spreading is {spreading:,.2f}, but the pensions in payment hold "
                f"{capital[pool].sum():,.2f}. Give those pensions, or check the amount."
            )
        capital[pool] *= 1 + spreading / capital[pool].sum()
    if buys_in and pool.any():
        spent[paid] *= price[pool].sum() / capital[pool].sum()
    factor = np.where(pays & ~paid, _over(given, price), 1.0)
    membership, bought = buying(
        membership, curve, decrease, factor, spent, np.where(paid, 0.0, partner_share)
    )
    return Capitals(membership, *map(read_only, (capital, price * factor + spent, bought)))
