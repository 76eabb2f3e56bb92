"""Array types, and the few array helpers that all engines use."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpension.core.kernels import inlined, kernel

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Columns = dict[str, NDArray[Any]]
"""A table: columns of one length, by their headers."""

_Bits = NDArray[np.uint64]
_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Lock an array that is shared through a memo or a frozen object."""
    array.flags.writeable = False
    return array


def for_kernel(array: _Array) -> _Array:
    """A contiguous, read-only view: Numba compiles a kernel anew for each other kind of array."""
    return read_only(np.ascontiguousarray(array)[:])  # type: ignore[return-value]


def rows(*columns: ArrayLike) -> list[Floats]:
    """Numbers or arrays, broadcast to one-dimensional columns of one length."""
    arrays: Any = [np.asarray(column) for column in columns]
    if len({array.shape for array in arrays}) > 1:
        arrays = np.broadcast_arrays(*arrays)
    return [array.astype(float, order="C").reshape(-1) for array in arrays]


def distinct_rows(*columns: Floats) -> tuple[Integers, Integers]:
    """The first row with each distinct combination of values, and each row's combination."""
    if len(columns) > 3:
        return distinct_rows(distinct_rows(*columns[:3])[1].astype(float), *columns[3:])
    bits = [for_kernel(np.asarray(one, float)).view(np.uint64) for one in columns]
    group = np.empty(len(bits[0]), np.int64)
    a, b, c = (bits * 3)[:3]
    # Few groups are the rule. Their table stays in the cache, and is too empty for many clashes.
    first = _group(a, b, c, min(len(group), 2**11), 4, group)
    if len(group) and not len(first):
        first = _group(a, b, c, len(group), 1, group)
    return first, group


@kernel
def _group(a: _Bits, b: _Bits, c: _Bits, most: int, spare: int, group: Integers) -> Integers:
    """Each group's first row; none if there are more than `most`. The hash table has room for at
    least 2**spare times as many.

    np.unique sorts, which takes longer than valuing the groups does.
    """
    width = spare
    while 1 << width < most << spare:
        width += 1
    slots, keys = np.zeros(1 << width, np.uint32), np.empty((most + 1, 3), np.uint64)
    first, found = np.empty(most, np.int64), 0
    for row in range(len(a)):
        one, two, three = a[row], b[row], c[row]
        slot = (_mixed(one) + _mixed(_mixed(two) ^ three)) >> np.uint64(64 - width)
        number = slots[slot]
        while number and (keys[number, 0] ^ one) | (keys[number, 1] ^ two) | (
            keys[number, 2] ^ three
        ):
            slot = (slot + np.uint64(1)) & np.uint64(len(slots) - 1)
            number = slots[slot]
        if not number:
            if found == most:
                return first[:0]
            first[found], found = row, found + 1
            slots[slot] = number = np.uint32(found)
            keys[found, 0], keys[found, 1], keys[found, 2] = one, two, three
        group[row] = number - 1
    return first[:found].copy()


@inlined
def _mixed(bits: np.uint64) -> np.uint64:
    return (bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)


def product(weights: Floats, values: Floats) -> Floats:
    """`weights @ values`, summed in a fixed order: BLAS may round by thread count and shape."""
    return _product(np.array(weights, order="C"), np.array(values, order="C"))


@kernel
def _product(weights: Floats, values: Floats) -> Floats:
    result = np.zeros((weights.shape[0], values.shape[1]))
    for row in range(weights.shape[0]):
        total = result[row]
        for inner in range(weights.shape[1]):
            weight, line = weights[row, inner], values[inner]
            if weight != 0.0:
                for column in range(len(total)):
                    total[column] += weight * line[column]
    return result
