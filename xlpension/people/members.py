"""A fund's people: its own members, or head counts by age."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpension.basis.mortality import SEX, SEXES
from xlpension.core.arrays import Floats, Integers, Mask, read_only, rows
from xlpension.core.errors import InputError, RangeError, RowError, some_of
from xlpension.core.kinds import AGE, EUROS, WHOLE_AGE, Choice, Number, Tabular
from xlpension.core.memo import ByContent
from xlpension.people import entitlements as kinds
from xlpension.people.bookings import FOR_THE_CLOSE, Books
from xlpension.people.entitlements import Entitlements

STATUS = Choice(
    "active|actief|actieve|actieven|deelnemer|actieve deelnemer|a|act|actives",
    "deferred|slaper|slapers|gewezen deelnemer|gewezen|premievrij|inactief|sleeper|slapend"
    "|inactive|gewezen deelnemers|deferred member",
    "retired|gepensioneerd|gepensioneerde|gepensioneerden|pensioner|retiree|pensioners|ingegaan"
    "|pensioengerechtigde|pensioengerechtigd|gepens",
    "survivor|nabestaande|nabestaanden|weduwe|weduwnaar|widow|widower|survivors",
    "disabled|arbeidsongeschikt|arbeidsongeschikte|arbeidsongeschikten|ao|invalide",
    "orphan|wees|wezen|halve wees|volle wees|orphans",
    "ex_partner|gewezen partner|former partner|ex echtgenoot|ex|bijzonder partner",
)
ACTIVE, DEFERRED, RETIRED, SURVIVOR, DISABLED, ORPHANED, DIVORCED = range(7)
NOT_GIVEN = -1
COUNT = Number(0, 1e9)
MAX_MEMBERS = 10_000_000
NUMBER_COLUMNS = {
    "age": AGE,
    "pension": EUROS,
    "partner_pension": EUROS,
    "salary": EUROS,
    "retirement_age": AGE,
    "partner_age": AGE,
    "count": COUNT,
    "capital": EUROS,
}


DECEASED, TRANSFERRED = "deceased", "transferred or commuted"


class LeftOut(NamedTuple):
    """Rows of the user's table that are not valued, with their yearly pensions in euros."""

    reason: str
    rows: int
    amount: float
    ids: NDArray[Any] | None = None


@dataclass(frozen=True, eq=False)
class Members(ByContent):
    """A row per person, or per `count` people who are alike; amounts are per person.

    `pension` starts at `retirement_age`, and `partner_pension` is latent. Any other pension stands
    in `further`.

    `sex` and `status` index SEXES and STATUS.words, or are NOT_GIVEN. NaN in `retirement_age`
    or `partner_age` means that the settings apply. `lines` numbers the rows in messages.
    """

    age: Floats
    pension: Floats
    partner_pension: Floats
    salary: Floats
    retirement_age: Floats
    partner_age: Floats
    count: Floats
    capital: Floats
    sex: NDArray[np.int8]
    status: NDArray[np.int8]
    ids: NDArray[Any] = field(compare=False)
    lines: Integers = field(compare=False)
    source: str = field(default="members", compare=False)
    has_pensions: bool = True
    """False for a table that gives capitals alone."""
    further: Entitlements | None = None
    part_time: Floats | None = None
    """The share of full time that each works. `salary` is that of full time."""
    partner_sex: NDArray[np.int8] | None = None
    doubts: tuple[tuple[str, str], ...] = ()
    """Why salary, capital or a period could not be read, for the results that need them."""
    known_as: NDArray[Any] | None = field(default=None, compare=False)
    """What tells a person in another year's table; None if the rows are only numbered."""
    left_out: tuple[LeftOut, ...] = field(default=(), compare=False)
    booked: Floats | None = None
    """[row, column]: what `books.columns` names for one period, with NaN for a blank."""
    books: Books = Books()
    leavers: "Members | None" = None
    """Those who have died or were transferred, if they still have a capital or a flow."""

    def __len__(self) -> int:
        return len(self.age)

    def _beyond_doubt(self, name: str) -> None:
        for about, reason in self.doubts:
            if about == name:
                raise InputError(f"{self.source}: {reason}")

    def salaries(self) -> Floats:
        """Return the full-time salaries, or refuse if the table left them in doubt."""
        self._beyond_doubt("salary")
        return self.salary

    def capitals(self) -> Floats:
        """Return the capitals, or refuse if the table left them in doubt."""
        self._beyond_doubt("capital")
        return self.capital

    def bookings(self) -> dict[str, Floats]:
        """Return the columns of one period by name, or refuse if the table left them in doubt."""
        self._beyond_doubt(FOR_THE_CLOSE)
        return (
            {} if self.booked is None else dict(zip(self.books.columns, self.booked.T, strict=True))
        )

    def full_time_equivalents(self) -> Floats:
        """Return each row's count times its part-time factor, by which a pension base counts."""
        return self.count if self.part_time is None else self.count * self.part_time

    def _with_further(self, usual: Floats, *wanted: int) -> Floats:
        return usual if self.further is None else usual + self.further.total(len(self), *wanted)

    def own_pensions(self) -> Floats:
        """Return each person's old-age pensions together, with any pension as a survivor."""
        return self._with_further(
            self.pension, kinds.OLD_AGE, kinds.PARTNER_IN_PAYMENT, kinds.ORPHAN
        )

    def partner_pensions(self) -> Floats:
        """Return the latent pension of each person's present partner."""
        return self._with_further(self.partner_pension, kinds.KNOWN_PARTNER, kinds.UNKNOWN_PARTNER)

    def other_pensions(self) -> Floats:
        """Return each person's temporary, disability and ex-partner's pensions, and any waiver."""
        others = kinds.TEMPORARY, kinds.DISABILITY, kinds.EX_PARTNER, kinds.WAIVER
        return self._with_further(np.zeros(len(self)), *others)

    def entitlements(self) -> Entitlements:
        """Return all pensions, also those in the columns `pension` and `partner_pension`."""
        own = np.where(self.status == SURVIVOR, kinds.PARTNER_IN_PAYMENT, kinds.OLD_AGE)
        parts: list[Any] = [] if self.further is None else [dataclasses.astuple(self.further)]
        for kind, amount in ((own, self.pension), (kinds.PARTNER, self.partner_pension)):
            held = np.flatnonzero(amount)
            of_kind = np.broadcast_to(kind, len(self))[held].astype(np.int8)
            open_ended = np.full((2, len(held)), np.nan)
            parts.append((held, of_kind, amount[held], *open_ended, self.lines[held]))
        return Entitlements(*map(np.concatenate, zip(*parts, strict=True)))

    def waiting(self) -> Mask:
        """Return whose own pension waits for the retirement age, where they are not past it."""
        status = self.status
        return (status != RETIRED) & (status != SURVIVOR) & (status != ORPHANED)

    def only(self, rows: Integers) -> "Members":
        """Return these rows, in this order."""
        values = {one.name: getattr(self, one.name) for one in dataclasses.fields(self)}
        columns: Any = {
            name: one[rows] for name, one in values.items() if isinstance(one, np.ndarray)
        }
        return dataclasses.replace(
            self, **columns, further=self.further and self.further.of(rows, len(self))
        )

    def sexes(self, otherwise: str) -> NDArray[np.int8]:
        return np.where(self.sex == NOT_GIVEN, np.int8(SEXES.index(otherwise)), self.sex)

    def retirement_ages(self, otherwise: float) -> Floats:
        return np.where(np.isnan(self.retirement_age), otherwise, self.retirement_age)

    def statuses(self, retirement_age: float) -> NDArray[np.int8]:
        """Without a status, a member is active until the retirement age and retired from then."""
        by_age = np.where(self.age < self.retirement_ages(retirement_age), ACTIVE, RETIRED)
        return np.where(self.status == NOT_GIVEN, by_age, self.status).astype(np.int8)

    @contextmanager
    def naming_rows(self, chosen: Integers) -> Iterator[None]:
        """Word an error about some of the `chosen` members in terms of the user's rows."""
        try:
            yield
        except RowError as error:
            bad, describe = np.flatnonzero(error.rows).tolist(), error.describe
            problems = (f"Row {self.lines[chosen[row]]}: {describe(row)}" for row in bad)
            raise RangeError(f"{self.source}: {some_of(problems, len(bad))}") from None


