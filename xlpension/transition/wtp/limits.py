"""The legal limits on a conversion, one by one: whether each is met, and for whom it is not."""

from dataclasses import dataclass

import numpy as np

from xlpension.core.arrays import Columns, Floats, Mask
from xlpension.law import wtp as law
from xlpension.law.parameter import Parameter
from xlpension.people.members import STATUS, Members
from xlpension.transition.wtp.balance import CENT
from xlpension.transition.wtp.invaren import Sharing

MET, NOT_MET, NOT_APPLICABLE = "met", "not met", "does not apply"


@dataclass(frozen=True)
class Limit:
    name: str
    rule: str
    source: Parameter
    applies: bool
    holds: bool
    found: float
    limit: float
    fails_for: Mask | None = None

    @property
    def result(self) -> str:
        return NOT_APPLICABLE if not self.applies else MET if self.holds else NOT_MET


def _floor(
    name: str, rule: str, source: Parameter, applies: bool, capital: Floats, floor: Floats
) -> Limit:
    """Everybody must have their floor; the figure found is the lowest capital over its floor."""
    short, bound = capital < floor - CENT, floor > 0
    lowest = float((capital[bound] / floor[bound]).min()) if bound.any() else 1.0
    return Limit(name, rule, source, applies, not short.any(), lowest, 1.0, short)


def _reaches(amount: float, share: Parameter, provision: float) -> bool:
    return amount > share.value * provision - CENT


def _of_the_fund(sharing: Sharing, lifted: float, year: int | None) -> list[Limit]:
    balance, years = sharing.balance, sharing.terms.spreading.spread_years
    provision, filling = balance.provision, balance.reserve + balance.compensation
    reported = balance.reported()
    low = not _reaches(balance.assets, law.LEVY_BELOW, reported)
    least = law.MINIMUM_OWN_FUNDS.at_least("minimum_own_funds", sharing.terms.minimum_own_funds)
    own_funds = max(balance.retained, least * provision)
    room = max(balance.assets - law.FILLING_ABOVE.value * reported - own_funds, 0)
    reserve = balance.reserve / (balance.reserve + balance.shared)
    in_time = year is None or year < law.LARGE_RESERVE_ENDS.value
    return [
        Limit(
            "funding_ratio",
            f"The funding ratio is at least {law.LOWEST_FUNDING_RATIO.value:.0%}.",
            law.LOWEST_FUNDING_RATIO,
            True,
            _reaches(balance.assets, law.LOWEST_FUNDING_RATIO, reported),
            balance.reported_ratio,
            law.LOWEST_FUNDING_RATIO.value,
        ),
        Limit(
            "spreading",
            f"Spreading over more than {law.SPREAD_YEARS.value:g} years needs more assets shared "
            "out than the provision.",
            law.LONGER_SPREAD_ABOVE,
            years > law.SPREAD_YEARS.value and sharing.market_value is None,
            sharing.period_allowed,
            balance.shared / provision,
            law.LONGER_SPREAD_ABOVE.value,
        ),
        Limit(
            "filling",
            f"From {law.LEVY_BELOW.value:.0%}, reserve and compensation take only assets above the "
            "provision and the own funds, kept or minimum, and no pensioner is lifted.",
            law.FILLING_ABOVE,
            not low,
            filling <= room + 2 * CENT and lifted <= CENT,
            (filling + lifted) / provision,
            room / provision,
        ),
        Limit(
            "levy",
            f"Below {law.LEVY_BELOW.value:.0%}, reserve, compensation and lifting pensioners take "
            f"at most {law.LEVY.value:.0%} of the provision.",
            law.LEVY,
            low,
            filling + lifted <= law.LEVY.value * provision + 2 * CENT,
            (filling + lifted) / provision,
            law.LEVY.value,
        ),
        Limit(
            "reserve",
            f"The reserve is at most {law.LARGEST_RESERVE.value:.0%} of capitals and reserve "
            f"together; one from conversion may be larger until {law.LARGE_RESERVE_ENDS.value:g}.",
            law.LARGE_RESERVE_ENDS,
            balance.reserve > 0,
            reserve <= law.LARGEST_RESERVE.value or in_time,
            reserve,
            1.0 if in_time else law.LARGEST_RESERVE.value,
        ),
    ]


