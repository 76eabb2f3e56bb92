"""The close of a month under a Wtp scheme: a report on the fund, and files for what follows."""

from xlpension_udfs.studies.inputs import Study
from xlpension_udfs.studies.monthly_close import files, pages

__all__: list[str] = []

STUDY = Study(
    "Monthly close",
    "One period of a Wtp scheme, from flows and returns to capitals, the reserve and the legal "
    "limits. The members' own figures are in a file beside this report.",
    chapters=(
        pages.reconciliation,
        pages.cohorts,
        pages.reserve,
        pages.legal_limits,
        pages.differences,
        pages.expected_payments,
    ),
    files=files.beside_the_report,
)
