"""The exposure by age with the highest expectation that stays within a fund's risk attitude.

It is a straight line between a few ages, and does not rise. Each round measures the slopes of all
cohorts' measures on a sample of the scenarios, and takes the best step that those slopes allow.
"""

import itertools
from dataclasses import replace

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.contracts.wtp.contract import Flexible, WtpScheme
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.law import wtp as law
from xlpension.operations.risk_attitude import LIMITS, RiskAttitude, Tested, excesses, mark_the_law
from xlpension.transition.wtp.standing import Opener

_FROM_RETIREMENT = (-35.0, -20.0, -10.0, 0.0, 15.0)
_SAMPLE = 512
_ROUNDS = 12
_FIRST_REACH, _LEAST_REACH = 0.3, 0.01  # how far a round may move an exposure
_MOVES = np.linspace(-1, 1, 5)
_FINER = 0.5 ** (np.arange(16) // 2)
_LEAST_NUDGE = 0.04  # a percentile's slope over a shorter stretch is mostly noise
_LAST_TRIES = 8
_MARGIN = 2e-4
_BREACH = 20.0  # its weight, against that of the expectation


class _Search:
    def __init__(self, scheme: WtpScheme, fund: Opener, attitude: RiskAttitude) -> None:
        self.given = given = Tested(scheme, fund, attitude)
        if np.isnan(given.limits[[0, 2]]).all():
            raise InputError(
                "The exposure needs a limit on risk: set risk_limit, payout_risk_limit or "
                "long_term_risk_limit."
            )
        cohorts, self.riskless = given.cohorts, given.measures()[1][2]
        usual = cohorts.retirement_age
        now = np.maximum(cohorts.age, usual * (cohorts.retirement == 0))[given.rows].min()
        ages = np.maximum(usual + np.array(_FROM_RETIREMENT), 0)
        self.ages = np.unique(ages[max(np.searchsorted(ages, now, "right") - 1, 0) :])
        if not scheme.variable:
            self.ages = self.ages[: max((self.ages <= usual).sum(), 1)]
        self.most = law.MOST_EXPOSURE.value
        if isinstance(scheme, Flexible):
            self.most = min(scheme.investing.max_equity, self.most)
        self.least = self._least() * (self.ages <= usual)
        count = given.add_up(cohorts.count[given.rows])
        self.heads = count / count.sum()

    def _least(self) -> float:
        """Return the lowest exposure at retirement that supports the projection return."""
        for share in np.arange(0, law.PROJECTION_SHARE.value, 0.01).tolist():
            try:
                self._scheme(np.full(len(self.ages), share)).asked_decrease(self.ages[0])
            except RangeError:
                continue
            return share
        return law.PROJECTION_SHARE.value

    def _scheme(self, shares: Floats) -> WtpScheme:
        return self.given.scheme.with_exposure(AgeTable(self.ages, shares, shares))

    def measures(self, shares: Floats, sample: bool) -> Floats:
        scheme = self._scheme(shares)
        if sample and scheme.market.scenarios > _SAMPLE:
            scheme = replace(scheme, market=replace(scheme.market, scenarios=_SAMPLE))
        return replace(self.given, scheme=scheme).measures(self.riskless)[0]

    def slopes(self, shares: Floats, nudge: float) -> Floats:
        """Return [age, measure, cohort], from a step up and a step down at each age."""
        found = []
        for at, step in enumerate(nudge * np.eye(len(shares))):
            up, down = (np.clip(shares + one, self.least, self.most) for one in (step, -step))
            change = self.measures(up, True) - self.measures(down, True)
            found.append(change / max(up[at] - down[at], _MARGIN))
        return np.array(found)

    def score(self, measures: Floats, margin: float = 0.0) -> Floats:
        """Return the mean expectation less the breaches, for [..., measure, cohort]."""
        breach = np.maximum(excesses(measures, self.given.limits) + margin, 0).sum(axis=(-2, -1))
        return measures[..., 1, :] @ self.heads - _BREACH * breach

    def step(
        self, shares: Floats, here: Floats, slopes: Floats, reach: float, margin: float
    ) -> Floats:
        """Return the best exposures within reach, if the measures follow their slopes."""
        moves, best = np.array(list(itertools.product(_MOVES, repeat=len(shares)))), shares
        low, high = np.maximum(shares - reach, self.least), np.minimum(shares + reach, self.most)
        for scale in reach * _FINER:
            tried = np.minimum.accumulate(np.clip(best + scale * moves, low, high), axis=1)
            expected = here + np.einsum("ta,amc->tmc", tried - shares, slopes)
            best = tried[self.score(expected, margin).argmax()]
        return np.clip(best.round(4), self.least, self.most)


def best_exposure(scheme: WtpScheme, fund: Opener, attitude: RiskAttitude) -> Columns:
    """Return the columns of PENSION_BEST_EXPOSURE."""
    mark_the_law(scheme, attitude)
    search = _Search(scheme, fund, attitude)
    limits, reach = search.given.limits, _FIRST_REACH
    shares = np.maximum(search.least, min(_FIRST_REACH, search.most))
    # The sample is corrected by how far it was off at the start.
    here, slopes = search.measures(shares, sample=False), search.slopes(shares, reach / 2)
    off, within = here - search.measures(shares, sample=True), []
    for _ in range(_ROUNDS):
        tried = search.step(shares, here, slopes, reach, _MARGIN)
        there = search.measures(tried, sample=True) + off
        # A step along a limit that curves ends beside it, and a short second one comes back.
        tried = search.step(tried, there, slopes, reach / 4, _MARGIN)
        there = search.measures(tried, sample=True) + off
        if search.score(there) > search.score(here) + _MARGIN:
            shares, here = tried, there
            slopes = search.slopes(shares, max(reach / 2, _LEAST_NUDGE))
        elif (reach := reach / 2) < _LEAST_REACH:
            break
    # Only a run on all scenarios can say that the limits hold.
    for attempt in range(_LAST_TRIES):
        over = excesses(here := search.measures(shares, sample=False), limits)
        if over.max() <= 1e-12:
            within.append((float(search.score(here)), shares))
            if len(within) > 1:
                break
        stricter = 2 ** max(attempt - 2, 0)
        shares = search.step(shares, here, slopes, _LEAST_NUDGE * stricter, _MARGIN * stricter)
    if within:
        return {"age": search.ages, "share": max(within, key=lambda one: one[0])[1]}
    measure, cohort = np.unravel_index(over.argmax(), over.shape)
    age = search.given.mean(search.given.cohorts.age.astype(float))[cohort]
    raise RangeError(
        f"No exposure was found that meets all limits. At best, the cohort aged about {age:.0f} "
        f"has {here[measure, cohort]:.1%} against its {LIMITS[measure]} of "
        f"{limits[measure, cohort]:.1%}. Ease that limit, or change protection."
    )
