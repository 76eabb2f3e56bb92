"""The solidarity scheme and the flexible scheme (Pensioenwet, articles 10a to 10e)."""

import dataclasses
import functools
from dataclasses import dataclass, replace

import numpy as np

from xlpension.basis.mortality import UNISEX
from xlpension.contracts.contract import Projection
from xlpension.contracts.ftk.contract import Contributions
from xlpension.contracts.fund_paths import FundPaths
from xlpension.contracts.personal.plan import Investing
from xlpension.contracts.readings import Readings
from xlpension.contracts.stylised.pots import PersonalPots
from xlpension.contracts.whole_fund import WholeFund, lane_weights
from xlpension.contracts.wtp import kernel as kernels
from xlpension.contracts.wtp import pots as layout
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


@dataclass(frozen=True, eq=False)
class ConvertedCohorts(Cohorts):
    """Cohorts with what a conversion gave them, in euros."""

    capital: Floats
    reserve: float
    idle: float
    """Assets that serve no member: own funds, and a deposit that is larger than needed."""
    from_deposit: Floats
    """[cohort, date]: compensation that is fixed today, and held in bonds until it is granted."""
    from_levy: Floats
    """[cohort, date]: compensation in today's prices, paid by an extra premium of that year."""

    @classmethod
    def of(
        cls, cohorts: Cohorts, capital: Floats, reserve: float, idle: float = 0.0
    ) -> "ConvertedCohorts":
        given = {one.name: getattr(cohorts, one.name) for one in dataclasses.fields(Cohorts)}
        nothing = np.zeros_like(cohorts.base)
        return cls(
            **given,
            capital=capital,
            reserve=reserve,
            idle=idle,
            from_deposit=nothing,
            from_levy=nothing,
        )

    @functools.cached_property
    def levy(self) -> Floats:
        """By date: the extra premium, as a share of the pension base."""
        base = self.base.sum(axis=0)
        return self.from_levy.sum(axis=0) / np.where(base > 0, base, 1)


