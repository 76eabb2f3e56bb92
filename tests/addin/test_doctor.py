"""xlpension doctor, on a Windows that is made up of a registry, some files and a Python's reply."""

import struct
import sys
import zipfile
from types import SimpleNamespace

import pytest
import xlwings
from typer.testing import CliRunner

from addin.fake_registry import fake_winreg
from xlpension import __version__
from xlpension_udfs.addin import protocol, stamp, vba
from xlpension_udfs.calls import fault_log
from xlpension_udfs.calls.calling import failure
from xlpension_udfs.cli import app
from xlpension_udfs.installing import doctor, install

EXCEL = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
DLLS = vba.dll_names(vba.xlwings_source())
REAL_PROBE = doctor._probe


def program(machine):
    return b"MZ".ljust(0x3C, b"\0") + struct.pack("<I4sH", 0x40, b"PE\0\0", machine)


@pytest.fixture
def pc(home, tmp_path, monkeypatch):
    """One on which all is well."""
    pc = SimpleNamespace(excel=tmp_path / "EXCEL.EXE", venv=tmp_path / "Zoë's venv")
    pc.addin = tmp_path / "Microsoft/Excel/XLSTART/xlpension.xlam"
    pc.registry = {("machine", 32, EXCEL, ""): f'"{pc.excel}"'}
    pc.probed = {"version": __version__, "protocol": protocol.VERSION}
    pc.probed |= {"xlwings": xlwings.__version__, "cache": str(home), "cached": True, "com": True}
    python = pc.venv / "Scripts/python.exe"
    for path in (python, pc.addin, *(pc.venv / name for name in DLLS)):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    pc.excel.write_bytes(program(0x8664))
    with zipfile.ZipFile(pc.addin, "w") as package:
        package.writestr(stamp.PART, stamp.properties(str(python), DLLS))
    monkeypatch.setenv("APPDATA", str(tmp_path))
    monkeypatch.setattr(install, "registers", lambda: True)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setitem(sys.modules, "winreg", fake_winreg(pc.registry))
    monkeypatch.setattr(doctor, "_probe", lambda _: pc.probed)
    return pc


def run():
    return CliRunner().invoke(app, ["doctor"], catch_exceptions=False)


def test_a_sound_installation_shows_each_link(pc):
    links = ["Excel", "Add-in", "xlwings", "Python", "COM", "Kernels", "Log"]
    assert [one[:2] for one in doctor.findings()] == [("ok", link) for link in links]
    result = run()
    assert result.exit_code == 0
    for fact in ("64-bit", DLLS[1], f"built by xlpension {__version__} for {sys.executable}"):
        assert fact in result.stdout


SIGNED = ("user", 64, r"SOFTWARE\Policies\Microsoft\Office\16.0\Excel\Security", "RequireAddinSig")
DEFENDER = r"SOFTWARE\Policies\Microsoft\Windows Defender"
ASR = rf"{DEFENDER}\Windows Defender Exploit Guard\ASR"
CHILDREN, WIN32 = "d4f940ab-401b-4efc-aadc-ad5f3c50688a", "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
APPLOCKER = r"SOFTWARE\Policies\Microsoft\Windows\SrpV2\Dll"


def policy(*values):
    return lambda pc: pc.registry.update({("machine", 64, *one[:2]): one[2] for one in values})


BLOCKED = (rf"{ASR}\Rules", CHILDREN, "1")
EXCLUDED = (rf"{ASR}\ASROnlyExclusions", r"C:\Tools", "0")
BY_INTUNE = (rf"{DEFENDER}\Policy Manager", "ASRRules", f"{CHILDREN}=2|{WIN32.upper()}=1")
DLL_RULE = (rf"{APPLOCKER}\a rule", "Value", "<FilePathRule/>")


def test_a_policy_that_only_audits_is_not_in_the_way(pc):
    policy((*BLOCKED[:2], "2"), DLL_RULE, (APPLOCKER, "EnforcementMode", 0))(pc)
    assert {one.state for one in doctor.findings()} == {"ok"}


