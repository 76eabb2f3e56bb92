"""A released result does not move, and a released combination keeps working."""

import pytest

from pinned.cases import all_cases, fingerprint, pinned, result_of, write_scenario_files
from xlpension_udfs.inputs.cells import errors_in

PINNED, CASES = pinned(), {case.name: case for case in all_cases()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_scenario_files(folder := tmp_path_factory.mktemp("sets"))
    return folder


@pytest.mark.parametrize("function", sorted({name.split()[0] for name in PINNED}))
def test_every_pinned_result_holds(folder, function):
    for name in (one for one in PINNED if one.split()[0] == function):
        result = result_of(CASES[name], folder)
        assert not errors_in(result), (name, result)
        assert fingerprint(result, PINNED[name][1]) == pytest.approx(PINNED[name], abs=1e-9), name
