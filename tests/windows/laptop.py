"""That Windows, with xlpension's installer and what it puts there."""

import contextlib
import shutil

from addin.stand_in import Excel
from support import ROOT
from windows.real_server import RealServer
from windows.wine import Wine
from xlpension import __version__
from xlpension_udfs.addin import stamp

INSTALLER = ROOT / "dist" / f"xlpension-{__version__}-setup.exe"
ENTRY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\xlpension"


class Laptop(Wine):
    def __init__(self, folder, user):
        assert INSTALLER.exists(), "Run these tests with: python bootstrap.py windows"
        super().__init__(folder, user)
        self.folder = self.profile / "AppData/Local/Programs/xlpension"
        self.data = self.profile / "AppData/Local/xlpension"
        self.addin = self.profile / "AppData/Roaming/Microsoft/Excel/XLSTART/xlpension.xlam"
        self.work = self.profile / "Mijn modellen é"
        self.work.mkdir(exist_ok=True)

    def install(self):
        return self.run(INSTALLER, "/S")[0]

    def uninstall(self):
        """It goes on in a copy of itself, which ends by removing the entry under Installed apps."""
        assert self.run(self.folder / "uninstall.exe", "/S")[0] == 0
        self.wait_until(lambda: self.run("reg", "query", ENTRY)[0] != 0)

    @property
    def refusal(self):
        [log] = self.profile.rglob("xlpension-setup.log")
        return log.read_text("utf-16")

    @property
    def python(self):
        """The one that the add-in starts."""
        return stamp.read(self.addin)["python"]

    def xlpension(self, *arguments, **options):
        return self.run(self.python, "-I", "-m", "xlpension_udfs", *arguments, **options)

    def fetch(self, path):
        """Copy a file to the user's folder. Returns its name."""
        return shutil.copy(path, self.work).rpartition("/")[2]

    def excel(self, server):
        """The installed add-in's VBA, with a workbook in the user's folder."""
        # The stand-in remembers a file's VBA by its path, and an upgrade changes that VBA.
        own = self.drive.parents[1] / str(self.addin.stat().st_mtime_ns) / self.addin.name
        own.parent.mkdir(exist_ok=True)
        excel = Excel(shutil.copy(self.addin, own), server)
        excel.book.name, excel.book.path = "model.xlsx", self.name(self.work)
        return excel

    @contextlib.contextmanager
    def running_excel(self, addin=None):
        with contextlib.closing(RealServer(self, addin)) as server:
            yield self.excel(server)


def with_xlpension(folder):
    """For a fixture."""
    with contextlib.closing(Laptop(folder, "Zoë de Vries")) as laptop:
        assert not list(laptop.drive.rglob("python*"))
        assert laptop.install() == 0, laptop.refusal
        yield laptop
