"""A million members as a data frame, through the Python interface."""

import numpy as np
import pandas as pd

from timing import in_ms, seconds, show
from xlpension.core.memo import forget_all
from xlpension_udfs import api

SIZE = 1_000_000


def main() -> None:
    draw = np.random.default_rng(1)
    days = pd.to_timedelta(draw.integers(20 * 365, 95 * 365, SIZE), "D")
    frame = pd.DataFrame(
        {
            "id": np.arange(SIZE),
            "sex": draw.choice(["male", "female"], SIZE),
            "birth_date": pd.Timestamp("2026-12-31") - days,
            "pension": 3e4 * draw.random(SIZE),
            "partner_pension": 2e4 * draw.random(SIZE),
        }
    )
    taken = seconds(lambda: api.liabilities(frame, 0.025, year=2027), forget_all, runs=3)
    show("A frame of 1,000,000 members, read and valued", in_ms(taken), "1 s")
    ages = days.days.to_series() // 365
    taken = seconds(lambda: api.annuity(ages, 0.025), runs=3)
    show("A Series of 1,000,000 ages", in_ms(taken), "1 s")


if __name__ == "__main__":
    main()
