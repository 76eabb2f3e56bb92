"""Runs the ordinary tests with the installer's Python under Wine, which takes some ten minutes.

After `python bootstrap.py installer`: `.venv/bin/python tests/windows/whole_suite.py [TESTS]`.
"""

import contextlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import ROOT, SHARED
from windows.wine import BUNDLE, Wine

NEEDS = ("pytest", "hypothesis", "oletools", "pyvbaanalysis>=3,<4", "colorama")
FOR_WINDOWS = ("--platform=win_amd64", "--python-version=3.11", "--only-binary=:all:")
NOT_THERE = ("tests/calc", "tests/test_installation.py")  # LibreOffice, git and pip


def main(tests):
    with tempfile.TemporaryDirectory() as top, contextlib.closing(Wine(Path(top), "Zoë")) as wine:
        python = shutil.copytree(BUNDLE, wine.drive / "Python")
        install = [sys.executable, "-m", "pip", "install", "--quiet", *FOR_WINDOWS]
        subprocess.run([*install, f"--target={wine.drive / 'tools'}", *NEEDS], check=True)
        (python / "Lib/site-packages/tools.pth").write_text(r"C:\tools")
        shutil.copytree(ROOT, own := wine.drive / "source", ignore=not_source)
        wine.environment["XLPENSION_SHARED"] = wine.name(SHARED)
        command = ["-I", "-m", "pytest", "--quiet", *(f"--ignore={one}" for one in NOT_THERE)]
        code, said = wine.run(python / "python.exe", *command, *tests, cwd=own, timeout=7200)
    print(said)
    return code


def not_source(_, names):
    return [name for name in names if name.startswith(".") or name in ("build", "dist")]


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
