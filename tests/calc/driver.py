"""Does the tasks on its input in Calc, and prints the cells. Runs in LibreOffice's Python."""

import contextlib
import json
import os
import subprocess
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.lang import DisposedException
from com.sun.star.sheet.CellFlags import FORMULA


def connect(address, office):
    manager = uno.getComponentContext().ServiceManager
    resolver = manager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    while office.poll() is None:
        with contextlib.suppress(NoConnectException):
            return resolver.resolve(f"uno:{address}StarOffice.ComponentContext")
        time.sleep(0.1)
    raise RuntimeError("LibreOffice did not start")


def contents(book, names):
    """The rows from A1 of these sheets, or of all. An error is its code, at a call for each."""
    sheets = {}
    for sheet in map(book.Sheets.getByName, names or book.Sheets.ElementNames):
        used = sheet.createCursor()
        used.gotoStartOfUsedArea(False)
        used.gotoEndOfUsedArea(False)
        end = used.RangeAddress
        rows = sheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow).getDataArray()
        sheets[sheet.Name] = [
            [
                sheet.getCellByPosition(column, row).String if cell is None else cell
                for column, cell in enumerate(cells)
            ]
            for row, cells in enumerate(rows)
        ]
    return sheets


def type_in(desktop, task):
    """Type each entry into a new document, as a user would. Gives the cells after each round."""
    book = desktop.loadComponentFromURL("private:factory/scalc", "_blank", 0, ())
    book.Sheets.insertNewByName("Zoë's data", 1)
    if "url" in task:
        book.storeAsURL(task["url"], ())
    for name, content in task.get("names", {}).items():
        book.NamedRanges.addNewByName(name, content, book.Sheets[0][0, 0].CellAddress, 0)
    rounds = []
    for entries in task["typed"]:
        for address, text in entries.items():
            sheet, _, cells = address.rpartition("!")
            block = book.Sheets[sheet or 0].getCellRangeByName(cells)
            if ":" in cells:
                block.setArrayFormula(text)
            else:
                block.FormulaLocal = text
        rounds.append(contents(book, ["Sheet1"])["Sheet1"])
    if "url" in task:
        book.store()
    book.close(True)
    return rounds


def described(context):
    """The Function Wizard's help."""
    functions = context.ServiceManager.createInstance("com.sun.star.sheet.FunctionDescriptions")
    entries = ({one.Name: one.Value for one in function} for function in functions)
    return {
        one["Name"]: [one["Description"], [own.Name for own in one["Arguments"]]]
        for one in entries
        if one["Name"].startswith("PENSION_")
    }


def recalculate(desktop, task):
    options = (PropertyValue(Name="Hidden", Value=True),)
    book = desktop.loadComponentFromURL(task["url"], "_blank", 0, options)
    book.enableAutomaticCalculation(False)
    for name, rows in task.get("texts", {}).items():
        cells = book.NamedRanges.getByName(name).ReferredCells
        cells.clearContents(FORMULA)
        cells.setDataArray(
            [
                ["" if one is None else one if isinstance(one, str) else float(one) for one in row]
                for row in rows
            ]
        )
    book.enableAutomaticCalculation(True)
    book.calculateAll()
    before = contents(book, task.get("sheets"))
    for name, value in task["changes"].items():
        book.NamedRanges.getByName(name).ReferredCells.getCellByPosition(0, 0).Value = value
    after = contents(book, task.get("sheets"))
    book.close(True)
    return before, after


def main():
    address = f"pipe,name=xlpension_{os.getpid()};urp;"
    command = ["soffice", "--headless", "--norestore", f"--accept={address}"]
    office = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    context = connect(address, office)
    desktop = context.ServiceManager.createInstance("com.sun.star.frame.Desktop")

    def do(task):
        if task == "help":
            return described(context)
        return (type_in if "typed" in task else recalculate)(desktop, task)

    print(json.dumps(list(map(do, json.load(sys.stdin)))))
    with contextlib.suppress(DisposedException):
        desktop.terminate()
    office.wait()


if __name__ == "__main__":
    main()
