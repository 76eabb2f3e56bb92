"""The ages that the study's tables show."""

import math

from xlpension.people.membership import Membership
from xlpension_udfs.studies.inputs import Inputs

_OLDEST = 100


def all_ages(inputs: Inputs) -> list[int]:
    last = min(inputs.settings.build(Membership).last_age, _OLDEST)
    return list(range(inputs["start_age"], max(last, inputs["start_age"]) + 1))


def working_ages(inputs: Inputs) -> list[int]:
    """Up to the age of retirement, at which nothing is left to lose."""
    return [age for age in all_ages(inputs) if age <= math.ceil(inputs["retirement_age"])] or [0]


def nearest_age(ages: list[int], age: int) -> int:
    """Where in `ages` a headline's age stands."""
    return min(range(len(ages)), key=lambda index: abs(ages[index] - age))
