"""Whether a column that is not understood could change a value, and so must be refused."""

import datetime as dt
import re
from collections.abc import Collection

from xlpension.basis.mortality import SEX
from xlpension.core.words import plain
from xlpension.files.dates import readings
from xlpension.files.numbers import says_nothing
from xlpension.files.sheets import Cell, as_text
from xlpension.people.entitlements import KIND
from xlpension.people.members import STATUS

_HARMLESS = re.compile(
    "naam|name|adres|address|straat|street|mail|telefoon|phone|iban"
    "|postcode|opmerking|toelichting|remark|comment"
)
# These say where someone works or is insured, unless a pension or a salary is named beside them.
_CIRCUMSTANCE = re.compile(
    "dienst|hire|employment|service|toetred|joined|joining|deelnemingsjaren|aantaljaren|kinderen"
    "|children|mutatie|peildatum|valuationdate|burgerlijk|marital|huwelijk|regeling|scheme|fonds"
    "|uitvoerder|werkgever|employer|afdeling|department|functie|land$|country|plaats|city"
)
_MONEY = re.compile(
    r"\b(?:[TA]?OP|B?PP|B?NP|W[zZ]P)\b|(?i:pensioen\b|pension\b(?! (?:scheme|fund))|aanspra"
    r"|uitkering|benefit|entitlement|salar(?:is|y)\b|kapitaal)"
)
# These are about money or time, but no result depends on them.
_BESIDE_THE_POINT = re.compile(
    "^aow|statepension|premie(?!vrij)|contribution|franchise|offset|voorziening|provision"
    "|contantewaarde|opbouwperc|accrualrate|loonheffing|bereik|projected|geboortejaar"
    "|birthyear|yearofbirth|(?:leeftijds|age)(?:groep|group|klasse|categorie|cohort|band)"
    "|statusdatum|datumstatus"
)
_LOOKS = {
    "disability_degree": r"(?=.*(?:arbeidsong|disab|\bao\b|^ao)).*(?:perc|pct|%|graad|degree|mate"
    "|factor)",
    "death_date": "overl|sterf|death|dead|deceas|died",
    "salary": (
        r"salar|loon|wage|inkomen|income|earning|grondslag|pensionbase|deeltijd|parttime|\bfte\b"
        r"|\bsal\b"
    ),
    "capital": "kapita|capital|vermogen|saldo",
    "partner_birth_date": r"(?=.*(?:partner|spouse|echtgeno)).*(?:geb|birth|dob)",
    "partner_age": r"(?=.*(?:partner|spouse|echtgeno)).*(?:leeft|lft|\bage\b)",
    "retirement_age": r"leeft|lft|\bage\b|pensionage|retirementage",
    "date": r"datum|date|\bdat\b|\bdt\b",
    "status": "status|toestand|hoedanigheid",
    "kind": r"soort|\bkind\b|\btype\b",
    "sex": "geslacht|gender|sekse",
    "count": r"aantal|count\b|number|weight|gewicht|\bn\b|\bfreq",
    "partner_pension": r"partners?pens|nabest|spouse|surviv|weduw|\b[tb]?(?:pp|np)\b|\banw",
    "pension": r"pens|uitk|aanspr|bedrag|amount|benefit|annuit|entitle|recht|\b[ta]?op\b|wzp|wezen"
    r"|orphan|arbeidsong|disab|\bao\b|\bvut\b|toeslag|premievrij|€|\beuro?\b",
    "factor": r"factor|perc|pct|%|fractie|\bratio\b",
}
_HINTS = {name: re.compile(pattern) for name, pattern in _LOOKS.items()}
_WORDS = {"status": STATUS, "kind": KIND, "sex": SEX}
_AMOUNT = re.compile(r".*€.*|\d{1,3}(?:[.,]?\d{3})+[.,]\d\d|\d{3,}[.,]\d\d")
_ZERO = re.compile(r"[€ ]*0+(?:[.,][0-]*)? ?%?")


def _most(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _by_content(texts: list[str], present: Collection[str]) -> str | None:
    for name, choice in _WORDS.items():
        known = {choice.find(text) for text in texts if len(text) > 1 or name == "sex"}
        if name not in present and None not in known and len(known - {"unisex"}) > 1:
            return name
    return "pension" if _most([bool(_AMOUNT.fullmatch(text)) for text in texts]) else None


def _lies_ahead(cells: list[Cell], today: dt.date) -> bool:
    """A date that has passed moves no payment, and one in 9999 means never."""
    dates = (one for cell in cells for one in readings(cell).values() if one)
    return any(today < date < dt.date(2200, 1, 1) for date in dates)


def is_harmless(header: str) -> bool:
    """Return whether the header alone shows that no value depends on a column."""
    if _HARMLESS.search(bare := plain(header)) or _BESIDE_THE_POINT.search(bare):
        return True
    return bool(_CIRCUMSTANCE.search(bare)) and not _MONEY.search(header.replace("_", " "))


def looks_like(
    header: str, distinct: list[Cell], present: Collection[str], today: dt.date
) -> str | None:
    """Return what a column seems to hold, if that bears on money.

    `distinct` holds its different cells, and `present` the columns that are understood.
    """
    cells = [one for one in distinct if not says_nothing(one) and not _ZERO.fullmatch(as_text(one))]
    texts, bare = list(map(as_text, cells)), plain(header)
    if not cells:
        return None
    words = " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[€%]", header[:200])).lower()
    name = next(
        (one for one, hint in _HINTS.items() if hint.search(words) or hint.search(bare)), None
    )
    if name is None or name in _WORDS:
        found = _by_content(texts, present)
        coded = name in ("status", "sex") and name not in present and "partner" not in bare
        return found or (name if coded else None)
    if name == "date":
        return "retirement_date" if _lies_ahead(cells, today) else None
    if name == "count":
        names_someone = re.search("number|account", bare) and "numberof" not in bare
        return None if names_someone or name in present else name
    if name == "salary" and re.search("grondslag|base", bare) and name in present:
        return None
    has_figures = _most([bool(re.match(r"\W*\d", text)) for text in texts])
    return name if has_figures or name == "death_date" else _by_content(texts, present)
