"""Compensating the doorsnee loss, and the double transition (van Loo 2017, chapter 8)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.basis.age_table import AGE_TABLE, AgeTable
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import UNISEX
from xlpension.contracts.contract import Contract
from xlpension.core.arrays import Columns, Floats, product, rows
from xlpension.core.errors import RangeError
from xlpension.core.kinds import EUROS, Choice, Number, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.markets.estimates import tabulate
from xlpension.people.groups import Groups
from xlpension.people.membership import Membership
from xlpension.transition.stylised.conversion import Conversion
from xlpension.transition.stylised.doorsnee import (
    Doorsnee,
    Workers,
    by_working_year,
    contribution_values,
    losses,
    over_base,
)
from xlpension.valuation.rights import stylised_rights

_NEGLIGIBLE = 0.005  # euros


@dataclass(frozen=True)
class Compensation(SettingsGroup):
    """How the doorsnee loss is made good."""

    doorsnee: Doorsnee = Doorsnee()
    compensation_years: int = setting(
        10,
        Number(1, 60, "years", whole=True),
        "compensatieperiode",
        "An extra contribution is paid for this many years; it stops earlier at retirement.",
    )
    budget: float | None = setting(
        None,
        EUROS,
        "compensatiebudget",
        "All compensation is scaled to cost this much, in euros. Default: every loss is made good.",
    )
    own_scale: AgeTable | None = setting(
        None,
        AGE_TABLE,
        "eigen_staffel",
        "This table gives a fund's own compensation by age, as a share of the pension base. Each "
        "row holds until the next age listed; below the first there is none.",
    )
    own_scale_is: str = setting(
        "lump_sum",
        Choice(
            "lump_sum|koopsom|eenmalig",
            "extra_contribution|extra premie|jaarlijks",
            "cohort_contribution|cohortpremie",
        ),
        "staffel_soort",
        "The fund's own_scale is paid once, every year at the age then reached, or every year at "
        "today's age.",
    )

    def check_together(self) -> None:
        if self.own_scale is not None:
            self.own_scale.check_values("own_scale", fraction(0, 3))

    def share_paid(self, valuation: Contract, membership: Membership, replicates: bool) -> Floats:
        """The estimate of the budget over the full cost."""
        if self.budget is None:
            return np.ones((1, 1))
        workers = Workers.of(membership, self.doorsnee)
        full = np.maximum(losses(workers, valuation, membership, replicates), 0)
        cost = product(workers.count[None, :], full)
        if cost.min() < _NEGLIGIBLE:
            raise RangeError("Nobody loses, so there is no compensation to scale to the budget.")
        return self.budget / cost

    def value_of_extra(
        self, workers: Workers, membership: Membership, curve: Curve, rates: AgeTable | None = None
    ) -> Floats:
        """Per person, today's value of an extra contribution at these rates, or else of 100%."""

        def values(membership: Membership) -> list[Floats]:
            ages, _ = membership.career.working_years(membership.retirement_age)
            by_age = np.ones(len(ages)) if rates is None else scale_at(rates, ages)
            weighed = by_working_year(membership, by_age, contribution_values(membership, curve))
            return [own[: self.compensation_years] for own in weighed]

        return workers.over_career(membership, values)[:, 0]


def scale_at(scale: AgeTable, age: Floats) -> Floats:
    """A scale has bands of whole ages, and gives nothing below its first."""
    rates = np.concatenate([[0.0], scale.at(scale.ages, UNISEX)])
    return rates[np.searchsorted(scale.ages, np.floor(age), side="right")]


def compensation_in_euros(
    workers: Workers,
    valuation: Contract,
    membership: Membership,
    terms: Compensation,
    replicates: bool,
) -> tuple[Floats, Floats]:
    """Estimates per person of the loss, and of the lump sum that compensates it."""
    loss = losses(workers, valuation, membership, replicates)
    return loss, np.maximum(loss, 0) * terms.share_paid(valuation, membership, replicates)


def compensation_scale(
    valuation: Contract,
    membership: Membership = Membership(),
    terms: Compensation = Compensation(),
    standard_errors: bool = False,
) -> Columns:
    """By age: the loss, and its compensation at once or yearly, as shares of the pension base.

    `pension_base` and the costs are totals in euros for that age. With an own scale, its value as
    a lump sum, its cost and what it pays above `lump_sum` follow.
    """
    curve, workers = valuation.market.curve, Workers.of(membership, terms.doorsnee)
    cohorts = Groups.by_age(workers.age)

    def total(per_person: Floats) -> Floats:
        return cohorts.add_up((per_person.T * workers.count).T)

    own_base = workers.pension_base(membership)
    base = total(own_base)
    loss, cost = map(
        total, compensation_in_euros(workers, valuation, membership, terms, standard_errors)
    )
    table = {
        "age": cohorts.labels["age"],
        "pension_base": base,
        "loss": over_base(loss, base),
        "lump_sum": over_base(cost, base),
        "extra_contribution": over_base(
            cost, total(terms.value_of_extra(workers, membership, curve))
        ),
        "cost": cost,
    }
    if terms.own_scale is not None:
        if terms.own_scale_is == "lump_sum":
            own_cost = total(scale_at(terms.own_scale, workers.age) * own_base)
        elif terms.own_scale_is == "cohort_contribution":
            rates = scale_at(terms.own_scale, workers.age)
            own_cost = total(rates * terms.value_of_extra(workers, membership, curve))
        else:
            own_cost = total(terms.value_of_extra(workers, membership, curve, terms.own_scale))
        table["own_scale"] = over_base(own_cost[:, None], base)[:, 0]
        table["own_cost"] = own_cost
        table["own_excess"] = over_base(own_cost[:, None] - cost, base)
    shown = (base > 0) | (cost[:, 0] > 0)
    return {name: column[shown] for name, column in tabulate(table, standard_errors).items()}


def net_effect(gain: Floats, loss: Floats, compensation: Floats) -> Columns:
    """The columns of a double transition, from estimates in euros."""
    net = gain - loss
    return {
        "doorsnee_loss": loss,
        "net": net,
        "loses": net[:, 0] < -_NEGLIGIBLE,
        "compensation": compensation,
        "net_compensated": net + compensation,
        "still_loses": (net + compensation)[:, 0] < -_NEGLIGIBLE,
    }


def double_transition(
    age: ArrayLike,
    conversion: Conversion,
    valuation: Contract,
    terms: Compensation = Compensation(),
) -> Columns:
    """In euros for a stylised member: the gain from the new contract against the doorsnee loss."""
    (age,), membership, replicates = rows(age), conversion.membership, conversion.replicates
    rights, kind = stylised_rights(membership, age, conversion.old.market.curve)
    nominal = (
        membership.career.accrued_pension(age, membership.retirement_age) * rights.nominal[kind]
    )
    gain = conversion.convert(rights).columns()["gain"][kind] * nominal[:, None]
    workers = Workers.stylised(membership, age)
    effects = net_effect(
        gain, *compensation_in_euros(workers, valuation, membership, terms, replicates)
    )
    return tabulate({"age": age, "nominal_value": nominal, "gain": gain, **effects}, replicates)
