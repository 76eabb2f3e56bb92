"""The real DLL, COM and Python, in the place of the stand-in's made-up ones."""

import pickle
import subprocess
from pathlib import Path

from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import EMPTY, MISSING, NULL, VBAArray, VBADate, VBAErrorValue, VBAInt

from addin.stand_in import Server
from windows.wine import BUNDLE

# The types of a VARIANT.
NOTHING, UNKNOWN, LONG, DOUBLE, DATE, TEXT, ERROR, BOOLEAN, ARRAY = 0, 1, 3, 5, 7, 8, 10, 11, 0x200C


def _variant(value):
    if isinstance(value, VBAArray):
        return ARRAY, (list(value.bounds), list(map(_variant, value.items)))
    if isinstance(value, VBAErrorValue):
        return ERROR, 0x800A0000 + value.number
    if isinstance(value, VBADate):
        return DATE, value.serial
    if isinstance(value, bool):
        return BOOLEAN, -value
    if isinstance(value, int):
        return LONG, int(value)
    if isinstance(value, float | str):
        return DOUBLE if isinstance(value, float) else TEXT, value
    return {id(EMPTY): (NOTHING, 0), id(MISSING): (ERROR, 0x80020004)}[id(value)]


def _in_vba(kind, content):
    """A type that is not here is one that 32-bit VBA or a cell could not take."""
    if kind == ARRAY:
        return VBAArray(content[0], items=[_in_vba(*one) for one in content[1]])
    if kind in (NOTHING, UNKNOWN):
        return NULL if kind else EMPTY
    return {LONG: VBAInt, DOUBLE: float, TEXT: str, BOOLEAN: bool}[kind](content)


class RealServer(Server):
    def __init__(self, laptop, addin=None):
        super().__init__()
        self._laptop, pipe = laptop, subprocess.PIPE
        command = BUNDLE / "python.exe", "-I", "-B", Path(__file__).with_name("host.py")
        self._host = laptop.start(*command, stdin=pipe, stdout=pipe, stderr=pipe)
        assert self._ask("hold", laptop.name(addin or laptop.addin))

    def close(self):
        self._host.stdin.close()
        self._host.wait(60)

    def _ask(self, *request):
        pickle.dump(request, self._host.stdin)
        self._host.stdin.flush()
        return pickle.load(self._host.stdout)

    def load(self, path):
        return self._ask("load", path)

    def activate(self, command, mode):
        return self._ask("activate", command, mode)

    def raw_call(self, *variants):
        self.last_request = variants[-1]
        status, result = self._ask("call", "CallUDF", list(variants))
        if status:
            raise VBARuntimeError(status, "Automation error")
        return result

    def call(self, *given):
        reply = _in_vba(*self.raw_call(*map(_variant, given)))
        if reply.items[0] == "finished" and reply.items[1]:  # the interpreter opens it, on Linux
            reply.items[1] = str(self._laptop.path(reply.items[1]))
        return reply

    def seconds(self):
        """Of the last COM call."""
        return self._ask("seconds")

    def inside(self, expression):
        """The value of a Python expression in the server, by xlwings' own means."""
        _, boxed = self._ask("call", "Eval", [(TEXT, expression)])
        return self._ask("call", "Var", [boxed])[1][1]
