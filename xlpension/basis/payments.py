"""Streams of life-contingent payments: their settings, their value and their cash flows."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from xlpension.basis import payment_kernels as kernels
from xlpension.basis.age_table import AGE_TABLE, AgeTable, at_ages
from xlpension.basis.curve import Curve
from xlpension.basis.lives import SETBACK, Lives, life_table
from xlpension.basis.mortality import FEMALE, MALE, SEX
from xlpension.core.arrays import Floats, Integers, distinct_rows, read_only
from xlpension.core.errors import InputError
from xlpension.core.kernels import share_out
from xlpension.core.kinds import SHARE, Choice, Number, NumberOr
from xlpension.core.record import notice, taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law.general import TRANSFER_TARIFF

# The words of each choice are in the order of the kernels' codes.
_TIMING = Choice(
    "advance|in advance|due|prenumerando|vooraf",
    "arrears|in arrears|postnumerando|achteraf",
    "continuous|continu",
)
_FRACTIONAL = Choice("udd", "constant_force|constante intensiteit", "woolhouse", "smooth|glad")
_COVER = Choice("known|bepaald", "unknown|onbepaald", "none|geen|risicobasis")
LIVES = Choice(
    "single|een leven",
    "joint|joint life|gezamenlijk",
    "last|last survivor|langstlevende",
    "reversionary|overlevingsrente",
)
PARTNER_PENSION = "partner_pension"
_YEARLY_IN_ADVANCE = (
    "Payments are yearly in advance. Funds pay monthly, which is worth less: set frequency to 12."
)
_PIECE = 512  # rows for one thread at a time
_NOBODY = read_only(np.zeros(2))
_ONE_GROUP = read_only(np.zeros(1, np.int64))


@dataclass(frozen=True)
class Payments(SettingsGroup):
    """How often and when in the year a pension is paid, and how survival runs within a year."""

    frequency: int = setting(
        1,
        Number(1, 365, whole=True),
        "frequentie",
        "A pension is paid this many times a year: 12 is monthly.",
    )
    timing: str = setting(
        "advance",
        _TIMING,
        "betaalmoment",
        "A pension is paid at the start of each period, at its end, or evenly over it.",
    )
    fractional: str = setting(
        "udd",
        _FRACTIONAL,
        "interpolatie",
        "Within a year, deaths are spread evenly, have a constant force, follow Woolhouse's two "
        "terms, or have a force that rises smoothly.",
    )


@dataclass(frozen=True)
class Partner(SettingsGroup):
    """The second life, and the cover for a partner's pension."""

    partner_sex: str | None = setting(
        None, SEX, "geslacht_partner", "The partner has this sex. Default: the other sex."
    )
    age_difference: float = setting(
        TRANSFER_TARIFF.age_difference,
        Number(-40, 40, "years"),
        "leeftijdsverschil",
        "Where the partner's age is not given, the man is this many years older than the woman.",
        TRANSFER_TARIFF.article,
    )
    partner_setback: int | None = setting(
        None,
        SETBACK,
        "terugstelling_partner",
        "A partner gets the death rates of someone who is this many years younger. Default: as "
        "for members.",
    )
    partner_before: str = setting(
        "known",
        _COVER,
        "partner_voor_pensioen",
        "Death before retirement is covered for today's partner (known), for whoever is the "
        "partner then (unknown), or not at all.",
    )
    partner_after: str = setting(
        "known",
        _COVER,
        "partner_na_pensioen",
        "Death after retirement is covered for the partner at retirement (known), for whoever is "
        "the partner at death (unknown), or not at all.",
    )
    partner_frequency: float | AgeTable = setting(
        1.0,
        NumberOr(SHARE, AGE_TABLE),
        "partnerfrequentie",
        "Where the partner is unknown, a member has one with this chance, which may be a table "
        "by the member's age.",
    )
    partner_at_retirement: float | None = setting(
        None,
        SHARE,
        "partnerfrequentie_pensioendatum",
        "On the retirement date, a member has a partner with this chance. Default: "
        "partner_frequency.",
    )

    def check_together(self) -> None:
        if isinstance(self.partner_frequency, AgeTable):
            self.partner_frequency.check_values("partner_frequency", SHARE)

    def check_frequency_counts(self) -> None:
        """Refuse a partner frequency that the cover chosen would ignore."""
        given = self.partner_frequency != 1 or self.partner_at_retirement not in (None, 1)
        if given and self.partner_before == self.partner_after == "known":
            raise InputError(
                "A partner frequency is set, but partner_before and partner_after are both known, "
                "so it would play no part. Set partner_before to unknown, or leave it out."
            )

    def sex_beside(self, sex: str) -> str:
        return self.partner_sex or taken("partner_sex", {MALE: FEMALE, FEMALE: MALE}.get(sex, sex))

    def age_beside(self, age: Floats, sex: str) -> Floats:
        """The usual age of the partner of someone of this age and sex."""
        older = {(MALE, FEMALE): -1, (FEMALE, MALE): 1}.get((sex, self.sex_beside(sex)), 0)
        return np.maximum(age + (older and older * self.age_difference), 0)


