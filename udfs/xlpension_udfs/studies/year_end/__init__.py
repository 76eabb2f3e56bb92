"""The year-end report: what a certifying actuary needs to see of a fund under the FTK."""

from xlpension_udfs.studies.inputs import Study
from xlpension_udfs.studies.year_end.grounds import basis, data_check, sensitivities
from xlpension_udfs.studies.year_end.position import funding_ratios, provision, recovery_plan
from xlpension_udfs.studies.year_end.year import premium, result

__all__: list[str] = []

STUDY = Study(
    "Year-end",
    "The provision, the funding ratios, the result by source and the premium, with the data and "
    "the basis behind them.",
    chapters=(
        provision,
        funding_ratios,
        result,
        premium,
        recovery_plan,
        sensitivities,
        data_check,
        basis,
    ),
    extras=(premium, recovery_plan),
    every_notice=True,
)
