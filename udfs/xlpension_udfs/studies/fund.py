"""The fund projection: a whole fund under interest-rate and inflation risk."""

from xlpension.markets.market import Market
from xlpension.markets.model import RISK_NEUTRAL
from xlpension_udfs.functions.choices import FUND_CONTRACT
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    GENERAL,
    PERCENT,
    Chart,
    Check,
    Data,
    Headline,
    Page,
    Part,
)
from xlpension_udfs.studies.anonymous import by_status, heads_by_status, members_by_age
from xlpension_udfs.studies.audit import median_error
from xlpension_udfs.studies.inputs import Inputs, Study

_FAN = ["p5", "p25", "p50", "p75", "p95"]
_BAND = ["p5", "p50", "p95"]
_CHANCES = ["chance_of_cut", "chance_of_cut_so_far", "chance_of_full_indexation"]
_FLOWS = ["contributions", "benefits", "costs"]
_POLICY_RATIOS = [ratio / 100 for ratio in range(100, 165, 5)]
_HEADLINE_YEARS = 15
_ERRORS = 4  # standard errors within which a simulated balance must close


def _named(prefix: str, names: list[str]) -> list[str]:
    return [f"{prefix}_{name}" for name in names]


def _some(table: Data, *names: str) -> Data:
    return {name: table[name] for name in names if name in table}


def _projection(inputs: Inputs, **changes: float) -> Data:
    return inputs.table(
        "FUND_PROJECTION", percentiles="25 45 55 75", paths=0, standard_errors=True, **changes
    )


def market(inputs: Inputs) -> Page:
    chosen = inputs.settings.build(Market)
    table = inputs.table("SCENARIOS", percentiles="default")
    rates = ["year", *_named("short_rate", _BAND), *_named("long_rate", _BAND)]
    returns = ["year", *_named("inflation", _BAND), *_named("equity", _BAND)]
    by_date = Part.of("Zero rates by year", _some(table, *rates), style=FINE_PERCENT)
    by_year = Part.of(
        "Inflation and equity return of the year just ended",
        {name: table[name][1:] for name in returns},
        style=FINE_PERCENT,
    )
    notices = []
    if not chosen.rates_move:
        notices.append("market is lognormal, so there is no interest-rate or inflation risk here.")
    source = getattr(chosen.market, "source", f"market {chosen.market}")
    long = f"{round(chosen.rate_term)}-year rate: median with 90% band"
    return Page(
        "Market",
        f"{inputs.scenarios:,} {inputs['measure'].replace('_', '-')} scenarios of {source}.",
        [by_date, *([by_year] if inputs["years"] else [])],
        [
            Chart(long, by_date, _named("long_rate", _BAND), "Rate", "fan"),
            Chart(
                "Inflation: median with 90% band",
                by_year,
                _named("inflation", _BAND),
                "A year",
                "fan",
            ),
        ][: 2 if inputs["years"] else 1],
        notices=notices,
    )


def funding_ratio(inputs: Inputs) -> Page:
    table = _projection(inputs)
    year = max(one for one, ratio in enumerate(table["p55"][: _HEADLINE_YEARS + 1]) if ratio != "")
    contract = FUND_CONTRACT.of(inputs.settings)
    real, power = _named("real", _FAN), _named("purchasing_power", _BAND)
    ratios = Part.of(
        "Funding ratio by year",
        _some(table, "year", *_FAN, "mean", "policy_ratio", *real),
        "The real ratio counts pensions that rise with expected inflation, at market value. "
        "It is not the statutory real funding ratio.",
        PERCENT,
    )
    benefits = Part.of(
        "Cuts, indexation and the purchasing power of today's pension",
        _some(table, "year", *_CHANCES, "depth_of_cut", *power, "chance_of_exhaustion"),
        "The depth of a cut is its mean size in the scenarios that have one that year.",
        PERCENT,
    )
    flows = Part.of(
        "Mean balance sheet and cash flows",
        _some(table, "year", "assets", "liabilities", *_FLOWS, "contribution_rate"),
        "A payment between two dates is split over both, so year 0 may hold only part of a year's.",
        style=EUROS,
        contribution_rate=PERCENT,
    )
    policy = "with the exposure and the protection by age that the audit sheet lists"
    if not contract.traits.own_capital:
        fund = contract.fund
        policy = (
            f"with {fund.equity:.0%} in equity and {fund.hedge:.0%} of the interest-rate risk "
            "hedged"
        )
    fan = Chart("Funding ratio: median with 50% and 90% bands", ratios, _FAN, "Nominal", "fan")
    return Page(
        "Funding ratio",
        f"The {contract.title}, {policy}. Each ratio is taken after that year's indexation or cut.",
        [ratios, benefits, flows],
        [
            fan,
            Chart("Real funding ratio, with the same bands", ratios, real, "Real", "fan"),
            Chart("Cuts and indexation", benefits, _CHANCES, "Chance"),
            Chart("Purchasing power: median with 90% band", benefits, power, "Of today's", "fan"),
        ],
        headlines=[
            Headline("Liabilities today", table["liabilities"][0], EUROS),
            Headline("Funding ratio today", table["p50"][0], PERCENT),
            Headline("Real funding ratio today, at market value", table["real_p50"][0], PERCENT),
            Headline(
                f"Median funding ratio after {year} years",
                table["p50"][year],
                PERCENT,
                median_error(table, "", year, inputs.scenarios),
            ),
            Headline(
                f"Chance of a cut within {year} years",
                table["chance_of_cut_so_far"][year],
                PERCENT,
                table["chance_of_cut_so_far_se"][year],
            ),
            Headline(
                f"Median purchasing power after {year} years",
                table[power[1]][year],
                PERCENT,
                median_error(table, "purchasing_power_", year, inputs.scenarios),
            ),
        ],
        key_charts=[fan],
    )


