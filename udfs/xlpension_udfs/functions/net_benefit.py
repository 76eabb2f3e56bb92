"""What a transition under the Wtp does to each cohort, and what it takes to meet a fund's aims."""

from typing import Annotated

import numpy as np

from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError
from xlpension.files.sheets import as_text
from xlpension.transition.wtp.effects import GrossBenefit, gross_benefit, net_benefit
from xlpension.transition.wtp.grant_tables import compensation_plan
from xlpension.transition.wtp.solvers import Aims, cheapest_scale, lowest_funding_ratio
from xlpension.transition.wtp.urm import Urm, cohort_pensions, member_pensions
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.choices import (
    ForGrossBenefit,
    ForUrm,
    FundTarget,
    ToAnyScheme,
    ToNamedScheme,
)
from xlpension_udfs.inputs.cells import Given, is_grid

_NEW_SCHEME = "The fund converts to this scheme: solidarity or flexible."
_ANY_FUND = "The fund changes to this scheme: solidarity or flexible, or ftk to stay as it is."
_MEMBERS = '{"age","pension","salary";30,2000,45000;50,14000,60000;72,20000,0}'
_FUND = f'{_MEMBERS}, 500000, 2.5%, "solidarity"'
_FEW = '{"scenarios",500}'


@cell_function(
    "members, assets, rate, to_contract, [mortality], [settings]",
    Returns.TABLE,
    f"{_FUND}, , {_FEW}",
    to_contract=_NEW_SCHEME,
)
def pension_net_benefit(plan: ToNamedScheme, by: str | None, standard_errors: bool) -> Columns:
    """Returns a table of net benefit (netto profijt), the FTK against a Wtp scheme, by birth year
    and status.

    `birth_year`, `age`, `status`, `count`; in euros `pensions_old`, `net_old`, `net_new` and the
    `gain`; over `pensions_old` the `effect` and its parts `conversion`, `doorsnee`, `compensation`
    and `new_contract`; `gain_se` and `effect_se`. Future entrants and the fund have the last rows.
    With `by` = total, the gain is zero within its standard error. `transition_years` adds the
    column `bridging_effect`, and `early_indexation` the column `indexation_effect`.
    """
    return net_benefit(plan, by, standard_errors)


@cell_function(
    "members, assets, rate, to_contract, [mortality], [settings]",
    Returns.TABLE,
    f"{_FUND}, , {_FEW}",
    to_contract=_NEW_SCHEME,
)
def pension_gross_benefit(plan: ForGrossBenefit, terms: GrossBenefit, by: str | None) -> Columns:
    """Returns a table of gross benefit (bruto profijt): the value of future premiums, old against
    new.

    `birth_year`, `age`, `status`, `count`; in euros `pensions_old`, `gross_old`, `gross_new` and
    the `gain`; over `pensions_old` the `effect`, and the `compensation` in it. Here
    `wage_growth` defaults to the law's 2.4%.
    """
    return gross_benefit(plan, terms, by)


@cell_function(
    "members, assets, rate, to_contract, [mortality], [settings]",
    Returns.TABLE,
    f"{_FUND}, , {_FEW}",
    to_contract=_ANY_FUND,
)
def pension_urm(plan: ForUrm, target: FundTarget, terms: Urm) -> Columns:
    """Returns a table of each cohort's pension in today's prices at three percentiles (URM), old
    and new.

    `birth_year`, `age`, `status`, `count`, the age compared (`at_age`), today's mean `pension`,
    and `old_p5`, `old_p50`, `old_p95`, the same for `new_`, and for their `change_`. Salaries
    follow prices, as the law asks, unless `career` or `wage_growth` is given. A column `capital`
    counts. If the fund has `converted`, nothing is shared out, and `old_` and `change_` are blank.
    """
    return cohort_pensions(plan, target, terms)


@cell_function(
    "id, members, assets, rate, to_contract, [mortality], [settings]",
    Returns.TABLE,
    f"2, {_FUND}, , {_FEW}",
    to_contract=_ANY_FUND,
)
def pension_member_urm(
    id: Annotated[
        Given, Argument(Takes.CELLS, "Give the member's id, or their number if there are no ids.")
    ],
    plan: ForUrm,
    target: FundTarget,
) -> Columns:
    """Returns a table of one member's pension in today's prices at three percentiles (URM), old and
    new.

    A row per `year` from now in which the member is retired, with the `age` then and the
    percentiles of PENSION_URM.
    """
    if is_grid(id):
        raise InputError("id must be one cell, not a range.")
    return member_pensions(plan, target, as_text(id))  # type: ignore[arg-type]


@cell_function(
    "members, assets, rate, to_contract, net_benefit_floor, [mortality], [settings]",
    Returns.TABLE,
    f'{_FUND}, -5%, , {{"scenarios",500;"floor_for","active"}}',
    to_contract=_NEW_SCHEME,
)
def pension_compensation_floor(
    plan: ToNamedScheme, net_benefit_floor: float, aims: Aims
) -> Columns:
    """Returns a table of the cheapest compensation by age that keeps each cohort's net benefit
    above a floor.

    `age`, the scale as a share of the pension base under the header of its form (see
    `own_scale_is`), its `cost`, and the active members' `effect_before` and `effect_after`.
    `compensation_from` says what pays for it. The first two columns serve as `own_scale`.
    """
    return cheapest_scale(plan, net_benefit_floor, aims)


@cell_function(
    "members, rate, to_contract, [mortality], [settings]",
    Returns.VALUES,
    f'{_MEMBERS}, 2.5%, "solidarity", , {{"initial_reserve",0.05;"pension_floor",0.03}}',
    to_contract=_NEW_SCHEME,
)
def pension_lowest_funding_ratio(plan: ToNamedScheme, aims: Aims) -> Floats:
    """Returns the lowest funding ratio at which a conversion meets the legal limits and the fund's
    aims.

    The aims are what is set aside, `capital_floor`, `pension_floor` and `net_benefit_floor`.
    """
    return np.atleast_1d(lowest_funding_ratio(plan, aims))


@cell_function(
    "members, assets, rate, [mortality], [settings]",
    Returns.TABLE,
    f'{_MEMBERS}, 500000, 2.5%, , {{"own_scale","35:2%|45:5%|60:0";'
    '"own_scale_is","extra_contribution";"compensation_deposit",0.01}',
)
def pension_compensation_plan(plan: ToAnyScheme, by: str | None) -> Columns | dict[str, float]:
    """Returns a table of a Wtp plan's compensation by year: what is granted, what the deposit pays,
    and the extra premium for the rest.

    `year`, the `pension_base`, what is `granted` and its `cost` today, `from_deposit`, `shortfall`,
    `extra_premium` and `total_premium` over the base, and `deposit_left`. `by` = age gives the
    `scale` with its cost, and `by` = total today's value of cost, deposit and shortfall.
    """
    return compensation_plan(plan, by)
