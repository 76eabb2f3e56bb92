"""What a fund's own members are owed, as streams of payments."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.basis.annuity import couples
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import SEXES
from xlpension.basis.payments import PARTNER_PENSION, Annuities, Basis, annuities
from xlpension.core import record
from xlpension.core.arrays import Floats, Integers, Mask, for_kernel
from xlpension.core.errors import InputError
from xlpension.core.kernels import kernel
from xlpension.core.kinds import AGE, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.people import entitlements as kinds
from xlpension.people.entitlements import ORPHANS_END_AGE, SHOWN_KINDS, Entitlements
from xlpension.people.members import DISABLED, DIVORCED, NOT_GIVEN, RETIRED, SURVIVOR, Members


@dataclass(frozen=True)
class Loadings(SettingsGroup):
    """What is added to the value of the pensions themselves."""

    orphan_loading: float = setting(
        0.0,
        fraction(0, 0.5),
        "wezenopslag",
        "Orphans' pensions add this share to the partners' pensions that are not yet in payment.",
    )
    cost_loading: float = setting(
        0.0, fraction(0, 0.25), "kostenopslag", "Costs add this share to every payment."
    )


@dataclass(frozen=True)
class Claim:
    """Pensions of one kind: `members[i]` has `amounts[i]` times annuity i."""

    members: Integers
    amounts: Floats
    annuities: Annuities
    for_partner: bool = False
    kind: int | None = None
    """Indexes SHOWN_KINDS. None is the column `pension`, of which every member has a row here."""

    def kinds(self, members: Members) -> Integers:
        """Return each row's kind. A survivor's own pension is a partner's pension in payment."""
        if self.kind is not None:
            return np.full(len(self.members), self.kind)
        return np.where(members.status[self.members] == SURVIVOR, kinds.PARTNER, kinds.OLD_AGE)

    def by_member(self, per_euro: Floats, members: int) -> Floats:
        """Return each member's total, for a figure per euro in each row."""
        return np.bincount(self.members, self.amounts * per_euro, members).astype(float)

    def add_values(self, curve: Curve, values: Floats) -> None:
        """Add these pensions' values to those by member."""
        factors = self.annuities.values_by_year(curve, 1).reshape(-1)
        _add_values(self.members, self.amounts, for_kernel(self.annuities.group), factors, values)


@kernel
def _add_values(
    members: Integers, amounts: Floats, group: Integers, factors: Floats, values: Floats
) -> None:
    for index in range(len(members)):
        values[members[index]] += amounts[index] * factors[group[index]]


def claims_of(members: Members, basis: Basis, loadings: Loadings = Loadings()) -> list[Claim]:
    """Every pension of these members, loadings included."""
    if not members.has_pensions:
        raise InputError(f"{members.source}: a column pension is needed beside capital.")
    sexes, waiting, claims = members.sexes(basis.lives.sex), members.waiting(), []

    def holders(chosen: Mask, pension: Floats) -> tuple[Integers, Floats, Floats, Floats]:
        """These rows, with their age, the years until their pension starts, and its amount."""
        columns = members.age, members.retirement_age, waiting, members.count, pension
        own = tuple(map(for_kernel, columns))
        rows = np.flatnonzero(chosen)
        found = np.empty((3, len(rows)))
        _gather(rows, own, basis.lives.retirement_age, 1 + loadings.cost_loading, found)
        return rows, found[0], found[1], found[2]

    for code, sex in enumerate(SEXES):
        if not (of_sex := sexes == code).any():
            continue
        chosen, age, start, amounts = holders(of_sex, members.pension)
        with members.naming_rows(chosen):
            claims.append(Claim(chosen, amounts, annuities(basis, sex, age, start)))
        if not (covered := of_sex & (members.partner_pension > 0)).any():
            continue
        chosen, _, start, amounts = holders(covered, members.partner_pension)
        claims += _for_partners(
            members, basis, sex, chosen, start, amounts * (1 + loadings.orphan_loading)
        )
    if record.current():
        _mark_missing_waivers(members)
    if members.further is not None:
        claims += _further_claims(members, members.further, sexes, basis, loadings)
    return claims


def _mark_missing_waivers(members: Members) -> None:
    waived = members.further is not None and (members.further.kind == kinds.WAIVER).any()
    if not waived and (members.status == DISABLED).any():
        record.notice(
            "premium waiver",
            "The provision holds no premium waiver for the disabled. To include it, give each "
            "one's yearly premium as an entitlement PVI.",
        )


def _for_partners(
    members: Members, basis: Basis, sex: str, chosen: Integers, start: Floats, amounts: Floats
) -> Iterator[Claim]:
    """Yield the latent pensions of these members' partners. `start` is the time to retirement."""
    sexes = None if members.partner_sex is None else members.partner_sex[chosen]
    for code in [NOT_GIVEN] if sexes is None else np.unique(sexes).tolist():
        part: Any = slice(None) if sexes is None else sexes == code
        rows, own = chosen[part], basis
        if code != NOT_GIVEN:
            own = replace(basis, partner=replace(basis.partner, partner_sex=SEXES[code]))
        age, partner_age = members.age[rows], members.partner_age[rows]
        for member_sex, share in couples(basis, sex).items():
            with members.naming_rows(rows):
                paid = annuities(
                    own,
                    member_sex,
                    age,
                    start[part],
                    lives=PARTNER_PENSION,
                    partner_age=partner_age,
                )
            yield Claim(rows, share * amounts[part], paid, True, kinds.PARTNER)


