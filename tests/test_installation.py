"""xlpension installed as a user would: outside the checkout, in a path with spaces and accents.

Its dependencies are borrowed from this Python, and pip checks that they are what it declares.
"""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from support import ROOT, need, value
from xlpension.core.kernel_cache import kernel_folder
from xlpension_udfs.addin import stamp

PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-build-isolation"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted work counts too."""
    need(shutil.which("git") and (ROOT / ".git").exists(), "git and a checkout")
    need(importlib.util.find_spec("hatchling"), "hatchling, of the extra test")
    copy = tmp_path_factory.mktemp("source") / "Zoë's clone"
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in filter(lambda name: (ROOT / name).is_file(), names.split("\0")):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*author, "commit", "--message", "All"]):
        run("git", *command, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository):
    folder = repository.with_name("wheels")
    run(sys.executable, *PIP, "wheel", *OFFLINE, "--no-deps", "--wheel-dir", folder, repository)
    [path] = folder.iterdir()
    return path


def borrow_dependencies(site):
    """A path in a .pth file brings none of that folder's own .pth files, so not the checkout."""
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"), "utf-8")


def borrow_kernels(home):
    """Those that other tests compiled, except in core, so that compiling is still tried."""
    if (kept := kernel_folder()).is_dir():
        target, own = home / "cache" / "kernels" / kept.name, shutil.ignore_patterns("arrays.*")
        shutil.copytree(kept, target, ignore=own, dirs_exist_ok=True)


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """One for both routes, so that they can share compiled kernels."""
    root = tmp_path_factory.mktemp("user") / "Pensioenfonds Curaçao" / "mijn venv"
    venv.create(root, symlinks=os.name == "posix")
    paths = sysconfig.get_paths("venv", {"base": str(root), "platbase": str(root)})
    borrow_dependencies(Path(paths["purelib"]))
    return Path(paths["scripts"]), Path(paths["purelib"])


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_demo_runs_and_the_addin_builds(route, environment, wheel, repository, tmp_path):
    scripts, site = environment
    python, work = shutil.which("python", path=scripts), tmp_path / "Mijn modellen é"
    work.mkdir()
    for earlier in site.glob("xlpension*"):
        shutil.rmtree(earlier)
    source = wheel if route == "wheel" else f"git+{repository.as_uri()}"
    run(python, *PIP, "install", *OFFLINE, "--ignore-installed", "--no-deps", source, cwd=work)
    run(python, *PIP, "install", *OFFLINE, "xlpension", cwd=work)  # are its needs met?
    borrow_kernels(scripts.parents[1])
    where = "import xlpension, xlpension_udfs as u; print(xlpension.__file__, u.__file__)"
    options = {
        "cwd": work,
        "env": os.environ | {"XLPENSION_HOME": str(scripts.parents[1]), "PYTHONUTF8": "1"},
    }
    assert run(python, "-c", where, **options).count(str(site)) == 2

    command = shutil.which("xlpension", path=scripts)
    assert f"€ {value('DOORSNEE_COST', 0.025):,.0f}" in run(command, "demo", "--van-loo", **options)
    assert zipfile.is_zipfile(work / "demo report.xlsx")
    run(command, "install", "--dir", work, **options)
    assert Path(stamp.read(work / "xlpension.xlam")["python"]).parent == scripts
    if sys.platform != "win32":
        assert "ok    Kernels" in run(command, "doctor", **options)
    run(command, "uninstall", "--dir", work, **options)
    assert not (work / "xlpension.xlam").exists()


def test_the_wheel_has_the_licences_and_declares_what_it_imports(wheel):
    with zipfile.ZipFile(wheel) as package:
        files = {name: package.read(name).decode() for name in package.namelist()}
    assert {name.split("/")[0].split("-")[0] for name in files} == {"xlpension", "xlpension_udfs"}
    assert {Path(name).name for name in files if "/licenses/" in name} == {"LICENSE", "NOTICES.txt"}
    [metadata] = (text for name, text in files.items() if name.endswith("/METADATA"))
    declared = re.findall(r"(?m)^Requires-Dist: ([\w-]+)[^;\n]*$", metadata)
    code = "\n".join(text for name, text in files.items() if name.endswith(".py"))
    imported = set(re.findall(r"(?m)^ *(?:import|from(?= \S+ import)) (\w+)", code))
    foreign = imported - sys.stdlib_module_names - {"xlpension", "xlpension_udfs"}
    foreign -= {"unohelper", "com", "org"}  # LibreOffice's own, for the code that runs in it
    assert foreign <= {name.lower().replace("-", "_") for name in declared}
