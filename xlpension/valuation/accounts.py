"""What follows from any contract that runs on a fund's cohorts: accounts and pensions."""

from dataclasses import dataclass

import numpy as np

from xlpension.contracts.contract import Contract
from xlpension.contracts.readings import Readings, benefit_sums
from xlpension.core.arrays import Floats, product
from xlpension.core.memo import memoised
from xlpension.markets.model import PRICING
from xlpension.people.cohorts import Cohorts
from xlpension.people.groups import Groups
from xlpension.valuation.model import Model, Run


@dataclass(frozen=True)
class Accounts:
    """Estimates of market values in euros. The first three have a row per cohort."""

    benefits: Floats
    """Paid before the last date."""
    contributions: Floats
    closing_rights: Floats
    """What each cohort holds at the last date."""
    costs: Floats
    surplus: Floats
    """The assets at the last date that belong to no cohort."""
    assets: Floats
    """Today's."""

    @property
    def net(self) -> Floats:
        return self.benefits + self.closing_rights - self.contributions

    @property
    def unexplained(self) -> Floats:
        """Zero but for sampling error, if the scenarios are free of arbitrage."""
        return self.assets - self.net.sum(axis=0) - self.costs - self.surplus


@memoised(megabytes=16)
def _paid_before(cohorts: Cohorts, date: int) -> Readings:
    sums = benefit_sums(cohorts, np.ones((1, len(cohorts), date)), np.arange(len(cohorts)))
    return sums._replace(paid=True)


def discounted_accounts(run: Run) -> Floats:
    """The fields of `Accounts` on each scenario, stacked."""
    cohorts, years, deflators = run.cohorts, run.scenarios.years, run.scenarios.deflators
    assert cohorts is not None
    paths = run.fund(_paid_before(cohorts, years), deflators)
    closing = paths.closing_claims() * deflators[-1]
    return np.vstack(
        [
            paths.read,
            product(cohorts.base[:, :years], (paths.per_base * deflators)[:-1]),
            closing,
            (paths.costs * deflators)[:-1].sum(axis=0),
            paths.assets[-1] * deflators[-1] - closing.sum(axis=0),
            paths.assets[0],
        ]
    )


@memoised(megabytes=64)
def accounts(contract: Contract, cohorts: Cohorts) -> Accounts:
    """Generational accounts over all the years of `cohorts`, on risk-neutral scenarios."""
    totals = Model(contract, cohorts).mean(discounted_accounts, PRICING, cohorts.years)
    by_cohort = totals[:-3].reshape(3, len(cohorts), -1)
    return Accounts(*by_cohort, *totals[-3:])


def real_benefits(
    contract: Contract, cohorts: Cohorts, groups: Groups, weights: Floats, measure: str
) -> Floats:
    """[k, group, scenario]: benefits in today's prices, summed with `weights[k, cohort, date]`."""
    years = int(np.flatnonzero(weights.any(axis=(0, 1))).max(initial=0))
    readings = benefit_sums(cohorts, weights, groups.index)

    def benefits(run: Run) -> Floats:
        paths = run.fund(readings, 1 / run.scenarios.prices)
        return paths.read.reshape(len(weights), len(groups), -1)

    return Model(contract, cohorts).outcomes(benefits, measure, years, len(weights) * len(groups))
