"""The catalogue against the source, and the way from a finished text back to its template."""

import re
from collections import Counter

import pytest

from xlpension.core.kinds import Choice
from xlpension.law import ftk, general, wtp
from xlpension.law.parameter import Parameter
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.language import translation
from xlpension_udfs.language.__main__ import differences
from xlpension_udfs.language.catalogue import dutch, files
from xlpension_udfs.language.extraction import Source, read_python, read_source
from xlpension_udfs.language.templates import key_of, parsed

ENTRIES = [pair for one in files().values() for pair in one.items()]


def source_of(code):
    read_python(source := Source(), code, "one.py")
    return source


def test_every_message_has_its_dutch_and_every_entry_is_used():
    source = read_source()
    assert len(source.messages) > 1500
    assert differences(source, files()) == [], "Run python -m xlpension_udfs.language"


def test_a_reworded_message_is_missing_and_its_old_entry_unused():
    source = source_of('raise InputError(f"{name} is far too high. Lower it.")')
    catalogue = {"a.toml": {"{} is too high.": "{} is te hoog.", "Lower it.": "Verlaag het."}}
    assert differences(source, catalogue) == [
        "# one.py:1 {name}",
        '"{} is far too high." = ""',
        '# No longer used, in a.toml: "{} is too high."',
    ]


@pytest.mark.parametrize(
    ("code", "templates"),
    [
        ('x = {1: f"It is {a:.1%}. " "Try again."}', ["It is {}.", "Try again."]),
        ("f\"Rates go {'up' if a else 'down'}.\".lower()", ["Rates go up.", "Rates go down."]),
        ('x = "Too old" + ", by far" * a + "."', ["Too old.", "Too old, by far."]),
        ('x += f", in year {a}"', ["{}, in year {}"]),
        ('x = f"{problem} Close it now."', ["Close it now."]),
        ("x = f\"It has {f('no rows')}.\"", ["It has {}.", "no rows"]),
        ('@cell_function("a, b")\ndef pension_x():\n "Gives it.\\n\\nIn full."', ["Gives it."]),
        ('def f():\n "A docstring."\n re.match("a pattern", x)\n raise TypeError("a fault")', []),
    ],
)
def test_messages_are_found_wherever_they_stand(code, templates):
    assert [one.template for one in source_of(code).messages.values()] == templates


def test_each_entry_stands_once_and_uses_each_blank_once():
    assert [key for key, n in Counter(key_of(key) for key, _ in ENTRIES).items() if n > 1] == []
    for english, own in ENTRIES:
        numbers = sorted(blank.number for blank in parsed(own)[1])
        assert numbers == list(range(english.count("{}"))), english


def test_each_entry_is_found_again_from_a_message_that_it_words():
    samples = {"n": ("1,234.5", "1.234,5"), "term": ("provision", "voorziening")}
    say, lost = dutch(), []
    for english, own in ENTRIES:
        pieces, blanks = parsed(own)
        fills = {one.number: samples.get(one.kind, (f"X{one.number}",) * 2) for one in blanks}
        message = re.sub("{}", lambda _, n=iter(sorted(fills)), f=fills: f[next(n)][0], english)
        ends = [fills[one.number][1] for one in blanks] + [""]
        wanted = "".join(piece + fill for piece, fill in zip(pieces, ends, strict=True))
        if key_of(say(message)) != key_of(wanted):
            lost.append((message, say(message)))
    assert not lost, "\n".join(map(str, lost))


def test_the_dutch_names_settings_as_a_user_can_type_them():
    names = {one.dutch for one in SETTINGS.values()}
    for english, own in ENTRIES:
        for word in set(re.findall(r"\b[a-z]+_[a-z_]+\b", own)) - names:
            assert word in english and word not in SETTINGS, own


def test_all_help_and_all_citations_are_dutch():
    say = dutch()
    figures = [one for law in (ftk, general, wtp) for one in vars(law).values()]
    texts = [one.source for one in figures if isinstance(one, Parameter)]
    for one in SETTINGS.values():
        texts += [one.meaning, one.source, one.kind.describe()]
    for function in FUNCTIONS.values():
        texts += [function.summary, *(one.argument.help for one in function.parameters)]
    english = re.compile(r"\b(the|and|or|to|from|with|articles?|sections?|annex|table)\b")
    assert [own for own in map(say.phrase, texts) if english.search(own)] == []
    assert say.missing == set()


def test_the_words_to_choose_from_stay_as_they_are_typed():
    say = dutch()
    for one in SETTINGS.values():
        if isinstance(choice := getattr(one.kind, "choice", one.kind), Choice):
            said = say(f"{one.name} must be {one.kind.describe()}, not 'x'.")
            assert said.startswith(f"{one.dutch} moet ")
            assert set(choice.words) <= set(re.findall(r"\w+", said)), said


@pytest.mark.parametrize(
    ("english", "own"),
    [
        (
            "J. de Vries, age.csv: Row 1,204, column funding ratio, is 'Calculate again. 1.5': "
            "a number is needed. And 2,500 more.",
            "J. de Vries, age.csv: Rij 1.204, kolom funding ratio, is 'Calculate again. 1.5': "
            "er is een getal nodig. En nog 2.500.",
        ),
        (
            "columns year, sex and rate both stand for age.",
            "de kolommen year, sex en rate staan beide voor age.",
        ),
        (
            "The active members aged 45 hold it down: what others get, they help to pay.",
            "De deelnemers van 45 jaar (actief) houden die laag: zij betalen mee aan wat anderen "
            "krijgen.",
        ),
        (
            "Check start_age and retirement_age: The file a table.csv does not exist or cannot "
            "be reached.",
            "Controleer toetredingsleeftijd en pensioenleeftijd: Het bestand a table.csv bestaat "
            "niet of is niet bereikbaar.",
        ),
        (
            "B2: #NUM! equity is 3, but must be from 0% to 100%.",
            "B2: #NUM! aandelen is 3, maar toegestaan is: van 0% tot en met 100%.",
        ),
    ],
)
def test_blanks_are_dutch_but_for_the_users_own_text(english, own):
    say = dutch()
    assert (say(english), say.missing) == (own, set())


@pytest.mark.parametrize("piece", ["age, ", "a is b: ", "1 and ", "rate by age; ", "'a ", "x. "])
@pytest.mark.parametrize("times", [100, 10_000])
def test_the_work_on_an_awkward_text_is_bounded(piece, times, monkeypatch):
    looked_up, usual = [], translation.Phrasebook.candidates
    monkeypatch.setattr(
        translation.Phrasebook, "candidates", lambda *a: looked_up.append(1) or usual(*a)
    )
    assert dutch()(f"Calculate again. {piece * times}?").startswith("Bereken opnieuw. ")
    assert len(looked_up) <= 2_100
