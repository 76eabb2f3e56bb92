"""Every member's three amounts for the yearly statement (Regeling Pensioenwet, 14a to 14j).

A pension is linear in what a member holds and in their pension base. So the fund is projected once,
with a few model people who retire a whole number of years on, and each member lies between two.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.factors import own_price
from xlpension.basis.mortality import UNISEX
from xlpension.basis.payments import Basis, Payments, annuities
from xlpension.basis.state_pension import aow_ages
from xlpension.contracts.readings import Readings, levels
from xlpension.contracts.whole_fund import WholeFund
from xlpension.contracts.wtp.contract import WtpScheme
from xlpension.contracts.wtp.opening import in_payment, under_the_wtp
from xlpension.core.arrays import Columns, Floats, Integers, Mask, product
from xlpension.core.errors import InputError
from xlpension.core.kernels import share_out
from xlpension.core.kinds import Choice
from xlpension.core.record import notice
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law.outlook import STATEMENT_SCENARIOS
from xlpension.law.parameter import outside_the_law
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES
from xlpension.people.cohorts import Cohorts, partner_share_of
from xlpension.people.members import ACTIVE, STATUS, Members, members_from
from xlpension.people.membership import Membership
from xlpension.transition.wtp.followed import WEIGHT, Followed
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.standing import Opener
from xlpension.transition.wtp.urm import Urm
from xlpension.valuation.model import Model, Run

AMOUNTS = ("pessimistic", "expected", "optimistic")
_FIGURES_AT_ONCE = 250_000
_USUAL_BASE = 30_000.0  # of a model person, if no member has one
_AT_PAYMENT = Payments(1, "advance")


@dataclass(frozen=True)
class Statement(SettingsGroup):
    """How the amounts on a member's statement are found."""

    urm: Urm = Urm()
    urm_method: str = setting(
        "generic",
        Choice("generic|generiek|generieke methode", "method_1|rekenmethode 1|methode 1"),
        "urm_methode",
        "A statement's amounts are percentiles of each member's pension (generic), or follow from "
        "each year's percentile of purchasing power (method_1, for the FTK).",
        STATEMENT_SCENARIOS.article,
    )


def method_1(accrued: Floats, accrual: Floats, years: Floats, power: Floats) -> Floats:
    """Return the pensions so many years on, with straight lines between whole years.

    `power[t]` is what a right of 1 buys after t years, in one of the three kinds of weather.
    """
    dates = np.arange(len(power))
    built = power * np.append(0, np.cumsum(over(np.ones(len(power) - 1), power[1:])))
    return accrued * np.interp(years, dates, power) + accrual * np.interp(years, dates, built)


@dataclass(frozen=True)
class _People:
    """The members as a statement sees them. Amounts are for one person."""

    membership: Membership
    members: Members
    pension: Floats
    """The own pension at today's tariffs, in proportion to the fund's cohorts."""
    capital: Floats
    paid: Mask
    ends: Floats
    """The age at which the pension is computed: the scheme's, or a whole age near their own."""

    @classmethod
    def of(cls, contract: WholeFund, membership: Membership, cohorts: Cohorts) -> "_People":
        assert membership.members is not None
        capital = np.zeros(len(membership.members))
        if isinstance(contract, WtpScheme):
            held = contract.capitals(membership)
            opening = getattr(cohorts, "capital", held.capital).sum() / held.capital.sum()
            membership, capital = held.membership, opening * over(held.capital, held.members.count)
        members, usual = membership.members, membership.retirement_age
        assert members is not None
        own, paid = members.retirement_ages(usual), in_payment(members, usual)
        ends = np.where(own == usual, usual, np.maximum(np.round(own), np.ceil(members.age)))
        pension = members.own_pensions()
        if isinstance(contract, WtpScheme):
            pension = pension * np.where(paid, 1, opening * over(held.capital, held.price))
        return cls(membership, members, pension, capital, paid, ends)

    @functools.cached_property
    def years(self) -> Floats:
        return np.where(self.paid, 0.0, self.ends - self.members.age)

    def base(self, contract: WholeFund) -> Floats:
        """Return the pension base of those who accrue."""
        members, usual = self.members, self.membership.retirement_age
        works = (members.statuses(usual) == ACTIVE) & ~self.paid & (not contract.intake.closed)
        base = np.maximum(members.salaries() - self.membership.career.offset, 0) * works
        return base if members.part_time is None else base * members.part_time


def _factors(start: Floats, new: Floats, curve: Curve, basis: Basis) -> Floats:
    """Return today's factors for a pension that starts at another age."""
    factors, moved = np.ones(len(start)), start != new
    if moved.any():
        pairs, which = np.unique(np.round(start[moved] + 1j * new[moved], 4), return_inverse=True)
        age = np.minimum(pairs.real, pairs.imag)
        before, after = (own_price(age, one, curve, basis) for one in (pairs.real, pairs.imag))
        factors[moved] = (before / after)[which]
    return factors


