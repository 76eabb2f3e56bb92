"""The kinds of pension that a person can hold, and the table of those beyond the usual two.

A new kind needs its words here, and a line in `claims._when_paid` that says when it is paid.
"""

from dataclasses import dataclass, field, fields, replace

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Floats, Integers, Mask
from xlpension.core.kinds import Choice
from xlpension.core.memo import ByContent

KIND = Choice(
    "old_age|op|oup|old age pension|retirement pension|ouderdomspensioen|ouderdom|retirement"
    "|ouderdoms pensioen|levenslang ouderdomspensioen",
    "temporary|top|temporary pension|temporary old age pension|temporary old age|bridging pension"
    "|tijdelijk ouderdomspensioen|tijdelijk op|tijdelijk pensioen|overbruggingspensioen|obp"
    "|prepensioen|overbrugging|vroegpensioen",
    "disability|aop|ip|disability pension|arbeidsongeschiktheidspensioen|invaliditeitspensioen"
    "|ao pensioen|arbeidsongeschiktheid",
    "partner|pp|np|partner pension|partners pension|spouse pension|spouses pension|spouse"
    "|survivor pension|survivors pension|partnerpensioen|nabestaandenpensioen|pensioen partner"
    "|weduwepensioen|weduwenpensioen|nabestaandepensioen",
    "ex_partner|bpp|bnp|ex partner pension|ex partners pension|former partner pension"
    "|special partner pension|special partners pension|bijzonder partnerpensioen|bijzonder pp"
    "|bijzonder nabestaandenpensioen|bijz pp|bijz partnerpensioen",
    "orphan|wzp|wp|orphan pension|orphans pension|orphans|wezenpensioen|wezen|wees",
    "waiver|pvi|pvao|premium waiver|waiver of premium|premievrijstelling|vrijgestelde premie",
    "known_partner|pp bepaald|bepaald pp|bepaald partnerpensioen|partnerpensioen bepaald"
    "|known partner pension|pp known",
    "unknown_partner|pp onbepaald|onbepaald pp|onbepaald partnerpensioen|partnerpensioen onbepaald"
    "|unknown partner pension|pp unknown",
    "partner_in_payment|pp ingegaan|ingegaan pp|ingegaan partnerpensioen|partnerpensioen ingegaan"
    "|np ingegaan|ingegaan np|ingegaan nabestaandenpensioen|partner pension in payment|ipp",
)
OLD_AGE, TEMPORARY, DISABILITY, PARTNER, EX_PARTNER, ORPHAN, WAIVER = range(7)
KNOWN_PARTNER, UNKNOWN_PARTNER, PARTNER_IN_PAYMENT = range(7, 10)
SHOWN_KINDS = KIND.words[:KNOWN_PARTNER]
"""In a result, the last three count as partner's pension."""
ORPHANS_END_AGE = 25.0  # Wet op de loonbelasting 1964, article 18c


def among(codes: NDArray[np.int8], *wanted: int) -> Mask:
    """Return which kinds or statuses are wanted. For a few, this is far quicker than np.isin."""
    found = np.zeros(len(codes), bool)
    for one in wanted:
        found |= codes == one
    return found


@dataclass(frozen=True, eq=False)
class Entitlements(ByContent):
    """A row per entitlement, in euros a year for one person. NaN leaves an age to its default."""

    member: Integers
    kind: NDArray[np.int8]
    amount: Floats
    start_age: Floats
    end_age: Floats
    line: Integers = field(compare=False)
    """The row of the user's table in which it stands."""

    def total(self, members: int, *kinds: int) -> Floats:
        """Return each member's yearly amount of these kinds."""
        amounts = self.amount * among(self.kind, *kinds)
        return np.bincount(self.member, amounts, members).astype(float)

    def only(self, kept: Mask) -> "Entitlements":
        """Return these entitlements."""
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        return Entitlements(*(getattr(self, one.name).take(rows) for one in fields(self)))

    def of(self, rows: Integers, members: int) -> "Entitlements":
        """Return those of some members, who are numbered anew in the order of `rows`."""
        number = np.full(members, -1)
        number[rows] = np.arange(len(rows))
        renumbered = replace(self, member=number[self.member])
        return renumbered.only(renumbered.member >= 0)
