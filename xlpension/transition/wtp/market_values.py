"""What the rights accrued until today are worth: on the curve, and with the FTK's adjustments."""

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.readings import levels
from xlpension.core.arrays import Floats, product, read_only
from xlpension.core.memo import memoised
from xlpension.markets.model import PRICING
from xlpension.people.cohorts import Cohorts
from xlpension.valuation.model import Model, Run


def on_curve(cohorts: Cohorts, curve: Curve) -> Floats:
    """By cohort, without costs."""
    discount = curve.discount(np.arange(cohorts.pensions.shape[1]))
    return product(cohorts.pensions, discount[:, None])[:, 0]


@memoised(megabytes=16)
def market_value(old: Ftk, cohorts: Cohorts) -> Floats:
    """The estimate by cohort, without costs. Rights are not adjusted after the last date."""
    dates = int(np.flatnonzero(cohorts.pensions.any(axis=0))[-1]) + 1
    years = min(cohorts.years, dates - 1)
    readings = levels(cohorts, 0, years)

    def reading(run: Run) -> Floats:
        worth = run.fund(readings, run.scenarios.deflators).read
        return np.vstack([worth[:-1], worth[-1] * run.scenarios.bonds(years, dates - years)])

    by_date = Model(old, cohorts).mean(reading, PRICING, years)
    return read_only(product(cohorts.pensions[:, :dates], by_date))
