"""The tables of a fund projection: by year, by birth year, and in market value."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlpension.contracts.contract import Contract
from xlpension.contracts.readings import levels
from xlpension.contracts.traits import Use
from xlpension.contracts.wtp.opening import ConvertedCohorts
from xlpension.core.arrays import Columns, Floats, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import Number
from xlpension.core.memo import memoised
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.estimates import mean_of, standard_error, tabulate
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentile_columns
from xlpension.markets.simulation import check_paths
from xlpension.people.cohorts import Cohorts
from xlpension.people.groups import Groups
from xlpension.people.membership import Membership
from xlpension.valuation.accounts import accounts, real_benefits
from xlpension.valuation.funding_paths import ROUNDING, Paths, with_blank_ratios
from xlpension.valuation.model import Model, Run, bind

_KEPT = ("ratio", "real_ratio", "purchasing_power")
_MEANS = (
    "policy_ratio",
    "chance_of_cut",
    "chance_of_cut_so_far",
    "depth_of_cut",
    "chance_of_full_indexation",
    "assets",
    "liabilities",
    "contributions",
    "benefits",
    "costs",
    "contribution_rate",
    "chance_of_exhaustion",
)


@dataclass(frozen=True)
class PowerHorizon(SettingsGroup):
    """What the table of pensions by birth year shows."""

    power_years: int = setting(
        10,
        Number(1, 150, "years", whole=True),
        "koopkracht_jaren",
        "Purchasing power by birth year is measured so many years on, or at retirement if later.",
    )


Opens = Callable[[Contract, int], Cohorts]
"""Gives a fund's cohorts with its entrants, for a projection of so many years."""


def _cohorts(contract: Contract, people: Membership | Opens, years: int) -> Cohorts:
    if isinstance(people, Membership):
        return bind(contract, people, Use.FUND).contract.opened(people, years)
    return people(contract, years)


def _followed(cohorts: Cohorts, age: float) -> int:
    """Return the cohort nearest to this age. Once a fund has converted, one that is paid."""
    paid = np.flatnonzero((cohorts.retirement == 0) & cohorts.pensions.any(axis=1))
    if isinstance(cohorts, ConvertedCohorts) and cohorts.running and len(paid):
        return int(paid[np.abs(cohorts.age[paid] - age).argmin()])
    return cohorts.nearest(age)


def yearly_series(run: Run, age: float) -> Columns:
    """Return [date, scenario] for each name in _KEPT and _MEANS, with the cuts of that age."""
    cohorts, scenarios = run.cohorts, run.scenarios
    assert cohorts is not None
    paths = run.fund(levels(cohorts, _followed(cohorts, age), scenarios.years))
    ratio, level = paths.funding_ratio, paths.read
    change, exhausted = np.ones(level.shape), np.zeros(level.shape, bool)
    np.divide(level[1:], level[:-1], out=change[1:], where=level[:-1] > 0)
    if paths.unpaid is not None:
        exhausted = np.logical_or.accumulate(paths.unpaid > 0)
    cut, in_full = change < 1 - ROUNDING, np.zeros(change.shape)
    in_full[1:] = change[1:] >= np.maximum(scenarios.inflation, 1) - ROUNDING
    accrues = cohorts.base[:, : len(level), None].any(axis=0)
    return {
        "ratio": ratio,
        "real_ratio": paths.over(paths.real_liabilities),
        "purchasing_power": level / (level[0] * scenarios.prices),
        "policy_ratio": ratio if paths.policy_ratio is None else paths.policy_ratio,
        "chance_of_cut": cut,
        "chance_of_cut_so_far": np.logical_or.accumulate(cut),
        "depth_of_cut": (1 - change) * cut,
        "chance_of_full_indexation": in_full,
        "assets": paths.assets,
        "liabilities": paths.liabilities,
        "contributions": paths.contributions(cohorts),
        "benefits": paths.benefits,
        "costs": paths.costs,
        "contribution_rate": paths.per_base / scenarios.prices * accrues,
        "chance_of_exhaustion": exhausted,
    }


def fund_paths(
    contract: Contract,
    paths: Paths = Paths(),
    membership: Membership | Opens = Membership(),
    standard_errors: bool = False,
) -> Columns:
    """A row per date from 0, after that date's adjustments and before its cash flows."""
    cohorts = _cohorts(contract, membership, paths.years)
    estimates = _paths(contract, cohorts, paths, cohorts.retirement_age)
    table = tabulate(estimates, standard_errors)
    # Columns are only ever added at the end.
    table |= {name: table.pop(name) for name in list(table) if name.startswith("chance_of_exh")}
    return with_blank_ratios(table, table["liabilities"])


