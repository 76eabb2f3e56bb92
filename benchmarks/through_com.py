"""The installer, and formulas through xlwings' DLL and COM, under Wine. VBA and Excel are left out.

It needs `python bootstrap.py installer` first. To tune, give a folder: Wine's prefix is kept there,
and gets the installer's Python with the source as it is now. Only the calls are then measured,
and a number after the folder stands for the 10,000 cells.
"""

import contextlib
import random
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from server import SETTINGS, mortality_range
from timing import in_ms, show

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from windows.laptop import INSTALLER, Laptop
from windows.real_server import ARRAY, DOUBLE, LONG, TEXT
from windows.wine import BUNDLE
from xlpension_udfs.addin import protocol

ROOT = Path(__file__).parents[1]
MEMBERS, CELLS = 100_000, 10_000
# Beside our own function, so that it gets the same arguments by the same way.
NOTHING = """
def nothing(version, request, details):
    return [[["value", 0.0]]]
for name in ("version", "request", "details"):
    xlwings.arg(name, "raw")(nothing)
xlwings.ret("raw")(nothing)
"""


def members() -> list[list[Any]]:
    def member(number: int) -> list[Any]:
        age, pension = random.randrange(240, 1140) / 12, random.uniform(100, 4e4)
        return [f"{number:07}", random.choice("mv"), age, pension, pension / 2]

    return [["id", "sex", "age", "pension", "partner_pension"], *map(member, range(MEMBERS))]


def com_seconds(excel: Any, formula: str, runs: int) -> float:
    """The median time inside COM, each time with another rate."""
    times = []
    for _ in range(runs + 1):
        result = excel.enter("H1", formula.format(rate=random.uniform(0.01, 0.04)))
        assert type(result) in (float, str), result
        times.append(excel.server.seconds())
    return statistics.median(times[1:])


def listed(*items: Any) -> Any:
    """As VBA's Array(...) makes it."""
    return ARRAY, ([(0, len(items) - 1)], list(items))


def one_cell(request: Any, row: int) -> Any:
    """That request of the VBA, as it would be for another person on another row."""
    version, kind, details = request[1][1]
    name, packed, checked = details[1][1]
    caller, age, pension, *rest = packed[1][1]

    def changed(array: Any, at: int, item: Any) -> Any:
        return listed(*array[1][1][:at], item, *array[1][1][at + 1 :])

    caller = changed(caller, 2, (LONG, row))
    age = changed(age, 0, (DOUBLE, random.uniform(20, 90)))
    pension = changed(pension, 0, (DOUBLE, random.uniform(1e3, 4e4)))
    return listed(version, kind, listed(name, listed(caller, age, pension, *rest), checked))


def beside_nothing(excel: Any, formula: str, cells: int) -> tuple[list[float], list[float]]:
    """The times in COM of a formula that is copied down, and in turns those of doing nothing."""
    server = excel.server
    assert type(excel.enter("H1", formula)) is float
    request, times = server.last_request, {"handle": [], "nothing": []}  # type: ignore[var-annotated]
    for row in range(1, cells + 1):
        given = one_cell(request, row)
        for name in sorted(times, reverse=row % 2 == 0):
            kind, value = server.raw_call((TEXT, protocol.SERVER_MODULE), (TEXT, name), given)[1][1]
            assert kind[1] == "value" and value[0] == DOUBLE
            times[name].append(server.seconds())
    return times["handle"], times["nothing"]


def single_cells(pc: Any, excel: Any, cells: int) -> None:
    start = time.perf_counter()
    excel.enter("H1", "=PENSION_ANNUITY(65, 2%)")
    show("The first formula, which starts Python", f"{time.perf_counter() - start:.1f} s")
    module = f"__import__('sys').modules['{protocol.SERVER_MODULE}']"
    excel.server.inside(f"str(exec({NOTHING!r}, vars({module})))")
    ours, bare = map(
        statistics.median, beside_nothing(excel, "=PENSION_VALUE(45, 12000, 68, 2.5%)", 500)
    )
    measured = f"{ours * 1e3:.2f} ms; doing nothing {bare * 1e3:.2f} ms: {ours / bare:.2f} times"
    show("One PENSION_VALUE", measured, "1.3 times")

    table = "\n".join(",".join(map(str, row)) for row in mortality_range())
    (pc.work / "table.csv").write_text(table)
    assert pc.xlpension("data", "add", "fund", "table.csv", "--replace", cwd=pc.work)[0] == 0
    excel.put("J1", [[45.0, 12000.0]])
    excel.put("M1", [*map(list, SETTINGS), ["frequency", 12.0]])
    formula = '=PENSION_VALUE(J1, K1, 68, 2.5%, "fund", M1:N3)'
    ours, bare = map(sum, beside_nothing(excel, formula, cells))
    measured = f"{ours:.1f} s; doing nothing {bare:.1f} s: our share is {1 - bare / ours:.0%}"
    show(f"{cells:,} cells, monthly, on a named table and a settings block", measured, "20%")


def large_ranges(excel: Any) -> None:
    excel.put("A1", members())
    cells = f"A1:E{MEMBERS + 1}"
    took = com_seconds(excel, f"=PENSION_LIABILITIES({cells}, {{rate}})", 3)
    show(f"The provision of {MEMBERS:,} members in a range, at a new rate", in_ms(took))
    excel.enter("G1", f"=PENSION_TABLE({cells})")
    show("Making their handle", in_ms(excel.server.seconds()))
    took = com_seconds(excel, "=PENSION_LIABILITIES(G1, {rate})", 15)
    show("The same provision from the handle", in_ms(took))


def on_todays_source(folder: Path, cells: int = CELLS) -> None:
    pc = Laptop(folder, "Zoë")
    try:
        if not (python := pc.folder / "python-1").exists():
            shutil.copytree(BUNDLE, python)
        for package in (ROOT / "xlpension", ROOT / "udfs" / "xlpension_udfs"):
            shutil.copytree(
                package, python / "Lib/site-packages" / package.name, dirs_exist_ok=True
            )
        prepare = (
            f"import {protocol.SERVER_MODULE}, xlpension_udfs.installing.install as addin; "
            "addin.install(); import xlpension_udfs; xlpension_udfs.pension('ANNUITY', 65, 0.02)"
        )
        status, output = pc.run(python / "python.exe", "-I", "-c", prepare)
        assert status == 0, output
        with pc.running_excel() as excel:
            single_cells(pc, excel, cells)
    finally:
        pc.stop()


def main() -> None:
    if not INSTALLER.exists():
        show("The chain under Wine", "not run: build the installer first")
        return
    random.seed(1)
    if sys.argv[1:]:
        on_todays_source(Path(sys.argv[1]).absolute(), *map(int, sys.argv[2:]))
        return
    with tempfile.TemporaryDirectory() as top, contextlib.closing(Laptop(Path(top), "Zoë")) as pc:
        start = time.perf_counter()
        assert pc.install() == 0
        size = f"{INSTALLER.stat().st_size / 1e6:.0f} MB"
        show("The installer; a silent install", f"{size}; {time.perf_counter() - start:.0f} s")
        with pc.running_excel() as excel:
            single_cells(pc, excel, CELLS)
            large_ranges(excel)


if __name__ == "__main__":
    main()
