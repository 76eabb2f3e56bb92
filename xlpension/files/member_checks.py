"""Rows of a members' table whose cells can each be read, but cannot be right together."""

import math

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Floats, Mask
from xlpension.files import member_values as values
from xlpension.files.member_columns import (
    Layout,
)
from xlpension.people.entitlements import ORPHAN, Entitlements
from xlpension.people.members import (
    ORPHANED,
    SURVIVOR,
)


def check_blanks(
    layout: Layout, pensions: dict[int, Floats], capital: Floats, has_money: Mask
) -> None:
    """A blank where the only pension belongs may be a lost figure, so it is not taken for zero."""
    table, own = layout.table, layout.columns("pension")
    if (not pensions or layout.after_a_close) and (column := layout.column("capital")) is not None:
        blank = np.isnan(capital) & ~table.unreadable[column]
        table.flag_cells(blank, column, "a number is needed; write 0 for none")
    if own:
        others = [
            one
            for column, one in pensions.items()
            if layout.meanings[column].name != "partner_pension"
        ]
        blank = np.isnan(others).all(axis=0) & ~table.unreadable[own[0]] & ~has_money
        blank &= (
            ~(
                (values.words(layout, "status") == SURVIVOR)
                & (np.nansum(list(pensions.values()), axis=0) > 0)
            )
            if blank.any()
            else blank
        )
        if blank.any():  # '€ -' is how Excel's accounting format shows zero.
            blank &= np.array(["€" not in str(cell) for cell in table.cells(own[0])])
            table.flag_cells(blank, own[0], "a number is needed; write 0 for none")


def check_rows(
    layout: Layout,
    pensions: dict[int, Floats],
    held: Entitlements,
    age: Floats,
    status: NDArray[np.int8],
) -> None:
    """Flag the rows whose pensions contradict their status or their ages."""
    table = layout.table
    own, partner = layout.column("pension"), layout.column("partner_pension")
    if own is not None and partner is not None and math.isnan(layout.meanings[own].start_age):
        both = (status == SURVIVOR) & (pensions[own] > 0) & (pensions[partner] > 0)
        table.flag_cells(both, partner, "a survivor has one pension, in this column or the other")
    if (column := layout.column("age")) is not None and (
        newborn := (age == 0) & (status != ORPHANED)
    ).any():
        newborn &= np.bincount(held.member[held.kind != ORPHAN], minlength=len(age)) > 0
        table.flag_cells(
            newborn & (age > 0).any(), column, "that is no age for someone with a pension"
        )
    backwards = np.zeros(len(age), bool)
    backwards[held.member[held.end_age < held.start_age]] = True
    table.flag(backwards, lambda _: "has a pension that ends before it starts.")
