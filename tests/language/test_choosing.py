"""Who gets Dutch: a formula or a sheet that asks for it, and a user who has chosen it."""

import json
import os
import subprocess
import sys
import unicodedata
import zipfile
from pathlib import Path

import pytest

from xlpension import InputError
from xlpension_udfs import pension
from xlpension_udfs.addin import protocol, requests, vba, xlam
from xlpension_udfs.addin.function_help import argument_help
from xlpension_udfs.calc import extension
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.installing import bundled, install
from xlpension_udfs.language import translation
from xlpension_udfs.language.choice import VARIABLE, reason_for, say, users_language
from xlpension_udfs.studies.running import run_study
from xlpension_udfs.studies.saved_book import finish
from xlpension_udfs.studies.steps import Book

DUTCH = "rente is 2,5, maar toegestaan is: van -10% tot en met 25%. Bedoelt u 2,5%?"
ENGLISH = "rate is 2.5, but must be from -10% to 25%. Did you mean 2.5%?"


@pytest.fixture(autouse=True)
def no_choice(home, monkeypatch):
    monkeypatch.setenv(VARIABLE, "")


@pytest.fixture
def dutch_user(monkeypatch):
    monkeypatch.setenv(VARIABLE, "nl")


def value(formula):
    return evaluate(formula, Place())


@pytest.mark.parametrize(
    ("kept", "variable", "block", "reason"),
    [
        (None, "", "", ENGLISH),
        (None, "", '{"Taal","Nederlands"}', DUTCH),
        (None, "dutch", "", DUTCH),
        ("nl", "", "", DUTCH),
        ("nl", "english", "", ENGLISH),
        ("nl", "nl", '{"language","english"}', ENGLISH),
    ],
)
def test_the_setting_goes_before_the_variable_and_that_before_what_is_kept(
    kept, variable, block, reason, monkeypatch
):
    if kept:
        install.choose_language(kept)
    monkeypatch.setenv(VARIABLE, variable)
    assert value(f"PENSION_WHY(PENSION_ANNUITY(65, 2.5, , {block}))") == reason


def test_a_block_that_cannot_be_read_still_gives_its_language():
    why = value('PENSION_WHY(PENSION_ANNUITY(65, 2%, , {"geslagt","m";"taal","nl"}))')
    assert why == "Er is geen instelling 'geslagt'. Bedoelt u geslacht?"


def test_python_raises_in_dutch():
    with pytest.raises(InputError) as raised:
        pension("ANNUITY", 65, 2.5, taal="nl")
    assert str(raised.value) == DUTCH


def test_excel_gets_each_rows_reason_and_only_that_is_translated(monkeypatch):
    lines, usual = [], translation._Search.line
    monkeypatch.setattr(translation._Search, "line", lambda *a: lines.append(1) or usual(*a))

    def calculate(name, row, formula, *arguments):
        caller = ("nl.xlsx", "S", row, 1, 1, 1, formula, "", False)
        cells = [["nl.xlsx", "S", 1, 1, "=PENSION_ANNUITY(B:B)"], ["nl.xlsx", "S", 3, 1, ""]]
        details = (name, (caller, *arguments), cells)
        return requests.reply_to(protocol.VERSION, "calculate", details)

    ages = tuple((200.0 + row,) for row in range(1000))
    block = (("taal", "nl"),)
    calculate("PENSION_ANNUITY", 1, "=PENSION_ANNUITY(B:B)", (ages,), (0.02,), (None,), (block,))
    assert lines == []
    third = (-2146826252, "nl.xlsx", "S", 3, 1)  # #NUM!, as COM passes it
    _, why = calculate("PENSION_WHY", 5000, "=PENSION_WHY(A3)", third)
    assert why.startswith("Rij 3: age is 202, maar toegestaan is: van 0 tot en met ")
    assert len(lines) == 1


