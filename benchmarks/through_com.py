"""The installer, and formulas through xlwings' DLL and COM, under Wine. VBA and Excel are left out.

It needs `python bootstrap.py installer` first.
"""

import contextlib
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from timing import in_ms, show

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from windows.laptop import INSTALLER, Laptop

MEMBERS = 100_000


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


def main() -> None:
    if not INSTALLER.exists():
        show("The chain under Wine", "not run: build the installer first")
        return
    random.seed(1)
    with tempfile.TemporaryDirectory() as top, contextlib.closing(Laptop(Path(top), "Zoë")) as pc:
        start = time.perf_counter()
        assert pc.install() == 0
        size = f"{INSTALLER.stat().st_size / 1e6:.0f} MB"
        show("The installer; a silent install", f"{size}; {time.perf_counter() - start:.0f} s")
        with pc.running_excel() as excel:
            start = time.perf_counter()
            excel.enter("H1", "=PENSION_ANNUITY(65, 2%)")
            show("The first formula, which starts Python", f"{time.perf_counter() - start:.1f} s")
            took = com_seconds(excel, "=PENSION_VALUE(45, 12000, 68, {rate})", 200)
            show("One PENSION_VALUE", in_ms(took))
            excel.put("A1", members())
            cells = f"A1:E{MEMBERS + 1}"
            took = com_seconds(excel, f"=PENSION_LIABILITIES({cells}, {{rate}})", 3)
            show(f"The provision of {MEMBERS:,} members in a range, at a new rate", in_ms(took))
            excel.enter("G1", f"=PENSION_TABLE({cells})")
            show("Making their handle", in_ms(excel.server.seconds()))
            took = com_seconds(excel, "=PENSION_LIABILITIES(G1, {rate})", 15)
            show("The same provision from the handle", in_ms(took))


if __name__ == "__main__":
    main()
