"""Compiling with Numba, and sharing work out over threads.

Numba's own threading layer aborts the process when two callers enter it at once. So kernels are
serial and release the GIL, and one pool runs them on pieces whose size never depends on the
number of threads.
"""

import contextlib
import contextvars
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any, Generic, TypeVar, cast

import numba
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the result on disk. Division by zero is not checked."""
    if numba.config.DISABLE_JIT:
        return function
    try:
        from xlpension.core.kernel_compiler import Kernel

        dispatcher = Kernel(function, nogil=True, error_model="numpy")
    except (ImportError, TypeError):
        dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    # It may have no source file or no locator, or this Numba may keep its cache in another way.
    with contextlib.suppress(OSError, RuntimeError, ImportError):
        from xlpension.core.kernel_cache import ForgivingCache

        dispatcher._cache = ForgivingCache(function)
    return cast(_Function, dispatcher)


def inlined(function: _Function) -> _Function:
    """A part of a kernel, which compiles into it. Called from Python, it runs as Python.

    It counts no references, which would cost more than its work. So it cannot make an array.
    """
    compiled = register_jitable(forceinline=True, error_model="numpy", _nrt=False)
    return cast(_Function, compiled(function))


def allocating(function: _Function) -> _Function:
    """A part of a kernel that makes an array. Called from Python, it runs as Python.

    A kernel in its place would be compiled anew for each constant that it is given.
    """
    return cast(_Function, register_jitable(error_model="numpy")(function))


def thread_count() -> int:
    wanted = os.environ.get("XLPENSION_THREADS", "")
    return max(1, int(wanted)) if wanted.isdecimal() else min(os.cpu_count() or 1, 8)


_THREADS = thread_count()
_POOL = ThreadPoolExecutor(max(_THREADS - 1, 1), thread_name_prefix="xlpension")
_AT_ONCE = 4 * _THREADS  # pieces; their results wait in memory


class _Job(Generic[_Result]):
    """Pieces of work that threads take in order, each as soon as it is free."""

    def __init__(self, work: Callable[[Any], _Result], pieces: Sequence[Any]) -> None:
        self.work, self.pieces, self.given = work, pieces, 0
        self.untaken: deque[int] = deque()
        self.results: dict[int, tuple[Any, BaseException | None]] = {}
        self.finished: SimpleQueue[None] = SimpleQueue()
        self.helpers: list[Future[None]] = []

    def give(self, until: int) -> None:
        self.untaken.extend(range(self.given, min(until, len(self.pieces))))
        self.given = until
        self.helpers = [helper for helper in self.helpers if not helper.done()]
        for _ in range(min(len(self.untaken), _THREADS) - 1 - len(self.helpers)):
            # The context holds NumPy's handling of errors.
            self.helpers.append(_POOL.submit(contextvars.copy_context().run, self.help))

    def take(self) -> bool:
        try:
            index = self.untaken.popleft()
        except IndexError:
            return False
        try:
            self.results[index] = self.work(self.pieces[index]), None
        except BaseException as error:
            self.results[index] = None, error
            self.untaken.clear()
        return True

    def help(self) -> None:
        while self.take():
            self.finished.put(None)

    def result(self, index: int) -> _Result:
        while index not in self.results:
            if not self.take():
                self.finished.get()
        value, error = self.results.pop(index)
        if error is not None:
            raise error
        return value


def share_out(work: Callable[[_Piece], _Result], pieces: Sequence[_Piece]) -> Iterator[_Result]:
    """`map`, with help from the pool. Results come in order, and few wait in memory.

    The caller works too, so a slow or busy pool delays nothing.
    """
    if _THREADS == 1 or len(pieces) == 1:
        yield from map(work, pieces)
        return
    job = _Job(work, pieces)
    try:
        for index in range(len(pieces)):
            job.give(index + _AT_ONCE)
            yield job.result(index)
    finally:
        job.untaken.clear()
