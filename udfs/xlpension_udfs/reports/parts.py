"""What a page is made of. Nothing here knows where on a sheet it will stand."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from xlpension_udfs.inputs.cells import Grid

GENERAL, WHOLE, FACTOR = "General", "#,##0", "0.000"
PERCENT, FINE_PERCENT, EUROS = "0.0%", "0.00%", '"€" #,##0;"€" -#,##0'
Data = dict[str, list[Any]]
"""Columns of cells by their headers."""
COLUMN_REFERENCE = re.compile(r"\[(@?)([^\]]+)\]")
"""In a formula, [age] stands for that column of its part, and [@age] for its cell in this row."""

_WORDS = {
    "p50": "Median",
    "nftk": "nFTK",
    "mvev": "MVEV",
    "vev": "VEV",
    "air": "Assumed interest rate",
    "dv01": "DV01",
    "se": "(s.e.)",
    "1b": "1B",
    "4a": "4A",
    "4c": "4C",
}


def capitalised(text: str) -> str:
    return text if text.startswith("nFTK") else text[:1].upper() + text[1:]


def heading(name: str) -> str:
    """A column's name as a reader would write it."""
    text = " ".join(_WORDS.get(word, word) for word in name.split("_"))
    text = re.sub(r"\bp(\d*5)\b", r"\1th percentile", text).replace(" Median", " median")
    return capitalised(text)


@dataclass(frozen=True)
class Formula:
    """A formula whose result fills some cells of a part; row 0 is the header."""

    text: str
    row: int
    column: int
    height: int
    width: int
    link: int = 1
    """The number of the link through which it calls the add-in; 0 for bare names."""
    spills: bool = True
    """If not, it is a block as from Ctrl+Shift+Enter."""


@dataclass(eq=False)
class Part:
    """A table under a title.

    A number takes the format of its column's header, else of its row's first cell, else `style`.
    """

    title: str
    rows: Grid
    note: str = ""
    style: str = FACTOR
    formats: Mapping[str, str] = field(default_factory=dict)
    formulas: Sequence[Formula] = ()
    inputs: Sequence[str] = ()
    """The columns that the user may type in."""
    choices: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """By row: the words offered in its input cell."""
    names: Mapping[str, tuple[int, int, int, int]] = field(default_factory=dict)
    """Defined names, each with its first row and column and its last."""
    verbatim: Sequence[str] = ("id",)
    """The columns that hold the user's own text, which is never translated."""
    quoted: bool = False
    """Whether all of it is the user's own: its title, note and headers too."""
    stressed: Sequence[str] = ("total", "opening", "closing")
    """Rows with one of these in their first cell stand out."""
    lead: str | None = None
    """The column that holds the sum of those after it, and stands out too."""

    @classmethod
    def of(
        cls, title: str, data: Data, note: str = "", style: str = FACTOR, **formats: str
    ) -> "Part":
        return cls(title, [list(data), *zip(*data.values(), strict=True)], note, style, formats)

    @classmethod
    def of_figures(
        cls, title: str, figures: Mapping[str, float], style: str = FACTOR, **formats: str
    ) -> "Part":
        rows = [["figure", "value"], *([heading(name), one] for name, one in figures.items())]
        return cls(title, rows, "", style, {heading(name): one for name, one in formats.items()})  # type: ignore[arg-type]

    @property
    def is_live(self) -> bool:
        """Whether formulas make or read it, so that its cells must stand exactly as they are."""
        return bool(self.formulas or self.inputs)

    @property
    def headers(self) -> list[str]:
        return [str(cell) for cell in self.rows[0]]

    def column(self, header: str) -> list[Any]:
        index = self.headers.index(header)
        return [row[index] for row in self.rows[1:]]

    def column_format(self, header: str) -> str | None:
        return self.formats.get(
            header, GENERAL if header in ("age", "from", "to", "year", "id") else None
        )


@dataclass(frozen=True)
class Chart:
    """Columns of a part against another, by default its first. The part may be on any page.

    A fan's series are percentiles in rising order, with the median in the middle.
    """

    title: str
    part: Part
    series: Sequence[str]
    unit: str
    kind: Literal["line", "column", "fan"] = "line"
    across: str | None = None
    span: tuple[float, float] | None = None
    """What the vertical axis must cover, for charts that are read side by side."""
    overlay: Mapping[str, Part] = field(default_factory=dict)
    """Draws the one series from each of these parts, under these names."""
    width: tuple[float, float] | None = None
    """What the horizontal axis covers, for charts by age that are read side by side."""


@dataclass(frozen=True)
class Headline:
    """A figure for the summary."""

    label: str
    value: float
    style: str
    standard_error: float | None = None

    @property
    def text(self) -> str:
        spelling = {EUROS: "€ {:,.0f}", WHOLE: "{:,.0f}", PERCENT: "{:.1%}", FINE_PERCENT: "{:.2%}"}
        return spelling.get(self.style, "{:.3f}").format(self.value)


@dataclass(frozen=True)
class Check:
    """Two figures, reached by different routes, that must agree."""

    label: str
    found: float
    expected: float
    tolerance: float = 1e-9

    @property
    def holds(self) -> bool:
        return abs(self.found - self.expected) <= self.tolerance


@dataclass
class Page:
    """A sheet: its text, its charts, then its tables. From `headlines` on, it feeds others."""

    name: str
    text: str
    parts: Sequence[Part] = ()
    charts: Sequence[Chart] = ()
    title: str = ""
    tables_first: bool = False
    headlines: Sequence[Headline] = ()
    key_charts: Sequence[Chart] = ()
    checks: Sequence[Check] = ()
    notices: Sequence[str] = ()
    findings: Sequence[str] = ()
    """Sentences for the summary, which state what the figures are and judge nothing."""
    key_parts: Sequence[Part] = ()
    pages_across: int = 1
    """How many printed pages it may take on its side, before it is printed upright."""
