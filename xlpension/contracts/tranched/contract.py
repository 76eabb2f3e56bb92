"""The tranched fund of de Bakker (2010) as a contract that runs for life."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from xlpension.contracts.contract import Contract, Holdings, Projection
from xlpension.contracts.fund import EXHAUSTED
from xlpension.contracts.traits import Traits
from xlpension.contracts.tranched.waterfall import Tranches, tranche_values
from xlpension.core.arrays import Floats, product
from xlpension.core.errors import InputError
from xlpension.core.memo import ByContent, memoised
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts


@dataclass(frozen=True)
class Tranched(Contract):
    """Ambitions rise by `ambition` a year, and benefits follow the value of a member's tranches.

    Every `tranche_years` the waterfall settles: the payoffs become the new ambitions, which are
    split again by age. The tranches keep today's sizes (section 6.4), and inflow is fair.
    """

    tranches: Tranches = Tranches()
    sizes: tuple[float, ...] = ()
    """Each tranche's share of the fund's ambition."""

    title = "tranched fund"
    traits = Traits(
        needs_lognormal=True, by_age=True, has_funding_ratio=True, carries_shortage=True
    )

    @property
    def ratio_volatility(self) -> float:
        return self.fund.equity * self.market.log_volatility

    def price(self, age: int, years: int) -> Floats:
        return (1 + self.fund.ambition) ** np.arange(years + 1.0)

    def for_liabilities(self, holdings: Callable[[], Holdings]) -> Self:
        held = holdings()
        sizes = np.average(self.tranches.split.at(held.ages), axis=0, weights=held.values)
        return replace(self, sizes=tuple(sizes.tolist()))

    def for_valuation(self) -> Contract:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return _AtOpeningValue(**fields)

    def values_at(self, ratio: Floats, years_left: Floats) -> Floats:
        if not self.sizes:
            raise InputError("Contract tranched needs a fund to measure its tranches on.")
        return tranche_values(ratio, np.array(self.sizes), self.ratio_volatility, years_left)

    def _stake(self, excess: Floats, age: int) -> tuple[Floats, Floats | None]:
        """The value of an ambition of 1 held from today, and the fund's ambition ratio."""
        ratio, values = _fund_paths(self, _Returns(excess))
        term, stake = self.tranches.tranche_years, np.empty_like(ratio)
        starts = np.arange(0, max(len(excess), 1), term)
        mixes = self.tranches.split.at(age + starts.astype(float))
        for start, mix in zip(starts, mixes, strict=True):
            period = slice(start + (start > 0), start + term + 1)
            held = sum(share * tranche[period] for share, tranche in zip(mix, values, strict=True))
            stake[period] = np.maximum(held, EXHAUSTED) * (stake[start] if start else 1.0)
        return stake, ratio

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        stake, ratio = self._stake(scenarios.excess, age)
        benefit = stake * self.price(age, scenarios.years)[:, None]
        return Projection(benefit, ratio, lambda: (1 / stake)[:, None, :])


@dataclass(frozen=True)
class _AtOpeningValue(Tranched):
    """Every later trade is at market value, so a stake's risk-neutral mean never moves."""

    @property
    def linear(self) -> bool:
        return True

    def _stake(self, excess: Floats, age: int) -> tuple[Floats, Floats | None]:
        term = np.array([self.tranches.tranche_years + 0.0])
        values = self.values_at(np.array([self.fund.funding_ratio]), term)
        opening = product(self.tranches.split.at(np.array([age + 0.0])), values)[0, 0]
        return np.full((len(excess) + 1, excess.shape[1]), max(opening, EXHAUSTED)), None


@dataclass(frozen=True, eq=False)
class _Returns(ByContent):
    excess: Floats


@memoised(megabytes=32)
def _fund_paths(contract: Tranched, returns: _Returns) -> tuple[Floats, Floats]:
    """The ambition ratio before each settlement resets it, and the tranches' values. All ages
    share them.

    The mix is rebalanced continuously, which keeps the ratio lognormal as the options assume.
    """
    equity, term = contract.fund.equity, contract.tranches.tranche_years
    variance = contract.market.log_volatility**2
    growth = returns.excess**equity * np.exp(equity * (1 - equity) * variance / 2)
    ratio = np.full((len(growth) + 1, growth.shape[1]), contract.fund.funding_ratio)
    for year, grown in enumerate(growth):
        ratio[year + 1] = grown * (ratio[year] if year == 0 or year % term else 1.0)
    years_left = -np.arange(len(ratio) + 0.0) % term
    years_left[0] = term
    return ratio, contract.values_at(ratio, years_left[:, None])
