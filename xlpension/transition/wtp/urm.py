"""Expected pensions in today's prices, old against new (Regeling Pensioenwet, 14a to 14c)."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xlpension.contracts.contract import Contract
from xlpension.contracts.readings import Readings
from xlpension.contracts.whole_fund import WholeFund
from xlpension.contracts.wtp.opening import buying, has_capitals, has_pension
from xlpension.core.arrays import Columns, Floats, Integers, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import Number
from xlpension.core.memo import ByContent, memoised
from xlpension.core.record import notice, taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.core.words import quoted
from xlpension.law import wtp as law
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES
from xlpension.people.cohorts import ENTRANT, Cohorts, partner_share_of
from xlpension.people.members import Members
from xlpension.people.membership import Membership
from xlpension.transition.wtp.effects import parties
from xlpension.transition.wtp.followed import WEIGHT, Followed
from xlpension.transition.wtp.grants import converted
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.plan import TransitionPlan
from xlpension.transition.wtp.standing import Opener, as_it_stands, has_converted
from xlpension.valuation.model import Model, Run

_AHEAD_FOR_PENSIONERS = 10
_YEARS_SHOWN = 25
_NO_OLD_SCHEME = "The members have capitals and no old rights, so old_ and change_ are blank."
_CAPITAL_IN_BOTH = (
    "Existing capital is invested and paid out by the new scheme's rules in old_ and in new_, so "
    "change_ comes from the old rights and the premiums."
)


@dataclass(frozen=True)
class Urm(SettingsGroup):
    """Which year's pension is compared."""

    urm_years: int | None = setting(
        None,
        Number(0, 50, "years", whole=True),
        "urm_jaren",
        "A cohort's pension is compared this many years after retirement, or for a pensioner "
        f"after today. Default: 0, and {_AHEAD_FOR_PENSIONERS} for pensioners.",
    )

    def ahead(self, cohorts: Cohorts) -> Integers:
        """Return for each cohort how long after its start a pension is shown."""
        if self.urm_years is not None:
            return np.full(len(cohorts), self.urm_years)
        taken("urm_years", f"0, and {_AHEAD_FOR_PENSIONERS} for pensioners")
        return _AHEAD_FOR_PENSIONERS * (cohorts.retirement == 0).astype(np.int64)


@dataclass(frozen=True, eq=False)
class _Asked(ByContent):
    """Pensions to find, each of a cohort at a date."""

    rows: Integers
    dates: Integers
    accrued: Floats
    """That cohort's own pension today."""
    accrues: bool = True


@memoised(megabytes=64)
def _outcomes(contract: Contract, cohorts: Cohorts, asked: _Asked) -> Floats:
    """[pension asked, scenario]: the cohort's own yearly pension if all live, in today's prices."""
    readings = Readings.of(
        cohorts,
        len(asked.rows),
        date=asked.dates,
        cohort=asked.rows,
        row=np.arange(len(asked.rows)),
        old=asked.accrued,
        new=(cohorts.unit[asked.rows, asked.dates] > 0) & asked.accrues,
    )

    def reading(run: Run) -> Floats:
        return run.fund(readings, 1 / run.scenarios.prices).read

    years = int(asked.dates.max())
    return read_only(Model(contract, cohorts).outcomes(reading, REAL_WORLD, years, len(asked.rows)))


@dataclass(frozen=True)
class _Side:
    """The fund under one contract. Amounts are for one person in each of the members' rows."""

    contract: WholeFund
    membership: Membership
    cohorts: Cohorts
    pension: Floats
    capital: Floats
    accrues: bool = True

    @property
    def members(self) -> Members:
        assert self.membership.members is not None
        return self.membership.members

    def of_cohorts(self, rows: Integers, dates: Integers) -> Floats:
        """Return [row, scenario]: the mean pension of these cohorts."""
        accrued = self.cohorts.total(self.pension * self.members.count)[rows]
        found = _outcomes(self.contract, self.cohorts, _Asked(rows, dates, accrued, self.accrues))
        return found / self.cohorts.count[rows, None]

    def alone(self, row: int) -> Followed:
        one = self.members.only(np.array([row]))
        # Cohorts need some rights to be projected.
        one = replace(one, count=np.ones(1), pension=np.maximum(one.pension, 1e-9))
        return Followed.of(one, self.membership, self.contract, self.cohorts.years)

    def of_member(self, row: int, dates: Integers) -> Floats:
        """Return [date, scenario]: one member's pension."""
        cohorts = self.alone(row).behind(self.cohorts, self.contract, self.capital[row : row + 1])
        rows, accrued = np.full(len(dates), len(self.cohorts)), self.pension[row] * WEIGHT
        asked = _Asked(rows, dates, np.full(len(dates), accrued), self.accrues)
        return _outcomes(self.contract, cohorts, asked) / WEIGHT


def _standing(plan: TransitionPlan) -> _Side:
    scheme, membership = as_it_stands(plan), plan.terms.membership
    held = scheme.capitals(membership)
    cohorts = Opener(membership, plan.terms.compensation)(scheme, plan.terms.benefit_horizon)
    capital = over(held.capital, held.members.count)
    return _Side(scheme, held.membership, cohorts, held.members.own_pensions(), capital)


