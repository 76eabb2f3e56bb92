"""The first five minutes: the four headline calculations, and the plan of an invented fund."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.studies.running import report_on
from xlpension_udfs.studies.saved_book import finish
from xlpension_udfs.studies.steps import Book, Finished

STYLISED_FUND = {"funding_ratio": 1.05, "rate": 0.025, "to_contract": "4a", "method": "economic"}
PLAN = {
    "fund_name": "Demo",
    "year": 2026,
    "rate": 0.025,
    "frequency": 12,
    "funding_ratio": 1.18,
    "retained_funds": 0.01,
    "initial_reserve": "105%:2%|115%:5%",
    "compensation_deposit": "110%:1%|115%:2%",
    "own_scale": "35:1%|40:2.5%|55:1.5%|65:0",
    "own_scale_is": "extra_contribution",
    "scenarios": 1000,
    "benefit_horizon": 70,
    "plan_funding_ratios": "100% 110% 130%",
    "plan_rate_shock": 0,
}
# Small formulas that make the demo's kernels compile. The annuities' kernels share their parts, so
# one process takes them all. The other starts with a formula that needs none of them.
ANNUITY_KERNELS = 'PENSION_CASHFLOWS({"age","pension";45,12000;70,20000})'
_FEW = '"market","rates";"scenarios",100'
PLAN_KERNELS = (
    f"PENSION_SCENARIOS(2, 2.5%, {{{_FEW}}})",
    f"PENSION_FUND_PROJECTION(115%, 2, , 2.5%, , {{{_FEW}}})",
    f'PENSION_FUND_PROJECTION(115%, 2, , 2.5%, , {{{_FEW};"contract","solidarity"}})',
    'PENSION_LIABILITIES({"id","sex","birth_date","pension";1,"M","1970-01-01",9000}, 2.5%, , '
    '{"year",2026})',
)


def headlines() -> Iterator[tuple[str, str]]:
    """Yield each headline calculation as a user would type it, with its result in a sentence."""
    found: Any = evaluate(text := "=PENSION_VALUE(45, 12000, 68, 2.5%)", Place())
    yield text, f"An annuity: € 12,000 a year from 68 is worth € {found:,.0f} at age 45."
    found = evaluate(text := "=PENSION_FUNDING_PATHS(105%, 15)", Place())
    _, low, median, high, *_ = found[-1]
    spread = f"between {low:.0%} and {high:.0%}"
    yield text, f"Funding-ratio paths: from 105% to {median:.0%} in 15 years, {spread}."
    found = evaluate(text := '=PENSION_TRANSITION(45, "4a", "economic", 105%)', Place())
    gain = dict(zip(*found, strict=True))["gain"]
    yield text, f"A transition: a move to personal pots changes the value at 45 by {gain:+.1%}."
    found = evaluate(text := "=PENSION_DOORSNEE(45, 2.5%)", Place())
    yield text, f"Doorsnee compensation: at age 45 it takes {found:.0%} of a year's pension base."


def run_demo(folder: Path, show: Callable[[str], object], members: str | None) -> Finished:
    """Write the transition plan of these members, or without them van Loo's study."""
    given: Any = PLAN | {"members": members} if members else STYLISED_FUND
    study = "transition_plan" if members else "transition"
    return finish(
        report_on(Settings(given, Place()), Book("demo", folder.absolute(), ()), study, None), show
    )
