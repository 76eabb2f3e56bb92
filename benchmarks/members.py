"""PENSION_LIABILITIES on invented members, from a CSV file as a Dutch administration saves it."""

import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from annuities import CURVE
from timing import seconds, show
from xlpension_udfs.calls.calling import call
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Place

SETTINGS = [["valuation_date", "2026-12-31"], ["frequency", 12.0]]
_HEADER = "Deelnemernr.;Geslacht;Geboortedatum;Status;Ouderdomspensioen;Partnerpensioen;Salaris"
_DISTINCT = 100_000  # a longer file repeats these under new ids


def _euros(amount: float) -> str:
    return f"€ {amount:,.2f}".translate(str.maketrans(",.", ".,")) if amount else ""


def write_members(path: Path, count: int) -> None:
    draw, people = np.random.default_rng(1), []
    days = draw.integers(20 * 365, 95 * 365, _DISTINCT)
    for born, (sex, status, partner, size) in zip(
        (np.datetime64("2026-12-31") - days).tolist(), draw.random((_DISTINCT, 4)), strict=True
    ):
        word = "Gepensioneerd" if born.year < 1959 else "Actief" if status < 0.6 else "Slaper"
        amounts = (3e4 * size + 1, 2e4 * size * (partner < 0.7), 1e5 * size * (word == "Actief"))
        date = f"{born.day}-{born.month}-{born.year}"
        people.append(";".join(["MV"[int(sex < 0.5)], date, word, *map(_euros, amounts)]))
    with path.open("w", encoding="cp1252", newline="\r\n") as file:
        file.write(f"{_HEADER}\n")
        rows = zip(range(count), itertools.cycle(people))
        file.writelines(f"{number:08d};{person}\n" for number, person in rows)


def provision(path: Path) -> None:
    total = call(FUNCTIONS["PENSION_LIABILITIES"], [str(path), CURVE, None, SETTINGS], Place())
    assert isinstance(total, float), total


def memory_in_use(line: str = "VmRSS") -> float:
    """Return the gigabytes in a line of Linux's status of this process; elsewhere NaN."""
    if not (status := Path("/proc/self/status")).exists():
        return float("nan")
    return int(status.read_text().partition(f"{line}:")[2].split()[0]) * 1024 / 1e9


def peak_memory() -> str:
    # The peak in getrusage starts from that of the process which started this one.
    peak = memory_in_use("VmHWM")
    return f"{peak:.2f} GB" if peak > 0 else "memory not measured"


def _first_call(small: str, large: str) -> None:
    provision(Path(small))  # loads the kernels
    start = time.perf_counter()
    provision(Path(large))
    print(f"{time.perf_counter() - start:.1f} s, {peak_memory()}")


def main(count: int = 3_000_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        write_members(small, 100_000)
        show(
            "PENSION_LIABILITIES, 100,000 members once read, monthly, with partner's pension",
            f"{seconds(lambda: provision(small)) * 1000:.0f} ms",
            "under 100 ms",
        )
        write_members(large, count)
        # In a process of its own, so that the peak of memory is this work's alone.
        measured = subprocess.check_output([sys.executable, __file__, small, large], text=True)
        show(f"The same, reading {count:,} members from CSV", measured.strip(), "under 3 s, 2 GB")


if __name__ == "__main__":
    _first_call(*sys.argv[1:]) if sys.argv[1:] else main()
