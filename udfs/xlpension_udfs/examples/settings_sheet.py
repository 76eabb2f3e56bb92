"""A sheet with a settings block, to put in a model that exists already."""

from xlpension_udfs.examples.live import Live
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.reports.parts import Page

SHEET = "xlpension"
BLOCK = "xlpension_settings"  # a model may well have a name settings of its own
_USUAL = """
    mortality year sex retirement_age frequency rate funding_ratio equity contribution_ratio
    ambition wage_growth to_contract method scenarios members
"""


def pages() -> list[Page]:
    defaults = {name: SETTINGS[name].default for name in _USUAL.split()}
    text = (
        f"Change the yellow cells, which hold the defaults. Give {BLOCK} as the last argument of a "
        "PENSION formula; the studies on the xlpension tab read this block too. "
        "=PENSION_SETTINGS() lists every setting."
    )
    return [Page(SHEET, text, [Live().settings(defaults, name=BLOCK)], title="xlpension settings")]
