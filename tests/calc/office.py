"""Headless LibreOffice Calc with a profile and extensions of its own: the user's are untouched."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from support import KEPT_HOME, need


def _python_with_uno():
    office = shutil.which("soffice")
    need(office and sys.platform == "linux", "LibreOffice on Linux (libreoffice-calc)")
    own = Path(office).resolve().with_name("python")
    for python in filter(None, map(shutil.which, [own, "/usr/bin/python3"])):
        if subprocess.run([python, "-c", "import uno"], capture_output=True).returncode == 0:
            return python
    return need(False, "a Python with uno (python3-uno)")


class Office:
    def __init__(self, folder):
        self.python, shared = _python_with_uno(), (folder / "for all users").as_uri()
        (home := folder / "xlpension").mkdir()
        (KEPT_HOME / "cache").mkdir(parents=True, exist_ok=True)
        (home / "cache").symlink_to(KEPT_HOME / "cache")
        self.environment = os.environ | {
            "HOME": str(folder),
            "XDG_CONFIG_HOME": str(folder / "config"),
            "XLPENSION_HOME": str(home),
            "UNO_SHARED_PACKAGES": shared,  # where root installs
            "UNO_SHARED_PACKAGES_CACHE": f"{shared}/cache",
            # LibreOffice takes the first Python on the path for its own.
            "PATH": os.pathsep.join([str(Path(self.python).parent), os.environ["PATH"]]),
        }

    def xlpension(self, *arguments):
        command = [sys.executable, "-m", "xlpension_udfs", *arguments]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def run(self, tasks):
        """Start Calc, and give what driver.py makes of each task."""
        command, pipe = [self.python, "-B", Path(__file__).with_name("driver.py")], subprocess.PIPE
        with subprocess.Popen(
            command, env=self.environment, stdin=pipe, stdout=pipe, start_new_session=True
        ) as driver:
            try:
                output, _ = driver.communicate(json.dumps(tasks).encode(), timeout=900)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(driver.pid, signal.SIGKILL)  # the group that was started above
        assert driver.returncode == 0
        return json.loads(output)
