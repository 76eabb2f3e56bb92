"""Every function's example, again for each contract on each market, with and without members.

`python tests/pinned/cases.py` adds the results of new cases to results.txt. To correct a wrong
result, delete its line first, and say why in the commit.
"""

import itertools
import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from xlpension_udfs.inputs.block import read_block

sys.path.insert(0, str(Path(__file__).parents[1]))
from scenario_files import CP2022, made_set
from xlpension.contracts.registry import CONTRACTS
from xlpension_udfs.calls.calling import call
from xlpension_udfs.calls.declaration import Takes
from xlpension_udfs.calls.formula import parse, value_of
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Place, as_grid, errors_in
from xlpension_udfs.inputs.tables import pack

RESULTS = Path(__file__).with_name("results.txt")
MARKETS = ("lognormal", "normal", "rates", "file")
MEMBERS = [["age", "pension", "salary"], [30.0, 2e3, 45e3], [50.0, 14e3, 6e4], [72.0, 2e4, 0.0]]
SMALL = {"scenarios": 32.0, "max_age": 90.0, "benefit_horizon": 60.0}
_CHOOSING = {
    "contract": "FUNDING_PATHS ECONOMIC_VALUE NEW_ACCRUAL CAREER_VALUE FUND_PROJECTION "
    "FUND_PENSIONS FUND_ACCOUNTS FUND_BALANCE",
    "to_contract": "TRANSITION IMMEDIATE_INDEXATION AVERAGE_BENEFIT BENEFIT_PATHS "
    "DOUBLE_TRANSITION MEMBER_TRANSITION NET_BENEFIT GROSS_BENEFIT URM MEMBER_URM",
    "from_contract": "TRANSITION",
    "valuation": "DOORSNEE DOORSNEE_COST DOORSNEE_SUMMARY ACCRUAL_SCALES COMPENSATION "
    "MEMBER_DOORSNEE",
    # These have no choice of contract.
    "": "THRESHOLDS OPTIONS SCENARIOS OWN_FUNDS LIFECYCLE PAYOUT POOL SOFT_RISK SOFT_FUND "
    "INVAREN COMPENSATION_FLOOR LOWEST_FUNDING_RATIO",
}


class Case(NamedTuple):
    function: str
    setting: str = ""
    contract: str = ""
    market: str = ""
    members: bool = False

    @property
    def name(self):
        chosen = f"{self.setting}={self.contract}" * bool(self.setting)
        return " ".join(
            filter(None, [self.function, chosen, self.market, "members" * self.members])
        )


def all_cases(markets=MARKETS):
    yield from (Case(name.removeprefix("PENSION_")) for name in FUNCTIONS)
    yield Case("SCENARIOS", market="cp2022")
    yield Case("FUND_PROJECTION", "contract", "ftk", "cp2022")
    yield Case("NET_BENEFIT", "to_contract", "solidarity", "cp2022", True)
    for setting, names in _CHOOSING.items():
        for name in names.split():
            arguments = FUNCTIONS[f"PENSION_{name}"].parameters
            needs_members = any(one.name == "members" and not one.optional for one in arguments)
            for contract, market, members in itertools.product(
                CONTRACTS if setting else [""], markets, [True] if needs_members else [False, True]
            ):
                yield Case(name, setting, contract, market, members)


def write_scenario_files(folder):
    made_set(64).csv(folder / "real.csv")
    made_set(64, premium=0.0).csv(folder / "neutral.csv")


def arguments_of(case, **more):
    """The example's, with the case's settings in place of its own."""
    function = FUNCTIONS[f"PENSION_{case.function}"]
    values = [value_of(one, Place()) for one in parse(function.example).arguments]
    given = dict(itertools.zip_longest((one.name for one in function.parameters), values))
    changes = {}
    if case.market:
        changes = SMALL | {"market": case.market, "members": MEMBERS if case.members else None}
    if case.market == "file":
        changes |= {"market": "real.csv", "valuation_market": "neutral.csv", "rate": "real.csv"}
    changes |= (
        {"market_parameters": pack(CP2022["market_parameters"])} if case.market == "cp2022" else {}
    )
    changes |= {case.setting: case.contract} if case.setting else {}
    changes |= more
    for one in function.parameters:
        if one.argument.setting in changes:
            given[one.name] = changes.pop(one.argument.setting)
    for one in function.parameters:
        if one.argument.takes is Takes.SETTINGS and changes:
            given[one.name] = [[*row] for row in (read_block(given[one.name]) | changes).items()]
    return function, list(given.values())


def result_of(case, folder, **more):
    return call(*arguments_of(case, **more), Place(folder))


def fingerprint(result, columns=None):
    """Its shape, the log of its largest figure, and two means with uneven weights.

    The first mean is of all figures over the largest. The second is of the small ones alone, such
    as ratios beside euros. Only the first `columns` count, since later ones may be added.
    """
    grid = as_grid(result)
    if grid[0][:2] == ["name", "value"]:
        grid = [[row[1] for row in grid[1:]]]
    grid = [row[:columns] for row in grid]
    numbers = np.array([[c if type(c) in (float, int, bool) else 0 for c in row] for row in grid])
    numbers = numbers.astype(float)
    weights = 1 + np.sin(np.arange(numbers.size)).reshape(numbers.shape) / 2
    largest, by_column = max(np.abs(numbers).max(), 1e-3), np.abs(numbers).max(axis=0)
    small = numbers * ((by_column > 1e-4) & (by_column < 10))
    means = np.log(largest), (weights * numbers).mean() / largest, (weights * small).mean()
    return [*numbers.shape, *(round(float(one), 11) for one in means)]


def pinned():
    lines = RESULTS.read_text("utf-8").splitlines() if RESULTS.exists() else []
    return {name: json.loads(figures) for name, figures in (one.split(": ") for one in lines)}


def main():
    known = pinned()
    with tempfile.TemporaryDirectory() as folder:
        write_scenario_files(Path(folder))
        for case in (one for one in all_cases() if one.name not in known):
            if case.function not in ("SETTINGS", "EXPLAIN"):  # they grow with each new setting
                result = result_of(case, Path(folder))
                known |= {} if errors_in(result) else {case.name: fingerprint(result)}
    RESULTS.write_text("".join(f"{name}: {known[name]}\n" for name in sorted(known)), "utf-8")


if __name__ == "__main__":
    main()
