"""A block's values: checked once, and turned into the engines' dataclasses as they are needed."""

import contextlib
import dataclasses
import functools
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from xlpension.basis.curve_methods import CurveMethod
from xlpension.basis.dutch_mortality import dutch_approximation
from xlpension.basis.lives import Lives
from xlpension.core import record
from xlpension.core.errors import InputError
from xlpension.core.kinds import RATE, ChoiceOr, Date, Kind, Number, NumberOr, Numbers, Tabular
from xlpension.core.settings import SettingsGroup, declared
from xlpension.core.words import quoted
from xlpension.files.dates import readings
from xlpension.files.numbers import number_in, years_and_months
from xlpension.files.reading import Reading
from xlpension.markets.models import curve_setting
from xlpension.people.members import Members
from xlpension_udfs.inputs import tables
from xlpension_udfs.inputs.catalogue import PRESETS, SETTINGS
from xlpension_udfs.inputs.cells import A_RANGE, Given, Grid, Place, is_grid

_Group = TypeVar("_Group")


def to_number(name: str, kind: Number, given: Given) -> Given:
    """A number stored as text as that number; anything else as it is."""
    if not isinstance(given, str):
        return given
    number = years_and_months(given) if kind.unit == "years" else None
    number = number_in(name, given, kind.high < 1000) if number is None else number
    return given if number is None else number


