"""The legal transfer value (waardeoverdracht), by the standard tariff.

The factors are those for whole ages that the Pensioenfederatie publishes. Months are interpolated.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.age_table import AgeTable, at_ages
from xlpension.basis.annuity import couples
from xlpension.basis.curve import Curve
from xlpension.basis.lives import Lives
from xlpension.basis.mortality import FEMALE, MALE, Mortality
from xlpension.basis.payments import Basis
from xlpension.core.arrays import Columns, Floats, distinct_rows, rows
from xlpension.core.errors import InputError
from xlpension.core.kinds import AGE, EUROS, Flag
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law.general import TRANSFER_TARIFF

_AGES = np.arange(2.0 * AGE.high)


@dataclass(frozen=True)
class Transfer(SettingsGroup):
    """Which of the two tariffs applies to a partner's pension."""

    exchangeable: bool = setting(
        True,
        Flag(),
        "uitruilbaar",
        "In a transfer value, a partner's pension can be exchanged for own pension, so that it "
        "counts in full at retirement. FALSE keeps the partner frequency of that age.",
        TRANSFER_TARIFF.article,
    )


@dataclass(frozen=True)
class _Couple:
    """Death rates by the member's whole age, of a member of one sex and of the partner."""

    member: Floats
    partner: Floats
    partnered: Floats
    discount: float

    def _due(self, survive: Floats) -> Floats:
        """Return the annuity-due at each age, from the chance of living one more year."""
        factors = np.ones(len(survive))
        for age in range(len(survive) - 2, -1, -1):
            factors[age] += self.discount * survive[age] * factors[age + 1]
        return factors

    def factors(
        self, ages: Floats, retirement_ages: Floats, in_full: bool, covered: bool
    ) -> Floats:
        """Return two rows for whole ages: the factors for old-age and for partner's pension."""
        own, other = self._due(1 - self.member), self._due(1 - self.partner)
        joint = self._due((1 - self.member) * (1 - self.partner))
        found = np.empty((2, len(ages)))
        for row, (age, retires) in enumerate(
            zip(ages.astype(int), retirement_ages.astype(int), strict=True)
        ):
            end = max(age, retires)
            reached = np.cumprod([1, *(self.discount * (1 - self.member[age:end]))])
            partnered = self.partnered[age : end + 1].copy()
            partnered[-1] = 1 if in_full or age > retires else partnered[-1]
            claims = _midway(partnered) * _midway(other[age : end + 1] - 0.5)
            before = (reached[:-1] * self.member[age:end] * claims).sum() * self.discount**0.5
            after = reached[-1] * partnered[-1] * (other[end] - joint[end])
            found[:, row] = reached[-1] * (own[end] - 0.5), before * covered + after
        return found


def _midway(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2


def _death_rates(table: Mortality, sex: str, setback: int, older: float, used: Floats) -> Floats:
    """Return, by the member's age, the rates of someone who is so many years older."""
    life = Lives(mortality=table, sex=sex, setback=setback).life_table(sex)
    life.check_ages(
        np.clip(used + older, 0, life.last_age if older else None),
        "partner_age" if older else "age",
    )
    return life.rates[np.clip(_AGES + older, 0, life.last_age).astype(int), 0]


def _couple(
    table: Mortality, sex: str, rate: float, frequency: float | AgeTable | None, ages: Floats
) -> _Couple:
    tariff, other = TRANSFER_TARIFF, FEMALE if sex == MALE else MALE
    older = -tariff.age_difference if sex == MALE else tariff.age_difference
    by_law = np.interp(_AGES, *zip(*tariff.partner_frequency[sex].items(), strict=True), left=0)  # type: ignore[call-overload]
    return _Couple(
        _death_rates(table, sex, tariff.member_setback[sex], 0, ages),
        _death_rates(table, other, tariff.partner_setback[sex], older, ages),
        by_law if frequency is None else at_ages(frequency, _AGES, sex),
        1 / (1 + rate),
    )


def transfer_factors(
    age: Floats,
    retirement_age: Floats,
    rate: float | Curve,
    basis: Basis,
    terms: Transfer = Transfer(),
    frequency: float | AgeTable | None = None,
) -> Floats:
    """Return two rows: the transfer value of 1 a year of old-age and of partner's pension.

    Annuities are continuous, with the legal setbacks, at one rate: a curve's 25-year zero rate. Of
    `basis` only the table, the sex and whether death before retirement is covered count.
    `frequency` replaces the legal partner frequencies.
    """
    tariff, table = TRANSFER_TARIFF, basis.lives.mortality
    if table is None or table.first_year is not None:
        raise InputError(
            f"{tariff.article} prescribes a period table, GBM/V 2010-2015: give it as mortality."
        )
    AGE.check_rows("age", age)
    AGE.check_rows("retirement_age", retirement_age)
    in_months = np.round(np.stack([age, retirement_age]) * 12) / 12
    whole, part = np.floor(in_months), in_months % 1
    first, group = distinct_rows(*whole)
    flat, found = float(Curve.of(rate).zero_rate(tariff.rate_term)), np.zeros((2, len(age)))
    covered = basis.partner.partner_before != "none"
    for sex, share in couples(basis, basis.lives.sex).items():
        couple = _couple(table, sex, flat, frequency, in_months[0])
        for later in itertools.product((0, 1), repeat=2):
            step = np.array(later)[:, None]
            ages, retirement_ages = whole[:, first] + step
            factors = couple.factors(ages, retirement_ages, terms.exchangeable, covered)
            found += share * np.where(step, part, 1 - part).prod(axis=0) * factors[:, group]
    return found


def transfer_value(
    age: ArrayLike,
    pension: ArrayLike,
    partner_pension: ArrayLike,
    retirement_age: ArrayLike,
    rate: float | Curve,
    basis: Basis,
    terms: Transfer = Transfer(),
    frequency: float | AgeTable | None = None,
) -> Floats:
    """Return the transfer value in euros of yearly pensions, at the `transfer_factors`."""
    age, pension, partner_pension, retirement_age = rows(
        age, pension, partner_pension, retirement_age
    )
    EUROS.check_rows("pension", pension)
    EUROS.check_rows("partner_pension", partner_pension)
    own, partner = transfer_factors(age, retirement_age, rate, basis, terms, frequency)
    return pension * own + partner_pension * partner


def transfer_in(
    age: Floats,
    value: Floats,
    partner_share: Floats,
    retirement_age: Floats,
    rate: float | Curve,
    basis: Basis,
    terms: Transfer = Transfer(),
    frequency: float | AgeTable | None = None,
) -> Columns:
    """Return the yearly pensions that a transfer value buys (Regeling Pensioenwet, annex 2).

    The own pension is the value over its factor plus `partner_share` times the partner's factor.
    """
    own, partner = transfer_factors(age, retirement_age, rate, basis, terms, frequency)
    pension = value / (own + partner_share * partner)
    return {"pension": pension, "partner_pension": partner_share * pension}
