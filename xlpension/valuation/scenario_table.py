"""What a market's scenarios look like, and whether its risk-neutral ones are free of arbitrage."""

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

_SERIES = ("short_rate", "long_rate", "inflation", "equity")
_TESTS = ("cash_test", "bond_test", "equity_test")


def scenario_table(market: Market, paths: Paths, standard_errors: bool = False) -> Columns:
    """Percentiles by year. Risk-neutral scenarios add tests, whose means must be 1."""
    return tabulate(_estimates(market, paths), standard_errors)


@memoised(megabytes=16)
def _estimates(market: Market, paths: Paths) -> Columns:
    term, dates = round(market.rate_term), np.arange(paths.years + 1)[:, None]

    def model(scenarios: Scenarios) -> Floats:
        long_rate, deflators = scenarios.zero_rates(term), scenarios.deflators
        growth = (scenarios.inflation, scenarios.cash * scenarios.excess)
        return np.stack(
            [
                scenarios.zero_rates(1),
                long_rate,
                *(np.pad(one - 1, ((1, 0), (0, 0))) for one in growth),
                deflators / market.curve.discount(dates),
                deflators * (1 + long_rate) ** -term / market.curve.discount(dates + term),
                deflators * scenarios.equity,
            ]
        )

    outcomes, tests = scenario_outcomes_and_means(
        model, market, paths.measure, paths.years, len(_SERIES)
    )
    table: Columns = {"year": dates[:, 0]}
    for name, series in zip(_SERIES, outcomes, strict=True):
        wanted = tuple(sorted({*USUAL_PERCENTILES, *paths.percentiles}))
        table |= percentile_columns(series, wanted, f"{name}_")
    if paths.measure == RISK_NEUTRAL:
        table |= dict(zip(_TESTS, tests, strict=True))
    return {name: read_only(column.copy()) for name, column in table.items()}
