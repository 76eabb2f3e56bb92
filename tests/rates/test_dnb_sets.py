"""DNB's sets with real curves and discount factors, and writing a set in that layout."""

import copy
import itertools

import numpy as np
import pytest
from typer.testing import CliRunner

from sample_files import read, text_file, workbook
from scenario_files import CP2022, INVENTED, MadeSet, made_set
from support import ROOT, notices, refusal, table, value
from xlpension.core.errors import InputError
from xlpension.files import dnb, progress, scenario_cache
from xlpension.markets.scenario_set import ScenarioSet
from xlpension_udfs import api
from xlpension_udfs.cli import app

NEUTRAL = {"measure": "risk_neutral", "standard_errors": True}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(scenario_cache, "cache_folder", lambda: tmp_path / "cache")


def write(path, *options, **settings):
    parameters = text_file(path.with_name("parameters.csv"), [[one] for one in INVENTED])
    pairs = [part for name, one in settings.items() for part in ("--set", f"{name}={one}")]
    command = ["scenarios", str(path), "--parameters", parameters, *options, *pairs]
    return CliRunner().invoke(app, command, catch_exceptions=False).output


def blocks_of(path, count):
    rows = [list(map(float, line.split(","))) for line in path.read_text().split()]
    ends = np.cumsum([0, *[count] * 6, *[100] * 5, count])
    return MadeSet([rows[first:end] for first, end in itertools.pairwise(ends)])


@pytest.fixture(scope="module")
def neutral(tmp_path_factory):
    path = tmp_path_factory.mktemp("sets") / "q.csv"
    write(path, "--measure", "q", scenarios=200, years=20)
    return blocks_of(path, 200)


def first(made, count):
    kept = [one if 6 <= block < 11 else one[:count] for block, one in enumerate(made.blocks)]
    return MadeSet(copy.deepcopy(kept))


def test_a_real_world_csv_gives_its_real_curves():
    path = ROOT / "tests" / "files" / "faults" / "dnb_p_set_11_blocks.csv"
    blocks = blocks_of(path, 20).blocks
    logs = blocks[10][19][7] + np.array(blocks[9][19]) @ np.array(blocks[:3])[:, :, 7]
    found = table("SCENARIOS", 12, market=str(path))
    assert found["real_long_rate_p50"][7] == pytest.approx(np.median(np.expm1(-logs / 20)))
    block = read(ScenarioSet, str(path)).block(0, 12)
    assert block.real_bonds(7, 21)[20, :20] == pytest.approx(np.exp(logs))


def test_the_older_layout_has_no_real_curves_and_says_how_it_discounts(tmp_path):
    path = made_set(600, 12, 0).csv(tmp_path / "q.csv")
    assert "real_test" not in table("SCENARIOS", 5, market=path, **NEUTRAL)
    with pytest.raises(InputError, match="blocks 9 to 11"):
        read(ScenarioSet, path).block(0, 5).real_bonds(1, 10)
    assert "one-year bonds, rolled over" in notices("SCENARIOS", 5, market=path, **NEUTRAL)


@pytest.mark.parametrize(
    ("name", "measure", "count"),
    [("p.csv", "p", 515), ("q.csv", "q", 515), ("q.xlsx", "q", 7), ("one.csv", "q", 1)],
)
def test_a_written_set_reads_back_to_the_same_results(tmp_path, name, measure, count):
    settings = {"scenarios": count, "rate": 0.03, "seed": 5}
    told = write(path := tmp_path / name, "--measure", measure, years=12, **settings)
    assert "not the scenario set that the law prescribes" in told and "recalibration" in told
    given = {"measure": measure, "standard_errors": count > 2}
    generated = table("SCENARIOS", 12, **CP2022, **settings, **given)
    from_file = table("SCENARIOS", 12, market=str(path), **given)
    assert list(from_file) == list(generated)
    for column, expected in generated.items():
        assert from_file[column] == pytest.approx(expected, abs=1e-11), column
    function = "FUND_BALANCE" if measure == "q" else "FUND_PROJECTION"
    expected = table(function, 1.1, 12, **CP2022, **settings)
    for column, found in table(function, 1.1, 12, market=str(path)).items():
        assert found == pytest.approx(expected[column], rel=1e-7), column


