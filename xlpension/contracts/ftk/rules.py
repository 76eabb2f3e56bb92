"""The settings of today's FTK that the thesis's nFTK lacks."""

from dataclasses import dataclass

import numpy as np

from xlpension.basis.profile import Profile
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.core.kinds import YEAR, Flag, Number, Tabular, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import ftk as ftk_law
from xlpension.law.parameter import USUAL_YEAR, outside_the_law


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
    inflation_forecast: Profile | None = setting(
        None,
        Tabular(Profile, "two columns: a calendar year, and the rise in prices"),
        "inflatieraming",
        "This table gives the CPB's forecast of prices by calendar year. Default, and after its "
        "last year: inflation.",
        ftk_law.LEAST_INFLATION.article,
    )
    plan_indexation: bool = setting(
        False,
        Flag(),
        "toeslag_in_herstelplan",
        "TRUE holds a recovery plan to all the indexation that it expects, even if that takes a "
        "cut. With FALSE a fund forgoes indexation first, since a cut is the last resort.",
        "Pensioenwet, article 134; Besluit financieel toetsingskader, article 16(1)",
    )

    def check_together(self) -> None:
        if self.inflation_forecast is not None:
            self.inflation_forecast.check("inflation_forecast", "year", YEAR, fraction(-0.05, 0.2))

    def price_rises(self, usual: float, first_year: int | None, years: int) -> Floats:
        """Return the rise in prices that is expected in each coming year."""
        if (forecast := self.inflation_forecast) is None:
            return np.full(years, usual)
        if first_year is None:
            raise InputError(
                "inflation_forecast is by calendar year, so it needs the setting year."
            )
        coming = first_year + np.arange(years)
        covered = (coming >= forecast.points[0]) & (coming <= forecast.points[-1])
        return np.where(covered, forecast.at(coming), usual)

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
