"""The value of pension that is still to be accrued (van Loo 2017, appendix C)."""

import numpy as np
from numpy.typing import ArrayLike

from xlpension.contracts.contract import Contract
from xlpension.contracts.traits import Use
from xlpension.core.arrays import Columns, Floats, rows
from xlpension.core.errors import about_settings, refuse_rows
from xlpension.core.kernels import kernel
from xlpension.core.kinds import WHOLE_AGE, Number
from xlpension.core.memo import memoised
from xlpension.markets.estimates import tabulate
from xlpension.markets.simulation import check_room
from xlpension.people.membership import Membership
from xlpension.valuation.economic_value import purchase_price
from xlpension.valuation.model import Model, RightsByAge, bind
from xlpension.valuation.rights import stylised_rights

YEARS_AHEAD = Number(0, 150, "years", whole=True)


@kernel
def _weighted_payments(benefit: Floats, entry: Floats, weights: Floats, result: Floats) -> None:
    last = entry.shape[1] - 1
    later = np.zeros(benefit.shape[1])
    for year in range(len(weights) - 1, -1, -1):
        if weights[year] != 0:
            weight, paid = weights[year], benefit[year]
            for s in range(len(later)):
                later[s] += weight * paid[s]
        if year < len(result):
            total, final = result[year], entry[year, last]
            for s in range(len(later)):
                total[s] = later[s] * final[s]
            for ahead in range(min(last, len(weights) - year)):
                if weights[year + ahead] != 0:
                    weight, paid = weights[year + ahead], benefit[year + ahead]
                    early = entry[year, ahead]
                    for s in range(len(later)):
                        total[s] += weight * paid[s] * (early[s] - final[s])


def accrual_payments(
    contract: Contract, project: RightsByAge, ages: list[int], weights: Floats, counts: list[int]
) -> Floats:
    """A row per age and each of its first `counts` years: the payments on 1 accrued in that year,
    added up with that age's `weights`.
    """
    projection = project(ages[0])
    result, entry = np.zeros((sum(counts), projection.benefit.shape[1])), projection.entry_rights()
    for age, own_weights, own in zip(
        ages, weights, np.split(result, np.cumsum(counts)[:-1]), strict=True
    ):
        if contract.traits.by_age:
            projection = project(age)
            entry = projection.entry_rights()
        _weighted_payments(projection.benefit, entry, own_weights, own)
    return result


@memoised(megabytes=128)
def accrual_values(model: Model, membership: Membership) -> list[Floats]:
    """Per whole age worked: estimates of today's value of 1 accrued in each year left."""
    model = model.for_valuation()
    contract = model.contract
    ages, _ = membership.career.working_years(membership.retirement_age)
    with about_settings("start_age and retirement_age"):
        rights, _ = stylised_rights(membership, ages, contract.market.curve)
    # Whoever accrues pays the nominal price, and gets what that buys at the contract's price.
    weights = rights.by_year * (rights.nominal[:, None] / purchase_price(contract, rights))
    counts = list(range(len(ages), 0, -1))

    def payments(project: RightsByAge) -> Floats:
        return accrual_payments(contract, project, rights.ages.tolist(), weights, counts)

    # Accrual shares in the funding ratio of its day, and the mean of a ratio has no closed form.
    linear = contract.linear and not contract.traits.collective
    values = model.market_value(payments, rights.years, rights.years, linear)
    return np.split(values, np.cumsum(counts)[:-1])


def new_accrual_value(
    age: ArrayLike,
    years_ahead: ArrayLike,
    contract: Contract,
    membership: Membership = Membership(),
    standard_errors: bool = False,
) -> Columns:
    """`value`: of the pension that someone of this age accrues so many years on, over nominal."""
    age, years_ahead = rows(age, years_ahead)
    WHOLE_AGE.check_rows("age", age)
    YEARS_AHEAD.check_rows("years_ahead", years_ahead)
    start_age, retirement_age = membership.career.start_age, membership.retirement_age
    refuse_rows(
        (age < start_age) | (age + years_ahead >= retirement_age),
        lambda row: (
            f"Someone aged {age[row]:g} does not accrue in {years_ahead[row]:g} years: members "
            f"work from start_age, {start_age}, until retirement_age, {retirement_age:g}."
        ),
    )
    by_age = accrual_values(bind(contract, membership, Use.VALUE), membership)
    first_rows = np.cumsum([0, *map(len, by_age)])
    chosen = first_rows[age.astype(int) - start_age] + years_ahead.astype(int)
    columns = by_age[0].shape[1] if standard_errors else 1
    check_room(len(age) * columns)
    values = np.vstack([own[:, :columns] for own in by_age])[chosen]
    nominal = membership.pensions_at(age).values(contract.market.curve)
    return tabulate({"value": values / nominal[:, None]}, standard_errors)