def test_a_full_workbook_gives_its_curve_and_break_even_to_the_model(tmp_path):
    write(path := tmp_path / "p.xlsx", scenarios=2, years=10, rate=0.03, inflation=0.035)
    given = {"market": "cp2022", "market_parameters": str(path), "scenarios": 2}
    written = table("SCENARIOS", 10, market=str(path))
    for column, found in table("SCENARIOS", 10, inflation=0.035, **given).items():
        assert found == pytest.approx(written[column], abs=1e-9), column
    # Dutch prices now rise less, and by as much in the real curve; the euro area's stay.
    real = table("SCENARIOS", 0, inflation=0.02, **given)["real_long_rate_p50"]
    assert 1 + real[0] == pytest.approx((1 + written["real_long_rate_p50"][0]) * 1.035 / 1.02)


def test_a_certain_payment_is_discounted_with_the_sets_own_block(tmp_path, neutral):
    made = first(neutral, 200)
    made.blocks[11] = (np.array(made.blocks[11]) * 1.0004 ** np.arange(1, 21)).tolist()
    path = made.csv(tmp_path / "q.csv")
    found, today = table("SCENARIOS", 20, market=path, **NEUTRAL), value("CURVE", 20, path)
    raw = np.mean(made.blocks[11], axis=0)[-1] * (1 + today) ** 20
    assert found["cash_test"][20] == pytest.approx(raw, rel=1e-12)
    assert not notices("SCENARIOS", 5, market=path, **NEUTRAL)

    frozen = {"indexation": False, "recovery_cut": False, "mvev_cut": False, "closed": True}
    one_payment = {"members": [["age", "pension"], [50, 1]], "max_age": 68, "market": path}
    provision = table("FUND_BALANCE", 2, 19, equity=0, **frozen, **one_payment)
    assert provision["generations"] == pytest.approx(
        provision["assets"] / 2 * found["cash_test"][18]
    )
    balance = table("FUND_BALANCE", 1.1, 20, market=neutral.csv(tmp_path / "q.csv"), **NEUTRAL)
    assert abs(balance["unexplained"]) < 4 * balance["unexplained_se"]


@pytest.mark.parametrize(
    ("words", "written"),
    [
        ("discount factors for each year", np.exp),
        ("continuous rates for each year", np.negative),
        ("annually compounded rates for each year", lambda logs: np.expm1(-logs)),
        ("continuous rates, added up", lambda logs: -logs.cumsum(axis=1)),
        ("continuous zero rates", lambda logs: -logs.cumsum(axis=1) / np.arange(1, 21)),
    ],
)
def test_the_last_block_is_read_in_the_way_that_reprices_the_curve(
    tmp_path, neutral, words, written
):
    logs = np.diff(np.log(neutral.blocks[11]), axis=1, prepend=0)
    path = MadeSet([*neutral.blocks[:11], written(logs).tolist()]).csv(tmp_path / "q.csv")
    deflators = read(ScenarioSet, path).block(0, 20).deflators
    np.testing.assert_allclose(deflators[1:, :200].T, neutral.blocks[11], rtol=1e-12)
    rows = api.scenarios.explain(1, market=path, measure="q").set_index("name")
    assert f"block 12 holds {words}" in rows["note"]["market"]


