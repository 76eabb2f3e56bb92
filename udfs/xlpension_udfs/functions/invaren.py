"""Invaren under the Wtp, its legal limits, and one period's allocation of returns."""

from typing import Annotated

from xlpension.basis.curve import Curve
from xlpension.basis.curve_methods import CurveMethod
from xlpension.basis.payments import Basis
from xlpension.contracts.wtp.contract import Flexible, Solidarity, WtpScheme
from xlpension.core.arrays import Columns
from xlpension.operations.allocation import Period, allocate
from xlpension.people.members import Members
from xlpension.transition.wtp.effects import vba_limits
from xlpension.transition.wtp.limits import limit_table, limits_by_member, limits_of
from xlpension.transition.wtp.plan import TransitionPlan, TransitionTerms
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS, Block, OwnMembers, Rate, Table
from xlpension_udfs.inputs.settings import Settings

Assets = Annotated[
    float,
    Argument(Takes.CASES, "All that the fund holds, in euros, before any is set aside.", "assets"),
]
EXAMPLE_FUND = f"{EXAMPLE_MEMBERS}, 440000, 2.5%"
WTP_SCHEMES: dict[str, type[WtpScheme]] = {"solidarity": Solidarity, "flexible": Flexible}


def plan_in(settings: Settings) -> TransitionPlan:
    """The new scheme is to_contract if that is one of the Wtp's, and else the solidarity scheme."""
    new = WTP_SCHEMES.get(settings.value("to_contract"), Solidarity)
    return TransitionPlan(settings.build(TransitionTerms), settings.build(new))


@cell_function(Returns.TABLE, EXAMPLE_FUND)
def pension_invaren(
    members: OwnMembers, assets: Assets, rate: Rate, *, mortality: Table, settings: Block
) -> Columns:
    """Table of each member's capital on conversion to the Wtp, by the standard rule.

    `id`, the sex-neutral `value` of the rights, the `capital`, their `capital_ratio`, and the
    yearly `pension_before`, `pension_after`, `partner_pension_before` and `partner_pension_after`.
    The capitals add up to the assets less `set_aside`, to the cent. `spread_years` is the
    spreading period, `invaren_method` chooses the vba method, and `by` adds up by age or status.
    """
    plan = plan_in(settings)
    return plan.sharing.table(settings.value("by") or "member", plan.retirement_age)


@cell_function(Returns.TABLE, EXAMPLE_FUND)
def pension_invaren_totals(
    members: OwnMembers, assets: Assets, rate: Rate, *, mortality: Table, settings: Block
) -> dict[str, float]:
    """Name and value: where the assets go on conversion, and the steps of the standard rule.

    `assets`, `provision`, `funding_ratio`, `retained_funds`, `reserve`, `compensation_deposit`,
    the annex's `shared_out` (M), `outside_rule` (P), `value_in_rule` (CW), `value_exposed` (CW*)
    and `scaling` (x), what is `shifted` between members, and the `provision_by_sex`.
    """
    plan = plan_in(settings)
    return plan.sharing.totals() | {"provision_by_sex": plan.provision_by_sex()}


@cell_function(Returns.TABLE, EXAMPLE_FUND)
def pension_invaren_limits(
    members: OwnMembers, assets: Assets, rate: Rate, *, mortality: Table, settings: Block
) -> Columns:
    """Table of the legal limits on a conversion: met or not, for whom, and by which article.

    `limit`, `result` (met, not met, does not apply), the figure `found` and its `bound`, the
    `count` of members for whom it fails, `for_whom`, `article` and `rule`. With `by` = member,
    `id` and TRUE or FALSE for each limit on persons.
    """
    plan = plan_in(settings)
    limits = [*limits_of(plan.sharing, plan.year), *vba_limits(plan)]
    if settings.value("by") == "member":
        return limits_by_member(limits, members)
    return limit_table(limits, members, plan.retirement_age)


@cell_function(Returns.TABLE, '{"age","capital";30,20000;55,210000;75,160000}, 2.5%, 2.3%, 6%')
def pension_allocation(
    members: Annotated[
        Members,
        Argument(
            Takes.WHOLE,
            "A range with a header row, or a file, with each member's opening capital and age.",
            "members",
        ),
    ],
    rate: Annotated[
        float | Curve, Argument(Takes.CASES, "The flat rate or curve at the start.", "rate")
    ],
    closing_rate: Annotated[
        float | Curve, Argument(Takes.WHOLE, "The flat rate or curve at the end.", "closing_rate")
    ],
    fund_return: Annotated[
        float, Argument(Takes.CASES, "The fund's return over the period.", "fund_return")
    ],
    *,
    mortality: Table,
    settings: Block,
) -> Columns:
    """Table of one period's return in the solidarity scheme, allocated to each member.

    `id`, the opening `capital`, its `protection_return` and `excess_return`, what is `made_good`
    to keep capitals from falling below zero, the `new_capital` and its `return`. If there is a
    reserve, it has the last row. The period is `period_months` long.
    """
    return allocate(
        members,
        Curve.of(rate),
        Curve.of(settings.build(CurveMethod).apply(closing_rate)),
        fund_return,
        settings.build(Period),
        settings.build(Solidarity),
        settings.build(Basis),
        settings.value("by") or "member",
    )
