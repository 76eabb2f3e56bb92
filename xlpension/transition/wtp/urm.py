"""Expected pensions in today's prices, old against new (Regeling Pensioenwet, 14a to 14c)."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpension.contracts.contract import Contract
from xlpension.contracts.readings import Readings
from xlpension.contracts.sensitivities import sensitivities_of
from xlpension.contracts.whole_fund import WholeFund
from xlpension.core.arrays import Columns, Floats, Integers, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import Number
from xlpension.core.memo import ByContent, memoised
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.core.words import quoted
from xlpension.law import wtp as law
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES
from xlpension.people.cohorts import ENTRANT, Cohorts, Intake, cohorts_of
from xlpension.people.members import ACTIVE, Members
from xlpension.people.membership import Membership
from xlpension.transition.wtp.effects import parties
from xlpension.transition.wtp.grants import converted
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.plan import TransitionPlan
from xlpension.valuation.model import Model, Run

_AHEAD_FOR_PENSIONERS = 10
_YEARS_SHOWN = 25
_WEIGHT = 1e-9  # of the member who is followed, so that the fund stays as it is
_BY_ROW = ("age", "status", "count", "retirement", "pensions", "unit", "base", "accrual")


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


@dataclass(frozen=True, eq=False)
class _Asked(ByContent):
    """Pensions to find, each of a cohort at a date."""

    rows: Integers
    dates: Integers
    accrued: Floats
    """That cohort's own pension today."""
    count: Floats


@memoised(megabytes=4)
def _percentiles(contract: Contract, cohorts: Cohorts, asked: _Asked) -> Floats:
    """[percentile, pension asked]: a survivor's own yearly pension, in today's prices."""
    readings = Readings.of(
        cohorts,
        len(asked.rows),
        date=asked.dates,
        cohort=asked.rows,
        row=np.arange(len(asked.rows)),
        old=asked.accrued,
        new=cohorts.unit[asked.rows, asked.dates] > 0,
    )

    def reading(run: Run) -> Floats:
        return run.fund(readings, 1 / run.scenarios.prices).read

    years = int(asked.dates.max())
    pensions = Model(contract, cohorts).outcomes(reading, REAL_WORLD, years, len(asked.rows))
    return read_only(np.percentile(pensions, USUAL_PERCENTILES, axis=1) / asked.count)


def _starts(cohorts: Cohorts) -> Integers:
    """The first date at which a cohort has retired and paid its last premium."""
    worked = np.where(cohorts.base > 0, np.arange(cohorts.years + 1) + 1, 0).max(axis=1)
    return np.maximum(np.ceil(cohorts.retirement - 1e-9).astype(np.int64), worked)


def _lives_until(cohorts: Cohorts) -> Integers:
    paid = cohorts.pensions + cohorts.unit > 0
    return np.minimum(np.where(paid, np.arange(paid.shape[1]), -1).max(axis=1), cohorts.years)


def _compared(
    plan: TransitionPlan,
    target: Contract,
    cohorts_for: Callable[[Contract], Cohorts],
    capital: Floats,
    asked: _Asked,
) -> Columns:
    """A contract without capitals takes over the rights and the funding ratio as they are."""
    cohorts = cohorts_for(target)
    law.URM_SCENARIOS.at_least("scenarios", plan.market.under(REAL_WORLD).scenarios)
    if target.traits.own_capital:
        new = _percentiles(target, converted(plan, cohorts, capital), asked)
    else:
        new = _percentiles(target.at(plan.old.fund.funding_ratio), cohorts, asked)
    old = _percentiles(plan.old, cohorts_for(plan.old), asked)
    return {
        f"{name}_p{percentile:g}": row
        for name, found in (("old", old), ("new", new), ("change", over(new - old, old)))
        for percentile, row in zip(USUAL_PERCENTILES, found, strict=True)
    }


