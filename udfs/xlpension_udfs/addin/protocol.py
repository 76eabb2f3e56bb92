"""What the add-in and the server agree on. The requests are in requests.py and vba_classes."""

VERSION = 3
"""Raise it when a request or a reply changes: an add-in built earlier is then refused."""
SERVER_MODULE = "xlpension_udfs.addin.server"
CATEGORY = "xlpension"
"""Where the Function Wizard lists the functions."""
INTELLISENSE_FILE = "xlpension.intellisense.xml"
MAX_CELLS_32_BIT = 10_000_000
"""Of a range in 32-bit Excel, where a cell takes 16 bytes in each of several copies."""


def server_command(python: str) -> str:
    """-I: no variable, current folder or user's site-packages may supply a module."""
    return f'"{python}" -I -m xlpension_udfs.addin.serve $(CLSID)'
