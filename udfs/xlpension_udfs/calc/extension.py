"""The extension as a file, and having LibreOffice's own unopkg add or remove it."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib import resources
from pathlib import Path

from xlpension._version import __version__
from xlpension.core.errors import InputError
from xlpension.core.folders import data_folder
from xlpension.files.writing import replacing
from xlpension_udfs.addin.function_help import argument_help
from xlpension_udfs.calc import protocol
from xlpension_udfs.calls.declaration import CellFunction, Takes
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.language.choice import say

IDENTIFIER = "org.xlpension.calc"
_FOLDERS = (
    r"%ProgramFiles%\LibreOffice\program",
    r"%ProgramFiles(x86)%\LibreOffice\program",
    "/Applications/LibreOffice.app/Contents/MacOS",
)
_MEDIA_TYPES = {
    "functions.idl": "uno-typelibrary;type=RDB",  # LibreOffice reads source: no SDK is needed
    "xlpension.components": "uno-components",
    "opening.xcu": "configuration-data",
}
_COMPONENTS = """<components xmlns="http://openoffice.org/2010/uno-components">
<component loader="com.sun.star.loader.Python" uri="./component.py">
<implementation name="org.xlpension.Pension">
<service name="org.xlpension.Pension"/><service name="com.sun.star.sheet.AddIn"/>
</implementation>
<implementation name="org.xlpension.Opening">
<service name="org.xlpension.Opening"/>
</implementation>
</component>
</components>"""
_OPENING = """<oor:component-data oor:name="Jobs" oor:package="org.openoffice.Office"
xmlns:oor="http://openoffice.org/2001/registry">
<node oor:name="Jobs"><node oor:name="xlpension" oor:op="replace">
<prop oor:name="Service"><value>org.xlpension.Opening</value></prop>
</node></node>
<node oor:name="Events"><node oor:name="OnLoadFinished" oor:op="fuse">
<node oor:name="JobList"><node oor:name="xlpension" oor:op="replace"/></node>
</node></node>
</oor:component-data>"""
_DESCRIPTION = f"""<description xmlns="http://openoffice.org/extensions/description/2006">
<identifier value="{IDENTIFIER}"/><version value="{__version__}"/>
<display-name><name lang="en">xlpension</name></display-name>
</description>"""


def _method(function: CellFunction) -> str:
    """Documents store this name, so it never changes."""
    return function.name.title().replace("_", "")


def _interface() -> str:
    """Calc fills in the document. It passes an error only as part of a range object."""
    methods = []
    for function in FUNCTIONS.values():
        kinds = (
            "com::sun::star::table::XCellRange"
            if one.argument.takes in (Takes.ANYTHING, Takes.CALL)
            else "any"
            for one in function.parameters
        )
        arguments = "".join(f", [in] {kind} a{index}" for index, kind in enumerate(kinds))
        document = "[in] com::sun::star::beans::XPropertySet document"
        methods.append(f"sequence< sequence<any> > {_method(function)}({document}{arguments});")
    body = "\n".join(methods)
    return f"module org {{ module xlpension {{ interface XPension {{\n{body}\n}}; }}; }};\n"


def build(path: Path, python: str) -> None:
    """Write an extension that starts the interpreter at `python`."""
    functions = {
        _method(function): {
            "name": function.name,
            "summary": say(function.summary),
            "arguments": [(one.name, argument_help(one)) for one in function.parameters],
        }
        for function in FUNCTIONS.values()
    }
    worker = [python, "-I", "-m", f"{__package__}.worker"]
    setup = {
        "version": protocol.VERSION,
        "worker": worker,
        "functions": functions,
        "no_start": say(f"{python} does not start. Run xlpension doctor."),
        "no_answer": say("xlpension does not answer."),
    }
    entries = "".join(
        f'<m:file-entry m:full-path="{name}" m:media-type="application/vnd.sun.star.{kind}"/>'
        for name, kind in _MEDIA_TYPES.items()
    )
    parts = {
        "META-INF/manifest.xml": (
            f'<m:manifest xmlns:m="http://openoffice.org/2001/manifest">{entries}</m:manifest>'
        ),
        "description.xml": _DESCRIPTION,
        "functions.idl": _interface(),
        "xlpension.components": _COMPONENTS,
        "opening.xcu": _OPENING,
        "component.py": resources.files(__package__).joinpath("component.py").read_text("utf-8"),
        "setup.json": json.dumps(setup),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as package:
        for name, text in parts.items():
            package.writestr(name, text)


def _unopkg(action: str, subject: str) -> None:
    offices = map(os.path.realpath, filter(None, map(shutil.which, ("soffice", "libreoffice"))))
    folders = [*map(os.path.dirname, offices), *map(os.path.expandvars, _FOLDERS)]
    program = next(filter(None, (shutil.which("unopkg", path=one) for one in folders)), None)
    if not (program := program or shutil.which("unopkg")):
        raise InputError(
            "LibreOffice was not found. Install it, or put its folder program on the PATH."
        )
    # unopkg lets root install only for all users.
    scope = ["--shared"] if sys.platform != "win32" and os.geteuid() == 0 else []
    # A file, not a pipe, which a program that unopkg starts could keep open.
    with tempfile.TemporaryFile("w+", errors="replace") as said:
        command = [program, action, *scope, *["--force"] * (action == "add"), subject]
        if subprocess.call(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said):
            said.seek(0)
            raise InputError(
                f"LibreOffice could not {action} the extension. Close LibreOffice and try again. "
                f"It says: {' '.join(said.read().split())}"
            )


def install() -> Path:
    """Add the functions to Calc, replacing earlier ones. Returns the extension's file."""
    path = protocol.extension_file()
    try:
        data_folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {path.parent} cannot be made ({error.strerror}).") from None
    with replacing(path) as scratch:
        build(scratch, sys.executable)
        _unopkg("add", str(scratch))
    return path


def uninstall() -> Path | None:
    """None if it was not installed."""
    if not (path := protocol.extension_file()).exists():
        return None
    _unopkg("remove", IDENTIFIER)
    path.unlink()
    return path
