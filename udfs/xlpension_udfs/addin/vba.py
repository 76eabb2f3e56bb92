"""The add-in's VBA: wrappers and help from the declarations, and xlwings' link to Python."""

import importlib.util
import re
import unicodedata
from collections.abc import Iterable
from importlib import resources
from pathlib import Path

from xlpension.core.errors import InputError
from xlpension.files.limits import MAX_CELLS
from xlpension_udfs.addin import protocol
from xlpension_udfs.addin.function_help import CATEGORY_NUMBER, fitted
from xlpension_udfs.calls.declaration import CellFunction
from xlpension_udfs.language.choice import say
from xlpension_udfs.reports.addin_link import FILE_NAME

BUTTON_MACRO = "PressPensionButton"
CLASSES = ("PensionBridge", "PensionButton", "PensionRepair", "PensionServer")
_LITERAL = re.compile(r'"[^"\n]*"')
WORKBOOK_MODULE = """Option Explicit

Private Repair As New PensionRepair

Private Sub Workbook_Open()
    Repair.Watch
End Sub
"""

# The reserved identifiers of [MS-VBAL] section 3.3.5.2, and the names that a wrapper uses itself.
_RESERVED_TEXT = """
    abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur
    cdate cdbl cdec cdecl cint circle clng clnglng clngptr close const csng cstr currency cvar cverr
    date debug decimal declare defbool defbyte defcur defdate defdbl defdec defint deflng deflnglng
    deflngptr defobj defsng defstr defvar dim do doevents double each else elseif empty end endif
    enum eqv erase event exit false fix for friend function get global gosub goto if imp implements
    in input inputb int integer is lbound len lenb let like lineinput local lock long longlong
    longptr loop lset me mod new next not nothing null on open option optional or paramarray
    preserve print private pset public put raiseevent redim rem resume return rset scale seek select
    set sgn shared single spc static stop string sub tab then to true type typeof ubound unlock
    until variant wend while with withevents write xor bridge button
"""
_RESERVED = frozenset(_RESERVED_TEXT.split())


def vba_name(name: str) -> str:
    reserved = name.lower() in _RESERVED or name.lower().startswith("vb_")
    return f"{name}_" if reserved else name


def _continued(pieces: Iterable[str], separator: str) -> str:
    """VBA allows 1,023 characters on a line, and 25 lines in a statement."""
    lines = [""]
    for piece in pieces:
        if lines[-1]:
            lines[-1] += separator
            if len(lines[-1]) > 200:
                lines.append("")
        lines[-1] += piece
    return "_\n        ".join(lines)


def literal(text: str) -> str:
    """In ASCII, because Excel reads a module in the computer's own code page."""
    pieces = []
    for printable, other in re.findall(r"([ -~]{1,300})|(.)", text, re.DOTALL):
        units = memoryview(other.encode("utf-16-le")).cast("H")
        pieces += [f"ChrW({unit})" for unit in units] or ['"' + printable.replace('"', '""') + '"']
    return _continued(pieces, " & ") or '""'


def _wrapper(function: CellFunction) -> str:
    # All optional: Excel would refuse a short call itself, and PENSION_WHY could not say why.
    names = [vba_name(one.name) for one in function.parameters]
    declared = _continued((f"Optional {name} As Variant" for name in names), ", ")
    # An attribute is one literal, so it cannot call ChrW.
    plain = unicodedata.normalize("NFKD", say(function.summary)).encode("ascii", "ignore").decode()
    description = fitted(plain).replace('"', '""')
    return (
        f"Public Function {function.name}({declared}) As Variant\n"
        f'Attribute {function.name}.VB_Description = "{description}"\n'
        f'Attribute {function.name}.VB_ProcData.VB_Invoke_Func = " \\n{CATEGORY_NUMBER}"\n'
        f'    {function.name} = Bridge.Answer("{function.name}", '
        f"Array({_continued(names, ', ')}))\n"
        "End Function\n"
    )


