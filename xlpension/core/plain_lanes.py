"""Lanes of one scenario, made with Numba's public interface alone.

They stand in for `lane_code` if this Numba lacks the internals on which that builds. The kernels
are then several times slower, and give the same results but for rounding.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import overload

LANES = 1
LINE = 8
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Operation = Callable[..., Callable[..., Any]]
"""From the types of the arguments to the function that a kernel calls."""


def compiled_as(operation: _Operation) -> Callable[[_Function], _Function]:
    def register(function: _Function) -> _Function:
        options = {"error_model": "numpy", "forceinline": True, "_nrt": False}
        overload(function, jit_options=options, strict=False)(operation)
        return function

    return register


def _indexed(array: Any, index: Any) -> bool:
    """Return whether the last index is given. Numba may pass all indexes as one tuple."""
    whole = index[0] if len(index) == 1 and hasattr(index[0], "types") else index
    return bool(len(whole) == array.ndim)


def filled(value: Any) -> Any:
    return lambda value: float(value)


def load(array: Any, *index: Any) -> Any:
    if _indexed(array, index):
        return lambda array, *index: array[index]
    return lambda array, *index: array[index][0]


def store(value: Any, array: Any, *index: Any) -> Any:
    def at_index(value: Any, array: Any, *index: Any) -> None:
        array[index] = value

    def at_start(value: Any, array: Any, *index: Any) -> None:
        array[index][0] = value

    return at_index if _indexed(array, index) else at_start


def store_pairs(even: Any, odd: Any, array: Any, *index: Any) -> Any:
    def both(even: Any, odd: Any, array: Any, *index: Any) -> None:
        row, first = array[index[:-1]], index[-1]
        row[first], row[first + 1] = even, odd

    return both


def prefetch(array: Any, *index: Any) -> Any:
    return lambda array, *index: None


def where(chosen: Any, one: Any, other: Any) -> Any:
    return lambda chosen, one, other: float(one) if chosen else float(other)


def minimum(one: Any, other: Any) -> Any:
    return lambda one, other: float(other) if other < one else float(one)


def maximum(one: Any, other: Any) -> Any:
    return lambda one, other: float(other) if other > one else float(one)


def any_of(chosen: Any) -> Any:
    return lambda chosen: chosen


def sqrt(value: Any) -> Any:
    return lambda value: math.sqrt(value)


def exp(power: Any) -> Any:
    return lambda power: math.exp(power)
