"""Checks each link from Excel to the engine.

The engine runs in a process of its own and is not imported here: it may be what is broken.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from xlpension.core.words import quoted
from xlpension_udfs.addin import stamp, windows
from xlpension_udfs.calc.protocol import installed_for
from xlpension_udfs.calls import fault_log
from xlpension_udfs.installing import install, policies
from xlpension_udfs.language.choice import LANGUAGES, VARIABLE, say
from xlpension_udfs.reports.destination import obstacle

_INSTALL = "Close Excel and run xlpension install."
_REINSTALL = (
    "Run xlpension's installer again; or, with pip, install it in a new virtual environment and "
    "run xlpension install from that."
)
_OTHER_HOME = "Set the environment variable XLPENSION_HOME to a folder of your own."
_PATIENCE = 300  # seconds: kernels may have to compile


class Finding(NamedTuple):
    """A note is for what costs only time or comfort, or is not certain."""

    state: Literal["ok", "note", "FAIL"]
    link: str
    text: str
    cure: str = ""


def _probe(python: str) -> dict[str, Any]:
    command = [python, "-I", "-m", "xlpension_udfs.installing.probe"]
    try:
        done = subprocess.run(command, capture_output=True, timeout=_PATIENCE)
    except subprocess.TimeoutExpired:
        return {"problem": f"no answer within {_PATIENCE} seconds"}
    except OSError as error:
        return {"problem": error.strerror}
    try:
        return dict(json.loads(done.stdout.splitlines()[-1]))
    except (ValueError, IndexError, TypeError):
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return {"problem": said or f"it ended with code {done.returncode}"}


def _excel(program: Path | None, bits: int | None) -> Iterator[Finding]:
    if program is None:
        cure = "Install desktop Excel. Without it, use xlpension run, eval or LibreOffice."
        yield Finding("FAIL", "Excel", "Windows knows of no desktop Excel.", cure)
        return
    yield Finding("ok", "Excel", f"{program}, {f'{bits}-bit' if bits else 'bitness unknown'}")
    for restriction in windows.restrictions():
        cure = "If Excel shows no xlpension tab, ask your administrator to allow the add-in."
        yield Finding("note", "Macros", f"In Excel's Trust Center, {restriction}.", cure)


def _policies() -> Iterator[Finding]:
    cure = (
        "Ask your administrator for an exception: see the manual's page for IT departments. "
        "xlpension run and xlpension eval do not go through Excel."
    )
    for policy in policies.in_force():
        yield Finding("FAIL" if policy.certain else "note", "Policy", policy.text, cure)


def _addin(path: Path, built: dict[str, Any] | None, probed: dict[str, Any]) -> Iterator[Finding]:
    if built is None:
        yield Finding("FAIL", "Add-in", f"{path} is damaged, or of another version.", _INSTALL)
        return
    text = f"{path}, built by xlpension {built['version']} for {built['python']}"
    if any(probed.get(key, built[key]) != built[key] for key in ("version", "protocol")):
        yield Finding("FAIL", "Add-in", f"{text}, which now has {probed['version']}.", _INSTALL)
    else:
        yield Finding("ok", "Add-in", text)
    if os.path.normcase(built["python"]) != os.path.normcase(install.own_python()):
        cure = f"To have Excel use this one: {_INSTALL}"
        yield Finding(
            "note", "Add-in", f"This command runs another Python, {sys.executable}.", cure
        )


def _dll(built: dict[str, Any], bits: int | None, probed: dict[str, Any]) -> Iterator[Finding]:
    for name in (one for one in built["dlls"] if one.startswith(f"xlwings{bits or ''}")):
        if "xlwings" in probed and not name.endswith(f"-{probed['xlwings']}.dll"):
            text = f"The add-in needs {name}, but its Python has xlwings {probed['xlwings']}."
            yield Finding("FAIL", "xlwings", text, _INSTALL)
        elif found := install.find_dll(Path(built["python"]), name):
            yield Finding("ok", "xlwings", str(found))
        else:
            text = f"{name} is not beside {built['python']} or in the folder above."
            cure = f"A virus scanner may have removed it. {_REINSTALL}"
            yield Finding("FAIL", "xlwings", text, cure)


def _engine(python: str, probed: dict[str, Any]) -> Iterator[Finding]:
    if "problem" in probed:
        cure = _REINSTALL if os.path.exists(python) and python == install.own_python() else _INSTALL
        yield Finding("FAIL", "Python", f"{python} cannot serve: {probed['problem']}.", cure)
        return
    text = f"{python} loads the server, with xlwings {probed['xlwings']}, and answers a formula."
    yield Finding("ok", "Python", text)
    if "com_problem" in probed:
        text = f"xlwings' DLL gets no answer from that Python. {probed['com_problem']}"
        cure = f"A virus scanner or a policy may stop the DLL. If not: {_REINSTALL}"
        yield Finding("FAIL", "COM", text, cure)
    elif "com" in probed:
        yield Finding("ok", "COM", "xlwings' DLL starts that Python, and gets the same answer.")
    if probed["cached"]:
        yield Finding("ok", "Kernels", f"Compiled, in {probed['cache']}")
    elif probed["cache"] is None or obstacle(Path(probed["cache"], "trial")):
        text = "They cannot be kept on disk, so each session compiles them again."
        yield Finding("note", "Kernels", text, _OTHER_HOME)
    else:
        text = "They were not compiled, or were damaged, so first formulas are slow."
        yield Finding("note", "Kernels", text, "xlpension install compiles them all.")


def _calc() -> Iterator[Finding]:
    if (python := installed_for()) is not None and os.path.exists(python):
        yield Finding("ok", "Calc", f"LibreOffice's extension starts {python}.")
    elif python is not None:
        text = f"LibreOffice's extension starts {python}, which is gone."
        yield Finding("FAIL", "Calc", text, "Run xlpension install --libreoffice.")


def _log() -> Finding:
    if problem := obstacle(fault_log.path()):
        return Finding("note", "Log", problem, _OTHER_HOME)
    if not (faults := fault_log.entries()):
        return Finding("ok", "Log", f"No faults in {fault_log.path()}")
    text = f"Faults logged: {len(faults)}. The last: {faults[-1].partition(' < ')[0]}"
    cure = f"Send {fault_log.path()} with a bug report; it holds none of your data."
    return Finding("note", "Log", text, cure)


def _on_windows() -> Iterator[Finding]:
    program = windows.excel()
    bits = windows.bitness(program) if program else None
    yield from _excel(program, bits)
    yield from _policies()
    paths = install.installed()
    built = stamp.read(paths[0]) if paths else None
    python = built["python"] if built else install.own_python()
    probed = _probe(python)
    if paths:
        yield from _addin(paths[0], built, probed)
    else:
        yield Finding("FAIL", "Add-in", "It is not installed.", _INSTALL)
    for other in paths[1:]:
        cure = f'Unless you need both: xlpension uninstall --dir "{other.parent}"'
        yield Finding("note", "Add-in", f"There is another, not checked: {other}", cure)
    if built:
        yield from _dll(built, bits, probed)
    yield from _engine(python, probed)


def findings() -> Iterator[Finding]:
    """In the user's own language, but for the state and the link, which a script may look for."""
    return (one._replace(text=say(one.text), cure=say(one.cure)) for one in _findings())


def _findings() -> Iterator[Finding]:
    if (asked := os.environ.get(VARIABLE)) and not LANGUAGES.find(asked):
        text = f"{VARIABLE} is {quoted(asked)}, which is ignored."
        yield Finding("note", "Setup", text, "Set it to english or dutch.")
    if install.registers():
        yield from _on_windows()
    else:
        yield Finding(
            "note",
            "Excel",
            "There are no worksheet functions in Excel on a Mac: they need Excel for Windows.",
            "xlpension run BOOK calculates a saved workbook's PENSION formulas and its study, and "
            "xlpension install --libreoffice puts the functions in Calc.",
        )
        yield from _engine(sys.executable, _probe(sys.executable))
    yield from _calc()
    yield _log()
