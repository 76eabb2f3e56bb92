"""The transition study of van Loo (2017), for the stylised fund or a fund's own members."""

from xlpension_udfs.studies.inputs import Study
from xlpension_udfs.studies.member_file import when_asked
from xlpension_udfs.studies.transition import (
    compensation,
    conversion,
    funding,
    members,
    sensitivity,
)

__all__: list[str] = []

STUDY = Study(
    "Transition study",
    "Funding ratios, the value of each age's rights before and after a new contract, and the "
    "compensation for ending the doorsneesystematiek, after van Loo (2017).",
    chapters=(funding.funding_ratio, conversion.transition, compensation.doorsnee_loss),
    extras=(
        members.own_members,
        compensation.contributions,
        compensation.compensation,
        compensation.double_transition,
        conversion.other_transitions,
        conversion.benefits,
        funding.nftk_options,
        sensitivity.own_sensitivity,
        sensitivity.sensitivity,
    ),
    files=when_asked(lambda inputs: inputs.columns("MEMBER_TRANSITION", by="member")),
)
