"""Short rates for 10,000 scenarios of 100 years, beside other packages: `pip install .[benchmark]`.

The peers draw one factor. xlpension also draws equity and inflation, which cannot be left out.
"""

import dataclasses
import importlib.util
import itertools

import numpy as np

from timing import compare, in_ms, in_turns, show
from xlpension.markets.market import Market
from xlpension.markets.model import RISK_NEUTRAL
from xlpension.markets.simulation import scenario_outcomes

SCENARIOS, YEARS, RATE = 10_000, 100, 0.02
MARKET = Market(rate=RATE, market="rates", scenarios=SCENARIOS)
SPEED, VOLATILITY = MARKET.rates.mean_reversion, MARKET.rates.rate_volatility
_seeds = itertools.count(1)


def ours() -> np.ndarray:
    market = dataclasses.replace(MARKET, seed=next(_seeds))
    return scenario_outcomes(lambda block: block.states[:, 0], market, RISK_NEUTRAL, YEARS, YEARS)


def with_pyesg() -> np.ndarray:
    import pyesg

    process = pyesg.OrnsteinUhlenbeckProcess(mu=RATE, sigma=VOLATILITY, theta=SPEED)
    return process.scenarios(RATE, 1.0, SCENARIOS, YEARS, random_state=1).T


def with_quantlib() -> np.ndarray:
    import QuantLib as ql

    curve = ql.FlatForward(0, ql.NullCalendar(), RATE, ql.Actual365Fixed())
    process = ql.HullWhiteProcess(ql.YieldTermStructureHandle(curve), SPEED, VOLATILITY)
    uniform = ql.UniformRandomSequenceGenerator(YEARS, ql.UniformRandomGenerator(1))
    normal = ql.GaussianRandomSequenceGenerator(uniform)
    paths = ql.GaussianPathGenerator(process, YEARS, YEARS, normal, False)
    return np.array([list(paths.next().value()) for _ in range(SCENARIOS)]).T


def main() -> None:
    work = f"Short rates, {SCENARIOS:,} × {YEARS} years"
    peers = {"pyesg": with_pyesg, "QuantLib": with_quantlib}
    peers = {name: peer for name, peer in peers.items() if importlib.util.find_spec(name)}
    # The draws differ, so spreads are compared; pyesg's Euler steps add 2% to them.
    for peer in peers.values():
        np.testing.assert_allclose(peer()[1:].std(axis=1), ours()[1:].std(axis=1), rtol=0.06)
    own, *theirs = in_turns(ours, *peers.values(), turns=7, each=0.2)
    if not peers:
        show(work, f"{in_ms(own)}; the other packages are not installed")
    for name, taken in zip(peers, theirs, strict=True):
        compare(work, own, taken, "5 times", name)


if __name__ == "__main__":
    main()
