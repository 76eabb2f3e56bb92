"""Running a contract on scenarios of rates, prices and equity, whichever market gives them."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from xlpension.contracts.contract import Contract, Projection
from xlpension.core.arrays import Floats, read_only
from xlpension.markets.market import PRICING
from xlpension.markets.scenarios import Scenarios
from xlpension.markets.simulation import scenario_mean, scenario_outcomes, simulate_all
from xlpension.people.cohorts import Cohorts
from xlpension.people.membership import Membership

Projector = Callable[[int], Projection]
"""A contract on one block of scenarios, by the age of whoever holds the rights."""


def cohorts_for(contract: Contract, years: int) -> Cohorts:
    return contract.cohorts_by_age(contract.people or Membership(), years)


def all_outcomes(
    contract: Contract, model: Callable[[Projector], Floats], measure: str, years: int, size: int
) -> Floats:
    """`simulate_all` on any market, for a model of the contract's projections."""

    def on_excess(excess: Floats) -> Floats:
        return model(functools.partial(contract.project, excess))

    if not contract.on_scenarios:
        return simulate_all(on_excess, contract.market, measure, years, size)
    cohorts = cohorts_for(contract, years)

    def on_scenarios(scenarios: Scenarios) -> Floats:
        return model(functools.partial(contract.project_on, scenarios, cohorts))

    return scenario_outcomes(on_scenarios, contract.market, measure, years, size)


def forward_weights(contract: Contract, scenarios: Scenarios) -> Floats:
    """[date, scenario]: the deflator over today's discount factor, so with a mean of 1."""
    dates = np.arange(scenarios.years + 1)
    return scenarios.deflators / contract.market.curve.discount(dates)[:, None]


def forward_mean(contract: Contract, model: Callable[[Projector], Floats], years: int) -> Floats:
    """The estimate of a model that adds up benefits, each weighted by its scenario's deflator.

    The same model of a nominal guarantee has a known value. Dividing by its estimate takes the
    sampling error of the deflators out.
    """
    cohorts = cohorts_for(contract, years)

    def guarantee(weights: Floats) -> Floats:
        entry = np.ones((len(weights), 1, weights.shape[1]))
        return model(lambda age: Projection(weights, entry=lambda: entry))

    def both(scenarios: Scenarios) -> Floats:
        weights = forward_weights(contract, scenarios)

        def weighted(age: int) -> Projection:
            plain = contract.project_on(scenarios, cohorts, age)
            return dataclasses.replace(
                plain, benefit=plain.benefit * weights, entry=plain.entry_rights
            )

        return np.stack([model(weighted), guarantee(weights)])

    value, control = scenario_mean(both, contract.market, PRICING, years)
    return read_only(value * guarantee(np.ones((years + 1, 1))) / np.where(control, control, 1))
