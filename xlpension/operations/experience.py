"""What the markets did in a period: its curves, and its return as a rate or in SIVI's message."""

from typing import NamedTuple

import numpy as np

from xlpension.basis.curve import MATURITY, Curve
from xlpension.core.errors import InputError, RangeError
from xlpension.core.record import notice
from xlpension.core.words import listed, quoted
from xlpension.markets.manager_returns import SchemeReturns
from xlpension.operations.period import (
    FUND_RETURN,
    Opening,
)
from xlpension.transition.wtp.balance import CENT


class Experience(NamedTuple):
    """What the markets did in the period."""

    opening: Curve
    closing: Curve
    fund_return: float | SchemeReturns
    equity: float | None = None
    """The share of the assets that bears risk."""


def as_it_turned_out(opening: Curve, closing: Curve, years: float) -> Curve:
    """The opening curve over the period, and the closing curve from its end."""
    within = opening.maturities[opening.maturities < years]
    # The last maturity keeps the closing curve's last forward rate, however far that lies.
    after = np.unique(np.minimum(closing.maturities + years, MATURITY.high))
    maturities = np.concatenate([within, [years], after])
    log_discount = opening.log_discount(np.minimum(maturities, years))
    log_discount += closing.log_discount(np.maximum(maturities - years, 0))
    return Curve(maturities, np.expm1(-log_discount / maturities))


def investment_result(given: float | SchemeReturns, invested: float, opening: Opening) -> float:
    """Return what the invested amount earned, in euros."""
    if not isinstance(given, SchemeReturns):
        return given * invested
    covered = f"SIVI's message runs from {given.start} to {given.end}"
    if given.months != opening.months:
        raise InputError(f"{covered}, but period_months is {opening.months}.")
    if opening.first_day and abs((given.start - opening.first_day).days) > 1:
        raise InputError(f"{covered}, but the period starts on {opening.first_day}.")
    if not FUND_RETURN.low * invested <= given.result <= FUND_RETURN.high * invested:
        raise RangeError(
            f"SIVI's message has a return of {given.result:,.2f}, but the members' table holds "
            f"only {invested:,.2f}. Give the whole scheme."
        )
    return given.result


def protection_result(named: float | str, given: float | SchemeReturns) -> float:
    """Return the result of the protection portfolio, which the user gave or named."""
    if not isinstance(given, SchemeReturns):
        if isinstance(named, str):
            raise InputError(
                f"protection_portfolio is {quoted(named)}. Give its result in euros, or give "
                "SIVI's message 4 as fund_return."
            )
        return named
    if not isinstance(named, str):
        return one.result if named > 0 and (one := given.portfolio(f"{named:.15g}")) else named
    found = {given.portfolio(name) for name in named.split("|")}
    if None in found:
        keys = listed((one.key for one in given.portfolios), "and")
        raise InputError(f"protection_portfolio is {quoted(named)}, but the message has {keys}.")
    return sum(one.result for one in given.portfolios if one in found)


def notice_mismatches(given: SchemeReturns, assets: float) -> None:
    """Note what does not add up in the message, and whether it ends on other assets."""
    if count := len(given.mismatches()):
        notice(
            "message does not add up",
            f"{count:,} amounts in SIVI's message do not add up. Set statement to differences.",
        )
    if abs(given.closing - assets) > CENT / 2:
        notice(
            "assets differ",
            f"The asset manager holds € {given.closing:,.2f}, and the close has € {assets:,.2f}.",
        )
