"""The one place that imports xlwings, because importing it has a side effect to undo.

xlwings registers a hook for when Python ends. On Windows that hook kills every Excel without a
workbook window, and on a Mac it runs a macro in each.
"""

import atexit
import sys

from xlpension_udfs.addin import environment

environment.restore()  # xlwings and the engines look up folders as they are imported

# xlwings imports pandas wherever that is installed, and the first formula would wait for it.
_hidden = "pandas" not in sys.modules
sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
try:
    import xlwings
    import xlwings.conversion
finally:
    if _hidden:
        del sys.modules["pandas"]

__all__ = ["xlwings"]

for _platform in ("xlwings._xlwindows", "xlwings._xlmac"):
    if _platform in sys.modules:
        atexit.unregister(sys.modules[_platform].cleanup)
