"""The traditional policy ladder (de Bakker 2010, section 2.2)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from xlpension.contracts.contract import Contract, Holdings, Projection
from xlpension.contracts.fund import year_end_ratio
from xlpension.contracts.stylised.moving_rates import relative_returns
from xlpension.contracts.stylised.nftk import NftkRules
from xlpension.contracts.traits import Traits
from xlpension.contracts.tranched.waterfall import THESIS
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kernels import kernel
from xlpension.core.kinds import FUNDING_RATIO, fraction
from xlpension.core.record import taken
from xlpension.core.settings import setting
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts

_SECTION_2_2 = f"{THESIS}, section 2.2"
_NARROWEST = 1e-9  # a ladder without rungs is one step


@dataclass(frozen=True)
class Ladder(Contract):
    """Nominal rights are never cut. Up the ladder, indexation rises and contributions fall."""

    rules: NftkRules = NftkRules()
    """For the catch-up indexation above the ladder."""
    ladder_bottom: float = setting(
        1.0,
        FUNDING_RATIO,
        "staffel_ondergrens",
        "The policy ladder starts to index at this funding ratio.",
        _SECTION_2_2,
    )
    ladder_top: float | None = setting(
        None,
        FUNDING_RATIO,
        "staffel_bovengrens",
        "The policy ladder indexes in full at this funding ratio. Default: where the real "
        "funding ratio is 100%.",
        _SECTION_2_2,
    )
    recovery_contribution: float = setting(
        0.25,
        fraction(0, 3),
        "herstelpremie",
        "At its bottom and below, the policy ladder adds this to contribution_ratio.",
    )
    real_cost: float | None = None
    """The fund's fully indexed liabilities over its nominal ones."""

    title = "policy ladder"
    traits = Traits(
        moving_rates=True, collective=True, has_funding_ratio=True, carries_shortage=True
    )

    def for_liabilities(self, holdings: Callable[[], Holdings]) -> Self:
        by_year = holdings().by_year
        indexed = by_year * (1 + self.fund.ambition) ** np.arange(len(by_year))
        return replace(self, real_cost=float(indexed.sum() / by_year.sum()))

    @property
    def top(self) -> float:
        if (top := self.ladder_top or taken("ladder_top", self.real_cost)) is None:
            raise InputError("Contract ladder needs ladder_top, or a fund to measure it on.")
        if top < self.ladder_bottom:
            raise RangeError(
                f"ladder_bottom is {self.ladder_bottom:.1%}, which is above the ladder's top of "
                f"{top:.1%}. Lower it, or raise ladder_top."
            )
        return top

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        fund, rules = self.fund, self.rules
        excess, equity, hedge = relative_returns(fund, scenarios, cohorts)
        return Projection(
            *_project(
                excess,
                hedge,
                (fund.funding_ratio, equity, *fund.flows),
                (self.ladder_bottom, self.top, fund.ambition),
                (fund.contribution_ratio, self.recovery_contribution),
                (rules.backlog, rules.catch_up_share * rules.catch_up),
            )
        )


@kernel
def _project(
    excess: Floats,
    hedge: Floats | None,
    fund: tuple[float, float, float, float],
    ladder: tuple[float, float, float],
    contributions: tuple[float, float],
    catching_up: tuple[float, float],
) -> tuple[Floats, Floats]:
    opening, equity, inflow, outflow = fund
    (bottom, top, ambition), (base, recovery), (backlog, pace) = ladder, contributions, catching_up
    years, size = excess.shape
    benefit, ratios = np.ones((years + 1, size)), np.full((years + 1, size), opening)
    per_rung, in_full = 1 / max(top - bottom, _NARROWEST), 1 + backlog
    for year in range(years):
        in_full *= 1 + ambition
        for s in range(size):
            before = ratios[year, s]
            paid_in = base + recovery * min(max((top - before) * per_rung, 0.0), 1.0)
            returned = excess[year, s]
            if hedge is not None:  # settled when it compiles
                returned += hedge[year, s] / before
            ratio = year_end_ratio(before, returned, equity, paid_in, inflow, outflow)
            regular = 1 + ambition * min(max((ratio - bottom) * per_rung, 0.0), 1.0)
            caught_up = regular * (1 + pace * max(ratio / regular / top - 1, 0.0))
            benefit[year + 1, s] = min(benefit[year, s] * caught_up, in_full)
            ratios[year + 1, s] = ratio * benefit[year, s] / benefit[year + 1, s]
    return benefit, ratios
