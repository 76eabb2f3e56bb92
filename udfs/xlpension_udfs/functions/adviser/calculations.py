"""Our side of the check on an adviser: the cell functions, called under changed settings."""

import contextvars
import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from xlpension.basis.lives import Lives
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD, RISK_NEUTRAL
from xlpension.markets.scenario_set import ScenarioSet
from xlpension.people.adviser_table import AdviserTable
from xlpension.people.members import STATUS
from xlpension.transition.adviser.figures import (
    FIGURES,
    INVAREN,
    LIABILITIES,
    NET_BENEFIT,
    URM,
    Layout,
    Parties,
)
from xlpension_udfs.calls.calling import call_under
from xlpension_udfs.calls.declaration import FUNCTIONS
from xlpension_udfs.functions.choices import ANY_SCHEME, TRANSITION_PLAN
from xlpension_udfs.inputs.cells import Given, as_grid, errors_in
from xlpension_udfs.inputs.settings import Settings

Changes = Callable[[str], Mapping[str, Given]]
"""The settings to change, for the function of this name."""
_DRAWS, _DRAWS_FROM_FILE, _FEWEST = 24, 16, 16


class _Sizes(NamedTuple):
    """How many scenarios a draw of the error and a first search take."""

    measure: str
    draw: int
    search: int


# A percentile in the tail needs more scenarios than a mean.
_SIZES = {
    INVAREN: _Sizes(RISK_NEUTRAL, 64, 256),
    NET_BENEFIT: _Sizes(RISK_NEUTRAL, 128, 256),
    URM: _Sizes(REAL_WORLD, 256, 512),
}


def off_record(work: Callable[..., Any], *arguments: Any) -> Any:
    """Do work that PENSION_EXPLAIN must not take for the user's own settings."""
    return contextvars.Context().run(work, *arguments)


def _with_assets(settings: Settings, sources: list[str]) -> Settings:
    """The assets stay the same in euros, whatever an assumption does to the provision."""
    if not settings.holds("to_contract"):
        if {NET_BENEFIT, URM} & set(sources):
            raise InputError("Net benefit and URM need to_contract: solidarity or flexible.")
        settings = settings.changed(to_contract=ANY_SCHEME.name_in(settings))
    if settings.holds("assets"):
        return settings
    if not settings.holds("funding_ratio"):
        raise InputError("Capitals, net benefit and URM need assets, or else funding_ratio.")
    return settings.changed(assets=TRANSITION_PLAN.of(settings).balance.assets)


