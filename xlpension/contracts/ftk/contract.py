"""Today's FTK on a fund's own cohorts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from xlpension.contracts.ftk import kernel as kernels
from xlpension.contracts.ftk.decisions import Rules
from xlpension.contracts.ftk.longevity import Shares
from xlpension.contracts.ftk.own_funds import RiskProfile, required_own_funds
from xlpension.contracts.ftk.rules import FtkRules
from xlpension.contracts.fund_paths import FundPaths
from xlpension.contracts.readings import Readings
from xlpension.contracts.shared_settings import contribution_rate_setting
from xlpension.contracts.stylised.nftk import NftkRules
from xlpension.contracts.whole_fund import WholeFund, lane_weights
from xlpension.core.arrays import Floats, product
from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice, Number
from xlpension.core.memo import memoised
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import ftk as ftk_law
from xlpension.law import general as law
from xlpension.markets.scenarios import MAX_TERM, Scenarios
from xlpension.people.cohorts import Cohorts


@dataclass(frozen=True)
class Contributions(SettingsGroup):
    """How the uniform contribution is set."""

    contribution_policy: str = setting(
        "cost_covering",
        Choice("cost_covering|kostendekkend", "smoothed|gedempt", "fixed|vast"),
        "premiebeleid",
        "Contract ftk charges contribution_ratio times the cost of accrual: this year's, its "
        "mean over recent years, or today's.",
    )
    contribution_rate: float | None = contribution_rate_setting()
    contribution_years: int = setting(
        10,
        Number(1, 10, "years", whole=True),
        "dempingsperiode",
        "A smoothed contribution is averaged over this many years.",
    )

    def check_together(self) -> None:
        if not isinstance(self.contribution_rate, float | None):
            raise InputError("A fund has one contribution_rate for all ages, not a ladder.")
        if self.contribution_rate is not None and self.contribution_policy == "smoothed":
            raise InputError("A contribution_rate is fixed, so it cannot be smoothed: drop one.")

    def rate_after(self, costs: list[float]) -> float:
        """Return this year's rate, from the cost-based rates of all years so far."""
        if self.contribution_rate is not None:
            return self.contribution_rate
        if self.contribution_policy == "smoothed":
            years = self.contribution_years
            return sum(([costs[0]] * years + costs)[-years:]) / years
        return costs[0 if self.contribution_policy == "fixed" else -1]


