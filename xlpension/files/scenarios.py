"""Scenario sets: DNB's, or a plain table with a row per scenario and year."""

import dataclasses
import itertools
import re
from collections.abc import Iterator

import numpy as np

from xlpension.basis.curve import MATURITY
from xlpension.core.arrays import Floats, Integers, read_only
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import Choice, Number, fraction
from xlpension.core.memo import memoised
from xlpension.core.words import quoted
from xlpension.files import dnb, progress
from xlpension.files.dnb_discount import READINGS, reading_of
from xlpension.files.reading import Reading
from xlpension.files.scenario_cache import Parsed, cached_set, set_in_memory
from xlpension.files.sheets import Cell, Sheet, as_text, codes_of
from xlpension.files.source import FileSource, Source, at_most
from xlpension.files.table import Table, header_word
from xlpension.markets.draws import BLOCK
from xlpension.markets.scenario_set import ScenarioSet, by_whole_term
from xlpension.markets.scenarios import MAX_TERM, RealCurves

_COLUMNS = Choice(
    "scenario|path|pad|simulation|simulatie",
    "year|jaar|t|time|tijd",
    "equity|equity return|return|aandelen|aandelenrendement|rendement",
    "inflation|price inflation|inflatie|prijsinflatie",
)
_RATE = re.compile(r"(?:rate|rente|zero)[ _]*(?:(\d+(?:[.,]\d+)?) *(?:y|j|jr|years?|jaar)?)?")
_YEAR = Number(0, 200, whole=True)
_GROWTH = {"equity": fraction(-0.999, 10), "inflation": fraction(-0.5, 0.9)}
_ZERO_RATE = fraction(-0.25, 0.5)
_SAME_STATE = 1e-6
_SAMPLED = 4  # blocks of scenarios that show how to read the discount factors
_WILDEST_RATE = 2.0


def _curves(file: dnb.DnbFile, years: int, blocks: tuple[int, int]) -> tuple[Floats, Floats]:
    """The level and loadings of `Scenarios`."""
    file.curve(years, "", blocks)  # refuses blocks that give no plausible curve
    phi, psi = file.term_structure(years, blocks)
    terms = np.arange(1.0, len(psi) + 1)
    return np.ascontiguousarray(by_whole_term(terms, phi).T), by_whole_term(terms, psi)


def _check_start(block: int, first: int, piece: Floats, today: float) -> None:
    for row in np.flatnonzero(abs(piece[:, 0] - today) > _SAME_STATE)[:1]:
        raise InputError(
            f"block {dnb.BLOCKS[block]}, row {first + row + 1:,}, starts at {piece[row, 0]:g}, "
            f"but today's state is {today:g}. Are rows or columns out of place?"
        )


def _discount_factors(pieces: Iterator[Floats], states: Floats, parsed: Parsed) -> Iterator[Floats]:
    """Each year's factor, from the last block. `states` is [state, scenario, date], of a sample."""
    sample, name = list(itertools.islice(pieces, _SAMPLED)), dnb.BLOCKS[dnb.DISCOUNT]
    one_year = parsed.level[:, 1] + np.einsum("k,ksd->sd", parsed.loadings[1], states)
    today = np.exp(parsed.level[0] + (parsed.loadings * states[:, 0, 0]).sum(axis=1))
    try:
        reading = reading_of(np.vstack(sample), one_year[:, :-1], today[1:])
    except InputError as error:
        raise InputError(f"block {name}: it {error}") from None
    parsed.facts.append(f"block 12 holds {reading}")
    for number, piece in enumerate(itertools.chain(sample, pieces)):
        with np.errstate(all="ignore"):
            logs = READINGS[reading](piece)
        for row, column in np.argwhere(~(np.abs(logs) < _WILDEST_RATE))[:1]:
            raise RangeError(
                f"block {name}, row {number * BLOCK + row + 1:,}, column {column + 1}, is "
                f"{piece[row, column]:g}, which is out of range for {reading}."
            )
        yield np.exp(np.pad(logs, ((0, 0), (1, 0))))


def _dnb_paths(
    file: dnb.DnbFile, layout: dnb.Layout, parsed: Parsed, name: str
) -> Iterator[Floats]:
    today, discounted = file.first_states(), layout.blocks > dnb.DISCOUNT

    def pieces(block: int) -> Iterator[Floats]:
        for number, piece in enumerate(file.pieces(block, layout.shape(block))):
            done = min(block, dnb.PHI) + number * BLOCK / layout.count
            progress.report(f"Reading {name}", done / (dnb.PHI + discounted))
            yield piece

    sampled: list[list[Floats]] = [[] for _ in range(dnb.STATES)]
    for block in range(dnb.PHI):
        for number, piece in enumerate(pieces(block)):
            if block < dnb.STATES:
                _check_start(block, number * BLOCK, piece, today[block])
                sampled[block] += [piece] * (number < _SAMPLED)
                yield piece
            elif block != dnb.EU_PRICES:
                yield 1 + np.pad(piece, ((0, 0), (1, 0)))
    if discounted:
        states = np.array(list(map(np.vstack, sampled)))
        yield from _discount_factors(pieces(dnb.DISCOUNT), states, parsed)


