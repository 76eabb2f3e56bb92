"""The close of one real period under the Wtp: from flows and the fund's return to each capital."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from xlpension.basis.age_table import AgeTable, at_ages
from xlpension.basis.curve import Curve
from xlpension.basis.mortality import UNISEX
from xlpension.basis.payments import Basis
from xlpension.contracts.wtp.contract import Flexible, Solidarity, WtpScheme
from xlpension.core.arrays import Floats, Mask
from xlpension.core.cents import to_cents
from xlpension.core.errors import RangeError
from xlpension.core.record import notice, taken
from xlpension.law import wtp as law
from xlpension.markets.manager_returns import SchemeReturns
from xlpension.operations.accounts import (
    Accounts,
    accounts_of,
    chances_of_dying,
    flows_of,
    partners_shares,
)
from xlpension.operations.experience import (
    Experience,
    as_it_turned_out,
    investment_result,
    notice_mismatches,
    protection_result,
)
from xlpension.operations.period import (
    Opening,
    Period,
    YearToDate,
    at_the_opening,
    opening_of,
)
from xlpension.people.bookings import Balance
from xlpension.people.members import Members
from xlpension.people.neutral import pattern_of, pension_values
from xlpension.transition.wtp.balance import CENT
from xlpension.transition.wtp.invaren import over

_BASIS_POINT = 1e-4


@dataclass(frozen=True)
class Close:
    """A closed period. Amounts are in euros, and each row's `steps` lead to its `new_capital`."""

    accounts: Accounts
    opening: Opening
    experience: Experience
    scheme: WtpScheme
    basis: Basis
    """The basis at the period's end."""
    steps: dict[str, Floats]
    new_capital: Floats
    reserve: dict[str, float]
    """The reserve's row, by the names of `steps`, with its `capital` and `new_capital`."""
    deposit: dict[str, float]
    year: YearToDate
    result: float
    """What the investments earned."""
    lowest: Floats
    """Each capital before a negative one was made good."""
    exposure: Floats
    """Each row's effective exposure to risk."""
    unfunded: float
    """Compensation that the deposit could not pay."""


def table_ages(age: Floats, in_payment: Mask, basis: Basis) -> Floats:
    """Return where the tables by age are read: for a pension in payment, from retirement on."""
    return np.maximum(np.floor(age), in_payment * basis.lives.retirement_age)


def shares_at(scheme: WtpScheme, ages: Floats, in_payment: Mask) -> tuple[Floats, Floats]:
    """Return the exposure to excess return, and the share that is hedged."""
    fixed = in_payment & (not scheme.variable)
    return np.where(fixed, 0, scheme.exposure_at(ages)), np.where(fixed, 1, scheme.hedge_at(ages))


def _share_out(amount: float, *choices: Floats) -> Floats:
    """Return an amount in proportion to the first weights that are not all zero."""
    weights = next((one for one in choices if one.any()), choices[0])
    return over(weights * amount, weights.sum())


def _own_row(
    opening: float, balance: Balance | None, months: int, monthly: tuple[str, ...]
) -> dict[str, float]:
    """Return the start of the reserve's or the deposit's row, with the flows on that row."""
    booked = {
        name: one * (months if name in monthly else 1)
        for name, one in (balance.booked if balance else ())
    }
    flows = flows_of(booked, 0.0)
    flows["payment"] -= booked.get("top_up", 0.0)
    return {"capital": opening} | {f"booked_{name}": one for name, one in flows.items()}


