"""Every study in Dutch: all of its text, and none of its numbers."""

import csv
import itertools
import re
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from support import ROOT
from xlpension.contracts.registry import CONTRACTS
from xlpension.contracts.traits import Traits
from xlpension_udfs.examples import invented_fund
from xlpension_udfs.inputs.block import read_block
from xlpension_udfs.inputs.catalogue import TOPICS
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.language.choice import language_named
from xlpension_udfs.studies import STUDIES, running
from xlpension_udfs.studies.saved_book import finish
from xlpension_udfs.studies.saved_formulas import SavedFormulas
from xlpension_udfs.studies.steps import Book

# The ids are words and numbers that the catalogue would change.
IDS = ["active", "1.5", "Funding ratio", "yes"]
MEMBERS = [
    ["id", "age", "pension", "salary", "status"],
    [IDS[0], 45.0, 12_000.0, 55_000.0, "active"],
    [IDS[1], 50.0, 4_000.0, 0.0, "deferred"],
    [IDS[2], 70.0, 20_000.0, 0.0, "retired"],
    [IDS[3], 80.0, 9_000.0, 0.0, "survivor"],
]
OPENING, CLOSING = map(invented_fund.as_rows, invented_fund.exports(60))
QUICK = {"scenarios": 32.0, "max_age": 90.0, "funding_ratio": 1.15, "rate": 0.025}
OWN = {"members": pack(MEMBERS), "valuation_date": "2026-12-31"}
OWN |= {"smallest_group": 1.0, "member_file": True}
CAPITALS = [
    ["age", "capital", "premium", "payment", "compensation", "administrator_capital", "deaths"],
    [45.0, 90_000.0, 900.0, 0.0, 30.0, 91_000.0, 0.0],
    [70.0, 300_000.0, 0.0, 1_700.0, 0.0, None, 0.0],
]
CLOSE = OWN | {"members": pack(CAPITALS), "closing_rate": 0.024, "fund_return": 0.01}
CLOSE |= {"period_months": 1.0, "opening_reserve": 9_000.0, "fill_from_excess": 0.05}
CLOSE |= dict.fromkeys(["sivi_code", "sivi_provider", "sivi_manager", "sivi_scheme"], "U0001")
CASES = {
    "transition": OWN
    | {"sensitivity_result": "TRANSITION(45).gain", "sensitivity_rows": "volatility 10% 20%"}
    | {"sensitivity_columns": "method nominal economic", "budget": 1000.0},
    "adviser": OWN | {"adviser_table": pack([["Leeftijd", "Kapitaal"], ["Totaal", 9e5]])},
    "fund": OWN | {"market": "rates", "years": 5.0},
    "monthly_close": CLOSE,
    "yearly_decisions": OWN
    | {"funding_ratio": 1.0, "payout_pool": "overlapping", "opening_reserve": 9_000.0}
    | {"risk_limit": 0.4, "entrants": 0.0},
    "strategies": {"strategies": "MM LDF", "max_cut_chance": 0.5},
    "year_end": {
        "members": pack(OPENING),
        "closing_members": pack(CLOSING),
        "year": 2026.0,
        "max_age": 110.0,
    }
    | {"closing_rate": 0.02, "assets": 9e6, "closing_assets": 8e6, "contribution_rate": 0.1},
    "transition_plan": OWN
    | {"net_benefit_floor": -0.5, "pension_floor": 0.0, "plan_funding_ratios": "85% 120%"}
    | {"own_scale": "25:5%", "own_scale_is": "extra_contribution", "fund_name": "Summary"},
}
ENGLISH_WORDS = re.compile(
    r"\b(the|and|with|by|for|from|age|value|year|funding|chance|article)\b", re.I
)


def sheets_of(report):
    book = CalamineWorkbook.from_path(report)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def cells(rows, kind):
    return [cell for row in rows for cell in row if isinstance(cell, kind)]


