"""What a study is, and how it asks for figures: through the functions that cells call."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from xlpension.core.arrays import Columns
from xlpension.core.errors import InputError
from xlpension.markets.market import Market
from xlpension_udfs.calls.calling import call_under
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Given, as_grid, errors_in
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.reports.parts import Data, Page


class Inputs:
    """A study's settings. Keywords are a function's arguments, or settings changed for one call.

    An error anywhere in a result is raised as an InputError.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def __getitem__(self, name: str) -> Any:
        return self.settings.value(name)

    @property
    def scenarios(self) -> int:
        """How many a projection has: a scenario file may hold fewer than the setting asks."""
        return self.settings.build(Market).under(self["measure"]).scenarios

    def cells(self, name: str, **given: Any) -> Any:
        """The rows that PENSION_<name> shows. A flat list is passed as a column."""
        arguments: dict[str, Given] = {"standard_errors": False, "by": "default"}
        for key, value in given.items():
            is_column = isinstance(value, list | range) and not isinstance(value[0], list | tuple)
            arguments[key] = [[cell] for cell in value] if is_column else value
        result = call_under(FUNCTIONS[f"PENSION_{name}"], self.settings, arguments)
        for error in errors_in(result).values():
            raise InputError(error.message)
        return as_grid(result)

    def table(self, name: str, **given: Any) -> Data:
        header, *rows = self.cells(name, **given)
        return {str(key): [row[index] for row in rows] for index, key in enumerate(header)}

    def columns(self, name: str, **changes: Given) -> Columns:
        """Return a table that may be too long for a sheet. The settings give all arguments."""
        return FUNCTIONS[f"PENSION_{name}"].run({}, self.settings.changed(**changes))

    def figures(self, name: str, **given: Any) -> dict[str, float]:
        """A table of name and value."""
        return dict(self.cells(name, **given)[1:])

    def values(self, name: str, **given: Any) -> list[float]:
        return [row[0] for row in self.cells(name, **given)]


Chapter = Callable[[Inputs], Page | None]
"""Makes a page, or None if it does not apply. Its name is what the status bar shows."""


@dataclass(frozen=True)
class Study:
    title: str
    summary: str
    """One sentence, for the button's tip and the report's first page."""
    chapters: Sequence[Chapter]
    extras: Sequence[Chapter] = ()
    """Chapters that some funds cannot have. If one fails, the summary says why. They come last,
    unless they have a place among the chapters too."""
    files: Callable[[Inputs], dict[str, bytes]] | None = None
    """Makes what goes beside the report, by the words that end each file's name."""
    every_notice: bool = False
    """Whether the summary has all notices, and not only those about the table and the law."""
    is_kept: bool = False
    """Whether the same settings reuse its pages. It must then read no file that a text names."""
