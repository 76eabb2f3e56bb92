"""The fund that a transition plan is about, and the rows of its tables."""

from xlpension.contracts.registry import CONTRACTS
from xlpension.people.cohorts import stylised_members
from xlpension.people.membership import Membership
from xlpension_udfs.functions.choices import ANY_SCHEME, TRANSITION_PLAN
from xlpension_udfs.inputs import tables
from xlpension_udfs.reports.parts import Data
from xlpension_udfs.studies.anonymous import MAIN_STATUSES, rows_of
from xlpension_udfs.studies.inputs import Inputs

_STYLISED_HEADS = 10_000


def completed(inputs: Inputs) -> Inputs:
    """With members, assets and a Wtp scheme, where the settings leave those open."""
    settings = inputs.settings.changed(to_contract=ANY_SCHEME.name_in(inputs.settings))
    if inputs["members"] is None:
        people = stylised_members(settings.build(Membership))
        count = people.count * _STYLISED_HEADS / people.count.sum()
        columns = (one.tolist() for one in (people.age, people.pension, people.salary, count))
        rows = [["age", "pension", "salary", "count"], *map(list, zip(*columns, strict=True))]
        settings = settings.changed(members=tables.pack(rows))
    if inputs["assets"] is None:
        settings = settings.changed(assets=TRANSITION_PLAN.of(settings).balance.assets)
    return Inputs(settings)


def scheme_name(inputs: Inputs) -> str:
    return CONTRACTS[inputs["to_contract"]].title


def cohorts_by_status(table: Data) -> dict[str, Data]:
    """Return a table of cohorts as one for each main status that has any."""
    rows = {
        status: [row for row, one in enumerate(table["status"]) if one == status]
        for status in MAIN_STATUSES
    }
    return {status: rows_of(table, own) for status, own in rows.items() if own}


def members_of(status: str) -> str:
    others = {"survivor": "survivors", "orphan": "orphans", "ex_partner": "ex-partners"}
    return others.get(status, status if status == "all members" else f"{status} members")


def age_axis(inputs: Inputs) -> tuple[float, float]:
    """Return the ages that every chart of the plan covers."""
    ages = inputs["members"].age
    return ages.min() // 10 * 10, min(ages.max() // 10 * 10 + 10, 100)


def case(given: Inputs, ratio: float, shock: float) -> Inputs:
    """Return the plan at a funding ratio on the reported provision, with all rates shocked."""
    settings = completed(given).settings
    if shock:
        # The new premium is agreed, and does not move with the rates.
        plan = TRANSITION_PLAN.of(settings)
        premium = plan.new.premium(plan.cohorts)
        settings = settings.changed(shift=given["shift"] + shock, new_contribution_rate=premium)
    return Inputs(settings.changed(assets=ratio * TRANSITION_PLAN.of(settings).provision_by_sex))


def case_name(ratio: float, shock: float) -> str:
    at = f"a funding ratio of {ratio * 100:.4g}%"
    return f"{at} with rates {abs(shock):.2%} {'higher' if shock > 0 else 'lower'}" if shock else at
