"""What a close writes beside its report: the members' figures, differences and SIVI's messages."""

from typing import Any

import numpy as np

from xlpension.contracts.wtp.contract import Flexible
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError
from xlpension.files import sivi_messages as sivi
from xlpension.markets.manager_returns import ManagerReturns
from xlpension.operations import statements
from xlpension.operations.allocation import Close
from xlpension.operations.expected_payments import expected_payments
from xlpension.people.bookings import DEPOSIT, RESERVE
from xlpension_udfs.functions.running import closed_period
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.member_file import as_csv

_PARTIES = "sivi_code", "sivi_provider", "sivi_manager", "sivi_scheme"


def has_figures_to_compare(inputs: Inputs) -> bool:
    by_administrator = any("administrator" in name for name in inputs["members"].books.columns)
    return by_administrator or isinstance(inputs["fund_return"], ManagerReturns)


def uses_sivi(inputs: Inputs) -> bool:
    return isinstance(inputs["fund_return"], ManagerReturns) or any(
        inputs[name] for name in _PARTIES
    )


def _heading(inputs: Inputs) -> sivi.Heading:
    """Return the parties that the settings name, and else those of message 4."""
    known, name = ("",) * len(_PARTIES), ""
    if isinstance(message := inputs["fund_return"], ManagerReturns):
        scheme = message.scheme(inputs["sivi_scheme"])
        known = message.provider_code, message.provider, message.manager, scheme.key
        name = scheme.name
    code, provider, manager, key = (
        inputs[one] or own for one, own in zip(_PARTIES, known, strict=True)
    )
    return sivi.Heading(code, provider, manager, known[-1] or key, name)


def _by_age(ages: Floats, *amounts: Floats) -> dict[int | str, Any]:
    whole = ages.astype(int)
    sums = np.column_stack([np.bincount(whole, one) for one in amounts])
    return {age: tuple(sums[age]) for age in np.flatnonzero(sums.any(axis=1)).tolist()}


def _messages(close: Close, heading: sivi.Heading) -> dict[str, bytes]:
    opening, ages = close.opening, close.accounts.people.age
    if not (opening.first_day and opening.last_day and opening.next_day):
        raise InputError("SIVI's messages need valuation_date: the day before the period starts.")
    if opening.first_day.day != 1:
        raise InputError("SIVI's messages go by whole months: valuation_date must end a month.")
    flexible = isinstance(close.scheme, Flexible)
    names = {
        RESERVE: sivi.RISK_SHARING_RESERVE if flexible else sivi.SOLIDARITY_RESERVE,
        DEPOSIT: sivi.COMPENSATION_DEPOSIT,
    }
    own = {names[name]: row for name, row in statements.own_rows(close).items()}
    later = _by_age(statements.aged(ages, opening.months), close.new_capital)
    capitals = {age: one for age, (one,) in later.items()}
    capitals |= {name: row["new_capital"] for name, row in own.items()}

    steps = np.array([close.steps[name] for name in statements.FLOWS])
    flows = _by_age(ages, np.maximum(steps, 0).sum(axis=0), np.maximum(-steps, 0).sum(axis=0))
    for name, row in own.items():
        amounts = np.array([row[one] for one in statements.FLOWS])
        flows[name] = np.maximum(amounts, 0).sum(), np.maximum(-amounts, 0).sum()
    payments = expected_payments(close)
    rows = zip(payments["date"], payments["amount"], payments["hedged"], strict=True)
    return {
        "SIVI 1.json": sivi.assets_message(heading, opening.next_day, capitals),
        "SIVI 2.json": sivi.cash_flow_message(heading, opening.first_day, opening.last_day, flows),
        "SIVI 3.json": sivi.projection_message(heading, opening.next_day, rows),
    }


def beside_the_report(inputs: Inputs) -> dict[str, bytes]:
    close, dutch = closed_period.of(inputs.settings), inputs["language"] == "dutch"
    files = _messages(close, _heading(inputs)) if uses_sivi(inputs) else {}
    if has_figures_to_compare(inputs):
        files["differences.csv"] = as_csv(statements.differences(close, inputs["tolerance"]), dutch)
    return {"capitals.csv": as_csv(statements.capitals(close, "member"), dutch)} | files