class _Closing:
    """The steps of a close, in their order. Each adds a column that moves the capitals."""

    def __init__(
        self,
        members: Members,
        experience: Experience,
        period: Period,
        scheme: WtpScheme,
        basis: Basis,
    ) -> None:
        self.experience, self.period, self.scheme = experience, period, scheme
        self.basis = basis = at_the_opening(basis, books := members.books)
        capitals = float(members.capitals() @ members.count)
        self.opening = opening = opening_of(
            books,
            period,
            basis.lives.first_day,
            capitals,
            scheme.rules.reserve_cap,
            scheme.fills[0],
        )
        self.accounts = accounts = accounts_of(
            members, basis, experience.opening, opening.months, opening.last_day
        )
        self.ages = table_ages(accounts.people.age, accounts.in_payment, basis)
        self.decrease = scheme.fixed_decrease(basis.lives.retirement_age)
        self.pattern = pattern_of(accounts.people)
        self.steps: dict[str, Floats] = {}
        self.capital, self.year = accounts.capital.copy(), opening.year
        self.reserve = _own_row(opening.reserve, books.reserve, opening.months, books.monthly)
        self.deposit = _own_row(opening.deposit, books.deposit, opening.months, books.monthly)

    def book(self, name: str, amounts: Floats) -> None:
        self.steps[name] = self.steps.get(name, 0.0) + amounts
        self.capital += amounts

    def to_reserve(self, name: str, **amounts: float) -> None:
        """Book amounts in a column of the reserve's row, and on their lines of its statement."""
        self.reserve[name] = self.reserve.get(name, 0.0) + float(sum(amounts.values()))
        self.year = self.year.plus(**amounts)

    @property
    def held(self) -> float:
        return sum(self.reserve.values())

    @property
    def room(self) -> float:
        """What the reserve can take before it reaches its cap."""
        return max(self.scheme.rules.reserve_cap * (self.capital.sum() + self.held) - self.held, 0)

    def fill(self, line: str, wanted: Floats) -> None:
        """Move amounts from the capitals to the reserve, as far as it has room."""
        total = float(wanted.sum())
        filling = max(min(total, self.room), -max(self.held, 0))
        self.book("reserve_flow", 0.0 - wanted * (filling / total if total else 1))
        self.to_reserve("reserve_flow", **{line: filling})

    def flows(self) -> float:
        """Book the flows at the start. Return the compensation that the deposit could not pay."""
        accounts, own = self.accounts, self.reserve
        for name, amounts in accounts.flows.items():
            self.book(f"booked_{name}", amounts)
        paid = own["booked_payment"]
        self.year = self.year.plus(top_ups=paid, other=self.held - own["capital"] - paid)
        self.to_reserve("booked_payment", top_ups=-accounts.top_ups)
        in_deposit, granted = (
            sum(self.deposit.values()),
            float(accounts.flows["compensation"].sum()),
        )
        for name, left in (("reserve", self.held), ("deposit", in_deposit)):
            if left < -CENT / 2:
                raise RangeError(f"The {name} pays {-left:,.2f} more than it holds.")
        self.fill("from_premium", self.scheme.rules.fill_from_premium * accounts.flows["premium"])
        if not in_deposit:
            if granted:
                notice(
                    "no deposit", "There is no deposit, so compensation is paid in from outside."
                )
            return 0.0
        self.deposit["booked_compensation"] -= min(granted, in_deposit)
        return max(granted - in_deposit, 0)

    def returns(self) -> tuple[float, Floats]:
        """Book protection and excess return. Return the fund's result and the exposures."""
        opening, closing, given, equity = self.experience
        years, invested = self.opening.months / 12, self.capital.copy()
        everything = invested.sum() + self.held + sum(self.deposit.values())
        result = investment_result(given, everything, self.opening)
        rate = result / everything if everything else 0.0

        self.turned_out = as_it_turned_out(opening, closing, years)
        curves, direct = [opening, self.turned_out], self.period.protection_portfolio
        if direct is not None:
            curves.append(Curve(opening.maturities, opening.rates + _BASIS_POINT))
        before, self.values, *shifted = pension_values(
            self.pattern, self.basis, curves, self.decrease
        )
        exposure, hedge = shares_at(self.scheme, self.ages, self.accounts.in_payment)
        cash, at_stake = 1 / float(opening.discount(years)), np.maximum(invested, 0)
        protection = invested * (cash * (1 + hedge * over(self.values - before, before)) - 1)
        if direct is not None:
            rest = protection_result(direct, given) - protection.sum()
            sensitive = hedge * at_stake * over(before - shifted[0], before)
            if not sensitive.any():
                raise RangeError("Nobody is protected, so nobody can take protection_portfolio.")
            protection += _share_out(rest, sensitive)

        excess, earned = rate * invested.sum() - protection.sum(), rate * self.held
        self.to_reserve("excess_return", investment_return=earned)
        self.deposit["excess_return"] = rate * sum(self.deposit.values())
        # The year's filling follows the year's excess return, so a loss takes some of it back.
        self.year = self.year.plus(excess=excess)
        due = self.scheme.fills[0] * max(self.year.excess, 0) - self.year.filled_from_excess
        room = self.scheme.rules.reserve_cap * (invested.sum() * (1 + rate) + self.held) - self.held
        filling = max(min(due, max(room, 0)), -self.held)
        self.to_reserve("excess_return", from_excess=filling)

        weights = exposure * at_stake
        if not weights.any() and abs(excess - filling) >= CENT:
            weights = self._without_exposure(at_stake, excess)
        if equity is not None and weights.any():
            exposure = exposure * equity * invested.sum() / weights.sum()
            law.MOST_EXPOSURE.at_most("the effective exposure", float(exposure[at_stake > 0].max()))
        self.book("protection_return", protection)
        self.book("excess_return", _share_out(excess - filling, weights))
        return result, exposure * (at_stake > 0)

    def _without_exposure(self, at_stake: Floats, excess: float) -> Floats:
        if isinstance(self.scheme, Solidarity):
            raise RangeError(
                f"excess_share is 0 for every member, so nobody can take the excess return of "
                f"{excess:,.2f} (Pensioenwet, article 10a(4))."
            )
        notice("nobody in equity", "Nobody holds equity, so all capitals share the excess return.")
        return at_stake

    def longevity(self) -> None:
        """Book what deaths release, the survivors' credits, a new table, and their results."""
        accounts, period, basis = self.accounts, self.period, self.basis
        died, capital = over(accounts.deaths, accounts.people.count), self.capital.copy()
        to_partner = partners_shares(
            accounts, self.pattern, self.values, basis, self.turned_out, self.decrease
        )
        chance, living = chances_of_dying(accounts.people, basis, self.opening.months), 1 - died
        kept = np.maximum(capital, 0) * living
        credit = kept * (1 - to_partner) * over(chance, 1 - chance)
        released = 0.0 - capital * died
        taken_over = (np.maximum(-released, 0) * to_partner)[accounts.widowed]
        released[len(released) - len(taken_over) :] = taken_over
        self.book("mortality_credit", credit)
        self.book("released", released)

        macro, kept = np.zeros(len(capital)), np.maximum(self.capital, 0)
        if (table := period.closing_mortality) is not None:
            self.basis = basis.with_lives(mortality=table)
            (new,) = pension_values(self.pattern, self.basis, [self.turned_out], self.decrease)
            if (given := period.longevity_protection) is None:
                share = self.scheme.rules.protection_at(self.ages)
                taken("longevity_protection", "as protection")
            else:
                share = at_ages(given, self.ages, UNISEX)
            macro = kept * share * over(new - self.values, self.values)
        self.book("macro_longevity", macro)

        micro, rule = -float(credit.sum() + released.sum()), period.longevity_result
        if rule == "reserve" or not kept.any():
            self.book("longevity_result", np.zeros(len(capital)))
            self.to_reserve("longevity_result", longevity=micro - macro.sum())
        elif isinstance(rule, AgeTable):
            weights = rule.at(self.ages, UNISEX) * kept
            if not weights.any():
                raise RangeError("longevity_result is 0 for every member, so nobody can take it.")
            self.book("longevity_result", _share_out(micro - macro.sum(), weights))
        else:
            on_deaths = _share_out(micro, np.maximum(credit, 0), kept)
            self.book("longevity_result", on_deaths + _share_out(-macro.sum(), kept))

    def joining(self) -> None:
        """In the flexible scheme, those who reach their pension pay into the reserve."""
        if share := self.scheme.fills[1]:
            people = self.accounts.people
            left = people.retirement_ages(self.basis.lives.retirement_age) - people.age
            joins = ~self.accounts.in_payment & (left <= self.opening.months / 12 + 1e-9)
            self.fill("from_capital", share * joins * np.maximum(self.capital, 0))

    def floor_and_cap(self) -> Floats:
        """Make negative capitals good, and cap the reserve. Return the capitals before that."""
        lowest, held = self.capital.copy(), self.held
        floored = np.maximum(lowest, law.LOWEST_CAPITAL.value)
        short = float((floored - lowest).sum())
        if short - held > floored.sum() + CENT:
            raise RangeError(
                "The period's flows and losses are larger than all that the fund holds."
            )
        # The reserve pays what it can, and then all capitals do.
        self.book("made_good", floored - lowest - _share_out(max(short - held, 0), floored))
        self.to_reserve("made_good", made_good=-min(short, held))
        first_day, cap = self.opening.first_day, self.scheme.rules.reserve_cap
        excused = self.year.large and (
            not first_day or first_day.year + 1 < law.LARGE_RESERVE_ENDS.value
        )
        surplus = self.held - cap * (self.capital.sum() + self.held)
        if self.opening.ends_the_year and surplus > 0 and not excused and floored.any():
            self.book("reserve_flow", _share_out(surplus, floored))
            self.to_reserve("reserve_flow", above_cap=-surplus)
        return lowest


