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
    """The form of an annuity: when it starts, how many years it lasts, and on whose lives."""

    deferral: float = setting(
        0.0,
        _YEARS,
        "uitstel",
        "An annuity starts after this many years. A pension uses retirement_age instead.",
    )
    term: float | None = setting(
        None,
        _YEARS,
        "duur",
        "Payments last this many years at most, counted from their start, or from now if that is "
        "later. Default: for life.",
    )
    lives: str = setting(
        "single",
        LIVES,
        "levens",
        "An annuity is paid while the member lives, while both live, while either lives, or to "
        "the partner alone.",
    )
    partner_age: float | None = setting(
        None,
        AGE,
        "leeftijd_partner",
        "The second life of an annuity has this age. Default: by age_difference, or the "
        "member's own on a unisex table with one set of rates.",
    )


_FOR_LIFE = Annuity()


def _in_form(basis: Basis, form: Annuity, age: Floats, start: Floats) -> Annuities:
    alone = form.lives == "single" or form.partner_age is None
    partner_age = None if alone else np.full(len(age), form.partner_age)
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
    """Return the present value of 1 a year, as an array with a factor for each age.

    It is the sum over all payments of size × chance of survival × discount factor: with yearly
    payments in advance, the annuity-due ä(x). `age` is in years and may have a fraction. `rate` is
    an annually compounded flat rate, such as 0.025, or a curve. `basis` holds the mortality and the
    timing of payments, and `form` the deferral, the term and any second life.
    """
    age, start = rows(age, form.deferral)
    curve = Curve.of(rate)

    def value(sex: str, lives: str) -> Floats:
        own = dataclasses.replace(form, lives=lives)
        return _in_form(basis.with_lives(sex=sex), own, age, start).values(curve)

    if form.lives == "single" or basis.lives.sex != UNISEX or basis.lives.table.has_one_set:
        return _in_form(basis, form, age, start).values(curve)
    # As in a provision: the member's own pension is unisex, and the partner's mixes two couples.
    second = "joint" if form.lives == "joint" else "reversionary"
    mixed = sum(share * value(sex, second) for sex, share in couples(basis, UNISEX).items())
    return mixed + (value(UNISEX, "single") if form.lives == "last" else np.zeros(len(age)))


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
    """Return the present value in euros of a yearly pension, as an array with a value per row.

    It is `pension`, in euros a year, times the annuity factor that is deferred to `retirement_age`,
    or that starts now if that age has passed. Ages are in years. The first three arguments are
    numbers or arrays of one length. `rate` is an annually compounded flat rate or a curve. `term`
    limits the years of payment; without it the pension is lifelong.
    """
    age, pension, retirement_age = rows(age, pension, retirement_age)
    EUROS.check_rows("pension", pension)
    AGE.check_rows("retirement_age", retirement_age)
    start = years_to_retirement(age, retirement_age)
    form = _FOR_LIFE if term is None else Annuity(term=term)
    pension *= _in_form(basis, form, age, start).values(Curve.of(rate))
    return pension


def life_expectancy(age: ArrayLike, basis: Basis = Basis()) -> Floats:
    """Return the expected remaining years of life, as an array with a figure for each age.

    This is the complete expectation, which counts the part that is lived of the year of death. It
    equals a continuous annuity of 1 a year without interest, on the mortality in `basis`.
    """
    fractional = basis.payments.fractional.replace("woolhouse", "udd")
    payments = dataclasses.replace(basis.payments, timing="continuous", fractional=fractional)
    return annuity_factor(age, 0.0, dataclasses.replace(basis, payments=payments))


def couples(basis: Basis, sex: str) -> dict[str, float]:
    """Whose lives a partner's pension rests on. Unisex mixes a man's couple and a woman's."""
    if sex != UNISEX:
        return {sex: 1.0}
    return {MALE: basis.lives.male_share, FEMALE: 1 - basis.lives.male_share}
