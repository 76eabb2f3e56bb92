"""A year-end on invented exports with a row per entitlement, saved as CSV."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from annuities import CURVE
from members import peak_memory
from timing import in_ms, seconds, show
from xlpension_udfs.calls.calling import call
from xlpension_udfs.examples import invented_fund
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Place, errors_in

SETTINGS = [["valuation_date", "2025-12-31"], ["frequency", 12.0]]


def _call(name: str, *arguments: object) -> None:
    result = call(FUNCTIONS[f"PENSION_{name}"], [*arguments, None, SETTINGS], Place())
    assert not errors_in(result), result


def _write(folder: str, people: int) -> list[str]:
    """Everybody but the survivors gets a third entitlement, if they had two."""
    paths = [str(Path(folder, f"{when}{people}.csv")) for when in ("opening", "closing")]
    for path, export in zip(paths, invented_fund.exports(people), strict=True):
        frame = pd.DataFrame(export)
        more = frame[(frame["Ingangsleeftijd"] == 68) & (frame["Deelnemernr"] % 4 > 0)]
        frame = pd.concat([frame, more.assign(Ingangsleeftijd=67)])
        frame.sort_values("Deelnemernr", kind="stable").to_csv(
            path, sep=";", decimal=",", index=False
        )
    return paths


def _first_call(small: str, large: str) -> None:
    _call("LIABILITIES", small, CURVE)  # loads the kernels
    start = time.perf_counter()
    _call("LIABILITIES", large, CURVE)
    print(time.perf_counter() - start, peak_memory(), sep="|")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (tiny, _), small, large = (_write(folder, people) for people in (100, 10**5, 10**6))
        times = []
        for files, people in ((small, "100,000"), (large, "1,000,000")):
            # In a process of its own, so that the peak of memory is this work's alone.
            output = subprocess.check_output([sys.executable, __file__, tiny, files[0]], text=True)
            first, memory = output.strip().split("|")
            again = seconds(lambda files=files: _call("LIABILITIES", files[0], CURVE), runs=3)
            result = seconds(lambda files=files: _call("RESULT", *files, CURVE, 0.03), runs=1)
            times.append((float(first), again, result))
            big = files is large
            show(
                f"Reading and valuing {people} people with 3 entitlements",
                f"{float(first):.1f} s, {memory}",
                "10 s, 1.5 GB" * big,
            )
            show("Valuing them again", in_ms(again), "300 ms" * big)
            show("Their analysis of the result, once read", f"{result:.1f} s", "2 s" * (not big))
        ratios = ", ".join(f"{many / few:.1f}" for few, many in zip(*times, strict=True))
        show("Ten times the people, for those three", f"{ratios} times", "11 times")


if __name__ == "__main__":
    _first_call(*sys.argv[1:]) if sys.argv[1:] else main()
