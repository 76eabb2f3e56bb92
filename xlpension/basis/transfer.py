"""The legal transfer value (waardeoverdracht), by the standard tariff."""

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.annuity import couples, pension_value
from xlpension.basis.curve import Curve
from xlpension.basis.factors import partner_price
from xlpension.basis.lives import Lives
from xlpension.basis.payments import Basis, Partner, Payments
from xlpension.core.arrays import Floats, rows
from xlpension.core.errors import InputError
from xlpension.core.kinds import AGE, EUROS
from xlpension.law.general import TRANSFER_TARIFF


def transfer_value(
    age: ArrayLike,
    pension: ArrayLike,
    partner_pension: ArrayLike,
    retirement_age: ArrayLike,
    rate: float | Curve,
    basis: Basis,
) -> Floats:
    """Continuous annuities with the legal setbacks, at one rate: a curve's 25-year zero rate.

    Of `basis` only the table, the sex, the partner frequency before retirement and whether death
    before retirement is covered count; the law fixes the rest.
    """
    tariff, table = TRANSFER_TARIFF, basis.lives.mortality
    if table is None or table.first_year is not None:
        raise InputError(
            f"{tariff.article} prescribes a period table, GBM/V 2010-2015: give it as mortality."
        )
    age, pension, partner_pension, retirement_age = rows(
        age, pension, partner_pension, retirement_age
    )
    AGE.check_rows("age", age)
    EUROS.check_rows("partner_pension", partner_pension)
    age, retirement_age = (np.round(years * 12) / 12 for years in (age, retirement_age))
    flat = float(Curve.of(rate).zero_rate(tariff.rate_term))
    total = np.zeros(len(age))
    for sex, share in couples(basis, basis.lives.sex).items():
        legal = Basis(
            Lives(mortality=table, sex=sex, setback=tariff.member_setback[sex]),
            Payments(timing="continuous"),
            Partner(
                age_difference=tariff.age_difference,
                partner_setback=tariff.partner_setback[sex],
                partner_before="none" if basis.partner.partner_before == "none" else "unknown",
                partner_frequency=basis.partner.partner_frequency,
                partner_at_retirement=1.0,
            ),
        )
        total += share * pension_value(age, pension, retirement_age, flat, legal)
        total += share * partner_pension * partner_price(age, retirement_age, sex, flat, legal)
    return total
