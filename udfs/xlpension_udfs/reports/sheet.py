"""Laying one page out on a worksheet. Text is always written as text."""

import itertools
import math
import re
import textwrap
from collections.abc import Callable, Iterator
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from xlpension_udfs.inputs.cells import CellError, Grid, Value
from xlpension_udfs.language.english import ENGLISH, Language
from xlpension_udfs.reports import charts
from xlpension_udfs.reports.addin_link import linked
from xlpension_udfs.reports.parts import COLUMN_REFERENCE, Formula, Page, Part, heading

_PAGE_WIDTH = 2 * charts.WIDTH + 20  # pixels
_LETTER, _LINE = 7, 20  # pixels
_NARROWEST, _WIDEST = 13, 70  # letters
_CHART_ROWS = charts.HEIGHT // _LINE + 1
_PAPER = 0.67  # the printed height of A4 across, over its width
_UPRIGHT = 1.48  # the same for A4 upright
_WIDEST_UPRIGHT = 1350  # pixels; a wider sheet would print too small
_SAMPLE = 300  # rows that decide a column's width
_HEADER = {"bold": True, "bg_color": charts.DARK, "font_color": "white", "text_wrap": True}
_STRESSED = {"bold": True, "bg_color": "#E8EEF5"}
_INPUT = {"bg_color": "#FFF8DC", "font_color": "#0000C0", "border": 1, "border_color": "#DDDDDD"}


def _letters(cell: Value) -> int:
    """The room that a cell needs; a number's with thousands marks, a sign and a unit."""
    if isinstance(cell, float | int):
        return len(f"{cell:,.0f}") + 4
    return len(cell) + 2 if isinstance(cell, str) else 0


def _text_look(column: int) -> dict[str, Any]:
    """The indent keeps text clear of a number to its left."""
    return {"align": "left", "text_wrap": True, "indent": int(column > 0)}


def _worded(part: Part, say: Language) -> Grid:
    """A part's cells as the reader sees them."""
    if part.is_live:
        return part.rows
    voices = [ENGLISH if part.quoted or one in part.verbatim else say for one in part.headers]

    def shown(cell: Value, voice: Language) -> Value:
        if isinstance(cell, bool):
            return say("yes" if cell else "no")
        return voice(cell) if isinstance(cell, str) else cell

    headers = [heading(one) if part.quoted else say(heading(one)) for one in part.headers]
    return [headers, *(list(map(shown, row, voices)) for row in part.rows[1:])]


def _widths(tables: list[Grid]) -> list[int]:
    widths = [_NARROWEST] * max([12, *(len(rows[0]) for rows in tables)])
    for rows in tables:
        for index, header in enumerate(rows[0]):
            cells = [*str(header).split(), *(row[index] for row in rows[1:_SAMPLE])]
            widths[index] = min(max(widths[index], *map(_letters, cells)), _WIDEST)
    return widths


