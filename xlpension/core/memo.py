"""Memoising on content, within one budget of memory."""

import dataclasses
import functools
import gc
import hashlib
import itertools
import os
import sys
import threading
from collections import OrderedDict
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
_USUAL_BUDGET = 1000
_LARGE = 2**25  # bytes of a result that took so long that tidying up after it goes unnoticed
_stores: list["_Store"] = []
_lock, _clock = threading.Condition(), itertools.count()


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


class StandsIn:
    """For a large argument that is no dataclass: its `key` stands for it in a memo."""

    key: object


def _bytes_held(value: Any, seen: set[int]) -> int:
    """Return the bytes that a value keeps alive. What is `seen` already does not count again."""
    if isinstance(value, np.ndarray) and isinstance(value.base, np.ndarray):
        value = value.base  # a part of an array keeps all of it
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes + (_long_strings(value) if value.dtype.kind == "T" else 0)
    if _compared(type(value)) is not None:  # type: ignore[arg-type]
        value = vars(value)
    if not isinstance(value, dict | tuple | list):
        return sys.getsizeof(value)
    parts = list(value.values() if isinstance(value, dict) else value)
    return 8 * len(parts) + sum([_bytes_held(x, seen) for x in parts if type(x) not in _PLAIN])


def _long_strings(strings: NDArray[Any]) -> int:
    """Estimate the bytes of the strings that NumPy keeps outside their array."""
    step = strings.size // 1000 + 1
    sizes = np.strings.str_len(strings.reshape(-1)[::step])
    return step * int(sizes[sizes >= strings.itemsize].sum())


def _keys(values: Iterable[Any]) -> tuple[Any, ...]:
    return tuple([one if type(one) in _PLAIN else _key(one) for one in values])


def _key(argument: Any) -> Any:
    """A key must not keep a large table alive, so a table stands in it by its fingerprint."""
    if isinstance(argument, ByContent):
        return argument.fingerprint, vars(argument).get(TOKEN)
    if isinstance(argument, StandsIn):
        return argument.key
    if type(argument) is tuple and argument and isinstance(argument[0], StandsIn):
        return _keys(argument)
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


def budget() -> int:
    """Return the bytes that all memos may hold together: XLPENSION_MEMORY gives the megabytes."""
    wanted = os.environ.get("XLPENSION_MEMORY", "")
    return (int(wanted) if wanted.isdecimal() else _USUAL_BUDGET) * 2**20


@dataclasses.dataclass(slots=True)
class _Entry:
    value: Any
    size: int
    used: int


class _Store:
    """One memo's results, the longest unused first. All stores share `_lock` and the budget."""

    def __init__(self, most: int) -> None:
        self.most, self.size = most, 0
        self.entries: OrderedDict[Any, _Entry] = OrderedDict()

    def __getitem__(self, key: Any) -> Any:
        entry = self.entries[key]
        self.entries.move_to_end(key)
        entry.used = next(_clock)
        return entry.value

    def __setitem__(self, key: Any, value: Any) -> None:
        size, room = _bytes_held(value, set()) + _ENTRY_BYTES, budget()
        if size > min(self.most, room) or key in self.entries:
            return
        if size >= _LARGE:
            _measure_again()
        before = held() if size >= _LARGE else 0
        while self.size + size > self.most:
            self._drop_oldest()
        while held() + size > room:
            filled = (one for one in _stores if one.entries)
            min(filled, key=lambda one: next(iter(one.entries.values())).used)._drop_oldest()
        if size >= _LARGE:
            _give_back(dropped=held() < before)
        self.entries[key] = _Entry(value, size, next(_clock))
        self.size += size

    def _drop_oldest(self) -> None:
        self.size -= self.entries.popitem(last=False)[1].size

    def clear(self) -> None:
        self.entries.clear()
        self.size = 0


def _measure_again() -> None:
    """A result grows when it keeps a property that was asked for later."""
    for store in _stores:
        for entry in store.entries.values():
            if entry.size > _LARGE / 1000:
                grown = _bytes_held(entry.value, set()) + _ENTRY_BYTES - entry.size
                entry.size, store.size = entry.size + grown, store.size + grown


def _give_back(dropped: bool) -> None:
    """Return to the system what was dropped, and what a large calculation used meanwhile."""
    if dropped:
        gc.collect()  # Python counts objects, not bytes, so a cycle may keep members for long
    if sys.platform == "linux":  # its allocator holds on to some 400 MB
        import ctypes

        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
            trim(0)


def held() -> int:
    """Return the bytes that all memos hold now."""
    return sum(one.size for one in _stores)


def memoised(
    megabytes: int,
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Keep the latest results. Threads that ask the same wait for one answer.

    A memo takes at most `megabytes` of the `budget`, so that it cannot crowd out the others.
    Arguments are positional, and hashable or dataclasses. Callers must not change a result.
    """

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        store: Any = _Store(megabytes * 2**20)
        _stores.append(store)
        return cachetools.cached(store, key=lambda *values: _keys(values), condition=_lock)(
            function
        )

    return decorate


def forget_all() -> None:
    """Empty every memo."""
    with _lock:
        for store in _stores:
            store.clear()
