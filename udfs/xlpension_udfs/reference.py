"""The reference pages, from the declarations: `python -m xlpension_udfs.reference docs`."""

import sys
from pathlib import Path
from typing import Any

from xlpension.core.kinds import FRACTION
from xlpension.core.settings import Setting
from xlpension_udfs.calls.declaration import CellFunction
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.catalogue import PRESETS, SETTINGS, TOPICS, settings_of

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
    ]
    return "\n\n".join(paragraphs)


def functions_page() -> str:
    index = [[f"[{name}](#{name.lower()})", one.summary] for name, one in FUNCTIONS.items()]
    introduction = (
        "Arguments in brackets are optional. In Dutch Excel, type `;` between arguments and a "
        "decimal comma. [Settings](settings.md) lists what the block `settings` may hold."
    )
    head = [_MADE, "# Functions", introduction, _table(["Function", "Gives"], *index)]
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
        "others use; an argument wins over the setting of its name. A name that is set twice to "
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


PAGES = {"functions.md": functions_page, "settings.md": settings_page}

if __name__ == "__main__":
    for file_name, page in PAGES.items():
        Path(sys.argv[1], file_name).write_text(page(), "utf-8", newline="\n")