def _covered(basis: Basis, before: str, after: str) -> Basis:
    """Return the basis with another cover. With a known partner, no frequency plays a part."""
    changes: Any = {"partner_before": before, "partner_after": after}
    if before == after == "known":
        changes |= {"partner_frequency": 1.0, "partner_at_retirement": None}
    return replace(basis, partner=replace(basis.partner, **changes))


def _further_claims(
    members: Members,
    further: Entitlements,
    sexes: NDArray[np.int8],
    basis: Basis,
    loadings: Loadings,
) -> Iterator[Claim]:
    sorts = further.kind.astype(np.int64) * len(SEXES) + sexes[further.member]
    retires = members.retirement_ages(basis.lives.retirement_age)
    for sort in np.flatnonzero(np.bincount(sorts)).tolist():
        (kind, code), own = divmod(sort, len(SEXES)), np.flatnonzero(sorts == sort)
        rows, sex = further.member[own], SEXES[code]
        amounts = further.amount[own] * members.count[rows] * (1 + loadings.cost_loading)
        if kind in (kinds.KNOWN_PARTNER, kinds.UNKNOWN_PARTNER):
            before = "known" if kind == kinds.KNOWN_PARTNER else "unknown"
            after = "known" if kind == kinds.KNOWN_PARTNER else basis.partner.partner_after
            start = np.maximum(retires[rows] - members.age[rows], 0) * members.waiting()[rows]
            amounts *= 1 + loadings.orphan_loading
            yield from _for_partners(
                members, _covered(basis, before, after), sex, rows, start, amounts
            )
        elif kind == kinds.EX_PARTNER:
            yield from _for_ex_partners(
                members, _covered(basis, "known", "known"), sex, rows, amounts
            )
        else:
            ages = further.start_age[own], further.end_age[own], retires[rows]
            start, lasting = _when_paid(kind, members.age[rows], members.status[rows], *ages)
            with members.naming_rows(rows):
                paid = annuities(basis, sex, members.age[rows], start, lasting=lasting)
            yield Claim(
                rows,
                amounts,
                paid,
                False,
                min(kind, kinds.PARTNER) if kind >= len(SHOWN_KINDS) else kind,
            )


def _when_paid(
    kind: int,
    age: Floats,
    status: NDArray[np.int8],
    start_age: Floats,
    end_age: Floats,
    retires: Floats,
) -> tuple[Floats, Floats | None]:
    """Return the years until a pension on the holder's own life starts, and how long it lasts.

    Without an age of its own, an old-age pension starts at retirement and any other is in payment.
    """
    usual_start = np.where(status == RETIRED, age, retires) if kind == kinds.OLD_AGE else age
    starts = np.maximum(np.where(np.isnan(start_age), usual_start, start_age), age)
    lifelong = kind in (kinds.OLD_AGE, kinds.PARTNER_IN_PAYMENT)
    if lifelong and np.isnan(end_age).all():
        return starts - age, None
    usual_end = AGE.high * 2 if lifelong else ORPHANS_END_AGE if kind == kinds.ORPHAN else retires
    return starts - age, np.maximum(np.where(np.isnan(end_age), usual_end, end_age) - starts, 0)


def _for_ex_partners(
    members: Members, basis: Basis, sex: str, rows: Integers, amounts: Floats
) -> Iterator[Claim]:
    """Yield what an ex-partner gets after the member's death. The row is that of either."""
    theirs = members.status[rows] == DIVORCED
    for one, share in couples(basis, sex).items():
        for part in (~theirs, theirs):
            if not part.any():
                continue
            own, member_sex, partner_age = rows[part], one, None
            age = members.age[own]
            if part is theirs:
                member_sex, partner_age = basis.partner.sex_beside(one), age
                given = members.partner_age[own]
                age = np.where(np.isnan(given), basis.partner.age_beside(age, one), given)
            with members.naming_rows(own):
                paid = annuities(
                    basis,
                    member_sex,
                    age,
                    np.zeros(len(own)),
                    lives=PARTNER_PENSION,
                    partner_age=partner_age,
                )
            yield Claim(own, share * amounts[part], paid, True, kinds.EX_PARTNER)


@kernel
def _gather(
    rows: Integers, columns: tuple[NDArray[Any], ...], usual: float, loading: float, found: Floats
) -> None:
    """In one pass, because the columns of a large fund do not fit in the processor's cache."""
    age, retirement_age, waiting, count, pension = columns
    for at, row in enumerate(rows):
        retires = usual if np.isnan(retirement_age[row]) else retirement_age[row]
        found[0, at] = age[row]
        found[1, at] = max(retires - age[row], 0.0) * waiting[row]
        found[2, at] = pension[row] * (count[row] * loading)


def claim_values(claims: list[Claim], curve: Curve, count: int) -> Floats:
    """Two rows with a column per member: the value of the own and of the partner's pension."""
    values = np.zeros((2, count))
    for claim in claims:
        claim.add_values(curve, values[int(claim.for_partner)])
    return values
