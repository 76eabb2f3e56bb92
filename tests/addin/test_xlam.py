"""The built add-in, read back by other tools than the one that wrote it."""

import dataclasses
import importlib.metadata
import re
import warnings
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
import xlwings
from hypothesis import given
from hypothesis import strategies as st
from pyopenvba import ExcelFile
from pyopenvba.interpreter import Interpreter
from pyvbaanalysis import analyze_office_file
from pyvbaanalysis.lexer.keyword_table import RESERVED_IDENTIFIERS

from addin.stand_in import imported_wrappers
from xlpension.core.errors import InputError
from xlpension_udfs.addin import vba
from xlpension_udfs.addin.function_help import argument_help
from xlpension_udfs.addin.tools import TOOLS
from xlpension_udfs.addin.xlam import build, ribbon
from xlpension_udfs.calls.declaration import Argument, Parameter, Takes
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.studies import STUDIES

RIBBON = "{http://schemas.microsoft.com/office/2009/07/customui}"


def read_back(path):
    """The source of each module, by its file name."""
    with warnings.catch_warnings(action="ignore"):  # it uses old names of pyparsing
        from oletools.olevba import VBA_Parser

    parser = VBA_Parser(str(path))
    modules = {name: code.replace("\r\n", "\n") for *_, name, code in parser.extract_macros()}
    parser.close()
    return modules


def complaints(path):
    found = analyze_office_file(path).items()
    return [
        (module, one.message)
        for module, problems in found
        for one in problems
        if module != "XlwingsLink" or one.code != "unused-variable"
    ]


def within_vbas_limits(source):
    continuations = max(run.count("\n") for run in re.findall(r"(?m)^(?:.* _\n)*", source))
    widest = max(map(len, source.splitlines()))
    return source.isascii() and widest <= 1023 and continuations <= 24


def test_the_file_holds_the_source_as_it_was_written(xlam):
    modules = read_back(xlam)
    assert sorted(modules) == [
        "Notices.cls",
        "PensionBridge.cls",
        "PensionButton.cls",
        "PensionFunctions.bas",
        "PensionRepair.cls",
        "PensionServer.cls",
        "Sheet1.cls",
        "ThisWorkbook.cls",
        "XlwingsLink.cls",
    ]
    assert modules["PensionFunctions.bas"].endswith(vba.functions_module(FUNCTIONS.values()))
    for name in vba.CLASSES:
        assert modules[f"{name}.cls"].endswith(vba.own_class(name, FUNCTIONS.values()))
    assert modules["ThisWorkbook.cls"].endswith(vba.WORKBOOK_MODULE)
    assert all(map(within_vbas_limits, modules.values()))
    with ExcelFile(xlam) as file:
        assert file.validate() == []
        assert file.vba_project().name == "xlpension"


def test_the_linter_has_no_complaints(xlam):
    assert complaints(xlam) == []


def test_a_cell_can_reach_only_the_declared_functions(xlam):
    modules = read_back(xlam)
    procedures = re.findall(
        r"(?m)^[\w ]*?\b(Function|Sub|Property \w+) (\w+)", modules["PensionFunctions.bas"]
    )
    assert procedures == [*(("Function", name) for name in FUNCTIONS), ("Sub", vba.BUTTON_MACRO)]
    for name in (f"{one}.cls" for one in (*vba.CLASSES, "XlwingsLink")):
        assert "VB_Exposed = False" in modules[name]
        assert "VB_PredeclaredId = False" in modules[name]
    code = re.sub(r"(?m)^ *'.*", "", "\n".join(modules.values()))
    runs_code = r"RunPython|cmd\.exe|\bShell\b|WScript|CreateObject|\.Exec|\.Eval|\.Run\b|Environ"
    assert re.findall(runs_code + r"|\.conf\b", code) == []
    assert re.findall(r"Server\.(\w+)", modules["PensionServer.cls"]) == ["CallUDF"]


def test_the_link_keeps_xlwings_licence_and_dll_and_declares_nothing_public(xlam):
    link = read_back(xlam)["XlwingsLink.cls"]
    assert "BSD 3-clause" in link
    assert "SUCH DAMAGE." in link
    assert vba.dll_names(link) == [f"xlwings{bits}-{xlwings.__version__}.dll" for bits in (32, 64)]
    # A class with a public Declare or Const does not compile.
    assert set(re.findall(r"(?m)^ *(\w*) ?(?:Declare|Const) ", link)) == {"Private"}


@pytest.mark.parametrize("package", ["xlwings", "pyOpenVBA"])
def test_the_file_carries_the_licence_of_what_it_is_made_from(xlam, package):
    [file] = (one for one in importlib.metadata.files(package) if one.stem == "LICENSE")
    terms = re.search(r"Copyright.*?(SUCH DAMAGE|SOFTWARE)\.", file.read_text(), re.S)[0]
    carried = re.sub(r"(?m)^'", "", read_back(xlam)["Notices.cls"])
    assert " ".join(terms.split()) in " ".join(carried.split())


def test_other_vba_than_was_reviewed_is_refused():
    source = vba.xlwings_source().replace("Function XLPy()", "Function XLPy(mode)")
    with pytest.raises(InputError, match="version of xlwings"):
        vba.link_class(source, "python")


