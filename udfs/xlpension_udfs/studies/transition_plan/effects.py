"""The transition effects of article 150e: net benefit, gross benefit and expected pensions."""

from xlpension.law import wtp as law
from xlpension.markets.model import RISK_NEUTRAL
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
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition_plan.fund import (
    by_status,
    completed,
    members_of,
    scheme_name,
)

_OF_PENSIONS = "Share of the old pensions' value"
_CHANGES = ["change_p5", "change_p50", "change_p95"]
_ERRORS_ALLOWED = 4


def _part(title: str, table: Data) -> Part:
    shares = dict.fromkeys(["effect", "effect_se", *PARTS], FINE_PERCENT)
    shares |= dict.fromkeys(_CHANGES, PERCENT)
    labels = {"birth_year": GENERAL, "at_age": GENERAL, "count": WHOLE}
    return Part.of(title, table, "", EUROS, **shares, **labels)


def _parts(table: Data) -> list[Part]:
    return [_part(heading(members_of(name)), one) for name, one in by_status(table).items()]


def net_benefit(given: Inputs) -> Page:
    inputs = completed(given)
    statuses, total = (inputs.table("NET_BENEFIT", by=by) for by in ("status", "total"))
    parts = _parts(inputs.table("NET_BENEFIT"))
    charts = [
        Chart(f"Net benefit: {one.title.lower()}", one, ["effect", *PARTS], _OF_PENSIONS)
        for one in parts
    ]
    plan = TRANSITION_PLAN.of(inputs.settings)
    market = plan.market.under(RISK_NEUTRAL)
    source = getattr(market.market, "source", f"xlpension's own market {market.market}")
    return Page(
        "Net benefit",
        f"The {scheme_name(inputs)}, with a premium of {plan.new.premium(plan.cohorts):.1%} of the "
        "pension base, against the FTK. The effect is the gain in net benefit over the market "
        "value of the pensions under the FTK; its four parts add up to it.\n"
        f"It rests on {market.scenarios:,} risk-neutral scenarios from {source}. The law asks for "
        f"{law.NET_BENEFIT_SCENARIOS.value:,} of DNB's.",
        [_part("By status, with future entrants and the fund", statuses), *parts],
        charts,
        headlines=[
            Headline(
                f"Effect on net benefit: {members_of(name)}",
                one["effect"][0],
                FINE_PERCENT,
                one["effect_se"][0],
            )
            for name, one in by_status(statuses).items()
        ],
        key_charts=charts[:1],
        checks=[
            Check(
                f"All effects together, within {_ERRORS_ALLOWED} standard errors",
                total["effect"][0],
                0.0,
                _ERRORS_ALLOWED * total["effect_se"][0] + 1e-9,
            )
        ],
    )


def expected_pensions(given: Inputs) -> Page:
    inputs = completed(given)
    parts = _parts(inputs.table("URM"))
    return Page(
        "Expected pensions",
        "The mean yearly pension per head in today's prices, in the pessimistic, the expected and "
        f"the optimistic scenario: under the FTK (old) and the {scheme_name(inputs)} (new).",
        parts,
        [Chart(f"New against old: {one.title.lower()}", one, _CHANGES, "Change") for one in parts],
    )


def gross_benefit(given: Inputs) -> Page:
    table = by_status(completed(given).table("GROSS_BENEFIT")).get("active")
    parts = [_part("Active members", table)] if table else []
    return Page(
        "Gross benefit",
        "The value of future premiums, old against new. It replaces net benefit only when a "
        "defined-contribution scheme becomes a flexible one without a reserve (Pensioenwet, "
        "article 150e(3)).",
        parts,
        [Chart("Gross benefit: active members", one, ["effect"], _OF_PENSIONS) for one in parts],
    )
