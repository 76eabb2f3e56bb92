"""Where the fund stands on the balance date."""

from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    GENERAL,
    PERCENT,
    WHOLE,
    Chart,
    Check,
    Headline,
    Page,
    Part,
)
from xlpension_udfs.studies.anonymous import too_small
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.year_end.balance_date import assets_of, at_balance_date, date_of

_SHOWN = ("value", "own_pension", "partner_pension", "count", "duration")
_YEARS_SHOWN = 60


def _split(inputs: Inputs, by: str, note: str = "") -> Part:
    groups, total = (inputs.table("LIABILITIES", by=by), inputs.table("RATE_RISK", by="total"))
    data = {by: [*groups[by], "total"]} | {name: groups[name] + total[name] for name in _SHOWN}
    return Part.of(f"By {by}", data, note, EUROS, count=WHOLE, duration="0.0")


def provision(inputs: Inputs) -> Page:
    inputs = at_balance_date(inputs)
    [total], people = (
        inputs.values("LIABILITIES"),
        "Someone with several kinds is counted under each.",
    )
    parts = [_split(inputs, "kind", people), _split(inputs, "status")]
    flows = inputs.table("CASHFLOWS", periods=1)
    paid = {
        "year": flows["year"][:_YEARS_SHOWN],
        "payments": flows["paid_in_period"][:_YEARS_SHOWN],
    }
    by_year = Part.of("Expected payments, with costs", paid, style=EUROS)
    chart = Chart("Expected payments, with costs", by_year, ["payments"], "Euros a year")
    return Page(
        "Provision",
        f"The value of the accrued, nominal pensions on {date_of(inputs)}.",
        [*parts, by_year],
        headlines=[Headline(f"Provision on {date_of(inputs)}", total, EUROS)],
        key_charts=[chart],
        checks=[
            Check(
                f"{part.title}: the parts over the provision",
                sum(part.column("value")[:-1]) / total,
                1,
            )
            for part in parts
        ],
        notices=too_small(parts, inputs),
    )


def _ratios(inputs: Inputs) -> tuple[float, float] | None:
    """Return the actual and the policy funding ratio, if the assets are known."""
    if (assets := assets_of(inputs)) is None:
        return None
    actual = assets / at_balance_date(inputs).values("LIABILITIES")[0]
    return actual, inputs["policy_ratio"] or actual


def funding_ratios(inputs: Inputs) -> Page:
    today, ratios = at_balance_date(inputs), _ratios(inputs)
    [owed], model = today.values("LIABILITIES"), today.figures("OWN_FUNDS")
    required = inputs["vev"] or max(model["required_funding_ratio"], inputs["mvev"])
    del model["liabilities"]
    parts = [Part.of_figures("Required own funds", model, FINE_PERCENT)]
    headlines = [Headline("Required funding ratio", required, PERCENT)]
    notices = [
        f"The setting {name} is not given, so required own funds rest on its default."
        for name in ("equity", "hedge")
        if not inputs.settings.holds(name) and inputs["vev"] is None
    ]
    if ratios is None:
        notices.append(
            "The assets on the balance date are not given, so there is no funding ratio."
        )
    else:
        actual, policy = ratios
        allowed = today.table(
            "INDEXATION", policy_ratio=policy, price_rise=inputs["inflation"], funding_ratio=actual
        )
        shares = {
            "funding_ratio": actual,
            "policy_ratio": policy,
            "real_funding_ratio": allowed["real_funding_ratio"][0],
            "minimum_funding_ratio": inputs["mvev"],
            "required_funding_ratio": required,
            "full_indexation_ratio": allowed["full_indexation_ratio"][0],
        }
        euros = {
            "assets": actual * owed,
            "provision": owed,
            "own_funds": (actual - 1) * owed,
            "minimum_own_funds": (inputs["mvev"] - 1) * owed,
            "required_own_funds": (required - 1) * owed,
        }
        parts = [
            Part.of_figures("Balance sheet", euros, EUROS),
            Part.of_figures("Funding ratios", shares, PERCENT),
            *parts,
        ]
        headlines[:0] = [
            Headline("Funding ratio", actual, PERCENT),
            Headline("Policy ratio", policy, PERCENT),
            Headline("Real funding ratio", shares["real_funding_ratio"], PERCENT),
        ]
        if inputs["policy_ratio"] is None:
            notices.append("The policy ratio is not given, so the actual ratio stands in for it.")
        notices += ["The policy ratio is below required own funds."] * (policy < required)
        notices += ["The policy ratio is below minimum own funds."] * (policy < inputs["mvev"])
    return Page(
        "Funding ratios",
        "The real funding ratio is the statutory one: the policy ratio over the ratio that full "
        "indexation needs. The parts of required own funds are shares of the provision.",
        parts,
        headlines=headlines,
        notices=notices,
    )


def recovery_plan(inputs: Inputs) -> Page | None:
    if (ratios := _ratios(inputs)) is None:
        return None
    actual, policy = ratios
    plan = at_balance_date(inputs).table("RECOVERY_PLAN", policy_ratio=policy, funding_ratio=actual)
    if policy >= plan["required_ratio"][0]:
        return None
    critical = plan.pop("critical_ratio")[0]
    plan = {name.replace("premium", "contribution"): one for name, one in plan.items()}
    part = Part.of("The funding ratio by cause", plan, style=FINE_PERCENT, year=GENERAL)
    return Page(
        "Recovery plan",
        "The path that the fund may expect, at the highest returns that the law allows. An "
        "adjustment below zero is a cut.",
        [part],
        [
            Chart(
                "Policy ratio against required own funds",
                part,
                ["policy_ratio", "required_ratio"],
                "",
            )
        ],
        headlines=[Headline("Critical funding ratio", critical, PERCENT)],
        notices=["The recovery plan needs a cut."] * (min(plan["adjustment"]) < 0),
    )
