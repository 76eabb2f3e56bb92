"""A Windows without Python, for one user: a new Wine prefix."""

import shutil
import struct
import subprocess
import time
from pathlib import Path, PureWindowsPath

from support import ROOT

BUNDLE = ROOT / "build" / "installer" / "bundle"
"""The installer's Python, which the tests' own programs borrow from outside the prefix."""
# Microsoft's C runtime, as on Windows: Wine's own lacks functions that NumPy calls.
_OVERRIDES = "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe,winedbg.exe=d"
_QUIET = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)


def _program(*names):
    """Debian keeps the 64-bit programs off the path."""
    found = (shutil.which(name, path=where) for where in ("/usr/lib/wine", None) for name in names)
    program = next(filter(None, found), None)
    assert program, "These tests need Wine: on Debian, the package wine64."
    return program


def _forwarding_dll(name, function, target):
    """A DLL without code, whose one export stands for a function of another."""
    page, sector = 0x1000, 0x200
    texts = [f"{one}\0".encode() for one in (name, function, target)]
    at = [page + 52 + sum(map(len, texts[:index])) for index in range(3)]
    tables = page + 40, page + 44, page + 48  # of addresses, names and ordinals
    exports = struct.pack("<12x7I3I", at[0], 1, 1, 1, *tables, at[2], at[1], 0) + b"".join(texts)
    headers = [
        struct.pack("<2s58xI", b"MZ", 64),
        struct.pack("<4sHH12xHH", b"PE", 0x8664, 1, 240, 0x2022),  # x64, one section, a DLL
        struct.pack("<H22xQII", 0x20B, 0x7000_0000, page, sector),
        struct.pack("<6H4xII4xHH32x4xI", 6, 0, 0, 0, 6, 0, 2 * page, sector, 3, 0x140, 16),
        struct.pack("<II120x", page, len(exports)),
        struct.pack("<8s4I12xI", b".edata", len(exports), page, sector, sector, 0x4000_0040),
    ]
    return b"".join(headers).ljust(sector, b"\0") + exports.ljust(sector, b"\0")


class Wine:
    def __init__(self, folder, user):
        self._wine, self._server = (
            _program("wine64", "wine"),
            _program("wineserver64", "wineserver"),
        )
        self.drive = folder / "prefix" / "drive_c"
        self.profile = self.drive / "users" / user
        self.environment = {
            "WINEPREFIX": str(self.drive.parent),
            "HOME": str(folder),
            "USER": user,
            "LC_ALL": "C.UTF-8",
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": _OVERRIDES,
        }
        self.drive.parent.mkdir(parents=True, exist_ok=True)
        # Without pipes, which Wine's services would keep open.
        for command in ([self._server, "--persistent"], [self._wine, "winecfg", "-v", "win10"]):
            subprocess.run(command, env=self.environment, check=True, **_QUIET)
        # Extensions written in Rust import this, and Wine 8 lacks it.
        if not (missing := self.drive / "windows/system32/bcryptprimitives.dll").exists():
            exported = "ProcessPrng", "advapi32.SystemFunction036"
            missing.write_bytes(_forwarding_dll(missing.name, *exported))
        self._hold_desktop()

    def _hold_desktop(self):
        """Else the first program that needs the desktop starts it, and lends it its pipes."""
        (ready := self.drive / "desktop").unlink(missing_ok=True)
        program = (
            "import ctypes, time; ctypes.windll.user32.GetDesktopWindow(); "
            r"open(r'C:\desktop', 'w').close(); time.sleep(1e5)"
        )
        holder = self.start(BUNDLE / "pythonw.exe", "-B", "-c", program, **_QUIET)
        self.wait_until(lambda: ready.exists() or holder.poll() is not None)

    def stop(self):
        subprocess.run([self._server, "--kill"], env=self.environment, **_QUIET)
        subprocess.run([self._server, "--wait"], env=self.environment, **_QUIET)

    def close(self):
        self.stop()
        shutil.rmtree(self.drive.parent, ignore_errors=True)

    @staticmethod
    def wait_until(condition):
        for _ in range(6000):
            if condition():
                return
            time.sleep(0.05)
        raise TimeoutError

    def name(self, path):
        """A path as Windows spells it."""
        if path.is_relative_to(self.drive):
            return str(PureWindowsPath("C:/", path.relative_to(self.drive)))
        return str(PureWindowsPath("Z:", path))

    def path(self, name):
        drive, *parts = PureWindowsPath(name).parts
        return Path(self.drive if drive == "C:\\" else "/", *parts)

    def start(self, *command, **options):
        words = [self.name(one) if isinstance(one, Path) else one for one in command]
        return subprocess.Popen([self._wine, *words], env=self.environment, **options)

    def run(self, *command, cwd=None, timeout=900):
        """The exit code and all output. Python refuses a plain file for that, so it is a pipe."""
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
        process = self.start(*command, **streams, stderr=subprocess.STDOUT, cwd=cwd)
        output, _ = process.communicate(timeout=timeout)
        return process.returncode, output.decode("cp1252", "replace").replace("\r", "")

    def register(self, key, name, value):
        named = ["/v", name] if name else ["/ve"]
        assert self.run("reg", "add", key, *named, "/d", value, "/f")[0] == 0

    def unregister(self, key):
        assert self.run("reg", "delete", key, "/f")[0] == 0
