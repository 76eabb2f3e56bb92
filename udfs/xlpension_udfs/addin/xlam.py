"""The add-in as a file: a workbook with VBA and a ribbon tab."""

import struct
import tempfile
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from xml.etree import ElementTree

from xlpension_udfs.addin import function_help, stamp, vba
from xlpension_udfs.addin.tools import TOOLS, Tool
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.language.choice import say
from xlpension_udfs.reports.package import Package
from xlpension_udfs.studies import STUDIES
from xlpension_udfs.studies.inputs import Study

_RIBBON_PART = "customUI/customUI.xml"
_RIBBON_KIND = "http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"
_PROJECT_PART, _PROJECT_NAME = "xl/vbaProject.bin", b"xlpension"


def ribbon(studies: Mapping[str, Study]) -> bytes:
    add = ElementTree.SubElement
    root = ElementTree.Element(
        "customUI", xmlns="http://schemas.microsoft.com/office/2009/07/customui"
    )
    tab = add(add(add(root, "ribbon"), "tabs"), "tab", id="xlpensionTab", label="xlpension")
    groups: dict[str, Mapping[str, Study | Tool]] = {"Studies": studies, "Workbook": TOOLS}
    for label, buttons in groups.items():
        group = add(tab, "group", id=f"xlpension{label}", label=say(label))
        for number, (name, one) in enumerate(buttons.items(), 1):
            add(
                group,
                "button",
                {"id": f"xlpension{label}{number}", "tag": name},
                label=say(one.title).replace("&", "&&"),
                supertip=say(one.summary)[:1024],
                size="large",
                imageMso=getattr(one, "image", "MacroPlay"),
                onAction=vba.BUTTON_MACRO,
            )
    return ElementTree.tostring(root, "utf-8")


def _notices() -> str:
    """As comments in a module, so that the licences go wherever the file does."""
    text = resources.files(__package__).joinpath("NOTICES.txt").read_text("ascii")
    return "Option Explicit\n" + "".join(f"' {line}".strip() + "\n" for line in text.splitlines())


def _write_with_vba(path: Path, python: str) -> None:
    from pyopenvba import ExcelFile, VBAModuleKind  # type: ignore[import-untyped]

    classes = {
        **{name: vba.own_class(name, FUNCTIONS.values()) for name in vba.CLASSES},
        "XlwingsLink": vba.link_class(vba.xlwings_source(), python),
        "Notices": _notices(),
    }
    with ExcelFile.create_new(path) as book:
        project = book.vba_project()
        project.add_module("PensionFunctions", _lines(vba.functions_module(FUNCTIONS.values())))
        for name, source in classes.items():
            project.add_module(name, _lines(source), kind=VBAModuleKind.other)
        project.delete_module("Module1")
        book.set_module("ThisWorkbook", _lines(vba.WORKBOOK_MODULE))
        book.save()


def _lines(source: str) -> str:
    return source.replace("\n", "\r\n")


def _named(project: bytes) -> bytes:
    """Under a name of its own: a macro cannot refer to a second project called VBAProject."""
    from pyopenvba.cfb import CFB  # type: ignore[import-untyped]
    from pyopenvba.vba import compress, decompress  # type: ignore[import-untyped]

    # The name stands in the record PROJECTNAME and the stream PROJECT: [MS-OVBA] 2.3.4.2 and 2.3.1.
    old, new = (struct.pack("<HI", 4, len(name)) + name for name in (b"VBAProject", _PROJECT_NAME))
    storage = CFB.from_bytes(project)
    records = decompress(storage.get_stream_in_storage("VBA", "dir"))
    storage.write_stream_in_storage("VBA", "dir", compress(records.replace(old, new, 1)))
    properties = storage.get_stream("PROJECT")
    storage.write_stream("PROJECT", properties.replace(b'"VBAProject"', b'"%s"' % _PROJECT_NAME))
    return storage.to_bytes()


def build(path: Path, python: str) -> None:
    """Write an add-in that starts the interpreter at `python`."""
    with tempfile.TemporaryDirectory() as scratch:
        _write_with_vba(bare := Path(scratch, "bare.xlam"), python)
        package = Package(bare.read_bytes())
    package.parts[_PROJECT_PART] = _named(package.parts[_PROJECT_PART])
    package.parts[stamp.PART] = stamp.properties(python, vba.dll_names(vba.xlwings_source()))
    package.parts[_RIBBON_PART] = ribbon(STUDIES)
    package.link("", _RIBBON_KIND, _RIBBON_PART)
    function_help.store(package, list(FUNCTIONS.values()))
    path.write_bytes(package.packed())
