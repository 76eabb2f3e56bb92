"""A whole life with ten-year smoothing, against the same calculation in plain NumPy.

The NumPy version is written from van Ool (2016) and shares no code with the engine, so the tests
use it as a check. It is vectorised over scenarios, and keeps the future payments in a matrix.
"""

import functools
import itertools
import subprocess
import sys
import tracemalloc
from dataclasses import dataclass

import numpy as np

from timing import compare, in_turns, seconds, show
from xlpension.contracts.personal import account
from xlpension.contracts.personal.strategies import schedule_of
from xlpension.core.memo import forget_all
from xlpension.markets.draws import block_sizes
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.simulation import simulate_runs
from xlpension_udfs.calls.calling import call
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.functions.choices import PERSONAL_PLAN
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

SURVIVAL = (
    np.array(
        [
            *(10000, 9890, 9769, 9634, 9490, 9335, 9166, 8988, 8793, 8583, 8353, 8100, 7830, 7529),
            *(7207, 6862, 6483, 6071, 5645, 5200, 4726, 4253, 3777, 3295, 2829, 2370, 1949, 1564),
            *(1229, 943, 694, 504, 344),
        ]
    )
    / 1e4
)
LADDER = np.array([7.6, 8.8, 10.3, 11.9, 13.9, 16.2, 19.1, 22.6, 25.6]) / 100
AGES = np.arange(25, 100)
WORKING = 42


@dataclass(frozen=True)
class Case:
    """The thesis's saver, with a glide path of its own."""

    rate: float = 0.01
    premium: float = 0.06
    volatility: float = 0.2
    gamma: float = 7.0
    rho: float = 0.02
    air: float = 0.02
    smoothing_years: int = 10
    around: str = "risk_free"
    start_salary: float = 23_250.0
    offset: float = 12_953.0
    scenarios: int = 10_000

    @property
    def settings(self):
        return {"preset": "vanool", "welfare_period": "life", **vars(self)}


GLIDE = [[35.0, 1.0], [67.0, 0.3], [100.0, 0.1]]


def engine_returns(case, years):
    """The equity returns above the risk-free rate that the engine meets, by year and scenario."""
    market = Market(
        rate=case.rate, premium=case.premium, volatility=case.volatility, market="normal"
    )
    blocks = range(len(block_sizes(case.scenarios)))
    excess = np.hstack([market.excess_returns(REAL_WORLD, block, years) for block in blocks])
    return (excess[:, : case.scenarios] - 1) * (1 + case.rate)


