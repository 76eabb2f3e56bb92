"""One declaration per function: a typed, documented Python function.

Its signature and docstring give the UDF, the VBA wrapper, the Function Wizard's help, the `eval`
command and the reference page. The first paragraph of the docstring is what the wizard shows.
"""

import enum
import inspect
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from xlpension.core.kinds import Number

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Takes(enum.Enum):
    """How an argument reaches the function."""

    ROWS = enum.auto()
    """As an array with a number for each good row."""
    CASES = enum.auto()
    """As a setting's value; a range of them calls the function once for each."""
    WHOLE = enum.auto()
    """As a setting's value, which may be a table."""
    SETTINGS = enum.auto()
    """As `Settings`, in which the arguments above have replaced the settings of their names."""
    CELLS = enum.auto()
    """As the cells themselves."""
    ANYTHING = enum.auto()
    """As the cells themselves, errors included."""


class Returns(enum.Enum):
    VALUES = enum.auto()
    """An array, or columns of which the later ones spill to the right: the arguments' shape."""
    TABLE = enum.auto()
    """Columns, or a dict of numbers, under a header row."""
    FIGURES = enum.auto()
    """Name and value for single cells; for ranges, a table with a column per name."""
    VALUES_OR_TABLE = enum.auto()
    """A table if the setting `by` names groups, else values."""
    CELLS = enum.auto()


@dataclass(frozen=True)
class Argument:
    """What goes in `Annotated[...]`. `setting` stands in when the argument is left out."""

    takes: Takes
    help: str
    setting: str | None = None
    kind: Number | None = None
    needed: bool = False
    """Required, although it follows an optional argument."""


@dataclass(frozen=True)
class Parameter:
    name: str
    argument: Argument
    optional: bool


@dataclass(frozen=True)
class CellFunction:
    name: str
    body: Callable[..., Any]
    parameters: tuple[Parameter, ...]
    returns: Returns
    summary: str
    details: str
    example: str

    @property
    def signature(self) -> str:
        names = (f"[{one.name}]" if one.optional else one.name for one in self.parameters)
        return f"{self.name}({', '.join(names)})"


FUNCTIONS: dict[str, CellFunction] = {}
"""Filled by importing `xlpension_udfs.functions`."""


def cell_function(returns: Returns, example: str) -> Callable[[_Function], _Function]:
    """Declare a function; `example` holds the arguments of a call that works.

    Parameters after `*` are optional.
    """

    def declare(body: _Function) -> _Function:
        hints = typing.get_type_hints(body, include_extras=True)
        parameters = tuple(
            Parameter(name, argument, one.kind is one.KEYWORD_ONLY and not argument.needed)
            for name, one in inspect.signature(body).parameters.items()
            for argument in hints[name].__metadata__[:1]
        )
        summary, _, details = (inspect.getdoc(body) or "").partition("\n\n")
        name = body.__name__.upper()
        FUNCTIONS[name] = CellFunction(
            name,
            body,
            parameters,
            returns,
            " ".join(summary.split()),
            details,
            f"{name}({example})",
        )
        return body

    return declare
