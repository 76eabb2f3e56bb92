"""The market value of existing rights under a contract (van Loo 2017, section 4.2)."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from xlpension.contracts.contract import Contract
from xlpension.contracts.readings import levels
from xlpension.contracts.stylised.moving_rates import relative_returns
from xlpension.contracts.stylised.nftk import Nftk
from xlpension.contracts.stylised.nftk_kernel import OPTIONS
from xlpension.contracts.whole_fund import WholeFund
from xlpension.core.arrays import Columns, Floats, product, read_only, rows
from xlpension.core.memo import memoised
from xlpension.markets.estimates import tabulate
from xlpension.markets.market import PRICING, RISK_NEUTRAL, Market
from xlpension.markets.scenarios import Scenarios
from xlpension.markets.simulation import Model, scenario_mean, simulate_mean, simulate_totals
from xlpension.people.membership import Membership
from xlpension.valuation.any_market import Projector, cohorts_for, forward_mean, forward_weights
from xlpension.valuation.rights import Rights, for_membership, stylised_rights


def risk_neutral_mean(market: Market, model: Model, years: int, linear: bool) -> Floats:
    """The estimate of a model's mean; exact if it is linear in each year's return."""
    market.need_lognormal("This calculation")
    if linear:
        return read_only(model(read_only(np.ones((years, 1)))))
    return simulate_mean(model, market, RISK_NEUTRAL, years)


def market_mean(
    contract: Contract, model: Callable[[Projector], Floats], years: int, used: int, linear: bool
) -> Floats:
    """The same on any market, for a model that adds up the benefits of the first `used` years."""

    def on_excess(excess: Floats) -> Floats:
        return model(functools.partial(contract.project, excess[:used]))

    if not contract.on_scenarios:
        return risk_neutral_mean(contract.market, on_excess, years, linear)
    if linear and contract.priced_by_curve:
        contract.market.under(RISK_NEUTRAL)  # a real-world set is refused all the same
        return read_only(on_excess(read_only(np.ones((years, 1)))))
    return forward_mean(contract, model, used)


@memoised(megabytes=128)
def _benefits_by_age(contract: WholeFund, years: int) -> Floats:
    """[age, date, estimate]. One run of a whole fund holds the benefits of all its cohorts."""
    cohorts = cohorts_for(contract, years)
    nearest = list(map(cohorts.nearest, range(int(cohorts.age.max()) + 1)))
    own, row_of_age = np.unique(nearest, return_inverse=True)
    readings = levels(cohorts, own, years)

    def model(scenarios: Scenarios) -> Floats:
        weights = forward_weights(contract, scenarios)
        read = contract.run(cohorts, scenarios, readings, weights).read
        return np.vstack([read, weights]).reshape(len(own) + 1, *weights.shape)

    means = scenario_mean(model, contract.market, PRICING, years)
    return read_only((means[:-1] / means[-1])[row_of_age])  # as in `forward_mean`


@memoised(megabytes=128)
def expected_benefit(
    contract: Contract, age: int, years: int, used: int, replicates: bool
) -> Floats:
    """The estimate of ξ in equation 4.2.2: the risk-neutral mean benefit in the first `used` years.

    Returns are drawn for all `years`, so that every age shares them.
    """
    contract = contract.for_valuation()
    if isinstance(contract, WholeFund) and contract.by_age:
        cohorts_for(contract, years).check_age(age)
        return read_only(_benefits_by_age(contract, years)[age, :used].copy())

    if contract.on_scenarios or contract.linear:
        return market_mean(
            contract, lambda project: project(age).benefit[:used], years, used, contract.linear
        )
    return simulate_totals(
        contract.benefit_totals(age, used), contract.market, RISK_NEUTRAL, years, replicates
    )


def _per_age(contract: Contract, rights: Rights, by_year: Callable[[int, int], Floats]) -> Floats:
    """Each right's payments weighted by an estimate for an age and a number of years."""
    if not contract.by_age:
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


def unit_values(contract: Contract, rights: Rights, replicates: bool) -> Floats:
    """Estimates of the market value of each right over its nominal value."""

    def benefit(age: int, used: int) -> Floats:
        needed = replicates or contract.on_scenarios  # such runs are too slow to do twice
        estimate = expected_benefit(contract, age, rights.years, used, needed)
        return estimate if replicates else estimate[:, :1]

    return _per_age(contract, rights, benefit) / purchase_price(contract, rights)


def economic_value(
    age: ArrayLike,
    contract: Contract,
    membership: Membership = Membership(),
    standard_errors: bool = False,
) -> Columns:
    """`value`: market value over nominal value at each age. On request also `value_se`."""
    rights, kind = stylised_rights(membership, rows(age)[0], contract.market.curve)
    values = unit_values(for_membership(contract, membership), rights, standard_errors)
    return {name: one[kind] for name, one in tabulate({"value": values}, standard_errors).items()}


@memoised(megabytes=32)
def _expected_payoffs(contract: Nftk, years: int) -> Floats:
    if not contract.on_scenarios:
        return simulate_mean(contract.option_payoffs, contract.market, RISK_NEUTRAL, years)
    cohorts = cohorts_for(contract, years)

    def model(scenarios: Scenarios) -> Floats:
        weights = forward_weights(contract, scenarios)
        payoffs = contract.option_payoffs(*relative_returns(contract.fund, scenarios, cohorts))
        return np.concatenate([payoffs * weights, weights[None]])

    means = scenario_mean(model, contract.market, PRICING, years)
    return read_only(means[:-1] / means[-1])


def option_values(
    age: ArrayLike,
    contract: Nftk,
    membership: Membership = Membership(),
    standard_errors: bool = False,
) -> Columns:
    """The nFTK's value over nominal, as the guarantee of 1 plus the value of each rule."""
    (age,) = rows(age)
    rights, kind = stylised_rights(membership, age, contract.market.curve)
    contract = for_membership(contract, membership)
    payoffs = _expected_payoffs(contract, rights.years)
    payoffs = payoffs[:, : rights.years, : None if standard_errors else 1]
    parts = {
        option: (product(rights.by_year, payoff) / rights.nominal[:, None])[kind]
        for option, payoff in zip(OPTIONS, payoffs, strict=True)
    }
    total = unit_values(contract, rights, standard_errors)[kind]
    return tabulate(
        {"age": age, "guarantee": np.ones(len(age)), **parts, "value": total}, standard_errors
    )
