"""The feasibility test (haalbaarheidstoets; Regeling Pensioenwet, articles 30 to 30c)."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.readings import Readings
from xlpension.core.arrays import Columns, Floats, read_only
from xlpension.core.errors import RangeError
from xlpension.core.kinds import fraction
from xlpension.core.memo import memoised
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law.ftk import FEASIBILITY_YEARS
from xlpension.law.parameter import outside_the_law
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentile_columns
from xlpension.markets.scenario_set import ScenarioSet
from xlpension.people import entitlements as kinds
from xlpension.people.cohorts import ENTRANT, Cohorts, accrued_cohorts
from xlpension.people.membership import Membership
from xlpension.valuation.model import Model, Run

_RESULT = fraction(0, 2)
_YEARS = int(FEASIBILITY_YEARS.value)


@dataclass(frozen=True)
class Feasibility(SettingsGroup):
    """The bounds that a fund has agreed with its social partners."""

    lowest_result: float | None = setting(
        None,
        _RESULT,
        "ondergrens_pensioenresultaat",
        "In the feasibility test, the median pension result must be at least this.",
    )
    largest_shortfall: float | None = setting(
        None,
        fraction(0, 1),
        "maximale_afwijking",
        "In the feasibility test, the result in bad weather may be this share below the median.",
    )
    lowest_result_at_vev: float | None = setting(
        None,
        _RESULT,
        "ondergrens_bij_vev",
        "A first feasibility test also opens from required own funds, and this is the lower bound "
        "on its median. Default: the yearly test, without that run.",
    )
    backlog_since_2015: float | None = setting(
        None,
        fraction(0, 2),
        "achterstand_sinds_2015",
        "Today's pensions would be this much higher with full indexation and no cuts since "
        "1 January 2015. Default: backlog.",
    )

    def backlog(self, contract: Ftk) -> float:
        given = self.backlog_since_2015
        return taken("backlog_since_2015", contract.rules.backlog) if given is None else given


def _counted(cohorts: Cohorts, membership: Membership) -> Floats:
    """Return [cohort, date]: the payments on today's rights, without those for disability."""
    members, counted = membership.members, cohorts.pensions[:, :_YEARS].copy()
    if members is not None and members.further is not None:
        left_out = np.isin(members.further.kind, (kinds.DISABILITY, kinds.WAIVER))
        others = dataclasses.replace(members, further=members.further.only(~left_out))
        accrued = accrued_cohorts(dataclasses.replace(membership, members=others))
        counted[: len(accrued)] = accrued.pensions[:, :_YEARS]
    return counted


@memoised(megabytes=32)
def _results(contract: Ftk, membership: Membership, backlog: float) -> tuple[Columns, Floats]:
    """Return the birth years with their heads, and their results as [birth year, scenario]."""
    cohorts = contract.cohorts(membership, _YEARS)
    groups = cohorts.groups("age")
    today = (cohorts.status != ENTRANT)[:, None]
    old, new = _counted(cohorts, membership) * today, cohorts.unit[:, :_YEARS] * today
    in_full = (1 + backlog) * old + new * np.cumsum(cohorts.accrual[:, :_YEARS], axis=1)
    aims = groups.add_up(in_full.sum(axis=1))
    if not (paid := aims > 0).any():
        raise RangeError(f"Nobody draws a pension within {_YEARS} years.")
    cohort, date = np.arange(len(cohorts))[:, None], np.arange(_YEARS)
    row = (np.cumsum(paid) - 1).clip(0)[groups.index][:, None]
    readings = Readings.of(
        cohorts, int(paid.sum()), date=date, cohort=cohort, row=row, old=old, new=new
    )

    def real_payments(run: Run) -> Floats:
        return run.fund(readings, 1 / run.scenarios.prices).read

    payments = Model(contract, cohorts).outcomes(real_payments, REAL_WORLD, _YEARS, readings.rows)
    labels = groups.labels | {"count": groups.add_up(cohorts.count * today[:, 0])}
    return {name: one[paid] for name, one in labels.items()}, read_only(payments / aims[paid, None])


def _by_birth_year(
    contract: Ftk, membership: Membership, terms: Feasibility
) -> tuple[Columns, Floats]:
    first_day = membership.basis.lives.first_day
    if first_day and (first_day.month, first_day.day) != (1, 1):
        what = "the feasibility test starts on 1 January"
        outside_the_law("valuation_date", what, FEASIBILITY_YEARS.article)
    if not isinstance(contract.market.market, ScenarioSet):
        what = "the feasibility test runs on the scenario set that DNB publishes"
        outside_the_law("market", what, FEASIBILITY_YEARS.article)
    return _results(contract, membership, terms.backlog(contract))


def results_by_birth_year(contract: Ftk, membership: Membership, terms: Feasibility) -> Columns:
    """Return each birth year's number of people, and the percentiles of its pension result."""
    labels, results = _by_birth_year(contract, membership, terms)
    return labels | percentile_columns(results, USUAL_PERCENTILES, "result_")


def feasibility(
    contract: Ftk, membership: Membership, terms: Feasibility = Feasibility()
) -> dict[str, float]:
    """Return the figures of PENSION_FEASIBILITY. A test that is passed is 1, and else 0."""

    def percentiles(contract: Ftk) -> list[float]:
        labels, results = _by_birth_year(contract, membership, terms)
        of_fund = np.average(results, axis=0, weights=labels["count"])
        return np.percentile(of_fund, USUAL_PERCENTILES).tolist()

    low, median, high = percentiles(contract)
    shortfall = (median - low) / median
    found = {"result_p5": low, "result_p50": median, "result_p95": high, "shortfall": shortfall}
    found["backlog"], tests = terms.backlog(contract), {}
    if terms.lowest_result is not None:
        found["margin"] = median - terms.lowest_result
        tests["lower_bound_met"] = found["margin"] >= 0
    if terms.largest_shortfall is not None:
        tests["shortfall_met"] = shortfall <= terms.largest_shortfall
    if terms.lowest_result_at_vev is not None:
        required = contract.required_funding_ratio(accrued_cohorts(membership))
        found["result_at_vev"] = percentiles(contract.at(required))[1]
        found["margin_at_vev"] = found["result_at_vev"] - terms.lowest_result_at_vev
        tests["first_test_met"] = found["margin_at_vev"] >= max(found.get("margin", 0), 0)
    tests |= {"passed": all(tests.values())} if tests else {}
    return found | {name: float(met) for name, met in tests.items()}
