"""A fund's projection taken apart, for tests that check it date by date and cohort by cohort."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from xlpension.contracts.readings import benefit_sums, levels


def _until(block, date):
    paths = {"states": block.states[: date + 1], "likelihood": None}
    return replace(block, **paths, excess=block.excess[:date], inflation=block.inflation[:date])


def levels_of(contract, cohorts, block, cohort):
    return contract.run(cohorts, block, levels(cohorts, cohort, block.years)).read


def fund_years(contract, cohorts, block):
    """Each date's figures, with the cohorts' own from a run that ends then."""
    whole = contract.run(cohorts, block, levels(cohorts, 0, block.years))
    for date in range(block.years + 1):
        now = np.tile(np.arange(date + 1) == date, (1, len(cohorts), 1))
        readings = benefit_sums(cohorts, now, np.arange(len(cohorts)))
        ending = contract.run(cohorts, _until(block, date), readings)
        yield SimpleNamespace(
            assets=whole.assets[date],
            liabilities=whole.liabilities[date],
            costs=whole.costs[date],
            level=whole.read[date],
            total_benefits=whole.benefits[date],
            contributions=whole.contributions(cohorts)[date],
            benefits=ending.read,
            claims=ending.closing_claims(),
        )
