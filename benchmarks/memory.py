"""The memory of one process that values a million members on one date after another."""

import tempfile
from pathlib import Path

from annuities import CURVE
from members import memory_in_use, peak_memory, write_members
from timing import show
from xlpension.core import memo
from xlpension_udfs.calls.calling import call
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Place, errors_in

_MONTHS, _ASSETS = 24, 2.5e11


def _value(path: Path, month: int) -> None:
    """Each date gives other ages, so the members are read anew and nothing is used again."""
    settings = [["valuation_date", f"{2027 + month // 12}-{month % 12 + 1:02d}-01"]]
    for name, *arguments in (("LIABILITIES", CURVE), ("INVAREN_TOTALS", _ASSETS, CURVE)):
        result = call(
            FUNCTIONS[f"PENSION_{name}"], [str(path), *arguments, None, settings], Place()
        )
        assert not errors_in(result), result


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_members(path := Path(folder, "members.csv"), 1_000_000)
        used = []
        for month in range(_MONTHS):
            _value(path, month)
            used.append(memory_in_use())
    later = used[_MONTHS // 2 :]
    show("The provision and invaren of 1,000,000 members, on one date", f"{used[0]:.2f} GB")
    show(
        f"The same on {_MONTHS} dates: the last {len(later)}; the peak; in memos",
        f"{min(later):.2f} to {max(later):.2f} GB; {peak_memory()}; {memo.held() / 1e9:.2f} GB",
        "Flat, and 1 GB more",
    )


if __name__ == "__main__":
    main()
