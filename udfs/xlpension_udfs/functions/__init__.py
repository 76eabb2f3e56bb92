"""The PENSION functions, one module per topic. Importing this package declares them all."""

from xlpension_udfs.calls.declaration import FUNCTIONS
from xlpension_udfs.functions import (  # noqa: F401
    adviser,
    annuities,
    contracts,
    doorsnee,
    factors,
    fund,
    invaren,
    longevity,
    members,
    net_benefit,
    personal,
    risk_sharing,
    running,
    sensitivity,
    soft_rights,
    support,
    tranches,
    transitions,
    year_end,
)

__all__ = ["FUNCTIONS"]
