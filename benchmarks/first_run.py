"""The demo on a machine that has compiled nothing, and then again. The difference is compiling."""

import os
import subprocess
import sys
import tempfile

from timing import show


def demo(home: str) -> tuple[float, float]:
    """Seconds by the clock, and of CPU in all its processes."""
    command = [sys.executable, "-m", "xlpension_udfs", "demo", "--out", home]
    environment, before = os.environ | {"XLPENSION_HOME": home}, os.times()
    subprocess.run(command, check=True, env=environment, stdout=subprocess.DEVNULL)
    after = os.times()
    return after.elapsed - before.elapsed, sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        (clock, cpu), (warm_clock, warm_cpu) = demo(home), demo(home)
    show("The demo on a fresh machine; the second time", f"{clock:.1f} s; {warm_clock:.1f} s")
    compiling = f"{clock - warm_clock:.1f} s by the clock, {cpu - warm_cpu:.1f} s CPU"
    show("Its compiling", compiling, "15 s")


if __name__ == "__main__":
    main()