def members_from(
    age: ArrayLike,
    pension: ArrayLike,
    *,
    partner_pension: ArrayLike = 0.0,
    salary: ArrayLike = 0.0,
    retirement_age: ArrayLike = np.nan,
    partner_age: ArrayLike = np.nan,
    count: ArrayLike = 1.0,
    capital: ArrayLike = 0.0,
    sex: ArrayLike | None = None,
    status: ArrayLike | None = None,
) -> Members:
    """Members from arrays; `sex` and `status` are words."""
    given = rows(age, pension, partner_pension, salary, retirement_age, partner_age, count, capital)
    columns = dict(zip(NUMBER_COLUMNS, given, strict=True))
    for name, values in columns.items():
        optional = name in ("retirement_age", "partner_age")
        NUMBER_COLUMNS[name].check_rows(name, np.nan_to_num(values) if optional else values)
    lines = np.arange(1, len(given[0]) + 1)

    def codes(name: str, words: ArrayLike | None, choice: Choice) -> NDArray[np.int8]:
        if words is None:
            return np.full(len(lines), NOT_GIVEN, np.int8)
        distinct, which = np.unique(np.broadcast_to(words, len(lines)), return_inverse=True)
        found = [choice.words.index(choice.check(name, str(word))) for word in distinct]
        return np.array(found, np.int8)[which]

    return Members(
        **columns,  # type: ignore[arg-type]
        sex=codes("sex", sex, SEX),
        status=codes("status", status, STATUS),
        ids=lines,
        lines=lines,
    )


@dataclass(frozen=True, eq=False)
class Population(ByContent):
    """Head counts by whole age: a column per year if `years` names them, else one column."""

    ages: Floats
    counts: Floats
    years: tuple[int, ...] = ()
    source: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        ages, counts = np.array(self.ages, dtype=float), np.array(self.counts, dtype=float)
        if not len(ages) or counts.size != len(ages) * max(len(self.years), 1):
            raise InputError("A population needs a count for each age.")
        WHOLE_AGE.check_rows("age", ages)
        COUNT.check_rows("count", counts.reshape(-1))
        object.__setattr__(self, "ages", read_only(ages))
        object.__setattr__(self, "counts", read_only(counts.reshape(len(ages), -1)))

    def at(self, ages: Floats, year: int | None) -> Floats:
        """How many people have each of these whole ages."""
        if len(self.years) > 1 and year not in self.years:
            raise InputError(
                f"The population covers {min(self.years)} to {max(self.years)}: "
                "choose one of those years with the setting population_year."
            )
        column = self.years.index(year) if year in self.years else 0
        size = int(max(ages.max(), self.ages.max())) + 1
        return np.bincount(self.ages.astype(int), self.counts[:, column], size)[ages.astype(int)]


MEMBERS = Tabular(Members, "a table of members")
POPULATION = Tabular(Population, "a table of age and count")
