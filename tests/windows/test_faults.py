"""What goes wrong only on Windows."""

import contextlib
import shutil

import pytest
from pytest import approx

from sample_files import workbook
from support import value
from windows.laptop import Laptop
from xlpension_udfs.inputs.cells import CellError

CURVE = "maturity,rate\n1,0.02\n100,0.02\n"
ASR = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR"


@pytest.fixture(scope="module")
def with_excel(laptop):
    """Windows knows of a program by that name, which is all that doctor asks."""
    program = shutil.copy(laptop.path(laptop.python), laptop.drive / "EXCEL.EXE")
    key = r"HKLM\SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
    laptop.register(key, "", laptop.name(program))
    return laptop


def test_doctor_takes_the_whole_way(with_excel):
    code, said = with_excel.xlpension("doctor")
    links = ["Excel", "Add-in", "xlwings", "Python", "COM", "Kernels", "Log"]
    assert [line.split()[:2] for line in said.splitlines()] == [["ok", link] for link in links]
    assert code == 0


def test_doctor_finds_a_policy_and_a_dll_that_does_not_load(with_excel):
    [dll] = with_excel.path(with_excel.python).parent.glob("xlwings64*.dll")
    sound = dll.read_bytes()
    with_excel.register(rf"{ASR}\Rules", "D4F940AB-401B-4EFC-AADC-AD5F3C50688A", "1")
    dll.write_bytes(b"taken by a virus scanner")
    try:
        code, said = with_excel.xlpension("doctor")
    finally:
        dll.write_bytes(sound)
        with_excel.unregister(ASR)
    failing = [line.split()[1] for line in said.splitlines() if line.startswith("FAIL")]
    assert (code, failing) == (1, ["Policy", "COM"])


@pytest.mark.parametrize(
    ("module", "kills"),
    [
        ("xlwings", True),  # which shows that this test would see it
        ("xlpension_udfs.addin.server", False),
        ("xlpension_udfs.imported", False),
    ],
)
def test_no_excel_is_killed_when_python_ends(laptop, module, kills):
    program = (
        f"import {module}, subprocess, types\n"
        "listed = types.SimpleNamespace(stdout='\\n\\n\\nEXCEL.EXE 4242 Console 1 9 K')\n"
        "subprocess.run = lambda command, **_: print(*command) or listed"
    )
    code, said = laptop.run(laptop.python, "-I", "-c", program)
    assert (code, "taskkill" in said) == (0, kills), said


def test_a_cache_that_refuses_writing_costs_no_endless_wait(laptop):
    program = r"""
import itertools, os, sys
os.environ["XLPENSION_HOME"], tries = r"C:\locked", itertools.count()
def refuse(event, given):
    if event == "open" and "locked" in str(given[0]) and given[2] & os.O_CREAT:
        if next(tries) > 1000:
            os._exit(1)
        raise PermissionError(13, "Access is denied")
sys.addaudithook(refuse)
import numpy
from xlpension.core import arrays
from xlpension.files import scenario_cache
print(arrays.product(numpy.array([[2.0]]), numpy.array([[3.0]])).item())
print("locked" in str(scenario_cache._folder()))
"""
    assert laptop.run(laptop.python, "-I", "-c", program) == (0, "6.0\nFalse\n")


def test_brackets_in_a_files_name_are_no_pattern(laptop):
    for name in ("fonds [2025].xlsx", "fonds 2.xlsx"):
        workbook(laptop.work / name, {"Sheet1": [["=PENSION_ANNUITY(65,0.02)"]]})
    code, said = laptop.xlpension("run", "fonds [2025].xlsx", cwd=laptop.work)
    assert (code, said.splitlines()[-1][-24:]) == (0, "fonds [2025] report.xlsx")


def test_the_manuals_lines_work_in_a_command_prompt(laptop):
    (laptop.work / "formulas.txt").write_text("PENSION_ANNUITY(65, 2%)\n", "utf-8-sig")
    command = r"@call ..\AppData\Local\Programs\xlpension\xlpension eval"
    (laptop.work / "try.cmd").write_text(
        f'{command} "PENSION_ECONOMIC_VALUE(45, ""nftk"", 1)"\r\n{command} < formulas.txt\r\n'
    )
    code, said = laptop.run("cmd", "/c", "try.cmd", cwd=laptop.work)
    expected = [value("ECONOMIC_VALUE", 45, "nftk", 1), value("ANNUITY", 65, 0.02)]
    assert (code, list(map(float, said.split()))) == (0, approx(expected))


def test_the_users_own_packages_are_not_imported(laptop):
    own = laptop.profile / "AppData/Roaming/Python/Python311/site-packages"
    own.mkdir(parents=True)
    (own / "numpy.py").write_text("raise SystemExit('hijacked')")
    try:
        assert "hijacked" in laptop.run(laptop.python, "-E", "-c", "import numpy")[1]
        with laptop.running_excel() as excel:
            assert excel.enter("A1", "=PENSION_CURVE(1, 2%)") == approx(0.02)
    finally:
        shutil.rmtree(own.parents[1])


def test_a_python_that_cannot_start_is_tried_once(laptop):
    package = laptop.path(laptop.python).parent / "Lib/site-packages/numba"
    package.rename(aside := package.with_name("aside"))
    try:
        with laptop.running_excel() as excel:
            for row in range(1, 4):
                assert excel.enter(f"A{row}", "=PENSION_CURVE(1, 2%)") == CellError("#VALUE!")
            assert "Python process exited" in excel.why("A1")
            assert len(excel.server.starts) == 1
    finally:
        aside.rename(package)
    log = laptop.data / "faults.log"
    assert "ModuleNotFoundError" in log.read_text()
    log.unlink()


def test_a_file_beside_a_workbook_on_sharepoint(laptop):
    site, key = "https://fonds.example/Documents", r"HKCU\SOFTWARE\SyncEngines\Providers\OneDrive\a"
    laptop.register(key, "UrlNamespace", f"{site}/")
    laptop.register(key, "MountPoint", laptop.name(laptop.profile))
    (laptop.work / "curve.csv").write_text(CURVE)
    (laptop.work / "model.xlsx").touch()
    with laptop.running_excel() as excel:
        excel.book.path = f"{site}/{laptop.work.name}"
        assert excel.enter("A1", '=PENSION_CURVE(1, "curve.csv")') == approx(0.02)


def test_a_user_whose_name_the_code_page_lacks(laptop, tmp_path):
    with contextlib.closing(Laptop(tmp_path, "Şükrü Yıldız")) as other:
        shutil.copytree(laptop.data / "Cache", other.data / "Cache")  # spares a compilation
        assert other.install() == 0, other.refusal
        (other.work / "curve.csv").write_text(CURVE)
        assert other.xlpension("data", "add", "own", other.work / "curve.csv")[0] == 0
        with other.running_excel() as excel:
            assert excel.enter("A1", '=PENSION_CURVE(1, "own")') == approx(0.02)
            seen = excel.server.inside("__import__('os').environ['LOCALAPPDATA']")
        assert seen == other.name(other.data.parent)
