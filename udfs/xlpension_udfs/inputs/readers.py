"""The reader of each kind of table, imported when it is first called.

Most formulas read no table, and a new server's first one would wait for all these modules.
"""

import importlib
from collections.abc import Callable
from typing import Any


def _late(module: str, name: str) -> Callable[..., Any]:
    def read(*arguments: Any, **options: Any) -> Any:
        reader = getattr(importlib.import_module(f"xlpension.files.{module}"), name)
        return reader(*arguments, **options)

    return read


read_adviser_table = _late("adviser", "read_adviser_table")
read_age_table = _late("age_tables", "read_age_table")
read_allocation = _late("allocation", "read_allocation")
read_curve = _late("curve", "read_curve")
read_members = _late("members", "read_members")
read_mortality = _late("mortality", "read_mortality")
read_parameters = _late("cp2022_parameters", "read_parameters")
read_population = _late("age_tables", "read_population")
read_profile = _late("profile", "read_profile")
read_returns = _late("sivi_returns", "read_returns")
read_scenarios = _late("scenarios", "read_scenarios")
