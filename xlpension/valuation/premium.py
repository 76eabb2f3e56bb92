"""The premium for the coming year under the FTK: cost-covering, damped, and as it is charged."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import MATURITY, RATE_OR_CURVE, Curve
from xlpension.contracts.ftk.contract import Ftk
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import EUROS, Choice, fraction
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import ftk as law
from xlpension.people.claims import claims_of
from xlpension.people.cohorts import accrued_cohorts, stylised_members
from xlpension.people.members import ACTIVE, Members
from xlpension.people.membership import Membership
from xlpension.valuation.provision import liabilities

yearly_costs_setting = functools.partial(
    setting,
    0.0,
    EUROS,
    "kosten_in_premie",
    "A year's premium holds this amount for the costs of running the fund, in euros.",
)
_YEARS = np.arange(1.0, MATURITY.high + 1)


@dataclass(frozen=True)
class PremiumTerms(SettingsGroup):
    """What a premium must cover beside the accrual, and how it is damped."""

    yearly_costs: float = yearly_costs_setting()
    disability_premium: float = setting(
        0.0,
        fraction(0, 0.2),
        "risicopremie_arbeidsongeschiktheid",
        "The cover for disability and for premium waiver costs this share of the pension base.",
    )
    premium_indexation: float = setting(
        0.0,
        fraction(0, 0.1),
        "toeslag_uit_premie",
        "The premium pays for this yearly indexation of the pension that it buys.",
    )
    damping: str | None = setting(
        None,
        Choice("mean_curve|gemiddelde rente", "expected_return|verwacht rendement"),
        "dempingsmethode",
        "The damped premium rests on a mean of past curves, or on the most that the law lets a "
        "fund expect of its assets. Default: mean_curve if damping_rate is given.",
    )
    damping_rate: float | Curve | None = setting(
        None,
        RATE_OR_CURVE,
        "dempingsrente",
        "This is the mean of the past curves for a damped premium; or, on expected return, the "
        "curve by which the return on bonds was fixed. Default for the latter: rate.",
    )


def expected_return_curve(contract: Ftk, bonds: Curve) -> Curve:
    """Return the curve of the portfolio's highest lawful geometric return (Bftk, article 23a).

    Each class's arithmetic return is its geometric one plus half its variance. The portfolio's
    geometric return is their weighted mean less half its own variance.
    """
    equity, risks = contract.fund.equity, contract.risks
    others = [risks.private_equity, risks.unlisted_property, risks.commodities]
    weights = np.array([1 - equity, equity - sum(others), *others])
    returns, spreads = np.array(list(law.ASSET_CLASSES.values())).T
    returns[1] = law.NET_EQUITY_RETURN.at_most("expected_return", contract.ftk.expected_return)
    variance = (weights * spreads) @ np.array(law.ASSET_CORRELATIONS) @ (weights * spreads)
    yearly = weights @ (returns + spreads**2 / 2) - variance / 2
    yearly += weights[0] * bonds.forward_rate(_YEARS - 1)
    return Curve(_YEARS, np.expm1(np.cumsum(np.log1p(yearly)) / _YEARS))


def _indexed(curve: Curve, rise: float) -> Curve:
    """Return the curve on which a level pension costs what a rising one does on this one."""
    return Curve(curve.maturities, (1 + curve.rates) / (1 + rise) - 1)


class _NewRights:
    """What the active members accrue in the coming year, and the cover that they have in it."""

    def __init__(self, membership: Membership, partner_share: float | None) -> None:
        members = stylised_members(membership) if membership.members is None else membership.members
        career, age = membership.career, membership.retirement_age
        left = members.retirement_ages(age) - members.age
        active = members.statuses(age) == ACTIVE
        base = np.maximum(members.salaries() - career.offset, 0) * (active & (left > 0))
        if not (base * members.count).any():
            raise InputError(
                f"{members.source}: a premium needs active members with a salary above the offset."
            )
        if partner_share is None:
            own, partner = (
                amounts * members.count @ active
                for amounts in (members.own_pensions(), members.partner_pensions())
            )
            partner_share = taken("partner_accrual", float(partner / own) if own else 0.0)
        rows = np.flatnonzero(base)
        self.membership, self.workers, left = membership, members.only(rows), left[rows]
        base = base[rows] * (1 if self.workers.part_time is None else self.workers.part_time)
        self.base = float(base * np.minimum(left, 1) @ self.workers.count)
        self.pension = career.accrual * base * np.minimum(left, 1)
        self.partner_pension = partner_share * self.pension
        # The provision holds the cover on what has accrued, unless all cover is on a risk basis.
        self.cover = partner_share * career.accrual * base * np.maximum(left - 1, 0)
        if membership.basis.partner.partner_before == "none":
            self.cover += self.workers.partner_pensions() + self.partner_pension
        self.covered_until = self.workers.age + np.minimum(left, 1)

    def _holding(self, pension: Floats, partner_pension: Floats) -> Members:
        return dataclasses.replace(
            self.workers, pension=pension, partner_pension=partner_pension, further=None
        )

    def prices(self, curve: Curve) -> Floats:
        """Return the price of the own pension, of the partner's, and of a year's death cover."""
        basis, loadings, none = self.membership.basis, self.membership.loadings, 0 * self.pension
        prices = np.zeros((2, len(none)))
        for claim in claims_of(self._holding(self.pension, self.partner_pension), basis, loadings):
            claim.add_values(curve, prices[int(claim.for_partner)])
        before = basis.partner.partner_before.replace("none", "unknown")
        partner = dataclasses.replace(basis.partner, partner_before=before, partner_after="none")
        covered = dataclasses.replace(
            self._holding(none, self.cover), retirement_age=self.covered_until
        )
        risk = liabilities(covered, curve, dataclasses.replace(basis, partner=partner), loadings)
        return np.append(prices.sum(axis=1), risk.sum())


def premium(
    contract: Ftk, membership: Membership, terms: PremiumTerms = PremiumTerms()
) -> dict[str, float]:
    """Return the figures of PENSION_PREMIUM: euros for the year from the valuation date."""
    rights, curve = _NewRights(membership, contract.intake.partner_accrual), contract.market.curve
    buffer = contract.required_funding_ratio(accrued_cohorts(membership)) - 1
    disability, costs = terms.disability_premium * rights.base, terms.yearly_costs

    def price(curve: Curve, rise: float = 0.0) -> float:
        return float(rights.prices(_indexed(curve, rise) if rise else curve).sum() + disability)

    def indexation(curve: Curve, level: float, rise: float) -> float:
        return price(curve, rise) - level if rise else 0.0

    own, partner, death = rights.prices(curve).tolist()
    cost = own + partner + death + disability
    extra = indexation(curve, cost, terms.premium_indexation)
    covering = cost * (1 + buffer) + costs + extra

    given = terms.damping_rate
    method = terms.damping or taken("damping", "expected_return" if given is None else "mean_curve")
    if method == "mean_curve":
        if given is None:
            raise InputError("damping is mean_curve, so damping_rate must give that mean.")
        damped_cost = price(mean := Curve.of(given))
        loading = damped_cost * buffer + indexation(mean, damped_cost, terms.premium_indexation)
    else:
        returns = expected_return_curve(contract, curve if given is None else Curve.of(given))
        damped_cost, rise = price(returns), max(law.LEAST_INFLATION.value, terms.premium_indexation)
        loading = max(damped_cost * buffer, indexation(returns, damped_cost, rise))
    damped = damped_cost + loading + costs

    policy = contract.contributions
    if (rate := policy.contribution_rate) is None:
        charged = damped if policy.contribution_policy == "smoothed" else covering
        rate = taken("contribution_rate", charged / rights.base)
    return {
        "pension_base": rights.base,
        "own_pension": own,
        "partner_pension": partner,
        "death_cover": death,
        "disability_cover": disability,
        "price": cost,
        "own_funds_loading": cost * buffer,
        "indexation": extra,
        "costs": costs,
        "cost_covering": covering,
        "cost_covering_rate": covering / rights.base,
        "damped_price": damped_cost,
        "damped_loading": loading,
        "damped": damped,
        "damped_rate": damped / rights.base,
        "premium": rate * rights.base,
        "premium_rate": rate,
        "premium_funding_ratio": (rate * rights.base - costs) / cost,
    }
