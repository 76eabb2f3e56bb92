"""Soft real rights: their curve, value, risk and equity share."""

from typing import Annotated

from xlpension.basis.annuity import pension_value
from xlpension.basis.payments import Basis
from xlpension.contracts.soft.contract import SoftRights
from xlpension.contracts.soft.curve import HORIZON
from xlpension.contracts.soft.risk import WHOLE_HORIZON, Bands, pension_bands, risk_profile
from xlpension.core.arrays import Columns, Floats
from xlpension.core.kinds import EUROS, WHOLE_AGE
from xlpension.markets.percentiles import USUAL_PERCENTILES
from xlpension.people.membership import Membership
from xlpension.valuation.soft_fund import equity_share, run_off, soft_funding, soft_transfers
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import (
    EXAMPLE_MEMBERS,
    Age,
    ByAge,
    OneAge,
    Pension,
    RetirementAge,
    one_number,
)
from xlpension_udfs.inputs.catalogue import CurveOutput
from xlpension_udfs.inputs.cells import Given

_ASSETS = "The fund has these assets, in euros. Default: the value of the rights."
_PAPER = '{"preset","nijman"}'


@cell_function("horizon, [settings]", Returns.VALUES, f"{{1;10;60}}, {_PAPER}")
def pension_soft_curve(
    horizon: Annotated[
        Floats, Argument(Takes.ROWS, "The payment is due after this many years.", kind=HORIZON)
    ],
    contract: SoftRights,
    output: CurveOutput,
) -> Floats:
    """Returns the market-consistent discount rate for soft rights.

    It is `rate` less `soft_indexation`, plus `equity` times `premium` times the mean share of a
    shock that the payment bears over its horizon. `mechanism`, with `smoothing_years` or
    `persistence`, or else `shock_profile` gives those shares. `curve_output` works as in
    PENSION_CURVE, and `compounding` says how the rate discounts.
    """
    return output.of(contract.curve, horizon)


@cell_function(
    "age, pension, retirement_age, rate, [mortality], [settings]",
    Returns.VALUES,
    f"45, 12000, 65, 2%, , {_PAPER}",
)
def pension_soft_value(
    age: Age,
    pension: Pension,
    retirement_age: RetirementAge,
    contract: SoftRights,
    basis: Basis,
    term: float | None,
    cost_loading: float,
) -> Floats:
    """Returns the market value of a lifelong soft pension.

    PENSION_VALUE, on the curve that PENSION_SOFT_CURVE makes of this risk-free `rate`.
    """
    values = pension_value(age, pension, retirement_age, contract.curve.as_curve, basis, term)
    return values * (1 + cost_loading)


@cell_function(
    "[members], [assets], [mortality], [settings]",
    Returns.TABLE,
    f"{EXAMPLE_MEMBERS}, 400000",
    assets=_ASSETS,
)
def pension_soft_fund(
    assets: float | None, contract: SoftRights, membership: Membership
) -> dict[str, float]:
    """Returns a table of a fund's soft rights: their value, the funding ratio and the equity share
    needed.

    By name: `assets`, `value` and `funding_ratio`; the last two again as a fund would report them
    at the risk-free rate (`risk_free_value`, `risk_free_funding_ratio`) and at the expected return
    (`expected_return_value`, `expected_return_funding_ratio`); and `equity_share`.
    """
    return soft_funding(assets, contract, membership)


@cell_function(
    "[members], [assets], [mortality], [settings]", Returns.TABLE, f", , , {_PAPER}", assets=_ASSETS
)
def pension_soft_transfer(
    assets: float | None, contract: SoftRights, membership: Membership, by: ByAge
) -> Columns:
    """Returns a table of the transfer between generations when soft rights are discounted on a
    wrong curve.

    By age, or as `by` says: the market `value` and the fair share of the `assets`. Then, for
    `risk_free` and for `expected_return`: the `_value` on that curve, the `_transfer` received in
    euros, and that as a `_gain` over the fair share. Transfers add up to zero.
    """
    return soft_transfers(assets, contract, membership, by)


@cell_function("horizon, [settings]", Returns.TABLE, f"{{1;5;10;30}}, {_PAPER}")
def pension_soft_risk(
    horizon: Annotated[
        Floats,
        Argument(Takes.ROWS, "The payment is due after this many whole years.", kind=WHOLE_HORIZON),
    ],
    contract: SoftRights,
    percentiles: tuple[float, ...],
    bands: Bands,
) -> Columns:
    """Returns a table of the risk in a soft payment by horizon.

    `horizon`, the `share` of a shock that it bears, the `mean_share` up to there, its `exposure`
    to equity, its `volatility` over the whole horizon, and `p5`, `p50` and `p95` over its
    expectation. `percentiles` adds columns.
    """
    return risk_profile(horizon, contract, (*USUAL_PERCENTILES, *percentiles), bands)


@cell_function("age, pension, [mortality], [settings]", Returns.TABLE, f"65, 20000, , {_PAPER}")
def pension_soft_bands(
    age: OneAge,
    pension: Annotated[
        Given, Argument(Takes.CELLS, "The member has accrued this yearly pension, in euros.")
    ],
    membership: Membership,
    contract: SoftRights,
    percentiles: tuple[float, ...],
    bands: Bands,
) -> Columns:
    """Returns a table of the bands around one member's soft pension, for the rest of their life.

    `year`, `age`, the `expected` pension without new accrual, its `volatility` as a share of that,
    and `p5`, `p50` and `p95`. `percentiles` adds columns.
    """
    return pension_bands(
        int(one_number("age", WHOLE_AGE, age)),
        one_number("pension", EUROS, pension),
        membership.last_age,
        contract,
        (*USUAL_PERCENTILES, *percentiles),
        bands,
    )


@cell_function("age, [mortality], [settings]", Returns.VALUES, f"{{35;65;84}}, , {_PAPER}")
def pension_soft_equity(
    age: Annotated[
        Floats, Argument(Takes.ROWS, "This is the age today, in whole years.", kind=WHOLE_AGE)
    ],
    contract: SoftRights,
    membership: Membership,
) -> Floats:
    """Returns the equity share that delivers the risk promised to one person with soft rights.

    It holds just after today's payment, and is 0 if no payment is left.
    """
    return equity_share(age, contract, membership)


@cell_function(
    "[members], [mortality], [settings]", Returns.TABLE, ', , {"preset","nijman";"fund","gray"}'
)
def pension_soft_run_off(contract: SoftRights, membership: Membership) -> Columns:
    """Returns a table of the equity share that a closed fund of soft rights must hold as it ages.

    `year`, that year's `payments`, the `value` of those that remain, their `exposure` to shocks,
    and the `equity_share`, which is `equity` times that. Amounts leave out `soft_indexation`.
    """
    return run_off(contract, membership)
