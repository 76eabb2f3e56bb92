"""What `xlpension scenarios` does: from settings to a scenario set in DNB's layout."""

from collections.abc import Mapping
from pathlib import Path

import xlsxwriter

from xlpension.core.errors import InputError, RangeError
from xlpension.core.record import Record
from xlpension.core.words import listed
from xlpension.files import dnb
from xlpension.files.dnb_writing import GeneratedSet, write_csv
from xlpension.files.writing import replacing
from xlpension.markets.cp2022.model import Cp2022
from xlpension.markets.cp2022.parameters import LABELS
from xlpension.markets.market import Market
from xlpension_udfs.calls.explaining import NOT_USED, NOTICE, account
from xlpension_udfs.inputs import tables
from xlpension_udfs.inputs.block import read_block
from xlpension_udfs.inputs.cells import Given, Place
from xlpension_udfs.inputs.settings import Settings

MOST_IN_WORKBOOK = 20_000  # as in DNB's; a much larger one is too large to read back
MOST_IN_CSV = 250_000  # the same, at 100 years
_USUAL: dict[str, Given] = {"market": "cp2022", "years": 100.0}


def _write_workbook(generated: GeneratedSet, path: Path) -> None:
    with (
        replacing(path) as scratch,
        scratch.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True}) as book,
    ):
        sheet = book.add_worksheet(dnb.PARAMETERS)
        sheet.set_column(1, 2, 14)
        rows = [("Parameter", "Waarde"), *zip(LABELS, generated.parameters, strict=True)]
        for line, pair in enumerate(rows, 1):
            sheet.write_row(line, 1, pair)
        for name, numbers in generated.blocks(path.name):
            sheet = book.add_worksheet(name)
            for line, row in enumerate(numbers):
                sheet.write_row(line, 0, row)


def _check_size(generated: GeneratedSet, in_workbook: bool) -> None:
    if generated.years < dnb.FEWEST_YEARS:
        raise RangeError(f"years is {generated.years}, but a set needs {dnb.FEWEST_YEARS} or more.")
    most = (MOST_IN_WORKBOOK if in_workbook else MOST_IN_CSV) * 100 // max(generated.years, 100)
    if generated.market.scenarios > most:
        cure = " Write a .csv for more." * in_workbook
        raise RangeError(
            f"scenarios is {generated.market.scenarios:,}, but such a file can be read back with "
            f"{most:,} at most.{cure}"
        )


def write_set(path: Path, pairs: list[tuple[str, str]], place: Place, replace: bool) -> list[str]:
    """Write the set that these settings give, and return what the user should be told."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path} must end in .csv or .xlsx.")
    if path.exists() and not replace:
        raise InputError(f"{path} exists. Choose another name, or add --replace.")
    given, record = read_block([list(pair) for pair in pairs]), Record()
    with record.kept():
        settings = Settings(_USUAL | given, place)
        market = settings.build(Market)
        if not isinstance(market.model, Cp2022):
            raise InputError("Only market cp2022 can be written in DNB's layout.")
        generated = GeneratedSet(market, settings.value("measure"), settings.value("years"))
        market.block(generated.measure, 0, 1)
        _check_size(generated, in_workbook := path.suffix.lower() == ".xlsx")
    rows = account(record, given, lambda _: "")
    if unused := [row.name for row in rows if row.state == NOT_USED]:
        raise InputError(f"The scenarios do not depend on {listed(unused)}: leave that out.")
    _spare_inputs(path, given, place)
    (_write_workbook if in_workbook else write_csv)(generated, path)
    measure = generated.measure.replace("_", "-")
    return [
        *(row.note for row in rows if row.state == NOTICE),
        f"Wrote {market.scenarios:,} {measure} scenarios of {generated.years} years to {path}",
    ]


def _spare_inputs(path: Path, given: Mapping[str, Given], place: Place) -> None:
    for name, cell in given.items():
        source = Path(place.folder or "", str(cell).partition("#")[0])
        if tables.may_be_table(cell) and path.exists() and path.resolve() == source.resolve():
            raise InputError(f"{path} is the setting {name}. Give the set another name.")
