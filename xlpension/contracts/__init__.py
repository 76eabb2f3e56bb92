"""One module per contract, and the list of them by the names that users type."""

from collections.abc import Callable

from xlpension.contracts.contract import Contract
from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.personal.contract import PersonalPension
from xlpension.contracts.soft.contract import SoftRights
from xlpension.contracts.stylised.guarantees import Nominal, Real
from xlpension.contracts.stylised.nftk import CutsOnly, IndexationOnly, Nftk
from xlpension.contracts.stylised.pots import BufferedPots, PersonalPots
from xlpension.contracts.stylised.soft_collective import SoftCollective
from xlpension.contracts.tranched.contract import Tranched
from xlpension.contracts.tranched.ladder import Ladder
from xlpension.contracts.wtp.contract import Flexible, Solidarity
from xlpension.core.kinds import Choice
from xlpension.core.words import listed

__all__: list[str] = []

_BY_SPELLINGS: dict[str, type[Contract]] = {
    "nominal|nominaal": Nominal,
    "nftk": Nftk,
    "ftk": Ftk,
    "1b": SoftCollective,
    "4a": PersonalPots,
    "4c": BufferedPots,
    "personal|personal pension|ppr|persoonlijk": PersonalPension,
    "soft|soft rights|zachte rechten": SoftRights,
    "tranched|tranches": Tranched,
    "ladder|policy ladder|staffel|beleidsstaffel": Ladder,
    "indexation_only|alleen indexatie": IndexationOnly,
    "cuts_only|alleen kortingen": CutsOnly,
    "real|reeel": Real,
    "solidarity|solidair|solidaire premieregeling|spr": Solidarity,
    "flexible|flexibel|flexibele premieregeling|fpr": Flexible,
}
CONTRACT = Choice(*_BY_SPELLINGS)
CONTRACTS = dict(zip(CONTRACT.words, _BY_SPELLINGS.values(), strict=True))


def choices(able: Callable[[type[Contract]], bool]) -> str:
    """For a refusal: the contracts that a fund can have, and that would do."""
    return listed(name for name, one in CONTRACTS.items() if able(one) and not one.hypothetical)
