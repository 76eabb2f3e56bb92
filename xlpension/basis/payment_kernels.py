"""The kernels under every annuity: when payments fall, who is alive then, and what that is worth.

A row of `people` holds an age, the years until the pension starts, and the partner's age. For a
TEMPORARY pension, the last is the number of years for which it is paid.
"""

import math
from typing import NamedTuple

import numpy as np

from xlpension.core.arrays import Floats
from xlpension.core.kernels import inlined, kernel

ADVANCE, ARREARS, CONTINUOUS = range(3)
UDD, CONSTANT_FORCE, WOOLHOUSE, SMOOTH = range(4)
SINGLE, JOINT, LAST, REVERSIONARY, PARTNER_PENSION, TEMPORARY = range(6)
KNOWN, UNKNOWN, UNINSURED = range(3)

_TINY = 1e-9  # years: what rounding may do to an age plus a time
_GAUSS_NODES, _GAUSS_WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(4))
_index = np.uint64  # spares Numba the check for a negative index


class Pattern(NamedTuple):
    """What all rows of a call share."""

    rates: Floats
    partner_rates: Floats
    today: float
    frequency: int
    timing: int
    fractional: int
    term: float
    lives: int
    cover_before: int
    cover_after: int
    partnered: Floats  # by the member's age
    partnered_at_retirement: Floats


@inlined
def _death_rate(rates: Floats, birth: float, age: int) -> float:
    column = min(max(birth + age, 0.0), rates.shape[1] - 1.0)
    left = int(column)
    right = min(left + 1, rates.shape[1] - 1)
    return rates[age, left] + (rates[age, right] - rates[age, left]) * (column - left)


@inlined
def _force_slope(rates: Floats, birth: float, age: int, force: float) -> float:
    """How fast the force of mortality rises within a year of age, judged by its neighbours."""
    if age == 0 or age + 1 >= len(rates):
        return 0.0
    before, after = _death_rate(rates, birth, age - 1), _death_rate(rates, birth, age + 1)
    if before >= 1 or after >= 1:
        return 0.0
    slope = (math.log1p(-before) - math.log1p(-after)) / 2
    return min(max(slope, -2 * force), 2 * force)  # the force stays positive


@kernel
def survival(
    rates: Floats, today: float, fractional: int, age: float, times: Floats, alive: Floats
) -> None:
    """Fill `alive` with the chance of living to each of the rising `times`."""
    birth, year = today - age, int(age)
    part = age - year  # of the current year of age, lived already
    reached = 1.0
    index, count = _index(0), _index(len(times))
    while index < count and year < len(rates) and reached > 0:
        rate = _death_rate(rates, birth, year)
        lived, end = age - year, year + 1 - age - _TINY
        if fractional in (UDD, WOOLHOUSE):
            if part > 0:
                reached /= 1 - part * rate
            while index < count and times[index] < end:
                alive[index] = reached * (1 - (lived + times[index]) * rate)
                index += _index(1)
        elif rate < 1:
            force = -math.log1p(-rate)
            bend = _force_slope(rates, birth, year, force) / 2 if fractional == SMOOTH else 0.0
            reached *= math.exp(part * (force + bend * (part - 1)))
            while index < count and times[index] < end:
                share = lived + times[index]
                alive[index] = reached * math.exp(-share * (force + bend * (share - 1)))
                index += _index(1)
        else:  # an infinite force
            while index < count and lived + times[index] < part + _TINY:
                alive[index] = reached
                index += _index(1)
        reached *= 1 - rate
        year, part = year + 1, 0.0
    for later in range(index, count):
        alive[later] = 0.0


@inlined
def _instalments(pattern: Pattern, start: float, years: float, times: Floats, sizes: Floats) -> int:
    frequency, step = pattern.frequency, 1 / pattern.frequency
    periods, first = years * frequency, int(pattern.timing != ADVANCE)
    pro_rata = pattern.lives == TEMPORARY  # a last period that is cut short is paid for its part
    count = math.floor(periods + _TINY) if first and not pro_rata else math.ceil(periods - _TINY)
    count = max(count, 0)
    for index in range(count):
        times[index], sizes[index] = start + (first + index) / frequency, step
    if pro_rata and count:
        sizes[count - 1] *= min(periods - count + 1, 1.0)
    return count