@pytest.fixture(scope="module", params=STUDIES)
def reports(request, tmp_path_factory):
    """One study's English and Dutch results, and the lines that had no Dutch."""
    book, dutch = Book("Summary.xlsx", tmp_path_factory.mktemp("nl"), ()), language_named("dutch")

    def run(language):
        given = QUICK | CASES.get(request.param, {}) | read_block([["taal", language]])
        steps = running.report_on(Settings(given, Place()), book, request.param, None)
        return finish(steps, lambda text: None)

    with pytest.MonkeyPatch.context() as patch:
        if request.param == "comparison":  # a few will do: another test has every title
            for name in set(CONTRACTS) - {"nominal", "nftk", "4a"}:
                patch.setattr(CONTRACTS[name], "traits", Traits(hypothetical=True))
        patch.setattr(
            running, "language_named", lambda n: dutch if n == "dutch" else language_named(n)
        )
        return run("engels"), run("NL"), dutch.missing


def test_no_text_stays_english(reports):
    english, dutch, missing = reports
    assert not missing, "; ".join(sorted(missing))
    assert not [one for one in english.notices if "is left out" in one]
    sheets = sheets_of(dutch.report)
    texts = [*sheets, *(text for rows in sheets.values() for text in cells(rows, str))]
    texts += [*dutch.notices, *itertools.chain(*dutch.headlines)]
    audit = sheets["Verantwoording"]
    settings = audit[[row[0] for row in audit].index("Opgegeven instellingen") :]
    meant = {*IDS, *cells(settings, str)}
    with zipfile.ZipFile(dutch.report) as parts:
        for name in filter(re.compile(r"xl/charts/chart").match, parts.namelist()):
            texts += re.findall(r"<(?:a:t|c:v)>([^<]*)<", parts.read(name).decode())
    ours = set(texts) - meant
    assert set(filter(ENGLISH_WORDS.search, ours)) == set()


def test_the_numbers_are_those_of_the_english_report(reports):
    english, dutch = (sheets_of(one.report).values() for one in reports[:2])
    for ours, theirs in zip(english, dutch, strict=True):
        assert cells(ours, float) == cells(theirs, float) != []
    figures = [[text for _, text in one.headlines] for one in reports[:2]]
    assert [text.translate(str.maketrans(".,", ",.")) for text in figures[0]] == figures[1]


def test_the_users_text_is_kept_and_settings_have_both_names(reports):
    dutch = sheets_of(reports[1].report)
    for path in reports[1].files:
        if "deelnemers" in path.name and "active" in (text := path.read_text("utf-8-sig")):
            ids = [row[0].strip('="') for row in csv.reader(text.splitlines(), delimiter=";")]
            assert ids == ["id", *IDS]
    audit = dutch["Verantwoording"]
    assert "uit Summary.xlsx, met startwaarde (seed) 1." in audit[1][0]
    assert ["taal", "dutch", "opgegeven", "language"] in [row[:4] for row in audit]


@pytest.mark.parametrize(
    ("english", "dutch"),
    [
        ("The budget is € 1,234,567.", "Het budget is € 1.234.567."),
        ("By the usual rules, with a backlog of 2.5%.", "indexatieachterstand van 2,5%."),
        ("30 to 52, 60", "30 t/m 52, 60"),
        ("Table rente: age, 1.5.csv (SHA-256 12e4)", "Tabel rente: age, 1.5.csv (SHA-256 12e4)"),
        (
            "Hedge is left out. rate is 1.5, but must be from -5% to 25%.",
            "Renteafdekking: weggelaten. rente is 1,5, maar toegestaan is: van -5% tot en met 25%.",
        ),
        ("nFTK: median with 50% and 90% bands", "nFTK: mediaan met 50%- en 90%-band"),
    ],
)
def test_numbers_in_sentences_are_dutch_and_quoted_text_is_not(english, dutch):
    assert language_named("dutch")(english).endswith(dutch)


def test_a_line_without_dutch_stays_whole_and_is_known():
    say, line = language_named("dutch"), "Funding ratio: 1.5 unheard-of things"
    assert (say(line), say.missing) == (line, {line})


def test_a_workbooks_own_formulas_are_quoted():
    say = language_named("dutch")
    page = SavedFormulas((ROOT / "workbooks/first_example.xlsx").read_bytes(), Place()).page()
    running.laid_out([page], say)
    assert say.missing == set()


def test_every_contract_topic_and_chapter_has_a_dutch_name():
    say = language_named("dutch")
    chapters = (
        one.__name__ for study in STUDIES.values() for one in (*study.chapters, *study.extras)
    )
    say("\n".join([*CONTRACTS, *(one.title for one in CONTRACTS.values()), *TOPICS, *chapters]))
    assert say.missing == set()
