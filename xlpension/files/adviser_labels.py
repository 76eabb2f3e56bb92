"""Whom a row of an adviser's table is about: 30-34, 1960 t/m 1964, Slapers 85+, Totaal."""

import math
import re

from xlpension.core.kinds import Choice
from xlpension.people.adviser_table import ENTRANTS, FUND, Band, Group
from xlpension.people.members import STATUS

PARTIES = Choice(
    *STATUS.spellings,
    f"{ENTRANTS}|entrants|future entrants|future members|toetreders|toekomstige toetreders"
    "|toekomstige deelnemers|nieuwe deelnemers|toekomstig",
    f"{FUND}|fonds",
    "active|actieve deelnemers",
    "deferred|inactieven|premievrijen",
    "retired|retirees|pensioengerechtigden",
    "ex_partner|ex partners|gewezen partners",
)
_FIRST_YEAR, _OLDEST = 1850, 150
_TOTAL = re.compile(
    r"\b(?:(?:sub|eind|grand )?-?(?:totaal|totalen|totals?)(?: generaal| fonds| fund)?|alle?n?)\b"
)
_FILLER = re.compile(
    r"-?jarigen?\b|\b(?:jaar|jr|years?|leeftijd|aged?|geboren|born|in|cohort|geboortejaar)\b|[*:()]"
)
_N = r"(\d{1,4})"
_BANDS = {
    "one": rf"{_N}(?:[.,]0+)?",
    "through": rf"(?:van |from )?{_N} ?(?:-|t/m|tm|t\.e\.m\.|tot en met|to|through|\.\.) ?{_N}",
    "until": rf"(?:van )?{_N} ?(?:tot|- ?<) ?{_N}",
    "from": rf"{_N} ?(?:\+|plus|e\.v\.|(?:en|of|and|or) (?:later|hoger|over|above|up))"
    rf"|(?:>=|≥|vanaf|from) ?{_N}",
    "above": rf"(?:>|na|after|over|above|boven) ?{_N}",
    "up to": rf"{_N} (?:en|of|and|or) (?:eerder|earlier|before|under|below)"
    rf"|(?:<=|≤|t/m|tot en met|up to) ?{_N}",
    "below": rf"(?:<|tot|voor|vóór|before|under|below|onder|jonger dan) ?{_N}",
    "older": rf"{_N} (?:en|of|and|or) (?:ouder|older)",
    "younger": rf"{_N} (?:en|of|and|or) (?:jonger|younger)",
}


def _band(text: str) -> tuple[Band, bool] | None:
    """Return a band, and whether it is of birth years."""
    for form, pattern in _BANDS.items():
        if not (found := re.fullmatch(pattern, text)):
            continue
        numbers = [float(one) for one in found.groups() if one]
        first, last = numbers[0], numbers[-1]
        born = first >= _FIRST_YEAR
        if born and last < 100:  # 1960-64
            last = first + (last - first) % 100
        low, high = sorted((first, last))
        if (low < _FIRST_YEAR) if born else (high > _OLDEST):
            return None
        upward, downward = (low, math.inf), (-math.inf, low)
        return {
            "until": (low, high - 1),
            "from": upward,
            "above": (low + 1, math.inf),
            "up to": downward,
            "below": (-math.inf, low - 1),
            "older": downward if born else upward,
            "younger": upward if born else downward,
        }.get(form, (low, high)), born
    return None


def _statuses(text: str) -> tuple[str, ...] | None:
    parts = [one for one in re.split(r"[+&/,]|\b(?:en|and|incl)\b", text) if one.strip(" -.")]
    found = {PARTIES.find(one) or "" for one in parts}
    return None if "" in found else tuple(sorted(found))


def group_in(label: str) -> Group | None:
    """Return whom a label names, or None unless every word of it is understood."""
    text = re.sub("[–—−]", "-", label[:200].lower())
    text, totals = _TOTAL.subn(" ", _FILLER.sub(" ", text))
    words = text.split()
    if totals and words in (["deelnemers"], ["members"], ["leeftijden"], ["ages"]):
        words = []
    if (statuses := _statuses(" ".join(words))) is not None:
        return Group(statuses=statuses, total=bool(totals))
    for cut in range(len(words) + 1):
        before, after = " ".join(words[:cut]), " ".join(words[cut:])
        for who, when in ((before, after), (after, before)):
            band, statuses = _band(when.strip(",")), _statuses(who)
            if band and statuses is not None:
                ages, born = (None, band[0]) if band[1] else (band[0], None)
                return Group(ages, born, statuses, bool(totals))
    return None


def joined(one: Group, other: Group) -> Group | None:
    """Return the group that two labels name together, or None if they contradict each other."""
    if any(mine and theirs and mine != theirs for mine, theirs in zip(one, other, strict=True)):
        return None
    return Group(
        one.ages or other.ages,
        one.born or other.born,
        one.statuses or other.statuses,
        one.total or other.total,
    )


def without_overlap(groups: list[Group]) -> list[Group]:
    """Where bands run as 30-35, 35-40, the end of each belongs to the next."""
    for kind in ("ages", "born"):
        bands = {band for one in groups if (band := getattr(one, kind)) and band[0] < band[1]}
        starts = {low for low, _ in bands}
        ends = [high for _, high in bands if high <= max(starts)]
        if ends and starts.issuperset(ends):
            groups = [
                one._replace(**{kind: (band[0], band[1] - 1)})  # type: ignore[arg-type]
                if (band := getattr(one, kind)) in bands
                else one
                for one in groups
            ]
    return groups
