"""What a function needs from the settings, told by the types of its parameters.

- A group of settings, such as `basis: Basis`, is built with the groups inside it.
- A parameter that bears a setting's name, such as `by: str | None`, gets that setting's value.
- `Annotated[Contract, Chosen(...)]` gets the contract that a setting names.
- `Annotated[..., Made(maker)]` gets what a function makes of its own needs.
- `Settings` gets the whole block, which only the functions about settings ask for.
"""

import inspect
import typing
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from xlpension.contracts.registry import CONTRACTS, insist_on
from xlpension.contracts.traits import Use, obstacle
from xlpension.core.record import used
from xlpension.core.settings import SettingsGroup
from xlpension.markets.market import Market
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.inputs.settings import Settings, names_in

_Made = TypeVar("_Made")


class Need:
    """One thing that a function gets from the settings."""

    def of(self, settings: Settings) -> Any:
        """Return that thing under these settings."""
        raise NotImplementedError

    def names(self) -> set[str]:
        """Return the settings that it can hold."""
        raise NotImplementedError

    def choices(self) -> Iterator["Chosen"]:
        """Yield each choice of a contract in it."""
        return iter(())


@dataclass(frozen=True)
class _One(Need):
    name: str

    def of(self, settings: Settings) -> Any:
        return settings.value(self.name)

    def names(self) -> set[str]:
        return {self.name}


@dataclass(frozen=True)
class _Group(Need):
    group: type

    def of(self, settings: Settings) -> Any:
        return settings.build(self.group)

    def names(self) -> set[str]:
        return names_in(self.group)


class _Block(Need):
    def of(self, settings: Settings) -> Any:
        return settings

    def names(self) -> set[str]:
        return set(SETTINGS)


@dataclass(frozen=True)
class OwnDefault(_One):
    """A setting for which this function has a default of its own."""

    default: Any

    def of(self, settings: Settings) -> Any:
        return (
            settings.value(self.name)
            if settings.holds(self.name)
            else used(self.name, self.default)
        )


@dataclass(frozen=True)
class Chosen(Need):
    """The contract that a setting names. It is refused unless its traits allow `use`."""

    setting: str
    use: Use
    default: str | None = None
    """What this function takes in place of the setting's usual default."""
    otherwise: str | None = None
    """What it takes, without a refusal, if the contract that is named cannot serve."""

    def name_in(self, settings: Settings) -> str:
        """Return the name of the contract that will be used."""
        if self.default and not settings.holds(self.setting):
            return used(self.setting, self.default)
        name: str = settings.check(self.setting)
        cannot = self.otherwise and obstacle(CONTRACTS[name].traits, self.use, *_scene(settings))
        return used(self.setting, self.otherwise if self.otherwise and cannot else name)

    def of(self, settings: Settings) -> Any:
        contract = CONTRACTS[name := self.name_in(settings)]
        if name != self.otherwise:
            insist_on(contract, self.use, *_scene(settings))
        return settings.build(contract)

    def names(self) -> set[str]:
        return {self.setting}.union(*map(names_in, CONTRACTS.values()))

    def choices(self) -> Iterator["Chosen"]:
        yield self


def _scene(settings: Settings) -> tuple[Any, bool]:
    return type(settings.build(Market).model), settings.cell("members") is not None


class Made(Need, Generic[_Made]):
    """What a function returns for its own needs. It serves as that function's decorator."""

    def __init__(self, maker: Callable[..., _Made]) -> None:
        self.maker, self.needs = maker, needs_of(maker)

    def of(self, settings: Settings) -> _Made:
        return self.maker(**{name: need.of(settings) for name, need in self.needs.items()})

    def names(self) -> set[str]:
        return set().union(*(need.names() for need in self.needs.values()))

    def choices(self) -> Iterator[Chosen]:
        return (chosen for need in self.needs.values() for chosen in need.choices())


def needs_of(function: Callable[..., Any], but: typing.Container[str] = ()) -> dict[str, Need]:
    """Return the need of each parameter of a function, except of those named in `but`."""
    hints = typing.get_type_hints(function, include_extras=True)
    names = (name for name in inspect.signature(function).parameters if name not in but)
    return {name: _need(name, hints[name]) for name in names}


def _need(name: str, hint: Any) -> Need:
    for need in getattr(hint, "__metadata__", ()):
        if isinstance(need, Need):
            return need
    if hint is Settings:
        return _Block()
    if isinstance(hint, type) and issubclass(hint, SettingsGroup):
        return _Group(hint)
    if name not in SETTINGS:
        raise TypeError(f"{name} is neither an argument, a group of settings nor a setting.")
    return _One(name)
