"""The year's decisions of a fund under the Wtp: the adjustment, the reserve and the risk attitude.

No page has a figure by member: their statements are in a file beside the report.
"""

from typing import Any

from xlpension.core.errors import InputError
from xlpension.operations.risk_attitude import FAIL, LIMITS, MEASURES, NO_LIMITS
from xlpension_udfs.functions.running import RUNNING_SCHEME, pool_of_the_fund
from xlpension_udfs.reports.parts import (
    EUROS,
    FACTOR,
    FINE_PERCENT,
    GENERAL,
    PERCENT,
    WHOLE,
    Chart,
    Check,
    Data,
    Headline,
    Page,
    Part,
)
from xlpension_udfs.studies.anonymous import too_small
from xlpension_udfs.studies.inputs import Inputs, Study
from xlpension_udfs.studies.member_file import as_csv

_YEARS = 15
_WHO = ("age", "to_age", "phase")
_AMOUNTS = ("pension_p5", "pension_p50", "riskless_p50")
COHORT_FORMATS = dict.fromkeys(["to_age", "birth_year", "to_birth_year"], GENERAL) | {
    "count": WHOLE
}
POOL_SHARES = (
    "adjustment",
    "passed_on_at_once",
    "next_adjustment",
    "adjustment_with_top_up",
    "first_half_share",
)


def _scheme(inputs: Inputs) -> dict[str, Any]:
    """Return the arguments under which every function sees the same scheme, as it stands."""
    if inputs["members"] is None:
        raise InputError(
            "The year's decisions need the setting members. The example workbook yearly_decisions "
            "has them."
        )
    return {"contract": RUNNING_SCHEME.name_in(inputs.settings)}


def _projected(inputs: Inputs) -> Data:
    years = inputs["years"] if inputs.settings.holds("years") else _YEARS
    ratio = inputs["funding_ratio"]
    return inputs.table("FUND_PROJECTION", funding_ratio=ratio, years=years, **_scheme(inputs))


def adjustment(inputs: Inputs) -> Page:
    paths = _projected(inputs)
    fan = [f"purchasing_power_p{one}" for one in (5, 50, 95)]
    ahead = Part.of(
        "What follows",
        {name: paths[name] for name in ("year", *fan, "chance_of_cut", "depth_of_cut")},
        "Year 0 is after this year's adjustment. The reserve's top-ups are included.",
        PERCENT,
    )
    chart = Chart("Purchasing power of a pension in payment", ahead, fan, "Share of today's", "fan")
    if (figures := pool_of_the_fund.of(inputs.settings)) is None:
        text = (
            "There is no common adjustment: that needs payout_pool, and members with a pension in "
            "payment. The table follows the cohort that is nearest to the retirement age."
        )
        return Page("Adjustment", text, [ahead], [chart], key_charts=[chart])

    def taken_out(start: str) -> dict[str, float]:
        names = [name for name in figures if name.startswith(start)]
        return {name.removeprefix(start): figures.pop(name) for name in names}

    tests, steps = taken_out("test_"), taken_out("fixed_step_")
    results = ["met" if one else "not met" for one in tests.values()]
    formats = dict.fromkeys(POOL_SHARES, FINE_PERCENT)
    parts = [
        Part.of_figures("The pool", figures, EUROS, buy_in_ratio=FACTOR, **formats),
        Part.of(
            "Steps to carry forward",
            {"year": list(map(int, steps)), "step": list(steps.values())},
            "These are next year's fixed_steps.",
            "0.0000%",
        ),
        Part.of("Legal tests", {"test": list(tests), "result": results}),
        ahead,
    ]
    before, after = (
        figures[f"{when}payout_capital"] + figures[f"{when}spreading_capital"]
        for when in ("", "new_")
    )
    return Page(
        "Adjustment",
        "All pensions in payment get the same adjustment. The pool's capital is that of the "
        "members whose pension is in payment.",
        parts,
        [chart],
        headlines=[
            Headline("Adjustment of pensions in payment", figures["adjustment"], FINE_PERCENT),
            Headline("With the reserve's top-up", figures["adjustment_with_top_up"], FINE_PERCENT),
            Headline("Legal tests of the pool not met", results.count("not met"), WHOLE),
        ],
        key_charts=[chart],
        checks=[Check("The pool's capital after the adjustment, in euros", after, before, 0.005)],
    )


