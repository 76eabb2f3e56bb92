"""The solidarity scheme and the flexible scheme (Pensioenwet, articles 10a to 10e)."""

from dataclasses import dataclass, replace

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.basis.mortality import UNISEX
from xlpension.contracts.contract import Projection
from xlpension.contracts.ftk.contract import Contributions
from xlpension.contracts.fund_paths import FundPaths
from xlpension.contracts.personal.plan import Investing
from xlpension.contracts.readings import Readings
from xlpension.contracts.stylised.pots import PersonalPots
from xlpension.contracts.whole_fund import Longevity, WholeFund, lane_weights
from xlpension.contracts.wtp import kernel as kernels
from xlpension.contracts.wtp import pots as layout
from xlpension.contracts.wtp.layout import numbers_of, pots_of
from xlpension.contracts.wtp.opening import (
    Capitals,
    ConvertedCohorts,
    Standing,
    capitals_of,
    has_capitals,
)
from xlpension.contracts.wtp.pool import NO_POOL, ON_THE_CURVE, PayoutPool
from xlpension.contracts.wtp.rules import WtpRules, check_by_age, check_limit
from xlpension.contracts.wtp.tiers import tier_at
from xlpension.core.arrays import Floats
from xlpension.core.errors import RangeError
from xlpension.core.kinds import SHARE, Flag
from xlpension.core.memo import memoised
from xlpension.core.record import notice, taken
from xlpension.core.settings import setting
from xlpension.law import wtp as law
from xlpension.law.parameter import outside_the_law
from xlpension.markets.scenarios import Scenarios
from xlpension.people.claims import Loadings
from xlpension.people.cohorts import Cohorts
from xlpension.people.membership import Membership

_TOKEN = 1e-9  # euros a year
_AT_PAR = (
    "A fixed pension is bought at its market value, as from an insurer. A fund that pays it itself "
    "must charge a tariff that keeps its funding ratio (Besluit uitvoering Pensioenwet, article "
    "1f(3))."
)
_ON_JOINING = (
    "Capital may fill the reserve only when a member joins a payout pool (Pensioenwet, article "
    "10e(2)). All who retire are taken to join one."
)


