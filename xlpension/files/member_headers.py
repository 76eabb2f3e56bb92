"""What the header of a members' column means.

A header is a name, perhaps with a unit, a date and words that suit that name. A word is never
dropped to make it match another: 'Aantal jaren' is no count.
"""

import functools
import math
import re
from dataclasses import dataclass

from xlpension.core.kinds import Choice
from xlpension.files.age_layouts import AGE_HEADERS, SEX_HEADERS
from xlpension.files.units import MONEY, SHARE, Unit, units_in
from xlpension.people.bookings import BOOKED, FLOWS
from xlpension.people.entitlements import KIND, OLD_AGE, PARTNER, TEMPORARY

_FURTHER = [one for at, one in enumerate(KIND.spellings) if at not in (OLD_AGE, PARTNER)]
COLUMNS = Choice(
    "id|member id|member|member number|number|nr|nummer|deelnemernr|deelnemernummer"
    "|deelnemersnummer|deelnemersnr|deelnemer id|relatienummer|polisnummer",
    "other_id|personeelsnummer|personeelsnr|persnr|persoonsnummer|persoonsnr|persoon id|person id"
    "|employee number|employee id|bsn|burgerservicenummer|klantnummer|relatienr|polisnr|dlnr"
    "|registratienummer|administratienummer|pensioennummer|participant id|participant number"
    "|member no|member nr|deelnemer|participant",
    "|".join(["sex", *sorted(SEX_HEADERS), "geslachtscode|geslachtcode|gesl|man vrouw"]),
    "|".join(["age", *sorted(AGE_HEADERS)]),
    "birth_date|date of birth|dob|born|geboortedatum|geb datum|gebdat|geboren|geboorte|geboortedat"
    "|datum geboorte|gebdt|birthday",
    "status|deelnemersstatus|deelnemerstatus|soort deelnemer|statuscode|type deelnemer|member type"
    "|deelnemerstype|deelnemertype|deelnemerssoort|deelnemersoort|deelnamestatus",
    "pension|old age pension|retirement pension|pensioen|ouderdomspensioen|op|aanspraak|oup"
    "|jaarpensioen|pensioenaanspraak|pensioenbedrag|aanspraken|pensioenaanspraken|uitkering"
    "|jaaruitkering|pensioenuitkering|benefit|entitlement|pensioenrecht|old age|ouderdomsp",
    "amount|bedrag|jaarbedrag",
    "partner_pension|" + KIND.spellings[PARTNER].partition("|")[2],
    "salary|wage|pensionable salary|salaris|loon|jaarsalaris|pensioengevend salaris|jaarloon"
    "|pensioengevend loon|pensioengevend jaarsalaris|pg salaris|pgs|pensionable pay|brutosalaris"
    "|pensioengevend inkomen|fulltimesalaris|voltijdsalaris|pensioensalaris|brutojaarsalaris",
    "part_time|deeltijdfactor|deeltijd|parttime factor|fte|pt|pt factor|dtf|deeltijdfractie",
    "disability_degree",  # no export's header says whether its amounts hold the degree already
    "retirement_age|pension age|pensioenleeftijd|pensioenrichtleeftijd|pensioenlft|richtleeftijd"
    "|normal retirement age|nra|pens leeftijd|pens lft|leeftijd pensioen|ret age",
    "start_age|ingangsleeftijd|starting age|ingangslft|startleeftijd|leeftijd ingang",
    "retirement_date|pensioendatum|pension date|pensioenrichtdatum|pensioeningangsdatum"
    "|ingangsdatum pensioen|datum pensioen|date of retirement|pensioneringsdatum",
    "start_date|ingangsdatum|starting date|datum ingang",
    "end_age|eindleeftijd|eindlft|ending age|leeftijd einde",
    "end_date|einddatum|ending date|datum einde",
    "kind|pensioensoort|soort pensioen|pension type|type of pension|kind of pension|pension kind"
    "|aanspraaksoort|soort aanspraak|pensioenvorm|pensioentype|type pensioen|benefit type"
    "|entitlement type|type aanspraak|soort|type",
    "capital|dc capital|pension capital|kapitaal|dc kapitaal|pensioenkapitaal|pensioenvermogen"
    "|persoonlijk pensioenvermogen|opening capital|beginkapitaal|kapitaal primo|kapitaal begin",
    "count|number of members|aantal|weight|gewicht|aantallen|aantal personen|aantal deelnemers"
    "|headcount|number of people|heads|weging|personen",
    "partner_age|age partner|leeftijd partner|partnerleeftijd|lft partner|partner lft|spouse age",
    "partner_birth_date|birth date partner|date of birth partner|partner date of birth"
    "|geboortedatum partner|partner geboortedatum|geb datum partner|gebdat partner|partner dob"
    "|dob partner|partner geb datum|spouse birth date|spouse date of birth",
    "partner_sex|geslacht partner|partner geslacht|partner gender|sex partner|gender partner",
    "death_date|date of death|overlijdensdatum|datum overlijden|overleden op|sterfdatum|dod"
    "|overl datum|datum van overlijden|died|overlijden",
    "deceased|overleden|dead|is overleden|ind overleden|indicatie overleden",
    *_FURTHER,
)
PENSIONS = ("pension", "amount", "partner_pension", *(one.partition("|")[0] for one in _FURTHER))
AMOUNTS = (*PENSIONS, "salary", "capital")
AGES = ("age", "partner_age", "retirement_age", "start_age", "end_age")
_FACTORS = ("part_time", "disability_degree")

