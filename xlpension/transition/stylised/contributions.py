"""Contribution rates with and without the doorsneesystematiek (van Loo 2017, 6.3 and 7.2)."""

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.annuity import pension_value
from xlpension.basis.curve import Curve
from xlpension.contracts.contract import Contract
from xlpension.contracts.traits import Use
from xlpension.core.arrays import Columns, Floats, rows
from xlpension.core.errors import about_settings, refuse_rows
from xlpension.markets.estimates import tabulate
from xlpension.people.membership import Membership
from xlpension.transition.stylised.doorsnee import (
    Doorsnee,
    Scale,
    Workers,
    by_working_year,
    contribution_values,
    doorsnee_cost,
    losses,
    over_base,
)
from xlpension.valuation.economic_value import unit_values
from xlpension.valuation.model import bind
from xlpension.valuation.new_accrual import accrual_values
from xlpension.valuation.rights import stylised_rights


def uniform_contribution(membership: Membership, curve: Curve) -> float:
    """Equation 7.2.2: the cost of this year's accrual over all pension bases."""
    workers = Workers.of(membership)
    bases = workers.pension_base(membership) * workers.count
    paying = bases > 0
    with about_settings("the ages of those who accrue"):
        price = pension_value(
            workers.age[paying], 1.0, workers.retirement_age[paying], curve, membership.basis
        )
    return membership.career.accrual * float(np.average(price, weights=bases[paying]))


def _value_of_paying(
    workers: Workers, membership: Membership, curve: Curve, rates: Floats | float
) -> Floats:
    """Today's value for stylised workers of a contribution at these rates by age."""
    values = by_working_year(membership, np.asarray(rates), contribution_values(membership, curve))
    return workers.over_career(membership, lambda _: values)


def accrual_scales(
    valuation: Contract, membership: Membership = Membership(), standard_errors: bool = False
) -> Columns:
    """By age: accrual and contribution under the three systems, and what a change is worth.

    The last three columns are shares of today's pension base. `loss` is the missed accrual, and
    `release_value` the lower contribution that comes with it. Keeping uniform accrual at a
    progressive contribution costs `progressive_loss`.
    """
    curve, accrual = valuation.market.curve, membership.career.accrual
    scale, uniform = Scale.of(membership, curve), uniform_contribution(membership, curve)
    workers = Workers.stylised(membership, scale.ages)
    base, each = workers.pension_base(membership), np.ones(len(scale.ages))
    release = _value_of_paying(workers, membership, curve, uniform - scale.degressive_contribution)
    progressive = _value_of_paying(workers, membership, curve, accrual * scale.price - uniform)
    table = {
        "age": scale.ages,
        "pension_base": base,
        "annuity_factor": scale.price,
        "uniform_accrual": accrual * each,
        "degressive_accrual": scale.degressive_accrual,
        "uniform_contribution": uniform * each,
        "degressive_contribution": scale.degressive_contribution * each,
        "progressive_contribution": accrual * scale.price,
        "loss": over_base(losses(workers, valuation, membership, standard_errors), base),
        "release_value": release[:, 0] / base,
        "progressive_loss": progressive[:, 0] / base,
    }
    return tabulate(table, standard_errors)


def doorsnee_summary(
    valuation: Contract, membership: Membership = Membership(), doorsnee: Doorsnee = Doorsnee()
) -> dict[str, float]:
    """The contribution rates, their release (premievrijval) and the cost of compensation."""
    curve, workers = valuation.market.curve, Workers.of(membership, doorsnee)
    uniform = uniform_contribution(membership, curve)
    degressive = Scale.of(membership, curve).degressive_contribution
    total_base = float((workers.pension_base(membership) * workers.count).sum())
    cost = float(doorsnee_cost(valuation, membership, doorsnee)["cost"][0])
    return {
        "uniform_contribution": uniform,
        "degressive_contribution": degressive,
        "release": 1 - degressive / uniform,
        "yearly_release": (uniform - degressive) * total_base,
        "pension_base": total_base,
        "cost": cost,
        "cost_share": cost / total_base,
    }


def career_value(
    age: ArrayLike,
    contract: Contract,
    membership: Membership = Membership(),
    standard_errors: bool = False,
) -> Columns:
    """Tables 6.6 and 6.7: existing rights and uniform accrual to retirement, over nominal value.

    `with_contribution` adds what the member saves by a contribution_ratio below 100%.
    """
    (age,), career, curve = rows(age), membership.career, contract.market.curve
    refuse_rows(
        age < career.start_age,
        lambda row: f"age is {age[row]:g}, which is below start_age, {career.start_age}.",
    )
    rights, kind = stylised_rights(membership, age, curve)
    model, workers = bind(contract, membership, Use.VALUE), Workers.stylised(membership, age)
    existing = (career.accrued_pension(age, membership.retirement_age) * rights.nominal[kind])[
        :, None
    ]
    values = [own[:, : None if standard_errors else 1] for own in accrual_values(model, membership)]
    prices = zip(Scale.of(membership, curve).price, values, strict=True)
    nominal_values = [np.full((len(own), 1), price) for price, own in prices]

    def accrual(values: list[Floats]) -> Floats:
        weighed = by_working_year(membership, np.asarray(career.accrual), values)
        return workers.over_career(membership, lambda _: weighed)

    nominal = existing + accrual(nominal_values)
    total = existing * unit_values(model, rights, standard_errors)[kind] + accrual(values)
    discount = uniform_contribution(membership, curve) * (1 - contract.fund.contribution_ratio)
    saved = _value_of_paying(workers, membership, curve, discount)
    table = {
        "age": age,
        "nominal_value": nominal[:, 0],
        "value": total / nominal,
        "with_contribution": (total + saved) / nominal,
    }
    return tabulate(table, standard_errors)
