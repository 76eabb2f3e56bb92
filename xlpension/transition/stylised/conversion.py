"""Converting existing rights to a new contract (van Loo 2017, sections 5.3 to 5.5)."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpension.contracts.contract import Contract
from xlpension.contracts.traits import Use
from xlpension.core.arrays import Columns, Floats, product, rows
from xlpension.core.errors import RangeError
from xlpension.core.kinds import Choice, Number
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law.wtp import SPREAD_YEARS
from xlpension.markets.estimates import tabulate
from xlpension.people.membership import Membership
from xlpension.valuation.economic_value import purchase_price, unit_values
from xlpension.valuation.model import bind
from xlpension.valuation.rights import (
    FundRights,
    Rights,
    fund_rights,
    stylised_rights,
)

METHOD = Choice(
    "nominal|nominaal", "economic|economisch", "keep_shortage|tekort meenemen", "spread|spreiden"
)


@dataclass(frozen=True)
class Method(SettingsGroup):
    """How the assets are shared out in a transition."""

    method: str = setting(
        "economic",
        METHOD,
        "methode",
        "The assets are shared by nominal rights, by economic value, with rights and funding "
        "ratio left as they are, or with the cut or rise spread over time.",
        "van Loo (2017), sections 5.3 to 5.5",
    )
    spread_years: int = setting(
        SPREAD_YEARS,
        Number(1, 100, "years", whole=True),
        "spreidingstermijn",
        "The standard rule, or the method spread, builds up its cut or rise over this many years.",
        f"{SPREAD_YEARS.source}; van Loo (2017), section 5.5.2",
    )


@dataclass(frozen=True)
class ConvertedRights:
    """Estimates per euro of the old rights' nominal value, and the new rights themselves."""

    value_before: Floats
    assets: Floats
    value_after: Floats
    benefit: Floats
    """The new yearly benefit over the old one, before `steps` and any later adjustment."""
    steps: Floats
    """The spread cut or rise that each year's payment bears, as a factor."""

    def columns(self) -> Columns:
        return {
            "value_before": self.value_before,
            "assets": self.assets,
            "value_after": self.value_after,
            "gain": self.value_after - self.value_before,
        }


class Conversion:
    """A transition for one fund, at `old`'s funding ratio: `convert` applies it to any rights."""

    def __init__(
        self,
        old: Contract,
        new: Contract,
        method: Method = Method(),
        membership: Membership = Membership(),
        standard_errors: bool = False,
        use: Use = Use.VALUE,
    ) -> None:
        """`use` is what will be asked of the new contract, besides the values of its rights."""
        self.funding_ratio, keeps = old.fund.funding_ratio, method.method == "keep_shortage"
        use |= Use.VALUE | Use.TARGET | (Use.SHORTAGE if keeps else Use.TARGET)
        self.new = bind(new.at(self.funding_ratio if keeps else 1.0), membership, use)
        self.old = bind(old, membership, Use.VALUE)
        self.method, self.membership, self.replicates = method, membership, standard_errors

    def convert(self, rights: Rights) -> ConvertedRights:
        before = unit_values(self.old, rights, self.replicates)
        steps = self._steps(rights.years)
        stepped = rights.scaled(steps)
        unit = unit_values(self.new, stepped, self.replicates)
        # `bought` is the nominal value of the new rights over that of the old.
        if self.method.method == "economic":
            bought = self._economic_scale * _ratio(before, unit)
        else:
            share = _ratio(stepped.nominal, rights.nominal)[:, None]
            level = 1.0 if self.method.method == "spread" else self.funding_ratio
            bought = level * share / self.new.contract.assets_per_right
        return ConvertedRights(
            value_before=before,
            assets=bought * self.new.contract.assets_per_right,
            value_after=bought * unit,
            benefit=bought * rights.nominal[:, None] / purchase_price(self.new.contract, stepped),
            steps=steps,
        )

    @functools.cached_property
    def held(self) -> FundRights:
        return fund_rights(self.membership, self.old.market.curve)

    @functools.cached_property
    def _economic_scale(self) -> Floats:
        """The factor on everyone's economic value that uses up exactly the fund's assets."""
        held = self.held
        cost = np.zeros((1, 1))
        for piece, rights in held.rights.pieces():
            cost += self._cost_of_same_value(rights, held.values[piece], False)
        if self.replicates:  # whole cohorts have the same sampling error, at far less work
            pooled = self._cost_of_same_value(held.cohorts, held.cohorts.nominal, True)
            cost = cost * (pooled / pooled[:, :1])
        return self.funding_ratio * held.values.sum() / cost

    def _cost_of_same_value(self, rights: Rights, euros: Floats, replicates: bool) -> Floats:
        before, unit = (unit_values(one, rights, replicates) for one in (self.old, self.new))
        return product(euros[None, :], _ratio(before, unit)) * self.new.contract.assets_per_right

    def _steps(self, years: int) -> Floats:
        if self.method.method != "spread":
            return np.ones(years)
        cohorts = self.held.cohorts
        borne = np.minimum(np.arange(max(years, cohorts.years)) / self.method.spread_years, 1)
        exposure = float(cohorts.scaled(borne).nominal.sum() / cohorts.nominal.sum())
        if exposure <= max(1 - self.funding_ratio, 0):
            raise RangeError(
                f"spread_years is {self.method.spread_years}: too few payments lie that far ahead "
                "to bear the difference between assets and liabilities. Choose a shorter period."
            )
        return 1 + borne[:years] * (self.funding_ratio - 1) / exposure


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """A right that will never pay has no value on either side, and gets nothing."""
    return top / np.where(bottom == 0, 1.0, bottom)


def transition(age: ArrayLike, conversion: Conversion) -> Columns:
    """Value before, assets, value after and gain at each age, per euro of nominal value."""
    (age,) = rows(age)
    return {"age": age} | _at_ages(age, conversion, ConvertedRights.columns)


def immediate_indexation(age: ArrayLike, conversion: Conversion) -> Columns:
    """`indexation`: the change in the yearly benefit on the day of the transition."""
    return _at_ages(rows(age)[0], conversion, lambda new: {"indexation": new.benefit - 1})


def _at_ages(
    age: Floats, conversion: Conversion, show: Callable[[ConvertedRights], Columns]
) -> Columns:
    rights, kind = stylised_rights(conversion.membership, age, conversion.old.market.curve)
    table = tabulate(show(conversion.convert(rights)), conversion.replicates)
    return {name: column[kind] for name, column in table.items()}
