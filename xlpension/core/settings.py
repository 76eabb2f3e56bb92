"""One declaration per setting: a field of a frozen dataclass, with what a user must know of it."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from xlpension.core.kinds import Kind


@runtime_checkable
class Dated(Protocol):
    """A default that the law sets: see `law.parameter`."""

    @property
    def dated(self) -> bool: ...

    @property
    def source(self) -> str: ...

    def at(self, year: int | None, name: str = "") -> float: ...


@dataclass(frozen=True)
class Setting:
    """What a user must know of a setting."""

    name: str
    default: Any
    kind: Kind
    dutch: str
    meaning: str
    source: str
    law: Dated | None = None
    """The legal figure that gives the default, in the year of the valuation."""


def setting(default: Any, kind: Kind, dutch: str, meaning: str, source: str = "") -> Any:
    """Declare a field as a setting. `meaning` is its help, in whole sentences.

    A default of None means that `meaning` says what applies, after the word 'Default:'. A default
    may be a legal `Parameter`, which is then its source too.
    """
    law = default if isinstance(default, Dated) else None
    if law:
        default, source = law.at(None), source or law.source
    return dataclasses.field(
        default=default, metadata={"setting": (kind, dutch, meaning, source, law)}
    )


class SettingsGroup:
    """Base of the frozen dataclasses that carry settings. Making one checks its values."""

    def __post_init__(self) -> None:
        for one in _declared(type(self)):  # type: ignore[arg-type]
            value = getattr(self, one.name)
            if value is not one.default:
                object.__setattr__(self, one.name, one.kind.check(one.name, value))
        self.check_together()

    def fall_back(self, **defaults: Any) -> None:
        """Fill in this model's own default, for settings whose default differs by model."""
        for name, default in defaults.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, default)

    @classmethod
    def chosen_groups(cls, values: Mapping[str, Any]) -> dict[str, type]:
        """Return the fields that hold a group which depends on these values, with that group."""
        return {}

    def check_together(self) -> None:
        """Refuse values that are each fine but contradict one another."""


def declared(group: type) -> tuple[Setting, ...]:
    """Return the settings that a group declares itself, without those of the groups inside it."""
    return _declared(group)


@functools.cache
def _declared(group: Any) -> tuple[Setting, ...]:
    return tuple(
        Setting(field.name, field.default, *field.metadata["setting"])
        for field in dataclasses.fields(group)
        if "setting" in field.metadata
    )
