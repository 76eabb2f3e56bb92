"""The recovery plan (herstelplan): one expected path, by the six causes of DNB's template."""

from dataclasses import dataclass

import numpy as np

from xlpension.basis.curve import MATURITY, Curve
from xlpension.basis.curve_methods import CurveMethod, root_between
from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.ftk.decisions import LATEST_WEIGHT
from xlpension.contracts.ftk.today import future_proof
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import RangeError
from xlpension.core.kinds import FUNDING_RATIO
from xlpension.people.cohorts import Cohorts

CAUSES = ("premium", "payments", "indexation", "curve", "return", "other")


@dataclass(frozen=True)
class _Year:
    """What is the same in a year of any path. Payments are by date, and hold costs."""

    opening: Floats
    """Discount factors at the start of the year, by term."""
    closing: Floats
    """Those at its end, on the forward rates, and with the long end extrapolated anew."""
    accrual: Floats
    premium: float
    price_rise: float


def _discount_at(curve: Curve, method: CurveMethod, date: int, terms: int) -> Floats:
    maturities = np.arange(1.0, MATURITY.high - date + 1)
    later = Curve(maturities, curve.forward_rate(date, maturities))
    if date and method.extrapolation != "none":
        tail = CurveMethod(
            extrapolation=method.extrapolation,
            ufr=method.ufr,
            last_liquid_point=method.last_liquid_point,
            convergence=method.convergence,
        )
        later = Curve.of(tail.apply(later))
    return later.discount(np.arange(terms + 0.0))


class RecoveryPlan:
    """A fund on the path that the plan may expect, for as many years as its cohorts run.

    `late` is the part of the accrued payments at each date that falls due before that date.
    """

    def __init__(self, contract: Ftk, cohorts: Cohorts, method: CurveMethod, late: Floats) -> None:
        self.rules = contract.numbers(cohorts)
        loading, dates = 1 + cohorts.cost_loading, cohorts.pensions.shape[1]
        self._late = loading * np.pad(late, (0, dates))[:dates]
        self._owed = loading * cohorts.pensions.sum(axis=0) - self._late
        self.first_payments = float(self._owed[0] + self._late[1])
        self._rises = contract.ftk.price_rises(self.rules.inflation, cohorts.first_year, 2 * dates)
        prices = np.cumprod([1, *(1 + self._rises)])
        discounts = [
            _discount_at(contract.market.curve, method, date, dates - date)
            for date in range(cohorts.years + 1)
        ]
        self._years, rates = [], []
        for date, base in enumerate(cohorts.base.sum(axis=0)[:-1] * prices[: cohorts.years]):
            accrual = loading * cohorts.new_payments[date, date:] * prices[date]
            rates.append(
                contract.fund.contribution_ratio * (accrual @ discounts[date]) / (base or 1)
            )
            premium = base * contract.contributions.rate_after(rates)
            opening, closing = discounts[date : date + 2]
            self._years.append(_Year(opening, closing, accrual, premium, self._rises[date]))

    def path(self, ratio: float, cut: float = 0.0, granted: float = 1.0) -> Columns:
        """Return a row per year from this opening ratio.

        Each year has this cut, and this share of the indexation that the rules allow.
        """
        rules, rows = self.rules, []
        # Payments that are split over two dates stay in the year in which they fall due.
        owed, late = self._owed.copy(), self._late.copy()
        assets = ratio * float((owed + late) @ self._years[0].opening)
        for date, year in enumerate(self._years):
            provision, price = (owed + late) @ year.opening, year.accrual @ year.opening
            cash, paid = 1 / year.opening[1], owed[0] + year.accrual[0] + late[1] * year.opening[1]
            growth = rules.equity * (1 + rules.plan_return) + (1 - rules.equity) * cash
            growth -= rules.plan_costs
            assets = max(assets + year.premium - owed[0] - year.accrual[0], 0) * growth - late[1]
            owed, late = (owed + year.accrual)[1:], np.append(0, late[2:])
            rolled, closing = (owed + late) @ year.opening[1:] * cash, (owed + late) @ year.closing
            if closing <= 0:
                raise RangeError(f"This fund pays its last pension within {date + 1} years.")
            policy = LATEST_WEIGHT * assets / closing + (1 - LATEST_WEIGHT) * ratio
            room, rises = np.array([(policy - rules.threshold) * closing]), self._rises[date + 1 :]
            share = future_proof(owed + late, room, rules.expected_return, rises)[0][0]
            rise = granted * share * max(year.price_rise, 0) - cut
            owed, late, final = owed * (1 + rise), late * (1 + rise), assets / closing / (1 + rise)
            causes = [
                (year.premium - ratio * price) / (provision + price),
                (ratio - 1) * paid / (provision - paid),
                -ratio * rise / (1 + rise),
                -ratio * (closing - rolled) / closing,
                ratio * (growth / cash - 1),
            ]
            rest = final - ratio - sum(causes)
            rows.append([date + 1, ratio, *causes, rest, final, policy, rise, growth - 1])
            ratio = final
        names = ("year", "opening", *CAUSES, "closing", "policy_ratio", "adjustment", "fund_return")
        return dict(zip(names, np.array(rows).T + 0.0, strict=True))

    def _gap(self, ratio: float, cut: float, granted: float) -> float:
        return float(self.path(ratio, cut, granted)["policy_ratio"][-1] - self.rules.vev)

    def critical_ratio(self) -> float:
        """Return the opening ratio from which the policy ratio just recovers in time, uncut."""

        def gap(ratio: float) -> float:
            return self._gap(ratio, 0.0, self.rules.plan_indexes)

        if gap(FUNDING_RATIO.low) >= 0:
            return FUNDING_RATIO.low
        failure = "No funding ratio lets this fund reach required own funds: check its premium."
        return root_between(gap, FUNDING_RATIO.low, FUNDING_RATIO.high, failure)

    def measures(self, ratio: float, policy: float) -> tuple[float, float]:
        """Return the yearly cut that the plan needs, and the share of indexation that it grants.

        A cut is the last resort (Pensioenwet, article 134), so indexation is held back first.
        """
        if policy >= self.rules.vev or self._gap(ratio, 0, 1) >= 0:
            return 0.0, 1.0
        least = float(self.rules.plan_indexes)
        failure = "No cut lets this fund reach required own funds: check its premium."
        if self._gap(ratio, 0, least) >= 0:
            return 0.0, root_between(lambda share: -self._gap(ratio, 0, share), 0, 1, failure)
        if not self.rules.recovery_years:
            return 0.0, least
        return root_between(lambda cut: self._gap(ratio, cut, least), 0, 0.99, failure), least
