"""The help that Excel shows while a formula is typed, from the functions' declarations."""

import textwrap
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from xlpension_udfs.addin import protocol
from xlpension_udfs.calls.declaration import CellFunction, Parameter
from xlpension_udfs.language.choice import say
from xlpension_udfs.reports.package import BOOK, RELATIONSHIP, Package

_BUILT_IN_CATEGORIES = 19
CATEGORY_NUMBER = _BUILT_IN_CATEGORIES + 1
_MAX_HELP = 255  # the Function Wizard's limit
_INTELLISENSE = "http://schemas.excel-dna.net/intellisense/1.0"


def fitted(text: str) -> str:
    return textwrap.shorten(text, _MAX_HELP, placeholder="...")


def argument_help(parameter: Parameter) -> str:
    text = parameter.argument.help
    return fitted(say(f"Optional. {text}" if parameter.optional else text))


def intellisense(functions: Iterable[CellFunction]) -> str:
    """For Excel-DNA's IntelliSense add-in, which shows help in the cell itself."""
    root = ElementTree.Element("IntelliSense", xmlns=_INTELLISENSE)
    listed = ElementTree.SubElement(root, "FunctionInfo")
    for function in functions:
        own = ElementTree.SubElement(
            listed, "Function", Name=function.name, Description=say(function.summary)
        )
        for one in function.parameters:
            name = f"[{one.name}]" if one.optional else one.name
            ElementTree.SubElement(own, "Argument", Name=name, Description=argument_help(one))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode")


def _arguments(function: CellFunction) -> str:
    texts = "".join(
        f'<x14:argumentDescription index="{index}">{escape(argument_help(one))}'
        "</x14:argumentDescription>"
        for index, one in enumerate(function.parameters)
    )
    return (
        f'<x14:definedName name="{function.name}">'
        f'<x14:argumentDescriptions count="{len(function.parameters)}">{texts}'
        "</x14:argumentDescriptions></x14:definedName>"
    )


def store(package: Package, functions: list[CellFunction]) -> None:
    """Put in an add-in what Excel saves after MacroOptions. The descriptions are in its VBA."""
    category = (
        f'<functionGroups builtInGroupCount="{_BUILT_IN_CATEGORIES}">'
        f'<functionGroup name="{protocol.CATEGORY}"/></functionGroups>'
    )
    package.insert(BOOK, category, after="</sheets>")
    arguments = (
        '<ext uri="{8193D73E-4604-4355-AFF4-8A2333D13BE4}" '
        'xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main">'
        f"<x14:definedNames>{''.join(_arguments(one) for one in functions if one.parameters)}"
        "</x14:definedNames></ext>"
    )
    package.insert(BOOK, arguments, after="<extLst>")

    # Inside the add-in too: Excel would open a loose file in its start-up folder as a workbook.
    package.add("customXml/item1.xml", intellisense(functions))
    package.add(
        "customXml/itemProps1.xml",
        '<ds:datastoreItem ds:itemID="{6F1D52B8-7C0E-4A39-9B57-2E8A41C3D905}" '
        'xmlns:ds="http://schemas.openxmlformats.org/officeDocument/2006/customXml">'
        f'<ds:schemaRefs><ds:schemaRef ds:uri="{_INTELLISENSE}"/></ds:schemaRefs>'
        "</ds:datastoreItem>",
        "application/vnd.openxmlformats-officedocument.customXmlProperties+xml",
    )
    package.link("customXml/item1.xml", f"{RELATIONSHIP}/customXmlProps", "itemProps1.xml")
    package.link(BOOK, f"{RELATIONSHIP}/customXml", "../customXml/item1.xml")
