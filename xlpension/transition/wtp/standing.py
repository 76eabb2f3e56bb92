"""A fund that has converted already: how it opens, with the compensation that is still to come."""

from dataclasses import dataclass, replace

import numpy as np

from xlpension.contracts.contract import Contract
from xlpension.contracts.traits import Use
from xlpension.contracts.wtp.contract import WtpScheme
from xlpension.contracts.wtp.opening import ConvertedCohorts, has_capitals, has_pension
from xlpension.contracts.wtp.tiers import tier_at
from xlpension.core.errors import RangeError
from xlpension.core.record import notice, taken
from xlpension.law import wtp as law
from xlpension.people.cohorts import Cohorts
from xlpension.people.members import ACTIVE
from xlpension.people.membership import Membership
from xlpension.transition.stylised.compensation import Compensation
from xlpension.transition.wtp.balance import Balance
from xlpension.transition.wtp.grants import Grants, doorsnee_gain
from xlpension.transition.wtp.plan import TransitionPlan, TransitionTerms
from xlpension.valuation.model import bind

_ROUNDING = 1e-4  # of the assets


@dataclass(frozen=True)
class Opener:
    """A fund's people, and the compensation that a Wtp scheme has promised them."""

    membership: Membership
    compensation: Compensation = Compensation()

    def __call__(self, contract: Contract, years: int) -> Cohorts:
        """Return the cohorts with which a projection of so many years opens."""
        contract = bind(contract, self.membership, Use.FUND).contract
        cohorts = contract.opened(self.membership, years)
        if not isinstance(contract, WtpScheme) or not isinstance(cohorts, ConvertedCohorts):
            return cohorts
        if not cohorts.deposit and (not cohorts.running or self.compensation.own_scale is None):
            return cohorts
        return self._with_grants(contract, cohorts)

    def _with_grants(self, scheme: WtpScheme, cohorts: ConvertedCohorts) -> ConvertedCohorts:
        terms, left = self.compensation, self.compensation.compensation_years
        if cohorts.first_year is not None:
            left = min(left, int(law.LAST_COMPENSATION_YEAR.value) + 1 - cohorts.first_year)
        # The grants do not depend on how far the projection looks.
        whole = scheme.opened(self.membership, max(cohorts.years, TransitionTerms.benefit_horizon))
        loses = (doorsnee_gain(whole, scheme.market) < 0) & (whole.status == ACTIVE)
        if left < 1 or (terms.own_scale is None and not loses.any()):
            notice(
                "nothing to compensate",
                "No compensation is granted, and any deposit stays in cash: it needs active "
                f"members with salaries, and a year up to {law.LAST_COMPENSATION_YEAR.value:g}.",
            )
            return cohorts
        if left < terms.compensation_years:
            notice(
                "compensation ends",
                f"Compensation runs for the {left} years that the law has left.",
            )
        terms = replace(terms, compensation_years=left)
        plan = TransitionPlan(TransitionTerms(self.membership, compensation=terms), scheme)
        held = float(whole.capital.sum())
        assets = held + whole.reserve + whole.deposit
        balance = Balance(assets, held, 0.0, whole.reserve, whole.deposit, lambda: held)
        grants = Grants.of(plan.as_it_stands(whole, balance))
        from_deposit, from_levy = grants.amounts(whole, scheme.market)
        shown = np.s_[: len(cohorts), : cohorts.years + 1]
        discount = scheme.market.curve.discount(np.arange(whole.years + 1))
        beyond = (from_deposit.sum(axis=0) * discount)[cohorts.years + 1 :].sum()
        return replace(
            cohorts,
            from_deposit=from_deposit[shown],
            from_levy=from_levy[shown],
            idle=grants.unused + float(beyond),
            deposit=0.0,
        )


def has_converted(plan: TransitionPlan) -> bool:
    """Return whether a plan's members hold their capitals already, so nothing is shared out."""
    members, standing = plan.members, plan.new.standing
    if not has_capitals(members):
        return bool(standing.converted)
    if (told := standing.told(members)) is not None:
        return told
    if plan.terms.invaren.capital_in_rule:
        return taken("converted", False)
    if not (rights := has_pension(members)).any():
        return taken("converted", True)
    # The assets are nearer to one of the two readings.
    doubtful = plan.held.rights[rights & (members.capitals() > 0)].sum()
    assets = plan.terms.invaren.assets
    short = assets is not None and assets < plan.held.value.sum() - doubtful / 2
    return taken("converted", bool(doubtful and short))


def as_it_stands(plan: TransitionPlan) -> WtpScheme:
    """Return the scheme of a fund that has converted, to open with the capitals as they are."""
    scheme, assets = plan.new, plan.terms.invaren.assets
    scheme = replace(scheme, standing=replace(scheme.standing, converted=True))
    capitals = float(scheme.capitals(plan.terms.membership).capital.sum())
    reserve, deposit = scheme.standing.funds.beside(plan.members)
    share, left = 0.0, 0.0 if assets is None else assets - capitals - reserve - deposit
    if assets is not None and assets < capitals * (1 - _ROUNDING) - 1:
        raise RangeError(
            f"assets is {assets:,.2f}, but the members' capitals alone come to {capitals:,.2f}. "
            "Give all of the fund's assets, in euros."
        )
    if not reserve and left > 0:
        share = min(
            tier_at(scheme.rules.initial_reserve, lambda: 1 + left / capitals), left / capitals
        )
    if abs(left := left - share * capitals) > _ROUNDING * capitals + 1:
        notice(
            "assets beside the capitals",
            f"assets differs by {left:,.2f} from the capitals, the reserve and the deposit. That "
            "amount plays no part: if it is a reserve, set opening_reserve.",
        )
    return replace(scheme, rules=replace(scheme.rules, initial_reserve=share)).at(1 + share)
