"""The check on an adviser whose curve lies a quarter point higher, at the default settings."""

import functools
from typing import Any

from timing import seconds, show
from xlpension.core.memo import forget_all
from xlpension_udfs import api
from xlpension_udfs.examples import invented_fund

_MEMBERS = invented_fund.as_rows(invented_fund.exports(2_000)[0])
_FUND = _MEMBERS, 380e6, 0.025, "solidarity"
_BASIS: dict[str, Any] = {"valuation_date": "2025-12-31", "frequency": 12}


def main() -> None:
    for name, function, columns in (
        ("net benefit", api.net_benefit, ["effect"]),
        ("URM", api.urm, ["new_p5", "new_p50", "new_p95"]),
    ):
        theirs = function(*_FUND, shift=0.0025, seed=2, **_BASIS)
        names = ["age", "status", *columns]
        table = [names, *map(list, zip(*(theirs[one].tolist() for one in names), strict=True))]
        check = functools.partial(
            api.check_adviser, table, _MEMBERS, 0.025, 380e6, "solidarity", **_BASIS
        )
        works = {
            "alone": functools.partial(function, *_FUND, **_BASIS),
            "compared": functools.partial(check, "comparison"),
            "explained": functools.partial(check, "explanation"),
        }
        times = (f"{how} {seconds(work, forget_all, runs=1):.1f} s" for how, work in works.items())
        show(f"An adviser's {name} by cohort, 2,000 members, 10,000 scenarios", "; ".join(times))


if __name__ == "__main__":
    main()
