"""Two months of an invented fund that has converted, and the input of the button Monthly close."""

from typing import Any

from xlpension_udfs.examples.live import Live, changed
from xlpension_udfs.reports.parts import EUROS, FINE_PERCENT, GENERAL, WHOLE, Chart, Page, Part

_FUND: dict[str, Any] = {
    "members": "sheet:Members",
    "contract": "solidarity",
    "valuation_date": "2026-12-31",
    "period_months": 1,
    "rate": 0.03,
    "closing_rate": 0.0295,
    "fund_return": 0.012,
    "mortality": "builtin",
    "frequency": 12,
    "fill_from_premium": 0.02,
    "fill_from_excess": 0.05,
    "longevity_result": "reserve",
    "sivi_code": "U0000",
    "sivi_provider": "Invented fund",
    "sivi_manager": "Invented asset manager",
    "sivi_scheme": "basic",
}
_CENTS = '"€" #,##0.00;"€" -#,##0.00'
_JANUARY = "PENSION_ALLOCATION(members, interest, closing_interest, fund_return, , {})"
_COLUMNS = {"return": FINE_PERCENT, "new_age": "0.00", "new_count": WHOLE, "period_months": GENERAL}


def invented_fund() -> list[list[Any]]:
    """Return a table with a row per five years of age and status, a reserve and a deposit."""
    people: list[list[Any]] = []
    for age in range(27, 68, 5):
        premium, grant = 400 + 14 * (age - 27), 40 * (37 <= age <= 57)
        people.append([age, "active", 400, 6_500 * (age - 24), premium, 6, 20, grant, None, None])
        people.append(
            [age, "deferred", 60 + 10 * (age - 27), 1_500 * (age - 24), None, 2, *[None] * 4]
        )
    for age in range(72, 93, 5):
        count, capital = 900 - 35 * (age - 72), 190_000 - 7_500 * (age - 72)
        people.append(
            [
                age,
                "retired",
                count,
                capital,
                None,
                3,
                None,
                None,
                1_160 - 8 * (age - 72),
                (age - 62) // 8,
            ]
        )
    return [
        [
            "id",
            "age",
            "status",
            "count",
            "capital",
            "premium",
            "costs",
            "risk_premium",
            "compensation",
            "payment",
            "deaths",
        ],
        *([f"{number:03d}", *row] for number, row in enumerate(people, 1)),
        ["reserve", None, None, None, 40_000_000, *[None] * 6],
        ["deposit", None, None, None, 9_000_000, *[None] * 6],
    ]


def _statement(name: str) -> str:
    return _JANUARY.format(changed(statement=f'"{name}"'))


def _checks(live: Live) -> Page:
    assets = live.spill(
        "From opening to closing assets", _statement("assets"), "", _CENTS, period_months=GENERAL
    )
    reserve = live.spill(
        "The reserve's year to date",
        _statement("reserve"),
        "",
        _CENTS,
        months_to_date=GENERAL,
        share_of_assets=FINE_PERCENT,
    )
    return Page(
        "Assets", "The setting statement chooses which table a close gives.", [assets, reserve]
    )


def _limits(live: Live) -> Page:
    shares = dict.fromkeys(["effective_exposure", "reserve_cap"], FINE_PERCENT)
    limits = live.spill(
        "Legal limits",
        _statement("limits"),
        "",
        _CENTS,
        count=WHOLE,
        compensation_ends=GENERAL,
        **shares,
    )
    return Page("Limits", "The limits that one period's figures can decide.", [limits])


def _months(live: Live) -> list[Page]:
    january = live.spill("January", _JANUARY.format("settings"), "", EUROS, **_COLUMNS)
    january = live.data("january", january)
    january.inputs = ()
    by_status = changed(by='"status"')
    february = live.spill(
        "February, without flows: the rate stays, and the fund loses 2%",
        f"PENSION_ALLOCATION(january, closing_interest, closing_interest, -2%, , {by_status})",
        "The name january is the table on the sheet before.",
        EUROS,
        **_COLUMNS,
    )
    chart = Chart("Return in January", january, ["return"], "Share of the capital", "column")
    return [
        Page("January", "Each row's amounts add up to its new capital.", [january], [chart]),
        Page(
            "February",
            "A close's output opens the next month. For a real month, copy its values and put that "
            "month's flows beside them. The loss takes January's filling from excess return back.",
            [february],
        ),
    ]


def pages() -> list[Page]:
    live = Live()
    block = live.settings(
        {"study": "monthly_close", **_FUND},
        interest="rate",
        closing_interest="closing_rate",
        fund_return="fund_return",
    )
    members = live.data("members", Part("Members", invented_fund(), style=WHOLE))
    return [
        Page(
            "Input",
            "Change the yellow cells: every formula in this workbook reads this block, and so does "
            "the button Monthly close on the xlpension tab. builtin is an approximation of AG2024: "
            "give the path of a real table for real work.",
            [block],
            title="The close of a month",
        ),
        Page(
            "Members",
            "Each row stands for count people who are alike. Amounts are for one person and for "
            "this month.",
            [members],
        ),
        *_months(live),
        _checks(live),
        _limits(live),
    ]
