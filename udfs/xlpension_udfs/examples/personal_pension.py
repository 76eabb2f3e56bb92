"""A personal pension as live formulas: a life cycle, a payout rule, a statement and a pool."""

from xlpension.contracts.personal.statement import BENEFIT_CAUSES, CAPITAL_CAUSES
from xlpension_udfs.examples.live import Live
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    PERCENT,
    WHOLE,
    Chart,
    Data,
    Page,
    Part,
)

_SETTINGS = {
    "preset": "vanool",
    "strategy": "MM",
    "strategies": None,
    "gamma": 7,
    "air": "optimal",
    "smoothing_years": 1,
    "around": "risk_free",
    "rate": 0.01,
    "premium": 0.06,
    "volatility": 0.2,
    "welfare_period": "life",
    "scenarios": 10_000,
    "glide": None,
    "max_cut_chance": None,
}
_PERCENTILES = ("p5", "p50", "p95")
_BENEFITS = [f"benefit_{one}" for one in _PERCENTILES]
_AMOUNTS = (
    *(f"{name}_{one}" for name in ("benefit", "capital") for one in (*_PERCENTILES, "mean")),
    *("benefit_q05", "benefit_q50", "benefit_q95", "salary", "contribution", "expected_capital"),
    *("certainty_equivalent", "optimal_certainty_equivalent"),
    *("final_salary", "replacement_rate_denominator"),
)
_NUMBERS = (
    *("annuity_factor", "remaining_lifetime", "duration", "gamma_where_cap_binds"),
    *("n_duration", "n_duration_5", "n_duration_10", "last_age_fully_in_equity"),
)
_FORMATS = dict.fromkeys(_AMOUNTS, EUROS) | dict.fromkeys(_NUMBERS, "0.00")


def _projection(
    live: Live, name: str, text: str, function: str, first: str, *inputs: Part
) -> list[Page]:
    """A function's figures, and its table by age. Each ends a sheet, as its length may change."""
    figures, years = (
        live.spill(title, f"PENSION_{one}({first}, , settings)", "", FINE_PERCENT, **_FORMATS)
        for title, one in (("Indicators", function), ("By age", f"{function}_YEARS"))
    )
    charts = [
        Chart("Benefit: median with 90% band", years, _BENEFITS, "Euros a year", "fan"),
        Chart("Median equity share", years, ["equity_p50"], "Share of the capital"),
    ]
    by_age = Page(f"{name} by age", "For a member who is alive at that age.", [years])
    return [Page(name, text, [*inputs, figures], charts), by_age]


def _own_glide_path(live: Live) -> list[Page]:
    points: Data = {"age": [25, 45, 60, 67, 85], "equity": [0.9, 0.9, 0.45, 0.3, 0.15]}
    path = live.data("own_glide", Part.of("Your glide path", points, style=PERCENT))
    text = (
        "Straight lines join the points. To have the button compare this path too, type "
        "=PENSION_TABLE(own_glide) beside glide on the sheet Input."
    )
    return _projection(live, "Own glide path", text, "LIFECYCLE", "own_glide", path)


def _statement(live: Live) -> Page:
    amounts = [
        *(f"{when}_{what}" for when in ("opening", "closing") for what in ("capital", "benefit")),
        *("contribution", "payment", *CAPITAL_CAUSES),
        *(f"benefit_{cause}" for cause in BENEFIT_CAUSES),
    ]
    events = {
        "equity_return": [0.07, -0.25, 0.12, 0.18, 0.02, 0.09, -0.06, 0.11],
        "rate_change": [0, -0.005, 0, 0.01, 0, 0, -0.0025, 0],
        "mortality_change": [0, 0, -0.04, 0, 0, 0.02, 0, 0],
    }
    part = live.table(
        "Invented years, and a statement for each",
        {
            **events,
            "": "PENSION_STATEMENT(300000, [equity_return], [rate_change], , [mortality_change], "
            ', , PENSION_WITH(settings, "smoothing_years", 5))',
        },
        "",
        FINE_PERCENT,
        list(events),
        **dict.fromkeys(amounts, EUROS),
        annuity_factor="0.00",
    )
    causes = ["benefit_earlier_shocks", "benefit_unexpected_return", "benefit_smoothing"]
    return Page(
        "Statement",
        "Why the capital and the benefit of someone who retires with 300,000 change in each "
        "year, with shocks smoothed over 5 years.",
        [part],
        [
            Chart("Benefit", part, ["opening_benefit"], "Euros a year", across="age"),
            Chart("A shock, and what smoothing puts off", part, causes, "Euros", "column", "age"),
        ],
    )


def _risk_sharing(live: Live) -> Page:
    pools = live.table(
        "What a small pool costs",
        {"members": [50, 200, 1000, 5000], "": "PENSION_POOL([members], , settings)"},
        "",
        FINE_PERCENT,
        ["members"],
        members=WHOLE,
        size=WHOLE,
    )
    uniform = [
        live.spill(
            f"Equity falls by 20%, under {scope} smoothing",
            "PENSION_UNIFORM_ADJUSTMENT(-20%, , "
            f'{{"preset","ppr";"xi",0.05;"smoothing_scope","{scope}"}})',
            "",
            FINE_PERCENT,
            capital=EUROS,
            sharing_contributions=EUROS,
            n_duration="0.00",
        )
        for scope in ("closed", "open")
    ]
    return Page(
        "Risk sharing",
        "The life cycles that give all ages the same adjustment are those of figure 9 in "
        "Bovenberg, Mehlkopf and Nijman (2014), on the built-in mortality table.",
        [pools, *uniform],
        [
            Chart(f"Life cycle under {scope} smoothing", part, ["equity"], "Equity share")
            for scope, part in zip(("closed", "open"), uniform, strict=True)
        ],
    )


def pages() -> list[Page]:
    live = Live()
    block = live.settings({"study": "strategies", **_SETTINGS}, strategy="strategy")
    return [
        Page(
            "Input",
            "Change the yellow cells: the formulas in this workbook read this block, and so does "
            "the button Compare strategies on the xlpension tab. The preset holds the saver and "
            "the survival table of van Ool (2016); a row of your own overrides it.",
            [block],
            title="A personal pension",
        ),
        *_projection(
            live,
            "Life cycle",
            "From the first working year to the last payment, under the strategy on sheet Input.",
            "LIFECYCLE",
            "strategy",
        ),
        *_own_glide_path(live),
        *_projection(live, "Payout", "Someone who retires today with 300,000.", "PAYOUT", "300000"),
        _statement(live),
        _risk_sharing(live),
    ]
