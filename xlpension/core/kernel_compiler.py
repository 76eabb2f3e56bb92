"""Numba's dispatcher, without the work that our kernels have no use for.

This builds on Numba's internals. Without them, `kernels` takes Numba's own dispatcher.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numba.cpython.hashing  # gives LLVM symbols that a kernel from disk may ask for
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from xlpension.core.collector import collector_paused


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Numba also sets up an optimiser for each function that is only declared."""
        super()._optimize_functions(_Defined(module))


class _Defined:
    """A module of LLVM that shows only the functions with a body."""

    def __init__(self, module: Any) -> None:
        vars(self).update(
            module=module, functions=[one for one in module.functions if not one.is_declaration]
        )

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(vars(self)["module"], name, value)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Only a call from Python needs the wrapper that unpacks arguments, and none needs C's."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self._options = options | {"no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=self._options | {"nopython": True})

    @functools.cached_property
    def _as_part(self) -> Any:
        return numba.njit(**self._options, no_cpython_wrapper=True)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        """What another kernel calls."""
        return self._as_part._numba_type_

    def _compilation_chain_init_hook(self) -> None:
        """Numba would search all installed packages for extensions, which no kernel uses."""

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, collector_paused():
            codegen = self.targetctx.codegen()
            usual, codegen._library_class = codegen._library_class, _Library
            try:
                return super().compile(signature)
            finally:
                codegen._library_class = usual
