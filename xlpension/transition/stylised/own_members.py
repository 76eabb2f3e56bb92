"""Transition and doorsnee results in euros for a fund's own members."""

import numpy as np

from xlpension.contracts.contract import Contract
from xlpension.core.arrays import Columns, Floats
from xlpension.core.errors import InputError
from xlpension.markets.draws import PAIRS
from xlpension.markets.estimates import tabulate
from xlpension.markets.simulation import check_room
from xlpension.people.groups import Groups
from xlpension.people.membership import Membership
from xlpension.transition.stylised.compensation import (
    Compensation,
    compensation_in_euros,
    net_effect,
)
from xlpension.transition.stylised.conversion import Conversion
from xlpension.transition.stylised.doorsnee import Workers, has_workers, over_base


def _groups(membership: Membership, by: str) -> Groups:
    if membership.members is None:
        raise InputError("This calculation needs members.")
    return Groups.of(membership.members, by, membership.retirement_age)


def _doorsnee_totals(
    groups: Groups,
    valuation: Contract,
    membership: Membership,
    terms: Compensation,
    replicates: bool,
) -> list[Floats]:
    workers = Workers.of(membership)
    per_person = compensation_in_euros(workers, valuation, membership, terms, replicates)
    return [groups.add_up(euros * workers.count[:, None]) for euros in per_person]


def member_transition(
    conversion: Conversion,
    valuation: Contract,
    terms: Compensation = Compensation(),
    by: str = "member",
) -> Columns:
    """Each group's nominal value, value before, assets, value after and gain.

    If members have a pension base, the columns of the double transition follow.
    """
    from scipy.sparse import csc_array

    membership, replicates = conversion.membership, conversion.replicates
    groups, held = _groups(membership, by), conversion.held
    if replicates:
        check_room(len(groups) * (PAIRS + 1))
    euros = csc_array(
        (held.euros, (groups.index[held.holder], held.kind)), shape=(len(groups), len(held.values))
    )
    table = {**groups.labels, "nominal_value": np.asarray(euros.sum(axis=1))}
    for piece, rights in held.rights.pieces():
        theirs = euros[:, piece].tocsr()
        holders = np.flatnonzero(np.diff(theirs.indptr))
        for name, per_euro in conversion.convert(rights).columns().items():
            if name not in table:
                table[name] = np.zeros((len(groups), per_euro.shape[1]))
            table[name][holders] += theirs[holders] @ per_euro
    if has_workers(membership):
        table |= net_effect(
            table["gain"], *_doorsnee_totals(groups, valuation, membership, terms, replicates)
        )
    return tabulate(table, replicates)


def member_doorsnee(
    valuation: Contract,
    membership: Membership,
    terms: Compensation = Compensation(),
    by: str = "member",
    standard_errors: bool = False,
) -> Columns:
    """Each group's pension base, loss and compensation, and that as a yearly share of the base."""
    groups, workers = _groups(membership, by), Workers.of(membership)
    loss, compensation = _doorsnee_totals(groups, valuation, membership, terms, standard_errors)
    spread_over = terms.value_of_extra(workers, membership, valuation.market.curve)
    table = {
        **groups.labels,
        "pension_base": groups.add_up(workers.pension_base(membership) * workers.count),
        "loss": loss,
        "compensation": compensation,
        "extra_contribution": over_base(compensation, groups.add_up(spread_over * workers.count)),
    }
    return tabulate(table, standard_errors)
