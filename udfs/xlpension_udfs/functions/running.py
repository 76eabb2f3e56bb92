"""Running a fund that has converted: the month's close and the payout pool."""

from dataclasses import replace
from typing import Annotated

from xlpension.basis.curve import Curve
from xlpension.basis.curve_methods import CurveMethod
from xlpension.basis.payments import Basis
from xlpension.contracts.traits import Use
from xlpension.contracts.wtp.contract import Solidarity, WtpScheme
from xlpension.contracts.wtp.pool import PayoutPool
from xlpension.core.arrays import Columns
from xlpension.core.kinds import SHARE
from xlpension.operations.allocation import Period, allocate
from xlpension.operations.payout_pool import pool_figures
from xlpension.people.members import Members
from xlpension_udfs.calls.declaration import Returns, cell_function
from xlpension_udfs.functions.arguments import ByMember
from xlpension_udfs.inputs.needs import Chosen, OwnDefault

RunningScheme = Annotated[WtpScheme, Chosen("contract", Use.INVAREN, otherwise="solidarity")]


@cell_function(
    "members, rate, closing_rate, fund_return, [mortality], [settings]",
    Returns.TABLE,
    '{"age","capital";30,20000;55,210000;75,160000}, 2.5%, 2.3%, 6%',
    members="Give a range with a header row, or a file, with ages and opening capitals.",
    rate="This is the flat rate or the curve at the start of the period.",
)
def pension_allocation(
    members: Members,
    rate: float | Curve,
    closing_rate: float | Curve,
    fund_return: float,
    curve_method: CurveMethod,
    period: Period,
    scheme: Solidarity,
    basis: Basis,
    by: ByMember,
    equity: Annotated[float | str | None, OwnDefault("equity", None)],
) -> Columns:
    """Returns a table of one period's return in the solidarity scheme, allocated to each member.

    `id`, the opening `capital`, its `protection_return` and `excess_return`, what is `made_good`
    to keep capitals from falling below zero, the `new_capital` and its `return`. If there is a
    reserve, it has the last row. The period is `period_months` long.
    """
    opening, closing = Curve.of(rate), Curve.of(curve_method.apply(closing_rate))
    return allocate(
        members,
        opening,
        closing,
        fund_return,
        period,
        scheme,
        basis,
        by,
        None if equity is None else SHARE.check("equity", equity),
    )


@cell_function(
    "members, assets, rate, [mortality], [settings]",
    Returns.TABLE,
    '{"age","pension";70,20000;85,15000}, 360000, 2.5%',
    members="Give a range with a header row, or a file, of those in the pool with their pensions. "
    "A row with a capital and no pension is a newcomer.",
    assets="This is the pool's capital in euros, without that of newcomers.",
)
def pension_payout_pool(
    members: Members,
    assets: float,
    rate: float | Curve,
    pool: PayoutPool,
    method: Annotated[str | None, OwnDefault("payout_pool", None)],
    scheme: RunningScheme,
    basis: Basis,
    opening_reserve: float,
) -> dict[str, float]:
    """Returns a table of a payout pool's capitals, and the adjustment of its pensions for the
    coming year.

    `payout_capital`, `spreading_capital` and the `adjustment`; both capitals after it; the
    reserve's `top_up`; what newcomers buy; the legal tests, as 1 (met) or 0; and the steps to carry
    forward as `fixed_steps`. Without `payout_pool`, the method is memoryless if `pool_share` is
    given, and else overlapping.
    """
    if method is None:
        pool = replace(pool, payout_pool=pool.implied_method())
    return pool_figures(members, assets, Curve.of(rate), pool, scheme, basis, opening_reserve)
