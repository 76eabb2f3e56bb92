"""Native Excel charts."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from xlpension_udfs.language.english import Language
from xlpension_udfs.reports.parts import EUROS, FACTOR, FINE_PERCENT, PERCENT, Chart, Part, heading

WIDTH, HEIGHT = 560, 330  # pixels
DARK = "#1F3A5F"
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = (DARK, "#D55E00", "#009E73", "#56B4E9", "#CC79A7", "#E69F00", "#777777", "#0072B2")
_BANDS = ("#CFE0F1", "#93B8DC", "#6B9CCB")
_BAND_SHEET = "Chart bands"
_GREY = {"color": "#DDDDDD", "width": 0.5}
_SMALL = {"size": 9, "color": "#444444", "bold": False}

Locate = Callable[[Part, str], list[Any]]
"""From a part's header to its column's sheet, first row and column, and last row and column."""


def _numbers(cells: Iterable[Any]) -> list[float]:
    return [cell for cell in cells if isinstance(cell, float | int)] or [0.0]


def _axis_format(style: str, numbers: list[float], say: Language) -> str:
    span, largest = max(numbers) - min(numbers), max(map(abs, numbers))
    if style in (PERCENT, FINE_PERCENT):
        return "0%" if span > 0.08 else "0.0%" if span > 0.008 else "0.00%"
    if style == EUROS and largest >= 1e7:
        digits = "#,##0,,," if span >= 1e10 else "#,##0.0,," if span < 1e7 else "#,##0,,"
        return f'{digits}" {say("bn" if span >= 1e10 else "m")}"'
    return {EUROS: "#,##0", FACTOR: "0.00" if span > 0.08 else FACTOR}.get(style, style)


def _axis(name: str, number_format: str, **more: Any) -> dict[str, Any]:
    fonts = {"name_font": _SMALL, "num_font": _SMALL, "line": {"color": "#999999"}}
    return {"name": name, "num_format": number_format, "label_position": "low", **fonts, **more}


def _band(
    sheet: Any, chart: Chart, low: list[Any], high: list[Any], heights: list[float]
) -> list[Any]:
    """Stacked areas need the distance between two columns, which a hidden sheet holds."""
    column = 0 if sheet.dim_colmax is None else sheet.dim_colmax + 1
    for row, height in enumerate(heights):
        if chart.part.formulas:
            top, bottom = (
                f"{quote_sheetname(name)}!{xl_rowcol_to_cell(first + row, place)}"
                for name, first, place, *_ in (high, low)
            )
            sheet.write_formula(row, column, f"={top}-{bottom}", None, height)
        else:
            sheet.write_number(row, column, height)
    return [sheet.name, 0, column, len(heights) - 1, column]


def _fan(book: Any, chart: Chart, series: dict[str, dict[str, Any]], bands: str) -> Any:
    sheet = book.get_worksheet_by_name(bands) or book.add_worksheet(bands)
    sheet.hide()
    middle = len(chart.series) // 2
    edges = [name for name in chart.series if name != chart.series[middle]]
    colours = [*_BANDS[:middle], *_BANDS[: middle - 1][::-1]]
    drawn = book.add_chart({"type": "area", "subtype": "stacked"})
    drawn.add_series(series[edges[0]] | {"fill": {"none": True}, "border": {"none": True}})
    for (low, high), colour in zip(itertools.pairwise(edges), colours, strict=True):
        heights = list(map(operator.sub, chart.part.column(high), chart.part.column(low)))
        values = _band(sheet, chart, series[low]["values"], series[high]["values"], heights)
        look = {"fill": {"color": colour, "transparency": 15}, "border": {"none": True}}
        drawn.add_series(series[high] | {"values": values} | look)
    median = book.add_chart({"type": "line"})
    median.add_series(series[chart.series[middle]] | {"line": {"color": DARK, "width": 2}})
    drawn.combine(median)
    return drawn


def _plain(book: Any, chart: Chart, series: dict[str, dict[str, Any]]) -> Any:
    lines = chart.kind == "line"
    drawn = book.add_chart(
        {"type": "scatter", "subtype": "straight"} if lines else {"type": "column"}
    )
    for index, (name, one) in enumerate(series.items()):
        turn, place = divmod(index, len(_COLOURS))
        lead = chart.part.lead
        width = 1.75 if lead not in series else 3.5 if name == lead else 1.0
        line = {"color": _COLOURS[place], "width": width, "dash_type": "dash" if turn else "solid"}
        bar = {"fill": {"color": _COLOURS[place]}, "gap": 60}
        drawn.add_series(one | ({"line": line} if lines else bar))
    return drawn


def draw(book: Any, chart: Chart, locate: Locate, say: Language) -> Any:
    part = chart.part
    across = chart.across or part.headers[0]
    series = {}
    sources = {name: (one, chart.series[0]) for name, one in chart.overlay.items()}
    sources = sources or {name: (part, name) for name in chart.series}
    for name, (source, header) in sources.items():
        sheet, first, column, *_ = values = locate(source, header)
        # A name with ! in it would be taken for a reference, so that one comes from its cell.
        label = [sheet, first - 1, column] if "!" in name else say(heading(name))
        series[name] = {"name": label, "categories": locate(source, across), "values": values}
    fan = chart.kind == "fan"
    drawn = _fan(book, chart, series, say(_BAND_SHEET)) if fan else _plain(book, chart, series)

    shown = zip(part.column(across), *map(part.column, chart.series), strict=True)
    xs = _numbers(x for x, *values in shown if any(value is not None for value in values))
    ys = _numbers(cell for source, header in sources.values() for cell in source.column(header))
    ys += chart.span or ()
    x_format = _axis_format(part.column_format(across) or part.style, xs, say)
    x_axis = _axis(say(heading(across)), x_format)
    y_format = _axis_format(part.column_format(chart.series[0]) or part.style, ys, say)
    y_axis = _axis(say(chart.unit), y_format, major_gridlines={"visible": True, "line": _GREY})
    if fan:
        step = 5 if len(xs) > 15 else 1
        x_axis |= {"interval_unit": step, "interval_tick": step, "position_axis": "on_tick"}
    elif chart.width:
        x_axis |= {"min": chart.width[0], "max": chart.width[1]}
    elif chart.kind == "line" and min(xs) < max(xs):
        x_axis |= {"min": min(xs), "max": max(xs)}
    if chart.kind != "column" and min(ys) > 0.5 and max(ys) < 2 and not part.formulas:
        y_axis |= {"min": math.floor(min(ys) * 10 - 0.1) / 10}
    if chart.span:
        low, high = chart.span
        steps = 2 if high - low > 1 else 10  # in a unit, so that the ticks fall on round numbers
        y_axis |= {"min": math.floor(low * steps) / steps, "max": math.ceil(high * steps) / steps}
    drawn.set_x_axis(x_axis)
    drawn.set_y_axis(y_axis)
    drawn.set_title({"name": say(chart.title), "name_font": {"size": 11, "color": DARK}})
    alone = len(series) == 1 or fan
    drawn.set_legend({"none": True} if alone else {"position": "bottom", "font": _SMALL})
    drawn.set_chartarea({"border": _GREY})
    drawn.set_size({"width": WIDTH, "height": HEIGHT})
    return drawn
