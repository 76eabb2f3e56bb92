"""Formulas outside Excel: literals, array constants and nested PENSION calls."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from xlpension.core.errors import InputError
from xlpension.core.words import nearest, quoted
from xlpension_udfs.calls.calling import Called, call
from xlpension_udfs.calls.declaration import FUNCTIONS, CellFunction
from xlpension_udfs.inputs.cells import CellError, Given, Place, Value

_DEEPEST = 64  # as in Excel


class UnknownName(InputError):
    pass


@dataclass(frozen=True)
class Reference:
    address: str


@dataclass(frozen=True)
class Call:
    function: CellFunction
    arguments: list["Node"]


Node = Given | Reference | Call


def function_named(name: str) -> CellFunction:
    if name.upper() not in FUNCTIONS:
        raise UnknownName(
            f"There is no function {quoted(name)}. Did you mean {nearest(name, FUNCTIONS)}?"
        )
    return FUNCTIONS[name.upper()]


class _Parser:
    def __init__(self, text: str) -> None:
        from openpyxl.formula.tokenizer import Tokenizer, TokenizerError

        try:
            tokens = Tokenizer("=" + text.strip().removeprefix("=")).items
        except (TokenizerError, IndexError):
            raise InputError(
                "The formula has an unclosed text or a bracket out of place."
            ) from None
        kept = [(one.type, one.subtype, one.value) for one in tokens if one.type != "WHITE-SPACE"]
        self._tokens = [("END", "", "the end"), *reversed(kept)]

    def _take(self, kind: str, subkind: str | None = None) -> str | None:
        next_kind, next_subkind, _ = self._tokens[-1]
        return (
            self._tokens.pop()[2] if next_kind == kind and subkind in (None, next_subkind) else None
        )

    def expect(self, kind: str, subkind: str | None = None) -> None:
        if self._take(kind, subkind) is None:
            raise InputError(
                f"The formula cannot be read at {quoted(self._tokens[-1][2])}. It may hold numbers "
                "with a decimal point, text, {arrays} and PENSION functions, with commas between "
                "the arguments."
            )

    def node(self, depth: int = 0) -> Node:
        if depth > _DEEPEST:
            raise InputError(f"The formula is nested more than {_DEEPEST} deep.")
        if name := self._take("FUNC", "OPEN"):
            function = function_named(name[:-1].strip())
            arguments = [self.node(depth + 1)]
            while self._take("SEP", "ARG"):
                arguments.append(self.node(depth + 1))
            self.expect("FUNC", "CLOSE")
            return Call(function, arguments)
        if self._take("ARRAY", "OPEN"):
            return self._array()
        if self._tokens[-1][1] == "RANGE" and self._tokens[-1][2].upper() not in ("TRUE", "FALSE"):
            return Reference(self._tokens.pop()[2])
        return self._literal()

    def _array(self) -> Given:
        rows = [[self._literal()]]
        while separator := self._take("SEP"):
            if separator == ";":
                rows.append([])
            rows[-1].append(self._literal())
        self.expect("ARRAY", "CLOSE")
        if len(set(map(len, rows))) > 1:
            raise InputError("The rows of an array constant must be equally long.")
        return rows

    def _literal(self) -> Value:
        """None if the argument is left out."""
        signs = ""
        while sign := self._take("OPERATOR-PREFIX"):
            signs += sign
        if signs or self._tokens[-1][1] == "NUMBER":
            text = self._take("OPERAND", "NUMBER")
            if text is None or not math.isfinite(number := float(text)):
                raise InputError(f"{quoted(text or signs)} is not a number that Excel knows.")
            while self._take("OPERATOR-POSTFIX"):
                number /= 100
            return -number if signs.count("-") % 2 else number
        if text := self._take("OPERAND", "TEXT"):
            return text[1:-1].replace('""', '"')
        if text := self._take("OPERAND", "ERROR"):
            return CellError(text)
        if self._tokens[-1][2].upper() in ("TRUE", "FALSE"):
            return self._tokens.pop()[2].upper() == "TRUE"
        return None


def parse(text: str) -> Node:
    parser = _Parser(text)
    node = parser.node()
    parser.expect("END")
    return node


def spells_a_call(given: object) -> bool:
    """Return whether this is a PENSION formula as text."""
    return isinstance(given, str) and given.lstrip("= ").upper().startswith("PENSION_")


def _no_cells(address: str) -> Given:
    raise UnknownName(
        f"{quoted(address)} is not a value. There are no cells here, and text needs double quotes."
    )


def value_of(
    node: Node,
    place: Place,
    cells: Callable[[str], Given] = _no_cells,
    called_in: Callable[[str], Called | Given] | None = None,
) -> Given:
    """Return a node's value. `called_in` gives the call in a cell, for a function that takes it."""
    if not isinstance(node, Call):
        return cells(node.address) if isinstance(node, Reference) else node
    if not node.function.takes_a_call:
        return call(node.function, [value_of(one, place, cells) for one in node.arguments], place)
    given: list[Any] = [
        called_in(one.address)
        if called_in and isinstance(one, Reference)
        else as_called(one, place, cells)
        for one in node.arguments
    ]
    return call(node.function, given, place)


def as_called(
    node: Node, place: Place, cells: Callable[[str], Given] = _no_cells
) -> Called | Given:
    """Return a call with the values of its arguments, or the value of any other node."""
    if not isinstance(node, Call):
        return value_of(node, place, cells)
    return Called([(node.function, [value_of(one, place, cells) for one in node.arguments])], place)


def evaluate(text: str, place: Place, cells: Callable[[str], Given] = _no_cells) -> Given:
    """A formula's value. `cells` gives what a reference or a defined name holds."""
    try:
        return value_of(parse(text), place, cells)
    except UnknownName as error:
        return CellError("#NAME?", str(error))
    except InputError as error:
        return CellError.of(error)
