"""An invented fund under interest-rate and inflation risk, with today's FTK."""

from xlpension_udfs.examples.live import Live
from xlpension_udfs.inputs.cells import Value
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    GENERAL,
    PERCENT,
    Chart,
    Page,
    Part,
)

_FUND: dict[str, Value] = {
    "mortality": "builtin",
    "year": 2026,
    "retirement_age": 68,
    "frequency": 12,
    "cost_loading": 0.02,
    "market": "rates",
    "rate": 0.025,
    "inflation": 0.02,
    "wage_growth": 0.024,
    "premium": 0.035,
    "volatility": 0.2,
    "rate_volatility": 0.0115,
    "scenarios": 2_000,
    "years": 40,
    "contract": "ftk",
    "funding_ratio": 1.18,
    "equity": 0.45,
    "hedge": 0.6,
    "contribution_policy": "smoothed",
    "backlog": 0.1,
    "members": None,
}
_MONTH_ENDS = [1.12, 1.13, 1.15, 1.14, 1.16, 1.18, 1.17, 1.19, 1.2, 1.18, 1.19, 1.18]
_BAND = ("p5", "p50", "p95")


def _band(title: str, part: Part, prefix: str, unit: str) -> Chart:
    series = [prefix + one for one in _BAND]
    return Chart(f"{title}: median with 90% band", part, series, unit, "fan")


def _projection(live: Live) -> Page:
    part = live.spill(
        "By year",
        "PENSION_FUND_PROJECTION(funding_ratio, horizon, , , , settings)",
        style=PERCENT,
        **dict.fromkeys(["assets", "liabilities", "contributions", "benefits", "costs"], EUROS),
    )
    return Page(
        "Projection",
        "The fund under today's FTK, in real-world scenarios.",
        [part],
        [
            _band("Funding ratio", part, "", "Nominal"),
            _band("Real funding ratio", part, "real_", "Real"),
            Chart("Cuts", part, ["chance_of_cut", "chance_of_cut_so_far"], "Chance"),
            _band("Purchasing power", part, "purchasing_power_", "Of today's pension"),
        ],
    )


def _generations(live: Live) -> list[Page]:
    pensions = live.spill(
        "By age today",
        "PENSION_FUND_PENSIONS(funding_ratio, horizon, , , , settings)",
        style=PERCENT,
        birth_year=GENERAL,
    )
    accounts = live.spill(
        "By age today; those below 25 have yet to join",
        "PENSION_FUND_ACCOUNTS(funding_ratio, horizon, , , , settings)",
        style=EUROS,
        birth_year=GENERAL,
    )
    balance = live.spill(
        "Where today's assets go",
        "PENSION_FUND_BALANCE(funding_ratio, horizon, , , , "
        'PENSION_WITH(settings, "standard_errors", TRUE))',
        style=EUROS,
    )
    return [
        Page(
            "Pensions",
            "What each cohort is paid, over a pension that always follows prices.",
            [pensions],
            [_band("Pension result", pensions, "result_", "Of full indexation")],
        ),
        Page(
            "Accounts",
            "Generational accounts in market value. A cohort's gain is its value less provision.",
            [balance, accounts],
            [Chart("Gain by age", accounts, ["gain"], "Euros", "column")],
        ),
    ]


def _today(live: Live) -> list[Page]:
    months = ",".join(map(str, _MONTH_ENDS))
    policy = live.calls(
        "From twelve month ends",
        {"Policy funding ratio": (f"PENSION_POLICY_RATIO({{{months}}})", PERCENT)},
    )
    indexation = live.table(
        "The most that may be granted",
        {
            "at_ratio": [1.05, 1.15, 1.25, 1.35, 1.45, 1.55],
            "price_rise": [0.03] * 6,
            "": "PENSION_INDEXATION([at_ratio], [price_rise], , , , settings)",
        },
        style=FINE_PERCENT,
        inputs=["at_ratio", "price_rise"],
    )
    own_funds = live.spill(
        "Required own funds",
        "PENSION_OWN_FUNDS(, , , settings)",
        style=FINE_PERCENT,
        liabilities=EUROS,
    )
    text = "The legal figures on today's balance sheet."
    return [
        Page("FTK today", text, [indexation, own_funds]),
        Page("Policy ratio", "The twelve ratios may also be a range.", [policy]),
    ]


def pages() -> list[Page]:
    live = Live()
    block = live.settings(
        {"study": "fund", **_FUND}, funding_ratio="funding_ratio", horizon="years"
    )
    market = live.spill("By year", "PENSION_SCENARIOS(horizon, , settings)", style=FINE_PERCENT)
    return [
        Page(
            "Input",
            "Change the yellow cells: every formula reads this block, and so does the button Fund "
            "projection. The fund is stylised until members names a file. For real work also give "
            "a mortality table, DNB's curve as rate, and 10,000 scenarios; or give one of DNB's "
            "scenario sets as market and leave rate blank.",
            [block],
            title="A fund under interest-rate and inflation risk",
        ),
        _projection(live),
        *_generations(live),
        *_today(live),
        Page(
            "Market",
            "The scenarios behind these results.",
            [market],
            [_band("20-year rate", market, "long_rate_", "Rate")],
        ),
    ]
