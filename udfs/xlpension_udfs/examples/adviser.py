"""An invented adviser's provisions and capitals, for which they used lower death rates than we."""

from typing import Any

from xlpension_udfs.examples import invented_fund
from xlpension_udfs.examples.live import Live
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.reports.parts import FINE_PERCENT, GENERAL, PERCENT, WHOLE, Page, Part
from xlpension_udfs.studies.inputs import Inputs

_PEOPLE, _THEIR_EXPERIENCE = 150, 0.92
_FUND: dict[str, Any] = {
    "study": "adviser",
    "language": "english",
    "adviser_table": "sheet:Adviser",
    "members": "sheet:Members",
    "valuation_date": f"{invented_fund.YEAR - 1}-12-31",
    "rate": 0.025,
    "mortality": "builtin",
    "experience": 1.0,
    "frequency": 12,
    "assets": 27_000_000,
    "to_contract": "solidarity",
    "initial_reserve": 0.05,
    "adviser_scenarios": None,
}
_BANDS = {"1990 en later": range(36)}
_BANDS |= {
    f"{first} t/m {first + 9}": range(invented_fund.YEAR - first - 10, invented_fund.YEAR - first)
    for first in range(1980, 1940, -10)
}
_BANDS |= {"voor 1950": range(76, 150), "Totaal": range(150)}


def _printed(members: list[list[Any]]) -> list[list[Any]]:
    """Return the table that an adviser with other death rates would print."""
    given = {name: one for name, one in _FUND.items() if one and name != "adviser_table"}
    given |= {"members": pack(members), "experience": _THEIR_EXPERIENCE}
    inputs = Inputs(Settings(given, Place()))
    provision, capital = inputs.table("LIABILITIES", by="age"), inputs.table("INVAREN", by="age")

    def added(column: list[float], ages: range, unit: int) -> int:
        pairs = zip(provision["age"], column, strict=True)
        return round(sum(one for age, one in pairs if age in ages) / unit)

    columns = (provision["count"], 1), (provision["value"], 1000), (capital["capital"], 1000)
    return [
        ["Geboortejaar", "Aantal", "Voorziening (x € 1.000)", "Kapitaal (x € 1.000)"],
        *(
            [label, *(float(added(column, ages, unit)) for column, unit in columns)]
            for label, ages in _BANDS.items()
        ),
    ]


def pages() -> list[Page]:
    live, rows = Live(), invented_fund.as_rows(invented_fund.exports(_PEOPLE)[0])
    block = live.settings(_FUND)
    members = live.data("fund_members", Part("Invented members", rows, style=GENERAL))
    table = live.data("their_table", Part("An invented adviser", _printed(rows), style=WHOLE))
    call = "PENSION_CHECK_ADVISER(their_table, fund_members, , , {}, , settings)"
    compared = live.spill(
        "Their figures beside ours",
        call.format('"comparison"'),
        style=WHOLE,
        relative=FINE_PERCENT,
        chance=PERCENT,
    )
    explained = live.spill(
        "What would close the gap",
        call.format('"explanation"'),
        style=FINE_PERCENT,
        figures_left=WHOLE,
        scenarios=WHOLE,
    )
    intro = (
        "Press Check the adviser on the xlpension tab for the report. The invented adviser took "
        "92% of our death rates: set experience to 92%, and only their rounding is left."
    )
    advice = "Paste your own over this, or name a file on the input sheet."
    return [
        Page("Input", intro, [block], title="Check the adviser"),
        Page("Adviser", advice, [table]),
        Page("Comparison", "This table is one live formula.", [compared]),
        Page("Explanation", "This table is one live formula.", [explained]),
        Page("Members", advice, [members]),
    ]
