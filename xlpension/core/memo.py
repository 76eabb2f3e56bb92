"""Memoising on content, with a bound on memory."""

import dataclasses
import functools
import hashlib
import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

import cachetools
import numpy as np
from numpy.typing import NDArray

from xlpension.core.record import TOKEN

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_ENTRY_BYTES = 2000  # a generous guess at the key and the bookkeeping
_PLAIN = frozenset([float, int, bool, str, type(None)])
_clearers: list[Callable[[], None]] = []


class ByContent:
    """For frozen dataclasses that hold arrays (declare them with `eq=False`): equal if they are.

    Fields with `compare=False`, such as where a table came from, do not count.
    """

    @functools.cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(type(self).__name__.encode())
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            if field.compare and isinstance(value, np.ndarray):
                digest.update(repr(value.shape).encode())
                digest.update(np.ascontiguousarray(value).data)
            elif field.compare:
                digest.update(repr(getattr(value, "fingerprint", value)).encode())
        return digest.hexdigest()

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByContent) and self.fingerprint == other.fingerprint


@dataclasses.dataclass(frozen=True, eq=False)
class ArrayArgument(ByContent):
    """An array as an argument of a memoised function."""

    values: NDArray[np.float64]


def _bytes_held(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if _compared(type(value)) is not None:  # type: ignore[arg-type]
        return sum([_bytes_held(one) for one in vars(value).values() if type(one) not in _PLAIN])
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, tuple | list):
        return sum(map(_bytes_held, value))
    return sys.getsizeof(value)


def _keys(values: Iterable[Any]) -> tuple[Any, ...]:
    return tuple([one if type(one) in _PLAIN else _key(one) for one in values])


def _key(argument: Any) -> Any:
    """A key must not keep a large table alive, so a table stands in it by its fingerprint."""
    if isinstance(argument, ByContent):
        return argument.fingerprint, vars(argument).get(TOKEN)
    if (names := _compared(type(argument))) is None:  # type: ignore[arg-type]
        return argument
    own = vars(argument)
    if (key := own.get("_memo_key")) is None:
        # A frozen set remembers its hash, where a tuple goes through all its items each time.
        key = frozenset([(type(argument), own.get(TOKEN), _keys(map(own.__getitem__, names)))])
        if argument.__dataclass_params__.frozen:
            own["_memo_key"] = key
    return key


@functools.cache
def _compared(kind: Any) -> tuple[str, ...] | None:
    if not dataclasses.is_dataclass(kind):
        return None
    return tuple(field.name for field in dataclasses.fields(kind) if field.compare)


def memoised(
    megabytes: int,
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Keep the latest results, up to a size. Threads that ask the same wait for one answer.

    Arguments are positional, and hashable or dataclasses. Callers must not change a result.
    """

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        store: Any = cachetools.LRUCache(
            megabytes * 2**20, getsizeof=lambda value: _bytes_held(value) + _ENTRY_BYTES
        )
        cached = cachetools.cached(
            store,
            key=lambda *arguments: _keys(arguments),
            condition=threading.Condition(),
            info=True,
        )(function)
        _clearers.append(cached.cache_clear)
        return cached

    return decorate


def forget_all() -> None:
    """Empty every memo."""
    for clear in _clearers:
        clear()
