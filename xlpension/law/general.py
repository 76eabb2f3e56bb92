"""Legal parameters, each with the year from which it holds and its article."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameter:
    value: float
    since: int
    article: str

    @property
    def source(self) -> str:
        return f"{self.article} ({self.since})"


OFFSET = Parameter(19_172.0, 2026, "Wet op de loonbelasting 1964, article 18a(3)")
INDEXATION_THRESHOLD = Parameter(1.10, 2015, "Besluit financieel toetsingskader, article 15")
CATCH_UP_SHARE = Parameter(0.2, 2015, "Pensioenwet, article 137(2)")
RECOVERY_YEARS = Parameter(10, 2015, "Pensioenwet, article 138")
MVEV = Parameter(1.04, 2015, "Besluit financieel toetsingskader, article 11")
MVEV_OBSERVATIONS = Parameter(6, 2015, "Pensioenwet, article 140")
VEV_CERTAINTY = Parameter(0.975, 2015, "Pensioenwet, article 132")
AIR_EQUITY_CAP = Parameter(0.35, 2016, "Pensioenwet, article 63a")


@dataclass(frozen=True)
class TransferTariff:
    """The standard tariff for value transfers. Setbacks are by the member's sex."""

    member_setback: dict[str, int]
    partner_setback: dict[str, int]
    age_difference: float
    rate_term: int
    read_in: int
    article: str


TRANSFER_TARIFF = TransferTariff(
    member_setback={"male": 5, "female": 3},
    partner_setback={"male": 1, "female": 3},
    age_difference=3.0,
    rate_term=25,
    read_in=2026,
    article="Regeling Pensioenwet, article 18",
)
