"""A stand-in for Excel: the built add-in in pyOpenVBA's interpreter, wired to the real server.

Made up here is what Excel does with a function's result. So are the DLL and pywin32's conversions,
unless the tests in tests/windows put the real ones in their place.
"""

import dataclasses
import fnmatch
import functools
import itertools
import re
from types import SimpleNamespace

import xlwings
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import Application, ExcelApplication, Workbook
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import (
    EMPTY,
    MISSING,
    NOTHING,
    NULL,
    VBAArray,
    VBADate,
    VBAErrorValue,
    VBAInt,
    VBAObject,
    method,
)
from pyopenvba.interpreter._objects import MemberSpec

from addin.fake_com import COM_MISSING, com_error, com_server
from xlpension_udfs.addin.vba import CLASSES
from xlpension_udfs.calls.formula import Call, Reference, parse
from xlpension_udfs.inputs.cells import ERROR_NUMBERS, CellError, as_grid, simplest

CODES = {number: code for code, number in ERROR_NUMBERS.items()}
DLL = """
Public Windows As Object
Sub Prepare(given)
    Set Windows = given
End Sub
Function LoadLibrary(ByVal path As String) As Long
    If Windows.Load(path) Then LoadLibrary = 1
End Function
Function XLPyDLLActivateAuto(ByRef Result As Variant, ByVal Config As String, ByVal mode As Long)
    Result = Windows.Activate(Config, mode)
    XLPyDLLActivateAuto = Len(Result)
    If Result = "" Then Set Result = Windows
End Function
Function FindWindow(ByVal className As String, ByVal title As String) As Long
    If Windows.Shows(title) Then FindWindow = 1
End Function
Sub LetEventsIn()
    Windows.Idle
End Sub
"""


def _add_property(kind, name, default):
    def let(self, value):
        setattr(self, name, value)

    kind.vba_add_member(
        MemberSpec(name, "property", lambda self: getattr(self, name, default), let)
    )


def _change_link(self, old, new, _):
    if any(sheet.vba_get("ProtectContents") for sheet in self.sheets_):
        raise VBARuntimeError(1004, "The sheet is protected.")
    self.links[self.links.index(old)], self.saved = new, False


def _add_method(kind, name, function, *parameters):
    kind.vba_add_member(MemberSpec(name, "method", function, parameters=parameters))


class Toolbar(VBAObject):
    """Its own first control."""


_add_property(Toolbar, "Enabled", True)
_add_method(Toolbar, "Controls", lambda self, _: self, "Index")
_add_method(Application, "CommandBars", lambda self, _: self.toolbar, "Index")
_add_property(Application, "Caller", VBAErrorValue(2023))
_add_property(Application, "EnableCancelKey", VBAInt(1, "Long"))
Application._vba_members["visible"] = MemberSpec("Visible", "property", lambda _: True)
_add_property(Application, "Hwnd", VBAInt(1, "Long"))
_add_property(Workbook, "Date1904", False)
_add_property(Workbook, "IsAddin", False)
_add_property(Workbook, "HasVBProject", False)
_add_method(Workbook, "SaveCopyAs", lambda self, path: self.save_copy(path), "Filename")
_add_method(Workbook, "ChangeLink", _change_link, "Name", "NewName", "Type")
_add_method(
    Workbook,
    "LinkSources",
    lambda self, _: to_vba(self.links) if getattr(self, "links", []) else EMPTY,
    "Type",
)


class Dispatched:
    """One of Excel's objects as pywin32 shows it."""

    CLSID = None

    def __init__(self, target):
        self._target = target
        if target.vba_type_name == "Range":
            iid = xlwings._xlwindows.pywintypes.IID("{00020846-0000-0000-C000-000000000046}")
            info = SimpleNamespace(GetTypeAttr=lambda: SimpleNamespace(iid=iid))
            self._oleobj_ = SimpleNamespace(GetTypeInfo=lambda: info)

    def __getattr__(self, name):
        if name.startswith("_") or self._target.vba_member(name) is None:
            raise AttributeError(name)
        if name == "Range":
            return lambda *given: to_python(self._target.vba_get(name, list(map(to_vba, given))))
        return to_python(self._target.vba_get(name))

    def __call__(self, *given):
        return to_python(self._target.vba_get("Item", list(map(to_vba, given))))

    def __iter__(self):
        return map(to_python, self._target.vba_iterate())


