"""One fund, one table and one curve, saved in many ways: the same figure each time."""

import datetime as dt
import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from plain_valuation import death_rate
from sample_files import binary_workbook, open_document, text_file, workbook
from support import refusal, table, value

DATE = {"valuation_date": "2026-12-31"}
FUND = [
    ["id", "sex", "birth_date", "status", "pension", "partner_pension", "salary"],
    [11, "male", dt.date(1981, 3, 17), "active", 12_345.67, 8_641.97, 55_000.0],
    [12, "female", dt.date(1969, 11, 2), "deferred", 987.65, 0.0, 0.0],
    [13, "female", dt.date(1950, 7, 28), "retired", 20_400.0, 14_280.12, 0.0],
    [14, "male", dt.date(1944, 1, 30), "survivor", 6_054.01, 0.0, 0.0],
]
HEADERS = [
    ["id", "Deelnemersnummer", "Relatienummer", "Member ID"],
    ["sex", "Geslacht", "Geslacht (M/V)", "Gender", "Geslachtscode"],
    ["birth_date", "Geboortedatum", "Geb. datum", "DOB", "GeboorteDatum deelnemer"],
    ["status", "Statuscode", "Status deelnemer", "Soort deelnemer"],
    ["pension", "OP", "Opgebouwd OP per 31-12-2026", "Ouderdomspensioen (€)", "OP totaal"],
    ["partner_pension", "PP totaal", "Latent NP", "Partnerpensioen 2026", "Aanspraak PP"],
    ["salary", "Salaris 2026", "Pensioengevend loon", "Jaarsalaris (fulltime)"],
]
WORDS = [
    {},
    {"male": "M", "female": "V", "active": "Actief", "deferred": "Slaper"},
    {"male": "1", "female": "2", "retired": "GEPENSIONEERD", "survivor": "nabestaande "},
]
UNITS = {"": 1, " per maand": 1 / 12, " (in centen)": 100, " (x 1.000)": 1e-3}
SAVED = st.sampled_from(["comma", "semicolon", "tab", "xlsx", "ods", "xlsb", "range"])
numbers = itertools.count()


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ways")

    def saved(rows, way):
        path = folder / f"{next(numbers)}.{way if way in ('xlsx', 'ods', 'xlsb') else 'csv'}"
        if way == "xlsx":
            return workbook(path, {"Toelichting": [["Zie het volgende blad"]], "Blad1": rows})
        if way in ("ods", "xlsb"):
            return (open_document if way == "ods" else binary_workbook)(path, rows)
        if way == "range":
            return [[*row, *[None] * (max(map(len, rows)) - len(row))] for row in rows]
        if way == "semicolon":
            rows = [
                [f"{c:.12f}".replace(".", ",") if type(c) is float else c for c in r] for r in rows
            ]
            return text_file(path, rows, "cp1252", ";", "\r\n")
        return text_file(path, rows, *(("utf-16", "\t") if way == "tab" else ("utf-8-sig",)))

    return saved


@settings(max_examples=150)
@given(
    st.tuples(*map(st.sampled_from, HEADERS)),
    st.sampled_from(WORDS),
    st.sampled_from(["%Y-%m-%d", "%d-%m-%Y", "%d/%m/%Y", "%Y%m%d"]),
    st.sampled_from(sorted(UNITS)),
    st.permutations(range(8)),
    st.sets(st.sampled_from(["title", "total", "empty"])),
    SAVED,
)
def test_a_fund(save, headers, words, dates, unit, order, extras, way):
    def shown(cell):
        if isinstance(cell, dt.date):
            return cell.strftime(dates)
        return cell * UNITS[unit] if isinstance(cell, float) else words.get(cell, cell)

    rows = [[*map(shown, row), "Jansen, A."] for row in FUND[1:]]
    if "total" in extras:
        rows.append(["Totaal", "", "", "", *(sum(row[at] for row in rows) for at in (4, 5, 6)), ""])
    rows[2:2] = [[""] * 8] * ("empty" in extras)
    rows.insert(0, [*headers[:4], *(one + unit for one in headers[4:]), "Naam"])
    rows = [["Deelnemersbestand"]] * ("title" in extras) + [[r[at] for at in order] for r in rows]
    found, expected = (
        table("FUND_PROJECTION", 1.1, 0, one, 0.025, scenarios=2, **DATE)
        for one in (save(rows, way), FUND)
    )
    for name in ("liabilities", "contributions"):
        assert found[name] == approx(expected[name], rel=1e-9)


TABLE = [
    [age, death_rate("male", age, 2020), death_rate("female", age, 2020)] for age in range(40, 101)
]


@given(
    st.sampled_from(
        [("age", "male", "female"), ("Leeftijd", "Mannen", "Vrouwen"), ("x", "qx", "qy")]
    ),
    st.sampled_from([("", 1), (" (%)", 100), (" (‰)", 1000), (" per 100.000", 1e5)]),
    st.booleans(),
    st.booleans(),
    SAVED,
)
def test_a_table(save, headers, unit, women_first, falling, way):
    rows = [[age, his * unit[1], hers * unit[1]] for age, his, hers in TABLE][
        :: -1 if falling else 1
    ]
    rows.insert(0, [headers[0], *(one + unit[0] for one in headers[1:])])
    rows = [[row[0], row[2], row[1]] for row in rows] if women_first else rows
    found, expected = (
        value("ANNUITY", 65, 0.02, one, sex="female")
        for one in (save(rows, way), [["age", "male", "female"], *TABLE])
    )
    assert found == approx(expected, rel=1e-9)


@given(
    st.sampled_from([("maturity", "rate"), ("Looptijd", "Rente"), ("Term", "Zero rate")]),
    st.sampled_from([("", 1), (" (%)", 100), (" in bp", 1e4)]),
    st.sampled_from([float, int, "{}Y".format, "{} jaar".format]),
    st.booleans(),
    SAVED,
)
def test_a_curve(save, headers, unit, term, across, way):
    rates = {1: -0.0041, 2: 0.0012, 5: 0.0113, 10: 0.0295, 30: 0.0217}
    rows = [[headers[0], headers[1] + unit[0]], *([term(n), r * unit[1]] for n, r in rates.items())]
    rows = [list(one) for one in zip(*rows, strict=True)] if across else rows
    assert value("CURVE", list(rates), save(rows, way)) == approx(list(rates.values()), rel=1e-9)


@pytest.mark.parametrize(
    "header",
    [
        "NP2",
        "Extra pensioen",
        "Toeslag",
        "Bedrag 2",
        "OP oude regeling",
        "Pensioen vorige werkgever",
        "Uitkering buitenland",
        "Pens. aanspr. B",
        "ANW",
    ],
)
def test_a_column_that_may_be_money_is_refused_by_name_with_the_way_out(header):
    rows = [["Leeftijd", "OP", header], [45, 12_000, 8_400], [70, 20_000, 1_500]]
    why = refusal("LIABILITIES", rows, 0.025)
    assert header in why and "map_columns" in why and "ignore_columns" in why
    for told, ours in (
        ({"map_columns": f"{header}=partner_pension"}, "partner_pension"),
        ({"ignore_columns": header}, "postcode"),
    ):
        expected = value("LIABILITIES", [["age", "pension", ours], *rows[1:]], 0.025)
        assert value("LIABILITIES", rows, 0.025, **told) == expected
