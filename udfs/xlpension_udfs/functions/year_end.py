"""A fund's yearly work: the data, the result, the premium, the recovery plan and feasibility."""

import dataclasses
import re
from typing import Annotated

from xlpension.basis.curve import Curve
from xlpension.basis.curve_methods import CurveMethod
from xlpension.basis.payments import Basis
from xlpension.contracts.ftk.contract import Ftk
from xlpension.core.arrays import Columns
from xlpension.core.errors import InputError
from xlpension.core.words import quoted
from xlpension.operations.data_check import data_check
from xlpension.operations.mutations import Granted
from xlpension.operations.provisions import Provisions
from xlpension.operations.result import Ledger, provision_steps, result_table
from xlpension.people.claims import Loadings
from xlpension.people.members import Members
from xlpension.people.membership import Membership
from xlpension.valuation.feasibility import Feasibility, feasibility, results_by_birth_year
from xlpension.valuation.premium import PremiumTerms, premium
from xlpension.valuation.recovery_plan import recovery_plan
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS, ByTotal
from xlpension_udfs.inputs.block import read_block
from xlpension_udfs.inputs.cells import Given
from xlpension_udfs.inputs.needs import Need, OwnDefault
from xlpension_udfs.inputs.settings import Settings, names_in

_OF_THE_BASIS = (names_in(Basis) | names_in(Loadings)) - {"year", "valuation_date"}


def closing_changes(settings: Settings) -> dict[str, Given]:
    """Return the settings that differ at the end of the period."""
    # A value may hold these signs too, as in 60:0.7|90:1.
    pairs = re.split(r"[|;](?=[\w ]+=)", settings.value("closing_basis") or "")
    rows = [[part.strip() for part in one.split("=", 1)] for one in pairs if one.strip()]
    for row in (row for row in rows if len(row) != 2 or not row[1]):
        raise InputError(
            f"closing_basis has {quoted(row[0])}, but must give each setting with its value, "
            "as in mortality=AG2026.xlsx|cost_loading=3%."
        )
    changes = read_block(rows or None)
    for name in changes.keys() - _OF_THE_BASIS:
        raise InputError(f"closing_basis has {name}, which is no assumption of a provision.")
    if settings.holds("closing_mortality"):
        if "mortality" in changes:
            raise InputError("closing_basis and closing_mortality both give a table: keep one.")
        settings.value("closing_mortality")
        changes["mortality"] = settings.cell("closing_mortality")
    return changes


class _ClosingBasis(Need):
    """The basis and the loadings with the changes in closing_basis, still on the opening date."""

    def of(self, settings: Settings) -> tuple[Basis, Loadings]:
        changed = settings.changed(**closing_changes(settings))
        return changed.build(Basis), changed.build(Loadings)

    def names(self) -> set[str]:
        return {"closing_basis", "closing_mortality", *_OF_THE_BASIS}


@cell_function("members, [settings]", Returns.TABLE, EXAMPLE_MEMBERS)
def pension_data_check(members: Members, retirement_age: float) -> Columns:
    """Returns a table of counts and sums by status and kind of pension, to reconcile with the
    administrator's, and of the rows that do not look right.

    `item` says what a line is: people, pension, salary or capital for a total; left out, or not
    read; finding for the total of one doubt; and implausible for each `row` of the file that has
    it, up to 1,000. The other columns are `status`, `kind`, `count`, `amount` and `note`.
    """
    return data_check(members, retirement_age)


