"""The arguments that several functions share, and what they build from their settings."""

from typing import Annotated

from xlpension.basis.curve import Curve
from xlpension.basis.mortality import Mortality
from xlpension.contracts import CONTRACT, CONTRACTS
from xlpension.contracts.contract import Contract
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import AGE, EUROS, Number
from xlpension.people.members import Members
from xlpension.people.membership import Membership
from xlpension.transition.stylised.conversion import METHOD, Conversion, Method
from xlpension_udfs.calls.declaration import Argument, Takes
from xlpension_udfs.inputs.cells import Given, is_grid
from xlpension_udfs.inputs.settings import Settings, to_number

EXAMPLE_MEMBERS = '{"age","pension","salary";45,12000,55000;70,20000,0}'

Age = Annotated[Floats, Argument(Takes.ROWS, "Age today, in years; may be fractional.", kind=AGE)]
OneAge = Annotated[Given, Argument(Takes.CELLS, "One member's whole age today.")]
Pension = Annotated[Floats, Argument(Takes.ROWS, "The yearly pension, in euros.", kind=EUROS)]
PartnerPension = Annotated[
    Floats, Argument(Takes.ROWS, "The partner's yearly pension, in euros.", kind=EUROS)
]
RetirementAge = Annotated[
    Floats, Argument(Takes.ROWS, "The age at which the pension starts.", "retirement_age", AGE)
]
Rate = Annotated[
    float | Curve,
    Argument(
        Takes.CASES,
        "A flat rate such as 2.5%, or a curve: two columns of maturity and zero rate, "
        "a file or a stored name.",
        "rate",
    ),
]
FundingRatio = Annotated[
    float, Argument(Takes.CASES, "Today's funding ratio, such as 105%.", "funding_ratio")
]
ContractName = Annotated[str, Argument(Takes.CASES, f"One of {CONTRACT.describe()}.", "contract")]
ToContract = Annotated[
    str, Argument(Takes.CASES, "The new contract, such as 1b, 4a or 4c.", "to_contract")
]
MethodName = Annotated[
    str, Argument(Takes.CASES, f"How assets are shared out: {METHOD.describe()}.", "method")
]
OwnMembers = Annotated[
    Members,
    Argument(
        Takes.WHOLE,
        "A range with a header row, or a file. A member needs a pension, and an age or birth date.",
        "members",
    ),
]
AnyMembers = Annotated[
    Members | None,
    Argument(
        Takes.WHOLE,
        "A range with a header row, or a file. Default: stylised members of every age.",
        "members",
    ),
]
Table = Annotated[
    Mortality | None,
    Argument(
        Takes.WHOLE,
        "A stored name, a range, a file, or two files as men;women. "
        "Default: the built-in approximation of AG2024.",
        "mortality",
    ),
]
Block = Annotated[
    Settings,
    Argument(Takes.SETTINGS, "Two columns of name and value. PENSION_SETTINGS lists them all."),
]


def one_number(name: str, kind: Number, given: Given) -> float:
    """For an argument that gives a whole table, so that a range of them has no place to go."""
    if is_grid(given):
        raise InputError(f"{name} must be one cell, not a range.")
    return kind.check(name, to_number(name, kind, given))


def contract_in(settings: Settings, name: str) -> Contract:
    """The contract that one of the settings names."""
    return settings.build(CONTRACTS[settings.value(name)])


def conversion_in(settings: Settings) -> Conversion:
    return Conversion(
        contract_in(settings, "from_contract"),
        contract_in(settings, "to_contract"),
        settings.build(Method),
        settings.build(Membership),
        settings.value("standard_errors"),
    )


def scheme_and_errors(settings: Settings) -> tuple[Membership, bool]:
    """The last two arguments of most engines."""
    return settings.build(Membership), settings.value("standard_errors")
