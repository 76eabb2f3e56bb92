"""An adviser's table against our own figures."""

from xlpension.core.arrays import Columns
from xlpension_udfs.calls.declaration import Returns, cell_function
from xlpension_udfs.functions.adviser.review import Review
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS
from xlpension_udfs.inputs.settings import Settings

__all__: list[str] = []


@cell_function(
    "adviser_table, members, rate, [to_contract], [adviser_view], [mortality], [settings]",
    Returns.TABLE,
    f'{{"age","provision (x 1000)";"40-49",105;"65+",290}}, {EXAMPLE_MEMBERS}, 2.5%',
    to_contract="Net benefit and URM need the new scheme: solidarity or flexible.",
)
def pension_check_adviser(settings: Settings, adviser_view: str) -> Columns:
    """Returns a table of an adviser's figures beside ours, or of the assumptions that could explain
    the differences.

    The comparison has the `group`, `column`, `figure` and `count`; the figures of the `adviser` and
    `ours`, their `difference`, also `relative`; `our_se`, `adviser_se` and `rounding`; the `chance`
    of so large a difference, a `verdict` and a `note`. Its first row judges the whole table. The
    explanation has each `assumption`, the best first, with a `verdict`; `ours`, the value `needed`,
    the `move` and `move_se`; `gap_left`, `figures_left` and `chance` after it; the `scenarios` on
    which it was solved, the `settings` that make it, and a `note`.
    """
    review = Review(settings)
    return review.comparison() if adviser_view == "comparison" else review.explanation()
