"""Message 4 of the VB-PUO standard, in which an asset manager reports a period's returns.

Source: SIVI – VB-PUO Standard, version 1.4.0.
"""

import datetime as dt
import hashlib
import json
from typing import Any

from xlpension.core.errors import InputError
from xlpension.core.memo import memoised
from xlpension.core.record import read_as
from xlpension.core.words import quoted
from xlpension.files.reading import Reading
from xlpension.files.sivi_messages import CREDIT
from xlpension.files.source import FileSource, Source, with_checksum
from xlpension.markets.manager_returns import (
    CohortReturn,
    ManagerReturns,
    Portfolio,
    SchemeReturns,
)

_Entity = dict[str, Any]
_LARGEST = 1e15


def _once_each(pairs: list[tuple[str, Any]]) -> _Entity:
    if len(found := dict(pairs)) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"{quoted(max(keys, key=keys.count))} stands twice in one object.")
    return found


def _parsed(data: bytes) -> _Entity:
    try:
        try:
            text = data.decode(json.detect_encoding(data))
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
        message = json.loads(text.rstrip("\x1a"), object_pairs_hook=_once_each)
    except json.JSONDecodeError as error:
        raise InputError(
            f"it is no JSON, or it is damaged at line {error.lineno}. Give the return as a "
            "number, or SIVI's message 4."
        ) from None
    except RecursionError:
        message = None
    if not isinstance(message, dict):
        raise InputError("it is no message of SIVI's VB-PUO standard.")
    return message


def _inside(parent: _Entity, name: str, kind: str) -> list[_Entity]:
    """Return the entities of one kind under a name. One of another kind must not get lost."""
    found = parent.get(name) or []
    found = [found] if isinstance(found, dict) else found
    if not isinstance(found, list) or not all(isinstance(one, dict) for one in found):
        raise InputError(f"{name} must be a list of objects.")
    for one in found:
        if kind and one.get("entityType", kind) != kind:
            raise InputError(f"{name} holds a {quoted(one['entityType'])} in place of a {kind}.")
    return found


def _text(entity: _Entity, name: str) -> str:
    return str(entity.get(name) or "").strip()


def _optional(entity: _Entity, name: str, scale: float = 1.0) -> float | None:
    return None if entity.get(name) is None else _number(entity, name) / scale


def _number(entity: _Entity, name: str) -> float:
    value = entity.get(name)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= _LARGEST:
        found = "missing" if value is None else quoted(value)
        raise InputError(f"{name} of {_text(entity, 'refKey')} is {found}, but must be a number.")
    return float(value)


def _date(entity: _Entity, name: str) -> dt.date:
    try:
        return dt.date.fromisoformat(_text(entity, name)[:10])
    except ValueError:
        raise InputError(f"its reportingPeriod needs a {name} such as 2027-01-31.") from None


def _portfolio(one: _Entity) -> Portfolio:
    return Portfolio(
        _text(one, "refKey"),
        _text(one, "description"),
        _number(one, "startAmount"),
        _optional(one, "netAmount") or 0.0,
        _number(one, "returnAmount"),
        _number(one, "endAmount"),
        _optional(one, "returnPercentage", 100),
    )


def _cohort(one: _Entity) -> CohortReturn:
    first, last = _optional(one, "startAge"), _optional(one, "endAge")
    return CohortReturn(
        _text(one, "refKey"),
        _number(one, "startAmount"),
        _number(one, "protectionReturnAmount"),
        _number(one, "excessReturnAmount"),
        _optional(one, "protectionReturnPercentage", 100),
        _optional(one, "excessReturnPercentage", 100),
        None if first is None or last is None or one.get("reserveIndicator") else (first, last),
    )


def _scheme(one: _Entity) -> SchemeReturns:
    key, period = _text(one, "refKey"), _inside(one, "financialInformation", "reportingPeriod")
    portfolios = tuple(map(_portfolio, _inside(one, "investment", "portfolio")))
    if not portfolios or len(period) != 1:
        raise InputError(f"scheme {key} needs one reportingPeriod, and at least one portfolio.")
    if len({own.key for own in portfolios}) < len(portfolios):
        raise InputError(f"scheme {key} has two portfolios with one refKey.")
    return SchemeReturns(
        key,
        _text(one, "pensionSchemeName"),
        _date(period[0], "startDate"),
        _date(period[0], "endDate"),
        portfolios,
        tuple(map(_cohort, _inside(one, "pension", "cohort"))),
    )


@memoised(megabytes=32)
def read_returns(source: Source, reading: Reading) -> ManagerReturns:
    """Return what message 4 says."""
    with source.named_in_errors():
        if not isinstance(source, FileSource):
            raise InputError("it must be one number, or the file of SIVI's message 4.")
        message = _parsed(data := source.read())
        for one in _inside(message, "commonFunctional", ""):
            if "Bericht_4" not in (name := _text(one, "afdDefinitionName") or "Bericht_4"):
                raise InputError(f"it is {quoted(name)}, but the returns stand in message 4.")
        if any(one.get("totalNumberOfChunks") != 1 for one in _inside(message, "chunking", "")):
            raise InputError("it is one chunk of a message. Give the whole message.")
        providers = _inside(message, "party", "pensionProvider")
        if len(providers) != 1 or not (schemes := _inside(providers[0], "pension", "scheme")):
            raise InputError("it needs one pensionProvider with a scheme, as in SIVI's message 4.")
        senders = (
            _text(party, "organizationName")
            for one in _inside(message, "commonTechnical", "")
            for party in _inside(one, "party", "")
            if party.get("entityType") == "sender"
        )
        read_as(f"message 4 ({CREDIT})")
        return ManagerReturns(
            _text(providers[0], "puvCode"),
            _text(providers[0], "organizationName"),
            next(senders, ""),
            tuple(map(_scheme, schemes)),
            with_checksum(source.name, hashlib.sha256(data).hexdigest()),
        )
