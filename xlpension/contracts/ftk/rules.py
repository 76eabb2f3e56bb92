"""The settings of today's FTK that the thesis's nFTK lacks."""

from dataclasses import dataclass

from xlpension.core.kinds import Number, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import ftk as ftk_law


@dataclass(frozen=True)
class FtkRules(SettingsGroup):
    """The future-proof test, and the transition FTK."""

    expected_return: float = setting(
        ftk_law.NET_EQUITY_RETURN.value,
        fraction(0, 0.1),
        "verwacht_rendement",
        "The net return on equity that discounts future indexation and drives a recovery plan. "
        "The default is the legal maximum.",
        ftk_law.NET_EQUITY_RETURN.source,
    )
    transition_years: int = setting(
        0,
        Number(0, 10, "years", whole=True),
        "transitie_ftk_jaren",
        "For how many coming year ends the transition FTK replaces the usual rules. "
        f"The law allows it up to {ftk_law.LAST_FTK_YEAR.value}.",
        ftk_law.LAST_FTK_YEAR.source,
    )
    target_funding_ratio: float = setting(
        ftk_law.BRIDGING_TARGET.value,
        fraction(ftk_law.BRIDGING_FLOOR.value, 2),
        "invaardekkingsgraad",
        "The ratio that a bridging plan steers to, and that its indexation must leave.",
        ftk_law.BRIDGING_TARGET.source,
    )

    @property
    def bridging_threshold(self) -> float:
        return ftk_law.BRIDGING_INDEXATION.value
