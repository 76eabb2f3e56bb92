"""A saved workbook with its PENSION formulas replaced by the values saved with them.

The sheets' XML is edited as text, so that all else stays byte for byte: charts, macros, formats
and other formulas. No value is parsed, so text stays text and a number keeps every digit.
"""

import html
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass

from openpyxl.utils import absolute_coordinate, range_boundaries

from xlpension.core.errors import InputError
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.reports.addin_link import FILE_NAME
from xlpension_udfs.reports.package import BOOK, Package, attribute, links_of, tags

_CELL = re.compile(r"<c( [^>]*)(?<!/)>(.*?)</c>", re.DOTALL)
_FORMULA = re.compile(r"<f\b([^>]*?)(?:/>|>([^<]*)</f>)")
_NAME = re.compile(r"<definedName( [^>]*)>([^<]*)</definedName>")
_COLUMN_FORMULA = re.compile(r"<(calculatedColumnFormula|totalsRowFormula)\b[^>]*>([^<]*)</\1>")
_RULE = re.compile(r"<(?:formula\d?|xm:f)>([^<]*)<")
_CHART = re.compile(r"xl/charts/chart[^/]*\.xml")
_CHART_TITLE = re.compile(r"<c:title>.*?</c:title>", re.DOTALL)
_SERIES = re.compile(
    r"(<c:tx>)?<c:(num|str)Ref><c:f>([^<]*)</c:f>(?:<c:\2Cache>(.*?)</c:\2Cache>)?</c:\2Ref>",
    re.DOTALL,
)
_SPILL = re.compile(r"_xlfn\.ANCHORARRAY\(((?:'(?:[^']|'')*'|[^()'!]+)!)?([$A-Z]+\d+)\)")


@dataclass(frozen=True)
class Copy:
    content: bytes
    formulas: int
    notices: list[str]


def _as_value(attributes: str, content: str) -> str:
    attributes, content = re.sub(r'\scm="\d+"', "", attributes), _FORMULA.sub("", content)
    if attribute(attributes, "t") == "str":
        text = re.search(r"<v\b[^>]*>([^<]*)", content)
        attributes = attributes.replace(' t="str"', ' t="inlineStr"')
        content = f'<is><t xml:space="preserve">{text[1] if text else ""}</t></is>'
    return f"<c{attributes}>{content}</c>"


class _Freezer:
    def __init__(self, book: str) -> None:
        self.count = 0
        self.names: set[str] = set()  # defined names that need the add-in, directly or not
        self._spills: dict[tuple[str, str], str] = {}
        defined = [(attribute(own, "name").upper(), text) for own, text in _NAME.findall(book)]
        while more := {name for name, text in defined if self.needs_addin(text)} - self.names:
            self.names |= more

    def needs_addin(self, formula: str) -> bool:
        # Texts, and the names of sheets and of a table's columns, may look like anything.
        bare = re.sub(r""""[^"]*"|'[^']*'|\[[^\[\]]*\]""", "", html.unescape(formula)).upper()
        return any(
            word in self.names or (after and word.rpartition(".")[2] in FUNCTIONS)
            for word, after in re.findall(r"([\w.\\]++)(?!!)(\(?)", bare)
        )

    def freeze(self, sheet: str, xml: str) -> str:
        shared: set[str] = set()
        areas: list[tuple[int, int, int, int]] = []

        def is_ours(attributes: str, text: str) -> bool:
            kind = attribute(attributes, "t")
            if kind == "shared":
                # Its cells would each need another range in place of a reference to a spill.
                if text and (self.needs_addin(text) or _SPILL.search(text)):
                    shared.add(attribute(attributes, "si"))
                return attribute(attributes, "si") in shared
            # A what-if table over values would fill with one number at the next calculation.
            return kind == "dataTable" or self.needs_addin(text)

        def cell(found: re.Match[str]) -> str:
            formula = _FORMULA.search(found[2])
            if formula and is_ours(formula[1], formula[2] or ""):
                self.count += attribute(formula[1], "t") != "dataTable"
                address = attribute(found[1], "r")
                area = attribute(formula[1], "ref") if 't="shared"' not in formula[1] else ""
                self._spills[sheet.lower(), address] = area or address
                if ":" in area:
                    areas.append(range_boundaries(area))
                return _as_value(found[1], found[2])
            if areas and (formula or ' t="str"' in found[1]):
                column, row, *_ = range_boundaries(attribute(found[1], "r"))
                areas[:] = [one for one in areas if row <= one[3]]  # rows come in order
                if any(left <= column <= right for left, _, right, _ in areas):
                    return _as_value(found[1], found[2])
            return found[0]

        return _CELL.sub(cell, xml)

    def without_spills(self, sheet: str, xml: str) -> str:
        """A1# means nothing once A1 is a value, so it becomes the range that was filled."""

        def area(found: re.Match[str]) -> str:
            owner = html.unescape(found[1] or "").removesuffix("!")
            owner = owner[1:-1].replace("''", "'") if owner.startswith("'") else owner or sheet
            cells = self._spills.get((owner.lower(), found[2].replace("$", "")))
            return (found[1] or "") + absolute_coordinate(cells) if cells else found[0]

        return _SPILL.sub(area, xml)


