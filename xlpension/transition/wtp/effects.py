"""Net and gross benefit: what a transition does to each cohort (Pensioenwet, article 150e)."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from xlpension.basis.age_table import AGE_TABLE, AgeTable
from xlpension.contracts.contract import Contract
from xlpension.core.arrays import Columns, Floats
from xlpension.core.kinds import SHARE
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import wtp as law
from xlpension.markets.estimates import standard_error, tabulate
from xlpension.markets.model import RISK_NEUTRAL
from xlpension.markets.scenario_set import ScenarioSet
from xlpension.people.cohorts import ENTRANT, STATUSES, Cohorts
from xlpension.people.groups import Groups, check_not_by_kind
from xlpension.transition.stylised.compensation import scale_at
from xlpension.transition.wtp.balance import CENT
from xlpension.transition.wtp.grants import (
    Grants,
    accrual_values,
    base_values,
    converted,
    doorsnee_gain,
)
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.limits import Limit
from xlpension.transition.wtp.market_values import market_value
from xlpension.transition.wtp.plan import TransitionPlan
from xlpension.valuation.accounts import Accounts, accounts

PARTS = ("conversion", "doorsnee", "compensation", "new_contract")


@dataclass(frozen=True)
class GrossBenefit(SettingsGroup):
    """The old scheme, if it was a defined-contribution scheme."""

    old_premium_scale: AgeTable | None = setting(
        None,
        AGE_TABLE,
        "oude_premiestaffel",
        "For gross benefit, this table gives the old premium by age, as a share of the pension "
        "base; each rate holds from its age to the next. Default: the cost of the uniform "
        "accrual.",
    )

    def check_together(self) -> None:
        if self.old_premium_scale is not None:
            self.old_premium_scale.check_values("old_premium_scale", SHARE)


@dataclass(frozen=True)
class Effects:
    """Estimates in euros: a row per cohort, and a last one for what the fund keeps or spends."""

    pensions: Floats
    """Their market value in the unchanged scheme."""
    old: Floats
    new: Floats

    @property
    def effect(self) -> Floats:
        return over(self.new - self.old, self.pensions)


def _net(values: Accounts, capital: Floats) -> Floats:
    return np.vstack([values.net + capital[:, None], values.surplus + values.costs])


def _old_pensions(plan: TransitionPlan, old: Accounts) -> Floats:
    return old.benefits + old.closing_rights + plan.by_cohort(plan.held.capital)[:, None]


def effects_of(plan: TransitionPlan) -> Effects:
    """Defined-contribution capital is not projected: in either scheme it is worth itself."""
    before, after = (
        one.with_longevity(plan.cohorts, plan.projected) for one in (plan.old, plan.new)
    )
    opening = converted(plan, after, plan.by_cohort(plan.converted_rights))
    old, new = accounts(plan.old, before), accounts(plan.new, opening)
    pensions = _old_pensions(plan, old)
    return Effects(
        np.vstack([pensions, np.zeros(pensions.shape[1])]),
        _net(old, plan.by_cohort(plan.held.capital)),
        _net(new, plan.by_cohort(plan.capital - plan.converted_rights)),
    )


def _parts(plan: TransitionPlan, gain: Floats) -> dict[str, Floats]:
    """The gain of each party by cause. Over all parties, the first three add up to exactly zero."""
    cohorts, market = plan.cohorts, plan.market
    # The capitals pay for a deposit, which is a cost of the compensation and not of converting.
    without = plan.with_deposit(0.0).capital
    capital = plan.by_cohort(without - plan.held.capital) / (1 + cohorts.cost_loading)
    granted, levied = Grants.of(plan).values(cohorts, market)
    deposit = plan.by_cohort(without - plan.capital)
    by_cohort = (
        capital[:, None] - market_value(plan.old, cohorts),
        doorsnee_gain(cohorts, market)[:, None] / (1 + cohorts.cost_loading),
        ((granted - deposit) / (1 + cohorts.cost_loading) - levied)[:, None],
    )
    known = [np.vstack([one, -one.sum(axis=0)]) + np.zeros_like(gain) for one in by_cohort]
    return dict(zip(PARTS, [*known, gain - sum(known)], strict=True))


def _apart(plan: TransitionPlan) -> dict[str, Floats]:
    """Each party's gain from a bridging plan and from the wider indexation of 2022 and 2023.

    Both are against the FTK without them (Besluit uitvoering Pensioenwet, article 46e(2) and (3)).
    """
    old, none, found = plan.old, np.zeros(len(plan.cohorts)), {}
    cohorts = old.with_longevity(plan.cohorts, plan.projected)
    usual = dataclasses.replace(old, ftk=dataclasses.replace(old.ftk, transition_years=0))

    def net(contract: Contract, cohorts: Cohorts) -> Floats:
        return _net(accounts(contract, cohorts), none)

    if old.ftk.transition_years:
        found["bridging_effect"] = net(old, cohorts) - net(usual, cohorts)
    if (raised := 1 + plan.terms.early_indexation) > 1:
        rules = dataclasses.replace(old.rules, backlog=min((1 + old.rules.backlog) * raised - 1, 1))
        without = dataclasses.replace(usual, rules=rules).at(old.fund.funding_ratio * raised)
        lower = dataclasses.replace(cohorts, pensions=cohorts.pensions / raised)
        found["indexation_effect"] = net(usual, cohorts) - net(without, lower)
    return found


def parties(cohorts: Cohorts, by: str | None, fund: bool) -> Groups:
    """Today's cohorts apart or gathered, then all future entrants, and perhaps the fund."""
    check_not_by_kind(by)
    status = np.append(cohorts.status, ENTRANT + 1)[: len(cohorts) + fund]
    age = np.append(cohorts.age, 0)[: len(status)]
    if by == "total":
        return Groups({"group": np.array(["total"])}, np.zeros(len(status), np.int64))
    later, words = status >= ENTRANT, np.array([*STATUSES, "fund"], dtype=object)
    by_age = np.where(later, 1000, age) * (by != "status")
    keys, index = np.unique(by_age * 10 + status * (later | (by != "age")), return_inverse=True)
    ages, named = keys // 10, words[keys % 10]
    if by == "status":
        return Groups({"status": named}, index)
    labels: Columns = {}
    if cohorts.first_year is not None:
        labels["birth_year"] = (cohorts.first_year - 1 - ages).astype(object)
    labels["age"] = ages.astype(object)
    for column in labels.values():
        column[ages == 1000] = ""
    labels["status"] = np.where((ages < 1000) & (by == "age"), "all", named)
    return Groups(labels, index)


