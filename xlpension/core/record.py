"""The record of what a calculation rests on, from which PENSION_EXPLAIN and the audit sheet come.

While a record is kept, the groups of settings and the members are `watched`: each field that the
engines read is noted. What was never read cannot have moved the result. An engine itself tells only
what no field shows: a default that it derived (`taken`), how it read a file (`read_as`), and what a
reader should know (`notice`). Without a record, none of this costs anything.
"""

import contextlib
import contextvars
import dataclasses
import functools
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

_Value = TypeVar("_Value")
_current: contextvars.ContextVar["Reads | None"] = contextvars.ContextVar("reads", default=None)
_paused = contextvars.ContextVar("paused", default=False)
_MOST_DERIVED = 4
TOKEN = "_record_token"
"""The attribute by which a memo tells a watched value from any other, so that it is read again."""


class Reads:
    """What one piece of work read. Values are the keys of a dict, so that they keep their order."""

    def __init__(self, record: "Record") -> None:
        self.record = record
        self.settings: dict[str, dict[Any, None]] = defaultdict(dict)
        self.derived: dict[str, dict[Any, None]] = defaultdict(dict)
        self.notices: dict[str, str] = {}
        self.facts: dict[str, None] = {}
        """How a file was read."""
        self.headers: dict[str, tuple[str | None, str]] = {}
        """By the header of a members' column: the field that it fills, or else why none."""

    def saw(self, name: str, value: Any) -> None:
        """Note a setting's value. A copy in which an engine replaced it is not the setting."""
        if not _paused.get() and value in self.record.offered[name]:
            self.settings[name][value] = None


class Record(Reads):
    """All that was read while it was `kept`."""

    def __init__(self) -> None:
        super().__init__(self)
        self.token = object()
        self.offered: dict[str, set[Any]] = defaultdict(set)
        self.columns: set[str] = set()
        """The fields of the members that were read."""
        self.behind: dict[str, Reads] = defaultdict(lambda: Reads(self))
        """What it took to find a setting's value. It counts only if that setting was read."""

    def kept(self) -> contextlib.AbstractContextManager[None]:
        """Keep this record for a while. It may be taken up again later."""
        return _set(_current, self)

    def counted(self) -> list[Reads]:
        """Return the reads on which the result depends."""
        found: dict[str, Reads] = {"": self}
        while more := {
            name: self.behind[name]
            for reads in found.values()
            for name in reads.settings
            if name in self.behind and name not in found
        }:
            found |= more
        return list(found.values())


@contextlib.contextmanager
def _set(variable: contextvars.ContextVar[Any], value: Any) -> Iterator[None]:
    before = variable.set(value)
    try:
        yield
    finally:
        variable.reset(before)


current: Callable[[], Reads | None] = _current.get


def behind(name: str) -> contextlib.AbstractContextManager[None]:
    """Count what is read meanwhile only if this setting turns out to be used."""
    reads = _current.get()
    return _set(_current, reads and reads.record.behind[name])


def offer(name: str, value: Any) -> None:
    """Tell which value a setting has, so that a read of it is recognised."""
    if reads := _current.get():
        reads.record.offered[name].add(value)


def used(name: str, value: _Value) -> _Value:
    """Note that the result depends on this value of a setting, and return the value."""
    if reads := _current.get():
        reads.record.offered[name].add(value)
        reads.saw(name, value)
    return value


def taken(name: str, value: _Value) -> _Value:
    """Note the value that stands in for a setting which was left open, and return the value."""
    reads = _current.get()
    if reads and not _paused.get() and len(reads.derived[name]) < _MOST_DERIVED:
        reads.derived[name][value] = None
    return value


def notice(name: str, text: str) -> None:
    """Note something that a reader of the result must know. The first text under a name stays."""
    if reads := _current.get():
        reads.notices.setdefault(name, text)


def read_as(fact: str) -> None:
    """Note how the file that is being read was understood, such as 'sheet Mannen'."""
    if reads := _current.get():
        reads.facts[fact] = None


def column_found(header: str, field: str | None, why_not: str = "") -> None:
    """Note a column of the members' table, with the field that it fills."""
    if reads := _current.get():
        reads.headers[header] = field, why_not


def watched_group(group: type[_Value], settings: Iterable[str]) -> type[_Value]:
    """Return the subclass of a group of settings that notes which of them are read."""
    return _watched(group, frozenset(settings), Reads.saw)  # type: ignore[arg-type]


def watched_table(table: _Value) -> _Value:
    """Return a copy of the members that notes which of its columns are read."""
    kind: Any = type(table)
    fields = {one.name: getattr(table, one.name) for one in dataclasses.fields(kind)}
    copy = _watched(kind, frozenset(fields), _saw_column)(**fields)
    vars(copy)["fingerprint"] = table.fingerprint  # type: ignore[attr-defined]
    return copy


def _saw_column(reads: Reads, name: str, value: Any) -> None:
    if not _paused.get():
        reads.record.columns.add(name)


@functools.cache
def _watched(kind: Any, names: frozenset[str], note: Callable[[Reads, str, Any], None]) -> Any:
    compared = [one.name for one in dataclasses.fields(kind) if one.compare]

    def start(self: Any, *values: Any, **named: Any) -> None:
        reads = _current.get()
        vars(self)[TOKEN] = reads and reads.record.token
        with _set(_paused, True):  # a check may refuse a value, but moves no result
            kind.__init__(self, *values, **named)

    def read(self: Any, name: str) -> Any:
        if name in names:
            value, reads = object.__getattribute__(self, name), _current.get()
            # `dataclasses.replace` only copies; the copy is watched too.
            if reads and sys._getframe(1).f_globals is not vars(dataclasses):
                note(reads, name, value)
            return value
        if name == "fingerprint":
            with _set(_paused, True):
                return object.__getattribute__(self, name)
        if _paused.get() and isinstance(
            kept := getattr(kind, name, None), functools.cached_property
        ):
            return kept.func(self)  # if it were kept, its reads would never be noted
        return object.__getattribute__(self, name)

    def equal(self: Any, other: Any) -> bool:
        same = (getattr(self, name) == getattr(other, name) for name in compared)
        return isinstance(other, kind) and all(same)

    methods: dict[str, Any] = {"__init__": start, "__getattribute__": read}
    if kind.__dataclass_params__.eq:
        methods |= {"__eq__": equal, "__hash__": kind.__hash__}
    return type(kind.__name__, (kind,), methods)
