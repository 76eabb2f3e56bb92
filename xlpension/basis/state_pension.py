"""The age at which the state pension (AOW) starts."""

import numpy as np

from xlpension.basis.lives import Lives
from xlpension.core.arrays import Floats
from xlpension.core.record import notice, taken
from xlpension.law.general import AOW_AGE
from xlpension.law.parameter import USUAL_YEAR


def aow_ages(age: Floats, lives: Lives, given: float | None = None) -> Floats:
    """Return the AOW age of people who have these ages on the valuation date.

    It is that of the first calendar year in which someone reaches that year's AOW age.
    """
    if given is not None:
        return np.full(len(age), given)
    day = lives.first_day
    born = (day.year + (day.month - 1) / 12 if day else USUAL_YEAR) - age
    last_year = max(AOW_AGE.by_year)
    found = np.full(len(age), AOW_AGE.at(last_year))
    if (born + found >= last_year + 1).any():
        notice(
            "legal figure: aow_age",
            f"The AOW age after {last_year} is not known here, so that of {last_year} was taken "
            f"({AOW_AGE.article}).",
        )
    for year, of_year in sorted(AOW_AGE.by_year.items(), reverse=True):
        found[born + of_year < year + 1 - 1e-9] = of_year
    for one in np.unique(found).tolist():
        taken("aow_age", one)
    return found
