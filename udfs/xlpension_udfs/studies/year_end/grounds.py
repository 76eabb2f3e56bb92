"""What the figures rest on: the data, the basis, and how much a change in it would matter."""

from dataclasses import replace
from typing import Any

from xlpension.basis.lives import Lives
from xlpension.basis.mortality import FEMALE, MALE
from xlpension_udfs.reports.parts import (
    EUROS,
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
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.year_end.balance_date import (
    assets_of,
    at_balance_date,
    date_of,
    has_two_files,
)

_MATURITIES = [1, 2, 3, 5, 10, 15, 20, 25, 30, 40, 50, 60]
_ROWS_NAMED = 8
_ASSUMPTIONS = (
    "frequency",
    "timing",
    "retirement_age",
    "setback",
    "experience",
    "age_difference",
    "partner_before",
    "partner_after",
    "partner_frequency",
    "orphan_loading",
    "cost_loading",
)


def sensitivities(inputs: Inputs) -> Page:
    assets, inputs = assets_of(inputs), at_balance_date(inputs)
    lives, partly = inputs.settings.build(Lives), inputs["shift_from"] or inputs["shift_to"]
    cases: dict[str, dict[str, Any]] = {
        "As reported": {},
        "All rates 1 point lower": {"shift": inputs["shift"] - 0.01},
        "All rates 1 point higher": {"shift": inputs["shift"] + 0.01},
        "Everybody one year younger in the table": {
            f"setback_{sex}": lives.setback_of(sex) + 1 for sex in (MALE, FEMALE)
        },
        "Costs 1 point higher": {"cost_loading": inputs["cost_loading"] + 0.01},
    }
    owed = [inputs.values("LIABILITIES", **changes)[0] for changes in cases.values()]
    data: Data = {
        "case": list(cases),
        "provision": owed,
        "change": [one / owed[0] - 1 for one in owed],
    }
    note = ""
    if assets is not None:
        hedge = inputs["hedge"] or 0.0
        data["funding_ratio"] = [
            (assets + hedge * (one - owed[0]) * ("shift" in changes)) / one
            for one, changes in zip(owed, cases.values(), strict=True)
        ]
        note = f"When rates move, the assets follow {hedge:.0%} of the change in the provision."
    risk = inputs.table("RATE_RISK", by="total")
    buckets = {name: one[0] for name, one in risk.items() if name.startswith("dv01_")}
    by_term = {
        "maturity": [name[5:].replace("_up", "+").replace("_", "-") for name in buckets],
        "dv01": list(buckets.values()),
    }
    return Page(
        "Sensitivities",
        "The provision under one changed assumption at a time."
        + " Rates move only between shift_from and shift_to." * bool(partly),
        [
            Part.of("One change at a time", data, note, PERCENT, provision=EUROS),
            replace(
                Part.of("The value of one basis point", by_term, style=EUROS), verbatim=["maturity"]
            ),
        ],
    )


def data_check(inputs: Inputs) -> Page:
    inputs = at_balance_date(inputs)
    header, *lines = inputs.cells("DATA_CHECK")
    rows = [dict(zip(header, line, strict=True)) for line in lines]

    def part(title: str, names: list[str], *items: str) -> list[Part]:
        data = {name: [row[name] for row in rows if row["item"] in items] for name in names}
        made = replace(Part.of(title, data, style=EUROS, count=WHOLE), verbatim=["first_rows"])
        return [made] if data[names[0]] else []

    findings = [one for one in rows if one["item"] == "finding"]
    for finding in findings:
        own = [str(one["row"]) for one in rows if one["row"] and one["note"] == finding["note"]]
        finding["first_rows"] = " ".join(own[:_ROWS_NAMED])
    doubted = sum(one["count"] for one in findings)
    return Page(
        "Data check",
        f"Reconcile these totals with the administrator's of {date_of(inputs)}. A row that does "
        "not look right is valued all the same; PENSION_DATA_CHECK lists them all.",
        [
            *part("People", ["status", "count"], "people"),
            *part("Yearly pensions", ["status", "kind", "count", "amount"], "pension"),
            *part(
                "Salaries and capitals", ["item", "status", "count", "amount"], "salary", "capital"
            ),
            *part("Rows that are not valued", ["note", "count", "amount"], "left out"),
            *part("Rows that do not look right", ["note", "count", "first_rows"], "finding"),
        ],
        notices=[f"The data check has doubts about {doubted:,} rows."] * bool(doubted),
    )


def basis(inputs: Inputs) -> Page:
    closing = at_balance_date(inputs)
    dates = {"opening": inputs, "closing": closing} if has_two_files(inputs) else {"value": closing}
    assumed: Data = {"setting": list(map(heading, _ASSUMPTIONS))}
    lives: Data = {"sex": [MALE, FEMALE]}
    curves: Data = {"maturity": _MATURITIES}
    for name, one in dates.items():
        values = map(one.__getitem__, _ASSUMPTIONS)
        assumed[name] = ["a table" if hasattr(value, "source") else value for value in values]
        lives[name] = one.values("LIFE_EXPECTANCY", age=65, sex=MALE) + one.values(
            "LIFE_EXPECTANCY", age=65, sex=FEMALE
        )
        curves[name] = one.values("CURVE", maturity=_MATURITIES, curve_output="zero")
    rates = Part.of("Zero rates", curves, style=FINE_PERCENT, maturity=GENERAL)
    loadings = dict.fromkeys(map(heading, _ASSUMPTIONS[-2:]), FINE_PERCENT)
    return Page(
        "Basis",
        "The main assumptions. The audit sheet lists all of them, and the files that were read.",
        [
            Part.of("Assumptions", assumed, "", GENERAL, **loadings),
            Part.of("Life expectancy at 65", lives, style="0.00"),
            rates,
        ],
        [Chart("Zero rates", rates, list(dates), "Rate")],
        tables_first=True,
    )
