"""The versions and hashes of all that the installer holds, and fetching exactly those."""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
PYTHON_LOCK, PACKAGES_LOCK = HERE / "python.lock", HERE / "packages.lock"
PYTHON = "3.11"
# Python, and the libraries of the standard modules that stay in. Tk and SQLite are left out.
_RUNTIME = ("python", "bzip2", "libexpat", "libffi", "liblzma", "libzlib", "openssl")
_MICROSOFT = ("ucrt", "vc14_runtime")
# pip reads markers for the system that it runs on, so what only Windows needs is named.
_ONLY_ON_WINDOWS = ("pywin32", "colorama")
_NOT_FOR_EXCEL = ("pandas",)  # only programs of your own use it
_HEADER = "# Written by: python bootstrap.py installer --update\n"
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
FOR_WINDOWS = ("--platform=win_amd64", f"--python-version={PYTHON}", "--only-binary=:all:")


def program(name: str) -> str:
    return shutil.which(name) or sys.exit(f"Building the installer needs the program {name}.")


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _from_conda_forge(work: Path, *wanted: str) -> dict[str, tuple[Path, Path]]:
    """Each package's archive, and the folder that it was unpacked in."""
    shutil.rmtree(prefix := work / "conda-environment", ignore_errors=True)
    place = [f"--root-prefix={work / 'conda'}", f"--prefix={prefix}", "--platform=win-64"]
    channel = ["--override-channels", "--channel=conda-forge"]
    command = [program("micromamba"), "create", "--quiet", "--yes", *place, *channel, *wanted]
    subprocess.run(command, check=True)
    found = {}
    for path in (prefix / "conda-meta").glob("*.json"):
        record = json.loads(path.read_bytes())
        folder = Path(record["extracted_package_dir"])
        pin = "=".join(record[key] for key in ("name", "version", "build"))
        found[pin] = folder.with_name(record["fn"]), folder
    shutil.rmtree(prefix)
    return found


def fetch_python(work: Path) -> dict[str, Path]:
    """The folder of each of Python's packages, by its name=version=build."""
    lines = PYTHON_LOCK.read_text("ascii").splitlines()
    locked = dict(line.split(" sha256:") for line in lines if not line.startswith("#"))
    found = _from_conda_forge(work, "--no-deps", *locked)
    for pin, digest in locked.items():
        if _sha256(found[pin][0]) != digest:
            sys.exit(f"{pin} does not have the hash that {PYTHON_LOCK.name} gives it.")
    return {pin: found[pin][1] for pin in locked}


def install_packages(site: Path) -> None:
    """pip refuses a wheel whose hash differs."""
    locked = ["--no-deps", "--require-hashes", "--requirement", str(PACKAGES_LOCK)]
    command = [*PIP, "install", "--no-compile", *FOR_WINDOWS, *locked, f"--target={site}"]
    subprocess.run(command, check=True)


def update(work: Path) -> None:
    """Lock the newest versions that pyproject.toml allows."""
    found = _from_conda_forge(work, f"python={PYTHON}")
    kept = sorted(pin for pin in found if pin.partition("=")[0] in (*_RUNTIME, *_MICROSOFT))
    lines = (f"{pin} sha256:{_sha256(found[pin][0])}\n" for pin in kept)
    PYTHON_LOCK.write_text(_HEADER + "".join(lines), "ascii")

    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    with tempfile.TemporaryDirectory() as folder:
        needed = (one for one in project["dependencies"] if not one.startswith(_NOT_FOR_EXCEL))
        wanted = [*needed, *_ONLY_ON_WINDOWS]
        subprocess.run([*PIP, "download", *FOR_WINDOWS, f"--dest={folder}", *wanted], check=True)
        wheels = sorted(Path(folder).iterdir(), key=lambda one: one.name.lower())
        pins = (("==".join(one.name.split("-")[:2]), _sha256(one)) for one in wheels)
        lines = (f"{pin} --hash=sha256:{digest}\n" for pin, digest in pins)
        PACKAGES_LOCK.write_text(_HEADER + "".join(lines), "ascii")
