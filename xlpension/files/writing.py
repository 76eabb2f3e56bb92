"""Writing a file whole or not at all."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from xlpension.core.errors import InputError

_SCRATCH = "~xlpension-"
_ABANDONED = 3600  # seconds after which a scratch file must be that of a process that was killed


def _clear_abandoned(folder: Path) -> None:
    for scratch in folder.glob(f"{_SCRATCH}{'[0-9a-f]' * 8}.*"):
        with suppress(OSError):
            if time.time() - scratch.stat().st_mtime > _ABANDONED:
                scratch.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place if nothing went wrong."""
    scratch = path.with_name(f"{_SCRATCH}{uuid.uuid4().hex[:8]}{path.suffix}")
    cure = "Choose a folder that exists, and in which you may write."
    try:
        scratch.touch()
        scratch.unlink()
        _clear_abandoned(path.parent)
        yield scratch
        cure = "Close it if it is open in Excel, or choose another folder."
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). {cure}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()
