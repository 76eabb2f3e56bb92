"""Invaren: from accrued rights to capitals (Pensioenwet 150n; Regeling Pensioenwet, annex 2a)."""

from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.mortality import UNISEX
from xlpension.basis.payments import Basis
from xlpension.core.arrays import Columns, Floats, Mask, read_only
from xlpension.core.cents import to_cents
from xlpension.core.errors import RangeError
from xlpension.core.memo import memoised
from xlpension.core.record import notice
from xlpension.law import wtp as law
from xlpension.people.claims import Loadings, claims_of
from xlpension.people.groups import Groups
from xlpension.people.members import ORPHANED, RETIRED, STATUS, SURVIVOR, Members
from xlpension.people.neutral import falling, in_full, sex_neutral, weighted_values
from xlpension.transition.wtp.balance import CENT, Balance, Invaren

_FURTHER = (
    "If this output serves as members, it carries one own pension and one partner's pension each. "
    "The capital for other kinds of pension then goes to those."
)


@dataclass(frozen=True)
class Accrued:
    """Each row's rights in euros, on sex-neutral mortality."""

    rights: Floats
    """The present value of the accrued pensions."""
    exposed: Floats
    """That value with each payment weighted by q(h)."""
    price: Floats
    """That value at the projection return."""
    capital: Floats
    capital_exposure: Floats
    """The mean q(h) of the pension that defined-contribution capital would buy."""
    unit_price: Floats
    """Of an own pension of 1, at the projection return."""
    in_payment: Mask

    @property
    def value(self) -> Floats:
        return self.rights + self.capital


