"""The year's decisions of an invented fund, and the input of the button Yearly decisions."""

from dataclasses import replace
from typing import Any

from xlpension_udfs.examples.live import Live, changed
from xlpension_udfs.reports.parts import (
    EUROS,
    FACTOR,
    FINE_PERCENT,
    GENERAL,
    PERCENT,
    WHOLE,
    Chart,
    Page,
    Part,
)
from xlpension_udfs.studies.yearly_decisions import COHORT_FORMATS, POOL_SHARES

_FUND: dict[str, Any] = {
    "members": "sheet:Members",
    "contract": "solidarity",
    "valuation_date": "2027-12-31",
    "rate": 0.03,
    "mortality": "builtin",
    "market": "rates",
    "scenarios": 500,
    "new_contribution_rate": 0.25,
    "payout_pool": "overlapping",
    "smoothing_years": 5,
    "spreading_floor": -0.2,
    "spreading_cap": 0.2,
    "opening_reserve": 30_000_000,
    "fill_from_excess": 0.05,
    "risk_limit": "30:60%|65:40%",
    "payout_risk_limit": 0.05,
    "expectation_floor": 1.0,
}
_PENSIONERS: list[list[Any]] = [
    [72, "retired", 900, 172_000, 14_000, 0],
    [77, "retired", 700, 130_000, 13_500, 0],
    [82, "retired", 500, 93_000, 13_000, 0],
    [87, "retired", 300, 61_000, 12_500, 0],
]
_POOL_CAPITAL = sum(row[2] * row[3] for row in _PENSIONERS)
_IN_EUROS = dict.fromkeys(["pension_p5", "pension_p50", "riskless_p50"], EUROS)


def invented_fund() -> list[list[Any]]:
    """Return a table with a row per five years of age, and the pensioners first."""
    workers = (
        [age, "active", 400, 6_500 * (age - 24), 0, 38_000 + 600 * (age - 27)]
        for age in range(27, 68, 5)
    )
    return [["age", "status", "count", "capital", "pension", "salary"], *_PENSIONERS, *workers]


def _adjustment(live: Live) -> Page:
    tests = ("period", "first_half", "equal_steps", "risk_free", "bounds")
    formats = dict.fromkeys(
        [*POOL_SHARES, *(f"fixed_step_{one}" for one in range(1, 10))], FINE_PERCENT
    )
    formats |= {f"test_{name}": GENERAL for name in tests} | {"buy_in_ratio": FACTOR}
    pool = live.spill(
        "The payout pool",
        f"PENSION_PAYOUT_POOL(pensioners, {_POOL_CAPITAL}, interest, , settings)",
        "The name pensioners is the members' first four rows, and the amount is their capital.",
        EUROS,
        **formats,
    )
    return Page(
        "Adjustment", "The pool is short, and the reserve makes up this year's step.", [pool]
    )


def _attitude(live: Live, title: str, settings: str) -> Part:
    formula = f"PENSION_RISK_ATTITUDE(members, interest, , {settings})"
    return live.spill(title, formula, "", PERCENT, **COHORT_FORMATS, **_IN_EUROS)


def pages() -> list[Page]:
    live, rows = Live(), invented_fund()
    block = live.settings({"study": "yearly_decisions", **_FUND}, interest="rate")
    pool = live.data("pensioners", Part("", rows[: len(_PENSIONERS) + 1]))
    members = live.data("members", Part("Members", rows, style=WHOLE))
    members = replace(members, names={**members.names, **pool.names})
    attitude = _attitude(live, "The three measures", "settings")
    unused = changed(fill_from_excess="0", reserve_payout="0")
    statements = live.spill(
        "Amounts for the yearly statement",
        "PENSION_URM_STATEMENT(members, interest, , settings)",
        "",
        EUROS,
        at_age="0.00",
        aow_factor=FACTOR,
    )
    return [
        Page(
            "Input",
            "Change the yellow cells: every formula in this workbook reads this block, and so does "
            "the button Yearly decisions on the xlpension tab. For the yearly test, give a real "
            "mortality table, set market to DNB's set, and take all its 10,000 scenarios.",
            [block],
            title="The year's decisions",
        ),
        Page(
            "Members",
            "Each row stands for count people who are alike. Amounts are for one person.",
            [members],
        ),
        _adjustment(live),
        Page(
            "Risk attitude",
            "Each cohort is tested against the limits on the input sheet. The button also finds "
            "the best exposure within them, as PENSION_BEST_EXPOSURE does.",
            [attitude],
            [
                Chart(
                    "Risk by cohort",
                    attitude,
                    ["risk", "long_term_risk"],
                    "Below the median",
                    "column",
                )
            ],
        ),
        Page(
            "Reserve",
            "Set this beside the sheet before to see what the reserve's rules do to each cohort.",
            [_attitude(live, "With a reserve that is not filled and tops up no pension", unused)],
        ),
        Page("Statements", "Pensions are yearly amounts in today's prices.", [statements]),
    ]
