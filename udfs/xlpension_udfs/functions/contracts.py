"""Funding-ratio paths and economic values."""

from typing import Annotated, cast

from xlpension.basis.curve_methods import CurveMethod
from xlpension.contracts.contract import Contract
from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.stylised.nftk import Nftk
from xlpension.contracts.traits import Use
from xlpension.core.arrays import Columns, Floats
from xlpension.people.membership import Membership
from xlpension.transition.stylised.contributions import career_value
from xlpension.valuation.economic_value import economic_value, option_values
from xlpension.valuation.funding_paths import Paths, funding_paths
from xlpension.valuation.new_accrual import YEARS_AHEAD, new_accrual_value
from xlpension.valuation.recovery_plan import ftk_thresholds
from xlpension.valuation.rights import for_membership
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import Age
from xlpension_udfs.functions.choices import ProjectedContract, ValuedContract
from xlpension_udfs.inputs.needs import Chosen


@cell_function("funding_ratio, years, [settings]", Returns.TABLE, "105%, 10")
def pension_funding_paths(
    contract: ProjectedContract, paths: Paths, membership: Membership, standard_errors: bool
) -> Columns:
    """Returns a table of the funding ratio by year: percentiles, mean, cuts, indexation, purchasing
    power.

    `year` runs from 0; `p5`, `p50`, `p95` and `mean` are the ratio at year end, after that year's
    adjustments. `chance_of_cut` is the chance that benefits fall in that year,
    `chance_of_full_indexation` that they rise by `ambition` or more, and `chance_of_cut_so_far`
    that they have fallen in any year. `purchasing_power` is the mean benefit over prices, followed
    by its percentiles. `percentiles` and `paths` add columns; `contract` may be any that has a
    funding ratio. Under ftk, full indexation is the rise in prices. The ratio of 4c is pots plus
    buffer over pots, so it opens at 100% plus `initial_buffer`.
    """
    return funding_paths(contract, paths, membership, standard_errors)


@cell_function("[settings]", Returns.TABLE, '{"preset","vanloo"}')
def pension_thresholds(
    contract: Annotated[Contract, Chosen("contract", Use.OWN_FUNDS, otherwise="nftk")],
    membership: Membership,
    method: CurveMethod,
) -> dict[str, float]:
    """Returns a table of the funding ratios at which a fund's rules switch, and the fund's flows.

    By name: `critical_funding_ratio`, `mvev`, `indexation_threshold`, `vev`, `full_indexation`,
    `catch_up`, `inflow`, `outflow` and the `flat_rate` behind them. They are those of the thesis's
    stylised nFTK, or with `contract` = ftk those of today's law.
    """
    if contract.traits.supervised:
        return ftk_thresholds(cast(Ftk, contract), membership, method)
    nftk = for_membership(cast(Nftk, contract), membership)
    return {
        "critical_funding_ratio": nftk.critical_funding_ratio,
        "mvev": nftk.rules.mvev,
        "indexation_threshold": nftk.rules.indexation_threshold,
        "vev": nftk.required_funding_ratio,
        "full_indexation": nftk.full_indexation_ratio,
        "catch_up": nftk.catch_up_ratio,
        "inflow": nftk.fund.flows[0],
        "outflow": nftk.fund.flows[1],
        "flat_rate": nftk.market.flat_rate,
    }


@cell_function(
    "age, contract, funding_ratio, [mortality], [settings]", Returns.VALUES, '45, "nftk", 100%'
)
def pension_economic_value(
    age: Age, contract: ValuedContract, membership: Membership, standard_errors: bool
) -> Columns:
    """Returns the market value of existing rights under a contract, over their nominal value.

    Under 4a and 4c the pots open with `funding_ratio` times the nominal value; an
    `initial_buffer` comes on top of that.
    """
    return economic_value(age, contract, membership, standard_errors)


@cell_function("age, funding_ratio, [mortality], [settings]", Returns.TABLE, "{25;45;65}, 100%")
def pension_options(
    age: Age, contract: Nftk, membership: Membership, standard_errors: bool
) -> Columns:
    """Returns a table of the nFTK's economic value, split into its options.

    `age`, then `guarantee`, `indexation`, `catch_up`, `bonus`, `recovery_cut` and `mvev_cut`,
    which add up to `value`.
    """
    return option_values(age, contract, membership, standard_errors)


@cell_function(
    "age, years_ahead, contract, funding_ratio, [mortality], [settings]",
    Returns.VALUES,
    '45, 10, "nftk", 100%',
)
def pension_new_accrual(
    age: Age,
    years_ahead: Annotated[
        Floats,
        Argument(Takes.ROWS, "The pension is accrued this many years from now.", kind=YEARS_AHEAD),
    ],
    contract: ValuedContract,
    membership: Membership,
    standard_errors: bool,
) -> Columns:
    """Returns the market value of pension accrued in a later year, over its nominal value.

    For whole ages. `exempt_new_accrual` says whether it bears the rest of a cut already decided.
    """
    return new_accrual_value(age, years_ahead, contract, membership, standard_errors)


@cell_function(
    "age, contract, funding_ratio, [mortality], [settings]",
    Returns.TABLE,
    '{25;45}, "nftk", 100%, , {"contribution_ratio",0.8}',
)
def pension_career_value(
    age: Age, contract: ValuedContract, membership: Membership, standard_errors: bool
) -> Columns:
    """Returns a table of the market value of existing rights plus accrual until retirement.

    `age`, `nominal_value` in euros, `value` over that, and `with_contribution`, which adds what
    the member saves by a `contribution_ratio` below 100%.
    """
    return career_value(age, contract, membership, standard_errors)
