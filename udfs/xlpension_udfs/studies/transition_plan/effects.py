"""The transition effects of article 150e: net benefit, gross benefit and expected pensions."""

from dataclasses import replace

from xlpension.law import wtp as law
from xlpension.markets.model import RISK_NEUTRAL
from xlpension.people.members import STATUS
from xlpension.transition.wtp.effects import PARTS
from xlpension_udfs.functions.choices import TRANSITION_PLAN
from xlpension_udfs.reports.parts import (
    EUROS,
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
    heading,
)
from xlpension_udfs.studies import anonymous
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition_plan.fund import (
    age_axis,
    cohorts_by_status,
    completed,
    members_of,
    scheme_name,
)

OF_PENSIONS = "Share of the old pensions' value"
WEATHER = {"p5": "bad", "p50": "expected", "p95": "good"}
_EFFECTS = ("effect", *PARTS, "bridging_effect", "indexation_effect", "effect_se")
_PENSIONS = [f"{scheme}_{percentile}" for percentile in WEATHER for scheme in ("old", "new")]
_SAMPLES = {"active": (30, 45, 60), "deferred": (50,), "retired": (70, 80)}
_ERRORS_ALLOWED = 4
_YEARS_A_BAND = 5


def effects(inputs: Inputs, by: str, years: int = 1) -> dict[str, Data]:
    """Return net benefit with small groups merged: by `status`, or by age for each main status."""
    found, least = inputs.table("NET_BENEFIT", by=by), inputs["smallest_group"]
    means = dict.fromkeys(_EFFECTS, "pensions_old")
    names = ("status", "age", "count", "pensions_old", "gain", *_EFFECTS)
    table = {name: found[name] for name in names if name in found}
    if by == "status":
        merged = anonymous.by_status(table, anonymous.heads_by_status(inputs), least, means)
        if merged["status"][-1] == "fund":  # its effect is over everybody's pensions
            for name in means.keys() & merged.keys():
                merged[name][-1] = table[name][-1]
        return {
            status: anonymous.rows_of(merged, [row]) for row, status in enumerate(merged["status"])
        }
    bands = {
        status: anonymous.by_age(one, least, means, years)
        for status, one in cohorts_by_status(table).items()
    }
    return {status: one for status, one in bands.items() if one["age"]}


def of_members(rows: dict[str, Data]) -> dict[str, Data]:
    return {status: one for status, one in rows.items() if status in (*STATUS.words, "all members")}


def _part(title: str, table: Data, note: str = "") -> Part:
    shares = dict.fromkeys(_EFFECTS, FINE_PERCENT) | dict.fromkeys(WEATHER.values(), PERCENT)
    part = Part.of(title, table, note, EUROS, **shares, at_age=GENERAL, count=WHOLE)
    return replace(part, lead="effect")


def _who_gains(statuses: dict[str, Data], ages: dict[str, Data]) -> list[str]:
    found = []
    for status, one in of_members(statuses).items():
        effect = one["effect"][0]
        line = (
            f"{heading(members_of(status))} {'gain' if effect >= 0 else 'lose'} {abs(effect):.1%} "
            "in net benefit."
        )
        if len((bands := ages.get(status, {})).get("age", ())) > 1:
            (low, worst), *_, (high, best) = sorted(zip(bands["effect"], bands["age"], strict=True))
            line += (
                f" By age that runs from {low:+.1%} at {worst:.0f} to {high:+.1%} at {best:.0f}."
            )
        found.append(line)
    return found


