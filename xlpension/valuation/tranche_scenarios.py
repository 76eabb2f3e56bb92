"""The closed fund with two tranches over time, and its payouts (de Bakker 2010, chapter 8)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlpension.contracts.tranched.value import (
    AMBITION_RATIO,
    SENIOR_SHARE,
    VOLATILITY,
    TwoTranches,
    Upside,
)
from xlpension.contracts.tranched.waterfall import THESIS, Tranches
from xlpension.core.arrays import Columns, Floats, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import Choice, fraction
from xlpension.core.memo import memoised
from xlpension.core.settings import SettingsGroup, setting
from xlpension.core.words import quoted
from xlpension.markets.draws import BLOCK, block_sizes, pair_draws
from xlpension.markets.estimates import mean_of, tabulate
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentile_columns
from xlpension.markets.simulation import MAX_KEPT, check_paths
from xlpension.valuation.funding_paths import Paths

_SECTION_8_1 = f"{THESIS}, section 8.1"
_PAYOUT_PERCENTILES = (1.0, 5.0, 10.0, 50.0, 90.0, 95.0)
_ROUNDING = 1e-12
_MOST_COLUMNS = 16_000


@dataclass(frozen=True)
class ClosedFund(SettingsGroup):
    """A fund with a senior and an equity tranche, and the law of its ambition ratio."""

    market: Market = Market()
    """For the seed and the number of scenarios."""
    tranches: Tranches = Tranches()
    upside: Upside = Upside()
    ambition_ratio: float = setting(
        1.0,
        AMBITION_RATIO,
        "ambitiegraad",
        "This is today's ratio of the assets to the value of the ambitions, such as 95%.",
    )
    senior_share: float = setting(
        2 / 3,
        SENIOR_SHARE,
        "senioriteit",
        "The senior tranche has this share of the ambitions.",
        THESIS,
    )
    ratio_volatility: float = setting(
        0.081,
        VOLATILITY,
        "ambitiegraad_volatiliteit",
        "The ambition ratio has this yearly volatility.",
        _SECTION_8_1,
    )
    ratio_drift: float = setting(
        0.02,
        fraction(-0.1, 0.2),
        "ambitiegraad_groei",
        "In the real world, the ambition ratio is expected to grow by this much a year.",
        _SECTION_8_1,
    )
    ratio_steps: str = setting(
        "exact",
        Choice("exact", "euler"),
        "ambitiegraad_stappen",
        "The ambition ratio is exactly lognormal, or takes normal yearly steps as in de Bakker's "
        "table 8.1.",
    )

    def ratios(self, measure: str) -> Iterator[Floats]:
        """The ambition ratio in every scenario, for each year from today."""
        years, scenarios = self.tranches.tranche_years, self.market.scenarios
        if years * scenarios > MAX_KEPT:
            raise RangeError(
                f"scenarios is {scenarios:,}, but {years} years leave room for "
                f"{MAX_KEPT // years:,}."
            )
        blocks = range(len(block_sizes(scenarios)))
        draws = [pair_draws(self.market.seed, block, 0, years) for block in blocks]
        drift, volatility = self.ratio_drift * (measure == REAL_WORLD), self.ratio_volatility
        ratio, shocks = np.full(scenarios, self.ambition_ratio), np.empty(len(blocks) * BLOCK)
        yield ratio
        for year in range(years):
            shocks[::2] = volatility * np.concatenate([block[year] for block in draws])
            shocks[1::2] = -shocks[::2]
            if self.ratio_steps == "euler":
                ratio = ratio * np.maximum(1 + drift + shocks[:scenarios], 0)
            else:
                ratio = ratio * np.exp(drift - volatility**2 / 2 + shocks[:scenarios])
            yield ratio

    def mixes(self) -> dict[str, float]:
        """The senior share in the ambition of each holder."""
        split = self.tranches.split
        if len(split.tranches) != 2:
            raise InputError(
                f"These scenarios are for two tranches, but allocation has {len(split.tranches)}. "
                "Contract tranched takes any number."
            )
        mixes = {"fund": self.senior_share, "senior": 1.0, "equity": 0.0}
        for name in sorted(mixes.keys() & set(split.groups)):
            raise InputError(f"The result has a holder {quoted(name)} already: rename that group.")
        return mixes | dict(zip(split.groups, split.shares[:, 0].tolist(), strict=True))

    def holdings(self, ratio: Floats, year: int) -> Iterator[tuple[str, Floats]]:
        """Each holder's value over their ambition. The upside strike was fixed in year 0."""
        design, years = (self.senior_share, self.ratio_volatility), self.tranches.tranche_years
        (strike,) = TwoTranches(1.0, *design, years, self.upside).strike
        fund = TwoTranches(ratio, *design, years - year, self.upside, strike)
        senior, equity = fund.senior, fund.equity
        for name, mix in self.mixes().items():
            yield name, ratio if name == "fund" else mix * senior + (1 - mix) * equity