class Settings:
    """Values are checked when they are used, so a function ignores what only others need."""

    def __init__(self, given: Mapping[str, Given], place: Place) -> None:
        self.given, self.place = dict(given), place
        self._values: dict[Any, Any] = {}
        self.loaded: list[tuple[Any, Any]] = []
        """The tables read so far, each with the way to read it again."""
        self._cells = dict(given)
        if "preset" in given:
            self._cells = PRESETS.get(self.value("preset"), {}) | self._cells
        self._cells = {name: cell for name, cell in self._cells.items() if not is_default(cell)}
        # A scenario file, or a market's parameters, bring a curve of their own.
        self._with_curve = curve_setting(self._cells.get("market")) or ""
        if self._with_curve != "market" and is_grid(own := self.cell(self._with_curve)):
            # As `rate`, a column of parameters would pass for a range of flat rates.
            self._cells[self._with_curve] = tables.pack(own)  # type: ignore[arg-type]
        if "rate" not in self._cells and tables.may_be_table(self.cell(self._with_curve)):
            self._cells["rate"] = self._cells[self._with_curve]
        if "format_version" in given:
            self.value("format_version")

    def changed(self, **changes: Given) -> "Settings":
        return Settings(self.given | changes, self.place) if changes else self

    def cell(self, name: str) -> Given:
        """What the block or its preset says; None if neither does."""
        return self._cells.get(name)

    def holds(self, name: str) -> bool:
        """Return whether the block or its preset sets this, for a result that depends on that."""
        return name in self._cells

    def check(self, name: str) -> Any:
        """Return the checked value in force, without counting it as used."""
        if name not in self._values:
            with record.behind(name) if record.current() else contextlib.nullcontext():
                self._values[name] = self._checked(name)
        return self._values[name]

    def value(self, name: str) -> Any:
        """Return the checked value in force, for a result that depends on it."""
        return record.used(name, self.check(name))

    def _checked(self, name: str) -> Any:
        one, cell = SETTINGS[name], self._cells.get(name)
        value = one.default
        if cell is not None and not is_default(cell):
            value = one.kind.check(name, self._convert(name, one.kind, cell))
        elif one.law and one.law.dated:
            first_day = self.build(Lives).first_day
            value = one.law.at(first_day.year if first_day else None, name)
        if record.current() and isinstance(value, Members):
            return record.watched_table(value)
        return self.build(CurveMethod).apply(value) if name == "rate" else value

    def build(self, group: type[_Group]) -> _Group:
        """Return a group of settings, with the groups inside it."""
        if group not in self._values:
            on_record, usual = record.current(), _usual(group)  # type: ignore[arg-type]
            if usual and not on_record and self._cells.keys().isdisjoint(usual[0]):
                return usual[1]
            names, inner, moving = _fields(group)  # type: ignore[arg-type]
            values = {
                name: self.check(name) for name in names if name in self._cells or name in moving
            }
            inner = [*inner, *group.chosen_groups(values).items()]  # type: ignore[attr-defined]
            values |= {name: self.build(one) for name, one in inner}
            built = (record.watched_group(group, names) if on_record else group)(**values)
            for name in names if on_record else ():
                record.offer(name, vars(built)[name])
            self._values[group] = built
        return self._values[group]

    def _convert(self, name: str, kind: Kind, cell: Given) -> Any:
        if isinstance(kind, NumberOr):
            cell = to_number(name, kind.number, cell)
            return cell if isinstance(cell, float | int) else self._convert(name, kind.other, cell)
        if isinstance(kind, ChoiceOr):
            is_word = kind.choice.find(cell) or not tables.may_be_table(cell)
            return cell if is_word else self._convert(name, kind.other, cell)
        if isinstance(kind, Tabular) and name == "rate" and cell == self.cell(self._with_curve):
            self.value("market")  # it is what makes that table's curve count
            return getattr(self.value(self._with_curve), "curve", cell)
        if isinstance(kind, Tabular):
            first_day = self.build(Lives).first_day if kind.holds is Members else None
            if first_day and kind.at_closing:
                first_day = self.build(Lives).later(self.value("period_months")).first_day
            how = name, kind, cell, self.place, self.build(Reading), first_day
            self.loaded.append((table := tables.load(*how), functools.partial(tables.load, *how)))
            return table
        if is_grid(cell):
            raise InputError(f"{name} must be one cell, not a range.")
        if isinstance(kind, Number):
            return to_number(name, kind, cell)
        if isinstance(kind, Numbers) and isinstance(cell, str):
            parts = re.split(r",?[\s;]+", cell.strip())
            return [to_number(name, kind.each, part) for part in parts]
        if isinstance(kind, Date):
            return self._date(name, cell) or cell
        return cell

    def _date(self, name: str, cell: Any) -> Any:
        both = readings(cell, self.place.date1904)
        dates = set(filter(None, both.values()))
        if len(dates) > 1 and self.value("date_order") is None:
            raise InputError(
                f"{name} is {quoted(cell)}, which may have the day or the month first. "
                "Write it as 2026-12-31, or set date_order."
            )
        return both[self.value("date_order")] if len(dates) > 1 else next(iter(dates), None)

    def in_force(self) -> Grid:
        """Every setting, checked, with its value as a user would type it and its origin."""
        rows: list[list[Any]] = [
            ["name", "value", "meaning", "origin", "allowed", "dutch", "source"]
        ]
        for name, one in SETTINGS.items():
            value, cell = self.check(name), self.cell(name)
            origin = "default" if cell is None else "given" if name in self.given else "preset"
            if name == "rate" and cell and cell is self.cell(self._with_curve):
                origin = "market"
            source = getattr(value, "source", one.source)
            if name == "mortality" and cell is None:
                value = dutch_approximation().source
            elif name == "rate" and not hasattr(value, "source"):
                value = (
                    one.default if cell is None else to_number(name, RATE, cell)
                )  # before shifts
            elif hasattr(value, "source"):
                plain_text = isinstance(cell, str) and not cell.startswith(tables.PACKED)
                value = cell if plain_text or isinstance(cell, float) else A_RANGE
            elif isinstance(value, tuple):
                value = " ".join(f"{number:g}" for number in value)
            elif not isinstance(value, bool | int | float | None):
                value = str(value)
            rows.append([name, value, one.meaning, origin, one.kind.describe(), one.dutch, source])
        return rows


def is_default(cell: Given) -> bool:
    return isinstance(cell, str) and cell.strip().lower() == "default"


def names_in(group: Any) -> set[str]:
    """Return the settings of a group and of the groups inside it."""
    names, inner, _ = _fields(group)
    return set(names).union(*(names_in(one) for _, one in inner))


@functools.cache
def _usual(group: Any) -> tuple[set[str], Any] | None:
    """Return a group's names and the group if none of them is set; None if that can differ."""
    _, inner, moving = _fields(group)
    usual = {name: _usual(one) for name, one in inner}
    if moving or None in usual.values():
        return None
    return names_in(group), group(**{name: one[1] for name, one in usual.items() if one})


@functools.cache
def _fields(group: Any) -> tuple[list[str], list[tuple[str, Any]], set[str]]:
    """Return a group's settings, its inner groups, and the defaults that other settings move."""
    own, fields = declared(group), dataclasses.fields(group)
    return (
        [one.name for one in own],
        [(one.name, type(one.default)) for one in fields if isinstance(one.default, SettingsGroup)],
        {one.name for one in own if one.name == "rate" or (one.law and one.law.dated)},
    )
