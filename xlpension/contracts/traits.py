"""What a contract needs and offers, and from that alone, what can be asked of it."""

import enum
from dataclasses import dataclass

from xlpension.markets.model import MarketModel


@dataclass(frozen=True)
class Traits:
    """The refusals, the manual's table and the test of all combinations follow from these."""

    whole_fund: bool = False
    """It runs on a fund's own cohorts and cash flows, and so has a balance sheet."""
    moving_rates: bool = False
    """Its payments are defined when interest rates and prices move."""
    priced_by_curve: bool = False
    """A right is worth what was put in, so its value needs no payments under moving rates."""
    needs_lognormal: bool = False
    """Its rules use option prices that hold only on the lognormal market."""
    by_age: bool = False
    """Its adjustments differ by age."""
    collective: bool = False
    """Accrual and benefits flow through one stylised fund, and share its surplus or shortage."""
    hypothetical: bool = False
    """It is only a way to value rights, which no fund's assets can deliver."""
    has_funding_ratio: bool = False
    carries_shortage: bool = False
    """It can open at another funding ratio than 100% and leave rights as they are."""
    own_capital: bool = False
    """Each cohort has a capital of its own, which it gets by invaren."""
    supervised: bool = False
    """It must hold the own funds that today's FTK requires."""
    longevity: bool = False
    """Its payments and liabilities follow each scenario's mortality, if its cohorts ask that."""


class Use(enum.Flag):
    """What a calculation asks of a contract. One calculation may ask several things."""

    FUNDING_PATHS = enum.auto()
    """Its funding ratio over time."""
    VALUE = enum.auto()
    """The market value of a right, or of new accrual, at any age."""
    BENEFITS = enum.auto()
    """The payments on a right at any age, scenario by scenario."""
    FUND = enum.auto()
    """The cash flows of a whole fund, and the pensions of its cohorts."""
    TARGET = enum.auto()
    """To take over a fund's rights and assets."""
    SHORTAGE = enum.auto()
    """To take them over at the funding ratio that they have."""
    FIRST_PENSION = enum.auto()
    """The pension on the day that it takes them over."""
    INVAREN = enum.auto()
    """To open with the capitals that invaren gives."""
    OWN_FUNDS = enum.auto()
    """The own funds and the recovery plan that today's FTK requires."""
    LONGEVITY = enum.auto()
    """To run with longevity risk."""


_STYLISED = (
    "is defined for a stylised fund, without cohorts or cash flows. PENSION_FUNDING_PATHS, "
    "PENSION_ECONOMIC_VALUE and PENSION_BENEFIT_PATHS take it."
)
_OWN_CAPITAL = (
    "follows each cohort's own capital. For members, use PENSION_NET_BENEFIT, PENSION_URM or the "
    "functions PENSION_FUND_..."
)
_FIXED_RATE = (
    "says how to invest and pay only at a fixed interest rate. Set market to lognormal to use it."
)


def obstacle(traits: Traits, use: Use, market: type[MarketModel], members: bool) -> str | None:
    """Return why this cannot be asked of a contract, as a sentence without its subject, or None.

    `members` tells whether the fund has its own members, in place of stylised ones.
    """
    by_age = bool(use & (Use.VALUE | Use.BENEFITS))
    simulated = bool(use & (Use.FUNDING_PATHS | Use.BENEFITS)) or not traits.priced_by_curve
    obstacles = [
        (Use.FUNDING_PATHS in use and not traits.has_funding_ratio, "has no funding ratio."),
        (Use.INVAREN in use and not traits.own_capital, "is no scheme of the Wtp."),
        (Use.OWN_FUNDS in use and not traits.supervised, "is not under today's FTK."),
        (Use.FUND in use and not traits.whole_fund, _STYLISED),
        (
            Use.LONGEVITY in use and not traits.longevity,
            "takes deaths as expected, so longevity_risk must be FALSE.",
        ),
        (
            Use.TARGET in use and traits.hypothetical,
            "is a way to value rights, which a fund's assets cannot deliver.",
        ),
        (
            Use.SHORTAGE in use and not traits.carries_shortage,
            "cannot carry a shortage, so method must be nominal, economic or spread.",
        ),
        (
            Use.FIRST_PENSION in use and traits.own_capital,
            "gets its first pension from invaren: use PENSION_INVAREN, or the study "
            "transition_plan.",
        ),
        (by_age and members and traits.own_capital, _OWN_CAPITAL),
        (
            traits.needs_lognormal and not market.lognormal,
            "prices its options with market lognormal only.",
        ),
        (market.rates_move and simulated and not traits.moving_rates, _FIXED_RATE),
    ]
    return next((reason for holds, reason in obstacles if holds), None)
