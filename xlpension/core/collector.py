"""Pausing Python's collector of cycles, for work that makes many objects and drops few."""

import contextlib
import gc
import threading
from collections.abc import Iterator

_lock = threading.Lock()


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """It would walk through all those objects again and again. Whoever paused it starts it."""
    with _lock:
        collecting = gc.isenabled()
        gc.disable()
    try:
        yield
    finally:
        if collecting:
            with _lock:
                gc.enable()
