"""The size and risk of the benefits after a transition (van Loo 2017, section 5.2.3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.curve import Curve
from xlpension.contracts.contract import Contract
from xlpension.core.arrays import Columns, Floats, product, rows
from xlpension.core.kinds import WHOLE_AGE, Flag
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.estimates import mean_of, tabulate
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentile_columns
from xlpension.transition.stylised.conversion import Conversion
from xlpension.transition.stylised.doorsnee import Scale
from xlpension.valuation.economic_value import purchase_price
from xlpension.valuation.model import RightsByAge, Run
from xlpension.valuation.new_accrual import accrual_payments
from xlpension.valuation.rights import stylised_rights


@dataclass(frozen=True)
class Averaging(SettingsGroup):
    """What counts in the average benefit."""

    new_accrual: bool = setting(
        True,
        Flag(),
        "nieuwe_opbouw",
        "TRUE counts degressive accrual until retirement in the average benefit.",
        "van Loo (2017), section 5.2.3",
    )


def _future_accrual(conversion: Conversion, age: int) -> Floats:
    """The pension accrued, by the year from which it counts: the end of the year worked."""
    membership, career = conversion.membership, conversion.membership.career
    scale = Scale.of(membership, conversion.old.market.curve)
    left = scale.ages >= age
    ahead = (scale.ages[left] - age).astype(int)
    yearly = (scale.degressive_accrual * scale.shares * career.pension_base(scale.ages))[left]
    counts_from = np.minimum(ahead + 1, max(int(membership.retirement_age - age), 0))
    return np.bincount(counts_from, yearly * (1 + career.wage_growth) ** ahead, 1).astype(float)


def _existing_payments(
    contract: Contract, project: RightsByAge, ages: list[int], weights: Floats
) -> Floats:
    """A row per age. Unlike fairly priced accrual, these rights bear an opening shortage."""
    if not contract.traits.by_age:
        return product(weights, project(0).benefit[:-1])
    return np.vstack(
        [
            product(own[None, :], project(age).benefit[:-1])
            for age, own in zip(ages, weights, strict=True)
        ]
    )


def average_benefit(
    age: ArrayLike,
    conversion: Conversion,
    outlook: Averaging = Averaging(),
    percentiles: tuple[float, ...] = (),
) -> Columns:
    """Real-world percentiles and mean of the benefit, averaged over retirement by survival.

    0 is what a nominal guarantee of the same rights pays, and 0.1 is 10% more. The standard error
    of the mean takes the conversion as given.
    """
    (age,), membership, contract = rows(age), conversion.membership, conversion.new.contract
    WHOLE_AGE.check_rows("age", age)
    rights, kind = stylised_rights(membership, age, contract.market.curve)
    undiscounted, _ = stylised_rights(membership, age, Curve.of(0.0))
    weights = undiscounted.by_year / undiscounted.nominal[:, None]
    ages, converted = rights.ages.tolist(), conversion.convert(rights)

    existing, accruals = np.ones(len(ages)), [np.zeros(1)] * len(ages)
    if outlook.new_accrual:
        existing = membership.career.accrued_pension(
            rights.ages.astype(float), membership.retirement_age
        )
        accruals = [_future_accrual(conversion, one) for one in ages]
    guaranteed = existing + [one.sum() for one in accruals]
    counts = [len(one) for one in accruals]
    old_weights = weights * converted.steps * (existing * converted.benefit[:, 0])[:, None]
    new_weights = weights * (rights.nominal[:, None] / purchase_price(contract, rights))

    def reading(run: Run) -> Floats:
        paid = _existing_payments(contract, run.right, ages, old_weights)
        if outlook.new_accrual:
            new = accrual_payments(contract, run.right, ages, new_weights, counts)
            for row, own in enumerate(np.split(new, np.cumsum(counts)[:-1])):
                paid[row] += product(accruals[row][None, :], own)[0]
        return paid / guaranteed[:, None] - 1

    outcomes = conversion.new.outcomes(reading, REAL_WORLD, rights.years, len(ages))
    table = {
        **percentile_columns(outcomes, USUAL_PERCENTILES),
        "mean": mean_of(outcomes),
        **percentile_columns(outcomes, percentiles),
    }
    found = tabulate(table, conversion.replicates)
    return {"age": age} | {name: column[kind] for name, column in found.items()}