def reserve(inputs: Inputs) -> Page | None:
    paths = _projected(inputs)
    beside = [all - own for all, own in zip(paths["assets"], paths["liabilities"], strict=True)]
    if max(beside) < 1:
        return None
    idle = dict.fromkeys(["fill_from_premium", "fill_from_excess", "fill_from_capital"], 0.0)
    used = inputs.table("RISK_ATTITUDE", **_scheme(inputs))
    unused = inputs.table("RISK_ATTITUDE", reserve_payout=0.0, **idle, **_scheme(inputs))

    def change(name: str) -> list[float]:
        return [a / b - 1 if b else 0.0 for a, b in zip(used[name], unused[name], strict=True)]

    effects = Part.of(
        "What the reserve's rules do to each cohort",
        {name: used[name] for name in _WHO}
        | {"bad_weather": change("pension_p5"), "median": change("pension_p50")}
        | {"risk": used["risk"], "risk_without": unused["risk"]},
        "The first two figures are changes in the mean pension over all its years.",
        FINE_PERCENT,
        **COHORT_FORMATS,
    )
    size = Part.of(
        "Mean size by year",
        {"year": paths["year"], "reserve_and_deposit": beside, "capitals": paths["liabilities"]},
        style=EUROS,
    )
    return Page(
        "Reserve",
        "Each cohort is shown with the reserve's rules, against a reserve that is not filled and "
        "tops up no pension. No generation may only pay or only gain.",
        [effects, size],
        [Chart("Effect of the reserve", effects, ["bad_weather", "median"], "Change", "column")],
        headlines=[Headline("Opening reserve and deposit", beside[0], EUROS)],
    )


def _measures(title: str, table: Data) -> Part:
    # A small cohort's pension in euros could be one member's own.
    shown = {name: one for name, one in table.items() if name not in _AMOUNTS}
    return Part.of(title, shown, "", PERCENT, **COHORT_FORMATS)


def risk_attitude(inputs: Inputs) -> Page:
    table = inputs.table("RISK_ATTITUDE", **_scheme(inputs))
    part, results = _measures("The three measures", table), table["result"]
    chart = Chart("Risk by cohort", part, [MEASURES[0], MEASURES[2]], "Below the median", "column")
    page = Page(
        "Risk attitude",
        "Risk is how far a pension in bad weather lies below its median: over all its years before "
        "retirement, and for one year's change once it is paid. Expectation is the median over the "
        "pension without risk. All are in today's prices.",
        [part],
        [chart],
        key_charts=[chart],
        notices=too_small([part], inputs),
    )
    if set(results) == {NO_LIMITS}:
        page.notices = [*page.notices, "The risk attitude is not tested, since no limits are set."]
    else:
        page.headlines = [Headline("Cohorts outside the risk attitude", results.count(FAIL), WHOLE)]
    return page


def best_exposure(inputs: Inputs) -> Page | None:
    if all(inputs[name] is None for name in (LIMITS[0], LIMITS[2], "payout_risk_limit")):
        return None
    scheme = _scheme(inputs)
    found = inputs.table("BEST_EXPOSURE", **scheme)
    text = "|".join(f"{age:g}:{share:.4f}" for age, share in zip(*found.values(), strict=True))
    setting = "glide" if scheme["contract"] == "flexible" else "excess_share"
    tested = inputs.table("RISK_ATTITUDE", **scheme, **{setting: text})
    part = Part.of("Exposure by age", found, f"As a setting: {setting} = {text}", PERCENT)
    return Page(
        "Best exposure",
        "Of the exposures that do not rise with age, the search found this one to have the highest "
        "mean expectation within the fund's limits.",
        [part, _measures("The three measures with this exposure", tested)],
        [Chart("Best exposure", part, ["share"], "Share of the capital", "column")],
        checks=[
            Check("Cohorts outside the limits with this exposure", tested["result"].count(FAIL), 0)
        ],
    )


def _statements(inputs: Inputs) -> dict[str, bytes]:
    table = inputs.columns("URM_STATEMENT", **_scheme(inputs))
    return {"statements.csv": as_csv(table, inputs["language"] == "dutch")}


STUDY = Study(
    "Yearly decisions",
    "The adjustment of pensions, the reserve and the risk attitude of a fund under the Wtp. The "
    "members' statements are in a file beside this report.",
    chapters=(adjustment, reserve, risk_attitude),
    extras=(best_exposure,),
    files=_statements,
)
