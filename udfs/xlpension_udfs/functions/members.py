"""A fund's own members: provision, rate risk and cash flows."""

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.payments import Basis
from xlpension.core.arrays import Columns, Floats
from xlpension.people.claims import Loadings
from xlpension.people.members import Members
from xlpension.valuation.provision import cash_flows, liabilities
from xlpension.valuation.rate_risk import Buckets, liability_table
from xlpension_udfs.calls.declaration import Returns, cell_function
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS, ByTotal


@cell_function(
    "members, rate, [mortality], [settings]", Returns.VALUES_OR_TABLE, f"{EXAMPLE_MEMBERS}, 2.5%"
)
def pension_liabilities(
    members: Members, rate: float | Curve, basis: Basis, loadings: Loadings, by: ByTotal
) -> Floats | Columns:
    """Returns the present value of the members' pensions: the total, or a table with the setting
    by.

    The table has the group, `value`, `own_pension`, `partner_pension`, `count`, `duration`
    (modified), `macaulay_duration`, `convexity` and `dv01`.
    """
    if by == "total":
        return np.atleast_1d(liabilities(members, rate, basis, loadings).sum())
    return liability_table(members, rate, basis, loadings, by)


@cell_function("members, rate, [mortality], [settings]", Returns.TABLE, f"{EXAMPLE_MEMBERS}, 2.5%")
def pension_rate_risk(
    members: Members,
    rate: float | Curve,
    basis: Basis,
    loadings: Loadings,
    by: ByTotal,
    buckets: Buckets,
) -> Columns:
    """Returns a table of value, duration, convexity and the value of one basis point per maturity
    bucket.

    The columns of PENSION_LIABILITIES' table, then `dv01_0_5` and so on for the `buckets`. One row
    for the total, unless `by` is set.
    """
    return liability_table(members, rate, basis, loadings, by, buckets)


@cell_function("members, [mortality], [settings]", Returns.TABLE, EXAMPLE_MEMBERS)
def pension_cashflows(members: Members, basis: Basis, loadings: Loadings, periods: int) -> Columns:
    """Returns a table of the members' expected payments by year.

    `year` is the time from now at which to discount `payments`, the sum of `own_pension` and
    `partner_pension`; a payment between two rows is split over both. `paid_in_period` is what
    falls from one row up to the next. `periods` gives more rows a year.
    """
    return cash_flows(members, basis, loadings, periods)
