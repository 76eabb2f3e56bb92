"""Running a fund that has converted: the month's close, the pool, the risk attitude and URM."""

from dataclasses import replace
from typing import Annotated

from xlpension.basis.curve import Curve
from xlpension.basis.curve_methods import CurveMethod
from xlpension.basis.payments import Basis
from xlpension.contracts.traits import Use
from xlpension.contracts.whole_fund import WholeFund
from xlpension.contracts.wtp.contract import WtpScheme
from xlpension.contracts.wtp.pool import PayoutPool
from xlpension.core.arrays import Columns
from xlpension.core.errors import InputError
from xlpension.core.kinds import SHARE
from xlpension.files.sivi_messages import Parties
from xlpension.markets.manager_returns import ManagerReturns
from xlpension.operations import statements
from xlpension.operations.allocation import Close, close
from xlpension.operations.best_exposure import best_exposure
from xlpension.operations.expected_payments import expected_payments
from xlpension.operations.experience import Experience
from xlpension.operations.outlook import Statement, statements_of
from xlpension.operations.payout_pool import figures_within, pool_figures
from xlpension.operations.period import Period
from xlpension.operations.risk_attitude import RiskAttitude, risk_attitude
from xlpension.people.members import Members
from xlpension_udfs.calls.declaration import Returns, cell_function
from xlpension_udfs.functions.arguments import ByMember
from xlpension_udfs.functions.choices import ForStatements, OwnFund
from xlpension_udfs.inputs.needs import Chosen, Made, OwnDefault

RUNNING_SCHEME = Chosen("contract", Use.INVAREN, otherwise="solidarity")
RunningScheme = Annotated[WtpScheme, RUNNING_SCHEME]


@Made
def closed_period(
    members: Members | None,
    rate: float | Curve,
    closing_rate: float | Curve | None,
    fund_return: float | ManagerReturns | None,
    curve_method: CurveMethod,
    period: Period,
    scheme: RunningScheme,
    basis: Basis,
    equity: Annotated[float | str | None, OwnDefault("equity", None)],
    parties: Parties,
) -> Close:
    """Return the close of the period that the settings describe."""
    if members is None or closing_rate is None or fund_return is None:
        raise InputError(
            "A close needs the settings members, closing_rate and fund_return. The example "
            "workbook monthly_close has them."
        )
    experience = Experience(
        Curve.of(rate),
        Curve.of(curve_method.apply(closing_rate)),
        fund_return.scheme(parties.sivi_scheme)
        if isinstance(fund_return, ManagerReturns)
        else fund_return,
        None if equity is None else SHARE.check("equity", equity),
    )
    return close(members, experience, period, scheme, basis)


@cell_function(
    "members, rate, closing_rate, fund_return, [mortality], [settings]",
    Returns.TABLE,
    '{"age","capital";30,20000;55,210000;75,160000}, 2.5%, 2.3%, 6%',
    members="Give a range with a header row, or a file, with ages, opening capitals and the "
    "period's flows. It may be the output of the last close.",
    rate="This is the flat rate or the curve at the start of the period.",
)
def pension_allocation(
    closed: Annotated[Close, closed_period], period: Period, by: ByMember
) -> Columns | dict[str, float]:
    """Returns a table of one period's close under a Wtp scheme: flows, returns and longevity,
    allocated to each member.

    `id`, the opening `capital`, its `protection_return` and `excess_return`, what is `made_good`
    to keep capitals from falling below zero, the `new_capital` and its `return`; then the flows,
    the steps for longevity, the period, and what the next close needs. The reserve and the deposit
    have the last rows. The period is `period_months` long, and `contract` chooses the scheme. The
    setting `statement` gives the assets, the reserve's year, the legal limits, the differences or
    the expected payments in place of the capitals.
    """
    match period.statement:
        case "assets":
            return statements.assets(closed)
        case "reserve":
            return statements.reserve(closed)
        case "limits":
            return statements.limits(closed)
        case "differences":
            return statements.differences(closed, period.tolerance)
        case "payments":
            return expected_payments(closed)
    return statements.capitals(closed, by)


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


@Made
def pool_of_the_fund(
    fund: OwnFund,
    scheme: RunningScheme,
    rate: float | Curve,
) -> dict[str, float] | None:
    """Return PENSION_PAYOUT_POOL for those members whose pension is in payment, if they pool."""
    if not scheme.pooled:
        return None
    return figures_within(fund.membership, Curve.of(rate), scheme)


_MEMBERS = '"age","capital","salary","pension";35,40000,45000,0;55,210000,60000,0;75,160000,0,13000'
_FUND = f"{{{_MEMBERS}}}, 2.5%"
_WITH_CAPITALS = (
    "Give a range with a header row, or a file, with ages and capitals or old rights. Salaries "
    "bring premiums."
)


@cell_function(
    "members, rate, [mortality], [settings]",
    Returns.TABLE,
    f'{_FUND}, , {{"scenarios",500;"risk_limit",0.4;"payout_risk_limit",0.04}}',
    members=_WITH_CAPITALS,
)
def pension_risk_attitude(scheme: RunningScheme, fund: OwnFund, attitude: RiskAttitude) -> Columns:
    """Returns a table of the three measures of the risk attitude (risicohouding) by cohort, with
    pass or fail.

    A row per five birth years and `phase`, from `age` to `to_age`: the `risk`, the `expectation`
    and the `long_term_risk`; the `result` against the fund's limits, which follow; today's
    `exposure`; and the mean pension in today's prices as `pension_p5`, `pension_p50` and
    `riskless_p50`. `contract` defaults to solidarity. The yearly test needs DNB's `market`.
    """
    return risk_attitude(scheme, fund, attitude)


@cell_function(
    "members, rate, [mortality], [settings]",
    Returns.TABLE,
    f'{_FUND}, , {{"scenarios",100;"risk_limit",0.4;"payout_risk_limit",0.04;"entrants",0}}',
    members=_WITH_CAPITALS,
)
def pension_best_exposure(scheme: RunningScheme, fund: OwnFund, attitude: RiskAttitude) -> Columns:
    """Returns a table of the exposure to equity by age with the highest expectation that stays
    within the risk attitude.

    `age` and `share`, with straight lines between the ages. It serves as `excess_share`, or in the
    flexible scheme as `glide`. The limits are those of PENSION_RISK_ATTITUDE, and the expectation
    is the mean over all members.
    """
    return best_exposure(scheme, fund, attitude)


@cell_function(
    "members, rate, [mortality], [settings]",
    Returns.TABLE,
    f'{_FUND}, , {{"scenarios",500}}',
    members=_WITH_CAPITALS,
)
def pension_urm_statement(
    contract: Annotated[WholeFund, Chosen("contract", Use.FUND, default="solidarity")],
    fund: ForStatements,
    terms: Statement,
    aow_age: float | None,
) -> Columns:
    """Returns a table of every member's three amounts for the yearly statement (URM), at the AOW
    age and in today's prices.

    `id`, `age`, `status`, the age shown (`at_age`), the `pension` at today's tariffs, the
    `pessimistic`, `expected` and `optimistic` pension, and the `aow_factor` in those. Under a Wtp
    scheme follow today's `capital`, and the same three for the capital at the retirement age.
    `contract` defaults to solidarity. For ftk, set `funding_ratio`, and perhaps `urm_method`.
    """
    return statements_of(contract, fund, terms, aow_age)
