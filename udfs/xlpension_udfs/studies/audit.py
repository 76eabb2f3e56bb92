"""The first and the last page of every report."""

import math
from collections.abc import Sequence
from typing import Any

from xlpension._version import __version__
from xlpension_udfs.inputs.catalogue import TOPICS, settings_of
from xlpension_udfs.inputs.cells import Grid
from xlpension_udfs.reports.parts import GENERAL, Check, Data, Page, Part
from xlpension_udfs.studies.inputs import Inputs, Study
from xlpension_udfs.studies.steps import Book

_DEFAULT = "default"
_BUILT_IN = "Mortality is the built-in approximation of AG2024, not an official table."
_ON_ERRORS = (
    "A standard error measures the chance in the scenarios, not the error of the model. That of a "
    "median is estimated from the 45th and 55th percentiles."
)
_ON_DEFAULTS = (
    "A blank is not set, or follows from other settings. The manual gives the meaning and source "
    "of each."
)


def median_error(table: Data, prefix: str, row: int, scenarios: int) -> float:
    """The rank of a median of independent draws varies by 0.5 / sqrt(n); p45 to p55 is 0.1."""
    spread: float = table[f"{prefix}p55"][row] - table[f"{prefix}p45"][row]
    return spread / 0.1 * 0.5 / math.sqrt(scenarios)


def _main_figures(title: str, pages: Sequence[Page], note: str = "") -> Part:
    headlines = [one for page in pages for one in page.headlines]
    rows = ([one.label, one.value, one.standard_error or None] for one in headlines)
    formats = {one.label: one.style for one in headlines}
    return Part(title, [["figure", "value", "standard_error"], *rows], note, formats=formats)


def summary_page(study: Study, pages: Sequence[Page], inputs: Inputs, left_out: list[str]) -> Page:
    """Its text is the study's summary, then a line for each thing that a reader must know."""
    failed = (one.label for page in pages for one in page.checks if not one.holds)
    notices = [f"A CHECK FAILS, so do not rely on this report: {label}." for label in failed]
    if inputs["mortality"] is None or inputs["mortality"].default_year:
        notices.append(_BUILT_IN)
    notices += (notice for page in pages for notice in page.notices)
    return Page(
        "Summary",
        "\n".join([study.summary, *notices, *left_out]),
        [_main_figures("Main figures", pages)],
        [chart for page in pages for chart in page.key_charts],
        title=study.title,
        tables_first=True,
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


def audit_page(book: Book, pages: Sequence[Page], in_force: Grid) -> Page:
    header, *rows = in_force
    settings: dict[Any, Any] = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    for topic in TOPICS:
        for setting in settings_of(topic):
            settings[setting.name].setdefault("topic", topic)
    dutch = settings["language"]["value"] == "dutch"
    built_in = settings["mortality"]["origin"] == _DEFAULT
    lines = [
        f"Made by xlpension {__version__} from {book.name}, with seed {settings['seed']['value']}. "
        "The same version, tables and settings give the same figures.",
        *(
            f"Table {one['dutch' if dutch else 'name']}: {one['source'] or one['value']}"
            for name, one in settings.items()
            if "SHA-256" in str(one["source"]) or (name == "mortality" and not built_in)
        ),
    ]
    if built_in:
        lines.append(_BUILT_IN)
        settings["mortality"]["value"] = None
    for one in settings.values():
        if one["value"] == "(a range)":  # the column is never translated
            one["value"] = "PENSION_TABLE(…)"
    checks = [one for page in pages for one in page.checks]
    given = [one for one in settings.values() if one["origin"] != _DEFAULT]
    defaults = [one for one in settings.values() if one["origin"] == _DEFAULT]
    return Page(
        "Audit",
        "\n".join(lines),
        [
            _main_figures("Main figures and their standard errors", pages, _ON_ERRORS),
            *([_checks(checks)] if checks else []),
            _settings("Settings given", given, "origin", dutch),
            _settings("Settings left at their default", defaults, "topic", dutch, _ON_DEFAULTS),
        ],
        title="What is needed to repeat this report",
    )
