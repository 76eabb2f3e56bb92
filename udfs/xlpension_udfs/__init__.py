"""The Excel layer of xlpension. Its interface is the PENSION functions and the command line."""

from typing import Any

from xlpension_udfs import api

__all__ = ["api", "pension"]


def pension(function: str, /, *arguments: Any, **settings: Any) -> Any:
    """Call a PENSION function from Python: `pension("VALUE", 45, 12000, 68, 0.025, sex="male")`.

    Arguments may be numbers, text, paths, dates, lists, arrays or data frames; keywords make up the
    settings block. Returns a number, an array, or for a table a dict by header or by name. Raises
    `xlpension.InputError` where a cell would show an error.
    """
    from xlpension_udfs.api.values import call_from_python, to_python

    return to_python(call_from_python(function, arguments, settings))
