"""The PENSION calls in a formula, as Calc spells it: `=2*PENSION_ANNUITY($Ages.A2;0.02)`."""

import functools
import re
from typing import NamedTuple

from openpyxl.utils import column_index_from_string

from xlpension.core.errors import InputError
from xlpension_udfs.calls.formula import Call, Node, Reference, parse
from xlpension_udfs.functions import FUNCTIONS

_SHEET = r"\$?(?:'(?:[^']|'')+'|\w+)\."
_CELL = r"\$?([A-Z]{1,3})\$?(\d+)"
_AREA = re.compile(rf"({_SHEET})?{_CELL}(:(?:{_SHEET})?{_CELL})?")
_PIECE = re.compile(rf'("[^"]*")|(?<![\w.$])({_AREA.pattern})(?![\w.(])|([;|])')
# Through its API, Calc may give an add-in's function by the name that documents store.
_STORED = re.compile(r'"[^"]*"|org\.xlpension\.Pension\.(\w+)', re.IGNORECASE)
_SHOWN = {name.replace("_", ""): name for name in FUNCTIONS}


class Area(NamedTuple):
    """From 0, and inclusive."""

    sheet: str
    left: int
    top: int
    right: int
    bottom: int


class Expression:
    """An argument that only Calc can calculate."""


class Found(NamedTuple):
    name: str
    arguments: list[Node | Expression]
    """A reference holds Calc's own spelling."""


def area_of(reference: str, own_sheet: str) -> Area | None:
    """None for a defined name."""
    if not (found := _AREA.fullmatch(reference)):
        return None
    sheet, left, top, _, right, bottom = found.groups()
    sheet = sheet.removeprefix("$")[:-1] if sheet else own_sheet
    sheet = sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
    left, right = (column_index_from_string(one) - 1 for one in (left, right or left))
    return Area(sheet, left, int(top) - 1, right, int(bottom or top) - 1)


def _arguments(text: str) -> list[str]:
    """`text` starts after a call's opening bracket."""
    arguments, depth = [""], 0
    for piece in re.findall(r'"[^"]*"|.', text, re.DOTALL):
        depth += (piece in "({") - (piece in ")}")
        if depth < 0:
            break
        if piece == "," and not depth:
            arguments.append("")
        else:
            arguments[-1] += piece
    return arguments


@functools.lru_cache(maxsize=50_000)
def calls_in(formula: str) -> list[Found]:
    """A call comes before those in its arguments."""
    references: dict[str, str] = {}

    def as_in_excel(piece: re.Match[str]) -> str:
        if piece[2]:
            references[name := f"reference_{len(references)}_"] = piece[2]
            return name
        return {";": ",", "|": ";"}.get(piece[0], piece[0])

    def shown(found: re.Match[str]) -> str:
        return _SHOWN.get((found[1] or "").upper(), found[0])

    def as_in_calc(node: Node) -> Node:
        if isinstance(node, Call):
            return Call(node.function, list(map(as_in_calc, node.arguments)))
        if isinstance(node, Reference):
            return Reference(references.get(node.address, node.address))
        return node

    def read(argument: str) -> Node | Expression:
        try:
            return as_in_calc(parse(argument)) if argument.strip() else None
        except InputError:
            return Expression()

    text = _PIECE.sub(as_in_excel, _STORED.sub(shown, formula))
    return [
        Found(call[1], list(map(read, _arguments(text[call.end() :]))))
        for call in re.finditer(r'"[^"]*"|(?<![\w.])(PENSION_\w+)\(', text)
        if call[1]
    ]
