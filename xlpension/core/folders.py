"""Where xlpension keeps things for the user. XLPENSION_HOME moves all of it."""

import functools
import os
from pathlib import Path

import platformdirs

_USUAL = platformdirs.PlatformDirs("xlpension", appauthor=False)


def data_folder() -> Path:
    """What the user stored."""
    return _data_folder(os.environ.get("XLPENSION_HOME"))


@functools.cache
def _data_folder(home: str | None) -> Path:
    return Path(home) if home else _USUAL.user_data_path


def cache_folder() -> Path:
    """What can be made again."""
    home = os.environ.get("XLPENSION_HOME")
    return Path(home, "cache") if home else _USUAL.user_cache_path


def try_writing(folder: Path) -> None:
    """Raise OSError unless a file can be made in `folder`.

    Not with tempfile: on Windows it takes a refusal for a name in use, and keeps trying.
    """
    trial = folder / f"~{os.urandom(4).hex()}.tmp"
    try:
        trial.write_bytes(b"xlpension")
    finally:
        trial.unlink(missing_ok=True)


def make_writable(folder: Path) -> None:
    """Make `folder` if it is missing, and raise OSError unless a file can be made in it."""
    folder.mkdir(parents=True, exist_ok=True)
    try_writing(folder)
