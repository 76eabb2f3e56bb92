"""Putting the add-in where Excel loads it, and taking it away. Neither needs an administrator."""

import contextlib
import ctypes
import importlib.util
import itertools
import json
import locale
import os
import site
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from xlpension.core.errors import InputError
from xlpension.core.folders import data_folder
from xlpension.files.writing import replacing
from xlpension_udfs.addin.protocol import INTELLISENSE_FILE
from xlpension_udfs.language.choice import VARIABLE, keep_language
from xlpension_udfs.reports.addin_link import FILE_NAME

_RECORD_VERSION = 1
_MOVE = "Install xlpension in a virtual environment (python -m venv)."


def registers() -> bool:
    """Whether this is Windows, where Excel loads the add-in from its start-up folder."""
    return sys.platform == "win32"


def usual_folder() -> Path:
    if not registers():
        return data_folder()
    roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
    return Path(roaming, "Microsoft", "Excel", "XLSTART")


def _record() -> Path:
    return data_folder() / "addin.json"


def _other_folders() -> list[Path]:
    """Where the user had the add-in put. A damaged record counts as none."""
    try:
        record = json.loads(_record().read_text("utf-8"))
        return list(map(Path, record["folders"])) if record["version"] == _RECORD_VERSION else []
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made ({error.strerror}).") from None


def _remember(folders: list[Path]) -> None:
    if folders != _other_folders():
        _make(data_folder())
        with replacing(_record()) as scratch:
            record = {"version": _RECORD_VERSION, "folders": list(map(str, folders))}
            scratch.write_text(json.dumps(record), "utf-8")


def installed() -> list[Path]:
    """The one that Excel loads by itself comes first."""
    paths = (folder / FILE_NAME for folder in dict.fromkeys([usual_folder(), *_other_folders()]))
    return list(filter(os.path.isfile, paths))


def find_dll(python: Path, name: str) -> Path | None:
    """The VBA looks beside python.exe, and one folder up for a virtual environment."""
    return next(filter(os.path.isfile, (folder / name for folder in python.parents[:2])), None)


def _startable(python: str) -> bool:
    """The DLL starts Python through the ANSI functions of Windows, and expands $(...) first."""
    code_page = locale.getencoding()
    return "$(" not in python and python.encode(code_page, "replace").decode(code_page) == python


def own_python() -> str:
    """This Python as the add-in names it: by its short 8.3 path, if only that can be started.

    Not resolved: that could lead out of a virtual environment.
    """
    if sys.platform == "win32" and not _startable(sys.executable):
        short = ctypes.create_unicode_buffer(32_768)
        if ctypes.windll.kernel32.GetShortPathNameW(sys.executable, short, len(short)):
            return short.value
    return sys.executable


def _check_python(python: Path) -> None:
    from xlpension_udfs.addin import vba

    if sys.maxsize < 2**32:
        raise InputError("xlpension needs a 64-bit Python, also for 32-bit Excel.")
    for name in vba.dll_names(vba.xlwings_source()):
        if not find_dll(python, name):
            raise InputError(
                f"xlwings' {name} is not in {python.parent} or the folder above it, where Excel "
                f"will look. This happens after pip install --user. {_MOVE}"
            )
    if not _startable(str(python)):
        raise InputError(
            f"xlwings cannot start {python}, because of a character in that path. "
            "Install xlpension in a folder with a plain name."
        )
    check_isolation()


def check_isolation() -> None:
    """The add-in's Python is started with -I, and so without the user's own site-packages."""
    for name in ("xlpension", "numba", "numpy", "scipy"):
        spec = importlib.util.find_spec(name)
        if spec and site.USER_SITE and Path(spec.origin or "").is_relative_to(site.USER_SITE):
            raise InputError(
                f"{name} was installed with pip install --user, where the add-in does not look. "
                + _MOVE
            )


def check(folder: Path | None = None) -> None:
    """Refuse now what would otherwise show as #VALUE! in every cell."""
    if registers():
        _check_python(Path(own_python()))
        if folder is None and "PythonSoftwareFoundation" in sys.base_prefix:
            raise InputError(
                "Windows hides from Excel what the Microsoft Store's Python writes to Excel's "
                "start-up folder. Use Python from python.org; or install with --dir, and choose "
                "that file in Excel under File, Options, Add-ins."
            )


def choose_language(name: str) -> None:
    """Keep the user's language, and let it hold for this process whatever the environment says."""
    keep_language(name)
    os.environ.pop(VARIABLE, None)


def install(folder: Path | None = None) -> Path:
    """Build the add-in for this Python, replacing an earlier one. Returns where it is."""
    from xlpension_udfs.addin.function_help import intellisense
    from xlpension_udfs.addin.xlam import build
    from xlpension_udfs.functions import FUNCTIONS

    check(folder)
    target = Path(os.path.abspath(folder or usual_folder()))
    _make(target)
    with replacing(target / FILE_NAME) as scratch:
        build(scratch, own_python())
    if folder is not None:
        _remember(list(dict.fromkeys([*_other_folders(), target])))
        if target.name.upper() != "XLSTART":  # there, Excel would open it as a workbook
            with replacing(target / INTELLISENSE_FILE) as scratch:
                scratch.write_text(intellisense(FUNCTIONS.values()), "utf-8")
    return target / FILE_NAME


def compile_kernels(show: Callable[[str], object]) -> None:
    """Run what a first formula may need, so that it finds its kernels on disk."""
    from xlpension.contracts.registry import CONTRACTS
    from xlpension_udfs.calls.formula import evaluate
    from xlpension_udfs.functions import FUNCTIONS
    from xlpension_udfs.inputs.cells import Place

    numbers, steps = itertools.count(1), len(FUNCTIONS) + len(CONTRACTS) + 1

    def step(what: str) -> None:
        show(f"Compiling {what} ({next(numbers)} of {steps})")

    for function in FUNCTIONS.values():
        step(function.name)
        evaluate(function.example, Place())
    for contract in CONTRACTS:
        step(contract)
        for market in ("lognormal", "rates"):
            few = f'{{"contract","{contract}";"market","{market}";"scenarios",100}}'
            evaluate(f"PENSION_ECONOMIC_VALUE(45, , , , {few})", Place())
            evaluate(f"PENSION_FUNDING_PATHS(1, 10, {few})", Place())
    step("the reader of files")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "members.csv").write_text("id;sex;age;pension\nA1;M;45;12000,50\n")
        evaluate('PENSION_LIABILITIES("members.csv", 2%)', Place(Path(folder)))


def uninstall(folder: Path | None = None) -> Path | None:
    """Remove the add-in from `folder`, or else from everywhere that it was installed.

    Returns the first file removed; None if there was none.
    """
    others = _other_folders()
    folders = [Path(os.path.abspath(folder))] if folder else [usual_folder(), *others]
    removed = []
    for path in (one / FILE_NAME for one in folders):
        try:
            path.unlink()
            removed.append(path)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            raise InputError(
                f"{path} cannot be removed ({error.strerror}). Close Excel and try again."
            ) from None
        with contextlib.suppress(OSError):
            path.with_name(INTELLISENSE_FILE).unlink()
    _remember([one for one in others if one not in folders])
    return next(iter(removed), None)
