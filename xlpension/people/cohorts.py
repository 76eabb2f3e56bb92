"""A fund's people as a projection needs them: expected cash flows by cohort and date.

Dates are whole years from 0, today. Expected deaths are in the cash flows. A
payment between two dates is split over both, which keeps its size and its mean time.
"""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from xlpension.basis import payment_kernels
from xlpension.basis.lives import life_table
from xlpension.basis.mortality import SEXES
from xlpension.core.arrays import Floats, Integers, product, read_only
from xlpension.core.errors import InputError, RangeError, about_settings
from xlpension.core.kinds import SHARE, Flag
from xlpension.core.memo import ByContent, memoised
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people.claims import Claim, Loadings
from xlpension.people.groups import Groups, check_not_by_kind
from xlpension.people.members import ACTIVE, COUNT, RETIRED, STATUS, Members, members_from
from xlpension.people.membership import Membership
from xlpension.people.rights import Rights, Sensitivities, add_payments

ENTRANT = len(STATUS.words)
STATUSES = (*STATUS.words, "entrant")
MAX_AGE = 150
_CELLS_AT_ONCE = 65_536
_LIFETIME = 186  # the kernels put no payment later, whatever the table and its setback


@dataclass(frozen=True)
class Intake(SettingsGroup):
    """Who accrues pension from now on."""

    closed: bool = setting(
        False, Flag(), "gesloten", "A closed fund has no accrual, contributions or entrants."
    )
    entrants: float | None = setting(
        None,
        COUNT,
        "toetreders",
        "This many people join each year, at start_age and start_salary. Default: as many as "
        "keep up today's number of active members.",
    )
    partner_accrual: float | None = setting(
        None,
        SHARE,
        "opbouw_partnerpensioen",
        "Each year's new own pension brings this share of partner's pension, for death after "
        "retirement. Default: as in the active members' accrued pensions.",
    )

    def check_together(self) -> None:
        if self.closed and self.entrants:
            raise InputError("A closed fund has no entrants: leave one of the two settings out.")