def _on_shifts(sharing: Sharing, outcome: Floats, shifted: Floats, final: Floats) -> list[Limit]:
    balance, standard = sharing.balance, sharing.market_value is None
    # Besluit uitvoering Pensioenwet, article 46d(3): the ratio after reserve and compensation.
    filled, provision = balance.shared + balance.retained, balance.reported()
    free = filled >= law.FREE_SHIFT_ABOVE.value * provision + CENT
    allowed = law.SMALL_SHIFT.value * _reaches(filled, law.SMALL_SHIFT_FROM, provision)
    moved = float(np.maximum(shifted - outcome, 0).sum())
    leaving = float((shifted - final)[sharing.held.in_payment].sum())
    return [
        Limit(
            "small_shift",
            f"Up to {law.FREE_SHIFT_ABOVE.value:.0%} after filling, at most "
            f"{law.SMALL_SHIFT.value:.0%} of the assets is shifted, and none below "
            f"{law.SMALL_SHIFT_FROM.value:.0%}.",
            law.SMALL_SHIFT,
            standard and not free,
            moved <= allowed * filled + CENT,
            moved / filled,
            allowed,
            shifted < outcome - CENT,
        ),
        _floor(
            "free_shift",
            f"Above {law.FREE_SHIFT_ABOVE.value:.0%} after filling, a shift leaves everybody "
            f"{law.FLOOR_AFTER_SHIFT.value:.0%} of the rule's outcome after that filling.",
            law.FLOOR_AFTER_SHIFT,
            standard and free,
            shifted,
            law.FLOOR_AFTER_SHIFT.value * outcome,
        ),
        Limit(
            "equal_adjustment",
            "Capital shifted for equal adjustments stays among the pensioners.",
            law.LEAVING_PENSIONERS,
            sharing.terms.pensioners == "equal",
            abs(leaving) <= CENT + 1e-12 * provision,
            round(leaving / provision, 12),
            law.LEAVING_PENSIONERS.value,
        ),
    ]


def _per_person(sharing: Sharing, final: Floats) -> list[Limit]:
    balance, value = sharing.balance, sharing.value
    before = sharing.terms.floor_basis == "before_filling"
    by_rule = sharing.by_rule(balance.assets - balance.retained if before else balance.shared)
    own = law.SHORTAGE_FOR_ALL.value * value
    above = (final > own + CENT) & (final < own - CENT).any()
    return [
        _floor(
            "floor",
            f"Everybody gets {law.FLOOR_OF_RULE.value:.0%} of the rule's outcome "
            f"{'before' if before else 'after'} any filling, or their own provision if that "
            "is less.",
            law.FLOOR_OF_RULE,
            True,
            final,
            np.minimum(law.FLOOR_OF_RULE.value * by_rule, value),
        ),
        Limit(
            "shortage_for_all",
            "If anybody gets less than their provision, nobody gets more, compensation aside.",
            law.SHORTAGE_FOR_ALL,
            bool((final < own - CENT).any()),
            not above.any(),
            float((final[value > 0] / value[value > 0]).max(initial=0)),
            law.SHORTAGE_FOR_ALL.value,
            above,
        ),
    ]


def limits_of(sharing: Sharing, year: int | None) -> list[Limit]:
    """The limits that need no scenarios."""
    outcome = sharing.by_method()
    shifted = sharing.shifted(outcome)
    final, lifted = sharing.for_pensioners(shifted), 0.0
    if sharing.terms.pensioners == "provision":
        lifted = float((final - shifted)[sharing.held.in_payment].sum())
    return [
        *_of_the_fund(sharing, lifted, year),
        *_on_shifts(sharing, outcome, shifted, final),
        *_per_person(sharing, final),
    ]


def _failing(limit: Limit, members: Members) -> Mask:
    if limit.result != NOT_MET or limit.fails_for is None:
        return np.zeros(len(members), bool)
    return limit.fails_for


def _whom(limit: Limit, members: Members, retirement_age: float) -> str:
    if not (failing := _failing(limit, members)).any():
        return "the fund" if limit.result == NOT_MET else ""
    statuses, parts = members.statuses(retirement_age), []
    for code in np.unique(statuses[failing]).tolist():
        ages = members.age[failing & (statuses == code)].astype(int)
        span = " to ".join(map(str, sorted({ages.min(), ages.max()})))
        parts.append(f"{STATUS.words[code]} aged {span}")
    return "; ".join(parts)


def limit_table(limits: list[Limit], members: Members, retirement_age: float) -> Columns:
    return {
        "limit": np.array([one.name for one in limits]),
        "result": np.array([one.result for one in limits]),
        "found": np.array([one.found for one in limits]),
        "bound": np.array([one.limit for one in limits]),
        "count": np.array([members.count[_failing(one, members)].sum() for one in limits]),
        "for_whom": np.array([_whom(one, members, retirement_age) for one in limits]),
        "article": np.array([one.source.article for one in limits]),
        "rule": np.array([one.rule for one in limits]),
    }


def limits_by_member(limits: list[Limit], members: Members) -> Columns:
    """For each limit on persons, whether each member's capital meets it."""
    personal = (one for one in limits if one.fails_for is not None and one.applies)
    return {"id": members.ids} | {one.name: ~_failing(one, members) for one in personal}
