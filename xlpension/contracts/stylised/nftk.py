"""The nFTK as van Loo (2017) stylises it in chapter 3."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from xlpension.contracts.contract import Contract, Projection
from xlpension.contracts.stylised import nftk_kernel
from xlpension.contracts.stylised.moving_rates import Returns, relative_returns
from xlpension.contracts.traits import Traits
from xlpension.core.arrays import Floats, for_kernel
from xlpension.core.errors import RangeError
from xlpension.core.kinds import FUNDING_RATIO, SHARE, Flag, Number, fraction
from xlpension.core.lanes import padded
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import general as law
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.scenarios import Scenarios
from xlpension.markets.simulation import Totals
from xlpension.people.cohorts import Cohorts

_YEARS = Number(1, 100, "years", whole=True)
_NO_DISCOUNT = 1e300


def _section(number: str) -> str:
    return f"van Loo (2017), section {number}"


@dataclass(frozen=True)
class NftkRules(SettingsGroup):
    """The rules of the nFTK."""

    indexation: bool = setting(
        True,
        Flag(),
        "indexatie",
        "TRUE lets the fund index pensions every year.",
        _section("3.1.1"),
    )
    indexation_threshold: float = setting(
        law.INDEXATION_THRESHOLD,
        FUNDING_RATIO,
        "indexatiegrens",
        "Indexation starts at this funding ratio.",
    )
    indexation_slope: float = setting(
        0.1,
        fraction(0.01, 1),
        "indexatiehelling",
        "Under the nFTK, each point of funding ratio above indexation_threshold gives this many "
        "points of indexation.",
        _section("3.1.1"),
    )
    catch_up: bool = setting(
        True,
        Flag(),
        "inhaalindexatie",
        "TRUE lets a rich fund make up for missed indexation and for cuts.",
        _section("3.1.2"),
    )
    catch_up_share: float = setting(
        law.CATCH_UP_SHARE,
        SHARE,
        "inhaaldeel",
        "Catch-up indexation may use this share of the surplus in a year.",
    )
    backlog: float = setting(
        0.2,
        SHARE,
        "achterstand",
        "Pensions have missed this much indexation before today.",
        _section("3.1.2"),
    )
    backlog_years: int = setting(
        10,
        _YEARS,
        "achterstand_jaren",
        "Today's backlog of indexation arose over this many years.",
        _section("3.1.2"),
    )
    lookback_years: int = setting(
        30,
        _YEARS,
        "inhaaltermijn",
        "Missed indexation is remembered for this many years.",
        _section("3.1.2"),
    )
    recovery_cut: bool = setting(
        True,
        Flag(),
        "herstelkorting",
        "TRUE cuts pensions when the fund is below the critical funding ratio.",
        _section("3.1.3"),
    )
    recovery_years: int = setting(
        law.RECOVERY_YEARS,
        _YEARS,
        "hersteltermijn",
        "A recovery plan has this many years, so each year's cut closes one part in this many of "
        "the gap.",
    )
    critical_funding_ratio: float | None = setting(
        None,
        FUNDING_RATIO,
        "kritische_dekkingsgraad",
        "From this funding ratio, the fund just recovers without cuts. Default: a regression on "
        "2016's funds.",
        _section("3.1.4"),
    )
    vev: float | None = setting(
        None,
        FUNDING_RATIO,
        "vereiste_dekkingsgraad",
        "This is the required funding ratio. Default: under the nFTK, what stays above 100% in "
        "97.5% of next years; under the FTK, the standard model.",
        _section("3.2.4"),
    )
    mvev: float = setting(
        law.MVEV,
        FUNDING_RATIO,
        "minimaal_vereiste_dekkingsgraad",
        "This is the minimum required funding ratio.",
    )
    mvev_cut: bool = setting(
        True,
        Flag(),
        "mvev_korting",
        "TRUE cuts pensions to restore mvev once the fund has been below it for too long.",
        _section("3.1.5"),
    )
    mvev_observations: int = setting(
        law.MVEV_OBSERVATIONS,
        _YEARS,
        "mvev_meetmomenten",
        "Pensions are cut after this many year ends in a row below mvev.",
    )
    years_below: int = setting(
        2,
        Number(0, 100, whole=True),
        "jaren_onder_mvev",
        "The fund has already been below mvev for this many year ends. It counts only if the "
        "fund opens below mvev.",
        "van Loo (2017), table 4.1",
    )
    cut_years: int = setting(
        10,
        Number(1, nftk_kernel.MAX_CUT_YEARS, "years", whole=True),
        "korting_spreiding",
        "The cut to mvev reaches benefits over this many years; 1 is at once.",
        _section("3.1.6"),
    )
    exempt_new_accrual: bool = setting(
        True,
        Flag(),
        "nieuwe_opbouw_vrijgesteld",
        "TRUE spares new accrual the remaining steps of a cut that is being spread.",
        _section("3.1.6"),
    )
    contribution_discount: bool = setting(
        True,
        Flag(),
        "premiekorting",
        "TRUE lowers the contributions of a rich fund.",
        _section("3.1.7"),
    )
    discount_from: float = setting(
        1.5,
        FUNDING_RATIO,
        "premiekorting_vanaf",
        "From this funding ratio, contributions cover no more than the accrual.",
        _section("3.1.7"),
    )
    holiday_from: float = setting(
        2.0,
        FUNDING_RATIO,
        "premievrij_vanaf",
        "At this funding ratio, contributions have fallen to nothing.",
        _section("3.1.7"),
    )
    bonus_indexation: bool = setting(
        False,
        Flag(),
        "bonusindexatie",
        "TRUE hands out a large surplus as extra indexation.",
        _section("3.4"),
    )
    bonus_from: float = setting(
        1.5,
        fraction(1, 5),
        "bonus_vanaf",
        "Above this funding ratio, part of the surplus is handed out as extra indexation.",
        _section("3.4"),
    )
    bonus_years: int = setting(
        3,
        _YEARS,
        "bonus_jaren",
        "Each year, one part in this many of the surplus above bonus_from is handed out.",
        _section("3.4"),
    )

    def check_together(self) -> None:
        if self.holiday_from <= self.discount_from:
            raise RangeError("holiday_from must be above discount_from.")


@dataclass(frozen=True)
class Nftk(Contract):
    """Conditional indexation and cuts, steered by the funding ratio."""

    rules: NftkRules = NftkRules()

    title = "nFTK"
    traits = Traits(
        moving_rates=True, collective=True, has_funding_ratio=True, carries_shortage=True
    )
    may_index = True
    may_cut = True

    @property
    def required_funding_ratio(self) -> float:
        """The VEV (section 3.2.4), and at least the MVEV."""
        if self.rules.vev is not None:
            return self.rules.vev
        bad_year = self.market.excess_quantile(1 - law.VEV_CERTAINTY.value)
        return taken(
            "vev", max(1 / (self.fund.equity * bad_year + 1 - self.fund.equity), self.rules.mvev)
        )

    @property
    def critical_funding_ratio(self) -> float:
        """The regression of section 3.1.4, and at most the VEV."""
        if self.rules.critical_funding_ratio is not None:
            return self.rules.critical_funding_ratio
        inflow, outflow = self.fund.flows
        # The line through the thesis's 0.1, 0.2 and 0.3 for the gray, standard and green fund.
        greenness = min(max(0.2 + 5 * (inflow - outflow), 0.1), 0.3)
        fitted = (
            0.96
            - 0.25 * self.fund.equity
            + 8.5 * (self.market.flat_rate - 0.007)
            - greenness * (self.fund.contribution_ratio - 1)
        )
        fitted = min(max(fitted, FUNDING_RATIO.low), self.required_funding_ratio)
        return taken("critical_funding_ratio", fitted)

    @property
    def full_indexation_ratio(self) -> float:
        return self.rules.indexation_threshold + self.fund.ambition / self.rules.indexation_slope

    @property
    def catch_up_ratio(self) -> float:
        return max(self.required_funding_ratio, self.full_indexation_ratio)

    @functools.cached_property
    def _numbers(self) -> nftk_kernel.Rules:
        rules, fund = self.rules, self.fund
        inflow, outflow = fund.flows
        # A rule that is off reads none of its settings, so that they show as not used.
        index, cut, off = self.may_index, self.may_cut, NftkRules()
        bonus = rules if index and rules.bonus_indexation else off
        discount = rules if rules.contribution_discount else off
        return nftk_kernel.Rules(
            opening_ratio=fund.funding_ratio,
            equity=fund.equity,
            inflow=inflow,
            outflow=outflow,
            contribution_ratio=fund.contribution_ratio,
            holiday_ratio=_NO_DISCOUNT if discount is off else discount.holiday_from,
            discount_slope=1 / (discount.holiday_from - discount.discount_from),
            ambition=fund.ambition,
            indexation_threshold=rules.indexation_threshold,
            indexation_slope=rules.indexation_slope * (index and rules.indexation),
            catch_up_threshold=self.catch_up_ratio,
            catch_up_share=rules.catch_up_share if index and rules.catch_up else 0.0,
            backlog=rules.backlog,
            backlog_years=rules.backlog_years,
            lookback_years=rules.lookback_years,
            bonus_threshold=bonus.bonus_from,
            bonus_share=(bonus is not off) / bonus.bonus_years,
            expected_growth=1 + fund.equity * (self.market.mean_excess(REAL_WORLD) - 1),
            critical_ratio=self.critical_funding_ratio,
            recovery_share=1 / rules.recovery_years if cut and rules.recovery_cut else 0.0,
            mvev=rules.mvev,
            mvev_observations=float(
                rules.mvev_observations if cut and rules.mvev_cut else math.inf
            ),
            opening_count=float(rules.years_below if fund.funding_ratio < rules.mvev else 0),
            cut_years=rules.cut_years,
            # Section 3.1.6: the steps are larger because benefits paid meanwhile escape them.
            cut_step=1 / (rules.cut_years * (1 - (rules.cut_years - 1) * outflow / 2)),
        )

    def _run(self, returns: Returns, details: int) -> tuple[Floats, Floats]:
        excess, equity, hedge = returns
        size, numbers = excess.shape[1], self._numbers
        if hedge is not None:
            numbers, hedge = numbers._replace(equity=equity), padded(hedge)
        blocks = padded(excess)[None]
        benefit, detail = nftk_kernel.project(
            numbers, blocks, size, blocks.shape[2], hedge, details
        )
        return benefit[:, :size], detail[..., :size]

    def benefit_totals(self, age: int, years: int) -> Totals:
        numbers = self._numbers
        return lambda blocks, count, columns: nftk_kernel.project(
            numbers, for_kernel(blocks[:, :years]), count, columns, None, 0
        )[0][:years]

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        benefit, (steps, ratios) = self._run(relative_returns(self.fund, scenarios, cohorts), 2)
        entry = functools.partial(nftk_kernel.exempt_entry, self.rules.cut_years, benefit, steps)
        return Projection(benefit, ratios, entry if self.rules.exempt_new_accrual else None)

    def option_payoffs(self, scenarios: Scenarios, cohorts: Cohorts | None = None) -> Floats:
        """[option, year, scenario]: what each rule has added to a benefit of 1 by each year.

        A year's change is shared among that year's rules by the logarithms of their factors, so
        the parts add up to the whole and no rule counts as the first.
        """
        benefit, detail = self._run(relative_returns(self.fund, scenarios, cohorts), 6)
        logs = np.log1p(detail[2:, 1:])
        growth = np.log(benefit[1:] / benefit[:-1])
        ever_cut = np.logical_or.accumulate(detail[0, 1:] != 0)
        logs = np.concatenate([logs, [np.where(ever_cut, growth - logs.sum(axis=0), 0)]])
        per_log = np.divide(np.expm1(growth), growth, out=np.ones_like(growth), where=growth != 0)
        added = np.zeros((len(logs), *benefit.shape))
        np.multiply(logs, benefit[:-1] * per_log, out=added[:, 1:])
        for year in range(len(growth)):  # np.cumsum takes four times as long across rows
            added[:, year + 1] += added[:, year]
        return added


@dataclass(frozen=True)
class IndexationOnly(Nftk):
    """The nFTK without its cuts (section 7.4.2)."""

    title = "nominal with indexation"
    traits = replace(Nftk.traits, hypothetical=True, carries_shortage=False)
    may_cut = False


@dataclass(frozen=True)
class CutsOnly(Nftk):
    """The nFTK without its indexation (section 7.4.2)."""

    title = "nominal with cuts"
    traits = replace(Nftk.traits, hypothetical=True, carries_shortage=False)
    may_index = False
