"""Indicators A to H of a pension result (van Ool 2016, section 4.6)."""

from dataclasses import dataclass

import numpy as np

from xlpension.contracts.personal.account import benefits, project
from xlpension.contracts.personal.plan import PersonalPlan
from xlpension.contracts.personal.strategies import schedule_of
from xlpension.contracts.personal.welfare import Utility
from xlpension.core.arrays import Floats, Integers
from xlpension.core.errors import RangeError
from xlpension.core.kernels import kernel, share_out
from xlpension.core.kinds import WHOLE_AGE, Choice, Number, fraction
from xlpension.core.memo import memoised
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.draws import BLOCK
from xlpension.markets.estimates import estimate_of_totals, mean_of
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentiles_of
from xlpension.markets.simulation import simulate_runs

NO_CHANGE = 1e-12
"""A fall within rounding is no decrease."""
Figures = dict[str, Floats]
"""Estimates by name. A figure without replicates has no standard error."""
_QUANTILES = ("q05", "q50", "q95")
_SECTION_4_6 = "van Ool (2016), section 4.6"
_CAPITAL_YEARS = 3
_PAIRS_AT_ONCE = 12


@dataclass(frozen=True)
class Indicators(SettingsGroup):
    """How a pension result is measured."""

    large_decrease: float = setting(
        0.05,
        fraction(0, 0.99),
        "grote_daling",
        "A yearly fall of the benefit counts as large if it is more than this.",
        _SECTION_4_6,
    )
    base_age: int | None = setting(
        None,
        WHOLE_AGE,
        "peilleeftijd",
        "The chance of a decrease after 1 and 5 years is measured from this age. Default: that "
        "of the first payment.",
    )
    growth_years: int = setting(
        17,
        Number(1, 100, "years", whole=True),
        "groeijaren",
        "The figure growth_total spans this many years, at most to the last payment.",
        _SECTION_4_6,
    )
    welfare_period: str = setting(
        "life",
        Choice("life|leven", "accumulation|opbouw", "thesis|scriptie"),
        "welvaartsperiode",
        "A life cycle's welfare covers all of life, or with accumulation only the saving, after "
        "which every strategy buys a fixed annuity. thesis is the latter for a career without "
        "capital or split_age.",
        "van Ool (2016), table 4.1",
    )


def _comparisons(
    plan: PersonalPlan, indicators: Indicators, lead: int
) -> dict[str, tuple[int, int, float]]:
    """Each chance of a fall: from which row to which, and by how much.

    The rows are the capitals of `lead` years up to and including retirement, then the benefits.
    """
    life, large = plan.life, indicators.large_decrease + NO_CHANGE
    first_age, last = int(life.ages[life.retires]), lead + life.payments - 1
    base = lead + (0 if indicators.base_age is None else indicators.base_age - first_age)
    taken("base_age", first_age + base - lead)
    if indicators.base_age is not None and not lead <= base < last:
        raise RangeError(
            f"base_age is {indicators.base_age}, but must be from {first_age} to "
            f"{life.ages[-1] - 1:g}, when a benefit is paid and another follows."
        )
    chances = {}
    for years in (1, _CAPITAL_YEARS):
        if years < lead:
            chances[f"p_wealth_decrease_{years}y"] = (lead - 1 - years, lead - 1, NO_CHANGE)
            chances[f"p_large_wealth_decrease_{years}y"] = (lead - 1 - years, lead - 1, large)
    for years in (1, 5):
        if base + years <= last:
            chances[f"p_decrease_{years}y"] = (base, base + years, NO_CHANGE)
    if life.payments > 5:
        chances["p_decrease_last_5y"] = (last - 5, last, NO_CHANGE)
        chances["p_large_decrease_last_5y"] = (last - 5, last, large)
    return chances


@kernel
def _tally(paths: Floats, starts: Integers, ends: Integers, falls: Floats, added: float) -> Floats:
    """[figure, pair, column]: totals over the blocks for the change between pairs of rows.

    The figures are the relative change; whether it falls by more than the pair's `falls`; whether
    it falls at all, and how far; and the relative change with `added` on top, and its square.
    """
    scenarios = paths.shape[1]
    totals = np.zeros((6, len(starts), min(scenarios, BLOCK)))
    for pair in range(len(starts)):
        growth, fell_far, fell = totals[0, pair], totals[1, pair], totals[2, pair]
        fall, income, squared = totals[3, pair], totals[4, pair], totals[5, pair]
        far = -falls[pair]
        for first in range(0, scenarios, BLOCK):
            before = paths[starts[pair], first : first + BLOCK]
            after = paths[ends[pair], first : first + BLOCK]
            for s in range(len(before)):
                change = (after[s] - before[s]) / before[s]
                growth[s] += change
                fell_far[s] += 1.0 if change < far else 0.0
                fell[s] += 1.0 if change < -NO_CHANGE else 0.0
                fall[s] -= change if change < -NO_CHANGE else 0.0
            for s in range(len(before)):
                change = (after[s] - before[s]) / (before[s] + added)
                income[s] += change
                squared[s] += change * change
    return totals


