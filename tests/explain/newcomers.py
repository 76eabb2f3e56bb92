"""A contract and a market that are defined outside the package. docs/architecture.md tells how."""

from dataclasses import dataclass, replace

import numpy as np

from xlpension.contracts import registry
from xlpension.contracts.fund_paths import FundPaths
from xlpension.contracts.whole_fund import WholeFund
from xlpension.core.kinds import SHARE
from xlpension.core.settings import setting
from xlpension.markets import models
from xlpension.markets.model import MarketModel


@dataclass(frozen=True)
class RunOff(WholeFund):
    """A closed fund that passes a share of its surplus or shortage on to all pensions each year."""

    passed_on: float = setting(0.2, SHARE, "doorgegeven", "This share of a surplus is passed on.")

    title = "run-off fund"
    traits = replace(WholeFund.traits, carries_shortage=True)

    def run(self, cohorts, scenarios, readings, weights=None):
        owed, dates = cohorts.pensions.sum(axis=0), scenarios.years + 1
        level, assets, liabilities = np.ones((3, dates, scenarios.size))
        for date in range(dates):
            due = owed[date : date + cohorts.terms[date]]
            nominal = due @ scenarios.bonds(date, len(due))
            if date == 0:
                assets[0] = self.fund.funding_ratio * nominal
            else:
                growth = 1 + self.fund.equity * (scenarios.excess[date - 1] - 1)
                left = assets[date - 1] - owed[date - 1] * level[date - 1]
                assets[date] = left * scenarios.cash[date - 1] * growth
                affordable = assets[date] / nominal if due.any() else level[date - 1]
                level[date] = level[date - 1] + self.passed_on * (affordable - level[date - 1])
            liabilities[date] = level[date] * nominal
        nothing = np.zeros_like(level)
        return FundPaths(
            assets=assets,
            liabilities=liabilities,
            real_liabilities=liabilities,
            costs=nothing,
            benefits=owed[:dates, None] * level,
            per_base=nothing,
            read=readings.add_up(level[:, None], nothing[:, None], weights),
            closing_claims=lambda: (
                cohorts.pensions[:, date : date + len(due)]
                @ scenarios.bonds(date, len(due))
                * level[-1]
            ),
            level=level,
        )


@dataclass(frozen=True)
class Crashes(MarketModel):
    """The market rates, in which equity also jumps up or down each year, by a fair coin."""

    jump: float = setting(0.1, SHARE, "sprong", "Each year, equity jumps by this much.")

    def block(self, market, measure, block, years):
        usual = models.MovingRates().block(market, measure, block, years)
        coins = np.random.default_rng([market.seed, block]).choice([-1, 1], usual.excess.shape)
        return replace(usual, excess=usual.excess * (1 + self.jump * coins))


registry.register("run_off", RunOff)
models.register("crashes", Crashes)
