"""What an asset manager reports of one period: the return of each portfolio, and of cohorts."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from xlpension.core.errors import InputError
from xlpension.core.kinds import Tabular
from xlpension.core.memo import ByContent
from xlpension.core.words import listed, plain, quoted

_ROUNDED = 1e-4  # a percentage may have only two decimals
_HALF_A_CENT = 0.005


class Portfolio(NamedTuple):
    """Amounts are in euros, and `rate` is a fraction."""

    key: str
    name: str
    opening: float
    net_flow: float
    result: float
    closing: float
    rate: float | None


class CohortReturn(NamedTuple):
    """Amounts are in euros, and rates are fractions."""

    key: str
    opening: float
    protection: float
    excess: float
    protection_rate: float | None
    excess_rate: float | None
    months: tuple[float, float] | None
    """The first and the last age, in months. A reserve has none."""


class Mismatch(NamedTuple):
    """An amount in euros that does not follow from the others."""

    where: str
    what: str
    computed: float
    stated: float


class SchemeReturns(NamedTuple):
    key: str
    name: str
    start: dt.date
    end: dt.date
    portfolios: tuple[Portfolio, ...]
    cohorts: tuple[CohortReturn, ...]

    @property
    def result(self) -> float:
        return sum(one.result for one in self.portfolios)

    @property
    def closing(self) -> float:
        return sum(one.closing for one in self.portfolios)

    @property
    def months(self) -> int:
        """The period's length. Its end may be its last day, or the day after."""
        return round((self.end - self.start).days * 12 / 365.25)

    def portfolio(self, name: str) -> Portfolio | None:
        """Return the portfolio with this key or description."""
        return next((one for one in self.portfolios if plain(name) in map(plain, one[:2])), None)

    def mismatches(self) -> list[Mismatch]:
        """Return the amounts that do not add up."""
        return [one for one in self._sums() if abs(one.computed - one.stated) > _HALF_A_CENT]

    def _sums(self) -> Iterator[Mismatch]:
        for one in self.portfolios:
            adds_up_to = one.opening + one.net_flow + one.result
            yield Mismatch(one.key, "end_amount", adds_up_to, one.closing)
            bases = one.opening, one.opening + one.net_flow
            yield from _by_rate(one.key, "return_by_percentage", one.rate, one.result, *bases)
        for own in self.cohorts:
            for what, rate, amount in (
                ("protection_by_percentage", own.protection_rate, own.protection),
                ("excess_by_percentage", own.excess_rate, own.excess),
            ):
                yield from _by_rate(own.key, what, rate, amount, own.opening)
        if self.cohorts:
            opening = sum(one.opening for one in self.portfolios)
            invested = opening + sum(one.net_flow for one in self.portfolios)
            of_cohorts = sum(one.opening for one in self.cohorts)
            if abs(of_cohorts - invested) > _HALF_A_CENT:
                yield Mismatch(self.key, "start_amount_of_cohorts", opening, of_cohorts)
            shared = sum(one.protection + one.excess for one in self.cohorts)
            yield Mismatch(self.key, "return_of_cohorts", self.result, shared)


def _by_rate(
    where: str, what: str, rate: float | None, amount: float, *bases: float
) -> Iterator[Mismatch]:
    """A flow may come at any time, so a rate may be on anything between the `bases`."""
    if rate is not None:
        amounts = [(rate + side) * base for base in bases for side in (-_ROUNDED, _ROUNDED)]
        if not min(amounts) - _HALF_A_CENT <= amount <= max(amounts) + _HALF_A_CENT:
            yield Mismatch(where, what, rate * bases[0], amount)


@dataclass(frozen=True, eq=False)
class ManagerReturns(ByContent):
    """One message, which may cover several schemes of one pension provider."""

    provider_code: str
    provider: str
    manager: str
    schemes: tuple[SchemeReturns, ...]
    source: str = field(default="", compare=False)

    def scheme(self, key: str | None) -> SchemeReturns:
        """Return the scheme with this key or name, or the only one."""
        found = [one for one in self.schemes if not key or plain(key) in map(plain, one[:2])]
        if len(found) != 1:
            keys = listed(one.key for one in self.schemes)
            problem = "has several schemes" if found else f"has no scheme {quoted(key)}"
            raise InputError(f"{self.source} {problem}: set sivi_scheme to {keys}.")
        return found[0]


MANAGER_RETURNS = Tabular(ManagerReturns, "the file of SIVI's message 4")