def close(
    members: Members,
    experience: Experience,
    period: Period = Period(),
    scheme: WtpScheme = Solidarity(),
    basis: Basis = Basis(),
) -> Close:
    """Return the close of one period, whose capitals add up to the assets in cents."""
    closing = _Closing(members, experience, period, scheme, basis)
    unfunded = closing.flows()
    result, exposure = closing.returns()
    closing.longevity()
    closing.joining()
    lowest = closing.floor_and_cap()

    capital, reserve, deposit = np.maximum(closing.capital, 0), closing.reserve, closing.deposit
    assets = round(capital.sum() + sum(reserve.values()) + sum(deposit.values()), 2)
    for row in (reserve, deposit):
        row["new_capital"] = round(sum(row.values()), 2) + 0.0
    capital[capital < 1e-7] = 0  # what rounding left of a capital that was taken out
    new_capital = to_cents(capital, assets - reserve["new_capital"] - deposit["new_capital"])
    if isinstance(given := experience.fund_return, SchemeReturns):
        notice_mismatches(given, assets)
    if isinstance(scheme, Flexible) and scheme.fixed_pension:
        notice("fixed pensions", "Fixed pensions share in the result on deaths like the others.")
    last_day, basis = closing.opening.last_day, closing.basis
    return Close(
        closing.accounts,
        closing.opening,
        experience,
        scheme,
        basis.with_lives(valuation_date=last_day, year=None) if last_day else basis,
        closing.steps,
        new_capital,
        reserve,
        deposit,
        dataclasses.replace(closing.year, months=closing.year.months + closing.opening.months),
        result,
        lowest,
        exposure,
        unfunded,
    )
