"""Set xlpension up in `.venv` beside this file, then run it. Needs only Python 3.11 or later.

python bootstrap.py demo       any xlpension command, with its arguments
python bootstrap.py test       the tests; further arguments go to pytest
python bootstrap.py lint       ruff, mypy and import-linter
python bootstrap.py installer  the installer for Windows, in dist/
python bootstrap.py windows    that installer, and the tests of the chain from it, under Wine;
                               with --built, the installer that is in dist/ already
"""

import hashlib
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if sys.platform == "win32" else "bin")
PYTHON = str(SCRIPTS / "python")
# Files with a few slow tests would otherwise come last, and leave a core idle.
SIDE_BY_SIDE = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")
BY_INSTALLATION = ("--numprocesses=2", "--dist=loadgroup")
INSTALLER = (PYTHON, "-m", "windows_installer")
LINTERS = (
    [PYTHON, "-m", "ruff", "check", "."],
    [PYTHON, "-m", "ruff", "format", "--check", "."],
    [PYTHON, "-m", "mypy"],
    [str(SCRIPTS / "lint-imports")],
)


def set_up(extra: str) -> None:
    """Install the project with one set of extras, unless that is done for this pyproject.toml."""
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extra or 'base'}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr, flush=True)
    if not any(SCRIPTS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True)
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    target = f".[{extra}]" if extra else "."
    subprocess.run([*install, "--editable", target], cwd=ROOT, check=True, stdout=sys.stderr)
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what an older Python would run)
        sys.exit("xlpension needs Python 3.11 or later.")
    if sys.maxsize < 2**32:
        sys.exit("xlpension needs a 64-bit Python: Numba has no 32-bit version.")
    if arguments[:1] == ["test"]:
        set_up("test")
        return subprocess.call([PYTHON, "-m", "pytest", *SIDE_BY_SIDE, *arguments[1:]], cwd=ROOT)
    if arguments[:1] == ["lint"]:
        set_up("lint")
        return int(any([subprocess.call(linter, cwd=ROOT) for linter in LINTERS]))  # noqa: C419
    if arguments[:1] == ["installer"]:
        set_up("")
        return subprocess.call([*INSTALLER, *arguments[1:]], cwd=ROOT)
    if arguments[:1] == ["windows"]:
        set_up("test")
        further = [one for one in arguments[1:] if one != "--built"]
        chain = [PYTHON, "-m", "pytest", *BY_INSTALLATION, "tests/windows", *further]
        failed = 0 if "--built" in arguments else subprocess.call(INSTALLER, cwd=ROOT)
        return failed or subprocess.call(chain, cwd=ROOT)
    set_up("")
    return subprocess.call([PYTHON, "-m", "xlpension_udfs", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except subprocess.CalledProcessError:
        sys.exit("The installation failed: see the message above.")
