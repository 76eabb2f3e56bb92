"""The year that has passed, and the premium for the next."""

from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    PERCENT,
    Chart,
    Check,
    Data,
    Headline,
    Page,
    Part,
)
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.year_end.balance_date import at_balance_date, date_of, has_two_files

_SOURCES = {
    "investments": ("interest",),
    "curve": ("curve",),
    "contributions": ("accrual", "entries"),
    "transfers": ("transfers",),
    "costs": ("costs",),
    "payments": ("payments",),
    "mortality": ("mortality", "partners"),
    "disability": ("disability",),
    "retirements": ("retirements",),
    "indexation": ("indexation",),
    "assumptions": ("assumptions",),
    "other": ("other",),
}
_UNEXPLAINED = 0.001  # of the provision


def result(inputs: Inputs) -> Page | None:
    if not has_two_files(inputs):
        return None
    table, closing = inputs.table("RESULT"), at_balance_date(inputs)
    for name in table.keys() & {"provision", "assets", "own_funds"}:
        table[name] = [one if abs(one) >= 0.5 else 0.0 for one in table[name]]  # or it shows as -0
    parts = [Part.of("From opening to closing", table, style=EUROS, funding_ratio=FINE_PERCENT)]
    charts, headlines, end = [], [], table["provision"][-1]
    if "own_funds" in table:
        gain = dict(zip(table["step"], table["own_funds"], strict=True))
        sources = {name: sum(map(gain.__getitem__, steps)) for name, steps in _SOURCES.items()}
        data: Data = {
            "source": [*sources, "total"],
            "result": [*sources.values(), sum(sources.values())],
        }
        note = (
            "Contributions hold the accrual and the entries, and mortality the changes of partner."
        )
        parts.insert(0, Part.of("Result by source", data, note, EUROS))
        charts = [Chart("Result by source", parts[0], ["result"], "Euros", "column")]
        headlines = [Headline("Result of the period", sum(sources.values()), EUROS)]
    other = max(abs(table[name][-2]) for name in ("provision", "assets") if name in table)
    return Page(
        "Result",
        f"From {date_of(inputs)} to {date_of(closing)}. The people's own changes are valued on the "
        "opening basis and the rolled opening curve. The audit sheet gives the indexation.",
        parts,
        headlines=headlines,
        key_charts=charts,
        checks=[
            Check("The closing step over the provision", end / closing.values("LIABILITIES")[0], 1)
        ],
        notices=[f"The analysis leaves € {other:,.0f} unexplained."] * (other > _UNEXPLAINED * end),
    )


def premium(inputs: Inputs) -> Page:
    figures = at_balance_date(inputs).figures("PREMIUM")
    # As a setting, premium is the equity's, and its Dutch is another word.
    shown = {name.replace("premium", "contribution"): one for name, one in figures.items()}
    shares = dict.fromkeys((name for name in shown if name.endswith(("rate", "ratio"))), PERCENT)
    least = min(figures["cost_covering"], figures["damped"])
    return Page(
        "Contribution",
        "For the year after the balance date, on that date's members and curve.",
        [Part.of_figures("The premium and its parts", shown, EUROS, **shares)],
        headlines=[
            Headline("Cost-covering premium", figures["cost_covering"], EUROS),
            Headline("Premium funding ratio", figures["premium_funding_ratio"], PERCENT),
        ],
        notices=["The premium is below both the cost-covering and the damped premium."]
        * (figures["premium"] < least - 0.01),
    )
