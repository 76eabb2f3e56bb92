"""The Dutch catalogue. Its files only order it: every entry counts everywhere."""

import functools
import tomllib
from importlib import resources

from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.language.translation import Phrasebook, Translation

ASSEMBLED = "assembled.toml"
"""The entries for text that stands in no literal of ours, and that the source cannot vouch for."""


def files() -> dict[str, dict[str, str]]:
    """Return the entries by file: each template with its Dutch."""
    folder = resources.files(__package__).joinpath("dutch")
    found = sorted((one for one in folder.iterdir() if one.name.endswith(".toml")), key=str)
    return {one.name: tomllib.loads(one.read_text("utf-8")) for one in found}


@functools.cache
def _phrasebook() -> Phrasebook:
    entries = {key: text for one in files().values() for key, text in one.items() if text}
    return Phrasebook(entries, {one.name: one.dutch for one in SETTINGS.values()})


def dutch() -> Translation:
    """Each has its own memory, so that no text of a user's outlives the job that it was in."""
    return Translation(_phrasebook())
