"""The reports' Dutch, in a catalogue per study. All of them count for every study."""

import functools
import tomllib
from importlib import resources

from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.reports.language import ENGLISH, Language, Translation

__all__: list[str] = []


@functools.cache
def catalogues() -> dict[str, dict[str, str]]:
    files = (one for one in resources.files(__name__).iterdir() if one.name.endswith(".toml"))
    return {one.name: tomllib.loads(one.read_text("utf-8")) for one in sorted(files, key=str)}


def language_named(name: str) -> Language:
    if name == "english":
        return ENGLISH
    # A sensitivity may vary any setting, which then heads a column.
    words = {one.name: one.dutch.replace("_", " ") for one in SETTINGS.values()}
    entries = {key: text for one in catalogues().values() for key, text in one.items()}
    return Translation(words | entries)
