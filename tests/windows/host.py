"""Runs under Wine in Excel's place: loads xlwings' DLL, and calls the server as VBA does.

Values cross as raw VARIANTs, so that no library on this side can hide what VBA would get. To and
from real_server.py they are pickled, each as its VARIANT type and its content.
"""

import ctypes
import pickle
import struct
import sys
import time
from ctypes import byref, c_int, c_uint, c_ulong, c_ushort, c_void_p

BSTR, DISPATCH, VARIANT, ARRAY = 8, 9, 12, 0x200C
LAYOUTS = {2: "h", 3: "i", 5: "d", 7: "d", 10: "I", 11: "h"}  # any other type holds a pointer
SIZE, ENGLISH, NO_INTERFACE, CALL_OR_GET = 24, 0x409, bytes(16), 3

automation, kernel = ctypes.WinDLL("oleaut32"), ctypes.WinDLL("kernel32")
automation.SysAllocStringLen.restype = automation.SafeArrayCreate.restype = c_void_p
kernel.LoadLibraryA.restype = kernel.CreateFileW.restype = c_void_p


def packed(kind, content):
    if kind == BSTR:
        units = content.encode("utf-16-le", "surrogatepass")
        content = automation.SysAllocStringLen(units, len(units) // 2)
    elif kind == ARRAY:
        bounds, items = content
        spans = [number for low, high in bounds for number in (high - low + 1, low)]
        content = automation.SafeArrayCreate(VARIANT, len(bounds), (c_int * len(spans))(*spans))
        cells = b"".join(packed(*one) for one in items)
        ctypes.memmove(c_void_p.from_address(content + 16).value, cells, len(cells))
    return struct.pack(f"<H6x{LAYOUTS.get(kind, 'Q')}", kind, content).ljust(SIZE, b"\0")


def unpacked(raw, at=0):
    [kind] = struct.unpack_from("<H", raw, at)
    [content] = struct.unpack_from(f"<{LAYOUTS.get(kind, 'Q')}", raw, at + 8)
    if kind == BSTR:
        units = ctypes.string_at(content, automation.SysStringByteLen(c_void_p(content)))
        content = units.decode("utf-16-le", "surrogatepass")
    elif kind == ARRAY:
        dimensions, data = struct.unpack("<H14xQ", ctypes.string_at(content, 24))
        spans = [*struct.iter_unpack("<Ii", ctypes.string_at(content + 24, 8 * dimensions))][::-1]
        count = 1
        for length, _ in spans:
            count *= length
        cells = ctypes.string_at(data, count * SIZE)
        items = [unpacked(cells, start) for start in range(0, len(cells), SIZE)]
        content = [(low, low + length - 1) for length, low in spans], items
    return kind, content


class Host:
    def __init__(self):
        ctypes.WinDLL("ole32").CoInitialize(None)
        self.dll = self.server = self._seconds = None

    def hold(self, path):
        """As Excel holds an add-in: others may only read it."""
        return kernel.CreateFileW(path, c_ulong(0x8000_0000), 1, None, 3, 0, None) < 2**63

    def load(self, path):
        """VBA hands a declared function its text in the ANSI code page."""
        if handle := kernel.LoadLibraryA(path.encode("mbcs", "replace")):
            self.dll = ctypes.WinDLL(path, handle=handle)
        return bool(handle)

    def activate(self, command, mode):
        result = ctypes.create_string_buffer(SIZE)
        failed = self.dll.XLPyDLLActivateAuto(result, command.encode("mbcs", "replace"), mode)
        kind, content = unpacked(result.raw)
        self.server = content if kind == DISPATCH else None
        return content if failed else ""

    def _method(self, slot, *types):
        address = c_void_p.from_address(c_void_p.from_address(self.server).value + 8 * slot).value
        return ctypes.WINFUNCTYPE(c_int, c_void_p, *types)(address)

    def call(self, name, arguments):
        """COM's status, and the result."""
        find = self._method(5, c_void_p, c_void_p, c_uint, c_uint, c_void_p)
        invoke = self._method(6, c_int, c_void_p, c_uint, c_ushort, *[c_void_p] * 4)
        given = ctypes.create_string_buffer(b"".join(packed(*one) for one in arguments[::-1]))
        listed = struct.pack("<QQII", ctypes.addressof(given), 0, len(arguments), 0)
        member, names = c_int(), ctypes.c_wchar_p(name)
        result, problem = ctypes.create_string_buffer(SIZE), ctypes.create_string_buffer(64)
        start = time.perf_counter()
        status = find(self.server, NO_INTERFACE, byref(names), 1, ENGLISH, byref(member)) or invoke(
            *(self.server, member, NO_INTERFACE, ENGLISH, CALL_OR_GET),
            *(listed, result, problem, byref(c_uint())),
        )
        self._seconds = time.perf_counter() - start
        found = unpacked(result.raw)
        for offset in range(0, SIZE * len(arguments), SIZE):
            automation.VariantClear(byref(given, offset))
        if found[0] != DISPATCH:
            automation.VariantClear(result)
        return status, found

    def seconds(self):
        return self._seconds


def main():
    host = Host()
    try:
        while sys.stdin.buffer.peek(1):
            method, *arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(getattr(host, method)(*arguments), sys.stdout.buffer)
            sys.stdout.buffer.flush()
    except BaseException:
        sys.excepthook(*sys.exc_info())
    # Under Wine, an orderly end can hang once a call has failed.
    kernel.TerminateProcess(c_void_p(-1), 0)


if __name__ == "__main__":
    main()
