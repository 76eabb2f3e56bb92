"""A whole fund under interest-rate and inflation risk, and today's FTK."""

from typing import Annotated

import numpy as np

from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.ftk.today import PRICE_RISE, allowed_indexation, policy_ratio
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import FUNDING_RATIO
from xlpension.files.sheets import is_blank
from xlpension.markets.market import Market
from xlpension.people.cohorts import accrued_cohorts
from xlpension.people.membership import Membership
from xlpension.valuation.fund_projection import (
    PowerHorizon,
    fund_accounts,
    fund_balance,
    fund_paths,
    fund_pensions,
)
from xlpension.valuation.funding_paths import Paths
from xlpension.valuation.scenario_table import scenario_table
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS, ByAge
from xlpension_udfs.functions.choices import FundContract, OwnFund
from xlpension_udfs.inputs.cells import Given, as_grid, flat
from xlpension_udfs.inputs.needs import OwnDefault
from xlpension_udfs.inputs.settings import to_number

_EXAMPLE = '115%, 15, , 2.5%, , {"market","rates";"scenarios",1000}'


@cell_function(
    "funding_ratio, years, [members], [rate], [mortality], [settings]", Returns.TABLE, _EXAMPLE
)
def pension_fund_projection(
    contract: FundContract, paths: Paths, fund: OwnFund, standard_errors: bool
) -> Columns:
    """Returns a table of a whole fund by year: nominal and real funding ratio, cuts and cash flows.

    `year` from 0; `p5`, `p50`, `p95` and `mean` of the funding ratio; the percentiles `real_p5` and
    so on of the real one, and `purchasing_power_p5` and so on of today's pension. Then means:
    `policy_ratio`, `chance_of_cut`, `chance_of_cut_so_far`, `depth_of_cut` (if there is one),
    `chance_of_full_indexation`, `assets`, `liabilities`, `contributions`, `benefits`, `costs` and
    `contribution_rate`. Last comes `chance_of_exhaustion`: that the assets have fallen short of a
    payment. A ratio is blank where next to nothing is owed. The real ratio here is at market value;
    PENSION_INDEXATION has the statutory one. Without `members` it projects the stylised fund.
    `contract` defaults to ftk; set `market` to rates or a file for interest-rate and inflation
    risk. Under solidarity and flexible, the fund opens from any `capital` of its members.
    """
    return fund_paths(contract, paths, fund, standard_errors)


@cell_function(
    "funding_ratio, years, [members], [rate], [mortality], [settings]", Returns.TABLE, _EXAMPLE
)
def pension_fund_pensions(
    contract: FundContract,
    paths: Paths,
    fund: OwnFund,
    horizon: PowerHorizon,
    by: ByAge,
    standard_errors: bool,
) -> Columns:
    """Returns a table of the pension result and purchasing power by birth year.

    `age`, `birth_year`, then `result_p5`, `result_p50`, `result_p95` and `result_mean`: the
    benefits paid within `years` over those of a pension that always follows prices.
    `purchasing_power_p5` and so on compare one year's benefit: after `power_years`, or at
    retirement if that is later. `share_paid` is how much of the pension falls within `years`.
    `by` may also be status or total. The statutory pension result is that of PENSION_FEASIBILITY.
    """
    return fund_pensions(contract, paths, fund, horizon, by, standard_errors)


@cell_function(
    "funding_ratio, years, [members], [rate], [mortality], [settings]", Returns.TABLE, _EXAMPLE
)
def pension_fund_accounts(
    contract: FundContract,
    years: int,
    fund: OwnFund,
    by: ByAge,
    standard_errors: bool,
) -> Columns:
    """Returns a table of generational accounts: what each birth year gets and pays, in market
    value.

    `age`, `birth_year`, today's `provision`, then `benefits` within `years` plus `closing_rights`
    less `contributions`, which make `value`; `gain` is that less the provision. `by` may also be
    status or total. It needs risk-neutral scenarios.
    """
    return fund_accounts(contract, years, fund, by, standard_errors)


@cell_function(
    "funding_ratio, years, [members], [rate], [mortality], [settings]", Returns.TABLE, _EXAMPLE
)
def pension_fund_balance(
    contract: FundContract, years: int, fund: OwnFund, standard_errors: bool
) -> dict[str, float]:
    """Returns a table of today's assets and the market values into which they divide.

    By name: `assets` equals `generations` plus `costs` plus `closing_surplus` plus `unexplained`,
    which is sampling error if the scenarios are free of arbitrage.
    """
    return fund_balance(contract, years, fund, standard_errors)


