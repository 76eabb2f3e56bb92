"""One declaration per function: a typed, documented Python function and its signature in a cell.

They give the UDF, the VBA wrapper, the Function Wizard's help, the `eval` command, the Python
interface and the reference page. The first paragraph of the docstring is what the wizard shows.

A parameter that is annotated with an `Argument` gets that argument. Any other argument replaces the
setting of its name, and reaches the function through the needs of its other parameters: `mortality`
arrives in `basis: Basis`. See `inputs.needs`.
"""

import enum
import inspect
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from xlpension.core.kinds import Choice, Number, Tabular
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.inputs.needs import Chosen, Need, needs_of
from xlpension_udfs.inputs.settings import Settings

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
    """Through the function's needs, after the arguments above have replaced their settings."""
    CELLS = enum.auto()
    """As the cells themselves."""
    ANYTHING = enum.auto()
    """As the cells themselves, errors included."""
    CALL = enum.auto()
    """As the call that gave the cell its value, or else as the cells themselves."""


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
    needs: Mapping[str, Need]
    """What the body gets from the settings, by parameter."""
    direct: frozenset[str]
    """The arguments that the body gets as parameters of their own."""
    taught: str = ""
    """The function that the manual teaches in place of this one, because it gives this too."""

    @property
    def takes_a_call(self) -> bool:
        return self.parameters[0].argument.takes is Takes.CALL

    def run(self, arguments: Mapping[str, Any], settings: Settings) -> Any:
        """Call the body with its own arguments, and with what it needs from the settings."""
        needed = {name: need.of(settings) for name, need in self.needs.items()}
        return self.body(**needed, **{name: arguments[name] for name in self.direct})

    @property
    def choices(self) -> list[Chosen]:
        """The settings that choose a contract, each with what is asked of that contract."""
        return [chosen for need in self.needs.values() for chosen in need.choices()]

    @property
    def signature(self) -> str:
        names = (f"[{one.name}]" if one.optional else one.name for one in self.parameters)
        return f"{self.name}({', '.join(names)})"


FUNCTIONS: dict[str, CellFunction] = {}
"""Filled by importing `xlpension_udfs.functions`."""


_BLOCK = Argument(
    Takes.SETTINGS,
    "Give further settings as two columns, name and value. PENSION_SETTINGS lists them all.",
)


def _for_setting(name: str, optional: bool, help: str | None) -> Argument:
    """Return the argument that stands for a setting. A required one has no default to tell of."""
    if name == "settings":
        return _BLOCK
    kind, meaning = SETTINGS[name].kind, SETTINGS[name].meaning
    if help is None:
        help = meaning if optional else meaning.partition(" Default: ")[0]
        help += f" It is {kind.describe()}." if isinstance(kind, Choice) else ""
    whole = name != "rate" and isinstance(getattr(kind, "other", kind), Tabular)
    return Argument(Takes.WHOLE if whole else Takes.CASES, help, name)


def cell_function(
    signature: str, returns: Returns, example: str, taught: str = "", **own: Argument | str
) -> Callable[[_Function], _Function]:
    """Declare a function. `signature` names its arguments in order, the optional ones in brackets.

    `example` holds the arguments of a call that works. A keyword gives an argument that stands for
    a setting another help text than the setting's, or a whole `Argument`.
    """

    def declare(body: _Function) -> _Function:
        direct = {
            name: argument
            for name, hint in typing.get_type_hints(body, include_extras=True).items()
            for argument in getattr(hint, "__metadata__", ())
            if isinstance(argument, Argument)
        }
        parameters = []
        for spelt in signature.split(", "):
            name, optional = spelt.strip("[]"), spelt.startswith("[")
            argument = direct.get(name) or own.get(name)
            if not isinstance(argument, Argument):
                argument = _for_setting(name, optional, argument)
            parameters.append(Parameter(name, argument, optional))
        summary, _, details = (inspect.getdoc(body) or "").partition("\n\n")
        name = body.__name__.upper()
        FUNCTIONS[name] = CellFunction(
            name,
            body,
            tuple(parameters),
            returns,
            " ".join([*summary.split(), *[f"{taught} gives this too."] * bool(taught)]),
            details,
            f"{name}({example})",
            needs_of(body, but=direct),
            frozenset(direct),
            taught,
        )
        return body

    return declare