def own_returns(case, years):
    half = np.random.default_rng(1).standard_normal((years, case.scenarios // 2))
    return case.premium + case.volatility * np.hstack([half, -half])


def plain_benefits(case, capital, shares, returns):
    """The growth-rate rule of section 7.1."""
    payments, reach = len(SURVIVAL), case.smoothing_years
    weights = SURVIVAL / (1 + case.air) ** np.arange(payments)
    planned = np.tile(capital / weights.sum(), (payments, 1))
    for year in range(payments - 1):
        earned = shares[year] * returns[year]
        capital = (capital - planned[year]) * (1 + case.rate + earned)
        capital *= SURVIVAL[year] / SURVIVAL[year + 1]
        later, prices = planned[year + 1 :], weights[year + 1 :] / weights[year + 1]
        if reach > 1:
            ahead = np.arange(len(later))
            duration = prices @ np.minimum(ahead + 1, reach) / prices.sum()
            shock = earned - (case.around == "expected") * shares[year] * case.premium
            later *= (1 + shock / duration) ** np.minimum(ahead, reach)[:, None]
        later *= capital / (prices @ later)
    return planned


def plain_certainty_equivalent(case, benefits):
    weights = SURVIVAL * np.exp(-case.rho * np.arange(len(SURVIVAL)))
    if case.gamma == 1:
        return np.exp(np.average(np.log(benefits).mean(axis=1), weights=weights))
    utility = np.average((benefits ** (1 - case.gamma)).mean(axis=1), weights=weights)
    return utility ** (1 / (1 - case.gamma))


def plain_career(case):
    """Salaries and contributions."""
    ages = AGES[:WORKING]
    rises = np.select([ages < 35, ages < 45, ages < 55], [1.03, 1.02, 1.01], 1.0)
    salaries = case.start_salary * np.cumprod(rises) / rises
    return salaries, (salaries - case.offset) * LADDER[(ages - 25) // 5]


def plain_life(case, returns):
    """Under GLIDE: the capital up to retirement, and the benefits."""
    shares = np.interp(AGES, *np.transpose(GLIDE))
    capital = np.zeros((WORKING + 1, case.scenarios))
    for year, paid_in in enumerate(plain_career(case)[1]):
        growth = 1 + case.rate + shares[year] * returns[year]
        capital[year + 1] = (capital[year] + paid_in) * growth
    return capital, plain_benefits(case, capital[-1], shares[WORKING:], returns[WORKING:])


def plain_optimal_benefits(case, returns):
    merton = case.premium / (case.gamma * case.volatility**2)
    capital = np.zeros(case.scenarios)
    for year, paid_in in enumerate(plain_career(case)[1]):
        to_come = paid_in * (1 - np.exp(-case.rate * (WORKING - year))) / case.rate
        share = np.minimum(merton * (1 + to_come / capital), 1) if year else 1
        capital = (capital + paid_in) * (1 + case.rate + share * returns[year])
    return plain_benefits(case, capital, np.full(len(SURVIVAL), min(merton, 1)), returns[WORKING:])


def plain_life_cycle(case, returns):
    """The indicators of GLIDE, and its welfare loss against the optimal Merton rule."""
    salaries, contributions = plain_career(case)
    capital, benefits = plain_life(case, returns)
    best = plain_optimal_benefits(case, returns)
    income = benefits + case.offset
    quantiles = np.quantile(income, [0.05, 0.5, 0.95], axis=1) / (salaries[-1] - contributions[-1])
    change, weights = benefits[1:] / benefits[:-1] - 1, SURVIVAL[:-1] / SURVIVAL[:-1].sum()
    chances = (change < 0).mean(axis=1)
    own = plain_certainty_equivalent(case, benefits)
    figures = {
        "vol_5y": (income[5] / income[0]).std(),
        "vol_yearly": weights @ (income[1:] / income[:-1]).std(axis=1),
        "growth_total": (benefits[17] / benefits[0]).mean() - 1,
        "growth_yearly": weights @ change.mean(axis=1),
        "avg_p_decrease": weights @ chances,
        "avg_p_large_decrease": weights @ (change < -0.05).mean(axis=1),
        "avg_size_decrease": np.average(
            -np.minimum(change, 0).mean(axis=1)[chances > 0] / chances[chances > 0],
            weights=weights[chances > 0],
        ),
        "p_decrease_last_5y": (benefits[-1] < benefits[-6]).mean(),
        "p_large_decrease_last_5y": (benefits[-1] < 0.95 * benefits[-6]).mean(),
        "expected_capital": capital[-1].mean(),
        "certainty_equivalent": own,
        "welfare_loss": 1 - own / plain_certainty_equivalent(case, best),
    }
    for name, row in zip(("q05", "q50", "q95"), quantiles, strict=True):
        figures |= {f"rr_{name}": row[0], f"avg_rr_{name}": np.average(row, weights=SURVIVAL)}
    for years in (1, 5):
        figures[f"p_decrease_{years}y"] = (benefits[years] < benefits[0]).mean()
    for years in (1, 3):
        kept = capital[-1] / capital[-1 - years]
        figures[f"p_wealth_decrease_{years}y"] = (kept < 1).mean()
        figures[f"p_large_wealth_decrease_{years}y"] = (kept < 0.95).mean()
    return figures


def in_a_cell(name, first, case, **more):
    block = [[key, one] for key, one in (case.settings | more).items()]
    rows = call(FUNCTIONS[f"PENSION_{name}"], [first, None, block], Place())
    assert isinstance(rows, list), rows
    return rows


def _peak_of_the_process():
    """In megabytes, for a fresh process that does nothing else. None where it cannot be read."""
    if sys.platform != "linux":
        return None
    done = subprocess.run([sys.executable, __file__, "peak"], capture_output=True, check=True)
    return float(done.stdout)


def main():
    case, years = Case(), len(AGES) - 1
    work = "A whole life, 10,000 scenarios, ten-year smoothing"
    plan = PERSONAL_PLAN.of(Settings(case.settings | {"strategy": GLIDE}, Place()))
    returns, seeds = engine_returns(case, years), itertools.count(2.0)

    def whole_life(seed=1.0):
        return in_a_cell("LIFECYCLE", GLIDE, case, seed=seed)

    def paths():
        model = functools.partial(account.benefits, schedule=schedule_of(plan))
        return simulate_runs(model, plan.market, REAL_WORLD, years, len(SURVIVAL))

    def plain_paths():
        return plain_life(case, returns)[1]

    def plain_figures():
        return plain_life_cycle(case, own_returns(case, years))

    np.testing.assert_allclose(paths(), plain_paths(), rtol=1e-9)
    found = dict(whole_life()[1:])
    for name, expected in plain_life_cycle(case, returns).items():
        np.testing.assert_allclose(found[name], expected, rtol=1e-8, err_msg=name)
    compare(f"{work}: every benefit, on known draws", *in_turns(paths, plain_paths), "10 times")
    times = in_turns(lambda: whole_life(next(seeds)), plain_figures)
    compare("From a cell, with a new seed, all indicators and the welfare loss", *times, "10 times")

    forget_all()
    tracemalloc.start()
    whole_life()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    show(f"{work}: memory at its peak", f"{peak:.0f} MB", "200 MB")
    if process := _peak_of_the_process():
        show("The same for the whole process, with Python and Numba", f"{process:.0f} MB")

    capped = {"max_cut_chance": 0.2}
    for label, name, first, more in (
        ("The median Merton strategy", "LIFECYCLE", "MM", {}),
        ("A life cycle year by year", "LIFECYCLE_YEARS", GLIDE, {}),
        ("The best glide path", "BEST_GLIDE", "LDV", {}),
        ("The best payout rule under a cap on cuts", "BEST_PAYOUT", 3e5, capped),
    ):
        taken = seconds(lambda: in_a_cell(name, first, case, **more), forget_all, runs=3)  # noqa: B023
        show(f"{label}, same case", f"{taken * 1e3:.0f} ms")


if __name__ == "__main__":
    if sys.argv[1:] == ["peak"]:
        in_a_cell("LIFECYCLE", GLIDE, Case())
        with open("/proc/self/status") as status:
            print(next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024 / 1e6)
    else:
        main()
