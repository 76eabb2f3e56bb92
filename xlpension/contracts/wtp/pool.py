"""The payout pool (collectieve uitkeringsfase): its settings, its rule and its legal tests.

All pensions in a pool get the same adjustment. The payout capital U is the value of the pensions as
they stand, and the spreading capital S is the rest of the pool's capital.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xlpension.contracts.smoothing import Smoothing
from xlpension.core.arrays import Floats
from xlpension.core.errors import RangeError
from xlpension.core.kinds import Choice, Numbers, fraction
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import wtp as law
from xlpension.law.parameter import outside_the_law

NO_POOL, MEMORYLESS, OVERLAPPING = "none", "memoryless", "overlapping"
ON_THE_CURVE = "The pool is priced on the curve, and not above it."
_DEEPEST_STEPS = 0.9  # a loss that would take more off later pensions comes at once
_LONGEST = int(law.LONGEST_SMOOTHING.value)


class _InOrder(Numbers):
    """A short list of numbers, whose order and repeats count."""

    def check(self, name: str, value: Any) -> tuple[float, ...]:
        super().check(name, value)
        values = value if isinstance(value, tuple | list) else [value]
        return tuple(self.each.check(name, one) for one in values)


class LegalTest(NamedTuple):
    name: str
    holds: bool
    rule: str
    article: str


class Adjustment(NamedTuple):
    """What a pool decides in one year."""

    now: float
    """The change of all pensions for the coming year."""
    at_once: float
    """The part of it that a bound on the spreading capital brought forward."""
    fixed_steps: Floats
    """The changes that are now fixed for the years after that."""
    next_year: float
    """The next change, if there is no new result."""


@dataclass(frozen=True)
class PayoutPool(SettingsGroup):
    """How the results of those with a pension in payment reach their pensions together."""

    smoothing: Smoothing = Smoothing()
    payout_pool: str = setting(
        NO_POOL,
        Choice("none|geen", "memoryless|geheugenloos", "overlapping|dakpan|dakpansgewijs"),
        "collectieve_uitkeringsfase",
        "Pensions in payment share their results in a pool. It passes on a share of its spreading "
        "capital each year (memoryless), or each year's result in equal steps (overlapping).",
        law.POOL_FIRST_HALF.article,
    )
    pool_share: float | None = setting(
        None,
        fraction(0.01, 1),
        "spreidingsfactor",
        "A memoryless pool passes on this share of its spreading capital each year. Default: 2 / "
        "smoothing_years, and at most 100%.",
    )
    spreading_floor: float | None = setting(
        None,
        fraction(-0.9, 0),
        "ondergrens_spreidingsvermogen",
        "After an adjustment, a pool's spreading capital is at least this share of its payout "
        "capital, such as -20%. A deeper loss is passed on at once. Default: no bound.",
    )
    spreading_cap: float | None = setting(
        None,
        fraction(0, 2),
        "bovengrens_spreidingsvermogen",
        "After an adjustment, a pool's spreading capital is at most this share of its payout "
        "capital. A larger gain is passed on at once. Default: no bound.",
    )
    fixed_steps: tuple[float, ...] = setting(
        (),
        _InOrder(fraction(-0.9, 0.9)),
        "vastgestelde_stappen",
        "Earlier years fixed these adjustments of a pool's pensions, starting with the one that "
        "is due now.",
    )

    @property
    def years(self) -> int:
        """The number of years over which a result is spread."""
        return self.smoothing.smoothing_years or taken("smoothing_years", _LONGEST)

    @property
    def share(self) -> float:
        """The k of the memoryless method. The default passes the test on the first half."""
        return self.pool_share or taken("pool_share", min(2 / self.years, 1.0))

    @property
    def horizon(self) -> int:
        """The number of years that have a step of their own, and at least two."""
        return max(self.years, len(self.fixed_steps), 2)

    def implied_method(self) -> str:
        """Return the method for a result that needs a pool, if the settings name none."""
        return taken("payout_pool", OVERLAPPING if self.pool_share is None else MEMORYLESS)

    def first_half(self) -> float:
        """Return the share of a result that has reached the pensions after half of the period."""
        if self.payout_pool != MEMORYLESS:
            return 0.5
        return float(1 - (1 - self.share) ** (self.years / 2))

    def legal_tests(self, flexible: bool, above_the_curve: bool) -> list[LegalTest]:
        """Return the tests on these rules, with a notice for each that fails.

        `above_the_curve` says whether pensions are priced at more than the risk-free rate. A test
        that does not apply to the scheme or the method holds.
        """
        memoryless, decree = self.payout_pool == MEMORYLESS, law.POOL_FIRST_HALF.article
        tests = [
            LegalTest(
                "period",
                self.horizon <= _LONGEST,
                f"a result reaches the pensions within {_LONGEST} years",
                law.LONGEST_SMOOTHING.article,
            ),
            LegalTest(
                "first_half",
                not memoryless or self.first_half() > law.POOL_FIRST_HALF.value,
                f"shrinking steps pass on more than {law.POOL_FIRST_HALF.value:.0%} of a result in "
                "the first half of the period",
                decree,
            ),
            LegalTest(
                "equal_steps",
                not (flexible and memoryless and self.share < 1),
                "the flexible scheme spreads a result in equal steps",
                law.FLEXIBLE_STEPS.article,
            ),
            LegalTest(
                "risk_free",
                flexible or not above_the_curve,
                "a pool's projection return is at most the risk-free rate",
                law.POOL_MARGIN.article,
            ),
            LegalTest(
                "bounds",
                flexible or self.years == 1 or None not in self._bounds(),
                "a pool sets a floor and a cap on its spreading capital",
                decree,
            ),
        ]
        for one in tests:
            if not one.holds:
                outside_the_law(f"pool {one.name}", f"the rule is that {one.rule}", one.article)
        return tests

    def _bounds(self) -> tuple[float | None, float | None]:
        return self.spreading_floor, self.spreading_cap

    def _within_bounds(self, level: float, covered: float) -> float:
        """Return the nearest level of pensions that leaves the spreading capital within bounds."""
        floor, cap = self._bounds()
        level = level if floor is None else min(level, covered / (1 + floor))
        return level if cap is None else max(level, covered / (1 + cap))

    def adjust(self, values: Floats, capital: float) -> Adjustment:
        """Return the decision of a pool with this capital, in euros.

        `values[j]` is the value of the pensions as they stand that are paid j years on. It has
        `horizon` entries, of which the last holds all later years too.
        """
        ahead, covered = np.arange(len(values)), capital / values.sum()
        fixed = np.zeros(len(values))
        fixed[: len(self.fixed_steps)] = self.fixed_steps
        planned = np.cumprod(1 + fixed, dtype=np.float64)
        if self.payout_pool == MEMORYLESS:
            wanted = planned[0] * (1 + self.share * (capital / (values @ planned) - 1))
            level, steps = self._within_bounds(wanted, covered), fixed[1:]
            left = capital / (values @ planned * level / planned[0]) - 1
            following = level * (1 + steps[0]) * (1 + self.share * left)
            next_year = self._within_bounds(following, covered) / level - 1
            return Adjustment(level - 1, level - wanted, steps, next_year)

        plan = _spread(planned, values, capital, np.minimum((ahead + 1) / self.years, 1))
        wanted, level = plan[0], self._within_bounds(plan[0], covered)
        if level != wanted and values[1:].any():
            later = np.minimum(ahead / max(self.years - 1, 1), 1)
            plan = _spread(planned * level / planned[0], values, capital, later)
        if (plan <= 0).any():
            raise RangeError("The pool's capital is too small to pay any pension on these rules.")
        steps = plan[1:] / plan[:-1] - 1
        return Adjustment(plan[0] - 1, plan[0] - wanted, steps, steps[0])


def _spread(plan: Floats, values: Floats, capital: float, weights: Floats) -> Floats:
    """Return the plan that is worth the capital, if each year bears its weight of the result."""
    worth = values * plan
    result = (capital - worth.sum()) / (worth @ weights)
    return plan * (1 + result * weights if result > -_DEEPEST_STEPS else capital / worth.sum())