def test_the_last_block_tells_the_measure(tmp_path, neutral):
    path = first(neutral, 4).csv(tmp_path / "q.csv")
    assert "is a risk-neutral set" in refusal("FUNDING_PATHS", 1, 9, market=path)
    blocks = copy.deepcopy(neutral.blocks)
    blocks[3] = (np.array(blocks[3]) + 0.04).tolist()
    path = MadeSet(blocks).csv(tmp_path / "p.csv")
    assert "is a real-world set" in refusal("FUND_BALANCE", 1, 9, market=path)
    write(whole := tmp_path / "whole.csv", "--measure", "q", scenarios=600, years=20)
    path = MadeSet(blocks_of(whole, 600).blocks[:11]).csv(tmp_path / "cut.csv")
    assert "cut short: block 12" in refusal("FUND_BALANCE", 1, 9, market=path)
    assert "rolled over" in notices("FUND_BALANCE", 1, 9, market=path, scenario_measure="q")


def test_the_last_sheet_may_have_another_name(tmp_path, neutral):
    names = [*dnb.BLOCKS[:11], "Stochastische discontovoet"]
    path = workbook(tmp_path / "q.xlsx", dict(zip(names, first(neutral, 2).blocks, strict=True)))
    deflators = read(ScenarioSet, path).block(0, 20).deflators
    np.testing.assert_allclose(deflators[1:, :2].T, neutral.blocks[11][:2], rtol=1e-12)


def set_to(block, rows):
    return lambda blocks: blocks.__setitem__(block, rows(blocks[block]))


@pytest.mark.parametrize(
    ("damage", "in_csv", "in_workbook"),
    [
        (lambda blocks: blocks[11].pop(), "discontovoet, row 6, is missing", "but row 6 is"),
        (set_to(11, lambda rows: rows * 2), "discontovoet should end at row 6", None),
        (lambda blocks: blocks[8].pop(), "phi_R_EU, row 100", "phi_R_EU should have 100 rows"),
        (lambda blocks: blocks[9].append([1, 1, 1]), "phi_R_NL, row 1 ", "Psi_R should end at"),
        (lambda blocks: [blocks.pop() for _ in range(2)], "phi_R_NL, row 1, is missing", None),
        (lambda blocks: blocks[11][2].__setitem__(4, "x"), "voet, row 3, column 5, is 'x'", None),
        (set_to(11, lambda rows: [[0.5] * 20] * 6), "does not reprice today's curve", None),
        (set_to(10, lambda rows: [[9] * 21] * 100), "phi_R_NL and 10_Renteparameter_Psi_R", None),
    ],
)
def test_damage_in_the_later_blocks_is_named(tmp_path, neutral, damage, in_csv, in_workbook):
    made = first(neutral, 6)
    damage(made.blocks)
    assert in_csv in refusal("SCENARIOS", 5, market=made.csv(tmp_path / "q.csv"), measure="q")
    book = made.workbook(tmp_path / "q.xlsx", [one[0][0] for one in made.blocks[:3]])
    assert (in_workbook or in_csv) in refusal("SCENARIOS", 5, market=book, measure="q")


def test_reading_tells_how_far_it_is(tmp_path, neutral):
    told = []
    with progress.shown_by(told.append):
        read(ScenarioSet, neutral.csv(tmp_path / "q.csv"))
    assert told[0] == "Checking q.csv: 0%" and told[-1] == "Reading q.csv: 86%"


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("set.txt", {}, "must end in .csv or .xlsx"),
        ("parameters.csv", {}, "add --replace"),
        ("set.csv", {"premium": 0.03}, "do not depend on premium"),
        ("set.csv", {"sead": 3}, "seed"),
        ("set.csv", {"market": "rates"}, "Only market cp2022"),
        ("set.csv", {"years": 5}, "needs 10 or more"),
        ("set.xlsx", {"scenarios": 30_000}, "20,000 at most"),
    ],
)
def test_the_command_refuses_before_it_writes(tmp_path, name, settings, words):
    with pytest.raises(InputError, match=words):
        write(tmp_path / name, **settings)
    assert [one.name for one in tmp_path.glob("*.*")] == ["parameters.csv"]
