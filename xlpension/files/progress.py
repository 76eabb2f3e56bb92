"""Telling whoever waits how far a large file has been read or written."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator

_show: contextvars.ContextVar[Callable[[str], object] | None] = contextvars.ContextVar(
    "progress", default=None
)


@contextlib.contextmanager
def shown_by(show: Callable[[str], object]) -> Iterator[None]:
    """Pass all progress that is made meanwhile to this function, as a short text."""
    before = _show.set(show)
    try:
        yield
    finally:
        _show.reset(before)


def report(work: str, share: float) -> None:
    """Tell which share of some work is done. In a cell nobody listens."""
    if show := _show.get():
        show(f"{work}: {share:.0%}")
