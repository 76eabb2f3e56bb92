"""The folder on disk of a workbook that Excel knows by its OneDrive or SharePoint address.

Only the registry and the disk are read, never the address itself.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from xlpension_udfs.addin import windows

_LIBRARIES = r"SOFTWARE\SyncEngines\Providers\OneDrive"
_PERSONAL = "d.docs.live.net"


def _parts(address: str) -> list[str]:
    return [part for part in address.partition("://")[2].split("/") if part]


def _folded(parts: list[str]) -> list[str]:
    return [unquote(part).casefold() for part in parts]


def _candidates(address: str) -> Iterator[Path]:
    parts = _parts(address)
    for library in windows.subkeys(_LIBRARIES):
        space, mount = (
            windows.registered(rf"{_LIBRARIES}\{library}", name)
            for name in ("UrlNamespace", "MountPoint")
        )
        own = _folded(_parts(space or ""))
        if not own or not mount or _folded(parts[: len(own)]) != own:
            continue
        rest = parts[len(own) + (own == [_PERSONAL]) :]  # there, the account's number comes first
        # A folder of a library that is synchronised by itself is named "Folder" or "Site - Folder".
        name = re.split(r"[\\/]", mount.rstrip("\\/"))[-1].casefold()
        below = [
            index + 1
            for index, part in enumerate(_folded(rest))
            if name == part or name.endswith(f" - {part}")
        ]
        for start in (0, *below):
            yield Path(mount, *rest[start:])
            yield Path(mount, *map(unquote, rest[start:]))


def synchronised(address: str, workbook: str) -> Path | None:
    """None unless exactly one of the folders that the address can mean holds the workbook."""
    found = {one for one in _candidates(address) if os.path.isfile(one / workbook)}
    return found.pop() if len(found) == 1 else None
