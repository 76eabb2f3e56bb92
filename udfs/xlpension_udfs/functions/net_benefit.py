"""What a transition under the Wtp does to each cohort, and what it takes to meet a fund's aims."""

from typing import Annotated

import numpy as np

from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError
from xlpension.files.sheets import as_text
from xlpension.transition.wtp.effects import GrossBenefit, gross_benefit, net_benefit
from xlpension.transition.wtp.plan import TransitionPlan
from xlpension.transition.wtp.solvers import Aims, cheapest_scale, lowest_funding_ratio
from xlpension.transition.wtp.urm import Urm, cohort_pensions, member_pensions
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import Block, OwnMembers, Rate, Table
from xlpension_udfs.functions.invaren import WTP_SCHEMES, Assets, plan_in
from xlpension_udfs.inputs.cells import Given, is_grid
from xlpension_udfs.inputs.settings import Settings

NewScheme = Annotated[
    str, Argument(Takes.CASES, "The new scheme: solidarity or flexible.", "to_contract")
]
_MEMBERS = '{"age","pension","salary";30,2000,45000;50,14000,60000;72,20000,0}'
_FUND = f'{_MEMBERS}, 500000, 2.5%, "solidarity"'
_FEW = '{"scenarios",500}'


def _plan(settings: Settings, to_contract: str) -> TransitionPlan:
    if to_contract not in WTP_SCHEMES:
        raise InputError(f"to_contract must be solidarity or flexible here, not '{to_contract}'.")
    return plan_in(settings)


@cell_function(Returns.TABLE, f"{_FUND}, , {_FEW}")
def pension_net_benefit(
    members: OwnMembers,
    assets: Assets,
    rate: Rate,
    to_contract: NewScheme,
    *,
    mortality: Table,
    settings: Block,
) -> Columns:
    """Table of net benefit (netto profijt), the FTK against a Wtp scheme, by birth year and status.

    `birth_year`, `age`, `status`, `count`; in euros `pensions_old`, `net_old`, `net_new` and the
    `gain`; over `pensions_old` the `effect` and its parts `conversion`, `doorsnee`, `compensation`
    and `new_contract`; `gain_se` and `effect_se`. Future entrants and the fund have the last rows.
    With `by` = total, the gain is zero within its standard error.
    """
    by, errors = settings.value("by"), settings.value("standard_errors")
    return net_benefit(_plan(settings, to_contract), by, errors)


@cell_function(Returns.TABLE, f"{_FUND}, , {_FEW}")
def pension_gross_benefit(
    members: OwnMembers,
    assets: Assets,
    rate: Rate,
    to_contract: NewScheme,
    *,
    mortality: Table,
    settings: Block,
) -> Columns:
    """Table of gross benefit (bruto profijt): the value of future premiums, old against new.

    `birth_year`, `age`, `status`, `count`; in euros `pensions_old`, `gross_old`, `gross_new` and
    the `gain`; over `pensions_old` the `effect`, and the `compensation` in it.
    """
    terms = settings.build(GrossBenefit)
    return gross_benefit(_plan(settings, to_contract), terms, settings.value("by"))


@cell_function(Returns.TABLE, f"{_FUND}, , {_FEW}")
def pension_urm(
    members: OwnMembers,
    assets: Assets,
    rate: Rate,
    to_contract: NewScheme,
    *,
    mortality: Table,
    settings: Block,
) -> Columns:
    """Table of each cohort's pension in today's prices at three percentiles (URM), old and new.

    `birth_year`, `age`, `status`, `count`, the age compared (`at_age`), today's mean `pension`,
    and `old_p5`, `old_p50`, `old_p95`, the same for `new_`, and for their `change_`.
    """
    return cohort_pensions(_plan(settings, to_contract), settings.build(Urm))


@cell_function(Returns.TABLE, f"2, {_FUND}, , {_FEW}")
def pension_member_urm(
    id: Annotated[
        Given, Argument(Takes.CELLS, "The member's id, or their number if there are no ids.")
    ],
    members: OwnMembers,
    assets: Assets,
    rate: Rate,
    to_contract: NewScheme,
    *,
    mortality: Table,
    settings: Block,
) -> Columns:
    """Table of one member's pension in today's prices at three percentiles (URM), old and new.

    A row per `year` from now in which the member is retired, with the `age` then and the
    percentiles of PENSION_URM.
    """
    if is_grid(id):
        raise InputError("id must be one cell, not a range.")
    return member_pensions(_plan(settings, to_contract), as_text(id))  # type: ignore[arg-type]


@cell_function(Returns.TABLE, f'{_FUND}, -5%, , {{"scenarios",500;"floor_for","active"}}')
def pension_compensation_floor(
    members: OwnMembers,
    assets: Assets,
    rate: Rate,
    to_contract: NewScheme,
    net_benefit_floor: Annotated[
        float,
        Argument(
            Takes.CASES,
            "The lowest effect on net benefit that is accepted, such as -2%.",
            "net_benefit_floor",
        ),
    ],
    *,
    mortality: Table,
    settings: Block,
) -> Columns:
    """Table of the cheapest compensation by age that keeps each cohort's net benefit above a floor.

    `age`, the scale as a share of the pension base under the header of its form (see
    `own_scale_is`), its `cost`, and the active members' `effect_before` and `effect_after`.
    `compensation_from` says what pays for it. The first two columns serve as `own_scale`.
    """
    return cheapest_scale(_plan(settings, to_contract), net_benefit_floor, settings.build(Aims))


@cell_function(
    Returns.VALUES,
    f'{_MEMBERS}, 2.5%, "solidarity", , {{"initial_reserve",0.05;"pension_floor",0.03}}',
)
def pension_lowest_funding_ratio(
    members: OwnMembers, rate: Rate, to_contract: NewScheme, *, mortality: Table, settings: Block
) -> Floats:
    """The lowest funding ratio at which a conversion meets the legal limits and the fund's aims.

    The aims are what is set aside, `capital_floor`, `pension_floor` and `net_benefit_floor`.
    """
    return np.atleast_1d(lowest_funding_ratio(_plan(settings, to_contract), settings.build(Aims)))