@kernel
def _stream(
    start: float, end: float, kinks: tuple[float, ...], times: Floats, sizes: Floats
) -> int:
    """A continuous payment as Gauss points, between the yearly `kinks` in what is integrated."""
    left, count = start, 0
    while left < end - _TINY:
        right = end
        for kink in kinks:
            right = min(right, kink + math.floor(left - kink + _TINY) + 1)
        for node in range(len(_GAUSS_NODES)):
            times[count] = left + (right - left) * (0.5 + _GAUSS_NODES[node])
            sizes[count] = (right - left) * _GAUSS_WEIGHTS[node]
            count += 1
        left = right
    return count


@kernel
def _onto_anniversaries(start: float, count: int, times: Floats, sizes: Floats) -> int:
    """Woolhouse's two terms: each payment is split between the anniversaries around it."""
    if count == 0:
        return 0
    yearly = np.zeros(int(times[count - 1] - start) + 2)
    for index in range(count):
        year = int(times[index] - start)
        late = times[index] - start - year
        yearly[year] += sizes[index] * (1 - late)
        yearly[year + 1] += sizes[index] * late
    for year in range(len(yearly)):
        times[year], sizes[year] = start + year, yearly[year]
    return len(yearly)


@inlined
def _at_age(by_age: Floats, age: float) -> float:
    whole = min(int(age), len(by_age) - 2)
    return by_age[whole] + (by_age[whole + 1] - by_age[whole]) * min(age - whole, 1.0)


@kernel
def _bereaved(
    pattern: Pattern, person: Floats, times: Floats, member: Floats, partner: Floats
) -> None:
    """Turn `partner`, the chance of being alive, into that of drawing a partner's pension.

    `claims` adds up the insured deaths, each over the partner's chance of living to that moment:
    an unknown partner is alive at the death by definition, a known one only with that chance.
    """
    age, retirement, partner_age = person[0], person[1], person[2]
    both = np.empty(2)
    survival(pattern.rates, pattern.today, pattern.fractional, age, person[1:2], both[:1])
    survival(
        pattern.partner_rates, pattern.today, pattern.fractional, partner_age, person[1:2], both[1:]
    )
    known_after = 1.0
    if pattern.cover_before != KNOWN and retirement > 0 and both[1] > 0:
        known_after = _at_age(pattern.partnered_at_retirement, age + retirement) / both[1]

    claims, then, member_then, partner_then = 0.0, 0.0, 1.0, 1.0
    for index in range(len(times)):
        while then < times[index]:
            retired = then >= retirement
            now, member_now, partner_now = times[index], member[index], partner[index]
            if not retired and now > retirement:
                now, member_now, partner_now = retirement, both[0], both[1]
            cover = pattern.cover_after if retired else pattern.cover_before
            deaths = member_then - member_now
            if cover == KNOWN:
                claims += deaths * (known_after if retired else 1.0)
            elif cover == UNKNOWN and partner_now > 0:
                partnered = _at_age(pattern.partnered, age + (then + now) / 2)
                claims += deaths * partnered * 2 / (partner_then + partner_now)
            then, member_then, partner_then = now, member_now, partner_now
        partner[index] *= claims


@kernel
def _scratch(pattern: Pattern) -> Floats:
    per_year = 5 * len(_GAUSS_NODES) if pattern.timing == CONTINUOUS else pattern.frequency
    return np.empty((5, (max(len(pattern.rates), len(pattern.partner_rates)) + 5) * per_year))