def functions_module(functions: Iterable[CellFunction]) -> str:
    """The only standard module. A cell may be able to call any function in one, private or not."""
    return "\n".join(
        [
            "' Written by xlpension install.\nOption Explicit\n",
            "Private Bridge As New PensionBridge",
            "Private Button As New PensionButton\n",
            *map(_wrapper, functions),
            f"Public Sub {BUTTON_MACRO}(control As Object)",
            "    Button.Press CStr(control.Tag), Bridge",
            "End Sub\n",
        ]
    )


def _worded(found: re.Match[str]) -> str:
    """A literal with a space in it may be a message. One that is not has no translation."""
    text = found[0][1:-1]
    return literal(own) if " " in text and (own := say(text)) != text else found[0]


def own_class(name: str, functions: Iterable[CellFunction]) -> str:
    source = resources.files(__package__).joinpath(f"vba_classes/{name}.cls").read_text("ascii")
    names = "".join(f" {one.name.removeprefix('PENSION_')}(" for one in functions)
    constants = {
        "VERSION": protocol.VERSION,
        "SERVER_MODULE": protocol.SERVER_MODULE,
        "FILE_NAME": FILE_NAME,
        "MAX_CELLS": MAX_CELLS,
        "MAX_CELLS_32_BIT": protocol.MAX_CELLS_32_BIT,
        "FUNCTION_NAMES": literal(names),
    }
    source = _LITERAL.sub(_worded, source)
    return re.sub(r"{{(\w+)}}", lambda found: str(constants[found[1]]), source)


def xlwings_source() -> str:
    """Found without importing xlwings, which on Windows sets up COM."""
    spec = importlib.util.find_spec("xlwings")
    if spec is None or spec.origin is None:
        raise InputError("xlwings is not installed in this Python. Install xlpension again.")
    return Path(spec.origin).with_name("xlwings.bas").read_text("ascii")


def _part(source: str, pattern: str) -> str:
    found = re.findall(pattern, source, re.MULTILINE | re.DOTALL)
    if len(found) != 1:
        raise InputError(
            "This version of xlwings has VBA that xlpension does not know. "
            "Install xlpension again, to get a version that it does."
        )
    return found[0]


def dll_names(source: str) -> list[str]:
    """For 32-bit and 64-bit Excel."""
    return sorted(set(re.findall(r'Const XLPyDLLName As String = "([^"]+)"', source)))


def link_class(source: str, python: str) -> str:
    """What starts the server, and no more: the rest of xlwings.bas runs code or reads config."""
    declarations = _part(source, r"^#If VBA7 Then\n.*?^#End If\n")
    declarations = re.sub(r"(?m)^( *)(?=Declare |Const )", r"\1Private ", declarations)
    return "\n".join(
        [
            "' From xlwings, except for the last three procedures.",
            _part(source, r"^'xlwings is distributed under.*?SUCH DAMAGE\.\n"),
            "Option Explicit\n",
            declarations,
            "Private Restarts As Long\n",
            "Public " + _part(source, r"^Function XLPy\(\)\n.*?^End Function\n"),
            _part(source, r"^Private Sub XLPyLoadDLL\(\)\n.*?^End Sub\n"),
            "Private " + _part(source, r"^Function ParentFolder\(.*?^End Function\n"),
            'Private Function GetConfig(configKey As String, Optional fallback As String = "")'
            " As String",
            "    GetConfig = fallback",
            f'    If configKey = "INTERPRETER_WIN" Then GetConfig = {literal(python)}',
            "End Function\n",
            "Private Function XLPyCommand() As String",
            f"    XLPyCommand = {literal(protocol.server_command(python))} & Space$(Restarts)",
            "End Function\n",
            "' Another command gets another COM class: COM may still list the dead server's.",
            "Public Sub Disconnect()",
            "    Dim unused As Variant",
            "    On Error Resume Next",
            "    XLPyDLLActivateAuto unused, XLPyCommand, -1",
            "    Restarts = Restarts + 1",
            "End Sub\n",
        ]
    )
