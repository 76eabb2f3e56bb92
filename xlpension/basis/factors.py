"""The choices that members have at retirement, actuarially neutral and the same for both sexes."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.annuity import couples, pension_value, years_to_retirement
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import UNISEX
from xlpension.basis.payments import PARTNER_PENSION, Basis, Payments, annuities
from xlpension.core.arrays import Columns, Floats, rows
from xlpension.core.errors import refuse_rows
from xlpension.core.kinds import AGE, EUROS, SHARE, Number, fraction
from xlpension.law import general as law

HIGH_YEARS = Number(1 / 12, 50, "years")
LOW_SHARE = fraction(0.1, 2)


def _unisex(
    age: Floats, start_age: Floats, rate: float | Curve, basis: Basis, term: float | None = None
) -> Floats:
    mix = couples(basis, UNISEX) if basis.lives.factor_mix == "values" else {UNISEX: 1.0}
    values = (
        share * pension_value(age, 1.0, start_age, rate, basis.with_lives(sex=sex), term)
        for sex, share in mix.items()
    )
    return sum(values, np.zeros(len(age)))


def own_price(age: Floats, start_age: Floats, rate: float | Curve, basis: Basis) -> Floats:
    """Return the unisex value of 1 a year from an age, or from now if that age has passed."""
    price = _unisex(age, start_age, rate, basis)
    refuse_rows(price <= 0, lambda row: f"Nobody lives to a pension from age {start_age[row]:g}.")
    return price


def check_ahead(age: Floats, start_age: Floats, name: str) -> None:
    """Refuse a choice that would have to start in the past."""
    AGE.check_rows(name, start_age)
    refuse_rows(
        start_age < age - 1e-9,
        lambda row: f"{name} is {start_age[row]:g}, which someone aged {age[row]:g} has passed.",
    )


def later_price(age: Floats, start_age: Floats, rate: float | Curve, basis: Basis) -> Floats:
    """Return `own_price` for a later level of a pension, which nobody need live to."""
    return _unisex(age, np.minimum(start_age, AGE.high), rate, basis)


def day_price(age: Floats, start_age: Floats, rate: float | Curve, basis: Basis) -> Floats:
    """Return the unisex value of 1 that is paid at an age to whoever is alive then."""
    once = dataclasses.replace(basis, payments=Payments(fractional=basis.payments.fractional))
    return _unisex(age, start_age, rate, once, term=1)


def retirement_factor(
    age: ArrayLike,
    retirement_age: ArrayLike,
    new_age: ArrayLike,
    rate: float | Curve,
    basis: Basis = Basis(),
) -> Floats:
    """What a pension is multiplied by when it starts at `new_age` instead."""
    age, retirement_age, new_age = rows(age, retirement_age, new_age)
    check_ahead(age, new_age, "new_age")
    return own_price(age, retirement_age, rate, basis) / own_price(age, new_age, rate, basis)


def partner_price(
    age: Floats, retirement_age: Floats, sex: str, rate: float | Curve, basis: Basis
) -> Floats:
    """The value of a partner's pension of 1 a year, with the cover that the settings give."""
    start = years_to_retirement(age, retirement_age)
    prices = (
        share * annuities(basis, one, age, start, lives=PARTNER_PENSION).values(Curve.of(rate))
        for one, share in couples(basis, sex).items()
    )
    return sum(prices, np.zeros(len(age)))


def exchange(
    age: ArrayLike,
    pension: ArrayLike,
    partner_pension: ArrayLike,
    retirement_age: ArrayLike,
    partner_share: ArrayLike,
    rate: float | Curve,
    basis: Basis = Basis(),
) -> Columns:
    """The two pensions of the same value in which the partner's is a share of the member's own.

    `factor` is the own pension that 1 of partner's pension is worth.
    """
    age, pension, partner_pension, retirement_age, partner_share = rows(
        age, pension, partner_pension, retirement_age, partner_share
    )
    EUROS.check_rows("pension", pension)
    EUROS.check_rows("partner_pension", partner_pension)
    SHARE.check_rows("partner_share", partner_share)
    raised = partner_share * pension > partner_pension
    law.PARTNER_AFTER_EXCHANGE.at_most("partner_share", partner_share[raised].max(initial=0))
    own = own_price(age, retirement_age, rate, basis)
    factor = partner_price(age, retirement_age, UNISEX, rate, basis) / own
    new_pension = (pension + factor * partner_pension) / (1 + factor * partner_share)
    return {
        "pension": new_pension,
        "partner_pension": partner_share * new_pension,
        "factor": factor,
    }


def high_low(
    age: ArrayLike,
    pension: ArrayLike,
    retirement_age: ArrayLike,
    high_years: ArrayLike,
    low_share: ArrayLike,
    rate: float | Curve,
    basis: Basis = Basis(),
) -> Columns:
    """A level pension as one that is `high` for some years, and `low_share` of that afterwards."""
    age, pension, retirement_age, high_years, low_share = rows(
        age, pension, retirement_age, high_years, low_share
    )
    EUROS.check_rows("pension", pension)
    HIGH_YEARS.check_rows("high_years", high_years)
    LOW_SHARE.check_rows("low_share", low_share)
    law.LOW_OF_HIGH.at_least("the lower level", np.minimum(low_share, 1 / low_share).min(initial=1))
    level = own_price(age, retirement_age, rate, basis)
    later = own_price(age, np.maximum(retirement_age, age) + high_years, rate, basis)
    high = pension * level / (level - later + low_share * later)
    return {"high": high, "low": low_share * high}


def lump_sum(
    age: ArrayLike,
    pension: ArrayLike,
    retirement_age: ArrayLike,
    share: ArrayLike,
    rate: float | Curve,
    basis: Basis = Basis(),
) -> Columns:
    """The amount paid on the retirement date for a share of the pension, and the pension left."""
    age, pension, retirement_age, share = rows(age, pension, retirement_age, share)
    EUROS.check_rows("pension", pension)
    SHARE.check_rows("share", share)
    law.NO_LUMP_SUM.at_most("the lump sum", share.max(initial=0))
    price = own_price(age, retirement_age, rate, basis)
    on_the_day = day_price(age, retirement_age, rate, basis)
    return {"lump_sum": share * pension * price / on_the_day, "pension": (1 - share) * pension}
