"""A member's choices in one chain: the date, an exchange, a lump sum, and the levels."""

from dataclasses import dataclass

import numpy as np

from xlpension.basis import factors
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import UNISEX
from xlpension.basis.payments import Basis
from xlpension.basis.state_pension import aow_ages
from xlpension.core.arrays import Columns, Floats, Mask
from xlpension.core.errors import InputError, refuse_rows
from xlpension.core.kinds import AGE, EUROS, SHARE, Choice, Number, NumberOr
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import general as law
from xlpension.law.parameter import Parameter, outside_the_law

_CENT = 0.01


@dataclass(frozen=True)
class MemberChoices(SettingsGroup):
    """What a member chooses. What is left out stays as it is."""

    new_age: float | None = setting(
        None,
        AGE,
        "ingangsleeftijd",
        "The pension starts at this age instead, such as 66.25 or 66y3m. Default: the retirement "
        "age, or now if that has passed.",
    )
    partner_share: float | None = setting(
        None,
        SHARE,
        "partnerpercentage",
        "The partner's pension becomes this share of the own pension: 0% gives it all up. "
        "Default: no exchange.",
    )
    high_years: float | str | None = setting(
        None,
        NumberOr(factors.HIGH_YEARS, Choice("aow|tot aow")),
        "hoog_jaren",
        "The first level of a pension lasts this many years, or until the AOW age with the word "
        "aow. Default: one level.",
    )
    low_share: float = setting(
        law.LOW_OF_HIGH,
        factors.LOW_SHARE,
        "laag_percentage",
        "The second level is this share of the first: 75% for 100:75, above 100% for low-high.",
    )
    aow_bridge: float = setting(
        0.0,
        EUROS,
        "aow_overbrugging",
        "Until the AOW age the pension is this much a year higher, in euros, at the cost of the "
        "lifelong pension.",
    )
    lump_sum_share: float = setting(
        0.0,
        SHARE,
        "bedrag_ineens",
        "This share of the own pension is taken at once when it starts.",
    )
    purchase: float = setting(
        0.0,
        EUROS,
        "inkoopkapitaal",
        "This capital, in euros, buys own pension at the fund's factors before any exchange.",
    )
    aow_age: float | None = setting(
        None,
        Number(60, 80, "years"),
        "aow_leeftijd",
        "The state pension starts at this age. Default: by the date of birth, as far as the law "
        "has fixed it.",
    )
    commutation_limit: float = setting(
        law.COMMUTATION_LIMIT,
        EUROS,
        "afkoopgrens",
        "A pension below this yearly amount, in euros, may be commuted.",
    )


def _first_years(start: Floats, aow: Floats, chosen: MemberChoices) -> Floats:
    if isinstance(chosen.high_years, str):
        refuse_rows(
            aow <= start,
            lambda row: (
                f"high_years is aow, but the pension starts after the AOW age of {aow[row]:g}."
            ),
        )
        return aow - start
    return np.full(len(start), chosen.high_years or 0.0)


def _breaches(
    found: Columns, start: Floats, aow: Floats, raised: Mask, year: int | None
) -> dict[str, tuple[Mask, Parameter]]:
    """Return who passes each legal bound. Before the AOW age, a fixed amount is not counted."""
    high, low, bridge, turns = (found[name] for name in ("high", "low", "bridge", "high_until"))
    early = start < aow
    ignored = law.IGNORED_BEFORE_AOW.at(year, "the amount ignored until AOW" * bool(early.any()))
    # A level before the AOW age may count as anything down to that much less.
    levels = [
        (early, high + bridge, ignored),
        (early & (turns < aow), low + bridge, ignored),
        (turns > aow, high, 0.0),
        (np.ones(len(low), bool), low, 0.0),
    ]
    highest = np.max([np.where(paid, level - less, 0) for paid, level, less in levels], axis=0)
    lowest = np.min([np.where(paid, level, np.inf) for paid, level, _ in levels], axis=0)
    most = law.PARTNER_AFTER_EXCHANGE.value * found["pension"] + _CENT
    before, after = law.EARLIEST_BEFORE_AOW, law.LATEST_AFTER_AOW
    return {
        "a start too long before the AOW age": (start < aow - before.value - 1e-9, before),
        "a start too long after the AOW age": (start > aow + after.value + 1e-9, after),
        "a partner's pension above 70% after the exchange": (
            raised & (found["partner_pension"] > most),
            law.PARTNER_AFTER_EXCHANGE,
        ),
        "a lower level under 75% of the higher": (
            lowest < law.LOW_OF_HIGH.value * highest - _CENT,
            law.LOW_OF_HIGH,
        ),
        "a lump sum": (found["lump_sum"] > 0, law.NO_LUMP_SUM),
    }


