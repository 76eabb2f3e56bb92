"""Every function's example at the default settings, on each contract and market that it takes.

It takes long. `python benchmarks/every_function.py N` runs every Nth case.
"""

import sys
import tempfile
import time
from pathlib import Path

from timing import show
from xlpension.core.memo import forget_all
from xlpension_udfs.inputs.cells import errors_in

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from pinned.cases import SMALL, all_cases, result_of

_DEFAULTS = dict.fromkeys(SMALL, "default")


def main(step: int = 1) -> None:
    # A file has a size of its own, and the normal market costs what the lognormal one does.
    cases = list(dict.fromkeys(all_cases(("lognormal", "rates", "cp2022"))))[::step]
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        for case in cases:
            if errors_in(result_of(case, Path(folder))):  # this also loads its kernels
                continue
            forget_all()
            start = time.perf_counter()
            result_of(case, Path(folder), **_DEFAULTS if case.market else {})
            times[case.name] = time.perf_counter() - start
    quick = sum(one < 0.5 for one in times.values()) / len(times)
    show(f"Of {len(times)} cases, those under 0.5 s", f"{quick:.0%}", "90%")
    for name in sorted(times, key=times.__getitem__, reverse=True)[:10]:
        show(name, f"{times[name]:.1f} s", "5 s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
