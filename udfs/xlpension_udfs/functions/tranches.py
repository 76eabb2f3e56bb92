"""The tranched fund: its waterfall, its options and its scenarios."""

from typing import Annotated

from xlpension.basis.profile import Profile
from xlpension.contracts.tranched import value as tranche_value
from xlpension.contracts.tranched.contract import Tranched
from xlpension.contracts.tranched.value import FIGURES, TwoTranches, Upside
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import SHARE, Choice
from xlpension.people.membership import Membership
from xlpension.valuation.funding_paths import Paths
from xlpension.valuation.tranche_fund import ambition_ratio, waterfall
from xlpension.valuation.tranche_scenarios import ClosedFund, payouts, value_paths
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS, ByAge
from xlpension_udfs.inputs.cells import Given, is_grid

_FIGURE = Choice(*FIGURES)
_RATIO = "This is the ratio of the assets to the value of the ambitions, such as 95%."
_SHARE = "The senior tranche has this share of the ambitions, above 0% and below 100%."
_VOLATILITY = "The ambition ratio has this yearly volatility, such as 10%."
_YEARS = "The waterfall settles after this many years."
_GROUPS = (
    '{"group","ambition","senior","junior","equity";"retirees",6000,0.9,0.1,0;'
    '"old actives",2500,0.7,0.2,0.1;"young actives",1500,0.5,0.3,0.2}'
)

Ratios = Annotated[
    Floats, Argument(Takes.ROWS, _RATIO, "ambition_ratio", tranche_value.AMBITION_RATIO)
]
Shares = Annotated[Floats, Argument(Takes.ROWS, _SHARE, "senior_share", tranche_value.SENIOR_SHARE)]
Volatilities = Annotated[
    Floats, Argument(Takes.ROWS, _VOLATILITY, "ratio_volatility", tranche_value.VOLATILITY)
]
YearsLeft = Annotated[
    Floats, Argument(Takes.ROWS, _YEARS, "tranche_years", tranche_value.YEARS_LEFT)
]

_ONE_VOLATILITY = Argument(Takes.CASES, _VOLATILITY, "ratio_volatility")
_WHOLE_YEARS = Argument(
    Takes.CASES, "The waterfall settles after this many whole years.", "tranche_years"
)
_ASSETS = "The fund has these assets, in euros."


@cell_function(
    "[members], assets, [mortality], [settings]",
    Returns.TABLE,
    f"{EXAMPLE_MEMBERS}, 600000",
    assets=_ASSETS,
)
def pension_ambition_ratio(
    assets: float, contract: Tranched, membership: Membership
) -> dict[str, float]:
    """Returns a table of a fund's ambition ratio: its assets over the value of fully indexed
    pensions.

    By name: `ambition_ratio`, the `ambition` in euros, the nominal `funding_ratio`, the
    `nominal_value`, and the `senior_share` that `allocation` gives. The setting `ambition` is the
    yearly indexation.
    """
    return ambition_ratio(assets, contract, membership)


@cell_function(
    "[members], assets, [allocation], [mortality], [settings]",
    Returns.TABLE,
    f", 8500, {_GROUPS}",
    assets=_ASSETS,
    allocation="Give a range or a file with group or age, perhaps ambition, and each tranche's "
    "share, the most senior first.",
)
def pension_waterfall(
    assets: float,
    contract: Tranched,
    membership: Membership,
    upside_strike: float | None,
    by: ByAge,
) -> Columns:
    """Returns a table of how the waterfall shares the assets over tranches and groups of members.

    The group, its `ambition`, its rights in each tranche, their sum `rights`, and the `shock` in
    euros and as a `return`. If `allocation` has no ambitions, the groups are the members by age,
    or as `by` says. With two tranches, `upside_strike` may replace 1 over the senior share.
    """
    return waterfall(assets, contract, membership, upside_strike, by)


@cell_function(
    "ambition_ratio, senior_share, volatility, years, [settings]",
    Returns.FIGURES,
    "80%, 60%, 10%, 10",
)
def pension_tranche_value(
    ambition_ratio: Ratios,
    senior_share: Shares,
    volatility: Volatilities,
    years: YearsLeft,
    upside: Upside,
) -> Columns:
    """Returns a table of the senior and equity tranche: values, embedded options, Greeks and fair
    inflow.

    By name, per unit of the holder's ambition: `senior`, `equity`, and the senior's net `options`
    on top of the `uniform_stake`, which are `guarantee_put`, `guarantee_call`, `default_put` and
    `upside_call`. Then the `upside_strike`; `senior_delta`, `equity_delta` and likewise `_gamma`
    and `_vega`; and `fair_inflow`, the senior ambition that one euro buys. Ranges give a row per
    input and a column per name.
    """
    fund = TwoTranches(ambition_ratio, senior_share, volatility, years, upside)
    return {name: figure(fund) for name, figure in FIGURES.items()}


