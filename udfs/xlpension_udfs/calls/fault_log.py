"""A small log of xlpension's own faults: the kind of exception and places in the code.

Never an exception's text or any value, which could be member data.
"""

import contextlib
import datetime as dt
import threading
import traceback
from pathlib import Path

from xlpension._version import __version__
from xlpension.core.folders import data_folder

MAX_BYTES = 50_000
_PLACES = 12
_lock = threading.Lock()


def path() -> Path:
    return data_folder() / "faults.log"


def entries() -> list[str]:
    """Oldest first."""
    try:
        return path().read_text("utf-8", "replace").splitlines()
    except (FileNotFoundError, NotADirectoryError):
        return []


def record(error: BaseException) -> None:
    """A log that cannot be written is no reason to fail."""
    places = [
        f"{'/'.join(Path(frame.f_code.co_filename).parts[-2:])}:{line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    now = dt.datetime.now()
    fault = f"{__version__} {type(error).__name__} in {' < '.join(places[::-1][:_PLACES])}"
    with _lock, contextlib.suppress(OSError):
        lines = entries()
        # A column of formulas repeats one fault, which would push out all others.
        if lines and lines[-1].startswith(f"{now:%Y-%m-%d}") and lines[-1].endswith(fault):
            return
        text = "\n".join([*lines, f"{now:%Y-%m-%d %H:%M:%S} {fault}", ""]).encode()
        if len(text) > MAX_BYTES:
            text = text[-MAX_BYTES:].partition(b"\n")[2]
        path().parent.mkdir(parents=True, exist_ok=True)
        path().write_bytes(text)
