"""SER variants 4A and 4C: personal pots (van Loo 2017, sections 5.1.1 and 5.1.2)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from xlpension.basis.age_table import AGE_TABLE, AgeTable, at_ages
from xlpension.basis.mortality import UNISEX
from xlpension.contracts.contract import Contract, Holdings, Projection
from xlpension.contracts.personal.account import grow
from xlpension.contracts.traits import Traits
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kernels import kernel
from xlpension.core.kinds import SHARE, Choice, Number, NumberOr, fraction
from xlpension.core.record import taken
from xlpension.core.settings import setting
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts

_SECTION_5_1_2 = "van Loo (2017), section 5.1.2"
_EQUITY_BY_AGE = np.array([0.9, 0.35, 0.15, 0.0])
_LIFE_CYCLE = AgeTable(np.array([35.0, 65, 90, 100]), _EQUITY_BY_AGE, _EQUITY_BY_AGE)


@dataclass(frozen=True)
class PersonalPots(Contract):
    """Own capital, a life cycle and a variable annuity. The pots open with all the assets."""

    life_cycle: float | AgeTable | None = setting(
        None,
        NumberOr(SHARE, AGE_TABLE),
        "lifecycle_aandelen",
        "A pot holds this share in equity, which may be a table by age. Default: 90% to age 35, "
        "35% at 65, 15% at 90 and none at 100.",
        "van Loo (2017), equation 5.1.2",
    )
    payout_ambition: float | str = setting(
        0.0,
        NumberOr(fraction(-0.05, 0.1), Choice("risk_free|risicovrij")),
        "uitkeringsambitie",
        "A benefit from a pot is expected to rise by this much a year, so it is priced at the "
        "expected return less this. With risk_free it is priced at that rate.",
        "van Loo (2017), equation 5.1.1",
    )
    payout_delay: int = setting(
        0,
        Number(0, 1, "years", whole=True),
        "uitkeringsvertraging",
        "The value 1 leaves each payment from a pot invested until the end of its year, as van "
        "Loo (2017) does.",
    )

    title = "SER variant 4A"
    traits = Traits(by_age=True, priced_by_curve=True)

    def check_together(self) -> None:
        if isinstance(self.life_cycle, AgeTable):
            self.life_cycle.check_values("life_cycle", SHARE)

    def equity_at(self, ages: Floats) -> Floats:
        given = taken("life_cycle", _LIFE_CYCLE) if self.life_cycle is None else self.life_cycle
        return at_ages(given, ages, UNISEX)

    def _assumed_growth(self, age: int, years: int) -> Floats:
        """What a pot is priced to grow to by each year, over the risk-free growth."""
        yearly = np.zeros(years)
        if not isinstance(self.payout_ambition, str):
            premium = self.equity_at(age + np.arange(years + 0.0)) * self.market.premium
            yearly = (premium - self.payout_ambition) / (1 + self.market.flat_rate)
        return np.concatenate([[1.0], np.cumprod(1 + yearly)])

    def _when_paid(self, by_year: Floats) -> Floats:
        """Each year's figure as of the moment that year's payment leaves the pot."""
        return np.concatenate([by_year[1:], by_year[-1:]]) if self.payout_delay else by_year

    def price(self, age: int, years: int) -> Floats:
        return self._when_paid(1 / self._assumed_growth(age, years))

    @property
    def linear(self) -> bool:
        return True

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        return self._pot(scenarios.excess, age)

    def _pot(self, excess: Floats, age: int) -> Projection:
        years = len(excess)
        pot = grow(excess, self.equity_at(age + np.arange(years + 1.0)), self.fund.funding_ratio)
        level = pot * (1 / self._assumed_growth(age, years))[:, None]
        return Projection(self._when_paid(level), entry=lambda: (1 / pot)[:, None, :], level=level)


@dataclass(frozen=True)
class BufferedPots(PersonalPots):
    """Pots whose equity return is kept within a collar by a collective, risk-free buffer."""

    initial_buffer: float = setting(
        0.0,
        SHARE,
        "beginbuffer",
        "The buffer of contract 4c opens at this share of the pots.",
        _SECTION_5_1_2,
    )
    max_buffer: float = setting(
        0.2,
        SHARE,
        "maximale_buffer",
        "The buffer of contract 4c stops filling at this share of the pots.",
        _SECTION_5_1_2,
    )
    collar_low: float = setting(
        0.2,
        fraction(0.001, 0.999),
        "collar_onder",
        "The buffer of contract 4c pays when the equity return is below this real-world "
        "percentile.",
        _SECTION_5_1_2,
    )
    collar_high: float = setting(
        0.8,
        fraction(0.001, 0.999),
        "collar_boven",
        "The buffer of contract 4c is filled when the equity return is above this real-world "
        "percentile.",
        _SECTION_5_1_2,
    )
    collective_equity: float | None = setting(
        None,
        SHARE,
        "collectief_aandelen",
        "All pots of contract 4c together hold this share in equity. Default: the life cycle, "
        "weighted by value.",
        _SECTION_5_1_2,
    )

    title = "SER variant 4C"
    traits = Traits(by_age=True, has_funding_ratio=True)

    def check_together(self) -> None:
        super().check_together()
        if self.collar_low > self.collar_high:
            raise RangeError("collar_low must not be above collar_high.")
        if self.initial_buffer > self.max_buffer:
            raise RangeError("initial_buffer must not be above max_buffer.")

    @property
    def assets_per_right(self) -> float:
        return self.fund.funding_ratio * (1 + self.initial_buffer)

    def for_liabilities(self, holdings: Callable[[], Holdings]) -> Self:
        if self.collective_equity is not None:
            return self
        held = holdings()
        equity = float(np.average(self.equity_at(held.ages), weights=held.values))
        return replace(self, collective_equity=taken("collective_equity", min(equity, 1.0)))

    @property
    def linear(self) -> bool:
        return False

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        if self.collective_equity is None:
            raise InputError("Contract 4c needs collective_equity, or a fund to measure it on.")
        credited, buffer = _collar(
            scenarios.excess,
            self.market.excess_quantile(self.collar_low),
            self.market.excess_quantile(self.collar_high),
            self.collective_equity,
            self.initial_buffer,
            self.max_buffer,
        )
        return replace(self._pot(credited, age), funding_ratio=1 + buffer)


@kernel
def _collar(
    excess: Floats, low: float, high: float, equity: float, opening: float, cap: float
) -> tuple[Floats, Floats]:
    """The equity returns credited to the pots, and the buffer over the pots."""
    credited, buffer = np.empty(excess.shape), np.empty((len(excess) + 1, excess.shape[1]))
    buffer[0] = opening
    per_equity = 1 / equity if equity > 0 else 0.0
    for year in range(len(excess)):
        returns, before, after, kept = excess[year], buffer[year], buffer[year + 1], credited[year]
        for s in range(len(after)):
            pots = equity * returns[s] + (1 - equity)
            outside = equity * (returns[s] - min(max(returns[s], low), high))
            room = max((cap * pots - before[s]) / (1 + cap), 0.0)
            moved = min(max(outside, -before[s]), room)
            after[s] = (before[s] + moved) / (pots - moved)
            kept[s] = returns[s] - moved * per_equity
    return credited, buffer