def net_benefit(given: Inputs) -> Page:
    inputs = completed(given)
    statuses, ages = effects(inputs, "status"), effects(inputs, "default")
    total: Data = inputs.table("NET_BENEFIT", by="total") | {"status": ["total"]}
    names = next(iter(statuses.values()))
    together = {name: [one[name][0] for one in (*statuses.values(), total)] for name in names}
    parts = {status: _part(heading(members_of(status)), one) for status, one in ages.items()}
    axis, plan = age_axis(inputs), TRANSITION_PLAN.of(inputs.settings)
    charts = [
        Chart(
            f"Net benefit: {members_of(status)}", one, ["effect", *PARTS], OF_PENSIONS, width=axis
        )
        for status, one in parts.items()
    ]
    overlay = {members_of(status): one for status, one in parts.items()}
    overview = [
        Chart("Effect on net benefit", one, ["effect"], OF_PENSIONS, overlay=overlay, width=axis)
        for one in list(parts.values())[:1]
    ]
    market = plan.market.under(RISK_NEUTRAL)
    source = getattr(market.market, "source", f"xlpension's own market {market.market}")
    return Page(
        "Net benefit",
        f"The {scheme_name(inputs)} against the FTK. The effect is the gain in net benefit over "
        "the market value of the pensions under the FTK; its four parts add up to it. Groups of "
        f"fewer than {inputs['smallest_group']} people are merged, and their standard error is an "
        "upper bound.",
        [_part("By status, with future entrants and the fund", together), *parts.values()],
        charts,
        headlines=[
            Headline(
                f"Effect on net benefit: {members_of(name)}",
                one["effect"][0],
                FINE_PERCENT,
                one["effect_se"][0],
            )
            for name, one in of_members(statuses).items()
        ],
        findings=_who_gains(statuses, ages),
        notices=[
            f"Net benefit rests on {market.scenarios:,} risk-neutral scenarios from {source}. The "
            f"law asks for {law.NET_BENEFIT_SCENARIOS.value:,} of DNB's."
        ],
        key_charts=overview,
        checks=[
            Check(
                f"All effects together, within {_ERRORS_ALLOWED} standard errors",
                total["effect"][0],
                0.0,
                _ERRORS_ALLOWED * total["effect_se"][0] + 1e-9,
            )
        ],
    )


def pensions(inputs: Inputs, years: int = 1) -> dict[str, Data]:
    """Return the mean pensions by age for each main status, and their change in each weather."""
    found = inputs.table("URM")
    bands: dict[str, Data] = {}
    table = {name: found[name] for name in ("status", "age", "count", "at_age", *_PENSIONS)}
    for status, one in cohorts_by_status(table).items():
        means = dict.fromkeys(["at_age", *_PENSIONS], "count")
        own = anonymous.by_age(one, inputs["smallest_group"], means, years)
        own["at_age"] = list(map(round, own["at_age"]))
        for percentile, weather in WEATHER.items():
            pairs = zip(own[f"old_{percentile}"], own[f"new_{percentile}"], strict=True)
            own[weather] = [new / old - 1 if old else 0.0 for old, new in pairs]
        bands |= {status: own} if own["age"] else {}
    return bands


def _samples(bands: dict[str, Data]) -> list[Part]:
    rows = []
    for status, table in bands.items():
        ages = table["age"]
        nearest = (
            min(range(len(ages)), key=lambda row: abs(ages[row] - age)) for age in _SAMPLES[status]
        )
        for row in dict.fromkeys(nearest):
            rows.append(
                [status, round(ages[row]), *(table[name][row] for name in ("at_age", *_PENSIONS))]
            )
    weathers = [
        f"{scheme} in {weather} weather"
        for weather in WEATHER.values()
        for scheme in ("old", "new")
    ]
    note = "The mean member of about each age, with the yearly pension later on, in today's prices."
    part = Part(
        "Sample members",
        [["status", "age", "at_age", *weathers], *rows],
        note,
        EUROS,
        {"at_age": GENERAL},
    )
    return [part] * bool(rows)


def expected_pensions(given: Inputs) -> Page:
    inputs = completed(given)
    bands = pensions(inputs)
    parts = {status: _part(heading(members_of(status)), one) for status, one in bands.items()}
    return Page(
        "Expected pensions",
        "The mean yearly pension per head in today's prices, under the FTK (old) and the "
        f"{scheme_name(inputs)} (new), and its change in bad, expected and good weather.",
        list(parts.values()),
        [
            Chart(
                f"New against old: {members_of(status)}",
                one,
                list(WEATHER.values()),
                "Change",
                width=age_axis(inputs),
            )
            for status, one in parts.items()
        ],
        key_parts=_samples(bands),
        notices=[]
        if bands
        else ["No status has enough people for sample members: see smallest_group."],
    )


def gross_benefit(given: Inputs) -> Page | None:
    inputs = completed(given)
    if not (table := cohorts_by_status(inputs.table("GROSS_BENEFIT")).get("active")):
        return None
    means = dict.fromkeys(["effect", "compensation"], "pensions_old")
    part = _part(
        "Active members", anonymous.by_age(table, inputs["smallest_group"], means, _YEARS_A_BAND)
    )
    return Page(
        "Gross benefit",
        "The value of future premiums, old against new. It replaces net benefit only when a "
        "defined-contribution scheme becomes a flexible one without a reserve (Pensioenwet, "
        "article 150e(3)).",
        [part],
        [
            Chart(
                "Gross benefit: active members",
                part,
                ["effect"],
                OF_PENSIONS,
                width=age_axis(inputs),
            )
        ],
    )
