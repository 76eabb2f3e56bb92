"""Rows of totals among members that look like people, and are found by their figures."""

from typing import Any

import numpy as np

from xlpension.core.arrays import Floats, Mask
from xlpension.files.data_rows import says_total
from xlpension.files.sheets import is_blank
from xlpension.files.table import Table

_TOO_MANY_FOR_CHANCE = 10  # rows whose sum equals another row
_MOST_LABELLED = 10_000


def _near(found: Floats | float, wanted: Floats | float) -> Any:
    """A total may be rounded to whole euros, or be the sum of unrounded amounts."""
    return np.abs(found - wanted) <= np.minimum(0.5, 1e-3 * np.abs(wanted)) + 1e-7 * np.abs(wanted)


def _sums_up(row: int, others: Mask | slice, amounts: list[Floats], count: Floats | None) -> bool:
    """Return whether the row holds the sum, or for counted people the mean, of the other rows."""
    if count is not None and count[row] > 0 and _near(count[row], count[others].sum()):
        weights = count[others]
        candidates = (
            (one[row], one[others].sum(), one[others] @ weights, one[others].mean())
            for one in amounts
        )
        return all(
            not own
            or any(_near(own, one) for one in (plain, weighted, mean, weighted / weights.sum()))
            for own, plain, weighted, mean in candidates
        )
    filled = [one for one in amounts if one[row]]
    return bool(filled) and all(_near(one[row], one[others].sum()) for one in filled)


def leave_out_totals(
    table: Table, age: Floats, amounts: list[Floats], count: Floats | None
) -> None:
    """Leave out the rows that are surely totals, and flag those that may be. Blanks are zero."""
    first = 0
    for row in np.flatnonzero(table.rows_with("tota"))[:_MOST_LABELLED].tolist():
        if (
            any(map(says_total, table.row(row)))
            and row > first
            and _sums_up(row, slice(first, row), amounts, count)
        ):
            table.left_out[row], first = True, row + 1
    kept = ~table.left_out
    halves = np.zeros(len(kept), bool)
    for one in amounts if count is None else [count]:
        total = (one if kept.all() else one[kept]).sum()
        large = np.flatnonzero(one > max(total / 4, 0))
        halves[large] |= _near(2 * one[large], total)
    for row in np.flatnonzero(halves & kept)[:3].tolist():
        others = ~table.left_out & (np.arange(len(kept)) != row)
        if others.sum() < 2 or not _sums_up(row, others, amounts, count):
            continue
        cells, usual = table.row(row), table.row(int(np.argmax(others)))
        lacks_words = any(
            is_blank(own) and isinstance(other, str) and other[:1].isalpha()
            for own, other in zip(cells, usual, strict=True)
        )
        many = others.sum() >= _TOO_MANY_FOR_CHANCE
        mean_age = (
            abs(
                age[row]
                - np.average(age[others], weights=None if count is None else count[others] + 1e-300)
            )
            <= 0.5
        )
        mean_age |= abs(age[row] - age[others].mean()) <= 0.05
        if (
            any(map(says_total, cells))
            or _near(age[row], age[others].sum())
            or (lacks_words and (many or mean_age))
        ):
            table.left_out[row] = True
        elif many or (mean_age and (others.sum() > 2 or count is not None)):
            table.flag(
                ~others & ~table.left_out,
                lambda _: "holds the sum of the other rows. If it is a total, delete it.",
            )
