"""The arguments that several functions share."""

from typing import Annotated

from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import AGE, EUROS, Number
from xlpension_udfs.calls.declaration import Argument, Takes
from xlpension_udfs.inputs.cells import Given, is_grid
from xlpension_udfs.inputs.needs import OwnDefault
from xlpension_udfs.inputs.settings import to_number

EXAMPLE_MEMBERS = '{"age","pension","salary";45,12000,55000;70,20000,0}'

Age = Annotated[
    Floats,
    Argument(Takes.ROWS, "This is the age today, in years. It may have a fraction.", kind=AGE),
]
OneAge = Annotated[Given, Argument(Takes.CELLS, "This is one member's age today, in whole years.")]
Pension = Annotated[
    Floats, Argument(Takes.ROWS, "This is the yearly pension, in euros.", kind=EUROS)
]
PartnerPension = Annotated[
    Floats, Argument(Takes.ROWS, "This is the partner's yearly pension, in euros.", kind=EUROS)
]
RetirementAge = Annotated[
    Floats, Argument(Takes.ROWS, "The pension starts at this age.", "retirement_age", AGE)
]
ByMember = Annotated[str, OwnDefault("by", "member")]
ByAge = Annotated[str, OwnDefault("by", "age")]
ByTotal = Annotated[str, OwnDefault("by", "total")]


def one_number(name: str, kind: Number, given: Given) -> float:
    """For an argument that gives a whole table, so that a range of them has no place to go."""
    if is_grid(given):
        raise InputError(f"{name} must be one cell, not a range.")
    return kind.check(name, to_number(name, kind, given))
