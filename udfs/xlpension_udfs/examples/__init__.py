"""The example workbooks. Those in workbooks/ are made by `xlpension examples --out workbooks`."""

import datetime as dt
from collections.abc import Callable, Iterator
from pathlib import Path

from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice
from xlpension_udfs.examples import (
    adviser,
    de_bakker,
    first_example,
    fund_projection,
    fund_valuation,
    monthly_close,
    nijman,
    personal_pension,
    self_test,
    van_loo,
    wtp_transition,
    year_end,
    yearly_decisions,
)
from xlpension_udfs.reports.parts import Page
from xlpension_udfs.reports.workbook import free_path, write_workbook

__all__: list[str] = []

EXAMPLES: dict[str, Callable[[], list[Page]]] = {
    "first_example": first_example.pages,
    "self_test": self_test.pages,
    "fund_valuation": fund_valuation.pages,
    "van_loo_2017": van_loo.pages,
    "fund_projection": fund_projection.pages,
    "nijman_soft_rights": nijman.pages,
    "de_bakker_2010": de_bakker.pages,
    "personal_pension": personal_pension.pages,
    "wtp_transition": wtp_transition.pages,
    "year_end": year_end.pages,
    "monthly_close": monthly_close.pages,
    "adviser": adviser.pages,
    "yearly_decisions": yearly_decisions.pages,
}
_CREATED = dt.datetime(2026, 1, 1)  # fixed, so that the same figures give the same file


def write_starter(path: Path, example: str = "first_example") -> Path:
    return write_new(path, EXAMPLES[Choice(*EXAMPLES).check("--example", example)])


def write_new(path: Path, pages: Callable[[], list[Page]]) -> Path:
    path = path if path.suffix.lower() == ".xlsx" else path.with_name(f"{path.name}.xlsx")
    if path.exists():
        raise InputError(f"{path} exists already. Choose another name.")
    write_workbook(path, pages())
    return path


def write_examples(folder: Path) -> Iterator[Path]:
    for name, pages in EXAMPLES.items():
        write_workbook(path := free_path(folder, name), pages(), _CREATED)
        yield path
