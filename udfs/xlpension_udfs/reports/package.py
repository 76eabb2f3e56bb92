"""The parts of a saved workbook, edited as text so that all else stays byte for byte."""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator

BOOK, BOOK_LINKS, TYPES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"
RELATIONSHIP = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_NO_LINKS = (
    f'{_DECLARATION}<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/'
    'relationships"></Relationships>'
)


def attribute(attributes: str, name: str) -> str:
    found = re.search(rf'\s{name}="([^"]*)"', attributes)
    return html.unescape(found[1]) if found else ""


def tags(xml: str, name: str) -> list[str]:
    return re.findall(rf"<{name}\s[^>]*>", xml)


def links_of(part: str) -> str:
    """The part that lists what `part` refers to. The package itself is the part ""."""
    return posixpath.join(posixpath.dirname(part), "_rels", f"{posixpath.basename(part)}.rels")


class Package:
    """Raises BadZipFile or KeyError unless `data` is an .xlsx, .xlsm or .xlam."""

    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as package:
            self.parts = {name: package.read(name) for name in package.namelist()}
        self._links = {
            attribute(tag, "Id"): posixpath.join("/xl", attribute(tag, "Target"))[1:]
            for tag in tags(self[BOOK_LINKS], "Relationship")
        }

    def __getitem__(self, part: str) -> str:
        return self.parts[part].decode()

    def __setitem__(self, part: str, xml: str) -> None:
        self.parts[part] = xml.encode()

    def target(self, tag: str) -> str:
        return self._links[attribute(tag, "r:id")]

    def sheets(self) -> Iterator[tuple[str, str]]:
        for tag in tags(self[BOOK], "sheet"):
            if "worksheets/" in (part := self.target(tag)):
                yield attribute(tag, "name"), part

    def insert(self, part: str, xml: str, after: str = "", before: str = "") -> None:
        """Put `xml` beside the last place where `part` has that text."""
        start, found, end = self[part].rpartition(after or before)
        assert found, f"{part} has no {after or before}"
        self[part] = start + after + xml + before + end

    def add(self, part: str, xml: str, content_type: str = "") -> None:
        self[part] = _DECLARATION + xml
        if content_type:
            override = f'<Override PartName="/{part}" ContentType="{content_type}"/>'
            self.insert(TYPES, override, before="</Types>")

    def link(self, part: str, kind: str, target: str, external: bool = False) -> str:
        """Let `part` refer to `target`. Returns the id of that relationship."""
        self.parts.setdefault(links := links_of(part), _NO_LINKS.encode())
        numbers = re.findall(r'Id="rId(\d+)"', self[links])
        name = f"rId{max(map(int, numbers), default=0) + 1}"
        mode = ' TargetMode="External"' * external
        tag = f'<Relationship Id="{name}" Type="{kind}" Target="{html.escape(target)}"{mode}/>'
        self.insert(links, tag, before="</Relationships>")
        return name

    def remove(self, part: str) -> None:
        for gone in (part, links_of(part)):
            self.parts.pop(gone, None)
        mention = rf'<\w+ [^>]*="(?:/xl/)?{re.escape(part.removeprefix("xl/"))}"[^>]*/>'
        for index in (BOOK_LINKS, TYPES):
            self[index] = re.sub(mention, "", self[index])

    def packed(self) -> bytes:
        """Without the time of day, so that the same parts give the same file."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as package:
            for name, part in self.parts.items():
                package.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
        return content.getvalue()
