"""Messages 1 to 3 of the VB-PUO standard, from an administrator to an asset manager.

Source: SIVI – VB-PUO Standard, version 1.4.0.
"""

import datetime as dt
import json
import re
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from xlpension.core.errors import InputError
from xlpension.core.kinds import Text
from xlpension.core.settings import SettingsGroup, setting
from xlpension.core.words import listed, quoted

CREDIT = "Source: SIVI – VB-PUO Standard, version 1.4.0"
SOLIDARITY_RESERVE, RISK_SHARING_RESERVE, COMPENSATION_DEPOSIT = (
    "Solidariteitsreserve",
    "Risicodelingsreserve",
    "Compensatiedepot",
)
_RESERVE_TYPES = {SOLIDARITY_RESERVE: "1", COMPENSATION_DEPOSIT: "4"}
_OTHER_RESERVE, _SCHEMA_VERSION, _LONGEST_NAME = "99", "001.05", 60
_Entity = dict[str, Any]


class _Name(Text):
    """Text, which a cell may hold as a whole number."""

    def check(self, name: str, value: Any) -> str:
        whole = isinstance(value, int | float) and not isinstance(value, bool) and not value % 1
        return f"{value:.0f}" if whole else super().check(name, value).strip()


@dataclass(frozen=True)
class Parties(SettingsGroup):
    """Who sends SIVI's messages to whom, and about which scheme."""

    sivi_code: str | None = setting(
        None,
        _Name(),
        "sivi_puv_code",
        "The pension provider has this code in SIVI's messages, such as U0001. Default: as in "
        "message 4.",
    )
    sivi_provider: str | None = setting(
        None,
        _Name(),
        "sivi_uitvoerder",
        "The pension provider, which sends SIVI's messages, has this name. Default: as in "
        "message 4.",
    )
    sivi_manager: str | None = setting(
        None,
        _Name(),
        "sivi_vermogensbeheerder",
        "The asset manager, which receives SIVI's messages, has this name. Default: the sender of "
        "message 4.",
    )
    sivi_scheme: str | None = setting(
        None,
        _Name(),
        "sivi_regeling",
        "The scheme has this key in SIVI's messages. Default: that of the only scheme in "
        "message 4.",
    )


class Heading(NamedTuple):
    """What each message says of its parties."""

    sivi_code: str
    sivi_provider: str
    sivi_manager: str
    sivi_scheme: str
    scheme_name: str

    def check(self) -> None:
        """Refuse what the standard would."""
        names = self._asdict()
        if missing := [name for name, one in names.items() if not one and name != "scheme_name"]:
            raise InputError(f"SIVI's messages also need {listed(missing, 'and')}.")
        if not re.fullmatch(r"[A-Z]\d{4}", self.sivi_code):
            raise InputError(f"sivi_code is {quoted(self.sivi_code)}, but must be like U0001.")
        for name, one in names.items():
            if len(one) > _LONGEST_NAME:
                raise InputError(f"{name} has more than {_LONGEST_NAME} characters.")


def _cents(amount: float) -> float:
    return round(float(amount), 2) + 0.0


def _cohort(label: int | str) -> _Entity:
    """A cohort is a whole age, or the name of a reserve."""
    if isinstance(label, str):
        kind = _RESERVE_TYPES.get(label, _OTHER_RESERVE)
        own: _Entity = {"reserveIndicator": True, "reserveType": kind}
        own |= {"reserveDescription": label} if kind == _OTHER_RESERVE else {}
        return {"entityType": "cohort", "refKey": label, "description": label} | own
    return {
        "entityType": "cohort",
        "refKey": f"leeftijd-{label}",
        "description": f"Leeftijd {label}",
        "reserveIndicator": False,
        "startAge": 12 * label,
        "endAge": 12 * label + 11,
    }


def _message(name: str, heading: Heading, period: dict[str, dt.date], content: _Entity) -> bytes:
    heading.check()
    sender = {
        "entityType": "sender",
        "refKey": heading.sivi_code,
        "organizationName": heading.sivi_provider,
        # The standard allows no field of our own, so its credit stands here.
        "applicationSenderName": f"xlpension ({CREDIT})",
    }
    receiver = {
        "entityType": "receiver",
        "refKey": heading.sivi_manager,
        "organizationName": heading.sivi_manager,
    }
    dates = {key: day.isoformat() for key, day in period.items()}
    scheme = {
        "entityType": "scheme",
        "refKey": heading.sivi_scheme,
        "pensionSchemeName": heading.scheme_name or heading.sivi_scheme,
        "financialInformation": [{"entityType": "reportingPeriod", **dates}],
    }
    message = {
        "commonTechnical": [
            {
                "entityType": "default",
                "messageId": str(uuid.uuid4()),
                "creationDateTime": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
                "party": [sender, receiver],
            }
        ],
        "commonFunctional": [
            {
                "entityType": "default",
                "afdDefinitionName": f"VBPUO-001.00-Bericht_{name}",
                "afdDefinitionVersion": _SCHEMA_VERSION,
                "function": "01",
            }
        ],
        "party": [
            {
                "entityType": "pensionProvider",
                "puvCode": heading.sivi_code,
                "organizationName": heading.sivi_provider,
                "pension": [scheme | content],
            }
        ],
    }
    return json.dumps(message, indent=1, ensure_ascii=False, allow_nan=False).encode()


def assets_message(heading: Heading, day: dt.date, capitals: dict[int | str, float]) -> bytes:
    """Return message 1: the capital of each cohort at the start of a day."""
    cohorts = [_cohort(label) | {"startAmount": _cents(one)} for label, one in capitals.items()]
    total = _cents(sum(one["startAmount"] for one in cohorts))
    content = {"startAmount": total, "pension": cohorts}
    return _message("1._Vermogen_(0001a)", heading, {"startDate": day}, content)


def cash_flow_message(
    heading: Heading, start: dt.date, end: dt.date, flows: dict[int | str, tuple[float, float]]
) -> bytes:
    """Return message 2: what each cohort paid in and took out, on the period's first day."""

    def amounts(paid_in: float, taken_out: float) -> _Entity:
        return {
            "contributionAmount": _cents(paid_in),
            "withdrawalAmount": _cents(taken_out),
            "netAmount": _cents(_cents(paid_in) - _cents(taken_out)),
            "netDate": start.isoformat(),
        }

    cohorts = [_cohort(label) | amounts(*both) for label, both in flows.items()]
    sums = (sum(one[key] for one in cohorts) for key in ("contributionAmount", "withdrawalAmount"))
    dates = dict.fromkeys(["contributionDate", "withdrawalDate"], start.isoformat())
    total = {"entityType": "cashflow", **amounts(*sums), **dates}
    content = {"financialTransaction": [total], "pension": cohorts}
    return _message("2._Cashflow_(0001b)", heading, {"startDate": start, "endDate": end}, content)


def projection_message(
    heading: Heading, day: dt.date, payments: Iterable[tuple[str, float, float]]
) -> bytes:
    """Return message 3, from each date with its expected payment and the part that is hedged."""
    rows = [
        {
            "entityType": "payment",
            "refKey": date,
            "expectedPensionPaymentDate": date,
            "amount": _cents(amount),
            "hedgedExpectedPensionPaymentAmount": _cents(hedged),
        }
        for date, amount, hedged in payments
    ]
    content = {"financialTransaction": rows}
    return _message("3._Pensioenprojectie_(0001c)", heading, {"projectionDate": day}, content)