def cohort_pensions(plan: TransitionPlan, target: Contract, terms: Urm = Urm()) -> Columns:
    """Return each cohort's pension under the FTK and under `target`, as PENSION_URM shows it."""
    cohorts, members = plan.cohorts, plan.members
    ahead = terms.urm_years
    if ahead is None:
        taken("urm_years", f"0, and {_AHEAD_FOR_PENSIONERS} for pensioners")
        ahead = _AHEAD_FOR_PENSIONERS * (cohorts.retirement == 0)
    starts, last = _starts(cohorts), _lives_until(cohorts)
    rows = np.flatnonzero((cohorts.status != ENTRANT) & (starts <= last) & (cohorts.count > 0))
    if not len(rows):
        raise RangeError("Nobody retires within benefit_horizon.")
    dates, count = np.minimum(starts + ahead, last)[rows], cohorts.count[rows]
    accrued = plan.by_cohort(members.own_pensions() * members.count)[rows]
    capital, asked = plan.by_cohort(plan.converted_rights), _Asked(rows, dates, accrued, count)
    groups = parties(cohorts, None, fund=False)
    labels = {name: column[groups.index[rows]] for name, column in groups.labels.items()}
    known = {"count": count, "at_age": cohorts.age[rows] + dates, "pension": accrued / count}
    return (
        labels
        | known
        | _compared(
            plan, target, lambda one: one.with_longevity(cohorts, plan.projected), capital, asked
        )
    )


def _row_of(members: Members, wanted: str) -> int:
    for row in np.flatnonzero(members.ids.astype(np.dtypes.StringDType()) == wanted):
        return int(row)
    raise InputError(f"{members.source} has no member with the id {quoted(wanted)}.")


def _alone(plan: TransitionPlan, row: int) -> tuple[Membership, Intake]:
    """One member as a fund, who accrues partner's pension as the fund's members do."""
    members, intake = plan.projected.members, plan.new.intake
    assert members is not None
    one = members.only(np.array([row]))
    # Cohorts need some rights to be projected.
    one = dataclasses.replace(one, count=np.ones(1), pension=np.maximum(one.pension, 1e-9))
    share = intake.partner_accrual
    if share is None:
        active = members.count * (members.statuses(plan.retirement_age) == ACTIVE)
        share = float(
            over(
                (members.partner_pensions() * active).sum(), (members.own_pensions() * active).sum()
            )
        )
    return (
        dataclasses.replace(plan.projected, members=one),
        dataclasses.replace(intake, entrants=0.0, partner_accrual=min(share, 1.0)),
    )


def member_pensions(plan: TransitionPlan, target: Contract, member_id: str) -> Columns:
    """Return one member's pension by year, old and new, as PENSION_MEMBER_URM shows it."""
    members, fund = plan.members, plan.cohorts
    row = _row_of(members, member_id)
    person, intake = _alone(plan, row)
    alone = cohorts_of(person, intake, plan.market.inflation, fund.years)
    joined: dict[str, Any] = {}
    for name in _BY_ROW:
        weight = _WEIGHT if name in ("count", "pensions", "base", "accrual") else 1
        joined[name] = read_only(
            np.concatenate([getattr(fund, name), getattr(alone, name) * weight])
        )

    def cohorts_for(contract: Contract) -> Cohorts:
        known = contract.with_longevity(fund, plan.projected).sensitivities
        if known is not None:
            assert isinstance(contract, WholeFund)
            curve, decrease = plan.market.curve, contract.decrease_of(fund)
            known = known.beside(sensitivities_of(person, intake, alone, curve, decrease))
        return dataclasses.replace(fund, **joined, sensitivities=known)

    own = float(over(plan.converted_rights[row], members.count[row]))
    capital = np.append(plan.by_cohort(plan.converted_rights), own * _WEIGHT)

    first, last = int(_starts(alone)[0]), int(_lives_until(alone)[0])
    if first > last:
        raise RangeError("This member does not retire within benefit_horizon.")
    dates = np.arange(first, min(first + _YEARS_SHOWN, last) + 1)
    count = np.full(len(dates), _WEIGHT)
    asked = _Asked(
        np.full(len(dates), len(fund)), dates, members.own_pensions()[row] * count, count
    )
    return {"year": dates, "age": alone.age[0] + dates} | _compared(
        plan, target, cohorts_for, capital, asked
    )
