"""Invaren under the Wtp, and its legal limits."""

from xlpension.core.arrays import Columns
from xlpension.transition.wtp.effects import vba_limits
from xlpension.transition.wtp.limits import limit_table, limits_by_member, limits_of
from xlpension_udfs.calls.declaration import Returns, cell_function
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS, ByMember
from xlpension_udfs.functions.choices import ToAnyScheme

EXAMPLE_FUND = f"{EXAMPLE_MEMBERS}, 440000, 2.5%"


@cell_function("members, assets, rate, [mortality], [settings]", Returns.TABLE, EXAMPLE_FUND)
def pension_invaren(plan: ToAnyScheme, by: ByMember) -> Columns:
    """Returns a table of each member's capital on conversion to the Wtp, by the standard rule.

    `id`, the sex-neutral `value` of the rights, the `capital`, their `capital_ratio`, and the
    yearly `pension_before`, `pension_after`, `partner_pension_before` and `partner_pension_after`.
    The capitals add up to the assets less `set_aside`, to the cent. `spread_years` is the
    spreading period, `invaren_method` chooses the vba method, and `by` adds up by age or status.
    By member, `age`, `status`, `count` and more follow, so that the output serves as `members`.
    """
    return plan.sharing.table(by, plan.retirement_age)


@cell_function("members, assets, rate, [mortality], [settings]", Returns.TABLE, EXAMPLE_FUND)
def pension_invaren_totals(plan: ToAnyScheme) -> dict[str, float]:
    """Returns a table of where the assets go on conversion, and the steps of the standard rule.

    `assets`, `provision`, `funding_ratio`, `retained_funds`, `reserve`, `compensation_deposit`,
    the annex's `shared_out` (M), `outside_rule` (P), `value_in_rule` (CW), `value_exposed` (CW*)
    and `scaling` (x), what is `shifted` between members, and the `provision_by_sex` that the fund
    reports. The first ratio is on the sex-neutral provision, and `reported_funding_ratio` on this.
    """
    return plan.sharing.totals() | {
        "provision_by_sex": plan.provision_by_sex,
        "reported_funding_ratio": plan.balance.reported_ratio,
    }


@cell_function("members, assets, rate, [mortality], [settings]", Returns.TABLE, EXAMPLE_FUND)
def pension_invaren_limits(plan: ToAnyScheme, by: str | None) -> Columns:
    """Returns a table of the legal limits on a conversion: met or not, for whom, and by which
    article.

    `limit`, `result` (met, not met, does not apply), the figure `found` and its `bound`, the
    `count` of members for whom it fails, `for_whom`, `article` and `rule`. With `by` = member,
    `id` and TRUE or FALSE for each limit on persons.
    """
    limits = [*limits_of(plan.sharing, plan.year), *vba_limits(plan)]
    if by == "member":
        return limits_by_member(limits, plan.members)
    return limit_table(limits, plan.members, plan.retirement_age)