def pensions(inputs: Inputs) -> Page:
    part = Part.of(
        "Pension result and purchasing power by age",
        inputs.table("FUND_PENSIONS", percentiles="default"),
        "Share paid is the part of a cohort's pension that falls within the projection.",
        PERCENT,
        birth_year=GENERAL,
    )
    result, power = _named("result", _BAND), _named("purchasing_power", _BAND)
    chart = Chart("Pension result: median with 90% band", part, result, "Of full indexation", "fan")
    return Page(
        "Pensions",
        f"The pension result is what a cohort is paid within {inputs['years']} years, over what it "
        "would get if its pension always followed prices. Purchasing power is the same for one "
        f"year's pension: after {inputs['power_years']} years, or at retirement if that is later. "
        "It is not the pension result of the feasibility test.",
        [part],
        [
            chart,
            Chart(
                "Purchasing power: median with 90% band", part, power, "Of full indexation", "fan"
            ),
        ],
        key_charts=[chart],
    )


def generational_accounts(inputs: Inputs) -> Page:
    table = inputs.table("FUND_ACCOUNTS", standard_errors=True)
    shown = {name: one for name, one in table.items() if name[-3:] != "_se" or name == "gain_se"}
    ages = Part.of("By age", members_by_age(shown, inputs), style=EUROS, birth_year=GENERAL)
    table = inputs.table("FUND_ACCOUNTS", by="status")
    if inputs["members"] is not None:
        table = by_status(table, heads_by_status(inputs), inputs["smallest_group"], {})
    statuses = Part.of("By status today", table, style=EUROS)
    balance = inputs.figures("FUND_BALANCE", standard_errors=True)
    error, assets = balance["unexplained_se"], balance["assets"]
    count = inputs.settings.build(Market).under(RISK_NEUTRAL).scenarios
    return Page(
        "Generational accounts",
        f"Market values on {count:,} risk-neutral scenarios. A cohort's value is its benefits "
        f"within {inputs['years']} years and the rights that it then holds, less its "
        "contributions. Its gain is that value less today's provision.",
        [Part.of_figures("Where today's assets go", balance, EUROS), statuses, ages],
        [Chart("Gain by age", ages, ["gain"], "Euros")],
        checks=[
            Check(
                "Generations, costs and closing surplus over today's assets",
                1 - balance["unexplained"] / assets,
                1,
                _ERRORS * error / assets + 1e-9,
            )
        ],
    )


def own_funds_and_indexation(inputs: Inputs) -> Page | None:
    if not FUND_CONTRACT.of(inputs.settings).traits.supervised:
        return None
    figures = inputs.figures("OWN_FUNDS")
    allowed = Part.of(
        f"The most that may be granted after prices have risen by {inputs['inflation']:.1%}",
        inputs.table(
            "INDEXATION",
            policy_ratio=_POLICY_RATIOS,
            price_rise=inputs["inflation"],
            transition_years=0,
        ),
        f"By the usual rules, with a backlog of {inputs['backlog']:.0%}.",
        FINE_PERCENT,
        policy_ratio=PERCENT,
    )
    required = figures["required_funding_ratio"]
    return Page(
        "FTK today",
        "Required own funds by the standard model, as shares of the liabilities, and the "
        "indexation that each policy funding ratio allows.",
        [
            Part.of_figures("Required own funds", figures, FINE_PERCENT, liabilities=EUROS),
            allowed,
        ],
        [
            Chart(
                "Indexation by policy funding ratio", allowed, ["indexation", "catch_up"], "A year"
            )
        ],
        headlines=[Headline("Required funding ratio, by the standard model", required, PERCENT)],
    )


# Each of these is a step of its own, so that a user can cancel between the simulations.
def without_a_hedge(inputs: Inputs) -> None:
    if _hedge_matters(inputs):
        _projection(inputs, hedge=0.0)


def with_a_full_hedge(inputs: Inputs) -> None:
    if _hedge_matters(inputs):
        _projection(inputs, hedge=1.0)


def _hedge_matters(inputs: Inputs) -> bool:
    contract = FUND_CONTRACT.of(inputs.settings)
    return contract.traits.supervised and contract.market.rates_move


def hedge(inputs: Inputs) -> Page | None:
    if not _hedge_matters(inputs):
        return None
    ratios = sorted({0.0, FUND_CONTRACT.of(inputs.settings).fund.hedge, 1.0})
    tables = {f"{one * 100:.4g}% hedged": _projection(inputs, hedge=one) for one in ratios}
    parts = [
        Part.of(
            title,
            {"year": list(range(inputs["years"] + 1))}
            | {name: table[column] for name, table in tables.items()},
            style=PERCENT,
        )
        for title, column in {
            "5th percentile of the funding ratio": "p5",
            "Chance of a cut so far": "chance_of_cut_so_far",
            "Median purchasing power": "purchasing_power_p50",
            "5th percentile of purchasing power": "purchasing_power_p5",
        }.items()
    ]
    return Page(
        "Hedge",
        "The same scenarios with other shares of the interest-rate risk hedged. Unless vev is set, "
        "required own funds move with the hedge. The best hedge depends much on how equity and "
        "rates move together: with market rates, that is rate_equity_correlation.",
        parts,
        [Chart(part.title, part, list(tables), "") for part in parts],
        title="What the interest-rate hedge does",
    )


STUDY = Study(
    "Fund projection",
    "The fund's funding ratio, cuts, pensions and generational accounts under interest-rate, "
    "inflation and equity risk.",
    chapters=(funding_ratio, market),
    extras=(
        pensions,
        generational_accounts,
        own_funds_and_indexation,
        without_a_hedge,
        with_a_full_hedge,
        hedge,
    ),
)
