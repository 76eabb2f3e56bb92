"""Where compiled kernels are kept on disk, and how."""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys

from xlpension.core.folders import cache_folder, make_writable
from xlpension.core.lane_backend import code

_COMPILED = re.compile(rb"@kernel|@inlined|@allocating|compiled_as")


@functools.cache
def kernel_folder() -> Path:
    """A folder per state of the kernels: Numba misses a change to a callee in another file."""
    digest = hashlib.sha256(f"{numba.__version__} {code.__name__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        if _COMPILED.search(source := path.read_bytes()):
            digest.update(source)
    return cache_folder() / "kernels" / digest.hexdigest()[:16]


@functools.cache
def _digest(source: str) -> str:
    return hashlib.sha256(Path(source).read_bytes()).hexdigest()[:16]


class _Locator:
    """Knows a kernel by its file's content, so that another copy of xlpension finds it too.

    Numba's own locators try a folder with tempfile, which can hang: see `try_writing`.
    """

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        self._line, self._stamp = function.__code__.co_firstlineno, _digest(source)

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_Locator":
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(kernel_folder() / self._stamp)

    def ensure_cache_path(self) -> None:
        make_writable(Path(self.get_cache_path()))

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Located(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged or unwritable cache costs a compilation, never an answer."""

    _impl_class = _Located

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own method first imports all that compiling needs, and SciPy: half a second.
            rtsys.initialize(context)
            with self._guard_against_spurious_io_errors():
                return self._checked(self._load_overload(signature, context), signature)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
        return None

    @staticmethod
    def _checked(compiled: Any, signature: Any) -> Any:
        # Two processes that save at once can leave one's code under the other's signature.
        return compiled if compiled and compiled.signature.args == tuple(signature) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)
