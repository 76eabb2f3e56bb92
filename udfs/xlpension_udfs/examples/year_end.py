"""An invented fund's year-end: from the administrator's two exports to the annual figures."""

from typing import Any

from xlpension_udfs.examples import invented_fund
from xlpension_udfs.examples.live import Live
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    GENERAL,
    PERCENT,
    WHOLE,
    Data,
    Page,
    Part,
)

_PEOPLE = 60
_OPENING: Data = {
    "maturity": [1, 5, 10, 20, 30, 50],
    "rate": [0.022, 0.023, 0.025, 0.026, 0.024, 0.021],
}
_CLOSING = _OPENING | {"rate": [0.021, 0.024, 0.027, 0.029, 0.027, 0.023]}
_FUND: dict[str, Any] = {
    "study": "year_end",
    "valuation_date": f"{invented_fund.YEAR - 1}-12-31",
    "members": "sheet:Opening members",
    "rate": "sheet:Opening curve",
    "closing_members": "sheet:Closing members",
    "closing_rate": "sheet:Closing curve",
    "mortality": "builtin",
    "frequency": 12,
    "retirement_age": 68,
    "cost_loading": 0.02,
    "orphan_loading": 0.01,
    "closing_basis": "cost_loading=2.2%",
    "granted_indexation": invented_fund.INDEXATION,
    "assets": 9_900_000,
    "investment_result": 160_000,
    "premium_income": 190_000,
    "benefits_paid": None,
    "costs_paid": 17_000,
    "transfer_balance": 0,
    "policy_ratio": 1.16,
    "equity": 0.45,
    "hedge": 0.6,
    "backlog": 0.12,
    "accrual": 0.01875,
    "contribution_rate": 0.3,
    "yearly_costs": 10_000,
}
_AT_CLOSING = (
    'PENSION_WITH(settings, {"valuation_date","cost_loading"}, '
    f'{{"{invented_fund.YEAR}-12-31",0.022}})'
)


def _figures(live: Live) -> list[Page]:
    closing = "closing_members, closing_curve, "
    measures = dict.fromkeys(["duration", "macaulay_duration", "convexity"], "0.0")
    rates = ["cost_covering_rate", "damped_rate", "premium_rate", "premium_funding_ratio"]
    tables = {
        "Provision": live.spill(
            "By kind of pension",
            f'PENSION_LIABILITIES({closing}, PENSION_WITH({_AT_CLOSING}, "by", "kind"))',
            style=EUROS,
            count=WHOLE,
            **measures,
        ),
        "Result": live.spill(
            "From opening to closing",
            "PENSION_RESULT(opening_members, closing_members, opening_curve, closing_curve, , "
            "settings)",
            style=EUROS,
            funding_ratio=FINE_PERCENT,
        ),
        "Premium": live.spill(
            "For the coming year",
            f"PENSION_PREMIUM({closing}, {_AT_CLOSING})",
            "",
            EUROS,
            **dict.fromkeys(rates, PERCENT),
        ),
        "Recovery plan": live.spill(
            "From a policy ratio of 116%",
            f"PENSION_RECOVERY_PLAN(116%, , {closing}, {_AT_CLOSING})",
            style=FINE_PERCENT,
        ),
        "Data check": live.spill(
            "Totals, and rows that do not look right",
            f"PENSION_DATA_CHECK(closing_members, {_AT_CLOSING})",
            style=WHOLE,
        ),
    }
    return [Page(name, "This table is one live formula.", [part]) for name, part in tables.items()]


def pages() -> list[Page]:
    live, data = Live(), []
    block, exports = live.settings(_FUND), invented_fund.exports(_PEOPLE)
    advice = "Paste your own over these, or name a file on the input sheet."
    for when, export, curve in zip(
        ("Opening", "Closing"), exports, (_OPENING, _CLOSING), strict=True
    ):
        members = Part("Invented members", invented_fund.as_rows(export), style=GENERAL)
        rates = Part.of("Invented zero rates", curve, style=WHOLE, rate=FINE_PERCENT)
        for what, part in (("members", members), ("curve", rates)):
            data.append(Page(f"{when} {what}", advice, [live.data(f"{when.lower()}_{what}", part)]))
    intro = (
        "Press Year-end on the xlpension tab for the report. valuation_date, members, rate and "
        "assets are those at the start of the year."
    )
    return [Page("Input", intro, [block], title="A fund's year-end"), *_figures(live), *data]
