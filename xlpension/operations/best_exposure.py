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
_REACHES = (0.6, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01)  # how far each round may move an exposure
_MOVES = np.linspace(-1, 1, 7)
_NUDGE = 0.02
_LAST_TRIES = 6
_MARGIN = 2e-4
_BEFORE_ANY_GAIN = 1e3  # the weight of a breach, against that of the expectation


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

    def slopes(self, shares: Floats) -> Floats:
        """Return [age, measure, cohort]."""
        steps, here = (
            np.where(shares + _NUDGE > self.most, -_NUDGE, _NUDGE),
            self.measures(shares, True),
        )
        found = np.array([self.measures(shares + one, True) for one in np.diag(steps)])
        return (found - here) / steps[:, None, None]

    def step(
        self, shares: Floats, here: Floats, slopes: Floats, reach: float, margin: float
    ) -> Floats:
        """Return the best exposures within reach, if the measures follow their slopes."""
        moves = np.array(list(itertools.product(_MOVES, repeat=len(shares))))
        for scale in (reach, reach / 4, reach / 16):
            tried = np.minimum.accumulate(np.clip(shares + scale * moves, self.least, self.most), 1)
            expected = here + np.einsum("ta,amc->tmc", tried - shares, slopes)
            breach = np.maximum(excesses(expected, self.given.limits) + margin, 0).sum(axis=(1, 2))
            score = expected[:, 1] @ self.heads - _BEFORE_ANY_GAIN * breach
            best = tried[score.argmax()]
            shares, here = best, expected[score.argmax()]
        return np.clip(shares.round(4), self.least, self.most)


def best_exposure(scheme: WtpScheme, fund: Opener, attitude: RiskAttitude) -> Columns:
    """Return the columns of PENSION_BEST_EXPOSURE."""
    mark_the_law(scheme, attitude)
    search = _Search(scheme, fund, attitude)
    limits, shares = search.given.limits, np.maximum(search.least, min(0.3, search.most))
    for reach in _REACHES:
        slopes = search.slopes(shares)
        here = search.measures(shares, sample=reach > 0.2)
        shares = search.step(shares, here, slopes, reach, _MARGIN)
    # Only a run on all scenarios can say that the limits hold.
    for attempt in range(_LAST_TRIES):
        over = excesses(here := search.measures(shares, sample=False), limits)
        if over.max() <= 1e-12:
            return {"age": search.ages, "share": shares}
        shares = search.step(shares, here, slopes, 0.02 * 2**attempt, _MARGIN * 2**attempt)
    measure, cohort = np.unravel_index(over.argmax(), over.shape)
    age = search.given.mean(search.given.cohorts.age.astype(float))[cohort]
    raise RangeError(
        f"No exposure was found that meets all limits. At best, the cohort aged about {age:.0f} "
        f"has {here[measure, cohort]:.1%} against its {LIMITS[measure]} of "
        f"{limits[measure, cohort]:.1%}. Ease that limit, or change protection."
    )
