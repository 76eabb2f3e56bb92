"""Every contract side by side, for the same fund on the same scenarios."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from xlpension.contracts.registry import CONTRACTS
from xlpension.core.errors import InputError
from xlpension.markets.estimates import standard_error
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD
from xlpension_udfs.functions.choices import CONVERSION
from xlpension_udfs.reports.parts import (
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
from xlpension_udfs.studies.inputs import Inputs, Study
from xlpension_udfs.studies.transition.ages import all_ages

_Result = TypeVar("_Result")
_LINES = 8  # on one chart
_FAN = ["p5", "p25", "p50", "p75", "p95"]
_PER_EURO, _ABOVE = "Per euro of nominal value", "Above a nominal guarantee"
_RETIRED_YEARS = 30


def _for_each(work: Callable[[dict[str, str]], _Result]) -> tuple[dict[str, _Result], list[str]]:
    """The results by contract title, and why any contract has none.

    `work` gets the settings of a transition that gives every member the same share of the assets.
    """
    results, reasons = {}, {}
    for name, contract in CONTRACTS.items():
        if contract.traits.hypothetical or contract.traits.own_capital:  # see the transition plan
            continue
        method = "keep_shortage" if contract.traits.carries_shortage else "nominal"
        title = contract.title if contract.title[1:2].isupper() else heading(contract.title)
        try:
            results[title] = work(
                {"from_contract": "nominal", "to_contract": name, "method": method}
            )
        except InputError as error:
            reasons[title] = str(error)
    if not results:
        raise InputError(next(iter(reasons.values())))
    return results, [f"{title} is left out. {reason}" for title, reason in reasons.items()]


def _lines(title: str, part: Part, unit: str) -> list[Chart]:
    """The contracts of a table by age, a few to a chart."""
    contracts = part.headers[1:]
    count = math.ceil(len(contracts) / _LINES)
    cells = [cell for name in contracts for cell in part.column(name)]
    span = (min(cells), max(cells)) if count > 1 else None
    return [
        Chart(title + f" ({number} of {count})" * (count > 1), part, some.tolist(), unit, span=span)
        for number, some in enumerate(np.array_split(np.array(contracts), count), 1)
    ]


def _whole_fund(inputs: Inputs, case: dict[str, str]) -> tuple[float, float]:
    """The assets shared out and the value of all rights, over the nominal liabilities."""
    conversion = CONVERSION.of(inputs.settings.changed(standard_errors=False, **case))
    held, assets, value = conversion.held, 0.0, 0.0
    for piece, rights in held.rights.pieces():
        converted, weights = conversion.convert(rights), held.values[piece] / held.values.sum()
        assets += float((weights * converted.assets[:, 0]).sum())
        value += float((weights * converted.value_after[:, 0]).sum())
    return assets, value


def _whole_fund_error(inputs: Inputs, case: dict[str, str]) -> float:
    """Of that value. Whole cohorts have the members' sampling error, at far less work."""
    conversion = CONVERSION.of(inputs.settings.changed(standard_errors=True, **case))
    cohorts = conversion.held.cohorts
    values = conversion.convert(cohorts).value_after
    return float(standard_error(np.average(values, axis=0, weights=cohorts.nominal)))


def value_by_age(inputs: Inputs) -> Page:
    ages, ratio = all_ages(inputs), inputs["funding_ratio"]
    found, left_out = _for_each(
        lambda case: (
            inputs.table("TRANSITION", age=ages, standard_errors=True, **case),
            *_whole_fund(inputs, case),
        )
    )
    whole = Part.of(
        "All of today's rights together, per euro of nominal value",
        {
            "contract": list(found),
            "assets": [assets for _, assets, _ in found.values()],
            "value": [value for *_, value in found.values()],
            "from_others": [round(value - assets, 12) + 0 for _, assets, value in found.values()],
            "largest_standard_error": [max(one["value_after_se"]) for one, *_ in found.values()],
        },
        "Where rights are worth more than the assets, future members or a sponsor pay the "
        "difference. Where they are worth less, those gain it.",
        largest_standard_error="0.0000",
    )
    errors, _ = _for_each(lambda case: _whole_fund_error(inputs, case) / ratio)
    values = {title: table["value_after"] for title, (table, *_) in found.items()}
    by_age = Part.of("Market value by age, per euro of nominal value", {"age": ages} | values)
    charts = _lines("Market value by age", by_age, _PER_EURO)
    text = (
        f"Every member brings in {ratio:.1%} of the nominal value of their rights. A contract that "
        "can carry a shortage or surplus opens with it; any other adjusts the rights at once."
    )
    return Page(
        "Value by age",
        "\n".join([text, *left_out]),
        [whole, by_age],
        charts,
        headlines=[
            Headline("Funding ratio today", ratio, PERCENT),
            Headline("Contracts compared", len(found), WHOLE),
            *(
                Headline(
                    f"{title}: value of all rights over the assets",
                    value / assets,
                    PERCENT,
                    errors[title],
                )
                for title, (_, assets, value) in found.items()
            ),
        ],
        key_charts=charts,
        checks=[
            Check(f"Assets shared out over the liabilities: {title}", assets, ratio)
            for title, (_, assets, _) in found.items()
        ],
    )


def average_benefit(inputs: Inputs) -> Page:
    ages = all_ages(inputs)[::10]
    found, left_out = _for_each(lambda case: inputs.table("AVERAGE_BENEFIT", age=ages, **case))
    parts = {
        name: Part.of(
            f"{heading(name)} by age",
            {"age": ages} | {title: table[name] for title, table in found.items()},
            style=PERCENT,
        )
        for name in ("p5", "p50", "p95", "mean")
    }
    charts = {
        name: _lines(f"Average benefit: {heading(name).lower()}", parts[name], _ABOVE)
        for name in ("p5", "p50", "p95")
    }
    count = inputs.settings.build(Market).under(REAL_WORLD).scenarios
    text = (
        "The benefit, averaged over retirement, against a nominal guarantee of today's rights: 10% "
        f"is a tenth more. {count:,} real-world scenarios"
        f"{', with degressive accrual until retirement' * inputs['new_accrual']}."
    )
    return Page(
        "Average benefit",
        "\n".join([text, *left_out]),
        list(parts.values()),
        [chart for some in charts.values() for chart in some],
        key_charts=[*charts["p50"], *charts["p5"], *charts["p95"]],
    )


def benefit_by_year(inputs: Inputs) -> Page:
    age = min(math.ceil(inputs["retirement_age"]), all_ages(inputs)[-1])

    def paths(case: dict[str, str]) -> Data:
        table = inputs.table("BENEFIT_PATHS", age=age, percentiles="25 75", paths=0, **case)
        return {name: table[name][: _RETIRED_YEARS + 1] for name in ["age", *_FAN, "mean"]}

    found, left_out = _for_each(paths)
    parts = [Part.of(title, table, style=PERCENT) for title, table in found.items()]
    text = (
        f"The pension of someone aged {age}, over what it is before the transition: the median, "
        f"with 50% and 90% bands, in {inputs['measure'].replace('_', '-')} scenarios."
    )
    span = 0, max(max(one["p95"]) for one in found.values())
    return Page(
        "Benefit by year",
        "\n".join([text, *left_out]),
        parts,
        [Chart(one.title, one, _FAN, "Of today's pension", "fan", span=span) for one in parts],
    )


STUDY = Study(
    "Compare contracts",
    "Every contract side by side, for the same fund on the same scenarios: the market value of "
    "each age's rights, and percentiles of the benefit.",
    chapters=(value_by_age, average_benefit, benefit_by_year),
)