@dataclass(frozen=True)
class WtpScheme(WholeFund):
    """Own capital from a flat premium, a pension that follows it, and a shared reserve."""

    rules: WtpRules = WtpRules()
    contributions: Contributions = Contributions()
    loadings: Loadings = Loadings()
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

    def fixed_decrease(self, retirement_age: float) -> float:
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

    def _opening(self, cohorts: Cohorts) -> ConvertedCohorts:
        """Without a conversion, all get the same share of their provision."""
        if isinstance(cohorts, ConvertedCohorts):
            return cohorts
        value, reserve = self.value_today(cohorts, cohorts.pensions), self._initial_reserve
        if reserve >= self.fund.funding_ratio:
            raise RangeError(
                "initial_reserve leaves nothing of the funding ratio for the capitals."
            )
        return ConvertedCohorts.of(
            cohorts, (self.fund.funding_ratio - reserve) * value, reserve * value.sum()
        )

    def _numbers(self, cohorts: ConvertedCohorts) -> layout.Rules:
        rules, (of_excess, of_capital) = self.rules, self.fills
        first_year = cohorts.first_year or law.LAST_CONVERSION_YEAR.value
        pooled = cohorts.reserve + cohorts.capital.sum()
        return layout.Rules(
            reserve=float(cohorts.reserve),
            idle=float(cohorts.idle),
            large=bool(cohorts.reserve > rules.reserve_cap * pooled),
            excused_until=int(law.LARGE_RESERVE_ENDS.value - first_year),
            cap=rules.reserve_cap,
            of_excess=of_excess,
            of_premium=rules.fill_from_premium,
            of_capital=of_capital,
            payout=rules.reserve_payout,
            spreading=rules.spreading,
            variable=self.variable,
            investment_costs=self.investment_costs,
            loading=1 + cohorts.cost_loading,
        )

    def _pots(self, cohorts: ConvertedCohorts) -> layout.Pots:
        patterns = (1 + cohorts.cost_loading) * np.concatenate([cohorts.pensions, cohorts.unit])
        dates, paid, works = np.arange(patterns.shape[1]), patterns > 0, cohorts.base > 0
        retires = np.tile(np.ceil(cohorts.retirement - 1e-9).astype(np.int64), 2)
        joins = np.where(works.any(axis=1), works.argmax(axis=1), len(dates))
        first, last = np.append(0 * joins, joins), np.where(paid, dates, -1).max(axis=1)
        left = (1 - self.decrease_of(cohorts)) ** np.maximum(dates - retires[:, None], 0)

        # Neighbours are valued together, so they should pay over much the same years.
        order, projected = np.lexsort((last, retires)), dates[: cohorts.years + 1, None]
        date, place = np.nonzero((first[order] <= projected) & (projected <= last[order]))
        pot = order[place]
        cohort, saves = pot % len(cohorts), pot >= len(cohorts)
        last_step = (self.rules.spreading - 1) * (date > retires[pot])
        age = cohorts.age[cohort] + np.maximum(date - 1.0, 0)
        fixed = (date > retires[pot]) & (not self.variable)
        columns = {
            layout.POT: pot,
            layout.FAR_FROM: np.maximum(paid.argmax(axis=1)[pot] - date, last_step),
            layout.EXPOSURE: np.where(fixed, 0, self.exposure_at(age)) * (date > 0),
            layout.HEDGE: np.where(fixed, 1, self.hedge_at(age)) * (date > 0),
            layout.LEFT: left[pot, date],
            layout.PATTERN: patterns[pot, date],
            layout.PREMIUM: saves * self.premium(cohorts) * cohorts.base[cohort, date],
            layout.FROM_LEVY: saves * cohorts.from_levy[cohort, date],
            layout.FROM_DEPOSIT: saves * cohorts.from_deposit[cohort, date],
        }
        return layout.Pots(
            opening=np.append(cohorts.capital, np.zeros(len(cohorts))),
            retires=retires,
            last=last,
            payments=np.pad(patterns * left, ((0, 0), (0, self.rules.spreading))),
            granted=np.trim_zeros(cohorts.from_deposit.sum(axis=0), "b"),
            starts=np.searchsorted(date, np.arange(cohorts.years + 2)).astype(np.int64),
            entries=np.column_stack([columns[index] for index in range(len(columns))]),
        )

    def run(
        self,
        cohorts: Cohorts,
        scenarios: Scenarios,
        readings: Readings,
        weights: Floats | None = None,
    ) -> FundPaths:
        weights = lane_weights(weights, scenarios)
        rules, pots, rates = _prepared(self, cohorts)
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
        cohorts = self.cohorts(membership, years)
        if membership.members is not None:
            return cohorts
        without = ~cohorts.pensions.any(axis=1) & (cohorts.age >= 0)
        token = _TOKEN * cohorts.unit * without[:, None]
        return replace(cohorts, pensions=cohorts.pensions + token)

    def project(self, scenarios: Scenarios, age: int, cohorts: Cohorts | None = None) -> Projection:
        """Accrual is paid in at its nominal price, and buys pension as the opening capital did."""
        projection = super().project(scenarios, age, cohorts)
        level, rules = projection.benefit, self.rules
        bought = level[0] / (self.fund.funding_ratio - self._initial_reserve)
        bought *= 1 - rules.fill_from_premium
        entry = np.divide(bought, level, out=np.zeros_like(level), where=level > 0)
        return replace(projection, entry=lambda: entry[:, None, :])


@memoised(megabytes=32)
def _prepared(scheme: WtpScheme, cohorts: Cohorts) -> tuple[layout.Rules, layout.Pots, Floats]:
    """Return what all blocks of scenarios share. The last is the premium by date, with any levy."""
    opening = scheme._opening(cohorts)
    return scheme._numbers(opening), scheme._pots(opening), scheme.premium(opening) + opening.levy


@dataclass(frozen=True)
class Solidarity(WtpScheme):
    """One portfolio, whose protection return and excess return are allocated by age."""

    title = "solidarity scheme"

    def exposure_at(self, ages: Floats) -> Floats:
        return self.rules.excess_share_at(ages)

    def fixed_decrease(self, retirement_age: float) -> float:
        if self.rules.payout.fixed_decrease:
            what = "a fixed decrease is for the flexible scheme"
            outside_the_law("fixed_decrease", what, law.PROJECTION_SHARE.article)
        return super().fixed_decrease(retirement_age)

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

    def fixed_decrease(self, retirement_age: float) -> float:
        if not self.variable:
            notice("fixed pension", _AT_PAR)
        elif self.rules.payout.air != "risk_free":
            what = "a projection return is for the solidarity scheme"
            outside_the_law("air", what, law.PROJECTION_SHARE.article)
        if self.variable and self.fill_from_capital:
            notice("filling from capital", _ON_JOINING)
        return super().fixed_decrease(retirement_age)

    def hedge_at(self, ages: Floats) -> Floats:
        return self.rules.protection_at(ages) * np.maximum(1 - self.exposure_at(ages), 0)

    @property
    def fills(self) -> tuple[float, float]:
        return 0.0, self.fill_from_capital * self.variable

    @property
    def variable(self) -> bool:
        return not self.fixed_pension
