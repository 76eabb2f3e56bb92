"""Formulas through xlwings' own CallUDF, with the values that COM would deliver. COM is left out.

Times are CPU time summed over threads, which other work on the machine disturbs least.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from timing import show

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
# As in a real server, this comes first: the stand-in for COM would let xlwings import pandas.
import xlpension_udfs.addin.server  # noqa: F401

# isort: split
from addin.fake_com import com_error, com_server
from xlpension_udfs.addin import protocol

SETTINGS = (("year", 2026.0), ("sex", "male"))
ROWS, SOAK_CALLS, SOAK_THREADS = 10_000, 100_000, 4


def request(name: str, *arguments: Any, row: int = 1) -> tuple[Any, ...]:
    """As the add-in's VBA packs a call."""
    caller = ("model.xlsx", "Sheet1", row, 1, 1, 1, f"={name}(A1)", "", False)
    packed = (
        (one, "model.xlsx", "Tables", 1, 1, len(one), "") if type(one) is tuple else (one,)
        for one in arguments
    )
    return (
        protocol.SERVER_MODULE,
        "handle",
        (protocol.VERSION, "calculate", (name, (caller, *packed), None)),
    )


def calculate(name: str, *arguments: Any, row: int = 1) -> Any:
    return com_server().CallUDF(*request(name, *arguments, row=row))


def mortality_range() -> tuple[tuple[Any, ...], ...]:
    """121 ages by 180 years under their headers; new objects each time, as COM makes them."""
    rows = (
        (float(age), *[min(3e-5 * 1.095**age * (1 - year / 400), 1.0) for year in range(180)])
        for age in range(121)
    )
    return (("age", *map(float, range(2021, 2201))), *rows)


def milliseconds(arguments: Callable[[], tuple[Any, ...]], runs: int) -> float:
    times = []
    for _ in range(runs + 1):
        given = request("PENSION_VALUE", *arguments())
        start = time.process_time()
        reply = com_server().CallUDF(*given)
        times.append(time.process_time() - start)
        assert reply[0] == "value", reply
    return 1000 * statistics.median(times[1:])


def one_person(mortality: Any) -> tuple[Any, ...]:
    """Another each time, so that no memo of answers could serve."""
    return random.uniform(20, 90), random.uniform(1e3, 4e4), 68.0, 0.025, mortality, SETTINGS


def warm_calls() -> None:
    took = milliseconds(lambda: one_person(mortality_range()), 200)
    show("One PENSION_VALUE, a 121 × 180 table as a range", f"{took:.2f} ms CPU", "under 2 ms")
    took = milliseconds(lambda: one_person("benchmark"), 3000)
    show("One PENSION_VALUE, a named table", f"{took:.3f} ms CPU", "under 0.2 ms")
    pensions = tuple((random.uniform(1e3, 4e4),) for _ in range(ROWS))
    exact = tuple((random.uniform(20, 95),) for _ in range(ROWS))
    for work, ages in {"whole": tuple((age // 1,) for (age,) in exact), "exact": exact}.items():
        given = ages, pensions, 68.0, 0.025, "benchmark", SETTINGS
        took = milliseconds(lambda given=given: given, 30)
        show(f"{ROWS:,} rows through the server, {work} ages", f"{took:.1f} ms CPU", "under 20 ms")


def first_formula() -> None:
    """With Python's bytecode on disk, as pip and the installer leave it."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}

    def fresh_process() -> tuple[float, float, float]:
        before, start = os.times(), time.time()
        answered = subprocess.check_output([sys.executable, __file__, "first"], env=environment)
        after = os.times()
        cpu = sum(after[2:4]) - sum(before[2:4])
        return float(answered) - start, after.elapsed - before.elapsed, cpu

    runs = [fresh_process() for _ in range(6)][1:]
    waited, clock, cpu = map(statistics.median, zip(*runs, strict=True))
    measured = f"{waited:.2f} s; until the process has ended {clock:.2f} s, {cpu:.2f} s CPU"
    show("The first formula of a new process", measured, "0.8 s")


def mixed_call(number: int, table: Any) -> None:
    """Values that never repeat, so that every memo and the store of reasons keep being fed."""
    draw = random.Random(number)
    age, rate, kind = draw.uniform(20, 90), draw.uniform(0, 0.05), number % 100
    block = (("year", 2026.0), ("male_share", draw.random()))
    simulation = (("scenarios", 2000.0), ("seed", float(number)))
    expected, name, *arguments = (
        ("value", "ECONOMIC_VALUE", age // 1, "nftk", draw.uniform(0.8, 1.4), None, simulation)
        if kind == 0
        else ("value", "ANNUITY", age, rate, table, SETTINGS)
        if kind == 1
        else draw.choice(
            [
                ("value", "VALUE", age, 1e4, 68.0, rate, "benchmark", SETTINGS),
                ("value", "LIFE_EXPECTANCY", age, None, block),
                ("value", "CURVE", age, ((1.0, rate), (30.0, 0.03))),
                ("errors", "ANNUITY", ((age,), (None,), (-age,), ("old",)), rate),
                ("error", "ANNUITY", age, 1 + age),
                ("error", "ANNUITY", com_error(2042), rate),
                ("error", "ANNUITY", age, rate, f"absent {number}"),
                ("error", "VALUE", age, f"text {number}", 68.0, rate),
            ]
        )
    )
    reply = calculate(f"PENSION_{name}", *arguments, row=1 + number % 5_000)
    assert reply[0] == expected, (name, reply)


def resident_megabytes() -> float:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def soak() -> None:
    if sys.platform != "linux":
        return
    table, sizes, part = mortality_range(), [], SOAK_CALLS // 5
    answer = calculate("PENSION_ANNUITY", 65.0, 0.02)

    def work(first: int) -> None:
        for number in range(first, first + 100):
            mixed_call(number, table)

    with ThreadPoolExecutor(SOAK_THREADS) as pool:
        # Until the memos reach their bounds, memory grows by design. Simulations fill them.
        earlier = [*range(200_000, 300_000, 100), *range(300_000, 310_000)]
        list(pool.map(lambda number: mixed_call(number, table), earlier))
        for start in range(0, SOAK_CALLS, part):
            list(pool.map(work, range(start, start + part, 100)))
            sizes.append(f"{resident_megabytes():.0f}")
    assert calculate("PENSION_ANNUITY", 65.0, 0.02) == answer
    work_done = f"{SOAK_CALLS:,} good and bad calls from {SOAK_THREADS} threads, memos full"
    show(work_done, f"{', '.join(sizes)} MB after each fifth", "flat, no crash")


def main() -> None:
    from xlpension.core.folders import cache_folder

    random.seed(1)
    with tempfile.TemporaryDirectory() as home:
        # A home of its own for the named table, with the user's kernels if they can be linked.
        cache_folder().mkdir(parents=True, exist_ok=True)
        if os.name == "posix":
            Path(home, "cache").symlink_to(cache_folder().absolute())
        os.environ["XLPENSION_HOME"] = home
        table = Path(home, "table.csv")
        table.write_text("\n".join(",".join(map(str, row)) for row in mortality_range()))
        for command in (["install", "--dir", home], ["data", "add", "benchmark", table]):
            run = [sys.executable, "-m", "xlpension_udfs", *command]
            subprocess.run(run, check=True, stdout=subprocess.DEVNULL)
        first_formula()
        warm_calls()
        soak()


if __name__ == "__main__":
    if sys.argv[1:] == ["first"]:
        assert calculate("PENSION_VALUE", *one_person("benchmark"))[0] == "value"
        print(time.time())
    else:
        main()
