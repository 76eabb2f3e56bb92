"""Print the messages that have no Dutch, as entries to fill in, and the entries to remove."""

import io
import json
import sys
from collections.abc import Mapping

from xlpension_udfs.language.catalogue import ASSEMBLED, files
from xlpension_udfs.language.extraction import Source, read_source
from xlpension_udfs.language.templates import key_of


def differences(source: Source, catalogue: Mapping[str, Mapping[str, str]]) -> list[str]:
    """Return lines of TOML; none if the catalogue is up to date."""
    known = {key_of(key) for one in catalogue.values() for key, dutch in one.items() if dutch}
    lines = []
    for key, message in source.messages.items():
        if key not in known:
            lines.append(" ".join(["#", message.place, *(f"{{{one}}}" for one in message.fields)]))
            lines.append(f'{json.dumps(message.template, ensure_ascii=False)} = ""')
    return lines + [
        f"# No longer used, in {name}: {json.dumps(key, ensure_ascii=False)}"
        for name, entries in catalogue.items()
        for key in entries
        if name != ASSEMBLED and key_of(key) not in source.words
    ]


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    found = differences(read_source(), files())
    print("\n".join(found) or "# Every message has its Dutch, and every entry is used.")
    sys.exit(bool(found))
