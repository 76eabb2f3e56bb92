"""A payout pool at the turn of a year: its capitals, the adjustment, the top-up and newcomers."""

import dataclasses

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.basis.payments import Basis
from xlpension.contracts.wtp.contract import Flexible, WtpScheme
from xlpension.contracts.wtp.opening import has_pension, in_payment
from xlpension.contracts.wtp.pool import NO_POOL, ON_THE_CURVE, PayoutPool
from xlpension.core.arrays import Floats, Mask
from xlpension.core.errors import InputError, RangeError
from xlpension.core.record import notice
from xlpension.people.claims import Loadings, claims_of
from xlpension.people.members import Members
from xlpension.people.membership import Membership
from xlpension.people.neutral import Weights, falling, sex_neutral, weighted_values
from xlpension.valuation.provision import cash_flows

_NO_POOL = (
    "payout_pool is none, so each cohort spreads its own results and there is no common "
    "adjustment. Set it to memoryless or overlapping; smoothing_years 1 passes all on at once."
)


def _in_year(year: int, last: int, decrease: float) -> Weights:
    return lambda ahead, start: falling(decrease)(ahead, start) * (np.minimum(ahead, last) == year)


def _values_by_year(
    members: Members, curve: Curve, basis: Basis, loadings: Loadings, decrease: float, years: int
) -> Floats:
    """Return [year, member]: the value of that year's pensions. The last has all later ones."""
    weights = [_in_year(year, years - 1, decrease) for year in range(years)]
    values = np.zeros((years, len(members)))
    for claim in claims_of(members, basis, loadings):
        far = max(claim.annuities.years + 1, years) if decrease else years
        for year, unit in enumerate(weighted_values(claim.annuities, curve, weights, far)):
            values[year] += claim.by_member(unit, len(members))
    return values


def _newcomers(members: Members) -> Mask:
    """Return who has a capital and no pension. The capitals of the others are not needed."""
    without = members.own_pensions() + members.partner_pensions() + members.other_pensions() == 0
    return without & (members.capitals() > 0) if without.any() else without


def pool_figures(
    members: Members,
    capital: float,
    curve: Curve,
    pool: PayoutPool,
    scheme: WtpScheme,
    basis: Basis = Basis(),
    reserve: float = 0.0,
) -> dict[str, float]:
    """Return the figures of PENSION_PAYOUT_POOL, for a pool with this capital in euros."""
    if pool.payout_pool == NO_POOL:
        raise InputError(_NO_POOL)
    if not scheme.variable:
        raise InputError("fixed_pension is TRUE, but a pool is for variable pensions.")
    if capital <= 0:
        raise RangeError("assets is 0, but a pool needs a capital.")
    flexible, retirement_age = isinstance(scheme, Flexible), basis.lives.retirement_age
    decrease = scheme.asked_decrease(retirement_age)
    tests = pool.legal_tests(flexible, decrease > 0)
    if decrease > 0 and not flexible:
        notice("pool on the curve", ON_THE_CURVE)
        decrease = 0.0

    # A newcomer's column holds the price of a pension of 1.
    new, neutral = _newcomers(members), sex_neutral(members)
    priced = dataclasses.replace(neutral, pension=np.where(new, 1.0, members.pension))
    by_member = _values_by_year(priced, curve, basis, scheme.loadings, decrease, pool.horizon)
    values = by_member[:, ~new].sum(axis=1)
    if not (payout := float(values.sum())):
        raise InputError(f"{members.source}: a column pension is needed, with the pool's pensions.")
    if early := int(
        (members.waiting() & (members.age < members.retirement_ages(retirement_age))).sum()
    ):
        notice("not yet in payment", f"{early:,} rows in the pool have no pension in payment yet.")
    step = pool.adjust(values, capital)

    paid = float(cash_flows(neutral, basis, scheme.loadings)["paid_in_period"][0])
    top_up = 0.0
    if reserve and step.now < 0:
        top_up = min(-step.now * paid, scheme.rules.reserve_payout * reserve)

    # In the flexible scheme, a result touches only those who were in the pool when it arose.
    ratio, joining = 1.0 if flexible else payout / capital, np.zeros(0)
    if new.any():
        joining = (members.capitals() * members.count)[new]
    prices = by_member[:, new].sum(axis=0)
    pensions = joining * members.count[new] / np.where(prices > 0, prices, np.inf)
    figures = {
        "payout_capital": payout,
        "spreading_capital": capital - payout,
        "adjustment": step.now,
        "passed_on_at_once": step.at_once,
        "new_payout_capital": payout * (1 + step.now),
        "new_spreading_capital": capital - payout * (1 + step.now),
        "next_adjustment": step.next_year,
        "payments": paid * (1 + step.now),
        "top_up": top_up,
        "adjustment_with_top_up": step.now + (top_up and top_up / paid),
        "buy_in_ratio": ratio,
        "newcomers_payout_capital": ratio * joining.sum(),
        "newcomers_spreading_capital": (1 - ratio) * joining.sum() + 0.0,
        "newcomers_pension": ratio * pensions.sum(),
        "first_half_share": pool.first_half(),
        **{f"test_{one.name}": one.holds for one in tests},
        **{f"fixed_step_{year}": one for year, one in enumerate(step.fixed_steps, 1)},
    }
    return {name: float(one) for name, one in figures.items()}


def figures_within(
    membership: Membership, curve: Curve, scheme: WtpScheme
) -> dict[str, float] | None:
    """Return `pool_figures` for those of a whole fund's members whose pension is in payment."""
    if (members := membership.members) is None:
        raise InputError("A payout pool needs the fund's members.")
    paid = in_payment(members, membership.retirement_age)
    if not (inside := paid & has_pension(members)).any():
        return None
    capital = float(scheme.capitals(membership).capital[inside].sum())
    reserve, _ = scheme.standing.funds.beside(members)
    own = members.only(np.flatnonzero(paid))
    return pool_figures(own, capital, curve, scheme.pool, scheme, membership.basis, reserve)
