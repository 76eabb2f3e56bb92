"""The end of the doorsneesystematiek, and its compensation."""

from xlpension.core.arrays import Columns
from xlpension.people.membership import Membership
from xlpension.transition.stylised.compensation import Compensation, compensation_scale
from xlpension.transition.stylised.contributions import accrual_scales, doorsnee_summary
from xlpension.transition.stylised.doorsnee import Doorsnee, doorsnee_cost, doorsnee_loss, peak_cost
from xlpension.transition.stylised.own_members import member_doorsnee
from xlpension_udfs.calls.declaration import Returns, cell_function
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS, Age, ByMember
from xlpension_udfs.functions.choices import AccrualContract


@cell_function("age, rate, [mortality], [settings]", Returns.VALUES, "45, 1.5%")
def pension_doorsnee(
    age: Age,
    valuation: AccrualContract,
    membership: Membership,
    doorsnee: Doorsnee,
    standard_errors: bool,
) -> Columns:
    """Returns the loss from ending the doorsneesystematiek, over the pension base.

    For a stylised career; `unit` = euros gives the amount. It is zero before `start_age` and from
    `retirement_age`. `valuation` says how the missed accrual is valued.
    """
    return doorsnee_loss(age, valuation, membership, doorsnee, standard_errors)


@cell_function(
    "rate, [mortality], [settings]", Returns.VALUES, "1.5%", taught="PENSION_DOORSNEE_SUMMARY"
)
def pension_doorsnee_cost(
    valuation: AccrualContract, membership: Membership, doorsnee: Doorsnee, standard_errors: bool
) -> Columns:
    """Returns the total compensation for ending the doorsneesystematiek, in euros.

    For the setting `members`, or else for `population` scaled to `total_pension_base`. Those who
    gain count as zero.
    """
    return doorsnee_cost(valuation, membership, doorsnee, standard_errors)


@cell_function("rate, [mortality], [settings]", Returns.TABLE, "1.5%")
def pension_doorsnee_summary(
    valuation: AccrualContract, membership: Membership, doorsnee: Doorsnee
) -> dict[str, float]:
    """Returns a table of the contribution rates before and after, their release, and the
    compensation.

    By name: `uniform_contribution`, `degressive_contribution`, the `release` (premievrijval) as a
    share of the first, `yearly_release` in euros, `pension_base`, `cost` and `cost_share`.
    """
    return doorsnee_summary(valuation, membership, doorsnee)


@cell_function("[mortality], [settings]", Returns.TABLE, ', {"preset","vanloo"}')
def pension_doorsnee_peak(
    valuation: AccrualContract, membership: Membership, doorsnee: Doorsnee
) -> dict[str, float]:
    """Returns a table of the flat rate at which compensation costs most, and that cost.

    By name: `rate`, sought from 0% to 15%, and `cost`.
    """
    return peak_cost(valuation, membership, doorsnee)


@cell_function("rate, [mortality], [settings]", Returns.TABLE, "1.5%")
def pension_accrual_scales(
    valuation: AccrualContract, membership: Membership, standard_errors: bool
) -> Columns:
    """Returns a table by age of uniform and degressive accrual, and uniform and progressive
    contribution.

    `age`, `pension_base`, `annuity_factor`, `uniform_accrual`, `degressive_accrual`,
    `uniform_contribution`, `degressive_contribution` and `progressive_contribution`. Then, over
    the pension base: the `loss` of accrual, the `release_value` of the lower contribution, and the
    `progressive_loss` of paying a progressive contribution instead.
    """
    return accrual_scales(valuation, membership, standard_errors)


@cell_function("rate, [mortality], [settings]", Returns.TABLE, '1.5%, , {"budget",5E+10}')
def pension_compensation(
    valuation: AccrualContract, membership: Membership, terms: Compensation, standard_errors: bool
) -> Columns:
    """Returns a table by age of the compensation as a lump sum or an extra contribution, within a
    budget.

    `age`, that age's total `pension_base`, and as shares of it the `loss`, the `lump_sum` and the
    yearly `extra_contribution` over `compensation_years`; then the `cost` in euros. With
    `own_scale`: its value as a lump sum, `own_cost`, and `own_excess` over `lump_sum`.
    """
    return compensation_scale(valuation, membership, terms, standard_errors)


@cell_function("members, rate, [mortality], [settings]", Returns.TABLE, f"{EXAMPLE_MEMBERS}, 2.5%")
def pension_member_doorsnee(
    valuation: AccrualContract,
    membership: Membership,
    terms: Compensation,
    by: ByMember,
    standard_errors: bool,
) -> Columns:
    """Returns a table of the doorsnee loss in euros for a fund's own members, per member or with
    by.

    The group, `pension_base`, `loss`, `compensation` within `budget`, and the same as a yearly
    `extra_contribution` over the pension base. Only active members with a salary lose.
    """
    return member_doorsnee(valuation, membership, terms, by, standard_errors)
