"""What a new contract does to the value and the benefits of each age."""

import numpy as np

from xlpension.contracts.registry import CONTRACTS
from xlpension.core.errors import InputError
from xlpension.transition.stylised.conversion import METHOD
from xlpension.valuation.rights import fund_rights
from xlpension_udfs.functions.choices import CONVERSION
from xlpension_udfs.reports.parts import (
    FACTOR,
    FINE_PERCENT,
    PERCENT,
    Chart,
    Check,
    Data,
    Headline,
    Page,
    Part,
    heading,
)
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition.ages import all_ages, nearest_age

_NEW_CONTRACTS = ("1b", "4a", "4c")
_PER_EURO = "Per euro of nominal value"
_METHODS = {
    "nominal": "by nominal rights",
    "economic": "by economic value",
    "keep_shortage": "keeping the shortage or surplus",
    "spread": "spreading the shortage or surplus",
}


def _shared_out(inputs: Inputs) -> Check:
    conversion = CONVERSION.of(inputs.settings.changed(standard_errors=False))
    held = fund_rights(conversion.membership, conversion.old.market.curve)
    shared = np.average(conversion.convert(held.rights).assets[:, 0], weights=held.values)
    return Check("Assets shared out over the liabilities", float(shared), inputs["funding_ratio"])


def transition(inputs: Inputs) -> Page:
    old, new = (CONTRACTS[inputs[name]].title for name in ("from_contract", "to_contract"))
    ages = all_ages(inputs)
    table = inputs.table("TRANSITION", age=ages, standard_errors=True)
    shown = {name: column for name, column in table.items() if not name.endswith("_se")}
    changes = zip(ages, inputs.values("IMMEDIATE_INDEXATION", age=ages), strict=True)
    retired = min(inputs["retirement_age"], ages[-1])
    shown["immediate_indexation"] = [change if age >= retired else None for age, change in changes]
    errors = {name: table[name] for name in ("value_before_se", "gain_se")}
    part = Part.of(
        "By age, per euro of nominal value",
        shown | errors,
        "Immediate indexation is the change in a pension in payment on the day of the transition.",
        immediate_indexation=PERCENT,
        **dict.fromkeys(errors, "0.0000"),
    )
    values = Chart(
        "Value before and after the transition", part, ["value_before", "value_after"], _PER_EURO
    )
    shown_ages = sorted({nearest_age(ages, age) for age in (25, 45, 75)})
    headlines = [
        Headline(f"{label} at age {ages[row]}", table[name][row], style, table[f"{name}_se"][row])
        for label, name, style in (
            (f"{heading(old)}: market value over nominal value", "value_before", FACTOR),
            (f"Gain from {new} over nominal value", "gain", FINE_PERCENT),
        )
        for row in shown_ages
    ]
    return Page(
        "Transition",
        f"From the {old} to {new}, {_METHODS.get(inputs['method'], inputs['method'])}, at a "
        f"funding ratio of {inputs['funding_ratio']:.1%}. Values are market values of existing "
        "rights. The gains need not add up to zero: a collective contract leaves a surplus or "
        "shortage to future members, and a transition can hand that to today's.",
        [part],
        [
            values,
            Chart("Change in a pension in payment", part, ["immediate_indexation"], "Change"),
        ],
        headlines=headlines,
        key_charts=[values],
        checks=[_shared_out(inputs)],
    )


def other_transitions(inputs: Inputs) -> Page:
    ages, parts, charts = all_ages(inputs)[::10], [], []
    for contract in _NEW_CONTRACTS:
        gains: Data = {"age": ages}
        notes = []
        for method in METHOD.words:
            try:
                table = inputs.table("TRANSITION", age=ages, to_contract=contract, method=method)
                gains[method] = table["gain"]
            except InputError as error:
                notes.append(f"{heading(method)} is left out. {error}")
        title = f"Gain from {CONTRACTS[contract].title}, by method"
        parts.append(Part.of(title, gains, "\n".join(notes)))
        charts.append(Chart(title, parts[-1], list(gains)[1:], _PER_EURO))
    return Page(
        "Other transitions",
        "The gain in market value for each new contract and each way of sharing out the assets. At "
        "a funding ratio of 100% there is no shortage, and all methods but economic coincide.",
        parts,
        [chart for chart in charts if chart.series],
    )


def benefits(inputs: Inputs) -> Page:
    ages, old = all_ages(inputs)[::10], inputs["from_contract"]
    cases: dict[str, dict[str, str]] = {}
    if CONTRACTS[old].traits.carries_shortage:
        staying = {"to_contract": old, "method": "keep_shortage"}
        cases[f"Staying in the {CONTRACTS[old].title}"] = staying
    cases[f"After the transition to {CONTRACTS[inputs['to_contract']].title}"] = {}
    parts = [
        Part.of(title, inputs.table("AVERAGE_BENEFIT", age=ages, **case), style=PERCENT)
        for title, case in cases.items()
    ]
    shown = ["p5", "p50", "p95"]
    cells = [cell for part in parts for name in shown for cell in part.column(name)]
    span = min(cells), max(cells)
    return Page(
        "Benefits",
        "The benefit, averaged over retirement, against a nominal guarantee of the same rights: "
        "10% is a tenth more. Real-world scenarios"
        f"{', with degressive accrual until retirement' * inputs['new_accrual']}.",
        parts,
        [Chart(one.title, one, shown, "Above the guarantee", span=span) for one in parts],
        title="Size and risk of the benefits",
    )