@pytest.mark.parametrize(
    ("formula", "prose"),
    [
        ('PENSION_EXPLAIN(PENSION_VALUE(45, 1, 68, 2%, , {"aandelen",0.4;"taal","LL"}))', {3}),
        ('PENSION_SETTINGS({"taal","LL"})', {2, 4, 6}),
    ],
)
def test_only_the_columns_of_prose_change(formula, prose):
    english, dutch = (value(formula.replace("LL", one)) for one in ("en", "nl"))
    changed = {
        at
        for ours, theirs in zip(english, dutch, strict=True)
        for at, cell in enumerate(ours)
        if cell != theirs[at] and ours[0] != "language"
    }
    assert changed == prose and english[0] == dutch[0]
    assert "Het pensioen gaat op deze leeftijd in." in str(dutch)
    assert " the " not in str([row[at] for row in dutch for at in prose])


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (["rente", 2.5], DUTCH),
        (["rnete", 0.02], "Blad Invoer: Er is geen instelling 'rnete'. Bedoelt u rente?"),
    ],
)
def test_a_study_refuses_in_the_language_of_its_sheet(row, reason, tmp_path):
    steps = run_study(Book("a.xlsx", tmp_path, ("Invoer",)), "transition")
    with pytest.raises(InputError) as raised:
        finish(steps, print, lambda _: [["naam", "waarde"], ["taal", "nl"], row])
    assert reason_for(raised.value) == reason


def test_a_button_answers_in_the_users_language(dutch_user):
    reply = requests.reply_to(protocol.VERSION, "start", ("values", "", "", False, None))
    while reply[0] == "progress":
        assert reply[1] == "Starten"
        reply = requests.reply_to(protocol.VERSION, "step", (None,))
    assert reply == ["failed", "Open eerst de werkmap die u wilt kopiëren."]


def test_dutch_help_fits_the_wizard_and_loses_only_accents_in_vba(dutch_user):
    for function in FUNCTIONS.values():
        summary = say(function.summary)
        letters = unicodedata.normalize("NFD", summary)
        assert len(summary) <= 255 and summary != function.summary
        assert all(one.isascii() or unicodedata.combining(one) for one in letters), summary
        for one in function.parameters:
            assert argument_help(one) == "Optioneel. " * one.optional + say(one.argument.help)


def test_the_add_in_and_the_extension_are_built_in_dutch(dutch_user, tmp_path):
    xlam.build(tmp_path / "a.xlam", "python")
    with zipfile.ZipFile(tmp_path / "a.xlam") as parts:
        assert 'label="Kopie met waarden"' in parts.read("customUI/customUI.xml").decode()
        assert "Geeft een annuïteitsfactor" in parts.read("customXml/item1.xml").decode()
        assert "Dit is de huidige leeftijd" in parts.read("xl/workbook.xml").decode()
    extension.build(tmp_path / "a.oxt", "python")
    with zipfile.ZipFile(tmp_path / "a.oxt") as parts:
        assert json.loads(parts.read("setup.json"))["no_answer"] == "xlpension antwoordt niet."


def test_in_the_vba_only_messages_change(monkeypatch):
    def lines():
        return "".join(vba.own_class(one, FUNCTIONS.values()) for one in vba.CLASSES).splitlines()

    english = lines()
    monkeypatch.setenv(VARIABLE, "dutch")
    changed = [own for ours, own in zip(english, lines(), strict=True) if ours != own]
    assert len(changed) == 13 and "".join(changed).isascii()
    assert 'MsgBox("xlpension is nog bezig. Wilt u stoppen?"' in "".join(changed)


def test_the_installers_switch_is_kept_only_after_an_install(monkeypatch, tmp_path):
    log = tmp_path / "log"
    monkeypatch.setattr(bundled, "finish", lambda: bundled._insist_on_free([Path(tmp_path)]))
    assert bundled.main("finish", str(log), "nl") == bundled.IN_USE
    assert log.read_text("utf-16").endswith("Sluit Excel en probeer het opnieuw.")
    monkeypatch.setenv(VARIABLE, "")
    assert users_language() == "english"
    monkeypatch.setattr(bundled, "finish", lambda: None)
    assert bundled.main("finish", str(log), "nl") == 0
    monkeypatch.setenv(VARIABLE, "")
    assert users_language() == "dutch"


def test_the_command_line_refuses_in_dutch_and_english_never_loads_the_catalogue(tmp_path):
    code = (
        "import atexit, sys; from xlpension_udfs.cli import main;"
        "atexit.register(lambda: print('xlpension_udfs.language.catalogue' in sys.modules)); main()"
    )
    for language, reason in (("", "Give --example"), ("nl", "Geef --example")):
        done = subprocess.run(
            [sys.executable, "-c", code, "new", "--settings", "--example", "x"],
            env=os.environ | {VARIABLE: language},
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert reason in done.stderr and done.stdout.strip() == str(bool(language))
