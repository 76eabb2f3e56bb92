"""Every PENSION function under its own name, for programs that work with pandas.

`api.liabilities(members=frame, rate=0.025, by="member")` is PENSION_LIABILITIES. A keyword that is
no argument is a setting. Tables come back as DataFrames, with the caller's index where their rows
are the caller's. Bad input raises `xlpension.InputError`.
"""

from typing import Any


def _declared() -> dict[str, Any]:
    # Late, because importing Numba takes longer than the command line's --help should.
    from xlpension_udfs.api.offered import python_name
    from xlpension_udfs.functions import FUNCTIONS

    return {python_name(one): one for one in FUNCTIONS.values()}


def __dir__() -> list[str]:
    return list(_declared())


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    if not name.startswith("_") and name not in ("values", "frames", "offered"):
        from xlpension_udfs.api.offered import offered

        declared = _declared()
        if function := declared.get(name) or declared.get(f"{name}_"):
            return globals().setdefault(name, offered(function))
    raise AttributeError(f"There is no function PENSION_{name.upper()}.")
