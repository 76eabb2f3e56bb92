"""The closed forms of soft rights and tranches over a column, from cells in to cells out."""

import numpy as np

from timing import seconds, show
from xlpension_udfs.calls.calling import call
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Given, Place, errors_in
from xlpension_udfs.inputs.tables import pack

ROWS = 10_000
CURVE = pack([[float(year), 0.02 + 0.01 * year / (year + 10)] for year in range(1, 101)])
SKEW = pack([[0.5, 0.13], [1.0, 0.1], [2.0, 0.09]])


def measure(name: str, work: str, *arguments: Given, target: str = "under 20 ms") -> None:
    def value() -> Given:
        return call(FUNCTIONS[name], arguments, Place())

    assert not errors_in(value())
    show(f"{name}, {ROWS:,} rows, {work}", f"{seconds(value, runs=21) * 1000:.1f} ms", target)


def main() -> None:
    generator = np.random.default_rng(1)

    def column(low: float, high: float, whole: bool = False) -> Given:
        values = generator.uniform(low, high, (ROWS, 1))
        return (np.floor(values) if whole else values).tolist()

    on_curve = [["rate", CURVE], ["mechanism", "ar"]]
    measure("PENSION_SOFT_CURVE", "RAM on a flat rate", column(0, 100))
    measure("PENSION_SOFT_CURVE", "AR on a curve", column(0, 100), on_curve)
    members = column(20, 95, whole=True), column(1_000, 40_000), 68.0
    measure("PENSION_SOFT_VALUE", "whole ages", *members, None, None, on_curve)
    measure("PENSION_SOFT_RISK", "8 columns", column(0, 100, whole=True))
    measure("PENSION_SOFT_EQUITY", "whole ages", members[0])

    funds = column(0.5, 2), column(0.4, 0.9), column(0.05, 0.2), column(0, 20)
    measure("PENSION_TRANCHE_FIGURE", "every input different", "senior", *funds)
    measure("PENSION_TRANCHE_VALUE", "all 16 figures", *funds)
    measure("PENSION_TRANCHE_INFLOW", "6 columns", *funds, 1.0)
    measure("PENSION_TRANCHE_STRIKE", "5 columns", column(1, 3), *funds[1:])
    skew = [["volatility_skew", SKEW]]
    one_fund = funds[0], 0.6, 0.1, 10.0
    measure("PENSION_TRANCHE_FIGURE", "one design under a skew", "senior", *one_fund, skew)
    solved = "a fair strike solved for each row"
    measure("PENSION_TRANCHE_FIGURE", solved, "senior", *funds, skew, target="")


if __name__ == "__main__":
    main()
