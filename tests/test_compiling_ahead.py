"""The second process that compiles for the demo can cost time, but nothing else."""

import pytest

from support import formula
from xlpension.core import kernel_cache
from xlpension_udfs.inputs.cells import errors_in
from xlpension_udfs.installing import ahead
from xlpension_udfs.studies.demo import ANNUITY_KERNELS, PLAN_KERNELS

SHARED = "PENSION_CURVE(1, 2%)", "PENSION_CURVE(2, 2%)"


@pytest.fixture
def here(monkeypatch, tmp_path):
    """The formulas that this process calculates."""
    calculated = []
    monkeypatch.setenv("XLPENSION_THREADS", "2")
    monkeypatch.setattr(kernel_cache, "kernel_folder", lambda: tmp_path)
    monkeypatch.setattr(ahead, "evaluate", lambda text, _: calculated.append(text))
    return calculated


@pytest.mark.parametrize("text", [ANNUITY_KERNELS, *PLAN_KERNELS])
def test_the_formulas_of_the_demo_reach_their_kernels(text):
    assert not errors_in(formula(text))


def test_it_is_done_once_and_leaves_only_a_note(here, tmp_path):
    for _ in range(2):
        with ahead.compiling_ahead("trial", "own", SHARED):
            pass
    assert here == ["own", *SHARED]  # the other was still starting
    assert [one.name for one in tmp_path.iterdir()] == ["trial.done"]


def test_the_other_process_takes_what_is_left(tmp_path):
    assert ahead._start(tmp_path / "claims", SHARED).wait() == 0
    assert sorted(one.name for one in (tmp_path / "claims").iterdir()) == ["0", "1"]


def test_an_interruption_leaves_nothing(here, tmp_path):
    with pytest.raises(KeyboardInterrupt), ahead.compiling_ahead("trial", "own", SHARED):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_without_a_second_process_the_block_still_runs(here, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.executable", str(tmp_path / "absent"))
    with ahead.compiling_ahead("trial", "own", SHARED):
        here.append("block")
    assert here == ["block"] and not list(tmp_path.iterdir())