def net_benefit(
    plan: TransitionPlan, by: str | None = None, standard_errors: bool = False
) -> Columns:
    """The columns of PENSION_NET_BENEFIT."""
    effects, groups = effects_of(plan), parties(plan.cohorts, by, fund=True)
    pensions, old, new = map(groups.add_up, (effects.pensions, effects.old, effects.new))
    whole = pensions.copy()
    if by != "total":
        whole[-1] = pensions.sum(axis=0)
    gain, parts = new - old, _parts(plan, effects.new - effects.old)
    estimates = {
        "count": groups.add_up(np.append(plan.cohorts.count, 0)),
        "pensions_old": pensions,
        "net_old": old,
        "net_new": new,
        "gain": gain,
        "effect": over(gain, whole),
        **{name: over(groups.add_up(part), whole) for name, part in parts.items()},
    }
    errors = {f"{name}_se": standard_error(estimates[name]) for name in ("gain", "effect")}
    table = groups.labels | tabulate(estimates, False) | errors
    apart = {name: over(groups.add_up(one), whole) for name, one in _apart(plan).items()}
    return table | tabulate(estimates, standard_errors) | tabulate(apart, standard_errors)


def gross_benefit(
    plan: TransitionPlan, terms: GrossBenefit = GrossBenefit(), by: str | None = None
) -> Columns:
    """The columns of PENSION_GROSS_BENEFIT."""
    scale, market = terms.old_premium_scale, plan.market
    if scale is not None and not plan.members.own_pensions().any():
        # Cohorts need some rights to be projected; their size plays no part here.
        members = dataclasses.replace(plan.members, pension=np.full(len(plan.members), 1e-9))
        membership = dataclasses.replace(plan.terms.membership, members=members)
        plan = TransitionPlan(dataclasses.replace(plan.terms, membership=membership), plan.new)
    cohorts = plan.cohorts
    base = base_values(cohorts, market)
    if scale is None:
        old = accrual_values(cohorts, market).sum(axis=1)
        pensions = _old_pensions(plan, accounts(plan.old, cohorts))[:, 0]
    else:
        ages = cohorts.age[:, None] + np.arange(cohorts.years + 1)
        old = (scale_at(scale, ages.astype(float)) * base).sum(axis=1)
        pensions = plan.by_cohort(plan.held.value) + old
    grants, premiums = Grants.of(plan), plan.new.premium(cohorts) * base.sum(axis=1)
    groups = parties(cohorts, by, fund=False)
    count, pensions, old, premiums, granted = map(
        groups.add_up, (cohorts.count, pensions, old, premiums, grants.values(cohorts, market)[0])
    )
    return groups.labels | {
        "count": count,
        "pensions_old": pensions,
        "gross_old": old,
        "gross_new": premiums + granted,
        "gain": premiums + granted - old,
        "effect": over(premiums + granted - old, pensions),
        "compensation": over(granted, pensions),
    }


def vba_limits(plan: TransitionPlan) -> list[Limit]:
    """The two limits of the vba method."""
    applies, found, short, count = plan.sharing.market_value is not None, 0.0, None, 0
    if (worth := plan.sharing.market_value) is not None:
        age = plan.members.age.astype(np.int64)
        before, after = (np.bincount(age, one) for one in (worth, plan.converted_rights))
        short = (after < law.VBA_VALUE_KEPT.value * before - CENT)[age]
        found = float((after[before > 0] / before[before > 0]).min())
        market = plan.market.under(RISK_NEUTRAL)
        count = market.scenarios * isinstance(market.market, ScenarioSet)
    return [
        Limit(
            "market_value",
            "Under the vba method, no cohort gets less than the market value of its old rights.",
            law.VBA_VALUE_KEPT,
            applies,
            short is None or not short.any(),
            found,
            law.VBA_VALUE_KEPT.value,
            short,
        ),
        Limit(
            "scenarios",
            f"The vba method needs {law.VBA_SCENARIOS.value:,} of DNB's risk-neutral scenarios; "
            "only those from a file are counted.",
            law.VBA_SCENARIOS,
            applies,
            count >= law.VBA_SCENARIOS.value,
            count,
            law.VBA_SCENARIOS.value,
        ),
    ]
