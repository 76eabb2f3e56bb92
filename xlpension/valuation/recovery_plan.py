"""A fund's recovery plan, and the funding ratios at which today's FTK switches."""

from dataclasses import dataclass, replace

import numpy as np

from xlpension.basis.curve_methods import CurveMethod
from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.ftk.recovery import RecoveryPlan
from xlpension.contracts.ftk.today import allowed_indexation
from xlpension.core.arrays import Columns
from xlpension.core.kinds import FUNDING_RATIO
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people.claims import Loadings
from xlpension.people.cohorts import accrued_cohorts, stylised_members
from xlpension.people.membership import Membership
from xlpension.valuation.provision import cash_flows


@dataclass(frozen=True)
class Position(SettingsGroup):
    """Where a fund stands, beside its actual funding ratio."""

    policy_ratio: float | None = setting(
        None,
        FUNDING_RATIO,
        "beleidsdekkingsgraad",
        "This is the mean of the last twelve month-end funding ratios, such as 118%. Default: in "
        "the year-end report, the actual ratio.",
    )


def _plan(contract: Ftk, membership: Membership, method: CurveMethod) -> RecoveryPlan:
    members = stylised_members(membership) if membership.members is None else membership.members
    loadings = Loadings(orphan_loading=membership.loadings.orphan_loading)
    flows = cash_flows(members, membership.basis, loadings)
    late = np.append(0, np.cumsum(flows["paid_in_period"] - flows["payments"])[:-1])
    cohorts = contract.cohorts(membership, contract.rules.recovery_years)
    return RecoveryPlan(contract, cohorts, method, late)


def recovery_plan(
    policy_ratio: float, contract: Ftk, membership: Membership, method: CurveMethod = CurveMethod()
) -> Columns:
    """Return the columns of PENSION_RECOVERY_PLAN."""
    plan, ratio = _plan(contract, membership, method), contract.fund.funding_ratio
    path = plan.path(ratio, *plan.measures(ratio, policy_ratio))
    level = np.ones(len(path["year"]))
    return path | {
        "required_ratio": plan.rules.vev * level,
        "critical_ratio": plan.critical_ratio() * level,
    }


def ftk_thresholds(contract: Ftk, membership: Membership, method: CurveMethod) -> dict[str, float]:
    """Return the figures of PENSION_THRESHOLDS, as the FTK's own functions give them."""
    plan, cohorts = _plan(contract, membership, method), contract.cohorts(membership, 1)
    indexing = replace(contract, rules=replace(contract.rules, indexation=True))
    allowed = allowed_indexation(np.ones(1), np.zeros(1), indexing, accrued_cohorts(membership))
    payments = cohorts.pensions.sum(axis=0)
    provision, accrual = contract.value_today(
        cohorts, np.stack([payments, cohorts.new_payments[0]])
    )
    return {
        "critical_funding_ratio": plan.critical_ratio(),
        "mvev": contract.rules.mvev,
        "indexation_threshold": contract.rules.indexation_threshold,
        "vev": plan.rules.vev,
        "full_indexation": float(allowed["full_indexation_ratio"][0]),
        "catch_up": float(allowed["catch_up_ratio"][0]),
        "inflow": accrual / provision,
        "outflow": plan.first_payments / provision,
        "flat_rate": contract.market.flat_rate,
    }
