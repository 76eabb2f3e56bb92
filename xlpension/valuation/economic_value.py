"""The market value of existing rights under a contract (van Loo 2017, section 4.2)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from xlpension.contracts.contract import Contract
from xlpension.contracts.stylised.nftk import Nftk
from xlpension.contracts.stylised.nftk_kernel import OPTIONS
from xlpension.contracts.traits import Use
from xlpension.core.arrays import Columns, Floats, product, rows
from xlpension.core.memo import memoised
from xlpension.markets.estimates import tabulate
from xlpension.people.membership import Membership
from xlpension.valuation.model import Model, bind
from xlpension.valuation.rights import Rights, for_membership, stylised_rights


def _per_age(contract: Contract, rights: Rights, by_year: Callable[[int, int], Floats]) -> Floats:
    """Each right's payments weighted by an estimate for an age and a number of years."""
    if not contract.traits.by_age:
        return product(rights.by_year, by_year(0, rights.years))
    result = np.empty((0, 0))
    for age in np.unique(rights.ages).tolist():
        own = rights.by_year[rights.ages == age]
        paying = int(np.flatnonzero(own.any(axis=0)).max(initial=0))
        used = min((paying // 10 + 1) * 10, rights.years)  # in decades, so that rights share it
        part = product(own[:, :used], by_year(age, used))
        if not len(result):
            result = np.empty((len(rights.ages), part.shape[1]))
        result[rights.ages == age] = part
    return result


def purchase_price(contract: Contract, rights: Rights) -> Floats:
    """What the contract charges for a pension of 1; 1 for a right that will never pay."""
    price = _per_age(contract, rights, lambda age, used: contract.price(age, used)[:used, None])
    return np.where(price > 0, price, 1.0)


def unit_values(model: Model, rights: Rights, replicates: bool) -> Floats:
    """Return [right, estimate]: the market value of each right over its nominal value."""

    def benefit(age: int, used: int) -> Floats:
        return model.expected_benefit(age, rights.years, used, replicates)

    return _per_age(model.contract, rights, benefit) / purchase_price(model.contract, rights)


def economic_value(
    age: ArrayLike,
    contract: Contract,
    membership: Membership = Membership(),
    standard_errors: bool = False,
) -> Columns:
    """`value`: market value over nominal value at each age. On request also `value_se`."""
    rights, kind = stylised_rights(membership, rows(age)[0], contract.market.curve)
    values = unit_values(bind(contract, membership, Use.VALUE), rights, standard_errors)
    return {name: one[kind] for name, one in tabulate({"value": values}, standard_errors).items()}


@memoised(megabytes=32)
def _expected_payoffs(contract: Nftk, model: Model, years: int) -> Floats:
    return model.forward_values(
        lambda run: contract.option_payoffs(run.scenarios, run.cohorts), years
    )


def option_values(
    age: ArrayLike,
    contract: Nftk,
    membership: Membership = Membership(),
    standard_errors: bool = False,
) -> Columns:
    """The nFTK's value over nominal, as the guarantee of 1 plus the value of each rule."""
    (age,) = rows(age)
    rights, kind = stylised_rights(membership, age, contract.market.curve)
    model = bind(contract, membership, Use.VALUE)
    payoffs = _expected_payoffs(for_membership(contract, membership), model, rights.years)
    payoffs = payoffs[:, : rights.years, : None if standard_errors else 1]
    parts = {
        option: (product(rights.by_year, payoff) / rights.nominal[:, None])[kind]
        for option, payoff in zip(OPTIONS, payoffs, strict=True)
    }
    total = unit_values(model, rights, standard_errors)[kind]
    return tabulate(
        {"age": age, "guarantee": np.ones(len(age)), **parts, "value": total}, standard_errors
    )
