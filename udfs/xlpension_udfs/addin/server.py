"""What the add-in's VBA calls, through xlwings' COM server."""

import gc
from typing import Any

from xlpension.core.collector import collector_paused

with collector_paused():
    from xlpension_udfs.addin.com import xlwings
    from xlpension_udfs.addin.requests import reply_to

    gc.freeze()  # modules stay for good


def handle(version: Any, request: Any, details: Any) -> Any:
    return [[reply_to(version, request, details)]]  # CallUDF takes the cell out of a 1 by 1 result


# xlwings' own converters would turn every Excel error into a blank.
for _name in ("version", "request", "details"):
    xlwings.arg(_name, "raw")(handle)
xlwings.ret("raw")(handle)
