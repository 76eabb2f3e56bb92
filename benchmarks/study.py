"""The transition study as its button runs it, report included."""

import tempfile
from pathlib import Path

from timing import seconds, show
from xlpension.core.memo import forget_all
from xlpension_udfs.studies.demo import run_demo


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        taken = seconds(lambda: run_demo(Path(folder), len, None), before=forget_all, runs=3)
    show("The full transition study, 10,000 scenarios", f"{taken:.1f} s", "under 5 s")


if __name__ == "__main__":
    main()
