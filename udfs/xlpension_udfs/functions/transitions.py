"""What a transition to a new contract does to each age and each member."""

from xlpension.core.arrays import Columns
from xlpension.core.kinds import WHOLE_AGE
from xlpension.transition.stylised.average_benefit import Averaging, average_benefit
from xlpension.transition.stylised.benefit_paths import benefit_paths
from xlpension.transition.stylised.compensation import Compensation, double_transition
from xlpension.transition.stylised.conversion import immediate_indexation, transition
from xlpension.transition.stylised.own_members import member_transition
from xlpension.valuation.funding_paths import Paths
from xlpension_udfs.calls.declaration import Returns, cell_function
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS, Age, ByMember, OneAge, one_number
from xlpension_udfs.functions.choices import (
    AccrualContract,
    ForBenefits,
    ForFirstPension,
    ForValues,
)


@cell_function(
    "age, to_contract, method, funding_ratio, [mortality], [settings]",
    Returns.TABLE,
    '{25;45;65;85}, "4a", "economic", 100%',
)
def pension_transition(age: Age, conversion: ForValues) -> Columns:
    """Returns a table of what a transition does to each age, per euro of nominal value.

    `age`, the market `value_before`, the `assets` received, their market `value_after`, and the
    `gain` in value. The assets are shared over the settings' `members` or `population`.
    """
    return transition(age, conversion)


@cell_function(
    "age, to_contract, method, funding_ratio, payout_ambition, [mortality], [settings]",
    Returns.VALUES,
    '75, "4a", "economic", 100%, 1%',
)
def pension_immediate_indexation(age: Age, conversion: ForFirstPension) -> Columns:
    """Returns the change in the yearly benefit on the day of a transition."""
    return immediate_indexation(age, conversion)


@cell_function(
    "age, to_contract, method, funding_ratio, [mortality], [settings]",
    Returns.TABLE,
    '{25;45;65;85}, "4a", "nominal", 100%',
)
def pension_average_benefit(
    age: Age, conversion: ForBenefits, averaging: Averaging, percentiles: tuple[float, ...]
) -> Columns:
    """Returns a table of percentiles of the average benefit after a transition, against a nominal
    guarantee.

    `age` (whole), `p5`, `p50`, `p95` and `mean`, with new accrual: 0.1 is 10% more than the
    guarantee. For no transition, use nftk with keep_shortage.
    """
    return average_benefit(age, conversion, averaging, percentiles)


@cell_function(
    "age, to_contract, method, funding_ratio, [mortality], [settings]",
    Returns.TABLE,
    '68, "soft", "nominal", 100%',
)
def pension_benefit_paths(age: OneAge, conversion: ForBenefits, paths: Paths) -> Columns:
    """Returns a table of one member's pension in each year of payment after a transition, over
    today's.

    `year`, `age`, `p5`, `p50`, `p95` and `mean`, without new accrual. `percentiles` and `paths`
    add columns.
    """
    return benefit_paths(int(one_number("age", WHOLE_AGE, age)), conversion, paths)


@cell_function(
    "age, to_contract, method, funding_ratio, [mortality], [settings]",
    Returns.TABLE,
    '{25;45;65}, "4a", "nominal", 100%',
)
def pension_double_transition(
    age: Age, conversion: ForValues, valuation: AccrualContract, terms: Compensation
) -> Columns:
    """Returns a table of a new contract and the end of the doorsneesystematiek together, in euros
    by age.

    For one stylised member: `age`, `nominal_value`, the transition's `gain`, `doorsnee_loss`,
    `net`, whether that member `loses`, the `compensation` within `budget`, `net_compensated`
    and `still_loses`.
    """
    return double_transition(age, conversion, valuation, terms)


@cell_function(
    "members, to_contract, method, funding_ratio, [mortality], [settings]",
    Returns.TABLE,
    f'{EXAMPLE_MEMBERS}, "4a", "economic", 105%',
)
def pension_member_transition(
    conversion: ForValues, valuation: AccrualContract, terms: Compensation, by: ByMember
) -> Columns:
    """Returns a table of a transition in euros for a fund's own members, per member or with the
    setting by.

    The group, `nominal_value`, `value_before`, `assets`, `value_after` and `gain`. If active
    members have salaries, the last six columns of PENSION_DOUBLE_TRANSITION follow.
    """
    return member_transition(conversion, valuation, terms, by)
