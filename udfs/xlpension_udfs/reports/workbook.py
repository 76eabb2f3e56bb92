"""Writing pages as a workbook, whole or not at all."""

import contextlib
import datetime as dt
import functools
import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xlpension.files.writing import replacing
from xlpension_udfs.language.english import ENGLISH, Language
from xlpension_udfs.reports.addin_link import with_links
from xlpension_udfs.reports.parts import Page

# The calculation engine of Excel 2019 and later. Under an older number Excel would recalculate on
# opening, and show #NAME? to someone without the add-in.
_CALCULATION_ID = 191029


def free_path(folder: Path, stem: str) -> Path:
    """A workbook's name that no file has yet."""
    names = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
    return next(path for name in names if not (path := folder / f"{name}.xlsx").exists())


def write_workbook(path: Path, pages: Sequence[Page], created: dt.datetime | None = None) -> None:
    save(path, laid_out(pages, ENGLISH, created))


def laid_out(pages: Sequence[Page], say: Language, created: dt.datetime | None = None) -> bytes:
    import xlsxwriter

    from xlpension_udfs.reports.sheet import Sheet

    # In memory, so that no member's figures pass through a temporary folder.
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    book.set_properties({"title": say(pages[0].title)} | ({"created": created} if created else {}))
    book.set_calc_mode("auto", _CALCULATION_ID)
    book.calc_on_load = False

    @functools.cache
    def style(**look: Any) -> Any:
        return book.add_format(look)

    sheets = [Sheet(book, page, style, say) for page in pages]
    for sheet in sheets:
        sheet.add_charts(sheets)
    book.close()
    has_formulas = any(part.formulas for page in pages for part in page.parts)
    return with_links(content.getvalue()) if has_formulas else content.getvalue()


def save(path: Path, content: bytes) -> None:
    with contextlib.suppress(OSError):  # writing will say what is wrong
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