def to_python(value):
    """As pywin32 converts a VARIANT."""
    if isinstance(value, VBAArray):
        spans = [range(low, high + 1) for low, high in value.bounds]

        def part(index):
            if len(index) == len(spans):
                return to_python(value.get(index))
            return tuple(part([*index, one]) for one in spans[len(index)])

        return part([])
    if isinstance(value, VBAErrorValue):
        return com_error(value.number)
    if isinstance(value, VBAInt):
        return int(value)
    if isinstance(value, VBADate):
        return value.to_datetime()
    if value is MISSING:
        return COM_MISSING
    if value is EMPTY or value is NULL or value is NOTHING:
        return None
    return Dispatched(value) if isinstance(value, VBAObject) else value


def _shape(value):
    """A list has the dimensions that all its items share."""
    if not isinstance(value, list | tuple):
        return ()
    levels = zip(*map(_shape, value), strict=False)
    shared = itertools.takewhile(lambda sizes: len(set(sizes)) == 1, levels)
    return (len(value), *(sizes[0] for sizes in shared))


def to_vba(value):
    """As pywin32 makes a VARIANT."""
    if shape := _shape(value):
        array = VBAArray([(0, size - 1) for size in shape])
        for index in itertools.product(*map(range, shape)):
            item = value
            for one in index:
                item = item[one]
            array.set(list(index), to_vba(item))
        return array
    if isinstance(value, Dispatched):
        return value._target
    if type(value) is int:
        assert abs(value) < 2**31
        return VBAInt(value, "Long")
    assert value is None or isinstance(value, float | bool | str), value
    return NULL if value is None else value


def _from_cells(value):
    """As Excel gives a constant or another function's result to VBA: a row has one dimension."""
    if isinstance(value, CellError):
        return VBAErrorValue(ERROR_NUMBERS[value.code])
    if not isinstance(value, list):
        return EMPTY if value is None else float(value) if type(value) is int else value
    if len(value) == 1:
        return VBAArray([(1, len(value[0]))], items=list(map(_from_cells, value[0])))
    items = [_from_cells(cell) for column in zip(*value, strict=True) for cell in column]
    return VBAArray([(1, len(value)), (1, len(value[0]))], items=items)


def _shown(result):
    """What a cell makes of a function's result."""
    if isinstance(result, VBAArray):
        too_long = any(isinstance(one, str) and len(one) > 255 for one in result.items)
        if result.dimensions > 2 or too_long or NULL in result.items:
            return CellError("#VALUE!")
        assert result.dimensions == 2
        height = result.bounds[0][1] - result.bounds[0][0] + 1
        return [list(map(_shown, result.items[row::height])) for row in range(height)]
    if isinstance(result, VBAErrorValue):
        return CellError(CODES[result.number])
    assert isinstance(result, float | bool | str), result
    return result


class Server(VBAObject):
    """Windows, the DLL and the COM server. `after` runs after each call, `idle` in DoEvents."""

    def __init__(self):
        self.requests, self.starts, self.windows = [], [], []
        self.after = self.idle = lambda: None
        self.loadable, self.problem = r"C:\Zoë\venv\xlwings??-*.dll", ""

    def load(self, path):
        return fnmatch.fnmatchcase(path, self.loadable)

    def activate(self, command, mode):
        """The cause of a failure, or empty text."""
        return self.problem

    def call(self, *given):
        reply = com_server().CallUDF(*map(to_python, given))
        assert not isinstance(reply, tuple), "pywin32 would take it for ByRef results"
        return to_vba(reply)

    @method
    def Load(self, path):
        return self.load(path)

    @method
    def Activate(self, command, mode):
        self.starts.append((command, int(mode)))
        return self.activate(command, int(mode))

    @method
    def Shows(self, title):
        return title in self.windows

    @method
    def Idle(self):
        self.idle()

    @method
    def CallUDF(self, *given):
        self.requests.append(to_python(given[2]))
        self.arguments = len(given)
        reply = self.call(*given)
        self.after()
        return reply


@functools.cache
def _modules(addin):
    with ExcelFile(addin) as file:
        return file.vba_modules()


