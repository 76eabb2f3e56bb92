"""Calls to the add-in, as Excel stores them: `[1]!PENSION_VALUE(...)`, and a link that is [1].

Excel looks up a bare name only when a formula is typed, so in a file it would give #NAME?.
"""

import re

from xlpension_udfs.reports.package import BOOK, RELATIONSHIP, Package

FILE_NAME = "xlpension.xlam"
OWN, COLLEAGUES = 1, 2
"""The links' numbers. Only the self-test has the second, to see the add-in mend it."""
_LINKS = {
    # Relative to Excel's start-up folder, whoever the user is.
    OWN: (
        "http://schemas.microsoft.com/office/2006/relationships/xlExternalLinkPath/xlStartup",
        FILE_NAME,
    ),
    COLLEAGUES: (f"{RELATIONSHIP}/externalLinkPath", rf"file:///C:\Elsewhere\XLSTART\{FILE_NAME}"),
}


def linked(formula: str, link: int) -> str:
    """The formula with its calls through that link. Its texts stay as they are."""
    call = r'"[^"]*"|(?<![\w.!])(PENSION_\w+\()'
    return re.sub(call, lambda found: f"[{link}]!{found[1]}" if found[1] else found[0], formula)


def with_links(workbook: bytes) -> bytes:
    """The workbook with the links that its formulas use."""
    package = Package(workbook)
    formulas = " ".join(
        formula
        for _, part in package.sheets()
        for formula in re.findall(r"<f\b[^>]*>([^<]*)</f>", package[part])
    )
    references = ""
    for number, (kind, target) in _LINKS.items():
        if not (called := sorted(set(re.findall(rf"\[{number}\]!(PENSION_\w+)\(", formulas)))):
            break
        name = f"externalLinks/externalLink{number}.xml"
        book = package.link(f"xl/{name}", kind, target, external=True)
        names = "".join(f'<definedName name="{one}"/>' for one in called)
        package.add(
            f"xl/{name}",
            '<externalLink xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
            f'<externalBook xmlns:r="{RELATIONSHIP}" r:id="{book}">'
            f'<sheetNames><sheetName val="Sheet1"/></sheetNames><definedNames>{names}'
            '</definedNames><sheetDataSet><sheetData sheetId="0"/></sheetDataSet>'
            "</externalBook></externalLink>",
            "application/vnd.openxmlformats-officedocument.spreadsheetml.externalLink+xml",
        )
        own = package.link(BOOK, f"{RELATIONSHIP}/externalLink", name)
        references += f'<externalReference r:id="{own}"/>'
    if not references:
        return workbook
    listed = f"<externalReferences>{references}</externalReferences>"
    package.insert(BOOK, listed, after="</sheets>")
    return package.packed()
