"""The legal figures that more than one regime uses, and the tariff for value transfers."""

from dataclasses import dataclass

from xlpension.law.parameter import Parameter

OFFSET = Parameter({2026: 19_172.0}, "Wet op de loonbelasting 1964, article 18a(3)", yearly=True)
INDEXATION_THRESHOLD = Parameter({2015: 1.10}, "Besluit financieel toetsingskader, article 15")
CATCH_UP_SHARE = Parameter({2015: 0.2}, "Pensioenwet, article 137(2)")
RECOVERY_YEARS = Parameter({2015: 10}, "Pensioenwet, article 138")
MVEV = Parameter({2015: 1.04}, "Besluit financieel toetsingskader, article 11")
MVEV_OBSERVATIONS = Parameter({2015: 6}, "Pensioenwet, article 140")
VEV_CERTAINTY = Parameter({2015: 0.975}, "Pensioenwet, article 132")
LOW_OF_HIGH = Parameter({2007: 0.75}, "Pensioenwet, article 63")
PARTNER_AFTER_EXCHANGE = Parameter({2007: 0.70}, "Pensioenwet, article 61")
NO_LUMP_SUM = Parameter({2026: 0.0}, "Pensioenwet, article 65")
EARLIEST_BEFORE_AOW = Parameter({2023: 10}, "Wet op de loonbelasting 1964, article 18a(4)")
LATEST_AFTER_AOW = Parameter({2023: 5}, EARLIEST_BEFORE_AOW.article)
AOW_AGE = Parameter(
    {2023: 66 + 10 / 12, **dict.fromkeys(range(2024, 2028), 67.0)}
    | dict.fromkeys(range(2028, 2032), 67.25),
    "Algemene Ouderdomswet, article 7a",
    yearly=True,
)
IGNORED_BEFORE_AOW = Parameter({2026: 12 * 2357.0}, "Pensioenwet, article 63", yearly=True)
COMMUTATION_LIMIT = Parameter({2026: 632.63}, "Pensioenwet, article 66", yearly=True)
AIR_EQUITY_CAP = Parameter({2016: 0.35}, "Pensioenwet, article 63a")


@dataclass(frozen=True)
class TransferTariff:
    """The standard tariff for value transfers. Setbacks are by the member's sex."""

    member_setback: dict[str, int]
    partner_setback: dict[str, int]
    age_difference: float
    partner_frequency: dict[str, dict[int, float]]
    """By the member's age, with straight lines in between and none before the first."""
    rate_term: int
    read_in: int
    article: str


TRANSFER_TARIFF = TransferTariff(
    member_setback={"male": 5, "female": 3},
    partner_setback={"male": 1, "female": 3},
    age_difference=3.0,
    partner_frequency={
        "male": {18: 0.01, 25: 0.50, 35: 0.90},
        "female": {18: 0.05, 25: 0.75, 30: 0.85, 50: 0.85, 135: 0.0},
    },
    rate_term=25,
    read_in=2026,
    article="Regeling Pensioenwet, article 18",
)
