"""An adviser's table, as figures that each belong to a group of members."""

from dataclasses import dataclass, field
from typing import NamedTuple

from xlpension.core.kinds import Tabular
from xlpension.core.memo import ByContent

Band = tuple[float, float]
"""The first and the last age or birth year. An open end is infinite."""
ENTRANTS, FUND = "entrant", "fund"


class Group(NamedTuple):
    """Whom a row is about. What it leaves open selects everybody."""

    ages: Band | None = None
    born: Band | None = None
    statuses: tuple[str, ...] = ()
    total: bool = False
    """Whether it adds up the table's other rows, as far as they are of these ages and statuses."""


class Entry(NamedTuple):
    """One cell. `value` and the `step` to which it was rounded are in euros a year, or ratios."""

    label: str
    header: str
    group: Group
    figure: str
    per_head: bool
    value: float
    step: float
    maybe_percent: bool = False
    """For a ratio without a % sign: 3.4 may be 3.4%, and so may 0.034."""


class Unused(NamedTuple):
    """A row, a column or a cell that is not compared."""

    label: str
    header: str
    reason: str


@dataclass(frozen=True, eq=False)
class AdviserTable(ByContent):
    entries: tuple[Entry, ...]
    unused: tuple[Unused, ...] = ()
    remarks: tuple[str, ...] = ()
    """How the table was read, where it could be read in two ways."""
    source: str = field(default="", compare=False)


ADVISER_TABLE = Tabular(AdviserTable, "a table by age, birth year or status")
