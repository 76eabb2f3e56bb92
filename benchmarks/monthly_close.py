"""The close of a month for a million invented people, from a Dutch export."""

import itertools
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from annuities import CURVE
from members import SETTINGS, peak_memory
from timing import seconds, show
from xlpension_udfs import api

_HEADER = (
    "Deelnemernr;Geboortedatum;Status;Kapitaal;Ouderdomspensioen;Partnerpensioen;Premie;Kosten;"
    "Uitkeringen"
)
_DISTINCT = 100_000  # a longer file repeats these under new ids
MONTH = dict(map(tuple, SETTINGS)) | {  # type: ignore[arg-type]
    "period_months": 1,
    "opening_reserve": 5e9,
    "fill_from_excess": 0.05,
    "longevity_result": "reserve",
}


def write_capitals(path: Path, count: int) -> None:
    draw, people = np.random.default_rng(1), []
    born = (np.datetime64("2026-12-31") - draw.integers(20 * 365, 95 * 365, _DISTINCT)).tolist()
    for day, (fate, partner, size) in zip(born, draw.random((_DISTINCT, 3)), strict=True):
        retired = day.year < 1959
        word = "Gepensioneerd" if retired else "Actief" if fate < 0.6 else "Slaper"
        amounts = [3e5 * size, 2e4 * size + 1, 1e4 * size * (partner < 0.7)]
        amounts += [900 * size * (word == "Actief"), 4 * size, 2e4 * size * retired / 12]
        figures = (f"{one:.2f}".replace(".", ",") for one in amounts)
        people.append(";".join([day.isoformat(), "Overleden" if fate < 0.001 else word, *figures]))
    rows = zip(range(count), itertools.cycle(people))
    path.write_text(f"{_HEADER}\n" + "".join(f"{number:08d};{one}\n" for number, one in rows))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_capitals(path := Path(folder, "capitals.csv"), 1_000_000)

        def close(**settings: Any) -> Any:
            return api.allocation(str(path), CURVE, 0.024, 0.01, **MONTH, **settings)

        start = time.perf_counter()
        close(statement="assets")
        show(
            "A month's close for 1,000,000 people, with reading",
            f"{time.perf_counter() - start:.1f} s",
        )
        by_age, by_member = (
            seconds(lambda by=by: close(by=by), runs=3) for by in ("age", "member")
        )  # type: ignore[misc]
        show(
            "The same once read, by age and as a data frame by member",
            f"{by_age:.1f} s and {by_member:.1f} s; {peak_memory()}",
            "3 s",
        )


if __name__ == "__main__":
    main()
