"""A table written in any ordinary form reads back the same."""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sample_files import read, text_file, workbook
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import Mortality
from xlpension.people.members import Members

FORMS = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(["text", "text", "workbook", "range"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "separator": st.sampled_from(",;\t"),
        "newline": st.sampled_from(["\n", "\r\n"]),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        "dates": st.sampled_from(["date", "serial", "%Y-%m-%d", "%Y%m%d", "%d-%m-%Y", "d-m-yyyy"]),
    }
    | dict.fromkeys(
        "sep_line comma thousands signs as_text title empty total extra dutch 1904".split(),  # noqa: SIM905
        st.booleans(),
    )
)


def spelt(number, digits, form, sign=""):
    if form["kind"] != "text" and not form["as_text"]:
        return float(number)
    if sign == "%" and form["signs"]:
        text = f"{number * 100:.{digits - 2}f}%"
    else:
        text = f"{number:{',' * form['thousands']}.{digits}f}"
        text = f"€ {text}" if sign == "€" and form["signs"] else text
    return text.translate(str.maketrans(",.", ".,")) if form["comma"] else text


def dated(date, form):
    if form["dates"] == "serial":
        in_1904 = form["1904"] and form["kind"] == "workbook"
        return float((date - (dt.date(1904, 1, 1) if in_1904 else dt.date(1899, 12, 30))).days)
    if form["dates"] == "d-m-yyyy":
        return f"{date.day}-{date.month}-{date.year}"
    return date if form["dates"] == "date" else date.strftime(form["dates"])


def read_back(holds, header, rows, form):
    header = [form["case"](name.split("|")[-form["dutch"]]) for name in header]
    rows = [header, *rows]
    if form["extra"]:
        rows = [
            [*row, "Zoë; zie brief, 2" if line else "Opmerking"] for line, row in enumerate(rows)
        ]
    if form["empty"]:
        rows.insert(2, [None] * len(rows[0]))
    if form["total"]:
        rows.append(["Totaal" if form["dutch"] else "Total", *[None] * (len(rows[0]) - 2), 1.0])
    if form["title"]:
        rows[:0] = [["Overzicht, één jaar"], []]
    if form["kind"] == "range":
        return read(holds, [[*row, *[None] * (len(rows[-1]) - len(row))] for row in rows])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        if form["kind"] == "workbook":
            sheets = {"Voorblad": [["Toelichting"]], "Blad1": rows}
            return read(holds, workbook(path, sheets, date_1904=form["1904"]))
        if form["sep_line"]:
            rows.insert(0, ["sep=", ""])
        return read(
            holds, text_file(path, rows, form["encoding"], form["separator"], form["newline"])
        )


CENTS = st.integers(0, 20_000_000).map(lambda cents: cents / 100)
PEOPLE = st.lists(
    st.tuples(
        st.integers(0, 1),
        st.dates(dt.date(1925, 1, 1), dt.date(2008, 1, 1)),
        st.integers(0, 2),
        CENTS,
        CENTS,
    ),
    min_size=1,
    max_size=6,
)


@settings(max_examples=120)
@given(PEOPLE, FORMS)
def test_members(people, form):
    header = "id|deelnemernr. sex|geslacht birth_date|geboortedatum status pension|pensioen"
    sexes = "MV" if form["dutch"] else "MF"
    statuses = (
        "actief slaper gepensioneerd" if form["dutch"] else "active deferred retired"
    ).split()
    ids = [f"{number:05d}" for number in range(len(people))]
    rows = [
        [id_, sexes[sex], dated(born, form), statuses[status]]
        + [spelt(amount, 2, form, "€") for amount in amounts]
        for id_, (sex, born, status, *amounts) in zip(ids, people, strict=True)
    ]
    found = read_back(Members, [*header.split(), "partner_pension|partnerpensioen"], rows, form)
    sex, born, status, pension, partner_pension = map(list, zip(*people, strict=True))
    assert (found.ids.tolist(), found.sex.tolist(), found.status.tolist()) == (ids, sex, status)
    assert (found.pension.tolist(), found.partner_pension.tolist()) == (pension, partner_pension)
    exact = [(dt.date(2027, 1, 1) - one).days / 365.25 for one in born]
    assert found.age == approx(exact, abs=1 / 24 + 3 / 365)


@settings(max_examples=120)
@given(st.integers(0, 999), st.sampled_from(["period", "survivors", "wide", "long"]), FORMS)
def test_mortality(seed, layout, form):
    years = [2025, 2026, 2027] if layout in ("wide", "long") else [None]
    rates = np.random.default_rng(seed).integers(1, 40_000, (2, 4, len(years))) / 1e5
    figures, digits, sign = rates, 5, "%"
    if layout == "survivors":
        rates[:, -1] = 1
        figures, digits, sign = (
            1e5 * np.cumprod(np.roll(1 - rates, 1, 1) + (np.arange(4) == 0)[:, None], 1),
            9,
            "",
        )
    cells = [[[spelt(one, digits, form, sign) for one in row] for row in own] for own in figures]
    labelled = [("MV"[sex], 60.0 + age, cells[sex][age]) for sex in (0, 1) for age in range(4)]
    if layout == "wide":
        header = ["sex|geslacht", "age|leeftijd", *map(str, years)]
        rows = [[sex, age, *row] for sex, age, row in labelled]
    elif layout == "long":
        header = ["year|jaar", "sex|geslacht", "age|leeftijd", "qx|sterftekans"]
        rows = [
            [float(year), sex, age, one]
            for sex, age, row in labelled
            for year, one in zip(years, row, strict=True)
        ]
    else:
        header = ["age|leeftijd", "male|mannen", "female|vrouwen"]
        rows = [[60.0 + age, *cells[0][age], *cells[1][age]] for age in range(4)]
    found = read_back(Mortality, header, rows, form)
    assert (found.first_age, found.first_year) == (60, years[0])
    assert np.array([found.male, found.female]) == approx(rates, abs=1e-12)


@settings(max_examples=80)
@given(
    st.dictionaries(st.integers(1, 100), st.integers(-900, 9_000), min_size=1, max_size=6), FORMS
)
def test_curves(quotes, form):
    rows = [[float(term), spelt(rate / 1e5, 5, form, "%")] for term, rate in quotes.items()]
    found = read_back(Curve, ["maturity|looptijd", "rate|rente"], rows, form)
    assert found.maturities.tolist() == sorted(quotes)
    assert found.rates == approx([quotes[term] / 1e5 for term in sorted(quotes)], abs=1e-15)
