"""The Actuarial Association's workbook: a sheet of death rates for each sex and edition."""

import re
from collections import defaultdict
from dataclasses import replace

from xlpension.core.errors import InputError
from xlpension.core.words import listed, plain
from xlpension.files.sheets import Sheet
from xlpension.files.source import Opened

_RATES_SHEET = re.compile(r"q[xy](?:mannen|vrouwen|man|vrouw)(?:ag)?(\d{4})")


def edition_of(opened: Opened) -> str | None:
    """Return the year in the names of the sheets of death rates, if there is just one."""
    named = (_RATES_SHEET.fullmatch(plain(sheet.name)) for sheet in opened.sheets)
    years = {found[1] for found in named if found}
    return years.pop() if len(years) == 1 else None


def one_edition(opened: Opened) -> Opened:
    """Only the sheets of the edition that is picked. Any other source stays as it is."""
    editions: dict[str, list[Sheet]] = defaultdict(list)
    for sheet in opened.sheets:
        if found := _RATES_SHEET.fullmatch(plain(sheet.name)):
            editions[found[1]].append(sheet)
    if (count := sum(map(len, editions.values()))) < 2:
        return opened
    picked = plain(opened.columns[0]).removeprefix("ag") if opened.columns else None
    if picked in editions:
        if len(sheets := editions[picked]) == 1:
            raise InputError(f"it has sheet {sheets[0].name}, but none for the other sex.")
        return replace(opened, sheets=sheets, columns=())
    if len(editions) > 1 and count > 2:
        raise InputError(
            f"it holds the editions {listed(sorted(editions), 'and')}. "
            f"Pick one by adding #{max(editions)} to the file's name."
        )
    return opened
