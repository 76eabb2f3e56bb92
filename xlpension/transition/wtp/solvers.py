"""The cheapest compensation for a floor, and the lowest funding ratio that meets the aims."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlpension.core.arrays import Columns, Floats, Integers
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import Choice, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.core.words import listed
from xlpension.law import wtp as law
from xlpension.people.cohorts import ENTRANT, STATUSES
from xlpension.people.members import ACTIVE
from xlpension.transition.wtp.balance import CENT
from xlpension.transition.wtp.effects import effects_of, vba_limits
from xlpension.transition.wtp.grants import base_values, premium_room, scale_ages, with_scale
from xlpension.transition.wtp.invaren import over
from xlpension.transition.wtp.limits import NOT_MET, limits_of
from xlpension.transition.wtp.plan import TransitionPlan

_PRECISION = 1e-5  # of an effect: a thousandth of a point
_MOST_ROUNDS = 8
_LARGEST_RATE = 3.0  # what own_scale accepts
_HIGHEST_RATIO = 2.0


@dataclass(frozen=True)
class Aims(SettingsGroup):
    """What a fund wants of its transition."""

    net_benefit_floor: float | None = setting(
        None,
        fraction(-0.9, 0.9),
        "ondergrens_netto_profijt",
        "No cohort's net benefit may have a lower effect than this, such as -2%. Default: no aim.",
    )
    floor_for: str = setting(
        "all",
        Choice("all|alle|iedereen", "active|actief|actieven"),
        "ondergrens_voor",
        "The setting net_benefit_floor holds for all of today's cohorts, or for the active ones.",
    )
    compensation_from: str = setting(
        "assets",
        Choice("assets|vermogen", "contributions|premium|premie"),
        "compensatie_uit",
        "The compensation that is solved for is paid from the assets, or from an extra premium.",
    )
    capital_floor: float = setting(
        1.0,
        fraction(0, 2),
        "ondergrens_kapitaal",
        "The aim is that everybody's capital is at least this share of their provision.",
    )
    pension_floor: float | None = setting(
        None,
        fraction(-0.9, 0.9),
        "ondergrens_uitkering",
        "The aim is that every pension in payment changes by at least this much on conversion. "
        "Default: no aim.",
    )


def _bound(plan: TransitionPlan, aims: Aims, pensions: Floats) -> Integers:
    """The cohorts for which the floor holds."""
    status = plan.cohorts.status
    chosen = status == ACTIVE if aims.floor_for == "active" else status != ENTRANT
    return np.flatnonzero(chosen & (pensions[:-1, 0] > CENT))


class _Compensating:
    """The linear programme: a rate per age, with what it costs, gives and takes."""

    def __init__(self, plan: TransitionPlan, aims: Aims) -> None:
        self.from_assets = aims.compensation_from == "assets"
        terms = dataclasses.replace(plan.terms.compensation, own_scale=None)
        if not self.from_assets and terms.own_scale_is == "lump_sum":
            terms = dataclasses.replace(terms, own_scale_is="cohort_contribution")
        self.plan, self.terms = plan.changed(compensation_share=1.0).with_deposit(0.0, terms), terms
        cohorts, balance = plan.cohorts, self.plan.balance

        ages = scale_ages(cohorts, terms)
        base = base_values(cohorts, plan.market)[:, : ages.shape[1]]
        self.ages = np.unique(ages[(base > 0) & (cohorts.status == ACTIVE)[:, None]])
        if not len(self.ages):
            raise InputError("Compensation needs active members with a salary above the offset.")
        band = np.searchsorted(self.ages, ages, side="right") - 1
        granted = base[:, :, None] * (band[:, :, None] == np.arange(len(self.ages)))  # by band last
        self.cost = granted.sum(axis=(0, 1))
        self.gain = granted.sum(axis=1) / (1 + cohorts.cost_loading)
        if self.from_assets:
            own_funds = plan.terms.invaren.minimum_own_funds * balance.provision
            room = balance.assets - max(balance.retained, own_funds) - balance.reported()
            if balance.reported_ratio < law.LEVY_BELOW.value - 1e-12:
                room = law.LEVY.value * balance.provision
            self.room = np.array([max(room - balance.reserve, 0) / balance.provision])
            self.uses = self.cost[None, :] / balance.provision
            lost = plan.by_cohort(self.plan.capital - self.plan.with_deposit(1e-3).capital)
            self.gain -= np.outer(lost / lost.sum() / (1 + cohorts.cost_loading), self.cost)
        else:
            self.uses = over(granted.sum(axis=0), base.sum(axis=0)[:, None])
            self.room = np.full(len(self.uses), premium_room(plan))
            self.gain -= (base[:, :, None] * self.uses).sum(axis=1)

    def with_rates(self, rates: Floats) -> TransitionPlan:
        terms = with_scale(self.terms, self.ages, rates)
        deposit = float((self.cost * rates).sum()) / self.plan.balance.provision
        return self.plan.with_deposit(deposit * self.from_assets, terms)

    def cheapest(self, gain: Floats, needed: Floats) -> Floats | None:
        from scipy.optimize import linprog

        found = linprog(
            self.cost / self.cost.sum(),
            np.vstack([-gain, self.uses]),
            np.concatenate([-needed, self.room]),
            bounds=(0, _LARGEST_RATE),
        )
        return np.clip(found.x, 0, _LARGEST_RATE) if found.success else None

    def refusal(self, gain: Floats, effect: Floats, rows: Integers, floor: float) -> RangeError:
        """Say how high the floor can be, and who holds it down."""
        from scipy.optimize import linprog

        best = linprog(
            np.append(np.zeros(len(self.ages)), -1),
            np.block(
                [[-gain, np.ones((len(gain), 1))], [self.uses, np.zeros((len(self.uses), 1))]]
            ),
            np.concatenate([effect, self.room]),
            bounds=[(0, _LARGEST_RATE)] * len(self.ages) + [(None, None)],
        )
        cohorts, weights = self.plan.cohorts, -best.ineqlin.marginals
        row = rows[np.argmax(weights[: len(rows)])]
        cause = f"The {STATUSES[cohorts.status[row]]} members aged {cohorts.age[row]} hold it down"
        if cohorts.status[row] != ACTIVE:
            cause += ", and only active members can be compensated: see floor_for."
        elif not weights[len(rows) :].any():
            cause += ": what others get, they help to pay."
        elif self.from_assets:
            cause = (
                f"The law leaves {self.room[0]:.2%} of the provision for compensation "
                "(Pensioenwet, article 150n(7) and (8))."
            )
        else:
            cause = (
                f"The law leaves {self.room[0]:.2%} of extra premium "
                f"({law.COMPENSATION_ROOM.article})."
            )
        return RangeError(
            f"No compensation keeps every cohort above {floor:.2%}: the highest floor is about "
            f"{-best.fun:.2%}. {cause}"
        )


def cheapest_scale(plan: TransitionPlan, floor: float, aims: Aims = Aims()) -> Columns:
    """The columns of PENSION_COMPENSATION_FLOOR."""
    problem = _Compensating(plan, aims)
    before = effects_of(problem.plan)
    rows = _bound(plan, aims, before.pensions)
    gain = problem.gain[rows] / before.pensions[rows, :1]
    rates, after = np.zeros(len(problem.ages)), before
    # The reserve and cuts are not linear, so each answer is simulated and the rest solved anew.
    for _ in range(_MOST_ROUNDS):
        without = after.effect[rows, 0] - (gain * rates).sum(axis=1)
        better = problem.cheapest(gain, floor + _PRECISION - without)
        if better is None:
            raise problem.refusal(gain, without, rows, floor)
        if (
            np.abs((gain * (better - rates)).sum(axis=1)).max() < _PRECISION
            and after.effect[rows, 0].min() >= floor
        ):
            break
        rates, after = better, effects_of(problem.with_rates(better))
    else:
        raise RangeError("The compensation does not settle. Use more scenarios, or another floor.")

    cohorts, ages = plan.cohorts, problem.ages
    table: Columns = {"age": ages, problem.terms.own_scale_is: rates, "cost": rates * problem.cost}
    active = np.flatnonzero((cohorts.status == ACTIVE) & np.isin(cohorts.age, ages))
    for name, effects in (("effect_before", before), ("effect_after", after)):
        table[name] = np.full(len(ages), "", dtype=object)
        table[name][np.searchsorted(ages, cohorts.age[active])] = effects.effect[active, 0]
    return table


def _unmet_at_once(plan: TransitionPlan, aims: Aims) -> list[str]:
    """The aims that fail, of those that need no projection of the new scheme."""
    limits = [*limits_of(plan.sharing, plan.year), *vba_limits(plan)]
    # No funding ratio changes which scenarios are used.
    unmet = [
        f"the limit {one.name} ({one.source.article})"
        for one in limits
        if one.result == NOT_MET and one.name != "scenarios"
    ]
    held = plan.held
    if (plan.capital < aims.capital_floor * held.value - CENT).any(where=plan.sharing.value > 0):
        unmet.append("capital_floor")
    if aims.pension_floor is not None:
        short = plan.converted_rights < (1 + aims.pension_floor) * held.price - CENT
        unmet += ["pension_floor"] * bool((short & held.in_payment).any())
    return unmet


def _unmet(plan: TransitionPlan, aims: Aims) -> list[str]:
    if (unmet := _unmet_at_once(plan, aims)) or aims.net_benefit_floor is None:
        return unmet
    effects = effects_of(plan)
    lowest = effects.effect[_bound(plan, aims, effects.pensions), 0].min(initial=np.inf)
    return [f"net_benefit_floor (the lowest effect is {lowest:.2%})"] * bool(
        lowest < aims.net_benefit_floor
    )


def _lowest(unmet: Callable[[float], list[str]], start: int, step: int, finest: int) -> int:
    """In hundredths of a point: go up in steps to the first that meets all, then halve back."""
    top = round(_HIGHEST_RATIO * 10_000)
    failing = None
    for ratio in [*range(start, top, step), top]:
        if not (reasons := unmet(ratio / 10_000)):
            break
        failing = ratio
    else:
        raise RangeError(
            f"No funding ratio up to {_HIGHEST_RATIO:.0%} meets the aims. At that ratio, "
            f"this fails: {listed(reasons, 'and')}."
        )
    while failing is not None and ratio - failing > finest:
        middle = (ratio + failing) // 2
        failing, ratio = (middle, ratio) if unmet(middle / 10_000) else (failing, middle)
    return ratio


def lowest_funding_ratio(plan: TransitionPlan, aims: Aims = Aims()) -> float:
    """The lowest at which the legal limits and the fund's aims are all met."""
    provision = plan.provision_by_sex
    plan = plan.changed(assets=_HIGHEST_RATIO * provision)
    plan.balance  # noqa: B018 (refuses what no funding ratio would cure)

    def trying(check: Callable[[TransitionPlan, Aims], list[str]]) -> Callable[[float], list[str]]:
        def unmet(ratio: float) -> list[str]:
            trial = plan.changed(assets=ratio * provision)
            try:
                trial.sharing.outcome()
            except RangeError as error:  # more is set aside than this ratio leaves
                return [str(error).rstrip(".")]
            return check(trial, aims)

        return unmet

    ratio = round(law.LOWEST_FUNDING_RATIO.value * 10_000)
    vba = plan.terms.invaren.invaren_method == "vba"
    if not vba:
        ratio = _lowest(trying(_unmet_at_once), ratio, step=100, finest=1)
    if vba or aims.net_benefit_floor is not None:
        ratio = _lowest(trying(_unmet), ratio, step=500, finest=10)
    return ratio / 10_000
