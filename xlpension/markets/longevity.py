"""Scenarios of AG's mortality model: how far K and kappa deviate from their best estimates.

They have random streams of their own, so they leave every market's scenarios as they are. Year 0
is the twelve months from the valuation date, and a year's shock is known at its end.
"""

import numpy as np

from xlpension.basis.ag_model import AgTrend
from xlpension.core.arrays import Floats, product, read_only
from xlpension.core.memo import memoised
from xlpension.markets.draws import BLOCK, PAIRS, pair_draws

_AHEAD, _BEHIND = 100, 101  # the streams of coming years, and of years that have passed
_MEMORIES = np.array([0.0, 0.7, 0.87, 0.96])
SIGNALS = 4 * len(_MEMORIES) + 1
"""What a fund projection keeps of a scenario's past. For each shock, these are four sums of its
deviations, in which each earlier year counts for a fixed share of the next. The last is a 1."""


def _shocks(trend: AgTrend, seed: int, block: int, purpose: int, years: int) -> Floats:
    draws = pair_draws(seed, block, purpose, 4 * years).reshape(years, 4, PAIRS)
    shocks = np.empty((years, 4, BLOCK))
    shocks[..., ::2] = np.einsum("fg,tgs->tfs", trend.root, draws)
    shocks[..., 1::2] = -shocks[..., ::2]
    return shocks


def deviations(trend: AgTrend, seed: int, block: int, years: int, passed: int = 0) -> Floats:
    """Return [year, shock, scenario]. So many years before today have `passed` with shocks too."""
    earlier = _shocks(trend, seed, block, _BEHIND, passed)[::-1]
    paths = np.concatenate([earlier, _shocks(trend, seed, block, _AHEAD, years)])
    left = trend.persistence[:, None]
    for year in range(1, len(paths)):
        paths[year] += left * paths[year - 1]
    return paths[passed:]


def signals_of(paths: Floats) -> Floats:
    """Return [date, signal, scenario] for these deviations. At date 0 nothing is known yet."""
    years, shocks, size = paths.shape
    sums = np.zeros((years + 1, shocks, len(_MEMORIES), size))
    for year in range(years):
        sums[year + 1] = _MEMORIES[:, None] * sums[year] + paths[year, :, None]
    return np.concatenate(
        [sums.reshape(years + 1, SIGNALS - 1, size), np.ones((years + 1, 1, size))], 1
    )


@memoised(megabytes=32)
def signal_weights(trend: AgTrend, dates: int, years: int) -> tuple[Floats, Floats]:
    """Return what the signals of each date say of each year's deviation, and their covariance.

    The first is [shock, date, memory, year]: the least-squares weight of a signal in that
    deviation. For years still to come, that gives their new best estimate exactly. The second is
    [date, signal, signal], without the constant.
    """
    lag = np.arange(years)[:, None] - np.arange(dates)
    left = trend.persistence[:, None]
    impulses = np.where(lag[:, None] >= 0, left ** np.maximum(lag[:, None], 0), 0.0)
    responses = signals_of(impulses[: dates - 1])[:, :-1]  # [date, signal, year of the shock]
    by_shock = responses.reshape(dates, 4, len(_MEMORIES), dates)
    weights = np.zeros((4, dates, len(_MEMORIES), years))
    for date in range(1, dates):
        for shock, inverse in enumerate(np.linalg.pinv(by_shock[date, ..., :date], 1e-9)):
            weights[shock, date] = product(inverse.T, impulses[:, shock, :date].T)
    together = np.kron(trend.covariance, np.ones((len(_MEMORIES),) * 2))
    return read_only(weights), read_only(np.einsum("tiu,tju->tij", responses, responses) * together)
