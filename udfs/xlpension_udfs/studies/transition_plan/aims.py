"""What it takes to meet the fund's aims."""

from xlpension_udfs.reports.parts import EUROS, FINE_PERCENT, Chart, Headline, Page, Part
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition_plan.fund import completed


def cheapest_compensation(given: Inputs) -> Page | None:
    if (floor := given["net_benefit_floor"]) is None:
        return None
    table = completed(given).table("COMPENSATION_FLOOR")
    table = {name: [None if one == "" else one for one in cells] for name, cells in table.items()}
    cost = sum(table.pop("cost"))  # by age, it could tell one member's salary
    part = Part.of("By age", table, style=FINE_PERCENT)
    return Page(
        "Cheapest compensation",
        f"The cheapest scale, paid from {given['compensation_from']}, that keeps the effect on net "
        f"benefit at {floor:.2%} or more for {given['floor_for']} cohorts. It replaces any "
        "compensation in the settings; the other sheets do not include it.",
        [part],
        [
            Chart("Scale", part, [part.headers[1]], "Share of the pension base"),
            Chart(
                "Active members", part, ["effect_before", "effect_after"], "Effect on net benefit"
            ),
        ],
        headlines=[Headline("Cost of the cheapest compensation", cost, EUROS)],
    )


def lowest_funding_ratio(given: Inputs) -> Page:
    inputs = completed(given)
    unset = {"capital_floor": 0.0, "pension_floor": "default", "net_benefit_floor": "default"}
    aims = {
        "The legal limits, with what is set aside": {},
        f"And every capital at {given['capital_floor']:.1%} of its provision": {
            "capital_floor": given["capital_floor"]
        },
    }
    if (floor := given["pension_floor"]) is not None:
        both = {"capital_floor": given["capital_floor"], "pension_floor": floor}
        aims[f"And every pension in payment changed by {floor:+.1%}"] = both
    ratios = [inputs.values("LOWEST_FUNDING_RATIO", **unset | aim)[0] for aim in aims.values()]
    return Page(
        "Lowest funding ratio",
        "The lowest funding ratio at which each aim is met together with those above it. For a "
        "floor on net benefit, see the sheet Cheapest compensation or use "
        "PENSION_LOWEST_FUNDING_RATIO.",
        [Part.of("Aims", {"aim": list(aims), "funding_ratio": ratios}, style=FINE_PERCENT)],
        headlines=[Headline("Lowest funding ratio, net benefit aside", ratios[-1], FINE_PERCENT)],
    )
