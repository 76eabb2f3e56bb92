"""The three measures of a risk attitude (Besluit uitvoering Pensioenwet, article 14u)."""

import functools
from dataclasses import dataclass

import numpy as np

from xlpension.basis import payment_kernels
from xlpension.basis.age_table import AGE_TABLE, AgeTable, at_ages
from xlpension.basis.lives import life_table
from xlpension.basis.mortality import UNISEX
from xlpension.contracts.readings import Readings
from xlpension.contracts.wtp.contract import WtpScheme
from xlpension.contracts.wtp.opening import ConvertedCohorts, has_capitals
from xlpension.contracts.wtp.rules import check_by_age
from xlpension.core.arrays import Columns, Floats, Integers, product, read_only
from xlpension.core.errors import RangeError
from xlpension.core.kinds import SHARE, Number, NumberOr, fraction
from xlpension.core.record import notice
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law.outlook import ATTITUDE_SCENARIOS, COHORT_YEARS
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.scenarios import MAX_TERM, Scenarios
from xlpension.people.cohorts import ENTRANT
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.standing import Opener
from xlpension.valuation.model import Model, Run

MEASURES = ("risk", "expectation", "long_term_risk")
LIMITS = ("risk_limit", "expectation_floor", "long_term_risk_limit")
PASS, FAIL, NO_LIMITS = "pass", "fail", "no limits"
_YEARS = 100  # those of DNB's sets
_STILL_ALIVE = 1e-4  # years in which fewer live have no weight
_EXPECTATION = fraction(0, 10)
_ARTICLE = "Besluit uitvoering Pensioenwet, article 14u"


@dataclass(frozen=True)
class RiskAttitude(SettingsGroup):
    """A fund's limits on the three measures. A table by age is read at a cohort's mean age."""

    cohort_years: int = setting(
        int(COHORT_YEARS.value),
        Number(1, 100, "years", whole=True),
        "cohortbreedte",
        "A cohort of the risk attitude holds this many birth years.",
        COHORT_YEARS.article,
    )
    risk_limit: float | AgeTable | None = setting(
        None,
        NumberOr(SHARE, AGE_TABLE),
        "risicogrens",
        "In bad weather, a cohort's pension may be at most this share below its median; it may be "
        "a table by age. Default: no limit.",
        _ARTICLE,
    )
    payout_risk_limit: float | AgeTable | None = setting(
        None,
        NumberOr(SHARE, AGE_TABLE),
        "risicogrens_uitkeringsfase",
        "In bad weather, one year's change of a pension in payment may be at most this share below "
        "its median; it may be a table by age. Default: risk_limit.",
        _ARTICLE,
    )
    expectation_floor: float | AgeTable | None = setting(
        None,
        NumberOr(_EXPECTATION, AGE_TABLE),
        "verwachtingsgrens",
        "A cohort's median pension is at least this share of the one without risk, such as 110%; "
        "it may be a table by age. Default: no limit.",
        _ARTICLE,
    )
    long_term_risk_limit: float | AgeTable | None = setting(
        None,
        NumberOr(SHARE, AGE_TABLE),
        "langetermijnrisicogrens",
        "In bad weather, the remaining payments of a pension in payment may be at most this share "
        "below their median; it may be a table by age. Default: no limit.",
        _ARTICLE,
    )

    def check_together(self) -> None:
        for name in (*LIMITS, "payout_risk_limit"):
            if isinstance(given := getattr(self, name), AgeTable):
                check_by_age(name, given)
                given.check_values(name, _EXPECTATION if name == "expectation_floor" else SHARE)

    def limits(self, ages: Floats, paid: Floats) -> Floats:
        """Return [measure, cohort], with NaN where there is no limit."""

        def at(given: float | AgeTable | None) -> Floats:
            return at_ages(np.nan if given is None else given, ages, UNISEX)

        risk, long_term = at(self.risk_limit), at(None)
        if paid.any():
            long_term = np.where(paid, at(self.long_term_risk_limit), np.nan)
            if self.payout_risk_limit is not None:
                risk = np.where(paid, at(self.payout_risk_limit), risk)
        return np.stack([risk, at(self.expectation_floor), long_term])


def excesses(measures: Floats, limits: Floats) -> Floats:
    """Return by how much each measure is on the wrong side of its limit; -inf without a limit."""
    return np.where(np.isnan(limits), -np.inf, (measures - limits) * np.array([[1], [-1], [1]]))


