"""Annuity factors, pension values and life expectancy. Ages may be numbers or arrays."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.curve import Curve
from xlpension.basis.mortality import FEMALE, MALE, UNISEX
from xlpension.basis.payments import LIVES, Annuities, Basis, annuities
from xlpension.core.arrays import Floats, rows
from xlpension.core.kinds import AGE, EUROS, Number
from xlpension.core.settings import SettingsGroup, setting

_YEARS = Number(0, 150, "years")


@dataclass(frozen=True)
class Annuity(SettingsGroup):
    """The form of an annuity."""

    deferral: float = setting(
        0.0, _YEARS, "uitstel", "Years until an annuity starts. A pension uses retirement_age."
    )
    term: float | None = setting(
        None,
        _YEARS,
        "duur",
        "Years of payment, counted from the start, or from now if that is later. "
        "Default: for life.",
    )
    lives: str = setting(
        "single",
        LIVES,
        "levens",
        "Paid while the member lives, while both do, while either does, or to the partner alone.",
    )
    partner_age: float | None = setting(
        None,
        AGE,
        "leeftijd_partner",
        "The second life's age. Default: by age_difference, or for unisex the member's own.",
    )


_FOR_LIFE = Annuity()


def _in_form(basis: Basis, form: Annuity, age: Floats, start: Floats) -> Annuities:
    partner_age = None if form.partner_age is None else np.full(len(age), form.partner_age)
    return annuities(
        basis,
        basis.lives.sex,
        age,
        start,
        term=form.term,
        lives=form.lives,
        partner_age=partner_age,
    )


def annuity_factor(
    age: ArrayLike, rate: float | Curve, basis: Basis = Basis(), form: Annuity = Annuity()
) -> Floats:
    """The present value of 1 a year: the sum over payments of size × survival × discount."""
    age, start = rows(age, form.deferral)
    return _in_form(basis, form, age, start).values(Curve.of(rate))


def years_to_retirement(age: Floats, retirement_age: Floats | float) -> Floats:
    return np.maximum(retirement_age - age, 0.0)


def pension_value(
    age: ArrayLike,
    pension: ArrayLike,
    retirement_age: ArrayLike,
    rate: float | Curve,
    basis: Basis = Basis(),
    term: float | None = None,
) -> Floats:
    """The present value of a yearly pension from `retirement_age`, or from now if that is past."""
    age, pension, retirement_age = rows(age, pension, retirement_age)
    EUROS.check_rows("pension", pension)
    AGE.check_rows("retirement_age", retirement_age)
    start = years_to_retirement(age, retirement_age)
    form = _FOR_LIFE if term is None else Annuity(term=term)
    pension *= _in_form(basis, form, age, start).values(Curve.of(rate))
    return pension


def life_expectancy(age: ArrayLike, basis: Basis = Basis()) -> Floats:
    """The complete expectation of life: a continuous annuity without interest."""
    fractional = basis.payments.fractional.replace("woolhouse", "udd")
    payments = dataclasses.replace(basis.payments, timing="continuous", fractional=fractional)
    return annuity_factor(age, 0.0, dataclasses.replace(basis, payments=payments))


def couples(basis: Basis, sex: str) -> dict[str, float]:
    """Whose lives a partner's pension rests on. Unisex mixes a man's couple and a woman's."""
    share = basis.lives.male_share
    return {MALE: share, FEMALE: 1 - share} if sex == UNISEX else {sex: 1.0}
