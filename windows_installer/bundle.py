"""The folder that the installer unpacks: Python, the packages, their licences and the manual."""

import importlib.metadata
import re
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

from windows_installer import locks

ROOT = locks.HERE.parent
FILE_LIST = "xlpension-files.txt"
SITE = "Lib/site-packages"
# What no calculation needs. xlwings' pro and xlwingslib also have a licence that is not free.
_LEFT_OUT = (
    "Lib/{test,idlelib,tkinter,turtledemo,ensurepip,lib2to3,sqlite3,venv,pydoc_data}",
    "DLLs/{_test*,_ctypes_test*,_tkinter*,_sqlite3*,_msi*,xxlimited*}",
    SITE + "/{bin,pythonwin,adodbapi,isapi,win32comext,*.chm}",
    SITE + "/{win32/Demos,win32/test,win32com/demos,win32com/test,win32com/HTML}",
    SITE + "/xlwings/{pro,xlwingslib*,addin,html,*.xlsm,*.xlam}",
    "**/{tests,__pycache__,*.pdb,*.lib,*.a,*.pyi,*.pxd,*.pyx,*.whl}",
)
_LICENCE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


def _copy_python(packages: dict[str, Path], target: Path) -> None:
    """Every DLL goes beside python.exe, where Windows finds it without a PATH."""
    for folder in packages.values():
        for part in filter(Path.is_dir, (folder / "Lib", folder / "DLLs")):
            shutil.copytree(part, target / part.name)
        for pattern in ("python*.exe", "*.dll", "Library/bin/*.dll"):
            for file in folder.glob(pattern):
                if not file.name.startswith("api-ms-"):  # part of Windows 10
                    shutil.copy(file, target)


def _install_xlpension(site: Path) -> None:
    options = ["--no-compile", "--no-deps", "--upgrade", f"--target={site}"]
    subprocess.run([*locks.PIP, "install", *options, str(ROOT)], check=True)
    for record in site.glob("xlpension-*.dist-info/direct_url.json"):  # it names this computer
        record.unlink()


def _trim(target: Path) -> None:
    for pattern in _LEFT_OUT:
        folder, _, names = pattern.removesuffix("}").partition("{")
        for path in [one for name in names.split(",") for one in target.glob(folder + name)]:
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def _licences(packages: dict[str, Path], target: Path) -> str:
    """One text with the licences of everything in the installer. None may be missing."""
    files = {
        " ".join(pin.split("=")[:2]): list((folder / "info/licenses").rglob("*"))
        for pin, folder in packages.items()
    }
    for package in importlib.metadata.distributions(path=[str(target / SITE)]):
        named = (one for one in package.files or () if _LICENCE.search(str(one)))
        files[f"{package.name} {package.version}"] = [Path(str(one.locate())) for one in named]
    nsis = subprocess.run([locks.program("makensis"), "-LICENSE"], capture_output=True, text=True)
    texts = {"NSIS, which made the installer": nsis.stdout}
    for name, paths in sorted(files.items(), key=lambda item: item[0].lower()):
        readable = (p for p in paths if p.suffix.lower() not in (".docx", ".rtf", ".py"))
        contents = dict.fromkeys(one.read_bytes() for one in readable if one.is_file())
        texts[name] = "\n\n".join(map(_decoded, contents))
    for name in (name for name, text in texts.items() if not text.strip()):
        sys.exit(f"{name} comes without its licence.")
    listed = "The installer of xlpension holds:\n\n" + "\n".join(texts)
    return "\n\n".join([listed, *(f"{'=' * 79}\n{name}\n\n{text}" for name, text in texts.items())])


def _decoded(text: bytes) -> str:
    encoding = "utf-16" if text.startswith(b"\xff\xfe") else "utf-8-sig"
    return text.decode(encoding, "replace").replace("\r\n", "\n")


def _list_files(target: Path) -> None:
    """For the uninstaller, which removes these and no others. A folder comes after its content."""
    paths = sorted(target.rglob("*"), key=lambda one: (one.is_dir(), -len(one.parts), one))
    lines = (str(PureWindowsPath(one.relative_to(target))) + "\\" * one.is_dir() for one in paths)
    (target / FILE_LIST).write_bytes("".join(f"{line}\r\n" for line in lines).encode("ascii"))


def assemble(work: Path) -> Path:
    shutil.rmtree(target := work / "bundle", ignore_errors=True)
    target.mkdir(parents=True)
    packages = locks.fetch_python(work)
    _copy_python(packages, target)
    locks.install_packages(target / SITE)
    _install_xlpension(target / SITE)
    for dll in (target / SITE).glob("xlwings*.dll"):  # the add-in looks beside python.exe
        dll.rename(target / dll.name)
    _trim(target)
    (target / "LICENCES.txt").write_text(_licences(packages, target), "utf-8-sig", newline="\r\n")
    for lock in (locks.PYTHON_LOCK, locks.PACKAGES_LOCK):
        shutil.copy(lock, target)
    shutil.copytree(ROOT / "docs", target / "manual")
    _list_files(target)
    return target
