"""Scenario files: DNB's layout, plain tables, and the cache."""

import copy

import numpy as np
import pytest

from sample_files import read, text_file
from scenario_files import made_set
from support import cell, published, refusal, table, value
from xlpension.basis.curve import Curve
from xlpension.core.memo import forget_all
from xlpension.files import scenario_cache
from xlpension.markets.scenario_set import ScenarioSet

SMALL = made_set(6)
PLAIN = [
    ["Scenario", "Jaar", "Aandelen", "Inflatie", "rente_1", "rente_10"],
    ["base", 0, None, None, 0.02, 0.03],
    ["base", 1, 0.05, 0.02, 0.02, 0.03],
    ["base", 2, 0.05, 0.02, 0.02, 0.03],
    ["crash", 2, 0.1, 0.01, 0.0, 0.01],
    ["crash", 1, -0.3, 0.08, 0.01, 0.015],
]


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(scenario_cache, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache" / "scenarios"


def test_dnbs_workbook_is_a_curve():
    path = published("scenarios/cp2022_2024q1_parameters_only.xlsx")
    rates = value("CURVE", [1, 5, 10, 20, 30, 50, 100], path)
    printed = [3.3393, 2.3665, 2.4155, 2.4328, 2.1994, 1.8659, 1.6160]
    assert 100 * rates == pytest.approx(printed, abs=5e-5)
    assert table("SCENARIOS", 1, path, market="rates")["long_rate_p5"][0] == pytest.approx(rates[3])
    assert "give it as rate" in refusal("SCENARIOS", 1, market=path)


@pytest.mark.parametrize("form", ["workbook", "csv", "dutch"])
def test_a_set_is_read_as_it_was_made(tmp_path, form):
    made = made_set(6 if form == "workbook" else 514, 100 if form == "workbook" else 12)
    path = (
        made.workbook(tmp_path / "p.xlsx") if form == "workbook" else made.csv(tmp_path / "p.csv")
    )
    if form == "dutch":  # as a Dutch Excel saves it, with all rows equally long
        lines = (tmp_path / "p.csv").read_text().replace(",", ";").replace(".", ",").split()
        text = "".join(line + ";" * (12 - line.count(";")) + "\n" for line in lines)
        path = text_file(tmp_path / "p.csv", text, "utf-8-sig", newline="\r\n")
    found = read(ScenarioSet, path)
    blocks = [found.block(block, 12) for block in range(-(-found.count // 512))]

    def joined(series):
        return np.concatenate([series(one) for one in blocks], axis=-1)[..., : found.count]

    for date, term in ((0, 30), (1, 1), (12, 100)):
        rates = joined(lambda one: one.zero_rates(term))[date]  # noqa: B023
        assert rates == pytest.approx(made.zero_rates(date, term), abs=1e-13)
    assert (
        pytest.approx(np.array(made.blocks[3])[:, :12])
        == joined(lambda one: one.excess * one.cash - 1).T
    )
    assert (
        pytest.approx(np.array(made.blocks[5])[:, :12]) == joined(lambda one: one.inflation - 1).T
    )
    assert value("CURVE", 30, path) == pytest.approx(made.zero_rates(0, 30)[0])


def test_functions_follow_the_file(tmp_path):
    path = SMALL.csv(tmp_path / "p.csv")
    found = table("SCENARIOS", 10, market=path)
    assert found["long_rate_p95"][10] == pytest.approx(np.percentile(SMALL.zero_rates(10, 20), 95))
    first = table("SCENARIOS", 10, path, market=path, scenarios=1)
    assert first["long_rate_p95"][10] == pytest.approx(SMALL.zero_rates(10, 20)[0])
    prices = np.prod(1 + np.array(SMALL.blocks[5])[:, :10], axis=1)
    still = {"indexation": False, "recovery_cut": False, "mvev_cut": False, "catch_up": False}
    for name in ("FUNDING_PATHS", "FUND_PROJECTION"):
        power = table(name, 1.1, 10, market=path, **still)["purchasing_power_p50"][10]
        assert power == pytest.approx(np.median(1 / prices))
    for other in ({"rate": 0.03}, {"rate": 0.015}, {"shift": 0.01}):
        assert "starts from its own curve" in refusal("SCENARIOS", 10, market=path, **other)
    assert value("ANNUITY", 70, None, market=path) == pytest.approx(value("ANNUITY", 70, path))
    assert "covers 100 years" in refusal("SCENARIOS", 101, market=path)
    assert "more than there are" in refusal("FUNDING_PATHS", 1, 5, market=path, paths=7)


def test_only_a_risk_neutral_set_gives_values(tmp_path):
    real, neutral = (made_set(600, 40, one).csv(tmp_path / f"{one}.csv") for one in (0.04, 0))
    given = {"max_age": 64, "retirement_age": 60, "standard_errors": True}
    for contract in ("nftk", "ftk", "nominal", "4a"):
        message = refusal("ECONOMIC_VALUE", 45, contract, 1, market=real, **given)
        assert "is a real-world set" in message and "equity earns 4." in message
    assert "real-world set" in refusal("FUND_BALANCE", 1, 9, market=real, scenario_measure="q")
    assert "is a risk-neutral set" in refusal("FUNDING_PATHS", 1, 9, market=neutral)
    assert table("FUNDING_PATHS", 1, 9, market=neutral, scenario_measure="p")["p5"][9] < 1

    slight = made_set(600, 40, 0.006).csv(tmp_path / "slight.csv")
    assert "say so in scenario_measure" in refusal("FUND_BALANCE", 1, 9, market=slight)
    assert table("FUND_BALANCE", 1, 9, market=slight, scenario_measure="q")["unexplained"] < 0

    direct = value("ECONOMIC_VALUE", 45, "nftk", 1.1, market=neutral, **given)
    paired = value(
        "ECONOMIC_VALUE", 45, "nftk", 1.1, market=real, valuation_market=neutral, **given
    )
    assert (direct == paired).all()
    balance = table("FUND_BALANCE", 1.1, 20, market=neutral, standard_errors=True)
    assert abs(balance["unexplained"]) < 4 * balance["unexplained_se"]
    own = {"scenarios": 64, "rate": real}
    assert table("FUND_BALANCE", 1.1, 9, market=real, valuation_market="rates", **own) == (
        pytest.approx(table("FUND_BALANCE", 1.1, 9, market="rates", **own), rel=1e-6)
    )


def without_row(block, row):
    return lambda blocks: blocks[block].pop(row)


def with_cell(block, row, column, content):
    return lambda blocks: blocks[block][row].__setitem__(column, content)


def swapped(first, second):
    def swap(blocks):
        blocks[first], blocks[second] = blocks[second], blocks[first]

    return swap


@pytest.mark.parametrize(
    ("damage", "in_csv", "in_workbook"),
    [
        (without_row(0, 2), "variabele_1 ends at row 5", "variabele_2 should end at row 5"),
        (
            without_row(1, 2),
            "variabele_2 ends at row 5",
            "variabele_2 should have 6 rows, but row 6",
        ),
        (without_row(3, 0), "6_Prijsinflatie_NL, row 6", "4_Aandelenrendement should have 6 rows"),
        (without_row(6, 50), "phi_N, row 100", "phi_N should have 100 rows, but row 100"),
        (without_row(7, 99), "Psi_N, row 100, is missing", "Psi_N should have 100 rows"),
        (lambda blocks: blocks[7].append([1, 1, 1]), "Psi_N should end at row 100", None),
        (lambda blocks: blocks[4][3].pop(), "5_Prijsinflatie_EU, row 4", None),
        (lambda blocks: blocks[2][4].insert(0, 7), "3_Toestandsvariabele_3, row 5", None),
        (with_cell(3, 1, 8, "n/a"), "4_Aandelenrendement, row 2, column 9, is 'n/a'", None),
        (with_cell(0, 1, 8, "n/a"), "variabele_1, row 2, column 9, is 'n/a'", None),
        (with_cell(5, 1, 8, None), "NL, row 2, column 9, is blank", None),
        (with_cell(5, 2, 0, 2.1), "NL, row 3, column 1, is 2.1", None),
        (with_cell(1, 3, 0, 0.5), "variabele_2, row 4, starts at 0.5", None),
        (swapped(2, 3), "block", "3_Toestandsvariabele_3, row 1"),
    ],
)
def test_a_misaligned_set_is_refused_with_block_and_row(
    tmp_path, cache, damage, in_csv, in_workbook
):
    made = copy.deepcopy(made_set(6, 12))
    damage(made.blocks)
    assert in_csv in refusal("SCENARIOS", 5, market=made.csv(tmp_path / "p.csv"))
    assert (in_workbook or in_csv) in refusal(
        "SCENARIOS", 5, market=made.workbook(tmp_path / "p.xlsx")
    )
    assert not list(cache.iterdir())


@pytest.mark.parametrize(
    ("encoding", "separator", "newline", "above"),
    [
        ("utf-16", "\t", "\r\n", ""),
        ("utf-16-be", ",", "\n", ""),
        ("utf-32", ";", "\n", ""),
        ("utf-8", ",", "\r", ""),
        ("utf-8-sig", ";", "\r\n", "sep=;\n"),
        ("cp1252", "|", "\n", "  \n|||\n"),
    ],
)
def test_a_set_is_the_same_however_it_is_saved(tmp_path, encoding, separator, newline, above):
    usual = made_set(6, 12).csv(tmp_path / "usual.csv")
    text = (tmp_path / "usual.csv").read_text().replace(",", separator)
    text = above + (text if separator == "," else text.replace(".", ",")).replace("\n", "\n\n", 1)
    saved = text_file(tmp_path / "saved.csv", text, encoding, newline=newline)
    assert cell("SCENARIOS", 12, market=saved) == cell("SCENARIOS", 12, market=usual)
    assert value("CURVE", 30, saved) == value("CURVE", 30, usual)


def test_a_csv_cut_anywhere_is_refused_with_block_and_row(tmp_path):
    SMALL.csv(path := tmp_path / "p.csv")
    data = path.read_bytes()
    for end in [*range(5000, len(data) - 20, 7919), len(data) - 15]:
        path.write_bytes(data[:end])
        message = refusal("SCENARIOS", 5, market=str(path))
        assert "block " in message and "row " in message, message


def test_a_set_is_converted_once_and_again_if_the_cache_is_damaged(tmp_path, cache):
    path = SMALL.csv(tmp_path / "p.csv")

    def rates(years=5):
        return table("SCENARIOS", years, market=path)["long_rate_p5"][:6]

    expected, (stored,) = rates(), cache.iterdir()
    sound, written = stored.read_bytes(), stored.stat().st_mtime_ns
    forget_all()
    assert (rates() == expected).all() and stored.stat().st_mtime_ns == written
    flipped = [sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :] for at in (4100, -500, -3)]
    for damaged in (b"", sound[:-9], sound[800:], *flipped):
        stored.write_bytes(damaged)
        forget_all()
        assert (rates() == expected).all() and stored.read_bytes() == sound
    stored.unlink()  # while the set is in use
    assert (rates(6) == expected).all()
    made_set(6, seed=4).csv(tmp_path / "p.csv")
    assert (rates() != expected).any()


def test_a_cache_that_cannot_be_written_costs_time_only(tmp_path):
    (tmp_path / "cache").write_text("in the way")
    found = table("SCENARIOS", 3, market=SMALL.csv(tmp_path / "p.csv"))
    assert found["long_rate_p50"][3] == pytest.approx(np.median(SMALL.zero_rates(3, 20)))


@pytest.mark.parametrize("as_file", [False, True])
def test_a_plain_set(tmp_path, as_file):
    given = text_file(tmp_path / "own.csv", PLAIN) if as_file else PLAIN
    block = read(ScenarioSet, given).block(0, 2)
    curve = Curve(np.array([1.0, 10]), np.array([0.01, 0.015]))
    assert block.bonds(1, 60)[:, 1] == pytest.approx(curve.discount(np.arange(60)))
    assert block.equity[:, 1] == pytest.approx([1, 0.7, 0.77])
    assert block.bank[:, 1] == pytest.approx([1, 1.02, 1.02 * 1.01])
    assert block.prices[:, 0] == pytest.approx([1, 1.02, 1.02**2])

    one_payment = {"members": [["age", "pension"], [58, 1]], "max_age": 68, "closed": True}
    grown = curve.discount(9) * 1.03**10
    assets = 1.3 * (0.7 + 1.02) / 2 + 0.5 * (grown - 1.02)
    unruled = {"recovery_cut": False, "indexation": False, **one_payment}
    found = table("FUND_PROJECTION", 1.3, 1, market=given, paths=2, **unruled)
    assert found["path_2"][1] == pytest.approx(assets / grown)
    assert "real-world set" in refusal("FUND_BALANCE", 1, 2, market=given)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (PLAIN[:-1], "scenario 'crash', which ends in row 5, lacks year 1"),
        ([*PLAIN, PLAIN[2]], "Row 7, repeats year 1 of scenario 'base'"),
        ([PLAIN[0], *PLAIN[2:]], "a row for year 0"),
        ([*PLAIN, ["crash", 0, None, None, 0.01, 0.03]], "Row 7, has other rates for year 0"),
        ([*PLAIN[:-1], ["crash", 1, None, 0.08, 0.01, 0.015]], "Row 6, column Aandelen, is blank"),
        ([*PLAIN[:-1], ["crash", 1, -0.3, 8, 0.01, 0.015]], "Row 6, column Inflatie, is"),
        ([row[:4] for row in PLAIN], "no column of rates"),
        ([["age", "pension"], [40, 1]], "no scenarios found"),
    ],
)
def test_a_bad_plain_set(tmp_path, rows, words):
    assert words in refusal("SCENARIOS", 1, market=text_file(tmp_path / "own.csv", rows))
