"""Which figure a column of an adviser's table holds, by its header in Dutch or English."""

import re
import unicodedata
from typing import NamedTuple

from xlpension.files.adviser_labels import PARTIES
from xlpension.files.units import MONEY, PERIOD, SHARE, Unit, units_in

_AGE = r"(?:leeftijds?|ages?|lft|geboorte|birth|born|cohort|generatie|status|deelnemers?|member)"
_LABEL = re.compile(
    rf"(?:{_AGE}|jaar|jaren|years?|of|in|groep|group|klasse|categorie|category|band|soort|type"
    r"|en|and)+"
)
_ENDS = {"van": "from", "vanaf": "from", "from": "from", "tot": "tot", "tm": "t/m", "to": "t/m"}
_TAIL = r"(?: ?(?:e|de|ste|th))?"
_PERCENTILE = (
    r"p ?0?{0}|0?{0}(?:" + _TAIL + r" ?%? ?percenti(?:el|le)| ?%)|percenti(?:el|le) {0} ?%?"
)
_WEATHER = r"(?: ?(?:weer|weather))?(?: ?scenario)?"
# In order: a longer phrase comes before the words that it holds.
_WORDS = {
    "p95": _PERCENTILE.format(95) + rf"|(?:goed|good|optimistisch|optimistic){_WEATHER}",
    "p50": _PERCENTILE.format(50) + rf"|(?:mediaan|median|verwachte?|expected){_WEATHER}",
    "p5": _PERCENTILE.format(5) + rf"|(?:slecht|bad|pessimistisch|pessimistic){_WEATHER}",
    "mean": r"gemiddelde?|gem|average|mean|per (?:deelnemer|persoon|hoofd|member|head|person)",
    "net": r"netto ?profijt(?:en)?|net (?:benefit|profit)|np|net",
    "change": r"(?:netto ?profijt|transitie) ?effect(?:en)?|effect(?:en)?|verschil|verandering"
    r"|mutatie|delta|change|difference",
    "gain": r"gain|voordeel",
    "ratio": r"capital ratio|(?:kapitaal|vermogen|capital) (?:/|t o v|over) "
    r"(?:voorziening|provision|tv|vpv)|invaardekkingsgraad",
    "neutral": r"(?:sekse|geslachts|sex) ?neutra(?:al|le|l)|unisex",
    "provision": r"(?:technische |pensioen)?voorziening(?:en)?(?: pensioenverplichting(?:en)?)?"
    r"|(?:pensioen)?verplichting(?:en)?|tv|vpv|(?:technical )?provisions?|liabilit(?:y|ies)",
    "capital": r"(?:invaar|pensioen|start)?(?:kapitaal|kapitalen)|capitals?|invaarvermogen"
    r"|(?:persoonlijke? )?pensioenvermogens?|persoonlijke? vermogens?",
    "count": r"aantal(?:len)?|count|number|head ?count",
    "own": r"ouderdomspensioen|old age pension|own pension",
    "partner": r"(?:partner|nabestaanden)pensioen|partner(?: s)? pension",
    "before": r"voor(?: invaren| transitie)?|before(?: conversion)?",
    "after": r"na(?: invaren| transitie)?|after(?: conversion)?",
    "old": r"oude?|old|huidige?|current|n?ftk",
    "new": r"nieuwe?|new|wtp|spr|fpr|solidaire?|flexibele?|solidarity|flexible",
    "pension": r"pensioen(?:en|uitkering)?|pensions?|uitkering(?:en)?",
    "euros": r"euro?(?: ?s)?",
}
_PATTERNS = {name: re.compile(rf"(?<![\w,.])(?:{one})(?!\w)") for name, one in _WORDS.items()}
_POINTS = re.compile(r"%[- ]?(?:punt(?:en)?|points?|pt)\b|\b(?:procentpunt(?:en)?|pp)\b")
_FILLER = re.compile(
    r"(?:19|20)\d\d|in|per|of|van|de|het|the|op|bij|at|x|jaar|year|ultimo|totaal|totale|total|urm"
    r"|regeling|stelsel|scheme|contract|deelnemers?|members?|personen|reeel|reele|real|bedrag(?:en)?"
    r"|waarde|value|scenario|adviseur|adviser|points?|punt(?:en)?|/"
)
_DATE = re.compile(r"\b\d{1,2}[-/]\d{1,2}[-/]\d{4}\b|\b\d{4}-\d\d-\d\d\b")
_PERCENTILES = frozenset({"p5", "p50", "p95"})
_SUBJECTS = frozenset({"net", "gain", "ratio", "provision", "capital", "count", "pension"})
_SIDES = frozenset({"old", "new", "change"})
_MOST_AS_RATIO = 200
_FIGURES = {
    frozenset(words.split()): figure
    for figure, spellings in {
        "count": "count",
        "provision": "provision|provision before|provision old",
        "own_provision": "provision own",
        "partner_provision": "provision partner",
        "neutral_provision": "provision neutral",
        "capital": "capital|capital after|capital new",
        "capital_ratio": "ratio",
        "pension_before": "pension before",
        "pension_after": "pension after",
        "gain": "gain|net|net change|net gain",
        "net_old": "net old",
        "net_new": "net new",
    }.items()
    for words in spellings.split("|")
}
_AS_RATIO = {
    "capital_ratio": "capital_ratio",
    "gain": "effect",
    "net_old": "net_old_share",
    "net_new": "net_new_share",
} | {f"gain_{one}": f"change_{one}" for one in _PERCENTILES}


