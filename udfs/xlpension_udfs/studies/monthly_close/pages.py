"""The pages of a close. None has a figure by member."""

from collections import defaultdict

import numpy as np

from xlpension.contracts.registry import CONTRACTS
from xlpension.files.sivi_messages import CREDIT
from xlpension.operations.statements import FLOWS
from xlpension.people.bookings import DEPOSIT, RESERVE
from xlpension.transition.wtp.limits import NOT_APPLICABLE, NOT_MET
from xlpension_udfs.functions.running import RUNNING_SCHEME
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    GENERAL,
    WHOLE,
    Chart,
    Check,
    Data,
    Headline,
    Page,
    Part,
)
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.monthly_close.files import has_figures_to_compare, uses_sivi

CENTS = '"€" #,##0.00;"€" -#,##0.00'
_LONGEVITY = "mortality_credit", "released", "macro_longevity", "longevity_result"


def reconciliation(inputs: Inputs) -> Page:
    figures = inputs.figures("ALLOCATION", statement="assets")
    total = inputs.table("ALLOCATION", statement="capitals", by="total")
    scheme = CONTRACTS[RUNNING_SCHEME.name_in(inputs.settings)].title
    method = "indirect" if inputs["protection_portfolio"] is None else "direct"
    text = (
        f"The close of the {scheme}, with protection return by the {method} method. "
        f"Months in the period: {figures.pop('period_months'):g}."
    )
    if start := total["period_start"][0]:
        text += f"\nThe period runs from {start} to {total['period_end'][0]}."
    notices = []
    if figures.get("manager_mismatches") or figures.get("manager_difference"):
        notices = ["The asset manager's message does not add up, or ends on other assets."]
    returns = {name: figures.pop(name) for name in ("protection_return", "excess_return")}
    return Page(
        "Reconciliation",
        text,
        [
            Part.of_figures(
                "From opening to closing assets", figures, CENTS, manager_mismatches=WHOLE
            ),
            Part.of_figures("Allocated to the capitals", returns, CENTS),
        ],
        headlines=[
            Headline("Months in the period", inputs["period_months"], WHOLE),
            Headline("Closing assets", figures["closing_assets"], EUROS),
            Headline("Investment result", figures["investment_result"], EUROS),
        ],
        checks=[
            Check(
                "Assets less capitals, reserve and deposit, in euros",
                figures["unallocated"],
                0.0,
                0.005,
            )
        ],
        notices=notices,
    )


def _short(table: Data, by: str) -> Data:
    """Return a table of capitals with its steps in fewer columns."""

    def added(*names: str) -> list[float]:
        return [sum(row) for row in zip(*(table[name] for name in names), strict=True)]

    return {
        by: table[by],
        "capital": table["capital"],
        "flows": added(*FLOWS),
        "protection_return": table["protection_return"],
        "excess_return": table["excess_return"],
        "longevity": added(*_LONGEVITY),
        "other": added("reserve_flow", "made_good"),
        "new_capital": table["new_capital"],
        "return": table["return"],
    }


def cohorts(inputs: Inputs) -> Page:
    statuses, ages = (
        _short(inputs.table("ALLOCATION", statement="capitals", by=by), by)
        for by in ("status", "age")
    )
    people = [row for row, one in enumerate(ages["age"]) if one not in (RESERVE, DEPOSIT)]
    ages = {name: [column[row] for row in people] for name, column in ages.items()}
    parts = [
        Part.of(title, table, "", EUROS, **{"return": FINE_PERCENT})
        for title, table in (("By status", statuses), ("By age", ages))
    ]
    chart = Chart("Return by age", parts[1], ["return"], "Share of the capital", "column")
    return Page(
        "Cohorts",
        "Flows are booked at the start of the period. Longevity is the survivors' credits, less "
        "what deaths release, plus the results on both. Other is what went to or came from the "
        "reserve.",
        parts,
        [chart],
        key_charts=[chart],
    )


def reserve(inputs: Inputs) -> Page | None:
    figures = inputs.figures("ALLOCATION", statement="reserve")
    if not any(one for name, one in figures.items() if not name.endswith("to_date")):
        return None
    part = Part.of_figures(
        "The year to date", figures, CENTS, months_to_date=WHOLE, share_of_assets=FINE_PERCENT
    )
    return Page(
        "Reserve",
        "The statement runs from the first close of the calendar year. The cap applies on 31 "
        "December.",
        [part],
        headlines=[Headline("Closing reserve", figures["closing"], EUROS)],
    )


def legal_limits(inputs: Inputs) -> Page:
    table = inputs.table("ALLOCATION", statement="limits")
    rules = zip(table["limit"], table.pop("rule"), strict=True)
    for name in ("found", "bound"):
        figures = zip(table[name], table["result"], strict=True)
        table[name] = [None if result == NOT_APPLICABLE else one for one, result in figures]
    # The lowest capital is one member's own.
    table["found"][table["limit"].index("negative_capital")] = None
    shares = dict.fromkeys(["effective_exposure", "reserve_cap"], FINE_PERCENT)
    part = Part.of("Limits", table, "", CENTS, count=WHOLE, compensation_ends=GENERAL, **shares)
    return Page(
        "Legal limits",
        "\n".join(f"{name}: {rule}" for name, rule in rules),
        [part],
        headlines=[Headline("Legal limits not met", table["result"].count(NOT_MET), WHOLE)],
    )


def differences(inputs: Inputs) -> Page | None:
    if not has_figures_to_compare(inputs):
        return None
    table = inputs.columns("ALLOCATION", statement="differences")
    personal, parts = table["source"] == "administrator", []
    if personal.any():
        summary: Data = defaultdict(list)
        for item in dict.fromkeys(table["item"][personal]):
            found = table["difference"][personal & (table["item"] == item)]
            row = item, len(found), float(found.sum()), float(np.abs(found).sum())
            for name, one in zip(("item", "rows", "sum", "absolute_sum"), row, strict=True):
                summary[name].append(one)
        parts.append(Part.of("With the administrator", summary, "", CENTS, rows=WHOLE))
    if not personal.all():
        others = {name: one[~personal].tolist() for name, one in table.items()}
        note = "Within the message, ours is what follows from its other amounts."
        parts.append(Part.of("With the asset manager", others, note, CENTS))
    return Page(
        "Differences",
        f"A difference is theirs less ours. Those above € {inputs['tolerance']:,.2f} count, and a "
        "file beside this report lists them.",
        parts,
        headlines=[Headline("Differences above the tolerance", len(personal), WHOLE)],
    )


def expected_payments(inputs: Inputs) -> Page | None:
    table = inputs.columns("ALLOCATION", statement="payments")
    if not len(years := table["month"] // 12):
        return None
    by_year = {"year": list(range(1, years[-1] + 2))}
    by_year |= {name: np.bincount(years, table[name]).tolist() for name in ("amount", "hedged")}
    part = Part.of("By year", by_year, style=EUROS)
    text = "These are the pensions that the new capitals buy on the closing curve."
    if uses_sivi(inputs):
        text += f"\nMessages 1 to 3 for the asset manager are beside this report.\n{CREDIT}"
    chart = Chart("Expected payments", part, ["amount", "hedged"], "Euros")
    return Page("Expected payments", text, [part], [chart])
