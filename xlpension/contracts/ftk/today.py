"""The FTK's figures for a fund as it stands today, by the rules that the projection applies."""

import math

import numpy as np

from xlpension.contracts.ftk import decisions as ftk_decisions
from xlpension.contracts.ftk.contract import Ftk
from xlpension.core.arrays import Columns, Floats, rows
from xlpension.core.errors import InputError
from xlpension.core.kinds import FUNDING_RATIO, fraction
from xlpension.core.lanes import padded
from xlpension.law import ftk as ftk_law
from xlpension.people.cohorts import Cohorts

PRICE_RISE = fraction(-0.1, 0.3)


def policy_ratio(month_ends: Floats) -> float:
    """The policy funding ratio (beleidsdekkingsgraad)."""
    months = ftk_law.POLICY_MONTHS
    if len(month_ends) != months.value:
        raise InputError(
            f"The policy funding ratio is the mean of {months.value} month-end ratios "
            f"({months.article}), but there are {len(month_ends)}."
        )
    for month, ratio in enumerate(month_ends.tolist(), 1):
        FUNDING_RATIO.check(f"The ratio of month {month}", ratio)
    return math.fsum(month_ends) / len(month_ends)


def allowed_indexation(
    policy: Floats, price_rise: Floats, contract: Ftk, cohorts: Cohorts, actual: float | None = None
) -> Columns:
    """The most that a fund may index. Only the transition FTK looks at the `actual` ratio."""
    policy, price_rise = rows(policy, price_rise)
    FUNDING_RATIO.check_rows("policy_ratio", policy)
    PRICE_RISE.check_rows("price_rise", price_rise)
    rules, payments = contract.numbers(cohorts), cohorts.pensions.sum(axis=0)
    if not contract.rules.indexation:
        raise InputError("The setting indexation is FALSE, so there is no indexation to find.")
    payments = payments / (payments * contract.market.curve.discount(range(len(payments)))).sum()
    room, prices = padded(policy - rules.threshold), 1 + price_rise
    share, full = ftk_decisions.future_proof_of(rules, payments, room)[:, : len(policy)]
    if contract.ftk.transition_years:
        ratio = np.full(len(policy), actual) if actual else policy
        regular = ftk_decisions.bridging_indexation(rules, policy, ratio, prices)
        catch_up = np.zeros(len(policy))
    else:
        backlog = (1 + contract.rules.backlog) * np.maximum(prices, 1) - 1
        regular, catch_up = ftk_decisions.indexation(rules, policy, share, full, prices, backlog)
    return {
        "policy_ratio": policy,
        "indexation": regular,
        "catch_up": catch_up,
        "future_proof_rate": share * rules.inflation,
        "full_indexation_ratio": rules.threshold + full,
        "catch_up_ratio": np.maximum(rules.threshold + full, rules.vev),
    }
