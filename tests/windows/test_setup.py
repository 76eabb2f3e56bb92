"""The life of an installation, in order: what it holds, upgrades, and its end."""

import re
import subprocess

import pytest
from pytest import approx

from support import ROOT
from windows.laptop import ENTRY, INSTALLER, with_xlpension
from xlpension import __version__
from xlpension_udfs.addin import stamp

IN_USE = 3


@pytest.fixture(scope="module")
def laptop(tmp_path_factory):
    yield from with_xlpension(tmp_path_factory.mktemp("wine"))


def works(laptop):
    """With a named table, which must outlast everything here."""
    with laptop.running_excel() as excel:
        return excel.enter("A1", '=PENSION_CURVE(1, "kept")') == approx(0.03)


def pythons(laptop):
    return sorted(one.name for one in laptop.folder.glob("python-*"))


def test_it_is_listed_and_has_every_licence(laptop):
    assert INSTALLER.stat().st_size <= 100_000_000
    assert re.search(
        rf"DisplayVersion +REG_SZ +{__version__}", laptop.run("reg", "query", ENTRY)[1]
    )
    own = laptop.path(laptop.python).parent
    licences = (own / "LICENCES.txt").read_text("utf-8-sig").lower().replace("_", "-")
    for lock in (ROOT / "windows_installer").glob("*.lock"):
        for name, version in re.findall(r"(?m)^(\w+)=+([^= ]+)", lock.read_text()):
            assert f"=\n{name.replace('_', '-')} {version}\n" in licences
    assert "polyform" not in licences
    assert not list(own.glob("Lib/site-packages/xlwings/pro"))
    (laptop.work / "kept.csv").write_text("maturity,rate\n1,0.03\n100,0.03\n")
    assert laptop.xlpension("data", "add", "kept", laptop.work / "kept.csv")[0] == 0


def test_while_excel_has_the_addin_nothing_is_changed(laptop):
    with laptop.running_excel():
        assert laptop.install() == IN_USE
        assert "Close Excel" in laptop.refusal
        in_place = f"_?={laptop.name(laptop.folder)}"  # or its exit code is that of a first stage
        (script := laptop.work / "remove.cmd").write_text(
            f'@"{laptop.name(laptop.folder / "uninstall.exe")}" /S {in_place}', "cp437"
        )
        assert laptop.run("cmd", "/c", script.name, cwd=laptop.work)[0] == IN_USE
    assert pythons(laptop) == ["python-1"]
    assert works(laptop)


def test_an_install_that_is_cut_short_leaves_the_old_one_working(laptop):
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    setup = laptop.start(INSTALLER, "/S", **quiet)
    laptop.wait_until((laptop.folder / "python-2/Lib/site-packages/numba").exists)
    setup.kill()
    setup.wait()
    assert pythons(laptop) == ["python-1", "python-2"]
    assert works(laptop)


def test_an_install_that_fails_takes_itself_away_and_says_why(laptop):
    assert laptop.xlpension("install", "--dir", laptop.work / "trusted")[0] == 0
    with laptop.running_excel(laptop.work / "trusted/xlpension.xlam"):
        assert laptop.install() == IN_USE
    assert r"trusted\xlpension.xlam is open in Excel" in laptop.refusal
    assert pythons(laptop) == ["python-1", "python-2"]


def test_an_upgrade_replaces_both_and_keeps_the_named_tables(laptop):
    assert laptop.install() == 0, laptop.refusal
    assert pythons(laptop) == ["python-3"]
    assert stamp.read(laptop.work / "trusted/xlpension.xlam")["python"] == laptop.python
    assert works(laptop)


def test_uninstalling_removes_only_what_was_put_there(laptop):
    own = [
        laptop.folder / "notes.txt",
        laptop.folder / "python-3/Lib/site-packages/mine.py",
        laptop.folder / "python-9/python.exe",
        laptop.addin.with_name("PERSONAL.XLSB"),
    ]
    for path in own:
        path.parent.mkdir(exist_ok=True)
        path.touch()
    laptop.uninstall()
    places = laptop.folder, laptop.data, laptop.addin.parent, laptop.work / "trusted"
    left = {one for place in places for one in place.rglob("*") if one.is_file()}
    tables = {one for one in left if one.parent.name == "tables"}
    assert (len(tables), left - tables - {laptop.data / "addin.json"}) == (1, set(own))
    assert not list(laptop.profile.rglob("*xlpension*.lnk"))
