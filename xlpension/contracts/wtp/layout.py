"""A Wtp scheme and its cohorts as the numbers and tables that its kernel takes."""

from typing import Protocol

import numpy as np

from xlpension.contracts.wtp import pots
from xlpension.contracts.wtp.opening import ConvertedCohorts
from xlpension.contracts.wtp.pool import MEMORYLESS, PayoutPool
from xlpension.contracts.wtp.rules import WtpRules
from xlpension.core.arrays import Floats
from xlpension.law import wtp as law
from xlpension.people.cohorts import Cohorts


class Scheme(Protocol):
    """What is asked here of a `WtpScheme`."""

    @property
    def rules(self) -> WtpRules: ...
    @property
    def pool(self) -> PayoutPool: ...
    @property
    def investment_costs(self) -> float: ...
    @property
    def fills(self) -> tuple[float, float]: ...
    @property
    def variable(self) -> bool: ...
    @property
    def pooled(self) -> bool: ...
    @property
    def buys_in(self) -> bool: ...
    def exposure_at(self, ages: Floats) -> Floats: ...
    def hedge_at(self, ages: Floats) -> Floats: ...
    def asked_decrease(self, retirement_age: float) -> float: ...
    def decrease_of(self, cohorts: Cohorts) -> float: ...
    def premium(self, cohorts: Cohorts) -> float: ...


def _pool(scheme: Scheme, cohorts: ConvertedCohorts) -> pots.Pool:
    if not scheme.pooled:
        return pots.Pool(False, False, False, 1, 0.0, 0.0, 0.0)
    pool = scheme.pool
    pool.legal_tests(not scheme.buys_in, scheme.asked_decrease(cohorts.retirement_age) > 0)
    memoryless, floor, cap = (
        pool.payout_pool == MEMORYLESS,
        pool.spreading_floor,
        pool.spreading_cap,
    )
    return pots.Pool(
        on=True,
        memoryless=memoryless,
        buys_in=scheme.buys_in,
        years=pool.years,
        share=pool.share if memoryless else 0.0,
        highest=0.0 if floor is None else 1 / (1 + floor),
        lowest=0.0 if cap is None else 1 / (1 + cap),
    )


def numbers_of(scheme: Scheme, cohorts: ConvertedCohorts) -> pots.Rules:
    rules, (of_excess, of_capital) = scheme.rules, scheme.fills
    first_year = cohorts.first_year or law.LAST_CONVERSION_YEAR.value
    pooled = cohorts.reserve + cohorts.capital.sum()
    return pots.Rules(
        reserve=float(cohorts.reserve),
        idle=float(cohorts.idle),
        large=bool(cohorts.reserve > rules.reserve_cap * pooled),
        excused_until=int(law.LARGE_RESERVE_ENDS.value - first_year),
        cap=rules.reserve_cap,
        of_excess=of_excess,
        of_premium=rules.fill_from_premium,
        of_capital=of_capital,
        payout=rules.reserve_payout,
        spreading=scheme.pool.horizon if scheme.pooled else rules.spreading,
        variable=scheme.variable,
        investment_costs=scheme.investment_costs,
        loading=1 + cohorts.cost_loading,
        pool=_pool(scheme, cohorts),
    )


def pots_of(scheme: Scheme, cohorts: ConvertedCohorts, spreading: int) -> pots.Pots:
    patterns = (1 + cohorts.cost_loading) * np.concatenate([cohorts.pensions, cohorts.unit])
    dates, paid, works = np.arange(patterns.shape[1]), patterns > 0, cohorts.base > 0
    retires = np.tile(np.ceil(cohorts.retirement - 1e-9).astype(np.int64), 2)
    joins = np.where(works.any(axis=1), works.argmax(axis=1), len(dates))
    first, last = np.append(0 * joins, joins), np.where(paid, dates, -1).max(axis=1)
    left = (1 - scheme.decrease_of(cohorts)) ** np.maximum(dates - retires[:, None], 0)

    steps = np.zeros(spreading)
    if cohorts.running and scheme.variable:
        retires[: len(cohorts)][cohorts.retirement == 0] = -1
        if scheme.pooled:
            steps[: len(scheme.pool.fixed_steps)] = scheme.pool.fixed_steps

    # Neighbours are valued together, so they should pay over much the same years.
    order, projected = np.lexsort((last, retires)), dates[: cohorts.years + 1, None]
    date, place = np.nonzero((first[order] <= projected) & (projected <= last[order]))
    pot = order[place]
    cohort, saves = pot % len(cohorts), pot >= len(cohorts)
    last_step = (spreading - 1) * (date > retires[pot])
    age = cohorts.age[cohort] + np.maximum(date - 1.0, 0)
    age = np.maximum(age, cohorts.retirement_age * (date > retires[pot]))
    fixed = (date > retires[pot]) & (not scheme.variable)
    columns = {
        pots.POT: pot,
        pots.FAR_FROM: np.maximum(paid.argmax(axis=1)[pot] - date, last_step),
        pots.EXPOSURE: np.where(fixed, 0, scheme.exposure_at(age)) * (date > 0),
        pots.HEDGE: np.where(fixed, 1, scheme.hedge_at(age)) * (date > 0),
        pots.LEFT: left[pot, date],
        pots.PATTERN: patterns[pot, date],
        pots.PREMIUM: saves * scheme.premium(cohorts) * cohorts.base[cohort, date],
        pots.FROM_LEVY: saves * cohorts.from_levy[cohort, date],
        pots.FROM_DEPOSIT: saves * cohorts.from_deposit[cohort, date],
    }
    return pots.Pots(
        opening=np.append(cohorts.capital, np.zeros(len(cohorts))),
        retires=retires,
        last=last,
        planned=np.cumprod(1 + steps, dtype=np.float64),
        payments=np.pad(patterns * left, ((0, 0), (0, spreading))),
        granted=np.trim_zeros(cohorts.from_deposit.sum(axis=0), "b"),
        starts=np.searchsorted(date, np.arange(cohorts.years + 2)).astype(np.int64),
        entries=np.column_stack([columns[index] for index in range(len(columns))]),
    )