_DATE = re.compile(
    r"(?:\b(?:per|at|op|ultimo|primo|eind|begin) +)?(?<![\d.,])"
    r"(?:\d\d?[-/.]\d\d?(?:[-/.](?:\d\d)?\d\d)?|(?:19|20)\d\d(?:[-/.]\d\d?[-/.]\d\d?)?)(?!\d)"
    r"|\b(?:per |op )?(?:peildatum|balansdatum|ultimo)\b"
)
_START_AGE = re.compile(
    r"(?:\b(?:vanaf|from|at|leeftijd|age) *)?(?<![\d.,])([5-7]\d)(?![\d.,])(?: *(?:jaar|jr"
    r"|years?)\b)?"
)
_WHOSE = r"deelnemers?|members?"
_SUITS = {
    AMOUNTS: r"opgebouwde?|accrued|aanspraak|aanspraken|latente?|latent|bruto|gross|(?:jaar)?bedrag"
    r"|amount|totaal|totale?|(?:in )?(?:euro'?s?|eur)|annual|yearly|jaarlijkse?|huidige?|current"
    r"|per (?:jaar|year|annum)|p[/.]?[ja]|actue(?:el|le)|nomina(?:al|le|l)|levenslang|recht(?:en)?",
    ("salary",): r"full ?time|voltijds?|ft|bruto|gross|annual|jaar|per (?:jaar|year|annum)|euro?",
    AGES: r"(?:in )?(?:jaren|jaar|years|maanden|months)|exacte?|huidige|current",
    ("sex", "partner_sex", "status", "kind"): r"code|cd|omschrijving|oms|description",
    ("part_time",): r"factor",
    tuple(COLUMNS.words): _WHOSE,
}
_QUALIFIERS = {names: re.compile(rf"\b(?:{_WHOSE}|{words})\b") for names, words in _SUITS.items()}
_THIS_PERIOD = re.compile(r"(?i)(?:deze|this|in de|in the)[ _](?:maand|month|periode?)")
_OF_A_BOOKING = re.compile(r"\b(?:bruto|gross|bedrag|amount|totaal|totale?|(?:in )?euro?s?)\b|in €")
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
# In brackets after an amount or an age, these make it another one.
_CHANGES_IT = re.compile(
    r"\d|partner|\bex\b|tijdelijk|tempor|bereik|project|netto|\bnet\b|bijz|wees|wezen|risico"
    r"|week|weken|dag|uur|hour|usd|\$|£|gbp|gulden|\bnlg\b|\bfl\b|deeltijd|part ?time|ingegaan"
    r"|\b(?:pp|np|top|aop|bpp|wzp)\b"
)


@dataclass(frozen=True)
class Meaning:
    name: str
    units: tuple[Unit, ...] = ()
    years: tuple[int, ...] | None = None
    """None if the header has no date."""
    start_age: float = math.nan
    in_months: bool = False

    @property
    def factor(self) -> float:
        return math.prod(unit.factor for unit in self.units) / (12 if self.in_months else 1)


def _name_in(text: str) -> str | None:
    bracketed = " ".join(_BRACKETS.findall(text))
    for words in dict.fromkeys([text, _BRACKETS.sub(" ", text)]):
        name = COLUMNS.find(words)
        for names, qualifiers in _QUALIFIERS.items():
            if name is None and (found := COLUMNS.find(qualifiers.sub(" ", words))) in names:
                name = found
        if name:
            whose = name in (*AMOUNTS, *AGES) or "partner" in bracketed
            return None if words != text and whose and _CHANGES_IT.search(bracketed) else name
    return None


@functools.lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning | None:
    """Return what a header names, or None if it is not wholly understood."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d)", " ", header[:200])
    return _of_a_person(spaced) or _of_a_period(spaced)


def _of_a_period(header: str) -> Meaning | None:
    units, text = units_in(_THIS_PERIOD.sub(" ", header))
    text, prefixed = re.subn(r"^\W*maand(?=[a-z])", "", text)
    units += units_in("maand")[0] * prefixed
    name = BOOKED.find(text) or BOOKED.find(_OF_A_BOOKING.sub(" ", text))
    suits = (one.kind == MONEY or (one.factor == 12 and name in FLOWS) for one in units)
    return Meaning(name, tuple(units)) if name and all(suits) else None


def _of_a_person(spaced: str) -> Meaning | None:
    units, text = units_in(spaced)
    dates, text = _DATE.findall(text), _DATE.sub(" ", text)
    years = tuple(map(int, re.findall(r"(?:19|20)\d\d", " ".join(dates)))) if dates else None
    name, start_age = _name_in(text), math.nan
    if name is None and (age := _START_AGE.search(text)):
        name, start_age = _name_in(text[: age.start()] + text[age.end() :]), float(age[1])
        name = name if name in ("pension", KIND.words[TEMPORARY]) else None
    if (
        name is None
        and (in_payment := re.sub(r"\b(?:ingegaan|ingegane|in payment)\b", " ", text)) != text
    ):
        name, start_age = "pension" if _name_in(in_payment) == "pension" else None, 0.0
    suits = (name in _FACTORS if one.kind == SHARE else name in AMOUNTS for one in units)
    if name is None or not all(suits):
        return None
    in_months = name in AGES and bool(re.search("maanden|months", text))
    return Meaning(name, tuple(units), years, start_age, in_months)