@dataclass(frozen=True)
class WtpScheme(WholeFund):
    """Own capital from a flat premium, a pension that follows it, and a shared reserve."""

    rules: WtpRules = WtpRules()
    contributions: Contributions = Contributions()
    loadings: Loadings = Loadings()
    pool: PayoutPool = PayoutPool()
    standing: Standing = Standing()
    new_contribution_rate: float | None = setting(
        None,
        SHARE,
        "nieuw_premiepercentage",
        "A Wtp scheme's premium is this share of the pension base. Default: what the FTK "
        f"charges today, up to the limit of {law.PREMIUM_LIMIT.value:.0%} plus cost_loading.",
        law.PREMIUM_LIMIT.source,
    )

    traits = replace(WholeFund.traits, by_age=True, own_capital=True, longevity=True)

    def check_together(self) -> None:
        net = (self.new_contribution_rate or 0) / (1 + self.loadings.cost_loading)
        check_limit("new_contribution_rate", net, law.PREMIUM_LIMIT, " before costs")
        if self.rules.spreading > law.LONGEST_SMOOTHING.value:
            raise RangeError(
                f"smoothing_years is {self.rules.spreading}, but results are spread over at most "
                f"{law.LONGEST_SMOOTHING.value:g} years ({law.LONGEST_SMOOTHING.article})."
            )

    def exposure_at(self, ages: Floats) -> Floats:
        raise NotImplementedError

    def hedge_at(self, ages: Floats) -> Floats:
        return self.rules.protection_at(ages)

    @property
    def fills(self) -> tuple[float, float]:
        """The reserve's share of a positive excess return, and of a capital that retires."""
        raise NotImplementedError

    @property
    def variable(self) -> bool:
        return True

    @property
    def pooled(self) -> bool:
        """Whether pensions in payment share their results."""
        return self.variable and self.pool.payout_pool != NO_POOL

    @property
    def buys_in(self) -> bool:
        """Whether those who join a pool take their part of its spreading capital."""
        return False

    def with_exposure(self, table: AgeTable) -> "WtpScheme":
        """Return this scheme with another exposure to equity by age."""
        raise NotImplementedError

    def fixed_decrease(self, retirement_age: float) -> float:
        """The yearly fall at which pensions are priced."""
        return self.asked_decrease(retirement_age)

    def asked_decrease(self, retirement_age: float) -> float:
        """The yearly fall of a pension without excess return, within the legal limit."""
        if not self.variable:
            return 0.0
        exposure = float(self.exposure_at(np.array([retirement_age]))[0])
        return self.rules.decrease(self.market, exposure)

    def decrease_of(self, cohorts: Cohorts) -> float:
        ahead = cohorts.retirement > 0
        ages = (cohorts.age + cohorts.retirement)[ahead] if ahead.any() else cohorts.age.min()
        return self.fixed_decrease(float(np.median(ages)))

    def projects_above_the_curve(self, retirement_age: float) -> bool:
        """Return whether results are spread while first pensions are priced above the curve."""
        above = self.rules.payout.air != "risk_free" and self.fixed_decrease(retirement_age) > 0
        return above and self.rules.spreading > 1

    def premium(self, cohorts: Cohorts) -> float:
        if self.new_contribution_rate is not None:
            return self.new_contribution_rate
        rate = self.contributions.contribution_rate
        rate = (
            taken("contribution_rate", self.opening_contribution(cohorts)) if rate is None else rate
        )
        limit = law.PREMIUM_LIMIT.value * (1 + cohorts.cost_loading)
        if rate > limit:
            notice(
                "legal limit: premium held",
                f"The old premium is {rate:.1%} of the pension base, and the new one is held at "
                f"{limit:.1%} ({law.PREMIUM_LIMIT.article}).",
            )
        return taken("new_contribution_rate", min(rate, limit))

    @property
    def _initial_reserve(self) -> float:
        return tier_at(self.rules.initial_reserve, lambda: self.fund.funding_ratio)

    def capitals(self, membership: Membership) -> Capitals:
        """Return each member's capital as the table gives it, with the pensions that it pays."""
        members, age, standing = membership.members, membership.retirement_age, self.standing
        assert members is not None
        converted = self._has_converted(membership)
        return capitals_of(
            membership,
            self.market.curve,
            self.fixed_decrease(age),
            converted,
            (self.intake.partner_accrual or 0.0) if converted else 0.0,
            standing.opening_spreading if converted else 0.0,
            converted and self.buys_in,
        )

    def _has_converted(self, membership: Membership) -> bool:
        members, standing = membership.members, self.standing
        assert members is not None
        if has_capitals(members):
            return standing.has_converted(members, membership.retirement_age)
        return bool(standing.converted or standing.opening_spreading)

    def opened(self, membership: Membership, years: int) -> ConvertedCohorts:
        members = membership.members
        if members is None:
            return self._opening(super().opened(membership, years))
        reserve, deposit = self.standing.funds.beside(members)
        if not (running := self._has_converted(membership)) and not has_capitals(members):
            cohorts = super().opened(membership, years)
            value = self.value_today(cohorts, cohorts.pensions)
        else:
            held = self.capitals(membership)
            cohorts = super().opened(held.membership, years)
            value = cohorts.total(held.capital)
        opening = self._at_funding_ratio(cohorts, value, reserve)
        scale = opening.capital.sum() / value.sum()
        if abs(scale - 1) > 1e-9 and has_capitals(members):
            notice(
                "capitals scaled",
                f"funding_ratio and initial_reserve open the capitals at {scale:.2%} of those in "
                "the table. At 100% they are as given, and a reserve in euros comes on top.",
            )
        return replace(opening, running=running, idle=deposit, deposit=deposit)

    def _opening(self, cohorts: Cohorts) -> ConvertedCohorts:
        """Without a conversion, all get the same share of their provision."""
        if isinstance(cohorts, ConvertedCohorts):
            return cohorts
        return self._at_funding_ratio(cohorts, self.value_today(cohorts, cohorts.pensions))

    def _at_funding_ratio(
        self, cohorts: Cohorts, value: Floats, reserve: float = 0.0
    ) -> ConvertedCohorts:
        """A `reserve` in euros comes on top, and takes the place of initial_reserve."""
        share = 0.0 if reserve else self._initial_reserve
        if share >= self.fund.funding_ratio:
            raise RangeError(
                "initial_reserve leaves nothing of the funding ratio for the capitals."
            )
        capital = (self.fund.funding_ratio - share) * value
        return ConvertedCohorts.of(cohorts, capital, reserve + share * value.sum())

    def run(
        self,
        cohorts: Cohorts,
        scenarios: Scenarios,
        readings: Readings,
        weights: Floats | None = None,
        of_capitals: bool = False,
    ) -> FundPaths:
        """With `of_capitals`, the readings add up each pot's capital in place of its pension."""
        weights = lane_weights(weights, scenarios)
        rules, pots, rates = _prepared(self, cohorts)
        rules = rules._replace(reads_capitals=of_capitals)
        economy, survival = scenarios.economy, self.survival(cohorts, scenarios)
        series, read, closing = (
            one[..., : scenarios.size]
            for one in kernels.project(rules, pots, economy, survival, readings, weights)
        )
        return FundPaths(
            assets=series[kernels.ASSETS],
            liabilities=series[kernels.CAPITALS],
            real_liabilities=series[kernels.CAPITALS],
            costs=series[kernels.COSTS],
            benefits=series[kernels.BENEFITS],
            per_base=rates[: scenarios.years + 1, None] * scenarios.prices,
            read=read,
            closing_claims=lambda: closing,
        )

    def cohorts_by_age(self, membership: Membership, years: int) -> Cohorts:
        """Those who have not accrued yet get a token pension, so that every age has an outcome."""
        if membership.members is not None:
            return replace(self, longevity=Longevity()).opened(membership, years)
        cohorts = self.cohorts(membership, years)
        without = ~cohorts.pensions.any(axis=1) & (cohorts.age >= 0)
        token = _TOKEN * cohorts.unit * without[:, None]
        return replace(cohorts, pensions=cohorts.pensions + token)

    def right_in(self, paths: FundPaths, benefit: Floats) -> Projection:
        """Accrual is paid in at its nominal price, and buys pension as the opening capital did."""
        projection = super().right_in(paths, benefit)
        level, rules = projection.benefit, self.rules
        bought = level[0] / (self.fund.funding_ratio - self._initial_reserve)
        bought *= 1 - rules.fill_from_premium
        entry = np.divide(bought, level, out=np.zeros_like(level), where=level > 0)
        return replace(projection, entry=lambda: entry[:, None, :])


