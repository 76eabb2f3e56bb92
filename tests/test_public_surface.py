"""What a released workbook or program may rely on. Entries may grow at their end, and no more.

After adding something, run this file: `python tests/test_public_surface.py`.
"""

import inspect
import json
from pathlib import Path

import pytest
import typer

import xlpension
import xlpension_udfs
from xlpension.core.kinds import Choice
from xlpension_udfs.calls.declaration import Returns
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.cli import app
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.catalogue import PRESETS, SETTINGS
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.studies import STUDIES

SNAPSHOT = Path(__file__).with_name("public_surface.json")


def _columns(function):
    result = evaluate(function.example, Place())
    if not isinstance(result, list) or not isinstance(result[0][0], str):
        return []
    figures = result[0] == ["name", "value"] and function.returns is not Returns.CELLS
    return [row[0] for row in result[1:]] if figures else list(map(str, result[0]))


def _spellings(kind):
    kind = getattr(kind, "choice", getattr(kind, "other", kind))
    return (
        [word for one in kind.spellings for word in one.split("|")]
        if isinstance(kind, Choice)
        else []
    )


def _commands(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{name} ")
        else:
            yield f"command {prefix}{name}", [one.opts[0] for one in command.params]


def surface():
    found = {"studies": list(STUDIES), **dict(_commands(typer.main.get_command(app)))}
    for name, function in FUNCTIONS.items():
        found[f"arguments {name}"] = [
            f"[{p.name}]" if p.optional else p.name for p in function.parameters
        ]
        if columns := _columns(function):
            found[f"columns {name}"] = columns
    for name, one in SETTINGS.items():
        found[f"setting {name}"] = [one.dutch, str(one.default)]
        found |= {f"choice {name} {word}": [] for word in _spellings(one.kind)}
    for name, rows in PRESETS.items():
        found[f"preset {name}"] = list(rows)
    for package in (xlpension, xlpension_udfs):
        for name in package.__all__:
            one = getattr(package, name)
            signed = inspect.isfunction(one) or hasattr(one, "__dataclass_fields__")
            found[f"python {package.__name__}.{name}"] = (
                list(inspect.signature(one).parameters) if signed else []
            )
    return found


def broken(released, current):
    return [
        key
        for key, old in released.items()
        if key not in current or current[key][: len(old)] != old
    ]


@pytest.fixture(scope="module")
def current():
    return surface()


def test_nothing_that_was_released_has_changed(current):
    assert broken(json.loads(SNAPSHOT.read_text("utf-8")), current) == []


def test_the_snapshot_is_complete(current):
    assert json.loads(SNAPSHOT.read_text("utf-8")) == current, __doc__


def test_arguments_that_functions_share_stand_in_one_order():
    shared = ["age", "members", "assets", "rate", "mortality", "settings"]
    for function in FUNCTIONS.values():
        own = [one.name for one in function.parameters if one.name in shared]
        assert own == sorted(own, key=shared.index), function.signature


if __name__ == "__main__":
    now = surface()
    if SNAPSHOT.exists() and (keys := broken(json.loads(SNAPSHOT.read_text("utf-8")), now)):
        raise SystemExit(f"These would break what is released: {keys}")
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in now.items())
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8", newline="\n")