def _from_dnb(file: dnb.DnbFile, name: str) -> Parsed:
    layout, real = file.layout(), None
    nominal = _curves(file, layout.years, (dnb.PHI, dnb.PSI))
    if layout.blocks > dnb.PHI_NL:
        _curves(file, layout.years, (dnb.PHI_EU, dnb.PSI_REAL))  # only checked
        real = RealCurves(*_curves(file, layout.years, (dnb.PHI_NL, dnb.PSI_REAL)))
    facts = [f"DNB's layout with {layout.blocks} blocks", f"{layout.count:,} scenarios"]
    parsed = Parsed(*nominal, layout.count, file.checksum, (), real, layout.blocks, facts)
    return dataclasses.replace(parsed, pieces=_dnb_paths(file, layout, parsed, name))


def _header(sheet: Sheet) -> int | None:
    for index, row in enumerate(sheet.top()):
        if {"scenario", "year"} <= {_COLUMNS.find(header_word(cell)) for cell in row}:
            return index
    return None


def _columns(header: list[Cell]) -> tuple[dict[str, int], dict[float, int]]:
    """Where each named column is, and the rate for each maturity."""
    named: dict[str, int] = {}
    rates: dict[float, int] = {}
    for column, cell in enumerate(header):
        first = column
        if word := _COLUMNS.find(header_word(cell)):
            first = named.setdefault(word, column)
        elif found := _RATE.fullmatch(as_text(cell).lower()):
            maturity = MATURITY.check(as_text(cell), float((found[1] or "1").replace(",", ".")))
            first = rates.setdefault(maturity, column)
        if first != column:
            raise InputError(f"columns {header[first]} and {cell} mean the same.")
    missing = [word for word in _COLUMNS.words if word not in named]
    if missing or not rates or 0 in rates:
        raise InputError(
            f"it has no column {missing[0] if missing else 'of rates by a maturity above zero'}. "
            "It needs scenario, year, equity, inflation, and zero rates such as rate_10."
        )
    return named, dict(sorted(rates.items()))


def _check_grid(table: Table, labels: list[Cell], scenario: Integers, year: Integers) -> None:
    """Every scenario has each year once. Year 0 is the same for all, so one may give it."""
    dates = year.max() + 1
    place = scenario * dates + year
    repeated = np.ones(len(place), bool)
    repeated[np.unique(place, return_index=True)[1]] = False
    table.flag(
        repeated,
        lambda row: f"repeats year {year[row]} of scenario {quoted(labels[scenario[row]])}.",
    )
    table.finish()
    if year.min() > 0 or dates == 1:
        raise InputError("it needs a row for year 0, with today's rates, and rows for later years.")
    for short in np.flatnonzero(np.bincount(scenario, year > 0) < dates - 1)[:1]:
        own = scenario == short
        gap = min(set(range(1, dates)) - set(year[own].tolist()))
        raise InputError(
            f"scenario {quoted(labels[short])}, which ends in row {table.lines[own][-1]}, lacks "
            f"year {gap}; others run to year {dates - 1}. Is the file cut short?"
        )


def _from_table(source: Source, reading: Reading) -> Parsed:
    opened = source.open()
    if opened.columns:
        raise InputError(f"it has no sheet {opened.columns[0]}.")
    found = [(sheet, top) for sheet in opened.sheets if (top := _header(sheet)) is not None]
    if not found:
        raise InputError(
            "no scenarios found. It must be one of DNB's sets, with nothing but numbers from its "
            "first cell on; or a table with the columns scenario, year, equity, inflation, and "
            "zero rates as rate_1, rate_10 and so on."
        )
    at_most(1, [sheet for sheet, _ in found], "scenarios")
    ((sheet, top),) = found
    named, by_maturity = _columns(list(sheet.row(top)))
    table = Table(sheet, top, named["year"], reading)
    year = table.numbers(named["year"], _YEAR)
    table.flag_cells(~table.filled(named["scenario"]), named["scenario"], "a name is needed")
    rates = np.array([table.numbers(column, _ZERO_RATE) for column in by_maturity.values()])
    growth = []
    for name, kind in _GROWTH.items():
        growth.append(1 + table.numbers(named[name], kind, required=False))
        table.flag_cells(~table.filled(named[name]) & (year > 0), named[name], "a number is needed")
    table.finish()
    labels, scenario = codes_of(table.compact(named["scenario"]))
    date = year.astype(np.int64)
    _check_grid(table, labels, scenario, date)
    today = rates[:, np.argmin(date), None]
    differs = (date == 0) & (np.abs(rates - today) > _SAME_STATE).any(axis=0)
    table.flag(differs, lambda row: "has other rates for year 0 than the first scenario has.")
    table.finish()

    # The states are the log discount factors, so the curve between them is a `Curve`'s.
    maturities = np.array(list(by_maturity))
    paths = np.ones((len(rates) + 2, len(labels), date.max() + 1))
    paths[:, scenario, date] = np.vstack([-maturities[:, None] * np.log1p(rates), growth])
    paths[:-2, :, 0], paths[-2:, :, 0] = -maturities[:, None] * np.log1p(today), 1.0
    return Parsed(
        read_only(np.zeros((paths.shape[2], MAX_TERM + 1))),
        read_only(by_whole_term(maturities, np.eye(len(maturities)))),
        len(labels),
        opened.checksum,
        (one[first : first + BLOCK] for one in paths for first in range(0, len(labels), BLOCK)),
    )


@memoised(megabytes=128)
def read_scenarios(source: Source, reading: Reading) -> ScenarioSet:
    def parse() -> Parsed:
        file = dnb.dnb_file(source)
        return _from_dnb(file, source.name) if file else _from_table(source, reading)

    with source.named_in_errors():
        if isinstance(source, FileSource):
            return cached_set(source, str(reading.decimal), parse)
        return set_in_memory(source.name, parse())
