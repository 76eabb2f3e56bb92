"""Allocations: a column of groups or ages, perhaps their ambitions, and a column per tranche."""

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import AGE, EUROS, Number
from xlpension.core.memo import memoised
from xlpension.files.age_layouts import AGE_HEADERS, all_numbers
from xlpension.files.profile import first_wide_row
from xlpension.files.reading import Reading
from xlpension.files.sheets import as_text
from xlpension.files.source import Source
from xlpension.files.table import Table, header_word
from xlpension.people.tranche_split import Allocation

_AMBITION_HEADERS = {"ambition", "ambitie", "contribution", "inleg"}
_LAYOUT = "a header row: group or age, perhaps ambition, and then the tranches from senior down"
_ROUNDING = 0.0011  # three shares of 33.3%


def _shares(table: Table, columns: list[int]) -> Floats:
    """A blank is none. Shares without a % sign may add up to 1 or, in every row, to 100."""
    figures = [table.numbers(column, Number(0, 100), required=False) for column in columns]
    table.finish()
    shares = np.nan_to_num(np.column_stack(figures))
    totals = shares.sum(axis=1)
    whole = 100 if np.median(totals) > 10 and not table.had_percent else 1
    table.flag(
        np.abs(totals / whole - 1) > _ROUNDING,
        lambda row: f"has shares that add up to {totals[row] / whole * 100:.6g}%, not 100%.",
        out_of_range=True,
    )
    table.finish()
    return shares / totals[:, None]


@memoised(megabytes=8)
def read_allocation(source: Source, reading: Reading) -> Allocation:
    with source.named_in_errors():
        opened = source.open()
        sheet, header, (label, *others) = first_wide_row(opened, _LAYOUT)
        names = sheet.row(header)
        amounts = [column for column in others if header_word(names[column]) in _AMBITION_HEADERS]
        tranches = [column for column in others if column not in amounts]
        if not tranches or len(amounts) > 1 or any(all_numbers([names[c]]) for c in tranches):
            raise InputError(f"it needs {_LAYOUT}.")
        by_age = header_word(names[label]) in AGE_HEADERS
        table = Table(sheet, header, label if by_age else others[0], reading)
        table.number_columns = others
        ambitions = table.numbers(amounts[0], EUROS) if amounts else None
        ages = table.numbers(label, AGE) if by_age else None
        groups = np.array([as_text(cell) for cell in table.cells(label)])
        repeats = np.ones(len(table), bool)
        repeats[np.unique(groups if ages is None else ages, return_index=True)[1]] = False
        table.flag_cells((groups == "") & (not by_age), label, "a name is needed")
        table.flag_cells(repeats & (groups != ""), label, "it is given twice")
        shares = _shares(table, tranches)
        order = np.arange(len(table)) if ages is None else np.argsort(ages)
        return Allocation(
            tuple(table.headers[column] for column in tranches),
            tuple(groups.tolist() if ages is None else (f"age_{age:g}" for age in ages[order])),
            shares[order],
            None if ages is None else ages[order],
            None if ambitions is None else ambitions[order],
            source.described(opened),
        )
