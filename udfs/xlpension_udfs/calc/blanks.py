"""Which zeros in a call were blank cells.

Calc passes a blank cell as 0, and does not say which cell is calling. A blank rate would be 0%.
So the document's formulas are searched for those that could have made this call.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from xlpension.core.errors import InputError
from xlpension_udfs.calc.formulas import Area, Expression, area_of, calls_in
from xlpension_udfs.calls.declaration import CellFunction
from xlpension_udfs.calls.formula import Call, Reference

Ask = Callable[..., Any]
"""Asks the document: the name of a method of the component's Document, and its arguments."""


def locate(reference: str, sheet: str, ask: Ask) -> Area | None:
    area = area_of(reference, sheet) or ask("named", sheet, reference)
    return area and Area(*area)


def _typed(cells: set[Area], ask: Ask) -> dict[Area, str]:
    """What these single cells hold, fetched a column at a time."""
    columns = defaultdict(list)
    for cell in cells:
        columns[cell.sheet, cell.left].append(cell)
    found: dict[Area, str] = {}
    for (sheet, column), own in columns.items():
        top, bottom = min(one.top for one in own), max(one.top for one in own)
        rows = ask("typed", Area(sheet, column, top, column, bottom))
        found |= {one: rows[one.top - top][0] if rows else "=" for one in own}
    return found


def _could_give(typed: str, given: Any) -> bool:
    if typed.startswith(("=", "{=")):
        return True
    try:
        return type(given) is float and math.isclose(float(typed or 0), given, rel_tol=1e-12)
    except ValueError:
        return isinstance(given, str)


def blanks_among(function: CellFunction, given: Sequence[Any], ask: Ask) -> set[int]:
    """The places of the arguments that are blank cells. None in `given` is an omitted one."""
    zeros = {at for at, one in enumerate(given) if type(one) is float and one == 0}
    if not zeros:
        return set()
    places: dict[tuple[str, str], Area | None] = {}
    candidates: list[dict[int, Area]] = []
    for sheet, formula in set(map(tuple, ask("formulas", function.name) or ())):
        for call in (one for one in calls_in(formula) if one.name == function.name):
            cells, written = {}, [*call.arguments, *[None] * len(given)]
            for at, (node, one) in enumerate(zip(written, given, strict=False)):
                if isinstance(node, Reference):
                    if (key := (sheet, node.address)) not in places:
                        places[key] = locate(node.address, sheet, ask)
                    if (area := places[key]) and area[1:3] == area[3:]:
                        cells[at] = area
                    elif area and at in zeros:  # a range would have come as rows
                        break
                elif not isinstance(node, Call | Expression | list) and not _same(node, one):
                    break
            else:
                candidates.append(cells)
    typed = _typed({cell for cells in candidates for cell in cells.values()}, ask)
    readings = {
        frozenset(at for at, cell in cells.items() if at in zeros and not typed[cell])
        for cells in candidates
        if all(_could_give(typed[cell], given[at]) for at, cell in cells.items())
    }
    if len(readings) > 1:
        doubtful = min(frozenset.union(*readings) - frozenset.intersection(*readings))
        raise InputError(
            f"{function.parameters[doubtful].name} is a blank cell in one formula and 0 in another "
            "that is otherwise alike, and Calc passes both as 0. Leave the blank argument out, "
            "or give one formula the whole range."
        )
    return set(*readings)


def _same(literal: Any, given: Any) -> bool:
    if isinstance(literal, float | bool) and type(given) is float:
        return math.isclose(literal, given, rel_tol=1e-12)
    return literal == given
