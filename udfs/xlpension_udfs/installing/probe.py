"""Run by `xlpension doctor` in the add-in's Python: prints what that Python can do.

On Windows it also takes Excel's own way to the server, through xlwings' DLL and COM.
"""

import ctypes
import importlib
import json
import sys
from pathlib import Path
from typing import Any

from xlpension_udfs.addin import protocol
from xlpension_udfs.installing import install

# Three payments of 1, to someone who is sure to live, without interest.
_TABLE = (("age", "qx"), *((float(age), float(age == 70)) for age in range(50, 71)))
_ARGUMENTS = (None, (68.0,), (1.0,), (68.0,), (0.0,), (_TABLE,))
_REQUEST = (protocol.VERSION, "calculate", ("PENSION_VALUE", _ARGUMENTS, None))
_START, _STOP = 1, -1


class _Variant(ctypes.Structure):
    _fields_ = (("kind", ctypes.c_uint64), ("pointer", ctypes.c_void_p), ("_", ctypes.c_void_p))


def _check(reply: Any) -> None:
    if list(reply) != ["value", 3.0]:
        raise ArithmeticError(f"a formula that is worth 3 gave {reply}")


def _in_this_process(found: dict[str, Any]) -> None:
    from xlpension._version import __version__
    from xlpension_udfs.addin.com import xlwings

    found |= {"version": __version__, "protocol": protocol.VERSION, "xlwings": xlwings.__version__}
    if sys.platform == "win32":
        importlib.import_module("xlwings.com_server")  # needs pywin32

    from xlpension.basis.payment_kernels import present_values
    from xlpension_udfs.addin.requests import reply_to

    _check(reply_to(*_REQUEST))
    statistics = present_values.stats  # type: ignore[attr-defined]
    found |= {"cache": statistics.cache_path, "cached": bool(statistics.cache_hits)}


def _through_com(found: dict[str, Any]) -> None:
    """As the add-in's VBA does it: the DLL starts a second Python, which answers over COM."""
    if sys.platform == "win32":
        com = importlib.import_module("pythoncom")
        # Python is 64-bit, whatever Excel is, so only that DLL can be tried.
        name = f"xlwings64-{found['xlwings']}.dll"
        dll = install.find_dll(Path(sys.executable), name) or name
        activate, result = ctypes.WinDLL(str(dll)).XLPyDLLActivateAuto, _Variant()
        command = protocol.server_command(install.own_python()).encode("mbcs")
        if activate(ctypes.byref(result), command, _START):
            raise OSError(ctypes.wstring_at(result.pointer))
        try:
            server = com.ObjectFromAddress(result.pointer, com.IID_IDispatch)
            call = server.GetIDsOfNames("CallUDF"), 0, com.DISPATCH_METHOD, True
            _check(server.Invoke(*call, protocol.SERVER_MODULE, "handle", _REQUEST))
            found["com"] = True
        finally:
            server = None
            activate(ctypes.byref(_Variant()), command, _STOP)


def main() -> None:
    found: dict[str, Any] = {}
    failing = "problem"
    try:
        _in_this_process(found)
        failing = "com_problem"
        _through_com(found)
    except Exception as error:  # no user's data is near
        found[failing] = f"{type(error).__name__}: {error}"
    print(json.dumps(found), flush=True)


if __name__ == "__main__":
    main()