@memoised(megabytes=32)
def _prepared(scheme: WtpScheme, cohorts: Cohorts) -> tuple[layout.Rules, layout.Pots, Floats]:
    """Return what all blocks of scenarios share. The last is the premium by date, with any levy."""
    opening = scheme._opening(cohorts)
    rules = numbers_of(scheme, opening)
    return rules, pots_of(scheme, opening, rules.spreading), scheme.premium(opening) + opening.levy


@dataclass(frozen=True)
class Solidarity(WtpScheme):
    """One portfolio, whose protection return and excess return are allocated by age."""

    title = "solidarity scheme"

    def exposure_at(self, ages: Floats) -> Floats:
        return self.rules.excess_share_at(ages)

    @property
    def buys_in(self) -> bool:
        return self.pooled

    def with_exposure(self, table: AgeTable) -> "Solidarity":
        return replace(self, rules=replace(self.rules, excess_share=table))

    def fixed_decrease(self, retirement_age: float) -> float:
        if (decrease := self.asked_decrease(retirement_age)) > 0 and self.pooled:
            notice("pool on the curve", ON_THE_CURVE)
            return 0.0
        return decrease

    def asked_decrease(self, retirement_age: float) -> float:
        if self.rules.payout.fixed_decrease:
            what = "a fixed decrease is for the flexible scheme"
            outside_the_law("fixed_decrease", what, law.PROJECTION_SHARE.article)
        return super().asked_decrease(retirement_age)

    @property
    def fills(self) -> tuple[float, float]:
        return self.rules.fill_from_excess, 0.0


@dataclass(frozen=True)
class Flexible(WtpScheme):
    """Own investments on a life cycle, and then a fixed or a variable pension."""

    pots: PersonalPots = PersonalPots()
    investing: Investing = Investing()
    fixed_pension: bool = setting(
        False,
        Flag(),
        "vaste_uitkering",
        "TRUE lets the flexible scheme's members buy a fixed pension, in place of a variable one.",
        "Pensioenwet, article 10b(1)",
    )
    fill_from_capital: float = setting(
        0.0,
        SHARE,
        "vulling_uit_kapitaal",
        "At retirement, this share of a capital goes to the risk-sharing reserve.",
    )

    title = "flexible scheme"

    def check_together(self) -> None:
        super().check_together()
        check_by_age("life_cycle", self.pots.life_cycle)
        check_by_age("glide", self.investing.glide)
        both = self.rules.fill_from_premium + self.fill_from_capital
        check_limit("fill_from_premium plus fill_from_capital", both, law.RISK_SHARING_FILLING)

    def exposure_at(self, ages: Floats) -> Floats:
        glide = self.investing.glide
        return self.pots.equity_at(ages) if glide is None else glide.at(ages, UNISEX)

    def with_exposure(self, table: AgeTable) -> "Flexible":
        return replace(self, investing=replace(self.investing, glide=table))

    def asked_decrease(self, retirement_age: float) -> float:
        if not self.variable:
            notice("fixed pension", _AT_PAR)
        elif self.rules.payout.air != "risk_free":
            what = "a projection return is for the solidarity scheme"
            outside_the_law("air", what, law.PROJECTION_SHARE.article)
        if self.variable and self.fill_from_capital:
            notice("filling from capital", _ON_JOINING)
        return super().asked_decrease(retirement_age)

    def hedge_at(self, ages: Floats) -> Floats:
        return self.rules.protection_at(ages) * np.maximum(1 - self.exposure_at(ages), 0)

    @property
    def fills(self) -> tuple[float, float]:
        return 0.0, self.fill_from_capital * self.variable

    @property
    def variable(self) -> bool:
        return not self.fixed_pension
