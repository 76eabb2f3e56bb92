"""Accuracy for the work done, and how time and memory follow threads, scenarios and members."""

import functools
import itertools
import tracemalloc
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np

from timing import in_turns, show
from xlpension.contracts.stylised.nftk import Nftk
from xlpension.core import kernels
from xlpension.core.lanes import LANES
from xlpension.core.memo import forget_all
from xlpension.markets.market import Market
from xlpension.markets.model import RISK_NEUTRAL
from xlpension.markets.scenarios import StillScenarios
from xlpension.markets.simulation import simulate_all
from xlpension.people.members import members_from
from xlpension.people.membership import Membership
from xlpension.valuation.provision import liabilities
from xlpension.valuation.rights import stylised_rights
from xlpension_udfs import pension

AGES = np.arange(25.0, 101)
_seeds = itertools.count(2)


def values(scenarios: int, seed: int | None = None, **settings: object) -> np.ndarray:
    settings |= {"scenarios": scenarios, "seed": seed or next(_seeds)}
    return pension("ECONOMIC_VALUE", AGES, "nftk", 1.0, **settings)


def accuracy() -> None:
    contract = Nftk(market=Market(scenarios=100_000))
    rights, _ = stylised_rights(Membership(), AGES, contract.market.curve)
    weights = rights.by_year / rights.nominal[:, None]

    def model(excess: np.ndarray) -> np.ndarray:
        return weights @ contract.project(StillScenarios(excess, contract.market), 0).benefit[:-1]

    each = simulate_all(model, contract.market, RISK_NEUTRAL, rights.years, len(AGES))
    ratio = 2 * ((each[:, ::2] + each[:, 1::2]) / 2).var(axis=1) / each.var(axis=1)
    show(
        "Variance of nFTK values over that of plain Monte Carlo",
        f"{np.median(ratio):.2f} at the median age, {ratio.max():.2f} at the worst",
        "0.25",
    )
    runs = np.array([values(10_000, standard_errors=True) for _ in range(300)])
    inside = np.abs(runs[..., 0] - runs[..., 0].mean(axis=0)) < 1.96 * runs[..., 1]
    show("Their 95% intervals that cover, over 300 seeds", f"{inside.mean():.1%}", "95%")


def threads() -> None:
    def on(count: int, work: Callable[[], Any]) -> Any:
        with mock.patch.object(kernels, "_THREADS", count):
            return work()

    def afresh() -> bytes:
        forget_all()
        return values(100_000, seed=1).tobytes()

    assert on(1, afresh) == on(2, afresh)
    excess, totals = Market().returns_of(RISK_NEUTRAL, range(20), 76), Nftk().benefit_totals(0, 76)
    works = (
        lambda: values(100_000),
        lambda: list(kernels.share_out(lambda _: totals(excess, 10**6, LANES), range(10))),
    )
    pairs = [functools.partial(on, count, work) for work in works for count in (1, 2)]
    one, two, bare_one, bare_two = in_turns(*pairs, turns=30, each=0.15)
    gain = f"{one / two:.2f} times, the same bits; the bare kernel {bare_one / bare_two:.2f}"
    show("Two threads against one: nFTK values, 100,000 scenarios", gain, "1.7 times")


def growth() -> None:
    few, many = in_turns(lambda: values(100_000), lambda: values(1_000_000), turns=7, each=0.2)
    show("1,000,000 scenarios against 100,000", f"{many / few:.1f} times the time", "11 times")
    peaks = []
    for scenarios in (300_000, 1_000_000):
        forget_all()
        tracemalloc.start()
        values(scenarios)
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    show(
        "Peak memory at 300,000 and 1,000,000 scenarios",
        "{:.0f} and {:.0f} MB".format(*peaks),
        "flat",
    )
    draw = np.random.default_rng(1)
    funds = [members_from(draw.integers(240, 1140, n) / 12, 1e4) for n in (100_000, 1_000_000)]
    few, many = in_turns(*(lambda fund=fund: liabilities(fund, 0.025) for fund in funds))
    show("1,000,000 members against 100,000", f"{many / few:.1f} times the time", "11 times")


def main() -> None:
    accuracy()
    threads()
    growth()


if __name__ == "__main__":
    main()
