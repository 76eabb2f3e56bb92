"""The settings of today's FTK that the thesis's nFTK lacks."""

from dataclasses import dataclass

from xlpension.core.kinds import Number, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import ftk as ftk_law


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
        "A bridging plan steers to this funding ratio, and its indexation must leave it.",
    )

    @property
    def bridging_threshold(self) -> float:
        return ftk_law.BRIDGING_INDEXATION.value
