"""What the extension and the worker agree on. The messages are in component.py and worker.py."""

import json
import zipfile
from pathlib import Path

from xlpension.core.folders import data_folder

VERSION = 1
"""Raise it when a message changes: an extension built earlier is then refused."""


def extension_file() -> Path:
    """A copy of the extension that LibreOffice has, for as long as it has it."""
    return data_folder() / "xlpension.oxt"


def installed_for() -> str | None:
    """The Python that the installed extension starts, if there is one."""
    try:
        with zipfile.ZipFile(extension_file()) as package:
            return json.loads(package.read("setup.json"))["worker"][0]
    except (OSError, zipfile.BadZipFile, ValueError, LookupError):
        return None