def _by_column(rows: list[Columns], standard_errors: bool) -> Columns:
    stacked = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    table = tabulate(stacked, standard_errors)
    return {name: read_only(column.copy()) for name, column in table.items()}


def _percentiles(outcomes: Floats, percentiles: tuple[float, ...], prefix: str = "") -> Columns:
    found = percentile_columns(outcomes[None, :], percentiles, prefix)
    return {name: column[0] for name, column in found.items()}


def _statistics(payout: Floats, percentiles: tuple[float, ...]) -> Columns:
    """A certain payout has no skewness or kurtosis, and without a shortfall the mean one is 1."""
    deviation, short = payout - payout.mean(), payout < 1 - _ROUNDING
    spread = np.sqrt((deviation**2).mean())
    varies = spread > _ROUNDING
    scaled = deviation / spread if varies else 0 * deviation
    return {
        "mean": mean_of(payout),
        "std": spread * varies,
        "skewness": (scaled**3).mean(),
        "excess_kurtosis": (scaled**4).mean() - 3 * varies,
        "chance_of_shortfall": mean_of(short),
        "mean_given_shortfall": payout[short].mean() if short.any() else np.ones(()),
        "chance_of_exactly_full": mean_of(np.abs(payout - 1) <= _ROUNDING),
        "chance_of_nothing": mean_of(payout <= _ROUNDING),
        **_percentiles(payout, _PAYOUT_PERCENTILES + percentiles),
    }


@memoised(megabytes=8)
def payouts(fund: ClosedFund, paths: Paths, standard_errors: bool) -> Columns:
    """Table 8.1: a row per holder, with the distribution of the payout over their ambition."""
    for ratio in fund.ratios(paths.measure):  # noqa: B007 (the last one counts)
        pass
    rows = [
        {"holder": np.array(name), **_statistics(payout, paths.percentiles)}
        for name, payout in fund.holdings(ratio, fund.tranches.tranche_years)
    ]
    return _by_column(rows, standard_errors)


@memoised(megabytes=64)
def value_paths(fund: ClosedFund, paths: Paths, standard_errors: bool) -> Columns:
    """A row per year, with percentiles, the mean and single scenarios of each holder's value."""
    percentiles = USUAL_PERCENTILES + paths.percentiles
    check_paths(paths.paths, fund.market.scenarios)
    if len(fund.mixes()) * (len(percentiles) + 2 + paths.paths) > _MOST_COLUMNS:
        raise RangeError("The table is wider than a sheet: ask for fewer paths, or fewer groups.")
    rows = []
    for year, ratio in enumerate(fund.ratios(paths.measure)):
        rows.append(row := {"year": np.array(year)})
        for name, value in fund.holdings(ratio, year):
            row |= _percentiles(value, percentiles, f"{name}_")
            row[f"{name}_mean"] = mean_of(value)
            row |= {f"{name}_path_{one + 1}": value[one] for one in range(paths.paths)}
    return _by_column(rows, standard_errors)