@cell_function(
    "years, [rate], [settings]", Returns.TABLE, '10, 2.5%, {"market","rates";"scenarios",1000}'
)
def pension_scenarios(market: Market, paths: Paths, standard_errors: bool) -> Columns:
    """Returns a table of the market's scenarios by year: percentiles of rates, inflation and
    equity.

    `year`, then `_p5`, `_p50` and `_p95` of `short_rate` (one year), `long_rate` (`rate_term`), and
    the `inflation` and `equity` return of the year just ended. With `measure` risk_neutral follow
    `cash_test`, `bond_test` and `equity_test`: mean discounted values over today's price, before
    any correction. Unless a file lacks real curves, `real_short_rate` and `real_long_rate` in Dutch
    prices come last, and under risk_neutral `real_test`, for a payment that rises with prices.
    """
    return scenario_table(market, paths, standard_errors)


@cell_function(
    "month_ends", Returns.CELLS, "{1.12,1.13,1.15,1.14,1.16,1.18,1.17,1.19,1.2,1.18,1.21,1.22}"
)
def pension_policy_ratio(
    month_ends: Annotated[
        Given, Argument(Takes.CELLS, "Give the last twelve month-end funding ratios, such as 118%.")
    ],
) -> float:
    """Returns the policy funding ratio (beleidsdekkingsgraad): the mean of twelve month-end ratios.

    Unlike AVERAGE, it refuses a month that is missing or is text.
    """
    ratios = []
    for month, cell in enumerate(flat(as_grid(month_ends)), 1):
        name = f"The ratio of month {month}"
        if is_blank(cell):  # type: ignore[arg-type]
            raise InputError(f"{name} is blank.")
        ratios.append(FUNDING_RATIO.check(name, to_number(name, FUNDING_RATIO, cell)))
    return policy_ratio(np.array(ratios))


@cell_function(
    "policy_ratio, price_rise, [members], [rate], [mortality], [settings]",
    Returns.TABLE,
    f"{{1.15;1.25;1.45}}, 3%, {EXAMPLE_MEMBERS}, 2.5%",
)
def pension_indexation(
    policy_ratio: Annotated[
        Floats,
        Argument(
            Takes.ROWS,
            "The fund has this policy funding ratio, such as 125%.",
            "policy_ratio",
            FUNDING_RATIO,
        ),
    ],
    price_rise: Annotated[
        Floats, Argument(Takes.ROWS, "Prices rose by this much in the past year.", kind=PRICE_RISE)
    ],
    contract: Ftk,
    membership: Membership,
    actual: Annotated[float | None, OwnDefault("funding_ratio", None)],
) -> Columns:
    """Returns a table of the most that a fund may index under the FTK.

    `policy_ratio`, `indexation`, `catch_up` (at most the `backlog`), the `future_proof_rate` that
    the surplus can pay every year, and the policy ratios `full_indexation_ratio` and
    `catch_up_ratio`, and the statutory `real_funding_ratio`. As the law asks, `expected_return`
    counts for 5.2% at most and `inflation` for 2% at least, after any `inflation_forecast`.
    With `transition_years`, the transition FTK applies, and the setting
    `funding_ratio` is the actual ratio; left out, it equals the policy ratio.
    """
    return allowed_indexation(
        policy_ratio, price_rise, contract, accrued_cohorts(membership), actual
    )


@cell_function(
    "[members], [rate], [mortality], [settings]",
    Returns.TABLE,
    f'{EXAMPLE_MEMBERS}, 2.5%, , {{"equity",0.4;"hedge",0.6}}',
)
def pension_own_funds(contract: Ftk, membership: Membership) -> dict[str, float]:
    """Returns a table of required own funds (VEV) by the standard model, with its parts.

    By name: `required_funding_ratio`, then as shares of the liabilities `own_funds`,
    `s1_interest`, `s2_equity`, `s3_currency`, `s4_commodities`, `s5_credit`, `s6_insurance`,
    `s10_active` and `diversification`; last the `liabilities` in euros. `equity`, `hedge` and the
    settings from `emerging_equity` to `active_risk` describe the portfolio.
    """
    return contract.own_funds(accrued_cohorts(membership))