@kernel
def _expected_payments(pattern: Pattern, person: Floats, scratch: Floats) -> int:
    """Fill the first two rows of `scratch` with times and expected amounts; return how many."""
    age, partner_age, lives = person[0], person[2], pattern.lives
    start = 0.0 if lives == PARTNER_PENSION else person[1]
    horizon, term = len(pattern.rates) - age, pattern.term
    if lives == TEMPORARY:
        lives, term = SINGLE, person[2]
    if lives != SINGLE:
        horizon = max(horizon, len(pattern.partner_rates) - partner_age)
    if pattern.timing == CONTINUOUS:
        kinks = 0.0, -age, -age if lives == SINGLE else -partner_age, person[1]
        count = _stream(start, min(start + term, horizon + 1), kinks, scratch[0], scratch[1])
    else:
        count = _instalments(pattern, start, min(term, horizon - start + 1), scratch[0], scratch[1])
    if pattern.fractional == WOOLHOUSE:
        count = _onto_anniversaries(start, count, scratch[0], scratch[1])

    times, amounts = scratch[0, :count], scratch[1, :count]
    paid, partner = scratch[2, :count], scratch[3, :count]
    survival(pattern.rates, pattern.today, pattern.fractional, age, times, paid)
    if lives != SINGLE:
        survival(
            pattern.partner_rates, pattern.today, pattern.fractional, partner_age, times, partner
        )
    if lives == PARTNER_PENSION:
        _bereaved(pattern, person, times, paid, partner)
        paid = partner
    elif lives != SINGLE:
        for index in range(count):
            together = paid[index] * partner[index]
            alone = partner[index] - together
            paid[index] = together if lives == JOINT else alone + (lives == LAST) * paid[index]
    for index in range(count):
        amounts[index] *= paid[index]
    return count


@inlined
def _discount(segments: Floats, steps: Floats, times: Floats, factors: Floats) -> None:
    """`steps` holds each segment's discount over one period, if `times` are that far apart."""
    segment, last = 0, len(segments) - 1
    index, count = _index(0), _index(len(times))
    while index < count:
        while segment < last and times[index] >= segments[segment + 1, 0]:
            segment += 1
        begin, log_discount = segments[segment, 0], segments[segment, 1]
        forward = segments[segment, 2]
        factor = math.exp(log_discount - forward * (times[index] - begin))
        factors[index] = factor
        index += _index(1)
        if len(steps):
            step, end = steps[segment], segments[segment + 1, 0] if segment < last else np.inf
            while index < count and times[index] < end:
                factor *= step
                factors[index] = factor
                index += _index(1)


@inlined
def _sum_of_products(amounts: Floats, factors: Floats) -> float:
    """In four sums, since each addition must wait for the one before it."""
    a = b = c = d = 0.0
    for four in range(len(amounts) // 4):
        a += amounts[4 * four] * factors[4 * four]
        b += amounts[4 * four + 1] * factors[4 * four + 1]
        c += amounts[4 * four + 2] * factors[4 * four + 2]
        d += amounts[4 * four + 3] * factors[4 * four + 3]
    for index in range(len(amounts) // 4 * 4, len(amounts)):
        a += amounts[index] * factors[index]
    return (a + b) + (c + d)


@kernel
def present_values(pattern: Pattern, segments: Floats, people: Floats, by_year: Floats) -> None:
    """Add each payment's present value to the year it falls in; later years go in the last."""
    scratch, last = _scratch(pattern), by_year.shape[1] - 1
    evenly = pattern.timing != CONTINUOUS and pattern.fractional != WOOLHOUSE
    steps = np.empty(len(segments) if evenly else 0)
    for segment in range(len(steps)):
        steps[segment] = math.exp(-segments[segment, 2] / pattern.frequency)
    for row in range(len(people)):
        count = _expected_payments(pattern, people[row], scratch)
        times, amounts, factors = scratch[0, :count], scratch[1, :count], scratch[4, :count]
        _discount(segments, steps, times, factors)
        if last == 0:
            by_year[row, 0] = _sum_of_products(amounts, factors)
        else:
            for index in range(count):
                year = min(int(times[index] + _TINY), last)
                by_year[row, year] += amounts[index] * factors[index]


@kernel
def add_cash_flows(
    pattern: Pattern, people: Floats, pensions: Floats, periods: int, flows: Floats
) -> None:
    """Add to `flows`: row 0 splits a payment over the dates around it, row 1 has its period."""
    scratch = _scratch(pattern)
    for row in range(len(people)):
        for index in range(_expected_payments(pattern, people[row], scratch)):
            position, amount = scratch[0, index] * periods, scratch[1, index] * pensions[row]
            period = int(position + _TINY * periods)
            late = position - period if position - period > _TINY * periods else 0.0
            flows[0, period] += amount * (1 - late)
            flows[0, period + 1] += amount * late
            flows[1, period] += amount
