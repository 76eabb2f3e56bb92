"""Every combination of function, contract, market and members does what the traits declare."""

import itertools

import pytest

from pinned.cases import MARKETS, Case, pinned, result_of, write_scenario_files
from support import table, value
from xlpension.contracts.registry import CONTRACTS
from xlpension.contracts.traits import obstacle
from xlpension.markets import models
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.inputs.cells import errors_in

PINNED = pinned()
CHOICES = [
    pytest.param(function, chosen, id=f"{name}-{chosen.setting}")
    for name, function in FUNCTIONS.items()
    for chosen in function.choices
    # It values accrual at every rate from 0% to 15%, each as PENSION_DOORSNEE_COST does.
    if not chosen.otherwise and name != "PENSION_DOORSNEE_PEAK"
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_scenario_files(folder := tmp_path_factory.mktemp("sets"))
    return folder


@pytest.mark.parametrize(("function", "chosen"), CHOICES)
def test_it_works_or_is_refused_with_the_declared_reason(function, chosen, folder):
    needs_members = any(one.name == "members" and not one.optional for one in function.parameters)
    surprises = []
    for contract, market, members in itertools.product(CONTRACTS, MARKETS, {True, needs_members}):
        case = Case(
            function.name.removeprefix("PENSION_"), chosen.setting, contract, market, members
        )
        model = models.MARKETS.get(market, models.FromFile)
        reason = obstacle(CONTRACTS[contract].traits, chosen.use, model, members)
        more = {"to_contract": "nominal"} if chosen.setting != "to_contract" else {}
        # What is pinned is known to work: tests/pinned runs it.
        result = None if case.name in PINNED else result_of(case, folder, **more)
        error = next(iter(errors_in(result).values()), None)
        if reason not in error.message if reason and error else reason or error:
            surprises.append((case.name, reason, error and error.message))
    assert surprises == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_reaches_the_function(name):
    function = FUNCTIONS[name]
    offered = {one for need in function.needs.values() for one in need.names()}
    for one in function.parameters:
        assert one.name in (*function.direct, "settings") or one.argument.setting in offered


def test_every_help_text_is_a_sentence_that_fits_the_function_wizard():
    helps = [one.argument.help for function in FUNCTIONS.values() for one in function.parameters]
    helps += [function.summary for function in FUNCTIONS.values()]
    assert max(map(len, helps)) <= 255 - len("Optional. ")
    for text in [*helps, *(one.meaning for one in SETTINGS.values())]:
        assert text[0].isupper() and text.endswith(".") and len(text.split()) >= 5, text


def test_the_taught_function_gives_what_its_alias_does():
    assert table("DOORSNEE_SUMMARY", 0.02)["cost"] == pytest.approx(value("DOORSNEE_COST", 0.02))
    call = 0.9, 0.6, 0.1, 10
    assert table("TRANCHE_VALUE", *call)["senior"] == value("TRANCHE_FIGURE", "senior", *call)
    retired = table("LIFECYCLE_YEARS", "OM", opening_age=68, capital=3e5, scenarios=64)
    for name, column in table("PAYOUT_YEARS", 3e5, scenarios=64).items():
        assert retired[name] == pytest.approx(column)
