"""What the plan's figures really rest on, old beside new."""

from dataclasses import replace
from typing import Any

import numpy as np

from xlpension.core import record
from xlpension.core.errors import InputError
from xlpension.core.kinds import FRACTION
from xlpension_udfs.calls.explaining import DEFAULT, GIVEN
from xlpension_udfs.functions.choices import TRANSITION_PLAN
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.reports.parts import (
    FINE_PERCENT,
    GENERAL,
    PERCENT,
    WHOLE,
    Chart,
    Data,
    Page,
    Part,
    heading,
)
from xlpension_udfs.studies.findings import rests_on
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition_plan.effects import effects, of_members
from xlpension_udfs.studies.transition_plan.fund import age_axis, completed, members_of

_OLD = (
    "contribution_policy|contribution_rate|contribution_ratio|accrual|equity|hedge|vev|"
    "indexation_threshold|backlog|expected_return"
)
_NEW = (
    "new_contribution_rate|smoothing_years|air|fixed_decrease|fixed_pension|payout_pool|"
    "initial_reserve|fill_from_premium|fill_from_excess|fill_from_capital|reserve_payout|"
    "reserve_cap"
)
_BOTH = (
    "mortality|male_share|frequency|retirement_age|cost_loading|investment_costs|rate|market|"
    "premium|volatility|inflation|wage_growth|career|offset|entrants|scenarios|longevity_risk"
)
_YEARS = 30


def _settings(given: Inputs) -> Part:
    """Return the main settings that the earlier sheets have read, with the value that they took."""
    reads = record.current()
    assert reads is not None
    found = rests_on(reads.record, given.settings)
    used = {row.name: row for row in found if row.state in (GIVEN, DEFAULT)}
    rows: list[list[Any]] = [["setting", "old", "new", "origin"]]
    formats = {}
    for names, old, new in ((_OLD, True, False), (_NEW, False, True), (_BOTH, True, True)):
        for row in (used[name] for name in names.split("|") if name in used):
            label = "Equity premium" if row.name == "premium" else heading(row.name)
            kind = SETTINGS[row.name].kind
            built_in = row.name == "mortality" and row.state == DEFAULT
            value = "≈AG2024" if built_in else row.value  # values are not translated
            rows.append([label, value if old else None, value if new else None, row.state])
            is_share = getattr(getattr(kind, "number", kind), "unit", "") == FRACTION
            is_whole = not isinstance(row.value, float) or row.value.is_integer()
            formats[label] = "0.00#%" if is_share else WHOLE if is_whole else "#,##0.00"
    note = "The audit sheet lists all the others."
    return Part("Old beside new", rows, note, GENERAL, formats, verbatim=["old", "new"])


def _life_cycle(inputs: Inputs) -> Part:
    plan, (first, last) = TRANSITION_PLAN.of(inputs.settings), age_axis(inputs)
    ages, fund = np.arange(first, last + 1.0, 5), plan.terms.old.fund
    table: Data = {
        "age": ages.tolist(),
        "equity old": [fund.equity] * len(ages),
        "equity new": plan.new.exposure_at(ages).tolist(),
        "hedge old": [fund.hedge] * len(ages),
        "hedge new": plan.new.hedge_at(ages).tolist(),
    }
    names = ("excess_share", "protection", "glide", "life_cycle")
    note = "" if any(map(inputs.settings.holds, names)) else "The new life cycle is the default."
    return Part.of("The life cycle", table, note, PERCENT)


def _premium_path(inputs: Inputs, premium: float) -> Part:
    ratio = inputs.figures("INVAREN_TOTALS")["reported_funding_ratio"]
    old = inputs.table("FUND_PROJECTION", contract="ftk", funding_ratio=ratio, years=_YEARS)
    extra = inputs.table("COMPENSATION_PLAN")["extra_premium"] + [0.0] * _YEARS
    years = [*range(10), *range(10, _YEARS + 1, 5)]
    table: Data = {
        "year": years,
        "old": [old["contribution_rate"][year] for year in years],
        "new": [premium] * len(years),
        "new with extra premium": [premium + extra[year] for year in years],
    }
    return Part.of(
        "The premium by year", table, "The old premium is a mean over the scenarios.", PERCENT
    )


def _premium_apart(inputs: Inputs, premium: float) -> Part:
    """The contract's part is the effect if the FTK charged the new premium too."""
    same: dict[str, Any] = {
        "contribution_policy": "fixed",
        "contribution_rate": premium,
        "new_contribution_rate": premium,
    }
    planned, alike = (
        of_members(effects(one, "status"))
        for one in (inputs, Inputs(inputs.settings.changed(**same)))
    )
    table: Data = {
        "status": list(planned),
        "effect": [one["effect"][0] for one in planned.values()],
    }
    table["by the contract"] = [
        alike[status]["gain"][0] / one["pensions_old"][0] for status, one in planned.items()
    ]
    table["by the premium"] = (np.array(table["effect"]) - table["by the contract"]).tolist()
    note = (
        "The contract's part is the effect on net benefit if the FTK charged the new premium too."
    )
    return replace(Part.of("The premium's effect apart", table, note, FINE_PERCENT), lead="effect")


def assumptions(given: Inputs) -> Page:
    inputs, notes = completed(given), []
    plan = TRANSITION_PLAN.of(inputs.settings)
    premium, cycle = plan.new.premium(plan.cohorts), _life_cycle(inputs)
    parts, findings = (
        [_settings(given), cycle],
        [f"The new premium is {premium:.1%} of the pension base."],
    )
    charts = [Chart(cycle.title, cycle, cycle.headers[1:], "Share", width=age_axis(inputs))]
    try:
        parts.append(path := _premium_path(inputs, premium))
        charts.append(Chart(path.title, path, path.headers[1:], "Share of the pension base"))
        old = path.column("old")
        findings.append(
            f"Under the FTK it is {old[0]:.1%} today, and {old[-1]:.1%} on average after "
            f"{_YEARS} years."
        )
    except InputError as error:
        notes.append(f"The premium by year is left out. {error}")
    try:
        parts.append(apart := _premium_apart(inputs, premium))
        part, status = max(
            zip(apart.column("by the premium"), apart.column("status"), strict=True),
            key=lambda one: abs(one[0]),
        )
        findings.append(
            f"The difference in premium matters most to {members_of(status)}: it accounts for "
            f"{part:+.1%} in their effect."
        )
    except InputError as error:
        notes.append(f"The premium's effect is left out. {error}")
    return Page(
        "Assumptions",
        "\n".join(
            ["What the figures in this plan rest on. A default is an example, not advice.", *notes]
        ),
        parts,
        charts,
        findings=[" ".join(findings)],
    )