class Header(NamedTuple):
    words: frozenset[str]
    statuses: tuple[str, ...]
    units: tuple[Unit, ...]
    strange: bool
    """Whether it has a word that is not understood, and that may change what it means."""

    def unit(self, kind: str) -> Unit | None:
        return next((one for one in self.units if one.kind == kind), None)

    @property
    def in_euros(self) -> bool:
        return "euros" in self.words or self.unit(MONEY) is not None


class Meaning(NamedTuple):
    figure: str
    per_head: bool
    factor: float
    is_ratio: bool


def _bare(text: str) -> str:
    text = unicodedata.normalize("NFKD", text[:300].lower().replace("δ", " delta "))
    return re.sub(r"[\u0300-\u036f]", "", text).replace("_", " ")


def label_role(text: str) -> str | None:
    """Return "" for a column of labels, its word for one end of a band, and None for any other."""
    words = re.findall(r"[a-z0-9]+", re.sub(r"\(.*?\)", "", _bare(text)).replace("t/m", "tm"))
    ends = [_ENDS[one] for one in words if one in _ENDS]
    rest = "".join(one for one in words if one not in _ENDS)
    if rest in ("deelnemers", "members") or not (_LABEL.fullmatch(rest) if rest else ends):
        return None
    return ends[0] if len(ends) == 1 else ""


def header_in(text: str) -> Header:
    rest = _POINTS.sub(" % ", _DATE.sub(" ", _bare(text)))
    words = {"euros"} if "€" in rest else set()
    for name in ("p95", "p50", "p5"):  # before the units, since 5% is a percentile
        rest, count = _PATTERNS[name].subn(" ", re.sub(r"(?<=[\d%])-(?=perc)", " ", rest))
        words |= {name} if count else set()
    units, rest = units_in(rest)
    rest = " ".join(re.findall(r"[^\W_]+|/", rest))
    for name, pattern in _PATTERNS.items():
        rest, count = pattern.subn(" ", rest)
        words |= {name} if count else set()
    left = [one for one in rest.split() if not _FILLER.fullmatch(one) and one not in ("en", "and")]
    found = [PARTIES.find(one) if len(one) > 2 else None for one in left]
    # OP is the old-age pension, where op is a mere word.
    words |= {"own"} if re.search(r"\bOP\b", text) and "provision" in words else set()
    if re.search(r"\b(?:PP|NP)\b", text) and "provision" in words:
        words, units = words - {"net"} | {"partner"}, [one for one in units if one.kind != SHARE]
    statuses = tuple(sorted({one for one in found if one}))
    return Header(frozenset(words), statuses, tuple(units), None in found)


def _figure(words: frozenset[str]) -> str | None:
    if percentiles := words & _PERCENTILES:
        sides = words - percentiles - {"pension", "own"}
        if len(percentiles) > 1 or len(sides) != 1 or not sides <= _SIDES:
            return None
        return f"{min(sides).replace('change', 'gain')}_{min(percentiles)}"
    return "gain" if words == {"change"} else _FIGURES.get(words)


def meaning_of(own: Header, title: Header, signed: bool, largest: float) -> Meaning | None:
    """The title supplies what a header leaves out. `signed` is whether the cells have a % sign."""
    words = own.words - {"euros", "mean"}
    if words & _PERCENTILES:
        words |= frozenset() if words & _SIDES else title.words & _SIDES
    elif not words & _SUBJECTS:
        of_title = title.words & (_SUBJECTS | _PERCENTILES)
        whole = words | title.words - {"euros", "mean"}
        words = whole if _figure(whole) and not words & _SIDES else words | of_title
        words |= title.words & _SIDES if words & _PERCENTILES and not words & _SIDES else set()
    if own.strange or (figure := _figure(words)) is None:
        return None
    if figure == "count":
        return None if signed or own.units else Meaning(figure, False, 1.0, False)

    said = signed or own.unit(SHARE) is not None
    if figure == "capital_ratio" or said:
        is_ratio = True
    elif own.in_euros or not figure.startswith(("gain", "net")):
        is_ratio = False
    elif title.in_euros != bool(title.unit(SHARE)):
        is_ratio = not title.in_euros
    elif title.in_euros and largest <= _MOST_AS_RATIO:
        return None  # the title names both units
    else:
        is_ratio = largest <= _MOST_AS_RATIO
    if is_ratio:
        if (ratio := _AS_RATIO.get(figure)) is None:
            return None
        unit = None if signed else own.unit(SHARE) or title.unit(SHARE)
        return Meaning(ratio, False, unit.factor if unit else 1.0, True)
    is_pension = figure.startswith("pension") or bool(words & _PERCENTILES)
    money = own.unit(MONEY) or (None if own.in_euros else title.unit(MONEY))
    period = (own.unit(PERIOD) or title.unit(PERIOD)) if is_pension else None
    factor = (money.factor if money else 1.0) * (period.factor if period else 1.0)
    per_head = "mean" in own.words or ("mean" in title.words and not own.words & _SUBJECTS)
    return Meaning(figure, per_head or bool(words & _PERCENTILES), factor, False)
