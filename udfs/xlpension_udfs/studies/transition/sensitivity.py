"""How the results move with the assumptions. Every point uses the same random numbers."""

import re
from typing import Any

from xlpension.core.errors import InputError
from xlpension.core.kinds import FRACTION, RATE
from xlpension.files.numbers import number_in
from xlpension_udfs.functions.sensitivity import sensitivity_grid
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.inputs.cells import errors_in
from xlpension_udfs.reports.parts import EUROS, FACTOR, GENERAL, PERCENT, Chart, Page, Part, heading
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition.ages import all_ages

Axis = tuple[str, list[Any]]
_FUND: list[Axis] = [
    ("funding_ratio", [0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4]),
    ("equity", [0.0, 0.25, 0.5, 0.75, 1.0]),
    ("contribution_ratio", [0.6, 0.8, 1.0, 1.2]),
    ("fund", ["green", "standard", "gray"]),
]
_RATES: Axis = ("rate", [0.0, 0.01, 0.02, 0.03, 0.04, 0.05])
_WAGES: Axis = ("wage_growth", [0.01, 0.02, 0.03])


def _is_share(name: str) -> bool:
    kind = RATE if name == "rate" else SETTINGS[name].kind if name in SETTINGS else None
    return getattr(getattr(kind, "number", kind), "unit", "") == FRACTION


def _label(name: str, value: Any) -> str:
    if isinstance(value, str):
        return f"{name} = {value}"
    return f"{name} {value * 100:g}%" if _is_share(name) else f"{name} {value:g}"


def _against(
    inputs: Inputs, what: str, result: str, axes: list[Axis], style: str, unit: str
) -> Chart:
    header, *rows = grid = sensitivity_grid(result, inputs.settings, axes)
    down, *across = str(header[0]).split(" \\ ")
    series = [_label(across[0], value) if across else str(value) for value in header[1:]]
    reasons = dict.fromkeys(f"Not calculated: {one.message}" for one in errors_in(grid).values())
    title = f"{what} against {heading(down).lower()}"
    formats = {down: PERCENT if _is_share(down) else GENERAL}
    part = Part(title, [[down, *series], *rows], "\n".join(list(reasons)[:5]), style, formats)
    return Chart(title, part, series, unit, "column" if isinstance(rows[0][0], str) else "line")


def sensitivity(inputs: Inputs) -> Page:
    ages: Axis = ("age", all_ages(inputs)[::20])
    value = ("Value of the old rights", f'ECONOMIC_VALUE(, "{inputs["from_contract"]}")')
    charts = [
        _against(inputs, *value, [axis, ages], FACTOR, "Per euro of nominal value")
        for axis in [*_FUND, _RATES]
    ]
    cost = _against(
        inputs, "Cost of compensation", "DOORSNEE_COST", [_RATES, _WAGES], EUROS, "Euros"
    )
    return Page(
        "Sensitivity",
        "One or two settings change and the others stay. A rate here is flat, in place of any "
        "curve. PENSION_SENSITIVITY, or the setting sensitivity_result, gives any other result.",
        [chart.part for chart in (*charts, cost)],
        [chart for chart in (*charts, cost) if len(errors_in(chart.part.rows)) < len(chart.series)],
    )


def own_sensitivity(inputs: Inputs) -> Page | None:
    if (result := inputs["sensitivity_result"]) is None:
        return None
    axes = []
    for text in filter(None, (inputs["sensitivity_rows"], inputs["sensitivity_columns"])):
        name, *words = re.split(r",?[\s;:=]+", text.strip())
        numbers = [number_in(name, word, small=True) for word in words]
        axes.append((name, [w if n is None else n for w, n in zip(words, numbers, strict=True)]))
    if not axes:
        raise InputError("sensitivity_result needs sensitivity_rows, such as: equity 25% 50% 75%.")
    chart = _against(inputs, "The result", result, axes, "#,##0.0000", "Result")
    chart.part.verbatim = chart.part.headers[:1]
    return Page("Own sensitivity", f"The result is {result}.", [chart.part], [chart])
