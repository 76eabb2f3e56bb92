"""The factors that a fund uses daily."""

from typing import Annotated

from xlpension.basis import factors
from xlpension.basis.age_table import AgeTable
from xlpension.basis.choices import MemberChoices, chain
from xlpension.basis.curve import Curve
from xlpension.basis.payments import Basis
from xlpension.basis.transfer import Transfer, transfer_in, transfer_value
from xlpension.core.arrays import Columns, Floats
from xlpension.core.kinds import AGE, EUROS, SHARE
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import Age, PartnerPension, Pension, RetirementAge
from xlpension_udfs.inputs.needs import OwnDefault

_Frequency = Annotated[float | AgeTable | None, OwnDefault("partner_frequency", None)]
_TOY_TABLE = '{"age","qx";' + "".join(f"{age},0.2;" for age in range(56, 68)) + "68,1}"
_TARIFF_TABLE = "Give the period table GBM/V 2010-2015, as a stored name, a range or a file."


@cell_function(
    "age, retirement_age, new_age, rate, [mortality], [settings]",
    Returns.VALUES,
    "62, 68, 65, 2.5%",
)
def pension_retirement_factor(
    age: Age,
    retirement_age: RetirementAge,
    new_age: Annotated[
        Floats, Argument(Takes.ROWS, "The pension starts at this age instead.", "new_age", AGE)
    ],
    rate: float | Curve,
    basis: Basis,
) -> Floats:
    """Returns what a pension is multiplied by when it starts earlier or later. That is actuarially
    neutral and unisex.

    A pension whose age has passed is worth a pension from now, as in the provision. To count the
    payments that were not taken, give that earlier age as `age`. PENSION_CHOICES chains choices.
    """
    return factors.retirement_factor(age, retirement_age, new_age, rate, basis)


@cell_function(
    "age, pension, partner_pension, retirement_age, partner_share, rate, [mortality], [settings]",
    Returns.TABLE,
    "68, 12000, 8400, 68, 0%, 2.5%",
)
def pension_exchange(
    age: Age,
    pension: Pension,
    partner_pension: PartnerPension,
    retirement_age: RetirementAge,
    partner_share: Annotated[
        Floats,
        Argument(
            Takes.ROWS,
            "The partner's pension becomes this share of the own pension: 0% gives it all up.",
            "partner_share",
            SHARE,
        ),
    ],
    rate: float | Curve,
    basis: Basis,
) -> Columns:
    """Returns a table of both pensions after exchanging one for the other. That is actuarially
    neutral and unisex.

    `pension`, `partner_pension`, and `factor`: the own pension that 1 of partner's pension buys.
    """
    return factors.exchange(
        age, pension, partner_pension, retirement_age, partner_share, rate, basis
    )


@cell_function(
    "age, pension, retirement_age, high_years, low_share, rate, [mortality], [settings]",
    Returns.TABLE,
    "68, 12000, 68, 5, 75%, 2.5%",
)
def pension_high_low(
    age: Age,
    pension: Pension,
    retirement_age: RetirementAge,
    high_years: Annotated[
        Floats,
        Argument(
            Takes.ROWS, "The first level lasts this many years.", "high_years", factors.HIGH_YEARS
        ),
    ],
    low_share: Annotated[
        Floats,
        Argument(
            Takes.ROWS,
            "The second level is this share of the first: 75% for 100:75, above 100% for low-high.",
            "low_share",
            factors.LOW_SHARE,
        ),
    ],
    rate: float | Curve,
    basis: Basis,
) -> Columns:
    """Returns a table of a pension that is first high and then low. That is actuarially neutral and
    unisex.

    `high` and `low` are the yearly amounts. PENSION_EXPLAIN marks a ratio that the law does not
    allow.
    """
    return factors.high_low(age, pension, retirement_age, high_years, low_share, rate, basis)


