"""Soft real rights as a contract: a pot for each year's payment, with the risk promised to it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from xlpension.contracts.contract import Contract, Holdings, Projection
from xlpension.contracts.soft.curve import SoftCurve, SoftRules
from xlpension.contracts.soft.kernel import grow_pots
from xlpension.contracts.traits import Traits
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.memo import memoised
from xlpension.markets.scenarios import Scenarios
from xlpension.people.cohorts import Cohorts


@dataclass(frozen=True)
class SoftRights(Contract):
    """The pot of the payment due in h years holds `equity` times α(h) in equity.

    Each euro of nominal value buys soft rights at their market value. The gap between the funding
    ratio and 100% is spread like any other shock.
    """

    rules: SoftRules = SoftRules()
    run_off: tuple[float, ...] = ()
    """The share of the fund's soft rights, by value, that falls due in each year."""

    title = "soft real rights"
    traits = Traits(has_funding_ratio=True, carries_shortage=True)

    @functools.cached_property
    def curve(self) -> SoftCurve:
        return SoftCurve(self.rules, self.market.curve, self.fund.equity * self.market.premium)

    @property
    def linear(self) -> bool:
        return True

    def price(self, age: int, years: int) -> Floats:
        return np.exp(self.curve.log_price(np.arange(years + 1.0)))

    def for_liabilities(self, holdings: Callable[[], Holdings]) -> Self:
        held = holdings()
        by_year = held.spent_at(self.price(0, len(held.by_year) - 1))
        return replace(self, run_off=tuple((by_year / by_year.sum()).tolist()))

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        excess, years = scenarios.excess, scenarios.years
        opening, shares, run_off, at_level = _pots(self, years)
        equity = self.fund.equity * shares
        due, assets = grow_pots(excess, opening, equity, run_off, 1)
        benefit = due[:, 0] * self.price(age, years)[:, None]
        owed = benefit * at_level[:, None]
        ratio = np.divide(assets, owed, out=np.ones_like(owed), where=owed > 0)

        def entry() -> Floats:
            # Past the last change in α, all pots have had the same returns.
            depth = min(int(np.flatnonzero(shares != shares[-1]).max(initial=0)) + 1, years) + 1
            pots, _ = grow_pots(excess, opening, equity, run_off, depth)
            return np.reciprocal(pots, out=pots)

        return Projection(benefit, ratio, entry)


@memoised(megabytes=4)
def _pots(contract: SoftRights, years: int) -> tuple[Floats, Floats, Floats, Floats]:
    """By year of payment: the opening pot, α, and the fund's weight. Then, by year from today:
    the value of the fund's remaining rights if that year's benefit were 1.
    """
    if not contract.run_off:
        raise InputError("Contract soft needs a fund to spread its shocks over.")
    run_off = np.pad(contract.run_off, (0, max(2 * years + 1 - len(contract.run_off), 0)))
    horizon = np.arange(len(run_off) + 0.0)
    shares = contract.rules.shares(horizon)
    exposure, gap = (run_off * shares).sum(), contract.fund.funding_ratio - 1
    if gap and exposure <= max(-gap * shares.max(), 0):
        raise RangeError(
            f"funding_ratio is {gap + 1:.0%}: too few payments lie far enough ahead to bear the "
            "gap to 100%. Spread shocks over fewer years."
        )
    opening = 1 + shares * (gap / exposure if gap else 0.0)
    year = horizon[: years + 1, None]
    prices_then = np.exp(contract.curve.log_price(np.maximum(horizon - year, 0), year))
    rights = run_off / contract.price(0, len(run_off) - 1)
    return opening, shares, run_off, (rights * prices_then * (horizon >= year)).sum(axis=1)