@cell_function(
    "members_before, members_after, rate_before, rate_after, [mortality], [settings]",
    Returns.TABLE,
    '{"id","age","pension";1,45,12000;2,70,20000}, {"id","age","pension";1,46,12900;2,71,20400}, '
    "2.5%, 2.8%",
    members_before=Argument(
        Takes.WHOLE, "Give the members at the start of the period, with a column id.", "members"
    ),
    members_after=Argument(
        Takes.WHOLE,
        "Give the members at the end of the period, with the same ids.",
        "closing_members",
    ),
    rate_before=Argument(
        Takes.WHOLE, "This is the flat rate or the curve at the start of the period.", "rate"
    ),
    rate_after=Argument(
        Takes.WHOLE, "This is the flat rate or the curve at the end of the period.", "closing_rate"
    ),
)
def pension_result(
    members: Members,
    closing_members: Members,
    rate: float | Curve,
    closing_rate: float | Curve,
    curve_method: CurveMethod,
    basis: Basis,
    loadings: Loadings,
    closing_basis: Annotated[tuple[Basis, Loadings], _ClosingBasis()],
    period_months: int,
    granted: Granted,
    assets: float | None,
    ledger: Ledger,
) -> Columns:
    """Returns a table of why the provision changed over a year: the analysis of the result.

    `step` and `provision`, from `opening` to `closing`; the changes in between are signed and add
    up. `year` or `valuation_date` is the opening, `period_months` the length, and `closing_basis`
    holds any new assumptions. With `assets`, and `closing_assets` or `investment_result`, each step
    also has its change in `assets`, `own_funds` and `funding_ratio`.
    """
    new_basis, new_loadings = closing_basis
    new_basis = dataclasses.replace(new_basis, lives=new_basis.lives.later(period_months))
    new_curve = Curve.of(curve_method.apply(closing_rate))
    steps = provision_steps(
        Provisions(members, Curve.of(rate), basis, loadings),
        Provisions(closing_members, new_curve, new_basis, new_loadings),
        period_months,
        granted,
    )
    return result_table(steps, period_months, assets, ledger)


@cell_function(
    "members, rate, [mortality], [settings]",
    Returns.TABLE,
    f'{EXAMPLE_MEMBERS}, 2.5%, , {{"frequency",12;"contribution_rate",0.25}}',
)
def pension_premium(contract: Ftk, membership: Membership, terms: PremiumTerms) -> dict[str, float]:
    """Returns a table of the coming year's cost-covering and damped premium under the FTK, with
    their parts, and the premium funding ratio.

    By name, in euros: `pension_base`; `own_pension`, `partner_pension`, `death_cover` and
    `disability_cover`, which make the `price`; with `own_funds_loading`, `indexation` and `costs`
    that is `cost_covering`. `damped_price`, `damped_loading` and the costs make `damped`. `premium`
    is what `contribution_rate` charges, or else one of the two by `contribution_policy`. Each has
    its `_rate` on the base. Last comes `premium_funding_ratio`.
    """
    return premium(contract, membership, terms)


@cell_function(
    "policy_ratio, [funding_ratio], [members], [rate], [mortality], [settings]",
    Returns.TABLE,
    "108%, 110%, , 2.5%",
    funding_ratio="This is the actual funding ratio today. Default: the policy funding ratio.",
)
def pension_recovery_plan(
    policy_ratio: float,
    actual: Annotated[float | None, OwnDefault("funding_ratio", None)],
    contract: Ftk,
    membership: Membership,
    method: CurveMethod,
) -> Columns:
    """Returns a table of a recovery plan (herstelplan): the expected funding ratio by year, split
    into DNB's six causes, with the critical funding ratio.

    `year`, `opening`, then `premium`, `payments`, `indexation`, `curve`, `return` and `other`,
    which add up to `closing`. Then that year's `policy_ratio`, `adjustment` (a cut is negative)
    and `fund_return`; and in every row `required_ratio` and `critical_ratio`.
    """
    return recovery_plan(policy_ratio, contract.at(actual or policy_ratio), membership, method)


@cell_function(
    "funding_ratio, [members], [rate], [mortality], [settings]",
    Returns.TABLE,
    f'115%, {EXAMPLE_MEMBERS}, 2.5%, , {{"scenarios",1000;"backlog",0.1;"lowest_result",0.85}}',
)
def pension_feasibility(
    contract: Ftk, membership: Membership, terms: Feasibility, by: ByTotal
) -> Columns | dict[str, float]:
    """Returns a table of the feasibility test (haalbaarheidstoets): the fund's pension result over
    60 years, against its own bounds.

    By name: `result_p5`, `result_p50`, `result_p95`, and the `shortfall` of the first under the
    median, and the `backlog` that was counted. Each bound that is given adds its test, as 1 or 0,
    and `passed`. `by` = age gives the
    percentiles by birth year. Give DNB's real-world set as `market`, and the fund's `backlog`.
    """
    if by not in ("total", "age"):
        raise InputError("The feasibility test goes by birth year: set by to age or total.")
    return (results_by_birth_year if by == "age" else feasibility)(contract, membership, terms)
