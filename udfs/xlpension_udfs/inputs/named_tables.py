"""Adding and listing the tables that a user keeps by name."""

from pathlib import Path

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import Mortality
from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice
from xlpension.files import stored
from xlpension.files.reading import Reading
from xlpension.files.source import Source
from xlpension.people.members import Population
from xlpension_udfs.inputs.tables import file_source, read_table

_KINDS = {"mortality": Mortality, "curve": Curve, "population": Population, "age_table": AgeTable}
_FEWEST_PEOPLE = 2_000  # more than percentages by age add up to


def _is_plausible(table: stored.Stored) -> bool:
    """Almost any column of figures by age can be read as each kind of table."""
    if isinstance(table, Mortality):
        return bool(table.male[-1, 0] >= np.median(table.male[:, 0]))
    return not isinstance(table, Population) or table.counts.sum() > _FEWEST_PEOPLE


def _recognise(sources: list[Source], reading: Reading) -> stored.Stored:
    """Never an age table: a mortality table with a fault in it would pass for one."""
    reasons: dict[str, str] = {}
    for kind in ("mortality", "curve", "population"):
        try:
            if _is_plausible(table := read_table(_KINDS[kind], sources, reading)):
                return table
        except InputError as error:
            reasons.setdefault(str(error), kind)
    lines = "".join(f"\n  As {kind}: {reason}" for reason, kind in reasons.items())
    raise InputError(
        f"This is no sound mortality table, curve or population.{lines}\n"
        "For another table by age, such as a scale or factors, add --kind age_table; "
        "for a small population, --kind population."
    )


def _described(table: stored.Stored) -> str:
    if isinstance(table, Curve):
        extent = f"maturities {table.maturities[0]:g} to {table.maturities[-1]:g}"
    elif isinstance(table, Mortality):
        extent = f"ages {table.first_age} to {table.last_age}"
        if table.first_year is not None:
            extent += f", years {table.first_year} to {table.first_year + table.male.shape[1] - 1}"
    else:
        extent = f"ages {table.ages.min():g} to {table.ages.max():g}"
    return f"{table.source}: {stored.kind_of(table)}, {extent}"


def add(name: str, files: list[str], kind: str | None, reading: Reading, replace: bool) -> str:
    """Returns what was stored. Members are never stored."""
    if stored.exists(name) and not replace:
        raise InputError(
            f"A table is kept as '{name}' already, and workbooks may rely on it. "
            "Choose another name, or add --replace."
        )
    sources: list[Source] = [file_source(file, Path.cwd()) for file in files]
    if kind is None and len(sources) == 1:
        table = _recognise(sources, reading)
    else:
        holds = _KINDS[Choice(*_KINDS).check("--kind", kind or "mortality")]
        table = read_table(holds, sources, reading)
    stored.add(name, table)
    return f"Added {_described(stored.load(name))}"


def listing() -> list[str]:
    lines = []
    for name in stored.names():
        try:
            lines.append(_described(stored.load(name)))
        except InputError as error:
            lines.append(f"{name}: {error}")
    return lines