class Calculations:
    """The functions that a table asks for, and their results in that table's cells."""

    def __init__(self, table: AdviserTable, settings: Settings) -> None:
        if not settings.holds("members"):
            raise InputError("A check on the adviser needs the fund's members.")
        self.sources = list(dict.fromkeys(FIGURES[one.figure].source for one in table.entries))
        self.converts = self.sources != [LIABILITIES]
        self.settings = _with_assets(settings, self.sources) if self.converts else settings
        self._lives = settings.build(Lives)
        groups = [one.group for one in table.entries]
        by_birth = any(one.born for one in groups)
        first_day = self._lives.first_day if by_birth else None
        self._today = first_day and first_day.year + (first_day.month - 1) / 12
        self.is_mid_year = bool(self._today and self._today % 1)
        by_status = any(one.statuses for one in groups)
        self._by = "member" if by_status or self.is_mid_year else "age"

        vba = INVAREN in self.sources and settings.value("invaren_method") == "vba"
        simulated = (one for one in self.sources if one in (NET_BENEFIT, URM) or vba)
        self.markets = {
            one: settings.build(Market).under(_SIZES[one].measure)
            for one in simulated
            if one in _SIZES
        }
        self._results = {one: self._result(one, {}) for one in self.sources}
        parties = {one: self._parties(one) for one in self.sources}
        self.layout = Layout(table, parties, self._results)

    def _result(self, source: str, changes: Mapping[str, Given]) -> Columns:
        by = self._by if source in (LIABILITIES, INVAREN) else "default"
        given = {"by": by, "standard_errors": False, **changes}
        cells = call_under(FUNCTIONS[f"PENSION_{source}"], self.settings, given)
        for error in errors_in(cells).values():
            raise (RangeError if error.code == "#NUM!" else InputError)(error.message)
        header, *rows = as_grid(cells)
        columns = zip(map(str, header), zip(*rows, strict=True), strict=True)
        return {name: np.array(column) for name, column in columns}

    def _parties(self, source: str) -> Parties:
        result = self._results[source]
        if source in (NET_BENEFIT, URM):
            age = np.array([float(one or "nan") for one in result["age"].astype(str)])
            status, count = result["status"], result["count"]
        else:
            members = self.settings.value("members")
            age, count = members.age, members.count
            status = np.array(STATUS.words)[members.statuses(self._lives.retirement_age)]
            if self._by == "age":
                count = np.bincount(age.astype(int), count)[result["age"]]
                age, status = result["age"].astype(float), np.full(len(count), "")
        born = None
        if self._today:
            exact = source in (LIABILITIES, INVAREN)
            born = np.ceil((self._today if exact else self._today // 1) - age - 1e-9) - 1
        return Parties(np.floor(age), born, status, count)

    @functools.cached_property
    def first_search(self) -> dict[str, int]:
        """How many scenarios each function gets in a first search, where that is not all."""
        sizes = {one: _SIZES[one].search for one in self.markets}
        return {one: size for one, size in sizes.items() if size < self.markets[one].scenarios}

    def figures(self, changes: Changes, on_all: bool) -> Floats:
        """Return our figures under other settings, on the same scenarios or the first of them."""
        results = {}
        for source in self.sources:
            few = None if on_all else self.first_search.get(source)
            given = {**changes(source), **({"scenarios": few} if few else {})}
            results[source] = off_record(self._result, source, given)
        return self.layout.gather(results)

    @property
    def from_file(self) -> bool:
        return any(isinstance(one.market, ScenarioSet) for one in self.markets.values())

    def _draws(self, source: str, changes: Mapping[str, Given]) -> Columns:
        """Return draws of the error in each of one function's columns: [draw, row]."""
        market, size = self.markets[source], _SIZES[source].draw
        if market.scenarios < _FEWEST:
            raise RangeError(f"The simulation error needs at least {_FEWEST} scenarios.")
        if self.from_file:
            # A file has no other seeds. But the changes of an estimate as it takes in more
            # scenarios are independent too.
            most = min(16 * size, market.scenarios)
            sizes = np.geomspace(max(most // 32, 4), most, _DRAWS_FROM_FILE + 1)
            sizes = np.unique(sizes.round().astype(int) // 2 * 2)
            cases = [{"scenarios": int(one)} for one in sizes]
        else:
            size = min(size, market.scenarios)
            seeds = ((market.seed + 7919 * draw) % 10**15 for draw in range(1, _DRAWS + 1))
            cases = [{"scenarios": size, "seed": seed} for seed in seeds]
        runs, draws = [off_record(self._result, source, {**changes, **one}) for one in cases], {}
        for name in {name for one in FIGURES.values() if one.source == source for name in one[1:]}:
            if name:
                found = np.array([run[name] - runs[0][name] for run in runs])
                if self.from_file:
                    found = np.diff(found, axis=0) / np.sqrt(-np.diff(1 / sizes))[:, None]
                else:
                    # Each run less the mean of those before it. Less the mean of all, the draws
                    # would add up to zero, and each would follow from the others.
                    before = np.arange(1, _DRAWS)[:, None]
                    found = found[1:] - found.cumsum(axis=0)[:-1] / before
                    found *= np.sqrt(size * before / (before + 1))
                draws[name] = found / market.scenarios**0.5
        if source == NET_BENEFIT and not changes:
            # Its own standard errors rest on all scenarios. The draws add how they go together.
            own = self._results[source]
            of_effect = draws["gain"] - own["effect"] * draws["pensions_old"]
            spread = np.sqrt((of_effect**2).mean(axis=0))
            known = np.where(
                own["pensions_old"] > 0, own["effect_se"] * own["pensions_old"], own["gain_se"]
            )
            scale = np.divide(known, spread, out=np.ones(len(known)), where=spread > 0)
            draws = {name: one * scale for name, one in draws.items()}
        return draws

    def _errors(self, source: str, changes: Mapping[str, Given]) -> Floats:
        """Return draws of the error that one function gives each cell: [draw, cell]."""
        own, draws = self._results[source], self._draws(source, changes)
        moved = (
            own | {name: own[name] + one[draw] for name, one in draws.items()}
            for draw in range(len(next(iter(draws.values()))))
        )
        found = np.array([self.layout.gather(self._results | {source: one}) for one in moved])
        return found - self.layout.ours

    def errors(self, theirs: int | None, changes: Changes = lambda _: {}) -> tuple[Floats, Floats]:
        """Return draws of our error, and for each cell the adviser's standard error over ours."""
        sources = np.array([FIGURES[one.figure].source for one in self.layout.entries])
        ratio, draws = np.zeros(len(sources)), []
        for source, market in self.markets.items() if theirs != 0 else ():
            draws.append(self._errors(source, changes(source)))
            ratio[sources == source] = (market.scenarios / (theirs or market.scenarios)) ** 0.5
        if not draws:
            return np.zeros((0, len(sources))), ratio
        return np.sum([one[: min(map(len, draws))] for one in draws], axis=0), ratio