@pytest.mark.parametrize(
    ("harm", "state", "link", "words"),
    [
        (lambda pc: pc.registry.clear(), "FAIL", "Excel", "xlpension run"),
        (lambda pc: pc.excel.unlink(), "FAIL", "Excel", "Install desktop Excel"),
        (lambda pc: pc.registry.update({SIGNED: 1}), "note", "Macros", "must be signed"),
        (policy(BLOCKED), "FAIL", "Policy", "Excel cannot start Python."),
        (policy(BLOCKED, EXCLUDED), "note", "Policy", "unless there is an exception"),
        (policy(BY_INTUNE), "FAIL", "Policy", "Win32 API calls"),
        (policy(DLL_RULE), "note", "Policy", "AppLocker lets only listed DLLs"),
        (lambda pc: pc.probed.update(com_problem="blocked"), "FAIL", "COM", "blocked"),
        (lambda pc: pc.addin.unlink(), "FAIL", "Add-in", "run xlpension install"),
        (lambda pc: pc.addin.write_text("x"), "FAIL", "Add-in", "damaged"),
        (lambda pc: pc.probed.update(version="9.0"), "FAIL", "Add-in", "now has 9.0"),
        (lambda pc: pc.probed.update(protocol=0), "FAIL", "Add-in", "run xlpension install"),
        (lambda pc: pc.probed.update(xlwings="0.37.99"), "FAIL", "xlwings", "has xlwings 0.37.99"),
        (lambda pc: (pc.venv / DLLS[1]).unlink(), "FAIL", "xlwings", "virus scanner"),
        (lambda pc: pc.probed.update(problem="no pywin32"), "FAIL", "Python", "no pywin32"),
        (lambda pc: pc.probed.update(cached=False), "note", "Kernels", "install compiles"),
        (
            lambda pc: pc.probed.update(cached=False, cache=None),
            "note",
            "Kernels",
            "XLPENSION_HOME",
        ),
        (lambda pc: fault_log.record(KeyError()), "note", "Log", "KeyError"),
        (lambda pc: fault_log.path().mkdir(), "note", "Log", "XLPENSION_HOME"),
    ],
)
def test_each_broken_link_is_named_alone_with_its_cure(pc, harm, state, link, words):
    harm(pc)
    [finding] = (one for one in doctor.findings() if one.state != "ok")
    assert finding[:2] == (state, link)
    result = run()
    assert words in result.stdout
    assert finding.cure and finding.cure in result.stdout
    assert result.exit_code == (state == "FAIL")


def test_only_the_dll_of_excels_bitness_is_needed(pc):
    pc.excel.write_bytes(program(0x14C))
    (pc.venv / DLLS[1]).unlink()
    assert "32-bit" in run().stdout
    assert run().exit_code == 0
    pc.excel.write_bytes(b"unknown")
    assert run().exit_code == 1


def test_the_addins_python_is_the_one_that_is_started(pc, monkeypatch):
    gone = sys.executable
    (pc.venv / "Scripts/python.exe").unlink()
    monkeypatch.setattr(sys, "executable", "another")
    monkeypatch.setattr(doctor, "_probe", REAL_PROBE)
    result = run()
    assert result.exit_code == 1
    assert f"{gone} cannot serve" in result.stdout
    assert "runs another Python" in result.stdout


def test_a_built_addin_says_what_it_was_built_for(xlam):
    built = stamp.read(xlam)
    assert (built["python"], built["dlls"]) == (r"C:\Zoë\venv\Scripts\python.exe", DLLS)


def test_without_windows_the_real_engine_is_tried_and_run_is_offered(home, monkeypatch):
    monkeypatch.setattr(install, "registers", lambda: False)
    result = run()
    assert result.exit_code == 0, result.stdout
    for words in ("no worksheet functions", "xlpension run", "answers a formula"):
        assert words in result.stdout


def fault(line):
    try:
        exec("\n" * line + "raise KeyError('member ' + str(1234567))")
    except KeyError as error:
        return failure(error)


def test_the_log_has_places_but_no_values_and_stays_small(home, monkeypatch):
    monkeypatch.setattr(fault_log, "MAX_BYTES", 2_000)
    for _ in range(3):
        fault(0)
    [entry] = fault_log.entries()
    assert "KeyError in <string>:1 < addin/test_doctor.py:" in entry
    assert "member" not in entry and "1234567" not in entry
    for line in range(100):
        fault(line)
    assert 1_000 < fault_log.path().stat().st_size <= 2_000
    assert "<string>:100 " in fault_log.entries()[-1]
    assert all("KeyError in" in one and one[4] == "-" for one in fault_log.entries())


def test_a_log_that_cannot_be_written_changes_no_answer(home):
    fault_log.path().mkdir()
    assert fault(0).message.startswith("A fault in xlpension: KeyError")
