"""Calling the functions as a cell does, and finding the publishers' files."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

from skipped import FILES, SHARED, publisher_of
from xlpension.markets.scenarios import StillScenarios
from xlpension_udfs import api
from xlpension_udfs.api.values import call_from_python
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.inputs.cells import CellError, Place, errors_in

ROOT = Path(__file__).parents[1]
KEPT_HOME = Path(os.environ.get("XLPENSION_HOME", ROOT / ".pytest_cache" / "home"))


def need(present, what):
    """Skip without something from outside the project; in CI that is a failure."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def published(*names):
    """The path of a publisher's file, or several joined as men;women.

    The files in members/ are invented, so they come with the tests.
    """
    if all(name.startswith("members/") for name in names):
        return ";".join(str(ROOT / "tests" / name) for name in names)
    assert all(map(publisher_of, names)), f"say in tests/skipped.py who publishes {names}"
    missing = [name for name in names if not (SHARED / "data" / name).exists()]
    need(not missing, FILES + ";".join(missing))
    return ";".join(str(SHARED / "data" / name) for name in names)


def ag_table(year):
    return published(f"mortality/AG{year}_male.csv", f"mortality/AG{year}_female.csv")


def reference_rows(name):
    """Test cases of measure, case and expected value: the published one only where it matches."""
    with (ROOT / "tests" / "reference" / f"{name}.csv").open(encoding="utf-8") as file:
        return [
            pytest.param(
                row["measure"],
                dict(part.split("=") for part in row["case"].split(";") if part),
                pytest.approx(
                    float(row["published" if row["status"] == "match" else "reproduced"]),
                    abs=float(row["tolerance"]),
                ),
                id=f"{row['table']} {row['case']} {row['measure']}",
            )
            for row in csv.DictReader(file)
        ]


def cell(name, /, *arguments, **settings):
    """What PENSION_<name> shows, errors included. Keywords make up the settings block."""
    return call_from_python(name, arguments, settings)


def _without_errors(result):
    assert not errors_in(result), next(iter(errors_in(result).values()))
    return result


def value(name, /, *arguments, **settings):
    """A number, or an array without its axes of length 1."""
    result = _without_errors(cell(name, *arguments, **settings))
    return np.squeeze(np.array(result)) if isinstance(result, list) else result


def table(name, /, *arguments, **settings):
    """A table as arrays by header, or a table of name and value as a dict of numbers."""
    header, *rows = _without_errors(cell(name, *arguments, **settings))
    if header == ["name", "value"]:
        return dict(rows)
    return dict(zip(header, map(np.array, zip(*rows, strict=True)), strict=True))


def refusal(name, /, *arguments, **settings):
    """'#NUM!: why', for a call that must fail for a reason that the user can mend."""
    result = cell(name, *arguments, **settings)
    assert isinstance(result, CellError), result
    assert "A fault in xlpension" not in result.message, result
    return f"{result.code}: {result.message}"


def notices(name, /, *arguments, **settings):
    """The notices that PENSION_EXPLAIN gives for a call, as one text."""
    found = getattr(api, name.lower()).explain(*arguments, **settings)
    return "\n".join(found["note"][found["state"] == "notice"])


def formula(text):
    return evaluate(text, Place(ROOT))


def projected(contract, excess, age=0):
    """What a right pays on these excess returns, while rates stand still."""
    return contract.project(StillScenarios(excess, contract.market), age)