def spread_of(mean: Floats, mean_square: Floats) -> Floats:
    """The standard deviation; 0 where only rounding is left."""
    variance = mean_square - mean**2
    return np.sqrt(np.where(variance <= 1e-12 * mean_square + NO_CHANGE**2, 0.0, variance))


def _changes(
    plan: PersonalPlan, indicators: Indicators, paths: Floats, lead: int, replicates: bool
) -> Figures:
    """Indicators C, D, F, G and H. A year's change weighs as the chance to live at its start."""
    life, chances = plan.life, _comparisons(plan, indicators, lead)
    years, large = life.payments - 1, indicators.large_decrease + NO_CHANGE
    pairs = [(row, row + 1, large) for row in range(lead, lead + years)]
    pairs += [(lead, lead + min(span, years), large) for span in (5, indicators.growth_years)]
    starts, ends, falls = map(np.array, zip(*pairs, *chances.values(), strict=True))

    def tally(first: int) -> Floats:
        own, scenarios = slice(first, first + _PAIRS_AT_ONCE), paths.shape[1]
        totals = _tally(paths, starts[own], ends[own], falls[own], life.state_pension)
        if replicates:
            return estimate_of_totals(totals, scenarios)
        return totals.sum(axis=-1, keepdims=True) / scenarios

    means = np.hstack(list(share_out(tally, range(0, len(starts), _PAIRS_AT_ONCE))))
    growth, fell_far, fell, fall, income, squared = means
    volatility = spread_of(income, squared)
    weights = life.alive[life.retires : -1, None] / life.alive[life.retires : -1].sum()

    def yearly(figure: Floats) -> Floats:
        return (weights * figure[:years]).sum(axis=0)

    return {
        **({"vol_5y": volatility[years]} if years >= 5 else {}),
        "vol_yearly": yearly(volatility),
        "growth_total": growth[years + 1],
        "growth_yearly": yearly(growth),
        **dict(zip(chances, fell_far[years + 2 :], strict=True)),
        "avg_p_decrease": yearly(fell),
        "avg_p_large_decrease": yearly(fell_far),
        # A year without any decrease says nothing of their size.
        "avg_size_decrease": yearly(fall / np.maximum(fell, NO_CHANGE))
        / np.maximum(yearly(np.sign(fell)), NO_CHANGE),
    }


@memoised(megabytes=8)
def indicators_of(
    plan: PersonalPlan, indicators: Indicators, replicates: bool, benchmark: PersonalPlan | None
) -> Figures:
    """All but the welfare loss. A figure whose years do not fit in the life is left out.

    The benchmark, for the same member, runs on each block while that is still in the cache.
    """
    life, schedule, utility = plan.life, schedule_of(plan), Utility.of(plan)
    lead = min(life.retires, _CAPITAL_YEARS) + 1
    rival = None if benchmark is None else schedule_of(benchmark)

    def model(excess: Floats) -> Floats:
        capital, _, benefit = project(excess, schedule, life.retires + 1 - lead, life.retires + 1)
        own = utility.over_life(benefit)
        other = own if rival is None else utility.over_life(benefits(excess, rival))
        return np.concatenate([capital, benefit, own[None], other[None]])

    paths = simulate_runs(model, plan.market, REAL_WORLD, life.years - 1, lead + life.payments + 2)
    benefit = paths[lead:-2]
    quantiles = percentiles_of(benefit, USUAL_PERCENTILES)[..., None]
    first = dict(zip(_QUANTILES, quantiles[:, 0], strict=True))
    # Indicator B averages each age's quantile: it is not a quantile of lifetime averages.
    averages = np.average(quantiles, axis=1, weights=life.alive[life.retires :])
    capital, own, other = mean_of(paths[[lead - 1, -2, -1]])
    figures = {
        **{f"rr_{name}": life.replacement_rate(one) for name, one in first.items()},
        **{
            f"avg_rr_{name}": life.replacement_rate(one)
            for name, one in zip(_QUANTILES, averages, strict=True)
        },
        **_changes(plan, indicators, paths, lead, replicates),
        **{f"benefit_{name}": one for name, one in first.items()},
        "expected_capital": capital,
        "certainty_equivalent": utility.certain_benefit(own),
        "optimal_certainty_equivalent": utility.certain_benefit(other),
    }
    if utility.floor > 0:
        figures["p_below_minimum"] = mean_of(benefit.min(axis=0) <= utility.floor)
    return figures