@dataclass(frozen=True)
class Ftk(WholeFund):
    """Uniform accrual and contributions, with indexation and cuts as the law allows them."""

    rules: NftkRules = NftkRules()
    ftk: FtkRules = FtkRules()
    risks: RiskProfile = RiskProfile()
    contributions: Contributions = Contributions()

    title = "FTK"
    traits = replace(WholeFund.traits, carries_shortage=True, supervised=True, longevity=True)

    def own_funds(self, cohorts: Cohorts) -> dict[str, float]:
        """The standard model on today's curve and liabilities."""
        payments = (1 + cohorts.cost_loading) * cohorts.pensions.sum(axis=0)
        times = np.arange(len(payments) + 0.0)
        return required_own_funds(times, payments, self.market.curve, self.fund, self.risks)

    def required_funding_ratio(self, cohorts: Cohorts) -> float:
        """The VEV as given, or else by the standard model and at least the MVEV."""
        if self.rules.vev is not None:
            return self.rules.vev
        return taken("vev", max(self.own_funds(cohorts)["required_funding_ratio"], self.rules.mvev))

    @property
    def plan_return(self) -> float:
        """What a recovery plan expects of the assets in `equity`: each class's net return."""
        expected, risks = self.ftk.expected_return, self.risks
        less = risks.unlisted_property * max(expected - ftk_law.NET_PROPERTY_RETURN.value, 0)
        less += risks.commodities * max(expected - ftk_law.NET_COMMODITY_RETURN.value, 0)
        return expected - (
            less and less / max(self.fund.equity, risks.unlisted_property + risks.commodities)
        )

    def numbers(self, cohorts: Cohorts) -> Rules:
        """Return the rules for the kernels. A what-if outside the law gets a notice."""
        rules, ftk, fund = self.rules, self.ftk, self.fund
        if rules.indexation:
            law.INDEXATION_THRESHOLD.at_least("indexation_threshold", rules.indexation_threshold)
        if rules.catch_up:
            law.CATCH_UP_SHARE.at_most("catch_up_share", rules.catch_up_share)
        if rules.recovery_cut:
            law.RECOVERY_YEARS.at_most("recovery_years", rules.recovery_years)
        ftk_law.NET_EQUITY_RETURN.at_most("expected_return", ftk.expected_return)
        if rules.indexation:
            ftk_law.LEAST_INFLATION.at_least("inflation", self.market.inflation)
        ftk.mark_late_bridging(cohorts.first_year)
        bond_costs = ftk_law.BOND_COSTS.value
        return Rules(
            equity=fund.equity,
            hedge=fund.hedge,
            investment_costs=self.investment_costs,
            inflation=self.market.inflation,
            expected_return=ftk.expected_return,
            plan_return=self.plan_return,
            plan_costs=(1 - fund.equity) * bond_costs + max(self.investment_costs - bond_costs, 0),
            plan_indexes=rules.indexation and ftk.plan_indexation,
            threshold=float(rules.indexation_threshold if rules.indexation else math.inf),
            catch_up_share=rules.catch_up_share if rules.catch_up else 0.0,
            vev=self.required_funding_ratio(cohorts),
            recovery_years=rules.recovery_years if rules.recovery_cut else 0,
            mvev=rules.mvev,
            mvev_observations=float(rules.mvev_observations if rules.mvev_cut else math.inf),
            bridging_floor=ftk_law.BRIDGING_FLOOR.value,
            bridging_target=ftk.target_funding_ratio if ftk.transition_years else 1.0,
            bridging_threshold=ftk.bridging_threshold if rules.indexation else math.inf,
            spreads_bridging=not ftk.transition_years
            or ftk.target_funding_ratio == ftk_law.BRIDGING_TARGET.value,
        )

    def run(
        self,
        cohorts: Cohorts,
        scenarios: Scenarios,
        readings: Readings,
        weights: Floats | None = None,
    ) -> FundPaths:
        weights = lane_weights(weights, scenarios)
        (rules, books), survival = _prepared(self, cohorts), self.survival(cohorts, scenarios)
        whole, pending = kernels.project(rules, books, scenarios.economy, survival)
        series, date = whole[..., : scenarios.size], scenarios.years

        def closing_claims() -> Floats:
            terms = cohorts.terms[date]
            prices = scenarios.bonds(date, terms) * series[kernels.LEVEL, date]
            prices[: len(pending)] *= pending[:terms, : scenarios.size]
            pensions, unit = (
                product(one[:, date : date + terms], prices)
                for one in (cohorts.pensions, cohorts.unit)
            )
            if not survival.off:
                now, later = survival.factors(date)[..., : scenarios.size].swapaxes(0, 1)
                due = (
                    np.append(cohorts.pensions[:, date], cohorts.unit[:, date])[:, None] * prices[0]
                )
                pensions, unit = np.split(
                    due * now + (np.vstack([pensions, unit]) - due) * later, 2
                )
            held = product(cohorts.accrual[:, :date], series[kernels.BOUGHT, :date])
            return pensions + unit * held

        read = kernels.read_pensions(readings, books.shares, survival, whole, weights)
        return FundPaths(
            assets=series[kernels.ASSETS],
            liabilities=series[kernels.LIABILITIES],
            real_liabilities=series[kernels.REAL_LIABILITIES],
            costs=series[kernels.COSTS],
            benefits=series[kernels.BENEFITS],
            per_base=series[kernels.PER_BASE],
            read=read[:, : scenarios.size],
            closing_claims=closing_claims,
            policy_ratio=series[kernels.POLICY_RATIO],
            level=series[kernels.LEVEL],
            unpaid=series[kernels.UNPAID],
        )


@memoised(megabytes=16)
def _prepared(contract: Ftk, cohorts: Cohorts) -> tuple[Rules, kernels.Books]:
    """What all blocks of scenarios share."""
    rules, fund, policy = contract.rules, contract.fund, contract.contributions
    loading = 1 + cohorts.cost_loading
    kind = policy.contribution_policy
    years = policy.contribution_years if kind == "smoothed" else int(kind == "cost_covering")
    if policy.contribution_rate is None:
        taken("contribution_rate", contract.opening_contribution(cohorts))
    books = kernels.Books(
        funding_ratio=fund.funding_ratio,
        backlog=rules.backlog if rules.catch_up else 0.0,
        years_below=float(rules.years_below if fund.funding_ratio < rules.mvev else 0),
        transition_years=contract.ftk.transition_years,
        cut_years=rules.cut_years,
        loading=loading,
        owed=loading * cohorts.pensions.sum(axis=0),
        new=loading * cohorts.new_payments,
        terms=cohorts.terms,
        base=cohorts.base.sum(axis=0),
        contribution_rate=-1.0 if policy.contribution_rate is None else policy.contribution_rate,
        contribution_ratio=fund.contribution_ratio,
        contribution_years=years,
        shares=Shares.of(cohorts, contract.market.curve),
    )
    assert cohorts.terms.max() <= MAX_TERM + 1
    assert (np.arange(cohorts.years + 1) + cohorts.terms).max() <= len(books.owed)
    return contract.numbers(cohorts), books
