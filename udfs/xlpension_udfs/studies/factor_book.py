"""The fund's book of factors: one unisex factor for each choice at each age."""

import math
from typing import Any

from xlpension.law import general as law
from xlpension_udfs.reports.parts import FACTOR, GENERAL, Chart, Check, Data, Headline, Page, Part
from xlpension_udfs.studies.inputs import Inputs, Study

_YOUNGEST = 18
_HIGH_YEARS = (3, 5, 10)
_PENSION, _BRIDGE = 100_000.0, 10_000.0
_NO_CHOICE: dict[str, Any] = dict.fromkeys(
    ("new_age", "partner_share", "high_years", "aow_bridge", "lump_sum_share", "purchase"),
    "default",
)


def _aow_age(inputs: Inputs) -> float:
    """Return that of someone who is 65 today, and so has most of these choices ahead."""
    given = {"age": 65, "pension": 0, "partner_pension": 0, "retirement_age": 65}
    return inputs.table("CHOICES", **_NO_CHOICE | given)["aow_age"][0]


def _ages(inputs: Inputs) -> list[int]:
    """Return the whole ages at which a pension may start, and the retirement age."""
    aow, usual = _aow_age(inputs), inputs["retirement_age"]
    first = min(aow - law.EARLIEST_BEFORE_AOW.value, usual)
    return list(range(math.ceil(first), int(max(aow + law.LATEST_AFTER_AOW.value, usual)) + 1))


def _choices(inputs: Inputs, ages: list[int], **chosen: Any) -> Data:
    """Return what people of these ages can make of a pension that starts now."""
    given = {"pension": _PENSION, "partner_pension": 0.0, "retirement_age": ages}
    return inputs.table(
        "CHOICES", age=ages, aow_age=_aow_age(inputs), **_NO_CHOICE | given | chosen
    )


def _part(title: str, ages: list[int], columns: Data) -> Part:
    return Part.of(title, {"age": ages} | columns, "", "0.0000", age=GENERAL)


def earlier_and_later(inputs: Inputs) -> Page:
    ages, usual = _ages(inputs), inputs["retirement_age"]

    def factors(starts: list[float]) -> list[float]:
        now = [min(one, usual) for one in starts]
        return inputs.values("RETIREMENT_FACTOR", age=now, new_age=starts)

    by_month = {str(month): factors([age + month / 12 for age in ages]) for month in range(12)}
    part = _part("By the years and months of the starting age", ages, by_month)
    return Page(
        "Earlier and later",
        f"A pension from {usual:g} is multiplied by this when it starts at another age.",
        [part],
        headlines=[Headline("Factor for one year earlier", factors([usual - 1])[0], FACTOR)],
        key_charts=[Chart("Earlier and later", part, ["0"], "Factor")],
        checks=[Check("The factor at the retirement age", factors([usual])[0], 1)],
    )


def exchange(inputs: Inputs) -> Page:
    ages, most = _ages(inputs), law.PARTNER_AFTER_EXCHANGE.value
    gained = _choices(inputs, ages, partner_pension=_PENSION, partner_share=0.0)["pension"]
    left = _choices(inputs, ages, partner_share=most)["pension"]
    columns = {
        "own pension for 1 of partner's pension": [one / _PENSION - 1 for one in gained],
        f"own pension left beside {most:.0%}": [one / _PENSION for one in left],
    }
    return Page(
        "Exchange",
        "At the age at which the pension starts. The second factor is for someone without a "
        "partner's pension, who buys the most that the law allows.",
        [_part("Exchange", ages, columns)],
    )


def high_and_low(inputs: Inputs) -> Page:
    ages, aow, low = _ages(inputs), _aow_age(inputs), inputs["low_share"]

    def per_euro(ages: list[int], **chosen: Any) -> list[float]:
        return [one / _PENSION for one in _choices(inputs, ages, **chosen)["high"]]

    parts = [
        _part(
            title,
            ages,
            {
                f"{years} years": per_euro(ages, high_years=years, low_share=share)
                for years in _HIGH_YEARS
            },
        )
        for title, share in (("High first", low), ("Low first", 1 / low))
    ]
    if early := [age for age in ages if age < aow]:
        bridged = per_euro(early, aow_bridge=_BRIDGE)
        columns = {
            "high until the AOW age": per_euro(early, high_years="aow"),
            "cost of a bridge of 1": [(1 - one) * _PENSION / _BRIDGE for one in bridged],
        }
        parts.append(_part(f"Until the AOW age of {aow:g}", early, columns))
    return Page(
        "High and low",
        f"The first level, for 1 of level pension. The lower level is {low:.0%} of the higher. A "
        "bridge lowers the lifelong pension by its cost.",
        parts,
    )


def commutation(inputs: Inputs) -> Page:
    usual, ages = inputs["retirement_age"], list(range(_YOUNGEST, _ages(inputs)[-1] + 1))
    columns = {
        name: _choices(inputs, ages, retirement_age=usual, pension=own, partner_pension=1 - own)[
            "commutation_value"
        ]
        for name, own in (("own_pension", 1.0), ("partner_pension", 0.0))
    }
    return Page(
        "Commutation",
        "The value of 1 a year, which is also what it costs to buy. A pension below "
        f"€ {inputs['commutation_limit']:,.2f} a year may be commuted.",
        [_part("By age", ages, columns)],
    )


STUDY = Study(
    "Book of factors",
    "The factors for starting earlier or later, exchange, high and low, and commutation: "
    "actuarially neutral, and the same for men and women.",
    chapters=(earlier_and_later, exchange, high_and_low, commutation),
)
