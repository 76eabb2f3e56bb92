"""What the buttons run. A study is a list of pages, and a new one is one line here."""

from xlpension_udfs.studies import (
    adviser,
    comparison,
    factor_book,
    fund,
    monthly_close,
    strategies,
    transition,
    transition_plan,
    year_end,
    yearly_decisions,
)
from xlpension_udfs.studies.inputs import Study

__all__: list[str] = []

STUDIES: dict[str, Study] = {
    "transition": transition.STUDY,
    "fund": fund.STUDY,
    "comparison": comparison.STUDY,
    "strategies": strategies.STUDY,
    "transition_plan": transition_plan.STUDY,
    "year_end": year_end.STUDY,
    "factor_book": factor_book.STUDY,
    "monthly_close": monthly_close.STUDY,
    "adviser": adviser.STUDY,
    "yearly_decisions": yearly_decisions.STUDY,
}
