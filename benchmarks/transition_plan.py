"""The transition plan of 100,000 members as its button runs it, and again after a change."""

import tempfile
import time
from pathlib import Path
from typing import Any

from annuities import CURVE
from members import SETTINGS, peak_memory, write_members
from timing import show
from xlpension.core.memo import forget_all
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack
from xlpension_udfs.studies.running import report_on
from xlpension_udfs.studies.saved_book import finish
from xlpension_udfs.studies.steps import Book

PLAN: dict[str, Any] = dict(map(tuple, SETTINGS)) | {
    "rate": pack(CURVE),
    "funding_ratio": 1.18,
    "initial_reserve": 0.05,
    "compensation_deposit": 0.01,
    "own_scale": "35:1%|45:2%|65:0",
    "own_scale_is": "extra_contribution",
}


def seconds_for(members: Path, **changes: Any) -> float:
    settings = Settings(PLAN | {"members": str(members)} | changes, Place())
    start = time.perf_counter()
    finish(report_on(settings, Book("plan", members.parent, ()), "transition_plan", None), len)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_members(path := Path(folder, "members.csv"), 100_000)
        seconds_for(path, scenarios=4.0, plan_rate_shock=0.0)  # the kernels
        forget_all()
        work = "The transition plan: 100,000 members, 10,000 scenarios, 13 cases"
        show(work, f"{seconds_for(path):.1f} s, {peak_memory()}", "5 s, 600 MB")
        show("Again, in Dutch", f"{seconds_for(path, language='dutch'):.1f} s", "1 s")
        show("Again, with another scale", f"{seconds_for(path, own_scale='40:2%'):.1f} s", "1 s")


if __name__ == "__main__":
    main()
