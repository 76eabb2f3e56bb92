"""Funding ratios and benefits over time (van Loo 2017, section 3.3)."""

import re
from dataclasses import dataclass

import numpy as np

from xlpension.contracts.contract import Contract
from xlpension.contracts.traits import Use
from xlpension.core.arrays import Columns, Floats, read_only
from xlpension.core.kinds import Number, Numbers
from xlpension.core.memo import memoised
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.estimates import mean_of, tabulate
from xlpension.markets.model import MEASURE, REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentile_columns
from xlpension.markets.simulation import check_paths
from xlpension.people.membership import Membership
from xlpension.valuation.model import Model, bind

ROUNDING = 1e-12
_BEYOND_ANY_FUND = 10
_A_RATIO = re.compile(r"((real_)?p[\d.]+|mean|policy_ratio|path_\d+)(_se)?")


@dataclass(frozen=True)
class Paths(SettingsGroup):
    """What a table of funding-ratio paths shows."""

    years: int = setting(
        30, Number(0, 150, "years", whole=True), "jaren", "The projection runs for this many years."
    )
    measure: str = setting(
        REAL_WORLD,
        MEASURE,
        "kansmaat",
        "The paths follow real-world or risk-neutral probabilities.",
    )
    percentiles: tuple[float, ...] = setting(
        (),
        Numbers(Number(0, 100)),
        "percentielen",
        "These percentiles are shown beside the 5th, 50th and 95th.",
    )
    paths: int = setting(
        0, Number(0, 10_000, whole=True), "paden", "This many single paths are added as columns."
    )


def with_blank_ratios(table: Columns, liabilities: Floats) -> Columns:
    """Return the table with its funding ratios masked where next to nothing is owed.

    That is where there is no ratio, or where a fund has shrunk and the ratio passes any real one.
    """
    found = dict(table)
    for name in filter(_A_RATIO.fullmatch, table):
        ratio = table[name.removesuffix("_se")]
        blank = np.isnan(ratio) | ((ratio > _BEYOND_ANY_FUND) & (liabilities < liabilities[0]))
        found[name] = np.ma.masked_where(blank, table[name]) if blank.any() else table[name]
    return found


def funding_paths(
    contract: Contract,
    paths: Paths = Paths(),
    membership: Membership = Membership(),
    standard_errors: bool = False,
) -> Columns:
    """A row per year from 0. Benefits are those of someone who retires today."""
    model = bind(contract, membership, Use.FUNDING_PATHS)
    age = int(membership.retirement_age) if model.traits.by_age else 0
    table = dict(_table(model, paths, age, standard_errors))
    if not model.traits.whole_fund:
        return table
    cohorts = model.cohorts(paths.years)
    owed = [
        cohorts.pensions[:, date:].sum() + cohorts.new_payments[:date, date:].sum()
        for date in range(paths.years + 1)
    ]
    return with_blank_ratios(table, np.array(owed))


@memoised(megabytes=64)
def _table(model: Model, paths: Paths, age: int, standard_errors: bool) -> Columns:
    rows = paths.years + 1
    ratio, benefit, prices = model.paths(age, paths.measure, paths.years)
    check_paths(paths.paths, ratio.shape[1])
    cut, in_full = np.zeros((2, *benefit.shape), bool)
    for year in range(1, rows):
        before = benefit[year - 1]
        change = np.divide(benefit[year], before, out=np.ones(len(before)), where=before > 0) - 1
        ambition: Floats | float
        if model.traits.whole_fund:
            ambition = np.maximum(prices[year] / prices[year - 1] - 1, 0)
        else:
            ambition = model.contract.fund.ambition
        cut[year] = change < -ROUNDING
        in_full[year] = change >= ambition - ROUNDING
    purchasing_power = benefit
    purchasing_power /= prices

    table = tabulate(
        {
            "year": np.arange(rows),
            **percentile_columns(ratio, USUAL_PERCENTILES),
            "mean": mean_of(ratio),
            "chance_of_cut": mean_of(cut),
            "chance_of_full_indexation": mean_of(in_full),
            "chance_of_cut_so_far": mean_of(np.logical_or.accumulate(cut)),
            "purchasing_power": mean_of(purchasing_power),
            **percentile_columns(purchasing_power, USUAL_PERCENTILES, "purchasing_power_"),
            **percentile_columns(ratio, paths.percentiles),
            **{f"path_{one + 1}": ratio[:, one] for one in range(paths.paths)},
        },
        standard_errors,
    )
    return {name: read_only(column.copy()) for name, column in table.items()}