@dataclass(frozen=True)
class Basis(SettingsGroup):
    """The assumptions under a valuation apart from interest: mortality, timing and the partner."""

    lives: Lives = Lives()
    payments: Payments = Payments()
    partner: Partner = Partner()

    def with_lives(self, **changes: object) -> "Basis":
        return dataclasses.replace(self, lives=dataclasses.replace(self.lives, **changes))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Annuities:
    """Annuities of 1 a year, one per row. Rows that are alike are computed once."""

    pattern: kernels.Pattern
    people: Floats
    group: Integers

    @property
    def years(self) -> int:
        """How many years ahead payments can fall in."""
        oldest = max(len(self.pattern.rates), len(self.pattern.partner_rates))
        ages = (
            self.people[:, :1]
            if self.pattern.lives in (kernels.SINGLE, kernels.TEMPORARY)
            else self.people[:, ::2]
        )
        return math.ceil(oldest - ages.min(initial=oldest - 1))

    def values(self, curve: Curve) -> Floats:
        return self.values_by_year(curve, 1).take(self.group)

    def values_within(self, curve: Curve, years: float) -> Floats:
        """Return each row's present value of the payments for the coming `years`.

        A payment at their very end is for that time only if it is in arrears.
        """
        end = years + (1e-7 if self.pattern.timing == kernels.ARREARS else -1e-7)
        segments = np.vstack([curve.segments[curve.segments[:, 0] < end], [end, -np.inf, 0]])
        pattern = self.pattern._replace(term=min(self.pattern.term, years + 1))
        short = dataclasses.replace(self, pattern=pattern)
        return short._values(read_only(segments), 1).take(self.group)

    def values_by_year(self, curve: Curve, years: int) -> Floats:
        """Present values by the year of payment, with a row per group."""
        return self._values(curve.segments, years)

    def _values(self, segments: Floats, years: int) -> Floats:
        values = np.zeros((len(self.people), years))

        def value(piece: slice) -> None:
            kernels.present_values(self.pattern, segments, self.people[piece], values[piece])

        # Rows do not touch one another here, so short ones may go in larger pieces.
        list(share_out(value, self._pieces(_PIECE * (5 if self.pattern.frequency == 1 else 1))))
        return values

    def cash_flows(self, pensions: Floats, periods: int, years: int) -> Floats:
        """Two rows with a column per period: see `payment_kernels.add_cash_flows`."""
        by_group = np.bincount(self.group, pensions, len(self.people)).astype(float)
        shape = (2, (years + 5) * periods)  # the kernel runs a little past the last survivor

        def flows(piece: slice) -> Floats:
            part = np.zeros(shape)
            kernels.add_cash_flows(self.pattern, self.people[piece], by_group[piece], periods, part)
            return part

        return sum(share_out(flows, self._pieces()), np.zeros(shape))

    def _pieces(self, size: int = _PIECE) -> list[slice]:
        return [slice(row, row + size) for row in range(0, len(self.people), size)]


def annuities(
    basis: Basis,
    sex: str,
    age: Floats,
    start: Floats,
    *,
    term: float | None = None,
    lives: str = "single",
    partner_age: Floats | None = None,
    lasting: Floats | None = None,
) -> Annuities:
    """Annuities whose first period begins `start` years from now.

    For a partner's pension, cover begins at once and `start` is the time to retirement.
    A missing or NaN `partner_age` takes the usual age difference. `lasting` gives each annuity on
    one life its own years of payment.
    """
    partner, payments = basis.partner, basis.payments
    own = other = basis.lives.life_table(sex)
    paid_until = age + start + (math.inf if term is None else term) if own.cut_off else None
    own.check_ages(age, until=paid_until if lasting is None else age + start + lasting)
    other_age, partnered, at_retirement = age if lasting is None else lasting, _NOBODY, _NOBODY
    if lives != "single":
        other_basis = basis
        if partner.partner_setback is not None:
            other_basis = basis.with_lives(
                setback=partner.partner_setback, setback_male=None, setback_female=None
            )
        other = life_table(other_basis.lives, partner.sex_beside(sex))
        other_age = np.minimum(partner.age_beside(age, sex), other.last_age)
        if partner_age is not None:
            other_age = np.where(np.isnan(partner_age), other_age, partner_age)
        other.check_ages(
            other_age, "partner_age", None if paid_until is None else paid_until - age + other_age
        )
    cover = "known", "known"
    if lives == PARTNER_PENSION:
        cover = partner.partner_before, partner.partner_after
        partner.check_frequency_counts()
        ages = np.arange(own.last_age + 2.0)
        partnered = at_retirement = read_only(at_ages(partner.partner_frequency, ages, sex))
        if partner.partner_at_retirement is not None:
            at_retirement = read_only(at_ages(partner.partner_at_retirement, ages, sex))
    if payments.timing == "advance" and payments.frequency == 1:
        notice("yearly in advance", _YEARLY_IN_ADVANCE)
    pattern = kernels.Pattern(
        rates=own.rates,
        partner_rates=other.rates,
        today=own.today,
        frequency=payments.frequency,
        timing=_TIMING.words.index(payments.timing),
        fractional=_FRACTIONAL.words.index(payments.fractional),
        term=math.inf if term is None else float(term),
        lives=(*LIVES.words, PARTNER_PENSION).index(lives)
        if lasting is None
        else kernels.TEMPORARY,
        cover_before=_COVER.words.index(cover[0]),
        cover_after=_COVER.words.index(cover[1]),
        partnered=partnered,
        partnered_at_retirement=at_retirement,
    )
    if len(age) == 1:
        return Annuities(pattern, np.concatenate([age, start, other_age])[None], _ONE_GROUP)
    first, group = distinct_rows(age, start, *[other_age] * (other_age is not age))
    return Annuities(pattern, np.column_stack([age[first], start[first], other_age[first]]), group)
