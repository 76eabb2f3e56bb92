"""A fund's own members: their provision, and the transition in euros."""

from xlpension_udfs.reports.parts import EUROS, WHOLE, Chart, Check, Data, Headline, Page, Part
from xlpension_udfs.studies.anonymous import by_status, heads_by_status, members_by_age
from xlpension_udfs.studies.inputs import Inputs


def transition_by_age(inputs: Inputs, years: int = 1) -> Data:
    """Return the members' transition in bands of age. A band loses if its sum does."""
    table = members_by_age(inputs.table("MEMBER_TRANSITION", by="age"), inputs, years=years)
    for flag, net in (("loses", "net"), ("still_loses", "net_compensated")):
        if net in table:
            table[flag] = [round(euros, 2) < 0 for euros in table[net]]
    return table


def own_members(inputs: Inputs) -> Page | None:
    if inputs["members"] is None:
        return None
    weighted = dict.fromkeys(["duration", "macaulay_duration", "convexity"], "value")
    provision = inputs.table("LIABILITIES", by="status")
    provision = by_status(provision, heads_by_status(inputs), inputs["smallest_group"], weighted)
    total = sum(provision["value"])
    measures = dict.fromkeys(weighted, "0.0")
    flows = inputs.table("CASHFLOWS", periods=1)
    cohorts = inputs.table("MEMBER_TRANSITION", by="age")
    parts = [
        Part.of("Provision by status", provision, style=EUROS, count=WHOLE, **measures),
        Part.of("The transition by age", transition_by_age(inputs, years=5), style=EUROS),
        Part.of("Expected payments", flows, style=EUROS),
    ]
    text = "The members' own and partners' pensions, and what the transition gives them."
    return Page(
        "Members",
        text,
        parts,
        [
            Chart(
                "Expected payments", parts[2], ["own_pension", "partner_pension"], "Euros a year"
            ),
            Chart("Value by age", parts[1], ["value_before", "value_after"], "Euros"),
        ],
        headlines=[
            Headline("Members", sum(provision["count"]), WHOLE),
            Headline("Provision", total, EUROS),
        ],
        checks=[
            Check(
                "Members' assets over the provision",
                sum(cohorts["assets"]) / total,
                inputs["funding_ratio"],
            )
        ],
    )
