"""The reference pages, from the declarations: `python -m xlpension_udfs.reference docs`."""

import string
import sys
from pathlib import Path
from typing import Any

from xlpension.contracts.registry import CONTRACTS
from xlpension.contracts.traits import Traits, Use, obstacle
from xlpension.core.kinds import FRACTION
from xlpension.core.settings import Setting
from xlpension.core.words import listed
from xlpension.markets.models import MARKETS
from xlpension_udfs.calls.declaration import CellFunction
from xlpension_udfs.calls.explaining import DEFAULT, GIVEN, calculates
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.catalogue import PRESETS, SETTINGS, TOPICS, settings_of
from xlpension_udfs.inputs.cells import Place

_MADE = "<!-- Made by `python -m xlpension_udfs.reference docs`. Change the declarations. -->"


def _table(*rows: list[str]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


def _function(function: CellFunction) -> str:
    arguments = [
        [f"`{one.name}`", one.argument.help, f"`{name}`" if (name := one.argument.setting) else ""]
        for one in function.parameters
    ]
    paragraphs = [
        f"## {function.name}",
        f"`{function.signature}`",
        f"{function.summary}\n{function.details}".strip(),
        _table(["Argument", "Meaning", "If left out, the setting"], *arguments),
        f"```excel\n={function.example}\n```",
        _rests_on(function) if calculates(function.name) else "",
    ]
    return "\n\n".join(filter(None, paragraphs))


def _rests_on(function: CellFunction) -> str:
    """Return the settings that the example reads, by PENSION_EXPLAIN's record."""
    rows: Any = evaluate(f"PENSION_EXPLAIN({function.example})", Place())
    names = [name for name, _, state, _ in rows if state in (GIVEN, DEFAULT)]
    return f"This example rests on: {', '.join(names)}." if names else ""


def functions_page() -> str:
    index = [
        [f"[{name}](#{name.lower()})", one.summary]
        for name, one in FUNCTIONS.items()
        if not one.taught
    ]
    aliases = (f"[{name}](#{name.lower()})" for name, one in FUNCTIONS.items() if one.taught)
    also = f"{listed(aliases, 'and')} stay for the workbooks that use them."
    introduction = (
        "Arguments in brackets are optional. In Dutch Excel, type `;` between arguments and a "
        "decimal comma. [Settings](settings.md) lists what the block `settings` may hold."
    )
    head = [_MADE, "# Functions", introduction, _table(["Function", "What it does"], *index), also]
    return "\n\n".join([*head, *map(_function, FUNCTIONS.values())]) + "\n"


def _spelt(setting: Setting, value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, tuple):
        return " ".join(f"{one:g}" for one in value)
    if isinstance(value, float | int):
        share = getattr(getattr(setting.kind, "number", setting.kind), "unit", "") == FRACTION
        return f"{value * 100:.6g}%" if share else f"{value:,.0f}" if value >= 1e4 else f"{value:g}"
    return (
        "" if value is None else value if isinstance(value, str) and len(value) < 60 else "a table"
    )


def settings_page() -> str:
    paragraphs = [
        _MADE,
        "# Settings",
        "A settings block is two columns: name and value. Case, spaces and underscores in a name "
        "do not matter, and the Dutch name works as well. A blank value leaves the default, and a "
        "row whose name starts with `#` is a comment. A function ignores the settings that only "
        "others use, and `PENSION_EXPLAIN` lists those. "
        "An argument wins over the setting of its name. A name that is set twice to "
        "different values is refused: `PENSION_WITH` overrides a shared block for one formula.",
    ]
    shown: set[str] = set()
    for topic in TOPICS:
        own = [one for one in settings_of(topic) if one.name not in shown]
        shown |= {one.name for one in own}
        rows = [
            [
                f"`{one.name}`<br>{one.dutch}",
                _spelt(one, one.default),
                one.kind.describe(),
                one.meaning + f" Source: {one.source}." * bool(one.source),
            ]
            for one in own
        ]
        paragraphs += [f"## {topic}", _table(["Name", "Default", "Allowed", "Meaning"], *rows)]
    presets = [
        [
            f"`{name}`",
            ", ".join(f"`{key}` {_spelt(SETTINGS[key], one)}" for key, one in rows.items()),
        ]
        for name, rows in PRESETS.items()
    ]
    return "\n\n".join([*paragraphs, "## Presets", _table(["Preset", "Sets"], *presets)]) + "\n"


def _where(traits: Traits, use: Use) -> str:
    """Return on which markets a contract can be used so, and whether with members."""
    works = [name for name, market in MARKETS.items() if not obstacle(traits, use, market, False)]
    if not works:
        return ""
    where = "any" if len(works) == len(MARKETS) else "fixed rate" if works[1:] else works[0]
    return where + "*" * bool(obstacle(traits, use, MARKETS[works[0]], True))


def combinations_page() -> str:
    uses: dict[tuple[str, Use], list[str]] = {}
    for name, function in FUNCTIONS.items():
        for chosen in (one for one in function.choices if not one.otherwise):
            uses.setdefault((chosen.setting, chosen.use), []).append(name.removeprefix("PENSION_"))
    distinct = list(dict.fromkeys(use for _, use in uses))
    letters = dict(zip(distinct, string.ascii_uppercase, strict=False))
    asked = [
        [letters[use], f"`{setting}`", ", ".join(names)] for (setting, use), names in uses.items()
    ]
    rows = [
        [f"`{name}`", contract.title, *(_where(contract.traits, use) for use in distinct)]
        for name, contract in CONTRACTS.items()
    ]
    paragraphs = [
        _MADE,
        "# What works with what",
        "Find the function in the first table, and its letter in the second.",
        _table(["Letter", "The contract in", "of PENSION_"], *sorted(asked)),
        _table(["Contract", "", *letters.values()], *rows),
        "A cell says on which markets the contract serves. *Any* includes `rates` and a scenario "
        "file; *fixed rate* is `lognormal` or `normal`. With a star it serves the stylised members "
        "only. Everything else is refused, with the reason and the contracts that would do.",
    ]
    return "\n\n".join(paragraphs) + "\n"


PAGES = {
    "functions.md": functions_page,
    "settings.md": settings_page,
    "combinations.md": combinations_page,
}

if __name__ == "__main__":
    for file_name, page in PAGES.items():
        Path(sys.argv[1], file_name).write_text(page(), "utf-8", newline="\n")
