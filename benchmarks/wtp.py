"""The standard rule on a million members, net benefit against NumPy, URM and the risk attitude."""

import functools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import numpy_ftk
from annuities import CURVE
from members import SETTINGS, peak_memory, write_members
from numpy_wtp import Rules, net_values
from timing import compare, in_turns, seconds, show
from xlpension.core.memo import forget_all
from xlpension.markets.model import PRICING
from xlpension.markets.scenarios import Scenarios
from xlpension.markets.simulation import scenario_mean
from xlpension.transition.wtp.grants import converted
from xlpension.transition.wtp.invaren import accrued
from xlpension.valuation.accounts import accounts
from xlpension_udfs.calls.calling import call
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.functions.choices import TRANSITION_PLAN
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

TRANSITION = {
    **dict(map(tuple, SETTINGS)),  # type: ignore[arg-type]
    "market": "rates",
    "initial_reserve": 0.05,
    "fill_from_excess": 0.05,
    "new_contribution_rate": 0.27,
}
_ASSETS_A_HEAD = 2.5e5


def _cell(name: str, path: Path, count: int, *more: str, **settings: float | str) -> None:
    block = [[key, one] for key, one in (TRANSITION | settings).items()]
    arguments = [str(path), _ASSETS_A_HEAD * count, CURVE, *more, None, block]
    result = call(FUNCTIONS[name], arguments, Place())
    assert isinstance(result, list), result


def _net_benefit(path: str, count: str) -> None:
    _cell("PENSION_NET_BENEFIT", Path(path), int(count), "solidarity", scenarios=4.0)  # the kernels
    forget_all()
    start = time.perf_counter()
    _cell("PENSION_NET_BENEFIT", Path(path), int(count), "solidarity")
    print(f"{time.perf_counter() - start:.1f} s, {peak_memory()}")


def _running(name: str, path: str, scenarios: str) -> None:
    def once(count: float) -> None:
        more = {"scenarios": count, "funding_ratio": 1.05, "payout_pool": "overlapping"}
        block = [[key, one] for key, one in (TRANSITION | more).items()]
        result = call(FUNCTIONS[name], [path, CURVE, None, block], Place())
        assert isinstance(result, list), result

    once(4.0)  # the kernels
    forget_all()
    start, busy = time.perf_counter(), time.process_time()
    once(float(scenarios))
    took, busy = time.perf_counter() - start, time.process_time() - busy
    print(f"{took:.1f} s ({busy:.1f} s of processor), {peak_memory()}")


_statements = functools.partial(_running, "PENSION_URM_STATEMENT")
_risk_attitude = functools.partial(_running, "PENSION_RISK_ATTITUDE")


def _against_numpy(path: str, count: str) -> None:
    """Each cohort's net value in the new scheme, less that in the old one."""
    given = {"members": path, "assets": _ASSETS_A_HEAD * int(count), "rate": CURVE}
    plan = TRANSITION_PLAN.of(Settings(TRANSITION | given | {"scenarios": 2048.0}, Place()))
    opening = converted(plan, plan.cohorts, plan.by_cohort(plan.capital))
    rules, found = Rules(0.27, of_excess=0.05), {}

    def ours() -> None:
        forget_all()
        found["ours"] = accounts(plan.new, opening).net - accounts(plan.old, plan.cohorts).net

    def gain(block: Scenarios) -> np.ndarray:
        new = net_values(opening, opening.capital, opening.reserve, rules, block)
        return new - numpy_ftk.net_values(plan.old, plan.cohorts, block)

    def plain() -> None:
        found["plain"] = scenario_mean(gain, plan.market, PRICING, opening.years)

    times = in_turns(ours, plain, turns=3, each=1)
    assert np.abs(found["ours"] - found["plain"]).max() < 1e-9 * opening.capital.sum()
    compare("Its projections of both schemes, 2,048 scenarios on one thread", *times, "10 times")


def _apart(work: str, path: Path, count: int, **environment: str) -> str:
    """In a process of its own, so that the peak of memory is this work's alone."""
    command = [sys.executable, __file__, work, str(path), str(count)]
    return subprocess.check_output(command, text=True, env=os.environ | environment).strip()


def main(many: int = 1_000_000, count: int = 100_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "members.csv")
        write_members(path, count)
        work = f"PENSION_NET_BENEFIT, {count:,} members, 10,000 scenarios with rates, 100 years"
        show(work, _apart("_net_benefit", path, count), "under 20 s, 1 GB")
        work = f"PENSION_URM_STATEMENT, {count:,} members, 2,000 scenarios with rates, a pool"
        show(work, _apart("_statements", path, 2_000), "under 10 s, 1 GB")
        work = f"PENSION_RISK_ATTITUDE, {count:,} members, 10,000 scenarios with rates, a pool"
        show(work, _apart("_risk_attitude", path, 10_000), "under 5 s")
        # One thread for both: threads of BLAS inside those of the pool would slow NumPy down.
        alone = dict.fromkeys(["XLPENSION_THREADS", "OPENBLAS_NUM_THREADS"], "1")
        print(_apart("_against_numpy", path, count, **alone), flush=True)

        write_members(path, many)
        for rows, by in (("a row of cells each", "member"), ("added up by age", "age")):
            convert = functools.partial(_cell, "PENSION_INVAREN", path, many, by=by)
            took = seconds(convert, accrued.cache_clear, runs=3)  # type: ignore[attr-defined]
            work = f"PENSION_INVAREN, {many:,} members once read, monthly, {rows}"
            show(work, f"{took:.2f} s", "under 2 s")


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:]) if sys.argv[1:] else main()
