"""Lanes: a few scenarios side by side, which a kernel treats as one number.

Numba's own vectorising gives up on a branch or an `exp`, and stores every loop's result to memory.
Lanes stay in the processor's vector registers, however wide those are. They take + - * / and
comparisons, among themselves or with a number. A product and a sum may be rounded once together.

The functions here say in NumPy what they do in a kernel, so an `inlined` formula also runs on
arrays. Only then are indexes checked: a scenarios' axis must be a multiple of LANES. See `padded`.
"""

from typing import Any, TypeAlias

import numpy as np

from xlpension.core.arrays import Floats, Mask, for_kernel
from xlpension.core.kernels import allocating, inlined
from xlpension.core.lane_backend import code

LANES = code.LANES
AHEAD = 6
"""How many years on a kernel should `prefetch`."""
Lanes: TypeAlias = Floats
Each: TypeAlias = Any
"""Lanes, or one scenario's number."""


def padded(array: Floats) -> Floats:
    """For a kernel, with its last scenario repeated up to a multiple of LANES."""
    if spare := -array.shape[-1] % LANES:
        array = np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, spare)], "edge")
    return for_kernel(array)


@allocating
def _from_a_line(size: int, zeroed: bool) -> Floats:
    space = np.empty(size + code.LINE)
    start = -np.int64(space.ctypes.data) // space.itemsize % code.LINE
    if zeroed:
        for index in range(len(space)):
            space[index] = 0.0
    return space[start : start + size]


@inlined
def _size(shape: tuple[int, ...]) -> int:
    size = 1
    for length in shape:
        size *= length
    return size


@allocating
def aligned(shape: tuple[int, ...]) -> Floats:
    """An empty array that starts at a cache line: lanes that straddle lines take twice as long."""
    return _from_a_line(_size(shape), False).reshape(shape)


@allocating
def zeros(shape: tuple[int, ...]) -> Floats:
    return _from_a_line(_size(shape), True).reshape(shape)


@code.compiled_as(code.filled)
def filled(value: float) -> Lanes:
    return np.full(LANES, value)


def _place(array: Floats, index: tuple[int, ...], count: int = LANES) -> Floats:
    *row, first = index if len(index) == array.ndim else (*index, 0)
    assert min(index) >= 0 and first + count <= array.shape[-1]
    return array[tuple(row)][first : first + count]


@code.compiled_as(code.load)
def load(array: Floats, *index: int) -> Lanes:
    """The lanes that start at this index. A last index of 0 may be left out."""
    return _place(array, index).copy()


@code.compiled_as(code.store)
def store(value: Lanes | float, array: Floats, *index: int) -> None:
    _place(array, index)[:] = value


@code.compiled_as(code.store_pairs)
def store_pairs(even: Lanes, odd: Lanes, array: Floats, *index: int) -> None:
    """Two lanes in turns, as mirrored scenarios lie."""
    both = _place(array, index, 2 * LANES)
    both[::2], both[1::2] = even, odd


@code.compiled_as(code.prefetch)
def prefetch(array: Floats, *index: int) -> None:
    """Start fetching lanes that are needed soon. The index may lie outside the array."""


@code.compiled_as(code.where)
def where(chosen: Mask | bool, one: Lanes | float, other: Lanes | float) -> Lanes:
    return np.where(chosen, one, other)


@code.compiled_as(code.minimum)
def minimum(one: Lanes | float, other: Lanes | float) -> Lanes:
    """Not a number if `one` is not."""
    return np.where(other < one, other, one)


@code.compiled_as(code.maximum)
def maximum(one: Lanes | float, other: Lanes | float) -> Lanes:
    """Not a number if `one` is not."""
    return np.where(other > one, other, one)


@inlined
def clip(value: Lanes, low: Lanes | float, high: Lanes | float) -> Lanes:
    return minimum(maximum(value, low), high)


@code.compiled_as(code.any_of)
def any_of(chosen: Mask) -> bool:
    return bool(chosen.any())


@code.compiled_as(code.sqrt)
def sqrt(value: Lanes) -> Lanes:
    return np.sqrt(value)


@code.compiled_as(code.exp)
def exp(power: Lanes) -> Lanes:
    """In a kernel: within two units in the last place, but 0 below -708 and infinite above 709."""
    return np.exp(power)