def test_the_ribbon_has_a_button_for_each_study_and_tool(xlam):
    with zipfile.ZipFile(xlam) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    trees = {n: ElementTree.fromstring(part) for n, part in parts.items() if n[-4:] != ".bin"}
    targets = {one.get("Type"): one.get("Target") for one in trees["_rels/.rels"]}
    assert set(targets.values()) <= set(parts)
    assert b'<Default Extension="xml"' in parts["[Content_Types].xml"]
    root = trees[targets["http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"]]
    buttons = root.findall("/".join(RIBBON + n for n in ("ribbon", "tabs", "tab", "group", "*")))
    assert [(one.get("tag"), one.get("supertip"), one.get("onAction")) for one in buttons] == [
        (name, one.summary, vba.BUTTON_MACRO) for name, one in [*STUDIES.items(), *TOOLS.items()]
    ]
    assert not STUDIES.keys() & TOOLS.keys()
    ids = [one.get("id") for one in root.iter() if one.get("id")]
    assert len(ids) == len(set(ids))


def test_a_title_shows_as_it_is_written():
    study = dataclasses.replace(STUDIES["transition"], title='Profit & "loss" <€>')
    button, *_ = ElementTree.fromstring(ribbon({"one": study})).iter(RIBBON + "button")
    assert button.get("label") == 'Profit && "loss" <€>'  # a single & marks a shortcut key


def helps(function):
    return ["Optional. " * one.optional + one.argument.help for one in function.parameters]


def test_the_file_holds_the_function_wizards_help(xlam):
    modules = read_back(xlam)
    described = re.findall(
        r'Attribute (\w+)\.VB_Description = "(.*)"', modules["PensionFunctions.bas"]
    )
    assert {name: text.replace('""', '"') for name, text in described} == {
        name: function.summary for name, function in FUNCTIONS.items()
    }
    with zipfile.ZipFile(xlam) as package:
        book = ElementTree.fromstring(package.read("xl/workbook.xml"))
    order = [one.tag.partition("}")[2] for one in book]
    assert order[-4:] == ["sheets", "functionGroups", "calcPr", "extLst"]
    [group] = groups = book.find("{*}functionGroups")
    assert group.get("name") == "xlpension"
    numbers = re.findall(r'VB_Invoke_Func = " \\n(\d+)"', modules["PensionFunctions.bas"])
    assert numbers == [str(int(groups.get("builtInGroupCount")) + 1)] * len(FUNCTIONS)
    assert {
        one.get("name"): [text.text for text in one[0]]
        for one in book.iterfind(".//{*}definedName")
    } == {name: helps(function) for name, function in FUNCTIONS.items()}
    assert "MacroOptions" not in "".join(modules.values())


def test_the_file_holds_the_same_help_for_intellisense(xlam):
    with zipfile.ZipFile(xlam) as package:
        assert b'"../customXml/item1.xml"' in package.read("xl/_rels/workbook.xml.rels")
        root = ElementTree.fromstring(package.read("customXml/item1.xml"))
    assert root.tag == "{http://schemas.excel-dna.net/intellisense/1.0}IntelliSense"
    assert {
        one.get("Name"): (one.get("Description"), [own.get("Description") for own in one])
        for one in root.iterfind("{*}FunctionInfo/{*}Function")
    } == {name: (function.summary, helps(function)) for name, function in FUNCTIONS.items()}


def test_the_wizard_has_room_for_the_names_of_the_arguments():
    for function in FUNCTIONS.values():
        assert len(",".join(one.name for one in function.parameters)) < 254


def test_every_reserved_word_is_renamed():
    assert [word for word in RESERVED_IDENTIFIERS if vba.vba_name(word) == word] == []
    assert vba.vba_name("rate") == "rate"


def test_an_awkward_declaration_and_path_still_compile(tmp_path, monkeypatch):
    names = ["type", "end", "date", "bridge", *(f"a_long_argument_name_{n}" for n in range(40))]
    argument = Argument(Takes.CELLS, 'A "quoted" € ' * 40)
    awkward = dataclasses.replace(
        FUNCTIONS["PENSION_VALUE"],
        name="PENSION_AWKWARD",
        parameters=tuple(Parameter(name, argument, True) for name in names),
        summary="é " * 300,
    )
    bare = dataclasses.replace(awkward, name="PENSION_BARE", parameters=())
    monkeypatch.setattr("xlpension_udfs.addin.xlam.FUNCTIONS", {"a": awkward, "b": bare})
    path = Path(tmp_path, "awkward.xlam")
    build(path, "C:\\" + "Пенсия\\" * 30 + "python.exe")
    assert complaints(path) == []
    assert all(map(within_vbas_limits, read_back(path).values()))
    assert len(argument_help(awkward.parameters[0])) <= 255


@given(st.text(st.characters(max_codepoint=0xFFFF, codec="utf-8"), max_size=255))
def test_a_literal_reads_back_as_its_text(text):
    interpreter = Interpreter()
    interpreter.add_module(f"Function F()\nF = {vba.literal(text)}\nEnd Function", name="Module1")
    assert interpreter.run("F", []) == text


def test_import_functions_finds_each_function_with_its_help():
    signatures = dict(re.findall(r"(?m)^Function (\w+)\((.*)\)", imported_wrappers()))
    assert signatures.keys() == FUNCTIONS.keys()
    assert signatures["PENSION_LIFE_EXPECTANCY"] == (
        "Optional age, Optional mortality, Optional settings"
    )
    from xlpension_udfs import imported

    declared, function = imported.PENSION_VALUE.__xlfunc__, FUNCTIONS["PENSION_VALUE"]
    assert (declared["category"], declared["ret"]["doc"]) == ("xlpension", function.summary)
    assert declared["argmap"]["age"]["doc"] == function.parameters[0].argument.help
