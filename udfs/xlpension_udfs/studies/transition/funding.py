"""The contract that the fund has: its funding ratio over time, and its options."""

import math

from xlpension.contracts.registry import CONTRACTS
from xlpension.contracts.stylised.nftk_kernel import OPTIONS
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    PERCENT,
    Chart,
    Check,
    Headline,
    Page,
    Part,
)
from xlpension_udfs.studies.audit import median_error
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition.ages import all_ages, working_ages

_FAN = ["p5", "p25", "p50", "p75", "p95"]
_MORE = "25 45 55 75"
_CHANCES = ["chance_of_cut", "chance_of_cut_so_far", "chance_of_full_indexation"]
_POWER = ["purchasing_power_p5", "purchasing_power_p50", "purchasing_power_p95"]


def _paths(inputs: Inputs, contract: str) -> tuple[Part, Chart, list[Headline]]:
    title, years = CONTRACTS[contract].title, inputs["years"]
    table = inputs.table(
        "FUNDING_PATHS", contract=contract, percentiles=_MORE, paths=0, standard_errors=True
    )
    shown = {name: table[name] for name in ["year", *_FAN, "mean", *_CHANCES, *_POWER]}
    part = Part.of(f"Funding ratio and benefits by year: {title}", shown, style=PERCENT)
    fan = Chart(f"{title}: median with 50% and 90% bands", part, _FAN, "Funding ratio", "fan")
    year = min(years, 10)
    error = median_error(table, "", year, inputs.scenarios)
    headlines = [
        Headline(f"Median funding ratio after {year} years", table["p50"][year], PERCENT, error),
        Headline(
            f"Chance of a cut within {year} years",
            table["chance_of_cut_so_far"][year],
            PERCENT,
            table["chance_of_cut_so_far_se"][year],
        ),
    ]
    return part, fan, headlines


def funding_ratio(inputs: Inputs) -> Page:
    contract, new = inputs["contract"], inputs["to_contract"]
    part, fan, headlines = _paths(inputs, contract)
    parts = [part]
    charts = [
        fan,
        Chart("Cuts and indexation", part, _CHANCES, "Chance"),
        Chart("Purchasing power: median with 90% band", part, _POWER, "Of today's benefit", "fan"),
    ]
    if contract == "nftk":
        rules = inputs.figures("THRESHOLDS")
        parts.append(Part.of_figures("The nFTK's thresholds and flows", rules, FINE_PERCENT))
    if new != contract and CONTRACTS[new].traits.has_funding_ratio:
        part, new_fan, _ = _paths(inputs, new)
        parts.append(part)
        charts.append(new_fan)
    return Page(
        "Funding ratio",
        f"{inputs.scenarios:,} {inputs['measure'].replace('_', '-')} scenarios from a funding "
        f"ratio of {inputs['funding_ratio']:.1%}. Each ratio is taken at year end, after that "
        "year's indexation or cut. Benefits are those of someone who retires today.",
        parts,
        charts,
        headlines=[Headline("Funding ratio today", inputs["funding_ratio"], PERCENT), *headlines],
        key_charts=[fan],
    )


def nftk_options(inputs: Inputs) -> Page:
    options = Part.of(
        "The nFTK's value by option", inputs.table("OPTIONS", age=all_ages(inputs)[::5])
    )
    gap = max(abs(sum(row[1:-1]) - row[-1]) for row in options.rows[1:])  # type: ignore[arg-type, operator]
    ages = working_ages(inputs)[:-1]
    ahead = range(math.ceil(inputs["retirement_age"]) - ages[0])
    accrual = Part.of(
        f"Value of the pension that a member now aged {ages[0]} accrues in each later year",
        {
            "year": list(ahead),
            "value": inputs.values("NEW_ACCRUAL", age=ages[0], years_ahead=ahead, contract="nftk"),
        },
    )
    career = Part.of(
        "Existing rights and accrual until retirement together",
        inputs.table("CAREER_VALUE", age=ages[::5], contract="nftk"),
        "With contribution adds what a member saves if contributions do not cover the accrual.",
        nominal_value=EUROS,
    )
    unit = "Per euro of nominal value"
    return Page(
        "Options",
        "The market value of a right under the nFTK is its guarantee of 1, plus the value of each "
        "rule that raises it, less that of each rule that cuts it.",
        [options, accrual, career],
        [
            Chart("Value of each rule", options, OPTIONS, unit),
            Chart(
                f"Value of new accrual, for a member now aged {ages[0]}", accrual, ["value"], unit
            ),
        ],
        title="The nFTK's options, and new accrual",
        checks=[Check("Options less the nFTK's value, at the worst age", gap, 0)],
    )
