"""Longevity risk of a fund's own members."""

from xlpension.basis.curve import Curve
from xlpension.basis.payments import Basis
from xlpension.people.claims import Loadings
from xlpension.people.members import Members
from xlpension.people.rights import Rights
from xlpension.valuation.longevity_risk import RunOffRisk, longevity_risk
from xlpension_udfs.calls.declaration import Returns, cell_function
from xlpension_udfs.functions.arguments import EXAMPLE_MEMBERS


@cell_function("members, rate, [mortality], [settings]", Returns.TABLE, f"{EXAMPLE_MEMBERS}, 2.5%")
def pension_longevity_risk(
    members: Members,
    rate: float | Curve,
    basis: Basis,
    loadings: Loadings,
    terms: RunOffRisk,
    scenarios: int,
    seed: int,
    percentiles: tuple[float, ...],
    standard_errors: bool,
) -> dict[str, float]:
    """Returns a table of what the members' pensions may turn out to cost, under AG's model of
    future mortality.

    By name, in euros: `best_estimate`, which is PENSION_LIABILITIES, and then `mean`, `sd`, `p5`,
    `p50`, `p95`, `p99.5` and any other `percentiles` of the present value over the whole run-off.
    That is trend risk only. With `micro_longevity` follow `micro_sd`, for chance in who dies when,
    and `total_sd`, for both together.
    """
    rights = Rights(members, basis, loadings)
    return longevity_risk(rights, rate, scenarios, seed, terms, percentiles, standard_errors)
