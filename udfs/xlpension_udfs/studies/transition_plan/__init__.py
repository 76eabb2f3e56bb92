"""The quantitative part of a transition plan under the Wtp (Pensioenwet, article 150d)."""

from xlpension_udfs.studies.inputs import Study
from xlpension_udfs.studies.member_file import when_asked
from xlpension_udfs.studies.transition_plan import (
    aims,
    assumptions,
    capitals,
    compensation,
    effects,
    grid,
)
from xlpension_udfs.studies.transition_plan.fund import completed

__all__: list[str] = []

STUDY = Study(
    "Transition plan",
    "Invaren, its legal limits, net benefit and expected pensions under the Wtp, over funding "
    "ratios and rate shocks. DNB has not reviewed these calculations.",
    chapters=(capitals.invaren, capitals.legal_limits),
    extras=(
        compensation.compensation,
        effects.net_benefit,
        effects.expected_pensions,
        effects.gross_benefit,
        grid.funding_ratios,
        grid.lower_rates,
        grid.higher_rates,
        aims.cheapest_compensation,
        aims.lowest_funding_ratio,
        assumptions.assumptions,
    ),
    files=when_asked(lambda inputs: completed(inputs).columns("INVAREN", by="member")),
    every_notice=True,
    is_kept=True,
)
