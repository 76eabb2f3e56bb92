"""People who are followed through a fund's projection, with too little weight to change it."""

import dataclasses
from typing import Any, TypeVar

import numpy as np

from xlpension.contracts.sensitivities import sensitivities_of
from xlpension.contracts.whole_fund import WholeFund
from xlpension.contracts.wtp.opening import ConvertedCohorts
from xlpension.core.arrays import Floats, read_only
from xlpension.core.errors import InputError
from xlpension.people.cohorts import Cohorts, Intake, cohorts_of, partner_share_of
from xlpension.people.members import Members
from xlpension.people.membership import Membership

WEIGHT = 1e-9
_Cohorts = TypeVar("_Cohorts", bound=Cohorts)
_BY_ROW = ("age", "status", "count", "retirement", "pensions", "unit", "base", "accrual")
_WEIGHTED = ("count", "pensions", "base", "accrual")


@dataclasses.dataclass(frozen=True)
class Followed:
    """Some people as a fund of their own, who accrue partner's pension as another fund's do."""

    membership: Membership
    intake: Intake
    cohorts: Cohorts

    @classmethod
    def of(cls, people: Members, fund: Membership, contract: WholeFund, years: int) -> "Followed":
        if fund.members is None:
            raise InputError("This needs the fund's members.")
        share = min(partner_share_of(fund, fund.members, contract.intake), 1.0)
        intake = dataclasses.replace(contract.intake, entrants=0.0, partner_accrual=share)
        own = dataclasses.replace(fund, members=people)
        return cls(own, intake, cohorts_of(own, intake, contract.market.inflation, years))

    def behind(self, fund: _Cohorts, contract: WholeFund, capital: Floats) -> _Cohorts:
        """Return the fund's cohorts, and then these. `capital` counts if the fund has capitals."""
        own, joined = self.cohorts, dict[str, Any]()
        for name in _BY_ROW:
            weighted = getattr(own, name) * (WEIGHT if name in _WEIGHTED else 1)
            joined[name] = read_only(np.concatenate([getattr(fund, name), weighted]))
        if (known := fund.sensitivities) is not None:
            curve, decrease = contract.market.curve, contract.decrease_of(fund)
            more = sensitivities_of(self.membership, self.intake, own, curve, decrease)
            joined["sensitivities"] = known.beside(more)
        if isinstance(fund, ConvertedCohorts):
            joined["capital"] = np.append(fund.capital, WEIGHT * capital)
            for name in ("from_deposit", "from_levy"):
                joined[name] = np.vstack([getattr(fund, name), self._granted(fund, name)])
        return dataclasses.replace(fund, **joined)

    def _granted(self, fund: ConvertedCohorts, name: str) -> Floats:
        """Return their compensation, at the rates of the fund's nearest cohort that accrues."""
        own = self.cohorts
        apart = np.abs(own.age[:, None] - fund.age) + np.where(fund.base[:, 0] > 0, 0, np.inf)
        nearest = apart.argmin(axis=1)
        base = fund.base[nearest]
        return WEIGHT * own.base * getattr(fund, name)[nearest] / np.where(base > 0, base, np.inf)