def _percentiles(amounts: Floats, rows: Integers, paths: Floats) -> Floats:
    """Return [member, percentile] of a member's `amounts` times the four `paths` from its row."""
    scenarios, found = paths.shape[1], np.empty((len(rows), len(USUAL_PERCENTILES)))
    place = np.array(USUAL_PERCENTILES) / 100 * (scenarios - 1)
    below, size = place.astype(int), max(_FIGURES_AT_ONCE // scenarios, 1)
    above, order = np.minimum(below + 1, scenarios - 1), np.argsort(rows, kind="stable")
    alike = np.split(order, np.flatnonzero(np.diff(rows[order])) + 1) if len(rows) else []

    def find(own: Integers) -> None:
        outcomes = product(amounts[own], paths[rows[own[0]] : rows[own[0]] + 4])
        outcomes.sort(axis=1)
        low, high = outcomes[:, below], outcomes[:, above]
        found[own] = low + (high - low) * (place - below)

    list(share_out(find, [one[at : at + size] for one in alike for at in range(0, len(one), size)]))
    return found


class _Models:
    """Model people in a fund: for each retirement age, one for each whole number of years to it."""

    def __init__(self, contract: WholeFund, people: _People, cohorts: Cohorts) -> None:
        self.contract, self.people, self.cohorts = contract, people, cohorts
        self.first = np.zeros(len(people.members), np.int64)
        """For each member, the model person who retires just sooner."""
        # A row for each model person: cohort, date, capital, base and chance to live.
        self.rows = np.zeros((0, 5))
        for age in np.unique(people.ends[~people.paid]).tolist():
            own = ~people.paid & (people.ends == age)
            whole = people.years[own].astype(np.int64)
            dates = np.union1d(whole, np.ceil(people.years[own]).astype(np.int64))
            self.first[own] = len(self.rows) + np.searchsorted(dates, whole)
            self._add(age, dates)

    def _add(self, age: float, dates: Integers) -> None:
        contract, fund, people = self.contract, self.people.membership, self.people
        career, base, ages = fund.career, people.base(contract), np.maximum(age - dates, 0)
        usual = float(base[base > 0].mean()) if base.any() else _USUAL_BASE
        share = min(partner_share_of(fund, people.members, contract.intake), 1.0)
        models = members_from(
            ages,
            1.0,
            partner_pension=share,
            salary=usual + career.offset,
            retirement_age=ages + dates,
            sex=UNISEX,
        )
        # Cover before retirement is insured, so a survivor's capital is theirs alone.
        basis = replace(fund.basis, partner=replace(fund.basis.partner, partner_before="none"))
        followed = Followed.of(models, replace(fund, basis=basis), contract, self.cohorts.years)
        own = followed.cohorts
        later = np.maximum(np.arange(own.pensions.shape[1]) - np.round(own.retirement)[:, None], 0)
        price = contract.value_today(
            own, own.pensions * (1 - contract.decrease_of(self.cohorts)) ** later
        )
        once = annuities(
            replace(basis, payments=_AT_PAYMENT), UNISEX, ages, dates.astype(float), term=1
        )
        columns = (
            len(self.cohorts) + own.of_member,
            dates,
            price[own.of_member],
            usual * own.count[own.of_member],
            once.values(Curve.of(0.0)),
        )
        self.rows = np.vstack([self.rows, np.column_stack(columns)])
        self.cohorts = followed.behind(self.cohorts, contract, price)

    def readings(self, old: Floats, new: Floats) -> Readings:
        """Return two rows for each model person: for what is held today, and for a base."""
        cohort, date = self.rows[:, :2].T.astype(np.int64)
        return Readings.of(
            self.cohorts,
            2 * len(cohort),
            date=date[:, None],
            cohort=cohort[:, None],
            row=np.arange(2 * len(cohort)).reshape(-1, 2),
            old=np.column_stack([old, 0 * old]),
            new=np.column_stack([0 * new, new]),
        )

    def between(self, held: Floats, base: Floats, paths: Floats) -> Floats:
        """Return [member not yet paid, percentile], with a part year pro rata."""
        waits = ~self.people.paid
        part = self.people.years[waits, None] % 1
        amounts = np.column_stack([held, base])[waits]
        both = np.hstack([amounts * (1 - part), amounts * part])
        # Whoever retires on a whole year has no weight on the next model person, who may be absent.
        return _percentiles(both, 2 * self.first[waits], np.pad(paths, ((0, 2), (0, 0))))

    def pensions(self, accrued: Floats) -> Floats:
        readings = self.readings(np.ones(len(self.rows)), 1 / (WEIGHT * self.rows[:, 3]))
        paths = _real(self.contract, self.cohorts, readings)
        return self.between(accrued, self.people.base(self.contract), paths)

    def capitals(self) -> Floats:
        price, base, alive = self.rows[:, 2:].T
        readings = self.readings(
            over(1 / (WEIGHT * price), alive), over(1 / (WEIGHT * base), alive)
        )
        paths = _real(self.contract, self.cohorts, readings, of_capitals=True)
        return self.between(self.people.capital, self.people.base(self.contract), paths)


def _real(
    contract: WholeFund, cohorts: Cohorts, readings: Readings, of_capitals: bool = False
) -> Floats:
    """Return [row, scenario]: the readings in today's prices."""

    def reading(run: Run) -> Floats:
        weights = 1 / run.scenarios.prices
        if of_capitals and isinstance(contract, WtpScheme):
            return contract.run(cohorts, run.scenarios, readings, weights, True).read
        return run.fund(readings, weights).read

    years = int(np.flatnonzero(np.diff(readings.starts)).max(initial=0))
    return Model(contract, cohorts).outcomes(reading, REAL_WORLD, years, readings.rows)


def _in_payment(contract: WholeFund, cohorts: Cohorts, dates: Integers) -> tuple[Floats, Floats]:
    """Return what a pension of 1 is today, by cohort, and [cohort, percentile] at those dates."""
    rows = np.arange(len(cohorts))
    readings = Readings.of(
        cohorts,
        2 * len(rows),
        date=np.stack([0 * dates, dates]),
        cohort=rows,
        row=np.stack([rows, len(rows) + rows]),
        old=1,
        new=0,
    )
    today, later = np.split(_real(contract, cohorts, readings), 2)
    return today[:, 0], np.percentile(later, USUAL_PERCENTILES, axis=1).T


def _mark_the_law(contract: WholeFund, membership: Membership) -> None:
    STATEMENT_SCENARIOS.at_least("scenarios", contract.market.under(REAL_WORLD).scenarios)
    day = membership.basis.lives.first_day
    if day is not None and (day.day != 1 or day.month % 3 != 1):
        what = f"a statement starts on the first day of a quarter, and not on {day}"
        outside_the_law("valuation_date", what, STATEMENT_SCENARIOS.article)
    if not contract.market.rates_move:
        notice(
            "market of a statement",
            "Rates and prices are certain on this market. For a real statement, set market to "
            "DNB's set of this quarter or the one before.",
        )


def statements_of(
    contract: WholeFund, fund: Opener, terms: Statement = Statement(), aow_age: float | None = None
) -> Columns:
    """Return the columns of PENSION_URM_STATEMENT."""
    given, own_capital = fund.membership.members, isinstance(contract, WtpScheme)
    assert given is not None
    if terms.urm_method != "generic" and own_capital:
        raise InputError(
            "urm_method method_1 is for defined benefits, so set contract to ftk. For a fixed "
            "pension in payment, the generic method gives the same amounts."
        )
    _mark_the_law(contract, fund.membership)
    if own_capital:
        fund = replace(fund, membership=under_the_wtp(fund.membership))
    usual, age = fund.membership.retirement_age, given.age
    longest = (given.retirement_ages(usual) - age).max()
    cohorts = fund(contract, int(max(longest + 2, terms.urm.urm_years or 0, 10)))
    people = _People.of(contract, fund.membership, cohorts)
    paid, basis, curve = people.paid, people.membership.basis, contract.market.curve

    ahead = np.minimum(terms.urm.ahead(cohorts), np.maximum(cohorts.ends, 0))
    aow = aow_ages(age, basis.lives, aow_age)
    at_age = np.where(paid, age + ahead[cohorts.of_member], np.where(age < aow, aow, people.ends))
    own = np.where(paid, people.ends, given.retirement_ages(usual))
    accrued = people.pension * _factors(own, people.ends, curve, basis)
    amounts, capitals = np.zeros((2, len(given), len(AMOUNTS)))
    pension = people.pension.copy()
    if terms.urm_method != "generic":
        years = np.where(paid, at_age - age, people.years)
        power = _real(contract, cohorts, levels(cohorts, 0, cohorts.years))
        accrual = people.base(contract) * fund.membership.career.accrual
        for column, one in enumerate(np.percentile(power, USUAL_PERCENTILES, axis=1)):
            amounts[:, column] = method_1(accrued, accrual, years, one)
    else:
        if paid.any():
            today, later = _in_payment(contract, cohorts, ahead)
            amounts[paid] = (accrued[:, None] * later[cohorts.of_member])[paid]
            pension[paid] *= today[cohorts.of_member][paid]
        if not paid.all():
            models = _Models(contract, people, cohorts)
            amounts[~paid] = models.pensions(accrued)
            capitals[~paid] = models.capitals() if own_capital else 0.0
    factor = _factors(people.ends, np.where(paid, people.ends, at_age), curve, basis)
    table = {
        "id": given.ids,
        "age": age,
        "status": np.array(STATUS.words, object)[given.statuses(usual)],
        "at_age": at_age,
        "pension": pension,
        **dict(zip(AMOUNTS, amounts.T * factor, strict=True)),
        "aow_factor": factor,
    }
    if own_capital:
        table["capital"] = people.capital
        for name, one in zip(AMOUNTS, capitals.T, strict=True):
            table[f"capital_{name}"] = np.ma.masked_where(paid, one)
    return table