def _unlink_addin(package: Package) -> list[str]:
    """Formulas know links by their numbers, so only the last ones can go."""
    others = False
    for tag in reversed(tags(package[BOOK], "externalReference")):
        part = package.target(tag)
        if FILE_NAME.encode() not in package.parts.get(links_of(part), b"").lower():
            others = True
        elif others:
            return [f"If Excel asks about a link to {FILE_NAME}, choose Don't Update."]
        else:
            package.remove(part)
            book = package[BOOK].replace(tag, "")
            package[BOOK] = book.replace("<externalReferences></externalReferences>", "")
    return []


def _chart_with_values(xml: str, needs_addin: Callable[[str], bool]) -> str:
    """A series on a defined name that goes gets the points that were saved with the chart."""

    def points(found: re.Match[str]) -> str:
        title, kind, reference, saved = found.groups()
        if not needs_addin(reference) or saved is None:
            return found[0]
        if title:
            return f"{title}<c:v>{' '.join(re.findall('<c:v>([^<]*)', saved))}</c:v>"
        return f"<c:{kind}Lit>{saved}</c:{kind}Lit>"

    series, titles, start = "", list(_CHART_TITLE.finditer(xml)), 0
    for title in titles:  # the title of a chart or an axis takes no bare value
        series += _SERIES.sub(points, xml[start : title.start()]) + title[0]
        start = title.end()
    return series + _SERIES.sub(points, xml[start:])


def with_values(data: bytes) -> Copy:
    try:
        package = Package(data)
    except (zipfile.BadZipFile, KeyError):
        raise InputError(
            "Only an .xlsx or .xlsm workbook without a password can be copied with values. "
            "Save it as one first."
        ) from None
    freezer, sheets = _Freezer(package[BOOK]), dict(package.sheets())
    for sheet, part in sheets.items():
        package[part] = freezer.freeze(sheet, package[part])
    if not freezer.count and not freezer.names:
        raise InputError("The workbook has no PENSION formulas: it can be shared as it is.")

    def unless_ours(found: re.Match[str]) -> str:
        return "" if freezer.needs_addin(found[2]) else found[0]

    notices = []
    for part in filter(_CHART.fullmatch, package.parts):
        package[part] = xml = _chart_with_values(package[part], freezer.needs_addin)
        if any(map(freezer.needs_addin, re.findall(r"<cx?:f\b[^>]*>([^<]*)", xml))):
            notices = ["A part of a chart rests on a name with a PENSION function, and is lost."]
    for sheet, part in sheets.items():
        package[part] = xml = freezer.without_spills(sheet, package[part])
        if any(map(freezer.needs_addin, _RULE.findall(xml))):
            notices.append(f"A conditional format or validation on {sheet} still needs xlpension.")
    book = freezer.without_spills("", _NAME.sub(unless_ours, package[BOOK]))
    package[BOOK] = book.replace("<definedNames></definedNames>", "")
    for part in package.parts:
        if re.fullmatch(r"xl/tables/[^/]+\.xml", part):
            package[part] = _COLUMN_FORMULA.sub(unless_ours, package[part])
    package.remove("xl/calcChain.xml")  # it lists the formulas; Excel makes it again
    notices += _unlink_addin(package)
    return Copy(package.packed(), freezer.count, notices)