@cell_function(
    "figure, ambition_ratio, senior_share, volatility, years, [settings]",
    Returns.VALUES,
    '"senior", {0.6;1;1.4}, 60%, 10%, {10,1,0}',
    taught="PENSION_TRANCHE_VALUE",
)
def pension_tranche_figure(
    figure: Annotated[
        Given,
        Argument(Takes.CELLS, "Give a name from PENSION_TRANCHE_VALUE, such as senior_delta."),
    ],
    ambition_ratio: Ratios,
    senior_share: Shares,
    volatility: Volatilities,
    years: YearsLeft,
    upside: Upside,
) -> Floats:
    """Returns one figure of PENSION_TRANCHE_VALUE, in the shape of the ranges given."""
    if is_grid(figure):
        raise InputError("figure must be one cell, not a range.")
    chosen = FIGURES[_FIGURE.check("figure", figure)]
    return chosen(TwoTranches(ambition_ratio, senior_share, volatility, years, upside))


@cell_function(
    "upside_strike, senior_share, volatility, years, [settings]",
    Returns.TABLE,
    "{1.3;1.5;1.7}, 60%, 10%, 10",
)
def pension_tranche_strike(
    upside_strike: Annotated[
        Floats,
        Argument(
            Takes.ROWS,
            "From this ambition ratio, the senior tranche shares in gains.",
            "upside_strike",
            tranche_value.UPSIDE_STRIKE,
        ),
    ],
    senior_share: Shares,
    volatility: Volatilities,
    years: YearsLeft,
    volatility_skew: Profile | None,
) -> Columns:
    """Returns a table of the value that an upside strike moves between the tranches, and the fair
    strike.

    For a fund that opens at 100%: `upside_strike`, the `fair_strike` under any `volatility_skew`,
    `senior_gain` and `equity_gain` over their own ambition, and the `transfer` from equity to
    senior over the fund's.
    """
    upside = Upside(volatility_skew=volatility_skew)
    return tranche_value.strike_transfer(upside_strike, senior_share, volatility, years, upside)


@cell_function(
    "ambition_ratio, senior_share, volatility, years, senior_mix, [settings]",
    Returns.TABLE,
    "{0.8;1;1.2}, 60%, 10%, 10, 100%",
)
def pension_tranche_inflow(
    ambition_ratio: Ratios,
    senior_share: Shares,
    volatility: Volatilities,
    years: YearsLeft,
    senior_mix: Annotated[
        Floats,
        Argument(Takes.ROWS, "This share of the new member's ambition is senior.", kind=SHARE),
    ],
    upside: Upside,
) -> Columns:
    """Returns a table of what one euro of new contribution should buy, and what buying in at par
    moves.

    `ambition_ratio`, the `price` of one euro of ambition, the ambition granted as `fair_inflow`,
    the euro's parts `uniform_stake` and `options`, and the `par_transfer` from the new member to
    the others if the euro bought an ambition of 1.
    """
    fund = TwoTranches(ambition_ratio, senior_share, volatility, years, upside)
    return tranche_value.inflow(fund, senior_mix)


@cell_function(
    "ambition_ratio, senior_share, volatility, years, [settings]",
    Returns.TABLE,
    "100%, 60%, 8.1%, 10",
    volatility=_ONE_VOLATILITY,
    years=_WHOLE_YEARS,
)
def pension_tranche_paths(fund: ClosedFund, paths: Paths, standard_errors: bool) -> Columns:
    """Returns a table of the value of each tranche and age mix by year, over its ambition.

    `year`, then `_p5`, `_p50`, `_p95` and `_mean` for the `fund`, `senior`, `equity` and each row
    of `allocation`. The ambition ratio grows by `ratio_drift`. `percentiles` and `paths` add
    columns.
    """
    return value_paths(fund, paths, standard_errors)


@cell_function(
    "ambition_ratio, senior_share, volatility, years, [settings]",
    Returns.TABLE,
    "100%, 60%, 8.1%, 10",
    volatility=_ONE_VOLATILITY,
    years=_WHOLE_YEARS,
)
def pension_tranche_payout(fund: ClosedFund, paths: Paths, standard_errors: bool) -> Columns:
    """Returns a table of the distribution of the final payout of each tranche and age mix.

    A row per `holder`: the fund, senior, equity and each row of `allocation`. Over their ambition:
    `mean`, `std`, `skewness`, `excess_kurtosis`, `chance_of_shortfall`, `mean_given_shortfall`,
    `chance_of_exactly_full`, `chance_of_nothing`, and `p1` to `p95`. `percentiles` adds columns.
    """
    return payouts(fund, paths, standard_errors)
