"""The last block of DNB's risk-neutral set, whose Dutch name leaves open what it holds.

It could be a factor or a rate, for a year or since today. The right reading makes each year's
discount factor worth the one-year bond on average, and so reprices today's curve.
"""

from collections.abc import Callable

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError

Reader = Callable[[Floats], Floats]
"""From the block's numbers, [scenario, year], to the log discount factor of each year."""
_MOST_SCATTER = 0.05  # of a year's factor around the bond; CP2022's is 0.02
_YEARLY_SLACK, _CURVE_SLACK = 0.001, 0.01  # DNB's monthly step is itself a little off
_TESTED_TERMS, _ENOUGH_FOR_CURVE = 30, 60


def _yearly(since_today: Floats) -> Floats:
    return np.diff(since_today, axis=1, prepend=0.0)


def _terms(numbers: Floats) -> Floats:
    return np.arange(1.0, numbers.shape[1] + 1)


READINGS: dict[str, Reader] = {
    "discount factors since today": lambda x: _yearly(np.log(x)),
    "discount factors for each year": np.log,
    "continuous rates for each year": lambda x: -x,
    "annually compounded rates for each year": lambda x: -np.log1p(x),
    "continuous rates, added up since today": lambda x: _yearly(-x),
    "continuous zero rates since today": lambda x: _yearly(-x * _terms(x)),
    "annually compounded zero rates since today": lambda x: _yearly(-np.log1p(x) * _terms(x)),
}


def reading_of(numbers: Floats, one_year: Floats, today: Floats) -> str:
    """Return the reading that fits the first scenarios of a set, or refuse.

    `one_year` is [scenario, year]: the log price of the one-year bond at that year's start.
    `today` holds today's discount factors from one year on.
    """
    misses = {}
    with np.errstate(all="ignore"):
        for name, reader in READINGS.items():
            gains = np.expm1(reader(numbers) - one_year)
            slack = _YEARLY_SLACK + 4 * gains.std() / np.sqrt(gains.size)
            if gains.std() < _MOST_SCATTER and abs(gains.mean()) < slack:
                misses[name] = abs(gains.mean())
    if not misses:
        raise InputError(
            "does not reprice today's curve from row 1 on, neither as discount factors nor as "
            "rates. Is it from another set?"
        )
    best = min(misses, key=misses.__getitem__)
    if len(numbers) >= _ENOUGH_FOR_CURVE:
        terms = min(numbers.shape[1], _TESTED_TERMS)
        worth = np.exp(READINGS[best](numbers)[:, :terms].cumsum(axis=1)) / today[:terms]
        slack = _CURVE_SLACK + 5 * worth.std(axis=0) / np.sqrt(len(worth))
        for term in np.flatnonzero(np.abs(worth.mean(axis=0) - 1) > slack)[:1]:
            raise InputError(
                f"does not reprice today's curve: as {best}, rows 1 to {len(worth):,} of column "
                f"{term + 1} give {worth[:, term].mean():.1%} of today's price."
            )
    return best
