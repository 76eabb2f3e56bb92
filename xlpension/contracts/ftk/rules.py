"""The settings of today's FTK that the thesis's nFTK lacks."""

from dataclasses import dataclass

from xlpension.basis.profile import Profile
from xlpension.core.arrays import Floats
from xlpension.core.kinds import Flag, Number, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import ftk as ftk_law
from xlpension.law.parameter import USUAL_YEAR, outside_the_law
from xlpension.markets.forecast import check_forecast, forecast_setting, price_rises


@dataclass(frozen=True)
class FtkRules(SettingsGroup):
    """The future-proof test, and the transition FTK."""

    expected_return: float = setting(
        ftk_law.NET_EQUITY_RETURN,
        fraction(0, 0.1),
        "verwacht_rendement",
        "This net return on equity discounts future indexation and drives a recovery plan. The "
        "default is the legal maximum.",
    )
    transition_years: int = setting(
        0,
        Number(0, 10, "years", whole=True),
        "transitie_ftk_jaren",
        "The transition FTK replaces the usual rules for this many coming year ends. "
        f"The law allows it up to {ftk_law.LAST_FTK_YEAR.value}.",
        ftk_law.LAST_FTK_YEAR.source,
    )
    target_funding_ratio: float = setting(
        ftk_law.BRIDGING_TARGET,
        fraction(ftk_law.BRIDGING_FLOOR.value, 2),
        "invaardekkingsgraad",
        "A bridging plan steers to this funding ratio, and its indexation must leave it. A cut "
        "towards 95% is spread; one towards a target of the fund's own comes at once.",
    )
    inflation_forecast: Profile | None = forecast_setting()
    plan_indexation: bool = setting(
        False,
        Flag(),
        "toeslag_in_herstelplan",
        "TRUE holds a recovery plan to all the indexation that it expects, even if that takes a "
        "cut. With FALSE a fund forgoes indexation first, since a cut is the last resort.",
        "Pensioenwet, article 134; Besluit financieel toetsingskader, article 16(1)",
    )

    def check_together(self) -> None:
        check_forecast(self.inflation_forecast)

    def price_rises(self, usual: float, first_year: int | None, years: int) -> Floats:
        """Return the rise in prices that is expected in each coming year."""
        return price_rises(self.inflation_forecast, usual, first_year, years)

    def mark_late_bridging(self, first_year: int | None) -> None:
        last, allowed = (
            (first_year or USUAL_YEAR) + self.transition_years - 1,
            ftk_law.LAST_FTK_YEAR,
        )
        if self.transition_years and last > allowed.value:
            what = f"the bridging plan runs until the end of {last}, and not of {allowed.value}"
            outside_the_law("transition_years", what, allowed.article)

    @property
    def bridging_threshold(self) -> float:
        return ftk_law.BRIDGING_INDEXATION.value
