"""The first and the last page of every report."""

import math
from collections.abc import Sequence
from typing import Any

from xlpension._version import __version__
from xlpension_udfs.calls.explaining import A_COLUMN, DEFAULT, GIVEN, NOTICE, Row
from xlpension_udfs.inputs.catalogue import TOPICS, settings_of
from xlpension_udfs.inputs.cells import A_RANGE, Grid
from xlpension_udfs.reports.parts import GENERAL, Check, Data, Page, Part
from xlpension_udfs.studies.anonymous import TOO_FEW
from xlpension_udfs.studies.inputs import Study
from xlpension_udfs.studies.steps import Book

_ON_ERRORS = (
    "A standard error measures the chance in the scenarios, not the error of the model. That of a "
    "median is estimated from the 45th and 55th percentiles."
)
_ON_DEFAULTS = (
    "Only those on which this report depends, with the value that was used. A blank is not set. "
    "The manual gives the meaning and source of each."
)
_ON_UNUSED = "No figure in this report depends on these."
_FOR_FIRST_PAGE = (
    "built-in mortality",
    "legal limit",
    "cp2022",
    "discounting",
    TOO_FEW,
)


def median_error(table: Data, prefix: str, row: int, scenarios: int) -> float:
    """The rank of a median of independent draws varies by 0.5 / sqrt(n); p45 to p55 is 0.1."""
    spread: float = table[f"{prefix}p55"][row] - table[f"{prefix}p45"][row]
    return spread / 0.1 * 0.5 / math.sqrt(scenarios)


def _main_figures(title: str, pages: Sequence[Page], note: str = "") -> Part:
    headlines = [one for page in pages for one in page.headlines]
    rows = ([one.label, one.value, one.standard_error or None] for one in headlines)
    formats = {one.label: one.style for one in headlines}
    width = 2 + any(one.standard_error for one in headlines)
    table: list[list[Any]] = [["figure", "value", "standard_error"], *rows]
    table = [row[:width] for row in table]
    return Part(title, table, note, formats=formats)


def summary_page(
    study: Study, pages: Sequence[Page], rests_on: Sequence[Row], left_out: list[str]
) -> Page:
    """Its text is the study's summary, then a line for each thing that a reader must know."""
    failed = (one.label for page in pages for one in page.checks if not one.holds)
    notices = [f"A CHECK FAILS, so do not rely on this report: {label}." for label in failed]
    notices += (finding for page in pages for finding in page.findings)
    notices += (notice for page in pages for notice in page.notices)
    wanted = "" if study.every_notice else _FOR_FIRST_PAGE
    notices += (row.note for row in rests_on if row.state == NOTICE and row.name.startswith(wanted))
    return Page(
        "Summary",
        "\n".join([study.summary, *dict.fromkeys(notices), *left_out]),
        [
            _main_figures("Main figures", pages),
            *(part for page in pages for part in page.key_parts),
        ],
        [chart for page in pages for chart in page.key_charts],
        title=study.title,
        tables_first=True,
        pages_across=2,
    )


def _checks(checks: Sequence[Check]) -> Part:
    return Part.of(
        "Balance checks",
        {
            "check": [one.label for one in checks],
            "found": [one.found for one in checks],
            "expected": [one.expected for one in checks],
            "tolerance": [one.tolerance for one in checks],
            "result": ["holds" if one.holds else "FAILS" for one in checks],
        },
        style="0.000000",
        tolerance="0.0E+00",
    )


def _settings(
    title: str, settings: Sequence[dict[str, Any]], last: str, dutch: bool, note: str = ""
) -> Part:
    """The first two columns can be pasted on an input sheet."""
    first, other = ("dutch", "name") if dutch else ("name", "dutch")
    headers = ["name", "value", last, "english_name" if dutch else "dutch_name"]
    rows = ([one[first], one["value"], one[last], one[other]] for one in settings)
    verbatim = [header for header in headers if header != last]
    return Part(title, [headers, *rows], note, GENERAL, verbatim=verbatim)


def audit_page(book: Book, pages: Sequence[Page], in_force: Grid, rests_on: Sequence[Row]) -> Page:
    """Return the page that lists what `rests_on` says of the settings `in_force`."""
    header, *rows = in_force
    settings: dict[Any, Any] = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    for topic in TOPICS:
        for setting in settings_of(topic):
            settings[setting.name].setdefault("topic", topic)
    dutch = settings["language"]["value"] == "dutch"
    used = {row.name: row.value for row in rests_on if row.state in (GIVEN, DEFAULT)}
    lines = [
        f"Made by xlpension {__version__} from {book.name}, with seed {settings['seed']['value']}. "
        "The same version, tables and settings give the same figures.",
        *(
            f"Table {one['dutch' if dutch else 'name']}: {one['source'] or one['value']}"
            for name, one in settings.items()
            if name in used
            and one["origin"] != DEFAULT
            and ("SHA-256" in str(one["source"]) or name == "mortality")
        ),
        *(row.note for row in rests_on if row.state == NOTICE),
    ]
    for one in settings.values():
        if one["value"] == A_RANGE:  # the column is never translated
            one["value"] = "PENSION_TABLE(…)"
    checks = [one for page in pages for one in page.checks]
    given = [one for name, one in settings.items() if one["origin"] != DEFAULT and name in used]
    unused = [
        one for name, one in settings.items() if one["origin"] == "given" and name not in used
    ]
    defaults = [
        one
        | {
            "value": None
            if used[name] == "none" != one["value"] or name == "mortality"
            else used[name]
        }
        for name, one in settings.items()
        if one["origin"] == DEFAULT and name in used
    ]
    columns = [[row.name.removeprefix("members: ")] for row in rests_on if row.value == A_COLUMN]
    return Page(
        "Audit",
        "\n".join(lines),
        [
            _main_figures("Main figures and their standard errors", pages, _ON_ERRORS),
            *([_checks(checks)] if checks else []),
            _settings("Settings given", given, "origin", dutch),
            *[_settings("Settings given but not used", unused, "topic", dutch, _ON_UNUSED)]
            * bool(unused),
            *[
                Part(
                    "Columns of the members that were not used",
                    [["column"], *columns],
                    style=GENERAL,
                    verbatim=["column"],
                )
            ]
            * bool(columns),
            _settings("Settings left at their default", defaults, "topic", dutch, _ON_DEFAULTS),
        ],
        title="What is needed to repeat this report",
    )
