"""The one way to run a contract: `bind` it to a fund's people, and read the model that results.

A reading is a function from a `Run`, the contract on one block of scenarios, to outcomes with the
scenarios on their last axis. The model repeats it over all blocks. When rates stand still it takes
a quicker way, which no caller sees.
"""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlpension.contracts.contract import Contract, Projection
from xlpension.contracts.fund_paths import FundPaths
from xlpension.contracts.readings import Readings, levels
from xlpension.contracts.registry import insist_on
from xlpension.contracts.traits import Traits, Use
from xlpension.core.arrays import Floats, Integers, read_only
from xlpension.core.memo import memoised
from xlpension.markets import simulation
from xlpension.markets.market import Market
from xlpension.markets.model import PRICING, RISK_NEUTRAL
from xlpension.markets.scenarios import Scenarios, StillScenarios
from xlpension.people.cohorts import Cohorts
from xlpension.people.membership import Membership
from xlpension.valuation.rights import for_membership


@dataclass(frozen=True)
class Run:
    """A contract on one block of scenarios."""

    contract: Contract
    scenarios: Scenarios
    cohorts: Cohorts | None = None

    def right(self, age: int) -> Projection:
        """Return what a nominal pension of 1, held by someone of this age, pays."""
        traits, cohorts = self.contract.traits, self.cohorts
        if cohorts is None or not (traits.whole_fund and traits.by_age):
            return self.contract.project(self.scenarios, age, cohorts)
        paths = self._of_all_ages
        by_cohort = paths.read.reshape(-1, self.scenarios.years + 1, self.scenarios.size)
        row = np.searchsorted(self._followed, cohorts.nearest(age))
        return self.contract.right_in(paths, np.ascontiguousarray(by_cohort[row]))

    @functools.cached_property
    def _followed(self) -> Integers:
        assert self.cohorts is not None
        return np.flatnonzero(self.cohorts.pensions.any(axis=1))

    @functools.cached_property
    def _of_all_ages(self) -> FundPaths:
        assert self.cohorts is not None
        return self.fund(_levels_of_all(self.cohorts, self.scenarios.years))

    def fund(self, readings: Readings, weights: Floats | None = None) -> FundPaths:
        """Return the whole fund's balance sheet, with the pensions that `readings` add up."""
        assert self.cohorts is not None and self.scenarios.years <= self.cohorts.years
        return self.contract.run(self.cohorts, self.scenarios, readings, weights)


@memoised(megabytes=16)
def _levels_of_all(cohorts: Cohorts, years: int) -> Readings:
    return levels(cohorts, np.flatnonzero(cohorts.pensions.any(axis=1)), years)


Reading = Callable[[Run], Floats]
RightsByAge = Callable[[int], Projection]
"""A contract's rights on one block of scenarios, by the age of whoever holds them."""


def bind(contract: Contract, membership: Membership, use: Use) -> "Model":
    """Return the contract for these people, or refuse if its traits do not allow that use."""
    market = contract.market
    insist_on(type(contract), use, type(market.model), membership.members is not None)
    # Without the people in it, funds that differ only in those share their simulations.
    needs_people = contract.traits.whole_fund or market.rates_move
    return Model(for_membership(contract, membership), membership if needs_people else None)