@dataclass(frozen=True)
class Tested:
    """A fund under one policy, with its cohorts gathered by birth years and phase."""

    scheme: WtpScheme
    fund: Opener
    attitude: RiskAttitude

    @functools.cached_property
    def cohorts(self) -> ConvertedCohorts:
        years = min(getattr(self.scheme.market.market, "years", _YEARS), _YEARS)
        cohorts = self.fund(self.scheme, years)
        assert isinstance(cohorts, ConvertedCohorts)
        return cohorts

    @functools.cached_property
    def pension(self) -> Floats:
        """By cohort: the own pension to which its level applies."""
        membership = self.fund.membership
        members = membership.members
        assert members is not None
        if has_capitals(members):
            members = self.scheme.capitals(membership).members
        return self.cohorts.total(members.own_pensions() * members.count)

    @functools.cached_property
    def rows(self) -> Integers:
        """The cohorts that are tested: today's, if they will get a pension of their own."""
        cohorts = self.cohorts
        owed = (self.pension > 0) | cohorts.base.any(axis=1)
        rows = np.flatnonzero(owed & (cohorts.status != ENTRANT) & (cohorts.starts < cohorts.ends))
        if not len(rows):
            raise RangeError(
                f"Nobody draws a pension for a whole year within {cohorts.years} years."
            )
        return rows

    @functools.cached_property
    def group(self) -> Integers:
        """For each of the `rows`. Bands start at a birth year that the width divides."""
        cohorts, width = self.cohorts, self.attitude.cohort_years
        age, paid = cohorts.age[self.rows], cohorts.retirement[self.rows] == 0
        band = (
            age // width
            if cohorts.first_year is None
            else -((cohorts.first_year - 1 - age) // width)
        )
        return np.unique(2 * band + paid, return_inverse=True)[1]

    def add_up(self, values: Floats) -> Floats:
        """Return the sums by group of values that have one row for each of the `rows`."""
        totals = np.zeros((self.group.max() + 1, *values.shape[1:]))
        np.add.at(totals, self.group, values)
        return totals

    def mean(self, by_cohort: Floats) -> Floats:
        count = self.cohorts.count[self.rows]
        return over(self.add_up(by_cohort[self.rows] * count), self.add_up(count))

    @functools.cached_property
    def paid(self) -> Floats:
        return self.mean(1.0 * (self.cohorts.retirement == 0)).round()

    @functools.cached_property
    def limits(self) -> Floats:
        return self.attitude.limits(self.mean(self.cohorts.age.astype(float)), self.paid)

    @functools.cached_property
    def _weights(self) -> Floats:
        """[row, date]: the chance to be alive in each payout year, scaled to a sum of 1."""
        cohorts, dates = self.cohorts, np.arange(self.cohorts.years + 1.0)
        table = life_table(self.fund.membership.basis.lives, UNISEX)
        alive = np.zeros((len(self.rows), len(dates)))
        for own, age in zip(alive, cohorts.age[self.rows].tolist(), strict=True):
            payment_kernels.survival(
                table.rates, table.today, payment_kernels.UDD, age + 0.0, dates, own
            )
        alive *= (dates >= cohorts.starts[self.rows, None]) & (
            dates <= cohorts.ends[self.rows, None]
        )
        alive *= alive >= _STILL_ALIVE * alive.max(axis=1, keepdims=True)
        return over(alive, alive.sum(axis=1, keepdims=True))

    def _outcomes(self, riskless: bool) -> tuple[Floats, Floats, Floats]:
        """Return [group, scenario] of W and W0, and the payout groups' risk from year to year."""
        cohorts, weights, groups = self.cohorts, self._weights, int(self.group.max()) + 1
        years = int(np.flatnonzero(weights.any(axis=0))[-1])
        # Each year's change is that of the people who are alive at its end.
        ahead = np.pad(weights[:, 1:], ((0, 0), (0, 1))) * self.paid[self.group, None]
        pension, date = self.pension[self.rows, None], np.arange(weights.shape[1])
        by_year = self.add_up(ahead * pension)
        used = by_year > 0
        step = (np.cumsum(used).reshape(used.shape) - 1)[self.group]
        steps, ahead = int(used.sum()), ahead * used[self.group]
        parts = np.stack([weights, ahead, ahead])
        readings = Readings.of(
            cohorts,
            groups + 2 * steps,
            date=np.stack([date, date, date + 1])[:, None],
            cohort=self.rows[:, None],
            row=np.stack([self.group[:, None] + 0 * step, groups + step, groups + steps + step]),
            old=parts * pension,
            new=parts * (cohorts.base[self.rows].sum(axis=1, keepdims=True) > 0),
        )
        without_risk = _Riskless(self) if riskless else None

        def reading(run: Run) -> Floats:
            read = run.fund(readings, 1 / run.scenarios.prices).read
            whole, before, after = np.split(read, [groups, groups + steps])
            safe = without_risk.pensions(run.scenarios) if without_risk else 0 * whole
            return np.vstack([whole, safe, over(after, before)])

        found = Model(self.scheme, cohorts).outcomes(reading, REAL_WORLD, years, 2 * groups + steps)
        yearly = np.zeros(used.shape)
        yearly[used] = _risk(found[2 * groups :])
        mean = over((yearly * by_year).sum(axis=1), by_year.sum(axis=1))
        return found[:groups], found[groups : 2 * groups], mean

    def measures(self, riskless: Floats | None = None) -> tuple[Floats, Floats]:
        """Return [measure, group], and [3, group]: W in bad weather, its median, and that of W0.

        The median of W0 is found only if `riskless` does not give it.
        """
        whole, safe, yearly = self._outcomes(riskless is None)
        bad, median = np.percentile(whole, (5, 50), axis=1)
        riskless = np.median(safe, axis=1) if riskless is None else riskless
        long_term = over(median - bad, median)
        measures = [np.where(self.paid, yearly, long_term), over(median, riskless), long_term]
        return read_only(np.stack(measures)), np.stack([bad, median, riskless])


def _risk(outcomes: Floats) -> Floats:
    bad, median = np.percentile(outcomes, (5, 50), axis=1) if len(outcomes) else np.zeros((2, 0))
    return over(median - bad, median)


class _Riskless:
    """W0: each euro buys a pension that follows prices, on the real curve of its day.

    The reserve and its rules are left out (Regeling Pensioenwet, annex 1a, article 2).
    """

    def __init__(self, tested: Tested) -> None:
        scheme, cohorts, rows = tested.scheme, tested.cohorts, tested.rows
        self.tested, loading = tested, 1 + cohorts.cost_loading
        self.costs = (1 - scheme.investment_costs) ** -np.arange(1.0, MAX_TERM + 2)
        self.held = loading * cohorts.pensions[rows, : MAX_TERM + 1]
        self.opening = (cohorts.capital * tested.pension)[rows, None]
        self.unit = loading * cohorts.unit[rows]
        self.premiums = (scheme.premium(cohorts) * cohorts.base + cohorts.from_levy)[rows]
        self.granted = cohorts.from_deposit[rows]

    def _price(self, payments: Floats, scenarios: Scenarios, date: int) -> Floats:
        terms = min(int(np.flatnonzero(payments.any(axis=0)).max(initial=0)), MAX_TERM) + 1
        return product(payments[:, :terms] * self.costs[:terms], scenarios.real_bonds(date, terms))

    def pensions(self, scenarios: Scenarios) -> Floats:
        """Return [group, scenario], in today's prices."""
        found = over(self.opening, self._price(self.held, scenarios, 0))
        for date in np.flatnonzero((self.premiums + self.granted).any(axis=0)).tolist():
            own = np.flatnonzero(self.premiums[:, date] + self.granted[:, date])
            paid = self.granted[own, date, None] / scenarios.prices[date]
            price = self._price(self.unit[own, date:], scenarios, date)
            found[own] += over(paid + self.premiums[own, date, None], price)
        return self.tested.add_up(found)


def mark_the_law(scheme: WtpScheme, attitude: RiskAttitude) -> None:
    ATTITUDE_SCENARIOS.at_least("scenarios", scheme.market.under(REAL_WORLD).scenarios)
    if attitude.cohort_years > COHORT_YEARS.value:
        notice(
            "legal limit: cohort_years",
            f"A cohort of more than {COHORT_YEARS.value:g} birth years must be justified "
            f"({COHORT_YEARS.article}).",
        )
    if not scheme.market.rates_move:
        notice(
            "market of the risk attitude",
            "Rates and prices are certain on this market, so only equity brings risk. For the "
            "yearly test, set market to DNB's set.",
        )


def risk_attitude(scheme: WtpScheme, fund: Opener, attitude: RiskAttitude) -> Columns:
    """Return the columns of PENSION_RISK_ATTITUDE."""
    mark_the_law(scheme, attitude)
    tested = Tested(scheme, fund, attitude)
    cohorts, (measures, amounts), limits = tested.cohorts, tested.measures(), tested.limits
    age, count = cohorts.age[tested.rows], tested.add_up(cohorts.count[tested.rows])
    ages = [age[tested.group == one] for one in range(len(count))]
    youngest, oldest = (np.array([pick(one) for one in ages]) for pick in (np.min, np.max))
    table: Columns = {"age": youngest, "to_age": oldest}
    if cohorts.first_year is not None:
        last = cohorts.first_year - 1
        table |= {"birth_year": last - oldest, "to_birth_year": last - youngest}
    paid = cohorts.retirement == 0
    exposure = scheme.exposure_at(np.maximum(cohorts.age + 0.0, paid * cohorts.retirement_age))
    fails = (excesses(measures, limits) > 1e-12).any(axis=0)
    return table | {
        "phase": np.where(tested.paid, "payout", "accrual"),
        "count": count,
        **dict(zip(MEASURES, measures, strict=True)),
        "result": np.where(np.isnan(limits).all(axis=0), NO_LIMITS, np.where(fails, FAIL, PASS)),
        **dict(zip(LIMITS, np.ma.masked_invalid(limits), strict=True)),
        "exposure": tested.mean(exposure * (~paid | scheme.variable)),
        **dict(
            zip(("pension_p5", "pension_p50", "riskless_p50"), over(amounts, count), strict=True)
        ),
    }
