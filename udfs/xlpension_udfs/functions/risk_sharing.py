"""The personal pension with risk sharing: statements, uniform adjustments and finite pools."""

from typing import Annotated

from xlpension.contracts.personal.by_year import EQUITY_RETURN, uniform_adjustment
from xlpension.contracts.personal.pool import POOL_SIZE, Pool, pool_by_year, pool_cost
from xlpension.contracts.personal.statement import (
    MORTALITY_CHANGE,
    POOL_RESULT,
    RATE_CHANGE,
    Cover,
    Year,
    statement,
)
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import Number
from xlpension.files.sheets import is_blank
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import one_number
from xlpension_udfs.functions.choices import Personal
from xlpension_udfs.inputs.cells import Given, as_grid, flat


def _yearly(name: str, kind: Number, given: Given) -> list[float | None]:
    """A number per year, or None where a cell is blank, without the blanks at the end."""
    grid = as_grid(given)
    if min(len(grid), len(grid[0])) > 1:
        raise InputError(f"{name} must be one row or one column, with a cell per year.")
    numbers = [
        None if is_blank(cell) else one_number(f"{name} in year {year}", kind, cell)  # type: ignore[arg-type]
        for year, cell in enumerate(flat(grid), 1)
    ]
    while numbers and numbers[-1] is None:
        numbers.pop()
    return numbers


@cell_function(
    "capital, equity_return, [rate_change], [inflation_change], [mortality_change], "
    "[pool_result], [mortality], [settings]",
    Returns.TABLE,
    '300000, {0.07;-0.25;0.12}, {0;-0.005;0}, , , , , {"smoothing_years",5}',
)
def pension_statement(
    equity_return: Annotated[
        Given, Argument(Takes.CELLS, "Give the return on equity in each year.")
    ],
    rate_change: Annotated[
        Given, Argument(Takes.CELLS, "Give each year's rise of the risk-free rate.")
    ],
    inflation_change: Annotated[
        Given, Argument(Takes.CELLS, "Give each year's rise of expected inflation.")
    ],
    mortality_change: Annotated[
        Given, Argument(Takes.CELLS, "Give each year's relative rise of all later death rates.")
    ],
    pool_result: Annotated[
        Given,
        Argument(Takes.CELLS, "Give the pool's mortality result in each year, over its capital."),
    ],
    plan: Personal,
    cover: Cover,
) -> Columns:
    """Returns a table of a member's yearly statements: the change in capital and benefit, by cause.

    A row per year from `opening_age`, by default the retirement age. The columns from
    `opening_capital` add up to `closing_capital`, and those from `opening_benefit` to
    `closing_benefit`. `mismatch` is the surprise in capital over the price of the ambition, and
    `adjustment` the yearly step that smoothing makes of the shock. The optional ranges run
    beside `equity_return`; a blank in them is no change.
    """
    returns = _yearly("equity_return", EQUITY_RETURN, equity_return)
    if None in returns or not returns:
        raise InputError(f"equity_return is blank in year {[*returns, None].index(None) + 1}.")
    columns = [returns]
    for name, kind, given in (
        ("rate_change", RATE_CHANGE, rate_change),
        ("inflation_change", RATE_CHANGE, inflation_change),
        ("mortality_change", MORTALITY_CHANGE, mortality_change),
        ("pool_result", POOL_RESULT, pool_result),
    ):
        numbers = _yearly(name, kind, given)
        if len(numbers) > len(returns) or (numbers and len(flat(given)) < len(returns)):
            raise InputError(
                f"{name} needs a cell for each of the {len(returns)} years of returns."
            )
        columns.append(numbers + [None] * (len(returns) - len(numbers)))
    years = [Year(*(one or 0.0 for one in row)) for row in zip(*columns, strict=True)]
    return statement(plan, years, cover)


@cell_function(
    "equity_return, [mortality], [settings]",
    Returns.TABLE,
    '-20%, , {"preset","ppr";"xi",0.05;"smoothing_scope","open"}',
)
def pension_uniform_adjustment(
    equity_return: Annotated[
        Given, Argument(Takes.CELLS, "Equity earned this return in the past year.")
    ],
    plan: Personal,
) -> Columns:
    """Returns a table of the life cycle under which all ages get the same adjustment after a shock.

    `age`, its expected `capital`, the `sharing_contributions` of open smoothing, `n_duration` and
    `equity`; then the return's `capital_change` beyond the risk-free rate, and the yearly
    `adjustment` for `smoothing_years`, here 10 by default. It is the same at every age, except
    where `max_equity` binds.
    """
    shock = one_number("equity_return", EQUITY_RETURN, equity_return)
    return uniform_adjustment(plan, shock)


@cell_function("size, [mortality], [settings]", Returns.TABLE, '{50;500;5000}, , {"pool","fund"}')
def pension_pool(
    size: Annotated[
        Floats, Argument(Takes.ROWS, "The pool has this many retirees.", kind=POOL_SIZE)
    ],
    plan: Personal,
    pool: Pool,
) -> Columns:
    """Returns a table of what micro longevity risk costs a pool of finite size, against an endless
    one.

    `size`, `welfare_loss`, the mean yearly `result_volatility`, the 5th percentile of the benefit
    after 10 and 20 years as `p5_10y` and `p5_20y`, and the share of the capital that is
    `unclaimed` because all have died.
    `pool` says whether they are one cohort or a whole fund.
    """
    return pool_cost(plan, size, pool)


@cell_function("size, [mortality], [settings]", Returns.TABLE, "200")
def pension_pool_years(
    size: Annotated[Given, Argument(Takes.CELLS, "The pool has this many retirees.")],
    plan: Personal,
    pool: Pool,
) -> Columns:
    """Returns a table of a survivor's benefit in a pool of finite size, over that in an endless
    one.

    `age`, then `p5`, `p50`, `p95` and `mean` of that ratio, the
    `result_volatility` of the year that led to it, and `p_nobody_left`.
    """
    return pool_by_year(plan, int(one_number("size", POOL_SIZE, size)), pool)
