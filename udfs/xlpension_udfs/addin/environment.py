"""The server's environment variables, which xlwings' DLL hands over in an 8-bit code page.

A letter such as ë or Ş in the user's name arrives as another, so that LOCALAPPDATA and TEMP name
folders that do not exist. Windows still has the true values.
"""

import importlib
import os
import re
import sys
from collections.abc import Mapping


def mended(inherited: Mapping[str, str], true: Mapping[str, str]) -> dict[str, str]:
    """The true values that differ from the inherited ones only in their letters outside ASCII.

    Any other difference was meant by whoever started Excel.
    """

    def is_garbled(name: str, value: str) -> bool:
        pattern = "".join(re.escape(one) if one.isascii() else r"[^\\;]{1,4}" for one in value)
        return bool(re.fullmatch(pattern, inherited.get(name, ""), re.IGNORECASE))

    foreign = {name.upper(): value for name, value in true.items() if not value.isascii()}
    return {name: value for name, value in foreign.items() if is_garbled(name, value)}


def restore() -> None:
    """Call this before anything looks up a folder."""
    if sys.platform == "win32":
        api, security, profile = (
            importlib.import_module(f"win32{name}") for name in ("api", "security", "profile")
        )
        try:
            rights = security.TOKEN_QUERY | security.TOKEN_DUPLICATE | security.TOKEN_IMPERSONATE
            token = security.OpenProcessToken(api.GetCurrentProcess(), rights)
            os.environ.update(mended(os.environ, profile.CreateEnvironmentBlock(token, False)))
        except api.error:  # most users' variables are right as they are
            return