@memoised(megabytes=64)
def _paths(contract: Contract, cohorts: Cohorts, paths: Paths, age: float) -> Columns:
    def reading(run: Run) -> Floats:
        series = yearly_series(run, age)
        return np.stack([series[name] for name in _KEPT + _MEANS])

    (ratio, real_ratio, power), estimates = Model(contract, cohorts).outcomes_and_means(
        reading, paths.measure, paths.years, len(_KEPT)
    )
    check_paths(paths.paths, ratio.shape[1])
    means, wanted = dict(zip(_MEANS, estimates, strict=True)), _percentiles(paths)
    chance = means["chance_of_cut"]
    means["depth_of_cut"] = means["depth_of_cut"] / np.where(chance > 0, chance, 1)
    table = {
        "year": np.arange(paths.years + 1),
        **percentile_columns(ratio, wanted),
        "mean": mean_of(ratio),
        **percentile_columns(real_ratio, wanted, "real_"),
        **percentile_columns(power, wanted, "purchasing_power_"),
        **means,
        **{f"path_{one + 1}": ratio[:, one] for one in range(paths.paths)},
    }
    return {name: read_only(column.copy()) for name, column in table.items()}


def _percentiles(paths: Paths) -> tuple[float, ...]:
    return tuple(sorted({*USUAL_PERCENTILES, *paths.percentiles}))


def _groups(cohorts: Cohorts, by: str | None) -> Groups:
    if by == "member":
        raise InputError("A fund projection follows cohorts: set by to age, status or total.")
    return cohorts.groups(by or "age")


def fund_pensions(
    contract: Contract,
    paths: Paths = Paths(),
    membership: Membership | Opens = Membership(),
    outlook: PowerHorizon = PowerHorizon(),
    by: str | None = None,
    standard_errors: bool = False,
) -> Columns:
    """Pension result and purchasing power of each group that is paid within the projection."""
    cohorts = _cohorts(contract, membership, paths.years)
    return tabulate(_pensions(contract, cohorts, paths, outlook, by), standard_errors)


@memoised(megabytes=32)
def _pensions(
    contract: Contract, cohorts: Cohorts, paths: Paths, outlook: PowerHorizon, by: str | None
) -> Columns:
    groups, ambition = _groups(cohorts, by), cohorts.ambition
    dates = np.arange(cohorts.years + 1)
    wanted = np.maximum(np.ceil(cohorts.retirement), outlook.power_years)[:, None]
    last = np.where(ambition > 0, dates, 0).max(axis=1, keepdims=True)
    # In arrears, the first payment comes after retirement.
    when = np.where((ambition > 0) & (dates >= wanted), dates, last).min(axis=1, keepdims=True)
    weights = np.stack([ambition > 0, dates == when]).astype(float)
    aims = groups.add_up((weights * ambition).sum(axis=2).T).T
    if not (paid := aims[0] > 0).any():
        raise RangeError(f"Nobody draws a pension within {cohorts.years} years: raise years.")
    outcomes = real_benefits(contract, cohorts, groups, weights, paths.measure)
    outcomes /= np.where(paid, aims, 1)[..., None]
    lifetime = cohorts.pensions.sum(axis=1) + cohorts.unit.sum(axis=1) * cohorts.accrual.sum(axis=1)
    table = {
        **groups.labels,
        **percentile_columns(outcomes[0], _percentiles(paths), "result_"),
        "result_mean": mean_of(outcomes[0]),
        **percentile_columns(outcomes[1], _percentiles(paths), "purchasing_power_"),
        "share_paid": aims[0] / np.where(paid, groups.add_up(lifetime), 1),
    }
    return {name: read_only(column[paid]) for name, column in table.items()}


def fund_accounts(
    contract: Contract,
    years: int,
    membership: Membership | Opens = Membership(),
    by: str | None = None,
    standard_errors: bool = False,
) -> Columns:
    """Each group's generational account in euros, beside the provision for its accrued rights."""
    cohorts = _cohorts(contract, membership, years)
    groups, found = _groups(cohorts, by), accounts(contract, cohorts)
    discount = contract.market.curve.discount(np.arange(cohorts.pensions.shape[1]))
    provision = groups.add_up((cohorts.pensions * discount).sum(axis=1))
    if isinstance(cohorts, ConvertedCohorts) and cohorts.running:
        provision = groups.add_up(cohorts.capital) / (1 + cohorts.cost_loading)
    table = {
        **groups.labels,
        "provision": provision,
        "benefits": groups.add_up(found.benefits),
        "closing_rights": groups.add_up(found.closing_rights),
        "contributions": groups.add_up(found.contributions),
        "value": groups.add_up(found.net),
        "gain": groups.add_up(found.net) - provision[:, None],
    }
    return tabulate(table, standard_errors)


def fund_balance(
    contract: Contract,
    years: int,
    membership: Membership | Opens = Membership(),
    standard_errors: bool = False,
) -> dict[str, float]:
    """Today's assets, and the market values into which they divide."""
    found = accounts(contract, _cohorts(contract, membership, years))
    estimates = {
        "assets": found.assets,
        "generations": found.net.sum(axis=0),
        "costs": found.costs,
        "closing_surplus": found.surplus,
        "unexplained": found.unexplained,
    }
    figures = {name: float(one[0]) for name, one in estimates.items()}
    if standard_errors:
        del estimates["assets"]
        figures |= {f"{name}_se": float(standard_error(one)) for name, one in estimates.items()}
    return figures
