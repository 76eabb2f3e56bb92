"""What the installer for Windows has its own Python do: `finish` an install, or `remove` it.

That Python lies in a folder python-N, beside those of earlier and unfinished installs. The second
argument is a file in which to leave the cause of a failure. A third is the user's language.
"""

import contextlib
import functools
import importlib
import io
import os
import shutil
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from xlpension.core.errors import InputError
from xlpension_udfs.addin import protocol, stamp
from xlpension_udfs.calc.protocol import installed_for
from xlpension_udfs.installing import install
from xlpension_udfs.language.choice import LANGUAGES, VARIABLE, keep_language, reason_for, say
from xlpension_udfs.reports.destination import obstacle

FAILED, IN_USE = 2, 3  # exit codes, as in setup.nsi
_KERNELS = "kernels.txt"  # names the folder that an install compiled its kernels in


class InUse(InputError):
    pass


def _own_folder() -> Path:
    return Path(os.path.realpath(sys.executable)).parent


def _is_ours(python: str) -> bool:
    return Path(os.path.realpath(python)).parents[1] == _own_folder().parent


def _our_addins() -> list[Path]:
    """Those that start a Python of this installation. One that pip's Python built is not ours."""
    stamps = ((path, stamp.read(path)) for path in install.installed())
    return [path for path, built in stamps if built and _is_ours(built["python"])]


def _has_our_extension() -> bool:
    return (python := installed_for()) is not None and _is_ours(python)


def _insist_on_free(addins: Iterable[Path]) -> None:
    for problem in filter(None, map(obstacle, addins)):
        raise InUse(f"{problem} Close Excel and try again.")


def _remove_kernels(keep: Path | None = None) -> None:
    for note in _own_folder().parent.glob(f"python-*/{_KERNELS}"):
        folder = Path(note.read_text("utf-8"))
        if folder != keep and folder.parent.name == "kernels":
            shutil.rmtree(folder, ignore_errors=True)
            for emptied in folder.parents[:3]:
                with contextlib.suppress(OSError):
                    emptied.rmdir()


def finish() -> None:
    """Until the add-in is replaced, an earlier version works. Nothing fails after that."""
    from xlpension.core.kernel_cache import kernel_folder
    from xlpension_udfs.calc import extension

    install.check()
    _insist_on_free(addins := _our_addins())
    (_own_folder() / _KERNELS).write_text(str(kernel_folder()), "utf-8")
    install.compile_kernels(lambda text: print(say(text), flush=True))
    importlib.import_module(protocol.SERVER_MODULE)  # its first import is the slow one
    _insist_on_free(addins)
    # Someone whose Excel does not trust its start-up folder has taken the add-in out of that.
    usual = install.usual_folder()
    first, *others = [None if one.parent == usual else one.parent for one in addins] or [None]
    install.install(first)
    rest: list[Callable[[], object]] = [functools.partial(install.install, one) for one in others]
    rest += [extension.install] * _has_our_extension()
    rest.append(functools.partial(_remove_kernels, keep=kernel_folder()))
    for step in rest:
        with contextlib.suppress(Exception):  # doctor names what stays behind
            step()


def remove() -> None:
    _insist_on_free(addins := _our_addins())
    if _has_our_extension():
        from xlpension_udfs.calc import extension

        with contextlib.suppress(InputError):  # LibreOffice itself may be gone
            extension.uninstall()
    for path in addins:
        install.uninstall(path.parent)
    _remove_kernels()


def main(action: str, log: str, language: str = "") -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        if language:  # kept only once all is done, since a failure must change nothing
            os.environ[VARIABLE] = LANGUAGES.check("/LANGUAGE", language)
        {"finish": finish, "remove": remove}[action]()
        if language:
            with contextlib.suppress(InputError):
                keep_language(language)
    except Exception as error:  # no user's data is near
        cause = reason_for(error) if isinstance(error, InputError) else repr(error)
        Path(log).write_text(cause, "utf-16")
        return IN_USE if isinstance(error, InUse) else FAILED
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