def _converting(plan: TransitionPlan) -> tuple[_Side, list[_Side]]:
    """Return the new scheme, and its part that comes from existing capital, if there is any."""
    scheme, membership, members = plan.new, plan.projected, plan.members
    if not has_capitals(members):
        cohorts = scheme.with_longevity(plan.cohorts, membership)
        cohorts = converted(plan, cohorts, plan.by_cohort(plan.converted_rights))
        capital = over(plan.converted_rights, members.count)
        return _Side(scheme, membership, cohorts, members.own_pensions(), capital), []
    share = min(partner_share_of(membership, members, scheme.intake), 1.0)
    scheme = replace(scheme, intake=replace(scheme.intake, partner_accrual=share))
    rights, decrease = plan.converted_rights, scheme.fixed_decrease(plan.retirement_age)
    membership, bought = buying(
        membership,
        plan.market.curve,
        decrease,
        over(rights, plan.held.price),
        plan.capital - rights,
    )
    assert membership.members is not None
    cohorts = scheme.cohorts(membership, plan.terms.benefit_horizon)
    cohorts = scheme.with_longevity(cohorts, membership)
    opening = converted(
        plan.as_it_stands(cohorts, plan.balance), cohorts, cohorts.total(plan.capital)
    )
    capital = over(plan.capital, members.count)
    new = _Side(scheme, membership, opening, membership.members.own_pensions(), capital)
    # In the old scheme, existing capital gets no share of the surplus.
    kept = bought * over(plan.held.capital, plan.capital - rights)
    return new, [replace(new, pension=kept, accrues=False)]


@dataclass(frozen=True)
class _Comparison:
    """The parts that add up to the old pension, and those of the new one."""

    old: list[_Side]
    new: list[_Side]

    @classmethod
    def of(cls, plan: TransitionPlan, target: Contract) -> "_Comparison":
        """A contract without capitals takes over the rights and the funding ratio as they are."""
        law.URM_SCENARIOS.at_least("scenarios", plan.market.under(REAL_WORLD).scenarios)
        members, running = plan.members, has_converted(plan)
        if running or (not has_pension(members).any() and has_capitals(members)):
            if not target.traits.own_capital:
                raise InputError(
                    f"The members have capitals and no old rights, which the {target.title} cannot "
                    "take over. Choose solidarity or flexible."
                )
            notice("no old scheme", _NO_OLD_SCHEME)
            return cls([], [_standing(plan) if running else _converting(plan)[0]])

        def on_rights(contract: Contract) -> _Side:
            assert isinstance(contract, WholeFund)
            cohorts = contract.with_longevity(plan.cohorts, plan.projected)
            pension = members.own_pensions()
            return _Side(contract, plan.projected, cohorts, pension, np.zeros(len(members)))

        if has_capitals(members):
            notice("capital in both schemes", _CAPITAL_IN_BOTH)
        if target.traits.own_capital:
            new, existing = _converting(plan)
            return cls([on_rights(plan.old), *existing], [new])
        existing = _converting(plan)[1] if has_capitals(members) else []
        other = on_rights(target.at(plan.old.fund.funding_ratio))
        return cls([on_rights(plan.old), *existing], [other, *existing])

    def columns(self, find: Callable[[_Side], Floats]) -> Columns:
        def percentiles(parts: list[_Side]) -> Floats:
            return np.percentile(
                functools.reduce(np.add, map(find, parts)), USUAL_PERCENTILES, axis=1
            )

        new = percentiles(self.new)
        old: Floats = np.ma.masked_array(0 * new, True)
        change = old
        if self.old:
            old = percentiles(self.old)
            change = over(new - old, old)
        return {
            f"{name}_p{percentile:g}": row
            for name, found in (("old", old), ("new", new), ("change", change))
            for percentile, row in zip(USUAL_PERCENTILES, found, strict=True)
        }


def cohort_pensions(plan: TransitionPlan, target: Contract, terms: Urm = Urm()) -> Columns:
    """Return each cohort's pension under the FTK and under `target`, as PENSION_URM shows it."""
    compared = _Comparison.of(plan, target)
    cohorts, today = compared.new[0].cohorts, compared.old or compared.new
    starts, last = cohorts.starts, cohorts.ends
    rows = np.flatnonzero((cohorts.status != ENTRANT) & (starts <= last) & (cohorts.count > 0))
    if not len(rows):
        raise RangeError("Nobody retires within benefit_horizon.")
    dates, count = np.minimum(starts + terms.ahead(cohorts), last)[rows], cohorts.count[rows]
    accrued = cohorts.total(np.sum([one.pension for one in today], 0) * plan.members.count)[rows]
    groups = parties(cohorts, None, fund=False)
    labels = {name: column[groups.index[rows]] for name, column in groups.labels.items()}
    known = {"count": count, "at_age": cohorts.age[rows] + dates, "pension": accrued / count}
    return labels | known | compared.columns(lambda side: side.of_cohorts(rows, dates))


def _row_of(members: Members, wanted: str) -> int:
    for row in np.flatnonzero(members.ids.astype(np.dtypes.StringDType()) == wanted):
        return int(row)
    raise InputError(f"{members.source} has no member with the id {quoted(wanted)}.")


def member_pensions(plan: TransitionPlan, target: Contract, member_id: str) -> Columns:
    """Return one member's pension by year, old and new, as PENSION_MEMBER_URM shows it."""
    row, compared = _row_of(plan.members, member_id), _Comparison.of(plan, target)
    alone = compared.new[0].alone(row).cohorts
    first, last = int(alone.starts[0]), int(alone.ends[0])
    if first > last:
        raise RangeError("This member does not retire within benefit_horizon.")
    dates = np.arange(first, min(first + _YEARS_SHOWN, last) + 1)
    known = {"year": dates, "age": alone.age[0] + dates}
    return known | compared.columns(lambda side: side.of_member(row, dates))