def chain(
    age: Floats,
    pension: Floats,
    partner_pension: Floats,
    retirement_age: Floats,
    rate: float | Curve,
    basis: Basis,
    chosen: MemberChoices,
) -> Columns:
    """Return the columns of PENSION_CHOICES. Each step keeps the unisex value of the pensions."""
    due = np.maximum(retirement_age, age)
    start = due if chosen.new_age is None else np.full(len(age), chosen.new_age)
    taken("new_age", float(start[0]))
    factors.check_ahead(age, start, "new_age")
    if chosen.lump_sum_share and (chosen.high_years or chosen.aow_bridge):
        raise InputError("A lump sum does not go with high_years or aow_bridge: choose one.")
    aow, price = (
        aow_ages(age, basis.lives, chosen.aow_age),
        factors.own_price(age, start, rate, basis),
    )
    own_value = pension * factors.own_price(age, due, rate, basis)
    level, partner = (own_value + chosen.purchase) / price, partner_pension
    old_cover = factors.partner_price(age, due, UNISEX, rate, basis)
    if (share := chosen.partner_share) is not None:
        # A change of date alone leaves the partner's pension as it is, so it is priced anew.
        cover = factors.partner_price(age, start, UNISEX, rate, basis)
        level = (level * price + partner_pension * cover) / (price + share * cover)
        partner = share * level
    lump_sum = np.zeros(len(age))
    if chosen.lump_sum_share:
        lump_sum = (
            chosen.lump_sum_share * level * price / factors.day_price(age, start, rate, basis)
        )
        level = (1 - chosen.lump_sum_share) * level

    bridge, left = chosen.aow_bridge * (aow > start), level * price
    if chosen.aow_bridge:
        refuse_rows(
            aow <= start,
            lambda row: (
                f"aow_bridge is given, but the pension starts after the AOW age of {aow[row]:g}."
            ),
        )
        left = left - bridge * (price - factors.later_price(age, aow, rate, basis))
        refuse_rows(left < 0, lambda _: "aow_bridge costs more than the whole pension is worth.")
    turns = start + _first_years(start, aow, chosen)
    low_share = chosen.low_share if chosen.high_years else 1.0
    high = left / (price - (1 - low_share) * factors.later_price(age, turns, rate, basis))
    found: Columns = {
        "start_age": start,
        "pension": level,
        "partner_pension": partner,
        "high": high,
        "high_until": turns,
        "low": low_share * high,
        "bridge": bridge,
        "aow_age": aow,
        "lump_sum": lump_sum,
    }
    day, note = basis.lives.first_day, np.full(len(age), "", object)
    breaches = _breaches(
        found, start, aow, partner > partner_pension + _CENT, day.year if day else None
    )
    for what, (passed, bound) in breaches.items():
        if passed.any():
            outside_the_law(what, what, bound.article)
            note[passed] += f"Outside the law: {what} ({bound.article}). "
    return found | {
        "within_law": note == "",
        "commutation_value": own_value + partner_pension * old_cover,
        "may_commute": (pension > 0) & (pension < chosen.commutation_limit),
        "note": np.array([one.strip() for one in note], object),
    }
