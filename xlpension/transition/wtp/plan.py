"""A fund's transition as a whole: the old scheme, the conversion and the new scheme."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

from xlpension.basis.curve import Curve
from xlpension.basis.payments import Basis
from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.wtp.contract import WtpScheme
from xlpension.contracts.wtp.opening import notice_both, under_the_wtp
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import Number, fraction
from xlpension.core.memo import memoised
from xlpension.core.record import notice, taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import wtp as law
from xlpension.law.parameter import outside_the_law
from xlpension.markets.market import Market
from xlpension.people.claims import Loadings
from xlpension.people.cohorts import Cohorts
from xlpension.people.members import Members
from xlpension.people.membership import Membership
from xlpension.transition.stylised.compensation import Compensation
from xlpension.transition.wtp.balance import Balance, Invaren
from xlpension.transition.wtp.invaren import Accrued, Sharing, accrued, over
from xlpension.transition.wtp.market_values import market_value, on_curve
from xlpension.valuation.provision import liabilities

_DNB_YEARS = 100
_POOLED = (
    "The new scheme has a payout pool, so all pensions in payment change by the same share, as "
    "with pensioners set to equal."
)
_BASELINE = (
    "The FTK's settings stand for the unchanged scheme. The law asks for the fund's policy of 30 "
    f"June 2022 there, and not today's ({law.BASELINE.article})."
)


@dataclass(frozen=True)
class TransitionTerms(SettingsGroup):
    """All settings of a transition but those of the new scheme."""

    membership: Membership = Membership()
    old: Ftk = Ftk()
    invaren: Invaren = Invaren()
    compensation: Compensation = Compensation()
    benefit_horizon: int = setting(
        100,
        Number(1, 150, "years", whole=True),
        "profijthorizon",
        "Net benefit and the vba method simulate this many years. What each cohort holds then "
        "counts at its value.",
    )
    early_indexation: float = setting(
        0.0,
        fraction(0, 0.3),
        "verruimde_toeslag",
        "In 2022 and 2023 the fund indexed this much more than the usual rules allowed. Net "
        "benefit then shows that effect apart.",
        "Besluit uitvoering Pensioenwet, article 46e(3)",
    )


@memoised(megabytes=1)
def _reported(members: Members, curve: Curve, basis: Basis, loadings: Loadings) -> float:
    members = dataclasses.replace(members, has_pensions=True)
    return float(liabilities(members, curve, basis, loadings).sum())


@dataclass(frozen=True)
class TransitionPlan:
    """One transition. What is costly is computed when it is first needed."""

    terms: TransitionTerms
    new: WtpScheme

    @property
    def members(self) -> Members:
        if self.terms.membership.members is None:
            raise InputError("A transition under the Wtp needs the fund's members.")
        return self.terms.membership.members

    @property
    def market(self) -> Market:
        return self.new.market

    @property
    def retirement_age(self) -> float:
        return self.terms.membership.retirement_age

    @property
    def year(self) -> int | None:
        """The first calendar year of the new scheme, if the settings or the table say."""
        today = self.terms.membership.basis.lives.calendar_time
        return None if today is None else int(today)

    def changed(self, compensation: Compensation | None = None, **invaren: Any) -> "TransitionPlan":
        """This plan with other assets, or with others set aside or granted."""
        terms = dataclasses.replace(
            self.terms,
            invaren=dataclasses.replace(self.terms.invaren, **invaren),
            compensation=compensation or self.terms.compensation,
        )
        plan = TransitionPlan(terms, self.new)
        # These do not depend on the assets, and looking them up means hashing all members.
        same = ("held", "projected", "cohorts", "provision_by_sex")
        vars(plan).update({name: one for name, one in vars(self).items() if name in same})
        return plan

    def as_it_stands(self, cohorts: Cohorts, balance: Balance) -> "TransitionPlan":
        """This plan for a fund that brings its own cohorts and balance."""
        plan = TransitionPlan(self.terms, self.new)
        vars(plan).update(vars(self), cohorts=cohorts, balance=balance)
        return plan

    def with_career(self, **changes: Any) -> "TransitionPlan":
        """This plan with the salary path that the law prescribes for one calculation."""
        membership = self.terms.membership
        career = dataclasses.replace(membership.career, **changes)
        membership = dataclasses.replace(membership, career=career)
        return TransitionPlan(dataclasses.replace(self.terms, membership=membership), self.new)

    @functools.cached_property
    def held(self) -> Accrued:
        membership, years = self.terms.membership, self.terms.invaren.spreading.spread_years
        decrease = self.new.fixed_decrease(self.retirement_age)
        return accrued(
            self.members, self.market.curve, membership.basis, membership.loadings, years, decrease
        )

    @functools.cached_property
    def balance(self) -> Balance:
        provision, assets = float(self.held.value.sum()), self.terms.invaren.assets
        if assets is None:
            assets = taken("assets", self.new.fund.funding_ratio * self.provision_by_sex)
        return Balance.of(assets, provision, self.terms.invaren, lambda: self.provision_by_sex)

    def with_deposit(
        self, share: float, compensation: Compensation | None = None
    ) -> "TransitionPlan":
        """With another compensation deposit, over the provision, and the same reserve."""
        balance, total = self.balance, self.terms.invaren.set_aside
        if total is not None:
            total = balance.retained + balance.reserve + round(share * balance.provision, 2)
        return self.changed(compensation, compensation_deposit=share, set_aside=total)

    @functools.cached_property
    def provision_by_sex(self) -> float:
        """The provision that the fund reports, with any capital, in euros."""
        membership = self.terms.membership
        rights = _reported(self.members, self.market.curve, membership.basis, membership.loadings)
        return float(rights + self.held.capital.sum())

    @functools.cached_property
    def sharing(self) -> Sharing:
        worth, terms = None, self.terms.invaren
        notice_both(self.members, False)
        if self.new.pooled and terms.pensioners == "as_others":
            notice("pool in invaren", _POOLED)
            terms = dataclasses.replace(terms, pensioners="equal")
        if terms.pensioners == "equal" and self.new.projects_above_the_curve(self.retirement_age):
            what = "equal adjustments with spreading allow no projection return above the curve"
            outside_the_law("projection return", what, law.POOL_MARGIN.article)
        if self.terms.invaren.invaren_method == "vba":
            horizon = getattr(self.market.market, "years", _DNB_YEARS)
            if self.terms.benefit_horizon != horizon:
                what = f"the vba method runs for the {horizon} years of the scenario set"
                outside_the_law("benefit_horizon", what, law.VBA_SCENARIOS.article)
            nominal = on_curve(self.cohorts, self.market.curve)
            ratio = over(market_value(self.old, self.cohorts)[:, 0], nominal)
            worth = self.held.rights * ratio[self.cohorts.of_member]
        return Sharing(self.members, self.held, self.balance, terms, worth)

    @functools.cached_property
    def projected(self) -> Membership:
        """The scheme as both projections see it: sex-neutral, and with salaries up to the cap."""
        return under_the_wtp(dataclasses.replace(self.terms.membership, members=self.members))

    @functools.cached_property
    def cohorts(self) -> Cohorts:
        return self.new.cohorts(self.projected, self.terms.benefit_horizon)

    def by_cohort(self, amounts: Floats) -> Floats:
        """The members' amounts added up."""
        return self.cohorts.total(amounts)

    @functools.cached_property
    def old(self) -> Ftk:
        """The unchanged scheme, with all assets but the defined-contribution capital."""
        if self.terms.old.ftk.transition_years:
            what = (
                "the unchanged scheme follows the policy of 30 June 2022, without a bridging plan"
            )
            outside_the_law("baseline", what, law.BASELINE.article)
        notice("baseline", _BASELINE)
        assets = self.balance.assets - self.held.capital.sum()
        value = (1 + self.cohorts.cost_loading) * on_curve(self.cohorts, self.market.curve).sum()
        return self.terms.old.at(float(assets / value))

    @functools.cached_property
    def converted_rights(self) -> Floats:
        """Each row's capital, without the part that comes from defined-contribution capital."""
        return self.sharing.outcome() * over(self.held.rights, self.sharing.value)

    @functools.cached_property
    def capital(self) -> Floats:
        """Each row's whole capital."""
        return self.sharing.outcome() + self.sharing.kept