class Excel:
    def __init__(self, addin, server=None, win64=True):
        com_server()
        self.vba, self.server, self._win64 = ExcelApplication(), server or Server(), win64
        self.application = self.vba.application
        self.application.toolbar = Toolbar()
        self.addin = self.application._this_workbook = self.vba.add_workbook()
        self.addin.name, self.addin.IsAddin = addin.name, True
        self.book = self.vba.add_workbook()
        self.application.vba_set("Calculation", VBAInt(-4135, "Long"))  # `enter` calculates
        self.vba.add_module(DLL, name="Dll")
        self._load(addin)
        self.vba.run("Prepare", self.server)

    def _load(self, addin):
        sources = _modules(addin)
        functions = re.sub(r"(?m)^Attribute PENSION_.*\n", "", sources["PensionFunctions"])
        self.vba.add_module(functions, name="PensionFunctions")
        for name in (*CLASSES, "XlwingsLink"):
            source = re.sub(r"(?m)^ *Private Declare .*\n", "", sources[name])
            source = source.replace("WithEvents ", "")  # see raise_event
            source = source.replace("DoEvents", "LetEventsIn")
            source = source if self._win64 else source.replace("#If Win64", "#If False")
            self.vba.add_module(source, name=name, kind="class")

    def open_addin(self, addin):
        self.vba.add_module(_modules(addin)["ThisWorkbook"], name="ThisWorkbook", kind="document")
        self.vba.interpreter.bind_document("ThisWorkbook", self.addin)
        self.vba.run("ThisWorkbook.Workbook_Open")

    def range(self, address):
        sheet, _, cells = address.rpartition("!")
        owner = self.book.sheet_named(sheet) if sheet else self.book.sheets_[0]
        return owner.vba_get("Range", [cells])

    def add_sheet(self, name):
        sheet = self.book.vba_get("Worksheets").vba_get("Add", [MISSING, self.book.sheets_[-1]])
        sheet.vba_set("Name", name)

    def put(self, address, value, formula=""):
        """Fill cells from this one on, without calculating anything."""
        corner = self.range(address)
        top, left = int(corner.vba_get("Row")), int(corner.vba_get("Column"))
        for row, cells in enumerate(as_grid(value), top):
            for column, content in enumerate(cells, left):
                cell = corner.sheet.cell(row, column, create=True)
                cell.value, cell.stale = _from_cells(content), False
                cell.formula = formula if (row, column) == (top, left) else ""

    def _argument(self, node):
        if isinstance(node, Reference):
            return self.range(node.address)
        if isinstance(node, Call):
            return _from_cells(self._call(node))
        return MISSING if node is None else _from_cells(node)

    def _call(self, node):
        return self.run(node.function.name, *map(self._argument, node.arguments))

    def run(self, name, *arguments):
        return simplest(_shown(self.vba.interpreter.run(name, list(arguments))))

    def enter(self, address, formula, calls=None, shows=None):
        """Calculate a formula in a cell. For one with Excel's own functions or operators, `calls`
        lists the PENSION calls that Excel would make, and `shows` is the formula's value."""
        self.put(address, None, formula)
        self.application.Caller = self.range(address)
        try:
            results = [self._call(parse(one)) for one in ([formula] if calls is None else calls)]
        finally:
            del self.application.Caller
        result = results[-1] if shows is None else shows
        self.put(address, result, formula)
        return result

    def why(self, address):
        return self.enter("XA1", f"=PENSION_WHY({address})")

    def press(self, study):
        button = type("Button", (VBAObject,), {})
        button.vba_add_member(MemberSpec("Tag", "property", lambda _: study))
        self.vba.run("PressPensionButton", button())

    def raise_event(self, name, *arguments):
        """The interpreter raises no events of Application, so call the handler that listens."""
        interpreter = self.vba.interpreter
        listeners = [interpreter.modules["pensionfunctions"].variables["bridge"].get()]
        if "thisworkbook" in interpreter.modules:
            listeners.append(interpreter.modules["thisworkbook"].document.variables["repair"].get())
        for one in listeners:
            handler = one.module.procedure(f"Host_{name}")
            if handler and one.variables["host"].get() is self.application:
                interpreter.call(handler, one.module, list(arguments), {}, me=one)


class ImportingExcel(Excel):
    """With the wrappers that xlwings' Import Functions writes, and no add-in of ours."""

    def _load(self, addin):
        self.vba.add_module(imported_wrappers(), name="xlwings_udfs")
        self.vba.add_module("Function XLPy()\nSet XLPy = Windows\nEnd Function", name="xlwings")


@functools.cache
def imported_wrappers():
    com_server()
    lines = ['#Const App = "Microsoft Excel"\n']
    module = xlwings.udfs.get_udf_module("xlpension_udfs.imported", None)
    file, book = SimpleNamespace(write=lines.append), SimpleNamespace(Name="model.xlsm")
    xlwings.udfs.generate_vba_wrapper(module.__name__, module, file, book)
    return "".join(lines)


def without_reasons(result):
    """A result of `formula` as cells would show it."""
    if isinstance(result, list | tuple):
        return list(map(without_reasons, result))
    if isinstance(result, CellError):
        return dataclasses.replace(result, message="", passed_on=False)
    return "" if result is None else result