@cell_function(
    "age, pension, retirement_age, share, rate, [mortality], [settings]",
    Returns.TABLE,
    "68, 12000, 68, 10%, 2.5%",
)
def pension_lump_sum(
    age: Age,
    pension: Pension,
    retirement_age: RetirementAge,
    share: Annotated[
        Floats,
        Argument(
            Takes.ROWS, "This share of the pension is taken at once.", "lump_sum_share", SHARE
        ),
    ],
    rate: float | Curve,
    basis: Basis,
) -> Columns:
    """Returns a table of a lump sum on the retirement date and the pension left. That is
    actuarially neutral and unisex.

    `lump_sum` and `pension`. The law does not allow a lump sum yet, and PENSION_EXPLAIN says so.
    """
    return factors.lump_sum(age, pension, retirement_age, share, rate, basis)


@cell_function(
    "age, pension, partner_pension, retirement_age, rate, mortality, [settings]",
    Returns.VALUES,
    f"64, 12000, 8400, 68, 2.5%, {_TOY_TABLE}",
    mortality=_TARIFF_TABLE,
)
def pension_transfer_value(
    age: Age,
    pension: Pension,
    partner_pension: PartnerPension,
    retirement_age: RetirementAge,
    rate: float | Curve,
    basis: Basis,
    terms: Transfer,
    frequency: _Frequency,
) -> Floats:
    """Returns the legal transfer value by the standard tariff of article 18 Regeling Pensioenwet.

    Of a curve, the 25-year zero rate is used. The law fixes setbacks, timing and partner
    frequencies, so of the settings for lives only `sex`, `male_share`, `exchangeable`,
    `partner_before` = none and an own `partner_frequency` count. The table in the example is a toy.
    """
    return transfer_value(
        age, pension, partner_pension, retirement_age, rate, basis, terms, frequency
    )


@cell_function(
    "age, value, partner_share, retirement_age, rate, mortality, [settings]",
    Returns.TABLE,
    f"64, 25000, 70%, 68, 2.5%, {_TOY_TABLE}",
    mortality=_TARIFF_TABLE,
)
def pension_transfer_in(
    age: Age,
    value: Annotated[
        Floats, Argument(Takes.ROWS, "This transfer value comes in, in euros.", kind=EUROS)
    ],
    partner_share: Annotated[
        Floats,
        Argument(
            Takes.ROWS,
            "In the receiving scheme, the partner's pension is this share of the own pension.",
            "partner_share",
            SHARE,
        ),
    ],
    retirement_age: RetirementAge,
    rate: float | Curve,
    basis: Basis,
    terms: Transfer,
    frequency: _Frequency,
) -> Columns:
    """Returns a table of the pensions that an incoming transfer buys at the legal standard tariff.

    `pension` and `partner_pension`, in euros a year. The tariff is that of PENSION_TRANSFER_VALUE.
    To buy pension at the fund's own factors, use PENSION_CHOICES with the setting `purchase`.
    """
    return transfer_in(age, value, partner_share, retirement_age, rate, basis, terms, frequency)


@cell_function(
    "age, pension, partner_pension, retirement_age, rate, [new_age], [partner_share], "
    "[high_years], [low_share], [mortality], [settings]",
    Returns.TABLE,
    '62, 18000, 12600, 68, 2.5%, "65y6m", 50%, "aow", 75%, , {"frequency",12}',
)
def pension_choices(
    age: Age,
    pension: Pension,
    partner_pension: PartnerPension,
    retirement_age: RetirementAge,
    rate: float | Curve,
    basis: Basis,
    chosen: MemberChoices,
) -> Columns:
    """Returns a table of a pension after the member's choices in turn: another date, an exchange,
    and high-low or a bridge to the AOW age. It tests the legal bounds and values a commutation.

    From `start_age`, `pension` is the level pension after date, exchange and any `lump_sum`, beside
    the `partner_pension`. It is paid as `high` up to the age `high_until` and as `low` after that,
    with `bridge` on top up to `aow_age`. If `within_law` is FALSE, `note` says why.
    `commutation_value` is today's value of both pensions as given, and `may_commute` tells whether
    the own pension is below `commutation_limit`.
    """
    return chain(age, pension, partner_pension, retirement_age, rate, basis, chosen)
