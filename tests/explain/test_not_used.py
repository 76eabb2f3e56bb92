"""A setting that PENSION_EXPLAIN does not list as used never moves the result.

A seeded sample runs by default. XLPENSION_EVERY_SETTING=1 changes each setting for each function.
"""

import os
import random

import pytest

from pinned.cases import SMALL, Case, all_cases, arguments_of, pinned, write_scenario_files
from xlpension.core.kinds import Choice, Flag, Number
from xlpension_udfs.calls.calling import Called, call
from xlpension_udfs.calls.explaining import calculates, explain
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.inputs.cells import Place, errors_in

EVERY = bool(os.environ.get("XLPENSION_EVERY_SETTING"))
_BY_AGE = "25:0.1|70:0.05"
_OTHERS = {
    "mortality": "|".join(f"{age}:{0.02 if age < 110 else 1}" for age in range(111)),
    "members": [["age", "pension", "salary"], [41.0, 9e3, 5e4], [77.0, 1e4, 0.0]],
    "population": "30:100|50:300|70:50",
    "valuation_date": "2028-06-30",
    "year": 2029.0,
    "cohort": 1980.0,
    "max_age": 95.0,
    "percentiles": 25.0,
    "buckets": 7.0,
    "plan_funding_ratios": 1.2,
    "valuation_market": "rates",
    "shock_profile": "1:0.3|5:1",
    "capital_shift": "25:1.01|70:0.99",
    "volatility_skew": [["strike", "volatility"], [0.5, 0.2], [1.5, 0.1]],
    "allocation": [["age", "senior", "equity"], [25.0, 0.4, 0.6], [65.0, 0.9, 0.1]],
} | dict.fromkeys(["glide", "own_scale", "old_premium_scale"], _BY_AGE)


def another(name, draw):
    """A value that the setting allows, and that is not its default."""
    one = SETTINGS[name]
    kind = getattr(one.kind, "number", getattr(one.kind, "choice", one.kind))
    if name in _OTHERS:
        return _OTHERS[name]
    if isinstance(kind, Flag):
        return not one.default
    if isinstance(kind, Choice):
        return draw.choice([word for word in kind.words if word != one.default])
    if not isinstance(kind, Number):
        return "other"
    usual = one.default if isinstance(one.default, float | int) else 0
    number = (
        usual * 0.8
        if usual and kind.low <= usual * 0.8
        else kind.low + min(kind.high - kind.low, 300) * draw.uniform(0.1, 0.4)
    )
    return float(round(number) if kind.whole else number)


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    write_scenario_files(folder := tmp_path_factory.mktemp("sets"))
    return Place(folder)


@pytest.mark.parametrize(
    "name", [one for one in FUNCTIONS if calculates(one) and one != "PENSION_POLICY_RATIO"]
)
def test_what_is_not_listed_as_used_never_moves_the_result(name, place):
    draw, short, works = random.Random(name), name.removeprefix("PENSION_"), pinned()
    others = [
        one for one in all_cases() if one.function == short and one.market and one.name in works
    ]
    for case in [Case(short), *draw.sample(others, min(len(others), 8 if EVERY else 1))]:
        small = {"scenarios": SMALL["scenarios"]}
        function, arguments = arguments_of(case, **small)
        result = call(function, arguments, place)
        rows = explain(Called([(function, arguments)], place))
        used = {row.name for row in rows if row.state in ("given", "default")}
        unused = [one for one in SETTINGS if one not in {*used, "preset", "format_version"}]
        for setting in unused if EVERY else draw.sample(unused, 10):
            changed = arguments_of(case, **small | {setting: another(setting, draw)})
            # A value that contradicts another setting may be refused.
            if not errors_in(moved := call(*changed, place)):
                assert moved == result, (case, setting)
