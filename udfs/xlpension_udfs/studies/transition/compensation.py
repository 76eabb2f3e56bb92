"""The end of the doorsneesystematiek: who loses, what that costs, and the double transition."""

import itertools

from xlpension.contracts.registry import CONTRACTS
from xlpension.core.errors import InputError
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    PERCENT,
    Chart,
    Check,
    Data,
    Headline,
    Page,
    Part,
    heading,
)
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition.ages import all_ages, working_ages
from xlpension_udfs.studies.transition.members import transition_by_age

_VALUATIONS = ("nominal", "indexation_only", "cuts_only", "nftk", "real")
_OF_BASE = "Share of the pension base"


def doorsnee_loss(inputs: Inputs) -> Page:
    ages, chosen = working_ages(inputs), inputs["valuation"]
    losses: Data = {"age": ages}
    for valuation in dict.fromkeys([chosen, *_VALUATIONS]):
        losses[valuation] = inputs.values("DOORSNEE", age=ages, valuation=valuation, unit="share")
    part = Part.of("Loss by age, under each valuation of the missed accrual", losses, style=PERCENT)
    title = f"Doorsnee loss by age, valued as {CONTRACTS[chosen].title}"
    main = Chart(title, part, [chosen], _OF_BASE)
    loss, age = max(zip(losses[chosen], ages, strict=True))
    ((_, error),) = inputs.cells("DOORSNEE", age=age, unit="share", standard_errors=True)
    return Page(
        "Doorsnee loss",
        "What a member with the stylised career misses from now on when uniform accrual gives way "
        "to degressive accrual, over today's pension base.",
        [part],
        [main, Chart("Under each valuation", part, list(losses)[1:], _OF_BASE)],
        headlines=[
            Headline(
                f"Largest doorsnee loss over the pension base, at age {age}", loss, PERCENT, error
            )
        ],
        key_charts=[main],
    )


def contributions(inputs: Inputs) -> Page:
    scales = Part.of(
        "Accrual and contribution by age",
        inputs.table("ACCRUAL_SCALES"),
        "Loss, release value and progressive loss are values today over the pension base: of the "
        "missed accrual, of the lower contribution, and of paying a progressive one instead.",
        FINE_PERCENT,
        pension_base=EUROS,
        annuity_factor="0.00",
    )
    summary = Part.of_figures(
        "Contribution rates and their release (premievrijval)",
        inputs.figures("DOORSNEE_SUMMARY"),
        FINE_PERCENT,
        **dict.fromkeys(["yearly_release", "pension_base", "cost"], EUROS),
    )
    rates = ["uniform_contribution", "degressive_contribution", "progressive_contribution"]
    return Page(
        "Contributions",
        "Uniform accrual at a uniform contribution can give way to degressive accrual at a level "
        "contribution, or to uniform accrual at a progressive contribution.",
        [summary, scales],
        [
            Chart("Yearly accrual", scales, ["uniform_accrual", "degressive_accrual"], _OF_BASE),
            Chart("Yearly contribution", scales, rates, _OF_BASE),
        ],
        title="Degressive accrual against progressive contribution",
    )


def compensation(inputs: Inputs) -> Page:
    table, budget = inputs.table("COMPENSATION"), inputs["budget"]
    scale = Part.of(
        "Compensation by age",
        table,
        f"The extra contribution is paid for {inputs['compensation_years']} years, or until "
        "retirement. Amounts are totals for that age; shares are of its pension base.",
        PERCENT,
        **dict.fromkeys(["pension_base", "cost", "own_cost"], EUROS),
    )
    ((cost, error),) = inputs.cells("DOORSNEE_COST", standard_errors=True)
    costs = [inputs.values("DOORSNEE_COST", valuation=one)[0] for one in _VALUATIONS]
    by_valuation = Part.of(
        "Cost of full compensation, by valuation",
        {"valuation": list(map(heading, _VALUATIONS)), "cost": costs},
        style=EUROS,
    )
    flat = {"valuation": "nominal", "extrapolation": "none", "shift": 0, "credit_adjustment": 0}
    rates, peak = [step / 200 for step in range(17)], inputs.figures("DOORSNEE_PEAK", **flat)
    by_rate = Part.of(
        "Cost of full compensation by interest rate, valued nominally",
        {"rate": rates, "cost": inputs.values("DOORSNEE_COST", rate=rates, **flat)},
        f"It peaks at a flat rate of {peak['rate']:.2%}, at € {peak['cost']:,.0f}.",
        EUROS,
        rate=PERCENT,
    )
    shares = [name for name in ("lump_sum", "extra_contribution", "own_scale") if name in table]
    main = Chart("Compensation by age", scale, shares, _OF_BASE)
    paid = cost if budget is None else budget
    whose = (
        "the members"
        if inputs["members"]
        else f"a pension base of € {inputs['total_pension_base']:,.0f}"
    )
    return Page(
        "Compensation",
        f"For {whose}. Those who gain pay nothing back. "
        + ("Every loss is made good." if budget is None else f"The budget is € {budget:,.0f}."),
        [scale, by_valuation, by_rate],
        [main, Chart("Cost against the interest rate", by_rate, ["cost"], "Euros")],
        headlines=[Headline(f"Cost of compensation, for {whose}", cost, EUROS, error)],
        checks=[Check("Compensation by age over its total", sum(table["cost"]) / paid, 1)]
        if paid
        else [],
    )


def _spans(table: Data, chosen: str) -> str:
    """'30 to 52, 60'."""
    rows = zip(
        *(table.get(end, table["age"]) for end in ("from", "to")), table[chosen], strict=True
    )
    runs = [
        list(run) for is_chosen, run in itertools.groupby(rows, lambda row: row[2]) if is_chosen
    ]
    spans = [(int(run[0][0]), int(run[-1][1])) for run in runs]
    return ", ".join(f"{a} to {b}" if a < b else f"{a}" for a, b in spans) or "none"


def double_transition(inputs: Inputs) -> Page:
    if inputs["members"]:
        table = transition_by_age(inputs)
        whose = "all members of an age"
    else:
        table = inputs.table("DOUBLE_TRANSITION", age=all_ages(inputs))
        whose = "one stylised member"
    if "net" not in table:
        raise InputError("It needs active members with a salary.")
    part = Part.of(f"In euros, for {whose}", table, style=EUROS)
    chart = Chart(f"Both changes, for {whose}", part, ["gain", "doorsnee_loss", "net"], "Euros")
    return Page(
        "Double transition",
        "The gain from the new contract against the doorsnee loss. Ages that lose on balance: "
        f"{_spans(table, 'loses')}. After compensation: "
        f"{_spans(table, 'still_loses')}.",
        [part],
        [chart, Chart("With and without compensation", part, ["net", "net_compensated"], "Euros")],
        key_charts=[chart],
    )
