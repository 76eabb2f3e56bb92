"""The settings that settle what a file leaves open."""

from dataclasses import dataclass

from xlpension.core.kinds import Choice, Text
from xlpension.core.settings import SettingsGroup, setting


@dataclass(frozen=True)
class Reading(SettingsGroup):
    """Each applies only where a column could be read in two ways."""

    decimal: str | None = setting(
        None,
        Choice("point|dot|punt|.", "comma|komma|,"),
        "decimaalteken",
        "This is the decimal mark of a column in which 1.234 or 1,234 could be either.",
    )
    date_order: str | None = setting(
        None,
        Choice("dmy|day first|dmj", "mdy|month first|mdj"),
        "datumvolgorde",
        "This is the order of day and month in a column in which 03/04/1960 could be either.",
    )
    rate_unit: str | None = setting(
        None,
        Choice("fraction|decimal|fractie", "percent|percentage|procent|%"),
        "rente_eenheid",
        "A rate of 2.5% stands in a table as 0.025 (fraction) or as 2.5 (percent).",
    )
    map_columns: str | None = setting(
        None,
        Text(),
        "kolommen_koppelen",
        "This says which of our columns a header in the members' table is, as in "
        "NP2=partner_pension|Code=status.",
    )
    ignore_columns: str | None = setting(
        None,
        Text(),
        "kolommen_negeren",
        "The members' columns with these headers are not read, as in Toeslag|Factor.",
    )
