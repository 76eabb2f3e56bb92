"""PENSION_VALUE over a column of ages, from the cells in to the cells out."""

import numpy as np

from timing import seconds, show
from xlpension_udfs.calls.calling import call
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Given, Place, errors_in

ROWS = 10_000
CURVE = [[float(year), 0.02 + 0.01 * year / (year + 10)] for year in range(1, 101)]


def measure(work: str, ages: np.ndarray, frequency: int) -> None:
    pensions = np.random.default_rng(2).uniform(1_000, 40_000, (ROWS, 1))
    settings = [["year", 2026.0], ["frequency", float(frequency)]]
    arguments: list[Given] = [ages.tolist(), pensions.tolist(), 68.0, CURVE, None, settings]

    def value() -> Given:
        return call(FUNCTIONS["PENSION_VALUE"], arguments, Place())

    assert not errors_in(value())
    took = seconds(value, runs=21)
    show(f"PENSION_VALUE, {ROWS:,} rows, {work}", f"{took * 1000:.1f} ms", "under 20 ms")


def main() -> None:
    ages = np.random.default_rng(1).uniform(20, 95, (ROWS, 1))
    measure("whole ages", np.floor(ages), 1)
    measure("ages in months, paid monthly", np.round(ages * 12) / 12, 12)
    measure("every age different", ages, 1)
    measure("every age different, paid monthly", ages, 12)


if __name__ == "__main__":
    main()
