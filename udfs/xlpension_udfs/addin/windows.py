"""What Windows knows of Excel and its policies. The registry is only read."""

import contextlib
import importlib
import itertools
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_EXCEL = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_OFFICE = (r"SOFTWARE\Policies\Microsoft\Office\16.0", r"SOFTWARE\Microsoft\Office\16.0")
_RESTRICTIONS = {
    (r"Common", "VbaOff"): "VBA is turned off",
    (r"Excel\Security", "RequireAddinSig"): "add-ins must be signed",
    (r"Excel\Security", "DisableAllAddins"): "all add-ins are turned off",
    (r"Excel\Security\Trusted Locations", "AllLocationsDisabled"): "no location is trusted",
}
_X86 = 0x14C


def _keys(key: str) -> Iterator[tuple[Any, Any]]:
    """The user's key and the computer's, as 64-bit and 32-bit programs see them."""
    try:
        winreg = importlib.import_module("winreg")
    except ImportError:
        return
    hives = winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE
    for hive, view in itertools.product(hives, (winreg.KEY_WOW64_64KEY, winreg.KEY_WOW64_32KEY)):
        try:
            with winreg.OpenKey(hive, key, 0, winreg.KEY_READ | view) as opened:
                yield winreg, opened
        except OSError:
            continue


def registered(key: str, name: str) -> Any:
    for winreg, opened in _keys(key):
        with contextlib.suppress(OSError):
            return winreg.QueryValueEx(opened, name)[0]
    return None


def _listed(key: str, lister: str) -> Iterator[Any]:
    for winreg, opened in _keys(key):
        with contextlib.suppress(OSError):  # that is how the list ends
            for index in itertools.count():
                yield getattr(winreg, lister)(opened, index)


def subkeys(key: str) -> list[str]:
    return list(dict.fromkeys(_listed(key, "EnumKey")))


def value_names(key: str) -> list[str]:
    return list(dict.fromkeys(name for name, *_ in _listed(key, "EnumValue")))


def excel() -> Path | None:
    text = registered(_EXCEL, "")
    return path if text and (path := Path(text.strip('"'))).is_file() else None


def bitness(program: Path) -> int | None:
    """From the machine type in the program's header."""
    try:
        with program.open("rb") as file:
            start = file.read(4096)
        mark, machine = struct.unpack_from("<4sH", start, *struct.unpack_from("<I", start, 0x3C))
    except (OSError, struct.error):
        return None
    return None if mark != b"PE\0\0" else 32 if machine == _X86 else 64


def restrictions() -> list[str]:
    """The settings of Office 2016 and later that can keep the add-in from loading."""
    return [
        words
        for (key, name), words in _RESTRICTIONS.items()
        if any(registered(rf"{root}\{key}", name) == 1 for root in _OFFICE)
    ]
