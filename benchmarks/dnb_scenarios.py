"""DNB's model beside its NumPy twin, its memory, and reading a full set of DNB's size.

The full sets take some minutes and 2 GB of disk, so they run only with XLPENSION_FULL_SETS=1.
"""

import dataclasses
import itertools
import os
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

import numpy_cp2022
from timing import compare, in_turns, show
from xlpension.core.kernels import share_out
from xlpension.core.memo import forget_all
from xlpension.markets.cp2022.model import Cp2022, fitted
from xlpension.markets.cp2022.parameters import Parameters
from xlpension.markets.draws import block_sizes
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD, RISK_NEUTRAL
from xlpension.markets.simulation import scenario_mean

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from scenario_files import INVENTED

SCENARIOS, YEARS = 10_000, 100
MODEL = Cp2022(Parameters(np.array(INVENTED)))
MARKET = Market(rate=0.025, market="cp2022", own_settings=MODEL, scenarios=SCENARIOS)
_seeds = itertools.count(2)
_OPEN = """
import sys, time
from xlpension_udfs import api
api.scenarios(1, market="rates", scenarios=2)
start = time.perf_counter()
api.scenarios(1, market=sys.argv[1], measure="risk_neutral")
peak = [line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")]
print(time.perf_counter() - start, *peak)
"""


def against_numpy(measure: str) -> None:
    outlook = MODEL.outlook(MARKET, YEARS)
    given = outlook.parameters, fitted(outlook), outlook.today, measure == REAL_WORLD

    def ours() -> None:
        market, blocks = dataclasses.replace(MARKET, seed=next(_seeds)), block_sizes(SCENARIOS)
        list(share_out(lambda block: market.block(measure, block, YEARS), range(len(blocks))))

    def twin() -> tuple[np.ndarray, ...]:
        return numpy_cp2022.paths(*given, 1, SCENARIOS, YEARS)

    first = MARKET.block(measure, 0, YEARS)
    expected = numpy_cp2022.in_pairs(twin()[1])[:, : first.size]
    np.testing.assert_allclose(first.excess * first.cash, expected, rtol=1e-7)
    work = f"CP2022, {measure.replace('_', '-')}, {SCENARIOS:,} × {YEARS} years"
    compare(work, *in_turns(ours, twin, turns=5, each=0.2), "10 times")


def memory() -> None:
    peaks = []
    for scenarios in (30_000, 300_000):
        forget_all()
        tracemalloc.start()
        market = dataclasses.replace(MARKET, scenarios=scenarios)
        scenario_mean(lambda block: block.deflators, market, RISK_NEUTRAL, YEARS)
        peaks.append(f"{tracemalloc.get_traced_memory()[1] / 2**20:.0f} MB for {scenarios:,}")
        tracemalloc.stop()
    show("CP2022, memory by scenarios", "; ".join(peaks), "Flat")


def full_set(name: str, scenarios: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, parameters = Path(folder, name), Path(folder, "parameters.csv")
        parameters.write_text("\n".join(map(str, INVENTED)))
        command = [sys.executable, "-m", "xlpension_udfs", "scenarios", path, "--measure", "q"]
        options = ["--parameters", parameters, "--set", f"scenarios={scenarios}"]
        subprocess.run([*command, *options], check=True, capture_output=True)
        own = os.environ | {"XLPENSION_HOME": os.environ.get("XLPENSION_HOME", folder)}
        (first, peak), (again, _) = (
            map(
                float, subprocess.check_output([sys.executable, "-c", _OPEN, path], env=own).split()
            )
            for _ in range(2)
        )
        show(
            f"Reading {scenarios:,} risk-neutral scenarios, {path.stat().st_size / 2**20:,.0f} MB "
            f"of {path.suffix}",
            f"{first:.0f} s and {peak / 1024:.0f} MB; {again:.2f} s in a later session",
            "1 GB; 1 s",
        )


def main() -> None:
    for measure in (REAL_WORLD, RISK_NEUTRAL):
        against_numpy(measure)
    memory()
    if os.environ.get("XLPENSION_FULL_SETS") and sys.platform == "linux":
        full_set("full.csv", 100_000)
        full_set("full.xlsx", 20_000)


if __name__ == "__main__":
    main()
