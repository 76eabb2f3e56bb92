"""The compensation in the plan: its scale, its cost, and who pays."""

from itertools import groupby

from xlpension_udfs.reports.parts import EUROS, FINE_PERCENT, Chart, Check, Headline, Page, Part
from xlpension_udfs.studies import anonymous
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition_plan.fund import age_axis, completed

_FORMS = {
    "lump_sum": "once",
    "extra_contribution": "each year, at the age then reached",
    "cohort_contribution": "each year, at the age on conversion",
}


def _steps(ages: list[int], rates: list[float]) -> Part:
    """Of ages with the same rate, only the first and the last are shown."""
    runs = [
        list(run) for _, run in groupby(zip(ages, rates, strict=True), lambda x: round(x[1], 9))
    ]
    rows = ([*row] for run in runs for row in dict.fromkeys([run[0], run[-1]]))
    return Part("The scale by age", [["age", "scale"], *rows], style=FINE_PERCENT)


def compensation(given: Inputs) -> Page:
    inputs = completed(given)
    totals = inputs.figures("COMPENSATION_PLAN", by="total")
    if not totals["cost"]:
        text = "The plan has no compensation for the end of the doorsneesystematiek."
        return Page("Compensation", text, findings=[text])
    totals = {"contribution" if name == "premium" else name: one for name, one in totals.items()}
    years, ages = (inputs.table("COMPENSATION_PLAN", by=by) for by in ("default", "age"))
    rates = dict.fromkeys((name for name in (*totals, *years) if "premium" in name), FINE_PERCENT)
    rates["contribution"] = FINE_PERCENT
    scale = _steps(ages["age"], ages["scale"])
    costs = anonymous.members_by_age(
        {name: ages[name] for name in ("age", "cost")}, inputs, years=5
    )
    by_year = Part.of(
        "By year",
        years,
        "The pension base and the grants are as expected in that year.",
        EUROS,
        **rates,
    )
    finding = (
        f"The compensation costs € {totals['cost']:,.0f}, of which the deposit pays "
        f"€ {totals['cost'] - totals['shortfall']:,.0f}."
    )
    if extra := totals["highest_extra_premium"]:
        finding += (
            f" The other € {totals['shortfall']:,.0f} takes an extra premium of up to {extra:.1%} "
            f"of the pension base, which makes {totals['contribution'] + extra:.1%} against a "
            f"limit of {totals['premium_limit']:.1%}."
        )
    if (unused := totals["deposit_unused"]) >= 1:
        finding += f" The rest of the deposit, € {unused:,.0f}, stays with the fund."
    form = inputs["own_scale_is"]
    if inputs["own_scale"] is None and form != "lump_sum":
        form = "cohort_contribution"
    return Page(
        "Compensation",
        f"The scale is a share of the pension base, and is granted {_FORMS[form]}. Costs are in "
        "today's value."
        + " No scale is given, so the deposit follows the doorsnee loss."
        * (inputs["own_scale"] is None),
        [
            Part.of_figures("Cost and funding", totals, EUROS, **rates),
            by_year,
            Part.of("Cost by the age that the scale looks at", costs, style=EUROS),
            scale,
        ],
        [
            Chart(
                "The scale by age",
                scale,
                ["scale"],
                "Share of the pension base",
                width=age_axis(inputs),
            )
        ],
        headlines=[Headline("Cost of the compensation", totals["cost"], EUROS)],
        findings=[finding],
        checks=[
            Check(
                "The compensation by age over that by year",
                sum(ages["cost"]) / sum(years["cost"]),
                1,
            )
        ],
    )
