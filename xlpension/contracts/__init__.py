"""The pension contracts: a folder for each family, behind one interface.

Start with contract.py for the interface, and traits.py for what a contract declares about itself.
A new contract needs one line below. `xlpension.valuation.model` is what runs them.
"""

from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.personal.contract import PersonalPension
from xlpension.contracts.registry import register
from xlpension.contracts.soft.contract import SoftRights
from xlpension.contracts.stylised.guarantees import Nominal, Real
from xlpension.contracts.stylised.nftk import CutsOnly, IndexationOnly, Nftk
from xlpension.contracts.stylised.pots import BufferedPots, PersonalPots
from xlpension.contracts.stylised.soft_collective import SoftCollective
from xlpension.contracts.tranched.contract import Tranched
from xlpension.contracts.tranched.ladder import Ladder
from xlpension.contracts.wtp.contract import Flexible, Solidarity

__all__: list[str] = []

register("nominal|nominaal", Nominal)
register("nftk", Nftk)
register("ftk", Ftk)
register("1b", SoftCollective)
register("4a", PersonalPots)
register("4c", BufferedPots)
register("personal|personal pension|ppr|persoonlijk", PersonalPension)
register("soft|soft rights|zachte rechten", SoftRights)
register("tranched|tranches", Tranched)
register("ladder|policy ladder|staffel|beleidsstaffel", Ladder)
register("indexation_only|alleen indexatie", IndexationOnly)
register("cuts_only|alleen kortingen", CutsOnly)
register("real|reeel", Real)
register("solidarity|solidair|solidaire premieregeling|spr", Solidarity)
register("flexible|flexibel|flexibele premieregeling|fpr", Flexible)
