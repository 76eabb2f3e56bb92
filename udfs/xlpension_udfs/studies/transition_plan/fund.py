"""The fund that a transition plan is about, and the rows of its tables."""

from xlpension.contracts.registry import CONTRACTS
from xlpension.people.cohorts import stylised_members
from xlpension.people.members import STATUS
from xlpension.people.membership import Membership
from xlpension_udfs.functions.choices import ANY_SCHEME, TRANSITION_PLAN
from xlpension_udfs.inputs import tables
from xlpension_udfs.reports.parts import Data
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


def by_status(table: Data) -> dict[str, Data]:
    """A table of cohorts as one per status, each led by its birth year, or else its age."""
    found = {}
    for status in STATUS.words:
        rows = [row for row, one in enumerate(table["status"]) if one == status]
        if rows:
            found[status] = {
                name: [column[row] for row in rows]
                for name, column in table.items()
                if name != "status"
            }
    return found


def members_of(status: str) -> str:
    return "survivors" if status == "survivor" else f"{status} members"
