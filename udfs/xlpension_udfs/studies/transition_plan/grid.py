"""The effects at other funding ratios and interest rates. A case that fails costs its column."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator

from xlpension.core.errors import InputError
from xlpension.files import progress
from xlpension_udfs.reports.parts import EUROS, GENERAL, PERCENT, Chart, Data, Page, Part, heading
from xlpension_udfs.studies import anonymous
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition_plan.capitals import capitals
from xlpension_udfs.studies.transition_plan.effects import (
    OF_PENSIONS,
    WEATHER,
    effects,
    of_members,
    pensions,
)
from xlpension_udfs.studies.transition_plan.fund import (
    age_axis,
    case,
    case_name,
    completed,
    members_of,
)

_YEARS_A_BAND = 5
_IN_EUROS = ("assets", "reserve", "compensation_deposit")


class _Cases:
    """Gathers a column for each funding ratio, and the reason for each part that is missing."""

    def __init__(self, headers: list[str]) -> None:
        self.headers, self.reasons = headers, dict[str, str]()
        self.figures: dict[str, dict[str, float]] = defaultdict(dict)
        self.by_age: dict[str, Data] = {}

    @contextlib.contextmanager
    def trying(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.reasons.setdefault(name, str(error))

    def add(self, inputs: Inputs, header: str, name: str) -> None:
        found: dict[str, float] = {}
        with self.trying(name):
            totals, table = inputs.figures("INVAREN_TOTALS"), capitals(inputs, "status")
            found |= {heading(one): totals[one] for one in _IN_EUROS}
            extra = inputs.figures("COMPENSATION_PLAN", by="total")["highest_extra_premium"]
            found["Highest extra premium"] = extra
            for status, ratio, change in zip(
                table["status"], table["capital_ratio"], table["pension_change"], strict=True
            ):
                found[f"Capital over provision: {members_of(status)}"] = ratio
                found |= {"Change in the first pension": change} if status == "retired" else {}
        with self.trying(name):
            for status, one in of_members(effects(inputs, "status")).items():
                found[f"Effect on net benefit: {members_of(status)}"] = one["effect"][0]
            for status, one in effects(inputs, "default", _YEARS_A_BAND).items():
                labels = {key: one[key] for key in ("age", "from", "to")}
                self.by_age.setdefault(status, labels)[header] = one["effect"]
        with self.trying(name):
            for status, one in pensions(inputs).items():
                everyone = [range(len(one["age"]))]
                mean = anonymous.merged(
                    one, everyone, dict.fromkeys(one.keys() - {"count"}, "count")
                )
                for percentile, weather in WEATHER.items():
                    [old], [new] = mean[f"old_{percentile}"], mean[f"new_{percentile}"]
                    found[f"Pension in {weather} weather: {members_of(status)}"] = (
                        new / old - 1 if old else 0.0
                    )
        for label, figure in found.items():
            self.figures[label][header] = figure

    def overview(self) -> Part:
        rows = [[label, *map(one.get, self.headers)] for label, one in self.figures.items()]
        note = "A pension is the change of the mean pension per head, new against old."
        formats = dict.fromkeys(map(heading, _IN_EUROS), EUROS)
        return Part("By funding ratio", [["figure", *self.headers], *rows], note, PERCENT, formats)


def _page(given: Inputs, name: str, shock: float) -> Page:
    ratios = given["plan_funding_ratios"]
    cases = _Cases([f"at {ratio * 100:g}%" for ratio in ratios])
    for done, (ratio, header) in enumerate(zip(ratios, cases.headers, strict=True)):
        progress.report(name, done / len(ratios))
        cases.add(case(given, ratio, shock), header, case_name(ratio, shock))
    if not cases.figures:
        raise InputError(next(iter(cases.reasons.values())))
    parts = {
        status: Part.of(
            f"Effect on net benefit: {members_of(status)}", table, style=PERCENT, age=GENERAL
        )
        for status, table in cases.by_age.items()
    }
    axis = age_axis(completed(given))
    charts = [
        Chart(one.title, one, one.headers[3:], OF_PENSIONS, width=axis)
        for status, one in parts.items()
        if status != "deferred"
    ]
    rates = f"with all rates {abs(shock):.2%} {'higher' if shock > 0 else 'lower'}"
    rates = rates if shock else "at today's rates"
    text = (
        f"The plan {rates}. Each funding ratio is over the provision that the "
        "fund reports at these rates."
    )
    left_out = {f"At {one}, figures are left out.": why for one, why in cases.reasons.items()}
    return Page(
        name,
        "\n".join([text, *(f"{one} {why}" for one, why in left_out.items())]),
        [cases.overview(), *parts.values()],
        charts,
        notices=[f"{one} The sheet {name} says why." for one in left_out],
    )


def funding_ratios(given: Inputs) -> Page:
    return _page(given, "Funding ratios", 0.0)


def lower_rates(given: Inputs) -> Page | None:
    shock = given["plan_rate_shock"]
    return _page(given, "Lower rates", -shock) if shock else None


def higher_rates(given: Inputs) -> Page | None:
    shock = given["plan_rate_shock"]
    return _page(given, "Higher rates", shock) if shock else None
