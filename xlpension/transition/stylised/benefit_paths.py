"""One member's pension year by year after a transition, under any contract."""

import numpy as np

from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import about_settings
from xlpension.markets.estimates import mean_of, tabulate
from xlpension.markets.percentiles import USUAL_PERCENTILES, percentile_columns
from xlpension.markets.simulation import check_paths
from xlpension.transition.stylised.conversion import Conversion
from xlpension.valuation.funding_paths import Paths
from xlpension.valuation.model import Run
from xlpension.valuation.rights import stylised_rights


def benefit_paths(age: int, conversion: Conversion, paths: Paths = Paths()) -> Columns:
    """A row per year in which the pension is paid: its size over today's, without new accrual.

    The standard error of the mean takes the conversion as given.
    """
    model = conversion.new
    check_paths(paths.paths, model.market.scenarios)
    with about_settings("age"):
        rights, _ = stylised_rights(
            conversion.membership, np.array([age + 0.0]), model.market.curve
        )
    converted, paid = conversion.convert(rights), np.flatnonzero(rights.by_year[0])
    level = (converted.benefit[0, 0] * converted.steps)[paid, None]

    def reading(run: Run) -> Floats:
        return level * run.right(age).benefit[paid]

    benefit = model.outcomes(reading, paths.measure, rights.years, len(paid))
    table = {
        "year": paid,
        "age": age + paid,
        **percentile_columns(benefit, USUAL_PERCENTILES),
        "mean": mean_of(benefit),
        **percentile_columns(benefit, paths.percentiles),
        **{f"path_{one + 1}": benefit[:, one] for one in range(paths.paths)},
    }
    return tabulate(table, conversion.replicates)
