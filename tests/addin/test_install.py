import sys
from pathlib import Path

import numpy
import pytest
from pyopenvba import ExcelFile

from xlpension.core.errors import InputError
from xlpension_udfs.addin import vba, xlam
from xlpension_udfs.installing import install as addin


@pytest.fixture(autouse=True)
def elsewhere(home, monkeypatch):
    """Not Windows, so that no test touches a real Excel."""
    monkeypatch.setattr(addin, "registers", lambda: False)


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(xlam, "build", lambda path, python: path.write_text(python, "utf-8"))


@pytest.fixture
def windows(tmp_path, monkeypatch, quick):
    """Lays out a Python as pip does there, with xlwings' DLLs in the root of the environment."""
    monkeypatch.setattr(addin, "registers", lambda: True)
    monkeypatch.setattr(addin.locale, "getencoding", lambda: "cp1252")
    monkeypatch.setattr(sys, "base_prefix", r"C:\Python311")
    monkeypatch.setenv("APPDATA", str(tmp_path / "Roaming"))

    def lay_out(root="venv", python="Scripts/python.exe", dlls=True):
        (tmp_path / root).mkdir()
        for name in vba.dll_names(vba.xlwings_source()) * dlls:
            (tmp_path / root / name).touch()
        monkeypatch.setattr(sys, "executable", str(tmp_path / root / python))

    return lay_out


def test_the_addin_points_at_this_python_and_uninstall_removes_it(home):
    path = addin.install()
    assert path == home / "xlpension.xlam"
    with ExcelFile(path) as file:
        assert vba.literal(sys.executable) in file.get_module("XlwingsLink").replace("\r", "")
    assert addin.uninstall() == path
    assert [one.name for one in home.iterdir() if one.name != "cache"] == []
    assert addin.uninstall() is None


@pytest.mark.parametrize("layout", [("Zoë's venv",), ("Python311", "python.exe")])
def test_on_windows_it_goes_to_excels_start_up_folder(windows, tmp_path, layout):
    windows(*layout)
    folder = tmp_path / "Roaming" / "Microsoft" / "Excel" / "XLSTART"
    assert addin.install() == addin.install() == folder / "xlpension.xlam"
    assert [one.read_text("utf-8") for one in folder.iterdir()] == [sys.executable]
    (folder / "PERSONAL.XLSB").touch()
    assert addin.uninstall() == folder / "xlpension.xlam"
    assert [one.name for one in folder.iterdir()] == ["PERSONAL.XLSB"]


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ({"dlls": False}, "pip install --user"),
        ({"root": "Пенсия"}, "a character in that path"),
        ({"root": "a$(b)"}, "a character in that path"),
    ],
)
def test_a_python_that_excel_could_not_start_is_refused(windows, tmp_path, layout, cause):
    windows(**layout)
    with pytest.raises(InputError, match=cause):
        addin.install()
    assert not (tmp_path / "Roaming").exists()


def test_the_stores_python_needs_a_folder(windows, tmp_path, monkeypatch):
    windows()
    monkeypatch.setattr(sys, "base_prefix", r"C:\WindowsApps\PythonSoftwareFoundation.Python.3.12")
    with pytest.raises(InputError, match="Microsoft Store"):
        addin.install()
    assert addin.install(tmp_path / "own").exists()


def test_uninstall_finds_what_was_put_in_other_folders(quick, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    usual, first, second = addin.install(), addin.install(Path("a/b")), addin.install(Path("c"))
    assert first == tmp_path / "a" / "b" / "xlpension.xlam"
    assert addin.uninstall(Path("c")) == second
    assert [usual.exists(), first.exists(), second.exists()] == [True, True, False]
    monkeypatch.chdir(tmp_path / "c")
    assert addin.uninstall() == usual
    assert not first.exists()


@pytest.mark.parametrize("record", ["", "[]", '{"version": 1, "folders": [1]}', '{"version": 2}'])
def test_a_damaged_record_does_not_stop_either(quick, home, tmp_path, record):
    (home / "addin.json").write_text(record)
    assert addin.uninstall() is None
    assert addin.install(tmp_path / "own") == addin.uninstall()


def test_while_excel_holds_the_file_it_stays_whole(quick, home, monkeypatch):
    path = addin.install()
    path.write_text("in use")
    unlink = Path.unlink

    def locked(self, *_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr(Path, "unlink", lambda self: (locked if self == path else unlink)(self))
    for action in (addin.install, addin.uninstall):
        with pytest.raises(InputError, match=r"Close .*Excel"):
            action()
    assert [one.read_text() for one in home.glob("*.xlam")] == ["in use"]


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be made"):
        addin.install(tmp_path / "file")
    assert addin.uninstall(tmp_path / "file") is None


def test_a_32_bit_python_is_refused(windows, monkeypatch):
    windows()
    monkeypatch.setattr(sys, "maxsize", 2**31 - 1)
    with pytest.raises(InputError, match="64-bit Python"):
        addin.install()


def test_a_package_that_only_the_users_site_packages_has_is_refused(windows, monkeypatch):
    windows()
    monkeypatch.setattr("site.USER_SITE", str(Path(numpy.__file__).parents[1]))
    with pytest.raises(InputError, match="was installed with pip install --user"):
        addin.install()


def test_the_file_for_intellisense_goes_beside_an_addin_in_a_folder_of_its_own(quick, tmp_path):
    beside = addin.install(tmp_path / "own").with_name("xlpension.intellisense.xml")
    assert 'Name="PENSION_VALUE"' in beside.read_text("utf-8")
    addin.uninstall()
    assert list(beside.parent.iterdir()) == []
