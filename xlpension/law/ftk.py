"""The legal parameters of today's FTK, beside those in `law`."""

from dataclasses import dataclass
from typing import NamedTuple

from xlpension.law.parameter import Parameter

_BFTK = "Besluit financieel toetsingskader"
_BRIDGING = "Pensioenwet, articles 150p and 150q; Besluit uitvoering Pensioenwet, article 47"

POLICY_MONTHS = Parameter({2015: 12}, "Pensioenwet, article 133a")
NET_EQUITY_RETURN = Parameter({2023: 0.052}, f"{_BFTK}, articles 15 and 23a")
GROSS_EQUITY_RETURN = Parameter({2023: 0.054}, f"{_BFTK}, article 23a")
NET_PROPERTY_RETURN = Parameter({2023: 0.038}, f"{_BFTK}, article 23a")
NET_COMMODITY_RETURN = Parameter({2023: 0.033}, f"{_BFTK}, article 23a")
BOND_COSTS = Parameter({2023: 0.002}, f"{_BFTK}, article 23a")
LEAST_INFLATION = Parameter({2023: 0.02}, f"{_BFTK}, articles 15 and 23a")
WAGE_INFLATION = Parameter({2023: 0.024}, f"{_BFTK}, article 23a")
BRIDGING_FLOOR = Parameter({2023: 0.90}, _BRIDGING)
BRIDGING_TARGET = Parameter({2023: 0.95}, _BRIDGING)
BRIDGING_INDEXATION = Parameter({2023: 1.05}, _BRIDGING)
LAST_FTK_YEAR = Parameter({2026: 2027}, "Besluit uitvoering Pensioenwet, article 51b")
FEASIBILITY_YEARS = Parameter({2015: 60}, f"{_BFTK}, article 22")


class AssetClass(NamedTuple):
    """The most that a class may be expected to earn a year: geometric, and net of its costs."""

    net_return: float
    volatility: float


ASSET_CLASSES = {
    "bonds": AssetClass(-BOND_COSTS.value, 0.08),  # on top of the forward rate
    "listed_equity": AssetClass(NET_EQUITY_RETURN.value, 0.20),
    "other_risky": AssetClass(0.07 - 0.018, 0.25),
    "unlisted_property": AssetClass(NET_PROPERTY_RETURN.value, 0.15),
    "commodities": AssetClass(NET_COMMODITY_RETURN.value, 0.20),
}
ASSET_CORRELATIONS = (
    (1.0, 0.0, 0.0, 0.5, 0.0),
    (0.0, 1.0, 0.75, 0.5, 0.5),
    (0.0, 0.75, 1.0, 0.5, 0.5),
    (0.5, 0.5, 0.5, 1.0, 0.5),
    (0.0, 0.5, 0.5, 0.5, 1.0),
)


@dataclass(frozen=True)
class StandardModel:
    """The shocks and correlations behind required own funds."""

    rise: tuple[float, ...]
    """Factors on the zero rate by term from 1 year; the last holds for all longer terms."""
    fall: tuple[float, ...]
    developed: float
    emerging: float
    private_equity: float
    unlisted_property: float
    within_equity: float
    developed_currency: float
    emerging_currency: float
    within_developed_currency: float
    within_emerging_currency: float
    between_currencies: float
    commodities: float
    spreads: dict[str, float]
    with_falling_rates: float
    """The correlation of equity and of credit with a fall in rates."""
    equity_with_credit: float
    since: int
    article: str


STANDARD_MODEL = StandardModel(
    rise=(2.05, 1.79, 1.65, 1.55, 1.49, 1.44, 1.40, 1.37, 1.35, 1.34, *[1.33] * 5, 1.32),
    fall=(0.49, 0.56, 0.61, 0.64, 0.67, 0.70, 0.71, 0.73, 0.74, 0.75, *[0.75] * 5, 0.76),
    developed=0.30,
    emerging=0.40,
    private_equity=0.40,
    unlisted_property=0.15,
    within_equity=0.75,
    developed_currency=0.20,
    emerging_currency=0.35,
    within_developed_currency=0.50,
    within_emerging_currency=0.75,
    between_currencies=0.25,
    commodities=0.35,
    spreads={"aaa": 0.006, "aa": 0.008, "a": 0.013, "bbb": 0.018, "lower": 0.053},
    with_falling_rates=0.40,
    equity_with_credit=0.50,
    since=2015,
    article="Regeling Pensioenwet, articles 24 and 25 and annex 3",
)