def _lines(page: Page) -> int:
    """About how many lines a page takes."""
    text = sum(len(line) // 150 + 1 for line in page.text.split("\n"))
    tables = sum(len(part.rows) + 3 for part in page.parts)
    return 2 + text + tables + _CHART_ROWS * math.ceil(len(page.charts) / 2)


class Sheet:
    """Writes the text and tables at once, and the charts when all pages have their places."""

    def __init__(self, book: Any, page: Page, style: Callable[..., Any], say: Language) -> None:
        self._book, self._page, self._style, self._say = book, page, style, say
        self._sheet = book.add_worksheet(say(page.name))
        self._charts = [one for one in page.charts if len(one.part.rows) > 1]
        self._worded = {part: _worded(part, say) for part in page.parts}
        self._widths = _widths(list(self._worded.values()))
        for column, width in enumerate(self._widths):
            self._sheet.set_column_pixels(column, column, width * _LETTER)
        edges = itertools.accumulate(width * _LETTER for width in self._widths)
        self._text_columns = max(sum(edge <= _PAGE_WIDTH for edge in edges), 2)
        self.header_rows: dict[Part, int] = {}
        self._breaks: list[int] = []
        self._extra_lines: dict[int, int] = {}
        used = max((len(part.headers) for part in page.parts), default=0)
        printed_width = max(_PAGE_WIDTH, sum(self._widths[:used]) * _LETTER)
        across = int(printed_width * _PAPER / _LINE)
        self._upright = (
            _lines(page) > page.pages_across * across and printed_width <= _WIDEST_UPRIGHT
        )
        self._printed_lines = int(printed_width * _UPRIGHT / _LINE) if self._upright else across

        title = style(bold=True, font_size=16, font_color=charts.DARK)
        self._sheet.write_string(0, 0, say(page.title or page.name), title)
        self._row = 1
        self._paragraph(say(page.text))
        self._row += 1
        self._chart_places = [] if page.tables_first else list(self._place_charts())
        for part in page.parts:
            self._part(part)
        self._chart_places += self._place_charts() if page.tables_first else ()
        self._set_up_printing()

    def _set_lines(self, row: int, lines: int) -> None:
        if lines > 1:
            self._extra_lines[row] = min(lines, 20) - 1
            self._sheet.set_row_pixels(row, _LINE * min(lines, 20))

    def _keep_together(self, lines: int) -> None:
        """Start a new printed page, unless this many lines still fit."""
        top = max(self._breaks, default=0)
        used = self._row - top + sum(more for row, more in self._extra_lines.items() if row >= top)
        if used + lines > self._printed_lines:
            self._breaks.append(self._row)

    def _place_charts(self) -> Iterator[tuple[int, int]]:
        for number in range(len(self._charts)):
            if number % 2 == 0:
                self._keep_together(_CHART_ROWS)
                self._row += _CHART_ROWS
            yield self._row - _CHART_ROWS, number % 2 * (charts.WIDTH + 10)

    def _paragraph(self, text: str) -> None:
        style = self._style(text_wrap=True, valign="top", font_color="#444444")
        room = sum(self._widths[: self._text_columns])
        for line in filter(None, text.split("\n")):
            self._sheet.merge_range(self._row, 0, self._row, self._text_columns - 1, "", style)
            self._sheet.write_string(self._row, 0, line, style)
            self._set_lines(self._row, math.ceil(len(line) / room))
            self._row += 1

    def _part(self, part: Part) -> None:
        # A table that needs more than a page anyway may start wherever some rows fit.
        self._keep_together(len(part.rows) + 3 if len(part.rows) < self._printed_lines - 8 else 12)
        say, bold = ENGLISH if part.quoted else self._say, self._style(bold=True, font_size=12)
        self._sheet.write_string(self._row, 0, say(part.title), bold)
        self._row += 1
        self._paragraph(say(part.note))
        top = self.header_rows[part] = self._row
        anchors = {(one.row, one.column): one for one in part.formulas}
        headers = part.headers
        formats = [part.column_format(header) for header in headers]
        looks = [_INPUT if header in part.inputs else {} for header in headers]
        for row, (cells, shown) in enumerate(zip(part.rows, self._worded[part], strict=True)):
            of_row, lines = part.formats.get(str(cells[0]), part.style), 1
            for column, cell in enumerate(shown):
                look: dict[str, Any]
                if row == 0:
                    worded = len(part.rows) > 1 and isinstance(part.rows[1][column], str)
                    look = _HEADER | (_text_look(column) if worded else {"align": "right"})
                elif isinstance(cells[column], bool):
                    look = looks[column] | {"align": "right"}
                elif isinstance(cell, str):
                    look = looks[column] | _text_look(column)
                else:
                    look = looks[column] | {"num_format": formats[column] or of_row}
                if (
                    row
                    and not part.is_live
                    and (cells[0] in part.stressed or headers[column] == part.lead)
                ):
                    look |= _STRESSED
                if isinstance(cell, str) and len(cell) > self._widths[column] - 2:
                    lines = max(lines, len(textwrap.wrap(cell, self._widths[column] * 9 // 8 - 2)))
                style = self._style(valign="top", **look)
                if formula := anchors.get((row, column)):
                    self._formula(part, formula, cell, style)
                else:
                    self._cell(top + row, column, cell, style)
            self._set_lines(top + row, lines)
        self._name_and_validate(part, top)
        self._row += len(part.rows) + 1

    def _cell(self, row: int, column: int, cell: Value, style: Any) -> None:
        if isinstance(cell, bool):
            self._sheet.write_boolean(row, column, cell, style)
        elif isinstance(cell, float | int):
            self._sheet.write_number(row, column, cell, style)
        elif cell is None or cell == "" or isinstance(cell, CellError):  # a note gives the reason
            self._sheet.write_blank(row, column, None, style)
        else:
            self._sheet.write_string(row, column, str(cell), style)

    def _formula(self, part: Part, formula: Formula, first: Value, style: Any) -> None:
        top = self.header_rows[part]
        row, column = top + formula.row, formula.column

        def address(found: re.Match[str]) -> str:
            index = part.headers.index(found[2])
            if found[1]:
                return xl_rowcol_to_cell(row, index, col_abs=True)
            return xl_range_abs(top + 1, index, top + len(part.rows) - 1, index)

        text, sheet = COLUMN_REFERENCE.sub(address, formula.text), self._sheet
        (sheet.write_dynamic_array_formula if formula.spills else sheet.write_array_formula)(
            *(row, column, row + formula.height - 1, column + formula.width - 1),
            "=" + (linked(text, formula.link) if formula.link else text),
            style,
            first,
        )

    def _name_and_validate(self, part: Part, top: int) -> None:
        for name, (row, column, last_row, last_column) in part.names.items():
            cells = xl_range_abs(top + row, column, top + last_row, last_column)
            self._book.define_name(name, f"={quote_sheetname(self._sheet.name)}!{cells}")
        for row, words in part.choices.items():
            place = (top + row, part.headers.index(part.inputs[-1])) * 2
            offer = {"validate": "list", "source": list(words), "show_error": False}
            self._sheet.data_validation(*place, offer)

    def _set_up_printing(self) -> None:
        self._sheet.hide_gridlines(2)
        (self._sheet.set_portrait if self._upright else self._sheet.set_landscape)()
        self._sheet.set_paper(9)  # A4
        self._sheet.set_margins(0.5, 0.5, 0.35, 0.55)
        self._sheet.fit_to_pages(1, 0)
        self._sheet.set_h_pagebreaks(self._breaks)
        self._sheet.set_footer("&Lxlpension&C&A&R&P / &N")

    def column_of(self, part: Part, header: str) -> list[Any]:
        top, column = self.header_rows[part], part.headers.index(header)
        return [self._sheet.name, top + 1, column, top + len(part.rows) - 1, column]

    def add_charts(self, sheets: list["Sheet"]) -> None:
        def locate(part: Part, header: str) -> list[Any]:
            return next(one for one in sheets if part in one.header_rows).column_of(part, header)

        for chart, (row, offset) in zip(self._charts, self._chart_places, strict=True):
            drawn = charts.draw(self._book, chart, locate, self._say)
            place = {"x_offset": offset, "y_offset": 4}  # clear of a page break above it
            self._sheet.insert_chart(row, 0, drawn, place | {"description": self._say(chart.title)})