@dataclass(frozen=True, eq=False)
class Cohorts(ByContent):
    """A row per whole age and status today, then one per year's entrants. Amounts are totals."""

    age: Integers
    """Today; future entrants may have a negative one."""
    status: Integers
    """Indexes STATUSES."""
    count: Floats
    retirement: Floats
    """The mean number of years until the pension starts."""
    pensions: Floats
    """[cohort, date]: payments on the rights accrued until today, without indexation."""
    unit: Floats
    """[cohort, date]: payments on 1 of new yearly pension for each of today's heads together."""
    base: Floats
    """[cohort, date]: the pension base of those alive in the year from that date, in today's
    prices. It has the dates of the projection only."""
    accrual: Floats
    """[cohort, date]: the new pension under uniform accrual, in `unit`s and today's prices."""
    cost_loading: float
    """Costs, as a share of every payment. They are in none of the above."""
    first_year: int | None
    """The calendar year that starts today, if known."""
    of_member: Integers = dataclasses.field(compare=False)
    """Each member's cohort."""
    sensitivities: Sensitivities | None = dataclasses.field(default=None, kw_only=True)
    """With these, a projection has longevity risk. Without them, deaths are as expected."""
    retirement_age: float = dataclasses.field(default=0.0, kw_only=True)
    """The scheme's. A pension in payment is invested as from that age on."""

    def __len__(self) -> int:
        return len(self.age)

    @property
    def years(self) -> int:
        """How far these cohorts can be projected."""
        return self.base.shape[1] - 1

    @functools.cached_property
    def new_payments(self) -> Floats:
        """[t, date]: the payments that uniform accrual at date t adds, in today's prices."""
        return read_only(np.triu(product(self.accrual.T, self.unit)))

    @functools.cached_property
    def terms(self) -> Integers:
        """Per date: for how many dates from then on payments are owed to those who have joined."""
        joined = np.cumsum(self.new_payments, axis=0) + self.pensions.sum(axis=0) > 0
        last = np.where(joined, np.arange(joined.shape[1]), 0).max(axis=1)
        return read_only(np.maximum(last + 1 - np.arange(len(last)), 2))

    @functools.cached_property
    def ambition(self) -> Floats:
        """[cohort, date]: payments in today's prices if all rights always follow prices."""
        dates = self.years + 1
        held = np.cumsum(self.accrual, axis=1)
        return read_only(self.pensions[:, :dates] + self.unit[:, :dates] * held)

    @functools.cached_property
    def _without_pension(self) -> Floats:
        return np.where(self.pensions.any(axis=1), 0, np.inf)

    @functools.cached_property
    def starts(self) -> Integers:
        """The first date at which a cohort has retired and paid its last premium."""
        worked = np.where(self.base > 0, np.arange(self.years + 1) + 1, 0).max(axis=1)
        return np.maximum(np.ceil(self.retirement - 1e-9).astype(np.int64), worked)

    @functools.cached_property
    def ends(self) -> Integers:
        """The last date within the projection at which a cohort is paid."""
        paid = self.pensions + self.unit > 0
        return np.minimum(np.where(paid, np.arange(paid.shape[1]), -1).max(axis=1), self.years)

    def total(self, amounts: Floats) -> Floats:
        """The members' amounts, added up by cohort."""
        return np.bincount(self.of_member, amounts, len(self)).astype(float)

    def nearest(self, age: float) -> int:
        """The cohort nearest to this age, of those that have a pension."""
        return int((np.abs(self.age - age) + self._without_pension).argmin())

    def check_age(self, age: int) -> None:
        if self.age[self.nearest(age)] != age:
            raise RangeError(f"The fund has nobody aged {age} with a pension to follow.")

    def groups(self, by: str) -> Groups:
        """The cohorts gathered by `age`, by `status`, in `total`, or each `cohort` apart."""
        check_not_by_kind(by)
        status = np.array(STATUSES)[self.status]
        if by == "total":
            return Groups({"group": np.array(["total"])}, np.zeros(len(self), np.int64))
        if by == "status":
            codes, index = np.unique(self.status, return_inverse=True)
            return Groups({"status": np.array(STATUSES)[codes]}, index)
        ages, index = np.unique(self.age, return_inverse=True)
        if by == "cohort":
            ages, index = self.age, np.arange(len(self))
        born = {} if self.first_year is None else {"birth_year": self.first_year - 1 - ages}
        return Groups({"age": ages, **born} | ({"status": status} if by == "cohort" else {}), index)


def stylised_members(membership: Membership) -> Members:
    career, retirement_age = membership.career, membership.retirement_age
    ages = np.arange(career.start_age, max(membership.last_age, career.start_age) + 1.0)
    with about_settings("start_age"):
        return members_from(
            ages,
            career.accrued_pension(ages, retirement_age),
            salary=career.start_salary * career.salary_scale(ages) * (ages < retirement_age),
            count=membership.head_counts(ages),
        )


def _payments(claims: list[Claim], cohort: Integers, cohorts: int) -> Floats:
    """The claims' payments by date, added up by their holders' cohort."""
    flows = np.zeros((cohorts, 2, _LIFETIME))
    for claim in claims:
        add_payments(claim, cohort[claim.members], flows)
    return flows[:, 0]


