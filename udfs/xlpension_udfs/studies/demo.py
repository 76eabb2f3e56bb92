"""The transition study with no input of the user's."""

from collections.abc import Callable
from pathlib import Path

from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.studies.running import report_on
from xlpension_udfs.studies.saved_book import finish
from xlpension_udfs.studies.steps import Book, Finished

DEMO_FUND = {"funding_ratio": 1.05, "rate": 0.025, "to_contract": "4a", "method": "economic"}


def run_demo(folder: Path, show: Callable[[str], object]) -> Finished:
    book = Book("demo", folder.absolute(), ())
    return finish(report_on(Settings(DEMO_FUND, Place()), book, None, None), show)  # type: ignore[arg-type]
