"""A member's yearly statement (Bovenberg, Mehlkopf and Nijman 2014, sections A.1 to A.5).

The causes act one after another, in the order of the columns, so their parts add up exactly.
"""

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np

from xlpension.contracts.personal import pricing
from xlpension.contracts.personal.account import equity_share, portfolio_excess
from xlpension.contracts.personal.plan import PersonalPlan
from xlpension.contracts.personal.saver import Life
from xlpension.contracts.personal.spreading import EMPTY
from xlpension.contracts.personal.strategies import schedule_of
from xlpension.contracts.shared_settings import hedge_setting
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import RangeError
from xlpension.core.kinds import SHARE, fraction
from xlpension.core.settings import SettingsGroup, setting

RATE_CHANGE = fraction(-0.1, 0.1)
MORTALITY_CHANGE = POOL_RESULT = fraction(-0.9, 1)
_SECTION_A_3 = "Bovenberg, Mehlkopf and Nijman (2014), section A.3"
_NEARLY_CERTAIN = 0.999


@dataclass(frozen=True)
class Cover(SettingsGroup):
    """How far the account is protected against changes in the price of its ambition."""

    hedge: float = hedge_setting()
    rate_sensitivity: float = setting(
        1.0,
        SHARE,
        "rentegevoeligheid",
        "This share of a change in the risk-free rate reaches the discount rate. In contracts 1 "
        "to 3, all of it does.",
        "Bovenberg, Mehlkopf and Nijman (2014), section A.4",
    )
    longevity_cover: float = setting(
        0.0,
        SHARE,
        "langlevendekking",
        "This share of a change in the mortality forecast is insured.",
        _SECTION_A_3,
    )

    def check_together(self) -> None:
        self.fall_back(hedge=1.0)


@dataclass(frozen=True)
class Year:
    """What happened in a year. The three changes come at its end, and last."""

    equity_return: float
    rate_change: float = 0.0
    inflation_change: float = 0.0
    mortality_change: float = 0.0
    pool_result: float = 0.0


def _with_death_rates(life: Life, factor: float, since: int) -> Life:
    rates = 1 - life.survive[:-1]
    rates[since:] = np.minimum(rates[since:] * factor, np.maximum(rates[since:], _NEARLY_CERTAIN))
    return dataclasses.replace(life, alive=np.append(1.0, np.cumprod(1 - rates)))


