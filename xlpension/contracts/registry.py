"""The contracts by the names that users type, and the refusal of one that cannot serve."""

from xlpension.contracts.contract import Contract
from xlpension.contracts.traits import Use, obstacle
from xlpension.core.errors import InputError
from xlpension.core.kinds import Choice
from xlpension.core.words import listed
from xlpension.markets.model import MarketModel

CONTRACT = Choice()
CONTRACTS: dict[str, type[Contract]] = {}


def register(spellings: str, contract: type[Contract]) -> None:
    """Let the settings name this contract, as 'name|another spelling|Dutch name'."""
    CONTRACTS[CONTRACT.add(spellings)] = contract


def insist_on(contract: type[Contract], use: Use, market: type[MarketModel], members: bool) -> None:
    """Raise InputError, with the reason and the contracts that would do, unless this one can."""
    if reason := obstacle(contract.traits, use, market, members):
        able = [
            name
            for name, other in CONTRACTS.items()
            if not other.traits.hypothetical and not obstacle(other.traits, use, market, members)
        ]
        instead = f" Or choose contract {listed(able)}." if able else ""
        raise InputError(f"The {contract.title} {reason}{instead}")
