"""Compiling in two processes at once, since Numba compiles one kernel at a time in each.

The second process only leaves kernels on disk. If it fails, they are compiled when they are needed.
"""

import contextlib
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from uuid import uuid4

from xlpension.core.kernels import thread_count
from xlpension_udfs import functions  # noqa: F401
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.inputs.cells import Place


def _take_turns(claims: Path, formulas: Sequence[str]) -> None:
    """Calculate the formulas that the other process has not begun."""
    for number, formula in enumerate(formulas):
        with contextlib.suppress(OSError):
            (claims / str(number)).touch(exist_ok=False)
            evaluate(formula, Place())


def _start(claims: Path, formulas: Sequence[str]) -> subprocess.Popen[bytes]:
    claims.mkdir(parents=True)
    # With either option, the current folder cannot supply a module.
    python = sys.executable, "-I" if sys.flags.isolated else "-P"
    command, nothing = [*python, "-m", __name__, str(claims), *formulas], subprocess.DEVNULL
    return subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing)


@contextlib.contextmanager
def compiling_ahead(name: str, own: str, shared: Sequence[str]) -> Iterator[None]:
    """Have a second process compile for the formulas in `shared` while the block runs.

    This process calculates `own` before the block, and helps with the rest after it. All that is
    done once for each state of the kernels, and remembered under `name`.
    """
    with contextlib.ExitStack() as stack:
        helper = None
        with contextlib.suppress(OSError, ImportError):
            from xlpension.core.kernel_cache import kernel_folder

            done, claims = kernel_folder() / f"{name}.done", kernel_folder() / uuid4().hex[:8]
            if thread_count() > 1 and not done.exists():
                stack.callback(shutil.rmtree, claims, ignore_errors=True)
                helper = stack.enter_context(_start(claims, shared))
                stack.callback(helper.kill)  # after an error or Ctrl+C, it still runs
        if helper:
            evaluate(own, Place())
        yield
        if helper:
            _take_turns(claims, shared)
            helper.wait()
            with contextlib.suppress(OSError):
                done.touch()


if __name__ == "__main__":
    _take_turns(Path(sys.argv[1]), sys.argv[2:])
