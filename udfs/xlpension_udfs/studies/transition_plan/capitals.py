"""The conversion itself: capitals, first pensions and the legal limits."""

import datetime as dt

from xlpension.basis.lives import Lives
from xlpension.core.errors import InputError
from xlpension.transition.wtp.limits import NOT_APPLICABLE, NOT_MET
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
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
    case,
    case_name,
    completed,
    scheme_name,
)

_AMOUNTS = ("value", "capital", "pension_before", "pension_after")
_RATIOS = {"capital_ratio": "value", "pension_change": "pension_before"}
_YEARS_A_BAND = 5


def capitals(inputs: Inputs, by: str) -> Data:
    """Return the capitals and first pensions by status or by age, with small groups merged."""
    found, least = inputs.table("INVAREN", by=by), inputs["smallest_group"]
    table = {name: found[name] for name in (by, *_AMOUNTS, "capital_ratio")}
    pensions = zip(table["pension_before"], table["pension_after"], strict=True)
    table["pension_change"] = [new / old - 1 if old else 0.0 for old, new in pensions]
    if by == "status":
        return anonymous.by_status(table, anonymous.heads_by_status(inputs), least, _RATIOS)
    return anonymous.members_by_age(table, inputs, _RATIOS, _YEARS_A_BAND)


def _proposal(given: Inputs, inputs: Inputs, totals: dict[str, float]) -> list[str]:
    first_day, people = inputs.settings.build(Lives).first_day, inputs["members"].count.sum()
    name, owed = given["fund_name"], totals["provision_by_sex"]
    lines = [f"The fund is '{name}'."] * bool(name)
    lines.append(
        f"The valuation date is {first_day - dt.timedelta(days=1)}."
        if first_day
        else "No valuation date is given."
    )
    lines.append(
        f"It has {people:,.0f} members, assets of € {totals['assets']:,.0f} and a provision of "
        f"€ {owed:,.0f}: a funding ratio of {totals['reported_funding_ratio']:.1%}."
    )
    lines += ["No members are set, so this is a stylised fund."] * (given["members"] is None)
    method = f"the standard rule, spread over {inputs['spread_years']} years"
    return [
        " ".join(lines),
        f"The proposal is to convert to the {scheme_name(inputs)} by "
        f"{'the vba method' if inputs['invaren_method'] == 'vba' else method}. "
        f"The reserve gets € {totals['reserve']:,.0f}, the compensation deposit "
        f"€ {totals['compensation_deposit']:,.0f} and own funds € {totals['retained_funds']:,.0f}, "
        f"which leaves € {totals['shared_out']:,.0f} for the capitals.",
    ]


def invaren(given: Inputs) -> Page:
    inputs = completed(given)
    totals, statuses = inputs.figures("INVAREN_TOTALS"), capitals(inputs, "status")
    whole = anonymous.merged(statuses, [range(len(statuses["status"]))], _RATIOS)
    statuses = {name: one + whole.get(name, ["total"]) for name, one in statuses.items()}
    by_status, ages = (
        Part.of(f"By {by}", table, style=EUROS, capital_ratio=PERCENT, pension_change=PERCENT)
        for by, table in (("status", statuses), ("age", capitals(inputs, "age")))
    )
    shown = ("retained_funds", "reserve", "compensation_deposit", "shared_out")
    uses: Data = {
        "use": [*map(heading, shown), "total"],
        "amount": [*map(totals.__getitem__, shown), totals["assets"]],
    }
    axis = age_axis(inputs)
    return Page(
        "Invaren",
        "Men and women are treated alike, so value is on sex-neutral mortality. It comes to "
        f"€ {totals['provision']:,.0f}, against a reported provision of "
        f"€ {totals['provision_by_sex']:,.0f}; all assets are shared out or set aside. The pension "
        "after is what the capital buys on that day.",
        [Part.of("Where the assets go", uses, style=EUROS), by_status, ages],
        [
            Chart(
                "Capital over provision",
                ages,
                ["capital_ratio"],
                "Share of the provision",
                width=axis,
            ),
            Chart("Change in the first pension", ages, ["pension_change"], "Change", width=axis),
        ],
        headlines=[
            Headline("Funding ratio", totals["reported_funding_ratio"], PERCENT),
            Headline("Assets shared out", totals["shared_out"], EUROS),
        ],
        findings=_proposal(given, inputs, totals),
        checks=[
            Check(
                "Capitals and what is set aside, less the assets, in euros",
                statuses["capital"][-1] + sum(uses["amount"][:3]) - round(totals["assets"], 2),
                0.0,
                0.015,
            )
        ],
    )


def legal_limits(given: Inputs) -> Page:
    inputs, shock = completed(given), given["plan_rate_shock"]
    table, own = inputs.table("INVAREN_LIMITS"), inputs.figures("INVAREN_TOTALS")
    for name in ("found", "bound"):
        figures = zip(table[name], table["result"], strict=True)
        table[name] = [None if result == NOT_APPLICABLE else one for one, result in figures]
    by_ratio: Data = {"limit": table["limit"]}
    results = {case_name(own["reported_funding_ratio"], 0): table["result"]}
    for shift in dict.fromkeys([0.0, -shock, shock]):
        for ratio in given["plan_funding_ratios"]:
            try:
                found = case(given, ratio, shift).table("INVAREN_LIMITS")["result"]
            except InputError:  # that case's own sheet gives the reason
                continue
            results[case_name(ratio, shift)] = found
            by_ratio |= {} if shift else {f"at {ratio * 100:g}%": found}
    failing = {
        name: [
            limit for limit, result in zip(table["limit"], found, strict=True) if result == NOT_MET
        ]
        for name, found in results.items()
    }
    notices = [
        f"At {name}, these limits are not met: {', '.join(one)}."
        for name, one in failing.items()
        if one
    ]
    # Who fails a limit could be one person.
    shown = {
        name: table[name] for name in ("limit", "result", "found", "bound", "count", "article")
    }
    return Page(
        "Legal limits",
        "The limits that figures can decide; the manual says how each is read.\n"
        + "\n".join(map("{}: {}".format, table["limit"], table["rule"])),
        [
            Part.of("Limits", shown, style=FINE_PERCENT, count=WHOLE, scenarios=WHOLE),
            Part.of("By funding ratio", by_ratio),
        ],
        headlines=[
            Headline(
                "Legal limits not met, in any case studied",
                len({limit for one in failing.values() for limit in one}),
                WHOLE,
            )
        ],
        notices=notices or ["The limits that figures can decide are met in every case studied."],
    )