class _Account:
    """One path, with the planned payments in euros and the assumptions now in force."""

    def __init__(self, plan: PersonalPlan, cover: Cover) -> None:
        self.plan, self.schedule, self.life = plan, schedule_of(plan), plan.life
        contract = plan.payout.ppr_contract
        self.cover = (
            cover if contract in (None, 4) else Cover(longevity_cover=cover.longevity_cover)
        )
        self.discount, self.rate_change = self.schedule.discount, 0.0
        self.capital = plan.saver.capital
        self.planned = np.full(self.life.years, self.capital / self.price(0))

    def values(self, year: int) -> Floats:
        """The price in a year of 1 at each payment still to come."""
        life = self.life
        return (life.paid * self.discount)[year:] / (life.alive * self.discount)[year]

    def price(self, year: int) -> float:
        return float(self.values(year).sum())

    def cost(self, year: int) -> float:
        return max(float((self.values(year) * self.planned[year:]).sum()), EMPTY**2)

    def benefit(self, year: int) -> float:
        return float(self.planned[max(year, self.life.retires)])

    def horizons(self, year: int) -> Floats:
        return np.minimum(np.arange(1.0, self.life.years - year + 1), self.plan.smoothing_years)

    def duration(self, year: int) -> float:
        values = self.values(year)
        if self.schedule.linear and self.planned.any():
            values = values * self.planned[year:]
        return float(np.average(self.horizons(year), weights=values))

    def contribute(self, year: int) -> None:
        paid_in, cost = self.life.contributions[year], self.cost(year)
        if self.plan.scope == "open" and self.capital > 0:
            self.planned *= 1 + paid_in / cost
        else:
            self.planned += paid_in / self.price(year)

    def reprice(self, year: int, happened: Year) -> None:
        """Move the discount rate of the years from `year` on."""
        plan, years = self.plan, np.arange(self.life.years)
        rates = np.append(self.discount[:-1] / self.discount[1:], 1.0)
        if isinstance(plan.air, str):
            rates += self.cover.rate_sensitivity * happened.rate_change * (years >= year)
        if plan.air == "real" and plan.payout.ppr_contract != 3:
            rates /= 1 + happened.inflation_change * (years >= max(year, self.life.retires))
        self.rate_change += happened.rate_change
        if min(rates.min(), plan.growth[year] + self.rate_change) < 0.5:
            raise RangeError("The changes in rate and inflation add up to a rate below -50%.")
        self.discount = pricing.discount_at(rates - 1)

    def smooth(self, year: int, outcome: float, reference: float, invested: float) -> float:
        """Tilt the payments for growth to `outcome` in place of `reference`; the adjustment."""
        schedule, reach = self.schedule, self.plan.smoothing_years
        if reach == 1 or (self.plan.scope == "retirement" and year <= self.life.retires):
            return outcome / reference - 1
        shock = outcome / reference - 1 if schedule.linear else outcome - reference
        sharing = schedule.sharing[year - 1]
        adjustment = shock / self.duration(year) * invested / max(invested + sharing, EMPTY)
        if schedule.linear:
            self.planned[year:] *= np.maximum(1 + self.horizons(year) * adjustment, EMPTY)
        else:
            ahead = np.minimum(np.arange(self.life.years - year), reach)
            self.planned[year:] *= max(1 + adjustment, EMPTY) ** ahead
        return float(adjustment)

    def live_through(self, year: int, happened: Year) -> dict[str, float]:
        schedule, cover, after = self.schedule, self.cover, year + 1
        opening, benefits = self.capital, [self.benefit(year)]
        paid_in = float(self.life.contributions[year])
        payment = benefits[0] if year >= self.life.retires else 0.0
        self.contribute(year)
        benefits += [self.benefit(year), self.benefit(after)]
        invested = opening + paid_in - payment

        factor = self.duration(after) if schedule.per_duration[year] else 1.0
        seen = invested - schedule.unseen[year]
        share = equity_share(
            schedule.base[year], schedule.extra[year], seen, factor, schedule.limit
        )
        safe = schedule.growth[year] + self.rate_change
        expected = safe + share * self.plan.premiums[year]
        realised = safe * portfolio_excess(share, (1 + happened.equity_return) / safe)
        pooled, cost = 1 / self.life.survive[year], self.cost(after)
        if happened.rate_change or happened.inflation_change:
            self.reprice(after, happened)
        repriced = self.cost(after)
        if happened.mortality_change:
            self.life = _with_death_rates(self.life, 1 + happened.mortality_change, after)
        by_rate, by_mortality = repriced / cost, self.cost(after) / repriced
        matching = 1 + cover.hedge * (by_rate - 1)
        insurance = 1 + cover.longevity_cover * (by_mortality - 1)
        collective = 1 + happened.pool_result

        returns = [expected, realised / expected, matching, pooled, insurance, collective]
        capitals = invested * np.cumprod([1, *returns])
        surprises = [*returns[1:3], 1 / by_rate, insurance, 1 / by_mortality, collective]
        foreseen = invested * expected * pooled / cost
        benefits += (benefits[-1] * np.cumprod([foreseen, *surprises])).tolist()
        funding = float(np.prod(surprises))
        reference = expected if self.plan.payout.around == "expected" else safe
        adjustment = self.smooth(after, expected * funding, reference, invested)
        self.capital = float(capitals[-1])
        self.planned *= self.capital / self.cost(after)
        benefits.append(self.benefit(after))
        return {
            "age": float(self.life.ages[year]),
            "opening_capital": opening,
            "contribution": paid_in,
            "payment": 0.0 - payment,
            **dict(zip(CAPITAL_CAUSES, np.diff(capitals).tolist(), strict=True)),
            "closing_capital": self.capital,
            "opening_benefit": benefits[0],
            **{
                f"benefit_{cause}": later - before
                for cause, (before, later) in zip(
                    BENEFIT_CAUSES, itertools.pairwise(benefits), strict=True
                )
            },
            "closing_benefit": benefits[-1],
            "equity": share,
            "annuity_factor": self.price(after),
            "mismatch": funding - 1,
            "adjustment": adjustment,
        }


CAPITAL_CAUSES = (
    "expected_return",
    "unexpected_return",
    "matching_return",
    "biometric_return",
    "insurance_result",
    "collective_result",
)
BENEFIT_CAUSES = (
    "contribution",
    "earlier_shocks",
    "expected_return",
    "unexpected_return",
    "matching_return",
    "discount_rate",
    "insurance_result",
    "life_expectancy",
    "collective_result",
    "smoothing",
)


def statement(plan: PersonalPlan, years: list[Year], cover: Cover = Cover()) -> Columns:
    """A row per year. Before retirement, the benefit is the first that the capital so far buys."""
    if (age := plan.saver.opening_age) is None or age >= plan.saver.retirement_age:
        plan = plan.in_payment()
    if len(years) >= plan.life.years:
        raise RangeError(
            f"There are {len(years)} years of returns, but from age {plan.life.ages[0]:g} the "
            f"mortality table leaves {plan.life.years - 1}."
        )
    account = _Account(plan, cover)
    rows = [account.live_through(*one) for one in enumerate(years)]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
