"""Settings that several models use, each with a default of its own."""

import functools

from xlpension.basis.age_table import AGE_TABLE
from xlpension.core.kinds import SHARE, NumberOr, fraction
from xlpension.core.settings import setting

hedge_setting = functools.partial(
    setting,
    None,
    fraction(0, 1.5),
    "renteafdekking",
    "Bonds and swaps offset this share of the liabilities' interest-rate risk. "
    "Default: 50% for a fund, and 100% in a personal statement.",
)
contribution_rate_setting = functools.partial(
    setting,
    None,
    NumberOr(SHARE, AGE_TABLE),
    "premiepercentage",
    "The contribution is this share of the salary less the offset. For a personal pension it "
    "may be a ladder, in which each rate holds from its age to the next. Default: 20% for a "
    "personal pension, and by contribution_policy for a fund.",
)