def over(top: Floats, bottom: Floats) -> Floats:
    """A ratio that is zero for someone with nothing."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)


@memoised(megabytes=256)
def accrued(
    members: Members,
    curve: Curve,
    basis: Basis,
    loadings: Loadings,
    spread_years: int,
    fixed_decrease: float,
) -> Accrued:
    def borne(year: Floats, start: Floats) -> Floats:
        # The annex knows only terms above zero, so a payment due now falls just after the
        # conversion. Leaving it out or unadjusted would keep N = 1 from sharing pro rata.
        return np.minimum((year + 1) / spread_years, 1)

    weights = (in_full, borne, falling(fixed_decrease))
    totals, own = np.zeros((2, 3, len(members)))
    for claim in claims_of(sex_neutral(members), basis, loadings):
        years = claim.annuities.years + 1 if fixed_decrease else spread_years
        values = weighted_values(claim.annuities, curve, weights, max(years, spread_years))
        for total, one in zip(totals, values, strict=True):
            total += claim.by_member(one, len(members))
        if claim.kind is None:
            own = values  # all are unisex, so one claim holds everybody's own pension
    rights, exposed, price = read_only(totals)
    retirement_age = basis.lives.retirement_age
    return Accrued(
        rights,
        exposed,
        price,
        capital=read_only(members.capitals() * members.count),
        capital_exposure=read_only(over(own[1], own[0])),
        unit_price=read_only(own[2] * (1 + loadings.cost_loading)),
        in_payment=read_only(
            np.isin(members.statuses(retirement_age), (RETIRED, SURVIVOR, ORPHANED))
        ),
    )


@dataclass(frozen=True)
class Sharing:
    """One conversion. Its arrays have each row's euros, and leave out the capital in `kept`."""

    members: Members
    held: Accrued
    balance: Balance
    terms: Invaren
    market_value: Floats | None = None
    """Of the old rights, for the vba method."""

    @property
    def kept(self) -> Floats:
        """Defined-contribution capital outside the rule: it adds up to P of the annex."""
        return self.held.capital * (not self.terms.capital_in_rule)

    @property
    def value(self) -> Floats:
        return self.held.rights + self.held.capital * self.terms.capital_in_rule

    @property
    def exposed(self) -> Floats:
        held = self.held
        return held.exposed + held.capital * held.capital_exposure * self.terms.capital_in_rule

    def scaling(self, shared: float) -> float:
        """x of the annex, if the rule is applied to these assets."""
        surplus, exposed = shared - self.balance.provision, float(self.exposed.sum())
        if exposed <= 0 and abs(surplus) >= CENT:
            raise RangeError(
                "All capital lies outside the standard rule, so nobody can take the surplus or "
                f"shortage of {surplus:,.2f}. Set capital_in_rule to TRUE."
            )
        return surplus / exposed if exposed else 0.0

    def by_rule(self, shared: float) -> Floats:
        return self.value + self.scaling(shared) * self.exposed

    @property
    def period_allowed(self) -> bool:
        least = law.LONGER_SPREAD_ABOVE.value * self.balance.provision
        usual = self.terms.spreading.spread_years <= law.SPREAD_YEARS.value
        return usual or self.balance.shared >= least + CENT

    def check_period(self) -> None:
        if self.market_value is None and not self.period_allowed:
            raise RangeError(
                f"spread_years is {self.terms.spreading.spread_years}, but more than "
                f"{law.SPREAD_YEARS.value:g} years is allowed only if the assets shared out exceed "
                f"{law.LONGER_SPREAD_ABOVE.value:.0%} of the provision, and they are "
                f"{self.balance.shared / self.balance.provision:.2%} "
                f"({law.LONGER_SPREAD_ABOVE.article})."
            )

    def by_method(self) -> Floats:
        shared = self.balance.shared
        if self.market_value is None:
            outcome = self.by_rule(shared)
        else:
            self.scaling(shared)
            weights = self.market_value + self.held.capital * self.terms.capital_in_rule
            outcome = _scaled(weights, shared - self.kept.sum())
        if outcome.min() < 0:
            raise RangeError(
                f"The assets shared out are {shared / self.balance.provision:.1%} of the "
                f"provision, which would make capitals negative ({law.LOWEST_CAPITAL.article}). "
                f"A fund first restores its funding ratio to {law.LOWEST_FUNDING_RATIO.value:.0%} "
                f"({law.LOWEST_FUNDING_RATIO.article})."
            )
        return outcome

    def shifted(self, outcome: Floats) -> Floats:
        if (shift := self.terms.capital_shift) is None:
            return outcome
        return _scaled(outcome * shift.at(np.floor(self.members.age), UNISEX), outcome.sum())

    def for_pensioners(self, outcome: Floats) -> Floats:
        paid, result = self.held.in_payment, outcome.copy()
        if self.terms.pensioners == "equal":
            # By price, so that the first pensions all change by the same share.
            paid = paid & (self.held.rights > 0)
            on_rights = outcome[paid] * over(self.held.rights, self.value)[paid]
            result[paid] += _scaled(self.held.price[paid], on_rights.sum()) - on_rights
        elif self.terms.pensioners == "provision":
            result[paid] = np.maximum(outcome, self.value)[paid]
            if (left := outcome.sum() - result[paid].sum()) < -CENT:
                raise RangeError(
                    "pensioners is provision, but the assets shared out do not cover even the "
                    f"pensions in payment ({law.LEVY.article})."
                )
            result[~paid] = _scaled(outcome[~paid], max(left, 0))
        return result

    def outcome(self) -> Floats:
        return self.for_pensioners(self.shifted(self.by_method()))

    def table(self, by: str, retirement_age: float) -> Columns:
        """The columns of PENSION_INVAREN."""
        self.check_period()
        held, members, outcome = self.held, self.members, self.outcome()
        capital = outcome + self.kept
        on_rights = outcome * over(held.rights, self.value)
        pension, partner = (
            members.own_pensions() * members.count,
            members.partner_pensions() * members.count,
        )
        bought, rounded = over(on_rights, held.price), to_cents(capital, self.balance.shared)
        columns = {
            "value": held.value,
            "capital": rounded,
            "pension_before": pension,
            "pension_after": pension * bought + over(capital - on_rights, held.unit_price),
            "partner_pension_before": partner,
            "partner_pension_after": partner * bought,
        }
        if (other := members.other_pensions() * members.count).any():
            columns |= {"other_pension_before": other, "other_pension_after": other * bought}
        groups = Groups.of(members, by, retirement_age)
        if by != "member":
            columns = {name: groups.add_up(one) for name, one in columns.items()}
            columns["capital"] = groups.add_up(np.rint(rounded * 100)) / 100
        value, capital = columns.pop("value"), columns.pop("capital")
        share = {"value": value, "capital": capital, "capital_ratio": over(capital, value)}
        table = groups.labels | share | columns
        return table | self._to_open_with(columns, retirement_age) if by == "member" else table

    def _to_open_with(self, totals: Columns, retirement_age: float) -> Columns:
        """The columns with which the output serves as members. Pensions are for one person."""
        members = self.members
        columns: Columns = {
            "age": members.age,
            "status": np.array(STATUS.words, object)[members.statuses(retirement_age)],
            "count": members.count,
            "pension": over(totals["pension_after"], members.count),
            "partner_pension": over(totals["partner_pension_after"], members.count),
        }
        if "salary" not in dict(members.doubts):
            columns["salary"] = members.salary
            if members.part_time is not None:
                columns["part_time"] = members.part_time
        for name in ("retirement_age", "partner_age"):
            if not np.isnan(ages := getattr(members, name)).all():
                columns[name] = np.ma.masked_invalid(ages)
        for name, amount in (
            ("opening_reserve", self.balance.reserve),
            ("opening_deposit", self.balance.compensation),
        ):
            if amount:
                columns[name] = np.ma.masked_equal(amount * (np.arange(len(members)) == 0), 0)
        if "other_pension_after" in totals:
            notice("further pensions", _FURTHER)
        return columns

    def totals(self) -> dict[str, float]:
        """The figures of PENSION_INVAREN_TOTALS."""
        self.check_period()
        balance, outcome = self.balance, self.by_method()
        return {
            "assets": balance.assets,
            "provision": balance.provision,
            "funding_ratio": balance.funding_ratio,
            "retained_funds": balance.retained,
            "reserve": balance.reserve,
            "compensation_deposit": balance.compensation,
            "shared_out": balance.shared,
            "outside_rule": float(self.kept.sum()),
            "value_in_rule": float(self.value.sum()),
            "value_exposed": float(self.exposed.sum()),
            "scaling": self.scaling(balance.shared),
            "shifted": float(np.maximum(self.outcome() - outcome, 0).sum()),
        }


def _scaled(weights: Floats, total: float) -> Floats:
    return weights * (total / weights.sum()) if weights.any() else weights