@dataclass(frozen=True)
class Model:
    """A contract that is ready to run. An estimate has jackknife replicates on its last axis."""

    contract: Contract
    people: Membership | Cohorts | None

    @property
    def market(self) -> Market:
        return self.contract.market

    @property
    def traits(self) -> Traits:
        return self.contract.traits

    def cohorts(self, years: int) -> Cohorts:
        """Return the cohorts on which the contract runs for so many years."""
        assert self.people is not None
        if isinstance(self.people, Cohorts):
            return self.people
        return self.contract.cohorts_by_age(self.people, years)

    def for_valuation(self) -> "Model":
        """Return a model with the same market values, which may need no simulation."""
        return Model(self.contract.for_valuation(), self.people)

    def _on_returns(self, reading: Reading) -> simulation.OnReturns:
        return lambda excess: reading(Run(self.contract, StillScenarios(excess, self.market)))

    def _on_scenarios(self, reading: Reading, years: int) -> simulation.OnScenarios:
        cohorts = self.cohorts(years)
        return lambda scenarios: reading(Run(self.contract, scenarios, cohorts))

    def outcomes(self, reading: Reading, measure: str, years: int, size: int) -> Floats:
        """Return the reading on every scenario. `size` is how many figures one scenario has."""
        if self.people is None:
            read = self._on_returns(reading)
            return simulation.simulate_all(read, self.market, measure, years, size)
        each = self._on_scenarios(reading, years)
        return simulation.scenario_outcomes(each, self.market, measure, years, size)

    def mean(self, reading: Reading, measure: str, years: int) -> Floats:
        """Return the estimate of the reading's mean, in memory that does not grow."""
        if self.people is None:
            return simulation.simulate_mean(self._on_returns(reading), self.market, measure, years)
        return simulation.scenario_mean(
            self._on_scenarios(reading, years), self.market, measure, years
        )

    def outcomes_and_means(
        self, reading: Reading, measure: str, years: int, kept: int
    ) -> tuple[Floats, Floats]:
        """For a reading [series, date], return all of its first series and the others' means."""
        each = self._on_scenarios(reading, years)
        return simulation.scenario_outcomes_and_means(each, self.market, measure, years, kept)

    def paths(self, age: int, measure: str, years: int) -> tuple[Floats, Floats, Floats]:
        """Return [year, scenario] of the funding ratio, a right's level over today's, and prices.

        If prices are certain, they have one column.
        """
        rows = years + 1

        def reading(run: Run) -> Floats:
            right = run.contract.project(run.scenarios, age, run.cohorts)
            assert right.funding_ratio is not None
            level = right.benefit if right.level is None else right.level
            prices = [] if self.people is None else [run.scenarios.prices]
            return np.stack([right.funding_ratio[:rows], level[:rows] / level[0], *prices])

        if self.people is None:
            ratio, benefit = self.outcomes(reading, measure, rows, 2 * rows)
            return ratio, benefit, (1 + self.market.inflation) ** np.arange(rows + 0.0)[:, None]
        ratio, benefit, prices = self.outcomes(reading, measure, years, 3 * rows)
        return ratio, benefit, prices

    def _forward_weights(self, scenarios: Scenarios) -> Floats:
        """Return [date, scenario]: the deflator over today's discount factor, with a mean of 1."""
        dates = np.arange(scenarios.years + 1)
        return scenarios.deflators / self.market.curve.discount(dates)[:, None]

    def forward_values(self, payments: Reading, years: int) -> Floats:
        """Return the estimate of the market value of payments [kind, date], over a certain 1's.

        Dividing by the estimate of that 1 takes the sampling error of the deflators out.
        """
        if self.people is None:
            return self.mean(payments, RISK_NEUTRAL, years)

        def weighted(run: Run) -> Floats:
            weights = self._forward_weights(run.scenarios)
            return np.concatenate([payments(run) * weights, weights[None]])

        means = self.mean(weighted, PRICING, years)
        return read_only(means[:-1] / means[-1])

    def market_value(
        self, total: Callable[[RightsByAge], Floats], years: int, used: int, linear: bool
    ) -> Floats:
        """Return the estimate of the market value of a weighted total of benefits.

        The total takes the first `used` years, and its weights hold today's discount factors.
        Returns are drawn for all `years`, so that every age shares them. If the benefits are
        `linear` in each year's return, the value is exact.
        """

        def on_returns(excess: Floats) -> Floats:
            return total(Run(self.contract, StillScenarios(excess[:used], self.market)).right)

        if linear and (self.people is None or self.traits.priced_by_curve):
            self.market.under(RISK_NEUTRAL)  # a real-world set is refused all the same
            return read_only(on_returns(read_only(np.ones((years, 1)))))
        if self.people is None:
            return simulation.simulate_mean(on_returns, self.market, RISK_NEUTRAL, years)

        # The same total of a nominal guarantee has a known value, and so serves as a control.
        def guarantee(weights: Floats) -> Floats:
            entry = np.ones((len(weights), 1, weights.shape[1]))
            return total(lambda age: Projection(weights, entry=lambda: entry))

        def both(run: Run) -> Floats:
            weights = self._forward_weights(run.scenarios)
            return np.stack([total(functools.partial(_weighted, run, weights)), guarantee(weights)])

        value, control = self.mean(both, PRICING, used)
        return read_only(value * guarantee(np.ones((used + 1, 1))) / np.where(control, control, 1))

    def expected_benefit(self, age: int, years: int, used: int, replicates: bool) -> Floats:
        """Return [year, estimate]: the risk-neutral mean benefit in the first `used` years.

        That is ξ in van Loo (2017), equation 4.2.2. Without `replicates` there is one column.
        """
        needed = replicates or self.people is not None  # such runs are too slow to do twice
        estimate = _expected_benefit(self, age, years, used, needed)
        return estimate if replicates else estimate[:, :1]


def _weighted(run: Run, weights: Floats, age: int) -> Projection:
    plain = run.right(age)
    return dataclasses.replace(plain, benefit=plain.benefit * weights, entry=plain.entry_rights)


@memoised(megabytes=128)
def _expected_benefit(model: Model, age: int, years: int, used: int, replicates: bool) -> Floats:
    model = model.for_valuation()
    contract = model.contract
    if model.traits.whole_fund and model.traits.by_age:
        model.cohorts(years).check_age(age)
        return read_only(_benefits_by_age(model, years)[age, :used].copy())
    if model.people is not None or contract.linear:
        return model.market_value(lambda of: of(age).benefit[:used], years, used, contract.linear)
    totals = contract.benefit_totals(age, used)
    return simulation.simulate_totals(totals, model.market, RISK_NEUTRAL, years, replicates)


@memoised(megabytes=128)
def _benefits_by_age(model: Model, years: int) -> Floats:
    """Return [age, date, estimate]. One run of a whole fund holds the benefits of all cohorts."""
    cohorts = model.cohorts(years)
    nearest = list(map(cohorts.nearest, range(int(cohorts.age.max()) + 1)))
    own, row_of_age = np.unique(nearest, return_inverse=True)
    readings = levels(cohorts, own, years)

    def benefits(run: Run) -> Floats:
        return run.fund(readings).read.reshape(len(own), years + 1, -1)

    return read_only(model.forward_values(benefits, years)[row_of_age])
