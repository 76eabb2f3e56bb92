"""A declared function as a Python function, with keywords, type hints and help."""

import inspect
import keyword
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice, Number
from xlpension_udfs.api.values import arguments_for, as_cells, is_pandas, raised, row_index
from xlpension_udfs.calls.calling import Called, Invocation
from xlpension_udfs.calls.declaration import CellFunction, Parameter, Returns, Takes
from xlpension_udfs.calls.explaining import Row, explain
from xlpension_udfs.inputs.block import read_block, setting_named
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.inputs.cells import CellError, Given, Place


def python_name(function: CellFunction) -> str:
    name = function.name.removeprefix("PENSION_").lower()
    return name + "_" * keyword.iskeyword(name)


def _hint(parameter: Parameter) -> Any:
    import pandas as pd

    takes, setting = parameter.argument.takes, parameter.argument.setting
    table = pd.DataFrame | pd.Series | Mapping[str, Any] | Sequence[Any] | str | os.PathLike[str]
    if takes is Takes.SETTINGS:
        return Mapping[str, Any] | pd.DataFrame
    if takes is Takes.WHOLE or setting == "rate":
        return float | table if setting in ("rate", "closing_rate") else table
    if takes is Takes.CASES and isinstance(kind := SETTINGS[str(setting)].kind, Choice | Number):
        return str if isinstance(kind, Choice) else int if kind.whole else float
    return ArrayLike if takes is Takes.ROWS else Any


def _signature(function: CellFunction) -> inspect.Signature:
    import pandas as pd

    Named = inspect.Parameter
    parameters, optional = [], False
    for one in function.parameters:
        optional |= one.optional
        hint, default = (_hint(one) | None, None) if optional else (_hint(one), Named.empty)
        parameters.append(
            Named(one.name, Named.POSITIONAL_OR_KEYWORD, default=default, annotation=hint)
        )
    if any(one.argument.takes is Takes.SETTINGS for one in function.parameters):
        parameters.append(Named("more_settings", Named.VAR_KEYWORD, annotation=Any))
    tabular = function.returns in (Returns.TABLE, Returns.FIGURES)
    results = pd.DataFrame if tabular else float | str | np.ndarray | pd.Series | pd.DataFrame
    return inspect.Signature(parameters, return_annotation=results)


def _help(function: CellFunction) -> str:
    lines = (f"{one.name}\n    {one.argument.help}" for one in function.parameters)
    parts = [function.summary, function.details, "Parameters\n----------\n" + "\n".join(lines)]
    return "\n\n".join([*filter(None, parts), f"In a cell this is ={function.example}."])


def _aligned(function: CellFunction, values: list[Any]) -> list[Any]:
    """Put every Series of rows in the order of the first, so that no two rows are mixed up."""
    index = row_index(function, values)
    for at, (value, one) in enumerate(zip(values, function.parameters, strict=True)):
        per_row = one.argument.takes is Takes.ROWS or (
            one.argument.takes is Takes.CASES and one.argument.setting != "rate"
        )
        if index is None or not is_pandas(value, "Series") or value.index.equals(index):
            continue
        if value.index.is_unique and len(value) == len(index) and index.isin(value.index).all():
            values[at] = value.reindex(index)
        elif per_row:
            raise InputError(f"{one.name} has another index than the Series before it.")
    return values


def _sorted_out(
    function: CellFunction, given: Sequence[Any], keywords: dict[str, Any]
) -> tuple[list[Any], dict[str, Any]]:
    """Return the arguments up to the block, and all the settings."""
    names = [one.name for one in function.parameters]
    if len(given) > len(names):
        raise TypeError(f"Too many arguments: the function is {function.signature}.")
    values = dict(zip(names, given, strict=False))
    for name in values.keys() & keywords.keys():
        raise TypeError(f"{name} is given twice.")
    values |= {name: keywords.pop(name) for name in names if name in keywords}
    for one in function.parameters:
        if one.name not in values and not one.optional and not one.argument.setting:
            raise TypeError(f"{one.name} is needed: the function is {function.signature}.")
    block = values.pop("settings", None)
    if not isinstance(block, Mapping) and not is_pandas(block, "Series"):
        block = read_block(as_cells(block))
    named = (*block.items(), *keywords.items())
    settings = {setting_named(name): value for name, value in named}
    return _aligned(function, [values.get(name) for name in names]), settings


def _cells(function: CellFunction, values: list[Any], settings: dict[str, Any]) -> list[Given]:
    names = [one.name for one in function.parameters]
    at = names.index("settings") if "settings" in names else len(names)
    cells = arguments_for(function, values[:at], settings)
    return [
        *cells,
        *[None] * (min(at + 1, len(names)) - len(cells)),
        *map(as_cells, values[at + 1 :]),
    ]


def _index(
    invocation: Invocation, outcome: Any, values: list[Any], settings: dict[str, Any]
) -> Any:
    """Return the caller's index for the rows of the outcome, if they are the caller's."""
    if not isinstance(outcome, dict):
        return row_index(invocation.function, values)
    named = dict(zip(invocation.given, values, strict=True))
    members = settings.get("members") if named.get("members") is None else named["members"]
    if "id" not in outcome or not is_pandas(members, "DataFrame") or not invocation.only_case:
        return None
    index = members.index[invocation.only_case.check("members").lines - 2]  # type: ignore[union-attr]
    others = outcome["id"][len(index) :].tolist()  # such as the reserve
    return index.append(type(index[:0].astype(object))(others)) if others else index


def offered(function: CellFunction) -> Any:
    """Return the Python function, whose attribute `explain` takes the same arguments."""

    def calculate(*given: Any, **keywords: Any) -> Any:
        from xlpension_udfs.api.frames import as_pandas

        values, settings = _sorted_out(function, given, keywords)
        invocation = Invocation(function, _cells(function, values, settings), Place(Path.cwd()))
        with np.errstate(all="ignore"):
            outcome = invocation.outcome()
        if function.name == "PENSION_WITH" and isinstance(outcome, list):
            return dict(outcome)  # a block has no header, and serves as the argument settings
        return as_pandas(outcome, _index(invocation, outcome, values, settings))

    def explained(*given: Any, **keywords: Any) -> Any:
        """Return PENSION_EXPLAIN's table for this call."""
        from xlpension_udfs.api.frames import as_pandas

        cells = _cells(function, *_sorted_out(function, given, keywords))
        with np.errstate(all="ignore"):
            rows = explain(Called([(function, cells)], Place(Path.cwd())))
        if isinstance(rows, CellError):
            raise raised(rows)
        return as_pandas([Row._fields, *rows], None)

    signature, name = _signature(function), python_name(function)
    calculate.__name__ = calculate.__qualname__ = name
    calculate.__module__, calculate.__doc__ = "xlpension_udfs.api", _help(function)
    calculate.__annotations__ = {one.name: one.annotation for one in signature.parameters.values()}
    calculate.__annotations__["return"] = signature.return_annotation
    vars(calculate).update(__signature__=signature, explain=explained)
    return calculate
