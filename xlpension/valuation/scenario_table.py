"""What a market's scenarios look like, and whether its risk-neutral ones are free of arbitrage."""

from collections.abc import Callable, Sequence

import numpy as np

from xlpension.core.arrays import Columns, Floats, read_only
from xlpension.core.memo import memoised
from xlpension.markets.estimates import tabulate
from xlpension.markets.market import Market
from xlpension.markets.model import RISK_NEUTRAL
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentile_columns
from xlpension.markets.scenarios import Scenarios
from xlpension.markets.simulation import scenario_outcomes_and_means
from xlpension.valuation.funding_paths import Paths

_Measured = Callable[[Scenarios], list[Floats]]


def scenario_table(market: Market, paths: Paths, standard_errors: bool = False) -> Columns:
    """Percentiles by year. Risk-neutral scenarios add tests, whose means must be 1."""
    nominal, real = _estimates(market, paths)
    return tabulate(nominal, standard_errors) | tabulate(real, standard_errors)


@memoised(megabytes=16)
def _estimates(market: Market, paths: Paths) -> tuple[Columns, Columns]:
    term, dates = round(market.rate_term), np.arange(paths.years + 1)[:, None]

    def nominal(scenarios: Scenarios) -> list[Floats]:
        long_rate, deflators = scenarios.zero_rates(term), scenarios.deflators
        growth = (scenarios.inflation, scenarios.cash * scenarios.excess)
        return [
            scenarios.zero_rates(1),
            long_rate,
            *(np.pad(one - 1, ((1, 0), (0, 0))) for one in growth),
            deflators / market.curve.discount(dates),
            deflators * (1 + long_rate) ** -term / market.curve.discount(dates + term),
            deflators * scenarios.equity,
        ]

    def real(scenarios: Scenarios) -> list[Floats]:
        today = scenarios.real_bonds(0, paths.years + 1)
        paid = scenarios.deflators * scenarios.prices
        return [scenarios.real_rates(1), scenarios.real_rates(term), paid / today]

    series = ("short_rate", "long_rate", "inflation", "equity")
    table = _columns(market, paths, nominal, series, ("cash_test", "bond_test", "equity_test"))
    more: Columns = {}
    if market.under(paths.measure).block(paths.measure, 0, 0).real is not None:
        # A pass of their own keeps the room for percentiles as large as without them.
        more = _columns(market, paths, real, ("real_short_rate", "real_long_rate"), ("real_test",))
    return {"year": read_only(dates[:, 0])} | table, more


def _columns(
    market: Market, paths: Paths, model: _Measured, series: Sequence[str], tests: Sequence[str]
) -> Columns:
    outcomes, means = scenario_outcomes_and_means(
        lambda block: np.stack(model(block)), market, paths.measure, paths.years, len(series)
    )
    table: Columns = {}
    for name, own in zip(series, outcomes, strict=True):
        wanted = tuple(sorted({*USUAL_PERCENTILES, *paths.percentiles}))
        table |= percentile_columns(own, wanted, f"{name}_")
    if paths.measure == RISK_NEUTRAL:
        table |= dict(zip(tests, means, strict=True))
    return {name: read_only(column.copy()) for name, column in table.items()}
