"""What a table of members says for one period: its flows, its deaths and the fund's own rows."""

import datetime as dt
from dataclasses import dataclass

from xlpension.core.kinds import Choice

BOOKED = Choice(
    "premium|premiums|contribution|contributions|premie|premies|inleg|premie inleg|pensioenpremie"
    "|ontvangen premie|bijdrage",
    "employer_premium|employer contribution|premium employer|werkgeverspremie|premie werkgever"
    "|werkgeversbijdrage",
    "employee_premium|employee contribution|premium employee|werknemerspremie|premie werknemer"
    "|werknemersbijdrage|eigen bijdrage",
    "costs|cost|expenses|fees|kosten|uitvoeringskosten|administratiekosten|administration costs"
    "|kosteninhouding",
    "risk_premium|risk premiums|risicopremie|risicopremies",
    "compensation|compensatie|compensatiepremie|compensaties",
    "transfer|transfers|waardeoverdracht|waardeoverdrachten|overdracht|overdrachten|wo",
    "transfer_in|transfers in|incoming transfer|inkomende waardeoverdracht|waardeoverdracht in"
    "|inkomende overdracht|overdracht in|waardeoverdracht inkomend|wo in",
    "transfer_out|transfers out|outgoing transfer|uitgaande waardeoverdracht|waardeoverdracht uit"
    "|uitgaande overdracht|overdracht uit|waardeoverdracht uitgaand|wo uit",
    "payment|payments|paid|payout|payouts|benefits paid|benefit paid|pension paid|pension payment"
    "|pension payments|uitkeringen|uitbetaald|uitbetaling|uitbetalingen|betaling|betalingen|betaald"
    "|betaalde uitkering|uitkering betaald|uitbetaald pensioen|uitgekeerd|onttrekking"
    "|uitkering|benefit",
    "top_up|top ups|aanvulling|aanvullingen|aanvulling uit reserve",
    "deaths|number of deaths|aantal overleden|aantal overledenen|sterfgevallen",
    "administrator_capital|capital administrator|closing capital|kapitaal uitvoerder|eindkapitaal"
    "|kapitaal administratie|kapitaal puo|kapitaal eind|eindvermogen",
    "administrator_protection|protection administrator|beschermingsrendement uitvoerder"
    "|beschermingsrendement",
    "administrator_excess|excess administrator|overrendement uitvoerder|overrendement",
)
"""The columns of a period. Amounts are euros for one person, and `deaths` is a number of people."""
FLOWS = BOOKED.words[: BOOKED.words.index("deaths")]
DEDUCTIONS = ("costs", "risk_premium", "transfer_out", "payment", "top_up")
FOR_THE_CLOSE = "period"
"""The name of a doubt that only a period's close must hear."""
RESERVE, DEPOSIT = "reserve", "deposit"

# The reader adds these columns to those of the user.
DEAD, GONE = "dead", "gone"
"""These hold 1 for someone who has died, and for a pension that was transferred or commuted."""
DIED_ON = "died_on"
"""The ordinal of the day of death."""
PERHAPS_PAID = "perhaps_paid"
"""A column such as Uitkering, which may be a yearly pension or the period's payment."""


@dataclass(frozen=True)
class Balance:
    """The row of the reserve or the deposit: what it opens with, and its figures by column."""

    opening: float
    booked: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Books:
    """What a table says beside its people."""

    columns: tuple[str, ...] = ()
    """The names of the columns in `Members.booked`."""
    monthly: tuple[str, ...] = ()
    """Those of them whose header says that they are per month."""
    reserve: Balance | None = None
    deposit: Balance | None = None
    carried: str = ""
    """The year to date, as the close that made this table wrote it."""
    closed_on: dt.date | None = None
    """The last day of that close's period."""
