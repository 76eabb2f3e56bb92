"""The FTK's figures for a fund as it stands today, by the rules that the projection applies."""

import math
from dataclasses import replace

import numpy as np

from xlpension.contracts.ftk import decisions as ftk_decisions
from xlpension.contracts.ftk.contract import Ftk
from xlpension.core.arrays import Columns, Floats, rows
from xlpension.core.errors import InputError
from xlpension.core.kinds import FUNDING_RATIO, fraction
from xlpension.core.record import notice
from xlpension.law import ftk as ftk_law
from xlpension.law import general as law
from xlpension.people.cohorts import Cohorts

PRICE_RISE = fraction(-0.1, 0.3)
_NEWTON_STEPS = 8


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


def future_proof(
    payments: Floats, room: Floats, discount: float, rises: Floats
) -> tuple[Floats, float]:
    """Return the share of the price rises that each `room` can pay for ever, and the cost of all.

    `payments` are by date, and `rises` by the year from each date. The kernel's
    `decisions.future_proof` is this for one rate in all years.
    """
    worth = payments * (1 + discount) ** -np.arange(len(payments) + 0.0)

    def cost(share: Floats) -> tuple[Floats, Floats]:
        """Return the cost of granting these shares, and its slope."""
        growth = 1 + share[:, None] * rises[: len(worth) - 1]
        indexed = np.cumprod(growth, axis=1) * worth[1:]
        slope = indexed * np.cumsum(rises[: len(worth) - 1] / growth, axis=1)
        return indexed.sum(axis=1) - worth[1:].sum(), slope.sum(axis=1)

    full = float(cost(np.ones(1))[0][0])
    shares, partly = (room > 0).astype(float), (room > 0) & (room < full)
    aims, row = np.unique(room[partly], return_inverse=True)
    share = aims / (full or 1)
    for _ in range(_NEWTON_STEPS):
        found, slope = cost(share)
        share -= (found - aims) / slope
    shares[partly] = share[row]
    return shares, full


def within_the_test(contract: Ftk) -> Ftk:
    """Return the contract with the return and the inflation that the indexation test allows."""
    most, least = ftk_law.NET_EQUITY_RETURN, ftk_law.LEAST_INFLATION
    given = {
        "expected_return": contract.ftk.expected_return,
        "inflation": contract.market.inflation,
    }
    legal = {
        "expected_return": min(given["expected_return"], most.value),
        "inflation": max(given["inflation"], least.value),
    }
    for name in (name for name in given if given[name] != legal[name]):
        notice(
            f"legal limit: {name} held",
            f"The law takes {name} at {legal[name]:.1%} here, and not at {given[name]:.1%} "
            f"({most.article}).",
        )
    return replace(
        contract,
        ftk=replace(contract.ftk, expected_return=legal["expected_return"]),
        market=replace(contract.market, inflation=legal["inflation"]),
    )


def allowed_indexation(
    policy: Floats, price_rise: Floats, contract: Ftk, cohorts: Cohorts, actual: float | None = None
) -> Columns:
    """The most that a fund may index. Only the transition FTK looks at the `actual` ratio."""
    policy, price_rise = rows(policy, price_rise)
    FUNDING_RATIO.check_rows("policy_ratio", policy)
    PRICE_RISE.check_rows("price_rise", price_rise)
    if not contract.rules.indexation:
        raise InputError("The setting indexation is FALSE, so there is no indexation to find.")
    contract = within_the_test(contract)
    rules, payments = contract.numbers(cohorts), cohorts.pensions.sum(axis=0)
    payments = payments / (payments * contract.market.curve.discount(range(len(payments)))).sum()
    rises = contract.ftk.price_rises(rules.inflation, cohorts.first_year, len(payments))
    share, cost = future_proof(payments, policy - rules.threshold, rules.expected_return, rises)
    full, prices = np.full(len(policy), cost), 1 + price_rise
    backlog = (1 + contract.rules.backlog) * np.maximum(prices, 1) - 1
    if contract.ftk.transition_years:
        ratio = np.full(len(policy), actual) if actual else policy
        regular, catch_up = ftk_decisions.bridging_indexation(
            rules, ratio, policy, full, prices, backlog
        )
    else:
        regular, catch_up = ftk_decisions.indexation(rules, policy, share, full, prices, backlog)
    return {
        "policy_ratio": policy,
        "indexation": regular,
        "catch_up": catch_up,
        "future_proof_rate": share * rules.inflation,
        "full_indexation_ratio": rules.threshold + full,
        "catch_up_ratio": np.maximum(rules.threshold + full, rules.vev),
        "real_funding_ratio": policy / (law.INDEXATION_THRESHOLD.value + full),
    }