def _bases(
    membership: Membership, members: Members, cohort: Integers, cohorts: int
) -> tuple[Floats, Floats, Floats]:
    """By cohort and date, at today's wages: the pension base if nobody died, and the base of the
    survivors. Then each member's base over all years to come."""
    career, lives = membership.career, membership.basis.lives
    left = members.retirement_ages(membership.retirement_age) - members.age
    works = (
        (members.statuses(membership.retirement_age) == ACTIVE)
        & (left > 0)
        & (members.salaries() > 0)
    )
    workers = np.flatnonzero(works)
    age, left, sex = members.age[workers], left[workers], members.sexes(lives.sex)[workers]
    scale = career.salary_scale(age)
    if (scale <= 0).any():
        raise RangeError("The career gives a salary below zero: check career_curvature.")
    level, count = members.salary[workers] / scale, members.count[workers]

    part_time = 1.0 if members.part_time is None else members.part_time[workers]

    # Survival is taken at the mean age of each sex in a cohort.
    kind, kinds = cohort[workers] * len(SEXES) + sex, cohorts * len(SEXES)
    bases, weights = np.zeros((kinds, _LIFETIME)), np.zeros(len(members))
    years, at_once = math.ceil(left.max(initial=0)), max(_CELLS_AT_ONCE // max(len(workers), 1), 1)
    for first in range(0, years, at_once):
        ahead = np.arange(first, min(first + at_once, years))[:, None]
        base = np.maximum(level * career.salary_scale(age + ahead) - career.offset, 0)
        base *= np.clip(left - ahead, 0, 1) * part_time
        for date, of_date in enumerate(base, first):
            bases[:, date] = np.bincount(kind, of_date * count, kinds)
        weights[workers] += base.sum(axis=0)
    alive, heads = np.zeros_like(bases), np.bincount(kind, count, kinds)
    ages, dates = np.bincount(kind, age * count, kinds), np.arange(_LIFETIME + 0.0)
    for row in np.flatnonzero(heads):
        table = life_table(lives, SEXES[row % len(SEXES)])
        payment_kernels.survival(
            table.rates, table.today, payment_kernels.UDD, ages[row] / heads[row], dates, alive[row]
        )
    by_sex = (cohorts, len(SEXES), _LIFETIME)
    return bases.reshape(by_sex).sum(axis=1), (bases * alive).reshape(by_sex).sum(axis=1), weights


def _rights(membership: Membership, members: Members) -> Rights:
    """Without the costs, which a projection adds itself."""
    loadings = Loadings(orphan_loading=membership.loadings.orphan_loading)
    return Rights(members, membership.basis, loadings)


def _new_rights(
    membership: Membership, members: Members, weights: Floats, partner_share: float
) -> Rights:
    """Pensions of the kind that accrues from now on, in proportion to `weights`."""
    partner = membership.basis.partner
    # Cover before retirement is insured year by year. What accrues is the cover after it.
    basis = dataclasses.replace(
        membership.basis, partner=dataclasses.replace(partner, partner_before="none")
    )
    new = dataclasses.replace(
        members, pension=weights, partner_pension=weights * partner_share, further=None
    )
    return dataclasses.replace(_rights(membership, new), basis=basis)


def _accruing(
    membership: Membership, members: Members, cohort: Integers, cohorts: int, partner_share: float
) -> tuple[Floats, Floats, Floats]:
    """The first two of `_bases`, and the payments on a new pension of 1."""
    bases, surviving, weights = _bases(membership, members, cohort, cohorts)
    claims = _new_rights(membership, members, weights, partner_share).claims()
    unit = _payments(claims, cohort, cohorts)
    total = np.bincount(cohort, weights * members.count, cohorts)
    unit /= np.where(total > 0, total, 1)[:, None]
    return bases, surviving, unit


def on_joining(membership: Membership, date: int) -> Membership:
    """Return the scheme with the mortality of those who join at this date."""
    lives = membership.basis.lives
    table = lives.table
    if table.first_year is not None and lives.cohort is None and not lives.period:
        last_year = table.first_year + table.male.shape[1] - 1
        year = min(int(lives.calendar_time or 0) + date, last_year)
        membership = dataclasses.replace(
            membership, basis=membership.basis.with_lives(year=year, valuation_date=None)
        )
    return membership


def _entrants(membership: Membership, count: float, date: int, partner_share: float) -> Floats:
    """What `_accruing` gives for those who join at `date`, by the years from then."""
    career, membership = membership.career, on_joining(membership, date)
    joiners = members_from(career.start_age, 0.0, salary=career.start_salary, count=count)
    with about_settings("start_age"):
        return np.concatenate(
            _accruing(membership, joiners, np.zeros(1, np.int64), 1, partner_share)
        )


def _usual_entrants(membership: Membership, members: Members, active: Floats) -> float:
    """The yearly number that would keep up the head count of the active members."""
    ages, shares = membership.career.working_years(membership.retirement_age)
    with about_settings("start_age"):
        alive = dataclasses.replace(membership, population=None).head_counts(ages)
    heads = (members.full_time_equivalents() * active * (members.salaries() > 0)).sum()
    return float(heads / (alive * np.ceil(shares)).sum())


def partner_share_of(membership: Membership, members: Members, intake: Intake) -> float:
    if intake.partner_accrual is not None:
        return intake.partner_accrual
    active = members.statuses(membership.retirement_age) == ACTIVE
    own, partner = (
        float((amounts * members.count)[active].sum())
        for amounts in (members.own_pensions(), members.partner_pensions())
    )
    return taken("partner_accrual", partner / own if own > 0 else 0.0)


@memoised(megabytes=64)
def cohorts_of(membership: Membership, intake: Intake, inflation: float, years: int) -> Cohorts:
    """The scheme's people for a projection of so many years.

    Wages rise by `wage_growth` when prices rise by `inflation`, and otherwise follow prices.
    """
    members = stylised_members(membership) if membership.members is None else membership.members
    status = members.statuses(membership.retirement_age).astype(np.int64)
    keys, cohort = np.unique(members.age.astype(np.int64) * ENTRANT + status, return_inverse=True)
    count, active = np.bincount(cohort, members.count), status == ACTIVE
    left = np.maximum(members.retirement_ages(membership.retirement_age) - members.age, 0)
    retirement = np.bincount(cohort, left * (status != RETIRED) * members.waiting()) / np.bincount(
        cohort
    )

    joining = 0.0 if intake.closed else intake.entrants
    if joining is None:
        joining = taken("entrants", _usual_entrants(membership, members, active.astype(float)))
    partner_share = partner_share_of(membership, members, intake)
    dates = np.arange(1, years + 1) if joining else np.arange(0)

    today = len(keys)
    pensions, bases, surviving, unit = np.zeros((4, today + len(dates), years + _LIFETIME))
    claims = _rights(membership, members).claims()
    pensions[:today, :_LIFETIME] = _payments(claims, cohort, today)
    if not pensions.any():
        raise InputError("The fund has no accrued pensions to project.")
    if (
        max(claim.annuities.years for claim in claims) > MAX_AGE + 1
        or membership.last_age > MAX_AGE
    ):
        raise RangeError(f"A fund projection runs to age {MAX_AGE} at most: set max_age.")
    if not intake.closed:
        parts = _accruing(membership, members, cohort, today, partner_share)
        for whole, part in zip((bases, surviving, unit), parts, strict=True):
            whole[:today, :_LIFETIME] = part
    for row, date in enumerate(dates.tolist(), today):
        parts = tuple(_entrants(membership, joining, date, partner_share))
        for whole, part in zip((bases, surviving, unit), parts, strict=True):
            whole[row, date : date + _LIFETIME] = part

    start_age, now = membership.career.start_age, membership.basis.lives.calendar_time
    wages = ((1 + membership.career.wage_growth) / (1 + inflation)) ** np.arange(years + 1)
    return Cohorts(
        age=np.concatenate([keys // ENTRANT, start_age - dates]),
        status=np.concatenate([keys % ENTRANT, np.full(len(dates), ENTRANT)]),
        count=np.concatenate([count, np.full(len(dates), joining)]),
        retirement=np.concatenate([retirement, dates + membership.retirement_age - start_age]),
        pensions=read_only(pensions),
        unit=read_only(unit),
        base=read_only(surviving[:, : years + 1] * wages),
        accrual=read_only(bases[:, : years + 1] * wages * membership.career.accrual),
        cost_loading=membership.loadings.cost_loading,
        first_year=None if now is None else round(now),
        of_member=read_only(cohort),
        retirement_age=membership.retirement_age,
    )


def rights_behind(
    membership: Membership, intake: Intake, cohorts: Cohorts
) -> tuple[Rights, Rights | None, Rights | None]:
    """Return what `cohorts_of` took its payments from, each up to a factor by cohort.

    Those are the accrued pensions, those that today's members will accrue, and an entrant's.
    """
    members = stylised_members(membership) if membership.members is None else membership.members
    share, accruing, joining = partner_share_of(membership, members, intake), None, None
    if not intake.closed:
        weights = _bases(membership, members, cohorts.of_member, len(cohorts))[2]
        accruing = _new_rights(membership, members, weights, share)
    if (cohorts.status == ENTRANT).any():
        entrant = members_from(membership.career.start_age, 0.0)
        joining = _new_rights(on_joining(membership, 1), entrant, np.ones(1), share)
    return _rights(membership, members), accruing, joining


def accrued_cohorts(membership: Membership) -> Cohorts:
    """The scheme's people with the rights that they have today, and no more."""
    return cohorts_of(membership, Intake(closed=True), 0.0, 0)
