"""The stylised fund of van Loo (2017) under moving rates.

Its liabilities keep the shape of today's cash flows, as its constant in- and outflow imply.
"""

from typing import NamedTuple

from xlpension.contracts.fund import Fund
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kernels import kernel
from xlpension.core.lanes import LANES, aligned, filled, load, store
from xlpension.markets.scenarios import MAX_TERM, Economy, Scenarios, fill_bonds
from xlpension.people.cohorts import Cohorts


class Returns(NamedTuple):
    """What a stylised fund earns over the growth of its liabilities, as [year, scenario]."""

    excess: Floats
    equity: float
    """The share of the assets that earns `excess`. The rest grows with the liabilities."""
    hedge: Floats | None = None
    """What the interest-rate hedge pays per euro of liabilities; None if rates stand still."""


def relative_returns(fund: Fund, scenarios: Scenarios, cohorts: Cohorts | None) -> Returns:
    """Return the fund's returns. If rates move, its liabilities are the payments to `cohorts`."""
    if not scenarios.rates_move:
        return Returns(scenarios.excess, fund.equity)
    assert cohorts is not None
    payments = cohorts.pensions.sum(axis=0)[: cohorts.terms[0]]
    if not payments[1:].any():
        raise InputError("The fund pays nothing after today, so rates cannot move its liabilities.")
    assert len(payments) <= MAX_TERM + 1
    values = _bought_and_sold(payments, scenarios.economy)[..., : scenarios.size]
    cash = scenarios.cash * values[:-1, 0] / values[1:, 1]
    assets = cash * (fund.equity * scenarios.excess + (1 - fund.equity))
    return Returns(assets, 1.0, fund.hedge * (1 - cash))


@kernel
def _bought_and_sold(payments: Floats, economy: Economy) -> Floats:
    """By date: the value of the payments from next year on, and of the same a year closer."""
    dates, _, size = economy.states.shape
    values, bonds = aligned((dates, 2, size)), aligned((len(payments), LANES))
    for date in range(dates):
        for first in range(0, size, LANES):
            fill_bonds(economy, date, first, bonds)
            bought = sold = filled(0.0)
            for term in range(1, len(payments)):
                bought += payments[term] * load(bonds, term)
                sold += payments[term] * load(bonds, term - 1)
            store(bought, values, date, 0, first)
            store(sold, values, date, 1, first)
    return values
