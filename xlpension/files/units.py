"""The units that a header or a title can name."""

import re
from typing import NamedTuple

MONEY, PERIOD, SHARE = "money", "period", "share"
_EURO = r"(?:€|euro?(?:'?s)?\b)"
_THOUSAND = r"1[.,' ]?000"


class Unit(NamedTuple):
    """A figure in this unit, times `factor`, is in euros a year or is a fraction."""

    words: str
    factor: float
    kind: str


def _times(number: str, words: str) -> str:
    figure = rf"(?:(?<![a-z])(?:x|in|maal)|[×*])\s*{_EURO}?\s*(?:{number}(?![.,]?\d)|(?:{words})\b)"
    return rf"(?:{figure}|\b(?:{words})\b)(?:\s*(?:of )?{_EURO})?"


_PATTERNS = {
    Unit("millions", 1e6, MONEY): _times(rf"{_THOUSAND}[.,' ]?000", "mln|miljoen(?:en)?|millions?"),
    Unit("thousands", 1e3, MONEY): _times(_THOUSAND, "duizend(?:en|tallen)?|thousands?|dzd")
    + rf"|\bk\s?{_EURO}|{_EURO}\s*(?:['’]?000s?|k|{_THOUSAND})\b|\(['’]?000s?\)",
    Unit("cents", 0.01, MONEY): r"(?<!per )(?:\bin )?\b(?:euro ?)?(?:cent(?:en|s)?|ct)\b",
    Unit("a month", 12, PERIOD): r"(?:\bper |/ ?|\b)(?:maand(?:elijkse?)?|month(?:ly)?|mnd)\b"
    r"|\bp[/.]?m\b\.?|\bmaand(?=salaris|loon|bedrag|pensioen|uitkering)",
    Unit("a quarter", 4, PERIOD): r"(?:\bper |/ ?|\b)(?:kwartaal|quarter(?:ly)?)\b",
    Unit("per 100,000", 1e-5, SHARE): r"\bper 100[.,' ]?000\b",
    Unit(
        "per 10,000", 1e-4, SHARE
    ): r"\bper 10[.,' ]?000\b|(?:\bin )?\b(?:bps?|basis ?(?:points?|punten))\b",
    Unit(
        "per mille", 1e-3, SHARE
    ): rf"(?:\bin )?(?:‰|\bpromille\b|\bper ?mille\b)|\bper (?:{_THOUSAND}|duizend|thousand)\b",
    Unit(
        "percent", 0.01, SHARE
    ): r"(?:\bin )?(?:%|\bpct\b|\bperc\b|per ?cent(?:ages?)?\b|procent(?:en)?\b)",
}
# A share comes first, so that 'per 1000' and 'per cent' are not taken for money.
_UNITS = sorted(
    ((unit, re.compile(one)) for unit, one in _PATTERNS.items()),
    key=lambda one: one[0].kind != SHARE,
)


def units_in(text: str) -> tuple[list[Unit], str]:
    """Return the units that a text names, and the rest of it in lower case."""
    rest, found = text[:300].lower().replace("_", " "), []
    for unit, pattern in _UNITS:
        rest, count = pattern.subn(" ", rest)
        found += [unit] * bool(count)
    return found, rest


def unit_of(kind: str, *texts: str) -> Unit | None:
    """Return the unit of this kind in the first of these texts that names one."""
    return next((one for text in texts for one in units_in(text)[0] if one.kind == kind), None)
