"""The assumptions in which an adviser may differ from us, each as a change of settings."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from xlpension.basis.age_table import AgeTable
from xlpension.core.arrays import Floats
from xlpension.law import wtp as law
from xlpension.transition.adviser.figures import URM
from xlpension_udfs.functions.choices import ANY_SCHEME, TRANSITION_PLAN
from xlpension_udfs.inputs.cells import Given
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.inputs.tables import pack

TIMING, EQUITY, FTK_EQUITY, LIFE_CYCLE = (
    "payment timing",
    "equity share",
    "FTK equity",
    "life cycle",
)
OF_A_TRANSITION = ("new premium", "old premium", "career", EQUITY, "equity premium")
_TIMINGS = {
    "yearly in advance": (1, "advance"),
    "yearly in arrears": (1, "arrears"),
    "monthly in advance": (12, "advance"),
    "monthly in arrears": (12, "arrears"),
    "continuous": (1, "continuous"),
}


@dataclass(frozen=True)
class Assumption:
    name: str
    changes: Callable[[float, str], Mapping[str, Given]]
    """The settings after a move, for the function of this name."""
    ours: float | str = ""
    probe: float = 0.0
    bounds: tuple[float, float] = (0.0, 0.0)
    jumps: bool = False
    choice: str = ""
    """What takes the place of ours, where that is no number."""


def _as_cell(ages: Floats, male: Floats, female: Floats) -> str:
    if len(ages) > 1 and np.array_equal(male, female):
        points = zip(ages, male, strict=True)
        return "|".join(f"{age:g}:{share * 100:.10g}%" for age, share in points)
    rows = (
        [age, *(f"{one * 100:.10g}%" for one in both)]
        for age, *both in zip(ages, male, female, strict=True)
    )
    return pack([["age", "male", "female"], *rows])


def _moved(given: float | AgeTable, move: Callable[[Floats], Floats]) -> Given:
    if isinstance(given, AgeTable):
        return _as_cell(given.ages, move(given.male), move(given.female))
    return float(move(np.array(given)))


def _shown(given: object) -> float | str:
    return given if isinstance(given, float) else "by age"


def _of_the_basis(settings: Settings) -> Iterator[Assumption]:
    shift, experience = settings.check("shift"), settings.check("experience")
    yield Assumption("curve", lambda by, _: {"shift": shift + by}, shift, 0.002, (-0.03, 0.03))
    yield Assumption(
        "mortality",
        lambda by, _: {"experience": _moved(experience, lambda factor: factor * (1 + by))},
        _shown(experience),
        -0.1,
        (-0.7, 1.0),
    )
    frequency, timing = settings.check("frequency"), settings.check("timing")
    own = (1 if timing == "continuous" else frequency, timing)
    ours = next((name for name, one in _TIMINGS.items() if one == own), f"{frequency} times a year")
    for name, (often, when) in _TIMINGS.items():
        if name != ours:
            given: dict[str, Given] = {"frequency": often, "timing": when}
            yield Assumption(TIMING, lambda *_, given=given: given, ours, choice=name)


def _career(settings: Settings, sources: list[str]) -> Assumption:
    given = settings.check("career")
    if given == "quadratic":
        slope = settings.check("career_slope")
        return Assumption(
            "career", lambda by, _: {"career_slope": slope + by}, slope, 0.005, (-0.04, 0.05)
        )

    def step(source: str) -> float | AgeTable:
        if source == URM and not settings.holds("career"):
            return 0.0
        usual: float | AgeTable = settings.changed(career="default").check("career")
        return usual if given == "linear" else given

    return Assumption(
        "career",
        lambda by, source: {"career": _moved(step(source), lambda rise: rise + by)},
        _shown(step(URM if URM in sources else sources[0])),
        0.005,
        (-0.04, 0.05),
    )


def _of_the_transition(settings: Settings, sources: list[str]) -> Iterator[Assumption]:
    plan = TRANSITION_PLAN.of(settings)
    new, fixed = float(plan.new.premium(plan.cohorts)), settings.check("contribution_rate")
    most = law.PREMIUM_LIMIT.value * (1 + settings.check("cost_loading"))
    yield Assumption(
        "new premium",
        lambda by, _: {"new_contribution_rate": new + by},
        new,
        -0.02,
        (-new, most - new),
    )
    old = float(plan.new.opening_contribution(plan.cohorts)) if fixed is None else fixed
    yield Assumption(
        "old premium",
        lambda by, _: {"contribution_rate": old + by, "contribution_policy": "fixed"},
        old,
        -0.02,
        (-old, 0.6 - old),
        jumps=fixed is None,
    )
    yield _career(settings, sources)

    equity, flexible = plan.terms.old.fund.equity, ANY_SCHEME.name_in(settings) == "flexible"
    ages = np.arange(121.0)
    shares = plan.new.exposure_at(ages)
    bends = np.abs(np.diff(np.concatenate([shares[:1], shares, shares[-1:]]), 2)) > 1e-12
    bends[[0, -1]] |= not bends.any()

    def in_ftk(by: float, _: str) -> dict[str, Given]:
        return {"equity": min(max(equity + by, 0.0), 1.0)}

    def in_life_cycle(by: float, _: str) -> dict[str, Given]:
        moved = np.clip(shares[bends] + by, 0, 1.0 if flexible else law.MOST_EXPOSURE.value)
        return {"glide" if flexible else "excess_share": _as_cell(ages[bends], moved, moved)}

    room = (-equity, 1 - equity)
    yield Assumption(EQUITY, lambda by, _: in_ftk(by, _) | in_life_cycle(by, _), equity, -0.1, room)
    yield Assumption(FTK_EQUITY, in_ftk, equity, -0.1, room)
    yield Assumption(LIFE_CYCLE, in_life_cycle, "by age", -0.1, (-0.6, 0.6))
    premium = settings.check("premium")
    yield Assumption(
        "equity premium", lambda by, _: {"premium": premium + by}, premium, 0.005, (-0.05, 0.05)
    )


def assumptions(settings: Settings, sources: list[str], converts: bool) -> list[Assumption]:
    """Return those that may bear on the functions named. A provision rests on the basis alone."""
    settings = Settings(settings.given, settings.place)
    return [*_of_the_basis(settings), *(_of_the_transition(settings, sources) if converts else ())]
